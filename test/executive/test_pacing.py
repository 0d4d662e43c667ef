"""Which solves are asked for, which give way, and what they are told of the present plan."""

from dataclasses import replace
from itertools import pairwise

import pytest
from builders import QUAD, small_monitor, small_surveil, station
from desk import Desk

from uav_mission_planner.executive.replanning.commitment import gain
from uav_mission_planner.model import events
from uav_mission_planner.model.mission import Target, Vehicle
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.model.situation import Situation, Visit
from uav_mission_planner.planners.methods import METHODS
from uav_mission_planner.planners.request import Effort, Method

SPARE = events.AddBatteries("west", "quad", 1)


def requests_at(desk):
    """Fills with what the executive asks for from now on."""
    executive, asked = desk.flight.executive, []
    decide = executive.decide

    def noting():
        if request := decide():
            asked.append(request)
        return request

    executive.decide = noting
    return asked


def test_an_update_overtakes_a_solve_that_can_wait_and_does_its_job_too():
    desk = Desk().airborne()
    executive = desk.flight.executive
    desk.say("replan")
    upkeep = executive.decide()
    desk.tell(SPARE)
    assert upkeep.is_abandoned
    assert upkeep.solve().plan is None
    answer = executive.decide()
    assert answer.effort is Effort.QUICK
    assert all(state.station is None for state in answer.situation.vehicles.values())
    executive.take_outcome(answer.solve())
    assert executive.collect().plans[0].reason == "more batteries at west; the operator asked"


def test_a_second_look_gives_way_and_is_made_up_for():
    desk = Desk().airborne()
    asked, desk.flight.solve_time = requests_at(desk), 1.0
    desk.tell(SPARE)
    desk.run_until(lambda: len(asked) == 2)
    desk.tell(SPARE)
    desk.run(8)
    assert [each.effort for each in asked[:4]] == [Effort.QUICK, Effort.BACKGROUND] * 2
    assert [each.is_abandoned for each in asked[:4]] == [False, True, False, False]


def test_a_stream_of_updates_gets_plans_but_not_one_each():
    desk = Desk().airborne()
    executive, now, solving, plans = desk.flight.executive, desk.flight.world.now, None, 0
    for tick in range(30):
        executive.set_time(now + 0.05 * tick)
        executive.take_update(SPARE)
        if solving:
            assert not solving.is_abandoned
            executive.take_outcome(solving.solve())
        solving = executive.decide()
        plans += len(executive.collect().plans)
    assert 5 <= plans <= 7


def test_a_target_that_moves_during_every_solve_keeps_nobody_on_the_ground():
    desk = Desk()
    desk.flight.solve_time = 0.6
    desk.say("start")
    for metres in range(30):
        desk.tell(events.UpdateTarget("t1", {"x": 100.0, "y": 1.0 + metres}))
        desk.run(0.4)
    fleet = desk.flight.executive.fleet
    assert all(each.legs for each in fleet)
    pictures = [leg for each in fleet for leg in each.legs if leg.sight]
    assert all(leg.sight.place.xy == leg.place.xy for leg in pictures)


@pytest.mark.parametrize("freed", [False, True])
def test_what_is_promised_and_what_is_intended_add_up_to_the_plan_being_flown(freed):
    desk = Desk().airborne()
    fleet = desk.flight.executive.fleet
    desk.say("replan") if freed else desk.tell(SPARE)
    situation = desk.flight.executive.decide().situation
    for name, each in fleet.by_id.items():
        steps = situation.intended[name]
        promised = [v.target for v in situation.visits if v.vehicle == name and v.end > fleet.now]
        flown = [leg.sight.target for leg in each.legs if leg.sight]
        flown += [step.target for step in each.queue if step.target]
        assert promised + [step.target for step in steps if step.target] == flown
        on_the_ground = [step.action for step in steps if step.station]
        assert on_the_ground == ["land", "swap"] * freed + ["takeoff", "land"]
        assert steps[0].end > situation.vehicles[name].ready_at
        assert [step.start for step in steps] == sorted(step.start for step in steps)


def test_without_a_duration_a_plan_does_not_gain_by_stopping_early():
    mission = small_monitor(duration=None, targets=(Target("t1", 100, 0),))
    situation, times = Situation.at_start(mission), (100.0, 200.0, 300.0)
    present = [Visit("t1", "a", time, time) for time in times]

    def gain_with(count):
        steps = tuple(Step("observe", time, time, target="t1") for time in times[:count])
        plan = Plan("monitor", (VehiclePlan("a", steps),))
        return gain(mission, situation, present, plan)

    assert gain_with(1) < gain_with(2) < gain_with(3) == 0


def watch_with_a_hasty_start(monkeypatch, *, improves):
    """The default method chooses at random at the go, and well from then on."""
    hasty, careful = (METHODS["surveil"][name].plan for name in ("random", "max-value"))
    method = Method(lambda r: (careful if r.situation.now else hasty)(r), improves=improves)
    monkeypatch.setitem(METHODS, "surveil", {"hasty": method})
    mission = small_surveil(stations=(station("base", quad=1),))
    targets = (Target(f"t{n}", 100, 10 * n, priority=1 + n, dwell=100) for n in range(9))
    vehicles = (Vehicle("a", QUAD, "base", sensors=mission.vehicles[0].sensors),)
    desk = Desk(replace(mission, targets=tuple(targets), vehicles=vehicles))
    return desk, requests_at(desk)


def test_later_sorties_are_improved_in_a_lull_quietly_and_ever_more_seldom(monkeypatch):
    desk, asked = watch_with_a_hasty_start(monkeypatch, improves=True)
    desk.say("start")
    desk.run(10)
    aircraft = desk.flight.executive.fleet["a"]
    before = (desk.uploads(), len(desk.told("plan ")))

    def later_targets():
        return {step.target for step in aircraft.queue if step.target}

    assert later_targets() != {"t8"}
    desk.run(200)
    assert later_targets() == {"t8"}
    assert (desk.uploads(), len(desk.told("plan "))) == before
    assert desk.flight.executive.status().replans == 0
    assert {each.effort for each in asked} == {Effort.BACKGROUND}
    *while_it_paid, last = (
        round((b.situation.now - a.situation.now) / 15) for a, b in pairwise(asked)
    )
    assert (set(while_it_paid), last) == ({1}, 4)
    assert len({each.seed for each in asked}) == len(asked)


def test_a_method_that_cannot_improve_is_not_asked_to(monkeypatch):
    desk, asked = watch_with_a_hasty_start(monkeypatch, improves=False)
    desk.airborne()
    assert len(asked) == 1


def test_a_computer_that_stalls_through_the_time_limit_still_launches_the_fleet():
    desk = Desk()
    executive = desk.flight.executive
    desk.say("start")
    late = replace(executive.decide(), time_limit=0.0).solve()
    executive.take_outcome(late)
    assert late.plan.has_visits
    desk.run(40)
    assert any(each.armed for each in desk.autopilots.values())
