"""The operator's commands, with no simulated crew to give them."""

import math

import pytest
from builders import small_monitor
from desk import Desk

from uav_mission_planner.executive.replanning.solving import Outcome, SolveRequest
from uav_mission_planner.model import events
from uav_mission_planner.model.events import RefusedError
from uav_mission_planner.model.mission import Target, Zone
from uav_mission_planner.model.operator import Activity, Command
from uav_mission_planner.simulation.loop import Simulation


def test_nothing_arms_before_start():
    desk = Desk()
    desk.flight.executive.take_update(events.AddTarget(Target("new", 50, 50)))
    for verb in ("hold", "resume"):
        desk.say(verb)
    desk.run(120)
    assert not any(each.armed for each in desk.autopilots.values())
    assert desk.activity("a") == Activity.READY


def test_start_is_refused_while_no_vehicle_is_ready():
    with pytest.raises(RefusedError, match="no vehicle is ready"):
        Simulation(small_monitor()).executive.take_command(Command("start"))


def test_a_swap_waits_for_its_confirmation():
    desk = Desk().airborne()
    with pytest.raises(RefusedError, match="not waiting"):
        desk.say("confirm_swap", "a")
    desk.run_until(lambda: desk.activity("a") == Activity.AWAITING_SWAP)
    desk.autopilots["a"].airframe.charge = 1.0
    desk.say("replan")
    desk.run(100)
    assert not desk.autopilots["a"].armed
    desk.say("confirm_swap", "a")
    desk.run_until(lambda: desk.autopilots["a"].navigator.flying, within=30)


def test_a_confirmed_swap_that_was_not_made_launches_no_long_sortie():
    desk = Desk().airborne()
    desk.run_until(lambda: desk.activity("a") == Activity.AWAITING_SWAP)
    desk.say("confirm_swap", "a")
    desk.run(300)
    assert desk.autopilots["a"].airframe.charge >= 0.2


def test_hold_stops_one_vehicle_and_resume_sends_it_on():
    desk = Desk().airborne()
    desk.say("hold", "a")
    desk.run(8)
    places = {name: each.airframe.place for name, each in desk.autopilots.items()}
    desk.run_until(lambda: math.dist(places["b"], desk.autopilots["b"].airframe.place) > 30, 60)
    desk.run(25)
    assert math.dist(places["a"], desk.autopilots["a"].airframe.place) < 0.1
    desk.say("resume", "a")
    desk.run_until(lambda: math.dist(places["a"], desk.autopilots["a"].airframe.place) > 30, 40)


def test_a_hold_gives_way_to_the_reserve():
    desk = Desk().airborne()
    desk.say("hold")
    report = desk.all_down()
    assert not report.stranded_vehicles
    assert report.min_charge >= 0.2


@pytest.mark.parametrize("after", [0.6, 5, 40])
def test_recall_brings_everyone_down_for_good(after):
    desk = Desk()
    desk.say("start")
    desk.run(after)
    desk.say("recall")
    desk.run(160)
    assert not desk.flight.world.report().stranded_vehicles
    assert not any(each.armed for each in desk.autopilots.values())
    assert desk.flight.executive.status().finished
    desk.say("resume", "b")
    desk.run_until(lambda: desk.autopilots["b"].navigator.flying, within=30)


def test_a_takeover_lasts_until_that_vehicle_is_resumed_by_name():
    desk = Desk().airborne()
    desk.autopilots["a"].change_mode("manual")
    desk.run(5)
    for verb in ("recall", "resume"):
        desk.say(verb)
        desk.run(10)
    assert (desk.autopilots["a"].mode, desk.activity("a")) == ("manual", Activity.TAKEN_OVER)
    desk.say("resume", "a")
    desk.run_until(lambda: desk.autopilots["a"].mode == "mission", within=20)


def test_an_unknown_vehicle_is_named():
    with pytest.raises(RefusedError, match="no vehicle 'c'; the fleet is a, b"):
        Desk().say("hold", "c")


def test_when_planning_fails_the_last_plan_stays_unless_it_is_unsafe(monkeypatch):
    desk = Desk(small_monitor(targets=(Target("t1", 0, 900), Target("t2", 0, 800)))).airborne()
    monkeypatch.setattr(SolveRequest, "solve", lambda self: Outcome(self.mission, None, "broken"))
    desk.say("replan")
    desk.run(3)
    assert "planning failed" in desk.notices[-1].text
    assert desk.activity("a") == Activity.FLYING
    desk.tell(events.AddNoFly(Zone("wall", ((0, 700),), 80)))
    report = desk.all_down()
    assert (report.no_fly_breaches, report.stranded_vehicles) == (0, [])
    assert sum("planning failed" in notice.text for notice in desk.notices) == 1


def test_a_vehicle_off_its_pad_is_told_where_to_go_and_does_not_fly():
    desk = Desk()
    desk.autopilots["a"].airframe.y = 12
    desk.run(6)
    assert "a: off its pad: move it +0 m east, -12 m north" in desk.say("start").replace(
        "-0 ", "+0 "
    )
    desk.run(30)
    assert [each.armed for each in desk.autopilots.values()] == [False, True]


def test_a_vehicle_that_arms_and_never_leaves_is_not_armed_again():
    desk = Desk()
    desk.autopilots["a"].navigator.follow_mission = lambda now, dt: None
    desk.say("start")
    desk.run(200)
    assert len(desk.told("sets off")) == len(desk.told("b sets off")) + 1
    assert desk.activity("a") == Activity.AWAITING_GO


def test_a_charge_that_jumps_to_full_without_a_swap_is_not_flown_on():
    desk = Desk()
    desk.autopilots["a"].airframe.charge = 0.5
    desk.say("hold", "a")
    desk.airborne()
    desk.autopilots["a"].airframe.charge = 1.0
    desk.run(5)
    desk.say("resume", "a")
    desk.run(30)
    assert (desk.activity("a"), desk.autopilots["a"].armed) == (Activity.AWAITING_SWAP, False)


def test_a_used_battery_that_reads_full_is_found_out_by_its_voltage():
    desk = Desk().airborne()
    desk.run_until(lambda: desk.activity("a") == Activity.AWAITING_SWAP)
    body = desk.autopilots["a"].airframe
    body.gauge_error = 1 - body.charge
    desk.run(3)
    with pytest.raises(RefusedError, match=r"reads 100% at 15\.\d V, and 4 cells then hold"):
        desk.say("confirm_swap", "a")
    desk.run(30)
    assert (desk.activity("a"), desk.autopilots["a"].armed) == (Activity.AWAITING_SWAP, False)


def test_a_clock_that_steps_back_neither_stalls_nor_rewinds_the_mission():
    executive = Desk().airborne().flight.executive
    before = executive.status().mission_time
    for now in (5.0, 6.0):
        executive.set_time(now)
    assert executive.status().mission_time == pytest.approx(before + 1)
