"""Mufalli's Heuristic II: a roulette among the four best next targets. The best run is kept."""

import math
from functools import partial

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.leg_kernel import Indices
from uav_mission_planner.planners.collect.papers.benefits import Benefits, Column
from uav_mission_planner.planners.collect.papers.sensors_first import best_of_runs, select_sensors
from uav_mission_planner.planners.collect.papers.time_limit import TimeLimit
from uav_mission_planner.planners.collect.solution import Solution

_CANDIDATES = 4
_QUICK_RUNS, _USUAL_RUNS = 20, 1000
_TARGETS_AT_ONCE = 10_000  # over all the runs that are made side by side


def solve(instance: Instance) -> Solution:
    benefits, time_limit = Benefits(instance), TimeLimit.of(instance)
    return benefits.solution(columns(benefits, time_limit, uses_the_time=time_limit.is_timed))


def columns(benefits: Benefits, time_limit: TimeLimit, *, uses_the_time: bool) -> list[Column]:
    pick = partial(roulette, np.random.default_rng(benefits.instance.request.seed))
    fittings, most = select_sensors(benefits), time_limit.work(_QUICK_RUNS, _USUAL_RUNS)
    at_once = min(most, math.ceil(_TARGETS_AT_ONCE / max(1, len(benefits.by_sensor))))
    best, best_value, done = list[Column](), 0.0, 0
    while not done or ((uses_the_time or done < most) and not time_limit.is_spent()):
        runs, limit = (at_once, time_limit) if done else (1, time_limit.waived())
        found, done = best_of_runs(benefits, fittings, runs, pick, limit), done + runs
        if (value := benefits.value(found)) > best_value:
            best, best_value = found, value
        if not value:
            break
        time_limit.report(best_value)
    return best


def roulette(rng: np.random.Generator, ratio: Floats) -> Indices:
    count, run = min(_CANDIDATES, ratio.shape[1]), np.arange(len(ratio))
    top = np.argpartition(-ratio, count - 1, axis=1)[:, :count]
    wheel = ratio[run[:, None], top].cumsum(axis=1)
    slot = (wheel <= rng.random((len(run), 1)) * wheel[:, -1:]).sum(axis=1)
    chosen: Indices = top[run, slot]
    return chosen
