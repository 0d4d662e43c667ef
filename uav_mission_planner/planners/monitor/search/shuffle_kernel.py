"""Annealing for missions of a few dozen visits, which scores each whole schedule afresh.

Where a sortie holds only a few visits, good schedules are far apart in small changes. Here a
change may redo several sorties and their stations. Sorties are then cut back to their batteries,
and each starts when it wishes to, or as soon after that as it can.
"""

import math
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled, inner, inner_inline, whole
from uav_mission_planner.planners.monitor.search.judge_kernel import ROUNDING
from uav_mission_planner.planners.monitor.search.problem import Nodes, Problem, Schedule
from uav_mission_planner.planners.monitor.search.timetable_kernel import leg, overshoot
from uav_mission_planner.planners.monitor.tables import Ints
from uav_mission_planner.planners.random_kernel import next_random
from uav_mission_planner.planners.records import Records

MOST_IN_A_SORTIE = 24
_COOLING = 0.1  # over a run
_FINE = 0.02  # of the staleness, for each unit of overshoot
_SIZE, _ORIGIN = 0, 1  # the columns of a row; its visits and its destination follow


Hand = tuple[Ints, Floats, Ints]
"""What changes of a workspace: its rows, wishes and spares."""


class Workspace(NamedTuple):
    sorties: Records
    rows: Ints  # [sortie]
    wishes: Floats  # [sortie]
    spares: Ints
    legs: Floats  # [v, node, node]
    known: Floats  # [p]; the marks that are given, in order
    known_count: Ints  # [p]
    marks: Floats  # [p]
    mark_count: Ints  # [p]
    weight: Floats
    max_gap: Floats
    gaps_count_from: Floats
    random: Ints  # [1]
    horizon: float


@inner_inline
def _draw(space: Workspace, count: int) -> int:
    space.random[0], bits = next_random(space.random[0])
    return (bits >> 31) * count >> 32


@inner_inline
def _flight(space: Workspace, s: int) -> float:
    v, total = space.sorties[s].vehicle, 0.0
    for at in range(_ORIGIN, _ORIGIN + 1 + space.rows[s, _SIZE]):
        total += space.legs[v, space.rows[s, at], space.rows[s, at + 1]]
    return total


@inner
def _insert(rows: Ints, s: int, at: int, p: int) -> None:
    for index in range(_ORIGIN + 1 + rows[s, _SIZE], at - 1, -1):
        rows[s, index + 1] = rows[s, index]
    rows[s, at] = p
    rows[s, _SIZE] += 1


@inner
def _remove(rows: Ints, s: int, at: int) -> None:
    for index in range(at, _ORIGIN + 1 + rows[s, _SIZE]):
        rows[s, index] = rows[s, index + 1]
    rows[s, _SIZE] -= 1


@inner
def _add_one(space: Workspace, s: int, may_overdraw: bool) -> None:
    """A random point, where it adds the least flight."""
    rows, v, p = space.rows, space.sorties[s].vehicle, _draw(space, len(space.weight))
    best, least = whole(0), np.inf
    for at in range(_ORIGIN + 1, _ORIGIN + 2 + rows[s, _SIZE]):
        a, b = rows[s, at - 1], rows[s, at]
        longer = space.legs[v, a, p] + space.legs[v, p, b] - space.legs[v, a, b]
        longer *= 1 + _draw(space, 64) / 128
        if longer < least:
            best, least = at, longer
    if best and rows[s, _SIZE] < MOST_IN_A_SORTIE:
        _insert(rows, s, best, p)
        if not may_overdraw and _flight(space, s) > space.sorties[s].battery + ROUNDING:
            _remove(rows, s, best)


@inner
def _refit(space: Workspace, s: int, additions: int) -> None:
    while space.rows[s, _SIZE] and _flight(space, s) > space.sorties[s].battery + ROUNDING:
        _remove(space.rows, s, _ORIGIN + 1 + _draw(space, space.rows[s, _SIZE]))
    for _ in range(additions):
        _add_one(space, s, whole(0) > 0)


@inner
def _swap_at(space: Workspace, s: int, station: int) -> None:
    rows, type_, count = space.rows, space.sorties[s].type_, len(space.weight)
    space.spares[type_, rows[s + 1, _ORIGIN] - count] += 1
    space.spares[type_, station - count] -= 1
    rows[s, _ORIGIN + 1 + rows[s, _SIZE]] = rows[s + 1, _ORIGIN] = station
    _refit(space, s, 2 * _draw(space, 3))
    _refit(space, s + 1, 2 * _draw(space, 3))


