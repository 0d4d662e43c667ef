"""Mufalli's local search (table 10): make room for sensors, choose them, and fill the routes."""

from bisect import bisect_right
from functools import cache

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.access import Mask
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.leg_kernel import Indices
from uav_mission_planner.planners.collect.papers import heuristic_1
from uav_mission_planner.planners.collect.papers import mufalli_kernel as kernel
from uav_mission_planner.planners.collect.papers.benefits import Benefits, Column, Fitting
from uav_mission_planner.planners.collect.papers.path_kernel import ROUNDING
from uav_mission_planner.planners.collect.papers.paths import empty_paths, places_on
from uav_mission_planner.planners.collect.papers.time_limit import TimeLimit
from uav_mission_planner.planners.collect.planning import tiny_instance
from uav_mission_planner.planners.collect.solution import Solution

_MOST_ITERATIONS = 50_000
_QUICK_PATIENCE, _USUAL_PATIENCE = 5, 1000  # iterations without an improvement
_SHARE_FOR_FIRST_ROUTES = 0.5
_CHANCE_TO_UNLOAD = 0.3
_LEAST_COST = 1.0  # s; equation 64 divides by a sensor's cost
_TINY = 1e-9
_NONE = np.empty(0, dtype=np.int64)


def solve(instance: Instance) -> Solution:
    benefits = Benefits(instance)
    return benefits.solution(columns(benefits, TimeLimit.of(instance)))


def columns(benefits: Benefits, time_limit: TimeLimit) -> list[Column]:
    if not benefits.plain.size:
        return []
    search = Search(benefits)
    search.begin(time_limit.stage(_SHARE_FOR_FIRST_ROUTES))
    best, best_value, improved_at = list[Column](), 0.0, 0
    for iteration in range(_MOST_ITERATIONS):
        fittings = search.select_sensors(
            [search.make_room(v, time_limit) for v in benefits.vehicles]
        )
        for v in benefits.vehicles:
            search.fill(v, fittings[v], time_limit)
        found = [Column(v, fittings[v], places_on(search.paths, v)) for v in benefits.vehicles]
        if (value := benefits.value(found)) > best_value + _TINY:
            best, best_value, improved_at = found, value, iteration
        time_limit.report(best_value)
        if iteration - improved_at >= time_limit.work(_QUICK_PATIENCE, _USUAL_PATIENCE):
            break
        if time_limit.is_spent() and iteration < _QUICK_PATIENCE:
            # Its first sensors are drawn at random, so it may be far behind a greedy plan yet.
            return max(best, heuristic_1.columns(benefits, time_limit), key=benefits.value)
        if time_limit.is_spent():
            break
    return best


