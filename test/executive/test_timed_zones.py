"""Zones that begin, end, have heights, are removed, and come over a station."""

import math
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import pytest
from builders import mission_of, station

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.zones import distance_to
from uav_mission_planner.executive.executive import Executive
from uav_mission_planner.executive.replanning.solving import SolveRequest
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.model.events import AddNoFly, Event, LinkDown, RemoveNoFly
from uav_mission_planner.model.mission import Point, Sensor, Target, Vehicle, VehicleType, Zone
from uav_mission_planner.model.operator import Command
from uav_mission_planner.model.periods import Period
from uav_mission_planner.model.situation import Situation, VehicleState
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.simulation.loop import Simulation

QUAD = VehicleType("quad", speed=12, endurance=1200, swap_time=60)
DAM = Zone("heli", ((1000, 0),), 200)
OVER_BASE = Zone("heli", ((50, 0),), 300)
FLAVOURS = pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])


def valley(*zones, kind="monitor", fleet=1, stations=(), duration=900.0, autopilot=None):
    sensors = {"eo": Sensor(range=50)} if kind == "surveil" else {}
    vehicles = [
        Vehicle(f"u{n + 1}", QUAD, "base", sensors=sensors, autopilot=autopilot)
        for n in range(fleet)
    ]
    value = 10.0 if kind == "collect" else None
    places = {"dam": (1000, 0), "road": (600, 500)}
    targets = [Target(name, *xy, dwell=30, min_gap=150, value=value) for name, xy in places.items()]
    stations = [station("base", quad=4), *stations]
    return mission_of(kind, stations, vehicles, targets, duration=duration, no_fly=zones)


def during(zone, start=None, end=None):
    return replace(zone, period=Period(start, end))


def flown(mission, *script):
    notices, script = [], [Event(*row) for row in script]
    report = Simulation(mission, script, on_notice=notices.append).run()
    assert report.completed
    assert (report.no_fly_breaches, report.separation_losses) == (0, 0)
    assert not {"taken_over", "planning_failed"} & {each.code for each in report.findings}
    return report, [notice.text for notice in notices]


def spans_aloft(report):
    return [s for trace in report.flown.traces.values() for s in trace.activities.get("flying", ())]


@pytest.mark.parametrize("kind", ["monitor", "surveil"])
def test_work_goes_on_before_and_after_a_zone(kind):
    report, _ = flown(valley(during(DAM, 350, 600), kind=kind))
    assert min(report.visits["dam"]) < 350 < 600 < max(report.visits["dam"])
    assert not report.findings


@pytest.mark.parametrize("silent_from", [30, 150, 250, 330])
def test_a_vehicle_that_is_unheard_has_left_in_time(silent_from):
    report, _ = flown(valley(during(DAM, 350)), (silent_from, LinkDown("u1", 400)))
    assert (bool(report.visits["dam"]), report.unavoidable_breaches) == (True, 0)


def test_a_vehicle_that_is_held_in_a_zone_to_come_leaves_it_while_it_can_be_told():
    script = [(105, Command("hold", "u1")), (150, LinkDown("u1", 500)), (700, Command("recall"))]
    report, told = flown(valley(during(replace(DAM, radius=600), 500)), *script)
    assert "no-fly zone heli is closed" in told
    assert report.unavoidable_breaches == 0


@FLAVOURS
def test_a_removed_zone_leaves_the_geofence_on_board(autopilot):
    flight = Simulation(valley(DAM, autopilot=autopilot), [Event(100, RemoveNoFly("heli"))])
    report = flight.run()
    assert 100 < min(report.visits["dam"]) < 300
    assert (len(spans_aloft(report)), report.findings) == (1, [])
    (left,) = flight.world.autopilots["u1"].store.lists[mav.MAV_MISSION_TYPE_FENCE]
    assert left.command == mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION
    assert report.flown.removed_no_fly == ((pytest.approx(100, abs=1), "heli"),)


@FLAVOURS
def test_a_simulated_autopilot_acts_on_its_geofence(autopilot, monkeypatch):
    monkeypatch.setattr("uav_mission_planner.flightplan.geofence.Part.bars", lambda *_: False)
    report = Simulation(valley(DAM, autopilot=autopilot), [Event(100, RemoveNoFly("heli"))]).run()
    assert "taken_over" in {each.code for each in report.findings}


def test_a_zone_that_is_exchanged_for_another_outdates_the_legs():
    far = Zone("heli", ((-500, 0),), 50)
    report, _ = flown(valley(far), (200, RemoveNoFly("heli")), (200, AddNoFly(DAM)))
    assert max(report.visits["dam"]) < 205


def test_a_second_zone_of_one_name_is_kept_too():
    other = replace(DAM, outline=((600, 500),))
    report, told = flown(valley(DAM), (5, AddNoFly(other)), (9, AddNoFly(other)))
    assert told.count("accepted 'new no-fly zone heli_2'") == 1
    assert not any(report.visits.values())


@pytest.mark.parametrize(
    ("floor", "ceiling", "is_seen"), [(60, math.inf, True), (0, 20, True), (20, 28, False)]
)
def test_a_zone_is_flown_under_or_over(floor, ceiling, is_seen):
    report, _ = flown(valley(replace(DAM, floor=floor, ceiling=ceiling), duration=300.0))
    assert bool(report.visits["dam"]) == is_seen


