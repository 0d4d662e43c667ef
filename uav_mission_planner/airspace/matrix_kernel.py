"""The length and time of a leg between two of the places in a `TravelMatrix`, compiled."""

import math
from typing import Any

import numpy as np

from uav_mission_planner.airspace.arrays import NO_WAY, STRAIGHT, Floats
from uav_mission_planner.airspace.compiling import compiled, inner, inner_inline
from uav_mission_planner.airspace.matrix import OPEN_SKY, OVER_TERRAIN, TravelMatrix
from uav_mission_planner.airspace.visibility_kernel import (
    flight_time,
    length_of,
    wind_delay,
)
from uav_mission_planner.vehicle.performance import Kinematics


@inner_inline
def _measure_detour(matrix: TravelMatrix, m: int, p: int, q: int, last: int) -> tuple[float, float]:
    if last == NO_WAY:
        return math.inf, math.inf
    kinematics = matrix.classes[m]
    first = matrix.first[kinematics.sky, p, last]
    east = matrix.corners[kinematics.sky, first, 0] - matrix.x[p]
    north = matrix.corners[kinematics.sky, first, 1] - matrix.y[p]
    out = length_of(east, north)
    delay = wind_delay(kinematics, east, north, out) + matrix.between[m, first, last, 1]
    east = matrix.x[q] - matrix.corners[kinematics.sky, last, 0]
    north = matrix.y[q] - matrix.corners[kinematics.sky, last, 1]
    back = length_of(east, north)
    length = out + matrix.between[m, first, last, 0] + back
    delay += wind_delay(kinematics, east, north, back)
    return length, flight_time(kinematics, length, matrix.between[m, first, last, 2], delay)


@inner
def _detour_time(matrix: TravelMatrix, m: int, p: int, q: int, last: int) -> float:
    """Not inlined, as a search seldom needs it, and asks for matrix in many places."""
    return float(_measure_detour(matrix, m, p, q, last)[1])


@inner_inline
def _straight(kinematics: Any, east: float, north: float) -> tuple[float, float]:
    length = length_of(east, north)
    is_windy = kinematics.wind_east != 0 or kinematics.wind_north != 0
    delay = wind_delay(kinematics, east, north, length) if is_windy else 0.0
    return length, flight_time(kinematics, length, 0.0, delay)


@inner_inline
def time_between(matrix: TravelMatrix, m: int, p: int, q: int) -> float:
    """Infinite if there is no way."""
    kinematics = matrix.classes[m]
    if kinematics.sky != OPEN_SKY:
        if kinematics.sky == OVER_TERRAIN:
            return float(matrix.times[m, p, q])
        if matrix.last[kinematics.sky, p, q] != STRAIGHT:
            return float(_detour_time(matrix, m, p, q, matrix.last[kinematics.sky, p, q]))
    return float(_straight(kinematics, matrix.x[q] - matrix.x[p], matrix.y[q] - matrix.y[p])[1])


@compiled
def times_from(matrix: TravelMatrix, m: int, p: int, lengths: Floats, times: Floats) -> None:
    """Fills in the legs to every place. Over terrain, a length is that of level flight as long."""
    own, x, y = matrix.classes[m], matrix.x, matrix.y
    if own.sky == OVER_TERRAIN:
        for q in range(len(x)):
            lengths[q], times[q] = matrix.times[m, p, q] * own.speed, matrix.times[m, p, q]
        return
    # As plain numbers, which the compiler knows the loop cannot change, so it vectorises the loop.
    kinematics = Kinematics(
        own.speed,
        own.top_airspeed,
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
        lengths[q], times[q] = _straight(kinematics, x[q] - x0, y[q] - y0)
    if own.sky != OPEN_SKY:
        last = matrix.last[own.sky, p]
        for q in range(len(x)):
            if last[q] != STRAIGHT:
                lengths[q], times[q] = _measure_detour(matrix, m, p, q, last[q])


def all_times_from(matrix: TravelMatrix, m: int, p: int) -> tuple[Floats, Floats]:
    """Lengths and times."""
    lengths, times = np.empty((2, len(matrix.x)))
    times_from(matrix, m, p, lengths, times)
    return lengths, times
