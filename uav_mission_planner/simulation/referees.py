"""The simulator's policy for each kind of mission: which shot of a camera earns what."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from uav_mission_planner.checking.earnings import earned
from uav_mission_planner.checking.verdict import Usage
from uav_mission_planner.executive.policies.cooperate.outcomes import judged, with_outcomes
from uav_mission_planner.executive.state.history import History
from uav_mission_planner.model.mission import XY, Mission, Target, Vehicle
from uav_mission_planner.model.operator import FleetStatus
from uav_mission_planner.model.report import Picture, Report
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.simulation.airframe import Engine
from uav_mission_planner.simulation.camera import Shot
from uav_mission_planner.vehicle.energy import energy_of

_IN_PICTURE, _AT_HEIGHT = 5.0, 2.0  # m
_SAME_PLACE = 0.1  # m; MAVLink's coordinates are about a centimetre apart
_ROUNDING = 0.5  # s; ArduPilot holds for whole seconds


class Referee:
    """Counts pictures, and watches through a sensor that is aimed at a target."""

    keeps_visits_whole = False

    def __init__(self, mission: Mission) -> None:
        self.mission, self.visits = mission, History(keeps_whole=self.keeps_visits_whole)
        self.carried = {vehicle.id: set(vehicle.sensors) for vehicle in mission.vehicles}
        self.removed: dict[str, tuple[Target, float]] = {}
        self.pictures: list[Picture] = []
        self._meant: dict[str, tuple[str, float]] = {}
        self._sensor_energy = {vehicle.id: vehicle.sensor_energy for vehicle in mission.vehicles}

    def change(self, mission: Mission, now: float) -> None:
        known = self.removed | {target.id: (target, now) for target in self.mission.targets}
        self.removed = {name: at for name, at in known.items() if name not in mission.target_by_id}
        self.mission = mission

    def hear(self, status: FleetStatus) -> None:
        """Of targets at one place, only the planner can say which one a vehicle is there for."""
        self._meant |= {
            v.vehicle: (v.target, status.mission_time) for v in status.vehicles if v.target
        }

    def _as_meant(self, vehicle: str, shot: Shot, fitting: list[Target]) -> list[Target]:
        """A target is never credited for being meant, unless the shot fits it too."""
        name, at = self._meant.get(vehicle, ("", -math.inf))
        return [each for each in fitting if each.id == name and at > shot.start] or fitting

    def engine_of(self, vehicle: Vehicle) -> Engine | None:
        return None

    def longest_wait(self, last_event: float) -> float:
        """Until when vehicles may stand on the ground with work to come."""
        return last_event

    def completed(self, report: Report, flown: Collection[Usage]) -> Report:
        return report

    def take(self, vehicle_id: str, shot: Shot) -> None:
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
            targets = self._as_meant(vehicle_id, shot, [t for t in near if t.affinity(name) > 0])
        if targets:
            seen = self.visits.latest
            # Of targets at one place, the camera cannot say which was meant.
            target = min(targets, key=lambda t: seen[t.id].start if t.id in seen else -math.inf)
            self.visits.add(Visit(target.id, vehicle_id, start, end, name))
            if shot.aim is None:
                camera = None if shot.image_index is None else 1
                self.pictures.append(
                    Picture(target.id, vehicle_id, end, *shot.place, camera, shot.image_index)
                )

    def _known_targets(self) -> list[Target]:
        """A recording ends after the removal of its target has cut it short."""
        return [*self.mission.targets, *(target for target, _ in self.removed.values())]

    def _targets_near(self, place: XY, within: float) -> list[Target]:
        known = self._known_targets()
        away = [math.dist(place, target.xy) for target in known]
        limit = min(within, min(away, default=0.0) + _SAME_PLACE)
        return [target for target, distance in zip(known, away, strict=True) if distance <= limit]


class CollectReferee(Referee):
    keeps_visits_whole = True

    def take(self, vehicle_id: str, shot: Shot) -> None:
        # Of targets at one place, the sensors cannot say which was meant.
        if found := max(self._collections(vehicle_id, shot), key=lambda f: f[0], default=None):
            self.visits.add(found[1])

    def _collections(self, vehicle: str, shot: Shot) -> Iterator[tuple[float, Visit]]:
        """What a recording may be of, and what it adds. Every sensor on board takes all it can."""
        for target in self._known_targets():
            for index, site in enumerate(target.sites):
                is_there = math.dist(shot.place.xy, site[:2]) <= _IN_PICTURE
                if is_there and _is_at_height(self.mission, shot, site[:2], site.alt):
                    wanted = (target.demands or {}).items()
                    units = tuple((s, d.units) for s, d in wanted if s in self.carried[vehicle])
                    visit = Visit(target.id, vehicle, shot.start, shot.end, None, index, units)
                    made = self.visits.at(target.id)
                    before = earned(self.mission, target, made)
                    yield earned(self.mission, target, (*made, visit)) - before, visit


class CooperateReferee(Referee):
    """Finds which recording did which task, by where it was made, with what, and for how long."""

    def __init__(self, mission: Mission) -> None:
        super().__init__(mission)
        self._whole: defaultdict[str, list[Visit]] = defaultdict(list)

    def engine_of(self, vehicle: Vehicle) -> Engine:
        return Engine(vehicle)

    def longest_wait(self, last_event: float) -> float:
        """Each vehicle may have to wait for a window, and for all the others."""
        mission = self.mission
        others = sum(energy_of(mission, each).longest_endurance() for each in mission.vehicles)
        return max([last_event, *(target.window.opens for target in mission.targets)]) + others

    def completed(self, report: Report, flown: Collection[Usage]) -> Report:
        return with_outcomes(report, self.mission, self._done(self.mission), flown)

    def take(self, vehicle_id: str, shot: Shot) -> None:
        """One that was cut short does no task."""
        sensors = self.mission.vehicle_by_id[vehicle_id].sensors
        name = list(sensors)[shot.camera - 1] if 0 < shot.camera <= len(sensors) else None
        fitting = []
        for target in self.mission.targets:
            height = sensors[name].alt if name and target.alt is None else target.alt
            if (
                math.dist(shot.aim or (math.inf, math.inf), target.xy) <= _SAME_PLACE
                and math.dist(shot.place.xy, target.xy) <= _IN_PICTURE
                and _is_at_height(self.mission, shot, target.xy, height)
                and target.affinity(name or "") > 0
                and shot.end - shot.start >= target.dwell - _ROUNDING
            ):
                fitting.append(target)
        for target in self._as_meant(vehicle_id, shot, fitting):
            self._whole[target.id].append(Visit(target.id, vehicle_id, shot.start, shot.end, name))

    def _done(self, mission: Mission) -> dict[str, Visit]:
        """Of a task that was done twice, or of tasks at one place, the recording that fits best."""
        visits = [visit for own in self._whole.values() for visit in own]
        done: dict[str, Visit] = {}
        for visit in visits:
            done = max(done, self._with(done, visit), key=len)
        while True:
            others = (self._with(done, visit) for visit in visits if visit not in done.values())
            best = min((done, *others), key=lambda choice: _misfit(mission, choice))
            if best is done:
                return done
            done = best

    def _with(self, done: Mapping[str, Visit], visit: Visit) -> dict[str, Visit]:
        """A task that had its recording gets another, if there is one."""
        rivals = [v for v in done.values() if _recording(v) == _recording(visit)]
        changed = {task: v for task, v in done.items() if v not in rivals} | {visit.target: visit}
        used = set(map(_recording, changed.values()))
        for rival in rivals:
            for other in self._whole[rival.target]:
                if _recording(other) not in used:
                    changed.setdefault(rival.target, other)
        return changed


def _recording(visit: Visit) -> tuple[str, float]:
    return visit.vehicle, visit.start


def _misfit(mission: Mission, done: Mapping[str, Visit]) -> tuple[float, ...]:
    outcomes = list(judged(mission, done))
    windows = ((t.window, done[t.id].start, t.dwell) for t in mission.targets if t.id in done)
    outside = sum(
        max(0.0, w.opens - start, start + dwell - w.closes) for w, start, dwell in windows
    )
    broken = sum(each.outcome == "broken" for each in outcomes)
    return -len(done), broken, outside + sum(each.missed_by or 0.0 for each in outcomes)


def _is_at_height(mission: Mission, shot: Shot, place: XY, alt: float | None) -> bool:
    return alt is None or abs(shot.place.alt - mission.altitude(place, alt)) <= _AT_HEIGHT


REFEREES: Mapping[str, type[Referee]] = {
    "monitor": Referee,
    "surveil": Referee,
    "collect": CollectReferee,
    "cooperate": CooperateReferee,
}
