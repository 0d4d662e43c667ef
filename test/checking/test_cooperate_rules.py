"""The checker on `cooperate` plans whose times and fuel are worked out by hand."""

from dataclasses import replace
from itertools import product

import pytest
from builders import mission_of, situation_of, station

from uav_mission_planner.checking.checker import check
from uav_mission_planner.model.cooperation import (
    NO_LATER_THAN,
    Dependency,
    Profile,
    Profiles,
    Weights,
)
from uav_mission_planner.model.mission import (
    Point,
    Safety,
    Sensor,
    Target,
    Vehicle,
    VehicleType,
    Wind,
)
from uav_mission_planner.model.plan import Plan, Step, Unserved, VehiclePlan
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.model.tasks import Window

PROFILES = Profiles(Profile(8, 0.09), Profile(10, 0.03), Profile(10, 0.05), Profile(20, 0.08))
HYBRID = VehicleType("hybrid", 10, 2000, profiles=PROFILES)
EO, LIDAR = Sensor(profile=Profile(5, 0.08), alt=60), Sensor(profile=Profile(4, 0.12), alt=100)
NEAR = Target("near", 800, 0, dwell=100, affinities={"eo": 1})
FAR = Target("far", 1800, 0, dwell=100, affinities={"lidar": 1, "eo": 1})
SIDE = Target("side", 0, 800, dwell=200, affinities={"eo": 1})
A = Vehicle("a", HYBRID, "base", sensors={"lidar": LIDAR, "eo": EO})
B = Vehicle("b", HYBRID, "base", sensors={"eo": EO})
MISSION = mission_of("cooperate", [station("base")], [A, B], [NEAR, FAR, SIDE], idealised=True)


def at_base(action, time):
    return Step(action, time, time, station="base")


def task(name, start, dwell=100, **more):
    return Step("observe", start, start + dwell, target=name, **more)


def plan_of(unserved=(), **steps):
    vehicles = tuple(VehiclePlan(name, tuple(own)) for name, own in steps.items())
    return Plan("cooperate", vehicles, unserved=tuple(Unserved(each, "") for each in unserved))


def sortie(*tasks, lands, takes_off=0):
    return [at_base("takeoff", takes_off), *tasks, at_base("land", lands)]


def plan_with(far=None, lands=580):
    """Up to `near`, level to `far` and down is 0.256 of fuel, and `side` is 0.176."""
    a = sortie(task("near", 100), far or task("far", 300), lands=lands)
    return plan_of(a=a, b=sortie(task("side", 100, 200), lands=380))


def broken(mission, plan, *situation, **options):
    return {each.rule for each in check(mission, plan, *situation, **options).violations}


@pytest.mark.parametrize(
    ("level", "cost"),
    [(1, 2), (2, 1.8 + 0.1 * 960 / 3600), (3, 1.8 + 0.048 + 5.8), (4, 1.8 + 0.0432 + 5.8)],
)
def test_the_cost_at_each_level(level, cost):
    verdict = check(replace(MISSION, level=level, weights=Weights(finish=0.01)), plan_with())
    assert verdict.feasible
    assert (verdict.objective.name, verdict.objective.value) == ("cost", pytest.approx(cost))


@pytest.mark.parametrize(
    ("far", "fuel"),
    [
        (task("far", 250), 0.256 + 0.03),  # only a dash is in time
        (task("far", 300, profile="dash"), 0.256 + 0.03 + 0.025),
        (task("far", 325), 0.256 + 0.0125),
        (task("far", 325, sensors=("lidar",)), 0.256 + 0.04 + 0.008),
        (task("far", 325, profile="climb"), 0.256 + 0.04 + 0.008),  # so it uses the lidar
        (task("far", 325, place=Point(1800, 0, 100)), 0.256 + 0.04 + 0.008),
    ],
)
def test_what_a_step_leaves_unsaid_is_read_in_its_favour(far, fuel):
    verdict = check(MISSION, plan_with(far, lands=far.end + 180))
    assert verdict.feasible
    assert verdict.usage["a"].fuel == pytest.approx(fuel)


