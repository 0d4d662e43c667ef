"""Waypoints as mission items."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from uav_mission_planner.airspace.geodesy import ground_distance
from uav_mission_planner.mavlink import slopes
from uav_mission_planner.mavlink.codec import Message, mav
from uav_mission_planner.mavlink.flavours import Flavour
from uav_mission_planner.model.fleet import Assignment, Place, Waypoint, WaypointAction

_GROUND_SPEED = 1
_HIGHEST_SPEED = 1000  # m/s
_LONGEST_PART, _MOST_PARTS = 25, 12  # s, and how many
_LONGEST_HOLD = 65535  # s; ArduPilot stores 16 bits
_SUNKEN_PAD, _RAISED_PAD = -5.0, 2.0  # m above home
_SLOW_FROM = 10.0  # m above the pad
_OWN_COMPONENT, _UNCHANGED = -2, -1  # in GIMBAL_MANAGER_CONFIGURE


class Installation(NamedTuple):
    """What a sortie's items depend on, besides its waypoints."""

    flavour: Flavour
    cameras: tuple[int, ...] = ()
    """The numbers of ArduPilot's cameras. To it, stream 0 is the first alone, and not all."""
    home_rise: float = 0.0
    """How far its home now is above the one that the waypoints' heights are measured from."""
    rates: slopes.ClimbRates | None = None
    """Given over terrain, where it has to keep to the height of each leg all along it."""


class Item(NamedTuple):
    command: int
    frame: int = mav.MAV_FRAME_MISSION
    parameters: tuple[float, float, float, float] = (0, 0, 0, 0)
    x: int = 0
    y: int = 0
    z: float = 0.0

    @classmethod
    def of(cls, message: Message) -> "Item":
        parameters = (message.param1, message.param2, message.param3, message.param4)
        return cls(message.command, message.frame, parameters, message.x, message.y, message.z)

    def message(
        self, system: int, component: int, seq: int, store: int = 0, current: bool = False
    ) -> Message:
        return mav.MAVLink_mission_item_int_message(
            system, component, seq, self.frame, self.command, int(current), 1,
            *self.parameters, self.x, self.y, self.z, store,
        )  # fmt: skip

    def was_stored_as(self, stored: "Item") -> bool:
        """Autopilots round numbers, rename frames and rewrite the parameters they do not use."""
        if stored.command != self.command:
            return False
        if self.command == mav.MAV_CMD_DO_CHANGE_SPEED:
            return abs(stored.parameters[1] - self.parameters[1]) < 0.05
        if self.command == mav.MAV_CMD_DO_SET_HOME:
            return stored.parameters[0] == self.parameters[0]
        if self.frame == mav.MAV_FRAME_MISSION or (self.x, self.y) == (0, 0):
            return True
        in_place = max(abs(stored.x - self.x), abs(stored.y - self.y)) <= 2
        if self.frame == mav.MAV_FRAME_GLOBAL:  # a fence: no height, but a count or a radius
            return in_place and abs(stored.parameters[0] - self.parameters[0]) < 1
        if self.command == mav.MAV_CMD_NAV_RALLY_POINT:  # ArduPilot keeps whole metres
            return in_place and abs(stored.z - self.z) < 1
        holds = self.command == mav.MAV_CMD_NAV_WAYPOINT
        return (
            stored.frame in _ABOVE_HOME
            and in_place
            and abs(stored.z - self.z) < 0.05
            and (not holds or abs(stored.parameters[0] - self.parameters[0]) < 0.05)
        )


_ABOVE_HOME = (mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT, mav.MAV_FRAME_GLOBAL_RELATIVE_ALT)

HOME_SLOT = Item(mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_FRAME_GLOBAL)


def speed_parameters(speed: float) -> tuple[float, float, float, float]:
    return (_GROUND_SPEED, speed, -1, 0)


def sortie_items(
    waypoints: Sequence[Waypoint],
    speed: float,
    installation: Installation,
    entry: slopes.Entry | None = None,
) -> Iterator[tuple[Item, Waypoint]]:
    """Each item, with the waypoint that it belongs to."""
    first_picture = next((w for w in waypoints if w.action == WaypointAction.PICTURE), None)
    passed = {}
    if installation.rates and not installation.flavour.keeps_to_slopes:
        passed = slopes.places_to_pass(waypoints, speed, installation.rates, entry)
    for before, waypoint in zip((None, *waypoints), waypoints, strict=False):
        if waypoint is first_picture:
            yield from ((item, waypoint) for item in _look_down(installation.flavour))
        own = _items_for(waypoint, before, passed.get(waypoint.id), speed, installation)
        yield from ((item, waypoint) for item in own)


def moves_home(landing: Waypoint) -> bool:
    """Autopilots slow a landing by the height above home, so a pad at another gets a new one.

    Else it would hit a higher pad at its full sink rate, and creep all the way down to a lower one.
    """
    is_level = _SUNKEN_PAD <= landing.height_above_home <= _RAISED_PAD
    return landing.action == WaypointAction.LAND and not is_level


