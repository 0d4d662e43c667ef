"""An instance in Mufalli's terms: a target has one place, and a sensor takes all its units.

So t indexes the places too. A plain `value` is a benefit that needs no sensor.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.access import Mask
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.papers.paths import flyable_part
from uav_mission_planner.planners.collect.solution import MASS_SLACK, Route, Solution, Stop

Fitting = tuple[int, ...]


class Column(NamedTuple):
    """A route with its sensors. Several may pass the same target, which pays only once."""

    vehicle: int
    fitting: Fitting
    targets: tuple[int, ...]


class Benefits:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.vehicles = instance, range(len(instance.uavs))
        self.by_sensor: Floats = instance.tasks.units * instance.tasks.unit_value  # [t, s]
        self.plain: Floats = instance.places.value * instance.places.allowed  # [v, t]
        self.potential: Floats = self.by_sensor.sum(axis=0)  # [s]
        self.fittings = [self._fittings_of(v) for v in self.vehicles]
        """[v]: all that it can fly with, the cheapest first, from the empty one on."""

    def _fittings_of(self, v: int) -> list[Fitting]:
        fleet, sensors = self.instance.fleet, self.instance.sensors
        spare = np.flatnonzero((self.potential > 0) & (sensors.stock > 0) & ~fleet.aboard[v])
        sizes = range(1, min(len(spare), fleet.slots[v]) + 1)
        found = [
            each
            for size in sizes
            for each in combinations(spare.tolist(), size)
            if sum(sensors.mass[s] for s in each) <= fleet.load[v] + MASS_SLACK
            and self.cost(each) <= fleet.budget[v] - self.instance.legs.direct[v]
        ]
        return [(), *sorted(found, key=self.cost)]

    def cost(self, fitting: Fitting) -> float:
        return float(sum(self.instance.sensors.cost[s] for s in fitting))

    def carried(self, v: int, fitting: Fitting) -> Mask:
        carried: Mask = self.instance.fleet.aboard[v].copy()
        carried[list(fitting)] = True
        return carried

    def of_visits(self, v: int, fitting: Fitting) -> Floats:
        """[t], if nobody else has been there."""
        by_sensors = self.by_sensor @ self.carried(v, fitting)
        worth: Floats = self.plain[v] + by_sensors * self.instance.places.allowed[v]
        return worth

    def value(self, columns: Sequence[Column]) -> float:
        covered, best = np.zeros(self.by_sensor.shape, dtype=bool), np.zeros(len(self.by_sensor))
        for v, fitting, targets in columns:
            t = np.array(targets, dtype=np.int64)
            covered[t] |= self.carried(v, fitting)
            best[t] = np.maximum(best[t], self.of_visits(v, fitting)[t])
        shared = (self.by_sensor * covered).sum(axis=1)
        return float(np.where(self.instance.tasks.may_split, shared, best).sum())

    def solution(self, columns: Sequence[Column]) -> Solution:
        """Each benefit goes to one vehicle, and a stop that is left with none is skipped."""
        tasks, routes = self.instance.tasks, [Route() for _ in self.vehicles]
        worth = np.zeros(self.plain.shape)
        for v, fitting, targets in columns:
            worth[v, list(targets)] = self.of_visits(v, fitting)[list(targets)]
        left = tasks.units.copy()
        for v, fitting, targets in columns:
            stops, carried = [], self.carried(v, fitting)
            for t in targets:
                units = left[t] * carried
                may_stop = tasks.may_split[t] or worth[:, t].argmax() == v
                if may_stop and (units.any() or self.plain[v, t] > 0):
                    stops.append(Stop(t, tuple(units.tolist())))
                    left[t] -= units
            routes[v] = flyable_part(self.instance, v, Route(fitting, tuple(stops)))
        return Solution(routes)
