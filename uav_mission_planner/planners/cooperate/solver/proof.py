"""The exact method: a table of sets, then for each number of vehicles prices and a tree."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from uav_mission_planner.planners.cooperate.instance import Instance
from uav_mission_planner.planners.cooperate.solver.allowance import WORK_A_SLICE, Allowance
from uav_mission_planner.planners.cooperate.solver.bound import Floor
from uav_mission_planner.planners.cooperate.solver.incumbent import Incumbent
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK, Narrowed
from uav_mission_planner.planners.cooperate.solver.order_kernel import STEP
from uav_mission_planner.planners.cooperate.solver.pricing import Priced, Pricing
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Records
from uav_mission_planner.planners.cooperate.solver.sets_kernel import Table
from uav_mission_planner.planners.cooperate.solver.share_kernel import (
    GOAL,
    KIND,
    LEVEL,
    Tree,
    branch,
)
from uav_mission_planner.planners.cooperate.solver.state import desk_for, nodes_of
from uav_mission_planner.planners.cooperate.solver.table import columns_of, tabulated

_WORK_A_PRICING, _WORK_A_COLUMN, _WORK_A_SIFTING = 70_000, 5, 60
_MOST_PRICINGS, _COLUMNS_A_PRICING, _PRICINGS_A_SIFTING = 400, 10, 20


class Proof:
    def __init__(
        self, instance: Instance, narrow: Narrowed, incumbent: Incumbent, allowance: Allowance
    ) -> None:
        self._instance, self._narrow, self._allowance = instance, narrow, allowance
        self._incumbent, self._problem = incumbent, incumbent.problem
        self._paid = int(self._problem.flyers["is_paid_for"].sum())
        self._slice = int(min(WORK_A_SLICE, allowance.work / 40))

    def run(self, floor: Floor) -> Iterator[None]:
        """Raises the floor as it goes, and pauses after each slice. Ends early if it is too big."""
        table = yield from tabulated(self._problem, self._narrow, self._allowance, self._slice)
        if table is None:
            return
        columns = columns_of(self._problem, table)
        self._allowance.done += _WORK_A_SIFTING * len(table.sets[: table.fill["sets"][0]])
        for vehicles in list(floor.fuel):
            if floor.cost(vehicles) < self._incumbent.ceiling:
                useful, priced = yield from self._priced(columns, vehicles, floor)
                if len(useful) and floor.cost(vehicles) < self._incumbent.ceiling:
                    yield from self._branch(table, self._tree(useful, priced, vehicles, floor))
            del floor.fuel[vehicles]

    def _may_burn(self, vehicles: int, finish: Records | float) -> Records:
        """And still beat the best plan."""
        weights, most = self._instance.weights, self._instance.total_fuel + SLACK
        left = self._incumbent.ceiling - weights.vehicles * vehicles - weights.finish * finish
        if weights.fuel:
            return np.asarray(np.minimum(most, left / weights.fuel))
        return np.where(left > 0, most, -np.inf)

    def _priced(
        self, columns: Records, vehicles: int, floor: Floor
    ) -> Generator[None, None, tuple[Records, Priced]]:
        """The columns that a better plan could hold."""
        flyers, unpaid = self._problem.flyers, vehicles - self._paid
        columns = columns if unpaid else columns[flyers["is_paid_for"][columns["kind"]]]
        most = flyers["idle_fuel"].sum() + vehicles * columns["fuel"].max(initial=0.0) + SLACK
        pricing, turn = Pricing(self._problem, unpaid, floor.task_fuel), 0
        while True:
            may_burn = min(most, float(self._may_burn(vehicles, floor.finish)))
            known = self._incumbent.fuel if self._incumbent.vehicles <= vehicles else math.inf
            aim = min(may_burn, 1.5 * (known or math.inf), 1.3 * max(pricing.best.bound, most / 4))
            pricing.improve(columns, 1.02 * aim + SLACK)
            self._allowance.done += _WORK_A_PRICING + _WORK_A_COLUMN * len(columns)
            floor.fuel[vehicles] = max(floor.fuel[vehicles], pricing.best.bound)
            if pricing.best.bound > may_burn:
                return columns[:0], pricing.best
            turn += 1
            is_over = pricing.is_settled or turn >= min(
                _MOST_PRICINGS, len(columns) / _COLUMNS_A_PRICING
            )
            if is_over or turn % _PRICINGS_A_SIFTING == 0:
                pricing.set_regrets(columns)
                limits = self._may_burn(vehicles, np.maximum(floor.finish, columns["finish"]))
                self._allowance.done += _WORK_A_SIFTING * len(columns)
                columns = columns[
                    pricing.best.bound + columns["regret"] <= np.minimum(most, limits)
                ]
            if is_over:
                return columns[np.argsort(columns["regret"], kind="stable")], pricing.best
            yield

    def _tree(self, columns: Records, priced: Priced, vehicles: int, floor: Floor) -> Tree:
        tasks, flyers = len(self._problem.tasks), self._problem.flyers
        pool = np.empty(len(columns) * (min(tasks, vehicles) + 1), dtype=np.int32)
        pool[: len(columns)] = np.arange(len(columns))
        masks = columns["tasks"].copy()
        counts = np.array([np.count_nonzero(masks & 1 << task) for task in range(tasks)])
        levels, kinds = np.zeros(tasks + 2, dtype=LEVEL), np.zeros(len(flyers), dtype=KIND)
        root = levels[0]
        root["to_do"], root["end"], root["finish"] = (1 << tasks) - 1, len(columns), floor.finish
        root["task"], root["column"], root["unpaid"] = counts.argmin(), NONE, vehicles - self._paid
        kinds["left"] = np.bincount(flyers["kind"], minlength=len(flyers))
        goal = np.array([(np.inf, priced.base, priced.bound, vehicles, 1, 0)], dtype=GOAL)
        steps = np.zeros(tasks + len(flyers), dtype=STEP)
        return Tree(columns, pool, levels, kinds, counts, steps, goal)

    def _branch(self, table: Table, tree: Tree) -> Iterator[None]:
        desk, nodes = desk_for(self._instance), nodes_of(self._problem)
        while tree.goal["levels"][0]:
            tree.goal["ceiling"], desk.tally["work"] = self._incumbent.ceiling, 0
            if branch(self._problem, table, tree, desk, nodes, self._slice):
                self._incumbent.offer(nodes)
            self._allowance.done += int(desk.tally["work"][0]) + _WORK_A_PRICING
            yield
