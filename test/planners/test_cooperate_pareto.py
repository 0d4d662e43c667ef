"""The Pareto front, against enumeration."""

import math
import random
from dataclasses import replace
from itertools import permutations

import pytest
from cooperate_brute_force import least_cost
from cooperate_tiny import tiny_mission

from uav_mission_planner.checking.checker import check
from uav_mission_planner.model.cooperation import Weights
from uav_mission_planner.model.tasks import Window
from uav_mission_planner.planners.cooperate.pareto import pareto_front
from uav_mission_planner.planners.request import Control
from uav_mission_planner.scenarios.cooperate import generate


def based_mission(seed):
    """Its vehicles fly only if they have work, so a smaller fleet is a subset of it."""
    mission = tiny_mission(random.Random(seed))
    fleet = (replace(v, start=v.end, fuel=1.0) for v in mission.vehicles)
    tasks = (
        replace(t, affinities=None, window=Window(t.window.opens / 4)) for t in mission.targets
    )
    ties = tuple(d._replace(relation="precedes") for d in mission.dependencies[:1])
    return replace(mission, vehicles=tuple(fleet), targets=tuple(tasks), dependencies=ties)


def least(mission, vehicles, weights, finish):
    fleets = [mission.vehicles] if vehicles > 1 else [(each,) for each in mission.vehicles]
    duration = min(finish, mission.duration or math.inf)
    limited = replace(mission, weights=weights, duration=min(duration, 1e6))
    costs = (least_cost(replace(limited, vehicles=fleet)) for fleet in fleets)
    return min((each for each in costs if each is not None), default=math.inf)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_front_is_that_of_enumeration(seed):
    mission, fuel = based_mission(seed), Weights(0, 1, 0)
    front = pareto_front(mission)
    assert front.is_complete
    assert all(check(mission, point.plan).feasible for point in front.points)
    # Enumeration is slow, so only some of the points are held against it.
    sample = front.points[:: math.ceil(len(front.points) / 3)]
    for point in sample:
        assert least(mission, point.vehicles, fuel, point.finish + 1e-5) == pytest.approx(
            point.fuel
        )
        assert least(mission, point.vehicles, fuel, point.finish - 0.01) > point.fuel
    for one, other in permutations(front.points, 2):
        assert any(a > b for a, b in zip(one[:3], other[:3], strict=True))
    for vehicles in (1, 2):
        own = [each for each in front.points if each.vehicles <= vehicles]
        quickest = min((each.finish for each in own), default=math.inf)
        assert quickest == pytest.approx(least(mission, vehicles, Weights(0, 0, 1), math.inf))
        # Between two points, whatever is missing is within the resolution of the later.
        for limit in (math.inf, *(each.finish - front.resolution - 0.01 for each in sample)):
            near = (each.fuel for each in own if each.finish <= limit + front.resolution)
            assert min(near, default=math.inf) <= least(mission, vehicles, fuel, limit) + 1e-6


def test_a_front_that_is_cut_short_says_so():
    control = Control()
    control.on_progress = lambda share, cost: setattr(control, "stopped", True)
    front = pareto_front(generate(tasks=6, vehicles=3), control=control)
    assert front.points
    assert not front.is_complete


def test_there_is_no_front_before_fuel_counts():
    with pytest.raises(ValueError, match="level 3"):
        pareto_front(replace(based_mission(0), level=2))