def test_a_sensor_is_inferred_from_the_leg_after_it():
    """The lidar costs more, but only from its height is the next leg a quick enough descent."""
    kind = replace(HYBRID, profiles=PROFILES._replace(descend=Profile(40, 0.05)))
    mission = replace(MISSION, vehicles=(replace(A, type=kind),), targets=(NEAR, FAR))
    assert not broken(mission, plan_of(a=sortie(task("far", 225), task("near", 350), lands=470)))


def test_waiting_before_take_off_is_free():
    mission = replace(MISSION, targets=(SIDE,))
    plans = (plan_of(b=sortie(task("side", 600, 200), lands=880, takes_off=t)) for t in (500, 0))
    fuels = [check(mission, each).usage["b"].fuel for each in plans]
    assert fuels == pytest.approx([0.176, 0.176 + 0.25])


@pytest.mark.parametrize(
    ("rule", "first_level", "changes", "plan"),
    [
        ("target", 1, {}, plan_of(["near", "far"], b=plan_with().vehicles[1].steps)),
        (
            "target",
            1,
            {"targets": (NEAR,)},
            plan_of(**dict.fromkeys("ab", sortie(task("near", 100), lands=280))),
        ),
        ("sensor", 1, {}, plan_with(task("far", 300, sensors=("eo", "lidar")))),
        ("sensor", 1, {"vehicles": (A, replace(B, sensors={"ir": EO}))}, plan_with()),
        (
            "sensor",
            1,
            {"targets": (NEAR, replace(FAR, affinities={"lidar": 1}), SIDE)},
            plan_with(task("far", 300, sensors=("eo",))),
        ),
        ("time", 2, {}, plan_with(task("far", 240))),
        ("time", 2, {}, plan_with(task("far", 300, 99))),
        ("time", 2, {}, plan_with(task("far", 300, 101), lands=581)),
        ("time", 2, {"duration": 579}, plan_with()),
        ("window", 2, {"targets": (NEAR, replace(FAR, window=Window(0, 399)), SIDE)}, plan_with()),
        ("window", 2, {"targets": (NEAR, replace(FAR, window=Window(301)), SIDE)}, plan_with()),
        ("place", 2, {}, plan_with(task("far", 300, place=Point(1790, 0, 60)))),
        ("height", 2, {}, plan_with(task("far", 325, place=Point(1800, 0, 70)), lands=605)),
        ("profile", 2, {}, plan_with(task("far", 300, profile="descend"))),
        (
            "sequence",
            2,
            {"targets": (NEAR, FAR)},
            plan_of(
                a=sortie(task("near", 100), lands=280)
                + sortie(task("far", 600), lands=880, takes_off=300)
            ),
        ),
        ("battery", 3, {"vehicles": (replace(A, fuel=0.255), B)}, plan_with()),
        ("dependency", 5, {"dependencies": (Dependency("far", "precedes", "side"),)}, plan_with()),
        (
            "dependency",
            5,
            {"dependencies": (Dependency("far", "same_vehicle", "side"),)},
            plan_with(),
        ),
        (
            "dependency",
            5,
            {"dependencies": (Dependency("far", "different_vehicle", "near"),)},
            plan_with(),
        ),
    ],
)
def test_a_broken_rule_counts_from_its_level_on(rule, first_level, changes, plan):
    for level in range(1, 6):
        found = broken(replace(MISSION, level=level, **changes), plan)
        assert found == ({rule} if level >= first_level else set())


def test_fuel_that_just_suffices():
    assert not broken(replace(MISSION, vehicles=(replace(A, fuel=0.256), B)), plan_with())


