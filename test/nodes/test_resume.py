"""The planner is killed at any step, and starts again from its journal. In virtual time."""

import json
import math
import random
from dataclasses import replace

import pytest
from builders import small_collect, small_monitor, small_surveil
from cooperate_flights import A, B, mission_of
from executive.test_chargers import with_chargers
from executive.test_giving_way import ONE_LAYER, crowd, one_line, wall_across
from graph import HAS_ROS, NEEDS_ROS

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.model import events
from uav_mission_planner.model.fleet import Telemetry
from uav_mission_planner.model.mission import Target

pytestmark = NEEDS_ROS

if HAS_ROS:
    from restarts import Flight

    from uav_mission_planner.nodes.planner_core import DECIDE, PlannerCore, Settings


@pytest.mark.parametrize("build", [small_monitor, small_surveil])
@pytest.mark.parametrize("seed", range(2))
def test_killed_again_and_again_it_loses_nothing_and_counts_nothing_twice(build, seed):
    chance, mission = random.Random(seed), build()
    script = [
        events.Event(70, events.AddTarget(Target("new", 60, 120, priority=9))),
        events.Event(200, events.AddBatteries(mission.stations[0].id, "quad", 1)),
    ]

    def dies(result):
        return chance.random() < (0.12 if result.latest.keys() - {"mission"} else 0.001)

    flight = Flight(mission, script, dies)
    truth = flight.run()
    assert flight.deaths >= 5
    assert (truth.completed, truth.stranded_vehicles, truth.separation_losses) == (True, [], 0)
    assert truth.min_charge >= 0.2
    assert truth.visits["new"]
    counts = {
        kind: sum(kind == each for each, _ in flight.log) for kind in ("swap", "visit", "update")
    }
    assert counts == {
        "swap": truth.swaps,
        "visit": sum(map(len, truth.visits.values())),
        "update": 2,
    }


def test_the_books_of_the_batteries_balance_however_often_it_is_killed():
    chance, mission = random.Random(0), with_chargers()

    def dies(result):
        return chance.random() < (0.12 if result.latest.keys() - {"mission"} else 0.001)

    flight = Flight(mission, (), dies)
    truth = flight.run()
    assert flight.deaths >= 20
    assert (truth.completed, truth.stranded_vehicles) == (True, [])
    assert truth.min_charge >= 0.2
    books = flight.latest["mission"]["batteries"]
    assert sum(books["swaps"].values()) == truth.swaps >= 4
    assert books["on_board"] == flight.world.charging.on_board
    names = [*filter(None, books["on_board"].values()), *(s["battery"] for s in books["spares"])]
    assert sorted(names) == ["quad-1", "quad-2", "quad-3"]


def test_a_collect_flight_keeps_its_payloads_visits_and_one_sortie_through_restarts():
    chance, mission = random.Random(0), small_collect()
    # With this known, the payloads would be chosen otherwise.
    script = [events.Event(20, events.RemoveTarget("pit"))]

    def dies(result):
        return chance.random() < (0.3 if result.log or result.latest.keys() - {"mission"} else 0.0)

    flight = Flight(mission, script, dies)
    truth = flight.run()
    assert flight.deaths >= 5
    assert (truth.completed, truth.stranded_vehicles, truth.separation_losses) == (True, [], 0)
    core = PlannerCore(mission, Settings(None, 0, True))
    core.resume(flight.world.now, *json.loads(json.dumps([flight.log, flight.latest])))
    assert core.executive.report().objective.value == truth.objective.value == 130
    fitted = {each.vehicle: set(each.payloads) for each in core.executive.status().vehicles}
    assert fitted == flight.world.truth.referee.carried
    assert sum("sets off" in text for text in flight.notices) <= 2


@pytest.mark.parametrize("stopped", [False, True])
def test_after_a_long_absence_or_a_stop_nothing_takes_off_until_resume(stopped):
    flight = Flight(small_monitor(duration=3000.0), away=10 if stopped else 600)
    flight.run(lambda: flight.world.mission_time > 60)
    flight.latest["over"] = False if stopped else None
    flight.kill()
    report = flight.run()
    assert report.swaps == 0
    assert any("nothing takes off until resume" in text for text in flight.notices)
    flight.command("resume")
    flight.step(DECIDE)
    flight.world.observe(flight.core.executive.status())
    assert flight.run(lambda: flight.world.truth.swaps).swaps > 0


@pytest.mark.parametrize("dies_at", [90, 140])
def test_restarted_in_a_watch_it_keeps_the_partners_in_step(dies_at):
    first = replace(A, id="first", x=0.0, dwell=5.0)
    targets = (first, A, replace(B, dwell=90.0))
    flight = Flight(mission_of("first precedes a", "a finishes b", targets=targets))
    flight.run(until=lambda: flight.world.mission_time > dies_at)
    flight.kill()
    truth = flight.run()
    assert [each.outcome for each in truth.dependencies] == ["kept", "kept"], flight.notices
    assert flight.core.executive.report().tasks.keys() == truth.tasks.keys()
    assert truth.tasks["b"].start < dies_at < truth.tasks["b"].end


def test_a_finding_outlives_the_planner_that_made_it():
    flight = Flight(small_monitor(duration=200.0), [events.Event(60, events.PilotTakeover("a"))])
    flight.run(until=lambda: flight.world.mission_time > 70)
    flight.kill()
    flight.run(until=lambda: flight.world.mission_time > 90)
    finding = flight.core.executive.report().findings[0]
    assert (finding.code, finding.at) == ("taken_over", pytest.approx(61, abs=2))


def test_a_borrowed_way_home_is_still_kept_free_after_a_restart():
    mission = crowd(3, ONE_LAYER)
    flight = Flight(mission, [events.Event(60, wall_across(allocate(mission)["v0"]))])
    flight.run(until=lambda: flight.core and flight.core.executive.fleet.claims)
    before = flight.core.executive.fleet.claims
    flight.world.suffer(events.LinkDown("v0", 60))
    flight.kill()
    flight.run(until=lambda: flight.core)
    assert flight.core.executive.fleet.claims == before
    truth = flight.run()
    assert (truth.stranded_vehicles, truth.separation_losses, truth.no_fly_breaches) == ([], 0, 0)


def test_others_go_round_a_vehicle_without_a_sortie_that_is_not_heard_after_a_restart():
    flight, nearest = Flight(one_line()), [math.inf]
    low, high = (flight.world.autopilots[name] for name in ("low", "high"))
    flight.run(until=lambda: low.airframe.y < -1400)
    high.change_mode("manual")
    high.airframe.x, high.airframe.y, high.airframe.z = low.airframe.x, -700.0, low.airframe.z
    noted_at = flight.world.now + 6
    flight.run(until=lambda: flight.world.now > noted_at)
    flight.world.suffer(events.LinkDown("high", 400))
    flight.kill()
    flight.run(until=lambda: flight.core)
    flight.core.executive.take_telemetry(Telemetry("high"))  # as from a bridge that is new too
    flight.step(DECIDE)
    (claim,) = flight.core.executive.fleet.claims
    assert math.dist(claim.place, high.airframe.place.xy) < 3

    def has_landed():
        nearest.append(math.dist(low.airframe.place, high.airframe.place))
        return not low.armed

    flight.run(until=has_landed)
    assert min(nearest) > 14
