"""No-fly zones and the fence. Whatever must be adapted, no forbidden place becomes allowed."""

import math
from collections.abc import Sequence
from dataclasses import replace

import shapely

from uav_mission_planner.formats.errors import Complaint, InputError
from uav_mission_planner.formats.field.features import Feature
from uav_mission_planner.formats.field.ground import REACH, Geometry, Ground, polygons
from uav_mission_planner.formats.field.names import Names
from uav_mission_planner.formats.field.outlines import Corners, filled, fitted
from uav_mission_planner.formats.mission_rows import MAX_ROWS
from uav_mission_planner.formats.text_file import Warn
from uav_mission_planner.model.mission import XY, Zone

_CHORD_ALLOWANCE = 1.002  # takes the sides of a drawn circle outside the true one
_NOTICEABLE = 0.5  # m


class Limits:
    def __init__(self, ground: Ground, most_corners: int, names: Names, warn: Warn) -> None:
        self._ground, self._most, self._names, self._warn = ground, most_corners, names, warn
        self._zones: dict[tuple[Corners, float], Zone] = {}
        self.fence: Corners | None = None

    @property
    def zones(self) -> list[Zone]:
        return list(self._zones.values())

    def add_zone(self, feature: Feature, most_corners: int | None = None) -> None:
        centre = self._ground.point(feature)
        if feature.radius is not None and math.hypot(*centre) <= REACH:
            self._keep(feature.name, (centre,), feature.radius)
            return
        if feature.radius is not None:
            cover = self._ground.region(replace(feature, radius=feature.radius * _CHORD_ALLOWANCE))
        else:
            cover = self._ground.cover(feature)
        parts = polygons(cover)
        if not parts:
            problem = feature.problem(self._ground.too_far(feature))
            if self._ground.is_near_if_swapped(feature):
                raise InputError(problem)
            self._warn(problem._replace(text=f"{problem.text}. This no-fly zone is left out"))
        elif feature.holes:
            self._warn(feature.problem("has holes, which are forbidden with the rest of the zone"))
        elif feature.shape == "line":
            self._warn(feature.problem("is an open line, so all between its ends is forbidden too"))
        for part in parts:
            self._add_polygon(part, feature, most_corners or self._most)

    def set_fence(self, features: Sequence[Feature], wanted: Sequence[XY]) -> None:
        """Of separate parts, it keeps the one with most of the `wanted` places."""
        regions = [(self._ground.region(feature), feature) for feature in features]
        for region, feature in regions:
            if not region.area:
                is_far = math.hypot(*self._ground.point(feature)) > REACH
                fault = "encloses no area; give the fence 3 corners that are not on one line"
                raise InputError(
                    feature.problem(self._ground.too_far(feature) if is_far else fault)
                )
        inside, first = max(regions, key=lambda each: _worth(each[0], wanted))
        for region, feature in regions:
            common = shapely.union_all(polygons(inside.intersection(region)))
            if not common.area:
                self._warn(
                    feature.problem("is a separate fence, and is left out: a mission has one")
                )
            elif not math.isclose(common.area, inside.area, rel_tol=1e-6):
                self._warn(feature.problem("is a second fence; only what lies in both is allowed"))
                inside = common
        parts = polygons(inside)
        part = max(parts, key=lambda each: _worth(each, wanted))
        if len(parts) > 1:
            self._warn(first.problem("makes a fence of several parts, of which one is kept"))
        corners, moved = fitted(part, self._most, "shrink")
        if not corners:
            raise InputError(first.problem("is too narrow for a fence; widen it"))
        if moved > _NOTICEABLE:
            self._warn(first.problem(_simplified(len(corners), "shrunk", moved)))
        self.fence = corners
        for hole in part.interiors:
            self._add_polygon(shapely.Polygon(hole), replace(first, name="fence_hole"), self._most)

    def merge_down(self, source: str) -> None:
        """Joins neighbours, until a mission can hold them."""
        if len(self._zones) <= MAX_ROWS:
            return
        parts, gap = [zone_shape(zone) for zone in self.zones], 1.0
        while len(parts) > MAX_ROWS:
            grown = shapely.buffer(parts, gap, join_style="mitre", mitre_limit=2)
            parts, gap = [filled(part) for part in polygons(shapely.union_all(grown))], 2 * gap
        text = f"{len(self._zones):,} no-fly zones are too many, so they have grown by {gap:g} m"
        self._warn(Complaint(source, None, "", f"{text} and joined into {len(parts):,}"))
        self._zones.clear()
        for part in parts:
            self._keep("", fitted(part, self._most, "grow")[0], 0.0)

    def _add_polygon(self, polygon: Geometry, feature: Feature, most: int) -> None:
        corners, moved = fitted(polygon, most, "grow")
        if moved > _NOTICEABLE:
            self._warn(feature.problem(_simplified(len(corners), "grown", moved)))
        self._keep(feature.name, corners, 0.0)

    def _keep(self, name: str, corners: Corners, radius: float) -> None:
        """The same zone may come in several files, or twice from one."""
        if (corners, radius) not in self._zones:
            self._zones[corners, radius] = Zone(self._names.unique(name, "zone"), corners, radius)


def zone_shape(zone: Zone) -> Geometry:
    if zone.radius:
        return shapely.Point(zone.outline[0]).buffer(zone.radius * _CHORD_ALLOWANCE)
    return shapely.Polygon(zone.outline)


def _worth(region: Geometry, wanted: Sequence[XY]) -> tuple[int, float]:
    return (count_within(region, wanted), region.area)


def count_within(region: Geometry, points: Sequence[XY]) -> int:
    return int(shapely.intersects_xy(region, points).sum()) if points else 0


def _simplified(corners: int, way: str, moved: float) -> str:
    return f"is simplified to {corners} corners, and has {way} by up to {math.ceil(moved)} m"