@inner
def _exchange_visits(rows: Ints, s: int, other: int) -> None:
    """Each keeps its stations."""
    size, their_size = rows[s, _SIZE], rows[other, _SIZE]
    end, their_end = rows[s, _ORIGIN + 1 + size], rows[other, _ORIGIN + 1 + their_size]
    for at in range(_ORIGIN + 1, _ORIGIN + 1 + max(size, their_size)):
        rows[s, at], rows[other, at] = rows[other, at], rows[s, at]
    rows[s, _SIZE], rows[other, _SIZE] = their_size, size
    rows[s, _ORIGIN + 1 + their_size], rows[other, _ORIGIN + 1 + size] = end, their_end


@inner
def _change(space: Workspace) -> None:
    rows, sorties, choice = space.rows, space.sorties, _draw(space, 16)
    s, other = _draw(space, len(sorties)), _draw(space, len(sorties))
    size, keeps_station = rows[s, _SIZE], sorties[s].is_last or sorties[s].roster > 0
    if choice < 5:
        span = (space.horizon - sorties[s].earliest) * math.exp(-1 - _draw(space, 640) / 128)
        seconds = span if _draw(space, 2) else -span
        space.wishes[s] = abs(space.wishes[s]) + seconds if choice else 0.0
        if choice == 1 and not sorties[s].is_last:
            space.wishes[s + 1] = abs(space.wishes[s + 1]) + seconds
        return
    if choice < 9:
        for _ in range(min(size, _draw(space, 4))):
            _remove(rows, s, _ORIGIN + 1 + _draw(space, rows[s, _SIZE]))
        _add_one(space, s, choice < 8)
    elif choice < 10:
        a = _ORIGIN + 1 + _draw(space, size) * _draw(space, 2)
        for step in range((_ORIGIN + 1 + size - a) // 2):
            b = _ORIGIN + size - step
            rows[s, a + step], rows[s, b] = rows[s, b], rows[s, a + step]
    elif choice < 13 or keeps_station:
        _exchange_visits(rows, s, other)
    if choice >= 12 and not keeps_station:
        was, station = rows[s + 1, _ORIGIN], len(space.weight) + _draw(space, space.spares.shape[1])
        if not sorties[other].is_last and (
            choice < 15 or space.spares[sorties[s].type_, station - len(space.weight)] < 1
        ):
            station = rows[other + 1, _ORIGIN]
            _swap_at(space, other, was)
        _swap_at(space, s, station)
    _refit(space, s, _draw(space, 4))
    _refit(space, other, _draw(space, 2))


@inner
def _score(space: Workspace) -> float:
    """Infinite if it cannot be flown. Turns a wish that cannot be met into minus the start."""
    rows, marks, counts, ready = space.rows, space.marks, space.mark_count, 0.0
    for type_ in range(space.spares.shape[0]):
        for station in range(space.spares.shape[1]):
            if space.spares[type_, station] < 0:
                return np.inf
    for p in range(len(counts)):
        counts[p] = space.known_count[p]
        for at in range(counts[p]):
            marks[p, at] = space.known[p, at]
    for s in range(len(rows)):
        sortie = space.sorties[s]
        ready = sortie.earliest if sortie.is_first else max(ready, sortie.earliest)
        latest = min(sortie.latest, sortie.due - _flight(space, s) if sortie.roster else np.inf)
        start = time = max(ready, min(space.wishes[s], latest, space.horizon))
        space.wishes[s] = start if start > ready else -start
        for at in range(_ORIGIN + 1, _ORIGIN + 2 + rows[s, _SIZE]):
            p = rows[s, at]
            time += space.legs[sortie.vehicle, rows[s, at - 1], p]
            if p < len(counts) and time < space.horizon:
                place = counts[p]
                while place > 1 and marks[p, place - 1] > time:
                    marks[p, place], place = marks[p, place - 1], place - 1
                marks[p, place] = time
                counts[p] += 1
        if not time - start <= sortie.battery + ROUNDING:
            return np.inf
        ready = time + sortie.swap_time
    total = over = 0.0
    for p in range(len(counts)):
        marks[p, counts[p]] = space.horizon
        for at in range(counts[p]):
            total += space.weight[p] * (marks[p, at + 1] - marks[p, at]) ** 2
        for at in range(counts[p] if space.max_gap[p] < np.inf else 0):
            since = max(marks[p, at], space.gaps_count_from[p])
            over += overshoot(marks[p, at + 1] - since, space.max_gap[p])
    return total * (1 + _FINE * over)


@inner
def _copy(source: Hand, to: Hand) -> None:
    for s in range(len(source[1])):
        to[1][s] = source[1][s]
        for at in range(_ORIGIN + 2 + source[0][s, _SIZE]):
            to[0][s, at] = source[0][s, at]
    for type_ in range(source[2].shape[0]):
        for station in range(source[2].shape[1]):
            to[2][type_, station] = source[2][type_, station]


@inner
def _anneal(space: Workspace, kept: Hand, best: Hand, tries: int, heat: float) -> None:
    present = (space.rows, space.wishes, space.spares)
    for s in range(len(space.rows)):
        _refit(space, s, whole(0))
    value = least = _score(space)
    _copy(present, kept)
    _copy(present, best)
    cooling = _COOLING ** (1 / tries)
    for _ in range(tries):
        for _ in range(1 + _draw(space, 5) // 3):
            _change(space)
        changed, heat = _score(space), heat * cooling
        if changed - value <= -heat * least * math.log((_draw(space, 1 << 20) + 1) / (1 << 20)):
            value = changed
            _copy(present, kept)
            if value < least:
                least = value
                _copy(present, best)
        else:
            _copy(kept, present)
    _copy(best, present)


@compiled
def shuffle(problem: Problem, schedule: Schedule, tries: int, heat: float, seed: int) -> Nodes:
    """Changes the sorties and spares in place, and returns the visits, which may collide.

    The temperature starts at `heat` times the staleness.
    """
    sorties, count = schedule.sorties, len(problem.weight)
    nodes, room = count + schedule.spares.shape[1] + 1, len(problem.promised_point) + 2
    space = Workspace(
        sorties,
        np.zeros((len(sorties), MOST_IN_A_SORTIE + 3), np.int64),
        np.empty(len(sorties)),
        schedule.spares,
        np.empty((len(problem.legs.out), nodes, nodes)),
        np.empty((count, room)),
        np.ones(count, np.int64),
        np.empty((count, room + len(sorties) * MOST_IN_A_SORTIE)),
        np.empty(count, np.int64),
        problem.weight,
        problem.max_gap,
        problem.gaps_count_from,
        np.full(1, seed),
        schedule.horizon,
    )
    _deal(problem, schedule.visits, space)
    kept = (space.rows.copy(), space.wishes.copy(), space.spares.copy())
    _anneal(space, kept, (space.rows.copy(), space.wishes.copy(), space.spares.copy()), tries, heat)
    visits, done = np.empty(len(sorties) * MOST_IN_A_SORTIE, np.uint32), 0
    for s in range(len(sorties)):
        sortie, row = sorties[s], space.rows[s]
        sortie.size, sortie.origin, sortie.start = row[_SIZE], row[_ORIGIN], abs(space.wishes[s])
        sortie.destination = row[_ORIGIN + 1 + sortie.size]
        for at in range(sortie.size):
            visits[done + at] = row[_ORIGIN + 1 + at]
        done += sortie.size
    return visits[:done]


@inner
def _deal(problem: Problem, visits: Nodes, space: Workspace) -> None:
    """The promised visits must be in order of time."""
    count, done = len(problem.weight), 0
    for p in range(count):
        space.known[p, 0] = problem.seen[p]
    for index, p in enumerate(problem.promised_point):
        if problem.seen[p] < problem.promised_start[index] < space.horizon:
            space.known[p, space.known_count[p]] = problem.promised_start[index]
            space.known_count[p] += 1
    for s in range(len(space.rows)):
        sortie, rows = space.sorties[s], space.rows
        space.wishes[s], rows[s, _ORIGIN], rows[s, _ORIGIN + 1] = (
            sortie.start,
            sortie.origin,
            sortie.destination,
        )
        for at in range(min(sortie.size, MOST_IN_A_SORTIE)):
            _insert(rows, s, _ORIGIN + 1 + at, whole(visits[done + at]))
        done += sortie.size
        for a in range(space.legs.shape[1] if sortie.is_first else 0):
            for b in range(space.legs.shape[2]):
                is_barred = b < count and (
                    a == b or not problem.legs.can_picture[sortie.vehicle, b]
                )
                time = leg(problem.legs, sortie, np.uint32(a), np.uint32(b))
                space.legs[sortie.vehicle, a, b] = np.inf if is_barred else time
