"""Numbers with units, and their limits. Each parser raises ValueError with a remedy."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from uav_mission_planner.formats.errors import quoted
from uav_mission_planner.model.units import FOOT, NAUTICAL_MILE

_NUMBER_AND_UNIT = re.compile(
    r"([-+]?(?:[0-9]+(?:,[0-9]+|\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?) ?(.*)"
)
_NOT_FINITE = re.compile(r"[-+]?\.?(nan|inf|infinity)\b")
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))? ?([a-z]*)")
_TIME_IN_PARTS = re.compile(
    r"(?:([0-9]{1,9}) ?h ?)?(?:([0-9]{1,9}) ?(?:min|m) ?)?(?:([0-9]{1,9}(?:\.[0-9]+)?) ?s)?"
)
_LONGEST_NUMBER = 500  # characters
SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "s": "sec secs second seconds",
        "min": "mins minute minutes",
        "h": "hr hrs hour hours",
        "m": "metre metres meter meters",
        "ft": "foot feet",
        "nmi": "nm",
        "km/h": "kph kmh",
        "kn": "kts knot knots",
        "lb": "lbs",
        "deg": "degrees",
    }.items()
    for spelling in spellings.split()
}


def normalised(value: object) -> str:
    """In lower case, with plain spaces and minus signs. Empty for what cannot be a number."""
    text = str(value) if isinstance(value, str | int | float) else ""
    if len(text) > _LONGEST_NUMBER:
        return ""
    return " ".join(text.lower().split()).replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")


@dataclass(frozen=True)
class Dimension:
    name: str
    units: Mapping[str, float]
    """The size of each; the first is the unit of a bare number, if it has one."""
    example: str

    def show(self, value: float) -> str:
        unit = next((f" {name}" for name, size in self.units.items() if size == 1), "")
        return f"{value:,.12g}{unit}"


TIME = Dimension("a time", {"s": 1, "min": 60, "h": 3600}, "90 or 20 min")
LENGTH = Dimension(
    "a length",
    {"m": 1, "km": 1000, "ft": FOOT, "mi": 1609.344, "nmi": NAUTICAL_MILE},
    "40 or 120 ft",
)
SPEED = Dimension(
    "a speed",
    {
        "m/s": 1,
        "km/h": 1 / 3.6,
        "kn": NAUTICAL_MILE / 3600,
        "kt": NAUTICAL_MILE / 3600,
        "mph": 0.44704,
        "ft/s": FOOT,
        "ft/min": FOOT / 60,
    },
    "10 or 36 km/h",
)
MASS = Dimension("a mass", {"kg": 1, "g": 0.001, "lb": 0.45359237}, "0.5 or 500 g")
CAPACITY = Dimension("a capacity", {"ah": 1, "mah": 0.001}, "5.2 or 5200 mAh")
FRACTION = Dimension("a fraction", {"%": 0.01}, "0.8 or 80 %")
ANGLE = Dimension("decimal degrees", {"°": 1, "deg": 1}, "47.39774 or -8.5")
BEARING = Dimension("degrees clockwise from north", ANGLE.units, "270 for a west wind")
NUMBER = Dimension("a number", {}, "2 or 0.5")


@dataclass(frozen=True)
class Quantity:
    dimension: Dimension
    low: float
    high: float

    def parse(self, value: object) -> float:
        """In SI. Takes a number, or text with or without a unit."""
        number, unit = self._split(value)
        size = self.dimension.units[unit] if unit else 1
        # Dividing makes `70 %` exactly 0.7.
        number = number / 100 if unit == "%" else number * size
        show = self.dimension.show
        if number < self.low:
            fault = "negative" if number < 0 <= self.low else "too small"
            raise ValueError(f"{quoted(value)} is {fault}; give at least {show(self.low)}")
        if number > self.high:
            remedy = f"give at most {show(self.high)}"
            if self.dimension is FRACTION and not unit and 1 < number <= 100 * self.high:
                remedy = f"a bare number is a fraction, so write `{number:g} %` or {number / 100:g}"
            raise ValueError(f"{quoted(value)} is too large; {remedy}")
        return number

    def _split(self, value: object) -> tuple[float, str]:
        dimension, text = self.dimension, normalised(value)
        remedy = f"give {dimension.name}, such as {dimension.example}"
        if _NOT_FINITE.match(text):
            raise ValueError(f"{quoted(value)} is not a finite number; {remedy}")
        match = _NUMBER_AND_UNIT.fullmatch(text)
        if match is None:
            raise ValueError(f"{quoted(value)} is not a number; {remedy}")
        number, unit = match[1], SPELLINGS.get(match[2], match[2])
        if unit and unit not in dimension.units:
            if dimension is TIME and (seconds := _time_in_parts(text)) is not None:
                return seconds, "s"
            if re.match(r"[,.'_]? ?[0-9]", unit):
                remedy = "use a point for decimals, and nothing between thousands"
                raise ValueError(f"{quoted(value)} is not a plain number; {remedy}")
            if dimension.units:
                remedy += f" (units: {', '.join(dimension.units)})"
            raise ValueError(f"unknown unit {quoted(unit)} in {quoted(value)}; {remedy}")
        if _THOUSANDS_OR_DECIMALS.fullmatch(number):
            raise ValueError(
                f"{quoted(value)} is ambiguous, as its comma may mark thousands or decimals; "
                f"write {number.replace(',', '')} or {number.replace(',', '.')}"
            )
        return float(number.replace(",", ".")), unit


def _time_in_parts(text: str) -> float | None:
    """Seconds of `1:30:00`, `1:30 h`, `1:30 min` or `1 h 30 min`."""
    if clock := _CLOCK.fullmatch(text):
        first, second, third, unit = clock.groups()
        unit, count = SPELLINGS.get(unit, unit), 60 * int(first) + int(second)
        if third is None and not unit:
            raise ValueError(
                f"{quoted(text)} is ambiguous, as it may be minutes and seconds or hours and "
                f"minutes; write `{count} s` or `{count} min`"
            )
        if third is None and unit == "min":
            return count
        return 60 * count + float((third or "0").replace(",", ".")) if unit in ("", "h") else None
    parts = _TIME_IN_PARTS.fullmatch(text)
    if parts is None or parts.groups().count(None) > 1:
        return None
    hours, minutes, seconds = map(float, parts.groups("0"))
    return 3600 * hours + 60 * minutes + seconds


@dataclass(frozen=True)
class WholeNumber:
    low: float = -math.inf
    high: float = math.inf

    def parse(self, value: object) -> int:
        # `1,000` and `1.000` may well be a thousand.
        match = re.fullmatch(r"([-+]?[0-9]{1,40})(?![.,]000$)([.,]0*)?", normalised(value))
        if match is None or not self.low <= int(match[1]) <= self.high:
            fault = "is not a whole number" if match is None else "is out of range"
            limits = f" from {self.low:,} to {self.high:,}" if math.isfinite(self.high) else ""
            raise ValueError(f"{quoted(value)} {fault}; give a whole number{limits}")
        return int(match[1])
