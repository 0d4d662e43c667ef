"""A sortie as the executive follows it: one leg for each waypoint."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from uav_mission_planner.airspace.columns import shift_time
from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.fleet import Waypoint, WaypointAction
from uav_mission_planner.model.kinds import TRAITS
from uav_mission_planner.model.mission import XY, Mission, Point, Target, Vehicle
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.tasks import Units

_STEADY_MARGIN = 3.0  # m
_ARRIVING = 5.0  # m
_SHORTEST_WAIT = 0.5  # s
_ROUNDING = 1e-6  # s
FULL_STOP = 1.0  # s of hold; without one, an autopilot cuts the corner between a climb and a leg


class Sight(NamedTuple):
    """What a leg is for: a target, where it was when the leg was planned."""

    target: str
    place: Point

    @classmethod
    def all_of(cls, target: Target) -> list["Sight"]:
        """One for each of its locations."""
        return [cls(target.id, Point(site.x, site.y, site.alt or 0.0)) for site in target.sites]


@dataclass(frozen=True)
class Leg:
    """Two legs are equal if an aircraft would fly them alike."""

    action: WaypointAction
    place: Point
    hold: float = 0.0
    station: str | None = None
    sight: Sight | None = None
    sensor: str | None = None
    id: int = field(default=0, compare=False)
    origin: Point = field(default=Point(0, 0), compare=False)
    travel_time: float = field(default=0.0, compare=False)
    due: float = field(default=0.0, compare=False)
    """When the plan has it end."""
    zones_known: int = field(default=0, compare=False)
    """How many of the mission's zones it is known to respect. Zones are only ever added."""
    location: int | None = None
    units: Units = ()
    speed: float = 0.0
    """Of its profile; 0 for the vehicle's usual one."""
    is_gate: bool = field(default=False, compare=False)
    """Its hold is a wait for partners or for a window, and only a way home follows it."""
    ends_a_part: bool = field(default=False, compare=False)
    """It lands only because the rest of the sortie did not fit on board."""
    withheld: tuple["Leg", ...] = field(default=(), compare=False)
    """What is to follow a gate once it opens."""

    def ungated(self) -> "Leg":
        return replace(self, is_gate=False, withheld=()) if self.is_gate else self

    def is_wanted_in(self, mission: Mission) -> bool:
        """False once its target has been moved or removed."""
        if self.sight is None:
            return True
        target, index = mission.target_by_id.get(self.sight.target), self.location or 0
        return target is not None and Sight.all_of(target)[index : index + 1] == [self.sight]

    def retimed(self, before: Travel, after: Travel) -> "Leg":
        """For another wind."""
        speed = float(self.speed or before.type.speed)
        paces = (each.pace(stops=True)._replace(speed=speed) for each in (before, after))
        old, new = (pace.delay((self.origin.xy, self.place.xy)) for pace in paces)
        withheld = tuple(leg.retimed(before, after) for leg in self.withheld)
        return replace(self, travel_time=max(0.0, self.travel_time + new - old), withheld=withheld)

    def heading_at_cruise(self, here: Point, speed: float) -> XY | None:
        """Its direction, if `here` is far enough from both ends for the speed to be steady."""
        run_up = speed**2 / dynamics.ACCELERATION + _STEADY_MARGIN
        (ax, ay, az), (bx, by, bz) = self.origin, self.place
        if min(math.dist(here.xy, (ax, ay)), math.dist(here.xy, (bx, by))) < run_up:
            return None
        length = math.hypot(bx - ax, by - ay)
        return ((bx - ax) / length, (by - ay) / length) if abs(bz - az) < 2 < length else None

    def is_level_flight_at(self, here: Point) -> bool:
        """Whether a vehicle that is `here` should be under way, with no climb to hold it back."""
        is_level = max(abs(self.place.alt - each.alt) for each in (self.origin, here)) < 2
        is_far = min(math.dist(self.place.xy, each.xy) for each in (self.origin, here)) > _ARRIVING
        return is_level and is_far

    def share_left(self, here: Point) -> float:
        length = math.dist(self.origin, self.place)
        return min(1.0, math.dist(here, self.place) / length) if length > 1 else 0.0

    def share_done(self, here: Point) -> float:
        """All, once it is past the end; or each cut would move the end further back."""
        parts = zip(self.origin, self.place, here, strict=True)
        is_past = sum((end - start) * (at - end) for start, end, at in parts) > 0
        return 1.0 if is_past else 1 - self.share_left(here)

    def point_at(self, share: float) -> Point:
        return Point(*(a + (b - a) * share for a, b in zip(self.origin, self.place, strict=True)))

    def cut_at(self, share: float) -> "Leg":
        """Ends early, on the same line."""
        return Leg(
            WaypointAction.FLY,
            self.point_at(share),
            id=self.id,
            origin=self.origin,
            travel_time=self.travel_time * share,
            zones_known=self.zones_known,
            speed=self.speed,
        )

    def waypoint(self, vehicle: Vehicle, frame: Frame, home_alt: float) -> Waypoint:
        latitude, longitude = frame.to_global(*self.place.xy)
        height = self.place.alt - home_alt
        waypoint = Waypoint(self.id, self.action, latitude, longitude, height, self.hold)
        is_underway = self.action == WaypointAction.FLY and self.origin.xy != self.place.xy
        if vehicle.type.profiles and is_underway:
            return waypoint._replace(speed=self.speed or vehicle.type.speed)
        if self.sight is None or self.action != WaypointAction.WATCH:
            return waypoint
        aim_latitude, aim_longitude = frame.to_global(*self.sight.place.xy)
        if self.sensor is None:
            # To collect, it records with all that it carries, and looks down from the location.
            return waypoint._replace(aim_latitude=aim_latitude, aim_longitude=aim_longitude)
        is_above_it = self.sight.place == self.place
        return waypoint._replace(
            camera=list(vehicle.sensors).index(self.sensor) + 1,
            aim_latitude=aim_latitude,
            aim_longitude=aim_longitude,
            aim_height_above_home=0.0 if is_above_it else self.sight.place.alt - home_alt,
        )


