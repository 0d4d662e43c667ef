"""The values of a mission file whose form depends on the kind, or that come in several forms."""

from collections import Counter
from typing import Annotated, get_args

from pydantic import BeforeValidator, PlainValidator, ValidationInfo

from uav_mission_planner.formats.errors import nearest, quoted
from uav_mission_planner.formats.quantities import NUMBER, TIME, Quantity
from uav_mission_planner.formats.values import MAX_TIME, parse_name
from uav_mission_planner.model.cooperation import Dependency, Relation
from uav_mission_planner.model.tasks import Value, Window

KINDS_WITH_NAMED_SENSORS = ("collect", "cooperate")
WORTH = Quantity(NUMBER, 0, 1e9)
ANY_TIME = Quantity(TIME, 0, MAX_TIME)
_DURATION = Quantity(TIME, 0.001, MAX_TIME)


def dwell_range(kind: str | None) -> Quantity:
    """A surveil is scored by the share of its dwell, which therefore cannot be 0."""
    return _DURATION if kind == "surveil" else ANY_TIME


def _dwell(value: object, info: ValidationInfo) -> float:
    return dwell_range(info.context).parse(value)


def _window(value: object) -> Window:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("is not a pair of times; write [opens, closes], as in [5 min, 20 min]")
    opens, closes = map(ANY_TIME.parse, value)
    if closes < opens:
        raise ValueError(
            f"closes at {closes:g} s, before it opens at {opens:g} s; write [opens, closes]"
        )
    return Window(opens, closes)


def _value(value: object) -> Value:
    if not isinstance(value, dict):
        return WORTH.parse(value)
    if not value:
        raise ValueError("is empty; give a number, or one for each vehicle type")
    return {parse_name(name): WORTH.parse(each) for name, each in value.items()}


def _as_keys(value: list[object]) -> dict[str, None]:
    names = [parse_name(each) for each in value]
    if repeated := next((name for name, count in Counter(names).items() if count > 1), None):
        raise ValueError(f"has {quoted(repeated)} twice; keep one of them")
    return dict.fromkeys(names)


def _carried_names(value: object, info: ValidationInfo) -> object:
    takes_names = info.context in KINDS_WITH_NAMED_SENSORS
    return _as_keys(value) if takes_names and isinstance(value, list) else value


def _wanted_names(value: object, info: ValidationInfo) -> object:
    if info.context not in (None, "cooperate") or value is None:
        return value
    if isinstance(value, list):
        return _as_keys(value)
    if info.context is None:
        return value
    raise ValueError(f"{quoted(value)} is not a list of names; write them as in [eo, lidar]")


def _dependency(value: object) -> Dependency:
    if not isinstance(value, list) or len(value) != len(Dependency._fields):
        raise ValueError("is not [target, relation, target]; write it as in [t1, precedes, t2]")
    first, word, second = map(parse_name, value)
    relations: tuple[Relation, ...] = get_args(Relation)
    for relation in relations:
        if relation == word.lower():
            return Dependency(first, relation, second)
    guess = f"did you mean '{match}'? Use" if (match := nearest(word, relations)) else "use"
    raise ValueError(f"there is no relation {quoted(word)}; {guess} one of: {', '.join(relations)}")


Dwell = Annotated[float, PlainValidator(_dwell)]
TimeWindow = Annotated[Window, PlainValidator(_window)]
Worth = Annotated[float, PlainValidator(WORTH.parse)]
WorthByType = Annotated[Value, PlainValidator(_value)]
Related = Annotated[Dependency, PlainValidator(_dependency)]
OR_NAMES = BeforeValidator(_carried_names)
"""Where a vehicle's sensors need no keys, a list of names will do."""
WANTED_NAMES = BeforeValidator(_wanted_names)
"""A `cooperate` target's sensors are a list of names."""
