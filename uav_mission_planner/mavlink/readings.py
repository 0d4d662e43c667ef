"""What one autopilot has told us."""

import math

from uav_mission_planner.mavlink import air_data, flavours
from uav_mission_planner.mavlink.batteries import Batteries
from uav_mission_planner.mavlink.codec import Message, mav, payload_field
from uav_mission_planner.mavlink.home import Home
from uav_mission_planner.model.fleet import LONG_SILENCE
from uav_mission_planner.model.mission import VehicleType

FRESH_FOR = 5.0  # s; long enough for a few lost packets in a row
MISSION_CHANGED = "Auto mission changed"
_TEXT_KEPT_FOR = 15.0  # s
_REORDERED_BY = 2.0  # s at most
_WORST_ACCURACY = 10_000  # mm
_MISSION_ID_AT = 6  # the offset of MISSION_CURRENT's `mission_id`

# What autopilots say of transfers. A real fault in one is told as a refusal or a takeover.
_ABOUT_TRANSFERS = (
    MISSION_CHANGED,
    "Flight plan update rejected",
    "IGN MISSION_",
    "Mission upload timeout",
    "Only ",
    "Operation timeout",
    "REJ. ",
    "WPM: ",
)
# With the seconds by which each may lag behind the position.
_FLIGHT_STREAMS = {
    "GLOBAL_POSITION_INT": 0.0,
    **dict.fromkeys(("HEARTBEAT", "MISSION_CURRENT", "SYS_STATUS", "EXTENDED_SYS_STATE"), 2.0),
}


