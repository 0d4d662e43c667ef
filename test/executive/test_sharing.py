"""No term balances the work: the objectives spread it by themselves."""

from dataclasses import replace

import pytest
from builders import small_monitor, small_surveil, station

from uav_mission_planner.model.mission import Target
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve


@pytest.mark.parametrize("build", [small_monitor, small_surveil])
def test_like_vehicles_share_the_work_though_one_has_batteries_for_the_whole_mission(build):
    mission = replace(
        build(),
        stations=(station("base", quad=6),),
        vehicles=tuple(replace(build().vehicles[0], id=name, start="base") for name in "abc"),
        targets=tuple(Target(f"t{n}", 80 * n - 200, 200, dwell=90, min_gap=60) for n in range(6)),
    )
    plan = solve(mission, effort=Effort.QUICK)
    counts = [sum(step.action == "observe" for step in each.steps) for each in plan.vehicles]
    assert min(counts) > 0.5 * max(counts)
