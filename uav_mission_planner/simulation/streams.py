"""The telemetry of a simulated autopilot."""

import math
import struct
from typing import TYPE_CHECKING

from uav_mission_planner.mavlink.codec import Message, mav

if TYPE_CHECKING:
    from uav_mission_planner.simulation.autopilot import Autopilot

_NO_MISSION = 65535


def heartbeat(of: "Autopilot") -> Message:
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


def position(of: "Autopilot") -> Message:
    body = of.airframe
    lat, lon = of.frame.to_global(body.x, body.y) if of.has_fix else (0.0, 0.0)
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


def status(of: "Autopilot") -> Message:
    check, charge = mav.MAV_SYS_STATUS_PREARM_CHECK, of.airframe.charge
    millivolts = round(13200 + 3600 * charge)
    percent = max(
        0,
        min(
            100,
            math.floor((charge + of.airframe.gauge_error + of.airframe.gauge_noise()) * 100 + 1e-6),
        ),
    )
    return mav.MAVLink_sys_status_message(
        check, check, check if of.checks_pass else 0, 0, millivolts, -1, percent, 0, 0, 0, 0, 0, 0
    )


def gps(of: "Autopilot") -> Message:
    fix = mav.GPS_FIX_TYPE_3D_FIX if of.has_fix else mav.GPS_FIX_TYPE_NO_FIX
    at = position(of)
    return mav.MAVLink_gps_raw_int_message(
        round(of.uptime * 1e6), fix, at.lat, at.lon, at.alt, 100, 150, 65535, 65535, 10
    )


def estimator(of: "Autopilot") -> Message:
    flags = mav.EKF_ATTITUDE | (mav.EKF_POS_HORIZ_ABS if of.ready else mav.EKF_CONST_POS_MODE)
    return mav.MAVLink_ekf_status_report_message(flags, 0, 0, 0, 0, 0)


def landed_state(of: "Autopilot") -> Message:
    return mav.MAVLink_extended_sys_state_message(0, of.navigator.landed_state)


def current_item(of: "Autopilot") -> Message:
    count, index = len(of.store.items), of.navigator.index
    if not of.habits.has_home_item:
        return mav.MAVLink_mission_current_message(
            index if count else _NO_MISSION, count or _NO_MISSION
        )
    state = mav.MISSION_STATE_ACTIVE if count > 1 else mav.MISSION_STATE_NO_MISSION
    return mav.MAVLink_mission_current_message(index if count > 1 else 0, count - 1, state)


def parameter(of: "Autopilot", name: str) -> Message:
    value = of.parameters[name]
    whole = isinstance(value, int)
    if whole and not of.habits.has_home_item:
        (value,) = struct.unpack("<f", struct.pack("<i", value))
    kind = mav.MAV_PARAM_TYPE_INT32 if whole else mav.MAV_PARAM_TYPE_REAL32
    return mav.MAVLink_param_value_message(name.encode(), value, kind, 1000, 65535)


BY_ID = {
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: position,
    mav.MAVLINK_MSG_ID_SYS_STATUS: status,
    mav.MAVLINK_MSG_ID_GPS_RAW_INT: gps,
    mav.MAVLINK_MSG_ID_EKF_STATUS_REPORT: estimator,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: landed_state,
    mav.MAVLINK_MSG_ID_MISSION_CURRENT: current_item,
    mav.MAVLINK_MSG_ID_HEARTBEAT: heartbeat,
}
