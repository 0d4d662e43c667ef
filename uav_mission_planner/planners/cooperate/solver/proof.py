"""The exact method: a table of sets, then for each number of vehicles prices and a tree."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from uav_mission_planner.planners.budget import Budget
from uav_mission_planner.planners.cooperate.instance import Floats, Instance
from uav_mission_planner.planners.cooperate.solver.bound import (
    Floor,
    raise_by_loads,
    raise_by_walks,
)
from uav_mission_planner.planners.cooperate.solver.incumbent import Incumbent
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK, Narrowed
from uav_mission_planner.planners.cooperate.solver.order_kernel import STEP
from uav_mission_planner.planners.cooperate.solver.pricing import Priced, Pricing
from uav_mission_planner.planners.cooperate.solver.problem import NONE
from uav_mission_planner.planners.cooperate.solver.sets_kernel import Table
from uav_mission_planner.planners.cooperate.solver.share_kernel import (
    GOAL,
    LEVEL,
    TYPE,
    Tree,
    branch,
)
from uav_mission_planner.planners.cooperate.solver.state import (
    WORK_A_SLICE,
    nodes_of,
    workspace_for,
)
from uav_mission_planner.planners.cooperate.solver.table import columns_of, tabulated
from uav_mission_planner.planners.records import Records

_WORK_A_CALL, _WORK_A_COLUMN, _WORK_A_SIFTING, _WORK_A_SORTING = 70_000, 5, 60, 250
_MOST_PRICINGS, _COLUMNS_A_PRICING, _PRICINGS_A_SIFTING = 400, 10, 20
_DEPTHS = (0.5, 0.75, 1.0)
"""The trees are searched to these shares of the way from the bound to the best plan."""


class Proof:
    def __init__(
        self,
        instance: Instance,
        narrow: Narrowed,
        incumbent: Incumbent,
        floor: Floor,
        budget: Budget,
    ) -> None:
        self._instance, self._narrow, self._budget = instance, narrow, budget
        self._incumbent, self._problem, self._floor = incumbent, incumbent.problem, floor
        self._paid = int(self._problem.uavs["is_paid_for"].sum())
        self._slice = int(min(WORK_A_SLICE, budget.work / 40))

    def run(self) -> Iterator[None]:
        """Raises the floor as it goes, and pauses after each slice. It may give up."""
        floor, incumbent, budget = self._floor, self._incumbent, self._budget
        table = yield from tabulated(self._problem, self._narrow, budget, self._slice)
        if table is None:
            raise_by_loads(self._problem, floor, budget)
            yield
            yield from raise_by_walks(self._problem, floor, budget)
            return
        if not budget.grants(2 * _WORK_A_SIFTING * int(table.fill["sets"][0])):
            return
        columns, priced = columns_of(self._problem, table), {}
        for vehicles in list(floor.fuel):
            if floor.cost(vehicles) < incumbent.ceiling:
                priced[vehicles] = yield from self._priced(columns, vehicles)
        least = floor.least_cost
        for depth in _DEPTHS:
            aim = (1 - depth) * least + depth * incumbent.cost if least < math.inf else least
            for vehicles, (numbers, pricing) in priced.items():
                if floor.cost(vehicles) < min(aim, incumbent.ceiling):
                    if not budget.grants(_WORK_A_SORTING * len(numbers)):
                        return
                    useful = self._sifted(columns[numbers], pricing, vehicles, aim)
                    yield from self._branch(table, self._tree(useful, pricing.best, vehicles), aim)
            floor.searched_to = max(floor.searched_to, aim)
            yield

    def _may_burn(self, vehicles: int, finish: Floats | float, aim: float = math.inf) -> Floats:
        """And still beat the best plan, and the aim."""
        weights, most = self._instance.weights, self._floor.most_fuel[vehicles]
        ceiling = min(aim, self._incumbent.ceiling) - weights.vehicles * vehicles
        left = ceiling - weights.finish * np.maximum(finish, self._floor.finish)
        if weights.fuel:
            return np.asarray(np.minimum(most, left / weights.fuel))
        return np.where(left > 0, most, -np.inf)

    def _sifted(self, columns: Records, pricing: Pricing, vehicles: int, aim: float) -> Records:
        pricing.set_regrets(columns)
        limits = self._may_burn(vehicles, columns["finish"], aim)
        return np.compress(pricing.best.bound + columns["regret"] <= limits, columns)

    def _priced(
        self, columns: Records, vehicles: int
    ) -> Generator[None, None, tuple[Records, Pricing]]:
        """The numbers of the columns that a better plan could hold."""
        floor, uavs, unpaid = self._floor, self._problem.uavs, vehicles - self._paid
        columns = columns if unpaid else columns[uavs["is_paid_for"][columns["type_"]]]
        most = uavs["idle_fuel"].sum() + vehicles * columns["fuel"].max(initial=0.0) + SLACK
        floor.most_fuel[vehicles] = min(floor.most_fuel[vehicles], most)
        pricing = Pricing(self._problem, unpaid, floor.task_fuel)
        for turn in range(1, min(_MOST_PRICINGS, len(columns) // _COLUMNS_A_PRICING + 1) + 1):
            pricing.improve(columns, float(self._may_burn(vehicles, 0.0)))
            self._budget.charge(_WORK_A_CALL + _WORK_A_COLUMN * len(columns))
            floor.raise_fuel(vehicles, pricing.best.bound)
            if pricing.ascent.is_settled or floor.cost(vehicles) >= self._incumbent.ceiling:
                break
            is_due = turn % _PRICINGS_A_SIFTING == 0
            if is_due and self._budget.grants(_WORK_A_SIFTING * len(columns)):
                columns = self._sifted(columns, pricing, vehicles, math.inf)
            yield
        return columns["number"].copy(), pricing

    def _tree(self, columns: Records, priced: Priced, vehicles: int) -> Tree:
        tasks, uavs, floor = len(self._problem.tasks), self._problem.uavs, self._floor
        columns = columns.take(np.argsort(columns["regret"], kind="stable"))
        pool = np.empty(len(columns) * (min(tasks, vehicles) + 1), dtype=np.int32)
        pool[: len(columns)] = np.arange(len(columns))
        masks = columns["tasks"].copy()
        counts = np.array([np.count_nonzero(masks & 1 << task) for task in range(tasks)])
        levels, types = np.zeros(tasks + 2, dtype=LEVEL), np.zeros(len(uavs), dtype=TYPE)
        root = levels[0]
        root["to_do"], root["end"], root["finish"] = (1 << tasks) - 1, len(columns), floor.finish
        root["task"], root["column"], root["unpaid"] = counts.argmin(), NONE, vehicles - self._paid
        types["left"] = np.bincount(uavs["type_"], minlength=len(uavs))
        goal = np.array([(np.inf, priced.base, priced.bound, vehicles, 1, 0)], dtype=GOAL)
        steps = np.zeros(tasks + len(uavs), dtype=STEP)
        return Tree(columns, pool, levels, types, counts, steps, goal)

    def _branch(self, table: Table, tree: Tree, aim: float) -> Iterator[None]:
        space, nodes = workspace_for(self._instance), nodes_of(self._problem)
        while tree.goal["levels"][0]:
            tree.goal["ceiling"], space.tally["work"] = min(aim, self._incumbent.ceiling), 0
            if branch(self._problem, table, tree, space, nodes, self._slice):
                self._incumbent.offer(nodes)
            self._budget.charge(int(space.tally["work"][0]) + _WORK_A_CALL)
            yield
