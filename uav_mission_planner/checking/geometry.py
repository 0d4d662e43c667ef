"""Tests legs against the true outlines of the zones and the fence."""

from collections.abc import Iterator, Sequence

import shapely

from uav_mission_planner.checking.verdict import TOLERANCE
from uav_mission_planner.model.mission import XY, Mission

_PAD_RADIUS = 0.5  # m


class Boundaries:
    def __init__(self, mission: Mission) -> None:
        self._zones = [
            (
                zone,
                shapely.Point(zone.outline[0])
                if zone.radius
                else shapely.Polygon(zone.outline).buffer(-TOLERANCE),
            )
            for zone in mission.no_fly
        ]
        self._fence = shapely.Polygon(mission.fence).buffer(TOLERANCE) if mission.fence else None
        self._known: dict[tuple[XY, ...], list[str]] = {}

    def breaches(self, path: Sequence[XY]) -> list[str]:
        """What the path runs into. One place is a path too."""
        if not self._zones and self._fence is None:
            return []
        key = tuple(path)
        if key not in self._known:
            self._known[key] = list(self._breaches(path))
        return self._known[key]

    def bars_ground(self, place: XY, radius: float) -> bool:
        """Whether `place` is outside the fence, or a zone comes within `radius` of it."""
        centre = shapely.Point(place)
        return (self._fence is not None and not self._fence.covers(centre)) or any(
            shape.distance(centre) <= zone.radius + radius + _PAD_RADIUS
            for zone, shape in self._zones
        )

    def _breaches(self, path: Sequence[XY]) -> Iterator[str]:
        line = shapely.LineString(path) if len(set(path)) > 1 else shapely.Point(path[0])
        for zone, shape in self._zones:
            if zone.radius:
                inside = shape.distance(line) < zone.radius - TOLERANCE
            else:
                inside = shape.intersects(line)
            if inside:
                yield f"enters the no-fly zone '{zone.id}'"
        if self._fence is not None and not self._fence.covers(line):
            yield "leaves the fence"
