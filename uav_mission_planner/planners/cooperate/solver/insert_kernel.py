"""Puts a task into the routes: the places that seem best are timed, and the cheapest is kept."""

import numpy as np

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.cooperate.solver.guess_kernel import list_places
from uav_mission_planner.planners.cooperate.solver.network_kernel import set_latest
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem
from uav_mission_planner.planners.cooperate.solver.route_kernel import link, unlink
from uav_mission_planner.planners.cooperate.solver.state import Workspace
from uav_mission_planner.planners.cooperate.solver.timing_kernel import timed
from uav_mission_planner.planners.records import Records

_MOST_TRIED, _MOST_COMPARED = 6, 2
PLACES_KEPT = _MOST_TRIED + 12  # the rest are its partner's


@inner_inline
def insert(
    problem: Problem,
    space: Workspace,
    nodes: Records,
    places: Records,
    noise: Records,
    task: int,
    now: float,
) -> float:
    """Gives the routes' cost, with it or without. `space` holds their times, before and after."""
    set_latest(space.moments, space.arcs, space.tally)
    own, partners, partner = (
        places[:_MOST_TRIED],
        places[_MOST_TRIED:],
        absent_partner(space, nodes, task),
    )
    if partner != NONE:
        list_places(problem, space, nodes, noise, partner, partners, places[:0])
    if partner == NONE or partners[0].guess == np.inf:
        partners = places[:0]
    list_places(problem, space, nodes, noise, task, own, partners)
    best, least, cost, compared, k = whole(NONE), np.inf, now, 0, whole(0)
    while k < len(own) and compared < _MOST_COMPARED and now + own[k].guess + 1e-9 * now < least:
        old_mode = _put(nodes, own, k, task)
        cost = timed(problem, space, nodes)
        if cost + own[k].outlook < least:
            best, least = k, cost + own[k].outlook
        nodes[nodes[task].after].mode = old_mode
        unlink(nodes, task)
        k, compared = k + 1, compared + (cost < np.inf)
    if best != NONE:
        _put(nodes, own, best, task)
    return float(cost if best == k - 1 else timed(problem, space, nodes))


@inner_inline
def absent_partner(space: Workspace, nodes: Records, task: int) -> int:
    """A task that is tied to it and has no vehicle either, or NONE."""
    out, into = space.moments[task].lag_out, space.moments[task].lag_into
    if out != NONE and nodes[space.arcs[out].head].stop == NONE:
        return int(space.arcs[out].head)
    if into != NONE and nodes[space.arcs[into].tail].stop == NONE:
        return int(space.arcs[into].tail)
    return NONE


@inner
def _put(nodes: Records, places: Records, k: int, task: int) -> int:
    """Gives the mode of the leg that it breaks."""
    place = places[k]
    after = nodes[nodes[place.before].after]
    link(nodes, task, whole(place.stop), whole(place.before), place.modes // 2)
    old_mode, after.mode = after.mode, place.modes % 2
    return int(old_mode)
