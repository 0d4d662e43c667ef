"""The best times for given routes and modes, and what they then cost.

Tasks that are in no route keep their windows and lags, so routes may be unfinished.
"""

import numpy as np

from uav_mission_planner.airspace.compiling import compiled, inner, inner_inline, whole
from uav_mission_planner.planners.cooperate.solver.narrowing import ROUNDING, TOLERANCE
from uav_mission_planner.planners.cooperate.solver.network_kernel import (
    add_arc,
    set_cheapest,
    set_earliest,
)
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem
from uav_mission_planner.planners.cooperate.solver.state import Workspace
from uav_mission_planner.planners.records import Records

_WORK_A_TIMING, _WORK_A_NODE = 60, 9


@compiled
def cost_of(problem: Problem, space: Workspace, nodes: Records) -> float:
    return float(timed(problem, space, nodes))


@inner
def timed(problem: Problem, space: Workspace, nodes: Records) -> float:
    """The cost, or infinity if they cannot be flown. The times are left on the workspace.

    A limit on the fleet's fuel may put off the finish. The least fuel is convex and piecewise
    linear in the finish, so Newton's steps from the cheapest finish end on the first that fits.
    """
    terms, tally, finish = problem.terms[0], space.tally[0], space.moments[len(problem.tasks)]
    finish_by = np.inf
    while True:
        if not _lay_out(problem, space, nodes):
            return np.inf
        finish.most, finish.pull = finish_by, terms.finish_pull if finish_by == np.inf else 0.0
        if not set_earliest(space.moments, space.arcs, space.tally):
            return np.inf
        for k in range(len(space.moments)):
            space.moments[k].at = space.moments[k].least
        saving, loiter = 0.0, _loiter(problem, space, nodes)
        if loiter > 0:
            saving = set_cheapest(space.moments, space.arcs, space.queue, space.tally, terms.speck)
            loiter = _loiter(problem, space, nodes)
        tally.fuel, tally.finish = tally.fuel + loiter, finish.at
        excess = tally.fuel - terms.total_fuel
        if excess <= TOLERANCE:
            cost: float = terms.vehicles * tally.vehicles + terms.fuel * tally.fuel
            return float(cost + terms.finish * tally.finish)
        if finish_by == np.inf and terms.finish_pull > 0:
            finish_by = finish.at
        elif saving > terms.speck:
            finish_by += max(excess / saving, ROUNDING)
        else:
            return np.inf


@inner_inline
def _lay_out(problem: Problem, space: Workspace, nodes: Records) -> bool:
    terms, tally, count = problem.terms[0], space.tally[0], len(problem.tasks)
    tally.work += _WORK_A_TIMING + _WORK_A_NODE * len(nodes)
    tally.fuel, tally.vehicles, tally.arcs = 0.0, 0, terms.lags
    for number in range(terms.lags):
        space.arcs[number].flow = 0.0
    for task in range(count + 1):
        moment = space.moments[task]
        moment.least = problem.tasks[task].earliest if task < count else 0.0
        moment.most = problem.tasks[task].latest if task < count else np.inf
        moment.pull, moment.reach, moment.via = 0.0, np.inf, NONE
        moment.out, moment.into = moment.lag_out, moment.lag_into
    for v in range(len(problem.uavs)):
        uav, sortie, finish = problem.uavs[v], space.sorties[v], space.moments[count]
        has_tasks = nodes[count + v].after < count
        if not has_tasks:
            sortie.fuel = sortie.rest_fuel if sortie.is_open else uav.idle_fuel
            landing = sortie.rest_time if sortie.is_open else uav.idle_landing
            finish.least = max(finish.least, landing)
        elif not _lay_out_route(problem, space, nodes, v):
            return False
        tally.fuel += sortie.fuel
        tally.vehicles += has_tasks or sortie.is_open or uav.is_paid_for
    return bool(tally.vehicles <= terms.most_vehicles and tally.fuel < np.inf)


@inner_inline
def _lay_out_route(problem: Problem, space: Workspace, nodes: Records, v: int) -> bool:
    uav, sortie, count = problem.uavs[v], space.sorties[v], len(problem.tasks)
    moments, arcs, tally = space.moments, space.arcs, space.tally
    home = count + v
    first = last = whole(nodes[home].after)
    leg = problem.legs[problem.stops[uav.home].row + nodes[first].stop, nodes[first].mode]
    sortie.fuel, sortie.busy, sortie.opening = leg.fuel, 0.0, uav.ready_at + leg.time
    while True:
        stop, after = problem.stops[nodes[last].stop], whole(nodes[last].after)
        leg = problem.legs[stop.row + nodes[after].stop, nodes[after].mode]
        if after == home:
            break
        sortie.fuel += stop.fuel + leg.fuel
        sortie.busy += stop.dwell + leg.time
        add_arc(moments, arcs, tally, (last, after), stop.dwell + leg.time)
        last = after
    begins, ends = moments[first], moments[last]
    if sortie.is_open:
        sortie.fuel += sortie.rest_fuel
        sortie.closing, ends.most = sortie.rest_time, min(ends.most, sortie.rest_latest)
        for task in range(count):
            if sortie.to_do >> task & 1:
                add_arc(moments, arcs, tally, (last, task), stop.dwell)
    else:
        sortie.fuel += stop.fuel + leg.fuel
        sortie.closing = stop.dwell + leg.time
    if sortie.fuel == np.inf or sortie.fuel > uav.fuel + TOLERANCE:
        return False
    add_arc(moments, arcs, tally, (last, count), sortie.closing)
    begins.least = max(begins.least, sortie.opening)
    ends.most = min(ends.most, problem.terms[0].horizon - sortie.closing)
    if uav.burn > 0:
        span = sortie.busy + max(0.0, uav.fuel + ROUNDING - sortie.fuel) / uav.burn
        ends.pull += uav.burn
        if uav.is_airborne:
            ends.most = min(ends.most, sortie.opening + span)
        else:
            begins.pull -= uav.burn
            if span < np.inf:
                add_arc(moments, arcs, tally, (last, first), -span)
    return bool(max(begins.least - begins.most, ends.least - ends.most) <= TOLERANCE)


@inner
def _loiter(problem: Problem, space: Workspace, nodes: Records) -> float:
    """In fuel."""
    count, burnt = len(problem.tasks), 0.0
    for v in range(len(problem.uavs)):
        uav, sortie, home = problem.uavs[v], space.sorties[v], nodes[count + v]
        sortie.loiter = 0.0
        if home.after < count:
            began = sortie.opening if uav.is_airborne else space.moments[home.after].at
            waited = space.moments[home.before].at - began - sortie.busy
            sortie.loiter = uav.burn * waited if waited > ROUNDING else 0.0
            burnt += sortie.loiter
    return burnt
