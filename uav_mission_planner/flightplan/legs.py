"""A sortie as the executive follows it: one leg for each waypoint."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any, NamedTuple

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.fleet import Waypoint, WaypointAction
from uav_mission_planner.model.mission import Mission, Point, Target, Vehicle
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.tasks import Units
from uav_mission_planner.model.terrain import Terrain

_ARRIVING, _LEVEL = 5.0, 2.0  # m
_UNHINDERED = 0.7  # of the ground speed at which a climb or descent would take all its rate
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
    """The way to one waypoint, and the hold there. Two are equal if they are flown alike."""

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
    airspace_revision: int = field(default=0, compare=False)
    """That of the mission whose zones it is known to respect."""
    location: int | None = None
    units: Units = ()
    speed: float = 0.0
    """Of its profile; 0 for the vehicle's usual one."""
    is_gate: bool = field(default=False, compare=False)
    """Its hold is a wait for partners or for a window, and only a way home follows it."""
    ends_a_part: bool = field(default=False, compare=False)
    """It lands only because the rest of the sortie did not fit on board."""
    is_borrowed: bool = field(default=False, compare=False)
    """It may lead beyond the vehicle's allocation, by a way that the others then keep out of."""
    withheld: tuple["Leg", ...] = field(default=(), compare=False)
    """What is to follow a gate once it opens."""

    def to_data(self) -> dict[str, Any]:
        """For a journal. What a gate withholds is left out, as a restart plans again."""
        return {**vars(self), "sight": self.sight and self.sight._asdict(), "withheld": ()}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Leg":
        sight = data["sight"]
        return replace(
            # Older journals have one more field, which only chose the words of a warning.
            cls(**{name: data[name] for name in data.keys() - {"crosses_corridors"}}),
            action=WaypointAction(data["action"]),
            place=Point(*data["place"]),
            origin=Point(*data["origin"]),
            sight=sight and Sight(sight["target"], Point(*sight["place"])),
            units=tuple((name, count) for name, count in data["units"]),
            withheld=(),
        )

    def energy_rate(self, travel: Travel) -> float:
        """On the way. It climbs or descends only until it is at the leg's height."""
        rise, share = self.place.alt - self.origin.alt, 1.0
        if self.action not in (WaypointAction.TAKE_OFF, WaypointAction.LAND):
            changing = travel.performance.height_change_time(rise)
            share = min(1.0, changing / self.travel_time) if self.travel_time else 0.0
        speed = self.speed if self.speed and self.origin.xy != self.place.xy else travel.type.speed
        return travel.energy.rate_under_way(speed, rise, share)

    def but(self, **changes: Any) -> "Leg":
        """`dataclasses.replace`, in far less time: a plan copies every leg in the air."""
        twin = object.__new__(Leg)
        vars(twin).update(vars(self), **changes)
        return twin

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
        speeds = (each.kinematics_at(self.speed) for each in (before, after))
        old, new = (each.delay((self.origin.xy, self.place.xy)) for each in speeds)
        withheld = tuple(leg.retimed(before, after) for leg in self.withheld)
        return replace(self, travel_time=max(0.0, self.travel_time + new - old), withheld=withheld)

    def is_cruise_at(self, here: Point, ground_speed: float, travel: Travel) -> bool:
        """Whether a vehicle that is `here` should be under way, with no climb to hold it back."""
        gathering = _ARRIVING + ground_speed**2 / (2 * dynamics.ACCELERATION)
        if min(math.dist(here.xy, end.xy) for end in (self.origin, self.place)) <= gathering:
            return False
        for start in (self.origin, here):
            away, rise = math.dist(self.place.xy, start.xy), self.place.alt - start.alt
            climbing = travel.performance.height_change_time(rise) if abs(rise) >= _LEVEL else 0.0
            if away <= _ARRIVING or ground_speed * climbing > _UNHINDERED * away:
                return False
        return True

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
            airspace_revision=self.airspace_revision,
            speed=self.speed,
            is_borrowed=self.is_borrowed,
        )

    def waypoint(
        self, vehicle: Vehicle, frame: Frame, home_alt: float, terrain: Terrain | None = None
    ) -> Waypoint:
        latitude, longitude = frame.to_global(*self.place.xy)
        height = self.place.alt - home_alt
        waypoint = Waypoint(self.id, self.action, latitude, longitude, height, self.hold)
        is_underway = self.action == WaypointAction.FLY and self.origin.xy != self.place.xy
        if vehicle.type.profiles and is_underway:
            return waypoint._replace(speed=self.speed or vehicle.type.speed)
        if self.sight is None or self.action != WaypointAction.WATCH:
            return waypoint
        aim_latitude, aim_longitude = frame.to_global(*self.sight.place.xy)
        return waypoint._replace(
            camera=0 if self.sensor is None else list(vehicle.sensors).index(self.sensor) + 1,
            aim_latitude=aim_latitude,
            aim_longitude=aim_longitude,
            aim_height_above_home=self._aim_alt(self.sight.place, home_alt, terrain) - home_alt,
        )

    def _aim_alt(self, aim: Point, home_alt: float, terrain: Terrain | None) -> float:
        """To collect, it records with all that it carries, and looks down from the location."""
        ground = terrain.ground(aim.xy) if terrain else math.nan
        if math.isnan(ground):
            return home_alt if self.sensor is None or aim == self.place else aim.alt
        if self.sensor is None or aim.xy == self.place.xy or not aim.alt:
            return ground
        return aim.alt + ground if terrain and terrain.is_model else aim.alt


def first_sortie(steps: Sequence[Step]) -> tuple[list[Step], list[Step]]:
    """The steps up to and with the first landing, and the rest."""
    count = next((n for n, step in enumerate(steps, 1) if step.action == "land"), len(steps))
    return list(steps[:count]), list(steps[count:])


def shares_along(points: Sequence[Sequence[float]]) -> list[float]:
    """How much of the whole length lies before each point; all of it before the last."""
    reached = [0.0, *accumulate(map(math.dist, points, points[1:]))]
    return [length / reached[-1] if reached[-1] else 0.0 for length in reached[:-1]] + [1.0]