def test_a_fleet_waits_outside_a_zone_over_its_station_and_goes_on_afterwards():
    script = [(200, AddNoFly(OVER_BASE)), (500, RemoveNoFly("heli"))]
    report, told = flown(valley(fleet=3), *script)
    assert not report.stranded_vehicles
    assert not [at for span in spans_aloft(report) for at in span if 200 < at < 500]
    assert max(report.visits["dam"]) > 500
    assert [each.code for each in report.findings] == ["station_in_zone"]
    assert "base is clear of no-fly zones again" in told


def test_a_fleet_lands_beside_a_zone_that_outlasts_its_charge():
    report, told = flown(valley(fleet=3, duration=1800.0), (200, AddNoFly(OVER_BASE)))
    downs = [report.flown.traces[name].track[-1][1:3] for name in report.stranded_vehicles]
    assert len(downs) >= 2
    assert all(20 < distance_to(OVER_BASE, each) < 60 for each in downs)
    assert all(start < 200 for start, _ in spans_aloft(report))
    assert report.min_charge > 0.2
    assert sum("It waits there for up to" in text for text in told) == len(downs)
    assert any("no further visit: every station is closed, or in a no-fly" in t for t in told)


def test_a_plan_that_fails_for_want_of_a_station_names_the_zones():
    mission = valley(OVER_BASE)
    aloft = VehicleState(0.0, None, Point(600, 500, 30), 0.9, math.inf)
    situation = replace(Situation.at_start(mission), vehicles={"u1": aloft})
    request = SolveRequest(mission, situation, allocate(valley()), None, 0, Effort.QUICK)
    assert request.solve().problem.startswith(
        "u1 cannot land: every station is closed, is in a no-fly zone"
    )


def test_a_fleet_diverts_if_it_can():
    mission = valley(fleet=2, stations=[station("farm", 900, 900, quad=2)])
    report, _ = flown(mission, (200, AddNoFly(OVER_BASE)))
    assert (report.stranded_vehicles, max(report.visits["dam"]) > 600) == ([], True)


@pytest.mark.parametrize("others", [[], [station("farm", 900, 900)]])
def test_a_vehicle_that_is_taking_off_comes_down_again(others):
    report, _ = flown(valley(duration=200.0, stations=others), (9, AddNoFly(OVER_BASE)))
    assert max(math.hypot(*row[1:3]) for row in report.flown.traces["u1"].track) < 30
    assert not report.stranded_vehicles


@pytest.mark.parametrize("kind", ["monitor", "surveil", "collect"])
def test_a_fleet_is_down_before_a_known_zone_covers_its_station(kind):
    mission = valley(during(OVER_BASE, 700, 900), kind=kind, fleet=2, duration=1400.0)
    report, _ = flown(mission)
    assert not [span for span in spans_aloft(report) if span[0] < 900 and span[1] > 700]
    assert min(report.visits["dam"]) < 700


@pytest.mark.parametrize("kind", ["monitor", "collect"])
def test_a_mission_that_starts_under_a_zone_begins_when_it_ends(kind):
    report, _ = flown(valley(during(OVER_BASE, None, 300), kind=kind))
    assert min(spans_aloft(report))[0] > 300
    assert all(report.visits.values())


def test_a_real_flight_takes_its_date_from_the_clock():
    noon = datetime(2027, 5, 1, 12, tzinfo=timezone.utc)
    zone = during(DAM, noon, noon + timedelta(hours=1))
    executive = Executive(replace(valley(zone), starts=noon - timedelta(days=9)), is_real=True)
    for hours, closed in ((-1, ()), (0.5, (zone,)), (2, ())):
        executive.set_time(noon.timestamp() + 3600 * hours)
        executive.decide()
        assert executive.mission.no_fly == closed


@FLAVOURS
def test_a_zone_that_ends_during_the_climb_leaves_the_geofence(autopilot):
    report, _ = flown(valley(during(DAM, None, 8), duration=300.0, autopilot=autopilot))
    assert report.visits["dam"]


def test_the_reserve_is_used_to_wait_for_a_zone_that_is_about_to_end():
    mission = valley(duration=1000.0)
    report, _ = flown(mission, (800, AddNoFly(during(replace(OVER_BASE, radius=150), None, 955))))
    assert (report.stranded_vehicles, 0.12 < report.min_charge < 0.2) == ([], True)


def test_a_vehicle_does_not_wait_over_a_low_zone():
    crowd = Zone("crowd", ((-400, 0),), 260, ceiling=20)
    report, _ = flown(valley(crowd), (300, AddNoFly(OVER_BASE)))
    assert distance_to(crowd, report.flown.traces["u1"].track[-1][1:3]) > 20


def test_a_zone_that_is_over_already_is_told():
    _, told = flown(valley(duration=100.0), (60, AddNoFly(during(DAM, None, 50))))
    assert any("heli is over already" in text for text in told)


def test_after_a_restart_no_leg_counts_as_checked_against_the_zones():
    mission = valley(during(DAM, 30, 60))
    flight = Simulation(mission)
    while flight.world.mission_time < 100:
        flight.step()
    before, after = flight.executive, Executive(mission)
    after.remember(AddNoFly(replace(DAM, id="new")))
    after.resume(before.checkpoint(), before.checkpoints(["u1"]), away=3, was_stopped=False)
    assert after.mission.airspace_revision > before.mission.airspace_revision
    assert [zone.id for zone in after.mission.no_fly] == ["new"]