class Readings:
    def __init__(self, vehicle_type: VehicleType) -> None:
        self.flavour: flavours.Flavour | None = None
        self.is_rotorcraft = self.speaks_version_1 = False
        self.heard_at = -math.inf
        self.latitude = self.longitude = math.nan
        """NaN without a good fix."""
        self.altitude_amsl = self.ground_speed = math.nan
        self.velocity: tuple[float, ...] = ()
        self.lean: tuple[float, ...] = ()
        self.wind: tuple[float, ...] = ()
        self.wind_at = -math.inf
        self.has_bad_fix = False
        """Whether the last position that it sent was not to be believed."""
        self.home = Home()
        self.batteries = Batteries(vehicle_type)
        self.armed = False
        self.mode: int | None = None
        self.checks_pass: bool | None = None
        """Its own, before arming. None if they are switched off, or not reported."""
        self.item: int | None = None
        self.item_count = self.mission_id = 0
        self.uptime = math.nan
        self.reboots = self.lapses = 0
        """A lapse is a long time, by its own clock, in which we had no position from it."""
        self.received_at: dict[str, float] = {}
        self._landed_state = mav.MAV_LANDED_STATE_UNDEFINED
        self._has_fix = self._is_accurate = self._navigates = False
        self._texts: dict[str, float] = {}

    @property
    def airborne(self) -> bool:
        """In doubt, an armed aircraft is in the air."""
        return self.armed and self._landed_state != mav.MAV_LANDED_STATE_ON_GROUND

    def take(self, message: Message, now: float) -> bool:
        """False if its values are impossible."""
        type_name = message.get_type()
        if now - self.heard_at > FRESH_FOR:
            self.latitude = self.longitude = math.nan
        if type_name == "HEARTBEAT":
            self._take_heartbeat(message)
        elif type_name == "GLOBAL_POSITION_INT":
            if abs(message.lat) > 90e7 or abs(message.lon) > 180e7:
                return False
            self._take_uptime(message.time_boot_ms / 1000, now)
            self._take_position(message, now)
        elif type_name in ("SYS_STATUS", "BATTERY_STATUS") and not self.is_fresh("HEARTBEAT", now):
            # A voltage means nothing until it is known whether the motors run.
            self.heard_at = now
            return True
        elif type_name == "SYS_STATUS":
            self._take_status(message)
        elif type_name == "BATTERY_STATUS":
            self.batteries.take_count(message)
            # PX4's SYS_STATUS has its emptiest battery already.
            if self.flavour is flavours.ARDUCOPTER:
                self.batteries.take_battery(message, at_rest=not self.armed)
        elif type_name == "ATTITUDE":
            self.lean = air_data.lean(message.roll, message.pitch, message.yaw)
        elif type_name in ("WIND", "WIND_COV"):
            self.wind, self.wind_at = air_data.own_wind(message), now
        elif type_name == "GPS_RAW_INT":
            self._has_fix = message.fix_type >= mav.GPS_FIX_TYPE_3D_FIX
            self._is_accurate = message.h_acc <= _WORST_ACCURACY
        elif type_name == "EKF_STATUS_REPORT":
            self._navigates = bool(message.flags & mav.EKF_POS_HORIZ_ABS)
        elif type_name == "EXTENDED_SYS_STATE":
            self._landed_state = message.landed_state
        elif type_name == "MISSION_CURRENT":
            self.item, self.item_count = message.seq, message.total
            self.mission_id = payload_field(message, _MISSION_ID_AT, "<I")
        elif type_name == "STATUSTEXT" and message.severity <= mav.MAV_SEVERITY_WARNING:
            self._take_text(message, now)
        self.heard_at = self.received_at[type_name] = now
        return True

    def is_fresh(self, type_name: str, now: float, within: float = FRESH_FOR) -> bool:
        return now - self.received_at.get(type_name, -math.inf) <= within

    def is_placed(self, now: float, within: float = FRESH_FOR) -> bool:
        return self.is_fresh("GLOBAL_POSITION_INT", now, within) and not math.isnan(self.latitude)

    def is_down(self, now: float) -> bool:
        """Disarmed, and with all that shows how its sortie ended."""
        has_item = self.item is not None and self.is_fresh("MISSION_CURRENT", now)
        return not self.armed and has_item and self.is_placed(now)

    def age(self, now: float) -> float:
        """In flight, that of the oldest stream: after a gap, a heartbeat alone is no news."""
        if not self.armed:
            return now - self.heard_at
        ages = {
            type_name: now - self.received_at.get(type_name, -math.inf)
            for type_name in _FLIGHT_STREAMS
        }
        return max(
            0.0, *(ages[type_name] - allowed for type_name, allowed in _FLIGHT_STREAMS.items())
        )

    def complaints(self, now: float) -> tuple[str, ...]:
        """The autopilot's own recent warnings."""
        return tuple(text for text, at in self._texts.items() if now - at < _TEXT_KEPT_FOR)

    def _take_heartbeat(self, message: Message) -> None:
        self.flavour = flavours.BY_AUTOPILOT.get(message.autopilot)
        self.batteries.counts_from_boot = bool(
            self.flavour and self.flavour.counts_charge_from_boot
        )
        self.is_rotorcraft = message.type in flavours.ROTORCRAFT
        self.speaks_version_1 = message.get_msgbuf()[0] == mav.PROTOCOL_MARKER_V1
        self.armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
        self.mode = message.custom_mode

    def _take_text(self, message: Message, now: float) -> None:
        """A long text comes in pieces."""
        self._texts = {text: self._texts[text] for text in self.complaints(now)[-4:]}
        piece = "".join(filter(str.isprintable, str(message.text)))
        start = self._texts.popitem()[0] if message.chunk_seq and self._texts else ""
        if not (start + piece).startswith(_ABOUT_TRANSFERS):
            self._texts[(start + piece)[:200]] = now

    def _take_uptime(self, uptime: float, now: float) -> None:
        unheard_for = now - self.received_at.get("GLOBAL_POSITION_INT", now)
        if uptime < max(unheard_for, self.uptime - _REORDERED_BY):
            self.reboots += 1
            self.home, self._has_fix, self._navigates = Home(), False, False
            self.batteries.forget_further_packs()
        elif uptime - self.uptime > LONG_SILENCE:
            self.lapses += 1
        self.uptime = uptime

    def _take_position(self, message: Message, now: float) -> None:
        # ArduPilot sends a place whatever its fix, and its checks pass before it can navigate.
        navigates = self._navigates or self.flavour is flavours.PX4
        # In the air its estimator has the last word, as it may fly on by a second receiver.
        is_good = navigates and (self.armed or (self._has_fix and self._is_accurate))
        self.has_bad_fix = not is_good or (message.lat, message.lon) == (0, 0)
        self.latitude = math.nan if self.has_bad_fix else message.lat / 1e7
        self.longitude = math.nan if self.has_bad_fix else message.lon / 1e7
        self.altitude_amsl = message.alt / 1000
        self.ground_speed = math.hypot(message.vx, message.vy) / 100
        self.velocity = () if self.has_bad_fix else (message.vy / 100, message.vx / 100)
        if not self.has_bad_fix and self.is_fresh("HEARTBEAT", now):
            height = message.relative_alt / 1000
            self.home.take(self.altitude_amsl, height, now, airborne=self.airborne)

    def _take_status(self, message: Message) -> None:
        self.batteries.take_status(message, at_rest=not self.armed)
        check = mav.MAV_SYS_STATUS_PREARM_CHECK
        # PX4 reports the result without ever marking the check as enabled.
        is_run = self.flavour is flavours.PX4 or message.onboard_control_sensors_enabled & check
        self.checks_pass = bool(message.onboard_control_sensors_health & check) if is_run else None
