"""A sound plan, written out by hand, and each way to break it."""

import math
from dataclasses import replace

import pytest
from builders import (
    QUAD,
    WALKER,
    box,
    mission_of,
    missions,
    one_of,
    quick_plan,
    situation_of,
    small_monitor,
    station,
)
from hypothesis import assume, given, reject, settings
from hypothesis import strategies as st

from uav_mission_planner.checking.checker import check
from uav_mission_planner.model.mission import Point, Sensor, Target, Vehicle, Wind, Zone
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.planners.errors import InfeasibleError

MISSION = small_monitor()
UP = Step("takeoff", 0, 18, "west", place=Point(0, 0, 30))
NEAR = Step("observe", 34.5, 36.5, target="t1", place=Point(100, 0, 30))
BEYOND = Step("observe", 70, 72, target="t2", place=Point(300, 0, 30), via=((200, -40),))
DOWN = Step("land", 90, 126, "east", place=Point(400, 0, 30))
SWAP = Step("swap", 126, 156, "east")
SOUND = (UP, NEAR, BEYOND, DOWN, SWAP)


def plan_of(*steps, kind="monitor", **others):
    plans = (VehiclePlan(name, tuple(own)) for name, own in {"a": steps, **others}.items())
    return Plan(kind, tuple(plans))


def broken_rules(mission, plan, situation=None):
    return {violation.rule for violation in check(mission, plan, situation).violations}


def with_step(index, **changes):
    return plan_of(*(s._replace(**changes) if n == index else s for n, s in enumerate(SOUND)))


def with_vehicle(**changes):
    first, second = MISSION.vehicles
    return replace(MISSION, vehicles=(replace(first, **changes), second))


def test_the_sound_plan_passes_and_is_scored():
    verdict = check(MISSION, plan_of(*SOUND))
    assert verdict.violations == ()
    assert verdict.objective.value == 34.5**2 + 865.5**2 + 4 * (70**2 + 830**2) + 900**2
    assert verdict.min_charge == pytest.approx(1 - 126 / 600)


RIVAL = (
    Step("takeoff", 0, 18, "east"),
    Step("observe", 71, 73, target="t2"),
    Step("land", 100, 140, "east"),
)
BROKEN_PLANS = {
    "of another kind": (plan_of(*SOUND, kind="surveil"), "reference"),
    "unknown vehicle": (plan_of(*SOUND, ghost=()), "reference"),
    "vehicle twice": (Plan("monitor", (VehiclePlan("a", SOUND),) * 2), "reference"),
    "unknown target": (with_step(2, target="t9"), "reference"),
    "unknown station": (with_step(4, station="north"), "reference"),
    "no take-off": (plan_of(*SOUND[1:]), "sequence"),
    "no landing": (plan_of(*SOUND[:3]), "sequence"),
    "swap in the air": (plan_of(*SOUND[:3], SWAP), "sequence"),
    "swap at another station": (with_step(4, station="west"), "sequence"),
    "negative time": (with_step(0, start=-5), "time"),
    "not a number": (with_step(4, end=math.nan), "time"),
    "overlapping steps": (with_step(4, start=120), "time"),
    "climb too fast": (with_step(0, start=0.1), "time"),
    "leg too fast": (with_step(1, start=34.4), "time"),
    "picture too short": (with_step(1, end=36.4), "time"),
    "descent too fast": (with_step(3, end=125), "time"),
    "swap too short": (with_step(4, end=155), "time"),
    "into the reserve": (plan_of(*SOUND[:3], DOWN._replace(start=445, end=481)), "battery"),
    "one spare too many": (plan_of(*SOUND, SWAP._replace(start=156, end=186)), "stock"),
    "beside the target": (with_step(1, place=Point(99, 0, 30)), "place"),
    "beside the station": (with_step(0, place=Point(41, 0, 30)), "place"),
    "under the floor": (with_step(1, place=Point(100, 0, 29)), "height"),
    "over the ceiling": (with_step(1, place=Point(100, 0, 121)), "height"),
    "through the zone": (with_step(2, via=()), "airspace"),
    "clipping the zone": (with_step(2, via=((200, -31),)), "airspace"),
    "two at one target": (plan_of(*SOUND, b=RIVAL), "target"),
}


