"""Mufalli's column generation, which starts from the plans of the three heuristics."""

from collections.abc import Container, Iterator
from functools import cache, partial

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.papers import (
    heuristic_1,
    heuristic_2,
    local_search,
    master,
    mufalli_kernel,
)
from uav_mission_planner.planners.collect.papers.benefits import Benefits, Column, Fitting
from uav_mission_planner.planners.collect.papers.coverage import lacking_in_local_search
from uav_mission_planner.planners.collect.papers.master import Duals
from uav_mission_planner.planners.collect.papers.packing import choose
from uav_mission_planner.planners.collect.papers.paths import clear, empty_paths, places_on
from uav_mission_planner.planners.collect.papers.time_limit import TimeLimit
from uav_mission_planner.planners.collect.planning import tiny_instance
from uav_mission_planner.planners.collect.solution import Solution

_QUICK_ITERATIONS, _USUAL_ITERATIONS = 3, 1000
_QUICK_SMOOTHINGS, _USUAL_SMOOTHINGS = 1, 5  # tried for a vehicle, before it goes without a column
_CHANCE_OF_ANOTHER_SENSOR = 0.5
_SHARE_FOR_A_HEURISTIC = 0.4
_SHARE_FOR_COLUMNS = 0.7
_TARGETS_WEIGHED_AT_ONCE = 5000  # between two looks at the clock
_LEAST_GAIN = 1e-6


def solve(instance: Instance) -> Solution:
    benefits, time_limit = Benefits(instance), TimeLimit.of(instance)
    if not benefits.plain.size:
        return benefits.solution([])
    starts = [heuristic_1.columns(benefits, time_limit)]
    if not (lacking_in_local_search(instance.mission) or time_limit.is_spent()):
        starts.append(local_search.columns(benefits, time_limit.stage(_SHARE_FOR_A_HEURISTIC)))
    stage = time_limit.stage(_SHARE_FOR_A_HEURISTIC)
    if not stage.is_spent():
        starts.append(heuristic_2.columns(benefits, stage, uses_the_time=False))
    best = [each for each in max(starts, key=benefits.value) if each.targets]
    pool = dict.fromkeys(each for start in starts for each in start if each.targets)

    pricer, generating = Pricer(benefits), time_limit.stage(_SHARE_FOR_COLUMNS)
    for _ in range(time_limit.work(_QUICK_ITERATIONS, _USUAL_ITERATIONS)):
        time_limit.report(benefits.value(best))
        if generating.is_spent() or not (duals := master.duals(benefits, list(pool), generating)):
            break
        found = (pricer.column_for(v, duals, pool, generating) for v in benefits.vehicles)
        if not (new := [each for each in found if each is not None]):
            break
        pool.update(dict.fromkeys(new))
    program_of = partial(master.integer_program, benefits)
    return benefits.solution(choose(list(pool), best, benefits.value(best), program_of, time_limit))


class Pricer:
    """The two-phase sensor selection and routing heuristic of section 3.3."""

    def __init__(self, benefits: Benefits) -> None:
        self._benefits, self._paths = benefits, empty_paths(benefits.instance)
        self._rng = np.random.default_rng(benefits.instance.request.seed)

    def column_for(
        self, v: int, duals: Duals, known: Container[Column], time_limit: TimeLimit
    ) -> Column | None:
        """The first that it finds with a positive reduced cost."""
        benefits, of_sensors = self._benefits, duals.sensor[v, :, :-1]
        for_carrying = of_sensors.sum(axis=0)
        net = benefits.by_sensor - duals.demand[:, :-1] - of_sensors
        for _ in range(time_limit.work(_QUICK_SMOOTHINGS, _USUAL_SMOOTHINGS)):
            smoothing = self._rng.random()
            for fitting in self._draws(v, benefits.potential + for_carrying - duals.stock):
                if time_limit.is_spent():
                    return None
                carried = benefits.carried(v, fitting)
                plain = np.maximum(benefits.plain[v] - duals.demand[:, -1], 0.0)
                benefit = (net @ carried + plain) * benefits.instance.places.allowed[v]
                column = self.route(v, fitting, benefit, smoothing, time_limit)
                earned = for_carrying[carried].sum() + duals.visit[v, list(column.targets)].sum()
                owed = duals.vehicle[v] + duals.stock[list(fitting)].sum()
                if earned > owed + _LEAST_GAIN and column not in known:
                    return column
        return None

    def _draws(self, v: int, potential: Floats) -> Iterator[Fitting]:
        """Phase I, until every combination has been drawn: sensor by sensor, by potential."""
        weight, left = np.maximum(potential, _LEAST_GAIN), set(self._benefits.fittings[v][1:])
        while left:
            fitting: Fitting = ()
            while more := sorted({s for f in left if {*fitting} < {*f} for s in f} - {*fitting}):
                if fitting in left and self._rng.random() >= _CHANCE_OF_ANOTHER_SENSOR:
                    break
                added = int(self._rng.choice(more, p=weight[more] / weight[more].sum()))
                fitting = tuple(sorted((*fitting, added)))
            left.remove(fitting)
            yield fitting
        if self._benefits.of_visits(v, ()).any():
            yield ()

    def route(
        self, v: int, fitting: Fitting, benefit: Floats, smoothing: float, time_limit: TimeLimit
    ) -> Column:
        """Phase II."""
        paths, running, most = (
            self._paths,
            np.zeros(2),
            1 + _TARGETS_WEIGHED_AT_ONCE // len(benefit),
        )
        clear(paths, v)
        paths.limit[v] = self._benefits.instance.fleet.budget[v] - self._benefits.cost(fitting)
        benefit = np.where(benefit > _LEAST_GAIN, benefit, 0.0)
        while not mufalli_kernel.grow_route(paths, v, benefit, smoothing, running, most):
            if time_limit.is_spent():
                break
        return Column(v, fitting, places_on(paths, v))


@cache
def warm_up() -> None:
    local_search.warm_up()
    instance = tiny_instance()
    Pricer(Benefits(instance)).route(0, (), np.ones(1), 0.5, TimeLimit.of(instance))
