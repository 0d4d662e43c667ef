"""Asks the planner to add, change and remove targets, and keeps asking until it answers."""

import json
import threading
import time
import uuid
from collections import deque
from dataclasses import dataclass
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future

import uav_mission_planner.srv as srv
from uav_mission_planner.formats.document import Spot, as_document
from uav_mission_planner.nodes import topics

_POLL = 0.1  # s
_FIRST_PATIENCE = 2.0  # s; it doubles, so that a slow planner's answer is heard in the end
_LONGEST_PATIENCE = 30.0  # s


@dataclass(frozen=True, kw_only=True)
class Answer:
    taken: bool
    """The mission now has the change. Whether a target can be served is for the plan to say."""
    reason: str
    """Why it was refused; empty if it was taken."""


class TargetClient:
    """Lives in your node, and works while that spins.

    Each call returns at once, with a future of an `Answer`. Requests are kept until a planner
    answers, and reach it in order. Cancelling a future withdraws one that has not yet been sent.
    """

    def __init__(self, node: Node, *, namespace: str = "") -> None:
        """`namespace` is the fleet's; by default, that of `node`."""
        name = "/".join((namespace.rstrip("/"), topics.UPDATE_SERVICE))
        # With a group of its own, a callback of the node's can await an answer.
        group = MutuallyExclusiveCallbackGroup()
        self._node = node
        self._service = node.create_client(
            srv.Update, name if namespace else topics.UPDATE_SERVICE, callback_group=group
        )
        self._lock = threading.Lock()
        self._waiting: deque[tuple[Any, Future]] = deque()
        self._call: Future | None = None
        self._patience, self._ask_again_at = _FIRST_PATIENCE, 0.0
        self._closed = False
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(_POLL, self._send, callback_group=group, clock=steady)

    def add(self, target: str, /, **keys: object) -> Future:
        """The keys are those of a target in a mission: `add("t9", lat=47.4, lon=8.55)`."""
        return self._ask("add_target", {**keys, "id": target})

    def change(self, target: str, /, **keys: object) -> Future:
        """Keys that are left out stay as they are."""
        return self._ask("update_target", {**keys, "id": target})

    def remove(self, target: str, /) -> Future:
        return self._ask("remove_target", target)

    def close(self) -> None:
        """Cancels the futures that have no answer yet. Destroying the node does not need this."""
        with self._lock:
            if self._closed:
                return
            unanswered, self._waiting = self._waiting, deque()
            self._closed, self._call = True, None
        self._node.destroy_timer(self._timer)
        self._node.destroy_client(self._service)
        for _, answer in unanswered:
            answer.cancel()

    def _ask(self, event: str, details: object) -> Future:
        text = json.dumps(as_document(details, Spot(event)))
        request = srv.Update.Request(event=event, details=text, request_id=uuid.uuid4().hex)
        answer = Future()
        with self._lock:
            if self._closed:
                raise RuntimeError("this TargetClient is closed; make a new one")
            self._waiting.append((request, answer))
        self._send()
        return answer

    def _send(self) -> None:
        """One at a time: a request that is sent again must not overtake a later one."""
        with self._lock:
            if self._call is not None:
                if self._call.done() or time.monotonic() < self._ask_again_at:
                    return
                self._service.remove_pending_request(self._call)
                self._call, self._patience = None, min(2 * self._patience, _LONGEST_PATIENCE)
            while self._waiting and self._waiting[0][1].cancelled():
                self._waiting.popleft()
            if not (self._waiting and self._service.service_is_ready()):
                return
            call = self._call = self._service.call_async(self._waiting[0][0])
            self._ask_again_at = time.monotonic() + self._patience
        call.add_done_callback(self._on_response)

    def _on_response(self, call: Any) -> None:
        response = call.result()
        with self._lock:
            if call is not self._call:
                return
            _, answer = self._waiting.popleft()
            self._call, self._patience = None, _FIRST_PATIENCE
        self._send()
        if not answer.cancelled():
            answer.set_result(Answer(taken=response.success, reason=response.message))
