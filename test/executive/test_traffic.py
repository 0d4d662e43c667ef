"""Flights that meet other aircraft, judged by the simulator."""

import math
import random
from dataclasses import replace
from itertools import chain

import pytest
from builders import QUAD, box, mission_of, station
from crossings import noise
from desk import Desk

from uav_mission_planner.model.events import Drain, Traffic, TrafficParked
from uav_mission_planner.model.mission import Origin, Target, Vehicle
from uav_mission_planner.model.operator import Activity
from uav_mission_planner.model.traffic import TrafficRules

LONG_LIVED = replace(QUAD, endurance=1500)


def meadow(names="ab", places=((400, 0), (500, 200), (600, -100)), **changes):
    targets = [Target(f"t{number}", *place) for number, place in enumerate(places)]
    fleet = [Vehicle(name, LONG_LIVED, "base") for name in names]
    return mission_of("monitor", [station("base")], fleet, targets, duration=1200.0, **changes)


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
    desk = at_work(meadow())
    send(desk, *northwards(450))
    desk.run(2)
    assert desk.told("traffic: MEDIC (5.0 km south of base")
    desk.run(60)
    assert {desk.status(name).detail for name in "ab"} == {"gives way to MEDIC"}
    desk.run(180)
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
    # The mission does not say how high its origin is, so only the vehicle's altitude can.
    mission = meadow("a", origin=Origin(46.8, 9.8))
    desk = at_work(replace(mission, vehicles=(Vehicle("a", replace(QUAD, endurance=400), "base"),)))
    desk.say("hold")
    desk.run(5)
    send(desk, *northwards(place_of(desk, "a").x, 4500))
    desk.run(5)
    desk.lose_the_planner()
    report = desk.all_down()
    assert (met(desk).well_clear_losses, report.stranded_vehicles) == (0, [])
    assert report.min_charge >= 0.2


def test_a_vehicle_that_is_fenced_in_lands_and_waits_for_a_new_go():
    desk = at_work(meadow("a", [(200, 0), (100, 150)], fence=box(-100, -100, 300, 200)))
    send(desk, *northwards(100, 6000))
    desk.run(170)
    assert desk.told("a gives way to MEDIC, and lands at base")
    assert met(desk).well_clear_losses == 0
    assert (desk.activity("a"), desk.autopilots["a"].armed) == (Activity.AWAITING_GO, False)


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
    desk.run_until(lambda: desk.flight.world.report().visits["t2"], within=200)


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
    assert desk.told("maybe not well clear: a of MEDIC")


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
