from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import pairwise, product

import plain_idih
import pytest
from builders import (
    QUAD,
    WALKER,
    flights_under_way,
    mission_of,
    missions,
    situation_of,
    small_monitor,
    station,
    steps_of,
)
from hypothesis import given, reject, settings

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.model.mission import Point, Target, Vehicle
from uav_mission_planner.model.situation import Situation, Visit
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.monitor import idih_reserve, insertion_state
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.scenarios.monitor import generate

PAIR = [Target("left", -10, 10), Target("right", 10, 10)]

idih = partial(solve, method="idih-reserve")


def walkers(stations, starts, targets=PAIR, **more):
    fleet = [Vehicle(f"v{n}", WALKER, start) for n, start in enumerate(starts)]
    return mission_of("monitor", stations, fleet, targets, idealised=True, **more)


def swaps(plan):
    return {v.id: [step.station for step in steps_of(plan, "swap", v.id)] for v in plan.vehicles}


def visit_counts(plan):
    return Counter(step.target for step in steps_of(plan, "observe"))


def assert_same_as_plain_python(mission, situation, allocations):
    request = Request(mission, situation, allocations)
    try:
        compiled = idih_reserve.plan(request)
    except InfeasibleError:
        reject()
    assert compiled == plain_idih.plan(request)


@settings(max_examples=100)
@given(missions("monitor"))
def test_the_kernel_plans_as_plain_python_does(mission):
    assert_same_as_plain_python(mission, Situation.at_start(mission), allocate(mission))


@settings(max_examples=100)
@given(flights_under_way("monitor"))
def test_the_kernel_replans_as_plain_python_does(flight):
    began, mission, situation = flight
    assert_same_as_plain_python(mission, situation, allocate(began))


@pytest.mark.parametrize(("points", "duration"), [(40, None), (120, None), (120, 3000.0)])
def test_the_kernel_agrees_on_the_papers_instances(points, duration):
    mission = replace(generate(points=points, vehicles=4, seed=1), duration=duration)
    assert_same_as_plain_python(mission, Situation.at_start(mission), allocate(mission))


@pytest.mark.parametrize(("last_seen", "first"), [(130, "near"), (150, "far")])
def test_the_first_choice_follows_g(last_seen, first):
    # 20 m further costs (0.2 + 0.6) * 20 = 16; 0.1 * last_seen / 0.8**0.7 outweighs it from 137 s.
    targets = [Target("near", 10, 0, priority=0.8), Target("far", 30, 0, last_seen=last_seen)]
    plan = idih(walkers([station("s")], ["s"], targets))
    assert steps_of(plan, "observe")[0].target == first


@pytest.mark.parametrize(
    ("points", "duration", "weights"),
    [(99, None, (0.2, 0.6, 0.1)), (100, None, (0.3, 0.4, 0.2)), (99, 60.0, (0.4, 0.5, 0.1))],
)
def test_the_weights_are_the_papers(points, duration, weights):
    mission = replace(generate(points=points, vehicles=1, seed=0), duration=duration)
    assert insertion_state.weights_for(mission) == weights


def test_a_vehicle_without_a_spare_takes_over_the_nearest_reservation():
    # v0 reserves first, and gets both spares.
    stations = [station("a", -5, walker=1), station("b", 5, walker=1)]
    assert swaps(idih(walkers(stations, ["b", "b"]))) == {"v0": ["a"], "v1": ["b"]}


def test_a_vehicles_only_reservation_is_not_taken_over():
    mission = walkers([station("a", walker=1)], ["a", "a"])
    assert swaps(idih(mission, situation_of(mission, v1={"charge": 0.4}))) == {
        "v0": ["a"],
        "v1": [],
    }


def test_the_last_battery_is_flown_out():
    plan = idih(walkers([station("a", walker=2)], ["a"]))
    assert swaps(plan) == {"v0": ["a", "a"]}
    assert [step.charge < 0.2 for step in steps_of(plan, "land")] == [True] * 3


def test_a_spare_that_leads_nowhere_does_not_ground_a_vehicle():
    stations = [station("a"), station("remote", -95, walker=1)]
    plan = idih(walkers(stations, ["a"], [Target("t1", 20, 0), Target("t2", 30, 0)]))
    assert set(visit_counts(plan)) == {"t1", "t2"}


def test_a_higher_priority_is_seen_more_often():
    mission = generate(points=150, vehicles=4, seed=0)
    counts = visit_counts(idih(mission))
    means = [
        sum(counts[t.id] for t in group) / len(group)
        for group in ([t for t in mission.targets if t.priority == p] for p in (1, 2, 3))
    ]
    assert means[0] < means[1] < means[2]


