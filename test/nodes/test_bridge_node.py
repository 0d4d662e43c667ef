"""Who may launch through a bridge node."""

import contextlib

import pytest
from flying import simulated_autopilot, sortie, step_over
from graph import MISSION, NEEDS_ROS, wait_for, watching

from uav_mission_planner.mavlink.links import open_link
from uav_mission_planner.model.fleet import Assignment, Order
from uav_mission_planner.nodes import graph
from uav_mission_planner.nodes.isolation import free_port
from uav_mission_planner.nodes.processes import NodeProcesses

pytestmark = NEEDS_ROS


@pytest.mark.parametrize("has_planner", [False, True])
def test_a_launch_without_a_token_is_a_go_only_where_no_planner_has_the_fleet(
    tmp_path, has_planner
):
    from uav_mission_planner.nodes import conversions, topics

    port, autopilot = free_port(), simulated_autopilot("px4")
    autopilot.uptime = 100
    text = MISSION.replace("start: base}", f'start: base, link: "udpin:127.0.0.1:{port}"}}', 1)
    (tmp_path / "mission.yaml").write_text(text)
    specs = graph.bridge_alone(mission=str(tmp_path / "mission.yaml"), vehicles="uav1")
    with (
        watching() as ros,
        NodeProcesses(specs, tmp_path),
        contextlib.closing(open_link(f"udpout:127.0.0.1:{port}")) as radio,
    ):
        if has_planner:
            ros.node.create_publisher(topics.STATUS.type, topics.STATUS.name, topics.STATUS.qos)
        heard, answers = (
            ros.record(topic.name, topic.type, topic.qos)
            for topic in (topics.TELEMETRY, topics.ASSIGNMENT_STATUS)
        )
        assignments = ros.publisher(topics.ASSIGNMENTS)

        def fly():
            ros.spin()
            step_over(radio, autopilot)

        wait_for(lambda: heard and not heard[-1].blockers, fly)
        launch = Assignment("uav1", 1, 2e9, Order.FLY, 8, sortie((50, 0)))
        assignments.publish(conversions.assignment_message(launch))
        wait_for(lambda: autopilot.armed or any(each.reason for each in answers), fly)
    assert autopilot.armed != has_planner
