"""Mufalli's Heuristic II: a roulette among the four best next targets. The best run is kept."""

import math
from functools import partial

import numpy as np

from uav_mission_planner.airspace.visibility import Floats
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.leg_kernel import Indices
from uav_mission_planner.planners.collect.papers.allowance import Allowance
from uav_mission_planner.planners.collect.papers.benefits import Benefits, Column
from uav_mission_planner.planners.collect.papers.sensors_first import best_of_runs, select_sensors
from uav_mission_planner.planners.collect.solution import Solution

_CANDIDATES = 4
_QUICK_RUNS, _USUAL_RUNS = 20, 1000
_TARGETS_AT_ONCE = 10_000  # over all the runs that are made side by side


def solve(instance: Instance) -> Solution:
    benefits, allowance = Benefits(instance), Allowance.of(instance)
    return benefits.solution(columns(benefits, allowance, uses_the_time=allowance.is_timed))


def columns(benefits: Benefits, allowance: Allowance, *, uses_the_time: bool) -> list[Column]:
    pick = partial(roulette, np.random.default_rng(benefits.instance.request.seed))
    fittings, most = select_sensors(benefits), allowance.work(_QUICK_RUNS, _USUAL_RUNS)
    at_once = min(most, math.ceil(_TARGETS_AT_ONCE / max(1, len(benefits.by_sensor))))
    best, best_value, done = list[Column](), 0.0, 0
    while (uses_the_time or done < most) and not allowance.is_spent():
        runs = at_once if done else 1  # so that a short limit still sees a whole run
        found, done = best_of_runs(benefits, fittings, runs, pick, allowance), done + runs
        if (value := benefits.value(found)) > best_value:
            best, best_value = found, value
        if not value:
            break
        allowance.report(best_value)
    return best


def roulette(rng: np.random.Generator, ratio: Floats) -> Indices:
    count, run = min(_CANDIDATES, ratio.shape[1]), np.arange(len(ratio))
    top = np.argpartition(-ratio, count - 1, axis=1)[:, :count]
    wheel = ratio[run[:, None], top].cumsum(axis=1)
    slot = (wheel <= rng.random((len(run), 1)) * wheel[:, -1:]).sum(axis=1)
    chosen: Indices = top[run, slot]
    return chosen
