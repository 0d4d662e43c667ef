"""One run of annealing, in slices between which the clock is read and threads compare notes."""

import math
import random
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

from uav_mission_planner.airspace.visibility import Floats
from uav_mission_planner.planners.monitor.search.anneal_kernel import (
    TRIES_A_VISIT,
    Recipe,
    Result,
    Stretch,
    anneal,
)
from uav_mission_planner.planners.monitor.search.budget import Budget
from uav_mission_planner.planners.monitor.search.parts import divided, merged
from uav_mission_planner.planners.monitor.search.problem import Problem, Schedule
from uav_mission_planner.planners.monitor.search.shuffle_kernel import shuffle
from uav_mission_planner.planners.request import MAX_VISITS

REBUILD = Recipe(hottest=0.5, coldest=0.03, loosest=10.0, tightest=1.0, strict_from=0.9)
REWORK = Recipe(hottest=0.2, coldest=0.03, loosest=5.0, tightest=1.0, strict_from=0.9)
POLISH = Recipe(hottest=0.08, coldest=0.03, loosest=2.0, tightest=0.5, strict_from=0.8)

_SHUFFLE_HEAT = 0.6  # of the staleness for each visit
_TRIES_A_SLICE = 80_000
_FEWEST_SWEEPS = 3  # of a slice; laying a schedule out takes as long as a third of one
_SWEEPS_TO_SETTLE = 8
_TRIES_BETWEEN_LOOKS = 2e7


class Found(NamedTuple):
    """A schedule that can be flown."""

    schedule: Schedule
    times: Floats
    staleness: float


class Annealer:
    def __init__(self, problem: Problem, budget: Budget, seed: int) -> None:
        self._problem, self._budget, self._random = problem, budget, random.Random(seed)

    def settled(self, schedule: Schedule, sweeps: int = 0) -> Found:
        """Made flyable, with so many sweeps that take only changes for the better."""
        schedule = schedule.copy()
        schedule.sorties["is_open"] = True
        (result,) = self._slices([schedule], POLISH, Stretch(1.0, 1.0, sweeps, 0))
        return Found(schedule._replace(visits=result.visits), result.times, result.staleness)

    def run(
        self,
        schedule: Schedule,
        recipe: Recipe,
        share: float,
        on_slice: Callable[[Found | None], None] = lambda found: None,
        pool: Executor | None = None,
    ) -> Found:
        """For a share of the budget. `on_slice` is now and then given a settled copy.

        With a `pool`, the schedule is divided.
        """
        budget, schedule, began = self._budget, schedule.copy(), self._budget.spent
        share = min(share, 1 - began)
        tries, reached, unseen, work_a_try = share * budget.tries, 0.0, 0.0, 1.5
        # The clock is too coarse for a short run, which is counted in work instead.
        is_short = tries <= 2 * _TRIES_A_SLICE
        count = budget.parts_for(len(schedule.sorties)) if pool and not is_short else 1
        while reached < 1 and share > 0 and len(schedule.visits) < MAX_VISITS:
            parts = divided(self._problem, schedule, count, self._random)
            lanes = min(budget.lanes, len(parts))
            sweep = TRIES_A_VISIT * (len(schedule.visits) + len(schedule.sorties))
            work = min(
                _TRIES_A_SLICE * math.sqrt(len(parts)), tries * lanes * (1 if is_short else 0.02)
            )
            sweeps = max(_FEWEST_SWEEPS, round(work / (sweep * work_a_try)))
            end = 1.0 if is_short else reached + sweeps * sweep * work_a_try / (tries * lanes)
            results = self._slices(parts, recipe, Stretch(reached, min(end, 1.0), sweeps, 0), pool)
            schedule, work = (
                merged(parts, [each.visits for each in results]),
                sum(each.work for each in results),
            )
            work_a_try, unseen = work / (sweeps * sweep), unseen + work
            budget.visits = max(budget.visits, len(schedule.visits))
            if budget.is_cut_off:
                break
            if unseen > _TRIES_BETWEEN_LOOKS:
                unseen = 0.0
                on_slice(self.settled(schedule, _SWEEPS_TO_SETTLE))
            on_slice(None)
            reached = (budget.spent - began) / share if budget.is_timed and not is_short else end
        is_late = budget.is_timed and budget.is_cut_off and reached >= recipe.strict_from
        return self.settled(schedule, 0 if is_late else _SWEEPS_TO_SETTLE)

    def shuffled(self, schedule: Schedule, share: float) -> Found:
        """The other kind of annealing, for a share of the budget that is too short to be timed."""
        schedule, visits = schedule.copy(), max(self._budget.visits, 1)
        work = min(share, 1 - self._budget.spent) * self._budget.tries
        tries, seed = 1 + int(work / (6 + visits / 5)), self._random.getrandbits(62)
        self._budget.charge(work)
        shuffled = shuffle(self._problem, schedule, tries, _SHUFFLE_HEAT / visits, seed)
        return self.settled(schedule._replace(visits=shuffled), 4 * _SWEEPS_TO_SETTLE)

    def _slices(
        self, parts: list[Schedule], recipe: Recipe, stretch: Stretch, pool: Executor | None = None
    ) -> list[Result]:
        loads = [1 + (part.sorties["size"] + 1) @ part.sorties["is_open"] for part in parts]
        jobs = []
        for part, load in zip(parts, loads, strict=True):
            # A smaller part is swept more often, so that no thread waits for another.
            sweeps = round(stretch.sweeps * min(3.0, sum(loads) / len(parts) / load))
            own_stretch = stretch._replace(sweeps=sweeps, seed=self._random.getrandbits(62))
            jobs.append(partial(anneal, self._problem, part, recipe, own_stretch))
        own = 1 + (len(jobs) - 1) // self._budget.threads if pool else len(jobs)
        handed_out = [pool.submit(job) for job in jobs[own:] if pool]
        results = [*(job() for job in jobs[:own]), *(each.result() for each in handed_out)]
        self._budget.charge(sum(each.work for each in results))
        return results
