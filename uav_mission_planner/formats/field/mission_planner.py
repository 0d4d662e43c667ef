"""Reads the text files of Mission Planner and MAVProxy: waypoints, polygons, fences and rallies."""

import re
from collections.abc import Iterator
from pathlib import PurePath

from uav_mission_planner.formats.errors import InputError, quoted
from uav_mission_planner.formats.field.coordinates import number, number_or_none, place
from uav_mission_planner.formats.field.features import MAX_FEATURES, Feature, FieldFile
from uav_mission_planner.formats.field.marks import Marks
from uav_mission_planner.formats.field.mission_items import Item, ItemReader

_COLUMNS = 11  # and one more, to continue or not, which is of no use here
_HOME_COMMANDS = (0, 16)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Those that are more than a comment, each with its number."""
    for count, match in enumerate(re.finditer(r"(?m)^[^#\n]*", text), start=1):
        if line := match[0].strip():
            yield count, line


def _cells(line: str) -> list[str]:
    """Beside spaces or semicolons, a comma within a number is a decimal comma."""
    cells = [cell.strip(",") for cell in re.split(r"[\s;]+", line) if cell.strip(",")]
    return cells if len(cells) > 1 else line.strip(",").split(",")


def is_waypoints(text: str) -> bool:
    return re.match(r'"?QGC\s+WPL', next(_lines(text), (0, ""))[1], re.I) is not None


def read_waypoints(text: str, file: FieldFile) -> None:
    file.format = "Mission Planner waypoints"
    lines = _lines(text)
    count, header = next(lines)
    version = re.search(r"[0-9]+", header)
    if version is None or version[0] not in ("110", "120"):
        fault = f"{quoted(header)} is a version that is not read; save it again, as QGC WPL 110"
        raise file.on_line(count).error(fault)
    items: list[Item] = []
    home = None
    for count, line in lines:
        at, cells = file.on_line(count), _cells(line)
        if len(cells) < _COLUMNS:
            raise at.error(
                f"has {len(cells)} values, and a waypoint has 12; give index, current, frame, "
                "command, four parameters, latitude, longitude, altitude and continue"
            )
        if count > MAX_FEATURES:
            raise at.error(f"has more than {MAX_FEATURES:,} lines; split the file")
        index, _, frame, command = (int(number(cell, at)) for cell in cells[:4])
        item = Item(at, frame, command, cells[4], *cells[8:11])
        if index == 0 and home is None and not items and command in _HOME_COMMANDS:
            home = item
        else:
            items.append(item)
    ItemReader(file, home).read(items)


def is_outline(text: str, suffix: str) -> bool:
    """Bare pairs of numbers are the corners of a polygon, but in a spreadsheet they are points."""
    first = next(_lines(text), (0, ""))[1]
    cells = _cells(first)
    if cells[0].upper() == "RALLY" or re.search(r"(?m)^END\s*\nEND\s*\Z", text[-100:]):
        return True
    if len(cells) < 2 or any(number_or_none(cell) is None for cell in cells):
        return False
    is_spaced = len(cells) == 2 and len(first.split()) == 2 and not re.search(";|, ", first)
    return suffix in (".poly", ".fen") or (is_spaced and suffix not in (".csv", ".tsv"))


def read_outline(text: str, file: FieldFile) -> None:
    file.format = "Mission Planner polygon"
    if text.rstrip().endswith("END"):
        fault = "is an Osmosis polygon, not one of Mission Planner; save it as GeoJSON or KML"
        raise InputError.about(file.source, fault)
    corners, start = [], next(_lines(text))[0]
    for count, line in _lines(text):
        at, cells = file.on_line(count), _cells(line)
        if len(cells) > 2 and cells[0].upper() == "RALLY":
            file.format = "Mission Planner rally points"
            file.add(Feature(at, "point", (place(cells[1], cells[2], at),), "rally"))
        elif len(cells) not in (2, 3):
            raise at.error(f"{quoted(line)} is not a corner; write its latitude and its longitude")
        elif count > MAX_FEATURES:
            raise at.error(f"has more than {MAX_FEATURES:,} lines; use fewer corners")
        else:
            corners.append(place(cells[0], cells[1], at))
    if not corners:
        return
    # A fence begins with the place to return to, and then closes on its first corner.
    has_return = len(corners) > 4 and corners[-1] == corners[1] != corners[0]
    is_fence = has_return or PurePath(file.source).suffix.lower() == ".fen"
    if has_return:
        file.leave("the fence's return point")
    outline = Feature(file.on_line(start), "polygon", tuple(corners[has_return:]))
    Marks([("role", "fence" if is_fence else "")], file).add(outline)
