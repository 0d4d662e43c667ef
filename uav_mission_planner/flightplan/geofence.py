"""The geofence and the rally points that go on board with a take-off."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import shapely

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.outlines import Geometry, fitted
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.fleet import Assignment, Boundary, Place
from uav_mission_planner.model.mission import XY

SMALLEST_BOARD = 64  # corners
_CLEARANCE = 1.0  # m from a path; routes keep more than that from the true outline
_FURTHEST = 1e6  # m
_FEWEST_CORNERS = 4
_A_CIRCLE = 2  # corners that it takes the room of


class Part(NamedTuple):
    """Of a geofence: a polygon, or one point with a radius."""

    keep_in: bool
    outline: tuple[XY, ...]
    radius: float = 0.0

    @property
    def size(self) -> int:
        return _A_CIRCLE if self.radius else len(self.outline)

    def room_beside(self, path: Sequence[XY]) -> float:
        """The least distance from `path` to where it forbids."""
        line = shapely.LineString(path) if len({*path}) > 1 else shapely.Point(path[0])
        shape = self._shape()
        if self.keep_in and self.radius:
            return self.radius - max(math.dist(self.outline[0], place) for place in path)
        if self.keep_in:
            return float(shape.exterior.distance(line)) if shape.covers(line) else 0.0
        return float(shape.distance(line)) - self.radius

    def bars(self, path: Sequence[XY]) -> bool:
        return self.room_beside(path) < _CLEARANCE

    def _shape(self) -> Geometry:
        return shapely.Point(self.outline[0]) if self.radius else shapely.Polygon(self.outline)


class Geofence(NamedTuple):
    parts: tuple[Part, ...]
    left_out: int
    """How many parts within reach had no room on board."""


def fitted_geofence(travel: Travel, path: Sequence[XY], room: int | None) -> Geofence:
    """For a sortie along `path`: the fence and the closed zones in reach, in `room` corners.

    A part is only ever simplified so that it forbids more, and never so that it bars the path.
    What still does not fit is left out, the furthest from the path first.
    """
    mission, room, reach = travel.mission, room or SMALLEST_BOARD, _reach(travel)
    every = [Part(False, zone.outline, zone.radius) for zone in mission.no_fly]
    every += [Part(True, mission.fence)] if mission.fence else []
    near = (part for part in every if part.keep_in or part.room_beside(path[:1]) <= reach)
    away = {part: gap for part in near if (gap := part.room_beside(path)) >= _CLEARANCE}
    if sum(part.size for part in away) <= room:
        return Geofence(tuple(away), 0)
    nearest = sorted(away, key=lambda part: (not part.keep_in, away[part]))[: room // _A_CIRCLE]
    drawn, stuck = {part: part for part in nearest}, set[Part]()
    while sum(part.size for part in drawn.values()) > room:
        true = max((p for p in drawn if p not in stuck), key=lambda p: drawn[p].size, default=None)
        if true is None:
            drawn.popitem()
            continue
        choices = _simpler(true, drawn[true].size)
        if simpler := next((each for each in choices if not each.bars(path)), None):
            drawn[true] = simpler
        else:
            stuck.add(true)
    return Geofence(tuple(drawn.values()), len(away) - len(drawn))


def beyond_reach(travel: Travel, place: XY) -> Part:
    """A geofence that bars nothing. ArduCopter does not arm with an empty one that is enabled."""
    return Part(True, (place,), 2 * _reach(travel))


def _reach(travel: Travel) -> float:
    return min(_FURTHEST, travel.type.top_airspeed * travel.energy.longest_endurance())


@lru_cache(maxsize=1024)
def _simpler(part: Part, size: int) -> tuple[Part, ...]:
    """Smaller than `size`, and forbidding all that it does; the closer fit first."""
    if size <= _A_CIRCLE:
        return ()
    polygon, choices = shapely.Polygon(part.outline), []
    if size > _FEWEST_CORNERS:
        most = max(_FEWEST_CORNERS, min(SMALLEST_BOARD, 2 * size // 3))
        if corners := fitted(polygon, most, "shrink" if part.keep_in else "grow")[0]:
            choices.append((shapely.Polygon(corners).area, Part(part.keep_in, corners)))
    if not part.keep_in:
        centre = shapely.minimum_bounding_circle(polygon).centroid.coords[0]
        radius = max(math.dist(centre, corner) for corner in part.outline)
        choices.append((math.pi * radius**2, Part(False, (centre,), radius)))
    return tuple(choice for _, choice in sorted(choices))


def boundaries(parts: Iterable[Part], frame: Frame) -> tuple[Boundary, ...]:
    return tuple(
        Boundary(keep_in, tuple(Place(*frame.to_global(*xy)) for xy in outline), radius)
        for keep_in, outline, radius in parts
    )


def with_rally_points(assignment: Assignment, travel: Travel, home_alt: float) -> Assignment:
    """Above each pad that it can land on."""
    frame = Frame(travel.mission.origin)
    stations = [each for each in travel.mission.stations if travel.can_land_at(each.id)]
    pads = (travel.above_pad(station.id) for station in stations)
    grounds = tuple(travel.pad(station.id).alt - home_alt for station in stations)
    return replace(
        assignment,
        rally_points=tuple(Place(*frame.to_global(*pad.xy), pad.alt - home_alt) for pad in pads),
        rally_ground_heights=grounds if any(grounds) else (),
    )