@pytest.mark.parametrize("relation", NO_LATER_THAN)
def test_the_checker_and_the_planners_mean_the_same_by_a_relation(relation):
    outcomes = set()
    for start, dwell in product(range(200, 800, 50), (100, 200, 300)):
        mission = replace(
            MISSION,
            targets=(replace(NEAR, dwell=dwell), SIDE),
            dependencies=(Dependency("near", relation, "side"),),
        )
        a = sortie(task("near", start, dwell), lands=start + dwell + 80)
        times = ((start, start + dwell), (500, 700))
        holds = all(
            times[early.task][early.is_end] <= times[late.task][late.is_end]
            for early, late in NO_LATER_THAN[relation]
        )
        plan = plan_of(a=a, b=sortie(task("side", 500, 200), lands=780))
        assert broken(mission, plan) == (set() if holds else {"dependency"})
        outcomes.add(holds)
    assert outcomes == {True, False}


@pytest.mark.parametrize("lands_from", [60, 30])
def test_the_real_travel_model_at_each_profiles_speed(lands_from):
    mission = replace(
        MISSION, idealised=False, safety=Safety(), vehicles=(B,), targets=(NEAR,), wind=Wind(3, 90)
    )
    up, out = 6 + 30 / 2.5, 800 / (8 - 3) + 8 / 2.5 + 2.5
    back, down = 80 + 10 / 2.5 + 2.5, (lands_from - 10) / 1.5 + 10 / 0.55 + 3.5

    def flown(hurry):
        start = up + out - hurry
        steps = [
            Step("takeoff", 0, up, station="base"),
            task("near", start),
            Step("land", start + 100 + back, start + 100 + back + down, station="base"),
        ]
        return check(mission, plan_of(b=steps))

    assert flown(0).feasible
    fuel = (up + out) * 0.00072 + 0.04 + (back + down) * 0.0003
    assert flown(0).usage["b"].fuel == pytest.approx(fuel)
    assert [each.rule for each in flown(0.1).violations] == ["time"]


def in_flight(*dependencies, side=(100, 300)):
    """At 200 s `a` has done `near`, and `b` has `side` and is out of the plan."""
    mission = replace(MISSION, dependencies=tuple(Dependency(*d.split()) for d in dependencies))
    visits = [Visit("near", "a", 100, 200), *([Visit("side", "b", *side)] if side else [])]
    aloft = {"station": None, "place": Point(800, 0, 60), "charge": 0.5}
    situation = situation_of(mission, 200, visits, a=aloft)
    return mission, replace(situation, vehicles={"a": situation.vehicles["a"]})


REST = [task("far", 320), at_base("land", 600)]


def test_in_flight_the_cost_counts_from_now_and_waiting_is_paid():
    mission, situation = in_flight()
    verdict = check(mission, plan_of(a=REST), situation)
    assert verdict.feasible
    assert verdict.objective.value == pytest.approx(0.9 + 0.1 * (0.01 + 0.05 + 0.04 + 0.054))


@pytest.mark.parametrize(
    ("dependency", "side", "holds"),
    [
        ("side precedes near", (100, 300), True),  # the past is not judged
        ("side precedes far", (150, 350), False),
        ("side meets far", (100, 300), False),
        ("side meets far", (118, 318), True),  # within the tolerance for equal times
        ("side meets far", (0, 190), True),  # that moment has passed
        ("side same_vehicle far", (100, 300), False),
    ],
)
def test_in_flight_a_visit_binds_what_is_planned(dependency, side, holds):
    mission, situation = in_flight(dependency, side=side)
    assert broken(mission, plan_of(a=REST), situation) == (set() if holds else {"dependency"})


@pytest.mark.parametrize(
    ("dependency", "unserved", "rules"),
    [
        ("far precedes side", ["side"], set()),
        ("far precedes side", [], {"target"}),
        ("side precedes far", ["side"], {"dependency"}),
        ("far during side", ["side"], {"dependency"}),
        ("side during far", ["side"], set()),
    ],
)
def test_in_flight_a_listed_task_may_be_left_out_with_its_dependants(dependency, unserved, rules):
    mission, situation = in_flight(dependency, side=None)
    assert broken(mission, plan_of(unserved, a=REST), situation, may_leave_out=True) == rules
