"""The shape of free space: inside the fence and outside the zones, less a margin."""

import math
import threading
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import islice, pairwise
from typing import Any

import numpy as np
import shapely

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model.mission import XY, Zone

_GRAZE = 0.002  # m; a leg may run along the edge of the margin without counting as crossing it
_FENCE_LINE = 0.001  # m; a place on the fence is inside it
_IN_LINE = 1e-6  # m; a vertex this near the line between its neighbours is no corner
_CIRCLE_SIDES, _MOST_SIDES = 12, 128
_CIRCLE_EXCESS = 15.0  # m; a circle whose corners would stand out further gets more sides
_TRUE_CIRCLE_SIDES = 256
_EXIT_SEARCH = 2000.0  # m; how far to look for a way out, when the nearest crosses another zone
_EXIT_SPACING = 5.0  # m between the ways out that are tried
_WORLD = 5e7  # m; the edge of a mission without a fence

Zones = tuple[Zone, ...]
Fence = tuple[XY, ...] | None

# Shapes are shared between threads, and GEOS builds their indexes lazily, without a lock.
_GEOS = threading.RLock()


class FreeSpace:
    def __init__(
        self, zones: Zones, fence: Fence, margin: float, keep_out: Zones, sector: Fence = None
    ) -> None:
        self._zones, self._fence, self._margin, self._keep_out = zones, fence, margin, keep_out
        self._sector = sector
        with _GEOS:
            free = self._without_keep_out = _shared_in(zones, fence, margin, sector)
            if keep_out:
                free = free.difference(_united(keep_out, margin))
            self._free = free.simplify(_IN_LINE)
            self._loose = self._free.buffer(_GRAZE, join_style="mitre")
            shapely.prepare(self._loose)
            self.is_empty = bool(self._free.is_empty)

    def outlines(self) -> tuple[list[Floats], list[Floats]]:
        """The rings of free space, and those just outside it that no leg may cross."""
        with _GEOS:
            edges, walls = _rings(self._free), _rings(self._loose)
        return edges, walls

    def contains(self, places: Floats) -> Any:
        """For one place, or for each of several."""
        with _GEOS:
            return shapely.intersects_xy(self._loose, *places.T)

    def covers(self, start: XY, end: XY) -> bool:
        with _GEOS:
            return bool(self._loose.covers(shapely.linestrings([start, end])))

    def forbids(self, place: XY) -> bool:
        with _GEOS:
            return bool(shapely.intersects_xy(self._forbidden, *place).any())

    def zone_at(self, place: XY) -> Zone | None:
        """The first that covers `place`, with its margin."""
        with _GEOS:
            for zone in (*self._zones, *self._keep_out):
                if shapely.intersects_xy(_grown(zone, self._margin, _CIRCLE_SIDES), *place):
                    return zone
        return None

    def is_beyond_the_sector(self, place: XY) -> bool:
        """And there is nothing else against it."""
        with _GEOS:
            shared = _shared_space(self._zones, self._fence, self._margin)
            return bool(self._sector and shapely.intersects_xy(shared, *place))

    def is_shut_in(self, place: XY) -> bool:
        """Whether the keep-out cuts `place` off from the greater part of the space round it."""
        with _GEOS:
            parts, point = shapely.get_parts(self._loose), shapely.Point(place)
            own = parts[shapely.intersects(parts, point)]
            if not len(own) or len(parts) == 1:
                return not len(own)
            shared = shapely.get_parts(self._without_keep_out)
            around = shared[shapely.distance(shared, point).argmin()]
            return bool(own[0].area < shapely.area(parts[shapely.intersects(parts, around)]).max())

    def nearest_within(self, centre: XY, radius: float, start: XY) -> XY | None:
        with _GEOS:
            if not self._free.distance(shapely.Point(centre)) <= radius:
                return None  # which is found far sooner so
            region = self._free.intersection(shapely.Point(centre).buffer(min(radius, _WORLD)))
            return None if region.is_empty else _nearest(region, start)

    def edge_near(self, place: XY, inset: float) -> Any:
        with _GEOS:
            inner = self._free.buffer(-inset, join_style="mitre", mitre_limit=2)
            rings = shapely.get_rings(shapely.get_parts(inner))
            return min(rings, key=shapely.Point(place).distance, default=None)

    def way_out(self, place: XY) -> XY:
        """The nearest free place, if possible one that is not beyond another zone."""
        with _GEOS:
            nearest = _nearest(self._free, place)
            others = self._forbidden[~shapely.intersects_xy(self._forbidden, *place)]
            if not shapely.intersects(others, shapely.LineString([place, nearest])).any():
                return nearest
            return next(_exits(self._free, place, others, 0.0), nearest)

    def ways_out(self, place: XY, most: int) -> list[XY]:
        """Places on the edge, the nearest first, that are not beyond another zone."""
        with _GEOS:
            others = self._forbidden[~shapely.intersects_xy(self._forbidden, *place)]
            return list(islice(_exits(self._free, place, others, 0.0), most))

    def distance_out(self, start: XY, end: XY) -> float:
        """Along a line that leaves what `start` is in, and meets nothing else; else infinite."""
        with _GEOS:
            line = shapely.LineString([start, end])
            others = self._forbidden[~shapely.intersects_xy(self._forbidden, *start)]
            within = shapely.get_parts(line.difference(self._loose))
            leaves = len(within) == 1 and within[0].length < line.length - _GRAZE
            is_clear = leaves and not shapely.intersects(others, line).any()
            return float(within[0].length) if is_clear else math.inf

    def way_into_the_open(self, place: XY) -> XY | None:
        """The nearest free place that the keep-out does not shut in, by a way that is safe.

        That keeps half the margin from all that `place` is not in, or as much as `place` has.
        """
        with _GEOS:
            others = self._forbidden[~shapely.intersects_xy(self._forbidden, *place)]
            room = shapely.distance(others, shapely.Point(place)) - _GRAZE
            parts = shapely.get_parts(self._free)
            inner = shapely.get_coordinates(shapely.point_on_surface(parts)).tolist()
            open_air = shapely.multipolygons(parts[[not self.is_shut_in(at) for at in inner]])
            return next(_exits(open_air, place, others, np.clip(room, 0.0, self._margin / 2)), None)

    @cached_property
    def _forbidden(self) -> Any:
        shapes = [_grown(z, 0.0, _TRUE_CIRCLE_SIDES) for z in (*self._zones, *self._keep_out)]
        shapes += map(_outside, filter(None, (self._fence, self._sector)))
        return np.array(shapes, dtype=object)


