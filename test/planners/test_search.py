import math
import random
from dataclasses import replace

import pytest
from builders import (
    QUAD,
    flights_under_way,
    mission_of,
    quick_plan,
    small_monitor,
    station,
    steps_of,
)
from exact_monitor import solve_exactly
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from monitor_search import mean_revisit_delay

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.model.mission import Target, Vehicle, VehicleType
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.errors import AbandonedError, InfeasibleError
from uav_mission_planner.planners.request import Control, Effort
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.scenarios.monitor import generate
from uav_mission_planner.scenarios.monitor_patrols import optimal_revisit_delay


def staleness(mission, situation=None, **how):
    return quick_plan(mission, situation, **how).objective.value


def intending(situation, plan):
    return replace(situation, intended={each.id: each.steps for each in plan.vehicles})


@settings(max_examples=60)
@given(flight=flights_under_way("monitor"), is_warm=st.booleans())
def test_it_is_never_worse_than_idih_reserve_whatever_was_intended(flight, is_warm):
    began, mission, situation = flight
    allocations = allocate(began)
    try:
        to_beat = staleness(mission, situation, method="idih-reserve", allocations=allocations)
        if is_warm:
            situation = intending(situation, solve(began, method="idih-reserve"))
    except InfeasibleError:
        reject()
    assert staleness(mission, situation, allocations=allocations) <= to_beat * (1 + 1e-9)


@pytest.mark.parametrize("family", ["life", "random"])
def test_even_a_quick_search_is_far_better_than_idih_reserve(family):
    mission = generate(family=family, points=100, seed=7)
    assert staleness(mission) < 0.8 * staleness(mission, method="idih-reserve")


@pytest.mark.parametrize("seed", [8, 13])
def test_it_finds_the_optimum_of_a_tiny_mission(seed):
    mission = generate(family="optimum", seed=seed)
    found = solve(mission).objective.value
    assert found == pytest.approx(
        solve_exactly(mission, incumbent=found).objective.value, rel=0.005
    )


def test_it_finds_the_optimal_patrol():
    mission = generate(family="patrolling", points=45, rounds=6)
    delay = mean_revisit_delay(mission, solve(mission, effort=Effort.BACKGROUND))
    assert delay == pytest.approx(optimal_revisit_delay(mission), rel=0.01)


def test_a_warm_start_keeps_what_an_earlier_search_found():
    mission = generate(points=200, seed=1)
    earlier = solve(mission, effort=Effort.BACKGROUND)
    warm = staleness(mission, intending(Situation.at_start(mission), earlier))
    assert warm <= earlier.objective.value * (1 + 1e-9) < 0.97 * staleness(mission)


def test_without_a_time_limit_the_plan_does_not_depend_on_the_threads():
    mission = generate(points=700, vehicles=16, seed=2)
    one, three = (solve(mission, threads=count, seed=5).vehicles for count in (1, 3))
    assert one == three


@pytest.mark.parametrize("points", [6, 100, 500])
def test_a_search_on_several_threads_gives_its_best_plan_when_it_is_stopped(points):
    mission, reports = generate(points=points, vehicles=8, seed=3), []

    def stop_in_the_end(share, value):
        reports.append(value)
        control.stopped = len(reports) >= 30

    control = Control(on_progress=stop_in_the_end)
    plan = solve(mission, time_limit=3600, threads=2, control=control)
    assert reports == sorted(reports, reverse=True)
    assert plan.objective.value <= reports[-1] * (1 + 1e-9)


def test_an_abandoned_search_ends_without_a_plan():
    control = Control(on_progress=lambda *_: setattr(control, "abandoned", True))
    with pytest.raises(AbandonedError):
        solve(small_monitor(), time_limit=3600, control=control)


def quads(count, targets, spares=2, **more):
    fleet = [Vehicle(f"v{n}", QUAD, "s") for n in range(count)]
    return mission_of("monitor", [station("s", quad=spares)], fleet, targets, **more)


NEAR, FAR = Target("near", 150, 150), Target("far", 90_000, 0)
DEGENERATE = {
    "one target": quads(2, [NEAR]),
    "no spares": quads(2, [NEAR, Target("t", 300, 0)], spares=0, duration=7200.0),
    "all at one spot": quads(2, [replace(NEAR, id=f"t{n}") for n in range(8)]),
    "all at the station": quads(2, [Target(f"t{n}", 0, 0) for n in range(8)], idealised=True),
    "nothing matters": quads(1, [replace(NEAR, priority=0.0), Target("t", 9, 9, priority=0.0)]),
    "one out of reach": quads(1, [NEAR, FAR]),
    "nothing in reach": quads(1, [FAR]),
}


@pytest.mark.parametrize("mission", DEGENERATE.values(), ids=DEGENERATE)
def test_a_degenerate_mission_gets_visits_or_reasons(mission):
    plan = solve(mission, effort=Effort.BACKGROUND)
    seen = {step.target for step in steps_of(plan, "observe")}
    assert seen == set(mission.target_by_id) - {"far"}
    assert all("s of flight" in each.reason for each in plan.unserved)
    assert math.isfinite(plan.objective.value)


def test_one_vehicle_leaves_at_once_and_the_others_spread_scarce_batteries_out():
    starts = sorted(each.start for each in steps_of(quick_plan(DEGENERATE["no spares"]), "takeoff"))
    assert starts[0] == 0
    assert starts[1] == pytest.approx(3600, rel=0.2)


def test_no_battery_is_swapped_in_that_is_not_flown():
    plan = quick_plan(quads(2, [NEAR, Target("t", 300, 0)], spares=20, duration=1000.0))
    for vehicle in plan.vehicles:
        actions = " ".join(step.action for step in vehicle.steps)
        assert actions.count("swap") == actions.count("swap takeoff") > 0


def test_the_sorties_of_a_whole_day_are_not_squeezed_empty():
    """With starts that wander freely, it has 132 swaps and is 1.84 times the bound."""
    draw, quad = random.Random(1), VehicleType("quad", speed=12, endurance=1200, swap_time=120)
    places = [(draw.uniform(-2000, 2000), draw.uniform(-2000, 2000)) for _ in range(8)]
    targets = [Target(f"t{n}", *xy, priority=1 + n % 3) for n, xy in enumerate(places)]
    vehicles = [Vehicle(name, quad, "base") for name in "ab"]
    plan = solve(
        mission_of("monitor", [station("base", quad=200)], vehicles, targets, duration=86400.0)
    )
    assert len(steps_of(plan, "swap")) > 140
    assert plan.objective.value < 1.7 * plan.objective.bound
