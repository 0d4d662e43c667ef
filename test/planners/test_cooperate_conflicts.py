"""What is said of a mission that has no plan."""

import random
import re
from dataclasses import replace

import pytest
from builders import WALKER, mission_of, station
from cooperate_brute_force import least_cost
from cooperate_tiny import tiny_mission
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from uav_mission_planner.model.cooperation import Dependency, Profile, Profiles
from uav_mission_planner.model.mission import Sensor, Target, Vehicle
from uav_mission_planner.model.tasks import Window
from uav_mission_planner.planners.cooperate import task_set
from uav_mission_planner.planners.cooperate.instance import Outcome
from uav_mission_planner.planners.errors import ConflictError, UndecidedError
from uav_mission_planner.planners.request import Control
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.scenarios.cooperate import generate


def conflict_of(mission, **options):
    with pytest.raises(ConflictError) as raised:
        solve(mission, **options)
    return raised.value


def part_of(mission, conflict, without=None):
    windows = {name for name in conflict.windows if ("window", name) != without}
    targets = tuple(
        each if each.id in windows else replace(each, window=Window())
        for each in mission.targets
        if each.id in conflict.tasks and each.id != without
    )
    ties = tuple(d for d in conflict.dependencies if without not in (d, d.first, d.second))
    return replace(mission, targets=targets, dependencies=ties)


def walk(*tasks, kind=WALKER, **more):
    vehicle = Vehicle("uav", kind, "base", sensors={"eo": Sensor()})
    return mission_of("cooperate", [station("base")], [vehicle], tasks, idealised=True, **more)


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_a_conflict_has_no_plan_and_has_one_without_any_member(seed):
    mission = tiny_mission(random.Random(seed))
    assume(least_cost(replace(mission, targets=(), dependencies=())) is not None)
    assume(least_cost(mission) is None)
    conflict = conflict_of(mission)
    assert conflict.is_minimal
    assert least_cost(part_of(mission, conflict)) is None
    windows = (("window", name) for name in conflict.windows)
    for member in (*conflict.tasks, *windows, *conflict.dependencies):
        assert least_cost(part_of(mission, conflict, member)) is not None


def test_the_figures_are_the_least_that_will_do():
    # There in 20 s, back in 20 s, and 10 s of work.
    late = walk(Target("far", 20, 0, dwell=10, window=Window(0, 25)), Target("near", 1, 0, dwell=0))
    assert "close the window of far 5 s later, at 30 s" in str(conflict_of(late))
    hurried = walk(Target("far", 20, 0, dwell=10), duration=42.0)
    assert "make the duration 8 s longer, 50 s" in str(conflict_of(hurried))
    text = str(conflict_of(walk(Target("east", 30, 0, dwell=0), Target("west", -30, 0, dwell=0))))
    assert text.splitlines()[:4] == [
        "there is no plan: the tasks east, west cannot all be done",
        "Any one of these gives a plan:",
        "  - give uav 20 % more endurance, 120 s",
        "  - add one more vehicle like uav, with eo",
    ]


def test_a_task_too_long_to_lie_within_another_gets_a_dwell_that_fits():
    tasks = Target("scan", 5, 0, dwell=30), Target("watch", 0, 5, dwell=20)
    mission = walk(*tasks, dependencies=(Dependency("scan", "during", "watch"),))
    pair = (*mission.vehicles, replace(mission.vehicles[0], id="second"))
    text = str(conflict_of(replace(mission, vehicles=pair)))
    assert "make the dwell of watch 30 s, as that of scan" in text


def test_a_sensor_that_nobody_carries_is_named():
    text = str(conflict_of(walk(Target("pit", 5, 0, affinities={"lidar": 1.0}))))
    assert "pit: needs lidar, and no vehicle carries it" in text
    assert "fit lidar to uav" in text


def test_a_task_that_can_be_done_only_in_company_is_no_conflict():
    dear, cheap = Profile(1, 100), Profile(1, 1)
    kind = replace(WALKER, profiles=Profiles(dear, cheap, cheap, cheap))
    far, step = Target("far", 50, 0, dwell=0), Target("step", 1, 0, dwell=0)
    assert conflict_of(walk(far, kind=kind)).tasks == ("far",)
    assert solve(walk(far, step, kind=kind)).status == "optimal"


def test_a_cycle_is_found_among_many_tasks():
    mission = generate(tasks=30, vehicles=6)
    names = ("t3", "t17", "t29")
    cycle = [Dependency(a, "precedes", b) for a, b in zip(names, (*names[1:], "t3"), strict=True)]
    conflict = conflict_of(replace(mission, dependencies=(*mission.dependencies, *cycle)))
    assert (conflict.tasks, conflict.dependencies) == (names, tuple(cycle))
    assert re.search("may have others:.*drop 't3 precedes t17'", str(conflict), re.DOTALL)


def test_a_search_that_is_cut_short_claims_nothing():
    stopped = Control(stopped=True)
    unsensed = Target("pit", 5, 0, affinities={"lidar": 1.0})
    text = str(conflict_of(walk(unsensed, Target("near", 1, 0)), control=stopped))
    assert "the task pit cannot be done" in text
    assert "may not be minimal" in text
    assert "Any one" not in text


def test_no_plan_found_is_not_called_a_conflict(monkeypatch):
    monkeypatch.setattr(task_set, "solve", lambda *_, **__: Outcome(None, 0.0, False))
    with pytest.raises(UndecidedError, match="neither a plan nor a proof"):
        solve(walk(Target("near", 1, 0)))
