"""The methods of the two `collect` papers."""

import time
from collections import Counter
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from brute_force import best_plan
from builders import flights_under_way, quick_plan, sample_mission, steps_of
from collect_missions import STROLLER, mufalli_example, stroll, task, tiny_missions
from hypothesis import Phase, assume, given, reject, settings

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.executive.replanning.solving import Outcome, SolveRequest
from uav_mission_planner.model.mission import Vehicle
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.model.tasks import Demand, Location, Payload, Window
from uav_mission_planner.planners.collect.instance import build_instance
from uav_mission_planner.planners.collect.papers import (
    copa,
    copa_kernel,
    exact,
    heuristic_2,
    highs,
    master,
    packing,
)
from uav_mission_planner.planners.collect.papers.benefits import Benefits, Column
from uav_mission_planner.planners.collect.papers.column_generation import Pricer
from uav_mission_planner.planners.collect.papers.local_search import Search
from uav_mission_planner.planners.collect.papers.paths import empty_paths, places_on
from uav_mission_planner.planners.collect.papers.program import relax
from uav_mission_planner.planners.collect.papers.sensors_first import select_sensors
from uav_mission_planner.planners.collect.papers.time_limit import TimeLimit
from uav_mission_planner.planners.errors import InfeasibleError, NotCoveredError
from uav_mission_planner.planners.request import Control, Effort, Request
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.scenarios import collect as scenarios

MUFALLI = ("heuristic-1", "heuristic-2", "local-search", "column-generation")
ALL = ("copa", *MUFALLI, "exact")


def instance_of(mission):
    return build_instance(Request(mission, Situation.at_start(mission), allocate(mission)))


def mission_for(method):
    if method in MUFALLI:
        return scenarios.mufalli(targets=12, vehicles=3, stock=2)
    return scenarios.copa(targets=5 if method == "exact" else 30, locations=2, vehicles=3)


def paths_through(instance, *routes):
    paths = empty_paths(instance)
    for v, route in enumerate(routes):
        for place in route:
            only = np.arange(len(instance.places.task)) == place
            is_open = np.ones(len(instance.tasks.dwell), dtype=bool)
            assert copa_kernel.extend(
                paths, v, 1.0 * only, instance.places.task, is_open, 1.0 * only, 0.0, 0.0, 1
            )
    return paths


def improved(instance, *routes, relocates=False):
    paths, places = paths_through(instance, *routes), instance.places
    copa_kernel.improve(paths, 0, places.value, places.task, instance.tasks.first_place, relocates)
    return [places_on(paths, v) for v in range(len(routes))]


@settings(max_examples=15, phases=[Phase.generate])  # Shrinking would take minutes.
@given(tiny_missions())
def test_exact_matches_brute_force_in_value_and_in_flying(mission):
    best = best_plan(mission)
    assume(best is not None)
    plan = solve(mission, method="exact")
    assert (plan.status, plan.objective.value) == ("optimal", pytest.approx(best.value))
    flying = sum(v.steps[-1].end - v.steps[0].start for v in plan.vehicles if v.steps)
    assert flying == pytest.approx(best.flying, abs=1e-3)


def test_exact_is_not_fooled_by_a_loop_that_takes_no_time():
    twins = (task(name, 45, value=5) for name in ("a", "b"))
    plan = solve(stroll(*twins, task("c", -45, value=7)), method="exact")
    assert (plan.status, plan.objective.value) == ("optimal", 10)


def test_exact_without_a_proof_gives_a_plan_and_a_true_bound(monkeypatch):
    mission = stroll(task("a", 45, value=5), task("b", -45, value=7))
    monkeypatch.setattr(exact, "maximise", lambda *_, **__: highs.Answer(None, 9.5))
    plan = solve(mission, method="exact")
    assert (plan.status, plan.objective.value, plan.objective.bound) == ("feasible", 7, 9.5)
    monkeypatch.setattr(exact, "_MOST_PAIRS", 1)
    assert solve(mission, method="exact").objective.bound == 12


def test_exact_drops_a_proof_that_a_second_run_refutes(monkeypatch):
    def mistaken(arrays, time_limit, most_nodes, presolve=True):
        nothing = highs.Answer(np.zeros(len(arrays.gain)), 0.0, True)
        return highs.maximise(arrays, time_limit, most_nodes) if presolve else nothing

    monkeypatch.setattr(exact, "maximise", mistaken)
    mission = stroll(task("near", -10, value=5), task("far", 45, value=7))
    plan = solve(mission, method="exact")
    assert (plan.status, plan.objective.value) == ("optimal", 7)


