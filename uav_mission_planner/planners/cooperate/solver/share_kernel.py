"""Branch and bound on who does what: one set of tasks for each of a given number of vehicles.

A *column* is a set for a kind of vehicle. Each task has a price, and a column's `value` is its fuel
less its tasks' prices. Whatever the prices, the fleet's fuel is their sum plus the values of the
columns chosen, so the best values that are left bound it. A column's `regret` is the least by which
choosing it lifts the first such bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.compiling import compiled, inner, inner_inline, whole
from uav_mission_planner.planners.cooperate.instance import Floats, Ints
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK
from uav_mission_planner.planners.cooperate.solver.order_kernel import go_deeper, try_next
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem
from uav_mission_planner.planners.cooperate.solver.sets_kernel import Table
from uav_mission_planner.planners.cooperate.solver.state import Workspace
from uav_mission_planner.planners.records import Records, record

COLUMN = record("fuel finish value regret", "type_ number", longs="tasks")  # fuel beyond idling
LEVEL = record(
    # The sums of the columns chosen before it. Those that still fit are listed in the pool from
    # `begin` to `end`, and it tries each that has `task`, with `unpaid` vehicles yet to be used.
    "value regret finish",
    "task column unpaid",
    longs="to_do begin end cursor",
)
TYPE = record("best", "left taken")  # by the first vehicle of the type
GOAL = record(
    # A plan must cost less than `ceiling`. Its fuel is `prices` + values, or `bound` + regrets.
    "ceiling prices bound",
    "vehicles levels steps",
)
_WORK_A_LOOK, _WORK_A_FIT, _WORK_A_LEVEL = 3, 30, 100


class Tree(NamedTuple):
    columns: Records  # by regret
    pool: NDArray[np.int32]
    levels: Records
    types: Records
    counts: Ints  # by task
    steps: Records
    goal: Records  # one


@compiled
def value_columns(columns: Records, prices: Floats, best: Ints) -> None:
    """`prices` is [byte of a mask, its bits]. Sets each kind's best column, or NONE."""
    for type_ in range(len(best)):
        best[type_] = NONE
    for number in range(len(columns)):
        column = columns[number]
        value = column.fuel
        for byte in range(len(prices)):
            value -= prices[byte, column.tasks >> 8 * byte & 255]
        column.value = value
        if best[column.type_] == NONE or value < columns[best[column.type_]].value:
            best[column.type_] = number


@compiled
def branch(
    problem: Problem, table: Table, tree: Tree, space: Workspace, nodes: Records, work: int
) -> bool:
    """Goes on until the tally has that much work or no levels are left, or `nodes` are a plan."""
    goal = tree.goal[0]
    while goal.levels > 0 and space.tally[0].work < work:
        if goal.steps > 0:
            has_moved = try_next(problem, table, space, nodes, tree.steps, tree.goal)
        else:
            has_moved = _choose_next(problem, tree, space)
        if has_moved and go_deeper(problem, table, space, nodes, tree.steps, tree.goal):
            return True
    return False


@inner
def _is_hopeless(terms: Records, goal: Records, fuel: float, finish: float) -> bool:
    own = terms[0]
    if fuel == np.inf or fuel > own.total_fuel + SLACK:
        return True
    cost = own.vehicles * goal[0].vehicles + own.fuel * max(0.0, fuel) + own.finish * finish
    return bool(cost >= goal[0].ceiling)


