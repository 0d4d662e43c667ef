"""Makes polygons fit for a mission: few corners, no holes, and an edge that keeps off itself."""

from typing import Any, Literal

import shapely

from uav_mission_planner.model.mission import XY

_CLEARANCE = 0.05  # m between parts of an edge, so that rounding cannot make them cross
_FIRST_TOLERANCE = 0.1  # m
_ROUNDING = 0.02  # m
_WORTH_TRYING = 10  # times the corners allowed; shifting an edge of more is slow, and in vain
_LEAST_AREA = 0.05  # m²

Corners = tuple[XY, ...]
Geometry = Any
"""One of shapely's."""


def polygons(shape: Geometry) -> list[Geometry]:
    """Its parts that have an area, the largest first."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return sorted((part for part in parts if part.area > 0), key=lambda part: -part.area)


def filled(polygon: Geometry) -> Geometry:
    return shapely.Polygon(polygon.exterior)


def fitted(polygon: Geometry, most: int, way: Literal["grow", "shrink"]) -> tuple[Corners, float]:
    """Its outer edge in at most `most` corners, and about how far that moved, only ever one way.

    There are no corners if it shrank to nothing.
    """
    whole = filled(polygon)
    plain = shapely.Polygon(_corners(whole))
    if _fits(plain, most):
        return _corners(plain), 0.0
    tolerance = _FIRST_TOLERANCE
    while True:
        # Each simplification strays by its tolerance at most, and the shift makes up for both.
        rough = whole.simplify(tolerance / 4)
        if len(rough.exterior.coords) <= _WORTH_TRYING * most or tolerance > whole.length:
            shift = (1.25 * tolerance + _ROUNDING) * (1 if way == "grow" else -1)
            parts = polygons(rough.buffer(shift, join_style="mitre", mitre_limit=2))
            if not parts:
                return (), tolerance
            moved = filled(parts[0]).simplify(tolerance)
            outer, inner = (moved, whole) if way == "grow" else (whole, moved)
            if _fits(moved, most) and outer.covers(inner):
                return _corners(moved), moved.exterior.hausdorff_distance(rough.exterior)
        tolerance *= 1.5


def _corners(polygon: Geometry) -> Corners:
    return tuple(dict.fromkeys(polygon.exterior.coords))


def _fits(polygon: Geometry, most: int) -> bool:
    if len(polygon.exterior.coords) > most + 1 or not polygon.is_valid:
        return False
    return bool(polygon.minimum_clearance >= _CLEARANCE and polygon.area > _LEAST_AREA)
