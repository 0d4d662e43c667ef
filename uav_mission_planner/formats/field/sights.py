"""What there is to observe: points as they are, and pictures along lines and over areas."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from uav_mission_planner.airspace.coverage import picture_points
from uav_mission_planner.airspace.outlines import Corners, Geometry, filled, fitted, polygons
from uav_mission_planner.formats.errors import Complaint
from uav_mission_planner.formats.field.features import Feature
from uav_mission_planner.formats.field.ground import REACH, Ground
from uav_mission_planner.formats.field.names import Names
from uav_mission_planner.formats.mission_rows import MAX_TARGETS, TargetKeysRow
from uav_mission_planner.formats.text_file import Warn
from uav_mission_planner.formats.validation import validate
from uav_mission_planner.formats.values import MAX_DISTANCE
from uav_mission_planner.model.mission import XY

FOOTPRINT = 1.0  # of the height: the short side of a picture, with a lens of about 24 mm
_SLIVER = 0.001  # of an area; a walked edge that crosses itself leaves such loops
_PICTURES = 120  # that a spacing is chosen to give
_LEAST_SPACING = 20.0  # m
_ROUND_FIGURES = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_KEYS = {
    "monitor": ("priority", "last_seen"),
    "surveil": ("priority", "dwell", "max_visits", "min_gap"),
    "collect": ("dwell", "value", "opens", "closes"),
    "cooperate": ("dwell", "opens", "closes"),
}


@dataclass(frozen=True)
class Point:
    id: str
    feature: Feature
    place: XY


@dataclass(frozen=True)
class Area:
    id: str
    feature: Feature
    corners: Corners
    spacing: float

    def leaves_gaps(self, height: float) -> bool:
        """Only where the spacing is our choice: a file's own may suit its camera."""
        is_ours = self.spacing != self.feature.spacing
        return is_ours and self.spacing > FOOTPRINT * height

    def pictures(self) -> list[XY]:
        try:
            return picture_points(self.corners, self.spacing, self.spacing, MAX_TARGETS)
        except ValueError as error:
            raise (self.feature.at / "spacing").error(str(error)) from None


class Sights:
    def __init__(self, features: Sequence[Feature], ground: Ground, warn: Warn) -> None:
        self._warn = warn
        self.unusable: list[Complaint] = []
        self._points: dict[tuple[str, XY], Feature] = {}
        self._lines: list[tuple[Feature, Geometry]] = []
        self._regions: list[tuple[Feature, Geometry]] = []
        # The same shape may come in several files.
        for feature in {(f.places, f.name, f.radius, f.height): f for f in features}.values():
            self._add(feature, ground)

    def _add(self, feature: Feature, ground: Ground) -> None:
        start = ground.point(feature)
        is_near = math.hypot(*start) <= REACH
        if feature.shape == "polygon" or (feature.encloses and feature.role == "area"):
            parts = polygons(ground.region(feature))
            parts = [part for part in parts if part.area >= _SLIVER * parts[0].area]
            self._regions += [(feature, part) for part in parts]
        elif feature.shape == "line" and len(set(feature.places)) > 1:
            parts = [part for part in shapely.get_parts(ground.line(feature)) if part.length]
            self._lines += [(feature, part) for part in parts]
        elif is_near:
            same = self._points.get((feature.name, start), feature)
            self._points[feature.name, start] = max(same, feature, key=lambda f: f.height or 0)
            return
        else:
            parts = []
        if not parts:
            fault = "encloses no area; give corners that are not on one line"
            self.unusable.append(feature.problem(fault if is_near else ground.too_far(feature)))

    def suitable_spacing(self, pictures: int = _PICTURES) -> float:
        """The least round figure that gives about so many, or fewer."""
        area = sum(filled(region).area for _, region in self._regions)
        length = sum(region.exterior.length / 2 for _, region in self._regions)
        length += sum(line.length for _, line in self._lines)
        figures = (each * 10.0**power for power in itertools.count() for each in _ROUND_FIGURES)
        return min(MAX_DISTANCE, next(s for s in figures if area / s**2 + length / s <= pictures))

    def lay_out(
        self, names: Names, most_corners: int, spacing: float | None = None, closest: float = 0.0
    ) -> tuple[list[Point], list[Area]]:
        """`spacing` is for those that have none of their own, and none is less than `closest`."""
        usual = spacing or max(_LEAST_SPACING, self.suitable_spacing())

        def spacing_of(feature: Feature) -> float:
            if feature.spacing and feature.spacing < closest:
                text = f"would have too many pictures {feature.spacing:.4g} m apart"
                self._warn(feature.problem(f"{text}, so they are {closest:g} m apart"))
            return max(feature.spacing or usual, closest)

        points = [
            Point(names.unique(name, "t"), feature, place)
            for (name, place), feature in self._points.items()
        ]
        for feature, line in self._lines:
            stem = f"{feature.name or 'line'}_"
            places = _along(line, spacing_of(feature), feature)
            points += [Point(names.unique("", stem), feature, place) for place in places]
        areas = []
        for feature, region in self._regions:
            if region.interiors:
                self._warn(
                    feature.problem("has holes, which get pictures like the rest of the area")
                )
            apart = spacing_of(feature)
            name = names.unique(feature.name, "area", is_area=True)
            areas.append(Area(name, feature, _area_corners(region, apart, most_corners), apart))
        return points, areas


def _along(line: Geometry, spacing: float, feature: Feature) -> Iterator[XY]:
    """Its own corners too, where those are few."""
    steps = math.ceil(line.length / spacing)
    if steps > MAX_TARGETS:
        raise feature.at.error(f"gives more than {MAX_TARGETS:,} pictures; widen the spacing")
    if len(line.coords) <= steps + 1:
        places = shapely.segmentize(line, spacing)
    else:
        places = shapely.line_interpolate_point(line, np.linspace(0, 1, steps + 1), normalized=True)
    yield from dict.fromkeys((x, y) for x, y in shapely.get_coordinates(places).tolist())


def _area_corners(region: Geometry, spacing: float, most: int) -> Corners:
    """Detail that is far finer than the pictures is of no use."""
    if len(region.exterior.coords) > most + 1:
        region = filled(region).simplify(min(spacing / 10, math.sqrt(region.area) / 20))
    return fitted(region, most, "grow")[0]


def target_keys(feature: Feature, kind: str, elevation: float | None) -> dict[str, Any]:
    """Those of the feature's that count in a mission of this kind, as a row spells them."""
    keys: dict[str, Any] = {key: feature.keys[key] for key in _KEYS[kind] if key in feature.keys}
    if "opens" in keys or "closes" in keys:
        keys["window"] = [keys.pop("opens", "0"), keys.pop("closes", None)]
    if keys:
        row = validate(TargetKeysRow, {"id": "t", **keys}, feature.at, kind)
        keys = {key: list(v) if key == "window" else v for key, v in row.given(*keys).items()}
    height = feature.height_above(elevation)
    return keys if height is None else {"alt": round(height, 2) + 0.0, **keys}


def unused_keys(feature: Feature, kind: str) -> list[str]:
    return [key for key in feature.keys if key not in _KEYS[kind]]
