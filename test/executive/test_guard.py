"""Nobody is stranded, whatever becomes of the planner or the link."""

import math

import pytest
from builders import QUAD, box, small_monitor, small_surveil, station
from desk import Desk
from paths_apart import conflicts

from uav_mission_planner.executive.estimation.speed import SpeedEstimate
from uav_mission_planner.executive.routes.homing import Homing
from uav_mission_planner.model import events
from uav_mission_planner.model.mission import Target, Vehicle, Wind, Zone
from uav_mission_planner.model.operator import Level

FAR = (Target("t1", 0, 700), Target("t2", 100, 750), Target("t3", -100, 750))
LONG_WATCHES = (Target("t1", 200, 0, dwell=290), Target("t2", 0, 200, dwell=290))


def alone(**changes):
    return small_monitor(**{"vehicles": (Vehicle("a", QUAD, "west"),), "targets": FAR, **changes})


@pytest.mark.parametrize(
    "mission", [alone(), small_surveil(targets=LONG_WATCHES)], ids=["monitor", "surveil"]
)
def test_the_guard_brings_it_home_once_while_a_solve_never_returns(mission):
    desk = Desk(mission).airborne()
    desk.flight.executive.replanner.request = lambda: None
    desk.autopilots["a"].airframe.drain_factor = 1.5
    before = desk.uploads()["a"]
    report = desk.all_down()
    assert not report.stranded_vehicles
    assert report.min_charge >= 0.19
    assert desk.uploads()["a"] == before + 1


def test_a_collapsed_battery_sends_it_home_at_once_and_a_recovery_does_not_send_it_back():
    desk = Desk(alone()).airborne()
    desk.run(30)
    body = desk.autopilots["a"].airframe
    body.gauge_error = -0.5
    desk.run(16)
    assert body.vy < 0
    body.gauge_error = 0
    farthest = body.y
    desk.run_until(lambda: body.y > farthest or not desk.autopilots["a"].armed)
    assert math.dist(body.place, (0, 0, 0)) < 1


def test_out_of_reach_of_every_station_it_lands_under_power_and_says_where():
    desk = Desk(alone()).airborne()
    desk.run(70)
    desk.autopilots["a"].airframe.charge = 0.17
    report = desk.all_down()
    assert report.stranded_vehicles == ["a"]
    assert report.min_charge > 0.05
    assert desk.told("can reach no station, and will land at 47.40")[0].level == Level.ERROR


def test_a_closed_station_is_used_rather_than_a_field():
    desk = Desk(alone(stations=(station("west"), station("far", 0, -3500)))).airborne()
    desk.run(200)
    assert desk.tell(events.CloseStation("west"))
    assert not desk.all_down().stranded_vehicles
    assert desk.told("can reach no open station, and will land at west")


@pytest.mark.parametrize("after", [8, 40, 395])
def test_a_hold_that_is_the_last_order_ever_still_ends_on_a_pad(after):
    desk = Desk(alone())
    desk.say("start")
    desk.run(after)
    desk.say("hold")
    desk.run(3)
    desk.lose_the_planner()
    report = desk.all_down()
    assert not report.stranded_vehicles
    assert report.min_charge >= 0.2


def test_a_stop_for_a_zone_that_is_the_last_order_ever_still_ends_on_a_pad():
    desk = Desk(alone()).airborne()
    desk.tell(events.AddNoFly(Zone("crane", ((0, desk.autopilots["a"].airframe.y + 110),), 50)))
    desk.run(0.6)
    desk.lose_the_planner()
    report = desk.all_down()
    assert (report.stranded_vehicles, report.no_fly_breaches, report.unavoidable_breaches) == (
        [],
        0,
        0,
    )


def test_a_zone_that_appears_round_a_vehicle_is_left_by_the_nearest_edge():
    desk = Desk(alone()).airborne()
    body = desk.autopilots["a"].airframe
    centre = (60, body.y + 30)
    desk.tell(events.AddNoFly(Zone("helicopter", (centre,), 100)))
    desk.run_until(lambda: math.dist(body.place.xy, centre) > 100, within=25)
    report = desk.all_down()
    assert (report.no_fly_breaches, report.unavoidable_breaches) == (0, 1)


def test_a_silent_vehicle_keeps_its_battery_until_it_must_be_down():
    desk = Desk(
        small_monitor(stations=(station("west", quad=1), station("east", 400)), duration=None)
    )
    desk.airborne()
    fleet = desk.flight.executive.fleet
    [owner] = [each for each in fleet if each.state.swap_at]
    desk.flight.world.suffer(events.LoseVehicle(owner.id))
    desk.run(450)
    assert desk.told(f"{owner.id} is out")
    assert [each.id for each in fleet if each.state.swap_at] == [owner.id]
    desk.run(200)
    assert desk.told("its battery is free")


