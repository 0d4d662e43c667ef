"""What our nodes share: a mission, steady timers, diagnostics, and surviving bad messages."""

import signal
import sys
import traceback
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.exceptions import InvalidParameterTypeException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from uav_mission_planner.formats.errors import InputError, printable
from uav_mission_planner.formats.kept_mission import resumed_mission
from uav_mission_planner.installation.collector import collect_seldom
from uav_mission_planner.mavlink.links import LinkError
from uav_mission_planner.model.events import RefusedError
from uav_mission_planner.model.operator import Level, Notice
from uav_mission_planner.nodes import conversions, diagnostics, graph, topics

_DIAGNOSTICS_PERIOD = 1.0  # s
_DROPS_TOLD_EACH_PERIOD = 5
BAD_INPUT = 2


class MissionNode(Node):
    advice_on_a_fault = "recall the fleet, and report it"

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.settings = {
            key: self.declare_parameter(key, default).value
            for key, default in graph.DEFAULTS[name].items()
        }
        if not self.settings["mission"]:
            raise InputError.about(name, "set the parameter `mission` to a mission file")
        journal = self.settings.get("journal")
        self.mission = resumed_mission(
            Path(self.settings["mission"]), Path(journal) if journal else None
        )
        if not 2 <= self.settings.get("telemetry_rate", 2) <= 20:
            raise InputError.about("telemetry_rate", "must be from 2 to 20 Hz")
        self.simulated = bool(self.get_parameter("use_sim_time").value)
        self.mission_time = 0.0
        self.exit_status: int | None = None
        """Set to end the process."""
        self.dropped: Counter[str] = Counter()
        self._mismatched: set[str] = set()
        self._drops_told = self._faults = 0
        self._last_fault = ""
        self._notices = self.publisher(topics.NOTICES)
        self._diagnostics = self.publisher(topics.DIAGNOSTICS)
        self.every(_DIAGNOSTICS_PERIOD, self._diagnose)

    def ros_time(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def every(self, period: float, callback: Callable[[], None]) -> Any:
        """On a steady clock, since a timer on ROS time stalls when that steps back."""
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def publisher(self, topic: topics.Topic) -> Any:
        # rclpy's default handlers are waited on at every spin, and a fleet has many publishers.
        events = PublisherEventCallbacks(use_default_callbacks=False)
        return self.create_publisher(topic.type, topic.name, topic.qos, event_callbacks=events)

    def listen(self, topic: topics.Topic, callback: Callable[[Any], None]) -> None:
        def guarded(message: Any) -> None:
            try:
                callback(message)
            except (InputError, RefusedError, ValueError) as fault:
                self.drop(topic, str(fault))

        def mismatched(event: Any) -> None:
            self._mismatched.add(topic.name)
            self.warn(f"a publisher on {topic.name} is not heard: its QoS does not match")

        events = SubscriptionEventCallbacks(incompatible_qos=mismatched)

        def drain(first: Any) -> None:
            # One message for each pass of rclpy's executor would not keep up with a large fleet.
            guarded(first)
            for _ in range(topic.qos.depth):
                if not (taken := subscription.handle.take_message(topic.type, False)):
                    return
                guarded(taken[0])

        subscription = self.create_subscription(
            topic.type, topic.name, drain, topic.qos, event_callbacks=events
        )

    def drop(self, topic: topics.Topic, why: str) -> None:
        self.dropped[topic.name] += 1
        self._drops_told += 1
        if self._drops_told <= _DROPS_TOLD_EACH_PERIOD:
            self.warn(f"dropped a message on {topic.name}: {why}")

    def warn(self, text: str) -> None:
        self.tell(Notice(Level.WARNING, self.mission_time, text))

    def tell(self, notice: Notice) -> None:
        text, logger = printable(notice.text), self.get_logger()
        self._notices.publish(conversions.notice_message(replace(notice, text=text)))
        # rclpy ties a severity to each call site.
        if notice.level == Level.INFO:
            logger.info(text)
        elif notice.level == Level.WARNING:
            logger.warning(text)
        else:
            logger.error(text)

    def survive(self, error: Exception) -> None:
        """A fault of ours. With aircraft in the air, a node that limps on is better than none."""
        self._faults += 1
        if (text := repr(error)) != self._last_fault:
            self._last_fault = text
            traceback.print_exception(error)
            text = f"a fault in the {self.get_name()}; {self.advice_on_a_fault}: {text}"
            self.tell(Notice(Level.ERROR, self.mission_time, text))

    def figures(self) -> dict[str, object]:
        """Shown in `/diagnostics`."""
        return {}

    def other_statuses(self) -> list[DiagnosticStatus]:
        """Shown there after the node's own."""
        return []

    def close(self) -> None:
        """Called once, when the process ends."""

    def _diagnose(self) -> None:
        self._drops_told = 0
        figures = {
            "dropped_messages": self.dropped.total(),
            "faults": self._faults,
            **self.figures(),
        }
        figures.update({f"dropped on {name}": count for name, count in self.dropped.items()})
        level, text = DiagnosticStatus.OK, "running"
        if self._faults:
            level, text = DiagnosticStatus.ERROR, f"has had a fault: {self._last_fault}"
        elif mismatches := ", ".join(sorted(self._mismatched)):
            level, text = DiagnosticStatus.WARN, f"QoS mismatch on {mismatches}"
        own = diagnostics.status(self.get_fully_qualified_name(), level, text, figures)
        array = DiagnosticArray(status=[own, *self.other_statuses()])
        array.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(array)


def run(make_node: Callable[[], MissionNode]) -> None:
    """The whole life of a node's process."""
    collect_seldom()
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: signals.append(number))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make_node()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        try:
            while node.exit_status is None and not signals:
                try:
                    executor.spin_once(timeout_sec=0.1)
                except InputError:
                    raise
                except Exception as error:
                    node.survive(error)
        finally:
            node.close()
            node.destroy_node()
    except (InputError, LinkError, InvalidParameterTypeException) as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    finally:
        # Python drops its handlers as it exits, and a second request to stop would then kill it.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()
    sys.exit(node.exit_status or 0)
