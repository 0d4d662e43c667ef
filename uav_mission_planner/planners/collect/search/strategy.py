"""How the budget is spent: on one run of annealing if it is short, and else on a population."""

import math
import random
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from uav_mission_planner.planners.budget import WorkBudget
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.search import recipe
from uav_mission_planner.planners.collect.search.annealer import WORK_A_SLICE, Annealer
from uav_mission_planner.planners.collect.search.population import Population, crossed
from uav_mission_planner.planners.collect.search.problem import BARRED, Problem
from uav_mission_planner.planners.collect.search.starts import fitted_only
from uav_mission_planner.planners.collect.search.state import Routes, empty_routes, sketch
from uav_mission_planner.planners.collect.solution import Route

_Result = TypeVar("_Result")

_RUN_A_TASK = 1.6e4  # the work of the shortest run that is of use to a population
_SHORTEST_RUN = 3e5  # any shorter, and Python takes longer than the kernel
_FEWEST_RUNS = 16
_LARGEST_POPULATION = 40
_FOUNDING, _POLISH = 0.25, 0.02  # shares of the budget
_FIRST_DIFFERENCE = 0.4  # the share of its legs that a member must have for itself; it falls to 0
_UNTIMED_BROOD = 2  # whatever the threads, so that the plan is the same on every computer
_FEWEST_SLICES = 16


class Search:
    def __init__(
        self, instance: Instance, problem: Problem, budget: WorkBudget, bound: float, seed: int
    ) -> None:
        self._instance, self._problem, self._budget = instance, problem, budget
        self._empty = empty_routes(instance, problem)
        self._pool: Executor | None = None
        cook, rng = recipe.Cook(problem, bound), random.Random(seed)
        self._annealers = [
            Annealer(problem, self._empty, cook, budget, rng.getrandbits(62))
            for _ in range(budget.lanes if budget.is_timed else _UNTIMED_BROOD)
        ]
        self._best = self._empty

    def run(self, intended: Sequence[Route] | None) -> Routes:
        """No worse than what is left of the routes `intended`."""
        budget, problem = self._budget, self._problem
        self._best = self._start(self._annealers[0], intended)
        self._note(self._best)
        budget.begin()
        # A task with several locations takes longer to place.
        places = (problem.tasks["last"] - problem.tasks["first"])[problem.most.max(axis=1) > BARRED]
        shortest = max(_SHORTEST_RUN, _RUN_A_TASK * (places**0.7).sum())
        runs = budget.tries * budget.lanes / shortest
        with ThreadPoolExecutor(max(1, budget.threads - 1)) as pool:
            self._pool = pool if budget.threads > 1 else None
            if runs >= _FEWEST_RUNS:
                self._evolve(runs, shortest, intended is not None)
            else:
                self._anneal(recipe.RESUME if intended else recipe.ALONE, 1 - _POLISH)
            self._anneal(recipe.POLISH, 1.0)
        return self._best

    def _start(self, annealer: Annealer, routes: Sequence[Route] | None = None) -> Routes:
        drawn = sketch(
            self._instance, self._empty, routes or fitted_only(self._instance, annealer.rng)
        )
        return annealer.filled(drawn, lambda: self._budget.is_cut_off)

    def _anneal(self, cooling: recipe.Cooling, until: float) -> None:
        """From the best. After each slice, every thread goes on from the one that got furthest."""
        budget, kept = self._budget, self._best.copy()
        began = spent = budget.spent
        work = min(WORK_A_SLICE, budget.tries * max(until - began, _POLISH) / _FEWEST_SLICES)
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
                    first, recipe.RESUME if is_resumed else recipe.FOUND, founding
                )
            return annealer.improved(self._start(annealer), recipe.FOUND, founding)

        def child(annealer: Annealer) -> Routes:
            drawn = crossed(self._problem, *population.parents(annealer.rng), annealer.rng)
            return annealer.improved(
                annealer.filled(drawn, lambda: budget.is_cut_off), recipe.RAISE, raising
            )

        while (spent := budget.spent) < 1 - _POLISH:
            is_founding = len(population) < (population.size if spent < 2 * _FOUNDING else 2)
            jobs = [partial(founder if is_founding else child, each) for each in self._annealers]
            brood = self._together(jobs)
            for routes in brood:
                population.admit(routes, _FIRST_DIFFERENCE * (1 - spent))
            self._note(*brood)

    def _together(self, jobs: Sequence[Callable[[], _Result]]) -> list[_Result]:
        if self._pool is None:
            return [job() for job in jobs]
        handed_out = [self._pool.submit(job) for job in jobs[1:]]
        return [jobs[0](), *(each.result() for each in handed_out)]

    def _note(self, *found: Routes) -> None:
        instance = self._instance
        self._best = max((self._best, *found), key=lambda routes: routes.merit)
        self._budget.visits = visits_to_finish(instance, int(self._best.heads["size"].sum()))
        value = instance.value_so_far + self._best.merit[0]
        instance.request.control.on_progress(self._budget.spent, value)


def visits_to_finish(instance: Instance, stops: int) -> int:
    """The time that it takes to write down and check a plan, in the unit of `Request.time_left`."""
    return 4 * stops + instance.places.value.size // 100
