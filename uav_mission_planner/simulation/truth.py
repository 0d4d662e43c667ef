"""What really happened on a simulated flight, whatever the planner believed."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

from uav_mission_planner.checking.geometry import Boundaries
from uav_mission_planner.checking.scores import horizon, score
from uav_mission_planner.model.mission import XY, Mission, Point, Target
from uav_mission_planner.model.report import Report
from uav_mission_planner.model.situation import Situation, Visit
from uav_mission_planner.simulation.navigator import Shot

_IN_PICTURE = 5.0  # m
_SAME_PLACE = 0.1  # m; MAVLink's coordinates are about a centimetre apart


class Truth:
    def __init__(self, mission: Mission) -> None:
        self._at_start = self.mission = mission
        self.swaps: Counter[str] = Counter()
        self.min_charge = min((vehicle.charge for vehicle in mission.vehicles), default=1.0)
        self._visits: list[Visit] = []
        self._last_visit: dict[str, float] = {}
        self._removed: dict[str, tuple[Target, float]] = {}
        self._sensor_energy = {vehicle.id: vehicle.sensor_energy for vehicle in mission.vehicles}
        self._boundaries = Boundaries(mission)
        self._places: Mapping[str, Point] = {}
        self._too_close: set[tuple[str, str]] = set()
        self._breaching: set[tuple[str, str]] = set()
        self._separation_losses = self._breaches = 0

    def change(self, mission: Mission, now: float) -> None:
        for target in self.mission.targets:
            if target.id not in mission.target_by_id:
                self._removed[target.id] = (target, now)
        for target in mission.targets:
            self._removed.pop(target.id, None)
        self.mission, self._boundaries = mission, Boundaries(mission)
        # To be caught inside a new zone is no breach.
        for name, place in self._places.items():
            self._breaching |= {(name, what) for what in self._boundaries.breaches([place.xy])}

    def watch(self, places: Mapping[str, Point]) -> None:
        """`places` are those of the vehicles in the air that are ours to command."""
        before = {name: self._places.get(name, place) for name, place in places.items()}
        self._places = places
        breaching = {
            (name, what)
            for name, place in places.items()
            for what in self._boundaries.breaches([before[name].xy, place.xy])
        }
        self._breaches += len(breaching - self._breaching)
        self._breaching = breaching
        if not self.mission.idealised:
            too_close = {
                (a, b)
                for a, b in combinations(places, 2)
                if self._came_close(_offset(before[a], before[b]), _offset(places[a], places[b]))
            }
            self._separation_losses += len(too_close - self._too_close)
            self._too_close = too_close

    def take(self, vehicle_id: str, shot: Shot) -> None:
        """`shot` is in mission time."""
        vehicle = self.mission.vehicle_by_id[vehicle_id]
        if shot.aim is None:
            targets = self._targets_near(shot.place.xy, _IN_PICTURE) if not shot.camera else []
            start, end, name = shot.start - vehicle.type.service_time, shot.end, None
        else:
            name, sensor = list(vehicle.sensors.items())[shot.camera - 1]
            start, end, rate = shot.start, shot.end, sensor.drain_per_hour / 3600
            if rate:
                end = min(end, start + self._sensor_energy[vehicle_id] / rate)
                self._sensor_energy[vehicle_id] -= rate * (end - start)
            in_range = math.dist(shot.place.xy, shot.aim) <= sensor.range + _IN_PICTURE
            near = self._targets_near(shot.aim, _SAME_PLACE) if in_range and end > start else []
            targets = [target for target in near if target.affinity(name) > 0]
        if targets:
            # Of targets at one place, the camera cannot say which was meant.
            target = min(targets, key=lambda t: self._last_visit.get(t.id, -math.inf))
            self._last_visit[target.id] = start
            self._visits.append(Visit(target.id, vehicle_id, start, end, name))

    def report(
        self, now: float, down_at: Mapping[str, XY], replans: int, completed: bool
    ) -> Report:
        """`down_at` leaves out the vehicles that are in the air, lost or taken over."""
        removed = tuple(target for target, _ in self._removed.values())
        mission = replace(self.mission, targets=self.mission.targets + removed)
        end = horizon(mission, Situation.at_start(mission), self.swaps)
        ended_early = {name: at for name, (_, at) in self._removed.items()}
        times: dict[str, list[float]] = {target.id: [] for target in mission.targets}
        for visit in sorted(self._visits, key=lambda visit: visit.start):
            times[visit.target].append(visit.start)
        reach = self._at_start.station_radius + _IN_PICTURE
        return Report(
            source="simulator",
            completed=completed,
            mission_time=now,
            stranded_vehicles=[
                name
                for name, place in down_at.items()
                if all(math.dist(place, station.place.xy) > reach for station in mission.stations)
            ],
            min_charge=self.min_charge,
            separation_losses=self._separation_losses,
            no_fly_breaches=self._breaches,
            replans=replans,
            swaps=self.swaps.total(),
            objective=score(mission, self._visits, end, ended_early),
            visits=times,
        )

    def _targets_near(self, place: XY, within: float) -> list[Target]:
        # A recording ends after the removal of its target has cut it short.
        known = [*self.mission.targets, *(target for target, _ in self._removed.values())]
        away = [math.dist(place, target.xy) for target in known]
        limit = min(within, min(away, default=0.0) + _SAME_PLACE)
        return [target for target, distance in zip(known, away, strict=True) if distance <= limit]

    def _came_close(self, start: Point, end: Point) -> bool:
        """Whether one vehicle, moving so relative to another, came within its separation."""
        safety = self.mission.safety
        samples = 1 + int(math.dist(start, end))
        for index in range(1, samples + 1):
            x, y, z = (a + (b - a) * index / samples for a, b in zip(start, end, strict=True))
            if (
                abs(z) < safety.vertical_separation
                and math.hypot(x, y) < safety.horizontal_separation
            ):
                return True
        return False


def _offset(a: Point, b: Point) -> Point:
    return Point(a.x - b.x, a.y - b.y, a.alt - b.alt)
