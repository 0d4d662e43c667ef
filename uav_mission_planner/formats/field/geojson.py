"""Reads GeoJSON, with the `crs` of its first edition."""

import re
from collections.abc import Iterator
from typing import Any

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import quoted
from uav_mission_planner.formats.field.coordinates import number, place
from uav_mission_planner.formats.field.features import (
    MAX_NESTING,
    Feature,
    FieldFile,
    Place,
    Places,
)
from uav_mission_planner.formats.field.json_values import mapping, rows, too_deep
from uav_mission_planner.formats.field.marks import Marks

_SHAPES = ("point", "linestring", "polygon")


def read_geojson(data: object, file: FieldFile) -> None:
    file.format = "GeoJSON"
    _read_object(data, Spot(file.source), file, None)


def _read_object(data: object, at: Spot, file: FieldFile, crs: Transformer | None) -> None:
    if len(at.path) > MAX_NESTING:
        raise too_deep(file.source)
    if isinstance(data, list):
        for index, each in enumerate(data):
            _read_object(each, at / index, file, crs)
        return
    item = mapping(data, at)
    if item.get("crs"):
        crs = _transformer(item["crs"], at / "crs")
    if "features" in item:
        _read_object(rows(item["features"], at / "features"), at / "features", file, crs)
        return
    properties = item.get("properties")
    given = list(properties.items()) if isinstance(properties, dict) else []
    # A feature's own id is often a mere row number, so any name comes before it.
    marks = Marks(given, file)
    if not marks.name:
        marks = Marks([*given, ("id", item.get("id"))], file)
    with marks.reading():
        is_feature = "geometry" in item or str(item.get("type")).lower() == "feature"
        geometry, spot = (item.get("geometry"), at / "geometry") if is_feature else (item, at)
        found = list(shapes(geometry, spot, file, crs))
        if not found:
            raise at.error("has no coordinates; add them, as addresses are not looked up")
        for feature in found:
            marks.add(feature)


def shapes(
    geometry: object, at: Spot, file: FieldFile, crs: Transformer | None = None
) -> Iterator[Feature]:
    if len(at.path) > MAX_NESTING:
        raise too_deep(file.source)
    given = mapping(geometry, at)
    kind = str(given.get("type")).lower()
    if given.get("crs"):
        crs = _transformer(given["crs"], at / "crs")
    if kind == "geometrycollection":
        for index, each in enumerate(rows(given.get("geometries"), at / "geometries")):
            yield from shapes(each, at / "geometries" / index, file, crs)
    elif kind.removeprefix("multi") in _SHAPES:
        coordinates = rows(given.get("coordinates"), at / "coordinates")
        for part in coordinates if kind.startswith("multi") else [coordinates]:
            if part:
                yield _shape(kind.removeprefix("multi"), part, at, file, crs)
    elif given:
        remedy = "use Point, LineString, Polygon, their Multi forms, or GeometryCollection"
        raise (at / "type").error(f"{quoted(given.get('type'))} is not a geometry; {remedy}")


def _shape(kind: str, part: object, at: Spot, file: FieldFile, crs: Transformer | None) -> Feature:
    inner = at / "coordinates"

    def ring(positions: object) -> Places:
        return tuple(_position(each, inner, crs) for each in rows(positions, inner, 1))

    if kind == "point":
        if len(rows(part, inner)) > 2 and rows(part, inner)[2] not in ("0", "0.0", None):
            file.leave("heights above sea level")
        return Feature(at, "point", ring([part]))
    if kind == "linestring":
        return Feature(at, "line", ring(part))
    outer, *holes = map(ring, rows(part, inner))
    return Feature(at, "polygon", outer, holes=tuple(holes))


def _position(position: object, at: Spot, crs: Transformer | None) -> Place:
    x, y = (number(each, at) for each in rows(position, at, 2)[:2])
    if crs is not None:
        x, y = crs.transform(x, y)
    elif max(abs(x), abs(y)) > 360:
        raise at.error(
            f"{x:.10g}, {y:.10g} is not in degrees, and the file has no `crs`; "
            "save it in WGS 84 (EPSG:4326)"
        )
    return place(y, x, at)


def _transformer(crs: Any, at: Spot) -> Transformer | None:
    """Only a code is taken: any other description could make PROJ open files."""
    given = mapping(crs.get("properties"), at) if isinstance(crs, dict) else {"name": crs}
    name = str(given.get("name") or f"EPSG:{given.get('code')}")
    if re.search(r"CRS:?84|EPSG\D+(4326|4979)$|^WGS ?84$", name, re.I):
        return None
    unknown = at.error(f"{quoted(name)} is not a known system; save it in WGS 84 (EPSG:4326)")
    code = re.search(r"(EPSG|ESRI)\b.*?\b([0-9]{4,6})$", name[:200], re.I)
    if code is None:
        raise unknown
    try:
        source = CRS.from_authority(code[1].upper(), code[2])
        if not (source.is_projected or source.is_geographic):
            raise unknown
        return Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    except ProjError:
        raise unknown from None