def triangle():
    """Three paths that share a task two by two."""
    instance = instance_of(stroll(*(task(n, 1, value=1) for n in "abc"), vehicles=3))
    composites = [copa.Composite(0, each) for each in ((0, 1), (1, 2), (0, 2))]
    return instance, composites, lambda some: copa.packing_program(instance, Counter({0: 3}), some)


@pytest.mark.parametrize("core", [1, 250])
def test_copas_last_programme_needs_integers(monkeypatch, core):
    instance, composites, program_of = triangle()
    time_limit = TimeLimit.of(instance)
    assert relax(program_of(composites).arrays(), time_limit).value == pytest.approx(3)
    monkeypatch.setattr(packing, "_FIRST_CORE", core)
    assert len(packing.choose(composites, [], 0.0, program_of, time_limit)) == 1


def test_highs_answers_from_another_process_and_can_be_stopped_there(monkeypatch):
    instance, composites, program_of = triangle()
    arrays, time_limit = program_of(composites).arrays(), TimeLimit.of(instance)
    monkeypatch.setattr(highs, "_MOST_TERMS_HERE", 0)
    assert highs.maximise(arrays, time_limit)[1:] == (pytest.approx(2), True)
    monkeypatch.setattr(time, "sleep", lambda _: setattr(instance.request.control, "stopped", True))
    assert highs.maximise(arrays, time_limit) == highs.Answer()


def test_copas_four_improvements():
    corners = [task(f"t{n}", x, y, value=1) for n, (x, y) in enumerate([(9, 0), (9, 9), (0, 9)])]
    assert improved(instance_of(stroll(*corners)), (0, 2, 1)) == [(0, 1, 2)]
    assert [
        len(each) for each in improved(instance_of(stroll(*corners, vehicles=2)), (0,), (1,))
    ] == [0, 2]
    ends = [task(f"t{x}", x, value=1, dwell=20.0) for x in (10, -11, 12, -13)]
    exchanged = improved(instance_of(stroll(*ends, vehicles=2)), (0, 1), (2, 3))
    assert sorted(map(sorted, exchanged)) == [[0, 2], [1, 3]]
    sites = tuple(Location(x, 0, None, value) for x, value in ((5, 10), (40, 15), (60, 99)))
    assert improved(instance_of(stroll(task("t", 5, locations=sites))), (0,), relocates=True) == [
        (1,)
    ]


def test_copa_shares_tasks_by_dwell_then_by_window_and_only_to_a_type_that_can():
    lasting = replace(STROLLER, name="lasting", endurance=101.0, ceiling=10.0)
    targets = [
        task(f"t{n}", 1, value=1, dwell=dwell, alt=alt, window=Window(opens, 99))
        for n, (dwell, opens, alt) in enumerate([(1, 0, 0), (2, 1, 0), (8, 2, 0), (9, 3, 20)])
    ]
    mission = stroll(*targets)
    mission = replace(mission, vehicles=(Vehicle("z", lasting, "base"), *mission.vehicles))
    allocations = copa.Builder(instance_of(mission), copa.Weights()).allocations()
    assert [next(allocations).tolist() for _ in range(2)] == [[0, 0, 1, 0], [0, 1, 0, 0]]
    assert {next(allocations)[3] for _ in range(10)} == {0}


def test_sensors_are_given_out_as_in_the_papers_example():
    assert select_sensors(Benefits(instance_of(mufalli_example()))) == [(0,), (3,)]


def test_heuristic_1_goes_by_benefit_for_the_distance():
    plan = solve(
        stroll(task("far", 40, value=30), task("near", -20, value=16)), method="heuristic-1"
    )
    assert [step.target for step in steps_of(plan, "observe")] == ["near"]


def test_heuristic_2_draws_among_the_best_four_by_their_weights():
    ratios = np.tile([4.0, 0.5, 3.0, 2.0, 0.0, 1.0], (4000, 1))
    drawn = heuristic_2.roulette(np.random.default_rng(0), ratios)
    assert np.bincount(drawn) / len(drawn) == pytest.approx([0.4, 0, 0.3, 0.2, 0, 0.1], abs=0.025)


def test_the_sensor_selection_model_gives_a_scarce_sensor_to_whoever_gains_most_by_it():
    targets = [
        task("a", 1, demands={"rare": Demand(10), "common": Demand(9)}),
        task("b", 2, demands={"rare": Demand(8)}),
    ]
    payloads = {"rare": Payload(stock=1), "common": Payload()}
    mission = stroll(*targets, vehicles=2, kind=replace(STROLLER, slots=1), payloads=payloads)
    search = Search(Benefits(instance_of(mission)))
    for v in range(2):
        search.refit(v, np.array([], dtype=np.int64), np.array([v]))
    assert search.select_sensors([(0,), (0,)]) == [(1,), (0,)]


