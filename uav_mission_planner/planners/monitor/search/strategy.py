"""Spends the budget: a short race among the starts, and then long runs from the winner.

A small mission is done with a run long before the budget is, and starts afresh again and again.
"""

import itertools
import threading
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from uav_mission_planner.planners.monitor.search.anneal_kernel import Cooling
from uav_mission_planner.planners.monitor.search.annealing import (
    MEND,
    POLISH,
    REBUILD,
    REWORK,
    Annealer,
    DividedBudget,
    Found,
)
from uav_mission_planner.planners.monitor.search.gaps import Gap, diversions, gaps_too_long
from uav_mission_planner.planners.monitor.search.problem import Problem, Schedule
from uav_mission_planner.planners.monitor.search.starts import Starts
from uav_mission_planner.planners.monitor.sorties import Instance
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.roster.slots import Roster

_RACE = 0.06  # of the budget, for each start
_TOUR, _PERIOD = 0.1, 0.35  # of the budget, at most, for a pattern that is then repeated
_MENDING = 0.35  # of a run, where there are gaps to keep
_PROMISING = 1.2  # times the best staleness
_FEWEST_TO_COVER = 500  # tries a point; with fewer, a period leaves out too many
_FEWEST_TRIES_A_VISIT, _MOST_TRIES_A_VISIT = 8e3, 1e5  # of one run among many
_TINY, _TINY_SORTIE = 40, 10  # visits
_PATIENCE = 200  # runs
_ROSTERS_A_RUN, _ROSTERS_A_DESCENT, _ROSTERS_IN_VAIN = 60, 100, 2500
_VISITS_A_ROSTER_IS_WORTH = 30  # at least, in work
_PACES, _SWEEPS_TO_COMPARE = 3, 16  # rosters that join the race, and what they are chosen after


