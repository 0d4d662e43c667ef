"""Latitudes and longitudes, as maps and GPS receivers show them."""

import re
from typing import Literal

from uav_mission_planner.formats.errors import quoted
from uav_mission_planner.formats.quantities import ANGLE, Quantity, normalised

Axis = Literal["lat", "lon"]

# The true limits are applied to the pair, where a swap can be recognised.
DECIMAL_DEGREES = Quantity(ANGLE, -360, 360)

_HEMISPHERES = {"lat": ("n", "s"), "lon": ("e", "w")}
_EXAMPLES = {"lat": "47.39774 or 47°23.864' N", "lon": "-8.54559 or 8°32.735' W"}
_MARKS = str.maketrans(
    dict.fromkeys("\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}", "°")
    | dict.fromkeys("\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}\N{ACUTE ACCENT}", "'")
    | dict.fromkeys("\N{LEFT SINGLE QUOTATION MARK}", "'")
    | dict.fromkeys("\N{DOUBLE PRIME}\N{RIGHT DOUBLE QUOTATION MARK}", '"')
    | dict.fromkeys("\N{LEFT DOUBLE QUOTATION MARK}", '"')
)
_PART = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_WRITTEN = re.compile(
    rf"(?P<before>[nsew])? ?(?P<sign>[-+])?(?P<degrees>{_PART})"
    rf"(?:(?: ?(?:°|deg|:) ?| )(?P<minutes>{_PART})"
    rf"(?:(?: ?[':] ?| )(?P<seconds>{_PART})(?: ?(?:\"|''))?| ?')?| ?(?:°|deg))?"
    r" ?(?P<after>[nsew])?"
)
_DECIMAL = re.compile(r"[-+]?[0-9.]+(?:e[-+]?[0-9]+)?")


def parse_degrees(value: object, axis: Axis) -> float:
    """Takes `-8.5`, `8,5`, `8.5 W`, `W 8° 30.0'` or `8°30'00"W`. Raises ValueError."""
    text = normalised(value).translate(_MARKS)
    if not isinstance(value, str) or _DECIMAL.fullmatch(text):
        return DECIMAL_DEGREES.parse(value)
    match = _WRITTEN.fullmatch(text)
    if match is None or (match["before"] and match["after"]):
        raise ValueError(f"{quoted(value)} is not in degrees; write it as in {_EXAMPLES[axis]}")
    given = filter(None, match.group("degrees", "minutes", "seconds"))
    parts = [float(each.replace(",", ".")) for each in given]
    if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        remedy = "keep minutes and seconds under 60, with decimals on the last part only"
        raise ValueError(f"{quoted(value)} is not in degrees and minutes; {remedy}")
    size = sum(part / 60**place for place, part in enumerate(parts))
    return DECIMAL_DEGREES.parse(-size if _is_negative(match, value, axis) else size)


def _is_negative(match: re.Match[str], value: str, axis: Axis) -> bool:
    letter = match["before"] or match["after"]
    if letter is None:
        return match["sign"] == "-"
    positive, negative = _HEMISPHERES[axis]
    if letter not in (positive, negative):
        remedy = f"{axis} takes {positive.upper()} or {negative.upper()}"
        raise ValueError(f"{quoted(value)} looks as if lat and lon were swapped; {remedy}")
    if match["sign"]:
        raise ValueError(f"{quoted(value)} has both a sign and a hemisphere; keep one of them")
    return letter == negative
