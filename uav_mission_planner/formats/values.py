"""The kinds of value that the files hold, as pydantic field types."""

import re
import unicodedata
from datetime import datetime, time
from typing import Annotated, NamedTuple

from pydantic import PlainValidator, ValidationInfo

from uav_mission_planner.formats.degrees import parse_degrees
from uav_mission_planner.formats.errors import UNPRINTABLE, quoted, suggestion
from uav_mission_planner.formats.moments import parse_date, parse_moment, parse_time_of_day
from uav_mission_planner.formats.quantities import (
    BEARING,
    CAPACITY,
    FRACTION,
    LENGTH,
    MASS,
    NUMBER,
    SPEED,
    TIME,
    Quantity,
    WholeNumber,
)

MAX_DISTANCE = 500_000.0  # m from the origin; the flat frame is 0.1 % out by there
MAX_TIME = 1e7  # s
MAX_HEIGHT = 30_000.0  # m
MAX_BATTERIES = 10_000
LONGEST_NAME = 100

_NETWORK_LINK = re.compile(r"(?:udpin|udpout|udp|tcp):[A-Za-z0-9_.-]+:([0-9]{1,5})")
# pymavlink reads any other path as a log, or runs it as a program.
_SERIAL_LINK = re.compile(r"(?:/dev(?:/\w[\w.+-]*)+|COM[0-9]+)(?:,[1-9][0-9]{2,6})?")


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"{quoted(value)} is not text; give a word or a few")
    # Names that look the same are the same, whichever system or keyboard they were typed on.
    return unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").strip()


def _free_text(value: object) -> str:
    return "" if value is None else UNPRINTABLE.sub(" ", _text(value))


def parse_name(value: object) -> str:
    name = "" if value is None else _text(value)
    if not name:
        raise ValueError("is empty; give a name, such as north or t1")
    if len(name) > LONGEST_NAME or UNPRINTABLE.search(name):
        remedy = f"use up to {LONGEST_NAME} characters, and no control characters"
        raise ValueError(f"{quoted(name)} cannot be a name; {remedy}")
    return name


def _flag(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "on", "false", "no", "off"):
        raise ValueError(f"{quoted(value)} is neither true nor false; write one of those")
    return word in ("true", "yes", "on")


def _paths(value: object) -> tuple[str, ...]:
    listed = value if isinstance(value, list) else [value]
    if not listed or not all(isinstance(each, str) and each.strip() for each in listed):
        remedy = "write one, such as hills.tif, or a list of them"
        raise ValueError(f"{quoted(value)} is not a path; {remedy}")
    return tuple(str(each).strip() for each in listed)


