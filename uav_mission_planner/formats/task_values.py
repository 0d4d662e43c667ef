"""The values of a mission file whose form depends on the kind, or that come in several forms."""

from typing import Annotated

from pydantic import BeforeValidator, PlainValidator, ValidationInfo

from uav_mission_planner.formats.errors import quoted
from uav_mission_planner.formats.quantities import NUMBER, TIME, Quantity
from uav_mission_planner.formats.values import MAX_TIME, parse_name
from uav_mission_planner.model.tasks import Value, Window

_WORTH = Quantity(NUMBER, 0, 1e9)
_TIME = Quantity(TIME, 0, MAX_TIME)
_DURATION = Quantity(TIME, 0.001, MAX_TIME)


def _dwell(value: object, info: ValidationInfo) -> float:
    """A surveil is scored by the share of its dwell, which therefore cannot be 0."""
    return (_DURATION if info.context == "surveil" else _TIME).parse(value)


def _window(value: object) -> Window:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("is not a pair of times; write [opens, closes], as in [5 min, 20 min]")
    opens, closes = map(_TIME.parse, value)
    if closes < opens:
        raise ValueError(
            f"closes at {closes:g} s, before it opens at {opens:g} s; write [opens, closes]"
        )
    return Window(opens, closes)


def _value(value: object) -> Value:
    if not isinstance(value, dict):
        return _WORTH.parse(value)
    if not value:
        raise ValueError("is empty; give a number, or one for each vehicle type")
    return {parse_name(name): _WORTH.parse(each) for name, each in value.items()}


def _names_as_keys(value: object, info: ValidationInfo) -> object:
    if info.context != "collect" or not isinstance(value, list):
        return value
    names = [parse_name(each) for each in value]
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise ValueError(f"has {quoted(repeated)} twice; keep one of them")
    return dict.fromkeys(names)


Dwell = Annotated[float, PlainValidator(_dwell)]
TimeWindow = Annotated[Window, PlainValidator(_window)]
Worth = Annotated[float, PlainValidator(_WORTH.parse)]
WorthByType = Annotated[Value, PlainValidator(_value)]
OR_NAMES = BeforeValidator(_names_as_keys)
"""A `collect` vehicle's sensors have no keys, so a list of names will do."""