def test_pricing_finds_the_route_that_the_master_lacks():
    targets = (task(name, x, demands={"eye": Demand(5)}) for name, x in (("a", 40), ("b", -40)))
    benefits = Benefits(instance_of(stroll(*targets, vehicles=2, payloads={"eye": Payload()})))
    known, time_limit = (
        [Column(0, (0,), (0,)), Column(1, (0,), (0,))],
        TimeLimit.of(benefits.instance),
    )
    duals = master.duals(benefits, known, time_limit)
    assert Pricer(benefits).column_for(1, duals, known, time_limit) == Column(1, (0,), (1,))


def test_column_generation_is_as_good_as_its_heuristics_and_exact_bounds_them_all():
    mission = scenarios.mufalli(targets=5, vehicles=2)
    values = [quick_plan(mission, method=each).objective.value for each in MUFALLI]
    assert 0 < max(values[:-1]) <= values[-1] <= quick_plan(mission, method="exact").objective.bound


@pytest.mark.parametrize("method", ALL)
def test_a_seed_repeats_its_plan(method):
    first, second = (quick_plan(mission_for(method), method=method, seed=4) for _ in range(2))
    assert first.vehicles == second.vehicles
    assert first.objective.value > 0


@pytest.mark.parametrize("method", [each for each in ALL if each != "heuristic-1"])
def test_a_stop_gives_the_best_plan_so_far(method):
    control, reported = Control(), []

    def stop(_, value):
        control.stopped = True
        reported.append(value)

    control.on_progress = stop
    plan = solve(mission_for(method), method=method, time_limit=1e6, control=control)
    assert plan.objective.value >= max(reported) > 0


@pytest.mark.parametrize("method", ["copa", "heuristic-2", "local-search", "column-generation"])
def test_the_clock_ends_the_work(monkeypatch, method):
    mission, ticks = mission_for(method), count()
    quick_plan(mission, method=method)
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks) * 0.01)
    plan = solve(mission, method=method, time_limit=3.0)
    assert plan.solve_time <= 3.3
    assert Outcome(mission, plan).may_be_cut_short
    assert plan.objective.value > 0


@pytest.mark.parametrize(
    ("method", "feature", "keys"),
    [
        ("copa", "ask for sensors", {"demands": {"eye": Demand(1)}}),
        ("heuristic-1", "locations", {"locations": (Location(1, 1, None, 1),) * 2}),
        ("column-generation", "unit_time", {"demands": {"eye": Demand(1, 2, 5.0)}}),
        ("local-search", "time windows", {"value": 1, "window": Window(5, 50)}),
    ],
)
def test_a_method_says_what_it_does_not_cover(method, feature, keys):
    mission = stroll(task("odd", 1, **keys), payloads={"eye": Payload()})
    with pytest.raises(NotCoveredError, match=f"'{method}'.*{feature}.*'odd'.*search.*exact"):
        solve(mission, method=method)


def test_in_flight_the_default_takes_over_what_a_method_does_not_cover():
    mission = stroll(task("late", 1, value=4, window=Window(5, 50)))
    start, allocations = Situation.at_start(mission), allocate(mission)
    outcome = SolveRequest(mission, start, allocations, "local-search", 0, Effort.QUICK).solve()
    assert (outcome.plan.method, outcome.plan.objective.value) == ("search", 4)
    assert "does not cover time windows" in outcome.problem


def covered_by(method, target):
    if method == "copa":
        return replace(target, demands=None, value=3.0) if target.demands else target
    demands = target.demands and {s: replace(d, unit_time=0.0) for s, d in target.demands.items()}
    window = Window() if method == "local-search" else target.window
    return replace(target, demands=demands, locations=target.locations[:1], window=window)


@settings(max_examples=15)
@given(flights_under_way("collect"))
def test_each_plans_in_mid_flight_what_it_covers(flight):
    began, mission, situation = flight
    for method in ("copa", *MUFALLI):
        simpler = replace(mission, targets=tuple(covered_by(method, t) for t in mission.targets))
        try:
            plan = quick_plan(simpler, situation, method=method, allocations=allocate(began))
        except InfeasibleError:
            reject()
        assert {each.id for each in plan.vehicles} == set(situation.vehicles)


def test_exact_covers_the_shared_mission():
    assert solve(sample_mission("collect.yaml"), method="exact").status == "optimal"
