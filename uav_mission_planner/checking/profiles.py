"""The profiles and sensors that a `cooperate` vehicle may use, and those that it is taken to."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from uav_mission_planner.checking import timing
from uav_mission_planner.checking.verdict import TOLERANCE
from uav_mission_planner.model.cooperation import Level, Profile, ProfileName
from uav_mission_planner.model.mission import Mission, Point, Target, Vehicle, VehicleType
from uav_mission_planner.model.plan import Step


class Departure(NamedTuple):
    time: float
    place: Point
    height: float
    """What the next task's is compared with: after a take-off, the station's."""


class Leg(NamedTuple):
    """Ordered so that the least is the most favourable."""

    is_late: bool
    surcharge: float
    profile: ProfileName


class _Reading(NamedTuple):
    """One way to read the steps so far."""

    faults: int
    surcharge: float
    sensors: tuple[str | None, ...]
    departure: Departure


class Performance:
    """Fuel is reckoned as a *surcharge* on what `economy` burns in the same time."""

    def __init__(self, mission: Mission, vehicle: Vehicle) -> None:
        self._mission, self._vehicle = mission, vehicle
        self._profiles: dict[str, Profile] = vehicle.profiles._asdict()
        kind = vehicle.type
        if mission.idealised:
            kind = replace(kind, climb_rate=math.inf, sink_rate=math.inf)
        self._types = {n: replace(kind, speed=each.speed) for n, each in self._profiles.items()}

    def type_at(self, profile: ProfileName) -> VehicleType:
        return self._types[profile]

    def surcharge(self, profile: ProfileName | Profile | None, seconds: float) -> float:
        if profile is None or self._mission.level < Level.PROFILES:
            return 0.0
        flown = self._profiles[profile] if isinstance(profile, str) else profile
        return (flown.burn - self._profiles["economy"].burn) * seconds

    def task_surcharge(self, sensor: str | None, target: Target) -> float:
        carried = self._vehicle.sensors.get(sensor or "")
        return self.surcharge(carried.profile if carried else None, target.dwell)

    def allowed_profiles(self, step: Step, rise: float) -> tuple[ProfileName, ...]:
        if self._mission.level < Level.PROFILES:
            return ("economy",)
        if step.action == "land" or rise < -TOLERANCE:
            return ("descend",)
        return ("climb",) if rise > TOLERANCE else ("economy", "dash")

    def leg(self, departure: Departure, step: Step, place: Point) -> Leg:
        """At the step's own profile if that is allowed, and else at the most favourable."""
        allowed = self.allowed_profiles(step, place.alt - departure.height)
        legs = []
        for name in (step.profile,) if step.profile and step.profile in allowed else allowed:
            least = self._least_time(self._types[name], departure.place, step, place)
            is_late = departure.time + least > step.start + TOLERANCE
            legs.append(Leg(is_late, self.surcharge(name, least), name))
        return min(legs)

    def _least_time(self, kind: VehicleType, origin: Point, step: Step, place: Point) -> float:
        mission, path = self._mission, [origin.xy, *step.via, place.xy]
        if step.layer is None:
            return timing.leg(mission, kind, path, place.alt - origin.alt, comes_to_rest=True)
        rises = (step.layer - origin.alt, place.alt - step.layer)
        along = timing.leg(mission, kind, path, 0.0, comes_to_rest=True)
        return along + sum(timing.shift(mission, kind, rise) for rise in rises)

    def usable_sensors(self, target: Target) -> list[str | None]:
        """None stands for no sensor, which will do only for a vehicle that lists none."""
        if target.affinities is None and not self._vehicle.sensors:
            return [None]
        return [name for name in self._vehicle.sensors if target.affinity(name) > 0]

    def required_height(self, sensor: str | None, target: Target) -> float | None:
        """None where the vehicle's layer decides."""
        carried = self._vehicle.sensors.get(sensor or "")
        floor = self._vehicle.type.floor if self._mission.idealised else None
        heights = (target.alt, carried.alt if carried else None, floor)
        return next((each for each in heights if each is not None), None)

    def place(self, step: Step, sensor: str | None, target: Target, layer: float) -> Point:
        height = self.required_height(sensor, target)
        return step.place or Point(*target.xy, layer if height is None else height)

    def top_of_landing(self, step: Step, height: float, station: Point) -> Point:
        """With no place, a landing too short for the vehicle's height begins at the floor."""
        kind = self._vehicle.type
        if step.end - step.start < timing.let_down(kind, height - station.alt) - TOLERANCE:
            height = min(height, max(kind.floor, station.alt))
        return step.place or station._replace(alt=height)

    def likeliest_sensors(
        self, departure: Departure, steps: Sequence[Step], layer: float
    ) -> tuple[str | None, ...]:
        """For each task of a sortie, the sensor that it names, or else the most favourable.

        A sensor sets a height, and so the profiles of two legs: the choices are made together.
        """
        readings = [_Reading(0, 0.0, (), departure)]
        for step in steps:
            if target := self._mission.target_by_id.get(step.target or ""):
                choices = step.sensors[:1] or self.usable_sensors(target) or [None]
                readings = [
                    min((self._after(r, step, s, target, layer) for r in readings), key=_merit)
                    for s in choices
                ]
            elif station := self._mission.station_by_id.get(step.station or ""):
                readings = [self._home(each, step, station.place) for each in readings]
                break
        return min(readings, key=_merit).sensors

    def _after(
        self, reading: _Reading, step: Step, sensor: str | None, target: Target, layer: float
    ) -> _Reading:
        place = self.place(step, sensor, target, layer)
        height, leg = self.required_height(sensor, target), self.leg(reading.departure, step, place)
        is_off_height = height is not None and abs(place.alt - height) > TOLERANCE
        return _Reading(
            reading.faults
            + leg.is_late
            + is_off_height
            + (step.profile not in (None, leg.profile)),
            reading.surcharge + leg.surcharge + self.task_surcharge(sensor, target),
            (*reading.sensors, sensor),
            Departure(step.end, place, place.alt),
        )

    def _home(self, reading: _Reading, step: Step, station: Point) -> _Reading:
        place = self.top_of_landing(step, reading.departure.place.alt, station)
        leg, kind = self.leg(reading.departure, step, place), self._vehicle.type
        least = 0.0 if self._mission.idealised else timing.let_down(kind, place.alt - station.alt)
        return reading._replace(
            faults=reading.faults + leg.is_late + (step.end - step.start < least - TOLERANCE),
            surcharge=reading.surcharge + leg.surcharge + self.surcharge("descend", least),
        )


def _merit(reading: _Reading) -> tuple[int, float]:
    return reading.faults, reading.surcharge
