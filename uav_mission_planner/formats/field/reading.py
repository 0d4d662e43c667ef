"""Tells a file's format from its content, and reads it."""

import contextlib
import re
from pathlib import Path

from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.field import geozones, mission_planner, openair, qgc_plan
from uav_mission_planner.formats.field.archive import SAVE_AS_CSV, documents_within, unzipped
from uav_mission_planner.formats.field.features import FieldFile
from uav_mission_planner.formats.field.geojson import read_geojson
from uav_mission_planner.formats.field.json_values import load_json
from uav_mission_planner.formats.field.kml import read_kml
from uav_mission_planner.formats.field.table import read_table
from uav_mission_planner.formats.text_file import decode, read_bytes

_SAVE_AS = "save the places as KML, GeoJSON or CSV"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": SAVE_AS_CSV,
    b"\x00\x00\x27\x0a": f"is a shapefile; {_SAVE_AS}",
    b"SQLite format": f"is a database or a GeoPackage; {_SAVE_AS}",
    b"%PDF": f"is a PDF; {_SAVE_AS}",
}


def read_field_file(path: Path) -> FieldFile:
    return read_field_content(read_bytes(path), str(path))


def read_field_content(content: bytes, source: str) -> FieldFile:
    file = FieldFile(source)
    for start, fault in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError.about(source, fault)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        _read_archive(content, file)
    else:
        content = unzipped(content, source) if content.startswith(b"\x1f\x8b") else content
        _read_text(_text(content, file), file)
    return file


def _read_archive(content: bytes, file: FieldFile) -> None:
    for name, document in documents_within(content, file):
        # DJI's files have the same waypoints twice, unless the template has none.
        if name.endswith(".wpml") and file.features:
            continue
        file.part = name
        if name.endswith((".kml", ".wpml")):
            file.format = "KMZ"
            read_kml(_text(document, file), file)
        else:
            _read_text(_text(document, file), file)


def _read_text(text: str, file: FieldFile) -> None:
    if not text.strip():
        raise InputError.about(file.source, "is empty; give a file that has places in it")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise file.on_line(line).error(f"has a zero byte, so it is not text; {_SAVE_AS}")
    # What was pasted with a line above it is best refused by its own parser, which names that line.
    if re.match(r"\s*<[?!A-Za-z]|[^\n]*\n<(\?xml|kml)", text):
        file.format = "KML"
        read_kml(text, file)
    elif re.match(r"\s*(\{|\[\s*[\[\]{])|(```|//)[^\n]*\n\{", text):
        _read_json(load_json(text, file.source), file)
    elif openair.is_openair(text):
        openair.read_openair(text, file)
    elif mission_planner.is_waypoints(text):
        mission_planner.read_waypoints(text, file)
    elif mission_planner.is_outline(text, Path(file.source).suffix.lower()):
        mission_planner.read_outline(text, file)
    else:
        read_table(text, file)


def _read_json(data: object, file: FieldFile) -> None:
    first = data[0] if isinstance(data, list) and data else data
    if (zones := geozones.ed269_zones(data)) is not None:
        geozones.read_ed269(zones, file)
    elif isinstance(first, dict) and ("type" in first or "features" in first):
        if first.get("type") == "Topology" or "spatialReference" in first:
            raise InputError.about(file.source, f"is TopoJSON or Esri JSON; {_SAVE_AS}")
        read_geojson(data, file)
    elif isinstance(data, dict) and qgc_plan.is_plan(data):
        qgc_plan.read_plan(data, file)
    else:
        fault = "is JSON, but neither GeoJSON, geozones nor a QGroundControl plan"
        raise InputError.about(file.source, f"{fault}; {_SAVE_AS}")


def _text(content: bytes, file: FieldFile) -> str:
    text = _as_declared(content) or decode(content, file.source, file.warnings.append)
    # Old DOS programs end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _as_declared(content: bytes) -> str | None:
    """XML may name its code page. Editors save it as UTF-8 and leave that name, so UTF-8 wins."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", content[:200])
    if declared:
        for encoding in ("utf-8", declared[1].decode()):
            with contextlib.suppress(LookupError, ValueError):
                if re.match(r"utf|iso|windows|cp|gb|big|shift|euc|koi|latin", encoding, re.I):
                    return content.decode(encoding)
    return None
