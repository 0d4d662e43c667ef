"""Planner and bridge in two network namespaces, cut apart for a minute in mid-flight.

Needs root and iproute2, and takes about five minutes: it runs in real time, since a shared /clock
would be cut too. The autopilots are on the bridge's side, and the operator on the planner's.
"""

import contextlib
import ctypes
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.mavlink.links import open_link
from uav_mission_planner.nodes import graph
from uav_mission_planner.nodes.processes import NodeProcesses
from uav_mission_planner.simulation.world import World

CUT = 60.0  # s
LINK = "127.0.0.1:14540"
MISSION = f"""
kind: monitor
origin: {{lat: 47.39774, lon: 8.54559, alt: 488}}
duration: 200 s
vehicle_types: {{quad: {{speed: 10, endurance: 200 s, swap_time: 5, service_time: 1, floor: 15}}}}
stations: [{{id: base, x: 0, y: 0, batteries: {{quad: 2}}}}]
vehicles:
  - {{id: a, type: quad, start: base, link: "udpin:{LINK}", system_id: 1, charge: 0.65}}
  - {{id: b, type: quad, start: base, link: "udpin:{LINK}", system_id: 2}}
targets: [{{id: t1, x: 90, y: 60}}, {{id: t2, x: 0, y: 90}}, {{id: t3, x: -70, y: 60}}]
"""
GROUND, AIR = (f"uav-{side}-{os.getpid()}" for side in ("ground", "air"))


def ip(*arguments: str) -> None:
    subprocess.run(["ip", *arguments], check=True)


def enter(namespace: str) -> None:
    """Sockets and processes made from now on belong there."""
    with Path("/run/netns", namespace).open() as handle:
        if ctypes.CDLL(None).setns(handle.fileno(), 0):
            raise OSError(f"cannot enter {namespace}")


@contextlib.contextmanager
def two_hosts() -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for name in (GROUND, AIR):
            ip("netns", "add", name)
            stack.callback(ip, "netns", "delete", name)
        ip("-n", GROUND, "link", "add", "wire", "type", "veth", "peer", "wire", "netns", AIR)
        for number, name in enumerate((GROUND, AIR), start=1):
            ip("-n", name, "address", "add", f"192.0.2.{number}/30", "dev", "wire")
            ip("-n", name, "link", "set", "lo", "up")
            ip("-n", name, "link", "set", "wire", "up")
        yield


def fly(folder: Path, stack: contextlib.ExitStack) -> dict[str, object]:
    import rclpy
    from uav_mission_planner.msg import TargetUpdate

    from uav_mission_planner.nodes import conversions, topics
    from uav_mission_planner.nodes.operator_client import OperatorClient

    path = folder / "mission.yaml"
    path.write_text(MISSION)
    world = World(read_mission(path), [])
    world.advance(60)
    enter(AIR)
    stack.enter_context(NodeProcesses(graph.bridge_alone(mission=str(path)), folder))
    radios = {name: open_link(f"udpout:{LINK}") for name in world.autopilots}
    enter(GROUND)
    stack.enter_context(
        NodeProcesses(graph.planner_alone(mission=str(path), report="told"), folder)
    )
    rclpy.init(args=["--ros-args", "--disable-external-lib-logs"])
    node = rclpy.create_node("operator")
    operator, statuses = OperatorClient(node), []
    updates = node.create_publisher(TargetUpdate, topics.TARGET_UPDATES.name, 10)
    for topic, callback in (
        (topics.STATUS, lambda message: statuses.append(conversions.fleet_status_from(message))),
        (
            topics.NOTICES,
            lambda notice: print(f"{notice.mission_time:5.0f} s  {notice.text}", flush=True),
        ),
    ):
        node.create_subscription(topic.type, topic.name, callback, topic.qos)
    zero = time.monotonic() - world.now

    def run_until(condition: Callable[[], object], within: float = 300) -> None:
        deadline = world.now + within
        while not condition():
            if world.now > deadline:
                sys.exit(f"gave up waiting; the last status was {statuses[-1:]}")
            rclpy.spin_once(node, timeout_sec=0.01)
            world.advance(time.monotonic() - zero - world.now)
            for name, radio in radios.items():
                for data, _ in radio.receive():
                    world.transmit(name, data)
                for packet in world.transmissions(name):
                    radio.send(packet, None)
            if statuses and operator.connected:
                for command in world.observe(statuses[-1]):
                    operator.send(command)

    run_until(lambda: world.mission_time > 35)
    ip("-n", AIR, "link", "set", "wire", "down")
    print("         the wire is cut", flush=True)
    mended_at = world.now + CUT
    late = TargetUpdate(id="late", frame=TargetUpdate.LOCAL, x=50.0, y=130.0, priority=5.0)
    updates.publish(late)
    world.learn(conversions.target_update_from(late, world.truth.mission))
    run_until(lambda: world.now > mended_at)
    landed_unheard = [name for name, each in world.autopilots.items() if not each.armed]
    ip("-n", AIR, "link", "set", "wire", "up")
    print("         the wire is mended", flush=True)
    run_until(lambda: all(each.activity != "silent" for each in statuses[-1].vehicles))
    heard_after = world.now - mended_at
    run_until(lambda: world.finished)
    report = world.report()
    return {
        "landed while cut off": landed_unheard,
        "all heard again after, s": round(heard_after, 1),
        "stranded": len(report.stranded_vehicles),
        "lowest charge": round(report.min_charge or 0.0, 2),
        "truth: swaps, visits": (report.swaps, {k: len(v) for k, v in report.visits.items()}),
    }


def main() -> None:
    os.environ.update(
        ROS_DOMAIN_ID="0", ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", ROS_STATIC_PEERS=""
    )
    with two_hosts(), tempfile.TemporaryDirectory() as folder:
        with contextlib.ExitStack() as stack:
            results = fly(Path(folder), stack)
        told = json.loads(Path(folder, "told").read_text())
    results["planner: swaps, visits"] = (
        told["swaps"],
        {k: len(v) for k, v in told["visits"].items()},
    )
    for name, value in results.items():
        print(f"{name}: {value}")
    agreed = results["planner: swaps, visits"] == results["truth: swaps, visits"]
    sys.exit(0 if agreed and not results["stranded"] else 1)


if __name__ == "__main__":
    main()
