"""What one autopilot has told us."""

import math

from uav_mission_planner.mavlink import flavours
from uav_mission_planner.mavlink.codec import Message, mav

FRESH_FOR = 5.0  # s; long enough for a few lost packets in a row
_TEXT_KEPT_FOR = 15.0  # s

# With the seconds between two of each. ArduPilot sends none of them unasked.
STREAMS = {
    "GLOBAL_POSITION_INT": 0.5,
    "MISSION_CURRENT": 0.5,
    "SYS_STATUS": 1.0,
    "EXTENDED_SYS_STATE": 1.0,
    "GPS_RAW_INT": 2.0,
    "EKF_STATUS_REPORT": 2.0,
}
# With the seconds by which each may lag behind the position.
_FLIGHT_STREAMS = {
    "GLOBAL_POSITION_INT": 0.0,
    **dict.fromkeys(("HEARTBEAT", "MISSION_CURRENT", "SYS_STATUS", "EXTENDED_SYS_STATE"), 2.0),
}


class Readings:
    def __init__(self) -> None:
        self.flavour: flavours.Flavour | None = None
        self.heard_at = -math.inf
        self.latitude = self.longitude = self.altitude_amsl = math.nan
        self.height_above_home = self.ground_speed = math.nan
        self.charge = self.voltage = math.nan
        self.armed = False
        self.mode: int | None = None
        self.item: int | None = None
        self.uptime = 0.0
        self.received_at: dict[str, float] = {}
        self._landed_state = mav.MAV_LANDED_STATE_UNDEFINED
        self._has_fix = self._navigates = self._is_rotorcraft = self._checks_fail = False
        self._texts: dict[str, float] = {}

    @property
    def airborne(self) -> bool:
        """In doubt, an armed aircraft is in the air."""
        return self.armed and self._landed_state != mav.MAV_LANDED_STATE_ON_GROUND

    def take(self, message: Message, now: float) -> bool:
        """False if its values are impossible."""
        kind = message.get_type()
        if kind == "HEARTBEAT":
            self.flavour = flavours.BY_AUTOPILOT.get(message.autopilot)
            self._is_rotorcraft = message.type in flavours.ROTORCRAFT
            self.armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
            self.mode = message.custom_mode
        elif kind == "GLOBAL_POSITION_INT":
            if abs(message.lat) > 90e7 or abs(message.lon) > 180e7:
                return False
            self._take_position(message)
        elif kind == "SYS_STATUS":
            self._take_status(message)
        elif kind == "GPS_RAW_INT":
            self._has_fix = message.fix_type >= mav.GPS_FIX_TYPE_3D_FIX
        elif kind == "EKF_STATUS_REPORT":
            self._navigates = bool(message.flags & mav.EKF_POS_HORIZ_ABS)
        elif kind == "EXTENDED_SYS_STATE":
            self._landed_state = message.landed_state
        elif kind == "MISSION_CURRENT":
            self.item = message.seq
        elif kind == "STATUSTEXT" and message.severity <= mav.MAV_SEVERITY_WARNING:
            self._take_text(message, now)
        self.heard_at = self.received_at[kind] = now
        return True

    def is_fresh(self, kind: str, now: float, within: float = FRESH_FOR) -> bool:
        return now - self.received_at.get(kind, -math.inf) <= within

    def age(self, now: float) -> float:
        """In flight, that of the oldest stream: after a gap, a heartbeat alone is no news."""
        if not self.armed:
            return now - self.heard_at
        ages = {kind: now - self.received_at.get(kind, -math.inf) for kind in _FLIGHT_STREAMS}
        return max(0.0, *(ages[kind] - allowed for kind, allowed in _FLIGHT_STREAMS.items()))

    def missing_streams(self, now: float) -> list[str]:
        absent = () if self._reports_estimator() else ("EKF_STATUS_REPORT",)
        return [kind for kind in STREAMS if kind not in absent and not self.is_fresh(kind, now)]

    def complaints(self, now: float) -> tuple[str, ...]:
        """The autopilot's own recent warnings."""
        return tuple(text for text, at in self._texts.items() if now - at < _TEXT_KEPT_FOR)

    def blockers(self, now: float) -> tuple[str, ...]:
        if not self.is_fresh("HEARTBEAT", now):
            return ("no heartbeat",)
        if self.flavour is None or not self._is_rotorcraft:
            return ("it is not a PX4 or ArduPilot rotorcraft",)
        if not self.is_fresh("GLOBAL_POSITION_INT", now) and not self.is_fresh("SYS_STATUS", now):
            return ("heartbeat only",)
        placed = self.is_fresh("GLOBAL_POSITION_INT", now) and not math.isnan(self.latitude)
        placed &= self._navigates or not self._reports_estimator()
        found = {
            "no position fix": not (placed and self._has_fix),
            "charge unknown": math.isnan(self.charge) or not self.is_fresh("SYS_STATUS", now),
            "the autopilot's own checks fail": self._checks_fail and not self.armed,
        }
        return tuple(text for text, holds in found.items() if holds)

    def _reports_estimator(self) -> bool:
        # In a manual mode, ArduPilot's checks pass some 20 s before it can fly by its position.
        return self.flavour is flavours.ARDUCOPTER

    def _take_text(self, message: Message, now: float) -> None:
        """A long text comes in pieces."""
        self._texts = {text: self._texts[text] for text in self.complaints(now)[-4:]}
        piece = "".join(filter(str.isprintable, str(message.text)))
        start = self._texts.popitem()[0] if message.chunk_seq and self._texts else ""
        self._texts[(start + piece)[:200]] = now

    def _take_position(self, message: Message) -> None:
        known = (message.lat, message.lon) != (0, 0)
        self.latitude = message.lat / 1e7 if known else math.nan
        self.longitude = message.lon / 1e7 if known else math.nan
        self.altitude_amsl = message.alt / 1000
        self.height_above_home = message.relative_alt / 1000
        self.ground_speed = math.hypot(message.vx, message.vy) / 100
        self.uptime = message.time_boot_ms / 1000

    def _take_status(self, message: Message) -> None:
        percent, millivolts = message.battery_remaining, message.voltage_battery
        self.charge = percent / 100 if 0 <= percent <= 100 else math.nan
        self.voltage = millivolts / 1000 if 0 < millivolts < 0xFFFF else math.nan
        failing = message.onboard_control_sensors_enabled & ~message.onboard_control_sensors_health
        self._checks_fail = bool(failing & mav.MAV_SYS_STATUS_PREARM_CHECK)
