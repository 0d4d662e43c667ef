"""Numbers and places, from the text that a file has for them."""

import math
from collections.abc import Callable
from typing import Literal, TypeVar

from uav_mission_planner.formats.degrees import parse_degrees
from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import InputError, quoted
from uav_mission_planner.formats.field.features import Place
from uav_mission_planner.formats.places import check_degrees
from uav_mission_planner.formats.quantities import LENGTH, Quantity
from uav_mission_planner.formats.values import MAX_DISTANCE

SIZE = Quantity(LENGTH, 0.01, MAX_DISTANCE)
HIGHEST = 10_000.0  # m; a greater height or elevation is a mistake or a placeholder

ValueT = TypeVar("ValueT")


def parsed(parse: Callable[[object], ValueT], value: object, at: Spot) -> ValueT:
    try:
        return parse(value)
    except ValueError as error:
        raise at.error(str(error)) from None


def number_or_none(value: object) -> float | None:
    """For what a program wrote, which has no units, and no marks between thousands."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    try:
        result = float(value.replace(",", ".") if isinstance(value, str) else value)
    except ValueError:
        return None
    return result if math.isfinite(result) else None


def number(value: object, at: Spot) -> float:
    result = number_or_none(value)
    if result is None:
        raise at.error(f"{quoted(value)} is not a number; correct it, or save the file again")
    return result


def height_or_none(value: object) -> float | None:
    result = number_or_none(value)
    return result if result is not None and abs(result) <= HIGHEST else None


def place(lat: object, lon: object, at: Spot) -> Place:
    found = (_degrees(lat, "lat", at), _degrees(lon, "lon", at))
    check_degrees(*found, at)
    return found


def place_or_none(lat: object, lon: object) -> Place | None:
    try:
        return place(lat, lon, Spot(""))
    except InputError:
        return None


def _degrees(value: object, axis: Literal["lat", "lon"], at: Spot) -> float:
    plain = number_or_none(value)
    if plain is not None and abs(plain) <= 360:
        return plain
    return parsed(lambda text: parse_degrees(text, axis), value, at / axis)
