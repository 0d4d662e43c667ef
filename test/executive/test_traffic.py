"""Flights that meet other aircraft, judged by the simulator."""

import math
import random
from dataclasses import replace
from itertools import chain

import pytest
from builders import QUAD, box, mission_of, small_collect, station
from crossings import noise
from desk import Desk

from uav_mission_planner.model.events import Drain, Traffic, TrafficParked
from uav_mission_planner.model.mission import Point, Target, Vehicle
from uav_mission_planner.model.operator import Activity
from uav_mission_planner.model.traffic import TrafficRules

LONG_LIVED = replace(QUAD, endurance=1500)


def meadow(names="ab", places=((400, 0), (500, 200), (600, -100)), **changes):
    targets = [Target(f"t{number}", *place) for number, place in enumerate(places)]
    fleet = [Vehicle(name, LONG_LIVED, "base") for name in names]
    return mission_of("monitor", [station("base")], fleet, targets, duration=1200.0, **changes)


def far_out(names="ab", kind=LONG_LIVED, **changes):
    """In the air from the start, and too far from the station to land in time."""
    fleet = (Vehicle(n, kind, Point(1500, 100 * i, 30 + 7 * i)) for i, n in enumerate(names))
    mission = meadow(names, ((1500, 200), (1600, 0), (1400, -100)), **changes)
    return replace(mission, vehicles=tuple(fleet))


def at_work(mission):
    return Desk(mission, by_the_paper=True).airborne()


def send(desk, *track):
    desk.flight.world.suffer(Traffic("medic", track))


def northwards(x, start=5000.0, height=60.0):
    """At 50 m/s, until it is 1.5 km past."""
    return (0.0, x, -start, height), ((start + 1500) / 50, x, 1500.0, height)


def standing(x, y, height, seconds):
    return (0.0, x, y, height), (seconds, x, y, height)


def met(desk):
    return desk.flight.world.report().traffic["medic"]


def place_of(desk, name):
    return desk.autopilots[name].airframe.place


def test_vehicles_wait_out_of_a_helicopters_way_and_then_work_on():
    desk = Desk(far_out()).airborne()
    send(desk, *northwards(1500))
    desk.run(2)
    assert desk.told("traffic: MEDIC (5.2 km south of base")
    desk.run(60)
    assert " km east of base" in desk.told("a gives way to MEDIC, and waits")[0].text
    assert {desk.status(name).detail for name in "ab"} == {"gives way to MEDIC"}
    desk.run(200)
    report = desk.flight.world.report()
    assert met(desk).distance > 610
    assert (met(desk).well_clear_losses, report.separation_losses) == (0, 0)
    assert max(chain(*report.visits.values())) > met(desk).at
    assert {finding.code for finding in report.findings} == {"traffic"}
    assert desk.flight.executive.report().traffic["MEDIC"].distance == pytest.approx(
        met(desk).distance, abs=30
    )


def test_with_giving_way_switched_off_the_simulator_counts_the_near_collision():
    desk = at_work(meadow("a", traffic=TrafficRules(give_way=False)))
    desk.say("hold")
    desk.run(10)
    uploads, (x, _, height) = desk.uploads(), place_of(desk, "a")
    send(desk, *northwards(x + 100, 1000, height + 20))
    desk.run(40)
    assert desk.told("traffic: MEDIC")
    assert desk.uploads() == uploads
    assert met(desk)[2:] == pytest.approx((100, 20, 1, 1), abs=0.5)
    codes = [finding.code for finding in desk.flight.world.report().findings]
    assert codes == ["well_clear_lost", "near_collision"]


def test_a_held_vehicle_gives_way_too_and_that_sortie_is_safe_as_its_last():
    desk = Desk(far_out("a", replace(QUAD, endurance=800))).airborne()
    desk.say("hold")
    desk.run(5)
    send(desk, *northwards(place_of(desk, "a").x, 4500))
    desk.run(5)
    assert desk.told("a gives way to MEDIC, and waits")
    desk.lose_the_planner()
    report = desk.all_down()
    assert (met(desk).well_clear_losses, report.stranded_vehicles) == (0, [])
    assert report.min_charge >= 0.2


def test_a_vehicle_near_its_pad_lands_and_takes_its_last_sortie_up_again_after_a_go():
    mission = small_collect(Target("mast", 300, 0, dwell=60.0, value=10.0), payloads={})
    desk = Desk(replace(mission, vehicles=mission.vehicles[:1])).airborne()
    send(desk, *northwards(100, 6000))
    desk.run(170)
    assert desk.told("low gives way to MEDIC, and lands at base")
    assert (desk.activity("low"), desk.autopilots["low"].armed) == (Activity.AWAITING_GO, False)
    desk.say("resume", "low")
    desk.run(30)
    assert (desk.all_down().objective.value, met(desk).well_clear_losses) == (10, 0)


