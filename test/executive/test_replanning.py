"""What a re-plan changes, and what it leaves alone."""

import random

import pytest
from builders import QUAD, small_monitor, small_surveil, station
from desk import Desk
from realistic_missions import realistic

from uav_mission_planner.model import events
from uav_mission_planner.model.mission import Target, Vehicle, Zone
from uav_mission_planner.model.operator import Activity

TWO_FIELDS = tuple(
    Target(f"{side}{n}", x + 50 * n, 200 + 60 * (n % 2))
    for side, x in (("w", -100), ("e", 400))
    for n in range(4)
)


@pytest.mark.parametrize(
    "update",
    [events.AddNoFly(Zone("away", ((200, -900),), 40)), events.AddBatteries("west", "quad", 1)],
)
def test_a_change_that_concerns_no_sortie_uploads_nothing(update):
    desk = Desk(small_monitor(targets=TWO_FIELDS)).airborne()
    before = desk.uploads()
    desk.tell(update)
    desk.run(2)
    assert len(desk.told("plan ")) == 2
    assert desk.uploads() == before


def test_an_urgent_target_takes_the_nearer_vehicle_at_once_and_leaves_the_other():
    desk = Desk(small_monitor(targets=TWO_FIELDS)).airborne()
    before = desk.uploads()
    desk.tell(events.AddTarget(Target("person", 900, 500, priority=1)))
    desk.run(2)
    assert desk.uploads() == {"a": before["a"], "b": before["b"] + 1}
    desk.run(100)
    assert desk.flight.world.report().visits["person"]


def test_sorties_are_changed_when_that_pays():
    targets = (*TWO_FIELDS[:4], Target("top", 0, 320, priority=9))
    desk = Desk(small_monitor(targets=targets, vehicles=small_monitor().vehicles[:1])).airborne()
    desk.tell(events.AddTarget(Target("east", 60, 300, priority=8)))
    desk.run(300)
    assert desk.told("changing the sorties under way gains")
    assert desk.flight.world.report().visits["east"]


def test_an_idle_vehicle_says_why():
    vehicles = (
        Vehicle("a", QUAD, "base", sensors=small_surveil().vehicles[0].sensors, charge=0.25),
    )
    desk = Desk(small_surveil(stations=(station("base"),), vehicles=vehicles)).airborne()
    [status] = desk.flight.executive.status().vehicles
    assert status.activity == Activity.PARKED
    assert "no spare is free at base" in status.detail
    assert desk.told("t1, t2 are unserved")


def large_fleet(kind):
    """Eight vehicles at work, with sorties to come, and the plans that are made from then on."""
    desk = Desk(realistic(kind, random.Random(1), 8, 250, 1200.0)).airborne()
    desk.run(120)
    return desk, desk.flight.executive.replanner


@pytest.mark.parametrize("kind", ["monitor", "surveil"])
def test_a_large_fleet_answers_with_one_vehicle_and_the_others_catch_up(kind):
    desk, replanner = large_fleet(kind)
    before, told = desk.uploads(), len(desk.notices)
    desk.tell(events.AddTarget(Target("person", 600, 600, priority=9)))
    desk.run_until(lambda: replanner.deferred, within=2)
    deferred = set(replanner.deferred)
    assert 4 <= len(deferred) < 8
    desk.run(1.5)
    changed = {name for name, revision in desk.uploads().items() if revision != before[name]}
    assert not changed & deferred
    assert not [each for each in desk.notices[told:] if "unserved" in each.text]
    desk.run_until(lambda: not replanner.deferred, within=10)
    assert not desk.told("catches up")
    desk.run(150)
    assert desk.flight.world.report().visits["person"]


def test_a_sortie_that_was_queued_before_a_change_is_not_launched():
    desk, replanner = large_fleet("monitor")
    fleet = desk.flight.executive.fleet

    def swapping():
        landed = (uav for uav in fleet if uav.queue and not uav.on_sortie)
        return next((uav for uav in landed if uav.queue[0].start > fleet.now + 70), None)

    desk.run_until(swapping, within=1500)
    waiting = swapping()
    was_deferred = []
    for number in range(400):
        was_deferred.append(waiting.id in replanner.deferred)
        desk.tell(events.AddTarget(Target(f"new{number}", 10.0 * number, 30.0)))
        desk.run(1)
        if waiting.on_sortie:
            break
    assert waiting.on_sortie
    assert any(was_deferred)
    assert not was_deferred[-1]


def test_a_stream_of_updates_does_not_keep_a_large_fleet_from_a_warning():
    desk, _ = large_fleet("surveil")
    desk.tell(events.AddTarget(Target("far", 60_000, 0, priority=9)))
    for number in range(30):
        desk.tell(events.AddTarget(Target(f"new{number}", 10.0 * number, 30.0, priority=9)))
        desk.run(1)
    assert [each for each in desk.told("unserved") if "far" in each.targets]


def test_a_new_target_is_not_passed_over_by_a_plan_for_a_part_of_the_fleet():
    desk, replanner = large_fleet("monitor")
    desk.tell(events.AddTarget(Target("shed", 600, 600)))
    desk.run_until(lambda: replanner.deferred, within=2)
    assert "shed" in desk.flight.executive.fleet.plan.expected
