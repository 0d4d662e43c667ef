import math
from dataclasses import replace
from functools import cache
from itertools import compress

import numpy as np
import pytest
from builders import (
    CAMERA,
    HOUR,
    QUAD,
    WALKER,
    mission_of,
    one_of,
    situation_of,
    small_surveil,
    station,
    steps_of,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from large_fleets import large_mission
from numba import njit
from scipy.optimize import linear_sum_assignment, linprog

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.model.mission import Sensor, Target, Vehicle, Zone
from uav_mission_planner.model.situation import Situation, Visit
from uav_mission_planner.planners.request import Control, Effort, Request
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.planners.surveil.day import Day
from uav_mission_planner.planners.surveil.lookahead import matching_kernel
from uav_mission_planner.planners.surveil.lookahead.capacities import surveils_that_fit
from uav_mission_planner.planners.surveil.lookahead.relaxation import relax
from uav_mission_planner.scenarios.surveil import generate

ORBITER = replace(WALKER, name="orbiter", endurance=24 * HOUR)


def circling(fleet, targets, duration, **more):
    vehicles = [
        Vehicle(f"v{n}", ORBITER, "base", sensors={"vis": sensor}, sensor_energy=energy)
        for n, (sensor, energy) in enumerate(fleet)
    ]
    return mission_of(
        "surveil", [station("base")], vehicles, targets, idealised=True, duration=duration, **more
    )


def value_of(mission, situation=None, **how):
    return solve(mission, situation, **how).objective.value


def test_the_matching_is_as_heavy_as_scipys():
    kernel, random = matching_kernel.match, np.random.default_rng(0)
    match = njit(lambda *given: kernel(*given))
    for _ in range(300):
        shape = random.integers(1, 8, 2)
        weights = random.integers(1, 6, shape) * (random.random(shape) < 0.6)
        rows, columns = np.nonzero(weights)
        bids = np.zeros(len(rows), matching_kernel.BID)
        bids["weight"], bids["bidder"], bids["target"] = weights[rows, columns], rows, columns
        bidders, ends = np.zeros(shape[0], matching_kernel.BIDDER), np.arange(shape[0] + 1)
        bidders["first_bid"], bidders["end_of_bids"] = (
            np.searchsorted(rows, each) for each in (ends[:-1], ends[1:])
        )
        lots = np.zeros(shape[1], matching_kernel.LOT)
        match(bidders, len(bidders), bids, lots, np.zeros(shape[1], np.int64))
        won = bids[bidders["won"][bidders["won"] >= 0]]
        assert len(set(won["target"])) == len(won)
        assert won["weight"].sum() == weights[linear_sum_assignment(weights, maximize=True)].sum()


@settings(max_examples=150)
@given(*(st.integers(1, most) for most in (7, 6, 30, 4)), one_of(None, 1, 2, 4))
def test_a_target_has_room_for_any_series_of_whole_and_cut_surveils(dwell, gap, day, grid, visits):
    gap -= 1

    @cache
    def most_watched(start, left):
        lengths = range(1, min(dwell, day - start) + 1) if left else ()
        rest = (
            n + most_watched(grid * math.ceil((start + n + gap) / grid), left - 1) for n in lengths
        )
        return max(rest, default=0)

    target = Target("t", 0, 0, dwell=dwell, min_gap=gap, max_visits=visits)
    mission = circling([(Sensor(), 1.0)], [target], day, mapping_interval=grid)
    (room,) = dwell * surveils_that_fit(mission, Situation.at_start(mission))
    assert most_watched(0, visits or day) - 1e-6 <= room <= day


def best_by_trying_all(mission, situation):
    """Every order of surveils, each as early as it can begin."""
    grid, earned = mission.mapping_interval, 0.0
    due, left = {}, {}
    for target in mission.targets:
        past = [visit for visit in situation.visits if visit.target == target.id]
        due[target.id] = max((visit.end + target.min_gap for visit in past), default=0)
        left[target.id] = (target.max_visits or 99) - len(past)
        quality = mission.vehicles[0].sensors["vis"].quality
        earned += sum(quality * target.priority * (v.end - v.start) / target.dwell for v in past)

    def best_from(after, fleet, due, left):
        best = 0.0
        for vehicle in mission.vehicles:
            (free, energy), sensor = fleet[vehicle.id], vehicle.sensors["vis"]
            drain = sensor.drain_per_hour / HOUR
            for target in mission.targets:
                start = grid * math.ceil(max(free, due[target.id]) / grid - 1e-9)
                length = min(target.dwell, mission.duration - start, energy / (drain or 1e-12))
                if length > 1 and left[target.id] > 0 and (start, vehicle.id) > after:
                    rest = best_from(
                        (start, vehicle.id),
                        fleet | {vehicle.id: (start + length, energy - drain * length)},
                        due | {target.id: start + length + target.min_gap},
                        left | {target.id: left[target.id] - 1},
                    )
                    best = max(
                        best, rest + sensor.quality * target.priority * length / target.dwell
                    )
        return best

    fleet = {name: (each.ready_at, each.sensor_energy) for name, each in situation.vehicles.items()}
    return earned + best_from((-1, ""), fleet, due, left)


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.builds(Sensor, one_of(0.5, 0.9), one_of(0.2, 0.0, 0.4)), one_of(0.3, 1.0)),
        min_size=1,
        max_size=2,
    ),
    st.lists(
        st.tuples(one_of(1, 2, 7), one_of(1.0, 0.7, 1.6), one_of(0.0, 0.4), one_of(1, 2, None)),
        min_size=1,
        max_size=3,
    ),
    one_of(0.5, 1.0),
    one_of(0.0, 0.3),
)
def test_on_tiny_missions_it_nears_the_optimum_and_the_bound_holds(fleet, wanted, grid, now):
    targets = [
        Target(f"t{n}", 0, 0, None, priority, 0, dwell * HOUR, visits, gap * HOUR)
        for n, (priority, dwell, gap, visits) in enumerate(wanted)
    ]
    mission = circling(fleet, targets, 2.7 * HOUR, mapping_interval=grid * HOUR)
    part_done = [Visit("t0", "v0", 0, now * HOUR, "vis")] if now else []
    situation = situation_of(mission, now * HOUR, part_done)
    optimum, objective = best_by_trying_all(mission, situation), solve(mission, situation).objective
    assert 0.95 * optimum <= objective.value <= optimum + 1e-9
    assert optimum <= objective.bound + 1e-9
    assert optimum <= solve(mission, situation, effort=Effort.QUICK).objective.bound + 1e-9


