"""Puts a task into the routes: the places that seem best are timed, and the cheapest is kept."""

import numpy as np

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.cooperate.solver.guess_kernel import list_places
from uav_mission_planner.planners.cooperate.solver.network_kernel import set_latest
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem, Records
from uav_mission_planner.planners.cooperate.solver.route_kernel import link, unlink
from uav_mission_planner.planners.cooperate.solver.state import Desk
from uav_mission_planner.planners.cooperate.solver.timing_kernel import timed

_MOST_TRIED, _MOST_COMPARED = 6, 2
PLACES_KEPT = _MOST_TRIED + 12  # the rest are its partner's


@inner_inline
def insert(
    problem: Problem,
    desk: Desk,
    nodes: Records,
    places: Records,
    whim: Records,
    task: int,
    now: float,
) -> float:
    """The desk holds the routes' times, before and after. Gives their cost, with it or without."""
    set_latest(desk.moments, desk.arcs, desk.tally)
    own, partners, partner = (
        places[:_MOST_TRIED],
        places[_MOST_TRIED:],
        absent_partner(desk, nodes, task),
    )
    if partner != NONE:
        list_places(problem, desk, nodes, whim, partner, partners, places[:0])
    if partner == NONE or partners[0].guess == np.inf:
        partners = places[:0]
    list_places(problem, desk, nodes, whim, task, own, partners)
    best, least, cost, compared, k = whole(NONE), np.inf, now, 0, whole(0)
    while k < len(own) and compared < _MOST_COMPARED and now + own[k].guess + 1e-9 * now < least:
        old_pace = _put(nodes, own, k, task)
        cost = timed(problem, desk, nodes)
        if cost + own[k].outlook < least:
            best, least = k, cost + own[k].outlook
        nodes[nodes[task].after].pace = old_pace
        unlink(nodes, task)
        k, compared = k + 1, compared + (cost < np.inf)
    if best != NONE:
        _put(nodes, own, best, task)
    return float(cost if best == k - 1 else timed(problem, desk, nodes))


@inner_inline
def absent_partner(desk: Desk, nodes: Records, task: int) -> int:
    """A task that is tied to it and has no vehicle either, or NONE."""
    out, into = desk.moments[task].lag_out, desk.moments[task].lag_into
    if out != NONE and nodes[desk.arcs[out].head].stop == NONE:
        return int(desk.arcs[out].head)
    if into != NONE and nodes[desk.arcs[into].tail].stop == NONE:
        return int(desk.arcs[into].tail)
    return NONE


@inner
def _put(nodes: Records, places: Records, k: int, task: int) -> int:
    """Gives the pace of the leg that it breaks."""
    place = places[k]
    after = nodes[nodes[place.before].after]
    link(nodes, task, whole(place.stop), whole(place.before), place.paces // 2)
    old_pace, after.pace = after.pace, place.paces % 2
    return int(old_pace)
