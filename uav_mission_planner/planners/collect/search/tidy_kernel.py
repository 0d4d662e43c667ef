"""Improvements within one route: its order, its locations, and cutting it to fit."""

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.collect.search.insert_kernel import enlist
from uav_mission_planner.planners.collect.search.problem import Problem
from uav_mission_planner.planners.collect.search.route_kernel import (
    cut,
    least_useful,
    leg,
    longest_stay,
    move_stop,
    retime,
)
from uav_mission_planner.planners.collect.search.state import Workspace

_GAIN = 1e-6  # s; less is rounding


@inner
def trim(problem: Problem, space: Workspace, v: int) -> None:
    """What goes becomes a candidate."""
    while not space.heads[v].fits:
        i = least_useful(problem, space, v)
        t = whole(space.stops[v, i].task)
        cut(problem, space, v, i, whole(1))
        enlist(space, t, True)


@inner
def _reverse(problem: Problem, space: Workspace, v: int, first: int, last: int) -> None:
    stops = space.stops[v]
    spare = len(stops) - 1
    for n in range((last - first + 1) // 2):
        move_stop(space, v, first + n, spare)
        move_stop(space, v, last - n, first + n)
        move_stop(space, v, spare, last - n)
    for i in range(first, last + 2):
        stops[i].leg = leg(problem, v, stops[i - 1].place, stops[i].place)
    space.tally[0].work += 4 * (last - first)
    retime(problem.vehicles[v], space.heads[v], stops, space.tally)


@inner_inline
def _uncross(problem: Problem, space: Workspace, v: int, i: int) -> bool:
    """2-opt for the leg to stop `i`. Legs differ by direction, so a gain is put to the test."""
    head, stops = space.heads[v], space.stops[v]
    space.tally[0].work += head.size * (1 if len(problem.tables) else 6)
    for j in range(1, head.size + 2):
        first, last = min(i, j), max(i, j) - 1
        if last <= first or stops[last].opens + stops[last].stay > stops[first].closes:
            continue
        gain = stops[first].leg + stops[last + 1].leg
        gain -= leg(problem, v, stops[first - 1].place, stops[last].place)
        if gain > 0 and gain - leg(problem, v, stops[first].place, stops[last + 1].place) > _GAIN:
            busy, did_fit = head.busy, head.fits
            _reverse(problem, space, v, first, last)
            if head.busy < busy - _GAIN and (head.fits or not did_fit):
                stops[first].is_new = stops[last + 1].is_new = True
                return True
            _reverse(problem, space, v, first, last)
    return False


@inner
def two_opt(problem: Problem, space: Workspace, v: int) -> bool:
    """Looks at the new legs only. Whether the route became shorter."""
    stops, i, is_shorter = space.stops[v], whole(1), False
    while i <= space.heads[v].size + 1:
        if stops[i].is_new:
            stops[i].is_new = False
            if _uncross(problem, space, v, i):
                i, is_shorter = whole(0), True
        i += 1
    return is_shorter


@inner
def relocate(problem: Problem, space: Workspace, v: int, price: float) -> None:
    """Moves each stop to the location that earns most, less the price of its legs."""
    head, stops = space.heads[v], space.stops[v]
    for i in range(1, head.size + 1):
        before, stop, after = stops[i - 1], stops[i], stops[i + 1]
        task, was = problem.tasks[stop.task], stop.place
        if task.last - task.first == 1 or task.has_units:
            continue
        for p in range(task.first, task.last):
            value, legs = problem.value[v, p], stop.leg + after.leg
            if value <= 0 or p == was or value + price * legs <= stop.value:
                continue
            space.tally[0].work += 8
            there, onward = leg(problem, v, before.place, p), leg(problem, v, p, after.place)
            if value - stop.value > price * (there + onward - legs) and (
                longest_stay(task, before, after, there, onward, head.budget) >= stop.stay
            ):
                stop.place, stop.value, stop.leg, after.leg = p, value, there, onward
        if stop.place != was:
            retime(problem.vehicles[v], head, stops, space.tally)
