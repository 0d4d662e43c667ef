"""One route's bookkeeping: its times, what its stops claim, and copies of it."""

import math
from typing import Any

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.collect.leg_kernel import BASE, leg_time
from uav_mission_planner.planners.collect.search.problem import NEVER, Problem
from uav_mission_planner.planners.collect.search.state import ABSENT, FITTED, Workspace
from uav_mission_planner.planners.records import Records

TOLERANCE = 1e-7  # s; well inside the `SLACK` that a solution is allowed


@inner
def _worked_out(legs: Any, v: int, p: int, q: int) -> float:
    return float(leg_time(legs, v, p, q))


@inner_inline
def leg(problem: Problem, v: int, p: int, q: int) -> float:
    if len(problem.tables):
        return float(problem.tables[problem.vehicles[v].table, p, q])
    return float(_worked_out(problem.legs, v, whole(p), whole(q)))


@inner
def retime(vehicle: Any, head: Any, stops: Records, tally: Records) -> None:
    """From the legs and stays, all that makes a later test of a change take constant time."""
    last, start = head.size + 1, stops[0]
    end, busy, leave_by, value, fits = vehicle.ready, 0.0, vehicle.leave_by, 0.0, True
    start.end, start.busy, start.leave_by = end, busy, leave_by
    for i in range(1, last):
        stop = stops[i]
        end = max(end + stop.leg, stop.opens) + stop.stay
        busy += stop.leg + stop.stay
        leave_by = min(leave_by, stop.closes - busy)
        fits &= end <= stop.closes + 2 * TOLERANCE
        value += stop.value
        stop.end, stop.busy, stop.leave_by = end, busy, leave_by
    home = stops[last]
    end, busy = end + home.leg, busy + home.leg
    head.value, head.busy, head.aloft = value, busy, max(busy, end - leave_by)
    fits &= end <= vehicle.land_by + 2 * TOLERANCE and head.aloft <= head.budget + 2 * TOLERANCE
    head.fits = fits or last == 1
    arrive_by, rest, lands = vehicle.land_by, 0.0, -NEVER
    home.arrive_by, home.rest, home.lands = arrive_by, rest, lands
    for i in range(last - 1, 0, -1):
        stop, onward = stops[i], stops[i + 1].leg
        arrive_by = min(stop.closes, arrive_by - onward) - stop.stay
        rest += onward + stop.stay
        lands = max(lands, stop.opens + rest)
        stop.arrive_by, stop.rest, stop.lands = arrive_by, rest, lands
    tally[0].work += 4 + 2 * last


@inner_inline
def longest_stay(
    task: Any, before: Any, after: Any, there: float, onward: float, budget: float
) -> float:
    """At a stop between two others, by every window and the battery. The legs are finite."""
    start, busy = max(before.end + there, task.opens), before.busy + there
    closes, rest = min(task.closes, after.arrive_by - onward), onward + after.rest
    by_flying = budget - rest - max(busy, start - before.leave_by)
    by_waiting = budget - after.lands + closes - busy
    return float(min(closes - start, by_flying, by_waiting) + TOLERANCE)


@inner_inline
def units_in(demand: Any, available: int, stay: float) -> int:
    if available * demand.time <= stay:
        return int(available)
    return int(stay / demand.time + 1e-12)


@inner_inline
def is_open(space: Workspace, t: int) -> bool:
    """Whether anything is left there."""
    if not space.visitors[t]:
        return True
    units = 0
    for s in range(space.left.shape[1]):
        units += space.left[t, s]
    return units > 0


@inner_inline
def count_visit(space: Workspace, v: int, i: int, sign: int) -> None:
    t = space.stops[v, i].task
    space.visitors[t] += sign
    space.visited[t, v] = sign > 0
    for s in range(space.left.shape[1]):
        space.left[t, s] -= sign * space.units[v, i, s]


@inner
def count_route(space: Workspace, v: int, sign: int) -> None:
    for i in range(1, space.heads[v].size + 1):
        count_visit(space, v, i, sign)


