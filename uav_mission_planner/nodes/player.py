"""The player node: a bag's inputs on real topics, with /clock, for a real planner node to take."""

import time
from pathlib import Path
from typing import Any

from rosgraph_msgs.msg import Clock

from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.model.operator import Command
from uav_mission_planner.nodes import base, conversions, topics
from uav_mission_planner.nodes.operator_client import OperatorClient
from uav_mission_planner.nodes.planner_core import INPUTS
from uav_mission_planner.nodes.recording import Recording

_POLL = 0.005  # s
_SETTLE = 1.0  # s, for the planner to take in the last of it


class PlayerNode(base.MissionNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("player", **options)
        if not self.settings["speed"] > 0:
            raise InputError.about("speed", "must be above 0")
        recording = Recording(Path(self.settings["bag"]), Path(self.settings["mission"]))
        names = [topic.name for topic in INPUTS]
        self._entries = (entry for entry in recording if entry.kind in names)
        self._next = next(self._entries, None)
        self._now = self._next.time if self._next else 0.0
        self._polled_at: float | None = None
        self._ends_at: float | None = None
        self._planner_busy = False
        self._outlets = {t.name: self.publisher(t) for t in INPUTS if t is not topics.COMMANDS}
        self._clock_publisher = self.create_publisher(Clock, "/clock", 10)
        self._operator = OperatorClient(self)
        self.listen(topics.STATUS, self._on_status)
        self.every(_POLL, self._play)

    def _on_status(self, message: Any) -> None:
        self._planner_busy = message.busy
        connected = all(each.get_subscription_count() for each in self._outlets.values())
        if self._polled_at is None and connected and self._operator.connected:
            self._polled_at = time.monotonic()

    def _play(self) -> None:
        wall, speed = time.monotonic(), self.settings["speed"]
        if self._polled_at is not None:
            # As in a simulation, a solve gets the time that it had in flight.
            self._now += min(0.05, wall - self._polled_at) * (
                min(1, speed) if self._planner_busy else speed
            )
            self._polled_at = wall
        self._clock_publisher.publish(Clock(clock=conversions.to_stamp(self._now)))
        while self._polled_at is not None and self._next and self._next.time <= self._now:
            _, kind, message = self._next
            if kind == topics.COMMANDS.name:
                self._operator.send(Command(message.verb, message.vehicle))
            else:
                self._outlets[kind].publish(message)
            self._next = next(self._entries, None)
        if self._next is None:
            self._ends_at = self._ends_at or wall + _SETTLE
            self.exit_status = 0 if wall > self._ends_at else None


if __name__ == "__main__":
    base.run(PlayerNode)
