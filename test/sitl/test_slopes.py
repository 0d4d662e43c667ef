"""How well the real autopilots keep to legs that slope. Each test prints what it has measured."""

from dataclasses import replace

import numpy as np
import pytest
from flying import FLY, LAND, TAKE_OFF, waypoint
from real_autopilots import Field, mission_from
from real_ground import above_the_line

from uav_mission_planner.mavlink import layout
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.mavlink.flavours import PX4
from uav_mission_planner.mavlink.items import Installation
from uav_mission_planner.model.terrain import Terrain

pytestmark = pytest.mark.sitl

AUTOPILOTS = pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
SPEEDS = {"px4": 5, "ardupilot": 10}  # of the simulators, at most
FLEET = """
vehicle_types: {quad: {speed: 14, endurance: 90 min}}
stations: [{id: base, x: 0, y: 0}]
vehicles: [{id: uav, type: quad, start: base}]
targets: [{id: t1, x: 60, y: 50}]
"""
# From level flight into 31°, up and down; a crest and a dip of 10°; short legs; and corners.
RIDGES = [
    *((x, 0, height) for x, height in ((0, 30), (200, 30), (260, 66), (460, 66), (520, 30))),
    *((x, 0, height) for x, height in ((720, 30), (920, 65), (1120, 30), (1320, 65))),
    *((x, 0, height) for x, height in ((1520, 30), (1550, 48), (1580, 50), (1610, 70))),
    (1610, 150, 70),
    (1610, 180, 45),
    (1500, 180, 45),
]
HILL = [(0, 0, 30), (900, 0, 189), (1800, 0, 30)]  # 10°
LIMITS = {
    "px4": lambda climb, sink: {"MPC_Z_V_AUTO_UP": climb, "MPC_Z_V_AUTO_DN": sink},
    "ardupilot": lambda climb, sink: {"WPNAV_SPEED_UP": 100 * climb, "WPNAV_SPEED_DN": 100 * sink},
}


@pytest.fixture
def flight(autopilot, binaries, tmp_path, stack):
    """Over an elevation model, which the bridge does not look at."""
    level = np.zeros((40, 40), np.int16)
    mission = replace(mission_from(tmp_path, FLEET), terrain=Terrain(-120, -120, 6, level, level))
    found = Field(mission, binaries(autopilot), tmp_path, stack, speed=SPEEDS[autopilot])
    found.wait_until_ready()
    return found


def at(number, action, x, y, height):
    return waypoint(number, action, x, y)._replace(height_above_home=height)


def along(corners):
    first, *rest = (at(number, FLY, *each) for number, each in enumerate(corners, 1))
    return [first._replace(action=TAKE_OFF), *rest, waypoint(99, LAND, *corners[-1][:2])]


def strays(flight, corners, name, until):
    """The least and the most by which it is above the line, from now on."""
    track = flight.witness.tracks[1]
    first = len(track)
    flight.run_until(until, 600)
    found = above_the_line([row[1:] for row in track[first:]], corners)
    takes = track[-1][0] - track[first][0]
    print(f"{name}: {found.min():.1f} to {found.max():.1f} m above the line, in {takes:.0f} s")
    return found.min(), found.max()


@AUTOPILOTS
@pytest.mark.parametrize(
    ("rates", "within"),
    [((2.5, 1.5), 3), ((3.0, 2.0), 3), ((1.5, 1.0), 4)],
    ids=["the type's rates", "faster", "slower"],
)
def test_it_keeps_to_the_line_over_ridges(flight, autopilot, rates, within):
    if autopilot == "px4":
        flight.witness.set(1, MPC_Z_VEL_MAX_DN=2.0)
    flight.witness.set(1, **LIMITS[autopilot](*rates))
    flight.fly("uav", along(RIDGES), 14)
    flight.run_until(lambda: flight.telemetry("uav").waypoint == 2)
    low, high = strays(flight, RIDGES, "ridges", lambda: flight.telemetry("uav").waypoint == 99)
    assert -within < low < high < within


@AUTOPILOTS
def test_it_is_stopped_goes_on_and_gets_a_new_sortie_on_a_slope(flight, autopilot):
    sortie, witness = along(HILL), flight.witness
    flight.fly("uav", sortie, 14)
    for leg, name in ((1, "climb"), (2, "descent")):
        x = HILL[leg - 1][0]
        flight.run_until(lambda: witness.place(1)[0] > x + 200)  # noqa: B023
        print(f"at {flight.telemetry('uav').ground_speed:.1f} m/s")
        flight.stop("uav")
        end = flight.now + 15
        low, high = strays(flight, HILL, f"stop in a {name}", lambda: flight.now > end)  # noqa: B023
        assert flight.telemetry("uav").paused
        assert -8 < low < high < 4

        flight.fly("uav", sortie[leg:], 14)
        after = strays(flight, HILL, "going on", lambda: witness.place(1)[0] > x + 550)  # noqa: B023
        assert low - 2 < after[0] < after[1] < high + 2

        # As the executive does it, the leg is cut short, and the rest of it follows.
        height = np.interp(x + 750, *zip(*(each[::2] for each in HILL), strict=True))
        cut = at(sortie[leg].id, FLY, x + 750, 0, height)
        sortie[leg] = sortie[leg]._replace(id=50 + leg)
        revision = flight.fly("uav", [cut, *sortie[leg:]], 14)
        later = strays(flight, HILL, "new sortie", lambda: witness.place(1)[0] > x + 850)  # noqa: B023
        assert flight.telemetry("uav").revision == revision
        # ArduPilot begins its leg anew, from where it would come to rest.
        assert {"px4": -4, "ardupilot": -8}[autopilot] < later[0] < later[1] < 4


@pytest.mark.parametrize("autopilot", ["px4"])
def test_px4_lands_briskly_and_gently_far_below_its_home(flight):
    """Its ground is flat, so a second station moves its home up, and sends the bridge's items."""
    witness, track = flight.witness, flight.witness.tracks[1]
    witness.set(1, EKF2_RNG_CTRL=0)  # its simulator has a rangefinder
    witness.ask_for_truth(1)
    flight.fly("uav", along([(0, 0, 100), (500, 0, 100)]), 14)
    flight.run_until(lambda: flight.telemetry("uav").waypoint == 2)
    witness.take_over(1)
    flight.run(10)
    witness.command(1, mav.MAV_CMD_DO_SET_HOME, 1)
    flight.run_until(lambda: abs(track[-1][3]) < 1, 10)
    down = [at(1, FLY, 250, 0, -60), at(2, LAND, 250, 0, -100)]
    witness.upload(1, layout.fresh(down, 14, Installation(PX4)).items)
    flight.run(5)
    witness.send(1, mav.MAVLink_mission_set_current_message(1, 1, 0))
    witness.command(1, mav.MAV_CMD_DO_SET_MODE, 1, *PX4.mode_parameters(PX4.mission_mode))
    flight.run_until(lambda: not witness.armed[1])
    truth = witness.truths[1]
    high, low, near, last = (
        max(time for time, _, _, height in truth if height > each) for each in (35, 15, 3, 0.3)
    )
    print(f"sinks at {20 / (low - high):.2f} m/s, and at the end at {2.7 / (last - near):.2f} m/s")
    assert truth[-1][1] == pytest.approx(250, abs=3)
    assert 20 / (low - high) > 1.3
    assert 2.7 / (last - near) < 0.8
