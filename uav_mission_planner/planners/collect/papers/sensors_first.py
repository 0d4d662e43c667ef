"""What Heuristics I and II share: sensors by potential for their cost, and then routes."""

import math
from collections.abc import Callable

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.leg_kernel import BASE, Indices
from uav_mission_planner.planners.collect.legs import times_between
from uav_mission_planner.planners.collect.papers.benefits import Benefits, Column, Fitting
from uav_mission_planner.planners.collect.papers.time_limit import TimeLimit

Pick = Callable[[Floats], Indices]
"""Gives each run's next target, from the benefits for the distance [run, t]; 0 rules one out."""

_INSTANT = 1e-9  # s; stands in for a leg that takes no time
_ROUNDING = 1e-7  # s


def select_sensors(benefits: Benefits) -> list[Fitting]:
    """Section 4.1: from the longest range down, the best ratio among the sensors not yet given."""

    def merit(fitting: Fitting) -> tuple[float, float]:
        potential, cost = benefits.potential[list(fitting)].sum(), benefits.cost(fitting)
        return potential / cost if cost else math.inf, potential

    stock, given = benefits.instance.sensors.stock.copy(), set[int]()
    chosen: list[Fitting] = [() for _ in benefits.vehicles]
    for v in np.argsort(-benefits.instance.fleet.budget, kind="stable"):
        possible = [each for each in benefits.fittings[v][1:] if stock[list(each)].all()]
        if possible and not any(map(given.isdisjoint, possible)):
            given.clear()
        chosen[v] = max(filter(given.isdisjoint, possible), key=merit, default=())
        given.update(chosen[v])
        stock[list(chosen[v])] -= 1
    return chosen


def best_of_runs(
    benefits: Benefits, fittings: list[Fitting], runs: int, pick: Pick, time_limit: TimeLimit
) -> list[Column]:
    """Table 8, for many runs side by side. The vehicles take turns to add a target."""
    instance, vehicles = benefits.instance, benefits.vehicles
    fleet, tasks, legs = instance.fleet, instance.tasks, instance.legs
    remaining = np.tile(benefits.by_sensor, (runs, 1, 1))
    is_open, earned = np.ones(remaining.shape[:2], dtype=bool), np.zeros(runs)
    here = np.full((len(vehicles), runs), BASE)
    # When it is free if it leaves at once, its time aloft without waiting, and its last departure.
    free, busy = np.tile(fleet.ready[:, None], runs), np.zeros(here.shape)
    leaves_by = np.where(fleet.may_delay[:, None], np.inf, free)
    picks: list[list[Indices]] = [[] for _ in vehicles]
    turns = dict.fromkeys(vehicles, np.arange(runs)) if is_open.size else {}
    while turns and not time_limit.is_spent():
        v = next(iter(turns))
        run, carried = turns.pop(v), benefits.carried(v, fittings[v])
        gain = (remaining[run] @ carried + benefits.plain[v]) * is_open[run]
        starts, row = np.unique(here[v, run], return_inverse=True)
        leg = times_between(legs, v, starts[:, None], np.arange(gain.shape[1]))[row]
        leg = np.where(instance.places.allowed[v] & np.isfinite(leg), leg, np.nan)
        end = np.maximum(free[v, run, None] + leg, tasks.opens) + tasks.dwell
        unbroken = busy[v, run, None] + leg + tasks.dwell
        departure = np.minimum(leaves_by[v, run, None], tasks.closes - unbroken)
        aloft = np.maximum(unbroken, end - departure) + legs.back[v]
        fits = (end <= tasks.closes + _ROUNDING) & (end + legs.back[v] <= fleet.land_by + _ROUNDING)
        fits &= aloft <= fleet.budget[v] - benefits.cost(fittings[v]) + _ROUNDING
        ratio = np.where(fits, gain / (leg + tasks.dwell + _INSTANT), 0.0)
        if not len(row := np.flatnonzero(ratio.any(axis=1))):
            continue
        t, run = pick(ratio[row]), run[row].ravel()
        here[v, run], free[v, run], busy[v, run] = t, end[row, t], unbroken[row, t]
        leaves_by[v, run], is_open[run, t] = departure[row, t], tasks.may_split[t]
        remaining[run, t] *= ~carried
        earned[run] += gain[row, t]
        picks[v].append(np.full(runs, BASE))
        picks[v][-1][run], turns[v] = t, run
    best = earned.argmax()
    return [
        Column(v, fittings[v], tuple(int(each[best]) for each in picks[v] if each[best] != BASE))
        for v in vehicles
    ]
