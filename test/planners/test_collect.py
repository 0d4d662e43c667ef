"""What all `collect` methods share: the instance, the timetable, the plan and its reasons."""

from dataclasses import replace

import numpy as np
import pytest
from brute_force import best_plan
from builders import (
    QUAD,
    mission_of,
    missions,
    quick_plan,
    sample_mission,
    situation_of,
    station,
    steps_of,
)
from collect_missions import STROLLER, mufalli_example, stroll, task, tiny_missions
from hypothesis import given, reject, settings

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.checking.checker import check
from uav_mission_planner.model.mission import Point, Vehicle, Zone
from uav_mission_planner.model.situation import Situation, Visit
from uav_mission_planner.model.tasks import Demand, Location, Payload, Window
from uav_mission_planner.planners.collect import legs
from uav_mission_planner.planners.collect.instance import build_instance
from uav_mission_planner.planners.collect.planning import plan_with
from uav_mission_planner.planners.collect.solution import (
    Route,
    Solution,
    Stop,
    budget_with,
    can_carry,
    stop_value,
)
from uav_mission_planner.planners.collect.sortie import chart
from uav_mission_planner.planners.errors import InfeasibleError, PlannerError
from uav_mission_planner.planners.request import Request


def request_for(mission, situation=None):
    return Request(mission, situation or Situation.at_start(mission), allocate(mission))


def flown(mission, *routes, situation=None, bound=None):
    """The checked plan of given routes; a plain number is a stop at that place."""
    routes = [r if isinstance(r, Route) else Route((), tuple(map(Stop, r))) for r in routes]
    plan = plan_with(lambda _: Solution(routes, bound), request_for(mission, situation))
    verdict = check(mission, plan, situation)
    assert verdict.violations == ()
    assert verdict.objective.value == pytest.approx(plan.objective.value)
    return plan


def pair(*targets, kind=QUAD):
    """`low` has the layer at 30 m, and `high` that at 37 m."""
    fleet = [Vehicle("low", kind, "west"), Vehicle("high", QUAD, "north")]
    return mission_of("collect", [station("west"), station("north", 300, 300)], fleet, targets)


def test_mufallis_tables():
    instance = build_instance(request_for(mufalli_example()))
    potential = (instance.tasks.unit_value * instance.tasks.units).sum(axis=0)
    assert potential.tolist() == [535, 245, 390, 655]
    ratios = {(0,): 5.35, (1,): 3.27, (2,): 3.12, (3,): 16.375, (0, 1): 4.46, (0, 2): 4.11}
    ratios |= {(0, 3): 8.5, (1, 2): 3.18, (1, 3): 7.83, (2, 3): 6.33}
    for fitting, ratio in ratios.items():
        cost = instance.sensors.cost[list(fitting)].sum()
        assert potential[list(fitting)].sum() / cost == pytest.approx(ratio, abs=0.0051)
    assert stop_value(instance, 0, Stop(0, (1, 0, 1, 0))) == 230
    assert (budget_with(instance, 0, [0]), budget_with(instance, 1, [3])) == (200, 310)
    assert can_carry(instance, 1, [0, 3])
    assert not any(can_carry(instance, *each) for each in [(0, [0, 1]), (0, [1, 2]), (1, [2, 3])])


@settings(max_examples=25)
@given(tiny_missions())
def test_the_plan_of_brute_force_can_be_flown_and_no_method_beats_it(mission):
    best = best_plan(mission)
    if best is None:
        with pytest.raises(InfeasibleError):
            quick_plan(mission)
        return
    first = dict(
        zip(
            mission.target_by_id,
            build_instance(request_for(mission)).tasks.first_place,
            strict=False,
        )
    )
    names = mission.sensor_names
    routes = [
        Route(
            tuple(map(names.index, flight.fitted)),
            tuple(
                Stop(first[c.target] + c.location, tuple(dict(c.units).get(n, 0) for n in names))
                for c in flight.calls
            ),
        )
        for flight in best.flights
    ]
    plan = flown(mission, *routes, bound=best.value)
    assert (plan.objective.value, plan.status) == (pytest.approx(best.value), "optimal")
    flying = sum(each.steps[-1].end - each.steps[0].start for each in plan.vehicles if each.steps)
    assert flying == pytest.approx(best.flying, abs=1e-6)
    assert quick_plan(mission).objective.value <= best.value + 1e-6


