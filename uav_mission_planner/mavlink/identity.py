"""Whether the messages under one system id are one aircraft's, and in order."""

import math
from collections import deque
from collections.abc import Hashable

from uav_mission_planner.mavlink.codec import Message

_CONFLICT_LASTS = 5.0  # s
_FLIPS_FOR_CONFLICT = 2  # one is a reboot or a new address
_CLOCK_SLACK = 3000  # ms
_PLACE_SLACK = 700  # in 1e-7 degrees: about 8 m
_OVERTAKEN_WITHIN = 1.0  # s


class Identity:
    def __init__(self) -> None:
        self.peer: Hashable | None = None
        self._former_peer: Hashable | None = None
        self._position: Message = None
        self._flips: deque[float] = deque([-math.inf] * _FLIPS_FOR_CONFLICT, _FLIPS_FOR_CONFLICT)
        self._conflict_until = -math.inf
        self._count = 0
        self._latest: dict[str, tuple[int, float]] = {}

    def in_conflict(self, now: float) -> bool:
        return now < self._conflict_until

    def note(self, message: Message, peer: Hashable, now: float) -> None:
        flipped = False
        if peer != self.peer:
            flipped = peer == self._former_peer
            self._former_peer, self.peer = self.peer, peer
        # Behind one radio or router, only what they say tells two aircraft apart.
        if message.get_type() == "GLOBAL_POSITION_INT":
            flipped |= self._position is not None and _contradicts(self._position, message)
            self._position = message
        if flipped:
            if now - self._flips[0] < _CONFLICT_LASTS:
                self._conflict_until = now + _CONFLICT_LASTS
            self._flips.append(now)

    def count(self, message: Message) -> None:
        """The sequence number wraps round, so every message of the autopilot has to be counted."""
        self._count += (message.get_seq() - self._count + 128) % 256 - 128

    def is_overtaken(self, message: Message, now: float) -> bool:
        """Whether a later message of its type is already here. An old mode reads as a takeover."""
        self.count(message)
        count, at = self._latest.get(message.get_type(), (0, -math.inf))
        if self._count <= count and now - at < _OVERTAKEN_WITHIN:
            return True
        self._latest[message.get_type()] = (self._count, now)
        return False


def _contradicts(before: Message, after: Message) -> bool:
    elapsed = after.time_boot_ms - before.time_boot_ms
    at_rest = max(abs(before.vx), abs(before.vy), abs(after.vx), abs(after.vy)) < 50  # cm/s
    moved = max(abs(after.lat - before.lat), abs(after.lon - before.lon)) > _PLACE_SLACK
    return bool(elapsed < -_CLOCK_SLACK or (at_rest and moved and abs(elapsed) < 1100))
