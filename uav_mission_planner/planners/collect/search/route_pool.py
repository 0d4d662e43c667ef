"""The routes of all solutions so far, and the fleet's best choice among them, by set packing.

Routes may overlap, at the price of what is then earned twice. The linear relaxation is solved again
as one route after another is fixed. HiGHS's branching finds a little more, but takes up to ten
times as long, and only the clock can stop it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.budget import Budget
from uav_mission_planner.planners.collect.leg_kernel import Indices
from uav_mission_planner.planners.collect.search.problem import Problem
from uav_mission_planner.planners.collect.search.route_kernel import TOLERANCE
from uav_mission_planner.planners.collect.search.state import ABSENT, FITTED, Routes
from uav_mission_planner.planners.records import Records

_MOST_STOPS = 30_000  # in the pool; the oldest routes go
_SHORTLIST = 150  # routes that stay after the first relaxation
_WORK_A_SOLVE, _WORK_AN_ENTRY = 7e5, 400


class _Column(NamedTuple):
    v: int  # the vehicle with the least battery that can fly it
    stops: Records
    carried: NDArray[np.int8]


class RoutePool:
    def __init__(self, problem: Problem, empty: Routes) -> None:
        self._problem, self._empty = problem, empty
        self._columns: dict[object, _Column] = {}
        self.work = 0.0
        """That packing has taken so far."""
        vehicles, types = problem.vehicles, dict[object, int]()
        traits = vehicles[["table", "slots", "load", "ready", "leave_by"]].tolist()
        type_ = np.array(
            [
                types.setdefault((own, empty.carried[v].tobytes(), problem.value[v].tobytes()), v)
                for v, own in enumerate(traits)
            ]
        )
        self._budgets = vehicles["budget"]
        self._same_kind = type_[:, None] == type_
        self._stands_in = self._same_kind & (self._budgets >= self._budgets[:, None])
        """[v, w]: `w` can fly whatever `v` can."""

    def add(self, routes: Routes) -> None:
        budgets = self._budgets
        needs = routes.heads["aloft"] + budgets - routes.heads["budget"] - 4 * TOLERANCE
        able = np.where(self._same_kind & (budgets >= needs[:, None]), budgets, np.inf)
        for v, size in enumerate(routes.heads["size"].tolist()):
            if size:
                stops, carried = routes.stops[v, 1 : size + 1].copy(), routes.carried[v].copy()
                least, places = int(able[v].argmin()), frozenset(stops["place"].tolist())
                self._columns[least, carried.tobytes(), places] = _Column(least, stops, carried)

    def packed(self, budget: Budget) -> Routes | None:
        """A sketch; None if time runs out, or there is nothing to choose from."""
        stops = np.cumsum([len(each.stops) for each in reversed(self._columns.values())])
        for key in list(self._columns)[: int((stops > _MOST_STOPS).sum())]:
            del self._columns[key]
        columns = list(self._columns.values())
        if not columns:
            return None
        chosen = self._dive(*self._programme(columns), len(columns), budget)
        if chosen is None:
            return None
        drawn, is_free = self._empty.copy(), np.ones(len(self._budgets), dtype=bool)
        for column in sorted((columns[n] for n in chosen), key=lambda c: -self._budgets[c.v]):
            v = np.where(self._stands_in[column.v] & is_free, self._budgets, -np.inf).argmax()
            size, is_free[v] = len(column.stops), False
            drawn.stops[v, 1 : size + 1], drawn.heads["size"][v] = column.stops, size
            drawn.carried[v] = column.carried
        return drawn

    def _programme(self, columns: list[_Column]) -> tuple[Floats, sparse.csc_array, Floats]:
        """Gains, rows and limits. The routes come first, and then what each item is overdrawn by.

        An item is a task's value, or its units of one sensor.
        """
        problem, carried = self._problem, np.array([each.carried for each in columns])
        owner = np.repeat(np.arange(len(columns)), [len(each.stops) for each in columns])
        uav = np.array([each.v for each in columns])
        stops = np.frombuffer(b"".join(c.stops.tobytes() for c in columns), columns[0].stops.dtype)
        demands = problem.demands[stops["task"]]
        with np.errstate(divide="ignore", invalid="ignore"):
            in_time = np.floor(stops["stay"][:, None] / demands["time"] + 1e-9)
        units = np.fmin(demands["units"], in_time) * (carried[owner] != ABSENT)
        value = problem.value[uav[owner], stops["place"]]
        amounts = np.column_stack([value > 0, units])
        worth = value + (units * demands["value"]).sum(axis=1)
        n, slot = np.nonzero(amounts)
        items, row = np.unique(stops["task"][n] * amounts.shape[1] + slot, return_inverse=True)
        supply = np.column_stack([np.ones(len(problem.tasks)), problem.demands["units"]])
        price = np.column_stack([problem.most.max(axis=1), problem.demands["value"]])
        takes = sparse.csc_array((amounts[n, slot], (row, owner[n])), (len(items), len(columns)))
        needs = sparse.csc_array(np.vstack([self._stands_in[:, uav], (carried == FITTED).T]))
        return (
            np.concatenate([np.bincount(owner, worth), -price.ravel()[items]]),
            sparse.block_array(
                [[takes, -sparse.eye_array(len(items))], [needs, None]], format="csc"
            ),
            np.concatenate(
                [supply.ravel()[items], self._stands_in.sum(axis=1), problem.sensors["stock"]]
            ),
        )

    def _dive(
        self, gains: Floats, rows: sparse.csc_array, limits: Floats, count: int, budget: Budget
    ) -> Indices | None:
        """Of the first `count` variables, those that are set."""
        routes, is_fixed = np.arange(count), np.zeros(count, dtype=bool)
        overdrafts = np.arange(count, len(gains))
        while not budget.is_cut_off:
            live = np.concatenate([routes, overdrafts])
            bounds = np.tile([0.0, np.inf], (len(live), 1))
            bounds[: len(routes)] = np.column_stack([is_fixed[routes], np.ones(len(routes))])
            matrix = rows[:, live]
            relaxed = linprog(-gains[live], matrix, limits, bounds=bounds, method="highs-ds")
            work = _WORK_A_SOLVE + _WORK_AN_ENTRY * matrix.nnz
            budget.charge(work)
            self.work += work
            if not relaxed.success:
                break
            shares = relaxed.x[: len(routes)]
            is_fixed[routes[shares > 1 - 1e-6]] = True
            in_part = np.where(is_fixed[routes], 0.0, shares)
            if in_part.max() < 1e-6:
                return np.flatnonzero(is_fixed)
            is_fixed[routes[in_part.argmax()]] = True
            loss = np.where(shares > 0, -np.inf, relaxed.lower.marginals[: len(routes)])
            shortlist = np.argsort(loss, kind="stable")[: _SHORTLIST + np.count_nonzero(shares)]
            routes = routes[shortlist].ravel()
        return None
