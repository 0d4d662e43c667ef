"""Walks one vehicle through its steps: order, time, battery, height, wind and airspace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NamedTuple

from uav_mission_planner.checking import timing
from uav_mission_planner.checking.clearance import height_faults
from uav_mission_planner.checking.geometry import Boundaries, turning_points
from uav_mission_planner.checking.track import Track
from uav_mission_planner.checking.verdict import TOLERANCE, Usage, Violation
from uav_mission_planner.checking.zones import entries, limited_zones
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import XY, Mission, Point, Station, Target, Vehicle
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Situation, VehicleState


@dataclass
class Observation:
    step: Step
    place: Point
    label: str
    charge_on_landing: float | None = None
    """Set if a landing comes straight after it."""
    location: int | None = None


class Swap(NamedTuple):
    vehicle: str
    step: Step
    label: str
    unloads_at: float
    old_charge: float
    new_charge: float


@dataclass
class Flight:
    """One vehicle's part of a plan, as the checker found it."""

    vehicle: Vehicle
    start: VehicleState
    min_charge: float
    observations: list[Observation] = field(default_factory=list)
    swaps: list[Swap] = field(default_factory=list)
    landings: list[float] = field(default_factory=list)
    violations: list[Violation] = field(default_factory=list)
    track: Track = field(default_factory=Track)
    joining: Track = field(default_factory=Track)
    """What `track` leaves out, if it joins its height."""
    has_places: bool = True
    """Whether the track is the plan's own, and not assumed."""
    joins_its_height: bool = False
    """It starts in the air and changes height on its first leg, which the track leaves out."""
    usage: Usage | None = None
    """`cooperate`: what it costs, if it flies."""


