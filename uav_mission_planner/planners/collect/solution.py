"""What a method gives back, and what that is worth and takes, by the arrays of an `Instance`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.leg_kernel import BASE
from uav_mission_planner.planners.collect.legs import times_between

SLACK = 1e-6  # s by which a method's sums may overrun a limit
MASS_SLACK = 1e-9  # kg


class Stop(NamedTuple):
    place: int
    units: tuple[int, ...] = ()
    """[s], or empty for none."""


class Route(NamedTuple):
    fitting: tuple[int, ...] = ()
    """The sensors to fit, beyond those `aboard`."""
    stops: tuple[Stop, ...] = ()


class Solution(NamedTuple):
    routes: Sequence[Route]
    """[v]"""
    bound: float | None = None
    """A value that no solution of the instance exceeds; `value_so_far` is not part of it."""


class Timetable(NamedTuple):
    departure: float
    starts: list[float]
    """Of the stops."""
    landed: float

    @property
    def time_aloft(self) -> float:
        return self.landed - self.departure


def stop_time(instance: Instance, stop: Stop) -> float:
    tasks, t = instance.tasks, instance.places.task[stop.place]
    return float(
        max([tasks.dwell[t], *(n * tasks.unit_time[t, s] for s, n in enumerate(stop.units))])
    )


def stop_value(instance: Instance, v: int, stop: Stop) -> float:
    worth = instance.tasks.unit_value[instance.places.task[stop.place]]
    by_units = sum(count * worth[s] for s, count in enumerate(stop.units))
    return float(instance.places.value[v, stop.place] + by_units)


def value_of(instance: Instance, routes: Sequence[Route]) -> float:
    return sum(stop_value(instance, v, s) for v, route in enumerate(routes) for s in route.stops)


def can_carry(instance: Instance, v: int, fitting: Sequence[int]) -> bool:
    """By slots and load. The stock is shared, and so is the method's to keep."""
    fleet, mass = instance.fleet, instance.sensors.mass[list(fitting)].sum()
    return bool(len(fitting) <= fleet.slots[v] and mass <= fleet.load[v] + MASS_SLACK)


def budget_with(instance: Instance, v: int, fitting: Sequence[int]) -> float:
    return float(instance.fleet.budget[v] - instance.sensors.cost[list(fitting)].sum())


def timetable(
    instance: Instance,
    v: int,
    route: Route,
    legs: Sequence[float] | None = None,
    *,
    slack: float = SLACK,
    margin: float = 0.0,
) -> Timetable | None:
    """None if a window, the duration or the battery forbids the route.

    It lands as early as it can, and leaves as late as saves waiting in the air; but if the battery
    allows, early enough to have `margin` in hand at every window. `legs` replace the instance's.
    """
    fleet, tasks, places = instance.fleet, instance.tasks, [stop.place for stop in route.stops]
    if legs is None:
        legs = times_between(instance.legs, v, [BASE, *places], [*places, BASE]).tolist()
    ready = time = float(fleet.ready[v])
    waited, leeway, earliest = 0.0, math.inf, []
    for stop, leg in zip(route.stops, legs, strict=False):
        t = instance.places.task[stop.place]
        wait = max(0.0, float(tasks.opens[t]) - time - leg)
        waited, start = waited + wait, time + leg + wait
        time = start + stop_time(instance, stop)
        if time > tasks.closes[t] + slack or math.isinf(time):
            return None
        leeway = min(leeway, waited + max(0.0, float(tasks.closes[t]) - time))
        earliest.append((start, waited))
    landed = time + legs[-1]
    latest = min(waited, leeway) if fleet.may_delay[v] else 0.0
    overdrawn = landed - ready - budget_with(instance, v, route.fitting)
    if landed > ready and overdrawn > latest + slack:
        return None
    if places and landed > fleet.land_by + slack:
        return None
    delay = min(latest, max(0.0, overdrawn, leeway - margin))
    starts = [start + max(0.0, delay - absorbed) for start, absorbed in earliest]
    return Timetable(ready + delay, starts, landed)
