"""Ruining: strings of stops taken out, the tails of two routes exchanged, and fittings changed."""

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.collect.search.insert_kernel import NOWHERE
from uav_mission_planner.planners.collect.search.problem import Problem
from uav_mission_planner.planners.collect.search.route_kernel import (
    adopt,
    below,
    count_route,
    cut,
    uniform,
)
from uav_mission_planner.planners.collect.search.state import ABSENT, FITTED, Desk, Routes


@inner_inline
def _untouched_visit(desk: Desk, t: int) -> tuple[int, int]:
    """A vehicle that stops at the task, and at which of its stops."""
    count = len(desk.heads)
    if desk.visitors[t]:
        offset = below(desk.tally, count)
        for n in range(offset, offset + count):
            v = n - count if n >= count else n
            if desk.visited[t, v] and not desk.heads[v].is_touched:
                i = 1
                while desk.stops[v, i].task != t:
                    i += 1
                return v, i
    return NOWHERE, 0


@inner
def remove_string(problem: Problem, desk: Desk, v: int, i: int, length: int) -> None:
    """One that holds stop `i`. Its tasks become candidates."""
    size, tally = desk.heads[v].size, desk.tally[0]
    length = min(length, size)
    first = min(max(1, i - below(desk.tally, length)), size - length + 1)
    for j in range(first, first + length):
        t = desk.stops[v, j].task
        if desk.listed[t] != tally.stamp:
            desk.listed[t] = tally.stamp
            candidate = desk.candidates[tally.candidates]
            candidate.task, candidate.is_anywhere = t, True
            tally.candidates += 1
    cut(problem, desk, v, first, length)


@inner
def remove_near(problem: Problem, desk: Desk, seed: int, routes: int, longest: int) -> None:
    """A string from each of so many routes that pass nearest to a task."""
    for n in range(problem.near.shape[1]):
        v, i = _untouched_visit(desk, problem.near[seed, n])
        if v != NOWHERE:
            most = min(longest, desk.heads[v].size)
            remove_string(problem, desk, v, i, 1 + below(desk.tally, most))
            routes -= 1
            if not routes:
                return


@inner_inline
def _append(desk: Desk, v: int, kept: Routes, w: int, first: int, beyond: int, step: int) -> None:
    head = desk.heads[v]
    for i in range(first, beyond, step):
        if head.size + 3 < desk.stops.shape[1]:
            head.size += 1
            desk.stops[v, head.size] = kept.stops[w, i]
            desk.stops[v, head.size].is_new = i == first


@inner
def exchange_tails(problem: Problem, desk: Desk, kept: Routes, seed: int) -> None:
    """Of two routes that pass near a task. The desk's routes are still those that are `kept`."""
    v, i, w, j = whole(NOWHERE), whole(0), whole(NOWHERE), whole(0)
    for n in range(problem.near.shape[1]):
        w, j = _untouched_visit(desk, problem.near[seed, n])
        if w != NOWHERE:
            if v != NOWHERE:
                break
            v, i, w = w, j, NOWHERE
            desk.heads[v].is_touched = True
    if v == NOWHERE:
        return
    luck = uniform(desk.tally)
    if w == NOWHERE or luck < 0.1:
        # Vehicles differ, so a whole route may suit another, which may have had none.
        w, i, j, luck = below(desk.tally, len(desk.heads)), 0, 1, 0.0
        if w == v:
            return
    count_route(desk, v, whole(-1))
    count_route(desk, w, whole(-1))
    size, other_size = kept.heads[v].size, kept.heads[w].size
    desk.heads[v].size = i
    if luck < 0.7:
        desk.heads[w].size = j - 1
        _append(desk, v, kept, w, j, other_size + 1, whole(1))
        _append(desk, w, kept, v, i + 1, size + 1, whole(1))
    else:
        desk.heads[w].size = 0
        _append(desk, v, kept, w, j, whole(0), whole(-1))
        _append(desk, w, kept, v, whole(size), i, whole(-1))
        _append(desk, w, kept, w, j + 1, other_size + 1, whole(1))
    if i == 0 and _may_carry_as(problem, desk, v, w) and _may_carry_as(problem, desk, w, v):
        for s in range(len(problem.sensors)):
            desk.carried[v, s], desk.carried[w, s] = desk.carried[w, s], desk.carried[v, s]
    adopt(problem, desk, v)
    adopt(problem, desk, w)


@inner_inline
def _may_carry_as(problem: Problem, desk: Desk, v: int, w: int) -> bool:
    """Whether `v` could take the fitting of `w`."""
    for s in range(len(problem.sensors)):
        if desk.carried[v, s] > FITTED or desk.carried[w, s] > FITTED:
            return False
    return not _is_overloaded(problem, desk, v, w)


@inner_inline
def _is_overloaded(problem: Problem, desk: Desk, v: int, fitted_as: int) -> bool:
    count, mass = 0, 0.0
    for s in range(len(problem.sensors)):
        if desk.carried[fitted_as, s] == FITTED:
            count, mass = count + 1, mass + problem.sensors[s].mass
    return bool(count > problem.vehicles[v].slots or mass > problem.vehicles[v].load)


@inner
def _unfit_one(desk: Desk, v: int, but: int) -> int:
    count = desk.carried.shape[1]
    offset = below(desk.tally, count)
    for n in range(count):
        s = (offset + n) % count
        if s != but and desk.carried[v, s] == FITTED:
            desk.carried[v, s] = ABSENT
            return int(s)
    return NOWHERE


@inner
def refit(problem: Problem, desk: Desk, v: int) -> None:
    """Drops, adds or replaces a sensor. One that is out of stock is taken from another vehicle."""
    count = len(desk.heads)
    s, donor = below(desk.tally, len(problem.sensors)), whole(NOWHERE)
    sensor, vehicle = problem.sensors[s], problem.vehicles[v]
    if desk.carried[v, s] == FITTED:
        desk.carried[v, s] = ABSENT
    elif desk.carried[v, s] == ABSENT and vehicle.slots and sensor.mass <= vehicle.load:
        users = 0
        for w in range(count):
            if desk.carried[w, s] == FITTED:
                users += 1
                donor = w if below(desk.tally, users) == 0 else donor
        if not sensor.stock:
            return
        if users < sensor.stock and uniform(desk.tally) < 0.7:
            donor = NOWHERE
        desk.carried[v, s] = FITTED
        dropped = _unfit_one(desk, v, s) if uniform(desk.tally) < 0.4 else NOWHERE
        while _is_overloaded(problem, desk, v, v):
            dropped = _unfit_one(desk, v, s)
        if donor != NOWHERE:
            desk.carried[donor, s] = ABSENT
            if dropped != NOWHERE and desk.carried[donor, dropped] == ABSENT:
                desk.carried[donor, dropped] = FITTED
                if _is_overloaded(problem, desk, donor, donor):
                    desk.carried[donor, dropped] = ABSENT
            count_route(desk, donor, whole(-1))
    else:
        return
    count_route(desk, v, whole(-1))
    adopt(problem, desk, v)
    if donor != NOWHERE:
        adopt(problem, desk, donor)
