"""Recreating: which tasks are candidates, in what order, and where each is best put."""

import math
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.collect.leg_kernel import BASE, leg_time
from uav_mission_planner.planners.collect.search.problem import Problem
from uav_mission_planner.planners.collect.search.route_kernel import (
    TOLERANCE,
    claim,
    count_visit,
    is_open,
    leg,
    longest_stay,
    move_stop,
    retime,
    units_in,
)
from uav_mission_planner.planners.collect.search.state import ABSENT, Workspace
from uav_mission_planner.planners.random_kernel import uniform
from uav_mission_planner.planners.records import Records

NOWHERE = -1


class Terms(NamedTuple):
    price: float  # of a second, in value
    is_choosy: bool  # a stop that earns less than the price of its time is put off
    overdraft: float  # s beyond the battery
    share: float  # of the time that all of a task's units would take
    blink: float  # the chance of overlooking a spot


class Spot(NamedTuple):
    v: int
    i: int
    place: int
    stay: float
    gain: float
    time: float


@inner_inline
def enlist(space: Workspace, t: int, is_anywhere: bool) -> None:
    tally = space.tally[0]
    if space.listed[t] != tally.stamp and is_open(space, t):
        space.listed[t] = tally.stamp
        candidate = space.candidates[tally.candidates]
        candidate.task, candidate.is_anywhere, candidate.key = t, is_anywhere, 0.0
        tally.candidates += 1


@inner_inline
def units_worth(
    problem: Problem, space: Workspace, v: int, t: int, stay: float
) -> tuple[float, float]:
    """What the units that are left earn within a stay, and how long they take."""
    value, needed = 0.0, problem.tasks[t].dwell
    for s in range(len(problem.sensors)):
        if space.carried[v, s] != ABSENT:
            demand = problem.demands[t, s]
            count = units_in(demand, space.left[t, s], stay)
            value, needed = value + count * demand.value, max(needed, count * demand.time)
    return value, needed


@inner_inline
def _longer_stay(problem: Problem, space: Workspace, v: int, t: int) -> Spot:
    """At a stop that the vehicle makes already."""
    stops, i = space.stops[v], 1
    while stops[i].task != t:
        i += 1
    stop, after, budget = stops[i], stops[i + 1], space.heads[v].budget
    room = longest_stay(problem.tasks[t], stops[i - 1], after, stop.leg, after.leg, budget)
    count_visit(space, v, i, whole(-1))
    value, stay = units_worth(problem, space, v, t, max(room, stop.stay))
    count_visit(space, v, i, whole(1))
    return Spot(v, i, whole(stop.place), stay, value - stop.value, stay - stop.stay)


@inner_inline
def _next_short_detour(
    table: Floats, stops: Records, p: int, i: int, beyond: int, limit: float
) -> int:
    """Nearly all spots fail this test, so it has a tight loop of its own."""
    before = stops[i - 1].place
    while i < beyond:
        after = stops[np.uint64(i)]
        if table[before, np.uint64(p)] + table[np.uint64(p), after.place] - after.leg <= limit:
            break
        i, before = i + 1, after.place
    return i


