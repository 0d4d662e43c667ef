"""The rules of `cooperate`: profiles and sensors, and each task once, in window and in order."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from uav_mission_planner.checking import timing
from uav_mission_planner.checking.flight import Flight, waypoints
from uav_mission_planner.checking.observations import check_window
from uav_mission_planner.checking.sortie import SortieWalker
from uav_mission_planner.checking.verdict import TOLERANCE, Usage, Violation
from uav_mission_planner.model.cooperation import (
    SYNC_TOLERANCE,
    Dependency,
    Level,
    Profile,
    ProfileName,
    Relation,
)
from uav_mission_planner.model.mission import Mission, Point, Station, Target, Vehicle, VehicleType
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Situation, Visit

_FIRST_NEEDS_SECOND = ("starts", "during", "finishes", "equals", "starts_after", "ends_before")
_SECOND_NEEDS_FIRST = ("precedes", "meets", "overlaps", "equals")
_AT_EQUAL_TIMES = ("meets", "starts", "finishes", "equals")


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


class ProfileTimes:
    """Fuel is reckoned as a *surcharge* on what `economy` burns in the same time."""

    def __init__(self, mission: Mission, vehicle: Vehicle) -> None:
        self._mission, self._vehicle = mission, vehicle
        self._profiles: dict[str, Profile] = vehicle.profiles._asdict()
        type_ = vehicle.type
        if mission.idealised:
            type_ = replace(type_, climb_rate=math.inf, sink_rate=math.inf)
        self._types = {n: replace(type_, speed=each.speed) for n, each in self._profiles.items()}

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

    def _least_time(self, type_: VehicleType, origin: Point, step: Step, place: Point) -> float:
        mission, path = self._mission, [origin.xy, *step.via, place.xy]
        if mission.terrain or step.via_alts is not None:
            points = waypoints(origin, step, place)
            return sum(timing.pieces(mission, type_, points, comes_to_rest=True))
        if step.layer is None:
            return timing.leg(mission, type_, path, place.alt - origin.alt, comes_to_rest=True)
        rises = (step.layer - origin.alt, place.alt - step.layer)
        along = timing.leg(mission, type_, path, 0.0, comes_to_rest=True)
        return along + sum(timing.shift(mission, type_, rise) for rise in rises)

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
        given = (each for each in heights if each is not None)
        return next((self._mission.altitude(target.xy, each) for each in given), None)

    def place(self, step: Step, sensor: str | None, target: Target, layer: float) -> Point:
        height = self.required_height(sensor, target)
        return step.place or Point(*target.xy, layer if height is None else height)

    def top_of_landing(self, step: Step, height: float, station: Point) -> Point:
        """With no place, a landing too short for the vehicle's height begins at the floor."""
        type_ = self._vehicle.type
        if step.end - step.start < timing.let_down(type_, height - station.alt) - TOLERANCE:
            height = min(height, max(type_.floor, station.alt))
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
                pad = self._mission.pad_at(station.id, (step.place or station.place).xy)
                readings = [self._home(each, step, pad) for each in readings]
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
        leg, type_ = self.leg(reading.departure, step, place), self._vehicle.type
        least = 0.0 if self._mission.idealised else timing.let_down(type_, place.alt - station.alt)
        return reading._replace(
            faults=reading.faults + leg.is_late + (step.end - step.start < least - TOLERANCE),
            surcharge=reading.surcharge + leg.surcharge + self.surcharge("descend", least),
        )


def _merit(reading: _Reading) -> tuple[int, float]:
    return reading.faults, reading.surcharge