def _items_for(
    waypoint: Waypoint,
    before: Waypoint | None,
    passed: Place | None,
    speed: float,
    installation: Installation,
) -> Iterator[Item]:
    flavour, hold, rise = installation.flavour, waypoint.hold, installation.home_rise
    if flavour.whole_second_holds:
        # A short stop for a picture must not round down to flying through.
        hold = max(round(hold), hold > 0 and waypoint.action == WaypointAction.PICTURE)

    def go(
        command: int,
        hold: float = 0.0,
        height: float = waypoint.height_above_home,
        over: Place | Waypoint = waypoint,
    ) -> Item:
        place = coordinates(over.latitude, over.longitude, height - rise)
        return Item(command, _ABOVE_HOME[0], (hold, 0, 0, flavour.own_heading), *place)

    stay = [go(mav.MAV_CMD_NAV_WAYPOINT, part) for part in _hold_in_parts(hold, flavour)]
    if waypoint.speed:
        yield Item(mav.MAV_CMD_DO_CHANGE_SPEED, parameters=speed_parameters(waypoint.speed))
    if passed:
        yield go(mav.MAV_CMD_NAV_WAYPOINT, 0, passed.height_above_home, passed)
    match waypoint.action:
        case WaypointAction.TAKE_OFF:
            yield go(mav.MAV_CMD_NAV_TAKEOFF)
            yield Item(mav.MAV_CMD_DO_CHANGE_SPEED, parameters=speed_parameters(speed))
        case WaypointAction.LAND:
            if moves_home(waypoint) and before and _is_above(before, waypoint):
                slow_from = min(before.height_above_home, waypoint.height_above_home + _SLOW_FROM)
                yield go(mav.MAV_CMD_NAV_WAYPOINT, 1, slow_from)
                yield Item(mav.MAV_CMD_DO_SET_HOME, parameters=(1, 0, 0, 0))
                if flavour.sees_new_home_late:
                    # A landing would first climb or dive by as much as its home has moved.
                    yield go(mav.MAV_CMD_NAV_WAYPOINT)._replace(z=0.0)
            yield go(mav.MAV_CMD_NAV_LAND)
        case WaypointAction.FLY:
            yield from stay
        case WaypointAction.PICTURE:
            yield go(mav.MAV_CMD_NAV_WAYPOINT, hold)
            yield Item(mav.MAV_CMD_IMAGE_START_CAPTURE, parameters=(0, 0, 1, 0))
        case WaypointAction.WATCH:
            aim = coordinates(
                waypoint.aim_latitude, waypoint.aim_longitude, waypoint.aim_height_above_home - rise
            )
            streams = (not waypoint.camera and installation.cameras) or (waypoint.camera,)
            yield Item(flavour.aim_command, _ABOVE_HOME[0], (0, 0, 0, 0), *aim)
            yield from (
                Item(mav.MAV_CMD_VIDEO_START_CAPTURE, parameters=(n, 0, 0, 0)) for n in streams
            )
            yield from stay
            yield from (
                Item(mav.MAV_CMD_VIDEO_STOP_CAPTURE, parameters=(n, 0, 0, 0)) for n in streams
            )
            as_place = flavour.stop_aiming_command == flavour.aim_command
            yield Item(
                flavour.stop_aiming_command, _ABOVE_HOME[0] if as_place else mav.MAV_FRAME_MISSION
            )


def _look_down(flavour: Flavour) -> Iterator[Item]:
    if flavour.takes_gimbal_control:
        owners = (_OWN_COMPONENT, _OWN_COMPONENT, _UNCHANGED, _UNCHANGED)
        yield Item(mav.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE, parameters=owners)
    no_rate = math.nan if flavour.takes_gimbal_control else 0
    yield Item(mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW, parameters=(-90, 0, no_rate, no_rate))


def _is_above(before: Waypoint, landing: Waypoint) -> bool:
    away = ground_distance(before.latitude, before.longitude, landing.latitude, landing.longitude)
    return away < 1 and before.height_above_home > landing.height_above_home


def _hold_in_parts(hold: float, flavour: Flavour) -> list[float]:
    """ArduPilot begins its present item anew whenever any item is written.

    If the link dies then, the vehicle holds for that much longer than it has charge for.
    """
    if flavour.atomic_upload or hold <= _LONGEST_PART:
        return [hold]
    count = min(_MOST_PARTS, math.ceil(hold / _LONGEST_PART))
    return [(hold + index) // count for index in range(count)]


def flaw(assignment: Assignment) -> str | None:
    """Why it must not be sent to an aircraft, if so."""
    waypoints, speed = assignment.waypoints, assignment.speed
    for fence in assignment.geofence:
        corners = len(fence.outline)
        if not ((corners == 1 and 0 < fence.radius < 1e7) or (corners >= 3 and fence.radius == 0)):
            return "a part of its geofence is neither a circle nor a polygon"
    places = [
        *assignment.rally_points,
        *(p for fence in assignment.geofence for p in fence.outline),
    ]
    if not all(_on_earth(*place) for place in places):
        return "a place of its geofence or its rally points is out of range"
    if not all(_on_earth(0, 0, height) for height in assignment.rally_ground_heights):
        return "the ground under one of its rally points is out of range"
    if not waypoints or waypoints[-1].action != WaypointAction.LAND:
        return "it does not end with a landing"
    if not 0 < speed < _HIGHEST_SPEED:
        return f"its speed is {speed:g} m/s"
    if len({waypoint.id for waypoint in waypoints} - {0}) < len(waypoints):
        return "its waypoint ids must differ, and not be 0"
    for at in waypoints:
        aim = (at.aim_latitude, at.aim_longitude, at.aim_height_above_home)
        on_earth = _on_earth(at.latitude, at.longitude, at.height_above_home) and _on_earth(*aim)
        if not (on_earth and 0 <= at.hold <= _LONGEST_HOLD):
            return f"waypoint {at.id} has a place or a hold that is out of range"
        if not 0 <= at.speed < _HIGHEST_SPEED:
            return f"the speed to waypoint {at.id} is {at.speed:g} m/s"
    return None


def coordinates(latitude: float, longitude: float, height: float) -> tuple[int, int, float]:
    return (round(latitude * 1e7), round(longitude * 1e7), height)


def _on_earth(latitude: float, longitude: float, height: float) -> bool:
    return abs(latitude) <= 90 and abs(longitude) <= 180 and abs(height) < 1e5