@inner_inline
def claim(problem: Problem, space: Workspace, v: int, i: int, longest: float) -> None:
    """Fills in a stop whose task and place are set, with all the units that fit its stay."""
    stop = space.stops[v, i]
    t = stop.task
    task = problem.tasks[t]
    stop.opens, stop.closes, stop.stay = task.opens, task.closes, task.dwell
    stop.value = problem.value[v, stop.place]
    for s in range(len(problem.sensors)):
        demand, count = problem.demands[t, s], 0
        if space.carried[v, s] != ABSENT:
            count = units_in(demand, space.left[t, s], max(longest, task.dwell))
        space.units[v, i, s] = count
        stop.value += count * demand.value
        stop.stay = max(stop.stay, count * demand.time)
    count_visit(space, v, i, whole(1))


@inner_inline
def move_stop(space: Workspace, v: int, source: int, goal: int) -> None:
    space.stops[v, goal] = space.stops[v, source]
    for s in range(space.units.shape[2]):
        space.units[v, goal, s] = space.units[v, source, s]


@inner
def cut(problem: Problem, space: Workspace, v: int, first: int, count: int) -> None:
    """Takes out a string of stops."""
    head = space.heads[v]
    for i in range(first, first + count):
        count_visit(space, v, i, whole(-1))
    for i in range(first + count, head.size + 2):
        move_stop(space, v, i, i - count)
    head.size -= count
    head.is_touched = True
    after = space.stops[v, first]
    after.leg, after.is_new = leg(problem, v, space.stops[v, first - 1].place, after.place), True
    retime(problem.vehicles[v], head, space.stops[v], space.tally)


@inner
def adopt(problem: Problem, space: Workspace, v: int) -> None:
    """Claims a route that is not counted yet, but for the stops that would earn it nothing."""
    head, stops, size = space.heads[v], space.stops[v], 0
    for i in range(1, head.size + 1):
        t, stop = stops[i].task, stops[size + 1]
        is_taken = space.visited[t, v] if problem.tasks[t].may_split else space.visitors[t] > 0
        if is_taken or problem.value[v, stops[i].place] < 0:
            continue
        stop.task, stop.place = t, stops[i].place
        claim(problem, space, v, size + 1, stops[i].stay)
        if stop.value > 0:
            size += 1
        else:
            count_visit(space, v, size + 1, whole(-1))
    head.size, head.is_touched, head.budget = size, True, problem.vehicles[v].budget
    stops[size + 1].place = BASE
    for i in range(1, size + 2):
        stops[i].leg = leg(problem, v, stops[i - 1].place, stops[i].place)
    for s in range(len(problem.sensors)):
        if space.carried[v, s] == FITTED:
            head.budget -= problem.sensors[s].cost
    space.tally[0].work += 6 * size
    retime(problem.vehicles[v], head, stops, space.tally)


@inner
def least_useful(problem: Problem, space: Workspace, v: int) -> int:
    """The stop to give up in a route that does not fit: it earns least for its time."""
    stops, last = space.stops[v], space.heads[v].size
    first = 1
    for i in range(1, last + 1):
        if stops[i].end > stops[i].closes + 2 * TOLERANCE:
            last = i
            break
    # What comes before a wait cannot make a stop late.
    if last < space.heads[v].size:
        for i in range(1, last + 1):
            if stops[i - 1].end + stops[i].leg < stops[i].opens:
                first = i
    worst, least = last, math.inf
    for i in range(first, last + 1):
        shortcut = leg(problem, v, stops[i - 1].place, stops[i + 1].place)
        saved = stops[i].leg + stops[i].stay + stops[i + 1].leg - shortcut
        if saved > 0 and stops[i].value < least * saved:
            worst, least = i, stops[i].value / saved
    space.tally[0].work += 2 * last
    return int(worst)


@inner_inline
def copy_route(source: Any, goal: Any, v: int) -> None:
    """Each is `Routes` or a `Workspace`."""
    _copy(
        (source.heads, source.stops, source.units, source.carried),
        (goal.heads, goal.stops, goal.units, goal.carried),
        v,
    )


@inner
def _copy(source: Any, goal: Any, v: int) -> None:
    heads, stops, units, carried = source
    goal_heads, goal_stops, goal_units, goal_carried = goal
    goal_heads[v] = heads[v]
    for i in range(heads[v].size + 2):
        goal_stops[v, i] = stops[v, i]
    for s in range(carried.shape[1]):
        goal_carried[v, s] = carried[v, s]
        for i in range(heads[v].size + 2):
            goal_units[v, i, s] = units[v, i, s]