@inner_inline
def best_spot(problem: Problem, space: Workspace, t: int, is_anywhere: bool, terms: Terms) -> Spot:
    task, tables, work = problem.tasks[t], problem.tables, 3
    is_plain = len(tables) > 0 and task.last - task.first == 1
    best, best_score = Spot(whole(NOWHERE), whole(0), whole(0), 0.0, 0.0, 0.0), -math.inf
    for v in range(len(space.heads)):
        head, most = space.heads[v], problem.most[t, v]
        if most < 0 or not (is_anywhere or head.is_touched or head.size == 0):
            continue
        work += 2
        wanted = task.dwell
        if task.has_units:
            work += 3
            most, wanted = units_worth(problem, space, v, t, math.inf)
            if most <= 0 or (space.visitors[t] and not (task.may_split or space.visited[t, v])):
                continue
            if space.visited[t, v]:
                spot = _longer_stay(problem, space, v, t)
                if spot.gain > 1e-9 and spot.gain - terms.price * spot.time > best_score:
                    best, best_score = spot, spot.gain - terms.price * spot.time
                continue
            wanted = task.dwell + terms.share * (wanted - task.dwell)
        stops, vehicle, budget = space.stops[v], problem.vehicles[v], head.budget + terms.overdraft
        spare = budget - head.busy - task.dwell + TOLERANCE
        if spare < 0 or head.size + 3 >= len(stops):
            continue
        # No longer detour could beat the best spot so far.
        limit = min(spare, (most - best_score) / terms.price - task.dwell)
        earliest, latest = task.opens + task.dwell - TOLERANCE, task.closes - task.dwell + TOLERANCE
        i, beyond = 0, head.size + 2
        while True:
            i += 1
            if is_plain:
                i = _next_short_detour(tables[vehicle.table], stops, task.first, i, beyond, limit)
            if i == beyond:
                break
            before, after = stops[i - 1], stops[i]
            work += 1
            if after.arrive_by < earliest:
                continue
            if before.end > latest:
                break
            if not len(tables):
                work += 3
                there = _least_leg(problem, before.place, t) * vehicle.seconds_a_metre
                onward = _least_leg(problem, after.place, t) * vehicle.seconds_a_metre
                if there + onward - after.leg > limit or (
                    longest_stay(task, before, after, there, onward, budget) < task.dwell
                ):
                    continue
            for p in range(task.first, task.last):
                if len(tables):
                    there = tables[vehicle.table, before.place, p]
                    onward = tables[vehicle.table, p, after.place]
                elif problem.value[v, p] >= 0:
                    work += 6
                    there = leg_time(problem.legs, v, whole(before.place), whole(p))
                    onward = leg_time(problem.legs, v, whole(p), whole(after.place))
                else:
                    continue
                detour = there + onward - after.leg
                if not detour <= limit:
                    continue
                work += 4
                gain, stay = problem.value[v, p], task.dwell
                room = longest_stay(task, before, after, there, onward, budget)
                if room < stay or gain < 0:
                    continue
                if task.has_units:
                    gain, stay = units_worth(problem, space, v, t, min(room, wanted))
                score = gain - terms.price * (detour + stay)
                if gain > 0 and score > best_score and uniform(space.tally) >= terms.blink:
                    best, best_score = Spot(v, i, whole(p), stay, gain, detour + stay), score
                    limit = min(spare, (most - score) / terms.price - task.dwell)
        work += i // 2
    space.tally[0].work += work
    return best


@inner_inline
def _least_leg(problem: Problem, p: int, t: int) -> float:
    """In metres, between a place and any of a task's."""
    if p == BASE:
        return 0.0
    task, matrix = problem.tasks[t], problem.legs.matrix
    east, north = matrix.x[p] - task.x, matrix.y[p] - task.y
    return float(max(0.0, math.sqrt(east * east + north * north) - task.radius))


@inner_inline
def _put(problem: Problem, space: Workspace, t: int, spot: Spot) -> None:
    v, i = spot.v, spot.i
    head, stops = space.heads[v], space.stops[v]
    if space.visited[t, v]:
        count_visit(space, v, i, whole(-1))
    else:
        for j in range(head.size + 1, i - 1, -1):
            move_stop(space, v, j, j + 1)
        head.size += 1
        stops[i].task, stops[i].place = t, spot.place
        for j in range(i, i + 2):
            stops[j].leg = leg(problem, v, stops[j - 1].place, stops[j].place)
            stops[j].is_new = True
    claim(problem, space, v, i, spot.stay)
    head.is_touched = True
    space.tally[0].work += 10 + head.size - i
    retime(problem.vehicles[v], head, stops, space.tally)


@inner
def insert_candidates(problem: Problem, space: Workspace, terms: Terms) -> None:
    """In their order. Those that fit but were put off remain."""
    candidates, remaining = space.candidates, 0
    for n in range(space.tally[0].candidates):
        t, is_anywhere = whole(candidates[n].task), candidates[n].is_anywhere
        while is_open(space, t):
            spot = best_spot(problem, space, t, is_anywhere, terms)
            if spot.v == NOWHERE:
                break
            if terms.is_choosy and spot.gain < terms.price * spot.time:
                kept = candidates[remaining]
                kept.task, kept.is_anywhere = t, is_anywhere
                remaining += 1
                break
            _put(problem, space, t, spot)
    space.tally[0].candidates = remaining


@inner
def sort_candidates(space: Workspace) -> None:
    """The greatest key first."""
    candidates, count = space.candidates, space.tally[0].candidates
    spare = len(candidates) - 1
    for n in range(1, count):
        candidates[spare] = candidates[n]
        key, m = candidates[n].key, n
        while m and candidates[m - 1].key < key:
            candidates[m] = candidates[m - 1]
            m -= 1
        candidates[m] = candidates[spare]
    space.tally[0].work += count * (6 + count // 8)