def _packed(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{quoted(value)} is not packed data; name the model under `file` instead")
    return value


def _link(value: object) -> str:
    link = _text(value)
    network = _NETWORK_LINK.fullmatch(link)
    if not (0 < int(network[1]) < 2**16 if network else _SERIAL_LINK.fullmatch(link)):
        raise ValueError(
            f"{quoted(link)} is not a MAVLink address; write udpin:HOST:PORT (or udpout:, udp:, "
            'tcp:) with a port from 1 to 65535, or a serial device such as "/dev/ttyUSB0,57600"'
        )
    return link


def _degrees(value: object, info: ValidationInfo) -> float:
    return parse_degrees(value, "lon" if info.field_name == "lon" else "lat")


class Choice(NamedTuple):
    words: tuple[str, ...]

    def parse(self, value: object) -> str:
        word = value.strip().lower() if isinstance(value, str) else ""
        if word not in self.words:
            raise ValueError(f"{quoted(value)} is not known; {suggestion(word, self.words)}")
        return word


def one_of(*words: str) -> PlainValidator:
    return PlainValidator(Choice(words).parse)


Name = Annotated[str, PlainValidator(parse_name)]
FreeText = Annotated[str, PlainValidator(_free_text)]
Flag = Annotated[bool, PlainValidator(_flag)]
Link = Annotated[str, PlainValidator(_link)]
Paths = Annotated[tuple[str, ...], PlainValidator(_paths)]
Packed = Annotated[str, PlainValidator(_packed)]

Time = Annotated[float, PlainValidator(Quantity(TIME, 0, MAX_TIME).parse)]
Date = Annotated[datetime, PlainValidator(parse_date)]
Moment = Annotated[float | datetime, PlainValidator(parse_moment)]
TimeOfDay = Annotated[time, PlainValidator(parse_time_of_day)]
Duration = Annotated[float, PlainValidator(Quantity(TIME, 0.001, MAX_TIME).parse)]
Speed = Annotated[float, PlainValidator(Quantity(SPEED, 0.01, 1000).parse)]
WindSpeed = Annotated[float, PlainValidator(Quantity(SPEED, 0, 100).parse)]
Bearing = Annotated[float, PlainValidator(Quantity(BEARING, 0, 360).parse)]
Coordinate = Annotated[float, PlainValidator(Quantity(LENGTH, -MAX_DISTANCE, MAX_DISTANCE).parse)]
Size = Annotated[float, PlainValidator(Quantity(LENGTH, 0.01, MAX_DISTANCE).parse)]
Distance = Annotated[float, PlainValidator(Quantity(LENGTH, 0, MAX_DISTANCE).parse)]
Margin = Annotated[float, PlainValidator(Quantity(LENGTH, 100, MAX_DISTANCE).parse)]
GridEdge = Annotated[float, PlainValidator(Quantity(LENGTH, -1e7, 1e7).parse)]
Separation = Annotated[float, PlainValidator(Quantity(LENGTH, 0, 1000).parse)]
WellClear = Annotated[float, PlainValidator(Quantity(LENGTH, 10, 5000).parse)]
Altitude = Annotated[float, PlainValidator(Quantity(LENGTH, -10_000, MAX_HEIGHT).parse)]
Height = Annotated[float, PlainValidator(Quantity(LENGTH, 0, MAX_HEIGHT).parse)]
Degrees = Annotated[float, PlainValidator(_degrees)]
Fraction = Annotated[float, PlainValidator(Quantity(FRACTION, 0, 1).parse)]
Share = Annotated[float, PlainValidator(Quantity(FRACTION, 0, 0.99).parse)]
Priority = Annotated[float, PlainValidator(Quantity(NUMBER, 0.001, 1e6).parse)]
Energy = Annotated[float, PlainValidator(Quantity(NUMBER, 0, 1e9).parse)]
Fuel = Annotated[float, PlainValidator(Quantity(NUMBER, 1e-6, 1e9).parse)]
Weight = Annotated[float, PlainValidator(Quantity(NUMBER, 0, 1e6).parse)]
Mass = Annotated[float, PlainValidator(Quantity(MASS, 0, 1e6).parse)]
Factor = Annotated[float, PlainValidator(Quantity(NUMBER, 0.01, 100).parse)]

Stock = Annotated[int, PlainValidator(WholeNumber(0, MAX_BATTERIES).parse)]
Delivery = Annotated[int, PlainValidator(WholeNumber(1, MAX_BATTERIES).parse)]
VisitCount = Annotated[int, PlainValidator(WholeNumber(0, 1_000_000).parse)]
UnitCount = Annotated[int, PlainValidator(WholeNumber(1, 1_000_000).parse)]
CellCount = Annotated[int, PlainValidator(WholeNumber(1, 100).parse)]
CellVoltage = Annotated[float, PlainValidator(Quantity(NUMBER, 1, 5).parse)]
Voltage = Annotated[float, PlainValidator(Quantity(NUMBER, 1, 1000).parse)]
Resistance = Annotated[float, PlainValidator(Quantity(NUMBER, 0, 10).parse)]
Capacity = Annotated[float, PlainValidator(Quantity(CAPACITY, 0.01, 500).parse)]
Surcharge = Annotated[float, PlainValidator(Quantity(FRACTION, 0, 3).parse)]
SystemId = Annotated[int, PlainValidator(WholeNumber(1, 255).parse)]
