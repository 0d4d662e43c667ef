"""However short the time, every method finishes its first plan."""

from dataclasses import replace

import pytest
from builders import quick_plan, small_collect, small_monitor, small_surveil, with_sorties

from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.methods import METHODS
from uav_mission_planner.planners.request import Control
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.scenarios import collect, cooperate, monitor

EVERY_METHOD = [(kind, name) for kind, methods in METHODS.items() for name in methods]


def mission_for(kind, method):
    if kind == "monitor":
        return monitor.generate(points=100, vehicles=4, seed=1)
    if kind == "surveil":
        return small_surveil()
    if kind == "cooperate":
        return cooperate.generate(tasks=12, vehicles=5, seed=1)
    if method in ("search", "copa", "exact"):
        return collect.copa(targets=5 if method == "exact" else 30, locations=2, vehicles=3)
    return collect.mufalli(targets=12, vehicles=3, stock=2)


def assert_comparable(mission, hurried, usual):
    """Within what a search gains on a greedy plan; a part of one is many times worse."""
    assert hurried.has_visits
    assert (hurried.objective.value / usual.objective.value) ** mission.policy.sense > 0.7


@pytest.mark.parametrize(("kind", "method"), EVERY_METHOD)
def test_with_no_time_at_all_the_plan_is_whole(kind, method):
    mission = mission_for(kind, method)
    usual = quick_plan(mission, method=method)
    assert_comparable(mission, solve(mission, method=method, time_limit=0.0), usual)
    assert_comparable(mission, solve(mission, method=method, control=Control(stopped=True)), usual)


def test_a_time_limit_leaves_idih_reserve_as_in_its_paper():
    mission = mission_for("monitor", None)
    plans = [solve(mission, method="idih-reserve", time_limit=each) for each in (0.0, None)]
    assert plans[0].vehicles == plans[1].vehicles


@pytest.mark.parametrize(
    ("mission", "method"),
    [
        (with_sorties(small_monitor(duration=3000.0), 1, 2, chargers=1), "search"),
        (with_sorties(small_monitor(duration=3000.0), 1, 2, chargers=1), "idih-reserve"),
        (with_sorties(small_surveil(duration=3000.0), 1, 2, chargers=1), "lookahead"),
        (with_sorties(small_collect(), 3, 4), "search"),
    ],
    ids=lambda each: getattr(each, "kind", each),
)
def test_so_it_is_with_chargers_and_further_sorties(mission, method):
    hurried = solve(mission, method=method, time_limit=0.0)
    assert_comparable(mission, hurried, quick_plan(mission, method=method))


@pytest.mark.parametrize("in_flight", [False, True])
def test_no_task_is_given_up_for_want_of_time(in_flight):
    mission = cooperate.generate(tasks=50, vehicles=12, seed=1)
    situation = replace(Situation.at_start(mission), is_after_the_go=in_flight)
    assert not quick_plan(mission, situation, time_limit=0.0).unserved
