"""One thread's use of the kernel, in slices between which the clock is read."""

import random
from collections.abc import Callable

import numpy as np

from uav_mission_planner.planners.budget import Budget
from uav_mission_planner.planners.collect.leg_kernel import Indices
from uav_mission_planner.planners.collect.search.anneal_kernel import anneal
from uav_mission_planner.planners.collect.search.problem import BARRED, Problem
from uav_mission_planner.planners.collect.search.state import Routes, workspace_for
from uav_mission_planner.planners.collect.search.tuning import POLISH, Cooling, Tuner, Tuning

WORK_A_SLICE = 2e6  # about 10 ms
_FEWEST_SLICES = 4
_TASKS_AT_ONCE = 200
_NOTHING = np.zeros(0, dtype=np.int64)


class Annealer:
    def __init__(
        self,
        problem: Problem,
        empty: Routes,
        tuner: Tuner,
        budget: Budget,
        seed: int,
        on_slice: Callable[[], None] = lambda: None,
    ) -> None:
        self._on_slice = on_slice
        self._problem, self._tuner, self._budget = problem, tuner, budget
        self._space, self._anchor = workspace_for(problem, empty), empty.copy()
        self.rng = random.Random(seed)
        self._space.tally["random_state"] = self.rng.getrandbits(62)
        useful = np.flatnonzero((problem.most > BARRED).any(axis=1))
        self._by_worth = useful[np.argsort(-problem.tasks["worth"][useful], kind="stable")]

    def filled(self, sketch: Routes, *, is_first: bool = False) -> Routes:
        """Made sound, with every task that then fits, the most valuable first."""
        for first in range(0, len(self._by_worth), _TASKS_AT_ONCE):
            is_over = self._budget.is_cut_off and not is_first
            offered = _NOTHING if is_over else self._by_worth[first : first + _TASKS_AT_ONCE]
            self._call(sketch, sketch, self._tuner.tuning(sketch, POLISH, 0.0), offered, 0)
            if is_over:
                break
        return sketch

    def improved(
        self, start: Routes, cooling: Cooling, work: float, *, is_first: bool = False
    ) -> Routes:
        """The best that a whole run meets."""
        kept, best = start.copy(), start.copy()
        slices = max(_FEWEST_SLICES, round(work / WORK_A_SLICE))
        for n in range(slices):
            if self._budget.is_cut_off and not is_first:
                break
            self.advance(kept, best, cooling, (n + 0.5) / slices, work / slices)
            self._on_slice()
        return best

    def advance(
        self, kept: Routes, best: Routes, cooling: Cooling, share_done: float, work: float
    ) -> None:
        self._call(
            kept, best, self._tuner.tuning(best, cooling, share_done), _NOTHING, 1 + int(work)
        )

    def _call(
        self, kept: Routes, best: Routes, tuning: Tuning, offered: Indices, work: int
    ) -> None:
        tally = self._space.tally
        tally["work"] = 0
        anneal(self._problem, self._space, kept, best, self._anchor, tuning, offered, work)
        self._budget.charge(int(tally["work"][0]))
