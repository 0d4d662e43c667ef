"""Chooses among routes that have been generated, with integers: a relaxation may be fractional."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from scipy import sparse

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.papers.highs import maximise
from uav_mission_planner.planners.collect.papers.program import Arrays, Program, relax
from uav_mission_planner.planners.collect.papers.time_limit import TimeLimit

RouteT = TypeVar("RouteT")

_FIRST_CORE = 250
_GROWTH = 3
_ROUNDING = 1e-6


def choose(
    routes: Sequence[RouteT],
    best: Sequence[RouteT],
    value: float,
    program_of: Callable[[Sequence[RouteT]], Program],
    time_limit: TimeLimit,
) -> Sequence[RouteT]:
    """The best choice found, which is `best`, worth `value`, unless another is worth more.

    A programme's first variables are its routes. Among thousands HiGHS finds little in the time,
    so it starts on those that the relaxation prices highest, and takes in more for as long as any
    that is left out could be part of a better choice.
    """
    gaps: Floats = np.zeros(len(routes))
    room = np.inf
    if not routes or time_limit.is_spent():
        return best
    if len(routes) > _FIRST_CORE:
        prices = relax(program_of(routes).arrays(), time_limit, "highs-ipm")
        if prices is None:
            return best
        gaps, room = -prices.reduced_gain[: len(routes)], prices.value
    order, size = np.argsort(gaps, kind="stable"), _FIRST_CORE
    while not time_limit.is_spent():
        core = list(dict.fromkeys([*best, *(routes[n] for n in order[:size])]))
        arrays = program_of(core).arrays()
        found = _starting_from(len(best), arrays, time_limit)
        if found is not None and arrays.gain @ found > value + _ROUNDING:
            best = [route for route, taken in zip(core, found, strict=False) if taken > 0.5]
            value = float(arrays.gain @ found)
            time_limit.report(value)
        if size >= len(routes) or room - gaps[order[size]] <= value + _ROUNDING:
            break
        size *= _GROWTH
    return best


def _starting_from(taken: int, arrays: Arrays, time_limit: TimeLimit) -> Floats | None:
    """SciPy takes no first solution, but HiGHS tries all zeros: so let 0 mean that one is taken."""
    start = (np.arange(len(arrays.gain)) < taken).astype(float)
    sign = 1 - 2 * start
    turned = arrays._replace(
        gain=arrays.gain * sign,
        matrix=(arrays.matrix @ sparse.diags(sign)).tocsc(),
        high=arrays.high - arrays.matrix @ start,
    )
    found = maximise(turned, time_limit, time_limit.most_nodes()).values
    return None if found is None else start + sign * found
