"""The autopilot's parameters that the preflight needs. None is ever written."""

import math

from uav_mission_planner.mavlink.channel import Channel
from uav_mission_planner.mavlink.codec import Message, mav, payload_field
from uav_mission_planner.mavlink.flavours import Flavour

_ASK_EVERY = 1.0  # s
_TRIES = 15
_BURST, _BURST_EVERY = 10, 0.2  # and s; more would overrun a serial port's buffer


class UnknownParameterError(LookupError):
    """The autopilot has not given the value; the text is the parameter's name."""


class Parameters:
    def __init__(self, channel: Channel, flavour: Flavour) -> None:
        self.flavour = flavour
        self.changes = 0
        """Rises with every value that is new."""
        self._channel = channel
        self._names = {name for group in flavour.parameters for name in group}
        self._values: dict[str, float] = {}
        self._missing = list(flavour.parameters)
        self._to_ask: list[str] = []
        self._asked_at, self._rounds = -math.inf, 0

    @property
    def are_read(self) -> bool:
        """Whether the answers are in, or have been given up on."""
        return not self._missing or self._rounds > _TRIES

    def __getitem__(self, name: str) -> float:
        if name not in self._values:
            raise UnknownParameterError(name)
        return self._values[name]

    def get(self, name: str, default: float = 0.0) -> float:
        return self._values.get(name, default)

    def known_as(self, *names: str) -> str:
        """The one of these names that this version has."""
        for name in names:
            if name in self._values:
                return name
        raise UnknownParameterError(" or ".join(names))

    def has_bit(self, name: str, bit: int) -> bool:
        return bool(int(self[name]) >> bit & 1)

    def quoted(self, *names: str) -> str:
        return ", ".join(f"{name} = {self[name]:g}" for name in names)

    def take(self, message: Message) -> None:
        name, value = message.param_id, message.param_value
        if self.flavour.bytewise_parameters and message.param_type != mav.MAV_PARAM_TYPE_REAL32:
            value = payload_field(message, 0, "<i")
        if name in self._names and math.isfinite(value) and self._values.get(name) != value:
            self._values[name] = value
            self._missing = [group for group in self._missing if name not in group]
            self.changes += 1

    def ask(self, *, on_the_ground: bool) -> None:
        """At first for all that are missing. Then for one at a time, as the crew may change any."""
        now, groups = self._channel.now, self.flavour.parameters
        if not self._to_ask and now - self._asked_at >= _ASK_EVERY:
            self._rounds += 1
            in_turn = [groups[self._rounds % len(groups)]] if on_the_ground else []
            wanted = in_turn if self.are_read else self._missing
            self._to_ask = list(dict.fromkeys(name for group in wanted for name in group))
            self._asked_at = -math.inf if self._to_ask else now
        if self._to_ask and now - self._asked_at >= _BURST_EVERY:
            burst, self._to_ask, self._asked_at = self._to_ask[:_BURST], self._to_ask[_BURST:], now
            self._channel.outbox += [
                mav.MAVLink_param_request_read_message(*self._channel.address, name.encode(), -1)
                for name in burst
            ]

    def ask_for_all(self) -> None:
        self._to_ask = list(self._values)
