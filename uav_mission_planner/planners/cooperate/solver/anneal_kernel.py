"""Ruin and recreate. Complete plans are annealed on their cost.

While tasks are left over, a plan is better for leaving fewer, or ones that were left less often.
"""

from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.compiling import compiled, inner_inline, whole
from uav_mission_planner.planners.cooperate.instance import Ints
from uav_mission_planner.planners.cooperate.solver.insert_kernel import absent_partner, insert
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem
from uav_mission_planner.planners.cooperate.solver.route_kernel import copy_nodes, leg_into
from uav_mission_planner.planners.cooperate.solver.ruin_kernel import cross_exchange, ruin
from uav_mission_planner.planners.cooperate.solver.state import Workspace
from uav_mission_planner.planners.cooperate.solver.timing_kernel import timed
from uav_mission_planner.planners.random_kernel import below, uniform
from uav_mission_planner.planners.records import Records, record

WANT = record("key absences")  # by task
SCORE = record("best_cost", "left_over")  # of `best`, and of `kept`
_HASTY, _HOPEFUL, _BLINK, _HURRY_A_ROUTE, _FAVOUR, _EXCHANGE = (
    0.1,
    0.15,
    0.03,
    0.1,
    0.3,
    0.1,
)  # chances
_STIFFEST = 2.0
_MENDING_TRIES = 30
_WORK_A_ROUND, _WORK_A_NODE = 400, 25


class Solutions(NamedTuple):
    kept: Records
    trial: Records
    best: Records
    near: Ints  # [task, rank]
    wants: Records
    places: Records
    noise: Records  # one
    score: Records  # one


@compiled
def anneal(problem: Problem, space: Workspace, plans: Solutions, heat: float, work: int) -> None:
    """Until the tally has that much work, or the tasks that were left over are all in."""
    score, count = plans.score[0], len(problem.tasks)
    kept_cost, left = _mended(problem, space, plans), _left_over(plans.kept, plans.wants)[0]
    was_complete, is_intact = left == 0, left > 0 or kept_cost < score.best_cost
    while True:
        space.tally[0].work += _WORK_A_ROUND + _WORK_A_NODE * len(plans.kept)
        copy_nodes(plans.kept, plans.trial)
        if not is_intact:
            is_exchange = uniform(space.tally) < _EXCHANGE
            if is_exchange:
                cross_exchange(problem, space, plans.kept, plans.trial)
            if not is_exchange or uniform(space.tally) < 0.5:
                ruin(problem, plans.near, space, plans.trial)
            _hurry(problem, space, plans.trial)
        allowed = kept_cost - heat * np.log(1 - uniform(space.tally)) * (not is_intact)
        is_intact = False
        cost = _recreate(problem, space, plans, left, allowed if left == 0 else np.inf)
        now_left, missed = _left_over(plans.trial, plans.wants)
        missed_before = _left_over(plans.kept, plans.wants)[1]
        if cost < np.inf and (now_left < left or missed <= missed_before):
            for task in range(count):
                plans.trial[task].at = space.moments[task].at
            cost = _tune_modes(problem, space, plans, cost)
            if now_left < left or missed < missed_before or cost <= allowed:
                copy_nodes(plans.trial, plans.kept)
                kept_cost, left = cost, now_left
        for task in range(count):
            plans.wants[task].absences += plans.kept[task].stop == NONE
        if left == 0 and kept_cost < score.best_cost:
            copy_nodes(plans.kept, plans.best)
            score.best_cost = kept_cost
        if space.tally[0].work >= work or (left == 0 and not was_complete):
            score.left_over = left
            return


@inner_inline
def _mended(problem: Problem, space: Workspace, plans: Solutions) -> float:
    """Ruins the kept routes until they can be flown, by one stroke if it finds one that will do."""
    cost, tries = timed(problem, space, plans.kept), 0
    while cost == np.inf and _left_over(plans.kept, plans.wants)[0] < len(problem.tasks):
        copy_nodes(plans.kept, plans.trial)
        ruin(problem, plans.near, space, plans.trial)
        cost, tries = timed(problem, space, plans.trial), tries + 1
        if cost < np.inf or tries % _MENDING_TRIES == 0:
            copy_nodes(plans.trial, plans.kept)
    return float(cost)


