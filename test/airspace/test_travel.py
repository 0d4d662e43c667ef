import math
from dataclasses import replace

import pytest
from builders import small_monitor

from uav_mission_planner.airspace.berths import assign_berths
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Point


def travel_in(mission):
    return Travel(mission, mission.vehicles[0], assign_berths(mission)["a"])


@pytest.mark.parametrize(
    ("end", "stops", "seconds"),
    [
        (Point(0, 100, 30), True, 10 + 4 + 2.5),
        (Point(0, 100, 30), False, 10 + 0.8 * 4),
        (Point(0, 10, 30), True, 2 + 2 + 2.5),  # too short to get above 5 m/s
        (Point(0, 10, 80), True, 50 / 2.5),
        (Point(0, 0, 15), True, 15 / 1.5),
        (Point(0, 0, 30), True, 0),
    ],
)
def test_the_time_of_a_leg(end, stops, seconds):
    leg = travel_in(small_monitor()).leg(Point(0, 0, 30), end, stops=stops)
    assert leg.time == pytest.approx(seconds)


def test_take_off_landing_and_reserve():
    travel = travel_in(small_monitor())
    assert travel.takeoff_time("west") == pytest.approx(6 + 30 / 2.5)
    assert travel.landing_time("west") == pytest.approx(20 / 1.5 + 10 / 0.55 + 3.5)
    assert travel.flight_time(0.7) == pytest.approx(300)


def test_an_idealised_mission_has_no_overheads():
    travel = travel_in(small_monitor(idealised=True, no_fly=()))
    assert travel.transfer_time("west", "east") == 40


def test_the_way_home_avoids_a_closed_station():
    mission = small_monitor()
    west, east = (replace(station, open=False) for station in mission.stations)
    near_west = Point(10, 0, 30)
    assert travel_in(mission).way_home(near_west)[1] == "west"
    one_open = replace(mission, stations=(west, mission.stations[1]))
    assert travel_in(one_open).way_home(near_west)[1] == "east"
    assert travel_in(replace(mission, stations=(west, east))).way_home(near_west)[0] == math.inf
