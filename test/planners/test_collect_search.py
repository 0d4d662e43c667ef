"""`search` for `collect`: optima, its bound, repeatability, warm starts and control."""

from dataclasses import replace

import pytest
from brute_force import best_plan
from builders import quick_plan, sample_mission, steps_of
from collect_missions import mufalli_example, stroll, task, tiny_missions
from hypothesis import assume, given, settings

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.formats.orienteering import read_orienteering
from uav_mission_planner.model.mission import Zone
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.model.tasks import Demand, Location, Payload
from uav_mission_planner.planners.budget import Budget
from uav_mission_planner.planners.collect import legs
from uav_mission_planner.planners.collect.instance import build_instance
from uav_mission_planner.planners.collect.search import problem
from uav_mission_planner.planners.collect.search.anneal_kernel import anneal
from uav_mission_planner.planners.collect.search.annealer import Annealer
from uav_mission_planner.planners.collect.search.route_pool import RoutePool
from uav_mission_planner.planners.collect.search.state import empty_routes, sketch
from uav_mission_planner.planners.collect.search.tuning import Tuner
from uav_mission_planner.planners.collect.solution import Route, Stop
from uav_mission_planner.planners.errors import AbandonedError
from uav_mission_planner.planners.request import Control, Effort, Request
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.scenarios.collect import copa, mufalli


def instance_of(mission):
    return build_instance(Request(mission, Situation.at_start(mission), allocate(mission)))


def flying(plan):
    return sum(each.steps[-1].end - each.steps[0].start for each in plan.vehicles if each.steps)


def assert_is_best(plan, best):
    assert plan.objective.value == pytest.approx(best.value)
    assert flying(plan) == pytest.approx(best.flying, abs=1e-5)
    assert plan.objective.bound >= best.value - 1e-9


@settings(max_examples=40)
@given(tiny_missions())
def test_tiny_missions_match_brute_force_in_value_and_flying(mission):
    best = best_plan(mission)
    assume(best is not None)
    assert_is_best(solve(mission, effort=Effort.BACKGROUND), best)


def test_mufallis_example_matches_brute_force():
    mission = mufalli_example()
    assert_is_best(quick_plan(mission), best_plan(mission))


def test_units_are_split_where_no_vehicle_has_time_for_all():
    wants = {"s": Demand(5, units=7, unit_time=10)}
    plan = quick_plan(stroll(task("t", 30, demands=wants), vehicles=2, payloads={"s": Payload()}))
    assert sorted(step.units[0][1] for step in steps_of(plan, "observe")) == [3, 4]
    assert (plan.objective.value, plan.status) == (35, "optimal")


def test_a_lesser_location_is_taken_to_make_time_for_another_task():
    sites = (Location(45, 0, None, 10), Location(5, 0, None, 7))
    plan = quick_plan(stroll(task("a", 45, locations=sites), task("b", -40, value=4)))
    assert plan.objective.value == 11


def test_a_trifle_is_still_collected_beside_a_prize():
    plan = quick_plan(stroll(task("prize", 1, value=1e6), task("trifle", -45, value=0.01)))
    assert (plan.unserved, plan.status) == ((), "optimal")


def test_the_bound_counts_the_time_that_stops_take():
    mission = stroll(*(task(f"t{n}", 1, n, value=3, dwell=30.0) for n in range(10)))
    plan = quick_plan(mission)
    assert (plan.objective.value, plan.status) == (9, "optimal")


@pytest.mark.parametrize(
    "mission", [copa(targets=18, locations=3, vehicles=2), mufalli(targets=18, vehicles=4, stock=2)]
)
def test_without_a_time_limit_only_the_seed_decides_the_plan(mission):
    plans = [solve(mission, effort=Effort.BACKGROUND, threads=n, seed=3) for n in (1, 2)]
    assert plans[0].vehicles == plans[1].vehicles
    assert 0 < plans[0].objective.value <= plans[0].objective.bound


