"""Shortest legs that stay inside the fence and clear of no-fly zones."""

import math
import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from uav_mission_planner.airspace.visibility import Counts, Floats, VisibilityGraph, distances
from uav_mission_planner.model.mission import XY, Mission, Zone

MARGIN = 5.0  # m kept from zones and the fence: autopilots cut corners, and GNSS wanders
_IDEALISED_MARGIN = 0.01
_GRAZE = 0.002  # m; a leg may run along the edge of the margin without counting as crossing it
_FENCE_LINE = 0.001  # m; a place on the fence is inside it
_CIRCLE_SIDES = 12
_TRUE_CIRCLE_SIDES = 256
_EXIT_SEARCH = 2000.0  # m; how far to look for a way out, when the nearest crosses another zone
_EXIT_SPACING = 5.0  # m between the ways out that are tried
_WORLD = 5e7  # m; the edge of a mission without a fence


class Route(NamedTuple):
    length: float
    via: tuple[XY, ...]


class Airspace:
    """The free space of a mission: inside the fence and outside the zones, less a margin."""

    def __init__(self, zones: Sequence[Zone], fence: Sequence[XY] | None, margin: float) -> None:
        self._open_sky = not zones and fence is None
        self._margin = margin
        self._zones = {zone.id: _grown(zone, margin, _CIRCLE_SIDES) for zone in zones}
        outer = shapely.Polygon(fence) if fence else shapely.box(-_WORLD, -_WORLD, _WORLD, _WORLD)
        self._forbidden = [_grown(zone, 0.0, _TRUE_CIRCLE_SIDES) for zone in zones]
        if fence:
            self._forbidden.append(outer.buffer(_WORLD).difference(outer.buffer(_FENCE_LINE)))
        self._free = outer.buffer(-margin, join_style="mitre", mitre_limit=2).difference(
            shapely.union_all(list(self._zones.values()))
        )
        self._loose = self._free.buffer(_GRAZE, join_style="mitre")
        shapely.prepare(self._loose)
        self._graph = VisibilityGraph(self._free, self._loose.boundary)
        self._detours: dict[tuple[XY, XY], Route | None] = {}

    @staticmethod
    def of(mission: Mission) -> "Airspace":
        margin = _IDEALISED_MARGIN if mission.idealised else MARGIN
        return _shared(mission.no_fly, mission.fence, margin, threading.get_ident())

    def is_free(self, place: XY) -> bool:
        return self._open_sky or bool(shapely.intersects_xy(self._loose, *place))

    def is_forbidden(self, place: XY) -> bool:
        """Whether `place` is in a zone or outside the fence, and not just within their margin."""
        return not self.is_free(place) and bool(
            shapely.intersects_xy(self._forbidden, *place).any()
        )

    def obstruction(self, place: XY) -> str | None:
        """Why nothing may fly to `place`, if so."""
        if self.is_free(place):
            return None
        near = f", or within its {self._margin:g} m margin" if self._margin >= 1 else ""
        for zone_id, shape in self._zones.items():
            if shapely.intersects_xy(shape, *place):
                return f"inside the no-fly zone '{zone_id}'{near}"
        return f"outside the fence{near}"

    def is_clear(self, start: XY, end: XY) -> bool:
        """Whether the straight leg stays in free space."""
        return self._open_sky or bool(self._loose.covers(shapely.LineString([start, end])))

    def nearest_within(self, centre: XY, radius: float, start: XY) -> XY | None:
        """The free place nearest to `start` that is within `radius` of `centre`."""
        away = math.dist(start, centre)
        share = min(1.0, radius / away) if away else 0.0
        direct = (
            centre[0] + (start[0] - centre[0]) * share,
            centre[1] + (start[1] - centre[1]) * share,
        )
        if self.is_free(direct):
            return start if share == 1.0 else direct
        region = self._free.intersection(shapely.Point(centre).buffer(min(radius, _WORLD)))
        return None if region.is_empty else _nearest(region, start)

    def route(self, start: XY, end: XY) -> Route | None:
        """The way from `start` to `end`. From outside free space it leaves by the nearest edge."""
        if self._open_sky or start == end:
            return Route(math.dist(start, end), ())
        if (start, end) not in self._detours:
            if len(self._detours) > 100_000:
                self._detours.clear()
            self._detours[start, end] = self._find_route(start, end)
        return self._detours[start, end]

    def table(self, starts: Sequence[XY], ends: Sequence[XY]) -> tuple[Floats, Counts]:
        """Length and number of corners of `route` for every pair; infinite where there is none."""
        given_a, given_b = (np.array(p, dtype=float).reshape(-1, 2) for p in (starts, ends))
        if self._open_sky or self._free.is_empty:
            length = distances(given_a, given_b)
            if not self._open_sky:
                length[length > 0] = np.inf
            return length, np.zeros(length.shape, dtype=np.int16)
        a, b = self._moved_out(given_a), self._moved_out(given_b)
        length, corners = self._graph.table(a, b)
        way_out, way_in = np.hypot(*(a - given_a).T), np.hypot(*(b - given_b).T)
        length += way_out[:, None] + way_in
        corners += (way_out > 0)[:, None].astype(np.int16) + (way_in > 0)
        same = distances(given_a, given_b) == 0
        length[same], corners[same] = 0.0, 0
        return length, corners

    def _find_route(self, start: XY, end: XY) -> Route | None:
        if self._free.is_empty:
            return None
        given = np.array([start, end], dtype=float)
        ends = self._moved_out(given)
        path = self._graph.path(*ends)
        if path is None:
            return None
        moved = (ends != given).any(axis=1)
        via = [*(ends[:1] if moved[0] else ()), *path, *(ends[1:] if moved[1] else ())]
        points = tuple((float(x), float(y)) for x, y in via)
        return Route(sum(map(math.dist, (start, *points), (*points, end))), points)

    def _moved_out(self, places: Floats) -> Floats:
        moved = places.copy()
        for index in np.flatnonzero(~shapely.intersects_xy(self._loose, *places.T)):
            moved[index] = self._way_out(tuple(places[index]))
        return moved

    def _way_out(self, place: XY) -> XY:
        """The nearest free place, if possible one that is not beyond another zone."""
        nearest = _nearest(self._free, place)
        others = shapely.union_all(
            [shape for shape in self._forbidden if not shapely.intersects_xy(shape, *place)]
        )
        if not others.intersects(shapely.LineString([place, nearest])):
            return nearest
        around = self._free.boundary.intersection(shapely.Point(place).buffer(_EXIT_SEARCH))
        exits = shapely.get_coordinates(shapely.segmentize(around, _EXIT_SPACING))
        for x, y in exits[np.argsort(np.hypot(*(exits - place).T))]:
            if not others.intersects(shapely.LineString([place, (x, y)])):
                return (x, y)
        return nearest


@lru_cache(maxsize=8)
def _shared(
    zones: tuple[Zone, ...], fence: tuple[XY, ...] | None, margin: float, thread: int
) -> Airspace:
    # One for each thread: GEOS builds the index of a prepared shape lazily, without a lock.
    return Airspace(zones, fence, margin)


def _grown(zone: Zone, margin: float, sides: int) -> Any:
    if zone.radius:
        # The polygon's sides, not its corners, touch the circle.
        radius = (zone.radius + margin) / math.cos(math.pi / sides)
        return shapely.Point(zone.outline[0]).buffer(radius, quad_segs=sides // 4)
    return shapely.Polygon(zone.outline).buffer(margin, join_style="mitre", mitre_limit=2)


def _nearest(region: Any, place: XY) -> XY:
    x, y = shapely.shortest_line(region, shapely.Point(place)).coords[0]
    return (x, y)
