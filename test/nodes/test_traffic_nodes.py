"""Traffic on its way through the real nodes, and into a bag."""

import contextlib

from flying import FRAME, simulated_autopilot, step_over
from graph import MISSION, NEEDS_ROS, wait_for, watching

from uav_mission_planner.mavlink.codec import Encoder, mav
from uav_mission_planner.mavlink.links import open_link
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.traffic import TrafficReport
from uav_mission_planner.nodes import graph
from uav_mission_planner.nodes.isolation import free_port
from uav_mission_planner.nodes.processes import NodeProcesses
from uav_mission_planner.simulation.traffic import adsb_vehicle
from uav_mission_planner.testing import assert_replays

pytestmark = NEEDS_ROS


def test_a_receivers_link_and_the_topic_hold_a_launch_and_that_replays(tmp_path):
    from std_srvs.srv import Trigger

    from uav_mission_planner.nodes import conversions, topics

    air, ground, autopilot = free_port(), free_port(), simulated_autopilot("px4")
    autopilot.uptime = 100
    text = MISSION.replace("  - {id: uav-2, type: quad, start: base}\n", "")
    text = text.replace("start: base}", f'start: base, link: "udpin:127.0.0.1:{air}"}}')
    (tmp_path / "mission.yaml").write_text(f'{text}traffic: {{link: "udpin:127.0.0.1:{ground}"}}')
    settings = {"mission": str(tmp_path / "mission.yaml"), "record": str(tmp_path / "bag")}
    specs = graph.real_flight(**settings, method="idih-reserve", dashboard="off")
    helicopter = adsb_vehicle(FRAME, 1, "BYLINK", Point(-3000, 0, 80), Point(50, 0, 0))
    by_topic = [TrafficReport(2, "BYTOPIC", *FRAME.to_global(0, 2000)), TrafficReport(3, "", 1e9)]
    with (
        watching() as ros,
        NodeProcesses(specs, tmp_path),
        contextlib.closing(open_link(f"udpout:127.0.0.1:{air}")) as radio,
        contextlib.closing(open_link(f"udpout:127.0.0.1:{ground}")) as receiver,
    ):
        statuses, notices = (
            ros.record(topic.name, topic.type, topic.qos)
            for topic in (topics.STATUS, topics.NOTICES)
        )

        def fly():
            ros.spin()
            step_over(radio, autopilot)
            receiver.send(Encoder(0, mav.MAV_COMP_ID_ADSB).encode(helicopter), None)
            publisher.publish(conversions.traffic_message(by_topic))

        def told(words):
            return any(words in notice.text for notice in notices)

        publisher = ros.publisher(topics.TRAFFIC, subscribers=0)
        wait_for(lambda: statuses and statuses[-1].vehicles[0].activity == "ready", fly)
        wait_for(lambda: told("BYLINK (3.0 km west") and told("BYTOPIC (2.0 km north"), fly)
        assert ros.call("start", Trigger).success
        wait_for(lambda: told("uav1 stays on the ground for BY"), fly)
    assert not autopilot.armed
    assert_replays(tmp_path / "bag")