@pytest.mark.parametrize(("spares", "swapping"), [(2, 1), (5, 1), (6, 2), (9, 3)])
def test_with_a_duration_only_as_many_swap_as_can_fly_to_its_end(spares, swapping):
    # Each needs 3 spares for the 300 s that its own battery leaves.
    targets = [Target(f"t{x}", x, 10) for x in range(-15, 16, 6)]
    plan = idih(walkers([station("a", walker=spares)], ["a"] * 3, targets, duration=400.0))
    assert sum(map(bool, swaps(plan).values())) == swapping
    assert max(step.start for step in steps_of(plan, "observe")) <= 400


def test_a_single_target_is_watched_in_relays():
    mission = small_monitor(targets=(Target("only", 100, 0),))
    seen = sorted(steps_of(idih(mission), "observe"), key=lambda step: step.start)
    assert all(10 <= b.start - a.end + 1e-9 < 200 for a, b in pairwise(seen))
    assert seen[-1].start > mission.duration - 15


def test_targets_in_one_place_do_not_trap_a_vehicle():
    targets = [Target("a", 10, 0), Target("twin", 10, 0), Target("b", -10, 0)]
    counts = visit_counts(idih(walkers([station("s")], ["s"], targets)))
    assert counts == {"a": 3, "twin": 3, "b": 2}


def test_a_vehicle_whose_every_choice_collides_leaves_later():
    plan = idih(walkers([station("s")], ["s"] * 3))
    assert [step.start for step in steps_of(plan, "takeoff")] == pytest.approx([0, 0, 1])


def test_a_promised_visit_sends_the_others_elsewhere():
    mission = walkers([station("s")], ["s"])
    situation = situation_of(mission, visits=[Visit("left", "gone", 14, 15)])
    assert steps_of(idih(mission), "observe")[0].target == "left"
    assert steps_of(idih(mission, situation), "observe")[0].target == "right"


def test_a_vehicle_that_needs_a_swap_to_reach_its_end_works_on_the_way():
    stations = [station("a", walker=1), station("b", 90)]
    fleet = [Vehicle("v0", WALKER, Point(0, 5, 30), end="b", charge=0.7)]
    plan = idih(mission_of("monitor", stations, fleet, PAIR, idealised=True))
    actions = [step.action for step in plan.vehicles[0].steps]
    assert actions[0] == "observe"
    assert swaps(plan) == {"v0": ["a"]}
    assert steps_of(plan, "land")[-1].station == "b"


def test_a_target_is_pictured_from_a_layer_at_or_above_it():
    low = replace(QUAD, name="low", ceiling=50)
    mission = mission_of(
        "monitor",
        [station("s")],
        [Vehicle("low", low, "s"), Vehicle("high", QUAD, "s")],
        [Target("tower", 100, 0, alt=80), Target("yard", 0, 100), Target("gate", -50, 0)],
    )
    plan = idih(mission)
    assert {s.target for s in steps_of(plan, "observe", "low")} == {"yard", "gate"}
    assert {s.place.alt for s in steps_of(plan, "observe") if s.target == "tower"} == {80}


@pytest.mark.parametrize(
    ("target", "reason"),
    [
        (Target("x", 200, 10), "inside the no-fly zone 'mast'"),
        (Target("x", 0, 50, alt=200), "200 m is above every free vehicle's layer"),
        # Two legs of 506.5 s, 18 s up, 35 s down and 2 s for the picture.
        (Target("x", -5000, 0), "needs 1068 s of flight; the best battery for it gives 480 s"),
    ],
)
def test_an_unservable_target_is_listed_with_its_reason(target, reason):
    mission = small_monitor()
    (unserved,) = idih(replace(mission, targets=(*mission.targets, target))).unserved
    assert unserved.target == "x"
    assert reason in unserved.reason


def test_the_number_of_visits_is_capped(monkeypatch):
    monkeypatch.setattr(insertion_state, "MAX_VISITS", 7)
    assert visit_counts(idih(small_monitor())).total() == 7


def least_staleness(xs, battery):
    """Tries every route of one walker along a line, from a station at 0."""
    best = float("inf")
    for length in range(1, 8):
        for route in product(xs, repeat=length):
            times, clock = {x: [0] for x in xs}, 0
            for a, b in pairwise((0, *route)):
                clock += abs(b - a)
                times[b].append(clock)
            if clock + abs(route[-1]) <= battery:
                gaps = (b - a for x in xs for a, b in pairwise([*times[x], battery]))
                best = min(best, sum(gap**2 for gap in gaps))
    return best


@pytest.mark.parametrize("xs", [(-12, 9, 22), (10, 24, 40), (-20, -7, 15)])
def test_it_comes_near_the_optimum_and_never_beats_it(xs):
    mission = walkers([station("s")], ["s"], [Target(f"t{x}", x, 0) for x in xs])
    optimum = least_staleness(xs, WALKER.endurance)
    assert optimum - 1e-6 <= idih(mission).objective.value <= 1.6 * optimum
