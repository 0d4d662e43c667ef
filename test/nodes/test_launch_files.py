"""The launch files, as colcon installs them."""

import json
import os
import signal
import socket
from pathlib import Path

import pytest
from graph import MISSION, PATIENCE, watching

from uav_mission_planner.nodes.isolation import free_port

WHY = "ROS's launch tools are not on PyPI; run this with `colcon test`"
launch_pytest = pytest.importorskip("launch_pytest", reason=WHY)
launch = pytest.importorskip("launch", reason=WHY)
packages = pytest.importorskip("ament_index_python.packages", reason=WHY)

pytestmark = pytest.mark.ros


def source(name):
    share = Path(packages.get_package_share_directory("uav_mission_planner"))
    path = share / "launch" / f"{name}.launch.py"
    return launch.launch_description_sources.PythonLaunchDescriptionSource(str(path))


def include(name, **arguments):
    given = [(key, str(value)) for key, value in arguments.items()]
    action = launch.actions.IncludeLaunchDescription(source(name), launch_arguments=given)
    return launch.actions.GroupAction([action])


def described(*actions):
    return launch.LaunchDescription([*actions, launch_pytest.actions.ReadyToTest()])


@pytest.fixture
def ros():
    with watching(namespace="fleet7") as ros:
        yield ros


@pytest.fixture
def mission(tmp_path):
    text = MISSION
    for _ in range(2):
        text = text.replace(
            "start: base}", f'start: base, link: "udpin:127.0.0.1:{free_port()}"}}', 1
        )
    (tmp_path / "mission.yaml").write_text(text)
    return tmp_path / "mission.yaml"


def latest_status(ros):
    from uav_mission_planner.nodes import topics

    statuses = ros.record(topics.STATUS.name, topics.STATUS.type, topics.STATUS.qos)
    ros.wait_for(lambda: statuses)
    return lambda: statuses[-1]


@pytest.mark.parametrize("name", ["planner", "bridge", "fly", "sim", "sitl", "replay"])
def test_every_argument_is_described(name):
    arguments = source(name).try_get_launch_description_without_context().get_launch_arguments()
    assert {"mission", "namespace", "params_file", "log_level"} <= {each.name for each in arguments}
    assert all(each.description != "no description given" for each in arguments)


@launch_pytest.fixture
def simulation(ros, mission, tmp_path):
    (tmp_path / "params.yaml").write_text("/**/simulator: {ros__parameters: {speed: 40.0}}")
    return described(
        include(
            "sim",
            mission=mission,
            namespace="fleet7",
            domain=ros.domain,
            params_file=tmp_path / "params.yaml",
            report=tmp_path / "report.json",
        )
    )


@pytest.mark.launch(fixture=simulation)
def test_the_simulation_flies_in_a_namespace_at_the_parameter_files_speed(ros, tmp_path):
    ros.wait_for((tmp_path / "report.json").exists, PATIENCE)
    report = json.loads((tmp_path / "report.json").read_text())
    assert (report["completed"], report["stranded"]) == (True, 0)
    assert any(report["visits"].values())


@pytest.mark.parametrize("stop", [None, signal.SIGINT, signal.SIGKILL])
def test_only_a_planner_that_is_killed_is_started_again(mission, tmp_path, stop):
    starts, exits = [], []

    def on_output(event):
        if stop and b"plan 1: start" in event.text:
            os.kill(event.pid, stop)

    files = {"journal": tmp_path / "journal", "record": tmp_path / "bag"}
    handlers = launch.event_handlers
    watchers = (
        handlers.OnProcessStart(on_start=lambda event, _: starts.append(event.action.name)),
        handlers.OnProcessExit(on_exit=lambda event, _: exits.append(event.returncode)),
        handlers.OnProcessIO(on_stderr=on_output),
    )
    service = launch.LaunchService(noninteractive=True)
    flight = include("sim", mission=mission, speed=50, **files)
    service.include_launch_description(
        launch.LaunchDescription([*map(launch.actions.RegisterEventHandler, watchers), flight])
    )
    assert service.run() == 0
    was_killed = stop == signal.SIGKILL
    assert sum(name.startswith("planner") for name in starts) == 1 + was_killed
    assert exits == [-signal.SIGKILL] * was_killed + [0] * 4


@launch_pytest.fixture
def apart(ros, mission):
    shared = {"mission": mission, "namespace": "fleet7"}
    bridges = (include("bridge", vehicles=name, **shared) for name in ("uav1", "uav-2"))
    return described(include("planner", **shared), *bridges)


@launch_pytest.fixture
def together(ros, mission):
    return described(include("fly", mission=mission, namespace="fleet7"))


def expect_both_vehicles_unheard(ros):
    from std_srvs.srv import Trigger

    from uav_mission_planner.nodes import topics

    telemetry = ros.record(topics.TELEMETRY.name, topics.TELEMETRY.type, topics.TELEMETRY.qos)
    ros.wait_for(lambda: {each.vehicle for each in telemetry} == {"uav1", "uav-2"})
    assert "no vehicle is ready" in ros.call("start", Trigger).message


@pytest.mark.launch(fixture=apart)
def test_a_planner_and_a_bridge_for_each_vehicle(ros):
    expect_both_vehicles_unheard(ros)


@pytest.mark.launch(fixture=together)
def test_planner_and_bridge_together(ros):
    expect_both_vehicles_unheard(ros)


@launch_pytest.fixture
def real_autopilots(ros, mission):
    programs = {"px4": os.environ.get("PX4_SITL"), "ardupilot": os.environ.get("ARDUPILOT_SITL")}
    return described(
        include("sitl", mission=mission, namespace="fleet7", domain=ros.domain, speed=5, **programs)
    )


@pytest.mark.sitl
@pytest.mark.skipif(
    not (os.environ.get("PX4_SITL") and os.environ.get("ARDUPILOT_SITL"))
    or [name for _, name in socket.if_nameindex()] != ["lo"],
    reason="needs PX4_SITL and ARDUPILOT_SITL, and a network namespace with only loopback",
)
@pytest.mark.launch(fixture=real_autopilots)
def test_the_real_autopilots_take_off(ros):
    from std_srvs.srv import Trigger

    status = latest_status(ros)
    ros.wait_for(lambda: all(each.activity == "ready" for each in status().vehicles))
    assert ros.call("start", Trigger).success
    ros.wait_for(lambda: status().targets_seen >= 2)


@launch_pytest.fixture
def played_bag(ros):
    bag = Path(__file__).parents[1] / "bags" / "simulator"
    return described(include("replay", bag=bag, namespace="fleet7", domain=ros.domain, speed=10))


@pytest.mark.launch(fixture=played_bag)
def test_a_bag_is_played_into_a_planner_that_no_bridge_can_hear(ros):
    from uav_mission_planner.nodes import topics

    assignments = ros.record("replay/assignments", topics.ASSIGNMENTS.type)
    status = latest_status(ros)
    ros.wait_for(lambda: assignments and status().targets_seen)
    assert ros.node.count_publishers(topics.ASSIGNMENTS.name) == 0
    assert "bridge" not in ros.node.get_node_names()