def test_the_wind_is_learnt_and_the_reserve_kept():
    desk = Desk(alone())
    desk.flight.world.suffer(events.SetWind(Wind(3.3, 180)))
    report = desk.airborne().all_down()
    assert desk.flight.executive.mission.wind.velocity[1] > 1
    assert not report.stranded_vehicles
    assert report.min_charge >= 0.18


def test_a_vehicle_handed_back_off_its_layer_gets_back_once_the_others_have_given_way():
    desk = Desk(small_monitor(targets=(Target("t1", 100, 60), Target("t2", 100, 90)))).airborne()
    desk.run(40)
    high = desk.autopilots["b"]
    high.change_mode("manual")
    desk.run(6)
    high.airframe.x, high.airframe.y, high.airframe.z = 100, 75, 20
    desk.say("resume", "b")
    desk.run_until(lambda: high.airframe.z > 21, within=60)
    assert not conflicts(desk.flight)
    desk.run_until(lambda: high.airframe.z > 36, within=30)


@pytest.mark.parametrize(
    ("update", "why"),
    [
        (events.RemoveTarget("t9"), "there is no target 't9'"),
        (events.UpdateTarget("t9", {"priority": 2.0}), "there is no target 't9'"),
        (events.AddTarget(Target("out", 0, 560)), "60 m outside the fence"),
        (events.UpdateTarget("t1", {"x": 0.0, "y": 560.0}), "60 m outside the fence"),
        (events.RemoveNoFly("z9"), "there is no no-fly zone 'z9'"),
    ],
)
def test_an_update_that_cannot_be_honoured_is_answered_and_changes_nothing(update, why):
    desk = Desk(small_monitor(fence=box(-200, -200, 600, 500))).airborne()
    before = (desk.uploads(), desk.flight.executive.mission, len(desk.told("plan ")))
    assert not desk.tell(update)
    desk.run(5)
    assert desk.told(why)
    assert (desk.uploads(), desk.flight.executive.mission, len(desk.told("plan "))) == before


def test_the_sortie_on_board_keeps_its_reserve_however_often_others_are_planned_for():
    desk = Desk(alone()).airborne()
    desk.autopilots["a"].airframe.drain_factor = 1.3
    for _ in range(40):
        desk.tell(events.AddBatteries("east", "quad", 1))
        desk.run(4)
    desk.lose_the_planner()
    assert desk.all_down().min_charge >= 0.18


def bound_to_land_short():
    desk = Desk(alone()).airborne()
    desk.run(60)
    desk.flight.world.suffer(events.Slow("a", 0.05))
    desk.run_until(lambda: desk.told("can reach no station"))
    return desk


def test_a_landing_short_is_brought_forward_if_it_gets_out_of_reach_too():
    desk = bound_to_land_short()
    desk.autopilots["a"].airframe.drain_factor = 1.6
    assert desk.all_down().min_charge > 0.03
    assert len({notice.text for notice in desk.told("can reach no station")}) > 1


def test_a_hold_on_the_way_to_a_landing_short_still_ends_under_power():
    desk = bound_to_land_short()
    desk.run(5)
    desk.say("hold")
    assert desk.all_down().min_charge > 0.05


def test_a_vehicle_that_crawls_turns_back_while_it_can_still_get_home():
    desk = Desk(alone()).airborne()
    desk.flight.world.suffer(events.Slow("a", 0.15))
    report = desk.all_down()
    assert desk.told("a makes only")[0].level == Level.WARNING
    assert (report.stranded_vehicles, report.min_charge >= 0.2) == ([], True)


def test_a_crawl_that_ends_is_no_longer_allowed_for():
    desk = Desk(alone()).airborne()
    desk.flight.world.suffer(events.Slow("a", 0.4))
    desk.run_until(lambda: desk.told("makes only"))
    desk.flight.world.suffer(events.Slow("a", 1.0))
    assert all(desk.all_down().visits.values())
    assert not desk.told("goes home")


def test_two_slow_readings_that_an_outage_parts_are_no_crawl():
    crawl = SpeedEstimate()
    for now in (10.0, 190.0, 190.5):
        crawl.take(0.01, now, is_cruising=True)
    assert not crawl.crawls
    for now in range(191, 204):
        crawl.take(0.01, now, is_cruising=True)
    assert crawl.crawls


def test_a_landing_short_lies_on_the_first_leg_that_the_charge_does_not_cover():
    """Whatever the rounding of the time that is left there."""
    desk = Desk(alone(no_fly=(Zone("mast", ((0, 200),), 60),))).airborne()
    desk.run(60)
    executive = desk.flight.executive
    each = executive.fleet["a"]
    for thousandths in range(200, 300):
        each.gauge.charge, each.speed.factor = thousandths / 1000, 0.11
        homing = Homing(executive.uplink.live_sortie(each, homing=True), executive.fleet)
        assert math.dist(homing.after([])[-1].place.xy, each.place.xy) < 120
