"""The real node graph: its processes, DDS, and MAVLink over UDP."""

import json
import math
import re
import signal
import socket
import subprocess
import time

import pytest
from graph import MISSION, NEEDS_ROS, PATIENCE, children_of, command, is_running, wait_for, watching

from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.nodes.isolation import free_port
from uav_mission_planner.simulation.world import World

pytestmark = NEEDS_ROS

SURVEIL = """
kind: surveil
idealised: true
duration: 1 h
mapping_interval: 6 min
vehicle_types: {orbiter: {speed: 30, endurance: 24 h}}
stations: [{id: base, x: 0, y: 0}]
vehicles: [{id: uav1, type: orbiter, start: base, sensors: {vis: {quality: 0.5}}}]
targets: [{id: t1, x: 0, y: 300, priority: 2, dwell: 10 min, max_visits: 2, min_gap: 20 min}]
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mission.yaml").write_text(MISSION)
    return tmp_path


def figure(diagnostics, node, key):
    statuses = [s for array in diagnostics for s in array.status if s.name == f"/{node}"]
    return int({v.key: v.value for v in statuses[-1].values}[key]) if statuses else 0


def test_a_fleet_flies_takes_updates_and_survives_bad_messages(folder):
    import uav_mission_planner.msg as msg
    from diagnostic_msgs.msg import DiagnosticStatus
    from sensor_msgs.msg import BatteryState, NavSatFix

    from uav_mission_planner.nodes import topics

    (folder / "events.yaml").write_text(
        "- {at: 30, add_target: {id: scripted, x: 60, y: 60, priority: 5}}"
    )
    flags = ["--sim", "--speed", 25, "--events", "events.yaml", "--report", "r.json"]
    with (
        watching() as ros,
        command(folder, "fly", "mission.yaml", *flags, "--domain", ros.domain) as fly,
    ):
        plans, diagnostics, markers = (
            ros.record(topic.name, topic.type, topic.qos)
            for topic in (topics.PLAN, topics.DIAGNOSTICS, topics.MARKERS)
        )
        fixes = ros.record("uav_2/fix", NavSatFix)
        batteries = ros.record("uav1/battery_state", BatteryState)
        heard = ros.record(topics.TELEMETRY.name, topics.TELEMETRY.type, topics.TELEMETRY.qos)
        updates = ros.publisher(topics.TARGET_UPDATES, subscribers=2)
        changes = ros.publisher(topics.MISSION_UPDATES, subscribers=2)
        telemetry = ros.publisher(topics.TELEMETRY, subscribers=2)
        assignments = ros.publisher(topics.ASSIGNMENTS)
        ros.wait_for(lambda: plans and heard)
        for _ in range(2):
            updates.publish(msg.TargetUpdate(id="late", frame=2, x=-60.0, y=70.0, priority=5.0))
        updates.publish(msg.TargetUpdate(id="nowhere", frame=2, x=math.nan))
        updates.publish(msg.TargetUpdate(id="t1", action=9))
        changes.publish(msg.MissionUpdate(event="close_station", details="{"))
        changes.publish(msg.MissionUpdate(event="link_down", details="{vehicle: uav1, for: 40}"))
        telemetry.publish(msg.Telemetry(vehicle="uav1", charge=55.0))
        assignments.publish(msg.Assignment(vehicle="uav1", revision=99, order=7))
        ros.wait_for(lambda: fly.poll() is not None)
    assert fly.returncode == 0, (folder / "out").read_text()
    report = json.loads((folder / "r.json").read_text())
    assert (report["stranded"], report["completed"]) == (0, True)
    assert report["swaps"] >= 1
    assert report["visits"]["scripted"]
    assert report["visits"]["late"]
    # Counted in the notices, since `plan` keeps only the latest for a reader that falls behind.
    assert len(re.findall(r"plan \d+: .*new target late", (folder / "out").read_text())) == 1
    # What is planned depends on when the updates arrive; that the fault took effect does not.
    assert {each.vehicle for each in heard if 10 < each.silent_for < math.inf} == {"uav1"}
    assert json.loads(plans[-1].json)["kind"] == "monitor"
    assert figure(diagnostics, "planner", "dropped_messages") >= 3
    assert figure(diagnostics, "bridge", "dropped_messages") == 1
    assert figure(diagnostics, "bridge", "faults") == figure(diagnostics, "planner", "faults") == 0
    assert {"targets", "vehicles", "plan"} <= {m.ns for array in markers for m in array.markers}
    of_uav1 = {s.level for array in diagnostics for s in array.status if s.hardware_id == "uav1"}
    assert DiagnosticStatus.OK in of_uav1
    assert (fixes[-1].status.status, math.isnan(fixes[-1].altitude)) == (0, True)
    assert fixes[-1].latitude == pytest.approx(47.39774, abs=1e-3)
    assert 0.15 < batteries[-1].percentage <= 1


def test_the_same_nodes_fly_a_surveil_mission(tmp_path):
    (tmp_path / "mission.yaml").write_text(SURVEIL)
    with command(
        tmp_path, "fly", "mission.yaml", "--sim", "--speed", 5000, "--report", "r.json"
    ) as fly:
        assert fly.wait(PATIENCE) == 0, (tmp_path / "out").read_text()
    report = json.loads((tmp_path / "r.json").read_text())
    assert report["objective"]["value"] == pytest.approx(2 * 2 * 0.5, rel=0.01)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_the_command(folder, how):
    flags = ("--sim", "--report", "r.json")
    with command(folder, "fly", "mission.yaml", *flags, dashboard=None) as fly:
        wait_for(lambda: "sets off" in (folder / "out").read_text())
        nodes = children_of(fly)
        fly.send_signal(how)
        fly.wait(PATIENCE)
    assert len(nodes) == 4
    wait_for(lambda: not any(map(is_running, nodes)))
    if how == signal.SIGINT:
        assert fly.returncode == 130
        assert "Traceback" not in (folder / "out").read_text()
        assert json.loads((folder / "r.json").read_text())["completed"] is False


def test_without_sim_nothing_arms_until_the_operator_types_start(folder):
    port = free_port()
    linked = MISSION.replace(
        "start: base}", f'start: base, link: "udpin:127.0.0.1:{port}", system_id: N}}'
    )
    (folder / "mission.yaml").write_text(linked.replace(": N}", ": 1}", 1).replace(": N}", ": 2}"))
    autopilots = list(World(read_mission(folder / "mission.yaml"), []).autopilots.values())
    radio = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    radio.settimeout(0.01)
    started = time.monotonic() - 60

    def tend():
        for each in autopilots:
            each.advance(time.monotonic() - started - each.now)
            while each.outbox:
                radio.sendto(each.outbox.pop(0), ("127.0.0.1", port))
        try:
            data = radio.recv(999)
        except TimeoutError:
            return
        for each in autopilots:
            each.receive(data)

    with (
        radio,
        watching() as ros,
        command(
            folder, "fly", "mission.yaml", "--domain", ros.domain, stdin=subprocess.PIPE
        ) as fly,
    ):
        wait_for(lambda: "uav-2 100% ready" in (folder / "out").read_text(), tend)
        assert not any(each.armed for each in autopilots)
        fly.stdin.write(b"start\n")
        fly.stdin.close()
        wait_for(lambda: any(each.navigator.flying for each in autopilots), tend)


def test_a_port_in_use_ends_the_command_and_is_named(folder):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken, watching() as ros:
        taken.bind(("127.0.0.1", 0))
        link = f"udpin:127.0.0.1:{taken.getsockname()[1]}"
        one = MISSION.replace("  - {id: uav-2, type: quad, start: base}\n", "")
        (folder / "mission.yaml").write_text(
            one.replace("start: base}", f'start: base, link: "{link}"}}')
        )
        with command(folder, "fly", "mission.yaml", "--domain", ros.domain) as fly:
            assert fly.wait(PATIENCE) == 2
    assert f"'{link}': the port is in use" in (folder / "out").read_text()