@inner_inline
def _left_over(nodes: Records, wants: Records) -> tuple[int, float]:
    count, absences = whole(0), 0.0
    for task in range(len(wants)):
        if nodes[task].stop == NONE:
            count, absences = count + 1, absences + 1 + wants[task].absences
    return count, absences


@inner_inline
def _hurry(problem: Problem, space: Workspace, nodes: Records) -> None:
    """Now and then a route is flown at its fastest, to make room."""
    if uniform(space.tally) < _HURRY_A_ROUTE:
        node = home = len(problem.tasks) + below(space.tally, len(problem.uavs))
        while True:
            leg = leg_into(problem.stops, nodes, node)
            nodes[node].mode = problem.legs[leg, 1].time < problem.legs[leg, 0].time
            node = whole(nodes[node].after)
            if node == home:
                break


@inner_inline
def _recreate(
    problem: Problem, space: Workspace, plans: Solutions, left: int, allowed: float
) -> float:
    """Gives up, with infinity, once it has no prospect."""
    nodes, noise, tally, uavs = plans.trial, plans.noise[0], space.tally, len(problem.uavs)
    cost = timed(problem, space, nodes)
    noise.is_hasty, noise.is_hopeful = uniform(tally) < _HASTY, uniform(tally) < _HOPEFUL
    noise.favoured = below(tally, uavs) if uniform(tally) < _FAVOUR else NONE
    noise.shunned, noise.blink = NONE, _BLINK
    for v in range(uavs):
        home = len(problem.tasks) + v
        if nodes[home].after == home != plans.kept[home].after and uniform(tally) < 0.5:
            noise.shunned = v
    noise.stiffness = _STIFFEST * uniform(tally)
    _draw_order(problem, space, plans)
    failures = 0
    while cost < np.inf:
        task, least = whole(NONE), np.inf
        for other in range(len(problem.tasks)):
            if plans.wants[other].key < least:
                task, least = other, plans.wants[other].key
        if task == NONE:
            break
        plans.wants[task].key = np.inf
        partner = absent_partner(space, nodes, task)
        if partner != NONE and plans.wants[partner].key < np.inf:
            plans.wants[partner].key = -np.inf
        cost = insert(problem, space, nodes, plans.places, plans.noise, task, cost)
        failures += nodes[task].stop == NONE
        if failures > (left + 2 if left else 0) or cost > allowed:
            return np.inf
    return float(cost)


@inner_inline
def _draw_order(problem: Problem, space: Workspace, plans: Solutions) -> None:
    rule = below(space.tally, whole(6))
    for number in range(len(problem.tasks)):
        task, want = problem.tasks[number], plans.wants[number]
        want.key = np.inf
        if plans.trial[number].stop == NONE:
            key = uniform(space.tally)
            if rule == 0:
                key = (1 + key) * (task.end_choice - task.first_choice)
            elif rule == 1:
                key = -(1 + key) * task.dwell
            elif rule == 2:
                key = -(1 + key) * (1 + want.absences)
            want.key = key


@inner_inline
def _tune_modes(problem: Problem, space: Workspace, plans: Solutions, cost: float) -> float:
    """Tries the other mode where it burns less, and sometimes where time may be worth more."""
    nodes, legs = plans.trial, problem.legs
    for node in range(len(nodes)):
        if nodes[node].stop == NONE:
            continue
        leg, mode = leg_into(problem.stops, nodes, node), nodes[node].mode
        own, other = legs[leg, mode], legs[leg, 1 - mode]
        if other.time == np.inf:
            continue
        is_new = nodes[node].before != plans.kept[node].before or mode != plans.kept[node].mode
        likelihood = (1.0 if is_new else 0.3) * (1.0 if other.fuel < own.fuel - SLACK else 0.2)
        if uniform(space.tally) < likelihood:
            nodes[node].mode = 1 - mode
            changed = timed(problem, space, nodes)
            if changed < cost:
                cost = changed
            else:
                nodes[node].mode = mode
    return cost