def test_the_bound_is_the_optimum_of_the_whole_relaxation():
    mission = generate(seed=2, sweep="vehicles", value=12)
    situation = Situation.at_start(mission)
    day = Day(Request(mission, situation, allocate(mission)))
    lp = relax(mission, situation, [each.itinerary.travel for each in day.watchers], day.valuation)
    rows, columns = len(lp.capacity), np.arange(len(lp.value))
    matrix = np.zeros((rows + len(lp.surveils), len(columns)))
    matrix[lp.resource, columns], matrix[rows + lp.target, columns] = lp.share, 1
    optimum = -linprog(-lp.value, matrix, [1] * rows + list(lp.surveils)).fun
    assert solve(mission, effort=Effort.BACKGROUND).objective.bound == pytest.approx(optimum)
    assert optimum <= solve(mission, effort=Effort.QUICK).objective.bound < 1.02 * optimum


def test_the_bound_counts_spares_that_vehicles_share_once():
    fleet = [Vehicle(name, WALKER, "base", sensors=CAMERA) for name in "ab"]
    targets = [Target(name, 0, 0, dwell=50) for name in "xy"]
    stations = [station("base", walker=3)]
    mission = mission_of("surveil", stations, fleet, targets, idealised=True, duration=HOUR)
    objective = solve(mission).objective
    assert (objective.value, objective.bound) == pytest.approx((10, 10))


def test_on_a_baseline_scenario_it_nears_the_bound_and_beats_the_metaheuristic():
    mission = generate(seed=1)
    objective = solve(mission, effort=Effort.BACKGROUND).objective
    assert 0.98 * objective.bound < objective.value <= objective.bound
    assert objective.value > 1.1 * value_of(mission, method="metaheuristic")


