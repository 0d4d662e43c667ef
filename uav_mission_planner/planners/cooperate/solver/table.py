"""Fills the table of sets, if it fits the memory and the allowance."""

from collections.abc import Generator

import numpy as np

from uav_mission_planner.planners.cooperate.solver.allowance import Allowance
from uav_mission_planner.planners.cooperate.solver.narrowing import Narrowed
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem, Records
from uav_mission_planner.planners.cooperate.solver.sets_kernel import (
    FILL,
    SET,
    TAIL,
    Table,
    grow,
)
from uav_mission_planner.planners.cooperate.solver.share_kernel import COLUMN

MOST_TASKS = 62
"""A set is the bits of one integer."""
_MOST_SETS, _TAILS_A_SET = 4_000_000, 5  # 0.8 GB
_WORK_A_SET = 4000  # with all that is then done to it


def tabulated(
    problem: Problem, narrow: Narrowed, allowance: Allowance, work_a_slice: int
) -> Generator[None, None, Table | None]:
    count = len(problem.tasks)
    if count > MOST_TASKS:
        return None
    most = min(_MOST_SETS, int(allowance.work / _WORK_A_SET))
    table = _empty(problem, most)
    followers = (narrow.may_precede << np.arange(count)).sum(axis=1)
    near, fill = np.zeros(_widest(problem), dtype=TAIL), table.fill[0]
    while fill["grown"] < fill["sets"]:
        allowance.done += grow(problem, table, followers, near, work_a_slice)
        # Those still to be grown would fill it, if they are half as fruitful as those before.
        if fill["is_full"] or int(fill["sets"]) ** 2 > 2 * most * int(fill["grown"]):
            return None
        yield
    return table


def _widest(problem: Problem) -> int:
    return 1 + int((problem.flyers["home"] - problem.flyers["first_stop"]).max())


def _empty(problem: Problem, most: int) -> Table:
    """It begins with each flyer's empty set. That of the first of a kind has its home as a tail."""
    flyers, spare = problem.flyers, len(problem.flyers) + _widest(problem)
    kinds, sets, tails = np.unique(flyers["kind"]), 0, 0
    for flyer in flyers[kinds]:
        tasks = problem.stops["node"][flyer["first_stop"] : flyer["home"]]
        subsets = 2 ** len(set(tasks.tolist()))
        sets, tails = sets + subsets, tails + subsets * len(tasks) // 2
    sets, tails = min(sets, most) + spare, min(tails, _TAILS_A_SET * most) + spare
    slots = np.zeros(2 ** (2 * sets).bit_length(), dtype=np.int32)
    fill = np.array([(len(flyers), len(flyers), 0, False)], dtype=FILL)
    table = Table(np.empty(sets, dtype=SET), np.empty(tails, dtype=TAIL), slots, fill)
    for v, flyer in enumerate(flyers):
        table.sets[v] = (0, np.inf, np.inf, v, v if flyer["kind"] == v else NONE)
        table.tails[v] = (0.0, 0.0, problem.terms["horizon"][0], flyer["home"], NONE)
    return table


def columns_of(problem: Problem, table: Table) -> Records:
    """The sets that can be flown, and that split no group."""
    sets = table.sets[: table.fill["sets"][0]]
    is_whole, masks = np.isfinite(sets["fuel"]), sets["tasks"]
    for task, mate in enumerate(problem.tasks["mate"].tolist()):
        if mate != task:
            is_whole &= (masks >> task ^ masks >> mate) & 1 == 0
    columns = np.zeros(np.count_nonzero(is_whole), dtype=COLUMN)
    for name in ("tasks", "kind", "fuel", "finish"):
        columns[name] = sets[name][is_whole]
    columns["number"] = np.arange(len(columns))
    columns["fuel"] -= problem.flyers["idle_fuel"][columns["kind"]]
    return columns
