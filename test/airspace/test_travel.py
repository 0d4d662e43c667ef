import math
from dataclasses import replace

import pytest
from builders import one_of, places, small_monitor, winds, zones
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Point, Wind


def travel_in(mission):
    return Travel(mission, mission.vehicles[0], allocate(mission)["a"])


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
    assert travel.energy.flight_time(0.7) == pytest.approx(300)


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


@pytest.mark.parametrize(
    ("wind", "ground_speed"),
    [(Wind(4, 0), 6), (Wind(4, 180), 10), (Wind(6, 90), 8), (Wind(30, 0), 1), (Wind(30, 270), 1)],
)
def test_a_leg_north_in_the_wind(wind, ground_speed):
    leg = travel_in(small_monitor(wind=wind)).leg(Point(0, 0, 30), Point(0, 120, 30))
    assert leg.time == pytest.approx(120 / ground_speed + 4 + 2.5)


def test_a_west_wind_blows_east():
    assert Wind(4, 270).velocity == pytest.approx((4, 0))
    assert Wind.from_velocity(0, 3) == Wind(3, 180)


@settings(max_examples=60)
@given(zones(), winds, one_of(True, False), st.lists(places, min_size=2, max_size=5))
def test_the_table_gives_the_times_of_the_legs(no_fly, wind, stops, ends):
    travel = travel_in(small_monitor(no_fly=no_fly, wind=wind))
    views = travel.airspace.views(ends)
    times = travel.airspace.graph.table(views, views, travel.kinematics(stops=stops)).time
    points = [Point(*end, travel.layer) for end in ends]
    for start, row in zip(points, times, strict=True):
        assert row == pytest.approx([travel.leg(start, end, stops=stops).time for end in points])