class ProfileWalker(SortieWalker):
    """A vehicle's `endurance` is that of `economy`, so only the surcharges are added here."""

    def _begin(self, situation: Situation, fitted: Sequence[str]) -> None:
        super()._begin(situation, fitted)
        self._performance = ProfileTimes(self._mission, self._flight.vehicle)
        self._height = self._place.alt
        self._layer = min(max(self._height, self._heights[0]), self._heights[1])
        self._steps_left: tuple[Step, ...] = ()
        self._sensors: Iterator[str | None] | None = None
        self._aloft = self._landed_at = self._refilled = 0.0

    def walk(self, steps: tuple[Step, ...]) -> Flight:
        self._steps_left = steps
        flight = super().walk(steps)
        if steps or flight.start.station is None:
            fuel = (flight.start.charge + self._refilled - self._charge) * flight.vehicle.fuel
            flight.usage = Usage(fuel, self._aloft, self._landed_at)
        return flight

    def _take(self, step: Step) -> None:
        super()._take(step)
        self._steps_left = self._steps_left[1:]

    def _take_off(self, step: Step, station: Station) -> None:
        super()._take_off(step, station)
        self._height = self._mission.pad_at(station.id, self._place.xy).alt
        self._layer = self._place.alt
        if not self._mission.idealised:
            least = timing.climb_out(self._type, max(0.0, self._layer - self._height))
            self._burn(self._performance.surcharge("climb", least))

    def _land(self, step: Step, station: Station) -> None:
        if not self._mission.idealised:
            top = self._performance.top_of_landing(step, self._place.alt, station.place)
            height = max(0.0, top.alt - self._mission.pad_at(station.id, top.xy).alt)
            self._burn(self._performance.surcharge("descend", timing.let_down(self._type, height)))
        super()._land(step, station)
        self._landed_at, self._sensors = step.end, None

    def _swap(self, step: Step, station: Station) -> None:
        self._refilled -= self._charge
        super()._swap(step, station)
        self._refilled += self._charge

    def _over(self, station: Station, step: Step, default_alt: float) -> Point:
        if step.action == "land":
            default_alt = self._performance.top_of_landing(step, default_alt, station.place).alt
        return super()._over(station, step, default_alt)

    def _observe(self, step: Step) -> None:
        target = self._mission.target_by_id.get(step.target or "")
        if target is None:
            super()._observe(step)
            return
        performance = self._performance
        if self._sensors is None:
            chosen = performance.likeliest_sensors(self._departure(), self._steps_left, self._layer)
            self._sensors = iter(chosen)
        sensor = next(self._sensors, None)
        self._check_sensor(step, sensor, target)
        place = performance.place(step, sensor, target, self._layer)
        if (away := math.dist(place.xy, target.xy)) > TOLERANCE:
            self._fail("place", f"is {away:.1f} m from the target")
        height = performance.required_height(sensor, target)
        if height is not None and abs(place.alt - height) > TOLERANCE:
            self._fail("height", f"is at {place.alt:g} m, and the task is flown at {height:g} m")
        self._check_height(place)
        self._burn(performance.task_surcharge(sensor, target))
        self._stay(step._replace(sensors=(sensor,) if sensor else ()), place)

    def _check_sensor(self, step: Step, sensor: str | None, target: Target) -> None:
        if len(step.sensors) > 1:
            self._fail("sensor", "names several sensors, and a task is done with one")
        if sensor in self._performance.usable_sensors(target):
            return
        if sensor is None:
            self._fail("sensor", "the vehicle carries none of the target's sensors")
        elif sensor in self._flight.vehicle.sensors:
            self._fail("sensor", f"the target does not take '{sensor}'")
        else:
            self._fail("sensor", f"the vehicle does not carry '{sensor}'")

    def _fly_to(self, place: Point, step: Step, *, comes_to_rest: bool) -> None:
        performance = self._performance
        leg = performance.leg(self._departure(), step, place)
        if step.profile not in (None, leg.profile):
            allowed = " or ".join(performance.allowed_profiles(step, place.alt - self._height))
            self._fail("profile", f"the leg to it is flown at {allowed}, not at {step.profile}")
        self._burn(leg.surcharge)
        self._type, self._height = performance.type_at(leg.profile), place.alt
        super()._fly_to(place, step, comes_to_rest=comes_to_rest)

    def _departure(self) -> Departure:
        return Departure(self._time, self._place, self._height)

    def _burn(self, fuel: float) -> None:
        self._charge -= fuel / self._flight.vehicle.fuel

    def _spend(self, seconds: float) -> None:
        self._aloft += seconds
        super()._spend(seconds)


