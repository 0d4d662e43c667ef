"""Shortest paths between free places, over the corners that jut into free space."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Counts, Floats
from uav_mission_planner.model.mission import XY
from uav_mission_planner.vehicle.performance import Kinematics

_WALLS_IN_A_BOX = 12
_BOX_SLACK = 1e-3  # m, for rounding


class Views(NamedTuple):
    """What each of some places p sees of the corners c."""

    given: Floats  # [p]
    free: Floats  # [p]; where it gets into free space, or NaN if it is not to be flown to
    in_sight: NDArray[np.int64]  # [p]; how many corners
    seen: Counts  # [p, in_sight]
    away: Floats  # [p, in_sight]
    reach: Floats  # [p, c]; the cost over other corners
    first: Counts  # [p, c]; the first corner on that way


class Survey(NamedTuple):
    """The little of `Views` from which the way between any two of the places can be found."""

    sites: NDArray[Any]  # [p]; SITE
    sights: NDArray[Any]  # SIGHT


class Table(NamedTuple):
    """By start and end. Length and time are infinite where there is no way."""

    length: Floats
    time: Floats
    corners: Counts


class VisibilityGraph:
    """Any thread may use it: its arrays are never changed."""

    def __init__(self, edges: Sequence[Floats], walls: Sequence[Floats]) -> None:
        """Both are closed rings, with free space on the left.

        `walls` lie just outside `edges`, so that a leg may run along those.
        """
        # Imported here because Numba is slow to load, and open sky needs none of it.
        from uav_mission_planner.airspace import visibility_kernel

        self._kernel = visibility_kernel
        self._rings = (edges, walls)
        self._walls, self._boxes = _boxed(walls)
        self._corners = _reflex_corners(edges)

    @cached_property
    def _links(self) -> tuple[Floats, Counts, Counts]:
        cost, before, order = self._kernel.connect(self._walls, self._boxes, self._corners)
        return cost, before, order

    def with_obstacles(self, edges: Sequence[Floats], walls: Sequence[Floats]) -> "VisibilityGraph":
        """They may overlap anything. Each has so few walls that one box holds them."""
        return VisibilityGraph([*edges, *self._rings[0]], [*walls, *self._rings[1]])

    @property
    def corners(self) -> Floats:
        return self._corners[:, :2]

    @property
    def arrays(self) -> tuple[Floats, Floats, Floats, Floats, Counts]:
        """What the kernel's `way` takes before its two places."""
        return (self._walls, self._boxes, self._corners, *self._links[:2])

    def between_corners(self, kinematics: Kinematics) -> Floats:
        """Length, the wind's delay and the number of corners, from each corner to each."""
        sums: Floats = self._kernel.between_corners(self._corners, *self._links[1:], kinematics)
        return sums

    def contains(self, place: XY) -> bool:
        return bool(self._kernel.is_inside(self._walls, float(place[0]), float(place[1])))

    def path(self, start: XY, end: XY) -> list[XY] | None:
        """The corners on the way; None if there is no way."""
        cost, before, _ = self._links
        via: list[XY] | None = self._kernel.way(
            self._walls, self._boxes, self._corners, cost, before, *map(float, (*start, *end))
        )
        return via

    def views(self, given: Floats, free: Floats) -> Views:
        found = self._kernel.look(self._walls, self._boxes, self._corners, self._links[0], free)
        return Views(given, free, *found)

    def survey(self, views: Views) -> Survey:
        return Survey(*self._kernel.survey(self._walls, views))

    def views_through(self, given: Floats, free: Floats, ignored: NDArray[np.bool_]) -> Views:
        """[p, obstacle]: which of those added by `with_obstacles` a place sees through."""
        rows = []
        for place, own in zip(free, ignored, strict=True):
            boxes = np.delete(self._boxes, np.flatnonzero(own), axis=0)
            cost = self._links[0]
            rows.append(self._kernel.look(self._walls, boxes, self._corners, cost, place[None]))
        return Views(given, free, *map(np.concatenate, zip(*rows, strict=True)))

    def corners_to(self, views: Views, place: int, last: int) -> list[XY]:
        """The way from one of the places that ends with the corner `last`."""
        via: list[XY] = []
        corner = last
        while corner >= 0:
            via.append((float(self._corners[corner, 0]), float(self._corners[corner, 1])))
            corner = self._links[1][views.first[place, last], corner]
        return via[::-1]

    def table(self, a: Views, b: Views, kinematics: Kinematics) -> Table:
        """`path` for every pair, measured."""
        return self.measure(a, b, self.last_corners(a, b), kinematics)

    def measure(self, a: Views, b: Views, last: Counts, kinematics: Kinematics) -> Table:
        _, before, order = self._links
        table = Table(np.empty(last.shape), np.empty(last.shape), np.empty_like(last))
        self._kernel.measure(self._corners, before, order, a, b, last, kinematics, *table)
        return table

    def last_corners(self, a: Views, b: Views) -> Counts:
        last: Counts = self._kernel.choose_ways(self._walls, self._boxes, a, b, a is b)
        return last


def _boxed(rings: Sequence[Floats]) -> tuple[Floats, Floats]:
    walls = np.concatenate([np.zeros((0, 4)), *(np.hstack([r[:-1], r[1:]]) for r in rings)])
    ends = np.cumsum([0, *(len(ring) - 1 for ring in rings)]).tolist()
    firsts = [top for first, end in pairwise(ends) for top in range(first, end, _WALLS_IN_A_BOX)]
    if not firsts:
        return walls, np.zeros((0, 6))
    low = np.minimum.reduceat(np.minimum(walls[:, :2], walls[:, 2:]), firsts)
    high = np.maximum.reduceat(np.maximum(walls[:, :2], walls[:, 2:]), firsts)
    half = (high - low) / 2 + _BOX_SLACK
    return walls, np.column_stack([(low + high) / 2, half, firsts, [*firsts[1:], len(walls)]])


def _reflex_corners(rings: Sequence[Floats]) -> Floats:
    """The only places where a shortest path can bend, each with the normals of its edges."""
    if not rings:
        return np.zeros((0, 6))
    places = np.concatenate([ring[:-1] for ring in rings])
    on = np.concatenate([ring[1:] for ring in rings]) - places
    on = on[:, ::-1] * (-1, 1) / np.hypot(*on.T)[:, None]
    ends, previous = np.cumsum([0, *(len(ring) - 1 for ring in rings)]), np.arange(len(on)) - 1
    previous[ends[:-1]] = ends[1:] - 1
    back = on[previous]
    is_reflex = back[:, 0] * on[:, 1] - back[:, 1] * on[:, 0] < -1e-9
    corners: Floats = np.hstack([places, back, on])[is_reflex]
    return corners