@settings(max_examples=20)
@given(missions("collect"))
def test_the_kernel_times_legs_as_they_are_flown(mission):
    try:
        instance = build_instance(request_for(mission))
    except InfeasibleError:
        reject()
    for v, uav in enumerate(instance.uavs):
        tour = np.flatnonzero(instance.places.allowed[v]).tolist()
        course = chart(uav, [instance.point(v, p) for p in tour])
        table = legs.dense_table(instance.legs, v)
        assert table[[-1, *tour], [*tour, -1]] == pytest.approx(course.times, abs=1e-6)


def test_it_waits_on_the_ground_as_far_as_the_first_window_lets_it():
    early, late = (
        task("e", 10, value=1, window=Window(0, 460)),
        task("l", 20, value=1, window=Window(500, 600)),
    )
    assert [s.start for s in flown(stroll(early, late), [1]).vehicles[0].steps] == [480, 500, 520]
    plan = flown(stroll(early, late), [0, 1])
    assert [step.start for step in plan.vehicles[0].steps] == [450, 460, 500, 520]


def test_a_route_that_does_not_fit_is_the_methods_fault():
    with pytest.raises(PlannerError, match="too long"):
        flown(stroll(task("far", 51, value=1)), [0])


def test_units_are_split_among_vehicles():
    mission = stroll(
        task("t", 30, demands={"s": Demand(5, 7, 10)}), vehicles=2, payloads={"s": Payload()}
    )
    plan = flown(mission, Route((0,), (Stop(0, (4,)),)), Route((0,), (Stop(0, (3,)),)))
    assert plan.objective.value == best_plan(mission).value == 35


@pytest.mark.parametrize(
    ("target", "reason"),
    [
        (
            task("t", 60, value=1),
            "range: it needs 120 s of flight, and the battery of a gives 100 s",
        ),
        (
            task("t", 30, value=1, window=Window(0, 20)),
            "window: it closes at 20 s, and a would be done at 30 s",
        ),
        (task("t", 30, value=1, window=Window(290, 400)), "window: a would land at 320 s"),
        (task("t", 30, value=1, alt=90.0), "height: it is at 90 m"),
        (task("t", 30, demands={"none": Demand(1)}), "sensor stock: it needs 'none'"),
        (task("t", 30, demands={"heavy": Demand(1)}), "sensor: no vehicle"),
        (task("t", -30, value=1), "outbid: a could earn 1 there in a flight of 60 s"),
        (task("t", 0, 40, value=1), "airspace: it is inside the no-fly zone 'z'"),
        (task("t", 30, value=0), "it is worth nothing"),
    ],
)
def test_each_unserved_target_has_its_reason(target, reason):
    mission = stroll(
        task("best", 45, value=99),
        target,
        kind=replace(STROLLER, ceiling=80, max_load=1),
        payloads={"none": Payload(stock=0), "heavy": Payload(mass=2)},
        no_fly=(Zone("z", ((0, 40),), 5),),
        duration=300.0,
    )
    (unserved,) = flown(mission, [0]).unserved
    assert unserved.reason.startswith(reason)


def test_a_lone_vehicle_flies_direct_legs():
    mission = mission_of(
        "collect", [station("s")], [Vehicle("a", QUAD, "s")], [task("t", 50, alt=105.0, value=1)]
    )
    takeoff, seen, _ = flown(mission, [0]).vehicles[0].steps
    assert (seen.layer, seen.start - takeoff.end) == (None, pytest.approx(75 / QUAD.climb_rate))


def test_a_leg_goes_round_a_corridor_through_its_layer():
    mission = pair(task("up", 300, alt=80.0, value=1), task("beyond", 300, -300, value=1))
    climbing, passing = steps_of(flown(mission, [0], [1]), "observe")
    assert (climbing.place.alt, climbing.layer) == (80, 30)
    assert min(abs(x - 300) for x, _ in passing.via) >= 15 - 1e-6
    assert steps_of(flown(mission, [], [1]), "observe")[0].via == ()


