"""No plan that the checker passes is below the bound, however it hovers, shuttles or swaps."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import combinations, cycle, islice, product

import numpy as np
import pytest
from builders import QUAD, WALKER, flights_under_way, mission_of, one_of, situation_of, station
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.checking import timing
from uav_mission_planner.checking.checker import check
from uav_mission_planner.checking.scores import horizon
from uav_mission_planner.model.mission import Point, Safety, Target, Vehicle, Zone
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.model.situation import Situation, Visit
from uav_mission_planner.planners.monitor import stays
from uav_mission_planner.planners.monitor.bound import shortest_horizon, staleness_bound
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.scenarios.monitor import generate


def hovering_flight(mission, situation, name, stock, chance):
    """Goes round some of the targets with stays of a random length, as fast as it may."""
    kind, state = mission.vehicle_by_id[name].type, situation.vehicles[name]
    ideal, (base,) = mission.idealised, mission.stations
    climb = 0 if ideal else timing.climb_out(kind, kind.floor)
    descent = 0 if ideal else timing.let_down(kind, kind.floor)

    def leg(a, b, rests):
        length = math.dist(a, b)
        return length / kind.speed if ideal else timing.cross(kind, length, 0, comes_to_rest=rests)

    def pad(towards):
        share = min(1, mission.station_radius / (math.dist(towards, (0, 0)) or 1))
        return Point(towards[0] * share, towards[1] * share, kind.floor)

    pictures, pause = chance.choice([1, 1, 3, 60]), chance.choice([0.0, 0.5, 4.0])
    order = chance.sample(mission.targets, chance.randint(1, len(mission.targets)))
    stops = islice((target for target in cycle(order) for _ in range(pictures)), 240)
    steps, target = [], next(stops)
    clock, charge, place = state.ready_at, state.charge, state.place
    while True:
        flat_at = clock + (charge - mission.safety.reserve) * kind.endurance
        if steps or state.station:
            place = pad(target.xy)
            steps.append(Step("takeoff", clock, clock + climb, base.id, place=place))
            clock += climb
        while target:
            start = clock + (leg(place.xy, target.xy, kind.service_time > 0) or pause)
            end = start + kind.service_time
            if end + leg(target.xy, pad(target.xy).xy, True) + descent > flat_at:
                break
            place, clock = Point(*target.xy, kind.floor), end
            steps.append(Step("observe", start, end, target=target.id, place=place))
            target = next(stops, None)
        clock += leg(place.xy, pad(place.xy).xy, True)
        steps.append(Step("land", clock, clock + descent, base.id, place=pad(place.xy)))
        if not (target and stock[base.id, kind.name]):
            return VehiclePlan(name, tuple(steps))
        stock[base.id, kind.name] -= 1
        steps.append(Step("swap", clock + descent, clock + descent + kind.swap_time, base.id))
        clock, charge = steps[-1].end, 1.0


@st.composite
def crowded_situations(draw):
    """Few targets, close together or in one place, where hovering pays."""
    kinds = [
        replace(QUAD, name=name, endurance=90, speed=speed, floor=5, swap_time=draw(one_of(0, 9)))
        for name, speed in (("slow", 4), ("fast", 12))
    ]
    kinds = [replace(kind, service_time=draw(one_of(1, 0, 5))) for kind in kinds]
    now = draw(one_of(0.0, 30.0))
    targets = [
        Target(
            f"t{p}",
            draw(one_of(0, 60, 60, 63, -45)),
            draw(one_of(0, 0, 20)),
            priority=draw(one_of(1, 4)),
            last_seen=draw(one_of(0, 50, -20, -70)),
        )
        for p in range(draw(st.integers(1, 4)))
    ]
    vehicles = [
        Vehicle(name, draw(one_of(*kinds)), draw(one_of("base", Point(60, 0, 5))))
        for name in draw(one_of("a", "a", "ab"))
    ]
    mission = mission_of(
        "monitor",
        [station("base", slow=draw(one_of(0, 2)), fast=draw(one_of(1, 0)))],
        vehicles,
        targets,
        types={kind.name: kind for kind in kinds},
        idealised=draw(st.booleans()),
        safety=Safety(0.1, draw(one_of(0.0, 1.0))),
        duration=draw(one_of(60.0, 150.0, None)),
    )
    times = draw(st.lists(one_of(now - 5, now + 2, now + 25, 500.0), max_size=2))
    return mission, situation_of(mission, now, [Visit("t0", "a", time, time) for time in times])


@settings(max_examples=40)
@given(crowded_situations())
def test_no_hovering_plan_is_below_it(case):
    mission, situation = case
    bound, chance = staleness_bound(mission, situation), random.Random(0)
    for _ in range(6):
        stock = Counter(situation.stock)
        flights = [
            hovering_flight(mission, situation, v, stock, chance) for v in situation.vehicles
        ]
        verdict = check(mission, Plan("monitor", tuple(flights)), situation)
        # Nothing in the bound relies on vehicles keeping out of each other's way.
        assert {each.rule for each in verdict.violations} <= {"target", "separation"}
        if all(each.rule != "target" for each in verdict.violations):
            assert bound <= verdict.objective.value * (1 + 1e-9)


def test_it_is_close_to_a_vehicle_that_hovers_throughout():
    kind, target = replace(WALKER, service_time=1, endurance=200), Target("t", 10, 0)
    fleet = [Vehicle("a", kind, "base")]
    mission = mission_of(
        "monitor", [station("base")], fleet, [target], idealised=True, duration=100
    )
    hovering = 10**2 + 90 * 1**2
    assert 0.95 * hovering < staleness_bound(mission, Situation.at_start(mission)) <= hovering


def test_it_is_close_to_the_optimal_patrol():
    mission = generate(family="patrolling", points=45, rounds=8)
    # Each of the 5 stretches of 200 s has 9 points, which are seen 40 times.
    patrol = 5 * sum(t**2 + 39 * 200**2 + (200 - t) ** 2 for t in range(20, 200, 20))
    assert 0.97 * patrol < staleness_bound(mission, Situation.at_start(mission)) <= patrol


@settings(max_examples=25)
@given(flights_under_way("monitor"))
def test_the_shortest_horizon_is_that_of_the_best_share_of_the_spares(case):
    mission, situation = replace(case[1], duration=None), case[2]
    spares = Counter()
    for (_, name), count in situation.stock.items():
        spares[name] += count
    kinds = [mission.vehicle_by_id[name].type.name for name in situation.vehicles]
    horizons = [
        horizon(mission, situation, dict(zip(situation.vehicles, swaps, strict=True)))
        for swaps in product(*(range(spares[kind] + 1) for kind in kinds))
        if all(np.dot(swaps, [each == kind for each in kinds]) <= spares[kind] for kind in spares)
    ]
    assert shortest_horizon(mission, situation) == pytest.approx(min(horizons))


def test_the_discs_round_targets_do_not_overlap():
    spots = np.random.default_rng(0).normal(size=(120, 2)) ** 3
    radii, nearest = stays._discs(spots, 0.0)
    pairs = combinations(range(len(spots)), 2)
    assert all(radii[p] + radii[q] <= math.dist(spots[p], spots[q]) + 1e-12 for p, q in pairs)
    assert radii.sum() > 1.1 * nearest.sum() / 2


@pytest.mark.parametrize(
    ("target", "meets"),
    [
        (Target("far", 9000, 0), True),
        (Target("high", 100, 0, alt=500), True),
        (Target("barred", 0, 300), True),
        (Target("in the margin, where another planner might go", 0, 268), False),
        (Target("near", 100, 0), False),
    ],
)
def test_a_plan_that_serves_nothing_is_not_optimal_though_it_may_meet_the_bound(target, meets):
    mission = mission_of(
        "monitor",
        [station("base", quad=1)],
        [Vehicle("a", QUAD, "base")],
        [target],
        duration=300.0,
        no_fly=(Zone("mast", ((0, 300),), 30),),
    )
    plan = solve(mission, method="idih-reserve")
    assert (plan.objective.bound == plan.objective.value) == meets
    assert plan.status == "feasible"
    assert 0 < plan.objective.bound <= plan.objective.value
