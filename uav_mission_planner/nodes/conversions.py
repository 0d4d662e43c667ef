"""Between the model and our ROS messages. A message that makes no sense raises ValueError."""

import json
import math
from array import array
from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import Any

from builtin_interfaces.msg import Time

import uav_mission_planner.msg as msg
from uav_mission_planner.formats.events_file import parse_change
from uav_mission_planner.formats.updates import dump_update, load_details, parse_update
from uav_mission_planner.model.events import AddTarget, Fault, RemoveTarget, Update, UpdateTarget
from uav_mission_planner.model.fleet import (
    Assignment,
    AssignmentState,
    AssignmentStatus,
    Boundary,
    Capture,
    Check,
    CheckResult,
    Limit,
    LimitKind,
    Order,
    Place,
    Telemetry,
    Waypoint,
    WaypointAction,
)
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Activity, FleetStatus, Level, Notice, VehicleStatus
from uav_mission_planner.model.traffic import TrafficReport

_TARGET_EVENTS = ("add_target", "update_target", "remove_target")  # by TargetUpdate.action
_HIGHEST_REVISION = 2**31  # far enough below the field's limit to go on counting

# NaN means unknown, and passes.
_TELEMETRY_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "height_above_home": (-1e5, 1e5),
    "charge": (0, 1),
    "exchange_time": (0, 1e3),
}
_TELEMETRY_VECTORS, _LARGEST_PART = {"velocity": 2, "lean": 2, "wind": 3}, 1000.0


