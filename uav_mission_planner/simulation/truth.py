"""What really happened on a simulated flight, whatever the planner believed."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from uav_mission_planner.checking.earnings import earned
from uav_mission_planner.checking.scores import horizon, score
from uav_mission_planner.checking.verdict import Usage
from uav_mission_planner.executive.flight_log import FlightLog
from uav_mission_planner.executive.history import History
from uav_mission_planner.executive.outcomes import with_outcomes
from uav_mission_planner.model.kinds import TRAITS
from uav_mission_planner.model.mission import XY, Mission, Point, Target
from uav_mission_planner.model.operator import Activity, FleetStatus
from uav_mission_planner.model.report import Doing, Picture, Report
from uav_mission_planner.model.situation import Situation, Visit
from uav_mission_planner.simulation.airspace_watch import AirspaceWatch
from uav_mission_planner.simulation.autopilot import Autopilot
from uav_mission_planner.simulation.camera import Shot
from uav_mission_planner.simulation.recordings import Recordings

_IN_PICTURE = 5.0  # m
_AT_HEIGHT = 2.0  # m
_SAME_PLACE = 0.1  # m; MAVLink's coordinates are about a centimetre apart


class Truth:
    def __init__(self, mission: Mission) -> None:
        self._at_start = self.mission = mission
        self.swaps: Counter[str] = Counter()
        self.min_charge = min((vehicle.charge for vehicle in mission.vehicles), default=1.0)
        self._traits = TRAITS[mission.kind]
        self._visits = History(keeps_whole=self._traits.works_at_site)
        self.carried = {vehicle.id: set(vehicle.sensors) for vehicle in mission.vehicles}
        self._removed: dict[str, tuple[Target, float]] = {}
        self._sensor_energy = {vehicle.id: vehicle.sensor_energy for vehicle in mission.vehicles}
        self._airspace = AirspaceWatch(mission)
        self._recordings = Recordings()
        self._usage: dict[str, Usage] = {}
        self._log = FlightLog(mission)
        self._pictures: list[Picture] = []

    def change(self, mission: Mission, now: float) -> None:
        for target in self.mission.targets:
            if target.id not in mission.target_by_id:
                self._removed[target.id] = (target, now)
        for target in mission.targets:
            self._removed.pop(target.id, None)
        self.mission = mission
        self._airspace.change(mission)
        self._log.change(mission, now)

    def watch(
        self,
        places: Mapping[str, Point],
        dt: float,
        unreachable: Collection[str],
        corners: Mapping[str, list[XY]] = {},
    ) -> None:
        """`places` are those of the vehicles in the air that are ours to command."""
        self._airspace.watch(places, dt, unreachable, corners)

    def follow(
        self,
        now: float,
        present: Mapping[str, Autopilot],
        status: FleetStatus,
        unreachable: Collection[str],
        taken_over: Collection[str],
    ) -> None:
        """`present` leaves out the vehicles that are lost."""
        swapping = {v.vehicle for v in status.vehicles if v.activity == Activity.AWAITING_SWAP}
        for name in self.mission.vehicle_by_id:
            if (each := present.get(name)) is None:
                self._log.note(name, now, None, {"silent": True})
                continue
            doing: dict[Doing, bool] = {
                "flying": each.navigator.flying,
                "swapping": name in swapping,
                "silent": name in unreachable,
                "taken_over": name in taken_over,
            }
            self._log.note(name, now, (each.airframe.place, each.airframe.charge), doing)

    def note_aloft(self, name: str, charge: float, now: float, dt: float) -> None:
        vehicle, so_far = self.mission.vehicle_by_id[name], self._usage.get(name)
        burnt = (vehicle.charge - charge) * vehicle.fuel
        self._usage[name] = Usage(burnt, dt + (so_far.aloft if so_far else 0.0), now)

    def take(self, vehicle_id: str, shot: Shot) -> None:
        """`shot` is in mission time."""
        self._log.observed(vehicle_id, shot.start, shot.end)
        if self._traits.keeps_in_step:
            self._recordings.take(self.mission, vehicle_id, shot)
            return
        if self._traits.earns_in_windows:
            # Of targets at one place, the sensors cannot say which was meant.
            if found := max(self._collections(vehicle_id, shot), key=lambda f: f[0], default=None):
                self._visits.add(found[1])
            return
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
            seen = self._visits.latest
            # Of targets at one place, the camera cannot say which was meant.
            target = min(targets, key=lambda t: seen[t.id].start if t.id in seen else -math.inf)
            self._visits.add(Visit(target.id, vehicle_id, start, end, name))
            if shot.aim is None:
                camera = None if shot.image_index is None else 1
                self._pictures.append(
                    Picture(target.id, vehicle_id, end, *shot.place, camera, shot.image_index)
                )

    def report(
        self, now: float, down_at: Mapping[str, XY], replans: int, completed: bool
    ) -> Report:
        """`down_at` leaves out the vehicles that are in the air, lost or taken over."""
        removed = tuple(target for target, _ in self._removed.values())
        mission = replace(self.mission, targets=self.mission.targets + removed)
        end = horizon(mission, Situation.at_start(mission), self.swaps)
        ended_early = {name: at for name, (_, at) in self._removed.items()}
        reach = self._at_start.station_radius + _IN_PICTURE
        report = Report(
            source="simulator",
            completed=completed,
            mission_time=now,
            stranded_vehicles=[
                name
                for name, place in down_at.items()
                if all(math.dist(place, station.place.xy) > reach for station in mission.stations)
            ],
            min_charge=self.min_charge,
            separation_losses=self._airspace.separation_losses,
            no_fly_breaches=self._airspace.breaches,
            unavoidable_breaches=self._airspace.unavoidable_breaches,
            replans=replans,
            swaps=self.swaps.total(),
            objective=score(mission, self._visits, end, ended_early),
            visits=self._visits.start_times(mission),
            flown=self._log.flown(),
            pictures=self._pictures,
        )
        if not self._traits.keeps_in_step:
            return report
        done = self._recordings.done(self.mission)
        return with_outcomes(report, self.mission, done, self._usage.values())

    def _collections(self, vehicle: str, shot: Shot) -> Iterator[tuple[float, Visit]]:
        """What a recording may be of, and what it adds. Every sensor on board takes all it can."""
        for target in self._known_targets():
            for index, site in enumerate(target.sites):
                is_there = math.dist(shot.place.xy, site[:2]) <= _IN_PICTURE
                if is_there and (site.alt is None or abs(shot.place.alt - site.alt) <= _AT_HEIGHT):
                    wanted = (target.demands or {}).items()
                    units = tuple((s, d.units) for s, d in wanted if s in self.carried[vehicle])
                    visit = Visit(target.id, vehicle, shot.start, shot.end, None, index, units)
                    made = self._visits.at(target.id)
                    before = earned(self.mission, target, made)
                    yield earned(self.mission, target, (*made, visit)) - before, visit

    def _known_targets(self) -> list[Target]:
        """A recording ends after the removal of its target has cut it short."""
        return [*self.mission.targets, *(target for target, _ in self._removed.values())]

    def _targets_near(self, place: XY, within: float) -> list[Target]:
        known = self._known_targets()
        away = [math.dist(place, target.xy) for target in known]
        limit = min(within, min(away, default=0.0) + _SAME_PLACE)
        return [target for target, distance in zip(known, away, strict=True) if distance <= limit]
