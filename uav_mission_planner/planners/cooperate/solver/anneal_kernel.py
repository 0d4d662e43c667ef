"""Ruin and recreate. Complete plans are annealed on their cost.

While tasks are left over, a plan is better for leaving fewer, or ones that were left less often.
"""

from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.compiling import compiled, inner_inline, whole
from uav_mission_planner.planners.cooperate.instance import Ints
from uav_mission_planner.planners.cooperate.solver.insert_kernel import absent_partner, insert
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem, Records
from uav_mission_planner.planners.cooperate.solver.route_kernel import (
    chance,
    copy_nodes,
    leg_into,
    one_of,
)
from uav_mission_planner.planners.cooperate.solver.ruin_kernel import ruin, trade
from uav_mission_planner.planners.cooperate.solver.state import Desk
from uav_mission_planner.planners.cooperate.solver.timing_kernel import timed
from uav_mission_planner.planners.records import record

WANT = record("key absences")  # by task
SCORE = record("best_cost", "left_over")  # of `best`, and of `kept`
_HASTY, _HOPEFUL, _BLINK, _HURRY_A_ROUTE, _FAVOUR, _TRADE = (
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


class Bench(NamedTuple):
    kept: Records
    trial: Records
    best: Records
    near: Ints  # [task, rank]
    wants: Records
    places: Records
    whim: Records  # one
    score: Records  # one


@compiled
def anneal(problem: Problem, desk: Desk, bench: Bench, heat: float, work: int) -> None:
    """Until the tally has that much work, or the tasks that were left over are all in."""
    score, count = bench.score[0], len(problem.tasks)
    kept_cost, left = _mended(problem, desk, bench), _left_over(bench.kept, bench.wants)[0]
    was_complete, is_intact = left == 0, left > 0 or kept_cost < score.best_cost
    while True:
        desk.tally[0].work += _WORK_A_ROUND + _WORK_A_NODE * len(bench.kept)
        copy_nodes(bench.kept, bench.trial)
        if not is_intact:
            is_trade = chance(desk.tally) < _TRADE
            if is_trade:
                trade(problem, desk, bench.kept, bench.trial)
            if not is_trade or chance(desk.tally) < 0.5:
                ruin(problem, bench.near, desk, bench.trial)
            _hurry(problem, desk, bench.trial)
        allowed = kept_cost - heat * np.log(1 - chance(desk.tally)) * (not is_intact)
        is_intact = False
        cost = _recreate(problem, desk, bench, left, allowed if left == 0 else np.inf)
        now_left, missed = _left_over(bench.trial, bench.wants)
        missed_before = _left_over(bench.kept, bench.wants)[1]
        if cost < np.inf and (now_left < left or missed <= missed_before):
            for task in range(count):
                bench.trial[task].at = desk.moments[task].at
            cost = _tune_paces(problem, desk, bench, cost)
            if now_left < left or missed < missed_before or cost <= allowed:
                copy_nodes(bench.trial, bench.kept)
                kept_cost, left = cost, now_left
        for task in range(count):
            bench.wants[task].absences += bench.kept[task].stop == NONE
        if left == 0 and kept_cost < score.best_cost:
            copy_nodes(bench.kept, bench.best)
            score.best_cost = kept_cost
        if desk.tally[0].work >= work or (left == 0 and not was_complete):
            score.left_over = left
            return


@inner_inline
def _mended(problem: Problem, desk: Desk, bench: Bench) -> float:
    """Ruins the kept routes until they can be flown, by one stroke if it finds one that will do."""
    cost, tries = timed(problem, desk, bench.kept), 0
    while cost == np.inf and _left_over(bench.kept, bench.wants)[0] < len(problem.tasks):
        copy_nodes(bench.kept, bench.trial)
        ruin(problem, bench.near, desk, bench.trial)
        cost, tries = timed(problem, desk, bench.trial), tries + 1
        if cost < np.inf or tries % _MENDING_TRIES == 0:
            copy_nodes(bench.trial, bench.kept)
    return float(cost)


@inner_inline
def _left_over(nodes: Records, wants: Records) -> tuple[int, float]:
    count, absences = whole(0), 0.0
    for task in range(len(wants)):
        if nodes[task].stop == NONE:
            count, absences = count + 1, absences + 1 + wants[task].absences
    return count, absences


@inner_inline
def _hurry(problem: Problem, desk: Desk, nodes: Records) -> None:
    """Now and then a route is flown at its fastest, to make room."""
    if chance(desk.tally) < _HURRY_A_ROUTE:
        node = home = len(problem.tasks) + one_of(desk.tally, len(problem.flyers))
        while True:
            leg = leg_into(problem.stops, nodes, node)
            nodes[node].pace = problem.legs[leg, 1].time < problem.legs[leg, 0].time
            node = whole(nodes[node].after)
            if node == home:
                break


@inner_inline
def _recreate(problem: Problem, desk: Desk, bench: Bench, left: int, allowed: float) -> float:
    """Gives up, with infinity, once it has no prospect."""
    nodes, whim, tally, flyers = bench.trial, bench.whim[0], desk.tally, len(problem.flyers)
    cost = timed(problem, desk, nodes)
    whim.is_hasty, whim.is_hopeful = chance(tally) < _HASTY, chance(tally) < _HOPEFUL
    whim.favoured = one_of(tally, flyers) if chance(tally) < _FAVOUR else NONE
    whim.shunned, whim.blink = NONE, _BLINK
    for v in range(flyers):
        home = len(problem.tasks) + v
        if nodes[home].after == home != bench.kept[home].after and chance(tally) < 0.5:
            whim.shunned = v
    whim.stiffness = _STIFFEST * chance(tally)
    _draw_order(problem, desk, bench)
    failures = 0
    while cost < np.inf:
        task, least = whole(NONE), np.inf
        for other in range(len(problem.tasks)):
            if bench.wants[other].key < least:
                task, least = other, bench.wants[other].key
        if task == NONE:
            break
        bench.wants[task].key = np.inf
        partner = absent_partner(desk, nodes, task)
        if partner != NONE and bench.wants[partner].key < np.inf:
            bench.wants[partner].key = -np.inf
        cost = insert(problem, desk, nodes, bench.places, bench.whim, task, cost)
        failures += nodes[task].stop == NONE
        if failures > (left + 2 if left else 0) or cost > allowed:
            return np.inf
    return float(cost)


@inner_inline
def _draw_order(problem: Problem, desk: Desk, bench: Bench) -> None:
    rule = one_of(desk.tally, whole(6))
    for number in range(len(problem.tasks)):
        task, want = problem.tasks[number], bench.wants[number]
        want.key = np.inf
        if bench.trial[number].stop == NONE:
            key = chance(desk.tally)
            if rule == 0:
                key = (1 + key) * (task.end_choice - task.first_choice)
            elif rule == 1:
                key = -(1 + key) * task.dwell
            elif rule == 2:
                key = -(1 + key) * (1 + want.absences)
            want.key = key


@inner_inline
def _tune_paces(problem: Problem, desk: Desk, bench: Bench, cost: float) -> float:
    """Tries the other pace where it burns less, and sometimes where time may be worth more."""
    nodes, legs = bench.trial, problem.legs
    for node in range(len(nodes)):
        if nodes[node].stop == NONE:
            continue
        leg, pace = leg_into(problem.stops, nodes, node), nodes[node].pace
        own, other = legs[leg, pace], legs[leg, 1 - pace]
        if other.time == np.inf:
            continue
        is_new = nodes[node].before != bench.kept[node].before or pace != bench.kept[node].pace
        likelihood = (1.0 if is_new else 0.3) * (1.0 if other.fuel < own.fuel - SLACK else 0.2)
        if chance(desk.tally) < likelihood:
            nodes[node].pace = 1 - pace
            changed = timed(problem, desk, nodes)
            if changed < cost:
                cost = changed
            else:
                nodes[node].pace = pace
    return cost
