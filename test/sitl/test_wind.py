"""The wind that is stated, and the logs that are left, when the real autopilots fly."""

import cmath
import math

import pytest
from real_autopilots import Operation, mission_from

from uav_mission_planner.calibration.fit import calibrate
from uav_mission_planner.formats.logs.reading import read_log

pytestmark = pytest.mark.sitl

FIELD = """
duration: 9 min
vehicle_types: {quad: {speed: 8, endurance: 12 min}}
stations: [{id: base, x: 0, y: 0}]
vehicles: [{id: uav, type: quad, start: base}]
targets: [{id: t1, x: 500, y: 100}, {id: t2, x: 300, y: 400}, {id: t3, x: -100, y: 300}]
"""
QUARRY = """
duration: 9 min
vehicle_types: {quad: {speed: 9, endurance: 6 min, swap_time: 20 s}}
stations: [{id: gate, x: 0, y: 0, batteries: {quad: 6}}]
vehicles:
  - {id: a, type: quad, start: gate}
  - {id: b, type: quad, start: gate}
  - {id: c, type: quad, start: gate}
areas:
  - id: pit
    spacing: 80 m
    last_seen: 9 min
    polygon: [{x: 100, y: 60}, {x: 420, y: 60}, {x: 420, y: 300}, {x: 100, y: 300}]
no_fly: [{id: crane, x: 70, y: 90, radius: 20 m}]
"""


@pytest.mark.parametrize(("speed", "source"), [(0, 0), (3, 250), (6, 70), (6, 200)])
def test_a_steady_wind_is_stated_within_four_minutes(speed, source, binaries, tmp_path, stack):
    mission = mission_from(tmp_path, FIELD)
    flight = Operation(mission, binaries("ardupilot"), tmp_path, stack, speed=10)
    flight.wait_for("ready")
    # With SIM_WIND_T at 1 it blows alike at every height.
    flight.witness.set(1, SIM_WIND_SPD=speed, SIM_WIND_DIR=source, SIM_WIND_T=1)
    flight.say("start")
    flight.run(240)
    true = -cmath.rect(speed, math.radians(90 - source))
    error = abs(complex(*flight.executive.fleet.wind.wind.velocity) - true)
    print(f"off by {error:.1f} m/s")
    assert error < 1.5
    assert len(flight.told("the wind is about")) in ((1, 2) if speed else (0,))


def test_in_still_air_no_plan_is_made_for_wind(binaries, tmp_path, stack):
    mission = mission_from(tmp_path, QUARRY)
    flight = Operation(mission, binaries("px4", "ardupilot"), tmp_path, stack)
    flight.run_until(lambda: {v.activity for v in flight.executive.status().vehicles} == {"ready"})
    flight.say("start")
    while not flight.executive.status().finished:
        assert flight.now < 1200
        flight.run(25)
        for each in flight.executive.status().vehicles:
            if each.activity == "awaiting swap" and flight.now < 540:
                flight.say("confirm_swap", each.vehicle)
    assert all(flight.witness.sorties[system] for system in (1, 2, 3))
    assert flight.told("wind") == []


@pytest.mark.parametrize(("autopilot", "pattern"), [("px4", "*.ulg"), ("ardupilot", "*.BIN")])
def test_an_autopilots_own_log_gives_its_type(autopilot, pattern, binaries, tmp_path, stack):
    mission = mission_from(tmp_path, FIELD.replace("9 min", "4 min"))
    flight = Operation(mission, binaries(autopilot), tmp_path, stack, speed=5)
    flight.wait_for("ready")
    flight.say("start")
    flight.run_until(lambda: flight.executive.status().finished, 600)
    fitted = calibrate([each for path in tmp_path.rglob(pattern) for each in read_log(path)]).type
    assert fitted.speed == pytest.approx(8, abs=0.3)
    assert fitted.endurance == pytest.approx(mission.types["quad"].endurance, rel=0.35)
