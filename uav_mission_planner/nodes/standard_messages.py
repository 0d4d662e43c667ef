"""Telemetry as the standard messages that RViz and Foxglove know."""

import math
import re

from builtin_interfaces.msg import Time
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus

from uav_mission_planner.model.fleet import Telemetry


def topic_token(vehicle: str) -> str:
    """A vehicle's id may hold what a ROS name may not."""
    token = re.sub(r"[^A-Za-z0-9]+", "_", vehicle).strip("_")[:100]
    return token if token[:1].isalpha() else f"vehicle_{token}".rstrip("_")


def fix(telemetry: Telemetry, stamp: Time) -> NavSatFix:
    # NavSatFix wants a height above the ellipsoid, and MAVLink's is above sea level.
    message = NavSatFix(
        latitude=telemetry.latitude, longitude=telemetry.longitude, altitude=math.nan
    )
    message.header.stamp, message.header.frame_id = stamp, topic_token(telemetry.vehicle)
    fixed = not math.isnan(telemetry.latitude) and "no position fix" not in telemetry.blockers
    message.status.status = NavSatStatus.STATUS_FIX if fixed else NavSatStatus.STATUS_NO_FIX
    message.status.service = NavSatStatus.SERVICE_GPS
    return message


def battery_state(telemetry: Telemetry, stamp: Time) -> BatteryState:
    unknown = ("temperature", "current", "charge", "capacity", "design_capacity")
    message = BatteryState(
        voltage=telemetry.voltage,
        percentage=telemetry.charge,
        present=not math.isnan(telemetry.charge),
        power_supply_status=BatteryState.POWER_SUPPLY_STATUS_DISCHARGING,
        **dict.fromkeys(unknown, math.nan),
    )
    message.header.stamp, message.header.frame_id = stamp, topic_token(telemetry.vehicle)
    return message
