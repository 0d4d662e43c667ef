"""Ruining: strings of stops taken out, the tails of two routes exchanged, and fittings changed."""

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.collect.search.insert_kernel import NOWHERE
from uav_mission_planner.planners.collect.search.problem import Problem
from uav_mission_planner.planners.collect.search.route_kernel import adopt, count_route, cut
from uav_mission_planner.planners.collect.search.state import ABSENT, FITTED, Routes, Workspace
from uav_mission_planner.planners.random_kernel import below, uniform


@inner_inline
def _untouched_visit(space: Workspace, t: int) -> tuple[int, int]:
    """A vehicle that stops at the task, and at which of its stops."""
    count = len(space.heads)
    if space.visitors[t]:
        offset = below(space.tally, count)
        for n in range(offset, offset + count):
            v = n - count if n >= count else n
            if space.visited[t, v] and not space.heads[v].is_touched:
                i = 1
                while space.stops[v, i].task != t:
                    i += 1
                return v, i
    return NOWHERE, 0


@inner
def remove_string(problem: Problem, space: Workspace, v: int, i: int, length: int) -> None:
    """One that holds stop `i`. Its tasks become candidates."""
    size, tally = space.heads[v].size, space.tally[0]
    length = min(length, size)
    first = min(max(1, i - below(space.tally, length)), size - length + 1)
    for j in range(first, first + length):
        t = space.stops[v, j].task
        if space.listed[t] != tally.stamp:
            space.listed[t] = tally.stamp
            candidate = space.candidates[tally.candidates]
            candidate.task, candidate.is_anywhere = t, True
            tally.candidates += 1
    cut(problem, space, v, first, length)


@inner
def remove_near(problem: Problem, space: Workspace, seed: int, routes: int, longest: int) -> None:
    """A string from each of so many routes that pass nearest to a task."""
    for n in range(problem.near.shape[1]):
        v, i = _untouched_visit(space, problem.near[seed, n])
        if v != NOWHERE:
            most = min(longest, space.heads[v].size)
            remove_string(problem, space, v, i, 1 + below(space.tally, most))
            routes -= 1
            if not routes:
                return


@inner_inline
def _append(
    space: Workspace, v: int, kept: Routes, w: int, first: int, beyond: int, step: int
) -> None:
    head = space.heads[v]
    for i in range(first, beyond, step):
        if head.size + 3 < space.stops.shape[1]:
            head.size += 1
            space.stops[v, head.size] = kept.stops[w, i]
            space.stops[v, head.size].is_new = i == first


@inner
def exchange_tails(problem: Problem, space: Workspace, kept: Routes, seed: int) -> None:
    """Of two routes that pass near a task. The workspace still holds the `kept` ones."""
    v, i, w, j = whole(NOWHERE), whole(0), whole(NOWHERE), whole(0)
    for n in range(problem.near.shape[1]):
        w, j = _untouched_visit(space, problem.near[seed, n])
        if w != NOWHERE:
            if v != NOWHERE:
                break
            v, i, w = w, j, NOWHERE
            space.heads[v].is_touched = True
    if v == NOWHERE:
        return
    random_state = uniform(space.tally)
    if w == NOWHERE or random_state < 0.1:
        # Vehicles differ, so a whole route may suit another, which may have had none.
        w, i, j, random_state = below(space.tally, len(space.heads)), 0, 1, 0.0
        if w == v:
            return
    count_route(space, v, whole(-1))
    count_route(space, w, whole(-1))
    size, other_size = kept.heads[v].size, kept.heads[w].size
    space.heads[v].size = i
    if random_state < 0.7:
        space.heads[w].size = j - 1
        _append(space, v, kept, w, j, other_size + 1, whole(1))
        _append(space, w, kept, v, i + 1, size + 1, whole(1))
    else:
        space.heads[w].size = 0
        _append(space, v, kept, w, j, whole(0), whole(-1))
        _append(space, w, kept, v, whole(size), i, whole(-1))
        _append(space, w, kept, w, j + 1, other_size + 1, whole(1))
    if i == 0 and _may_carry_as(problem, space, v, w) and _may_carry_as(problem, space, w, v):
        for s in range(len(problem.sensors)):
            space.carried[v, s], space.carried[w, s] = space.carried[w, s], space.carried[v, s]
    adopt(problem, space, v)
    adopt(problem, space, w)


@inner_inline
def _may_carry_as(problem: Problem, space: Workspace, v: int, w: int) -> bool:
    """Whether `v` could take the fitting of `w`."""
    for s in range(len(problem.sensors)):
        if space.carried[v, s] > FITTED or space.carried[w, s] > FITTED:
            return False
    return not _is_overloaded(problem, space, v, w)


@inner_inline
def _is_overloaded(problem: Problem, space: Workspace, v: int, fitted_as: int) -> bool:
    count, mass = 0, 0.0
    for s in range(len(problem.sensors)):
        if space.carried[fitted_as, s] == FITTED:
            count, mass = count + 1, mass + problem.sensors[s].mass
    return bool(count > problem.vehicles[v].slots or mass > problem.vehicles[v].load)


@inner
def _unfit_one(space: Workspace, v: int, but: int) -> int:
    count = space.carried.shape[1]
    offset = below(space.tally, count)
    for n in range(count):
        s = (offset + n) % count
        if s != but and space.carried[v, s] == FITTED:
            space.carried[v, s] = ABSENT
            return int(s)
    return NOWHERE


@inner
def refit(problem: Problem, space: Workspace, v: int) -> None:
    """Drops, adds or replaces a sensor. One that is out of stock is taken from another vehicle."""
    count = len(space.heads)
    s, donor = below(space.tally, len(problem.sensors)), whole(NOWHERE)
    sensor, vehicle = problem.sensors[s], problem.vehicles[v]
    if space.carried[v, s] == FITTED:
        space.carried[v, s] = ABSENT
    elif space.carried[v, s] == ABSENT and vehicle.slots and sensor.mass <= vehicle.load:
        users = 0
        for w in range(count):
            if space.carried[w, s] == FITTED:
                users += 1
                donor = w if below(space.tally, users) == 0 else donor
        if not sensor.stock:
            return
        if users < sensor.stock and uniform(space.tally) < 0.7:
            donor = NOWHERE
        space.carried[v, s] = FITTED
        dropped = _unfit_one(space, v, s) if uniform(space.tally) < 0.4 else NOWHERE
        while _is_overloaded(problem, space, v, v):
            dropped = _unfit_one(space, v, s)
        if donor != NOWHERE:
            space.carried[donor, s] = ABSENT
            if dropped != NOWHERE and space.carried[donor, dropped] == ABSENT:
                space.carried[donor, dropped] = FITTED
                if _is_overloaded(problem, space, donor, donor):
                    space.carried[donor, dropped] = ABSENT
            count_route(space, donor, whole(-1))
    else:
        return
    count_route(space, v, whole(-1))
    adopt(problem, space, v)
    if donor != NOWHERE:
        adopt(problem, space, donor)
