"""Branch and bound on orders, sensors and modes, once each vehicle has its set of tasks.

Routes grow forwards a leg at a time. What is left of each is bounded by the table of sets, and
the whole is timed at every step, so that one vehicle's wait for another is paid for at once.
"""

import numpy as np

from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem
from uav_mission_planner.planners.cooperate.solver.route_kernel import clashes, link, unlink
from uav_mission_planner.planners.cooperate.solver.sets_kernel import Table, slot_of
from uav_mission_planner.planners.cooperate.solver.state import Workspace
from uav_mission_planner.planners.cooperate.solver.timing_kernel import timed
from uav_mission_planner.planners.records import Records, record

STEP = record(
    # Before it, the plan costs at least `cost` and its vehicle is free at `free_at`. Options are
    # taken in the order of `key`, the fuel that is then left to burn. One is 2 x a tail + a mode.
    "cost free_at key rest_fuel rest_time rest_latest",
    "uav option tail",
    longs="to_do",
)
_WORK_A_STEP = 150


@inner
def go_deeper(
    problem: Problem, table: Table, space: Workspace, nodes: Records, steps: Records, goal: Records
) -> bool:
    """Unless the routes so far cannot beat the ceiling. True if they do, and are finished."""
    cost = timed(problem, space, nodes)
    if cost >= goal[0].ceiling:
        return False
    count, v, least = len(problem.tasks), whole(NONE), np.inf
    for other in range(len(problem.uavs)):
        sortie, last = space.sorties[other], nodes[count + other].before
        if sortie.is_open:
            turn = space.moments[last].least if last < count else -1.0
            turn = -2.0 if sortie.to_do == 0 else turn
            if turn < least:
                v, least = other, turn
    if v == NONE:
        return True
    goal[0].steps += 1
    step, sortie, last = steps[goal[0].steps - 1], space.sorties[v], nodes[count + v].before
    step.cost, step.uav, step.key, step.option, step.to_do = cost, v, -np.inf, NONE, sortie.to_do
    step.rest_fuel, step.rest_time = sortie.rest_fuel, sortie.rest_time
    step.rest_latest, step.free_at = sortie.rest_latest, problem.uavs[v].ready_at
    if last < count:
        step.free_at = space.moments[last].least + problem.tasks[last].dwell
    type_ = whole(problem.uavs[v].type_)
    number = table.slots[slot_of(table, type_, sortie.to_do)] - 1 if sortie.to_do else type_
    step.tail = table.sets[number].tail
    return False


@inner_inline
def try_next(
    problem: Problem, table: Table, space: Workspace, nodes: Records, steps: Records, goal: Records
) -> bool:
    """Flies the last step's next option, or takes that step back and gives False."""
    step = steps[goal[0].steps - 1]
    uav, sortie = problem.uavs[step.uav], space.sorties[step.uav]
    home = len(problem.tasks) + step.uav
    space.tally[0].work += _WORK_A_STEP
    if step.option != NONE and step.to_do:
        unlink(nodes, whole(nodes[home].before))
    last = whole(nodes[home].before)
    here = problem.stops[nodes[last].stop]
    shift = uav.home - problem.uavs[uav.type_].home
    key, option, number = np.inf, whole(NONE), whole(step.tail)
    while number != NONE:
        tail = table.tails[number]
        for mode in range(2):
            leg, own = problem.legs[here.row + tail.stop + shift, mode], 2 * number + mode
            fuel = here.fuel + leg.fuel + tail.fuel
            is_new = fuel > step.key or (fuel == step.key and own > step.option)
            is_next = fuel < key or (fuel == key and own < option)
            is_in_time = step.free_at + leg.time <= tail.latest + SLACK
            if is_new and is_next and is_in_time and not clashes(problem, nodes, tail.stop + shift):
                key, option = fuel, own
        number = whole(tail.next)
    extra = problem.terms[0].fuel * (key - step.rest_fuel)
    if option == NONE or step.cost + extra >= goal[0].ceiling:
        sortie.is_open, sortie.to_do, sortie.rest_fuel = True, step.to_do, step.rest_fuel
        sortie.rest_time, sortie.rest_latest = step.rest_time, step.rest_latest
        goal[0].steps -= 1
        return False
    step.key, step.option = key, option
    if step.to_do == 0:
        sortie.is_open, nodes[home].mode = False, option % 2
        return True
    tail = table.tails[option // 2]
    task = whole(problem.stops[tail.stop].node)
    link(nodes, task, tail.stop + shift, last, option % 2)
    sortie.to_do = step.to_do & ~(1 << task)
    sortie.rest_fuel, sortie.rest_time, sortie.rest_latest = tail.fuel, tail.time, tail.latest
    return True
