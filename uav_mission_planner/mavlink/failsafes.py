"""Reads the parameters that say what an autopilot does on its own. None is ever written."""

import math
import struct

from uav_mission_planner.mavlink.channel import Channel
from uav_mission_planner.mavlink.codec import Message, mav
from uav_mission_planner.mavlink.flavours import Flavour

_ASK_EVERY = 1.0  # s
_TRIES = 15


class Failsafes:
    def __init__(self, channel: Channel, own_system: int) -> None:
        self._channel, self._own_system = channel, own_system
        self._values: dict[str, float] = {}
        self._asked_at, self._tries = -math.inf, 0
        self._report: tuple[str, ...] = ()

    def forget(self) -> None:
        self._values.clear()
        self._tries, self._report = 0, ()

    def take(self, message: Message, flavour: Flavour) -> None:
        if message.param_id not in _names(flavour):
            return
        value = message.param_value
        if flavour.bytewise_parameters and message.param_type != mav.MAV_PARAM_TYPE_REAL32:
            (value,) = struct.unpack("<i", struct.pack("<f", value))
        self._values[message.param_id] = value
        self._report = ()

    def ask(self, flavour: Flavour) -> None:
        channel = self._channel
        if self._tries < _TRIES and channel.now - self._asked_at >= _ASK_EVERY:
            self._asked_at, self._tries = channel.now, self._tries + 1
            channel.outbox += [
                mav.MAVLink_param_request_read_message(*channel.address, name.encode(), -1)
                for name in _names(flavour)
                if name not in self._values
            ]

    def blockers(self, flavour: Flavour | None) -> tuple[str, ...]:
        if flavour and self._values.get(flavour.restart_parameter):
            return (f"set {flavour.restart_parameter} to 0, or a hold would restart its sortie",)
        return ()

    def acting_charge(self, flavour: Flavour) -> float:
        name, idle_values = flavour.failsafes["low-battery"]
        acts = self._values.get(name, idle_values[0]) not in idle_values
        return self._values.get(flavour.low_charge_parameter, math.nan) if acts else math.nan

    def report(self, flavour: Flavour) -> tuple[str, ...]:
        """Empty until the answers are in, or have been given up on."""
        if self._report:
            return self._report
        if len(self._values) < len(_names(flavour)) and self._tries < _TRIES:
            return ()
        lines = []
        for what, (name, idle_values) in flavour.failsafes.items():
            value = self._values.get(name)
            state = "unknown" if value is None else "OFF" if value in idle_values else "on"
            detail = f"{name} = {'?' if value is None else format(value, 'g')}"
            watched = self._values.get(flavour.ground_station_parameter, self._own_system)
            if what == "link-loss" and state == "on" and watched != self._own_system:
                state = f"watches system {watched:g}, and we are {self._own_system}"
            lines.append(f"{what} failsafe {state} ({detail})")
        self._report = tuple(lines)
        return self._report


def _names(flavour: Flavour) -> list[str]:
    others = (
        flavour.ground_station_parameter,
        flavour.low_charge_parameter,
        flavour.restart_parameter,
    )
    return [*(name for name, _ in flavour.failsafes.values()), *filter(None, others)]
