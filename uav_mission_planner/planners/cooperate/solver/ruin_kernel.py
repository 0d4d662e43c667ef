"""Takes tasks out of the routes, or hands them from one vehicle to another."""

import numpy as np

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.cooperate.instance import Ints
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem
from uav_mission_planner.planners.cooperate.solver.route_kernel import (
    clashes,
    is_welcome,
    leg_into,
    link,
    unlink,
)
from uav_mission_planner.planners.cooperate.solver.state import Workspace
from uav_mission_planner.planners.random_kernel import below, uniform
from uav_mission_planner.planners.records import Records

_MOST_TAKEN = 13
_LONGEST_STRING = 4
_WHOLE_ROUTE, _TWO_ROUTES, _BY_TIME, _WITH_PARTNERS = 0.1, 0.4, 0.3, 0.85  # chances


@inner
def ruin(problem: Problem, near: Ints, space: Workspace, nodes: Records) -> None:
    """Whole routes, or strings near one task in place or time. It is often one with no vehicle."""
    count, tally = len(problem.tasks), space.tally
    seed = below(tally, count)
    if uniform(tally) < 0.5:
        for k in range(count):
            if nodes[(seed + k) % count].stop == NONE:
                seed = (seed + k) % count
                break
    wanted, is_by_time = 1 + below(tally, whole(_MOST_TAKEN)), uniform(tally) < _BY_TIME
    routes = whole(0)
    if uniform(tally) < _WHOLE_ROUTE:
        routes, wanted = 1 + (uniform(tally) < _TWO_ROUTES), wanted // 2
    with_partners = routes == 0 and uniform(tally) < _WITH_PARTNERS
    for k in range(near.shape[1]):
        task = whole(near[seed, k])
        if is_by_time and k:
            task = _about_then(tally, nodes[:count], nodes[seed].at)
        if nodes[task].stop == NONE:
            continue
        length = count if routes else 1 + below(tally, min(wanted, _LONGEST_STRING))
        for _ in range(count if routes else below(tally, length)):
            task = whole(nodes[task].before) if nodes[task].before < count else task
        wanted -= 0 if routes else length
        routes = max(0, routes - 1)
        while length and task < count and nodes[task].stop != NONE:
            after = whole(nodes[task].after)
            _take_out(problem, nodes, task)
            if with_partners:
                wanted -= _take_partners(problem, space, nodes, task)
            task, length = after, length - 1
        if wanted <= 0 and routes == 0:
            break


@inner_inline
def _about_then(tally: Records, tasks: Records, time: float) -> int:
    nearest: int = below(tally, len(tasks))
    for _ in range(4):
        other = below(tally, len(tasks))
        if abs(tasks[other].at - time) < abs(tasks[nearest].at - time):
            nearest = other
    return nearest


@inner_inline
def _take_partners(problem: Problem, space: Workspace, nodes: Records, task: int) -> int:
    taken: int = whole(0)
    for number in range(problem.terms[0].lags):
        arc = space.arcs[number]
        if arc.tail == task or arc.head == task:
            taken += _take_out(problem, nodes, arc.tail + arc.head - task)
    return taken


@inner
def _take_out(problem: Problem, nodes: Records, task: int) -> bool:
    """With its group. False if it was out already."""
    if nodes[task].stop == NONE:
        return False
    mate = task
    while True:
        if nodes[mate].stop != NONE:
            _close_gap(problem, nodes, mate)
        mate = whole(problem.tasks[mate].mate)
        if mate == task:
            return True


@inner_inline
def _close_gap(problem: Problem, nodes: Records, task: int) -> None:
    """The new leg is flown at the thriftier mode, if that takes no longer than the old way."""
    legs, after = problem.legs, whole(nodes[task].after)
    took = legs[leg_into(problem.stops, nodes, task), nodes[task].mode].time
    took += legs[leg_into(problem.stops, nodes, after), nodes[after].mode].time
    unlink(nodes, task)
    leg = leg_into(problem.stops, nodes, after)
    mode = whole(legs[leg, 1].fuel < legs[leg, 0].fuel)
    if legs[leg, mode].time > took + problem.tasks[task].dwell or took == np.inf:
        mode = whole(legs[leg, 1].time < legs[leg, 0].time)
    nodes[after].mode = mode


@inner_inline
def cross_exchange(problem: Problem, space: Workspace, old: Records, nodes: Records) -> None:
    """Two vehicles exchange their tasks of a span of time. What one cannot do is left out."""
    count, tally = len(problem.tasks), space.tally
    seed, other = old[below(tally, count)], below(tally, len(problem.uavs))
    if seed.stop == NONE:
        return
    one, begin, end = whole(problem.stops[seed.stop].uav), -np.inf, np.inf
    cut = below(tally, whole(4))
    if cut & 1:
        begin = seed.at
    if cut & 2:
        end = max(seed.at, old[below(tally, count)].at) if cut & 1 else seed.at
    for is_giving in (False, True):
        for v, taker in ((one, other), (other, one)):
            before, task = count + taker, whole(old[count + v].after)
            while nodes[before].after < count and old[nodes[before].after].at < begin:
                before = whole(nodes[before].after)
            while task < count:
                if begin <= old[task].at <= end:
                    if not is_giving:
                        _take_out(problem, nodes, task)
                    elif nodes[task].stop == NONE and _put_after(
                        problem, nodes, task, taker, before
                    ):
                        before = task
                task = whole(old[task].after)


@inner_inline
def _put_after(problem: Problem, nodes: Records, task: int, v: int, before: int) -> bool:
    best, least, row = whole(NONE), np.inf, problem.stops[nodes[before].stop].row
    for choice in range(problem.tasks[task].first_choice, problem.tasks[task].end_choice):
        stop = problem.choices[choice]
        if problem.stops[stop].uav == v and not clashes(problem, nodes, stop):
            fuel = min(problem.legs[row + stop, 0].fuel, problem.legs[row + stop, 1].fuel)
            if fuel + problem.stops[stop].fuel < least:
                best, least = stop, fuel + problem.stops[stop].fuel
    if best == NONE or not is_welcome(problem, nodes, task, v):
        return False
    link(nodes, task, best, before, whole(0))
    for node in (task, whole(nodes[task].after)):
        leg = leg_into(problem.stops, nodes, node)
        nodes[node].mode = problem.legs[leg, 1].fuel < problem.legs[leg, 0].fuel
    return True
