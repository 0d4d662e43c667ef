"""Zones that end, or come over the station, when the real autopilots enforce their geofence."""

import pytest
from real_autopilots import Operation, mission_from

from uav_mission_planner.model.events import AddNoFly, RemoveNoFly
from uav_mission_planner.model.mission import Zone

pytestmark = pytest.mark.sitl

VALLEY = """
duration: 5 min
vehicle_types: {quad: {speed: 8, endurance: 12 min}}
stations: [{id: base, x: 0, y: 0}]
vehicles: [{id: uav, type: quad, start: base}]
targets: [{id: road, x: 0, y: 150}, {id: mill, x: -100, y: 150}, {id: dam, x: 200, y: 100}]
no_fly:
  - {id: helicopter, x: 200, y: 100, radius: 60, until: 1 min}
"""
MAST = "  - {id: mast, x: -60, y: -60, radius: 15}"


@pytest.mark.parametrize("others", ["", MAST], ids=["alone", "beside another"])
@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_a_zone_that_ends_leaves_the_geofence_in_flight(
    autopilot, others, binaries, tmp_path, stack
):
    flight = Operation(
        mission_from(tmp_path, VALLEY + others), binaries(autopilot), tmp_path, stack
    )
    flight.wait_for("ready")
    flight.say("start")
    flight.run_until(lambda: flight.witness.sorties[1])
    if autopilot == "ardupilot":
        flight.witness.set(1, FENCE_TYPE=4, FENCE_ENABLE=1)
    flight.run_until(lambda: flight.executive.report().visits["dam"], within=250)
    assert not flight.told("taken over") + flight.told("refused")
    flight.executive.take_update(AddNoFly(Zone("landing", ((0, 0),), 70)))
    flight.run(60)
    assert flight.told("It waits there for up to")
    flight.executive.take_update(RemoveNoFly("landing"))
    flight.say("recall")
    flight.run_until(lambda: flight.executive.status().finished, within=250)
    assert not flight.told("taken over") + flight.told("refused")
    assert (len(flight.witness.sorties[1]), flight.executive.report().stranded_vehicles) == (1, [])
    flight.run(10)
    assert not flight.bridge.telemetry()[0].blockers
