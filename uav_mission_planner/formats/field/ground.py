"""Lays features out on flat ground, as shapes in metres."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.outlines import Geometry, polygons
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.field.features import Feature, Place, Places
from uav_mission_planner.formats.values import MAX_DISTANCE
from uav_mission_planner.model.mission import XY, Origin

REACH = 0.98 * MAX_DISTANCE  # m; leaves room for an outline to grow
DECIMALS = 7  # of a degree, as in MAVLink
_WINDOW = 5.0  # degrees of latitude, which is beyond the reach
_LONGEST_EDGE = 0.05  # degrees; an edge that is straight on a map bends by under 1 m in this
_JUMP = 300.0  # degrees; a longer edge crosses the antimeridian, rather than the whole map
_HAIRLINE = 0.5  # m
_CHORDS = 1.02  # takes the sides of a rounded corner outside its arc
_FEW_CORNERS, _MANY_CORNERS, _MOST_CROSSINGS = 200, 2000, 2000
_ROUND_WITHIN = 0.02  # of the radius


class Ground:
    def __init__(self, origin: Origin | None) -> None:
        """Without an origin, only features that are `in_metres` have a place."""
        self.origin = origin
        self._frame = Frame(origin)

    def point(self, feature: Feature) -> XY:
        """Its first place."""
        first = feature.places[0]
        return first if feature.in_metres else self._frame.to_local(*first)

    def place(self, point: XY) -> Place:
        return self._frame.to_global(*point)

    def row(self, point: XY) -> dict[str, float]:
        """The place as a starter mission spells it, to about a centimetre."""
        if self.origin is None:
            return {"x": round(point[0], 2), "y": round(point[1], 2)}
        lat, lon = self.place(point)
        return {"lat": round(lat, DECIMALS), "lon": round(lon, DECIMALS)}

    def line(self, feature: Feature) -> Geometry:
        """What is within reach of it, as for the other shapes."""
        corners = self._on_map(feature, feature.places)
        return self._flat(feature, shapely.LineString([corners[0], *corners]))

    def region(self, feature: Feature) -> Geometry:
        """What it surely encloses: a circle's corners lie on it, and holes are left out."""
        if feature.shape == "point" and feature.radius is not None:
            return _in_reach(shapely.Point(self.point(feature)).buffer(feature.radius))
        region = self._inside(feature, feature.places)
        for hole in feature.holes:
            region = region.difference(self._inside(feature, hole))
        return self._flat(feature, region)

    def holes(self, feature: Feature) -> Geometry:
        return self._flat(
            feature, shapely.union_all([self._inside(feature, hole) for hole in feature.holes])
        )

    def cover(self, feature: Feature) -> Geometry:
        """All that a polygon or line may be meant to enclose, however its edge is tangled."""
        corners = self._on_map(feature, feature.places)
        if len(corners) > 2 and (plain := shapely.Polygon(corners)).is_valid:
            cover = self._flat(feature, plain)
            if cover.is_empty or cover.area > _HAIRLINE**2:
                return cover
        edge = shapely.LineString([*corners, corners[0]])
        if _is_too_tangled(corners):
            return self._flat(feature, edge.convex_hull).buffer(_HAIRLINE, quad_segs=2)
        faces = shapely.polygonize(shapely.get_parts(shapely.union_all([edge])))
        parts = (self._flat(feature, shapely.union_all(faces)), self._flat(feature, edge))
        return shapely.union_all([widened(part, _HAIRLINE) for part in parts])

    def too_far(self, feature: Feature) -> str:
        """What to say of a feature that is out of reach."""
        away = math.hypot(*self.point(feature)) / 1000
        swapped = self.is_near_if_swapped(feature)
        remedy = "lat and lon look swapped, so exchange them" if swapped else "check its signs"
        return f"is {away:,.0f} km from the origin, and the limit is {REACH / 1000:g} km; {remedy}"

    def is_near_if_swapped(self, feature: Feature) -> bool:
        lat, lon = feature.places[0]
        if feature.in_metres or abs(lon) > 90:
            return False
        return math.hypot(*self._frame.to_local(lon, lat)) <= REACH

    def _inside(self, feature: Feature, ring: Places) -> Geometry:
        if len(ring) < 3:
            return shapely.Polygon()
        corners = self._on_map(feature, ring)
        if _is_too_tangled(corners):
            fault = "crosses itself thousands of times; list the corners in order round the edge"
            raise InputError(feature.problem(fault))
        mended = shapely.make_valid(shapely.Polygon(corners))
        return shapely.union_all(polygons(mended))

    def _on_map(self, feature: Feature, places: Places) -> Any:
        """Longitude first, with no jump at the antimeridian."""
        if feature.in_metres:
            return np.array(places)
        lat, lon = np.array(places).T
        unwrapped = np.unwrap(lon, discont=_JUMP, period=360)
        # A box round the whole world would fold into a line.
        lon = unwrapped if np.ptp(unwrapped) else lon
        return np.column_stack(
            [lon - 360 * round((lon.mean() - self._frame.origin.lon) / 360), lat]
        )

    def _flat(self, feature: Feature, shape: Geometry) -> Geometry:
        if not feature.in_metres and not shape.is_empty:
            lat, lon = self._frame.origin.lat, self._frame.origin.lon
            wide = min(180.0, _WINDOW / math.cos(math.radians(min(abs(lat) + _WINDOW, 89.0))))
            window = shapely.box(lon - wide, lat - _WINDOW, lon + wide, lat + _WINDOW)
            shape = shape if window.covers(shape) else shape.intersection(window)
            if shape.length:
                shape = shapely.segmentize(shape, _LONGEST_EDGE)
            shape = shapely.make_valid(shapely.transform(shape, self._projected))
        return _in_reach(shape)

    def _projected(self, corners: Any) -> Any:
        return self._frame.all_to_local(corners[:, 1], corners[:, 0])

    def distance(self, feature: Feature, places: Sequence[XY]) -> float:
        """From the nearest of `places` to the box round it, which is never more than the truth."""
        corners = self._on_map(feature, feature.places)
        flat = shapely.box(*corners.min(0), *corners.max(0) + 1e-9)
        if not feature.in_metres:
            flat = shapely.transform(shapely.segmentize(flat, 2 * _LONGEST_EDGE), self._projected)
        away = float(shapely.MultiPoint(places).distance(flat.convex_hull))
        return away - (feature.radius or 0.0) - feature.edge_error


