"""Separation, and planning again in flight."""

import random
from dataclasses import replace
from itertools import combinations

import pytest
from builders import QUAD, mission_of, quick_plan, situation_of, station, steps_of
from cooperate_tiny import tiny_mission

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.model.cooperation import SYNC_TOLERANCE, Dependency
from uav_mission_planner.model.mission import Point, Sensor, Target, Vehicle, Wind
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.planners.errors import ConflictError
from uav_mission_planner.planners.solve import solve


def task(name, x, y=0.0, sensor=None, **more):
    return Target(name, x, y, **{"dwell": 30.0, "affinities": sensor and {sensor: 1.0}, **more})


def pair_of(*tasks, ties=(), heights=(None, None), **more):
    """`a` carries eo, and `b` lidar."""
    fleet = [
        Vehicle(name, QUAD, "base", sensors={sensor: Sensor(alt=alt)})
        for name, sensor, alt in zip("ab", ("eo", "lidar"), heights, strict=True)
    ]
    ties = tuple(Dependency(*each.split()) for each in ties)
    return mission_of("cooperate", [station("base")], fleet, tasks, dependencies=ties, **more)


def together(heights=(None, None), alts=(None, None), apart=0.0):
    watch, scan = task("watch", 300, 0, "eo"), task("scan", 300, apart, "lidar")
    tasks = (replace(each, alt=alt) for each, alt in zip((watch, scan), alts, strict=True))
    return pair_of(*tasks, ties=["scan equals watch"], heights=heights)


def reasons(plan):
    return {each.target: each.reason for each in plan.unserved}


@pytest.mark.parametrize(
    "mission",
    [
        together(),
        together(heights=(80.0, 50.0)),
        together(heights=(30.0, None)),
        together(heights=(None, 31.0)),
        together(alts=(90.0, 50.0)),
        together(heights=(60.0, 60.0), alts=(None, 70.0)),
        together(heights=(60.0, 60.0), apart=23.0),
    ],
)
def test_two_vehicles_watch_one_place_at_once(mission):
    one, other = steps_of(solve(mission), "observe")
    assert one.start == pytest.approx(other.start)


def test_one_height_for_both_is_blamed_on_separation():
    with pytest.raises(ConflictError) as raised:
        solve(together(heights=(60.0, 60.0), apart=5.0))
    text = str(raised.value)
    assert "Separation is the cause" in text
    assert "give scan an alt of 67 m" in text
    assert "move scan to 23 m from watch, at x: 300, y: 23" in text


def test_layers_lie_at_the_heights_of_the_sensors_and_cost_nobody_its_flight():
    mission = pair_of(task("any", 300), heights=(80.0, 50.0))
    assert [allocation.layer for allocation in allocate(mission).values()] == [80.0, 50.0]
    many = tuple(replace(mission.vehicles[0], id=f"v{n}") for n in range(13))
    assert not any(each.grounded for each in allocate(replace(mission, vehicles=many)).values())


def test_a_leg_goes_round_the_corridor_of_another_in_a_close_row():
    row = [task(f"t{n}", 300 + 25 * n, 0, ("eo", "lidar")[n % 2]) for n in range(5)]
    mission = pair_of(*row, heights=(60.0, 60.0))
    plan = solve(mission)
    level = next(name for name, allocation in allocate(mission).items() if allocation.layer == 60)
    assert plan.status == "optimal"
    assert all(step.via for step in steps_of(plan, "observe", level)[1:])


def test_a_corridor_keeps_clear_of_a_claimed_path():
    mission = pair_of(task("low", 300, 0, "lidar", alt=30.0), task("high", 0, 300, alt=90.0))
    allocations = allocate(mission)
    allocations = {
        "a": replace(allocations["a"], layer=30.0),
        "b": replace(allocations["b"], layer=90.0),
    }
    situation = situation_of(mission, 10.0)
    assert quick_plan(mission, situation, allocations=allocations).unserved == ()
    claimed = replace(situation, reservations={"a": (Point(200, 0, 30), Point(400, 0, 30))})
    assert (
        "separation keeps b"
        in reasons(quick_plan(mission, claimed, allocations=allocations))["low"]
    )


def test_a_wind_that_beats_everyone_is_named():
    with pytest.raises(ConflictError, match="cannot make way against a wind"):
        solve(pair_of(task("any", 300), wind=Wind(9.5)))


