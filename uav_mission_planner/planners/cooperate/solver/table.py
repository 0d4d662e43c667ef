"""Fills the table of sets, if it fits the memory and the budget."""

from collections.abc import Generator

import numpy as np

from uav_mission_planner.planners.budget import Budget
from uav_mission_planner.planners.cooperate.solver.narrowing import Narrowed
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem
from uav_mission_planner.planners.cooperate.solver.sets_kernel import (
    FILL,
    SET,
    TAIL,
    Table,
    grow,
)
from uav_mission_planner.planners.cooperate.solver.share_kernel import COLUMN
from uav_mission_planner.planners.records import Records

MOST_TASKS = 62
"""A set is the bits of one integer."""
_MOST_SETS, _TAILS_A_SET = 4_000_000, 5  # 0.8 GB
_WORK_A_SET = 4000  # with all that is then done to it


def tabulated(
    problem: Problem, narrow: Narrowed, budget: Budget, work_a_slice: int
) -> Generator[None, None, Table | None]:
    count = len(problem.tasks)
    if count > MOST_TASKS:
        return None
    most = min(_MOST_SETS, int(budget.work / _WORK_A_SET))
    table = _empty(problem, most)
    followers = (narrow.may_precede << np.arange(count)).sum(axis=1)
    near, fill = np.zeros(_widest(problem), dtype=TAIL), table.fill[0]
    while fill["grown"] < fill["sets"]:
        budget.charge(grow(problem, table, followers, near, work_a_slice))
        # Those still to be grown would fill it, if they are half as fruitful as those before.
        if fill["is_full"] or int(fill["sets"]) ** 2 > 2 * most * int(fill["grown"]):
            return None
        yield
    return table


def _widest(problem: Problem) -> int:
    return 1 + int((problem.uavs["home"] - problem.uavs["first_stop"]).max())


def _empty(problem: Problem, most: int) -> Table:
    """It begins with each vehicle's empty set. A type's first has its home as a tail."""
    uavs, spare = problem.uavs, len(problem.uavs) + _widest(problem)
    types, sets, tails = np.unique(uavs["type_"]), 0, 0
    for uav in uavs[types]:
        tasks = problem.stops["node"][uav["first_stop"] : uav["home"]]
        subsets = 2 ** len(set(tasks.tolist()))
        sets, tails = sets + subsets, tails + subsets * len(tasks) // 2
    sets, tails = min(sets, most) + spare, min(tails, _TAILS_A_SET * most) + spare
    slots = np.zeros(2 ** (2 * sets).bit_length(), dtype=np.int32)
    fill = np.array([(len(uavs), len(uavs), 0, False)], dtype=FILL)
    table = Table(np.empty(sets, dtype=SET), np.empty(tails, dtype=TAIL), slots, fill)
    for v, uav in enumerate(uavs):
        table.sets[v] = (np.inf, np.inf, 0, v, v if uav["type_"] == v else NONE)
        table.tails[v] = (0.0, 0.0, problem.terms["horizon"][0], uav["home"], NONE)
    return table


def columns_of(problem: Problem, table: Table) -> Records:
    """The sets that can be flown, and that split no group."""
    sets = table.sets[: table.fill["sets"][0]]
    is_whole, masks = np.isfinite(sets["fuel"]), sets["tasks"]
    for task, mate in enumerate(problem.tasks["mate"].tolist()):
        if mate != task:
            is_whole &= (masks >> task ^ masks >> mate) & 1 == 0
    columns = np.zeros(np.count_nonzero(is_whole), dtype=COLUMN)
    for name in ("tasks", "type_", "fuel", "finish"):
        columns[name] = sets[name][is_whole]
    columns["number"] = np.arange(len(columns))
    columns["fuel"] -= problem.uavs["idle_fuel"][columns["type_"]]
    return columns