@pytest.mark.parametrize("fault", BROKEN_PLANS)
def test_a_broken_plan_is_rejected(fault):
    plan, rule = BROKEN_PLANS[fault]
    assert rule in broken_rules(MISSION, plan)


WEST, EAST = MISSION.stations
STRICTER_MISSIONS = {
    "fence": (replace(MISSION, fence=box(-50, -20, 450, 200)), "airspace"),
    "polygon": (replace(MISSION, no_fly=(Zone("z", box(40, -5, 60, 5)),)), "airspace"),
    "closed station": (replace(MISSION, stations=(WEST, replace(EAST, open=False))), "place"),
    "head wind": (replace(MISSION, wind=Wind(1, 90)), "time"),
    "gale from behind": (replace(MISSION, wind=Wind(9, 270)), "wind"),
    "other end": (with_vehicle(end="west"), "sequence"),
    "low charge": (with_vehicle(charge=0.4), "battery"),
    "no spare of its type": (with_vehicle(type=replace(QUAD, name="hexa")), "stock"),
    "slow climb": (with_vehicle(type=replace(QUAD, climb_rate=2)), "time"),
    "target's height": (
        replace(MISSION, targets=tuple(replace(t, alt=40) for t in MISSION.targets)),
        "height",
    ),
}


@pytest.mark.parametrize("change", STRICTER_MISSIONS)
def test_the_sound_plan_fails_a_stricter_mission(change):
    mission, rule = STRICTER_MISSIONS[change]
    assert broken_rules(mission, plan_of(*SOUND)) == {rule}


def test_a_zone_near_its_end_does_not_excuse_a_vehicle_from_going_there():
    mission = replace(with_vehicle(end="west"), no_fly=(Zone("tree", ((0, 20),), 5),))
    assert broken_rules(mission, plan_of(*SOUND)) == {"sequence"}


def test_a_replan_may_not_begin_in_the_past_or_clash_with_a_promise():
    late = situation_of(MISSION, 5, a={"ready_at": 0})
    promised = situation_of(MISSION, visits=[Visit("t2", "b", 69, 71)])
    assert broken_rules(MISSION, plan_of(*SOUND), late) == {"time"}
    assert broken_rules(MISSION, plan_of(*SOUND), promised) == {"target"}


def test_a_vehicle_inside_a_zone_may_leave_it_but_not_go_back():
    inside = situation_of(MISSION, a={"station": None, "place": Point(210, 0, 30)})
    assert broken_rules(MISSION, plan_of(DOWN), inside) == set()
    back = DOWN._replace(via=((210, 50), (210, 0)))
    assert broken_rules(MISSION, plan_of(back), inside) == {"airspace"}


def test_without_a_duration_the_horizon_counts_swaps_and_unused_spares():
    walker = Vehicle("a", replace(WALKER, swap_time=7), "s", charge=0.5)
    targets = [Target("t", 10, 0, priority=2, last_seen=3)]
    mission = mission_of("monitor", [station("s", walker=3)], [walker], targets, idealised=True)
    verdict = check(mission, plan_of(Step("swap", 0, 7, "s")))
    assert verdict.objective.value == (2 * (3 + 50 + 107 + 200)) ** 2


SENSORS = {"vis": Sensor(0.5, drain_per_hour=36), "ir": Sensor(range=5), "sar": Sensor()}
WATCHED = mission_of(
    "surveil",
    [station("s")],
    [
        Vehicle(name, replace(WALKER, endurance=1000), "s", sensors=SENSORS, sensor_energy=0.5)
        for name in "ab"
    ],
    [
        Target("t", 10, 0, priority=4, dwell=20, min_gap=15, affinities={"vis": 0.5, "ir": 1.0}),
        Target("once", 0, 10, dwell=20, max_visits=1),
    ],
    idealised=True,
    duration=200.0,
    mapping_interval=10.0,
)


def watching(*watches):
    steps = [
        Step("observe", start, end, target=target, place=Point(0, 0, 30), sensors=sensors)
        for target, start, end, *sensors in watches
    ]
    last = steps[-1].end
    return (Step("takeoff", 0, 0, "s"), *steps, Step("land", last, last, "s"))


