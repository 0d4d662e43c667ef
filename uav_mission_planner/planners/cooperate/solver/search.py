"""The anytime search: first every task, then fewer vehicles, then less cost."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from uav_mission_planner.planners.budget import Budget
from uav_mission_planner.planners.cooperate.instance import Instance, Ints, Route
from uav_mission_planner.planners.cooperate.solver.anneal_kernel import (
    SCORE,
    WANT,
    Solutions,
    anneal,
)
from uav_mission_planner.planners.cooperate.solver.guess_kernel import NOISE, PLACE
from uav_mission_planner.planners.cooperate.solver.incumbent import Incumbent
from uav_mission_planner.planners.cooperate.solver.insert_kernel import PLACES_KEPT
from uav_mission_planner.planners.cooperate.solver.narrowing import Narrowed
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem
from uav_mission_planner.planners.cooperate.solver.state import (
    WORK_A_SLICE,
    nodes_of,
    workspace_for,
)
from uav_mission_planner.planners.records import Records

_NEAREST = 40
_SQUEEZING, _SQUEEZING_ALONE = 0.15, 0.8  # of a run at most; more if only vehicles count
_HOT, _COLD = 1.0, 0.08  # of a task's share in the cost of fuel and time
_FEW_TASKS = 25  # with more, there is not the time to cool from so hot
_FEWEST_SLICES = 8
_WORK_A_CALL = 60_000
_TIE_BREAK = 1e-4


class Search:
    def __init__(
        self,
        instance: Instance,
        narrow: Narrowed,
        incumbent: Incumbent,
        budget: Budget,
        seed: int,
        hint: Sequence[Route],
    ) -> None:
        self._incumbent, self._budget = incumbent, budget
        self._problem = problem = _minding_fuel(incumbent.problem)
        self._space, self._rng = workspace_for(instance), np.random.default_rng(seed % 2**63)
        self._space.tally["random_state"] = self._rng.integers(2**62)
        nodes = nodes_of(problem, hint)
        self._plans = Solutions(
            *(nodes, nodes.copy(), nodes.copy(), _neighbours(narrow)),
            np.zeros(len(problem.tasks), dtype=WANT),
            np.zeros(PLACES_KEPT, dtype=PLACE),
            np.zeros(1, dtype=NOISE),
            np.array([(np.inf, len(problem.tasks))], dtype=SCORE),
        )

    def run(self, share: float, fewest_vehicles: int) -> Iterator[None]:
        """For that share of the budget, from the best plan known. Pauses after each slice."""
        incumbent, plans, began = self._incumbent, self._plans, self._budget.spent
        work = int(min(WORK_A_SLICE, share * self._budget.work / _FEWEST_SLICES))
        if incumbent.solution is None:
            yield from self._complete(self._problem, began + share, work)
        if incumbent.solution is None:
            return
        plans.kept[:] = incumbent.nodes
        fewest, terms = incumbent.vehicles, incumbent.problem.terms[0]
        until = began + share * (_SQUEEZING if terms["fuel"] else _SQUEEZING_ALONE)
        while fewest > fewest_vehicles and terms["vehicles"] > 0:
            start, fewest = plans.kept.copy(), fewest - 1
            self._ground_one(plans.kept)
            limited = self._problem._replace(terms=self._problem.terms.copy())
            limited.terms["most_vehicles"] = fewest
            yield from self._complete(limited, until, work)
            if plans.score["left_over"][0]:
                plans.kept[:] = start
                break
        hot = self._budget.spent
        while (now := self._budget.spent) < began + share:
            cooled = (now - hot) / (began + share - hot)
            self._slice(self._problem, _HOT * (_COLD / _HOT) ** cooled, work)
            yield

    def _complete(self, problem: Problem, until: float, work: int) -> Iterator[None]:
        self._plans.wants["absences"] = 0
        while True:
            self._slice(problem, _HOT, work)
            yield
            if not self._plans.score["left_over"][0] or self._budget.spent >= until:
                return

    def _slice(self, problem: Problem, heat: float, work: int) -> None:
        tally, score, terms = self._space.tally, self._plans.score, problem.terms[0]
        best, known = score["best_cost"][0], self._incumbent
        scale = (terms["fuel"] * known.fuel + terms["finish"] * known.finish) / len(problem.tasks)
        scale *= min(1.0, _FEW_TASKS / len(problem.tasks))
        tally["work"] = 0
        anneal(problem, self._space, self._plans, heat * scale, work)
        self._budget.charge(int(tally["work"][0]) + _WORK_A_CALL)
        if score["best_cost"][0] < best:
            known.offer(self._plans.best)

    def _ground_one(self, nodes: Records) -> None:
        """Empties one of the shorter routes."""
        problem, count = self._problem, len(self._problem.tasks)
        uav_of = problem.stops["uav"][nodes["stop"][:count]]
        loads = np.bincount(uav_of, minlength=len(problem.uavs))
        able = np.flatnonzero((loads > 0) & ~problem.uavs["is_paid_for"])
        if len(able):
            v = able[(loads[able] * self._rng.uniform(1, 2, len(able))).argmin()]
            nodes["stop"][:count][uav_of == v] = NONE
            nodes["before"][count + v] = nodes["after"][count + v] = count + v


def _minding_fuel(problem: Problem) -> Problem:
    """If fuel has no weight, a little still guides the search and keeps the routes sensible."""
    terms = problem.terms.copy()
    if terms["fuel"][0] == 0:
        fuel, time = (
            problem.legs[name][np.isfinite(problem.legs[name])] for name in ("fuel", "time")
        )
        typical = len(problem.tasks) * (fuel.max(initial=0.0) + problem.stops["fuel"].max())
        others = terms["finish"][0] * time.max(initial=0.0) or terms["vehicles"][0] or 1.0
        terms["fuel"] = _TIE_BREAK * others / typical if 0 < typical < math.inf else 0.0
    return problem._replace(terms=terms)


def _neighbours(narrow: Narrowed) -> Ints:
    """Near in place, and in time where that is fixed. A task is its own nearest."""
    later = np.maximum(0.0, narrow.earliest - narrow.latest[:, None])
    way = np.minimum(narrow.quickest, narrow.quickest.T)
    known = way[np.isfinite(way)]
    distance = np.where(np.isfinite(way), way, known.sum() / max(1, len(known))) + later + later.T
    np.fill_diagonal(distance, -1.0)
    return np.ascontiguousarray(np.argsort(distance, axis=1, kind="stable")[:, :_NEAREST])
