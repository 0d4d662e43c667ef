from dataclasses import replace

import pytest
from cooperate_brute_force import least_cost

from uav_mission_planner.model.cooperation import PAPERS_RELATIONS
from uav_mission_planner.model.tasks import ALWAYS
from uav_mission_planner.scenarios.cooperate import generate


@pytest.mark.parametrize("seed", range(12))
def test_there_is_a_plan_at_every_level_even_with_fixed_times(seed):
    mission = generate(tasks=1 + seed % 4, vehicles=1 + seed % 3, fixed_times=True, seed=seed)
    assert all(least_cost(replace(mission, level=level)) for level in range(1, 6))


def test_fixed_times_only_add_windows():
    free, fixed = (generate(fixed_times=each, seed=3) for each in (False, True))
    assert all(each.window.closes - each.window.opens == each.dwell for each in fixed.targets)
    assert tuple(replace(each, window=ALWAYS) for each in fixed.targets) == free.targets
    assert (fixed.vehicles, fixed.dependencies) == (free.vehicles, free.dependencies)


def test_dependencies_grow_with_the_mission_and_take_every_relation():
    assert len(generate().dependencies) == 5
    large = generate(tasks=100, vehicles=20)
    assert (len(large.targets), len(large.vehicles), len(large.dependencies)) == (100, 20, 62)
    assert {each.relation for each in large.dependencies} == set(PAPERS_RELATIONS)
