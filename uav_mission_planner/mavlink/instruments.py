"""Keeps a vehicle's readings and failsafe settings coming, and reports what they show."""

import math

from uav_mission_planner.mavlink.channel import Channel
from uav_mission_planner.mavlink.codec import Message
from uav_mission_planner.mavlink.controls import Controls
from uav_mission_planner.mavlink.failsafes import Failsafes
from uav_mission_planner.mavlink.readings import FRESH_FOR, Readings
from uav_mission_planner.model.fleet import Telemetry

_STREAM_RETRY = 2.0  # s


class Instruments:
    def __init__(
        self, channel: Channel, readings: Readings, controls: Controls, own_system: int
    ) -> None:
        self._channel, self._readings, self._controls = channel, readings, controls
        self._failsafes = Failsafes(channel, own_system)
        self._streams_asked_at = -math.inf

    @property
    def mode_name(self) -> str:
        flavour, mode = self._readings.flavour, self._readings.mode
        return flavour.mode_name(mode) if flavour and mode is not None else ""

    def take(self, message: Message, now: float) -> bool:
        """False if the message's values are impossible."""
        at = self._readings
        uptime, was_silent_on_the_ground = at.uptime, now - at.heard_at > FRESH_FOR and not at.armed
        if not at.take(message, now):
            return False
        if at.uptime < uptime - FRESH_FOR or was_silent_on_the_ground:
            self._failsafes.forget()  # it may have rebooted, or be another airframe
        if message.get_type() == "PARAM_VALUE" and at.flavour:
            self._failsafes.take(message, at.flavour)
        return True

    def ask_for_what_is_missing(self) -> None:
        at, now = self._readings, self._channel.now
        if at.flavour is None or not at.is_fresh("HEARTBEAT", now):
            return
        self._failsafes.ask(at.flavour)
        # Asked again whenever one dries up, since a reboot forgets them.
        if now - self._streams_asked_at >= _STREAM_RETRY:
            self._streams_asked_at = now
            self._controls.request_streams(at.missing_streams(now))

    def telemetry(self, vehicle: str) -> Telemetry:
        """What the autopilot itself tells, with nothing of assignments."""
        at, now, failsafes = self._readings, self._channel.now, self._failsafes
        return Telemetry(
            vehicle=vehicle,
            silent_for=at.age(now),
            latitude=at.latitude,
            longitude=at.longitude,
            altitude_amsl=at.altitude_amsl,
            height_above_home=at.height_above_home,
            ground_speed=at.ground_speed,
            charge=at.charge,
            voltage=at.voltage,
            armed=at.armed,
            airborne=at.airborne,
            mode=self.mode_name,
            blockers=(*at.blockers(now), *failsafes.blockers(at.flavour)),
            warnings=tuple(at.complaints(now)),
            failsafes=failsafes.report(at.flavour) if at.flavour else (),
            failsafe_charge=failsafes.acting_charge(at.flavour) if at.flavour else math.nan,
            exchange_time=self._channel.exchange_time,
        )
