"""Asks an autopilot for the messages that we need, and stops those that only fill the radio."""

import math
from collections import Counter

from uav_mission_planner.mavlink.channel import Channel
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.mavlink.flavours import PX4
from uav_mission_planner.mavlink.readings import Readings

# With the seconds between two of each. ArduPilot sends none of them unasked.
_NEEDED = {
    "MISSION_CURRENT": 0.5,
    "SYS_STATUS": 1.0,
    "EXTENDED_SYS_STATE": 1.0,
    "ATTITUDE": 1.0,
    "GPS_RAW_INT": 2.0,
    "BATTERY_STATUS": 4.0,
}
_NEEDED_OF_ARDUPILOT = {"EKF_STATUS_REPORT": 2.0, "BATTERY_STATUS": 2.0}
_WIND_EVERY = 5.0  # s; an autopilot that makes no estimate sends none
_LAST_PICTURE_EVERY = 2.0  # s; ArduPilot repeats its report, which makes up for a lost one
_TRAFFIC_EVERY = 0.2  # s; ArduPilot sends one aircraft at a time, and each once a second at most
_EACH_PICTURE = 0.05  # s; PX4 sends one only when there is a new one

# What PX4 sends unasked for a pilot's display or a companion computer.
_UNNEEDED = frozenset(
    [
        "ALTITUDE",
        "ATTITUDE_QUATERNION",
        "ATTITUDE_TARGET",
        "DISTANCE_SENSOR",
        "ESC_INFO",
        "ESC_STATUS",
        "ESTIMATOR_STATUS",
        "GIMBAL_DEVICE_ATTITUDE_STATUS",
        "GIMBAL_MANAGER_STATUS",
        "GPS2_RAW",
        "GPS_GLOBAL_ORIGIN",
        "GPS_STATUS",
        "HIGHRES_IMU",
        "HOME_POSITION",
        "LINK_NODE_STATUS",
        "LOCAL_POSITION_NED",
        "MOUNT_ORIENTATION",
        "NAV_CONTROLLER_OUTPUT",
        "ODOMETRY",
        "OPEN_DRONE_ID_LOCATION",
        "OPEN_DRONE_ID_SYSTEM",
        "PING",
        "POSITION_TARGET_GLOBAL_INT",
        "POSITION_TARGET_LOCAL_NED",
        "RC_CHANNELS",
        "SCALED_PRESSURE",
        "SERVO_OUTPUT_RAW",
        "SYSTEM_TIME",
        "TIMESYNC",
        "TIME_ESTIMATE_TO_TARGET",
        "VFR_HUD",
        "VIBRATION",
    ]
)
_ASK_EVERY = 2.0  # s
_TRIES = 3  # and no more, so that whoever turns a stream on again keeps it
_AT_ONCE = 10  # more would overrun a serial port's buffer
_LISTENS_FOR_OTHERS = 3.0  # s


class Streams:
    def __init__(self, channel: Channel, readings: Readings, position_period: float) -> None:
        self.is_link_shared = False
        """Whether another ground station or a companion computer reads this link too."""
        self._channel, self._readings = channel, readings
        self._position_period = position_period
        self._asked_at, self._first_heard_at = -math.inf, math.inf
        self._tries: Counter[str] = Counter()

    def start_afresh(self) -> None:
        """A reboot forgets every rate."""
        self._tries.clear()

    def ask(self, *, has_camera: bool, hears_traffic: bool) -> None:
        at, now = self._readings, self._channel.now
        self._first_heard_at = min(self._first_heard_at, now)
        if now - self._asked_at < _ASK_EVERY:
            return
        since, self._asked_at = self._asked_at, now
        needed = {"GLOBAL_POSITION_INT": self._position_period, **_NEEDED}
        if at.flavour is not PX4:
            needed |= _NEEDED_OF_ARDUPILOT
            needed |= {"CAMERA_FEEDBACK": _LAST_PICTURE_EVERY} if has_camera else {}
        for type_name, period in needed.items():
            if not at.is_fresh(type_name, now):
                self._request(type_name, period)
        wind = "WIND_COV" if at.flavour is PX4 else "WIND"
        wanted = {} if wind in at.received_at else {wind: _WIND_EVERY}
        wanted |= {"ADSB_VEHICLE": _TRAFFIC_EVERY} if hears_traffic else {}
        if at.flavour is PX4:
            wanted |= {"CAMERA_IMAGE_CAPTURED": _EACH_PICTURE} if has_camera else {}
            wanted |= self._turned_down(needed | {wind: _WIND_EVERY}, since)
        untried = sorted(
            (type_name for type_name in wanted if self._tries[type_name] < _TRIES),
            key=self._tries.__getitem__,
        )
        for type_name in untried[:_AT_ONCE]:
            self._tries[type_name] += 1
            self._request(type_name, wanted[type_name])

    def _turned_down(self, needed: dict[str, float], since: float) -> dict[str, float]:
        """The periods for what PX4 has lately sent unasked."""
        if self.is_link_shared or self._channel.now - self._first_heard_at < _LISTENS_FOR_OTHERS:
            return {}
        return {
            type_name: needed.get(type_name, -1)
            for type_name, time in self._readings.received_at.items()
            if time > since + _ASK_EVERY / 4 and (type_name in _UNNEEDED or type_name in needed)
        }

    def _request(self, type_name: str, period: float) -> None:
        """A period below 0 stops it."""
        number, interval = getattr(mav, f"MAVLINK_MSG_ID_{type_name}"), max(-1, period * 1e6)
        self._channel.outbox.append(
            self._channel.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, number, interval)
        )
