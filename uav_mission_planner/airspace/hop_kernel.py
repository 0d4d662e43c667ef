"""The length and time of a leg between two of the places in a `Hops`, compiled."""

import math
from typing import Any

import numpy as np

from uav_mission_planner.airspace.compiling import compiled, inner, inner_inline
from uav_mission_planner.airspace.hops import OPEN_SKY, Hops
from uav_mission_planner.airspace.pace import Pace
from uav_mission_planner.airspace.visibility import NO_WAY, STRAIGHT, Floats
from uav_mission_planner.airspace.visibility_kernel import (
    flight_time,
    length_of,
    wind_delay,
)


@inner_inline
def _measure_detour(hops: Hops, m: int, p: int, q: int, last: int) -> tuple[float, float]:
    if last == NO_WAY:
        return math.inf, math.inf
    pace = hops.manners[m]
    first = hops.first[pace.sky, p, last]
    east = hops.corners[pace.sky, first, 0] - hops.x[p]
    north = hops.corners[pace.sky, first, 1] - hops.y[p]
    out = length_of(east, north)
    delay = wind_delay(pace, east, north, out) + hops.between[m, first, last, 1]
    east = hops.x[q] - hops.corners[pace.sky, last, 0]
    north = hops.y[q] - hops.corners[pace.sky, last, 1]
    back = length_of(east, north)
    length = out + hops.between[m, first, last, 0] + back
    delay += wind_delay(pace, east, north, back)
    return length, flight_time(pace, length, hops.between[m, first, last, 2], delay)


@inner
def _detour_time(hops: Hops, m: int, p: int, q: int, last: int) -> float:
    """Not inlined, as a search seldom needs it, and asks for hops in many places."""
    return float(_measure_detour(hops, m, p, q, last)[1])


@inner_inline
def _straight(pace: Any, east: float, north: float) -> tuple[float, float]:
    length = length_of(east, north)
    is_windy = pace.wind_east != 0 or pace.wind_north != 0
    delay = wind_delay(pace, east, north, length) if is_windy else 0.0
    return length, flight_time(pace, length, 0.0, delay)


@inner_inline
def hop_time(hops: Hops, m: int, p: int, q: int) -> float:
    """Infinite if there is no way."""
    pace = hops.manners[m]
    if pace.sky != OPEN_SKY and hops.last[pace.sky, p, q] != STRAIGHT:
        return float(_detour_time(hops, m, p, q, hops.last[pace.sky, p, q]))
    return float(_straight(pace, hops.x[q] - hops.x[p], hops.y[q] - hops.y[p])[1])


@compiled
def hops_from(hops: Hops, m: int, p: int, lengths: Floats, times: Floats) -> None:
    """Fills in the legs to every place."""
    own, x, y = hops.manners[m], hops.x, hops.y
    # As plain numbers, which the compiler knows the loop cannot change, so it vectorises the loop.
    pace = Pace(
        own.speed,
        own.wind_east,
        own.wind_north,
        own.acceleration,
        own.end_loss,
        own.settle_time,
        own.corner_loss,
        own.same_place,
        own.headway,
    )
    x0, y0 = x[p], y[p]
    for q in range(len(x)):
        lengths[q], times[q] = _straight(pace, x[q] - x0, y[q] - y0)
    if own.sky != OPEN_SKY:
        last = hops.last[own.sky, p]
        for q in range(len(x)):
            if last[q] != STRAIGHT:
                lengths[q], times[q] = _measure_detour(hops, m, p, q, last[q])


def all_hops_from(hops: Hops, m: int, p: int) -> tuple[Floats, Floats]:
    """Lengths and times."""
    lengths, times = np.empty((2, len(hops.x)))
    hops_from(hops, m, p, lengths, times)
    return lengths, times
