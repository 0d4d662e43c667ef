"""Finds a table's separator, its header, and the columns that hold the places."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.field.coordinates import place_or_none
from uav_mission_planner.formats.field.features import MAX_FEATURES, FieldFile
from uav_mission_planner.formats.field.marks import words

_SEPARATORS = ",;\t| "
_HEADER_WITHIN = 50  # rows that are not empty
LAT = {"lat", "latitude", "latitud", "latitudine", "breite", "breitengrad", "纬度", "широта"}
LON = {"lon", "long", "lng", "longitude", "longitud", "longitudine", "lange", "laenge"} | {
    "langengrad",
    "laengengrad",
    "经度",
    "долгота",
}
_FILLERS = {"m", "point", "coord", "coordinate", "wgs", "84", "deg"}
_PAIRS = {"coordinates", "coords", "latlon", "latlong", "latlng", "gps", "position", "location"}
_SHAPES = {"wkt", "geometry", "geom", "thegeom"}

Row = tuple[int, list[str]]
"""The line that it begins on, and its cells."""


@dataclass(frozen=True)
class Table:
    separator: str
    headings: Sequence[str]
    rows: Sequence[Row]
    form: str
    """`degrees` or `xy` in two columns; or in one, a `pair` of degrees or `wkt`."""
    columns: tuple[int, ...]


def find_table(text: str, file: FieldFile) -> Table:
    declared = re.match(r'\s*"?sep=(.)"?[,;\t]*$', text[:200], re.I | re.M)
    separators = declared[1] if declared and declared[1] in _SEPARATORS else _SEPARATORS
    starts = {each: _first_rows(text, each) for each in separators}
    # A title may well have the word "location" in it, so the surest forms are looked for first.
    for form in ("degrees", "wkt", "xy", "pair"):
        for separator, start in starts.items():
            for index, (line, cells) in enumerate(start):
                columns = _columns(form, cells)
                if columns and _heads(form, columns, start[index + 1 :], separator):
                    rows = [row for row in _rows(text, separator, file) if row[0] > line]
                    return Table(separator, cells, rows, form, columns)
    for separator, start in sorted(starts.items(), key=lambda each: each[0] in ", "):
        if table := _without_header(text, separator, start[bool(declared) :], file):
            return table
    raise InputError.about(file.source, _why_no_table(text))


def _reader(text: str, separator: str) -> Iterator[Row]:
    spaced = separator != "\t"
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=spaced)
    line = 1
    for cells in reader:
        if any(cell.strip() for cell in cells):
            yield line, [cell.strip() for cell in cells]
        line = reader.line_num + 1


def _first_rows(text: str, separator: str) -> list[Row]:
    try:
        return list(
            itertools.islice(_reader(text[: csv.field_size_limit()], separator), _HEADER_WITHIN)
        )
    except csv.Error:
        return []


def _rows(text: str, separator: str, file: FieldFile) -> list[Row]:
    rows: list[Row] = []
    try:
        for row in _reader(text, separator):
            rows.append(row)
            if len(rows) > MAX_FEATURES:
                fault = f"has more than {MAX_FEATURES:,} rows; cut it down to where you will fly"
                raise InputError.about(file.source, fault)
    except csv.Error as error:
        fault = f"cannot be read as a table after this line ({error}); look for a stray quote"
        raise InputError.about(file.source, fault, rows[-1][0] if rows else 1) from None
    return rows


def _columns(form: str, cells: Sequence[str]) -> tuple[int, ...]:
    headings = [words(cell) for cell in cells[:1000]]
    if form in ("wkt", "pair"):
        names = _SHAPES if form == "wkt" else _PAIRS
        return tuple(i for i, parts in enumerate(headings) if "".join(parts) in names)[:1]
    found = []
    for own, other in ((LAT, LON), (LON, LAT)) if form == "degrees" else ("xy", "yx"):
        fits = [
            (len(parts), index)
            for index, parts in enumerate(headings)
            if (
                set(parts) & set(own) and not set(parts) & set(other) and len(parts) < 6
                if form == "degrees"
                else set(parts) - _FILLERS == {own}
            )
        ]
        found += [min(fits)[1]] if fits else []
    return tuple(found) if len(found) == 2 else ()


def _heads(form: str, columns: Sequence[int], below: Sequence[Row], separator: str) -> bool:
    """Whether the rows below bear the header out, where its words alone could mislead."""
    cells = [row[columns[0]] for _, row in below if len(row) > max(columns)]
    if form == "pair":
        return any(split_pair(cell) for cell in cells)
    if form == "wkt":
        return any(re.match(r"[A-Za-z ]+\(", cell) for cell in cells)
    if below and not cells:
        return False
    return separator != " " or any(re.match(r"[-+]?[0-9]", cell) for cell in cells)


def split_pair(cell: str) -> tuple[str, str] | None:
    """The latitude and longitude in one cell, as a map program copies them."""
    text = cell.strip("()[] ")[:100]
    for pattern in (";", r",\s", ",", r"(?<=[NS])\s", r"\s(?=[EW])", r"\s+"):
        parts = re.split(pattern, text)
        if len(parts) == 2 and not parts[0].isdigit() and place_or_none(*parts):
            return parts[0], parts[1]
    return None


def _without_header(
    text: str, separator: str, start: Sequence[Row], file: FieldFile
) -> Table | None:
    line, cells = next((row for row in start if not row[1][0].startswith("#")), (0, []))
    is_degrees = [
        bool(re.fullmatch(r"[-+]?[0-9]{1,3}[.,][0-9]+|[NSEW ]*[0-9]+°.*", c)) for c in cells
    ]
    first = next((i for i in range(len(cells) - 1) if is_degrees[i] and is_degrees[i + 1]), None)
    if first is None:
        return None
    file.warn("has no header, so latitude is taken to come before longitude; add one to be sure")
    headings = [f"column {index + 1}" for index in range(len(cells))]
    if first:
        headings[0] = "id"
    rows = [row for row in _rows(text, separator, file) if row[0] >= line]
    return Table(separator, headings, rows, "degrees", (first, first + 1))


def _why_no_table(text: str) -> str:
    seen = {word for line in text[:5000].split("\n")[:10] for word in words(line)}
    if seen & {"easting", "northing", "utm", "mgrs"}:
        return "has grid coordinates; add columns `lat` and `lon`, in WGS 84"
    if seen & {"address", "addresses", "street", "adresse", "strasse", "postcode"}:
        return "has addresses, which are not looked up; add columns `lat` and `lon`"
    return (
        "is not a QGroundControl, Mission Planner, KML, GeoJSON or airspace file, nor a table with "
        "columns `lat` and `lon`; save it as one of those"
    )
