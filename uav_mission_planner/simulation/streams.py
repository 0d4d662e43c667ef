"""The state of a simulated autopilot, and the telemetry that shows it."""

import math
import struct
from collections.abc import Callable

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.codec import Message, mav
from uav_mission_planner.simulation.airframe import Airframe
from uav_mission_planner.simulation.camera import Camera, Shot
from uav_mission_planner.simulation.extensions import with_mission_id
from uav_mission_planner.simulation.habits import Habits
from uav_mission_planner.simulation.mission_store import MissionStore
from uav_mission_planner.simulation.navigator import Navigator

_ROUGH_FIX = 60.0  # m
_NO_MISSION = 65535
_NO_CELL = 65535


class AutopilotState:
    habits: Habits
    airframe: Airframe
    frame: Frame
    parameters: dict[str, float]
    camera: Camera
    navigator: Navigator
    store: MissionStore
    second_battery: float | None
    uptime: float
    mode: str
    armed: bool
    has_sky_view: bool
    is_sound: bool

    @property
    def ready(self) -> bool:
        return self.uptime >= self.habits.ready_after

    @property
    def can_navigate(self) -> bool:
        return self.ready and self.has_sky_view

    @property
    def fix_type(self) -> int:
        share = self.uptime / self.habits.ready_after
        return 1 if share < 1 / 4 else 2 if share < 1 / 2 or not self.has_sky_view else 3

    @property
    def fix_error(self) -> float:
        return _ROUGH_FIX if self.fix_type == 2 else 0.0

    @property
    def checks_pass(self) -> bool:
        """ArduPilot checks only what its present mode needs."""
        is_enough = self.fix_type == 3 and self.mode == "manual" and not self.habits.is_px4
        return self.is_sound and (self.can_navigate or is_enough)


def heartbeat(of: AutopilotState) -> Message:
    base = 81 if of.habits.has_home_item else 29
    armed = mav.MAV_MODE_FLAG_SAFETY_ARMED if of.armed else 0
    state = mav.MAV_STATE_ACTIVE if of.armed else mav.MAV_STATE_STANDBY
    return mav.MAVLink_heartbeat_message(
        mav.MAV_TYPE_QUADROTOR,
        of.habits.autopilot,
        base | armed,
        of.habits.modes[of.mode],
        state,
        3,
    )


def position(of: AutopilotState) -> Message:
    body = of.airframe
    lat, lon = of.frame.to_global(body.x + of.fix_error, body.y) if of.fix_type > 1 else (0.0, 0.0)
    north, east, down = (
        max(-32767, min(32767, round(speed * 100))) for speed in (body.vy, body.vx, -body.vz)
    )
    return mav.MAVLink_global_position_int_message(
        round(of.uptime * 1000) % 2**32,
        round(lat * 1e7),
        round(lon * 1e7),
        round((of.frame.origin.alt + body.z) * 1000),
        round((body.z - of.navigator.home.alt) * 1000),
        north,
        east,
        down,
        65535,
    )


def status(of: AutopilotState) -> Message:
    check, body = mav.MAV_SYS_STATUS_PREARM_CHECK, of.airframe
    percent = max(0, min(100, math.floor((body.gauge + body.gauge_noise()) * 100 + 1e-6)))
    # PX4 gives the result of its checks, and never says that it has any.
    enabled, health = 0 if of.habits.is_px4 else check, check if of.checks_pass else 0
    millivolts = min(_NO_CELL, round(1000 * body.voltage))
    return mav.MAVLink_sys_status_message(
        enabled, enabled, health, 0, millivolts, _centiamperes(body), percent, 0, 0, 0, 0, 0, 0
    )


def gps(of: AutopilotState) -> Message:
    at = position(of)
    return mav.MAVLink_gps_raw_int_message(
        round(of.uptime * 1e6), of.fix_type, at.lat, at.lon, at.alt, 100, 150, 65535, 65535, 10
    )


def estimator(of: AutopilotState) -> Message:
    flags = mav.EKF_ATTITUDE | (
        mav.EKF_POS_HORIZ_ABS if of.can_navigate else mav.EKF_CONST_POS_MODE
    )
    return mav.MAVLink_ekf_status_report_message(flags, 0, 0, 0, 0, 0)


def landed_state(of: AutopilotState) -> Message:
    return mav.MAVLink_extended_sys_state_message(0, of.navigator.landed_state)


