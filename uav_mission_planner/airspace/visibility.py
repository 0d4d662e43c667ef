"""Shortest paths between free places, over the corners that jut into free space."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.polygon import orient

Floats = NDArray[np.float64]
Counts = NDArray[np.int16]

_CORNER_COST = 1.0  # m; of two routes about as long, the one with fewer corners wins
_LINES_AT_ONCE = 50_000
_REMEMBERED_NUMBERS = 2_000_000  # places times corners


class _View(NamedTuple):
    """From one place, or from several, to each corner."""

    seen: Floats
    """The straight distance; infinite where a wall is in the way."""
    reach: Floats
    """The cost over other corners."""
    first: NDArray[np.intp]
    """The first corner on that way."""


class VisibilityGraph:
    def __init__(self, free: Any, walls: Any) -> None:
        """`walls` lie just outside `free`, so that a leg may run along its edge."""
        self._walls = walls
        shapely.prepare(walls)
        self._corners = _reflex_corners(free)
        self._between, self._hops, self._before = self._connect_corners()
        self._views: dict[bytes, _View] = {}

    def path(self, start: Floats, end: Floats) -> list[Floats] | None:
        """The corners on the way; None if there is no way."""
        if not shapely.intersects(self._walls, shapely.linestrings([start, end])):
            return []
        if not len(self._corners):
            return None
        view = self._view_from(np.array([start, end]))
        total = view.reach[0] + view.seen[1]
        corner = int(total.argmin())
        if np.isinf(total[corner]):
            return None
        entry, backwards = view.first[0, corner], []
        while corner >= 0:
            backwards.append(self._corners[corner])
            corner = self._before[entry, corner]
        return backwards[::-1]

    def table(self, a: Floats, b: Floats) -> tuple[Floats, Counts]:
        """Length and number of corners of `path` for every pair; infinite where there is none."""
        length = self._sight_lines(a, b)
        corners = np.zeros(length.shape, dtype=np.int16)
        hidden = np.isinf(length)
        if hidden.any() and len(self._corners):
            view, leave = self._view_from(a), self._view_from(b).seen
            for row in np.flatnonzero(hidden.any(axis=1)):
                columns = np.flatnonzero(hidden[row])
                through = view.reach[row] + leave[columns]
                last = through.argmin(axis=1)
                hops = self._hops[view.first[row, last], last]
                length[row, columns] = through.min(axis=1) - hops * _CORNER_COST
                corners[row, columns] = hops + 1
        return length, corners

    def _sight_lines(self, a: Floats, b: Floats) -> Floats:
        """Straight distances; infinite where a wall is in the way."""
        length, mirrored = distances(a, b), np.array_equal(a, b)
        rows_at_once = max(1, _LINES_AT_ONCE // max(1, len(b)))
        for top in range(0, len(a), rows_at_once):
            rows, left = slice(top, top + rows_at_once), top if mirrored else 0
            pairs = np.stack(np.broadcast_arrays(a[rows, None], b[None, left:]), axis=2)
            lines = shapely.linestrings(pairs.reshape(-1, 2, 2))
            block = length[rows, left:]
            block[shapely.intersects(self._walls, lines).reshape(block.shape)] = np.inf
            if mirrored:
                length[rows, :left] = length[:left, rows].T
        return length

    def _view_from(self, places: Floats) -> _View:
        """Remembered by place, as every vehicle and every re-plan asks about the same targets."""
        if len(self._views) * len(self._corners) > _REMEMBERED_NUMBERS:
            self._views.clear()
        new = places[[place.tobytes() not in self._views for place in places]]
        for place, seen in zip(new, self._sight_lines(new, self._corners), strict=True):
            through = seen[:, None] + self._between
            self._views[place.tobytes()] = _View(seen, through.min(axis=0), through.argmin(axis=0))
        views = (self._views[place.tobytes()] for place in places)
        return _View(*map(np.array, zip(*views, strict=True)))

    def _connect_corners(self) -> tuple[Floats, Counts, NDArray[np.int32]]:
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


def distances(a: Floats, b: Floats) -> Floats:
    east, north = a[:, :1] - b[:, 0], a[:, 1:] - b[:, 1]
    east *= east
    north *= north
    east += north
    return np.sqrt(east, out=east)
