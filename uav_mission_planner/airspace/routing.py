"""Shortest legs that stay inside the fence and clear of no-fly zones."""

import math
import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.polygon import orient

from uav_mission_planner.model.mission import XY, Mission, Zone

Floats = NDArray[np.float64]

MARGIN = 5.0  # m kept from zones and the fence: autopilots cut corners, and GNSS wanders
_IDEALISED_MARGIN = 0.01
_GRAZE = 0.002  # m; a leg may run along the edge of the margin without counting as crossing it
_FENCE_LINE = 0.001  # m; a place on the fence is inside it
_CORNER_COST = 1.0  # m; of two routes about as long, the one with fewer corners wins
_CIRCLE_SIDES = 12
_TRUE_CIRCLE_SIDES = 256
_EXIT_SEARCH = 2000.0  # m; how far to look for a way out, when the nearest crosses another zone
_EXIT_SPACING = 5.0  # m between the ways out that are tried
_WORLD = 5e7  # m; the edge of a mission without a fence


class Route(NamedTuple):
    length: float
    via: tuple[XY, ...]


class Airspace:
    """The free space of a mission, with a visibility graph over the corners that jut into it."""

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
        self._walls = self._loose.boundary
        shapely.prepare([self._loose, self._walls])
        self._corners = _reflex_corners(self._free)
        self._between, self._hops, self._before = self._connect_corners()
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

    def table(self, starts: Sequence[XY], ends: Sequence[XY]) -> tuple[Floats, NDArray[np.int16]]:
        """Length and number of corners of `route` for every pair; infinite where there is none."""
        given_a, given_b = (np.array(p, dtype=float).reshape(-1, 2) for p in (starts, ends))
        corners = np.zeros((len(given_a), len(given_b)), dtype=np.int16)
        if self._open_sky:
            return _distances(given_a, given_b), corners
        if self._free.is_empty:
            return np.full(corners.shape, np.inf), corners
        a, b = self._moved_out(given_a), self._moved_out(given_b)
        length = self._sight_lines(a, b)
        rows, columns = np.nonzero(np.isinf(length))
        if len(rows) and len(self._corners):
            reach, first = self._reach(a)
            leave = self._sight_lines(self._corners, b)
            cost = np.full(len(rows), np.inf)
            last = np.zeros(len(rows), dtype=int)
            for corner in range(len(self._corners)):
                through = reach[rows, corner] + leave[corner, columns]
                better = through < cost
                cost[better], last[better] = through[better], corner
            hops = self._hops[first[rows, last], last]
            length[rows, columns] = cost - hops * _CORNER_COST
            corners[rows, columns] = hops + 1
        way_out, way_in = np.hypot(*(a - given_a).T), np.hypot(*(b - given_b).T)
        length += way_out[:, None] + way_in
        corners += (way_out > 0)[:, None].astype(np.int16) + (way_in > 0)
        same = _distances(given_a, given_b) == 0
        length[same], corners[same] = 0.0, 0
        return length, corners

    def _find_route(self, start: XY, end: XY) -> Route | None:
        if self._free.is_empty:
            return None
        given = np.array([start, end], dtype=float)
        ends = self._moved_out(given)
        a, b = ends[:1], ends[1:]
        path = []
        if np.isinf(self._sight_lines(a, b)[0, 0]):
            if not len(self._corners):
                return None
            reach, first = self._reach(a)
            total = reach[0] + self._sight_lines(self._corners, b)[:, 0]
            corner = int(total.argmin())
            if np.isinf(total[corner]):
                return None
            entry = first[0, corner]
            while corner >= 0:
                path.append(self._corners[corner])
                corner = self._before[entry, corner]
            path.reverse()
        moved = (ends != given).any(axis=1)
        via = [*(a if moved[0] else ()), *path, *(b if moved[1] else ())]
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

    def _sight_lines(self, a: Floats, b: Floats) -> Floats:
        """Straight distances between free places; infinite where a wall is in the way."""
        length = _distances(a, b)
        rows_at_once = max(1, 50_000 // max(1, len(b)))
        for top in range(0, len(a), rows_at_once):
            block = length[top : top + rows_at_once]
            pairs = np.stack(
                np.broadcast_arrays(a[top : top + rows_at_once, None], b[None]), axis=2
            )
            lines = shapely.linestrings(pairs.reshape(-1, 2, 2))
            block[shapely.intersects(self._walls, lines).reshape(block.shape)] = np.inf
        return length

    def _reach(self, places: Floats) -> tuple[Floats, NDArray[np.intp]]:
        """The cost from each place to each corner, and the first corner on that way."""
        seen = self._sight_lines(places, self._corners)
        reach, first = np.empty_like(seen), np.empty(seen.shape, dtype=np.intp)
        for row, to_first in enumerate(seen):
            through = to_first[:, None] + self._between
            first[row], reach[row] = through.argmin(axis=0), through.min(axis=0)
        return reach, first

    def _connect_corners(self) -> tuple[Floats, NDArray[np.int16], NDArray[np.int32]]:
        """Cost, number of hops and predecessor, for every pair of corners."""
        count = len(self._corners)
        hops = np.zeros((count, count), dtype=np.int16)
        if not count:
            return np.zeros((0, 0)), hops, np.zeros((0, 0), dtype=np.int32)
        # Imported here because it is slow to load, and many missions have no corners.
        from scipy.sparse.csgraph import shortest_path

        edges = self._sight_lines(self._corners, self._corners) + _CORNER_COST
        cost, before = shortest_path(edges, return_predecessors=True)
        rows = np.arange(count)[:, None]
        walker = before
        while (going := walker >= 0).any():
            hops += going
            walker = np.where(going, before[rows, np.maximum(walker, 0)], -1)
        return cost, hops, before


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


def _reflex_corners(free: Any) -> Floats:
    """The only places where a shortest path can bend."""
    found = [np.zeros((0, 2))]
    for part in shapely.get_parts(free):
        if part.is_empty:
            continue
        for ring in shapely.get_rings(orient(part)):
            points = shapely.get_coordinates(ring)[:-1]
            back, on = points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points
            found.append(points[back[:, 0] * on[:, 1] - back[:, 1] * on[:, 0] < 0])
    return np.concatenate(found)


def _nearest(region: Any, place: XY) -> XY:
    x, y = shapely.shortest_line(region, shapely.Point(place)).coords[0]
    return (x, y)


def _distances(a: Floats, b: Floats) -> Floats:
    east, north = a[:, :1] - b[:, 0], a[:, 1:] - b[:, 1]
    east *= east
    north *= north
    east += north
    return np.sqrt(east, out=east)