def test_a_vehicle_on_its_way_down_turns_back_to_work_once_the_helicopter_has_climbed():
    desk = Desk(meadow("a")).airborne()
    desk.run(30)
    send(desk, (0, 450, -6000, 60), (5, 450, -5750, 60), (45, 450, -3750, 1500), (99, 450, 0, 1500))
    desk.run(5)
    assert desk.told("a gives way to MEDIC, and lands at base")
    desk.run_until(lambda: desk.told("a is clear of MEDIC"), within=60)
    desk.run(20)
    assert desk.status("a").detail.startswith("to t")
    assert met(desk).well_clear_losses == 0


def test_a_vehicle_lands_in_the_field_if_only_that_avoids_a_near_collision():
    mission = replace(far_out("a"), targets=(Target("t", 2500, 0),))
    desk = Desk(replace(mission, fence=box(-60, -60, 2600, 60))).airborne()
    desk.say("hold")
    send(desk, (0, 6000, 0, 40), (140, -1000, 0, 40))
    report = desk.all_down()
    assert (met(desk).near_collisions, report.stranded_vehicles) == (0, ["a"])
    assert desk.told("will land at 47.")
    assert not desk.told("after all")


def test_a_vehicle_lands_for_a_helicopter_that_manoeuvres_before_that_turns_its_way():
    desk = at_work(meadow("a", [(200, 0), (100, 150)]))
    send(
        desk,
        (0, 2500, -5000, 60),
        (10, 2800, -4600, 60),
        (80, 2800, -1100, 60),
        (160, -900, 400, 60),
    )
    desk.run(150)
    assert met(desk).well_clear_losses == 0


def test_neither_a_recall_nor_the_reserve_sends_a_vehicle_through_a_helicopter():
    mission = meadow("a", [(1100, 0), (1200, 100)])
    desk = at_work(mission)
    desk.run(80)
    desk.say("hold")
    desk.flight.world.suffer(Drain("a", 3.5))
    guard, uav = desk.flight.executive.guard, desk.flight.executive.fleet["a"]
    desk.run_until(lambda: uav.charge - guard.charge_to_get_home(uav) < 0.1)
    send(desk, *northwards(300, 2500))
    desk.run(3)
    desk.say("recall")
    report = desk.all_down()
    assert (met(desk).well_clear_losses, report.stranded_vehicles) == (0, [])
    assert report.min_charge > 0.1


def test_plans_keep_clear_of_a_hover_and_take_up_its_targets_afterwards():
    desk = Desk(meadow("a", [(200, 0), (0, 200), (800, 0)])).airborne()
    send(desk, *standing(1350, 0, 40, 150), (170, 2350, 0, 100))
    desk.run(150)
    visits = desk.flight.world.report().visits
    assert (met(desk).well_clear_losses, visits["t2"]) == (0, [])
    assert max(visits["t0"] + visits["t1"]) > 120
    desk.flight.world.crew_is_there = True
    desk.run_until(lambda: desk.flight.world.report().visits["t2"], within=300)


def test_a_helicopter_by_the_station_holds_launches_until_it_is_said_to_be_parked():
    desk = Desk(meadow("a", [(-200, 0), (-100, 100)]), by_the_paper=True)
    send(desk, *standing(300, 0, 0, 75), (100, 1300, 0, 60))
    desk.run(2)
    desk.say("start")
    desk.run(10)
    assert not desk.tell(TrafficParked("medic"))
    desk.run(40)
    assert not desk.autopilots["a"].navigator.flying
    assert desk.status("a").detail == "gives way to MEDIC"
    assert not desk.flight.executive.status().finished
    assert desk.told("`traffic_parked: MEDIC`")
    assert desk.tell(TrafficParked("medic"))
    desk.run(22)
    assert desk.autopilots["a"].navigator.flying
    desk.run(8)
    assert desk.told("a is within 610 m of MEDIC")


def test_an_airliner_and_a_flood_of_nonsense_change_no_order():
    chance, flights = random.Random(0), []
    for is_busy in (False, True):
        desk = at_work(meadow("a"))
        if is_busy:
            send(desk, (0, -4000, 0, 3000), (40, 4000, 0, 2700))
        for second in range(30):
            if is_busy and second < 3:
                desk.flight.world.truth.sky.outbox += [noise(chance) for _ in range(1000)]
            desk.run(1)
        desk.say("recall")
        desk.run(5)
        flights.append((desk.uploads(), place_of(desk, "a")))
    assert flights[0] == flights[1]
    assert math.isfinite(met(desk).distance)
    assert not desk.told("MEDIC")