def test_legs_that_are_worked_out_give_the_value_that_a_table_does(monkeypatch):
    mission = copa(targets=12, locations=3, vehicles=2, seed=1)
    with_table = quick_plan(mission).objective.value
    monkeypatch.setattr(problem, "_MOST_TABLE_ENTRIES", 0)
    assert quick_plan(mission).objective.value == with_table


def test_it_starts_from_the_steps_being_flown():
    mission = mufalli(targets=40, vehicles=4, stock=2, seed=2)
    flown = quick_plan(mission)
    intended = {each.id: each.steps for each in flown.vehicles}
    situation = replace(Situation.at_start(mission), intended=intended)
    resumed = solve(mission, situation, control=Control(stopped=True))
    assert resumed.objective.value >= flown.objective.value > 0


def test_intended_steps_that_no_longer_fit_are_cut():
    targets = task("near", 20, value=1), task("far", 40, value=2), task("gone", 45, value=2)
    (flown,) = quick_plan(stroll(*targets)).vehicles
    mission = stroll(targets[0], replace(targets[1], x=-45.0))
    situation = replace(Situation.at_start(mission), intended={"a": flown.steps})
    assert [step.target for step in steps_of(quick_plan(mission, situation), "observe")] == ["far"]


def test_it_reports_progress_and_stops_when_told():
    control, reports = Control(), []

    def stop_at_the_third(share, value):
        reports.append(value)
        control.stopped = len(reports) >= 3

    control.on_progress = stop_at_the_third
    plan = solve(mufalli(targets=60), time_limit=3600, threads=2, control=control)
    assert reports == sorted(reports)
    assert plan.objective.value == reports[-1]


def test_it_ends_when_abandoned():
    control = Control()
    control.on_progress = lambda share, value: setattr(control, "abandoned", True)
    with pytest.raises(AbandonedError):
        solve(mufalli(targets=60), threads=2, control=control)


def test_routes_of_different_solutions_are_packed_within_the_stock():
    wants = {"s": Demand(9)}
    targets = [task("w", -45, value=5), task("e", 45, value=4), task("n", 0, 45, demands=wants)]
    targets += [task("s", 0, -45, demands=wants), task("poor", 30, 30, value=1)]
    instance = instance_of(stroll(*targets, vehicles=3, payloads={"s": Payload(stock=1)}))
    tables, budget = problem.problem_of(instance, 1e6), Budget.of(instance.request, 1.0, 1.0)
    empty = empty_routes(instance, tables)
    annealer, pool = Annealer(tables, empty, Tuner(tables, 99), budget, 0), RoutePool(tables, empty)
    for places in ((2, 0, 4), (3, 1, 4)):
        routes = [Route((0,) if p in (2, 3) else (), (Stop(p),)) for p in places]
        pool.add(annealer.filled(sketch(instance, empty, routes)))
    assert annealer.filled(pool.packed(budget)).merit[0] == 9 + 5 + 4


def test_time_that_settling_frees_is_used_again(monkeypatch):
    monkeypatch.setattr(legs, "_MOST_PAIRS_WITH_DETOURS", 0)
    wall = Zone("wall", ((10, -1), (60, -1), (60, 1), (10, 1)))
    targets = task("n", 35, 8, value=9), task("s", 35, -8, value=3), task("by", 35, 24, value=2)
    mission = stroll(*targets, no_fly=(wall,))
    assert quick_plan(mission).objective.value == 9
    assert solve(mission).objective.value == 11


def test_a_benchmark_file_in_which_no_route_exists_is_worth_nothing(tmp_path):
    path = tmp_path / "short.txt"
    path.write_text("n 3\nm 2\ntmax 5\n0 0 0\n1 0 7\n9 0 0\n")
    plan = quick_plan(read_orienteering(path))
    assert (plan.objective.value, plan.status) == (0, "feasible")


def test_no_mission_needs_another_compilation():
    for mission in (copa(targets=9), mufalli(targets=9), sample_mission("collect.yaml")):
        quick_plan(mission)
    assert len(anneal.signatures) == 1
