"""What each surveil is worth, and what it takes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model.mission import Mission, Vehicle
from uav_mission_planner.model.situation import Visit

HOUR = 3600.0
_NO_DRAIN = 1e-12  # stands in for zero, so that free surveils rank first, and by their value


class Valuation:
    """Arrays by vehicle v, target t and sensor s. A combination that is not valid is worth 0."""

    def __init__(self, mission: Mission, vehicles: Sequence[Vehicle]) -> None:
        targets = mission.targets
        self.sensors = sorted({name for vehicle in vehicles for name in vehicle.sensors})
        quality, self.drain = np.zeros((2, len(vehicles), len(self.sensors)))
        for v, vehicle in enumerate(vehicles):
            for name, sensor in vehicle.sensors.items():
                s = self.sensors.index(name)
                quality[v, s], self.drain[v, s] = sensor.quality, sensor.drain_per_hour / HOUR
        worth = np.array(
            [[target.priority * target.affinity(s) for s in self.sensors] for target in targets]
        ).reshape(len(targets), len(self.sensors))
        self.dwell = np.array([target.dwell for target in targets], dtype=float)
        self.value = quality[:, None, :] * worth

    @cached_property
    def energy(self) -> Floats:
        return np.asarray(self.drain[:, None, :] * self.dwell[:, None])

    @cached_property
    def value_per_energy(self) -> Floats:
        return np.asarray(self.value / np.maximum(self.energy, _NO_DRAIN))


def visits_left(mission: Mission, visits: Iterable[Visit]) -> list[float]:
    """By target; infinite where there is no `max_visits`."""
    made = Counter(visit.target for visit in visits)
    return [
        np.inf if target.max_visits is None else max(0, target.max_visits - made[target.id])
        for target in mission.targets
    ]


def value_earned(mission: Mission, visits: Iterable[Visit]) -> float:
    end = np.inf if mission.duration is None else mission.duration
    counted: Counter[str] = Counter()
    total = 0.0
    for visit in sorted(visits, key=lambda each: each.start):
        target = mission.target_by_id.get(visit.target)
        if target is None or counted[target.id] == target.max_visits:
            continue
        counted[target.id] += 1
        vehicle = mission.vehicle_by_id.get(visit.vehicle)
        sensor = visit.sensor or ""
        if vehicle is not None and sensor in vehicle.sensors:
            whole = target.priority * target.affinity(sensor)
            watched = min(target.dwell, max(0.0, min(visit.end, end) - visit.start))
            total += whole * vehicle.sensors[sensor].quality * watched / target.dwell
    return total
