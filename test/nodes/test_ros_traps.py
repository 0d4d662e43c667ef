"""One node at a time, against the mistakes that are usual in ROS."""

from pathlib import Path

import pytest
import yaml
from graph import MISSION, NEEDS_ROS, watching

from uav_mission_planner.nodes import graph
from uav_mission_planner.nodes.isolation import free_port
from uav_mission_planner.nodes.processes import NodeProcesses

pytestmark = NEEDS_ROS


@pytest.fixture
def mission(tmp_path):
    path = tmp_path / "mission.yaml"
    link = f'start: base, link: "udpin:127.0.0.1:{free_port()}"}}'
    path.write_text(MISSION.replace("start: base}", link, 1))
    return str(path)


def test_the_overrides_for_bags_match_the_topics():
    from uav_mission_planner.nodes import topics

    shipped = yaml.safe_load((Path(__file__).parents[2] / "config/qos_overrides.yaml").read_text())
    assert shipped == {
        f"/{topic.name.lstrip('/')}": {
            "depth": topic.qos.depth,
            **{
                k: getattr(topic.qos, k).name.lower()
                for k in ("reliability", "durability", "history")
            },
        }
        for topic in topics.BY_NAME.values()
    }


def test_a_qos_mismatch_is_reported_and_a_clock_step_stalls_nothing(mission, tmp_path):
    from rosgraph_msgs.msg import Clock

    from uav_mission_planner.nodes import conversions, topics

    specs = graph.planner_alone(mission=mission, use_sim_time=True, dashboard="off")
    with watching() as ros, NodeProcesses(specs, tmp_path):
        diagnostics = ros.record("/diagnostics", topics.DIAGNOSTICS.type)
        updates = topics.TARGET_UPDATES
        ros.node.create_publisher(updates.type, updates.name, topics.BEST_EFFORT)
        ros.wait_for(lambda: diagnostics and "QoS mismatch" in diagnostics[-1].status[0].message)
        clock = ros.node.create_publisher(Clock, "/clock", 1)
        for now in (5000, 3):
            message = Clock(clock=conversions.to_stamp(now))
            ros.wait_for(
                lambda m=message: clock.publish(m) or diagnostics[-1].header.stamp == m.clock
            )


def test_a_bridge_for_one_vehicle_names_the_link_where_it_hears_nothing(mission, tmp_path):
    from uav_mission_planner.nodes import topics

    specs = graph.bridge_alone(mission=mission, vehicles="uav1")
    with watching() as ros, NodeProcesses(specs, tmp_path):
        notices, telemetry = (
            ros.record(topic.name, topic.type, topic.qos)
            for topic in (topics.NOTICES, topics.TELEMETRY)
        )
        ros.wait_for(lambda: notices and telemetry)
    assert "uav1 (system id 1) is not heard on 'udpin:127.0.0.1:" in notices[0].text
    assert {each.vehicle for each in telemetry} == {"uav1"}