def to_stamp(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def from_stamp(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def telemetry_message(telemetry: Telemetry, stamp: Time) -> Any:
    values = telemetry._asdict()
    for name, kind in (("preflight", msg.Check), ("limits", msg.Limit), ("captures", msg.Capture)):
        values[name] = [_filled(kind(), row._asdict()) for row in values[name]]
    return _filled(msg.Telemetry(stamp=stamp), values)


def telemetry_from(message: Any) -> Telemetry:
    values = {name: getattr(message, name) for name in Telemetry._fields}
    for name, (low, high) in _TELEMETRY_RANGES.items():
        if values[name] < low or values[name] > high:
            raise ValueError(f"{name} is {values[name]:g}, not between {low:g} and {high:g}")
    if not (message.silent_for >= 0 and 0 <= message.held_for < math.inf):
        raise ValueError("silent_for and held_for must be times, not below 0")
    if message.last_revision > _HIGHEST_REVISION:
        raise ValueError(f"last_revision is {message.last_revision}")
    values.update({name: tuple(values[name]) for name in ("blockers", "warnings", "failsafes")})
    for name, count in _TELEMETRY_VECTORS.items():
        values[name] = vector = tuple(values[name])
        if len(vector) not in (0, count) or not all(abs(part) < _LARGEST_PART for part in vector):
            raise ValueError(f"{name} must be empty, or {count} numbers under {_LARGEST_PART:g}")
    values["preflight"] = tuple(
        Check(each.name, CheckResult(each.result), each.detail) for each in message.preflight
    )
    values["limits"] = tuple(map(_limit_from, message.limits))
    values["captures"] = tuple(
        Capture(*(getattr(each, name) for name in Capture._fields)) for each in message.captures
    )
    return Telemetry(**values)


def _limit_from(message: Any) -> Limit:
    if not math.isfinite(message.value + message.scale):
        raise ValueError(f"a limit is {message.value:g}, at a scale of {message.scale:g}")
    return Limit(LimitKind(message.kind), message.value, message.parameter, message.scale or 1.0)


def assignment_message(assignment: Assignment) -> Any:
    return msg.Assignment(
        vehicle=assignment.vehicle,
        revision=assignment.revision,
        expires=to_stamp(assignment.expires),
        not_before=to_stamp(assignment.not_before),
        order=int(assignment.order),
        speed=float(assignment.speed),
        waypoints=[_filled(msg.Waypoint(), each._asdict()) for each in assignment.waypoints],
        geofence=[
            msg.Boundary(keep_in=keep_in, radius=float(radius), outline=_place_messages(outline))
            for keep_in, outline, radius in assignment.geofence
        ],
        rally_points=_place_messages(assignment.rally_points),
        arming_token=assignment.arming_token,
        rally_ground_heights=list(map(float, assignment.rally_ground_heights)),
        replaces_geofence=assignment.replaces_geofence,
    )


def assignment_from(message: Any) -> Assignment:
    if message.revision > _HIGHEST_REVISION:
        raise ValueError(f"revision is {message.revision}")
    waypoints = (
        Waypoint(*(getattr(each, name) for name in Waypoint._fields))._replace(
            action=WaypointAction(each.action)
        )
        for each in message.waypoints
    )
    return Assignment(
        message.vehicle,
        message.revision,
        from_stamp(message.expires),
        Order(message.order),
        message.speed,
        tuple(waypoints),
        tuple(Boundary(b.keep_in, _places_from(b.outline), b.radius) for b in message.geofence),
        _places_from(message.rally_points),
        from_stamp(message.not_before),
        message.arming_token,
        tuple(message.rally_ground_heights),
        message.replaces_geofence,
    )


def _place_messages(places: tuple[Place, ...]) -> list[Any]:
    return [_filled(msg.Place(), place._asdict()) for place in places]


def _places_from(messages: list[Any]) -> tuple[Place, ...]:
    return tuple(Place(each.latitude, each.longitude, each.height_above_home) for each in messages)


def assignment_status_message(status: AssignmentStatus, stamp: Time) -> Any:
    return _filled(msg.AssignmentStatus(stamp=stamp), asdict(status))


def assignment_status_from(message: Any) -> AssignmentStatus:
    state = AssignmentState(message.state)
    return AssignmentStatus(message.vehicle, message.revision, state, message.reason)


def fleet_status_message(status: FleetStatus, telemetry_stamp: Time) -> Any:
    values = dict(vars(status))
    vehicles = [
        _filled(msg.VehicleStatus(), {**vars(each), "activity": each.activity.value})
        for each in values.pop("vehicles")
    ]
    return _filled(msg.FleetStatus(telemetry_stamp=telemetry_stamp, vehicles=vehicles), values)


def fleet_status_from(message: Any) -> FleetStatus:
    values = {field.name: getattr(message, field.name) for field in fields(FleetStatus)}
    values["vehicles"] = tuple(
        VehicleStatus(
            each.vehicle,
            Activity(each.activity),
            each.detail,
            each.station,
            each.charge,
            tuple(each.payloads),
            each.target,
            each.battery,
        )
        for each in message.vehicles
    )
    return FleetStatus(**values)


def traffic_message(reports: Iterable[TrafficReport]) -> Any:
    return msg.Traffic(reports=[_filled(msg.TrafficReport(), each._asdict()) for each in reports])


def traffic_from(message: Any) -> list[TrafficReport]:
    """The tracker judges each value, so that one bad report costs no other."""
    names = TrafficReport._fields
    return [TrafficReport(*(getattr(each, name) for name in names)) for each in message.reports]


def notice_message(notice: Notice) -> Any:
    return _filled(msg.Notice(), asdict(notice))


def notice_from(message: Any) -> Notice:
    level, targets = Level(min(message.level, Level.ERROR)), tuple(message.targets)
    return Notice(level, message.mission_time, message.text, message.finding, targets)


def update_message(update: Update, mission: Mission) -> Any:
    """A TargetUpdate or a MissionUpdate."""
    event, details = dump_update(update, mission)
    if isinstance(update, RemoveTarget):
        return msg.TargetUpdate(action=msg.TargetUpdate.REMOVE, id=update.id)
    if isinstance(update, AddTarget | UpdateTarget):
        assert isinstance(details, dict)
        name = details.pop("id")
        extra = json.dumps(details, ensure_ascii=False)
        return msg.TargetUpdate(action=_TARGET_EVENTS.index(event), id=name, extra=extra)
    return msg.MissionUpdate(event=event, details=json.dumps(details, ensure_ascii=False))


def target_update_from(message: Any, mission: Mission) -> Update:
    if message.action >= len(_TARGET_EVENTS):
        raise ValueError(f"action is {message.action}; use ADD, CHANGE or REMOVE")
    if message.action == message.REMOVE:
        return parse_update("remove_target", message.id, mission)
    details = load_details(message.extra) or {}
    if not isinstance(details, dict):
        raise ValueError("extra must hold keys and values, such as {dwell: 2 min}")
    details["id"] = message.id
    if message.frame == message.GLOBAL:
        details.update(lat=message.latitude, lon=message.longitude)
    elif message.frame == message.LOCAL:
        details.update(x=message.x, y=message.y)
    elif message.frame != message.NO_PLACE or any(
        (message.latitude, message.longitude, message.x, message.y)
    ):
        raise ValueError(
            "set frame to GLOBAL (1) for latitude and longitude, or LOCAL (2) for x, y"
        )
    if message.priority:
        details["priority"] = message.priority
    return parse_update(_TARGET_EVENTS[message.action], details, mission)


def mission_update_from(message: Any, mission: Mission) -> Update | Fault:
    return parse_change(message.event, load_details(message.details), mission)


def _filled(message: Any, values: dict[str, Any]) -> Any:
    """rclpy's C code aborts on a wrong type, even an int for a float."""
    for name, value in values.items():
        kind = type(getattr(message, name))
        setattr(message, name, list(map(float, value)) if kind is array else kind(value))
    return message