def test_a_surveil_that_drains_the_sensor_or_meets_the_end_earns_its_share():
    steps = watching(
        ("t", 0, 20, "vis"), ("t", 40, 60, "vis"), ("t", 80, 90, "vis"), ("once", 190, 200, "sar")
    )
    verdict = check(WATCHED, plan_of(*steps, kind="surveil"))
    assert verdict.violations == ()
    assert verdict.objective.value == pytest.approx(2.5 * 4 * 0.5 * 0.5 + 0.5)


BROKEN_SURVEILS = {
    "no sensor": ([("t", 0, 20)], "sensor"),
    "two sensors": ([("t", 0, 20, "vis", "ir")], "sensor"),
    "not carried": ([("once", 0, 20, "lidar")], "sensor"),
    "not taken": ([("t", 0, 20, "sar")], "sensor"),
    "overdrawn": ([("t", start, start + 20, "vis") for start in (0, 40, 80)], "sensor"),
    "out of range": ([("t", 0, 20, "ir")], "place"),
    "too long": ([("t", 0, 21, "vis")], "time"),
    "broken off": ([("t", 0, 19, "vis")], "time"),
    "between events": ([("t", 5, 25, "vis")], "time"),
    "past the end": ([("t", 190, 210, "vis")], "time"),
    "too soon": ([("t", 0, 20, "vis"), ("t", 30, 50, "vis")], "target"),
    "too often": ([("once", 0, 20, "sar"), ("once", 20, 40, "sar")], "target"),
}


@pytest.mark.parametrize("fault", BROKEN_SURVEILS)
def test_a_broken_surveil_is_rejected(fault):
    watches, rule = BROKEN_SURVEILS[fault]
    assert broken_rules(WATCHED, plan_of(*watching(*watches), kind="surveil")) == {rule}


def test_a_target_has_one_watcher():
    plan = plan_of(*watching(("t", 0, 20, "vis")), kind="surveil", b=watching(("t", 10, 30, "vis")))
    assert broken_rules(WATCHED, plan) == {"target"}


def without_a_landing(steps, at):
    landings = [n for n, step in enumerate(steps) if step.action == "land"]
    gone = landings[at % len(landings)]
    return steps[:gone] + steps[gone + 1 :]


def landing_sooner(steps, at):
    last = max(n for n, step in enumerate(steps) if step.action == "land")
    return (*steps[:last], steps[last]._replace(start=steps[last].start - 0.01))


def landing_much_later(steps, at):
    return (*steps[:-1], steps[-1]._replace(start=steps[-1].start + 1e3, end=steps[-1].end + 1e3))


def with_a_step_twice(steps, at):
    moves = [n for n, step in enumerate(steps) if step.action in ("takeoff", "land")]
    twice = moves[at % len(moves)]
    return steps[: twice + 1] + steps[twice:]


def swapping_on(steps, at):
    end, there = steps[-1].end, steps[-1].station
    return (*steps, *(Step("swap", end + 50 * n, end + 50 * (n + 1), there) for n in range(4)))


@pytest.mark.parametrize(
    ("spoil", "rule"),
    [
        (without_a_landing, "sequence"),
        (landing_sooner, "time"),
        (landing_much_later, "battery"),
        (with_a_step_twice, "sequence"),
        (swapping_on, "stock"),
    ],
)
@settings(max_examples=25)
@given(mission=one_of("monitor", "surveil").flatmap(missions), at=st.integers(0, 20))
def test_any_plan_is_rejected_once_it_is_spoilt(spoil, rule, mission, at):
    try:
        plan = quick_plan(mission)
    except InfeasibleError:
        reject()
    busiest = max(plan.vehicles, key=lambda vehicle: len(vehicle.steps))
    assume(busiest.steps)
    spoilt = replace(busiest, steps=spoil(busiest.steps, at))
    vehicles = tuple(spoilt if each is busiest else each for each in plan.vehicles)
    assert rule in broken_rules(mission, replace(plan, vehicles=vehicles))
