"""`solve` against the brute force, on tiny `cooperate` missions."""

import random

import pytest
from cooperate_brute_force import least_cost
from cooperate_tiny import RELATIONS, tiny_mission
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.planners.errors import InfeasibleError, UndecidedError
from uav_mission_planner.planners.solve import solve


def agreed_cost(mission):
    expected = least_cost(mission)
    if expected is None:
        with pytest.raises(InfeasibleError) as caught:
            solve(mission)
        assert not isinstance(caught.value, UndecidedError)
    else:
        plan = solve(mission)
        assert (plan.status, plan.level) == ("optimal", mission.level)
        assert plan.objective.value == pytest.approx(expected, rel=1e-6, abs=1e-6)
    return expected


@pytest.mark.parametrize("level", range(1, 6))
@settings(max_examples=8)
@given(seed=st.integers(0, 2**32))
def test_every_level(level, seed):
    agreed_cost(tiny_mission(random.Random(seed), level=level))


@pytest.mark.parametrize("relation", RELATIONS)
def test_every_relation_with_and_without_a_plan(relation):
    rng, has_plan = random.Random(relation), []
    while has_plan.count(True) < 2 or all(has_plan):
        has_plan.append(agreed_cost(tiny_mission(rng, relation=relation)) is not None)
        assert len(has_plan) < 100
