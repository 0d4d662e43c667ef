"""The solver of `cooperate`, on instances in numbers, against trying everything."""

import math
import random
import time
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from cooperate_instances import (
    audit,
    draw_instance,
    every_plan,
    least_cost,
    least_in_turn,
    programme,
)
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from uav_mission_planner.model.cooperation import Weights
from uav_mission_planner.planners.cooperate.instance import (
    Instance,
    Lag,
    Outcome,
    Route,
    VehicleTables,
)
from uav_mission_planner.planners.cooperate.solver.bound import (
    first_floor,
    raise_by_loads,
    raise_by_walks,
)
from uav_mission_planner.planners.cooperate.solver.incumbent import Incumbent
from uav_mission_planner.planners.cooperate.solver.method import budget_for, solve, warm_up
from uav_mission_planner.planners.cooperate.solver.narrowing import narrowed
from uav_mission_planner.planners.cooperate.solver.problem import problem_of
from uav_mission_planner.planners.cooperate.solver.proof import Proof
from uav_mission_planner.planners.errors import AbandonedError
from uav_mission_planner.planners.request import Control, Effort

SEEDS = st.integers(0, 2**32).map(random.Random)
MOST_PLANS = 150


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    warm_up()


def parts_of(instance):
    narrow = narrowed(instance)
    problem = problem_of(instance, narrow)
    budget = budget_for(Effort.FULL, math.inf, Control())
    return narrow, problem, first_floor(instance, narrow, problem), budget


def plain_uav(legs, **changes):
    """One mode, and a stop for each task. A second burns a unit, except at a task."""
    legs = np.stack([np.array(legs, dtype=float), np.full(np.shape(legs), np.inf)], axis=2)
    uav = VehicleTables(
        np.arange(len(legs) - 1), np.zeros(len(legs) - 1), legs, legs, 1.0, math.inf
    )
    return replace(uav, **changes)


def free_times(uavs, dwell, **changes):
    times = np.array(dwell, dtype=float), np.zeros(len(dwell)), np.full(len(dwell), np.inf)
    return replace(Instance(tuple(uavs), *times, Weights()), **changes)


