"""The length and time of a leg between two of the places in a `TravelMatrix`, compiled."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_mission_planner.airspace.arrays import NO_WAY, STRAIGHT, Floats
from uav_mission_planner.airspace.compiling import compiled, inner, inner_inline, whole
from uav_mission_planner.airspace.matrix import OPEN_SKY, OVER_TERRAIN, TravelMatrix
from uav_mission_planner.airspace.sight_kernel import sees
from uav_mission_planner.airspace.visibility_kernel import (
    flight_time,
    length_of,
    wind_delay,
)
from uav_mission_planner.vehicle.performance import Kinematics

_SCATTER = 0x9E3779B1


@inner_inline
def _find_way(matrix: TravelMatrix, m: int, p: int, q: int) -> tuple[Any, Any]:
    """Its first and last corner. It adds up as `visibility_kernel.way`, to break ties alike."""
    sky, sights = matrix.classes[m].sky, matrix.sights
    start, end = matrix.sites[sky, p], matrix.sites[sky, q]
    x, y = matrix.x, matrix.y
    if sees(matrix.walls[sky], matrix.boxes[sky], x[p], y[p], x[q], y[q]):
        return 0, STRAIGHT
    first, last, least = np.int64(0), np.int64(NO_WAY), math.inf
    for b in range(end.first, end.end):
        entry, reach = np.uint64(0), math.inf
        for a in range(start.first, start.end):
            through = sights[a].away + matrix.between[m, sights[a].corner, sights[b].corner, 3]
            entry = sights[a].corner if through < reach else entry
            reach = min(through, reach)
        if reach + sights[b].away < least:
            first, last, least = np.int64(entry), np.int64(sights[b].corner), reach + sights[b].away
    return first, last


@inner_inline
def _slot_of(matrix: TravelMatrix, sky: int, p: int, q: int) -> tuple[Any, Any]:
    """Where among `ways` the pair is remembered, and the upper half of its word there.

    That half tells the sky and `p`, and no two `q` of those have the same slot.
    """
    row = np.int64(sky) * len(matrix.x) + np.int64(p)
    return np.uint64((row * _SCATTER + np.int64(q)) & (len(matrix.ways) - 1)), (row + 1) << 32


@inner_inline
def _way(matrix: TravelMatrix, m: int, p: int, q: int) -> tuple[int, int]:
    """`_find_way`, remembered in one word, so that threads can share that without a lock."""
    sky = matrix.classes[m].sky
    if matrix.sites[sky, p].room + matrix.sites[sky, q].room == -math.inf:
        return 0, NO_WAY
    slot, tag = _slot_of(matrix, sky, p, q)
    word = matrix.ways[slot]
    if word >> 32 != tag >> 32:
        first, last = _find_way(matrix, m, p, q)
        word = tag | first << 16 | last - NO_WAY
        matrix.ways[slot] = word
    return word >> 16 & 0xFFFF, (word & 0xFFFF) + NO_WAY


@inner_inline
def _straight(kinematics: Any, east: float, north: float) -> tuple[float, float]:
    length = length_of(east, north)
    is_windy = kinematics.wind_east != 0 or kinematics.wind_north != 0
    delay = wind_delay(kinematics, east, north, length) if is_windy else 0.0
    return length, flight_time(kinematics, length, 0.0, delay)


@inner
def _among_zones(matrix: TravelMatrix, m: int, p: int, q: int) -> tuple[float, float, bool]:
    """Length, time, and whether it is straight. Not inlined, as a search seldom needs it."""
    kinematics = matrix.classes[m]
    first, last = _way(matrix, m, p, q)
    if last == STRAIGHT:
        length, time = _straight(kinematics, matrix.x[q] - matrix.x[p], matrix.y[q] - matrix.y[p])
        return length, time, True
    if last == NO_WAY:
        return math.inf, math.inf, False
    east = matrix.corners[kinematics.sky, first, 0] - matrix.x[p]
    north = matrix.corners[kinematics.sky, first, 1] - matrix.y[p]
    out = length_of(east, north)
    delay = wind_delay(kinematics, east, north, out) + matrix.between[m, first, last, 1]
    east = matrix.x[q] - matrix.corners[kinematics.sky, last, 0]
    north = matrix.y[q] - matrix.corners[kinematics.sky, last, 1]
    back = length_of(east, north)
    length = out + matrix.between[m, first, last, 0] + back
    delay += wind_delay(kinematics, east, north, back)
    return length, flight_time(kinematics, length, matrix.between[m, first, last, 2], delay), False


@inner_inline
def leg_between(matrix: TravelMatrix, m: int, p: int, q: int) -> tuple[float, float, bool]:
    """Length, time, and whether it is straight.

    Both are infinite if there is no way. Over terrain, a length is that of level flight as long.
    """
    kinematics = matrix.classes[m]
    east, north = matrix.x[q] - matrix.x[p], matrix.y[q] - matrix.y[p]
    if kinematics.sky != OPEN_SKY:
        if kinematics.sky == OVER_TERRAIN:
            return matrix.times[m, p, q] * kinematics.speed, matrix.times[m, p, q], False
        sites, sky = matrix.sites, np.uint64(kinematics.sky)
        # Most legs are so short that the free discs round their two ends cover them.
        if length_of(east, north) >= sites[sky, p].room + sites[sky, q].room:
            slot, tag = _slot_of(matrix, kinematics.sky, whole(p), whole(q))
            if matrix.ways[slot] != tag | STRAIGHT - NO_WAY:
                way: tuple[float, float, bool] = _among_zones(matrix, whole(m), whole(p), whole(q))
                return way
    length, time = _straight(kinematics, east, north)
    return length, time, True


@inner_inline
def time_between(matrix: TravelMatrix, m: int, p: int, q: int) -> float:
    """Infinite if there is no way."""
    return float(leg_between(matrix, m, p, q)[1])


@compiled
def least_times_from(matrix: TravelMatrix, m: int, p: int, lengths: Floats, times: Floats) -> bool:
    """Fills in the legs to every place as if no zone were in the way. True if none can be."""
    own, x, y = matrix.classes[m], matrix.x, matrix.y
    if own.sky == OVER_TERRAIN:
        for q in range(len(x)):
            lengths[q], times[q] = matrix.times[m, p, q] * own.speed, matrix.times[m, p, q]
        return True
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
    return bool(own.sky == OPEN_SKY)


@compiled
def _measure_legs(matrix: TravelMatrix, legs: Any) -> tuple[Floats, Floats, Any]:
    lengths, times = np.empty(len(legs)), np.empty(len(legs))
    is_straight = np.empty(len(legs), np.bool_)
    for n in range(len(legs)):
        m, p, q = legs[n, 0], legs[n, 1], legs[n, 2]
        lengths[n], times[n], is_straight[n] = leg_between(matrix, m, p, q)
    return lengths, times, is_straight


class Measured(NamedTuple):
    length: Floats
    time: Floats
    is_straight: NDArray[np.bool_]


def legs_between(matrix: TravelMatrix, m: ArrayLike, p: ArrayLike, q: ArrayLike) -> Measured:
    """`leg_between` for Python. The three are broadcast against each other, to one dimension."""
    legs = np.column_stack(np.broadcast_arrays(m, p, q)).astype(np.int64, order="C")
    return Measured(*_measure_legs(matrix, legs))
