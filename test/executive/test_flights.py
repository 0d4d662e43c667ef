"""Whole flights in virtual time, judged by the simulator's ground truth."""

import math
from dataclasses import replace

import pytest
from builders import QUAD, sample_mission, small_monitor, small_surveil

from uav_mission_planner.model import events
from uav_mission_planner.model.events import Event
from uav_mission_planner.model.mission import Point, Target, Vehicle, Zone
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.simulation.loop import Simulation

KINDS = pytest.mark.parametrize("build", [small_monitor, small_surveil])


def flown(mission, *script):
    notices = []
    flight = Simulation(mission, [Event(*row) for row in script], on_notice=notices.append)
    report = flight.run()
    assert report.completed
    assert not report.stranded_vehicles
    assert not [notice.text for notice in notices if notice.level.name == "ERROR"]
    return report, [notice.text for notice in notices], flight


@pytest.mark.parametrize("name", ["monitor.yaml", "surveil.yaml"])
def test_the_example_missions_are_flown(name):
    mission = sample_mission(name)
    mission = replace(mission, duration=mission.duration and min(mission.duration, 3 * 3600))
    report, _, _ = flown(mission)
    unserved = {each.target for each in solve(mission).unserved}
    assert {target for target, times in report.visits.items() if not times} == unserved
    assert report.min_charge >= mission.safety.reserve
    assert report.no_fly_breaches == 0


@KINDS
def test_the_same_seed_gives_the_same_report(build):
    assert Simulation(build(), seed=4).run() == Simulation(build(), seed=4).run()


def test_a_surveil_flight_earns_about_what_was_planned():
    report, _, _ = flown(small_surveil())
    assert report.objective.value == pytest.approx(solve(small_surveil()).objective.value, rel=0.1)


@KINDS
def test_a_new_target_is_taken_in_mid_air(build):
    report, notices, _ = flown(build(), (40, events.AddTarget(Target("new", 60, -90, priority=9))))
    assert 40 < report.visits["new"][0] < 220
    assert any("new target new" in text for text in notices)


@KINDS
def test_a_removed_target_is_left_alone(build):
    report, _, _ = flown(build(), (60, events.RemoveTarget("t2")))
    assert all(time < 60 + 20 for time in report.visits["t2"])


def test_a_burst_of_updates_shares_one_plan():
    burst = [(50, events.AddTarget(Target(f"n{n}", 20 * n, 80))) for n in range(7)]
    _, notices, _ = flown(small_monitor(), *burst)
    assert sum(text.startswith("plan") and "new target" in text for text in notices) == 1


def test_the_ledger_agrees_with_the_crew_and_takes_deliveries():
    mission = small_monitor(duration=None)
    plain, _, _ = flown(mission)
    more, _, flight = flown(mission, (100, events.AddBatteries("west", "quad", 2)))
    assert (plain.swaps, more.swaps, flight.executive.status().swaps) == (2, 4, 4)


def test_nobody_lands_at_a_closed_station():
    _, notices, _ = flown(small_monitor(), (100, events.CloseStation("east")))
    landings = [text for text in notices if "landed at" in text]
    assert landings
    assert all("landed at west" in text for text in landings)


def test_the_last_station_cannot_be_closed():
    _, notices, _ = flown(small_surveil(), (100, events.CloseStation("base")))
    assert any("nowhere to land" in text for text in notices)


@pytest.mark.parametrize("at", [25, 30, 35, 40])
def test_a_zone_that_appears_ahead_is_flown_round(at):
    mission = small_monitor(
        vehicles=(Vehicle("a", QUAD, "west"),),
        targets=(Target("far", 0, 600), Target("near", 0, 700)),
    )
    report, _, _ = flown(mission, (at, events.AddNoFly(Zone("crane", ((0, 330),), 60))))
    assert report.no_fly_breaches == 0
    assert report.visits["far"]


@KINDS
def test_a_thirsty_vehicle_still_lands_with_its_reserve(build):
    report, _, _ = flown(build(), (30, events.Drain("a", 1.3)))
    assert report.min_charge >= 0.2


@KINDS
@pytest.mark.parametrize("at", [0, 1, 20, 150])
def test_a_dead_link_is_flown_through(build, at):
    script = [(at, events.LinkDown("a", 200)), (at + 2, events.AddTarget(Target("new", 60, -90)))]
    report, _, _ = flown(build(), *script)
    assert report.min_charge >= 0.2
    assert all(report.visits.values())


@pytest.mark.parametrize("fault", [events.LoseVehicle, events.PilotTakeover])
def test_the_work_of_a_vehicle_that_is_gone_goes_to_the_other(fault):
    report, _, _ = flown(small_monitor(), (30, fault("a")))
    assert all(max(times) > 500 for times in report.visits.values())


def test_a_vehicle_may_start_in_the_air_and_end_elsewhere():
    vehicle = Vehicle("a", QUAD, Point(50, 100, 30), end="east", charge=0.7)
    report, _, flight = flown(small_monitor(vehicles=(vehicle,)))
    assert all(report.visits.values())
    assert math.dist(flight.world.autopilots["a"].airframe.place, (400, 0, 0)) < 1


def test_heights_follow_the_station_that_it_took_off_from():
    mission = small_monitor(duration=None)
    west, east = mission.stations
    stations = (
        replace(west, batteries={}),
        replace(east, place=Point(400, 0, 15), batteries={"quad": 2}),
    )
    flight = Simulation(replace(mission, stations=stations, vehicles=mission.vehicles[:1]))
    highest = 0
    while not flight.world.finished:
        flight.step()
        highest = max(highest, flight.world.autopilots["a"].airframe.z)
    assert flight.world.report().swaps == 2
    assert highest == pytest.approx(30, abs=1)


def test_a_mission_with_nothing_to_do_ends_on_the_ground():
    report, _, _ = flown(small_monitor(targets=()))
    assert report.min_charge == 1


def test_layers_hold_at_two_stations_of_unlike_height_whose_pads_mingle():
    west, east = small_monitor().stations
    stations = (replace(west, place=Point(0, 0, 6)), replace(east, place=Point(-7, 15, 0)))
    mission = small_monitor(
        stations=stations, vehicles=tuple(Vehicle(n, QUAD, "west") for n in "abc")
    )
    flight, highest = Simulation(mission), dict.fromkeys("abc", 0.0)
    while not flight.world.finished:
        flight.step()
        for name, each in flight.world.autopilots.items():
            highest[name] = max(highest[name], each.airframe.z)
    assert sorted(highest.values()) == pytest.approx([30, 37, 44], abs=1)


def test_one_that_starts_in_the_air_over_high_ground_flies_at_its_layer():
    mission = small_monitor()
    stations = tuple(replace(each, place=each.place._replace(alt=6.0)) for each in mission.stations)
    aloft = replace(mission.vehicles[0], start=Point(100, 100, 40))
    flight = Simulation(replace(mission, stations=stations, vehicles=(aloft,)))
    while flight.world.mission_time < 30:
        flight.step()
    assert flight.world.autopilots[aloft.id].airframe.z == pytest.approx(40, abs=1)
