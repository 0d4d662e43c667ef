"""Requests and replies with one autopilot.

A procedure is a generator that yields whenever it has to wait. Its owner resumes it after each
message and each tick, so it reads like blocking code but needs no thread and no clock.
"""

from collections import deque
from collections.abc import Callable, Generator
from typing import TypeAlias, TypeVar

from uav_mission_planner.mavlink.codec import Message, mav

T = TypeVar("T")
Procedure: TypeAlias = Generator[None, None, T]

COMPONENT = mav.MAV_COMP_ID_AUTOPILOT1
GIVE_UP_AFTER = 10.0  # s without progress
_COMMAND_RETRY = 1.0  # s


class ProcedureError(Exception):
    """The autopilot refused or did not answer; the text says which."""


class Channel:
    def __init__(self, system: int) -> None:
        self.system = system
        self.now = 0.0
        self.outbox: list[Message] = []
        self.replies: deque[Message] = deque(maxlen=256)

    @property
    def address(self) -> tuple[int, int]:
        return (self.system, COMPONENT)

    def ask(
        self, request: Message, answers: Callable[[Message], bool], what: str, retry: float
    ) -> Procedure[Message]:
        self.replies.clear()
        deadline, resend_at = self.now + GIVE_UP_AFTER, self.now
        while self.now < deadline:
            if self.now >= resend_at:
                self.outbox.append(request)
                resend_at = self.now + retry
            yield
            while self.replies:
                if answers(reply := self.replies.popleft()):
                    return reply
        raise ProcedureError(f"no answer when asked {what}")

    def insist(self, request: Message, done: Callable[[], bool], what: str) -> Procedure[None]:
        """Repeats a request until telemetry shows its effect, which an ACK alone does not prove."""
        self.replies.clear()
        deadline, resend_at = self.now + GIVE_UP_AFTER, self.now
        while not done():
            while self.replies:
                self._raise_if_refused(self.replies.popleft(), request, what)
            if self.now >= deadline:
                raise ProcedureError(f"nothing happened when asked {what}")
            if self.now >= resend_at:
                self.outbox.append(request)
                resend_at = self.now + _COMMAND_RETRY
            yield

    def command(self, command: int, *parameters: float) -> Message:
        padded = (*parameters, 0, 0, 0, 0, 0, 0, 0)[:7]
        return mav.MAVLink_command_long_message(*self.address, command, 0, *padded)

    def acknowledged(self, request: Message, what: str) -> Procedure[int]:
        """The command's result."""
        reply = yield from self.ask(
            request, lambda reply: _acknowledges(reply, request), what, _COMMAND_RETRY
        )
        return int(reply.result)

    @staticmethod
    def _raise_if_refused(reply: Message, request: Message, what: str) -> None:
        fine = (mav.MAV_RESULT_ACCEPTED, mav.MAV_RESULT_IN_PROGRESS)
        if _acknowledges(reply, request) and reply.result not in fine:
            result = enum_name("MAV_RESULT", reply.result)
            raise ProcedureError(f"the autopilot refused {what} ({result})")


def enum_name(enum: str, value: int) -> str:
    entry = mav.enums[enum].get(value)
    if entry is None:
        return f"code {value}"
    return str(entry.name).split("_", 2)[2].replace("_", " ").lower()


def _acknowledges(reply: Message, request: Message) -> bool:
    return bool(
        reply.get_type() == "COMMAND_ACK" and reply.command == getattr(request, "command", None)
    )
