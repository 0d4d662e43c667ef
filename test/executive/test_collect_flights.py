"""Flying `collect`: payloads, windows and corridors."""

from dataclasses import replace

import pytest
from builders import small_collect
from desk import Desk
from paths_apart import conflicts

from uav_mission_planner.model import events
from uav_mission_planner.model.events import RefusedError
from uav_mission_planner.model.mission import Sensor, Target, Zone
from uav_mission_planner.model.operator import Activity, Command, Level
from uav_mission_planner.model.tasks import Demand, Window
from uav_mission_planner.simulation.loop import Simulation


def task(name, x, y, alt=None, **keys):
    return Target(name, x, y, alt, **{"dwell": 20.0, **keys})


def fitted(desk):
    return {each.vehicle: each.payloads for each in desk.flight.executive.status().vehicles}


def carrier(desk, payload):
    return next(name for name, payloads in fitted(desk).items() if payload in payloads)


def flown_apart(desk):
    """To the end, with the paths on board apart at every upload, whatever the timing."""
    flight, held = desk.flight, None
    desk.run(1)
    while not flight.world.finished:
        assert not flight.world.overdue
        flight.step()
        before, held = held, [(told.revision, told.airborne) for told in flight.bridge.telemetry()]
        if held != before:
            assert not conflicts(flight), desk.notices[-5:]
    report = flight.world.report()
    assert (report.stranded_vehicles, report.separation_losses) == ([], 0)
    return report


def test_the_crew_is_told_what_to_fit_and_the_flight_earns_what_was_planned():
    desk = Desk(small_collect())
    assert sorted(fitted(desk).values()) == [("lidar",), ("thermal",)]
    assert desk.told(f"fit {carrier(desk, 'lidar')} with lidar")
    details = {each.detail for each in desk.flight.executive.status().vehicles}
    assert details == {"fit lidar", "fit thermal"}
    assert not any(each.armed for each in desk.autopilots.values())
    desk.say("start")
    report = flown_apart(desk)
    assert report.objective.value == desk.flight.executive.report().objective.value == 170
    assert report.replans == 0
    assert desk.autopilots[carrier(desk, "lidar")].airframe.endurance == 600 - 120


def test_there_is_no_go_while_the_payloads_are_being_chosen():
    flight = Simulation(small_collect())
    with pytest.raises(RefusedError, match="still being chosen"):
        flight.executive.take_command(Command("start"))


def test_payloads_change_only_when_asked_and_never_after_the_go():
    desk = Desk(small_collect(task("a", 200, 0, demands={"thermal": Demand(10)})))
    before = fitted(desk)
    desk.tell(events.AddTarget(task("b", 0, 200, demands={"lidar": Demand(99)})))
    desk.run(5)
    assert fitted(desk) == before
    assert desk.told("unless you say replan")
    desk.say("replan")
    desk.run(5)
    assert sorted(fitted(desk).values()) == [("lidar",), ("thermal",)]

    desk.tell(events.RemoveTarget("b"))
    desk.say("replan")
    desk.run(5)
    desk.say("start")
    desk.run(1)
    desk.tell(events.AddTarget(task("c", 0, 200, demands={"lidar": Demand(99)})))
    desk.say("replan")
    assert flown_apart(desk).objective.value == 10
    assert sorted(fitted(desk).values()) == [(), ("thermal",)]


def test_a_vehicle_waits_on_the_ground_for_a_window_and_flies_once():
    desk = Desk(small_collect(task("late", 200, 0, 50.0, value=7.0, window=Window(400, 460))))
    desk.say("start")
    desk.run(250)
    assert not any(each.armed for each in desk.autopilots.values())
    assert flown_apart(desk).objective.value == 7
    desk.tell(events.AddTarget(task("more", 100, 0, value=1.0)))
    assert flown_apart(desk).objective.value == 8
    assert sorted(n.text.split()[0] for n in desk.told("sets off")) == ["high", "low"]


@pytest.mark.parametrize("pace", [0.85, 1.3])
def test_a_vehicle_that_runs_early_or_late_still_meets_a_window(pace):
    far = task("far", 1100, 0, 50.0, value=9.0, window=Window(200, 250))
    desk = Desk(small_collect(far, payloads={}))
    desk.say("start")
    desk.run_until(lambda: desk.told("sets off"))
    desk.run(25)
    for each in desk.autopilots.values():
        each.airframe.cruise_speed *= pace
    assert flown_apart(desk).objective.value == 9
    assert desk.told("would be early" if pace > 1 else "would be late")