class Search:
    def __init__(
        self, instance: Instance, problem: Problem, beside: Callable[[float], float]
    ) -> None:
        """`beside` gives the staleness, up to a horizon, of the targets that `problem` lacks."""
        self._problem, self._request, self._beside = problem, instance.request, beside
        self._starts = Starts(instance, problem, self._request.seed)
        self._is_warm = any(self._request.situation.intended.values())
        self._first = self._starts.intended() if self._is_warm else self._starts.greedy()
        fewest = _VISITS_A_ROSTER_IS_WORTH if self._starts.rosters else 0
        self._budget = DividedBudget(
            self._request, len(problem.seen), len(self._first.visits), fewest
        )
        self._annealer = Annealer(problem, self._budget, self._request.seed)
        self._best = self._annealer.settled(self._first)
        self._cooling = REWORK if self._is_warm else REBUILD
        """What suits the best schedule."""
        self._runs_in_vain, self._lock = 0, threading.Lock()
        self._on_progress: Callable[[float, float], None] = lambda share, staleness: None

    @property
    def seconds_left(self) -> float:
        return self._budget.seconds_left

    @property
    def roster(self) -> Roster | None:
        """That of the best schedule."""
        return self._starts.rosters.of(self._best.schedule) if self._starts.rosters else None

    def run(self, on_progress: Callable[[float, float], None]) -> Found:
        budget, self._on_progress = self._budget, on_progress
        budget.begin()
        if budget.is_cut_off:
            return self._best
        if not (self._is_warm and self._request.effort is Effort.QUICK):
            self._race()
            with ThreadPoolExecutor(max(1, self._request.threads - 1)) as pool:
                self._go_on(pool)
        elif self._starts.rosters:
            # A vehicle that has come back, or a battery that is late, may need a new roster.
            self._improve(self._starts.greedy(), REWORK, 0.4)
            self._improve(self._first, POLISH, 1.0)
        elif self._is_tiny():
            self._note(self._annealer.shuffled(self._first, 1.0))
        else:
            self._improve(self._first, POLISH, 1.0)
        return self._best

    def _race(self) -> None:
        starts, budget = self._starts, self._budget
        share = min(_RACE, self._longest_run())
        entrants = [(self._first, self._cooling)]
        if self._is_warm:
            entrants.append((starts.greedy(), REBUILD))
        others = [
            self._annealer.settled(each, _SWEEPS_TO_COMPARE) for each in starts.at_other_paces()
        ]
        entrants += [(each.schedule, REBUILD) for each in sorted(others, key=self._rank)[:_PACES]]
        if starts.has_one_priority:
            convoy = self._annealer.settled(starts.convoy())
            if self._value(convoy) < _PROMISING * self._value(self._best):
                starts.shorten_tour(budget, _TOUR)
                entrants.append((starts.convoy(), POLISH))
            can_cover = _PERIOD * budget.work >= _FEWEST_TO_COVER * len(self._problem.seen)
            if can_cover and (periodic := starts.periodic(budget, _PERIOD)):
                entrants.append((periodic, POLISH))
        for schedule, cooling in entrants if len(entrants) > 1 else ():
            self._note(self._annealer.settled(schedule), cooling)
            self._improve(schedule, cooling, share)

    def _go_on(self, pool: Executor) -> None:
        """Threads share one run if it has sorties enough to divide, and else each has its own."""
        budget, schedule = self._budget, self._best.schedule
        is_one_run = self._longest_run() > 1 / 3 and not self._is_tiny()
        if is_one_run and (budget.lanes == 1 or budget.parts_for(len(schedule.sorties)) > 1):
            self._improve(schedule, self._cooling, 1.0, pool)
            return
        work = self._run_alone if is_one_run else self._restart
        others = [pool.submit(work, lane) for lane in range(1, budget.lanes)]
        work(0)
        for each in others:
            each.result()

    def _annealer_for(self, lane: int) -> Annealer:
        return Annealer(self._problem, self._budget, self._request.seed + 1 + lane)

    def _run_alone(self, lane: int) -> None:
        annealer = self._annealer_for(lane)
        self._note(annealer.run(self._best.schedule, self._cooling, 1.0, self._note))

    def _restart(self, lane: int) -> None:
        annealer, turn = self._annealer_for(lane), lane
        if self._starts.rosters and self._is_tiny():
            self._walk_among_rosters(annealer)
            return
        while self._budget.spent < 1 and self._runs_in_vain < _PATIENCE:
            share, turn = self._longest_run(), turn + 1
            self._runs_in_vain += 1
            if turn % (4 if self._is_tiny() else 2) == 0:
                cooling = (self._cooling, REWORK, POLISH)[turn // 4 % 3]
                self._note(annealer.run(self._best.schedule, cooling, share, self._note))
                continue
            with self._lock:
                fresh = self._starts.at_random(self._best.schedule)
            if self._is_tiny():
                self._note(annealer.shuffled(fresh, share))
            elif fresh.horizon <= _PROMISING * self._best.schedule.horizon:
                self._note(annealer.run(fresh, REBUILD, share, self._note))

    def _walk_among_rosters(self, annealer: Annealer) -> None:
        """Little is left to choose within a few slots, so it is the roster that has to be found."""
        present, share = self._best, self._longest_run() / _ROSTERS_A_RUN
        for step in itertools.count():
            if self._budget.spent >= 1 or self._runs_in_vain >= _ROSTERS_IN_VAIN:
                return
            self._runs_in_vain += 1
            descent, depth = divmod(step, _ROSTERS_A_DESCENT)
            with self._lock:
                fresh = self._starts.at_random(present.schedule)
            self._note(found := annealer.shuffled(fresh, share))
            # A descent begins at the best, or else with a change that may well be for the worse.
            if not depth:
                present = found if descent % 4 else self._best
            elif self._rank(found) <= self._rank(present):
                present = found

    def _is_tiny(self) -> bool:
        sorties = self._best.schedule.sorties
        few = max(sorties["size"].sum(), len(self._problem.seen), len(sorties)) <= _TINY
        return bool(few and sorties["size"].max() <= _TINY_SORTIE)

    def _longest_run(self) -> float:
        """The share of the budget beyond which a run gains less than another would."""
        visits = max(self._budget.visits, 5)
        tries_a_visit = min(max(100 * visits, _FEWEST_TRIES_A_VISIT), _MOST_TRIES_A_VISIT)
        return visits * tries_a_visit / self._budget.work

    def _improve(
        self, schedule: Schedule, cooling: Cooling, share: float, pool: Executor | None = None
    ) -> None:
        run, share = self._annealer.run, min(share, 1 - self._budget.spent)
        # Cutting the sorties back to their batteries moves visits, and so opens gaps again.
        mending = _MENDING * share if np.isfinite(self._problem.max_gap).any() else 0.0
        self._note(found := run(schedule, cooling, share - mending, self._note, pool), cooling)
        if mending:
            until = self._budget.spent + mending
            self._note(found := self._divert(found, until - mending / 2), cooling)
            left = max(0.0, until - self._budget.spent)
            self._note(run(found.schedule, MEND, left, self._note, pool), cooling)

    def _divert(self, found: Found, until: float) -> Found:
        """Sorties into the gaps that are too long, for as long as that helps."""
        tried = set[Gap]()
        while self._budget.spent < min(1.0, until):
            gap = next((g for g in gaps_too_long(self._problem, found) if g not in tried), None)
            if gap is None:
                break
            tried.add(gap)
            others = (
                self._annealer.settled_where_open(each, _SWEEPS_TO_COMPARE)
                for each in diversions(self._problem, found, gap)
            )
            found = min([found, *others], key=self._rank)
        return found

    def _value(self, found: Found) -> float:
        return found.staleness + self._beside(found.schedule.horizon)

    def _rank(self, found: Found, share: float = 1.0) -> tuple[int, float]:
        """A `max_gap` outranks the objective."""
        return int(found.overshoot), share * self._value(found)

    def _note(self, found: Found | None, cooling: Cooling | None = None) -> None:
        with self._lock:
            if found and self._rank(found) < self._rank(self._best, 1 - 1e-9):
                self._best, self._cooling = found, cooling or self._cooling
                self._budget.visits, self._runs_in_vain = len(found.times), 0
            self._on_progress(self._budget.spent, self._value(self._best))
