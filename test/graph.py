"""Starts the real nodes, on a domain of their own, and watches them over real DDS."""

import contextlib
import importlib.util
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from uav_mission_planner.nodes import isolation

HAS_ROS = all(importlib.util.find_spec(name) for name in ("rclpy", "uav_mission_planner.msg"))
NEEDS_ROS = [pytest.mark.ros, pytest.mark.skipif(not HAS_ROS, reason="ROS 2 is not installed")]
MAIN = "import sys; from uav_mission_planner.cli.main import main; sys.exit(main())"
PATIENCE = 150  # s; never reached unless something is broken

MISSION = """
kind: monitor
origin: {lat: 47.39774, lon: 8.54559, alt: 488}
duration: 5 min
vehicle_types:
  quad: {speed: 10, endurance: 4 min, swap_time: 20, service_time: 1, floor: 20}
stations:
  - {id: base, x: 0, y: 0, batteries: {quad: 2}}
vehicles:
  - {id: uav1, type: quad, start: base}
  - {id: uav-2, type: quad, start: base}
targets:
  - {id: t1, x: 120, y: 0}
  - {id: t2, x: 0, y: 120}
  - {id: t3, x: -100, y: -60}
"""


@contextlib.contextmanager
def command(folder, *arguments, dashboard="off", **options):
    """Its output goes to `folder`/out. With `dashboard` None, that is left at its default."""
    arguments += ("--dashboard", dashboard) if dashboard else ()
    with (folder / "out").open("w") as out:
        process = subprocess.Popen(
            [sys.executable, "-c", MAIN, *map(str, arguments)],
            cwd=folder,
            stdout=out,
            stderr=subprocess.STDOUT,
            **{"stdin": subprocess.DEVNULL, **options},
        )
        try:
            yield process
        finally:
            process.terminate()
            process.wait(PATIENCE)


def children_of(process):
    listed = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()
    return [int(pid) for pid in listed.split()]


def is_running(pid):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def wait_for(condition, pause=lambda: time.sleep(0.05), within=PATIENCE):
    deadline = time.monotonic() + within
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        pause()
    return result


class Watcher:
    def __init__(self, node, executor, domain):
        self.node, self.domain, self._executor = node, domain, executor

    def record(self, name, kind, qos=50):
        received = []
        self.node.create_subscription(kind, name, received.append, qos)
        return received

    def publisher(self, topic, subscribers=1):
        publisher = self.node.create_publisher(topic.type, topic.name, topic.qos)
        self.wait_for(lambda: publisher.get_subscription_count() >= subscribers)
        return publisher

    def call(self, name, kind, **fields):
        client = self.node.create_client(kind, name)
        self.wait_for(client.service_is_ready)
        future = client.call_async(kind.Request(**fields))
        self.wait_for(future.done)
        self.node.destroy_client(client)
        return future.result()

    def wait_for(self, condition, within=PATIENCE):
        return wait_for(condition, self.spin, within)

    def spin(self):
        self._executor.spin_once(0.02)


@contextlib.contextmanager
def watching(namespace=""):
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    before = dict(os.environ)
    with isolation.own_domain() as domain:
        os.environ.update(isolation.local_environment(domain))
        context = rclpy.Context()
        context.init(["--ros-args", "--disable-external-lib-logs"], domain_id=domain)
        node = rclpy.create_node("watcher", context=context, namespace=namespace)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        try:
            yield Watcher(node, executor, domain)
        finally:
            node.destroy_node()
            context.shutdown()
            os.environ.clear()
            os.environ.update(before)
