"""Reads GeoJSON, with what CalTopo adds to it."""

from collections.abc import Mapping
from typing import Any

from pyproj import Transformer

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.field.features import MAX_NESTING, FieldFile
from uav_mission_planner.formats.field.geometries import shapes, transformer
from uav_mission_planner.formats.field.geozones import is_ed318, read_ed318
from uav_mission_planner.formats.field.json_values import mapping, rows, too_deep
from uav_mission_planner.formats.field.marks import Marks

# CalTopo's classes of feature that have no place of their own.
_PLACELESS = ("folder", "operationalperiod", "resource", "subject", "configuredlayer", "mapfolder")


def read_geojson(data: object, file: FieldFile) -> None:
    file.format = "GeoJSON"
    _read_object(data, Spot(file.source), file, None, {})


def _read_object(
    data: object, at: Spot, file: FieldFile, crs: Transformer | None, folders: Mapping[str, str]
) -> None:
    if len(at.path) > MAX_NESTING:
        raise too_deep(file.source)
    if isinstance(data, list):
        titled = (each for each in data if _class_of(each) == "folder")
        own = {str(each.get("id")): str(each["properties"].get("title")) for each in titled}
        for index, each in enumerate(data):
            _read_object(each, at / index, file, crs, {**folders, **own} if folders else own)
        return
    item = mapping(data, at)
    if item.get("crs"):
        crs = transformer(item["crs"], at / "crs")
    if "features" in item:
        # GIS programs name the collection after its layer.
        layer = {"": item["name"]} if isinstance(item.get("name"), str) else {}
        _read_object(rows(item["features"], at / "features"), at / "features", file, crs, layer)
    elif is_ed318(item):
        read_ed318(item, at, file, crs)
    elif item.get("geometry") or _class_of(item) not in _PLACELESS:
        _read_feature(item, at, file, crs, folders)


def _read_feature(
    item: dict[str, Any],
    at: Spot,
    file: FieldFile,
    crs: Transformer | None,
    folders: Mapping[str, str],
) -> None:
    properties = item["properties"] if isinstance(item.get("properties"), dict) else {}
    given = list(properties.items())
    around = [folders[key] for key in ("", str(properties.get("folderId", 0))) if key in folders]
    # A feature's own id is often a mere row number, so any name comes before it.
    marks = Marks(given, file, around)
    if not marks.name:
        marks = Marks([*given, ("id", item.get("id"))], file, around)
    with marks.reading():
        is_feature = "geometry" in item or str(item.get("type")).lower() == "feature"
        geometry, spot = (item.get("geometry"), at / "geometry") if is_feature else (item, at)
        found = list(shapes(geometry, spot, file, crs))
        if not found:
            raise at.error("has no coordinates; add them, as addresses are not looked up")
        for feature in found:
            marks.add(feature)


def _class_of(feature: object) -> str:
    properties = feature.get("properties") if isinstance(feature, dict) else None
    return str(properties.get("class")).lower() if isinstance(properties, dict) else ""
