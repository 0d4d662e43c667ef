"""The autopilot's home, which all heights of a sortie are measured from."""

import math
from typing import Any

from uav_mission_planner.model.fleet import Check, CheckResult

LEVEL_WITHIN = 1.5  # m
_DRIFT = 3.0  # m that a barometer may wander on the ground
_STEP = 1.0  # m between two readings, which no drift makes
_CONSECUTIVE = 2.0  # s


class Home:
    """Arming moves it to the vehicle, unless a ground station has set it."""

    def __init__(self) -> None:
        self.height = math.nan
        """Of the vehicle, above where it took off; on the ground, above its home."""
        self.rise = 0.0
        """How far its home has been moved up since the take-off."""
        self.altitude_in_flight = math.nan
        """Above the sea, when it was last in the air."""
        self._was_airborne = False
        self._last = (-math.inf, math.nan, math.nan)

    @property
    def measured_at(self) -> float:
        return self._last[0]

    def take(self, altitude: float, above_home: float, now: float, *, airborne: bool) -> None:
        (then, altitude_then, above_then), home = self._last, altitude - above_home
        step = home - self.altitude_in_flight
        # When its estimate of the altitude jumps instead, the height stays what it was.
        is_reset = now - then < _CONSECUTIVE and abs(altitude - altitude_then) > abs(
            above_home - above_then
        )
        if not airborne:
            self.rise = 0.0
        elif self._was_airborne and abs(step) > _STEP and not is_reset:
            self.rise += step
        # A sortie may move it on the way down, while the vehicle is not heard.
        if airborne or self._was_airborne:
            self.altitude_in_flight = home
        self.height, self._was_airborne = above_home + self.rise, airborne
        self._last = (now, altitude, above_home)

    def checkpoint(self) -> dict[str, Any]:
        return {
            "altitude": self.altitude_in_flight,
            "rise": self.rise,
            "airborne": self._was_airborne,
        }

    def resume(self, altitude: float, rise: float, airborne: bool) -> None:
        self.altitude_in_flight, self.rise, self._was_airborne = altitude, rise, airborne

    def check(self) -> Check:
        name, (_, altitude, height) = "height on the pad", self._last
        if math.isnan(height):
            return Check(name, CheckResult.UNKNOWN, "is not known yet")
        if abs(height) <= _DRIFT:
            return Check(name, CheckResult.PASSED, f"reads {height:.1f} m")
        if abs(altitude - height - self.altitude_in_flight) <= _STEP:
            detail = f"reads {height:.0f} m from its last flight's home, and is checked on arming"
            return Check(name, CheckResult.PASSED, detail)
        if abs(height) <= 2 * _DRIFT:
            detail = f"reads {height:.0f} m, which may be drift, and is checked on arming"
            return Check(name, CheckResult.UNKNOWN, detail)
        return Check(name, CheckResult.BLOCKING, wrong_height(height))


def wrong_height(height: float) -> str:
    return (
        f"reads {height:.0f} m, so it may fly that far off its layer; "
        "reboot it on its pad, which clears a home that was set by hand or elsewhere"
    )