class FlightWalker:
    def __init__(
        self,
        mission: Mission,
        boundaries: Boundaries,
        vehicle: Vehicle,
        situation: Situation,
        fitted: Sequence[str],
        *,
        is_replan: bool,
        may_end_anywhere: bool,
    ) -> None:
        start = situation.vehicles[vehicle.id]
        self._is_replan = is_replan
        self._mission, self._boundaries, self._type = mission, boundaries, vehicle.type
        self._flight = Flight(vehicle, start, start.charge)
        self._time, self._charge = start.ready_at, start.charge
        self._station, self._place = start.station, start.place
        self._label = vehicle.id
        self._just_observed = False
        wind = 0.0 if mission.idealised else mission.wind.speed
        self._windbound = wind >= dynamics.WIND_LIMIT * self._type.top_airspeed
        self._end = None if may_end_anywhere or self._windbound else vehicle.end
        self._heights = (self._type.floor, mission.ceiling(self._type))
        self._limited = limited_zones(mission)
        self._keeps_track = mission.keeps_apart or bool(self._limited)
        self._on_first_leg = start.station is None
        # A zone may have appeared round a vehicle in the air, which then has to fly out of it.
        self._escaping = boundaries.breaches([start.place.xy]) if start.station is None else []
        self._pieces: list[tuple[XY, XY]] = []
        self._piece_labels: list[str] = []
        self._over_ground: list[tuple[Point, Point]] = []
        self._over_ground_labels: list[str] = []
        self._begin(situation, fitted)

    def _begin(self, situation: Situation, fitted: Sequence[str]) -> None:
        """For the walkers of other kinds."""

    def walk(self, steps: tuple[Step, ...]) -> Flight:
        vehicle = self._flight.vehicle
        for number, step in enumerate(steps, start=1):
            self._label = (
                f"{vehicle.id}, step {number} ({step.action} {step.target or step.station})"
            )
            self._take(step)
            self._just_observed = step.action == "observe"
        self._check_airspace()
        self._check_clearance()
        self._label = vehicle.id
        if self._station is None:
            self._fail("sequence", "ends in the air; it must land at a station")
        elif self._end not in (None, self._station) and self._takes_landings(str(self._end)):
            self._fail("sequence", f"ends at '{self._station}', not at its end '{vehicle.end}'")
        return self._flight

    def _check_airspace(self) -> None:
        """All at once, which is many times quicker than leg by leg."""
        found = sorted(self._boundaries.breaches_among(self._pieces))
        texts = (
            f"{self._piece_labels[index]} {breach}"
            for index, breach in found
            if index > 0 or breach not in self._escaping
        )
        self._flight.violations += (Violation("airspace", text) for text in dict.fromkeys(texts))
        if self._limited:
            flight = self._flight
            pieces = sorted((*flight.joining.pieces, *flight.track.pieces))
            for text in entries(self._mission, pieces, flight.start.station is None):
                flight.violations.append(Violation("airspace", f"{flight.vehicle.id}: {text}"))

    def _check_clearance(self) -> None:
        if terrain := self._mission.terrain:
            is_aloft, found = self._flight.start.station is None, dict[str, str]()
            for index, text in height_faults(
                terrain, self._over_ground, self._heights, starts_aloft=is_aloft
            ):
                found.setdefault(self._over_ground_labels[index], text)
            self._flight.violations += (Violation("height", f"{a} {b}") for a, b in found.items())

    def _note_over_ground(self, path: Sequence[Point], label: str) -> None:
        self._over_ground += pairwise(path)
        self._over_ground_labels += [label] * (len(path) - 1)

    def _takes_landings(self, station_id: str) -> bool:
        station = self._mission.station_by_id[station_id]
        # Pads are laid out clear of the first zones, but a later one may cover any of them.
        radius = self._mission.station_radius if self._is_replan else 0.0
        zones = self._mission.no_fly
        boundaries = Boundaries(zones, self._mission.fence) if self._limited else self._boundaries
        return station.open and not boundaries.bars_ground(station.place.xy, radius)

    def _fail(self, rule: str, text: str) -> None:
        self._flight.violations.append(Violation(rule, f"{self._label}: {text}"))

    def _take(self, step: Step) -> None:
        if not (math.isfinite(step.start) and math.isfinite(step.end)):
            self._fail("time", "its times are not numbers")
            return
        if step.end < step.start - TOLERANCE:
            self._fail("time", f"ends at {step.end:g} s, before it starts")
        if step.start < self._time - TOLERANCE:
            self._fail("time", f"starts at {step.start:g} s, but is busy until {self._time:g} s")
        needs_air = step.action in ("observe", "land")
        if needs_air != (self._station is None):
            self._fail(
                "sequence", "needs a take-off first" if needs_air else "needs a landing first"
            )
        if self._windbound and step.action in ("takeoff", "observe"):
            self._fail("wind", "the wind is too strong for it to do anything but land")
        if step.place is None and step.action != "swap":
            self._flight.has_places = False
        if step.action == "observe":
            self._observe(step)
        elif (station := self._mission.station_by_id.get(step.station or "")) is None:
            self._fail("reference", f"the mission has no station '{step.station}'")
        elif step.action == "land":
            self._land(step, station)
        else:
            if self._station not in (None, station.id):
                self._fail("sequence", f"the vehicle stands at '{self._station}'")
            (self._take_off if step.action == "takeoff" else self._swap)(step, station)
        self._time = step.end

    def _take_off(self, step: Step, station: Station) -> None:
        ground = station.place.alt if self._mission.terrain else 0.0
        self._place = self._over(station, step, ground + self._type.floor)
        self._pieces.append((self._place.xy, self._place.xy))
        self._piece_labels.append(f"{self._label}:")
        pad = self._mission.pad_at(station.id, self._place.xy)
        self._flight.track.move(step.start, step.end, pad, self._place)
        if not self._mission.idealised:
            height = max(0.0, self._place.alt - pad.alt)
            self._lasts(step, timing.climb_out(self._type, height))
        self._station = None
        self._spend(step.end - step.start)

    def _observe(self, step: Step) -> None:
        target = self._mission.target_by_id.get(step.target or "")
        if target is None:
            self._fail("reference", f"the mission has no target '{step.target}'")
            self._spend(step.end - self._time)
            return
        place = step.place or self._assumed_place(step, target)
        self._check_height(place)
        self._fly_to(place, step, comes_to_rest=self._stops_to_observe())
        if self._keeps_track:
            self._flight.track.move(step.start, step.end, place, place)
        self._flight.observations.append(Observation(step, place, self._label))

    def _stops_to_observe(self) -> bool:
        return True

    def _assumed_place(self, step: Step, target: Target) -> Point:
        """A plan that names no place flies straight at the target until it is in range."""
        sensor = self._flight.vehicle.sensors.get(step.sensors[0]) if step.sensors else None
        x, y = step.via[-1] if step.via else self._place.xy
        away = math.dist((x, y), target.xy)
        share = 1 - sensor.range / away if sensor and away > sensor.range else 0.0
        return Point(x + (target.x - x) * share, y + (target.y - y) * share, self._place.alt)

    def _land(self, step: Step, station: Station) -> None:
        if not station.open:
            self._fail("place", "the station is closed")
        place = self._over(station, step, self._place.alt)
        self._fly_to(place, step, comes_to_rest=True)
        pad = self._mission.pad_at(station.id, place.xy)
        self._flight.track.move(step.start, step.end, place, pad)
        if not self._mission.idealised:
            self._lasts(step, timing.let_down(self._type, max(0.0, place.alt - pad.alt)))
        reserve = self._mission.safety.reserve
        short = (reserve - self._charge) * self._type.endurance
        if short > TOLERANCE:
            self._fail(
                "battery",
                f"lands with {self._charge:.1%} charge, {short:.3g} s short of the "
                f"{reserve:.0%} reserve",
            )
        if self._just_observed and self._flight.observations:
            self._flight.observations[-1].charge_on_landing = self._charge
        self._station = station.id
        self._flight.landings.append(step.end)

    def _swap(self, step: Step, station: Station) -> None:
        if not station.open:
            self._fail("place", "the station is closed")
        self._lasts(step, self._type.swap_time)
        unloads_at = step.start if step.unloads_at is None else step.unloads_at
        if not self._time - TOLERANCE <= unloads_at <= step.start + TOLERANCE:
            self._fail("time", "`unloads_at` must lie between the landing and the swap's start")
        # The books then show whether the battery has what the plan says.
        is_claimed = self._mission.is_rostered and step.charge is not None
        old, self._charge = self._charge, (step.charge or 0.0) if is_claimed else 1.0
        name, unloads_at = self._flight.vehicle.id, min(unloads_at, step.start)
        self._flight.swaps.append(Swap(name, step, self._label, unloads_at, old, self._charge))

    def _over(self, station: Station, step: Step, default_alt: float) -> Point:
        place = step.place or Point(*station.place.xy, default_alt)
        away = math.dist(place.xy, station.place.xy)
        if away > self._mission.station_radius + TOLERANCE:
            self._fail("place", f"is {away:.1f} m from the station")
        if step.place is not None:
            self._check_height(place)
            height, most = place.alt - station.place.alt, self._mission.safety.max_height
            if height > most + TOLERANCE >= place.alt and not self._mission.terrain:
                self._fail("height", f"is {height:g} m above the station; max_height is {most:g} m")
        return place

    def _check_height(self, place: Point) -> None:
        floor, ceiling = self._heights
        if self._mission.terrain:
            # Any other place is the end of a leg, and is tested with that.
            if self._station is not None:
                self._note_over_ground((place, place), f"{self._label}:")
        elif (
            not self._mission.idealised
            and not floor - TOLERANCE <= place.alt <= ceiling + TOLERANCE
        ):
            self._fail("height", f"flies at {place.alt:g} m, outside {floor:g} to {ceiling:g} m")

    def _fly_to(self, place: Point, step: Step, *, comes_to_rest: bool) -> None:
        mission, path = self._mission, [self._place[:2], *step.via, place[:2]]
        path = turning_points(path) if mission.terrain else path
        self._pieces += pairwise(path)
        self._piece_labels += [f"{self._label}: the leg to it"] * (len(path) - 1)
        distance = sum(map(math.dist, path, path[1:]))
        if mission.terrain or step.via_alts is not None:
            needed = self._follow_the_ground(place, step, comes_to_rest=comes_to_rest)
        else:
            rise = place.alt - self._place.alt
            needed = timing.leg(mission, self._type, path, rise, comes_to_rest=comes_to_rest)
            if self._keeps_track:
                self._trace(place, step, distance, step.start - needed)
        allowed = step.start - self._time
        if -TOLERANCE <= allowed < needed - TOLERANCE:
            self._fail(
                "time", f"the {distance:.0f} m leg to it takes {needed:.2f} s, not {allowed:.2f} s"
            )
        self._place, self._on_first_leg = place, False
        self._spend(step.end - self._time)

    def _follow_the_ground(self, place: Point, step: Step, *, comes_to_rest: bool) -> float:
        """Returns the time that the leg needs."""
        flight, path, free = self._flight, waypoints(self._place, step, place), self._time
        takes = timing.pieces(self._mission, self._type, path, comes_to_rest=comes_to_rest)
        needed, climb = sum(takes), sum(max(0.0, b.alt - a.alt) for a, b in pairwise(path))
        sensors = flight.vehicle.sensors.values()
        if not (self._type.profiles or any(each.profile for each in sensors)):
            # A plan may pay for the charge that its climbs cost by allowing them more time.
            surplus = climb * self._type.climb_cost / self._type.climb_rate
            self._spend(max(0.0, surplus - max(0.0, step.start - free - needed) - TOLERANCE))
        if self._on_first_leg and len(path) > 2 and path[0].xy == path[1].xy:
            flight.joins_its_height = True
            flight.joining.move(free, free := free + takes.pop(0), path.pop(0), path[0])
        self._note_over_ground(path, f"{self._label}: the leg to it")
        if self._keeps_track:
            flight.track.follow(free, step.start, path, takes, self._is_leaving())
        return needed

    def _trace(self, place: Point, step: Step, distance: float, set_off: float) -> None:
        origin, times = self._place, (self._time, set_off, step.start)
        if self._on_first_leg and abs(place.alt - origin.alt) > TOLERANCE:
            self._flight.joins_its_height = True
            self._flight.joining.leg(times, origin, step.via, place, distance, True)
            return
        self._flight.track.leg(times, origin, step.via, place, distance, self._is_leaving())

    def _is_leaving(self) -> bool:
        """One that finds itself over the pads, or in a zone, can only leave by the nearest way."""
        origin, mission = self._place, self._mission
        return self._on_first_leg and (
            bool(self._escaping)
            or any(
                math.dist(origin.xy, station.place.xy)
                < mission.station_radius + 2 * mission.pad_spacing
                for station in mission.stations
            )
        )

    def _lasts(self, step: Step, needed: float) -> None:
        if step.end - step.start < needed - TOLERANCE:
            self._fail("time", f"takes {needed:.2f} s, not {step.end - step.start:.2f} s")

    def _spend(self, seconds: float) -> None:
        self._charge -= seconds / self._type.endurance
        self._flight.min_charge = min(self._flight.min_charge, self._charge)


def waypoints(origin: Point, step: Step, place: Point) -> list[Point]:
    """Of a leg, with its ends. Without heights of their own, its corners lie on an even slope."""
    flat = [origin.xy, *step.via, place.xy]
    if step.via_alts is not None:
        return [origin, *step._replace(place=place).waypoints()]
    if step.layer is not None:
        return [origin, *(Point(*xy, step.layer) for xy in flat), place]
    done = list(accumulate(map(math.dist, flat, flat[1:])))
    slope = (place.alt - origin.alt) / (done[-1] or 1.0)
    corners = (
        Point(*xy, origin.alt + slope * far) for xy, far in zip(step.via, done, strict=False)
    )
    return [origin, *corners, place]


class PictureWalker(FlightWalker):
    """A picture is taken from over its target, and on the move if it takes no time."""

    def _stops_to_observe(self) -> bool:
        return self._type.service_time > 0

    def _assumed_place(self, step: Step, target: Target) -> Point:
        is_any = target.alt is None or self._mission.idealised
        least = -math.inf if is_any else self._mission.altitude(target.xy, target.alt or 0.0)
        return Point(*target.xy, max(self._place.alt, least))