@lru_cache(maxsize=8)
def _shared_space(zones: Zones, fence: Fence, margin: float) -> Any:
    return _within(fence, margin).difference(_united(zones, margin))


@lru_cache(maxsize=256)
def _outside(outline: tuple[XY, ...]) -> Any:
    inside = shapely.Polygon(outline)
    return inside.buffer(_WORLD).difference(inside.buffer(_FENCE_LINE))


@lru_cache(maxsize=256)
def _shared_in(zones: Zones, fence: Fence, margin: float, sector: Fence) -> Any:
    """The vehicles of several layers may have one sector."""
    free = _shared_space(zones, fence, margin)
    return free.intersection(_within(sector, margin)) if sector else free


@lru_cache(maxsize=256)
def _within(fence: Fence, margin: float) -> Any:
    outer = shapely.Polygon(fence) if fence else shapely.box(-_WORLD, -_WORLD, _WORLD, _WORLD)
    return outer.buffer(-margin, join_style="mitre", mitre_limit=2)


@lru_cache(maxsize=128)
def _united(zones: Zones, margin: float) -> Any:
    return shapely.union_all([_grown(zone, margin, _CIRCLE_SIDES) for zone in zones])


@lru_cache(maxsize=2048)
def _grown(zone: Zone, margin: float, sides: int) -> Any:
    if zone.radius:
        while (
            sides < _MOST_SIDES
            and zone.radius * (1 / math.cos(math.pi / sides) - 1) > _CIRCLE_EXCESS
        ):
            sides += 4
        # The polygon's sides, not its corners, touch the circle.
        radius = (zone.radius + margin) / math.cos(math.pi / sides)
        return shapely.Point(zone.outline[0]).buffer(radius, quad_segs=sides // 4)
    return shapely.Polygon(zone.outline).buffer(margin, join_style="mitre", mitre_limit=2)


def _rings(region: Any) -> list[Floats]:
    """Each runs with the region on its left."""
    rings, part = shapely.get_rings(shapely.get_parts(region), return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    ends = np.searchsorted(ring, np.arange(len(rings) + 1)).tolist()
    is_outer = np.diff(part, prepend=-1) != 0
    senses = np.where(shapely.is_ccw(rings) == is_outer, 1, -1).tolist()
    return [points[a:b][::sense] for (a, b), sense in zip(pairwise(ends), senses, strict=True)]


def _exits(region: Any, place: XY, obstacles: Any, clearances: Any) -> Iterator[XY]:
    """The places on the edge of `region` with a straight way past `obstacles`, nearest first."""
    around = region.boundary.intersection(shapely.Point(place).buffer(_EXIT_SEARCH))
    exits = shapely.get_coordinates(shapely.segmentize(around, _EXIT_SPACING))
    for x, y in exits[np.argsort(np.hypot(*(exits - place).T))].tolist():
        if (shapely.distance(obstacles, shapely.LineString([place, (x, y)])) > clearances).all():
            yield (x, y)


def _nearest(region: Any, place: XY) -> XY:
    x, y = shapely.shortest_line(region, shapely.Point(place)).coords[0]
    return (x, y)