def first_sortie(steps: Sequence[Step]) -> tuple[list[Step], list[Step]]:
    """The steps up to and with the first landing, and the rest."""
    count = next((n for n, step in enumerate(steps, 1) if step.action == "land"), len(steps))
    return list(steps[:count]), list(steps[count:])


def stay_for(dwell: float, mission: Mission) -> float:
    """ArduPilot holds for whole seconds, and a stay that is a little short earns nothing."""
    may_be_none = mission.idealised and not TRAITS[mission.kind].keeps_in_step
    return float(max(0.0 if may_be_none else FULL_STOP, math.ceil(dwell - _ROUNDING)))


def legs_for(
    steps: Sequence[Step],
    travel: Travel,
    place: Point,
    time: float,
    ids: Iterator[int],
    targets: Mapping[str, Target] | None = None,
) -> list[Leg]:
    """The legs of one sortie, or of the rest of one, for a vehicle at `place` at `time`.

    `targets` are as the steps were planned for, if they may have changed since.
    """
    targets = travel.mission.target_by_id if targets is None else targets
    legs: list[Leg] = []
    for step in steps:
        for leg in _legs_of_step(step, targets.get(step.target or ""), travel, place, time):
            legs.append(
                replace(leg, id=next(ids), origin=place, zones_known=len(travel.mission.no_fly))
            )
            place = leg.place
        time = step.end
    return legs


def _legs_of_step(
    step: Step, target: Target | None, travel: Travel, place: Point, time: float
) -> Iterator[Leg]:
    assert step.place is not None
    lasts = step.end - step.start
    if step.action == "takeoff":
        yield Leg(
            WaypointAction.TAKE_OFF, step.place, 0, step.station, travel_time=lasts, due=step.end
        )
        return
    sight = Sight.all_of(target)[step.location or 0] if target else None
    if TRAITS[travel.mission.kind].works_at_site:
        yield from _legs_to_site(step, sight, travel, place, time)
        return
    picture = step.action == "observe" and not step.sensors
    needed = travel.leg(place, step.place, stops=not picture or lasts > 0).time
    needed = min(needed, step.start - time)
    if (wait := step.start - time - needed) >= _SHORTEST_WAIT:
        yield Leg(WaypointAction.FLY, place, wait, due=time + wait)
    *corners, arrival = _path(place, step, needed)
    yield from corners
    if picture:
        yield replace(arrival, action=WaypointAction.PICTURE, hold=lasts, sight=sight, due=step.end)
        return
    if corners or place != step.place:
        yield arrival
    if step.station is None:
        yield Leg(
            WaypointAction.WATCH, step.place, lasts, None, sight, step.sensors[0], due=step.end
        )
    else:
        yield _landing(step, travel)


