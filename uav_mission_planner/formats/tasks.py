"""Builds what only `collect` has: a target's worth, and the payloads that are fixed on board."""

from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import quoted
from uav_mission_planner.formats.mission_rows import TargetKeysRow
from uav_mission_planner.formats.places import locate
from uav_mission_planner.formats.validation import require
from uav_mission_planner.model.mission import Mission, Origin
from uav_mission_planner.model.tasks import Demand, Location, Value, Window

_WORTH_KEYS = ("value", "locations", "sensors")
_ONE_OF = "give one of `value: 50`, `locations` or `sensors: {rgb: {value: 50}}`"
_ROUNDING = 1e-9  # kg


class Setting(NamedTuple):
    """What a target's row is read against."""

    kind: str
    origin: Origin | None
    types: Collection[str]
    sensors: Collection[str]

    @classmethod
    def of(cls, mission: Mission) -> "Setting":
        return cls(mission.kind, mission.origin, mission.types, mission.sensor_names)


def require_worth(row: TargetKeysRow, at: Spot) -> None:
    if not row.given(*_WORTH_KEYS):
        raise at.error(f"is worth nothing yet; {_ONE_OF}")


def task_fields(row: TargetKeysRow, setting: Setting, at: Spot) -> dict[str, Any]:
    """By `Target` field. One way to give a worth clears the other two."""
    fields = row.given("alt", "dwell")
    if "window" in row.model_fields_set:
        fields["window"] = row.window or Window()
    given = list(row.given(*_WORTH_KEYS))
    if len(given) > 1:
        raise (at / given[1]).error(f"cannot stand beside `{given[0]}`; {_ONE_OF}")
    if given:
        fields.update(
            value=None if row.value is None else _of_known_types(row.value, setting, at),
            locations=_locations(row, setting, at / "locations"),
            demands=_demands(row, setting, at / "sensors"),
        )
    return fields


def _of_known_types(value: Value, setting: Setting, at: Spot) -> Value:
    for name in value if isinstance(value, dict) else ():
        require(name, setting.types, "vehicle type", at / "value" / name)
    return value


def _locations(row: TargetKeysRow, setting: Setting, at: Spot) -> tuple[Location, ...]:
    found = []
    for index, each in enumerate(row.locations or ()):
        spot = at / index
        value = _of_known_types(each.value, setting, spot)
        found.append(Location(*locate(each, setting.origin, spot), each.alt, value))
    return tuple(found)


def _demands(row: TargetKeysRow, setting: Setting, at: Spot) -> dict[str, Demand] | None:
    if row.sensors is None:
        return None
    if not row.sensors:
        raise at.error("is empty; name a sensor, as in `sensors: {rgb: {value: 50}}`")
    for name, each in row.sensors.items():
        require(name, setting.sensors, "sensor", at / name)
        if each.value is None:
            raise (at / name / "value").error("is missing; give what one unit is worth")
    return {
        name: Demand(**each.given("value", "units", "unit_time"))
        for name, each in row.sensors.items()
    }


def check_fixed_payloads(mission: Mission, at: Spot) -> None:
    taken: Counter[str] = Counter()
    for index, vehicle in enumerate(mission.vehicles):
        fixed = {name: each for name, each in mission.payloads.items() if name in vehicle.sensors}
        kind, spot = vehicle.type, at / index / "sensors"
        if kind.slots is not None and len(fixed) > kind.slots:
            raise spot.error(f"need {len(fixed)} slots, and the type has {kind.slots}; remove one")
        if (mass := sum(each.mass for each in fixed.values())) > kind.max_load + _ROUNDING:
            raise spot.error(
                f"weigh {mass:g} kg, over the {kind.max_load:g} kg max_load; remove one"
            )
        if sum(each.endurance_cost for each in fixed.values()) >= kind.endurance:
            raise spot.error("cost all of the vehicle's endurance; remove one")
        taken.update(fixed.keys())
        for name, each in fixed.items():
            if each.stock is not None and taken[name] > each.stock:
                text = f"the stock of {quoted(name)}, {each.stock}, is used up; raise it"
                raise spot.error(text)
