"""Takes tasks out of the routes."""

import numpy as np

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.cooperate.instance import Ints
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem, Records
from uav_mission_planner.planners.cooperate.solver.route_kernel import (
    chance,
    leg_into,
    one_of,
    unlink,
)
from uav_mission_planner.planners.cooperate.solver.state import Desk

_MOST_TAKEN = 9
_LONGEST_STRING = 4
_WHOLE_ROUTE, _TWO_ROUTES, _SCATTERED, _WITH_PARTNERS = 0.1, 0.4, 0.15, 0.6  # chances


@inner
def ruin(problem: Problem, near: Ints, desk: Desk, nodes: Records) -> None:
    """Strings of tasks near one, which is often one that has no vehicle; or whole routes."""
    count, tally = len(problem.tasks), desk.tally
    seed = one_of(tally, count)
    if chance(tally) < 0.5:
        for k in range(count):
            if nodes[(seed + k) % count].stop == NONE:
                seed = (seed + k) % count
                break
    wanted, is_scattered = 1 + one_of(tally, _MOST_TAKEN), chance(tally) < _SCATTERED
    routes = whole(0)
    if chance(tally) < _WHOLE_ROUTE:
        routes, wanted = 1 + (chance(tally) < _TWO_ROUTES), wanted // 2
    with_partners = routes == 0 and chance(tally) < _WITH_PARTNERS
    for k in range(near.shape[1]):
        task = one_of(tally, count) if is_scattered else whole(near[seed, k])
        if nodes[task].stop == NONE:
            continue
        length = count if routes else 1 + one_of(tally, min(wanted, _LONGEST_STRING))
        for _ in range(count if routes else one_of(tally, length)):
            task = whole(nodes[task].before) if nodes[task].before < count else task
        wanted -= 0 if routes else length
        routes = max(0, routes - 1)
        while length and task < count and nodes[task].stop != NONE:
            after = whole(nodes[task].after)
            _take_out(problem, nodes, task)
            if with_partners:
                wanted -= _take_partners(problem, desk, nodes, task)
            task, length = after, length - 1
        if wanted <= 0 and routes == 0:
            break


@inner_inline
def _take_partners(problem: Problem, desk: Desk, nodes: Records, task: int) -> int:
    taken: int = whole(0)
    for number in range(problem.terms[0].lags):
        arc = desk.arcs[number]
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
    """The new leg is flown at the thriftier pace, if that takes no longer than the old way."""
    legs, after = problem.legs, whole(nodes[task].after)
    took = legs[leg_into(problem.stops, nodes, task), nodes[task].pace].time
    took += legs[leg_into(problem.stops, nodes, after), nodes[after].pace].time
    unlink(nodes, task)
    leg = leg_into(problem.stops, nodes, after)
    pace = whole(legs[leg, 1].fuel < legs[leg, 0].fuel)
    if legs[leg, pace].time > took + problem.tasks[task].dwell or took == np.inf:
        pace = whole(legs[leg, 1].time < legs[leg, 0].time)
    nodes[after].pace = pace
