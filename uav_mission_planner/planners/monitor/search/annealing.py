"""One run of annealing, in slices between which the clock is read and threads compare notes."""

import math
import random
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.budget import Budget
from uav_mission_planner.planners.monitor.search.anneal_kernel import (
    TRIES_A_VISIT,
    Cooling,
    Result,
    Stretch,
    anneal,
)
from uav_mission_planner.planners.monitor.search.problem import Nodes, Problem, Schedule
from uav_mission_planner.planners.monitor.search.shuffle_kernel import shuffle
from uav_mission_planner.planners.request import MAX_VISITS, Effort, Request

REBUILD = Cooling(hottest=0.5, coldest=0.03, loosest=10.0, tightest=1.0, strict_from=0.9)
REWORK = Cooling(hottest=0.2, coldest=0.03, loosest=5.0, tightest=1.0, strict_from=0.9)
POLISH = Cooling(hottest=0.08, coldest=0.03, loosest=2.0, tightest=0.5, strict_from=0.8)
MEND = POLISH._replace(hottest=0.15, strict_from=0.0, least_fine=30.0)

_SHUFFLE_HEAT = 0.6  # of the staleness for each visit
_TRIES_A_SLICE = 80_000
_FEWEST_SWEEPS = 3  # of a slice; laying a schedule out takes as long as a third of one
_SWEEPS_TO_SETTLE = 8
_TRIES_BETWEEN_LOOKS = 2e7
_TRIES_A_SECOND = 1.4e7  # roughly, on one core
_TRIES = {  # for each visit, and at most
    Effort.QUICK: (600, 1.2e5),
    Effort.BACKGROUND: (3000, 3e6),
    Effort.FULL: (200_000, 2e7),
}
_FEWEST_TRIES_A_VISIT, _MOST_TRIES = 1e4, 6e7  # at full effort, in a long plan
_FEW_POINTS, _MORE_FOR_FEW_POINTS = 10, 2.5
_FINISHING_A_POINT = 0.6  # of the time for a visit
_PARTS_UNTIMED = 4
_VISITS_IN_A_PART = 2  # to each point, beyond which parts are cut in time
_SORTIES_A_PART = 5  # at least; visits cannot move between parts