def widened(shape: Geometry, by: float) -> Geometry:
    """It holds all that is within `by` of `shape`, and little more."""
    # Detail that the widening hides would only make it slow.
    detail = by / 100 if shapely.get_num_coordinates(shape) < _MANY_CORNERS else max(by / 10, 1.0)
    rough = shapely.simplify(shape, detail, preserve_topology=shape.area > 0)
    return rough.buffer((by + detail) * _CHORDS, quad_segs=4)


def _is_too_tangled(corners: Any) -> bool:
    """Whether it crosses itself so often that untangling would take minutes, by a sample."""
    if len(corners) < _FEW_CORNERS:
        return False
    edges = shapely.linestrings(np.stack([corners, np.roll(corners, 1, axis=0)], axis=1))
    sample = edges[np.random.default_rng(0).integers(len(edges), size=_FEW_CORNERS)]
    tree = shapely.STRtree(edges)
    allowed, crossings = _MOST_CROSSINGS * 2 * len(sample) / len(edges), 0
    for edge in sample:
        crossings += len(tree.query(edge, "crosses"))
        if crossings > allowed:
            return True
    return False


def _in_reach(shape: Geometry) -> Geometry:
    if shape.is_empty or np.hypot(*shapely.get_coordinates(shape).T).max() <= REACH:
        return shape
    return shape.intersection(shapely.Point(0, 0).buffer(REACH))


def as_circle(feature: Feature, radius: float) -> Feature:
    """KML and GeoJSON can only draw a circle as a polygon. One that was redrawn stays a polygon."""
    ground = Ground(Origin(*feature.places[0]) if not feature.in_metres else None)
    region = ground.cover(feature)
    if feature.shape != "polygon" or region.is_empty or not region.area:
        return feature
    centre = region.centroid
    near, far = region.boundary.distance(centre), region.hausdorff_distance(centre)
    if max(radius - near, far - radius) > _ROUND_WITHIN * radius:
        return feature
    middle = centre.coords[0] if feature.in_metres else ground.place(centre.coords[0])
    return replace(feature, shape="point", places=(middle,), holes=(), radius=radius)
