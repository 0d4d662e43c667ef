"""The bridge's half of the permission to arm.

Each undisturbed stay on the ground has a token, which goes out with the telemetry. The planner
notes it at the operator's go, and a launch has to bring it back. So a go that was given before a
flight, a reboot or a change of battery arms nothing, whatever the planner believes.
"""

import contextlib
import math
import random
from collections.abc import Iterator, Sequence
from typing import Any

from uav_mission_planner.airspace.geodesy import ground_distance
from uav_mission_planner.mavlink.channel import ProcedureError
from uav_mission_planner.mavlink.readings import Readings
from uav_mission_planner.model.fleet import LONG_SILENCE

PASSING_FAULT = 3.0  # s
UNHEARD = "it was not heard for a while"
_REBOOTED = "it was rebooted"
_CHARGE_JUMP = 0.12  # of a battery
_VOLTAGE_JUMP = 0.025  # as a share
_CREEP = 0.03  # of a jump, each second, by which a level may drift
_MOVED = 5.0  # m
_UPTIME_NOTED_EVERY = 5.0  # s


class _Level:
    """A reading that may drift, and must not jump."""

    def __init__(self, jump: float) -> None:
        self.value, self._jump = math.nan, jump

    def has_jumped(self, reading: float, seconds: float) -> bool:
        change, creep = reading - self.value, _CREEP * self._jump * seconds
        if abs(change) <= self._jump:
            self.value += max(-creep, min(creep, change))
        elif not math.isnan(reading):
            self.value = reading
        return abs(change) > self._jump


class ArmingLatch:
    def __init__(self, readings: Readings, chance: random.Random) -> None:
        self.token = 0
        """0 while the vehicle is armed, unheard or at fault."""
        self.disturbance = ""
        """What ended the last stay, unless that was a flight."""
        self._readings, self._chance = readings, chance
        self._seen = (readings.reboots, readings.lapses)
        self._charge, self._voltage = _Level(_CHARGE_JUMP), _Level(_VOLTAGE_JUMP)
        self._place = (math.nan, math.nan)
        self._watched_at = self._sound_at = 0.0
        self._is_arming = self._is_resetting_gauge = False

    def watch(self, now: float, fault: str) -> None:
        """`fault` is what someone would walk up to the aircraft to mend, if anything."""
        at, seconds, self._watched_at = self._readings, now - self._watched_at, now
        self._sound_at = self._sound_at if fault else now
        if now - max(0.0, at.heard_at) > LONG_SILENCE:
            self.withdraw(UNHEARD)
        elif not at.is_fresh("HEARTBEAT", now):
            return
        elif at.armed:
            self.withdraw("")
            self._seen, self.disturbance = (at.reboots, at.lapses), ""
        elif why := self._sign_of_handling(seconds):
            self.withdraw(why)
        elif now - self._sound_at > PASSING_FAULT:
            self.withdraw(fault)
        if at.is_fresh("HEARTBEAT", now) and not (
            self.token or at.armed or fault or self._is_arming
        ):
            # Not a count, which would repeat itself after a restart without a journal.
            self.token = self._chance.randrange(1, 2**32)

    def withdraw(self, why: str) -> None:
        if self.token or self._is_arming or not self.disturbance or why == _REBOOTED:
            self.disturbance = why
        self.token, self._is_arming = 0, False
        self._charge.value = self._voltage.value = math.nan
        self._place = (math.nan, math.nan)

    def require(self, token: int) -> None:
        if not token:
            raise ProcedureError("no operator has given the go for this launch")
        if token != self.token:
            raise ProcedureError(f"the go no longer holds, as {self.disturbance or 'it has flown'}")

    @contextlib.contextmanager
    def spent(self, token: int) -> Iterator[None]:
        """For one attempt to arm. One that seems to fail may have worked, so none is repeated."""
        self.require(token)
        self.token, self.disturbance, self._is_arming = 0, "", True
        try:
            yield
        finally:
            if self._is_arming:
                self.withdraw("it did not arm")

    def require_undisturbed(self) -> None:
        if not self._is_arming:
            raise ProcedureError(f"the go no longer holds, as {self.disturbance or 'it has armed'}")

    @contextlib.contextmanager
    def resetting_gauge(self) -> Iterator[None]:
        """The jump is then our own doing. The voltage still shows a change of battery."""
        self._is_resetting_gauge = True
        try:
            yield
        finally:
            self._is_resetting_gauge, self._charge.value = False, math.nan

    def signature(self) -> tuple[object, ...]:
        """Changes whenever the checkpoint is worth keeping again."""
        beat = self._watched_at // _UPTIME_NOTED_EVERY if self.token else None
        return (self.token, self.disturbance, beat)

    def checkpoint(self) -> dict[str, Any]:
        levels = (self._charge.value, self._voltage.value, self._readings.uptime, *self._place)
        return {"token": self.token, "disturbance": self.disturbance, "levels": levels}

    def resume(self, token: int, disturbance: str, levels: Sequence[float]) -> None:
        self.token, self.disturbance = token, disturbance
        self._charge.value, self._voltage.value, uptime, latitude, longitude = levels
        self._place = (latitude, longitude)
        if token:
            self._readings.uptime = uptime

    def _sign_of_handling(self, seconds: float) -> str:
        at = self._readings
        (reboots, lapses), self._seen = self._seen, (at.reboots, at.lapses)
        if (reboots, lapses) != self._seen:
            return _REBOOTED if reboots != at.reboots else UNHEARD
        jumped = (
            self._charge.has_jumped(at.batteries.gauge, seconds) and not self._is_resetting_gauge
        )
        if self._voltage.has_jumped(math.log(at.batteries.voltage), seconds) or jumped:
            return "its battery was changed"
        if math.isnan(self._place[0]):
            self._place = (at.latitude, at.longitude)
        is_moved = ground_distance(at.latitude, at.longitude, *self._place) > _MOVED
        return "it was moved" if is_moved else ""