class Search:
    def __init__(self, benefits: Benefits) -> None:
        self._benefits, self._instance = benefits, benefits.instance
        self._rng = np.random.default_rng(benefits.instance.request.seed)
        self.paths = empty_paths(benefits.instance)
        self._visited: Mask = np.zeros(benefits.plain.shape, dtype=bool)
        self._profiles = np.column_stack([benefits.by_sensor, benefits.plain.max(axis=0)])
        self._is_wanted = benefits.instance.places.allowed & (
            (benefits.plain > 0) | benefits.by_sensor.any(axis=1)
        )
        self._costs = [[benefits.cost(each) for each in own] for own in benefits.fittings]
        self._unlikeness = cache(self._work_out_unlikeness)
        self._options = cache(self._list_options)

    def _work_out_unlikeness(self, t: int) -> Floats:
        """Equation 54, against every target."""
        unlikeness: Floats = np.abs(self._profiles - self._profiles[t]).sum(axis=1)
        return unlikeness

    def _unlike_route(self, v: int) -> Floats:
        rows = map(self._unlikeness, places_on(self.paths, v))
        return sum(rows, np.zeros(len(self._profiles)))

    def refit(self, v: int, to_remove: Indices, to_add: Indices, most: int = -1) -> int:
        added: int = kernel.refit(self.paths, v, to_remove, to_add, most)
        self._visited[v] = False
        self._visited[v, self.paths.stops[v, 1 : self.paths.length[v] + 1]] = True
        return added

    def begin(self, time_limit: TimeLimit) -> None:
        """Step 0: targets unlike each other start the routes, and their likes follow in turn."""
        legs, by_range = self._instance.legs, np.argsort(-self.paths.limit, kind="stable").tolist()
        seeds = self._most_unlike(time_limit)
        for v in by_range:
            own = seeds[self._is_wanted[v, seeds] & ~self._visited[:, seeds].any(axis=0)]
            self.refit(v, _NONE, own[np.argsort(-legs.out[v, own], kind="stable")], 1)
        while by_range and not time_limit.is_spent():
            v = by_range.pop(0)
            free = np.flatnonzero(self._is_wanted[v] & ~self._visited.any(axis=0))
            likest = free[np.argsort(self._unlike_route(v)[free], kind="stable")]
            if self.refit(v, _NONE, likest, 1):
                by_range.append(v)

    def _most_unlike(self, time_limit: TimeLimit) -> Indices:
        wanted = np.flatnonzero(self._is_wanted.any(axis=0))
        if not len(wanted):
            return _NONE
        first, widest = wanted[0], 0.0
        for t in wanted.tolist():
            if (width := self._work_out_unlikeness(t)[wanted].max()) > widest:
                first, widest = t, width
            if time_limit.is_spent():
                break
        seeds, apart = [int(first)], np.where(self._is_wanted.any(axis=0), 0.0, -np.inf)
        while len(seeds) < min(len(self._visited), len(wanted)):
            apart += self._unlikeness(seeds[-1])
            apart[seeds[-1]] = -np.inf
            seeds.append(int(apart.argmax()))
        return np.array(seeds, dtype=np.int64)

    def make_room(self, v: int, time_limit: TimeLimit) -> Fitting:
        """Step 1: targets go at random, until some sensors that are drawn at random would fit."""
        own, rng = self._benefits.fittings[v], self._rng
        if rng.random() < _CHANCE_TO_UNLOAD:
            # The model loads a short route heavily, so routes would otherwise only ever shrink.
            self.fill(v, (), time_limit)
        size = rng.choice(sorted({len(each) for each in own[1:]} or {0}))
        alike = [each for each in own if len(each) == size]
        drawn = alike[rng.integers(len(alike))]
        self.paths.limit[v] = self._instance.fleet.budget[v] - self._benefits.cost(drawn)
        if len(own) <= 2:
            # With no choice of sensors nothing would ever be removed, and the search would stall.
            self.paths.limit[v] *= rng.random()
        self.refit(v, rng.permutation(np.flatnonzero(self._visited[v])), _NONE)
        return drawn

    def _list_options(self, v: int, affordable: int) -> tuple[list[Fitting], Mask]:
        """Of the cheapest fittings, those that no sensor in ample stock can be added to."""
        within = self._benefits.fittings[v][:affordable]
        is_ample = self._instance.sensors.stock >= len(self._visited)
        beaten = {
            tuple(s for s in each if s != extra)
            for each in within
            for extra in each
            if is_ample[extra]
        }
        options = [each for each in reversed(within) if each not in beaten]
        return options, np.array([self._benefits.carried(v, each) for each in options])

    def select_sensors(self, drawn: list[Fitting]) -> list[Fitting]:
        """The model of equations 55 to 63. Of equal choices, it prefers those `drawn`."""
        benefits, fleet = self._benefits, self._instance.fleet
        options, rows, first, ceilings = list[Fitting](), [], [0], []
        on_route = self._visited @ benefits.by_sensor
        for v, spare in enumerate(fleet.budget - self.paths.duration):
            own, carried = self._options(v, max(1, bisect_right(self._costs[v], spare + ROUNDING)))
            gains = (carried @ on_route[v]).tolist()
            order = sorted(range(len(own)), key=lambda n: (-gains[n], own[n] != drawn[v]))
            options += [own[n] for n in order]
            rows.append(carried[order])
            first.append(len(options))
            ceilings.append(max(gains))
        carried, count = np.concatenate(rows), len(drawn)
        fitted = carried & ~np.repeat(fleet.aboard, np.diff(first), axis=0)
        used = self._visited.any(axis=0)
        chosen = np.full(count, -1, dtype=np.int64)
        kernel.select_fittings(
            np.array(first, dtype=np.int64),
            carried,
            fitted,
            np.ascontiguousarray(self._visited[:, used]),
            benefits.by_sensor[used],
            np.cumsum([0.0, *ceilings[::-1]])[::-1].copy(),
            self._instance.sensors.stock.copy(),
            np.zeros(benefits.by_sensor.shape, dtype=np.int64),
            np.zeros(count, dtype=np.int64),
            chosen,
        )
        return [options[n] if n >= 0 else () for n in chosen]

    def fill(self, v: int, fitting: Fitting, time_limit: TimeLimit) -> None:
        """Step 2: of the targets that fit, the best by equation 64 is added, until none fits."""
        benefits, instance = self._benefits, self._instance
        self.paths.limit[v] = instance.fleet.budget[v] - benefits.cost(fitting)
        others = self._visited.sum(axis=0)
        is_free = ~self._visited[v] & (instance.tasks.may_split | (others == 0))
        costs = np.where(self._is_wanted[v] & is_free, 0.0, np.inf)
        if_fitted = 1 / np.maximum(instance.sensors.cost, _LEAST_COST)
        weights = np.where(benefits.carried(v, fitting), 1.0, if_fitted)
        worth, unlike = benefits.plain[v] + benefits.by_sensor @ weights, self._unlike_route(v)
        while not time_limit.is_spent():
            kernel.price_insertions(self.paths, v, costs)
            merit = worth / (np.maximum(costs, 0.0) * (1 + others) + unlike + _TINY)
            if costs[t := merit.argmax()] == np.inf:
                break
            self.refit(v, _NONE, np.array([t]))
            costs[t], unlike = np.inf, unlike + self._unlikeness(int(t))


@cache
def warm_up() -> None:
    solve(tiny_instance())
