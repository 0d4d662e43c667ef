"""The node behind the terminal of `fly`: it listens to the planner, and passes commands on."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from uav_mission_planner.model.operator import Command, FleetStatus, Level, Notice
from uav_mission_planner.nodes import conversions, topics
from uav_mission_planner.nodes.operator_client import OperatorClient
from uav_mission_planner.nodes.processes import QUIET


class ConsoleNode:
    def __init__(self, on_notice: Callable[[Notice], None]) -> None:
        self._node = node = rclpy.create_node("console")
        self._on_notice = on_notice
        self._status: Any = None
        self._operator = OperatorClient(node)
        for topic, callback in ((topics.STATUS, self._keep), (topics.NOTICES, self._pass_on)):
            node.create_subscription(topic.type, topic.name, callback, topic.qos)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)

    @property
    def status(self) -> FleetStatus | None:
        with contextlib.suppress(ValueError):
            return self._status and conversions.fleet_status_from(self._status)
        return None

    def listen(self, seconds: float) -> None:
        rclpy.spin_until_future_complete(self._node, rclpy.Future(), self._executor, seconds)

    def send(self, command: Command) -> None:
        if not self._operator.connected:
            self._refused("the planner is not there yet")
            return

        def answered(future: Any) -> None:
            if not future.result().success:
                self._refused(future.result().message)

        self._operator.send(command).add_done_callback(answered)

    def _refused(self, why: str) -> None:
        now = self._status.mission_time if self._status else 0.0
        self._on_notice(Notice(Level.WARNING, now, f"refused: {why}"))

    def _keep(self, message: Any) -> None:
        self._status = message

    def _pass_on(self, message: Any) -> None:
        self._on_notice(conversions.notice_from(message))


@contextlib.contextmanager
def console(on_notice: Callable[[Notice], None]) -> Iterator[ConsoleNode]:
    rclpy.init(args=["--ros-args", *QUIET], signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield ConsoleNode(on_notice)
    finally:
        rclpy.try_shutdown()
