"""Prices on the tasks that make the bound on a fleet's fuel high, by subgradient steps."""

import math
from typing import NamedTuple

import numpy as np

from uav_mission_planner.planners.cooperate.instance import Floats
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem
from uav_mission_planner.planners.cooperate.solver.share_kernel import value_columns
from uav_mission_planner.planners.records import Records

_BITS = (np.arange(256) >> np.arange(8)[:, None] & 1).astype(float)
_PATIENCE, _MOMENTUM, _SMALLEST_STEP = 8, 0.7, 0.004


class Priced(NamedTuple):
    bound: float
    """On the whole fleet's fuel."""
    prices: Floats
    base: float
    """The prices, and the fuel of the fleet if it is idle."""
    free_values: Floats
    """By kind: up to this value, a column adds nothing to the bound."""


class Ascent:
    def __init__(self, prices: Floats, momentum: float) -> None:
        self.prices, self._best = prices, -math.inf
        self._way: Floats = np.zeros(len(prices))
        self._momentum, self._step, self._stalls = momentum, 1.0, 0

    @property
    def is_settled(self) -> bool:
        return self._step < _SMALLEST_STEP

    def step(self, bound: float, missing: Floats, gain: float) -> None:
        """Towards that much more. `missing` is by how much each task is done less than once."""
        self._stalls += 1
        if bound > self._best:
            self._best, self._stalls = bound, 0
        elif self._stalls == _PATIENCE:
            self._step, self._stalls = self._step / 2, 0
        if not missing.any() or not 0 < gain < math.inf:
            self._step = 0.0
            return
        self._way = self._momentum * self._way + (1 - self._momentum) * missing
        length = max(float(self._way @ self._way), 0.25)
        self.prices = self.prices + self._step * gain / length * self._way


class Pricing:
    def __init__(self, problem: Problem, unpaid: int, prices: Floats) -> None:
        """For plans that use just so many of the vehicles that are not paid for."""
        self._uavs, self._unpaid = problem.uavs, unpaid
        self.ascent = Ascent(prices, _MOMENTUM)
        self._idle_fuel = float(problem.uavs["idle_fuel"].sum())
        self._best_columns = np.zeros(len(problem.uavs), dtype=np.int64)
        self.best = Priced(-math.inf, prices, 0.0, np.zeros(0))

    def improve(self, columns: Records, enough: float) -> None:
        """A step towards a bound above `enough`."""
        priced, missing = self._at(columns, self.ascent.prices)
        if priced.bound > self.best.bound:
            self.best = priced
        aim = min(1.02 * enough, 1.3 * max(self.best.bound, enough / 4))
        self.ascent.step(priced.bound, missing, aim - self.best.bound)

    def set_regrets(self, columns: Records) -> None:
        """And the values, at the best prices."""
        self.best = self._at(columns, self.best.prices)[0]
        if self.best.bound < math.inf:
            columns["regret"] = columns["value"] - self.best.free_values[columns["type_"]]

    def _at(self, columns: Records, prices: Floats) -> tuple[Priced, Floats]:
        """And by how much each task is then done less than once."""
        padded = np.zeros(-(-len(prices) // 8) * 8)
        padded[: len(prices)] = prices
        best, is_paid = self._best_columns, self._uavs["is_paid_for"]
        value_columns(columns, padded.reshape(-1, 8) @ _BITS, best)
        values = np.full(len(best), np.inf)
        values[best != NONE] = columns["value"][best[best != NONE]]
        own = values[self._uavs["type_"]]
        unpaid = np.lexsort((own, is_paid))[: self._unpaid]
        types = self._uavs["type_"][np.append(unpaid, np.flatnonzero(is_paid & (own < 0)))]
        base = self._idle_fuel + float(prices.sum())
        free_values = np.minimum(values, np.where(is_paid, 0.0, own[unpaid].max(initial=-np.inf)))
        priced = Priced(base + float(values[types].sum()), prices, base, free_values)
        masks = columns["tasks"][best[types][best[types] != NONE]]
        return priced, 1.0 - (masks[:, None] >> np.arange(len(prices)) & 1).sum(axis=0)
