"""Updates to a running mission, as an events file and the ROS messages spell them."""

import math
from typing import Any

from uav_mission_planner.formats import values
from uav_mission_planner.formats.document import Spot, load_document
from uav_mission_planner.formats.errors import suggestion
from uav_mission_planner.formats.fleet import check_charger
from uav_mission_planner.formats.mission_rows import TargetRow, ZoneRow
from uav_mission_planner.formats.mission_writer import target_keys, target_row, zone_row
from uav_mission_planner.formats.places import build_zone
from uav_mission_planner.formats.targets import build_target, place_fields, target_fields
from uav_mission_planner.formats.tasks import Setting
from uav_mission_planner.formats.validation import Row, require, validate
from uav_mission_planner.model.events import (
    AddBatteries,
    AddNoFly,
    AddTarget,
    CloseStation,
    EndAt,
    OpenStation,
    RemoveNoFly,
    RemoveTarget,
    SetChargers,
    TrafficParked,
    Update,
    UpdateTarget,
)
from uav_mission_planner.model.mission import Mission

UPDATES = (
    "add_target",
    "update_target",
    "remove_target",
    "add_batteries",
    "set_chargers",
    "end_at",
    "close_station",
    "open_station",
    "add_no_fly",
    "remove_no_fly",
    "traffic_parked",
)
# Keys that `null` clears in an update, and the `Target` field of each.
_CLEARABLE = {"alt": "alt", "max_visits": "max_visits", "sensors": "affinities"}
_EXAMPLE_CHANGES = {"collect": "value: 50", "cooperate": "dwell: 2 min"}


class _BatteriesRow(Row):
    example = "{station: north, type: quad, count: 2}"

    station: values.Name
    type: values.Name
    count: values.Delivery


class _ChargersRow(Row):
    example = "{station: north, type: quad, count: 3}"

    station: values.Name
    type: values.Name
    count: values.Stock


class _EndRow(Row):
    example = "10 h"

    time: values.Duration


def load_details(text: str) -> object:
    """YAML or JSON text as data for `parse_update`; None if it is blank."""
    return load_document(text, "details")[0]


def parse_update(event: str, details: object, mission: Mission) -> Update:
    """Stations and types must exist. Whether a target does is left to whoever applies it."""
    return build_update(event, details, mission, Spot("update") / event)


def build_update(event: str, details: object, mission: Mission, at: Spot) -> Update:
    match event:
        case "add_target":
            row = validate(TargetRow, details, at, mission.kind)
            return AddTarget(build_target(row, Setting.of(mission), at))
        case "update_target":
            return _target_change(validate(TargetRow, details, at, mission.kind), mission, at)
        case "remove_target":
            return RemoveTarget(parse_id(details, at))
        case "add_batteries":
            delivery = validate(_BatteriesRow, details, at)
            require(delivery.station, mission.station_by_id, "station", at / "station")
            require(delivery.type, mission.types, "vehicle type", at / "type")
            return AddBatteries(delivery.station, delivery.type, delivery.count)
        case "set_chargers":
            chargers = validate(_ChargersRow, details, at)
            require(chargers.station, mission.station_by_id, "station", at / "station")
            charge_times = {name: each.charge_time for name, each in mission.types.items()}
            check_charger(chargers.type, charge_times, at / "type")
            return SetChargers(chargers.station, chargers.type, chargers.count)
        case "end_at":
            given = details if isinstance(details, dict) else {"time": details}
            return EndAt(validate(_EndRow, given, at).time)
        case "close_station" | "open_station":
            station = require(parse_id(details, at), mission.station_by_id, "station", at)
            return (OpenStation if event == "open_station" else CloseStation)(station)
        case "add_no_fly":
            return AddNoFly(build_zone(validate(ZoneRow, details, at), mission.origin, at))
        case "remove_no_fly":
            return RemoveNoFly(parse_id(details, at))
        case "traffic_parked":
            return TrafficParked(parse_id(details, at))
    raise at.error(f"is not an update; {suggestion(event, UPDATES)}")


def parse_id(details: object, at: Spot) -> str:
    """Takes `t1` or `{id: t1}`."""
    if isinstance(details, dict) and list(details) == ["id"]:
        details = details["id"]
    try:
        return values.parse_name(details)
    except ValueError as error:
        raise at.error(str(error)) from None


def _target_change(row: TargetRow, mission: Mission, at: Spot) -> UpdateTarget:
    setting, collects = Setting.of(mission), mission.kind == "collect"
    cleared = row.model_fields_set & ({"alt"} if collects else {*_CLEARABLE, "max_gap"})
    changes: dict[str, Any] = {field: None for key, field in _CLEARABLE.items() if key in cleared}
    changes.update({"max_gap": math.inf} if "max_gap" in cleared else {})
    changes.update(target_fields(row, setting, at))
    if row.has_place or row.locations:
        changes.update(place_fields(row, changes, setting, at))
    if not changes:
        example = _EXAMPLE_CHANGES.get(mission.kind, "priority: 3")
        raise at.error(f"changes nothing; add a place or a key of the target, such as `{example}`")
    return UpdateTarget(row.id, changes)


def dump_update(update: Update, mission: Mission) -> tuple[str, object]:
    """The event and the details, fit for JSON, that `parse_update` turns back into `update`."""
    match update:
        case AddTarget(target):
            return "add_target", target_row(target, mission.kind)
        case UpdateTarget(target_id, changes):
            return "update_target", {"id": target_id, **target_keys(changes, mission.kind)}
        case RemoveTarget(target_id):
            return "remove_target", target_id
        case AddBatteries(station, type_name, count):
            return "add_batteries", {"station": station, "type": type_name, "count": count}
        case SetChargers(station, type_name, count):
            return "set_chargers", {"station": station, "type": type_name, "count": count}
        case EndAt(time):
            return "end_at", time
        case CloseStation(station):
            return "close_station", station
        case OpenStation(station):
            return "open_station", station
        case AddNoFly(zone):
            return "add_no_fly", zone_row(zone)
        case RemoveNoFly(zone_id):
            return "remove_no_fly", zone_id
        case TrafficParked(name):
            return "traffic_parked", name