def test_of_two_corridors_too_near_each_other_the_lesser_moves_or_goes():
    best, sites = (
        task("best", 300, alt=80.0, value=9),
        (Location(305, 0, 60.0, 5), Location(400, 0, 60.0, 3)),
    )
    plan = flown(pair(best, task("t", 305, locations=sites)), [0], [1])
    assert plan.objective.value == 12
    (unserved,) = flown(pair(best, task("t", 305, locations=sites[:1])), [0], [1]).unserved
    assert unserved.reason.startswith("separation")


def test_no_corridor_is_put_by_a_pad_or_a_claimed_path():
    mission = pair(task("by_pad", 300, 290, alt=80.0, value=1), task("t", 300, alt=80.0, value=1))
    assert build_instance(request_for(mission)).places.allowed.tolist() == [
        [False, True],
        [True, True],
    ]
    start = Situation.at_start(mission)
    reservations = {"high": (Point(300, 300, 37), Point(300, -300, 37))}
    silent = replace(start, vehicles={"low": start.vehicles["low"]}, reservations=reservations)
    assert not build_instance(request_for(mission, silent)).places.allowed.any()


def test_a_corridor_keeps_its_place_beside_a_claimed_route_that_goes_round_it():
    mission = pair(task("t", 300, alt=80.0, value=1))
    start = Situation.at_start(mission)
    detour = ((300, 200), (315, 15), (315, -15), (300, -200))
    reservations = {"high": tuple(Point(*corner, 37) for corner in detour)}
    kept = replace(start, vehicles={"low": start.vehicles["low"]}, reservations=reservations)
    assert build_instance(request_for(mission, kept)).places.allowed.all()


def test_the_corridor_of_a_silent_vehicle_is_flown_round():
    mission = pair(task("beyond", 300, -300, value=1))
    start = Situation.at_start(mission)
    silent = replace(
        start, vehicles={"high": start.vehicles["high"]}, reservations={"low": (Point(300, 0, 80),)}
    )
    assert steps_of(flown(mission, [0], situation=silent), "observe")[0].via


def test_no_corridor_is_put_in_the_way_of_a_vehicle_that_the_wind_sends_home():
    mission = pair(task("t", 100, alt=30.0, value=1), kind=replace(QUAD, name="slow", speed=4))
    mission = replace(mission, wind=replace(mission.wind, speed=3.8, direction=90))
    situation = situation_of(mission, low={"station": None, "place": Point(200, 0, 30)})
    assert not build_instance(request_for(mission, situation)).places.allowed.any()


def test_detours_that_no_table_holds_are_cut_to_fit(monkeypatch):
    monkeypatch.setattr(legs, "_MOST_PAIRS_WITH_DETOURS", 0)
    wall = Zone("wall", ((10, -1), (60, -1), (60, 1), (10, 1)))
    mission = stroll(task("n", 35, 5, value=2), task("s", 35, -5, value=1), no_fly=(wall,))
    assert flown(mission, [0, 1]).objective.value == 2


def test_a_replan_keeps_what_is_aboard_and_what_is_earned():
    wants = {"x": Demand(1, units=3), "y": Demand(50)}
    payloads = {"x": Payload(stock=1), "y": Payload()}
    mission = stroll(task("t", 10, demands=wants), vehicles=2, payloads=payloads)
    past = [Visit("t", "a", 5, 5, units=(("x", 1),)), Visit("gone", "b", 5, 5)]
    situation = situation_of(mission, 20.0, past, a={"station": None, "place": Point(20, 0)})
    plan = quick_plan(mission, replace(situation, fittings={"a": ("x",)}))
    assert [(each.sensors, len(each.steps)) for each in plan.vehicles] == [(("x",), 2), ((), 0)]
    assert (steps_of(plan, "observe")[0].units, plan.objective.value) == ((("x", 2),), 3)


def test_the_shared_example():
    plan = quick_plan(sample_mission("collect.yaml"))
    assert {"bridge", "farm"} <= {step.target for step in steps_of(plan, "observe")}
