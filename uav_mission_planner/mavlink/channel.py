"""Requests and replies with one autopilot.

A procedure is a generator that yields whenever it has to wait. Its owner resumes it after each
message and each tick, so it reads like blocking code but needs no thread and no clock.
"""

import math
from collections import deque
from collections.abc import Callable, Generator
from typing import TypeAlias, TypeVar

from uav_mission_planner.mavlink.codec import Message, mav

T = TypeVar("T")
Procedure: TypeAlias = Generator[None, None, T]

COMPONENT = mav.MAV_COMP_ID_AUTOPILOT1
GIVE_UP_AFTER = 10.0  # s without progress
_COMMAND_RETRY = 0.5  # s
_SHORTEST_RETRY, _LONGEST_RETRY = 0.06, 1.5  # s
_TEMPORARY = 3.0  # s for which a passing refusal is waited out, as PX4's just after it boots
_UNSTICK_EVERY = 3  # repeats
REPLIES = frozenset(
    [
        "COMMAND_ACK",
        "MISSION_ACK",
        "MISSION_COUNT",
        "MISSION_ITEM_INT",
        "MISSION_REQUEST",
        "MISSION_REQUEST_INT",
        "STATUSTEXT",
    ]
)
"""The messages that procedures wait for."""


class ProcedureError(Exception):
    """The autopilot refused or did not answer; the text says which."""


class NoAnswerError(ProcedureError):
    """The link, rather than the autopilot, is to blame."""


class NoSpaceError(ProcedureError):
    """The autopilot cannot hold that many items."""


class Exchange:
    """One message, repeated at a pace that suits the link until it is answered."""

    def __init__(self, channel: "Channel", message: Message) -> None:
        self._channel, self._message = channel, message
        self._began_at = self._sent_at = channel.now
        self.repeats = 0
        channel.outbox.append(message)

    @property
    def age(self) -> float:
        return self._channel.now - self._began_at

    @property
    def expired(self) -> bool:
        return self.age > self._channel.give_up_after

    def repeat_if_due(self) -> bool:
        channel = self._channel
        wait = min(_LONGEST_RETRY, max(_SHORTEST_RETRY, 1.5 * channel.round_trip))
        if channel.now - self._sent_at < wait:
            return False
        self._sent_at, self.repeats = channel.now, self.repeats + 1
        channel.outbox.append(self._message)
        return True

    def renewed(self) -> "Exchange":
        """The other side is there, and it is we who are waiting."""
        self._began_at, self.repeats = self._channel.now, self.repeats + 1
        return self

    def answered(self) -> None:
        channel = self._channel
        took = channel.now - self._began_at
        channel.exchange_time += 0.05 * (min(took, _LONGEST_RETRY) - channel.exchange_time)
        if self.repeats:
            # There is no telling which copy was answered: the link may be lossy, or have slowed.
            channel.round_trip = min(took, _LONGEST_RETRY, 1.05 * channel.round_trip + 0.002)
        else:
            channel.round_trip += 0.3 * (took - channel.round_trip)


class Channel:
    def __init__(self, system: int, give_up_after: float = GIVE_UP_AFTER) -> None:
        self.may_await_items = False
        """Whether the autopilot may still be waiting for the rest of an upload in flight."""
        self.wrote_at = -math.inf
        self.mission_id = 0
        """PX4's checksum of the mission that was last counted; 0 where there is none."""
        self.system, self.give_up_after = system, give_up_after
        self.now = 0.0
        self.round_trip = 0.2
        self.exchange_time = 0.1
        """With the repeats that lost packets cost."""
        self.outbox: list[Message] = []
        self.replies: deque[Message] = deque(maxlen=256)

    @property
    def address(self) -> tuple[int, int]:
        return (self.system, COMPONENT)

    def begin(self, message: Message) -> Exchange:
        return Exchange(self, message)

    def ask(
        self,
        request: Message,
        answers: Callable[[Message], bool],
        what: str,
        unstick: Callable[[], None] = lambda: None,
    ) -> Procedure[Message]:
        self.replies.clear()
        exchange = self.begin(request)
        while not exchange.expired:
            yield
            while self.replies:
                if answers(reply := self.replies.popleft()):
                    exchange.answered()
                    return reply
            if exchange.repeat_if_due() and exchange.repeats % _UNSTICK_EVERY == 0:
                repeat = self.outbox.pop()
                unstick()
                self.outbox.append(repeat)
        raise NoAnswerError(f"no answer when asked {what}")

    def insist(
        self,
        request: Message,
        done: Callable[[], bool],
        what: str,
        may_send: Callable[[], bool] = lambda: True,
    ) -> Procedure[None]:
        """Repeats a request until telemetry shows its effect, which an ACK alone does not prove.

        Once it is acknowledged it is not repeated: that could undo what a pilot has done since.
        """
        self.replies.clear()
        deadline, resend_at, accepted = self.now + self.give_up_after, self.now, False
        patient_until = self.now + _TEMPORARY
        while not done():
            while self.replies:
                if not _acknowledges(reply := self.replies.popleft(), request):
                    continue
                passing = reply.result == mav.MAV_RESULT_TEMPORARILY_REJECTED
                # PX4 may accept a change of mode and then reject it, while it checks a new mission.
                if accepted := not passing or self.now >= patient_until:
                    _raise_if_refused(reply, what)
            if self.now >= deadline:
                raise NoAnswerError(f"nothing happened when asked {what}")
            if self.now >= resend_at and not accepted and may_send():
                self.outbox.append(request)
                resend_at = self.now + max(_COMMAND_RETRY, 2 * self.round_trip)
            yield

    def command(self, command: int, *parameters: float) -> Message:
        padded = (*parameters, 0, 0, 0, 0, 0, 0, 0)[:7]
        return mav.MAVLink_command_long_message(*self.address, command, 0, *padded)

    def acknowledged(self, request: Message, what: str) -> Procedure[None]:
        reply = yield from self.ask(request, lambda reply: _acknowledges(reply, request), what)
        _raise_if_refused(reply, what)


def enum_name(enum: str, value: int) -> str:
    entry = mav.enums[enum].get(value)
    if entry is None:
        return f"code {value}"
    return str(entry.name).split("_", 2)[2].replace("_", " ").lower()


def _acknowledges(reply: Message, request: Message) -> bool:
    return bool(
        reply.get_type() == "COMMAND_ACK" and reply.command == getattr(request, "command", None)
    )


def _raise_if_refused(ack: Message, what: str) -> None:
    if ack.result not in (mav.MAV_RESULT_ACCEPTED, mav.MAV_RESULT_IN_PROGRESS):
        raise ProcedureError(
            f"the autopilot refused {what} ({enum_name('MAV_RESULT', ack.result)})"
        )