@inner_inline
def _choose_next(problem: Problem, tree: Tree, space: Workspace) -> bool:
    """True if every task then has a vehicle, and the sorties are open."""
    goal, tally = tree.goal[0], space.tally[0]
    level, child = tree.levels[goal.levels - 1], tree.levels[goal.levels]
    if level.column != NONE:
        tree.types[tree.columns[level.column].type_].left += 1
    tally.work += _WORK_A_LEVEL
    level.column = NONE
    while level.cursor < level.end and level.column == NONE:
        if tree.columns[tree.pool[level.cursor]].tasks >> level.task & 1:
            level.column = tree.pool[level.cursor]
        level.cursor += 1
        tally.work += _WORK_A_LOOK
    if level.column == NONE:
        goal.levels -= 1
        return False
    column = tree.columns[level.column]
    tree.types[column.type_].left -= 1
    child.value, child.regret = level.value + column.value, level.regret + column.regret
    child.finish, child.to_do = max(level.finish, column.finish), level.to_do & ~column.tasks
    child.unpaid = level.unpaid - (not problem.uavs[column.type_].is_paid_for)
    if _is_hopeless(problem.terms, tree.goal, goal.bound + child.regret, level.finish):
        level.cursor = level.end
    elif child.to_do:
        is_covered = _list_what_fits(problem, tree, space)
        if is_covered:
            fuel = goal.prices + child.value + _best_values(problem, tree, child.unpaid)
            goal.levels += not _is_hopeless(problem.terms, tree.goal, fuel, child.finish)
    elif child.unpaid == 0:
        _open_sorties(problem, tree, space)
        return True
    return False


@inner_inline
def _list_what_fits(problem: Problem, tree: Tree, space: Workspace) -> bool:
    """For the next level, which takes the task with the fewest columns. False if one has none."""
    goal, count, paid = tree.goal[0], len(problem.tasks), 0
    level, child = tree.levels[goal.levels - 1], tree.levels[goal.levels]
    child.begin = child.end = child.cursor = level.end
    for type_ in range(len(tree.types)):
        tree.types[type_].best = np.inf
        paid += tree.types[type_].left * problem.uavs[type_].is_paid_for
    for task in range(count):
        tree.counts[task] = 0
    is_last, k = paid + child.unpaid == 1, level.begin
    while k < level.end:
        column = tree.columns[tree.pool[k]]
        k += 1
        if column.tasks & ~child.to_do or (is_last and column.tasks != child.to_do):
            continue
        fuel, type_ = goal.bound + child.regret + column.regret, tree.types[column.type_]
        if _is_hopeless(problem.terms, tree.goal, fuel, child.finish):
            break
        is_free = type_.left > 0 and (child.unpaid > 0 or problem.uavs[column.type_].is_paid_for)
        if is_free and not _is_hopeless(problem.terms, tree.goal, fuel, column.finish):
            tree.pool[child.end], type_.best = tree.pool[k - 1], min(type_.best, column.value)
            child.end += 1
            for task in range(count):
                tree.counts[task] += column.tasks >> task & 1
    space.tally[0].work += _WORK_A_LOOK * (k - level.begin) + _WORK_A_FIT * (
        child.end - child.begin
    )
    child.task = child.column = NONE
    for task in range(count):
        is_rarer = child.task == NONE or tree.counts[task] < tree.counts[child.task]
        if child.to_do >> task & 1 and is_rarer:
            child.task = task
    return bool(tree.counts[child.task] > 0)


@inner_inline
def _best_values(problem: Problem, tree: Tree, unpaid: int) -> float:
    """Of so many unpaid vehicles, and of any paid ones."""
    types, total = tree.types, 0.0
    for k in range(len(types)):
        types[k].taken = types[k].left if problem.uavs[k].is_paid_for else 0
        total += types[k].taken * min(0.0, types[k].best)
    for _ in range(unpaid):
        chosen, least = whole(0), np.inf
        for k in range(len(types)):
            if types[k].taken < types[k].left and types[k].best < least:
                chosen, least = k, types[k].best
        types[chosen].taken += 1
        total += least
    return total


@inner_inline
def _open_sorties(problem: Problem, tree: Tree, space: Workspace) -> None:
    for v in range(len(problem.uavs)):
        space.sorties[v].is_open = False
    for depth in range(tree.goal[0].levels):
        column = tree.columns[tree.levels[depth].column]
        v = whole(column.type_)
        while space.sorties[v].is_open or problem.uavs[v].type_ != column.type_:
            v += 1
        sortie = space.sorties[v]
        sortie.is_open, sortie.to_do, sortie.rest_time = True, column.tasks, column.finish
        sortie.rest_fuel = column.fuel + problem.uavs[v].idle_fuel