def current_item(of: AutopilotState) -> Message:
    count, index = len(of.store.items), of.navigator.index
    if not of.habits.has_home_item:
        current = (index, count) if count else (_NO_MISSION, _NO_MISSION)
        return with_mission_id(mav.MAVLink_mission_current_message(*current), of.store.mission_id)
    state = mav.MISSION_STATE_ACTIVE if count > 1 else mav.MISSION_STATE_NO_MISSION
    return mav.MAVLink_mission_current_message(index if count > 1 else 0, count - 1, state)


def parameter(of: AutopilotState, name: str) -> Message:
    value = of.parameters[name]
    whole = isinstance(value, int)
    if whole and not of.habits.has_home_item:
        (value,) = struct.unpack("<f", struct.pack("<i", value))
    kind = mav.MAV_PARAM_TYPE_INT32 if whole else mav.MAV_PARAM_TYPE_REAL32
    return mav.MAVLink_param_value_message(name.encode(), value, kind, 1000, 65535)


def _centiamperes(body: Airframe) -> int:
    return -1 if body.ideal else min(32767, round(100 * body.current))


def battery(of: AutopilotState) -> Message:
    body = of.airframe
    volts = [min(_NO_CELL - 1, round(1000 * body.voltage)), *[_NO_CELL] * 9]
    consumed, percent = -1 if body.ideal else round(1000 * body.consumed), round(100 * body.gauge)
    return mav.MAVLink_battery_status_message(
        0, 0, 0, 0, volts, _centiamperes(body), consumed, -1, max(0, min(100, percent))
    )


def second_battery(of: AutopilotState) -> Message | None:
    if of.second_battery is None:
        return None
    volts = [round(1000 * of.airframe.voltage_at(of.second_battery)), *[_NO_CELL] * 9]
    percent = round(100 * of.second_battery)
    return mav.MAVLink_battery_status_message(1, 0, 0, 0, volts, -1, -1, -1, percent)


def picture(of: AutopilotState, shot: Shot) -> Message:
    lat, lon = (round(degrees * 1e7) for degrees in of.frame.to_global(*shot.place.xy))
    alt, time = of.frame.origin.alt + shot.place.alt, round(shot.end * 1e6)
    if of.habits.is_px4:
        return mav.MAVLink_camera_image_captured_message(
            0, time, 1, lat, lon, round(alt * 1000), -1000, [1, 0, 0, 0], shot.image_index, 1, b""
        )
    index = (shot.image_index or 0) % 2**16
    return mav.MAVLink_camera_feedback_message(time, 0, 0, index, lat, lon, alt, 0, 0, 0, 0, 0, 0)


def last_picture(of: AutopilotState) -> Message | None:
    """ArduPilot repeats it on request, with the index 0 if there has been none."""
    if not of.camera.is_set_up:
        return None
    return picture(of, of.camera.last_picture or Shot(0, 0, of.airframe.place))


def attitude(of: AutopilotState) -> Message:
    angles = of.airframe.attitude(flying=of.navigator.flying)
    return mav.MAVLink_attitude_message(round(of.uptime * 1000) % 2**32, *angles, 0, 0, 0)


def vibration(of: AutopilotState) -> Message:
    """It stands for all that PX4 sends unasked, and that we do not need."""
    return mav.MAVLink_vibration_message(round(of.uptime * 1e6), 0.01, 0.01, 0.01, 0, 0, 1)


BY_ID: dict[int, Callable[[AutopilotState], Message | None]] = {
    mav.MAVLINK_MSG_ID_ATTITUDE: attitude,
    mav.MAVLINK_MSG_ID_BATTERY_STATUS: battery,
    mav.MAVLINK_MSG_ID_VIBRATION: vibration,
    mav.MAVLINK_MSG_ID_CAMERA_FEEDBACK: last_picture,
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: position,
    mav.MAVLINK_MSG_ID_SYS_STATUS: status,
    mav.MAVLINK_MSG_ID_GPS_RAW_INT: gps,
    mav.MAVLINK_MSG_ID_EKF_STATUS_REPORT: estimator,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: landed_state,
    mav.MAVLINK_MSG_ID_MISSION_CURRENT: current_item,
    mav.MAVLINK_MSG_ID_HEARTBEAT: heartbeat,
}
