"""Separation in space and time: the exact test, and that plans keep it whatever their timing."""

import math
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np
import pytest
from builders import flights_under_way, missions, one_of, quick_plan, situation_of, small_monitor
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.checking.checker import check
from uav_mission_planner.checking.separation import first_losses
from uav_mission_planner.model.mission import Point, Safety
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.planners.errors import InfeasibleError

MISSION = small_monitor(no_fly=())
kinds = one_of("monitor", "surveil")


def transfer(start, end, a, b, leaves=0.0):
    up = Step("takeoff", leaves, leaves + 30, start, place=a)
    return (up, Step("land", leaves + 80, leaves + 130, end, place=b))


def plan_of(a, b):
    return Plan("monitor", (VehiclePlan("a", a), VehiclePlan("b", b)))


def losses(mission, plan, situation=None):
    return [v.text for v in check(mission, plan, situation).violations if v.rule == "separation"]


EASTWARD = transfer("west", "east", Point(0, 0, 30), Point(400, 0, 30))


@pytest.mark.parametrize(
    ("north", "height", "leaves", "is_lost"),
    [
        (9.9, 30, 0, True),  # head on, between any two steps' times
        (10, 30, 0, False),
        (0, 34.9, 0, True),
        (0, 35, 0, False),
        (0, 50, 62, True),  # it climbs through the other's descent
        (0, 50, 131, False),
    ],
)
def test_two_vehicles_that_change_places(north, height, leaves, is_lost):
    westward = transfer("east", "west", Point(400, north, height), Point(0, north, height), leaves)
    assert bool(losses(MISSION, plan_of(EASTWARD, westward))) == is_lost
    assert not losses(
        replace(MISSION, safety=Safety(vertical_separation=0)), plan_of(EASTWARD, westward)
    )


def test_a_plan_without_places_gets_a_note_and_passes():
    verdict = check(MISSION, plan_of(EASTWARD, transfer("east", "west", None, None)))
    assert verdict.feasible
    assert verdict.notes == (
        "separation is not checked for b: give every step in the air a `place`",
    )


@pytest.mark.parametrize(("height", "is_lost"), [(30, True), (31, False)])
def test_only_a_first_leg_that_changes_height_is_left_out(height, is_lost):
    state = {"station": None, "place": Point(300, 0, height), "ready_at": 30}
    plan = plan_of(EASTWARD, (Step("land", 70, 120, "west", place=Point(0, 0, 30)),))
    situation = situation_of(MISSION, b=state)
    assert bool(losses(MISSION, plan, situation)) == is_lost
    assert bool(check(MISSION, plan, situation).notes) != is_lost


@st.composite
def tracks(draw):
    count = draw(st.integers(2, 5))
    times = accumulate(draw(st.lists(st.integers(1, 10), min_size=count, max_size=count)))
    place = st.tuples(st.integers(-20, 20), st.integers(-20, 20), one_of(0, 4, 5, 12, 30))
    stops = [(time, draw(place)) for time in times]
    return [(start, end, *a, *b, False) for (start, a), (end, b) in pairwise(stops)]


def sampled(track, times):
    knots = np.array([(track[0][0], *track[0][2:5]), *((p[1], *p[5:8]) for p in track)])
    return np.array([np.interp(times, knots[:, 0], knots[:, n], np.nan, np.nan) for n in (1, 2, 3)])


@settings(max_examples=300)
@given(tracks(), tracks())
def test_sampling_agrees_with_the_exact_test(a, b):
    times = np.arange(0.0005, 50, 0.001)
    east, north, up = sampled(a, times) - sampled(b, times)

    def comes_within(slack):
        return ((np.hypot(east, north) < 10 + slack) & (abs(up) < 5 + slack)).any()

    found = first_losses(Safety(), {"a": a, "b": b})
    assert comes_within(0.1) if found else not comes_within(-0.002)
    for loss in found:
        offset = (sampled(a, [loss.time]) - sampled(b, [loss.time]))[:, 0]
        assert math.hypot(*offset[:2]) == pytest.approx(loss.horizontal, abs=1e-6)


def out_of_step(plan, random, now):
    """Each vehicle starts late, and takes its own time over every leg and step."""
    vehicles = []
    for vehicle in plan.vehicles:
        steps, planned, clock = [], now, now + random.uniform(0, 60)
        for step in vehicle.steps:
            start = clock + (step.start - planned) * random.uniform(0.5, 2)
            planned, clock = step.end, start + (step.end - step.start) * random.uniform(0.5, 4)
            steps.append(step._replace(start=start, end=clock))
        vehicles.append(replace(vehicle, steps=tuple(steps)))
    return replace(plan, vehicles=tuple(vehicles))


def assert_apart_at_any_pace(mission, situation, allocations, random):
    try:
        plan = quick_plan(mission, situation, allocations=allocations)
    except InfeasibleError:
        reject()
    for _ in range(5):
        assert losses(mission, out_of_step(plan, random, situation.now), situation) == []


def is_shared(mission):
    return mission.keeps_apart and len(mission.vehicles) > 1


@settings(max_examples=80)
@given(kinds.flatmap(missions).filter(is_shared), st.randoms(use_true_random=True))
def test_a_plan_keeps_vehicles_apart_however_early_or_late_they_run(mission, random):
    assert_apart_at_any_pace(mission, situation_of(mission), allocate(mission), random)


@settings(max_examples=60)
@given(kinds.flatmap(flights_under_way), st.randoms(use_true_random=True))
def test_so_does_a_plan_made_in_flight(flight, random):
    began, mission, situation = flight
    assert_apart_at_any_pace(mission, situation, allocate(began), random)
