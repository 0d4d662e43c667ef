"""The exact solver of `bench/` against brute force, and the bound and the heuristic against it."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from builders import WALKER, mission_of, one_of, small_monitor, station, steps_of
from exact_monitor import solve_exactly
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from uav_mission_planner.checking.checker import check
from uav_mission_planner.checking.scores import horizon
from uav_mission_planner.model.mission import Point, Target, Vehicle
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.solve import solve

WAITS = np.arange(0.0, 24.0, 1.0)


@st.composite
def tiny_missions(draw, targets, spares):
    kinds = [
        replace(WALKER, endurance=11, swap_time=1, service_time=1),
        replace(WALKER, name="runner", speed=1.5, endurance=7, swap_time=2, service_time=0.5),
    ]
    spots = draw(st.permutations([(0, 3), (4, 3), (2, -2.5), (-3, 0)]))[:targets]
    shelves = Counter((draw(one_of("a", "b")), draw(one_of(*kinds)).name) for _ in range(spares))
    vehicles = [
        Vehicle(
            name,
            draw(one_of(*kinds)),
            start=draw(one_of("a", "b", Point(1, 1))),
            end=draw(one_of(None, "a", "b")),
            charge=draw(one_of(1.0, 0.7)),
        )
        for name in draw(one_of("uv", "uv", "u"))
    ]
    return mission_of(
        "monitor",
        [
            station(name, x, **{kind.name: shelves[name, kind.name] for kind in kinds})
            for name, x in (("a", 0), ("b", 4))
        ],
        vehicles,
        [
            Target(f"t{p}", *spot, priority=draw(one_of(1, 2)), last_seen=draw(one_of(0, 9)))
            for p, spot in enumerate(spots)
        ],
        types={kind.name: kind for kind in kinds},
        idealised=True,
        duration=draw(one_of(None, 12.0, 24.0)),
    )


def routes(mission, vehicle, spares):
    """Each as its visits (target, time, sorties waited for), and the stations of its swaps."""
    kind = vehicle.type

    def go_on(place, clock, flat_at, last, visits, swaps):
        for each in mission.stations:
            landed = clock + math.dist(place, each.place.xy) / kind.speed
            if landed <= flat_at + 1e-9 and vehicle.end in (None, each.id):
                yield visits, swaps
            if landed <= flat_at + 1e-9 and len(swaps) < spares:
                ready, taken = landed + kind.swap_time, (*swaps, (each.id, kind.name))
                yield from go_on(each.place.xy, ready, ready + kind.endurance, None, visits, taken)
        for each in mission.targets:
            arrival = clock + math.dist(place, each.xy) / kind.speed
            if each != last and arrival < flat_at:
                seen = (*visits, (each, arrival, len(swaps)))
                yield from go_on(each.xy, arrival + kind.service_time, flat_at, each, seen, swaps)

    start = Situation.at_start(mission).vehicles[vehicle.id].place.xy
    return set(go_on(start, 0.0, vehicle.charge * kind.endurance, None, (), ()))


def brute_force(mission, waits):
    start, best = Situation.at_start(mission), math.inf
    spares = sum(start.stock.values())
    for choice in product(*(routes(mission, each, spares) for each in mission.vehicles)):
        if Counter(swap for _, swaps in choice for swap in swaps) - Counter(start.stock):
            continue
        flown = list(zip(mission.vehicles, choice, strict=True))
        end = horizon(mission, start, {vehicle.id: len(swaps) for vehicle, (_, swaps) in flown})
        sorties = {
            (vehicle.id, k): waits if k or isinstance(vehicle.start, str) else waits[:1]
            for vehicle, (visits, _) in flown
            for *_, k in visits
        }
        delays = dict(zip(sorties, np.meshgrid(*sorties.values(), sparse=True), strict=True))
        total = 0.0
        for (a, k), (b, m) in combinations(delays, 2):
            if a == b:
                total = total + np.where(delays[a, k] <= delays[b, m], 0, np.inf)
        for target in mission.targets:
            own = [
                (vehicle, time + delays[vehicle.id, k])
                for vehicle, (visits, _) in flown
                for seen, time, k in visits
                if seen == target
            ]
            for (a, at), (b, bt) in combinations(own, 2):
                meet = (at < bt + b.type.service_time - 1e-9) & (
                    bt < at + a.type.service_time - 1e-9
                )
                total = total + np.where(meet, np.inf, 0)
            times = np.broadcast_arrays(-target.last_seen, end, *(time for _, time in own))
            gaps = np.diff(np.sort(np.minimum(times, end), axis=0), axis=0)
            total = total + target.priority**2 * (gaps**2).sum(axis=0)
        best = min(best, np.min(total))
    return best


def checked_optimum(mission, **options):
    plan = solve_exactly(mission, **options)
    if plan is None:
        return math.inf
    verdict = check(mission, plan)
    assert verdict.violations == ()
    assert verdict.objective.value == pytest.approx(plan.objective.value)
    return plan.objective.value


@settings(max_examples=15)
@given(tiny_missions(targets=2, spares=1))
def test_it_agrees_with_brute_force(mission):
    assert checked_optimum(mission, waits=False) == pytest.approx(brute_force(mission, WAITS[:1]))
    optimum, on_the_grid = checked_optimum(mission), brute_force(mission, WAITS)
    assert optimum - 1e-6 <= on_the_grid <= optimum * 1.03


@settings(max_examples=15)
@given(tiny_missions(targets=3, spares=2))
def test_the_optimum_lies_between_the_bound_and_idih_reserve(mission):
    try:
        greedy = solve(mission, method="idih-reserve")
    except InfeasibleError:
        assume(False)
    optimum = checked_optimum(mission)
    assert 0 < greedy.objective.bound <= optimum + 1e-6
    if not hovers(mission, greedy):
        assert optimum <= greedy.objective.value + 1e-6


def hovers(mission, plan):
    """As IDIH-Reserve may, to keep out of another vehicle's way. The model has no such thing."""
    for vehicle in plan.vehicles:
        speed = mission.vehicle_by_id[vehicle.id].type.speed
        start = Situation.at_start(mission).vehicles[vehicle.id].place
        place, clock, last = start, 0.0, None
        for step in vehicle.steps:
            if step.action == "observe":
                flight = math.dist(place.xy, step.place.xy) / speed
                if step.target == last or step.start > clock + flight + 1e-6:
                    return True
            place, clock, last = step.place or place, step.end, step.target
    return False


def lone_visit():
    kind = replace(WALKER, endurance=10)
    fleet, target = [Vehicle("u", kind, "a")], Target("t", 5, 0)
    return mission_of("monitor", [station("a")], fleet, [target], idealised=True, duration=40.0)


def test_it_waits_on_the_ground_to_halve_a_gap():
    assert checked_optimum(lone_visit(), waits=False) == pytest.approx(5**2 + 35**2)
    assert steps_of(solve_exactly(lone_visit()), "observe")[0].start == pytest.approx(20)


def test_an_incumbent_hides_only_worse_plans():
    assert checked_optimum(lone_visit(), incumbent=800) == pytest.approx(800)
    assert solve_exactly(lone_visit(), incumbent=799) is None


def test_it_refuses_what_it_does_not_model():
    with pytest.raises(ValueError, match="idealised"):
        solve_exactly(small_monitor())
    one_spot = replace(lone_visit(), targets=(Target("t", 1, 0), Target("twin", 1, 0)))
    with pytest.raises(ValueError, match="too many"):
        solve_exactly(one_spot)
