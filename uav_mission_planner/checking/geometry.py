"""Tests legs against the true outlines of the zones and the fence."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np
import shapely

from uav_mission_planner.checking.verdict import TOLERANCE
from uav_mission_planner.model.mission import XY, Mission, Zone

_PAD_RADIUS = 0.5  # m
_IN_LINE = 1e-7  # m of detour
_LEAVING = "leaves the fence"


class Boundaries:
    """The fence, and the zones that hold always and at every height."""

    def __init__(self, zones: Sequence[Zone], fence: Sequence[XY] | None) -> None:
        self._zones = [
            (
                zone,
                shapely.Point(zone.outline[0])
                if zone.radius
                else shapely.Polygon(zone.outline).buffer(-TOLERANCE),
            )
            for zone in zones
        ]
        self._fence = shapely.Polygon(fence).buffer(TOLERANCE) if fence else None
        self._bounds = shapely.bounds([shape for _, shape in self._zones]).reshape(-1, 4)
        self._bounds += np.outer([zone.radius for zone in zones], (-1, -1, 1, 1))
        shapely.prepare([self._fence, *(shape for _, shape in self._zones)])

    @classmethod
    def of(cls, mission: Mission) -> "Boundaries":
        return cls([zone for zone in mission.no_fly if zone.is_absolute], mission.fence)

    def breaches(self, path: Sequence[XY]) -> list[str]:
        """What the path runs into. One place is a path too."""
        if not self._zones and self._fence is None:
            return []
        line = shapely.linestrings(path) if len(set(path)) > 1 else shapely.points(path[0])
        found = [_entering(zone) for zone, shape in self._zones if _enters(zone, shape, line)]
        if self._fence is not None and not shapely.covers(self._fence, line):
            found.append(_LEAVING)
        return found

    def breaches_among(self, pieces: Sequence[tuple[XY, XY]]) -> Iterator[tuple[int, str]]:
        """The same for many straight pieces at once, each with its index."""
        if not pieces or (not self._zones and self._fence is None):
            return
        numbers = chain.from_iterable(chain.from_iterable(pieces))
        ends = np.fromiter(numbers, float, 4 * len(pieces)).reshape(-1, 1, 2, 2)
        low, high = ends.min(axis=2), ends.max(axis=2)
        is_near = ((low <= self._bounds[:, 2:]) & (high >= self._bounds[:, :2])).all(axis=2)
        for z in np.flatnonzero(is_near.any(axis=0)).tolist():
            (zone, shape), near = self._zones[z], np.flatnonzero(is_near[:, z])
            for index in near[_enters(zone, shape, _lines(ends[near, 0]))].tolist():
                yield index, _entering(zone)
        if self._fence is not None:
            for index in np.flatnonzero(~shapely.covers(self._fence, _lines(ends[:, 0]))).tolist():
                yield index, _LEAVING

    def bars_ground(self, place: XY, radius: float) -> bool:
        """Whether `place` is outside the fence, or a zone comes within `radius` of it."""
        centre = shapely.Point(place)
        return (self._fence is not None and not self._fence.covers(centre)) or any(
            shape.distance(centre) <= zone.radius + radius + _PAD_RADIUS
            for zone, shape in self._zones
        )


def _lines(ends: Any) -> Any:
    lines = shapely.linestrings(ends)
    if (is_point := (ends[:, 0] == ends[:, 1]).all(axis=1)).any():
        lines[is_point] = shapely.points(ends[is_point, 0])
    return lines


def _enters(zone: Zone, shape: Any, lines: Any) -> Any:
    if zone.radius:
        return shapely.distance(shape, lines) < zone.radius - TOLERANCE
    return shapely.intersects(shape, lines)


def _entering(zone: Zone) -> str:
    return f"enters the no-fly zone '{zone.id}'"


def turning_points(path: Sequence[XY]) -> list[XY]:
    """With its two ends, and without the places that lie straight on the way."""
    kept = [path[0]]
    for here, then in pairwise(path[1:]):
        detour = math.dist(kept[-1], here) + math.dist(here, then) - math.dist(kept[-1], then)
        if detour > _IN_LINE:
            kept.append(here)
    return [*kept, path[-1]]
