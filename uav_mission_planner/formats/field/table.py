"""Reads places from a table, as a spreadsheet saves it."""

import itertools
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import InputError, quoted
from uav_mission_planner.formats.field.columns import LAT, LON, Row, Table, find_table, split_pair
from uav_mission_planner.formats.field.coordinates import number_or_none, parsed, place
from uav_mission_planner.formats.field.features import MAX_NESTING, Feature, FieldFile
from uav_mission_planner.formats.field.geometries import shapes
from uav_mission_planner.formats.field.json_values import load_json
from uav_mission_planner.formats.field.marks import KNOWN_KEYS, Marks, key_and_unit, words
from uav_mission_planner.formats.field.split_degrees import Axis, axes
from uav_mission_planner.formats.quantities import LENGTH, Quantity
from uav_mission_planner.formats.values import MAX_DISTANCE

_COORDINATE = Quantity(LENGTH, -MAX_DISTANCE, MAX_DISTANCE)
# What keeps a spreadsheet from taking a cell for a formula.
_GUARD = re.compile(r"^'(?=\s*[-=+@'])|^'(?=[\t\r])")
_OUTLINES = ("area", "no_fly", "fence")


def read_table(text: str, file: FieldFile) -> None:
    file.format = "table"
    table = find_table(text, file)
    if table.form == "xy" and _xy_are_degrees(table):
        file.warn("x and y look like degrees, and are taken as longitude and latitude")
        table = replace(table, form="degrees", columns=table.columns[::-1])
    pair = axes(table) if table.form == "degrees" else ()
    used = {*table.columns}.union(*(axis.columns for axis in pair))
    _refuse_a_second_place(table, used, file)
    for index, heading in enumerate(table.headings):
        if heading and index not in used and key_and_unit(heading)[0] not in KNOWN_KEYS:
            file.leave(f"the column {quoted(heading)}")
    rows = [_Row(table, pair, row, file) for row in table.rows if _is_data(row, table)]
    for outline, group in itertools.groupby(rows, key=lambda row: row.outline):
        if outline is None:
            for row in group:
                with row.marks.reading():
                    for feature in row.shapes():
                        row.marks.add(feature)
        else:
            corners = list(group)
            with corners[0].marks.reading():
                points = [point for row in corners for point in row.shapes()]
                places = tuple(point.places[0] for point in points)
                shape = replace(points[0], shape="polygon", places=places)
                corners[0].marks.add(shape if len(places) > 1 else points[0])


def _refuse_a_second_place(table: Table, used: set[int], file: FieldFile) -> None:
    """As for the two ends of a cable, of which one would be lost."""
    others = (each for index, each in enumerate(table.headings) if index not in used)
    ends = [each for each in others if {*words(each)} & {"2", "end", "to", "b"}]
    if table.form == "degrees" and all(
        any({*words(e)} & axis for e in ends) for axis in (LAT, LON)
    ):
        remedy = "give each place a row, or write the line as WKT"
        raise InputError.about(file.source, f"has two places in each row; {remedy}")


def _is_data(row: Row, table: Table) -> bool:
    """Not so a comment, or the header again where two tables were joined."""
    cells = row[1]
    is_comment = cells[0].startswith("#") and not any(cells[max(table.columns) :][:1])
    return not is_comment and cells != table.headings


def _xy_are_degrees(table: Table) -> bool:
    """GIS programs call longitude and latitude so, and a mission calls metres so."""
    pairs = [
        [cells[i] for i in table.columns]
        for _, cells in table.rows
        if len(cells) > max(table.columns)
    ]
    numbers = [(number_or_none(x) or 0, number_or_none(y) or 0) for x, y in pairs]
    if any("m" in words(table.headings[index]) for index in table.columns):
        return False
    if any(abs(x) > 180 or abs(y) > 90 for x, y in numbers):
        return False
    return any(re.search(r"[.,][0-9]{4}", cell) for pair in pairs for cell in pair)


class _Row:
    def __init__(self, table: Table, pair: Sequence[Axis], row: Row, file: FieldFile) -> None:
        self._table, self._axes, self._file = table, pair, file
        self._at = file.on_line(row[0])
        self._cells = [_GUARD.sub("", cell) for cell in row[1]]
        cells = self._cells if table.separator == "," else map(_with_point, self._cells)
        given = [
            (heading, cell if key_and_unit(heading)[0] in ("id", "name") else number)
            for heading, cell, number in zip(table.headings, self._cells, cells, strict=False)
        ]
        self.marks = Marks(given, file)
        is_corner = (
            self.marks.role in _OUTLINES and table.form != "wkt" and not self.marks.has("radius")
        )
        self.outline = (self.marks.role, self.marks.name) if is_corner else None
        """What it shares with the other corners of its polygon."""

    def shapes(self) -> Iterator[Feature]:
        table, at = self._table, self._at
        if any(self._cells[len(table.headings) :]):
            raise at.error(
                f"has {len(self._cells)} cells, and the header {len(table.headings)}; "
                f"put quotes round a cell that has {quoted(table.separator)} in it"
            )
        if any(
            "\n" in cell and cell.count(table.separator) > 2 * len(table.columns)
            for cell in self._cells
        ):
            self._file.warn("a cell runs over several lines; look for a stray quote", at)
        cells: Sequence[str] = [
            self._cells[i] if i < len(self._cells) else "" for i in table.columns
        ]
        if not any(cells):
            others = ", ".join(c for c in self._cells if c and c != self.marks.name)
            raise at.error(
                f"has no coordinates{f' ({quoted(others)})' if others else ''}; "
                "add them, as addresses are not looked up"
            )
        if table.form == "wkt":
            yield from shapes(_from_wkt(cells[0], at), at, self._file)
        elif table.form == "xy":
            if any(abs(number_or_none(cell) or 0) > MAX_DISTANCE for cell in cells):
                raise at.error("x and y look like a grid's; give `lat` and `lon` in WGS 84 instead")
            x, y = (parsed(_COORDINATE.parse, self._in_unit(i), at) for i in table.columns)
            yield Feature(at, "point", ((x, y),), in_metres=True)
        else:
            pair = [axis.text(self._cells, at) for axis in self._axes] or split_pair(cells[0])
            if pair is None:
                raise at.error(f"{quoted(cells[0])} is not a place; write it as in 47.3977, 8.5456")
            found = place(pair[0], pair[1], at)
            if found == (0, 0):
                raise at.error("is at 0, 0, which stands for a place not found; give its own")
            yield Feature(at, "point", (found,))

    def _in_unit(self, index: int) -> str:
        cell = self._cells[index] if index < len(self._cells) else ""
        cell = cell if self._table.separator == "," else _with_point(cell)
        return f"{cell} {key_and_unit(self._table.headings[index])[1]}".strip()


def _with_point(cell: str) -> str:
    """Where commas do not part the cells, one within a number is its decimal comma."""
    return cell.replace(",", ".") if re.fullmatch(r"[-+]?[0-9]+,[0-9]+", cell) else cell


def _from_wkt(text: str, at: Spot) -> object:
    """As GeoJSON."""
    try:
        if text.upper().count("COLLECTION") < MAX_NESTING:
            return load_json(json.dumps(shapely.from_wkt(text).__geo_interface__), at.source)
    except (shapely.errors.ShapelyError, NotImplementedError, ValueError):
        pass
    raise at.error(f"{quoted(text)} is not a shape; write WKT, as in POINT (8.5456 47.3977)")
