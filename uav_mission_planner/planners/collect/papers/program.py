"""A sparse linear programme to maximise, built a block at a time, and its relaxation."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, sparse

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.leg_kernel import Indices
from uav_mission_planner.planners.collect.papers.time_limit import TimeLimit

_OVERHEAD = 1.5e-6  # s for a term, a row or a column, which the time limit of HiGHS leaves out


class Arrays(NamedTuple):
    gain: Floats
    most: Floats
    is_whole: NDArray[np.bool_]
    matrix: Any
    low: Floats
    high: Floats


class Prices(NamedTuple):
    value: float
    of_rows: Floats
    reduced_gain: Floats


class Program:
    """Every variable is at least 0."""

    def __init__(self) -> None:
        self.width = self._height = 0
        self._variables: list[tuple[NDArray[Any], ...]] = []
        self._rows: list[tuple[NDArray[Any], ...]] = []
        self._terms: list[tuple[NDArray[Any], ...]] = []

    def variables(
        self, count: int, most: ArrayLike = math.inf, gain: ArrayLike = 0.0, *, whole: bool = False
    ) -> Indices:
        self._variables.append(tuple(np.broadcast_to(each, count) for each in (gain, most, whole)))
        self.width += count
        return np.arange(self.width - count, self.width)

    def rows(self, count: int, high: ArrayLike = 0.0, low: ArrayLike = -math.inf) -> Indices:
        self._rows.append(tuple(np.broadcast_to(each, count) for each in (low, high)))
        self._height += count
        return np.arange(self._height - count, self._height)

    def add(self, rows: ArrayLike, variables: ArrayLike, factors: ArrayLike = 1.0) -> None:
        """The three are broadcast against each other, and terms in one cell add up."""
        self._terms.append(tuple(a.ravel() for a in np.broadcast_arrays(rows, variables, factors)))

    def cap(self, variables: Indices, by: ArrayLike, factors: ArrayLike = 1.0) -> Indices:
        """Each of `variables` is at most a factor times another. Gives the rows that say so."""
        rows = self.rows(len(variables))
        self.add(rows, variables)
        self.add(rows, by, np.negative(factors))
        return rows

    def arrays(self) -> Arrays:
        gain, most, is_whole = map(np.concatenate, zip(*self._variables, strict=True))
        low, high = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, factors = map(np.concatenate, zip(*self._terms, strict=True))
        cells = (rows.astype(np.int32), columns.astype(np.int32))
        matrix = sparse.csc_matrix((factors.astype(float), cells), (self._height, self.width))
        return Arrays(gain.astype(float), most.astype(float), is_whole, matrix, low, high)


def relax(arrays: Arrays, time_limit: TimeLimit, method: str = "highs") -> Prices | None:
    """For rows that have only a `high`. None if the time runs out."""
    seconds = time_limit.seconds_left() - _OVERHEAD * (arrays.matrix.nnz + sum(arrays.matrix.shape))
    if seconds <= 0:
        return None
    found = optimize.linprog(
        -arrays.gain,
        arrays.matrix,
        arrays.high,
        bounds=np.column_stack([np.zeros_like(arrays.most), arrays.most]),
        method=method,
        options={"time_limit": seconds},
    )
    if not found.success:
        return None
    prices = -found.ineqlin.marginals
    return Prices(-found.fun, prices, arrays.gain - arrays.matrix.T @ prices)
