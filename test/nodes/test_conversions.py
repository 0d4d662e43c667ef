import math
from dataclasses import replace

import pytest
from builders import small_collect, small_monitor
from flying import sortie
from graph import HAS_ROS, NEEDS_ROS

from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.model import events
from uav_mission_planner.model.fleet import Assignment, Order, Telemetry
from uav_mission_planner.model.mission import Target, Zone
from uav_mission_planner.model.tasks import Location, Window

pytestmark = NEEDS_ROS

if HAS_ROS:
    import uav_mission_planner.msg as msg
    from rclpy.serialization import deserialize_message, serialize_message

    from uav_mission_planner.nodes import conversions, standard_messages


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def test_an_assignment_arrives_as_it_was_sent():
    assignment = Assignment("a", 3, 12.5, Order.FLY, 8, sortie((10, 20)))
    message = over_the_wire(conversions.assignment_message(assignment))
    assert conversions.assignment_from(message) == assignment


def test_telemetry_arrives_as_it_was_sent():
    told = Telemetry("a", 0, 47, 8, 500, 30, 8, 0.5, 15, waypoint=4)
    message = over_the_wire(conversions.telemetry_message(told, conversions.to_stamp(1)))
    assert conversions.telemetry_from(message) == pytest.approx(told, nan_ok=True)


@pytest.mark.parametrize(
    "update",
    [
        events.AddTarget(Target("né: {x}", 1.5, -2, priority=3)),
        events.UpdateTarget("t1", {"priority": 4.0}),
        events.RemoveTarget("t1"),
        events.AddBatteries("west", "quad", 2),
        events.CloseStation("west"),
        events.AddNoFly(Zone("z", ((5.0, 600.0),), 40)),
    ],
)
def test_an_update_arrives_as_it_was_sent(update):
    mission = small_monitor()
    message = over_the_wire(conversions.update_message(update, mission))
    is_target = isinstance(message, msg.TargetUpdate)
    convert = conversions.target_update_from if is_target else conversions.mission_update_from
    assert convert(message, mission) == update


def test_the_changes_of_a_collect_target_arrive_as_they_were_sent():
    mission, sites = small_collect(), (Location(1.0, 2.0, 40.0, 9.0), Location(5.0, 6.0, None, 3.0))
    for update in (
        events.AddTarget(replace(mission.targets[0], id="new", window=Window(60.0, 300.0))),
        events.AddTarget(Target("new", 1.0, 2.0, dwell=5.0, locations=sites)),
        events.UpdateTarget("pit", {"window": Window(10.0, 90.0), "alt": 50.0}),
    ):
        message = over_the_wire(conversions.update_message(update, mission))
        assert conversions.target_update_from(message, mission) == update


@pytest.mark.parametrize(
    "fields",
    [
        {"x": 5.0},
        {"frame": 2, "x": math.inf},
        {"frame": 2, "priority": -1.0},
        {"frame": 2, "extra": "[1]"},
        {"frame": 2, "extra": "{dwell: 3}"},
        {"frame": 2, "id": ""},
        {"frame": 7},
    ],
)
def test_a_senseless_target_is_refused(fields):
    with pytest.raises((InputError, ValueError)):
        conversions.target_update_from(msg.TargetUpdate(**{"id": "t", **fields}), small_monitor())


@pytest.mark.parametrize("name", ["uav1", "1", "uav-2", "é", "a__b", "_", "x" * 400])
def test_any_vehicle_id_makes_a_topic_name(name):
    from rclpy.validate_full_topic_name import validate_full_topic_name

    assert validate_full_topic_name(f"/{standard_messages.topic_token(name)}/fix")
