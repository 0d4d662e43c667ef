import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from uav_mission_planner.airspace.geodesy import Frame, ground_distance
from uav_mission_planner.model.mission import Origin


def test_a_degree_at_the_equator():
    frame = Frame(Origin(0, 0))
    assert frame.to_local(0, 1) == pytest.approx((111_319.49, 0), abs=0.01)
    assert frame.to_local(1, 0) == pytest.approx((0, 110_574.39), abs=0.01)


@given(st.floats(-89, 89), st.floats(-180, 180), st.floats(-2e4, 2e4), st.floats(-2e4, 2e4))
def test_a_place_survives_the_round_trip_anywhere_on_earth(lat, lon, x, y):
    frame = Frame(Origin(lat, lon))
    there = frame.to_global(x, y)
    assert frame.to_local(*there) == pytest.approx((x, y), abs=1e-3)
    assert ground_distance(lat, lon, *there) == pytest.approx(math.hypot(x, y), abs=1e-3)