def field(tasks, uavs):
    """Like vehicles with limited fuel, and tasks that must start together in pairs."""
    places = np.random.default_rng(0).uniform(0, 100, (tasks + 1, 2))
    uav = plain_uav(np.linalg.norm(places[:, None] - places, axis=2), fuel=700.0)
    lags = tuple(Lag(task, task ^ 1, 0.0) for task in range(tasks // 4 * 2))
    return free_times([uav] * uavs, [20] * tasks, lags=lags)


@settings(max_examples=120)
@given(SEEDS)
def test_a_tiny_instance_matches_brute_force(rng):
    instance = draw_instance(rng, rng.randint(0, 4), rng.randint(1, 3))
    assume(next(islice(every_plan(instance), MOST_PLANS, None), None) is None)
    outcome, least = solve(instance), least_cost(instance)
    assert outcome.is_proven
    assert outcome.bound == pytest.approx(least)
    assert (outcome.solution is None) == (least == math.inf)
    if outcome.solution:
        audit(instance, outcome.solution)
        assert outcome.solution.cost == pytest.approx(least)


@settings(max_examples=80)
@given(SEEDS)
def test_the_proof_finds_the_optimum_unaided_and_no_bound_on_the_way_exceeds_it(rng):
    instance = draw_instance(rng, rng.randint(3, 6), rng.randint(2, 4))
    outcome = solve(instance)
    assume(outcome.solution)
    narrow, problem, floor, budget = parts_of(instance)
    raise_by_loads(problem, floor, budget)
    for _ in islice(raise_by_walks(problem, floor, budget), 100):
        assert floor.least_cost <= outcome.solution.cost + 1e-6
    incumbent = Incumbent(instance, problem)
    for _ in Proof(instance, narrow, incumbent, floor, budget).run():
        assert min(floor.least_cost, incumbent.cost) <= outcome.solution.cost + 1e-6
    audit(instance, incumbent.solution)
    assert incumbent.cost == pytest.approx(outcome.solution.cost)


@settings(max_examples=60)
@given(SEEDS)
def test_tasks_start_as_early_as_the_least_cost_and_loiter_allow(rng):
    instance = draw_instance(rng, rng.randint(3, 6), rng.randint(2, 4))
    solution = solve(instance, any_will_do=True).solution
    assume(solution)
    rows, cost, fuel = programme(instance, solution.routes)
    loiter = 0 * fuel if instance.weights.fuel else fuel
    least, _, starts = least_in_turn(rows, cost, loiter, [1] * len(solution.starts) + [0, 0])
    assert (solution.cost, sum(solution.starts)) == pytest.approx((least, starts), abs=1e-4)


@settings(max_examples=60)
@given(SEEDS)
def test_any_hint_and_no_time_still_give_a_sound_outcome(rng):
    instance = draw_instance(rng, rng.randint(1, 6), rng.randint(1, 4))
    hint = []
    for _ in instance.uavs:
        stops = tuple(rng.choices(range(-1, 7), k=rng.randint(0, 4)))
        hint.append(Route(stops, tuple(rng.choices((0, 1), k=len(stops) + 1))))
    least, hurried = solve(instance, hint=hint), solve(instance, hint=hint, deadline=0.0)
    assert least.bound == pytest.approx(solve(instance).bound)
    assert hurried.bound <= least.bound + 1e-6
    assert not hurried.is_proven or hurried.bound == pytest.approx(least.bound)
    if hurried.solution:
        audit(instance, hurried.solution)


def test_a_limit_on_the_fleets_fuel_puts_off_the_finish_no_more_than_it_must():
    """Each second that the first vehicle leaves later saves it one aloft, and delays the other."""
    never = np.inf
    first = plain_uav([[never, 1, 1], [never, never, 1], [1, never, 0]])
    other = plain_uav([[never, 30], [1, 0]], task=np.array([2]))
    instance = free_times(
        [first, other],
        [0, 0, 0],
        earliest=np.array([0.0, 20.0, 0.0]),
        lags=(Lag(0, 2, 0.0),),
        weights=Weights(0, 0, 1),
    )
    assert solve(instance).solution.starts == (1, 20, 1)
    assert solve(replace(instance, total_fuel=45.5)).solution.starts == pytest.approx(
        (7.5, 20, 7.5)
    )
    assert solve(replace(instance, total_fuel=33.9)) == Outcome(None, math.inf, True)


def test_a_task_may_be_reached_only_by_way_of_another():
    uav = plain_uav([[0, 1, 1], [1, 0, 1], [1, 50, 0]], fuel=3.0)
    solution = solve(free_times([uav], [0, 0], latest=np.array([9.0, 2.0]))).solution
    assert solution.routes == (Route((0, 1), (0, 0, 0)),)


def test_with_no_vehicle_only_no_tasks_can_be_done():
    assert solve(free_times([], [])).solution.cost == 0
    assert solve(free_times([], [1])) == Outcome(None, math.inf, True)


def test_too_many_tasks_at_once_are_proven_impossible_however_large_the_rest():
    instance = field(80, 12)
    at_once = np.where(np.arange(80) >= 67, 500.0, np.inf)
    crowded = replace(instance, earliest=np.nan_to_num(at_once, posinf=0.0), latest=at_once)
    assert solve(crowded, effort=Effort.QUICK) == Outcome(None, math.inf, True)


def test_past_its_reach_it_gives_a_plan_and_a_bound_and_repeats_itself():
    instance, control, shown = field(70, 14), Control(), []
    control.on_progress = lambda share, cost: shown.append((share, -cost))
    outcome = solve(instance, seed=3, effort=Effort.QUICK, control=control)
    audit(instance, outcome.solution)
    assert 0 < outcome.bound < outcome.solution.cost == -shown[-1][1]
    assert not outcome.is_proven
    assert shown == sorted(shown)
    assert (
        solve(instance, seed=3, effort=Effort.QUICK, deadline=time.perf_counter() + 1e6) == outcome
    )
    resumed = solve(instance, hint=outcome.solution.routes, deadline=0.0, control=control)
    assert resumed.solution.cost <= outcome.solution.cost


def test_it_can_be_stopped_with_a_plan_or_abandoned():
    instance, control, shown = field(40, 8), Control(), []

    def stop(_share, cost):
        control.stopped = True
        shown.append(cost)

    control.on_progress = stop
    audit(instance, solve(instance, control=control).solution)
    assert len(shown) <= 2
    control = Control(on_progress=lambda *_: setattr(control, "abandoned", True))
    with pytest.raises(AbandonedError):
        solve(instance, control=control)
