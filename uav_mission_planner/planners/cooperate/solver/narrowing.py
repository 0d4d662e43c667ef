"""What the windows, lags and fuel imply before anything is searched. No solution is lost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from uav_mission_planner.planners.cooperate.instance import (
    Flags,
    Floats,
    Instance,
    Ints,
    VehicleTables,
)

TOLERANCE = 1e-7
"""By which a time or an amount of fuel may pass its limit."""
SLACK = 3 * TOLERANCE
"""What a bound allows, so that its own rounding never cuts off a solution."""
ROUNDING = 1e-8
_ROUNDS = 2


class Reach(NamedTuple):
    """One vehicle's stops. Its legs include the waiting that the windows and lags force on them."""

    leg_time: Floats
    leg_fuel: Floats
    earliest: Floats
    latest: Floats
    fuel_to: Floats
    """The least from its start."""
    lands: Floats
    """The earliest, after that stop."""
    is_usable: Flags


class Narrowed(NamedTuple):
    types: list[int]
    """By vehicle, the first that is just like it."""
    reaches: list[Reach]
    earliest: Floats
    latest: Floats
    quickest: Floats
    """[task, task]: the least time of any vehicle's leg."""
    may_precede: Flags
    """[task, task], on one vehicle."""
    groups: Ints
    """By task. Those of one group share a vehicle."""
    fewest_busy: int
    """Vehicles that have a task."""


def narrowed(instance: Instance) -> Narrowed | None:
    """None proves that there is no solution."""
    gaps, groups, types = _lag_closure(instance), _groups(instance), _types(instance)
    times = _windows(gaps, instance.earliest, instance.latest)
    reaches: dict[int, Reach] = {}
    for _ in range(_ROUNDS):
        if times is None:
            return None
        least = np.maximum(gaps, times[0] - times[1][:, None])
        earliest, latest = np.full(len(gaps), np.inf), np.full(len(gaps), -np.inf)
        for v in dict.fromkeys(types):
            uav = instance.uavs[v]
            reach = reaches[v] = _reach(instance, uav, least, *times, groups)
            tasks = uav.task[reach.is_usable]
            np.minimum.at(earliest, tasks, reach.earliest[reach.is_usable])
            np.maximum.at(latest, tasks, reach.latest[reach.is_usable])
        times = None if np.isinf(earliest).any() else _windows(gaps, earliest, latest)
    if times is None:
        return None
    quickest = _quickest(instance, reaches)
    may_precede = _orders(instance, np.maximum(gaps, times[0] - times[1][:, None]), quickest)
    apart = ~(may_precede | may_precede.T | np.eye(len(gaps), dtype=bool))
    if (apart & (groups == groups[:, None])).any() or any(
        a == b for a, b in instance.different_vehicle
    ):
        return None
    by_uav = [reaches[type_] for type_ in types]
    fewest = _fewest_busy(instance, by_uav, apart, times[0])
    if fewest is None:
        return None
    return Narrowed(types, by_uav, *times, quickest, may_precede, groups, fewest)


def _types(instance: Instance) -> list[int]:
    clashing = {v for each in instance.clashes for v in (each.uav, each.other_uav)}
    firsts: dict[object, int] = {}
    types = []
    for v, uav in enumerate(instance.uavs):
        looks = tuple(np.asarray(value).tobytes() for value in vars(uav).values())
        types.append(v if v in clashing else firsts.setdefault(looks, v))
    return types


def _groups(instance: Instance) -> Ints:
    groups = np.arange(len(instance.dwell))
    for a, b in instance.same_vehicle:
        groups[groups == groups[a]] = groups[b]
    return groups


def _lag_closure(instance: Instance) -> Floats:
    """[a, b]: the least that b starts after a."""
    gaps = np.full((len(instance.dwell),) * 2, -np.inf)
    np.fill_diagonal(gaps, 0.0)
    for earlier, later, gap in instance.lags:
        gaps[earlier, later] = max(gaps[earlier, later], gap)
    for task in sorted({lag.later for lag in instance.lags}):
        before = np.isfinite(gaps[:, task])
        through = gaps[before, task, None] + gaps[task]
        gaps[before] = np.where(through > gaps[before] + ROUNDING, through, gaps[before])
        if gaps.diagonal().max() > TOLERANCE:
            break
    return gaps


def _windows(gaps: Floats, earliest: Floats, latest: Floats) -> tuple[Floats, Floats] | None:
    if (gaps.diagonal() > TOLERANCE).any() or np.isneginf(latest).any():
        return None
    earliest = (earliest[:, None] + gaps).max(axis=0, initial=-np.inf)
    latest = (latest - gaps).min(axis=1, initial=np.inf)
    return None if (earliest > latest + TOLERANCE).any() else (earliest, latest.clip(earliest))


