"""A target that must not wait goes to the soonest vehicle that can still get home."""

from dataclasses import replace

import pytest
from builders import CAMERA, QUAD, mission_of, quick_plan, situation_of, station, steps_of

from uav_mission_planner.model.mission import Point, Sensor, Target, Vehicle
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.planners.methods import METHODS

KINDS = ("monitor", "surveil")  # `collect` has windows instead
every_method = pytest.mark.parametrize(
    ("kind", "method"), [(kind, name) for kind in KINDS for name in METHODS[kind]]
)
NEAR_THE_CALL = {"station": None, "place": Point(800, 100, 37), "charge": 0.9}


def mission_with_a_far_call(kind):
    sensors = dict.fromkeys(CAMERA, Sensor(range=30))
    vehicles = [Vehicle(name, QUAD, "base", sensors=sensors) for name in "ab"]
    routine = [Target(f"t{n}", 100 + 40 * n, -100, priority=9, last_seen=500) for n in range(6)]
    targets = [*routine, Target("call", 900, 0, priority=0.1)]
    return mission_of(kind, [station("base", quad=2)], vehicles, targets, duration=900.0)


def first_targets(kind, method=None, urgent=("call",), visits=(), **states):
    mission = mission_with_a_far_call(kind)
    situation = replace(situation_of(mission, 10, visits, **states), urgent=urgent)
    plan = quick_plan(mission, situation, method=method)
    return {name: step.target for name in "ab" for step in steps_of(plan, "observe", name)[:1]}


@every_method
def test_one_in_the_air_counts_from_where_it_is(kind, method):
    assert first_targets(kind, method, b=NEAR_THE_CALL)["b"] == "call"


@pytest.mark.parametrize("kind", KINDS)
class TestEitherKind:
    def test_it_would_wait_if_it_were_not_urgent(self, kind):
        assert "call" not in first_targets(kind, urgent=("gone",)).values()

    def test_the_nearest_is_passed_over_if_it_could_not_get_home(self, kind):
        assert first_targets(kind, b={**NEAR_THE_CALL, "charge": 0.42})["a"] == "call"

    def test_an_empty_battery_is_swapped_first(self, kind):
        assert first_targets(kind, a={"charge": 0.3}, b={"ready_at": 500})["a"] == "call"

    def test_a_promised_visit_is_not_doubled(self, kind):
        promised = [Visit("call", "b", 20, 22, "vis")]
        assert "call" not in first_targets(kind, visits=promised).values()