class _Moment(NamedTuple):
    visit: Visit
    verb: str
    time: float

    def __str__(self) -> str:
        return f"{self.visit.target} {self.verb} at {self.time:.3f} s"


def check_tasks(
    mission: Mission, situation: Situation, flights: Sequence[Flight], excused: Collection[str]
) -> tuple[list[Visit], list[Violation]]:
    """The plan's visits, and their faults. `excused` targets may be left out."""
    past = {visit.target: visit for visit in situation.visits}
    planned: dict[str, Visit] = {}
    violations: list[Violation] = []
    for flight in flights:
        for seen in flight.observations:
            step, target = seen.step, mission.target_by_id[str(seen.step.target)]
            violations += check_window(seen, target)
            if abs(step.end - step.start - target.dwell) > TOLERANCE:
                text = f"takes {target.dwell:g} s, not {step.end - step.start:.2f} s"
                violations.append(Violation("time", f"{seen.label}: {text}"))
            if other := past.get(target.id) or planned.get(target.id):
                text = f"it is also done by {other.vehicle}, at {other.start:g} s"
                violations.append(Violation("target", f"{seen.label}: {text}"))
            else:
                planned[target.id] = Visit(target.id, flight.vehicle.id, step.start, step.end)
    for name in mission.target_by_id:
        if name not in past and name not in planned and name not in excused:
            violations.append(Violation("target", f"{name}: is not done, and every target must be"))
    for each in mission.dependencies:
        faults = _faults(mission, each, past, planned, situation.now)
        violations += (Violation("dependency", f"{each}: {text}") for text in faults)
    return list(planned.values()), violations


def _faults(
    mission: Mission,
    dependency: Dependency,
    past: Mapping[str, Visit],
    planned: Mapping[str, Visit],
    now: float,
) -> Iterator[str]:
    first, relation, second = dependency
    if first not in planned and second not in planned:
        return
    a, b = (planned.get(name) or past.get(name) for name in (first, second))
    if a is None or b is None:
        lacking, needs = (first, _SECOND_NEEDS_FIRST) if b else (second, _FIRST_NEEDS_SECOND)
        if relation in needs and lacking in mission.target_by_id:
            yield f"{lacking} is not done"
    elif relation == "same_vehicle" and a.vehicle != b.vehicle:
        yield f"they are done by {a.vehicle} and {b.vehicle}"
    elif relation == "different_vehicle" and a.vehicle == b.vehicle:
        yield f"both are done by {a.vehicle}"
    else:
        for early, late in _in_order(relation, a, b):
            excess = early.time - late.time
            if late.visit.target in past:
                if early.visit.start - excess < now - TOLERANCE:
                    continue  # the task would have had to begin by now
                # What has been flown cannot be moved to suit its partner.
                excess -= SYNC_TOLERANCE if relation in _AT_EQUAL_TIMES else 0.0
            if excess > TOLERANCE:
                yield f"{early}, after {late}"


def _in_order(relation: Relation, a: Visit, b: Visit) -> list[tuple[_Moment, _Moment]]:
    """Equations 12 to 18 of the paper, as pairs of which the first may not be the later."""
    a_starts, a_ends = _Moment(a, "starts", a.start), _Moment(a, "ends", a.end)
    b_starts, b_ends = _Moment(b, "starts", b.start), _Moment(b, "ends", b.end)
    inside = [(b_starts, a_starts), (a_ends, b_ends)]
    return {
        "precedes": [(a_ends, b_starts)],
        "meets": [(a_ends, b_starts), (b_starts, a_ends)],
        "overlaps": [(a_starts, b_starts), (b_starts, a_ends), (a_ends, b_ends)],
        "starts": [*inside, (a_starts, b_starts)],
        "during": inside,
        "starts_after": inside[:1],
        "ends_before": inside[1:],
        "finishes": [*inside, (b_ends, a_ends)],
        "equals": [*inside, (a_starts, b_starts), (b_ends, a_ends)],
    }.get(relation, [])
