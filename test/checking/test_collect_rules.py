"""The checker on `collect` plans that give no more than they must."""

from dataclasses import replace

import pytest
from builders import QUAD, mission_of, quick_plan, situation_of, station
from collect_missions import STROLLER, stroll, task

from uav_mission_planner.checking.checker import check
from uav_mission_planner.checking.scores import score
from uav_mission_planner.model.mission import Point, Vehicle
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.model.tasks import Demand, Location, Payload, Window

MISSION = stroll(
    task("scan", 10, demands={"x": Demand(5, 3, 4), "y": Demand(2)}),
    task(
        "roof",
        20,
        dwell=5.0,
        window=Window(20, 60),
        locations=(Location(20, 0, 30.0, 7), Location(20, 0, 90.0, 9)),
    ),
    vehicles=2,
    kind=replace(STROLLER, climb_rate=1, ceiling=50, slots=2, max_load=2),
    payloads={"x": Payload(1, 10, stock=1), "y": Payload(1), "z": Payload(), "big": Payload(2)},
    duration=200.0,
)


def seen(target, start, end, **more):
    return Step("observe", start, end, target=target, **more)


def sortie(*stops, name="a", fit=("x",), leaves=0, lands=80):
    steps = (Step("takeoff", leaves, leaves, "base"), *stops, Step("land", lands, lands, "base"))
    return VehiclePlan(name, steps, fit)


def verdict_on(*vehicles, situation=None):
    return check(MISSION, Plan("collect", vehicles), situation)


@pytest.mark.parametrize(
    ("vehicle", "value"),
    [
        (sortie(seen("scan", 10, 22)), 15),
        (sortie(seen("scan", 10, 19), fit=("x", "y")), 12),
        (sortie(seen("scan", 10, 22, sensors=("y",)), fit=("x", "y")), 2),
        (sortie(seen("scan", 10, 22, units=(("x", 1),)), lands=90), 5),
        (sortie(seen("roof", 30, 35, location=0)), 7),
        (sortie(seen("roof", 55, 60, place=Point(20, 0, 30))), 7),
        (sortie(leaves=110, lands=200), 0),
    ],
)
def test_a_sound_plan_and_its_value(vehicle, value):
    verdict = verdict_on(vehicle)
    assert (verdict.violations, verdict.objective.value) == ((), value)


ONE = (("x", 1),)


@pytest.mark.parametrize(
    ("rule", "vehicles"),
    [
        ("battery", [sortie(lands=91)]),
        ("time", [sortie(leaves=150, lands=201)]),
        ("time", [sortie(seen("roof", 29, 35, location=0))]),
        ("time", [sortie(seen("roof", 30, 34, location=0))]),
        ("time", [sortie(seen("roof", 45, 50, location=0, layer=0.0))]),
        ("time", [sortie(seen("scan", 10, 21, units=(("x", 3),)))]),
        ("window", [sortie(seen("roof", 56, 61, location=0), lands=85)]),
        ("height", [sortie(seen("roof", 40, 45, location=0, place=Point(20, 0, 35)))]),
        ("place", [sortie(seen("scan", 20, 30, place=Point(15, 0, 0)))]),
        ("reference", [sortie(seen("roof", 30, 35))]),
        ("reference", [sortie(seen("roof", 30, 35, location=2))]),
        ("reference", [sortie(fit=("sonar",))]),
        ("sensor", [sortie(seen("scan", 10, 22, units=ONE), fit=("y",))]),
        ("sensor", [sortie(seen("scan", 10, 22), fit=())]),
        ("fitting", [sortie(fit=("x", "y", "z"))]),
        ("fitting", [sortie(fit=("x", "big"))]),
        ("stock", [sortie(), sortie(name="b")]),
        ("target", [sortie(seen("scan", 10, 30, units=(("x", 4),)))]),
        ("target", [sortie(seen("roof", 30, 35, location=0), name=n, fit=()) for n in "ab"]),
        ("sequence", [VehiclePlan("a", sortie(lands=5).steps + sortie(leaves=9, lands=12).steps)]),
        ("sequence", [VehiclePlan("a", (Step("swap", 0, 0, "base"),))]),
    ],
)
def test_each_rule(rule, vehicles):
    assert {each.rule for each in verdict_on(*vehicles).violations} == {rule}


def test_the_ceiling_holds_in_the_papers_world():
    verdict = verdict_on(sortie(seen("roof", 55, 60, location=1)))
    assert "height" in {each.rule for each in verdict.violations}


def test_in_mid_flight_fittings_are_fixed_and_a_sortie_is_not_flown_twice():
    aloft = situation_of(MISSION, a={"station": None, "place": Point(5, 0)})
    aloft = replace(aloft, fittings={"a": ("x",)}, launched=frozenset("a"))
    onwards = VehiclePlan("a", sortie(seen("scan", 10, 22)).steps[1:])

    def rules(*vehicles, situation=aloft):
        return [each.rule for each in verdict_on(*vehicles, situation=situation).violations]

    assert rules(onwards) == []
    assert rules(replace(onwards, sensors=("y",))) == ["fitting"]
    assert rules(onwards, sortie(name="b")) == ["stock"]
    assert rules(sortie(), situation=replace(situation_of(MISSION), launched=aloft.launched)) == [
        "sequence"
    ]


def test_visits_as_flown_earn_what_lay_inside_the_window_and_only_once():
    def value(*visits):
        return score(MISSION, visits, 200).value

    assert value(Visit("roof", "a", 18, 26, location=1), Visit("roof", "b", 30, 35)) == 9
    assert value(Visit("roof", "a", 57, 63)) == 0
    assert value(Visit("scan", "a", 0, 9, units=(("x", 3),))) == 10
    assert value(*[Visit("scan", "a", 0, 9, units=(("x", 2),))] * 2) == 15


def test_a_column_is_checked_in_space_and_time():
    fleet = [Vehicle("low", QUAD, "west"), Vehicle("high", QUAD, "east")]
    stations = [station("west"), station("east", 600)]
    mission = mission_of("collect", stations, fleet, [task("t", 300, alt=80.0, value=1)])
    (climber,) = quick_plan(replace(mission, vehicles=tuple(fleet[:1]))).vehicles
    takeoff, observe, land = climber.steps
    steps = (
        takeoff,
        observe._replace(start=100, end=100, layer=30.0),
        land._replace(start=200, end=260, layer=30.0),
    )

    def rules(height):
        pad, place = Point(600, 0, height), Point(300, 0, height)
        hover = (
            Step("takeoff", 0, 50, "east", place=pad),
            Step("observe", 87, 150, target="other", place=place),
            Step("land", 190, 300, "east", place=pad),
        )
        wider = replace(mission, targets=(*mission.targets, task("other", 300, value=1)))
        plan = Plan("collect", (VehiclePlan("low", steps), VehiclePlan("high", hover)))
        return [each.rule for each in check(wider, plan).violations]

    assert (rules(60), rules(90)) == (["separation"], [])
