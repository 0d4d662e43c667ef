"""The real nodes under load: how soon an update is answered, and how large a fleet may be."""

import argparse
import contextlib
import os
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import rclpy
from realistic_missions import FLEETS, next_update, realistic
from rosgraph_msgs.msg import Clock
from stopwatch import print_table

from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.model import events
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.nodes import conversions, graph, isolation, topics
from uav_mission_planner.nodes.processes import NodeProcesses

SIDE = 1500.0  # m


class Probe:
    def __init__(self, nodes: NodeProcesses) -> None:
        self.node, self.nodes = rclpy.create_node("probe"), nodes
        self.latest: dict[str, object] = {}

    def on(self, topic: topics.Topic, callback: Callable, **options: object) -> None:
        self.node.create_subscription(topic.type, topic.name, callback, topic.qos, **options)

    def keep(self, topic: topics.Topic) -> None:
        self.on(topic, lambda message: self.latest.update({topic.name: message}))

    def spin_until(self, condition: Callable[[], object], within: float) -> bool:
        deadline = time.monotonic() + within
        while not condition() and time.monotonic() < deadline:
            if self.nodes.ended():
                raise SystemExit(f"a node has ended: {self.nodes.ended()}")
            rclpy.spin_once(self.node, timeout_sec=0.02)
        return bool(condition())

    def wait_until_flying(self, share: float) -> None:
        def flying() -> bool:
            status = self.latest.get(topics.STATUS.name)
            details = (
                [each.detail for each in status.vehicles if each.activity == "flying"]
                if status
                else []
            )
            return bool(status) and sum(d != "taking off" for d in details) >= share * len(
                status.vehicles
            )

        self.keep(topics.STATUS)
        if not self.spin_until(flying, 300):
            raise SystemExit("the fleet did not get into the air")


@contextlib.contextmanager
def flown(mission: Mission, **settings: object) -> Iterator[Probe]:
    with tempfile.TemporaryDirectory() as folder, isolation.own_domain() as domain:
        os.environ.update(isolation.local_environment(domain))
        path = Path(folder, "mission.yaml")
        path.write_text(mission_to_yaml(mission))
        specs = graph.simulated_flight(mission=str(path), **settings)
        rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
        try:
            with NodeProcesses(specs, Path(folder)) as nodes:
                yield Probe(nodes)
        finally:
            rclpy.shutdown()


def latency(kind: str, count: int, vehicles: int = 10) -> list[object]:
    """Until the first assignment that follows from an update, or its plan if it needs none.

    Five updates are zones, and the others urgent targets. None waits for the last one's upload.
    """
    draw, (targets, side) = random.Random(100), FLEETS[vehicles]
    mission = realistic(kind, draw, vehicles, targets, side)
    # The simulator and the bridge share this computer, and a large fleet keeps them busy enough.
    with flown(mission, speed=4.0 if vehicles <= 10 else 1.0) as probe:
        assigned: list[float] = []
        plans: list[tuple[float, bytes]] = []
        probe.on(topics.ASSIGNMENTS, lambda _: assigned.append(time.monotonic()), raw=True)
        probe.on(topics.PLAN, lambda data: plans.append((time.monotonic(), data[:400])), raw=True)
        publishers = {
            topic.type: probe.node.create_publisher(topic.type, topic.name, topic.qos)
            for topic in (topics.TARGET_UPDATES, topics.MISSION_UPDATES)
        }
        probe.wait_until_flying(0.8 if vehicles <= 10 else 0.3)
        delays = []
        for number in range(count):
            probe.spin_until(lambda: False, draw.uniform(0.4, 1.0))
            update = next_update(mission, number, draw, side)
            mission = events.updated(mission, update)
            message = conversions.update_message(update, mission)
            assigned.clear()
            plans.clear()
            sent_at, name = time.monotonic(), f" new{number}".encode()
            publishers[type(message)].publish(message)
            probe.spin_until(lambda name=name: any(name in reason for _, reason in plans), 3)
            planned_at = next((at for at, reason in plans if name in reason), time.monotonic())
            after = max([sent_at, *(at for at, _ in plans if at < planned_at)])
            answered_at = min(
                [planned_at, *(at for at in assigned if at > max(after, planned_at - 0.1))]
            )
            delays.append(1000 * (answered_at - sent_at))
    cuts = statistics.quantiles(delays, n=100, method="inclusive")
    cells = (f"{each:.0f}" for each in (cuts[49], cuts[89], cuts[98], max(delays)))
    return [kind, vehicles, targets, count, *cells]


def throughput(vehicles: int, seconds: float) -> None:
    """Separation is off, since so many height layers do not fit under any ceiling."""
    mission = realistic("monitor", random.Random(100), vehicles, 300, 2 * SIDE)
    # One battery covers this duration, so no vehicle is kept back on the ground.
    mission = replace(
        mission, duration=600.0, safety=replace(mission.safety, vertical_separation=0)
    )
    with flown(mission, speed=1.0, telemetry_rate=5.0) as probe:
        clock = topics.Topic("/clock", Clock, topics.RECENT)
        probe.keep(clock)
        taken, lags = [], []

        def on_diagnostics(array) -> None:
            values = {v.key: v.value for status in array.status for v in status.values}
            if "telemetry_taken" in values:
                taken.append((time.monotonic(), int(values["telemetry_taken"]), now()))

        def now() -> float:
            return conversions.from_stamp(probe.latest[clock.name].clock)

        probe.wait_until_flying(0.9)
        probe.on(topics.DIAGNOSTICS, on_diagnostics)
        probe.on(
            topics.STATUS, lambda s: lags.append(now() - conversions.from_stamp(s.telemetry_stamp))
        )
        rows = []
        for part in range(3):
            taken.clear()
            lags.clear()
            probe.spin_until(lambda: False, seconds / 3)
            wall, count, simulated = (
                last - first for first, last in zip(taken[0], taken[-1], strict=True)
            )
            figures = (
                f"{count / wall:.0f}",
                f"{simulated / wall:.2f}",
                f"{statistics.mean(lags):.2f}",
                f"{max(lags):.2f}",
            )
            rows.append([f"{part + 1} of 3", *figures])
    heading = [
        "part of the run",
        "telemetry taken a second",
        "clock ÷ real time",
        "mean lag, s",
        "worst lag, s",
    ]
    print_table(heading, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["latency", "throughput"])
    parser.add_argument("--updates", type=int, default=100)
    parser.add_argument("--vehicles", type=int, help="for latency 10 or 50; else 100 by default")
    parser.add_argument("--seconds", type=float, default=90)
    arguments = parser.parse_args()
    if arguments.part == "throughput":
        throughput(arguments.vehicles or 100, arguments.seconds)
    else:
        vehicles = arguments.vehicles or 10
        if vehicles not in FLEETS:
            parser.error("latency is measured with 10 or 50 vehicles")
        rows = (latency(kind, arguments.updates, vehicles) for kind in ("monitor", "surveil"))
        heading = ["kind", "vehicles", "targets", "updates", "median, ms", "p90", "p99", "worst"]
        print_table(heading, rows)


if __name__ == "__main__":
    main()