class DividedBudget(Budget):
    """Counted in tries, and shared among the parts of a schedule."""

    def __init__(self, request: Request, points: int, visits: int, fewest: int = 1) -> None:
        """It is that of the `fewest` visits, at least."""
        per_visit, most = _TRIES[request.effort]
        tries = min(per_visit * max(1, fewest, visits), most)
        if request.effort is Effort.FULL:
            # Runs on a few points differ widely, so it takes more of them to come by a good one.
            tries *= _MORE_FOR_FEW_POINTS if points <= _FEW_POINTS else 1
            tries = max(tries, min(_FEWEST_TRIES_A_VISIT * visits, _MOST_TRIES))
        is_timed = request.effort.is_timed(request.deadline)

        def time_left(planned: int) -> float:
            """A point takes time to score and to account for, even if it gets no visit."""
            return request.time_left(planned + round(_FINISHING_A_POINT * points))

        super().__init__(
            time_left, tries, _TRIES_A_SECOND, is_timed=is_timed, threads=request.threads
        )
        self.visits, self._most_parts = (
            visits,
            _PARTS_UNTIMED if request.effort is Effort.FULL else 1,
        )

    def parts_for(self, sorties: int) -> int:
        """Untimed work is divided alike on every computer, so that the plan is the same."""
        if self.is_timed:
            return max(1, min(self.threads, sorties // _SORTIES_A_PART))
        return max(1, min(self._most_parts, sorties // (3 * _SORTIES_A_PART)))


class Found(NamedTuple):
    """A schedule that can be flown."""

    schedule: Schedule
    times: Floats
    staleness: float
    overshoot: float
    """Of the gaps, over their `max_gap`."""


class Annealer:
    def __init__(self, problem: Problem, budget: DividedBudget, seed: int) -> None:
        self._problem, self._budget, self._random = problem, budget, random.Random(seed)

    def settled(self, schedule: Schedule, sweeps: int = 0) -> Found:
        """Made flyable, with so many sweeps that take only changes for the better."""
        schedule = schedule.copy()
        schedule.sorties["is_open"] = True
        return self.settled_where_open(schedule, sweeps)

    def settled_where_open(self, schedule: Schedule, sweeps: int) -> Found:
        """The other sorties must be flyable as they are. Changes the sorties in place."""
        (result,) = self._slices([schedule], POLISH, Stretch(1.0, 1.0, sweeps, 0))
        schedule = schedule._replace(visits=result.visits)
        return Found(schedule, result.times, result.staleness, result.overshoot)

    def run(
        self,
        schedule: Schedule,
        cooling: Cooling,
        share: float,
        on_slice: Callable[[Found | None], None] = lambda found: None,
        pool: Executor | None = None,
    ) -> Found:
        """For a share of the budget. `on_slice` is now and then given a settled copy.

        With a `pool`, the schedule is divided.
        """
        budget, schedule, began = self._budget, schedule.copy(), self._budget.spent
        share = min(share, 1 - began)
        tries, reached, unseen, work_a_try = share * budget.work, 0.0, 0.0, 1.5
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
            results = self._slices(parts, cooling, Stretch(reached, min(end, 1.0), sweeps, 0), pool)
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
        is_late = budget.is_timed and budget.is_cut_off and reached >= cooling.strict_from
        return self.settled(schedule, 0 if is_late else _SWEEPS_TO_SETTLE)

    def shuffled(self, schedule: Schedule, share: float) -> Found:
        """The other kind of annealing, for a share of the budget that is too short to be timed."""
        schedule, visits = schedule.copy(), max(self._budget.visits, 1)
        work = min(share, 1 - self._budget.spent) * self._budget.work
        tries, seed = 1 + int(work / (6 + visits / 5)), self._random.getrandbits(62)
        self._budget.charge(work)
        shuffled = shuffle(self._problem, schedule, tries, _SHUFFLE_HEAT / visits, seed)
        return self.settled(schedule._replace(visits=shuffled), 4 * _SWEEPS_TO_SETTLE)

    def _slices(
        self,
        parts: list[Schedule],
        cooling: Cooling,
        stretch: Stretch,
        pool: Executor | None = None,
    ) -> list[Result]:
        loads = [1 + (part.sorties["size"] + 1) @ part.sorties["is_open"] for part in parts]
        jobs = []
        for part, load in zip(parts, loads, strict=True):
            # A smaller part is swept more often, so that no thread waits for another.
            sweeps = round(stretch.sweeps * min(3.0, sum(loads) / len(parts) / load))
            own_stretch = stretch._replace(sweeps=sweeps, seed=self._random.getrandbits(62))
            jobs.append(partial(anneal, self._problem, part, cooling, own_stretch))
        own = 1 + (len(jobs) - 1) // self._budget.threads if pool else len(jobs)
        handed_out = [pool.submit(job) for job in jobs[own:] if pool]
        results = [*(job() for job in jobs[:own]), *(each.result() for each in handed_out)]
        self._budget.charge(sum(each.work for each in results))
        return results


def divided(
    problem: Problem, schedule: Schedule, count: int, draw: random.Random
) -> list[Schedule]:
    """Copies, cut along a random direction in space and time.

    Sorties that are far apart hardly affect each other, and have few visits to exchange. Where
    each part would see the same few points, they would all make up for the same gaps at once, so
    such a schedule is cut in time alone.
    """
    sorties, matrix = schedule.sorties, problem.legs.matrix
    if count == 1:
        sorties["is_open"] = True
        return [schedule]
    sizes, angle = sorties["size"], draw.uniform(0, math.tau)
    along = (matrix.x * math.cos(angle) + matrix.y * math.sin(angle))[schedule.visits]
    place = np.bincount(_sortie_of_each_visit(schedule), along, len(sorties)) / np.maximum(1, sizes)
    time = sorties["start"] + sorties["flight"] / 2
    order = np.argsort(place / (place.std() or 1) + draw.gauss(0, 1.5) * time / (time.std() or 1))
    if len(schedule.visits) > _VISITS_IN_A_PART * count * len(problem.seen):
        order = np.roll(np.argsort(time), draw.randrange(len(sorties)))
    load, owners = sizes[order] + 1, np.empty(len(sorties), dtype=np.int64)
    owners[order] = (load.cumsum() - load / 2) * count // load.sum()
    parts = [schedule.copy() for _ in range(count)]
    for number, part in enumerate(parts):
        part.sorties["is_open"] = owners == number
        if number:
            part.spares[:] = 0  # else two threads could take the same one
    return parts


def merged(parts: Sequence[Schedule], visits: Sequence[Nodes]) -> Schedule:
    if len(parts) == 1:
        return parts[0]._replace(visits=visits[0])
    owners, points = [], []
    for part, own in zip(parts, visits, strict=True):
        sortie = _sortie_of_each_visit(part)
        is_open = part.sorties["is_open"][sortie]
        owners.append(sortie[is_open])
        points.append(own[is_open])
    for part in parts[1:]:
        parts[0].sorties[part.sorties["is_open"]] = part.sorties[part.sorties["is_open"]]
    order = np.argsort(np.concatenate(owners), kind="stable")
    return parts[0]._replace(visits=np.concatenate(points)[order])


def _sortie_of_each_visit(schedule: Schedule) -> Nodes:
    return np.repeat(np.arange(len(schedule.sorties), dtype=np.uint32), schedule.sorties["size"])