def one_quad(targets, **more):
    quad = Vehicle("a", QUAD, "base", sensors={"vis": Sensor(range=10)})
    return mission_of("surveil", [station("base", quad=1)], [quad], targets, duration=1e3, **more)


def test_it_does_not_cross_the_field_for_a_slightly_better_target():
    near, far = Target("near", 50, 0, priority=4), Target("far", 1500, 0, priority=5)
    mission = one_quad([near, far])
    assert {step.target for step in steps_of(solve(mission), "observe")} == {"near"}
    assert value_of(mission) > 1.5 * value_of(mission, method="metaheuristic")


def test_it_sets_off_in_time_to_arrive_as_the_gap_ends():
    mission = one_quad([Target("t", 300, 0, dwell=30, min_gap=400, max_visits=2)])
    first, second = steps_of(solve(mission), "observe")
    assert second.start == pytest.approx(first.end + 400)
    assert len(steps_of(solve(mission), "land")) == 2


def test_a_wall_that_straight_legs_ignore_does_not_make_it_worse_than_the_metaheuristic():
    wall = Zone("wall", ((60, -1500), (80, -1500), (80, 1500), (60, 1500)))
    targets = [Target("behind", 150, 0, priority=3), Target("open", -300, 0, priority=3.1)]
    mission = one_quad(targets, no_fly=(wall,))
    assert value_of(mission) >= value_of(mission, method="metaheuristic") > 0


@pytest.mark.parametrize(
    "mission",
    [
        one_quad([Target("only", 100, 0)]),
        one_quad([Target(f"t{n}", 0, 0) for n in range(4)]),
        small_surveil(stations=(station("base"),)),
        small_surveil(duration=None),
    ],
    ids=["one target", "all at one spot", "no spares", "no end"],
)
def test_a_degenerate_mission_is_served_no_worse_than_by_the_metaheuristic(mission):
    objective = solve(mission).objective
    assert (
        objective.bound + 1e-9
        >= objective.value
        >= value_of(mission, method="metaheuristic") - 1e-9
    )


def test_a_vehicle_that_reaches_nothing_stays_home_and_the_reason_is_given():
    plan = solve(one_quad([Target("far", 9000, 0)]))
    assert plan.vehicles[0].steps == ()
    assert "the best battery for it gives 480 s" in plan.unserved[0].reason


@pytest.mark.parametrize("effort", Effort)
def test_a_solve_can_be_repeated(effort):
    plans = [solve(small_surveil(), effort=effort, seed=4).vehicles for _ in range(2)]
    assert plans[0] == plans[1]


def test_it_keeps_what_was_intended_unless_it_finds_better():
    mission = generate(seed=3, sweep="vehicles", value=12)
    good = solve(mission, effort=Effort.BACKGROUND)
    warm = replace(Situation.at_start(mission), intended={v.id: v.steps for v in good.vehicles})
    cold = value_of(mission, effort=Effort.QUICK)
    assert cold < good.objective.value <= value_of(mission, warm, effort=Effort.QUICK) + 1e-9


def test_when_stopped_it_gives_the_best_plan_so_far():
    control, told = Control(), []

    def stop_after_three(share_done, value):
        told.append((share_done, value))
        control.stopped = len(told) >= 3

    control.on_progress = stop_after_three
    objective = solve(generate(seed=1), control=control).objective
    assert len(told) == 3
    assert 0 < told[0][0] < told[-1][0] < 0.1
    assert objective.value >= told[-1][1] - 1e-6
    assert objective.value > 0.95 * objective.bound


def test_where_layers_are_shared_no_vehicle_is_offered_what_lies_beyond_its_sector():
    mission = large_mission(1, 20, 2, kind="surveil", half=1000.0)
    day = Day(Request(mission, Situation.at_start(mission), allocate(mission)))
    assert 0 < day.in_range.mean() < 1
    for watcher, in_range in zip(day.watchers, day.in_range[:, :, 0], strict=True):
        travel = watcher.itinerary.travel
        reach = travel.vehicle.sensors["vis"].range
        for target in compress(mission.targets, ~in_range):
            assert travel.nearest_within(target.xy, reach, target.xy) is None
