"""A latitude or longitude that a table spreads over its heading and several columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import quoted
from uav_mission_planner.formats.field.columns import LAT, LON, Table
from uav_mission_planner.formats.field.coordinates import number_or_none
from uav_mission_planner.formats.field.marks import words

_LETTERS = {"n": "N", "north": "N", "s": "S", "south": "S"} | {
    "e": "E",
    "east": "E",
    "w": "W",
    "west": "W",
}
_MINUTES, _SECONDS = {"min", "mins", "minute", "minutes", "m", "mm"}, {"sec", "secs", "s", "ss"}
_SECONDS |= {"second", "seconds"}
_BESIDE = 3  # columns after the degrees, in which a part needs no word for its axis


class Axis(NamedTuple):
    degrees: int
    minutes: int | None
    seconds: int | None
    hemisphere: int | None
    letter: str
    """That of the heading, if it names one."""

    @property
    def columns(self) -> set[int]:
        return {each for each in self[:4] if each is not None}

    def text(self, cells: Sequence[str], at: Spot) -> str:
        """As one cell would have it."""
        degrees, minutes, seconds, letter = (
            cells[index] if index is not None and index < len(cells) else "" for index in self[:4]
        )
        if self.hemisphere is not None and letter.lower() not in _LETTERS:
            raise at.error(f"{quoted(letter)} is no hemisphere; write N, S, E or W")
        letter = _LETTERS.get(letter.lower(), self.letter)
        if not letter and self.minutes is None:
            return degrees
        parts = [degrees, minutes, seconds][: len({*self[:3]} - {None})]
        while len(parts) > 1 and not parts[-1] and re.search("[.,]", parts[-2]):
            parts.pop()
        if not all(parts):
            raise at.error("lacks its degrees, minutes or seconds; write 0 where there are none")
        text = " ".join(map(_plain, parts))
        if any(each.isalpha() for each in degrees[:1] + degrees[-1:]):
            return text
        # Under `Longitude (E)` a minus is west, and under `Longitude (W)` it can mean no other.
        if text.startswith(("-", "\N{MINUS SIGN}")) and (letter in "SW" or self.hemisphere is None):
            return text
        return f"{text} {letter}".strip()


def _plain(cell: str) -> str:
    """A number however a spreadsheet wrote it, as with an exponent."""
    number = number_or_none(cell)
    return cell if number is None else f"{number:.10f}".rstrip("0").rstrip(".")


def axes(table: Table) -> tuple[Axis, Axis]:
    """Those of the latitude and the longitude, in a table of degrees."""
    lat, lon = table.columns
    return _axis(table, lat, lon, LAT, LON, "NS"), _axis(table, lon, lat, LON, LAT, "EW")


def _axis(
    table: Table, column: int, other: int, own: set[str], foreign: set[str], letters: str
) -> Axis:
    headings = [set(words(each)) for each in table.headings]
    named = [index for index, each in enumerate(headings) if each & own and not each & foreign]
    # Of `lat_min` and `lat_deg`, either may have been found first.
    if headings[column] & (_MINUTES | _SECONDS) - {"s", "m"}:
        column = next((i for i in named if not headings[i] & (_MINUTES | _SECONDS)), column)
    end = min(other if other > column else len(headings), column + 1 + _BESIDE)
    beside = [index for index in range(column + 1, end) if len(headings[index]) == 1]

    def cells(index: int) -> list[str]:
        return [row[index].lower() for _, row in table.rows if index < len(row) and row[index]]

    def is_hemisphere(index: int) -> bool:
        found = [_LETTERS.get(cell, "?") in letters for cell in cells(index)]
        is_near = index in named or column - 1 <= index < end
        by_heading = headings[index] in ({*letters.lower()}, {letters.lower()})
        is_called_so = by_heading or any(word.startswith("hemi") for word in headings[index])
        return (is_near or is_called_so) and 2 * sum(found) > len(found)

    hemisphere = next((i for i in range(len(headings)) if i != column and is_hemisphere(i)), None)
    parts = [index for index in (*named, *beside) if index not in (column, hemisphere)]
    minutes = next((index for index in parts if headings[index] & _MINUTES), None)
    seconds = next((index for index in parts if minutes and headings[index] & _SECONDS), None)
    in_heading = {_LETTERS.get(word, "") for word in headings[column]} & {*letters}
    # `D M S` in a heading names the form, and `N/S` both hemispheres.
    is_plain = len(in_heading) == 1 and not headings[column] & {"m", "mm"}
    return Axis(column, minutes, seconds, hemisphere, in_heading.pop() if is_plain else "")
