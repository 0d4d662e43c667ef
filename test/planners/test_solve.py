"""What holds for both kinds: the way home, the time limit, and the check on every plan."""

import math
import subprocess
import sys
from dataclasses import replace

import pytest
from builders import (
    CAMERA,
    WALKER,
    mission_of,
    quick_plan,
    sample_mission,
    situation_of,
    small_monitor,
    small_surveil,
    station,
    steps_of,
)

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.checking.checker import check
from uav_mission_planner.model.mission import Point, Target, Vehicle, Wind, Zone
from uav_mission_planner.model.plan import Objective, VehiclePlan
from uav_mission_planner.planners.errors import InfeasibleError, PlannerError
from uav_mission_planner.planners.methods import METHODS
from uav_mission_planner.planners.request import Method
from uav_mission_planner.planners.solve import method_names

both_kinds = pytest.mark.parametrize("build", [small_monitor, small_surveil])
ALOFT = {"station": None, "place": Point(50, 80, 30), "charge": 0.6}


def actions(plan):
    return [[step.action for step in vehicle.steps] for vehicle in plan.vehicles]


@pytest.mark.parametrize("name", ["monitor.yaml", "surveil.yaml"])
def test_the_examples_plan_with_every_method(name):
    mission = sample_mission(name)
    for method in method_names(mission.kind):
        plan = quick_plan(mission, method=method, seed=3)
        assert (plan.method, plan.seed) == (method, 3)
        assert check(mission, plan).feasible
        assert len(plan.unserved) <= 2


def test_the_defaults_come_first_and_other_names_are_refused():
    assert quick_plan(small_monitor()).method == "search"
    assert quick_plan(small_surveil()).method == "lookahead"
    with pytest.raises(ValueError, match="use one of search, idih-reserve"):
        quick_plan(small_monitor(), method="max-value")
    with pytest.raises(ValueError, match="'deliver' is not available"):
        quick_plan(small_monitor(kind="deliver"))


@both_kinds
def test_once_the_duration_is_over_everyone_just_lands(build):
    mission = build()
    plan = quick_plan(mission, situation_of(mission, 1000, a=ALOFT))
    assert actions(plan) == [["land"], []]
    assert ["duration is over" in each.reason for each in plan.unserved] == [True] * len(
        mission.targets
    )


@both_kinds
def test_with_no_vehicles_every_target_is_unserved(build):
    mission = build()
    plan = quick_plan(mission, replace(situation_of(mission), vehicles={}))
    assert plan.vehicles == ()
    assert {each.reason for each in plan.unserved} == {"no vehicle is free to take work"}


@both_kinds
def test_a_vehicle_under_the_reserve_swaps_before_it_flies(build):
    mission = build()
    plan = quick_plan(mission, situation_of(mission, a={"charge": 0.05}, b={"ready_at": 800}))
    assert actions(plan)[0][:2] == ["swap", "takeoff"]


@both_kinds
def test_a_vehicle_that_cannot_get_down_is_named_with_what_it_lacks(build):
    mission = build()
    situation = situation_of(mission, a={**ALOFT, "charge": 0.25})
    with pytest.raises(InfeasibleError, match=r"a cannot reach a station: it needs 53 s .* 30 s"):
        quick_plan(mission, situation)


@pytest.mark.parametrize("kind", ["monitor", "surveil"])
def test_an_idle_vehicle_is_ferried_to_its_end_over_as_many_swaps_as_it_takes(kind):
    stations = [station("a"), station("b", 90, walker=1), station("c", 180, walker=1)]
    stations.append(station("d", 270))
    fleet = [Vehicle("v", WALKER, "a", end="d", sensors=CAMERA)]
    mission = mission_of(kind, stations, fleet, [], idealised=True, duration=50.0)
    assert [step.station for step in steps_of(quick_plan(mission), "land")] == ["b", "c", "d"]
    with pytest.raises(InfeasibleError, match="cannot reach its end 'd': it needs 270 s"):
        quick_plan(replace(mission, stations=(*stations[:2], stations[3])))


def test_a_closed_station_is_left_and_never_used_again():
    mission = small_monitor()
    west, east = mission.stations
    plan = quick_plan(replace(mission, stations=(replace(west, open=False), east)))
    assert steps_of(plan, "takeoff", "a")[0].station == "west"
    assert {step.station for step in steps_of(plan, "land") + steps_of(plan, "swap")} == {"east"}


def test_a_pad_under_a_new_zone_is_given_up_even_at_the_vehicles_end():
    began = small_monitor()
    began = replace(began, vehicles=tuple(replace(v, end="west") for v in began.vehicles))
    allocations = allocate(began)
    mission = replace(began, no_fly=(Zone("crane", (allocations["b"].pads["west"],), 3),))
    plan = quick_plan(mission, situation_of(mission, 10), allocations=allocations)
    assert steps_of(plan, "land", "a")[-1].station == "west"
    assert {step.station for step in steps_of(plan, "land", "b")} == {"east"}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda plan: replace(plan, objective=Objective("staleness", 1.0)), "the checker"),
        (
            lambda plan: replace(plan, vehicles=(VehiclePlan("a", plan.vehicles[0].steps[:2]),)),
            "ends in the air",
        ),
    ],
)
def test_a_faulty_method_gets_no_plan_out(monkeypatch, spoil, message):
    sound = METHODS["monitor"]["idih-reserve"].plan
    monkeypatch.setitem(METHODS["monitor"], "faulty", Method(lambda asked: spoil(sound(asked))))
    with pytest.raises(PlannerError, match=message):
        quick_plan(small_monitor(), method="faulty")


def test_a_surveil_plan_by_the_papers_method_does_not_load_numba():
    script = (
        "import sys; from uav_mission_planner.planners.solve import solve;"
        "from uav_mission_planner.scenarios.surveil import generate;"
        "solve(generate(seed=0), method='metaheuristic'); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 0


@both_kinds
def test_in_a_wind_that_beats_them_those_aloft_land_and_the_rest_stay(build):
    mission = build(wind=Wind(9, 0))
    plan = quick_plan(mission, situation_of(mission, 10, a=ALOFT))
    assert actions(plan) == [["land"], []]
    assert all("cannot make way against a wind of 9.0 m/s" in each.reason for each in plan.unserved)
    assert len(plan.unserved) == len(mission.targets)


def test_a_target_over_a_higher_vehicles_pad_is_watched_from_outside():
    mission = small_surveil()
    pad = allocate(mission)["b"].pads["base"]
    mission = replace(mission, targets=(replace(mission.targets[0], x=pad[0], y=pad[1]),))
    situation = situation_of(mission, a={**ALOFT, "place": Point(*pad, 30)}, b={"ready_at": 900})
    watch = steps_of(quick_plan(mission, situation), "observe", "a")[0]
    assert math.dist(watch.place.xy, pad) == pytest.approx(15)


def test_many_unserved_surveils_get_the_reasons_that_few_would(monkeypatch):
    far, blind = Target("far", 20_000, 0), Target("blind", 0, 90, affinities={"ir": 1.0})
    near = (Target(f"t{n}", 10.0 * n, 100, dwell=300) for n in range(30))
    mission = small_surveil(targets=(far, blind, Target("idle", 9, 90, max_visits=0), *near))
    at_once = quick_plan(mission).unserved
    monkeypatch.setattr("uav_mission_planner.planners.surveil.reasons._MANY_TARGETS", 1000)
    assert at_once == quick_plan(mission).unserved
    assert len({each.reason for each in at_once}) == 4