@pytest.mark.parametrize(
    ("tie", "is_lost_too"),
    [
        ("scan precedes look", True),
        ("look precedes scan", False),
        ("scan meets look", True),
        ("scan overlaps look", True),
        ("look during scan", True),
        ("scan during look", False),
        ("look starts scan", True),
        ("look finishes scan", True),
        ("scan equals look", True),
        ("scan different_vehicle look", False),
    ],
)
def test_a_lost_sensor_takes_its_tasks_and_their_dependants(tie, is_lost_too):
    mission = pair_of(task("scan", 300, 0, "lidar"), task("look", 0, 300), ties=[tie])
    situation = situation_of(mission, 50.0)
    plan = quick_plan(mission, replace(situation, vehicles={"a": situation.vehicles["a"]}))
    dependant = {"look": "depends on scan, which cannot be done"} if is_lost_too else {}
    assert reasons(plan) == {
        "scan": "needs lidar, and no vehicle that is left carries it",
        **dependant,
    }


@pytest.mark.parametrize("late", [-20.0, SYNC_TOLERANCE - 1, SYNC_TOLERANCE + 1])
def test_a_partner_that_is_a_little_late_is_kept(late):
    mission = together()
    place = Point(300, 0, allocate(mission)["b"].layer)
    state = {"station": None, "place": place, "ready_at": 100 + late}
    situation = situation_of(mission, 70.0, [Visit("watch", "a", 100, 130)], b=state)
    plan = quick_plan(mission, situation)
    if late > SYNC_TOLERANCE:
        assert "'scan equals watch' has it start by 105 s" in reasons(plan)["scan"]
    else:
        assert steps_of(plan, "observe")[0].start == pytest.approx(100 + max(0, late))
    assert plan.vehicles[1].steps[-1].action == "land"


def test_what_was_done_binds_the_vehicle_and_there_is_no_second_sortie():
    tasks = task("first", 300), task("second", 0, 300)
    done = [Visit("first", "a", 60, 90)]
    other = pair_of(*tasks, ties=["first different_vehicle second"])
    assert steps_of(quick_plan(other, situation_of(other, 200.0, done)), "observe", "b")
    same = pair_of(*tasks, ties=["first same_vehicle second"])
    assert "first is a's" in reasons(quick_plan(same, situation_of(same, 200.0, done)))["second"]


def test_a_removed_target_takes_its_dependencies_with_it():
    mission = pair_of(task("look", 300), ties=["gone precedes look"])
    assert quick_plan(mission, situation_of(mission, 50.0)).unserved == ()


def test_one_long_task_goes_rather_than_two_short_ones():
    stays = {"long": 330.0, "one": 150.0, "two": 150.0}
    mission = pair_of(*(task(name, 100, 0, "eo", dwell=dwell) for name, dwell in stays.items()))
    plan = quick_plan(mission, situation_of(mission, 1.0))
    assert "no time or fuel for it beside the other tasks" in reasons(plan)["long"]
    assert (len(plan.unserved), plan.status, plan.objective.bound) == (1, "feasible", None)


def test_what_is_being_flown_is_kept_when_there_is_no_time_to_plan():
    stays = {"new": 300.0, "flown": 300.0}
    mission = pair_of(*(task(name, 100, 0, "eo", dwell=dwell) for name, dwell in stays.items()))
    intended = {"a": (Step("observe", 40, 340, target="flown", sensors=("eo",)),)}
    situation = replace(situation_of(mission, 1.0), intended=intended)
    assert list(reasons(quick_plan(mission, situation, time_limit=0.0))) == ["new"]


@pytest.mark.parametrize("seed", range(12))
def test_in_flight_as_few_tasks_as_possible_are_dropped_and_always_the_same(seed):
    mission = replace(tiny_mission(random.Random(seed), tasks=4), dependencies=())
    situation = situation_of(mission, 1.0)

    def can_do(tasks):
        return not quick_plan(replace(mission, targets=tasks), situation).unserved

    plan = quick_plan(mission, situation)
    kept = len(steps_of(plan, "observe"))
    assert not any(map(can_do, combinations(mission.targets, kept + 1)))
    assert quick_plan(mission, situation).vehicles == plan.vehicles
