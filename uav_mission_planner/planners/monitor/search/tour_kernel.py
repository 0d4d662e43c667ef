"""A short closed tour of some places: chains of 2-opt moves in the manner of Lin and Kernighan,
restarted by small kicks."""

import math
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled, inner, inner_inline, whole
from uav_mission_planner.planners.monitor.search.problem import NONE, Nodes
from uav_mission_planner.planners.monitor.tables import Ints
from uav_mission_planner.planners.random_kernel import next_random

_DEPTH = 10
_BREADTH = 5
_KICK_SPAN = 30
_GAIN = 1e-7


class Tour(NamedTuple):
    places: Floats  # [p, 3]
    near: Nodes
    order: Ints
    position: Ints
    flips: Ints  # [n, 2]; the stretches reversed since the last kick
    waiting: Ints  # a stack of the places to try from
    is_waiting: Ints
    counts: Ints  # of `flips` and `waiting`


@inner_inline
def _distance(tour: Tour, a: int, b: int) -> float:
    places, p, q = tour.places, np.uint32(a), np.uint32(b)
    x, y, z = places[p, 0] - places[q, 0], places[p, 1] - places[q, 1], places[p, 2] - places[q, 2]
    return math.sqrt(x * x + y * y + z * z)


@inner_inline
def _beside(tour: Tour, p: int, step: int) -> int:
    at = tour.position[np.uint32(p)] + step
    return int(tour.order[0 if at == len(tour.order) else at])


@inner
def _reverse(order: Ints, position: Ints, begin: int, count: int) -> None:
    size = len(order)
    end = (begin + count - 1) % size
    for _ in range(count // 2):
        a, b = order[np.uint32(begin)], order[np.uint32(end)]
        order[np.uint32(begin)], order[np.uint32(end)] = b, a
        position[np.uint32(b)], position[np.uint32(a)] = begin, end
        begin, end = (0 if begin == size - 1 else begin + 1), (end or size) - 1


@inner
def _flip(tour: Tour, begin: int, count: int) -> None:
    _reverse(tour.order, tour.position, begin, count)
    tour.flips[tour.counts[0], 0], tour.flips[tour.counts[0], 1] = begin, count
    tour.counts[0] += 1


@inner
def _take_back_to(tour: Tour, flips: int) -> None:
    while tour.counts[0] > flips:
        tour.counts[0] -= 1
        row = tour.counts[0]
        _reverse(tour.order, tour.position, tour.flips[row, 0], tour.flips[row, 1])


@inner
def _wake_ends(tour: Tour, from_flip: int) -> None:
    for row in range(from_flip, tour.counts[0]):
        begin, count = tour.flips[row, 0], tour.flips[row, 1]
        for at in (begin - 1, begin, begin + count - 1, begin + count):
            p = tour.order[at % len(tour.order)]
            if not tour.is_waiting[p]:
                tour.is_waiting[p], tour.waiting[tour.counts[1]] = True, p
                tour.counts[1] += 1


@inner
def _chain(tour: Tour, anchor: int, loose: int, first_choice: int) -> float:
    """Cuts the edge from `anchor` to `loose`, and keeps the best start of a chain of moves."""
    size, began = len(tour.order), tour.counts[0]
    open_gain, best, kept, barred = _distance(tour, anchor, loose), 0.0, began, NONE
    for depth in range(_DEPTH):
        step = 1 if _beside(tour, anchor, 1) == loose else -1
        joined, freed, most = NONE, NONE, -np.inf
        for rank in range(first_choice if depth == 0 else 0, tour.near.shape[1]):
            p = whole(tour.near[loose, rank])
            gain = open_gain - _distance(tour, loose, p)
            if gain <= best + _GAIN or (depth == 0 and rank > first_choice):
                break
            q = _beside(tour, p, -step)
            if p != anchor and p != barred and q != loose and gain + _distance(tour, p, q) > most:
                joined, freed, most = p, q, gain + _distance(tour, p, q)
        if joined == NONE:
            break
        begin, end = tour.position[loose], tour.position[freed]
        begin, end = (begin, end) if step > 0 else (end, begin)
        count = (end - begin) % size + 1
        if 2 * count > size:
            begin, count = (end + 1) % size, size - count
        _flip(tour, begin, count)
        open_gain, loose, barred = most, freed, joined
        if open_gain - _distance(tour, anchor, loose) > best + _GAIN:
            best, kept = open_gain - _distance(tour, anchor, loose), tour.counts[0]
    _take_back_to(tour, kept)
    _wake_ends(tour, began)
    return best


@inner
def _descend(tour: Tour) -> float:
    gained = 0.0
    while tour.counts[1] and tour.counts[0] < len(tour.flips) - _DEPTH:
        tour.counts[1] -= 1
        p = tour.waiting[tour.counts[1]]
        tour.is_waiting[p] = False
        for attempt in range(2 * _BREADTH):
            gain = _chain(tour, p, _beside(tour, p, 1 if attempt & 1 else -1), attempt >> 1)
            gained += gain
            if gain:
                break
    return gained


@inner
def _kick(tour: Tour, bits: int) -> float:
    """Exchanges two stretches that follow each other. Returns how much longer that is."""
    size, order = len(tour.order), tour.order
    span, begin = min(_KICK_SPAN, (size - 2) // 2), (bits >> 32) % size
    one, two = 1 + (bits & 0xFFFF) % span, 1 + (bits >> 16 & 0xFFFF) % span
    longer = 0.0
    for at in (0, one, one + two):
        longer -= _distance(tour, order[(begin + at - 1) % size], order[(begin + at) % size])
    _flip(tour, begin, one + two)
    _flip(tour, begin, two)
    _flip(tour, (begin + two) % size, one)
    for at in (0, two, one + two):
        longer += _distance(tour, order[(begin + at - 1) % size], order[(begin + at) % size])
    _wake_ends(tour, whole(0))
    return longer


@compiled
def shorten(places: Floats, near: Nodes, order: Ints, is_new: bool, kicks: int, seed: int) -> None:
    """Changes `order`, of at least 6 places. A new one is first improved everywhere."""
    size = len(order)
    tour = Tour(
        places,
        near,
        order,
        np.empty(size, np.int64),
        np.empty((4096, 2), np.int64),
        np.empty(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(2, np.int64),
    )
    for at in range(size):
        tour.position[order[at]], tour.waiting[at], tour.is_waiting[at] = at, order[at], is_new
    tour.counts[1] = size if is_new else 0
    while tour.counts[1]:
        tour.counts[0] = 0
        _descend(tour)
    for _ in range(kicks):
        tour.counts[0] = 0
        seed, bits = next_random(seed)
        if _kick(tour, bits) > _descend(tour):
            _take_back_to(tour, whole(0))
