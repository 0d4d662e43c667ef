"""GeoJSON's geometries, with the `crs` of its first edition."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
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

_WORTH_AN_ARRAY = 4  # places
_SHAPES = ("point", "linestring", "polygon")


def shapes(
    geometry: object, at: Spot, file: FieldFile, crs: Transformer | None = None
) -> Iterator[Feature]:
    if len(at.path) > MAX_NESTING:
        raise too_deep(file.source)
    given = mapping(geometry, at)
    kind = str(given.get("type")).lower()
    if given.get("crs"):
        crs = transformer(given["crs"], at / "crs")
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
        given = rows(positions, inner, 1)
        plain = _plain_degrees(given) if crs is None and len(given) > _WORTH_AN_ARRAY else None
        return plain or tuple(_position(each, inner, crs) for each in given)

    if kind == "point":
        if len(rows(part, inner)) > 2 and rows(part, inner)[2] not in ("0", "0.0", None):
            file.leave("heights above sea level")
        return Feature(at, "point", ring([part]))
    if kind == "linestring":
        return Feature(at, "line", ring(part))
    outer, *holes = map(ring, rows(part, inner))
    return Feature(at, "polygon", outer, holes=tuple(holes))


def _plain_degrees(positions: list[Any]) -> Places | None:
    """All at once, as a country's zones have so many; None if any needs a closer look."""
    try:
        values = np.array(positions, dtype=float)
    except (TypeError, ValueError):
        return None
    if values.ndim != 2 or values.shape[1] < 2 or not (abs(values[:, :2]) <= (180, 90)).all():
        return None
    return tuple(zip(values[:, 1].tolist(), values[:, 0].tolist(), strict=True))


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


def transformer(crs: Any, at: Spot) -> Transformer | None:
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
