"""The time of any leg of any vehicle, worked out as it is asked for, compiled."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled, inner_inline
from uav_mission_planner.airspace.matrix import TravelMatrix
from uav_mission_planner.airspace.matrix_kernel import time_between
from uav_mission_planner.model.dynamics import SAME_PLACE, SETTLE_TIME

Indices = NDArray[np.int64]

BASE = -1
"""Stands for a vehicle's start where a leg begins, and for its end where a leg ends."""

VERTICAL = np.dtype(
    [("layer", np.float64), ("climb", np.float64), ("sink", np.float64), ("in_layers", np.bool_)],
    align=True,
)


class Legs(NamedTuple):
    """Indices: v a vehicle, p a place. Times are infinite where there is no way."""

    matrix: TravelMatrix
    vehicle_class: Indices  # [v]; in `matrix`
    vertical: NDArray[Any]  # [v]; VERTICAL, with the rates as seconds a metre
    alt: Floats  # [p]; NaN where a vehicle may stay at its layer
    out: Floats  # [v, p]; from its start, with the take-off
    back: Floats  # [v, p]; to its end, with the landing
    direct: Floats  # [v]; from its start to its end, or 0 if it may stay on the ground


@inner_inline
def _rise_time(vertical: Any, rise: float) -> float:
    return float(max(rise * vertical.climb, -rise * vertical.sink))


@inner_inline
def _shift_time(vertical: Any, rise: float) -> float:
    return 0.0 if abs(rise) < SAME_PLACE else float(_rise_time(vertical, rise) + SETTLE_TIME)


@inner_inline
def _with_heights(vertical: Any, level: float, start: float, end: float) -> float:
    start = vertical.layer if np.isnan(start) else start
    end = vertical.layer if np.isnan(end) else end
    if vertical.in_layers and level > 0:
        joining = _shift_time(vertical, vertical.layer - start)
        return float(joining + level + _shift_time(vertical, end - vertical.layer))
    return float(max(level, _rise_time(vertical, end - start)))


@inner_inline
def leg_time(legs: Legs, v: int, p: int, q: int) -> float:
    """For kernels only. Either place may be BASE."""
    if p == BASE:
        return float(legs.direct[v] if q == BASE else legs.out[v, q])
    if q == BASE:
        return float(legs.back[v, p])
    level = time_between(legs.matrix, legs.vehicle_class[v], p, q)
    return float(_with_heights(legs.vertical[v], level, legs.alt[p], legs.alt[q]))


@compiled
def leg_times(legs: Legs, v: int, starts: Indices, ends: Indices) -> Floats:
    times = np.empty(len(starts))
    for n in range(len(starts)):
        times[n] = leg_time(legs, v, starts[n], ends[n])
    return times


@compiled
def add_heights(
    vertical: NDArray[Any], v: int, times: Floats, starts: Floats, ends: Floats
) -> None:
    """Turns the times of level legs into those of legs between the given heights."""
    for n in range(len(times)):
        times[n] = _with_heights(vertical[v], times[n], starts[n], ends[n])
