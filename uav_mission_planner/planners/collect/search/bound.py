"""A value that no plan exceeds.

Every stop takes its stay and half of each of its two legs, which are no shorter than the ways to
its nearest neighbours. The fleet has only so much time, and with a price on it the tasks can be
weighed one by one. Every price gives a bound, and the least is taken.
"""

import math

import numpy as np
from scipy.spatial import KDTree

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model.dynamics import SAME_PLACE
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.leg_kernel import Indices
from uav_mission_planner.planners.collect.search.problem import usable_sensors, worth_a_flight
from uav_mission_planner.planners.collect.solution import SLACK
from uav_mission_planner.planners.records import Records

_BISECTIONS = 24


def upper_bound(instance: Instance, discs: Records) -> float:
    """`discs` give each task's `x`, `y` and `radius`."""
    fleet, tasks, first = instance.fleet, instance.tasks, instance.tasks.first_place[:-1]
    out, back = _least_ends(instance)
    pays = worth_a_flight(instance, out, back)
    if not pays.any():
        return 0.0
    reaches = np.logical_or.reduceat(pays, first, axis=1)  # [v, t]
    useful = np.flatnonzero(reaches.any(axis=0))
    value = np.maximum.reduceat(instance.places.value * pays, first, axis=1)
    usable = usable_sensors(instance)
    units = tasks.units * tasks.unit_value * (reaches.T @ usable)  # [t, s]; their value
    out, back = (np.minimum.reduceat(np.where(pays, e, np.inf), first, axis=1) for e in (out, back))

    works = reaches.any(axis=1)
    in_all = np.minimum(fleet.budget, fleet.land_by - fleet.ready) + SLACK
    in_all -= (out.min(axis=1) + back.min(axis=1)) / 2 + _least_fitting(instance, value)
    seconds = float(np.maximum(0.0, in_all[works]).sum())
    legs = np.where(reaches, _least_legs(instance, discs, useful, out, back), 0.0)
    # A vehicle's sensors work at once, so a stop lasts at least the mean of their times.
    at_once = np.minimum((units > 0).sum(axis=1), (fleet.aboard.sum(axis=1) + fleet.slots).max())
    unit_seconds = tasks.units * tasks.unit_time / np.maximum(1, at_once)[:, None]
    least_legs = np.where(reaches, legs, legs.max()).min(axis=0)
    whole, stop = units.sum(axis=1), legs + tasks.dwell

    def at(price: float) -> float:
        by_value = (value - price * stop).max(axis=0)
        by_units = np.maximum(0.0, units - price * unit_seconds).sum(axis=1)
        by_units = np.minimum(by_units, whole - price * tasks.dwell) - price * least_legs
        return price * seconds + float(np.maximum(0.0, np.maximum(by_value, by_units)).sum())

    # It is convex in the price, and no price above `high` can do better than none.
    bound = at(0.0)
    low, high = 0.0, bound / max(seconds, SLACK)
    for _ in range(_BISECTIONS):
        lower, higher = low + 0.45 * (high - low), low + 0.55 * (high - low)
        left, right = at(lower), at(higher)
        low, high = (low, higher) if left <= right else (lower, high)
        bound = min(bound, left, right)
    is_whole = not (instance.places.value % 1).any() and not (tasks.unit_value % 1).any()
    return float(math.floor(bound + 1e-6)) if is_whole else bound


def _least_ends(instance: Instance) -> tuple[Floats, Floats]:
    """[v, p]: from the start and to the end, by way of any other stops.

    Round zones the shortest way is flown, and in a wind another by way of a stop may be quicker.
    """
    legs, matrix = instance.legs, instance.legs.matrix
    out, back = legs.out.copy(), legs.back.copy()
    for v, uav in enumerate(instance.uavs):
        travel = uav.travel
        if (instance.mission.idealised and instance.has_exact_legs) or travel.airspace.is_open_sky:
            continue
        ends = [uav.start, *map(uav.over, travel.final_stations())]
        times = [np.hypot(matrix.x - end.x, matrix.y - end.y) / travel.type.speed for end in ends]
        landing = min(map(travel.landing_time, travel.final_stations()), default=0.0)
        out[v] = times[0] + uav.takeoff_time
        back[v] = np.min(times[1:], axis=0, initial=np.inf) + landing
    return out, back


def _least_fitting(instance: Instance, value: Floats) -> Floats:
    """[v]: a vehicle that can earn nothing as it is must pay for a sensor."""
    fleet = instance.fleet
    costs = np.where(usable_sensors(instance) & ~fleet.aboard, instance.sensors.cost, np.inf)
    earns = value.any(axis=1) | fleet.aboard.any(axis=1)
    return np.where(earns, 0.0, costs.min(axis=1, initial=np.inf))


def _least_legs(
    instance: Instance, discs: Records, useful: Indices, out: Floats, back: Floats
) -> Floats:
    """[v, t]: the mean of a stop's two legs. They join it to two of: a task, the start, the end."""
    centres = np.column_stack([discs["x"], discs["y"]])
    apart = KDTree(centres[useful]).query(centres, [2, 3])[0]
    apart -= discs["radius"][:, None] + discs["radius"][useful].max() + SAME_PLACE
    all_kinematics = (uav.travel.kinematics(stops=True) for uav in instance.uavs)
    nearest, second = np.stack(
        [p.least_times(np.maximum(0.0, apart.T)) for p in all_kinematics], axis=1
    )
    pairs = (nearest + second, nearest + out, nearest + back, out + back)
    return np.asarray(np.min(pairs, axis=0) / 2)
