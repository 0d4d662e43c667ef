import math

import pytest

from uav_mission_planner.mavlink.air_data import lean, own_wind
from uav_mission_planner.mavlink.codec import mav

TILT = math.atan(0.2)


@pytest.mark.parametrize(
    ("roll", "pitch", "yaw", "expected"),
    [
        (0, -TILT, 0, (0, 0.2)),
        (0, -TILT, math.pi / 2, (0.2, 0)),
        (TILT, 0, 0, (0.2, 0)),
        (TILT, 0, math.pi / 2, (0, -0.2)),
        (math.nan, 0, 0, ()),
        (0, math.pi / 2, 0, ()),
    ],
)
def test_the_lean_points_east_and_north_whatever_the_heading(roll, pitch, yaw, expected):
    assert lean(roll, pitch, yaw) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (mav.MAVLink_wind_message(270, 5, 0), (5, 0, 0)),
        (mav.MAVLink_wind_message(-180, 0, 0), ()),
        (mav.MAVLink_wind_message(math.inf, 5, 0), ()),
        (mav.MAVLink_wind_cov_message(0, 3, -4, 0, 2, 0, 0, 0, 0), (-4, 3, 1)),
        (mav.MAVLink_wind_cov_message(0, math.nan, 1, 0, 2, 0, 0, 0, 0), ()),
    ],
)
def test_an_autopilots_own_wind_blows_towards_east_and_north_or_is_unknown(message, expected):
    assert own_wind(message) == pytest.approx(expected)
