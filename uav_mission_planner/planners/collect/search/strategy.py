"""How the budget is spent: on one run of annealing if it is short, and else on a population."""

import math
import random
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from uav_mission_planner.planners.budget import Budget
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.search import tuning
from uav_mission_planner.planners.collect.search.annealer import WORK_A_SLICE, Annealer
from uav_mission_planner.planners.collect.search.population import Population, crossed
from uav_mission_planner.planners.collect.search.problem import BARRED, Problem
from uav_mission_planner.planners.collect.search.route_pool import RoutePool
from uav_mission_planner.planners.collect.search.starts import fitted_only
from uav_mission_planner.planners.collect.search.state import Routes, empty_routes, sketch
from uav_mission_planner.planners.collect.solution import Route

_Result = TypeVar("_Result")

_RUN_A_TASK = 1.6e4  # the work of the shortest run that is of use to a population
_SHORTEST_RUN = 3e5  # any shorter, and Python takes longer than the kernel
_FEWEST_RUNS = 20
_LARGEST_POPULATION = 40
_FOUNDING, _PACKING, _POLISH = 0.25, 0.1, 0.02  # shares of the budget
_BETWEEN_PACKINGS = 0.04  # at least, of the budget
_FIRST_DIFFERENCE = 0.4  # the share of its legs that a member must have for itself; it falls to 0
_UNTIMED_BROOD = 2  # whatever the threads, so that the plan is the same on every computer
_FEWEST_SLICES = 16


class Search:
    def __init__(
        self,
        instance: Instance,
        problem: Problem,
        budget: Budget,
        bound: float,
        reserve: Callable[[int], int],
    ) -> None:
        """`reserve` gives the time to leave for a plan of so many stops, counted in visits."""
        self._reserve = reserve
        self._instance, self._problem, self._budget = instance, problem, budget
        self._empty = empty_routes(instance, problem)
        self._threads: Executor | None = None
        tuner, rng = tuning.Tuner(problem, bound), random.Random(instance.request.seed)
        self._annealers = [
            Annealer(problem, self._empty, tuner, budget, rng.getrandbits(62), self._report)
            for _ in range(budget.lanes if budget.is_timed else _UNTIMED_BROOD)
        ]
        self._best = self._empty

    def run(self, intended: Sequence[Route] | None, least_work: float) -> Routes:
        """No worse than what is left of the routes `intended`.

        The `least_work` is done however late it is, as it may double what the first routes earn.
        """
        budget, problem = self._budget, self._problem
        self._best = self._start(self._annealers[0], intended, is_first=True)
        self._note(self._best)
        budget.begin()
        enough, cooling = budget.done + least_work / 2, tuning.RESUME if intended else tuning.ALONE
        # A task with several locations takes longer to place.
        places = (problem.tasks["last"] - problem.tasks["first"])[problem.most.max(axis=1) > BARRED]
        shortest = max(_SHORTEST_RUN, _RUN_A_TASK * places.sum())
        runs = budget.work * budget.lanes / shortest
        with ThreadPoolExecutor(max(1, budget.threads - 1)) as threads:
            self._threads = threads if budget.threads > 1 else None
            if runs >= _FEWEST_RUNS:
                self._evolve(runs, shortest, intended is not None)
            else:
                self._anneal(cooling, 1 - _POLISH)
            self._anneal(tuning.POLISH, 1.0)
        if budget.is_cut_off and budget.done < enough:
            self._note(self._annealers[0].improved(self._best, cooling, least_work, is_first=True))
        # They refer back to this search, so their arrays would wait for the garbage collector.
        self._annealers.clear()
        return self._best

    def _start(
        self, annealer: Annealer, routes: Sequence[Route] | None = None, *, is_first: bool = False
    ) -> Routes:
        drawn = sketch(
            self._instance, self._empty, routes or fitted_only(self._instance, annealer.rng)
        )
        return annealer.filled(drawn, is_first=is_first)

    def _anneal(self, cooling: tuning.Cooling, until: float) -> None:
        """From the best. After each slice, every thread goes on from the one that got furthest."""
        budget, kept = self._budget, self._best.copy()
        began = spent = budget.spent
        work = min(WORK_A_SLICE, budget.work * max(until - began, _POLISH) / _FEWEST_SLICES)
        while spent < until:
            done = (spent - began) / (until - began)
            lanes = [(kept.copy() if n else kept, self._best.copy()) for n in range(budget.lanes)]
            self._together(
                [
                    partial(annealer.advance, *lane, cooling, done, work)
                    for annealer, lane in zip(self._annealers, lanes, strict=False)
                ]
            )
            kept = max((own for own, _ in lanes), key=lambda own: own.merit)
            self._note(*(best for _, best in lanes))
            spent = budget.spent

    def _evolve(self, runs: float, shortest: float, is_resumed: bool) -> None:
        """More budget goes in part to longer runs, and in part to more members."""
        budget, first = self._budget, self._best
        population = Population(min(_LARGEST_POPULATION, round(0.9 * math.sqrt(runs)) + 1))
        founding = _FOUNDING * runs * shortest / population.size
        raising = shortest * max(1.0, runs / 60) ** 0.35

        def founder(annealer: Annealer) -> Routes:
            if annealer is self._annealers[0] and not len(population):
                return annealer.improved(
                    first, tuning.RESUME if is_resumed else tuning.FOUND, founding
                )
            return annealer.improved(self._start(annealer), tuning.FOUND, founding)

        def child(annealer: Annealer, drawn: Routes | None = None) -> Routes:
            drawn = drawn or crossed(self._problem, *population.parents(annealer.rng), annealer.rng)
            whole = annealer.filled(drawn)
            return annealer.improved(whole, tuning.RAISE, raising)

        def packing(annealer: Annealer) -> Routes:
            return child(annealer, pool.packed(budget))

        pool, packed_at = RoutePool(self._problem, self._empty), _FOUNDING
        for_packing = _PACKING * budget.work * budget.lanes if len(first.heads) > 1 else 0.0
        while (spent := budget.spent) < 1 - _POLISH:
            is_founding = len(population) < (population.size if spent < 2 * _FOUNDING else 2)
            jobs: list[Callable[[], Routes]] = [
                partial(founder if is_founding else child, each) for each in self._annealers
            ]
            is_due = spent > packed_at + _BETWEEN_PACKINGS and pool.work < for_packing * spent
            if is_due and not is_founding:
                jobs[0], packed_at = partial(packing, self._annealers[0]), spent
            brood = self._together(jobs)
            for routes in brood:
                population.admit(routes, _FIRST_DIFFERENCE * (1 - spent))
                pool.add(routes)
            self._note(*brood)

    def _together(self, jobs: Sequence[Callable[[], _Result]]) -> list[_Result]:
        if self._threads is None:
            return [job() for job in jobs]
        handed_out = [self._threads.submit(job) for job in jobs[1:]]
        return [jobs[0](), *(each.result() for each in handed_out)]

    def _note(self, *found: Routes) -> None:
        self._best = max((self._best, *found), key=lambda routes: routes.merit)
        self._budget.visits = self._reserve(int(self._best.heads["size"].sum()))
        self._report()

    def _report(self) -> None:
        instance = self._instance
        value = instance.value_so_far + self._best.merit[0]
        instance.request.control.on_progress(self._budget.spent, value)
