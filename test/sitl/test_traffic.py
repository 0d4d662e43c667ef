"""Traffic that is fed to a real autopilot, as its receiver would, and is heard only through it."""

import math

import pytest
from real_autopilots import Operation, mission_from

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.model.mission import Point
from uav_mission_planner.simulation.traffic import adsb_vehicle

pytestmark = pytest.mark.sitl

MEADOW = """
duration: 15 min
vehicle_types: {quad: {speed: 9, endurance: 30 min}}
stations: [{id: base, x: 0, y: 0}]
vehicles: [{id: uav, type: quad, start: base}]
targets: [{id: road, x: 1200, y: 0}, {id: mill, x: 1150, y: 100}, {id: dam, x: 1250, y: 100}]
"""
SPEED, FROM, PAST = 50.0, 6000.0, 1500.0  # m/s, m and m


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_the_vehicle_gives_way_and_works_on(autopilot, binaries, tmp_path, stack):
    mission = mission_from(tmp_path, MEADOW)
    flight, frame = Operation(mission, binaries(autopilot), tmp_path, stack), Frame(mission.origin)
    flight.wait_for("ready")
    assert flight.told("traffic is passed on")
    flight.say("start")
    flight.run_until(lambda: flight.executive.report().visits["road"])
    began, closest = flight.now, math.inf
    while (north := SPEED * (flight.now - began) - FROM) < PAST:
        place = Point(1200, north, 70)
        flight.witness.send(1, adsb_vehicle(frame, 0x4B43AC, "REGA1", place, Point(0, SPEED, 0)))
        closest = min(closest, math.dist(place.xy, flight.witness.place(1)[:2]))
        flight.run(1)
    print(f"the closest approach was {closest:.0f} m")
    assert flight.told("traffic: REGA1 (6.1 km south of base, about 70 m up)")
    assert flight.told("uav gives way to REGA1")
    assert closest > mission.traffic.horizontal
    passed = flight.executive.fleet.now
    flight.run_until(lambda: max(flight.executive.report().visits["dam"], default=0) > passed)
    flight.say("recall")
    flight.run_until(lambda: flight.executive.status().finished)
    assert not flight.told("taken over")
    assert (len(flight.witness.sorties[1]), flight.executive.report().stranded_vehicles) == (1, [])
