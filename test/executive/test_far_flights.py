"""Kilometres from home, in wind that nobody has declared; and what the operator is told of it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import box, mission_of, station
from desk import Desk

from uav_mission_planner.model import events
from uav_mission_planner.model.cooperation import Dependency
from uav_mission_planner.model.events import Event
from uav_mission_planner.model.mission import Sensor, Target, Vehicle, VehicleType, Wind, Zone
from uav_mission_planner.model.operator import Command
from uav_mission_planner.simulation.conditions import ROUGH, Conditions
from uav_mission_planner.simulation.loop import Simulation

QUAD = VehicleType("quad", speed=14, endurance=900, swap_time=60)
REACH = 4500.0  # m


def out_to(*distances, type_=QUAD, kind="monitor", fleet=1, spares=0, duration=900.0, **more):
    sensors = {"eo": Sensor(range=200)} if kind == "surveil" else {}
    vehicles = [Vehicle(f"u{n + 1}", type_, "base", sensors=sensors) for n in range(fleet)]
    targets = [
        Target(f"t{n}", x, 0, dwell=duration, last_seen=1e4) for n, x in enumerate(distances)
    ]
    return mission_of(
        kind, [station("base", quad=spares)], vehicles, targets, duration=duration, **more
    )


def flown(mission, *script, conditions=Conditions()):  # noqa: B008
    notices, script = [], [Event(*row) for row in script]
    report = Simulation(mission, script, conditions=conditions, on_notice=notices.append).run()
    assert report.completed
    return report, notices


def told(notices, text):
    return [notice for notice in notices if text in notice.text]


def codes(report):
    return {finding.code for finding in report.findings}


def west(speed):
    return events.SetWind(Wind(speed, 270))


@pytest.mark.parametrize("speed", [4.6, 8])
def test_a_tail_wind_is_found_on_the_way_out_and_costs_no_reserve(speed):
    drain = events.Drain("u1", 1.3)
    report, notices = flown(out_to(0.5 * REACH, 0.85 * REACH), (0, west(speed)), (200, drain))
    [found] = told(notices, "the wind is about")
    assert found.mission_time < 60
    assert float(found.text.split("about ")[1].split()[0]) == pytest.approx(speed, abs=0.8)
    assert (report.stranded_vehicles, report.min_charge > 0.17) == ([], True)


def test_in_still_air_a_far_target_is_seen_and_nothing_needs_attention():
    report, notices = flown(out_to(0.85 * REACH), conditions=ROUGH)
    assert report.visits["t0"]
    assert (report.findings, told(notices, "wind")) == ([], [])


def test_a_head_wind_that_comes_up_at_the_furthest_point_leaves_the_last_resort():
    mission = out_to(0.85 * REACH)
    report, notices = flown(mission, (295, west(14 / 3)))
    assert report.visits["t0"]
    assert 0.1 < report.min_charge < 0.2
    assert told(notices, "under the reserve of 20%")[0].mission_time < 360
    assert "under_reserve" in codes(report)


def test_the_margin_grows_with_the_wind_allowed_for_and_shrinks_with_the_top_airspeed():
    wary = replace(QUAD, wind_allowance=7)
    assert not flown(out_to(0.85 * REACH, type_=wary))[0].visits["t0"]
    report, _ = flown(out_to(0.85 * REACH, type_=replace(wary, max_airspeed=19)), (295, west(7)))
    assert (bool(report.visits["t0"]), report.min_charge > 0.15) == (True, True)


def test_the_speed_that_a_declared_wind_leaves_is_no_alarm():
    report, notices = flown(out_to(1200, wind=Wind(9, 270)))
    assert (told(notices, "makes only"), told(notices, "the wind is"), report.replans) == (
        [],
        [],
        0,
    )


def test_a_landing_short_is_withdrawn_when_a_station_is_in_reach_again():
    report, notices = flown(out_to(0.7 * REACH), (260, west(11)), (350, west(0)))
    assert told(notices, "can reach no station")
    assert told(notices, "can reach base after all")
    assert report.stranded_vehicles == []


def test_a_detour_that_eats_the_reserve_is_told_at_once_and_found_afterwards():
    wall = events.AddNoFly(Zone("heli", box(600, -2300, 750, 2300)))
    report, notices = flown(out_to(1500), (420, wall))
    [first, *_] = told(notices, "will land at base with about")
    assert first.mission_time < 425
    foreseen = int(first.text.split("about ")[1].split("%")[0]) / 100
    assert foreseen == pytest.approx(report.min_charge, abs=0.03)
    assert "under_reserve" in codes(report)


def test_a_target_that_a_zone_covers_is_told_as_neglected():
    zone = events.AddNoFly(Zone("heli", ((1000, 0),), 100))
    report, notices = flown(out_to(500, 1000, duration=600.0), (150, zone))
    [warning] = told(notices, "no further visit")
    assert (warning.targets, warning.mission_time < 170) == (("t1",), True)
    assert [(each.code, each.text[:2]) for each in report.findings] == [("neglected_target", "t1")]
    assert report.longest_gaps["t1"] == pytest.approx(600 - report.visits["t1"][-1], abs=0.1)


def test_a_lost_watchers_work_goes_to_another_after_45_s():
    mission = out_to(1000, kind="surveil", fleet=2, duration=500.0)
    report, notices = flown(mission, (150, events.LoseVehicle("u1")))
    assert told(notices, "u1 is out")[0].mission_time == pytest.approx(150 + 45, abs=3)
    assert report.longest_gaps["t0"] < 45 + 100
    assert codes(report) == {"lost_vehicle"}


def test_from_inside_a_new_zone_it_flies_on_if_that_leads_out_as_soon():
    desk = Desk(out_to(2000)).airborne()
    body = desk.autopilots["u1"].airframe
    desk.run_until(lambda: body.x > 1100)
    desk.tell(events.AddNoFly(Zone("heli", box(700, -500, 1300, 500))))
    desk.run_until(lambda: body.x > 1300, within=16)


def test_the_operator_is_rehearsed_too():
    mission = out_to(1000, duration=600.0)
    mission = replace(mission, stations=(*mission.stations, station("barn", 0, 300)))
    report, notices = flown(
        mission,
        (5, events.CloseStation("barn")),
        (60, Command("hold", "u1")),
        (120, Command("resume", "u1")),
        (130, events.OpenStation("barn")),
        (140, events.CloseStation("base")),
        (200, Command("recall")),
    )
    track = report.flown.traces["u1"].track
    before, after = np.interp((70, 120), *np.array(track).T[:2])
    assert 400 < before == pytest.approx(after, abs=5)
    assert told(notices, "u1 landed at barn")[0].mission_time < 340
    assert math.dist(track[-1][1:3], (0, 300)) < 1


def test_a_refused_update_is_a_finding():
    report, _ = flown(out_to(300, duration=60.0), (20, events.CloseStation("base")))
    assert [(each.code, round(each.at)) for each in report.findings] == [("refused_update", 20)]


def test_new_targets_each_get_a_first_look_and_like_warnings_are_merged():
    mission = out_to(300, duration=700.0)
    mission = replace(mission, targets=(replace(mission.targets[0], priority=9, last_seen=0),))
    news = [Target(f"n{n}", -900, 100 * n) for n in range(3)]
    news += [Target(f"far{n}", 9000 + 10 * n, 0) for n in range(12)]
    report, notices = flown(
        mission, *((20 + 5 * n, events.AddTarget(t)) for n, t in enumerate(news))
    )
    assert all(report.visits[f"n{n}"] for n in range(3))
    warnings = told(notices, "unserved")
    assert len(warnings) <= 5
    assert {name for each in warnings for name in each.targets} >= {t.id for t in news[3:]}
    assert len(report.findings) == 12


def test_watches_at_one_place_are_credited_to_the_task_that_was_assigned():
    fleet = [Vehicle(f"u{n}", QUAD, "base") for n in range(3)]
    watches = [Target(f"w{n}", 600, 0, dwell=400) for n in range(3)]
    relay = (Dependency("w0", "meets", "w1"), Dependency("w1", "meets", "w2"))
    mission = mission_of("cooperate", [station("base")], fleet, watches, dependencies=relay)
    report, _ = flown(mission)
    assert [outcome for _, outcome, _ in report.dependencies] == ["kept", "kept"]
    assert report.findings == []


def test_a_crawl_into_a_wind_that_is_not_yet_known_is_told():
    report, notices = flown(out_to(1500), (0, events.SetWind(Wind(12.5, 90))))
    assert told(notices, "makes only")[0].mission_time < 60
    assert (report.stranded_vehicles, report.min_charge > 0.2) == ([], True)


def test_a_hold_near_home_lasts_however_far_other_targets_are():
    ends = []
    for far in (400, 0.7 * REACH):
        _, notices = flown(out_to(300, far, wind=Wind(8, 0)), (40, Command("hold", "u1")))
        ends += [notice.mission_time for notice in told(notices, "can be held no longer")]
    assert ends[0] == pytest.approx(ends[1], abs=15)


@pytest.mark.parametrize(("by_failsafe", "code"), [(False, "stranded"), (True, "taken_over")])
def test_telemetry_alone_shows_a_landing_in_a_field(by_failsafe, code):
    flight = Simulation(out_to(2000))
    while flight.world.now < 120:
        flight.step()
    executive = flight.executive
    down = {"airborne": False, "armed": False, "waypoint": 0, "taken_over": by_failsafe}
    executive.take_telemetry(executive.fleet["u1"].telemetry._replace(**down))
    executive.collect()
    assert [each.code for each in executive.report().findings if "down at" in each.text] == [code]