def _reach(
    instance: Instance,
    uav: VehicleTables,
    gaps: Floats,
    earliest: Floats,
    latest: Floats,
    groups: Ints,
) -> Reach:
    task, dwell = uav.task, instance.dwell[uav.task]
    leg_time, leg_fuel = _legs(uav, dwell, gaps[np.ix_(task, task)], earliest[task], latest[task])
    time, fuel = leg_time.min(axis=2), leg_fuel.min(axis=2)
    onward, spent = time[:-1, :-1] + dwell[:, None], fuel[:-1, :-1] + uav.stop_fuel[:, None]
    opens = least_ways(uav.ready_at + time[-1, :-1], onward, earliest[task])
    to_land = least_ways(dwell + time[:-1, -1], onward.T)
    fuel_to = least_ways(fuel[-1, :-1], spent)
    in_all = fuel_to + least_ways(uav.stop_fuel + fuel[:-1, -1], spent.T)
    is_usable = np.isfinite(opens + to_land) & (in_all <= uav.fuel + SLACK)
    closes = np.minimum(latest[task], instance.horizon - np.where(is_usable, to_land, 0.0))
    is_usable &= opens <= closes + SLACK
    is_lacking = np.bincount(task[is_usable], minlength=len(groups)) == 0
    is_usable &= np.bincount(groups[is_lacking], minlength=len(groups))[groups[task]] == 0
    return Reach(leg_time, leg_fuel, opens, closes, fuel_to, opens + to_land, is_usable)


def _legs(
    uav: VehicleTables, dwell: Floats, gaps: Floats, earliest: Floats, latest: Floats
) -> tuple[Floats, Floats]:
    """Infinite where a leg cannot be flown, or where the other mode is at least as good."""
    shortest, longest = np.zeros(uav.leg_time.shape[:2]), np.empty(uav.leg_time.shape[:2])
    shortest[:-1, :-1] = gaps - dwell[:, None]
    longest[:-1, :-1] = np.where(uav.task == uav.task[:, None], -1.0, -gaps.T - dwell[:, None])
    longest[-1, :-1], longest[:, -1] = latest - uav.ready_at, np.inf
    if uav.is_airborne:
        shortest[-1, :-1] = earliest - uav.ready_at
    times, fuels, exist = [], [], []
    for mode in range(2):
        own = uav.leg_time[:, :, mode]
        exist.append(np.isfinite(own) & (own <= longest + SLACK))
        own, fuel = (np.where(exist[mode], a, 0.0) for a in (own, uav.leg_fuel[:, :, mode]))
        times.append(np.maximum(own, shortest))
        fuels.append(fuel + uav.loiter_burn * (times[mode] - own))
    for mode, other in ((1, 0), (0, 1)):
        spare = times[mode] - times[other]
        is_beaten = (spare >= 0) & (fuels[other] + uav.loiter_burn * spare <= fuels[mode])
        exist[mode] &= ~(exist[other] & is_beaten)
    stacked = np.stack(exist, axis=2)
    time, fuel = (np.where(stacked, np.stack(each, axis=2), np.inf) for each in (times, fuels))
    return time, fuel


def least_ways(direct: Floats, steps: Floats, floor: Floats | float = 0.0) -> Floats:
    """By way of any other stops, since that may be less than the direct leg."""
    least = np.maximum(direct, floor)
    while True:
        through = np.maximum((least[:, None] + steps).min(axis=0, initial=np.inf), floor)
        if not (through < least).any():
            return least
        least = np.minimum(least, through)


def _quickest(instance: Instance, reaches: dict[int, Reach]) -> Floats:
    count = len(instance.dwell)
    quickest = np.full(count * count, np.inf)
    for v, reach in reaches.items():
        stops = np.flatnonzero(reach.is_usable)
        task, times = instance.uavs[v].task[stops], reach.leg_time[np.ix_(stops, stops)]
        np.minimum.at(quickest, (task[:, None] * count + task).ravel(), times.min(axis=2).ravel())
    return quickest.reshape(count, count)


def _orders(instance: Instance, gaps: Floats, quickest: Floats) -> Flags:
    out, into = (quickest.min(axis=axis, initial=np.inf) for axis in (1, 0))
    way = np.minimum(quickest, out[:, None] + instance.dwell.min(initial=np.inf) + into)
    may_precede: Flags = np.isfinite(way) & (instance.dwell[:, None] + way <= SLACK - gaps.T)
    np.fill_diagonal(may_precede, False)
    for a, b in instance.different_vehicle:
        may_precede[a, b] = may_precede[b, a] = False
    return may_precede


def _fewest_busy(
    instance: Instance, reaches: Sequence[Reach], apart: Flags, earliest: Floats
) -> int | None:
    """Tasks of which no two can share a vehicle need one each. None if there are too few."""
    is_unable = np.ones((len(apart), len(reaches)), dtype=bool)
    for v, (uav, reach) in enumerate(zip(instance.uavs, reaches, strict=True)):
        is_unable[uav.task[reach.is_usable], v] = False
    fewest = min(1, len(apart))
    for task in np.flatnonzero(apart.any(axis=1)):
        clique, fits = [task], apart[task].copy()
        while fits.any():
            others = np.flatnonzero(fits)
            clique.append(others[np.abs(earliest[others] - earliest[task]).argmin()])
            fits &= apart[clique[-1]]
        misfits = is_unable[clique]
        if len(clique) > len(reaches) or misfits[linear_sum_assignment(misfits)].any():
            return None
        fewest = max(fewest, len(clique))
    return fewest
