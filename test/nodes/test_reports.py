"""What RViz and the diagnostics are shown."""

import pytest
from dashboard_flight import Pictured
from graph import NEEDS_ROS
from pages import example

from uav_mission_planner.model.operator import Activity, VehicleStatus

pytestmark = NEEDS_ROS


def test_the_markers_show_the_sortie_on_board_and_what_has_been_seen():
    from uav_mission_planner.nodes import markers

    flight = Pictured(example("collect"))
    while not flight.executive.status().targets_seen:
        flight.step()
    flight.tables.refresh()
    drawn = markers.draw(flight.tables.rows).markers[1:]
    first = {marker.ns: marker for marker in reversed(drawn)}
    assert set(first) == {"stations", "no_fly", "targets", "plan", "later", "vehicles"}
    assert {marker.header.frame_id for marker in drawn} == {"map"}
    assert (first["plan"].points[0], first["plan"].points[-1].z) == (first["vehicles"].points[0], 0)
    assert sum(colour.r == 0 for colour in first["targets"].colors) == 1


@pytest.mark.parametrize(
    ("activity", "station", "charge", "level"),
    [
        (Activity.FLYING, "", 0.5, "OK"),
        (Activity.FLYING, "", 0.1, "ERROR"),
        (Activity.HELD, "base", 0.1, "OK"),
        (Activity.TAKEN_OVER, "", 0.5, "WARN"),
        (Activity.SILENT, "", 0.5, "STALE"),
    ],
)
def test_a_vehicles_diagnostic_level(activity, station, charge, level):
    from uav_mission_planner.nodes import diagnostics

    told = diagnostics.of_vehicle(
        "/planner", VehicleStatus("u", activity, "", station, charge), 0.2
    )
    assert (told.level, told.hardware_id) == (getattr(told, level), "u")