def test_a_target_that_moves_or_is_new_is_collected_in_mid_sortie():
    desk = Desk(small_collect()).airborne()
    desk.tell(events.UpdateTarget("pit", {"x": 420.0, "y": -150.0, "alt": 70.0}))
    desk.tell(events.AddTarget(task("new", 250, 150, 55.0, demands={"thermal": Demand(1)})))
    assert flown_apart(desk).objective.value == 171
    assert not desk.told("unserved")


def beyond_a_silent_vehicle_s_corridor(**changes):
    """`high` is at work, and `low` hovers unheard between it and the station."""
    near = task("near", 340, 0, 80.0, dwell=200.0, demands={"thermal": Demand(50)})
    beyond = task("beyond", 400, 0, 60.0, dwell=60.0, demands={"lidar": Demand(50)})
    mission = small_collect(near, beyond, payloads={}, **changes)
    built_in = zip(mission.vehicles, ("thermal", "lidar"), strict=True)
    fleet = tuple(replace(vehicle, sensors={name: Sensor()}) for vehicle, name in built_in)
    desk = Desk(replace(mission, vehicles=fleet))
    desk.say("start")
    desk.run_until(lambda: desk.autopilots["high"].airframe.z > 55)
    desk.flight.world.suffer(events.LinkDown("low", 250))
    return desk


@pytest.mark.parametrize("verb", ["recall", "hold"])
def test_the_way_home_regains_the_layer_and_goes_round_a_silent_vehicle_s_corridor(verb):
    desk = beyond_a_silent_vehicle_s_corridor()
    desk.say(verb, "high")
    assert flown_apart(desk).min_charge >= 0.2
    assert desk.activity("high") == Activity.PARKED


def test_if_new_zones_leave_no_way_round_a_silent_vehicle_s_corridor_it_waits_for_that_to_be_free():
    desk = beyond_a_silent_vehicle_s_corridor(
        fence=((-100, -200), (600, -200), (600, 200), (-100, 200))
    )
    for side in (1, -1):
        wall = ((335, 14 * side), (345, 14 * side), (345, 300 * side), (335, 300 * side))
        assert desk.tell(events.AddNoFly(Zone(f"wall {side}", wall)))
    assert flown_apart(desk).no_fly_breaches == 0
    assert desk.told("high can reach no station")[0].level == Level.ERROR
    assert desk.told("high can reach base after all")


def test_what_was_collected_at_a_target_still_counts_once_that_is_removed():
    desk = Desk(small_collect(task("done", 100, 0, value=7.0), payloads={}))
    desk.say("start")
    desk.run_until(lambda: desk.flight.executive.status().targets_seen)
    desk.tell(events.RemoveTarget("done"))
    assert desk.flight.executive.report().objective.value == desk.all_down().objective.value == 7


def test_no_new_corridor_is_put_on_the_route_of_a_silent_vehicle():
    far = task("far", 1200, 0, demands={"thermal": Demand(50)})
    aside = task("aside", 0, 300, dwell=100.0, demands={"lidar": Demand(50)})
    desk = Desk(small_collect(far, aside)).airborne()
    silent = carrier(desk, "thermal")
    desk.flight.world.suffer(events.LinkDown(silent, 400))
    desk.run(60)
    pad, height = desk.autopilots[silent].navigator.home, desk.autopilots[silent].airframe.z
    on_its_way = replace(aside, id="new", x=(pad.x + 1200) / 4 + pad.x / 2, y=0.75 * pad.y)
    desk.tell(events.AddTarget(replace(on_its_way, alt=round(height), dwell=5.0)))
    report = flown_apart(desk)
    assert desk.told("new is unserved: airspace: it is too near another vehicle")
    assert report.objective.value == 100


def test_a_plan_is_dropped_if_a_vehicle_was_sent_another_way_while_it_was_made():
    desk = Desk(small_collect()).airborne()
    desk.flight.solve_time = 3.0
    desk.say("replan")
    desk.run(1)
    desk.say("recall", "low")
    desk.run(2.6)
    assert not desk.told("the operator asked")
    desk.run(10)
    assert desk.told("the operator asked")
