"""The planner's half of the permission to arm: one operator's go, for one launch of one vehicle."""

import math
from typing import Any

from uav_mission_planner.model.fleet import LONG_SILENCE, Telemetry

_UNHEARD = "it was not heard for a while"


class LaunchPermit:
    """A latch. Only an operator's command calls `grant`, and any doubt withdraws it."""

    def __init__(self) -> None:
        self._token: int | None = None
        self._doubt = ""
        self._wanted_since = math.inf

    @property
    def is_granted(self) -> bool:
        return self._token is not None

    @property
    def token(self) -> int:
        """The bridge's name for the stay on the ground in which the go was given."""
        assert self._token is not None
        return self._token

    def doubt(self, told: Telemetry) -> str:
        """Why someone may be at the aircraft; empty if it has only landed."""
        return told.disturbance or self._doubt

    def waited_for(self, now: float) -> float:
        return max(0.0, now - self._wanted_since)

    def grant(self, told: Telemetry) -> None:
        self._token, self._doubt, self._wanted_since = told.arming_token, "", math.inf

    def note_wanted(self, now: float) -> None:
        """A launch is due, and waits for it."""
        self._wanted_since = min(self._wanted_since, now)

    def withdraw(self, doubt: str) -> str:
        """Returns `doubt` if a go was lost by it."""
        was_granted, self._token, self._doubt = self.is_granted, None, doubt
        return doubt if was_granted else ""

    def follow(self, told: Telemetry, silent_for: float, *, is_current: bool) -> str:
        """Returns the doubt that has just cost it its go, if any."""
        if LONG_SILENCE < silent_for < math.inf:
            return self.withdraw(_UNHEARD)
        if is_current and told.armed:
            self._wanted_since = math.inf
            self.withdraw("")
        elif is_current and self.is_granted and told.arming_token != self._token:
            # Without a token or a disturbance, it is being armed.
            return self.withdraw(
                told.disturbance or ("its bridge was restarted" if told.arming_token else "")
            )
        return ""

    def checkpoint(self) -> dict[str, Any]:
        return {"token": self._token, "doubt": self._doubt}

    def resume(self, token: int | None, doubt: str, *, away: float) -> None:
        self._token, self._doubt = token, doubt
        if away > LONG_SILENCE:
            self.withdraw(_UNHEARD)
