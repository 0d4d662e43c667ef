"""The JSON Schema of each kind of value, found by the function that parses it."""

from collections.abc import Callable
from typing import Any, get_args

from uav_mission_planner.formats import moments, task_values, values
from uav_mission_planner.formats.degrees import DECIMAL_DEGREES
from uav_mission_planner.formats.quantities import SPELLINGS, TIME, Quantity, WholeNumber
from uav_mission_planner.model.cooperation import Relation

Schema = dict[str, Any]

_NUMBER = r"[-+]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?"
_TIME_IN_PARTS = r"[0-9]+:[0-5][0-9](:[0-9.]+| ?(h|min))|([0-9.]+ ?(h|min|m|s) ?){2,3}"
# An editor takes an id such as 007 for a number.
NAME: Schema = {"type": ["string", "number"], "minLength": 1, "maxLength": values.LONGEST_NAME}


def value_schema(parse: Callable[..., Any], kind: str) -> Schema:
    match getattr(parse, "__self__", None):
        case Quantity() as quantity:
            return _quantity(quantity)
        case WholeNumber(low, high):
            return {"type": "integer", "minimum": low, "maximum": high}
        case values.Choice(words):
            return {"enum": list(words)}
    return _others(kind)[parse]


def _quantity(quantity: Quantity) -> Schema:
    dimension = quantity.dimension
    units = [*dimension.units, *(w for w, unit in SPELLINGS.items() if unit in dimension.units)]
    forms = _NUMBER + (f" ?({'|'.join(units)})?" if units else "")
    advice = f"Give {dimension.name}, such as {dimension.example}"
    if len(dimension.units) > 1:
        bare, *others = dimension.units
        advice += f" ({bare} if bare; also {', '.join(others)})"
    return {
        "description": advice,
        "type": ["number", "string"],
        "minimum": quantity.low,
        "maximum": quantity.high,
        "pattern": f"^({forms}|{_TIME_IN_PARTS})$" if dimension is TIME else f"^{forms}$",
        "patternErrorMessage": advice,  # VS Code would show the pattern itself
    }


def _tuple(*items: Schema) -> Schema:
    return {"type": "array", "items": list(items), "minItems": len(items), "maxItems": len(items)}


def _others(kind: str) -> dict[Callable[..., Any], Schema]:
    time, worth = _quantity(task_values.ANY_TIME), _quantity(task_values.WORTH)
    by_type = {"type": "object", "additionalProperties": worth, "minProperties": 1}
    degrees = {
        "description": "Give degrees, such as 47.39774 or 47°23.864' N",
        "type": ["number", "string"],
        "minimum": DECIMAL_DEGREES.low,
        "maximum": DECIMAL_DEGREES.high,
        "pattern": "[0-9]",
    }
    date = {"type": "string", "pattern": f"^{moments.DATE_AND_TIME}$"}
    path = {"type": "string", "minLength": 1}
    by_type_of_value: list[tuple[Any, Schema]] = [
        (values.Date, date),
        (values.Moment, {"anyOf": [_quantity(moments.MISSION_TIME), date]}),
        (values.TimeOfDay, {"type": "string", "pattern": f"^{moments.TIME_OF_DAY}$"}),
        (values.Name, NAME),
        (values.FreeText, {"type": ["string", "number", "null"]}),
        (values.Flag, {"enum": [True, False, "yes", "no", "on", "off"]}),
        (values.Link, {"type": "string", "pattern": "^((udp(in|out)?|tcp):.+:[0-9]+$|/dev/|COM)"}),
        (values.Paths, {"anyOf": [path, {"type": "array", "items": path, "minItems": 1}]}),
        (values.Packed, {"type": "string"}),
        (values.Degrees, degrees),
        (task_values.Dwell, _quantity(task_values.dwell_range(kind))),
        (task_values.TimeWindow, _tuple(time, time)),
        (task_values.WorthByType, {"anyOf": [worth, by_type]}),
        (task_values.Related, _tuple(NAME, {"enum": list(get_args(Relation))}, NAME)),
    ]
    return {get_args(each)[1].func: schema for each, schema in by_type_of_value}
