"""The ways between any two of many places, round every corridor that another vehicle might use.

So a leg does not depend on who is given which task. A leg need not avoid the corridors within the
clearance of its own ends: no plan has both those and the leg.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import NO_WAY, STRAIGHT, Counts, Floats
from uav_mission_planner.airspace.deconfliction.reservation import clearance, half_width
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.airspace.visibility import Views, VisibilityGraph
from uav_mission_planner.model.mission import XY, Point
from uav_mission_planner.vehicle.performance import Kinematics

_GRAZE = 0.002  # m; a leg may run along the edge of a square
_GRAPHS_REMEMBERED = 32
_CLOCKWISE = np.array([(-1.0, -1.0), (-1.0, 1.0), (1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)])


class Ways:
    """Among `stops` and then `others`, by index. The others keep clear of all `corridors`."""

    def __init__(
        self, travel: Travel, stops: Sequence[XY], others: Sequence[XY], corridors: Sequence[XY]
    ) -> None:
        self._graph = travel.airspace.graph
        self._views = views = travel.airspace.views([*stops, *others])
        self._last = self._graph.last_corners(views, views)
        if not corridors:
            return
        centres, half = np.unique(np.array(corridors, float), axis=0), half_width(travel.mission)
        ignored = clearance(travel.mission) > np.hypot(*(views.given[:, None] - centres).T).T
        ignored[len(stops) :] = False
        walls = _squares(centres, half - _GRAZE)
        is_straight = _clear_of(walls, ignored, views.free, self._last == STRAIGHT)
        self._graph = _with_squares(self._graph, tuple(map(tuple, centres.tolist())), half)
        self._views = self._graph.views_through(views.given, views.free, ignored)
        self._last = _last_corners(self._views)
        self._last[is_straight] = STRAIGHT

    def times(self, kinematics: Kinematics) -> Floats:
        """[from, to]; infinite where there is no way."""
        return self._graph.measure(self._views, self._views, self._last, kinematics).time

    def has_way(self, start: int, end: int) -> bool:
        return bool(self._last[start, end] != NO_WAY)

    def via(self, start: int, end: int) -> tuple[XY, ...]:
        given, free = self._views.given, self._views.free
        if (given[start] == given[end]).all():
            return ()
        way_out, way_in = (
            [(float(free[p, 0]), float(free[p, 1]))] if (free[p] != given[p]).any() else []
            for p in (start, end)
        )
        corners = self._graph.corners_to(self._views, start, int(self._last[start, end]))
        return (*way_out, *corners, *way_in)


class WaysOverTerrain:
    """Among `points`, of which the first `stops` are stops, by the same rule.

    Each is the quickest over the ground if that meets no corridor, and else the `shortest`.
    """

    def __init__(
        self,
        travel: Travel,
        points: Sequence[Point],
        stops: int,
        corridors: Sequence[XY],
        shortest: Callable[[int, int], tuple[XY, ...] | None],
    ) -> None:
        self._points, self._times = points, dict[object, Floats]()
        centres = np.array(corridors, float).reshape(-1, 2)
        walls = shapely.STRtree(
            shapely.polygons(_squares(centres, half_width(travel.mission) - _GRAZE))
        )
        near = clearance(travel.mission)
        ignored = [
            {
                n
                for n, centre in enumerate(corridors)
                if p < stops and math.dist(centre, point.xy) < near
            }
            for p, point in enumerate(points)
        ]

        def way(p: int, q: int) -> tuple[XY, ...] | None:
            a, b = points[p], points[q]
            if (via := travel.corners_between(a, b)) is None or a.xy == b.xy or not corridors:
                return via
            met = walls.query(shapely.linestrings([a.xy, *via, b.xy]), "intersects")
            return shortest(p, q) if set(met.tolist()) - ignored[p] - ignored[q] else via

        self.via = [[way(p, q) for q in range(len(points))] for p in range(len(points))]

    def times(self, travel: Travel) -> Floats:
        """[from, to]; infinite where there is no way."""
        if (key := travel.type.speed) not in self._times:
            self._times[key] = np.array(
                [
                    [
                        math.inf if via is None else travel.time_over_terrain(a, via, b)
                        for b, via in zip(self._points, row, strict=True)
                    ]
                    for a, row in zip(self._points, self.via, strict=True)
                ]
            )
        return self._times[key]


def _squares(centres: Floats, half: float) -> Floats:
    return np.asarray(centres[:, None] + _CLOCKWISE * half)


@lru_cache(maxsize=_GRAPHS_REMEMBERED)
def _with_squares(graph: VisibilityGraph, centres: tuple[XY, ...], half: float) -> VisibilityGraph:
    """Linking the corners is most of the work, and a re-plan often has the same ones."""
    edges, walls = (list(_squares(np.array(centres), size)) for size in (half, half - _GRAZE))
    return graph.with_obstacles(edges, walls)


def _clear_of(
    squares: Floats, ignored: NDArray[np.bool_], places: Floats, is_straight: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Those of the straight legs that meet no square which counts for them."""
    starts, ends = np.nonzero(np.triu(is_straight, 1))
    lines = shapely.linestrings(np.stack([places[starts], places[ends]], axis=1))
    square, line = shapely.STRtree(lines).query(shapely.polygons(squares), "intersects")
    met = line[~(ignored[starts[line], square] | ignored[ends[line], square])]
    is_clear = is_straight.copy()
    is_clear[starts[met], ends[met]] = is_clear[ends[met], starts[met]] = False
    return is_clear


def _last_corners(views: Views) -> Counts:
    last = np.full((len(views.free),) * 2, NO_WAY, dtype=np.int16)
    for end in np.flatnonzero(views.in_sight):
        count = views.in_sight[end]
        seen = views.seen[end, :count]
        lengths = views.reach[:, seen] + views.away[end, :count]
        last[:, end] = np.where(np.isinf(lengths.min(axis=1)), NO_WAY, seen[lengths.argmin(axis=1)])
    return last