def _landing(step: Step, travel: Travel) -> Leg:
    assert step.place is not None
    pad = step.place._replace(alt=travel.mission.station_by_id[str(step.station)].place.alt)
    lasts = step.end - step.start
    return Leg(WaypointAction.LAND, pad, 0, step.station, travel_time=lasts, due=step.end)


def _legs_to_site(
    step: Step, sight: Sight | None, travel: Travel, place: Point, time: float
) -> list[Leg]:
    """It waits for a window at the target, where a new plan can still mend its timing."""
    assert step.place is not None
    legs = _way_by_the_layer(step, travel, place, time)
    if step.station is not None:
        return [*legs, _landing(step, travel)]
    lasts, arrives = step.end - step.start, legs[-1].due if legs else time
    stay = stay_for(lasts, travel.mission)
    if legs:
        legs[-1] = replace(legs[-1], travel_time=max(0.0, legs[-1].travel_time - stay + lasts))
    watch = Leg(WaypointAction.WATCH, step.place, stay, sight=sight, due=step.end)
    if TRAITS[travel.mission.kind].keeps_in_step:
        # Its waits are gates, which no clock opens.
        return [*legs, replace(watch, sensor=next(iter(step.sensors), None))]
    if (wait := step.start - arrives) >= _SHORTEST_WAIT:
        legs.append(Leg(WaypointAction.FLY, step.place, wait, due=step.start))
    return [*legs, replace(watch, location=step.location, units=step.units)]


def _way_by_the_layer(step: Step, travel: Travel, start: Point, time: float) -> list[Leg]:
    """Timed along `step.via`, since `travel` knows nothing of the columns that this goes round."""
    assert step.place is not None
    travel = travel.flying(step.profile) if step.profile else travel
    joins, leaves = (
        each if step.layer is None else each._replace(alt=step.layer)
        for each in (start, step.place)
    )
    up, down = (
        shift_time(travel, joins.alt - start.alt),
        shift_time(travel, step.place.alt - leaves.alt),
    )
    path = (joins.xy, *step.via, leaves.xy)
    length, delay = sum(map(math.dist, path, path[1:])), travel.pace(stops=True).delay(path)
    along = travel.leg_time(length, len(step.via), leaves.alt - joins.alt, stops=True, delay=delay)
    along = max(0.0, min(along, step.start - time - up - down))
    legs, over = [], time + up + along
    if up:
        legs.append(_to_rest(Leg(WaypointAction.FLY, joins, travel_time=up, due=time + up)))
    if step.via or joins != leaves:
        legs += _path(joins, step._replace(place=leaves, start=over), along)
    if down:
        legs[-1:] = map(_to_rest, legs[-1:])
        legs.append(Leg(WaypointAction.FLY, step.place, travel_time=down, due=over + down))
    return [replace(leg, speed=travel.type.speed) for leg in legs] if step.profile else legs


def _to_rest(leg: Leg) -> Leg:
    """The plan has allowed for it to settle."""
    return replace(leg, hold=FULL_STOP, travel_time=max(0.0, leg.travel_time - FULL_STOP))


def shares_along(points: Sequence[Sequence[float]]) -> list[float]:
    """How much of the whole length lies before each point; all of it before the last."""
    reached = [0.0, *accumulate(map(math.dist, points, points[1:]))]
    return [length / reached[-1] if reached[-1] else 0.0 for length in reached[:-1]] + [1.0]


def _path(start: Point, step: Step, time: float) -> Iterator[Leg]:
    """Shares the height change and the time among the pieces of a detour, by their lengths."""
    assert step.place is not None
    points = [start.xy, *step.via, step.place.xy]
    for xy, (before, share) in zip(points[1:], pairwise(shares_along(points)), strict=True):
        yield Leg(
            WaypointAction.FLY,
            Point(*xy, step.place.alt - (step.place.alt - start.alt) * (1 - share)),
            travel_time=time * (share - before),
            due=step.start - time * (1 - share),
        )
