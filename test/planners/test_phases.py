"""Plans, the checker and the geofence, with zones that hold only at some times or heights."""

import math
from dataclasses import replace

import pytest
import shapely
from builders import missions, small_collect, small_monitor, small_surveil, steps_of
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.checking.checker import check
from uav_mission_planner.flightplan.geofence import fitted_geofence
from uav_mission_planner.model.mission import Zone
from uav_mission_planner.model.periods import Period
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve


def over(mission, index=0, **limits):
    target = mission.targets[index]
    return replace(mission, no_fly=(Zone("z", (target.xy,), 70, **limits),)), target.id


def starts(plan, target):
    return [step.start for step in steps_of(plan, "observe") if step.target == target]


@pytest.mark.parametrize("build", [small_monitor, small_surveil])
def test_a_plan_uses_the_time_before_and_after_a_zone(build):
    mission, target = over(build(), period=Period(250, 600))
    plan = solve(mission, effort=Effort.QUICK)
    assert check(mission, plan).feasible
    assert min(starts(plan, target)) < 250 < 600 < max(starts(plan, target))


def test_one_sortie_waits_for_a_zone_to_end_if_that_pays():
    mission, target = over(small_collect(), period=Period(None, 300))
    assert min(starts(solve(mission, effort=Effort.QUICK), target)) > 300


@pytest.mark.parametrize(
    ("limits", "passes"),
    [
        (lambda at: {"period": Period(at - 1, at + 1)}, False),
        (lambda at: {"period": Period(None, 1)}, True),
        (lambda at: {"period": Period(5000)}, True),
        (lambda at: {"floor": 38}, True),
        (lambda at: {"floor": 29}, False),
        (lambda at: {"ceiling": 29}, True),
        (lambda at: {"ceiling": 38}, False),
    ],
)
def test_the_checker_knows_heights_and_times(limits, passes):
    free = small_monitor(no_fly=())
    plan = solve(free, effort=Effort.QUICK)
    mission, _ = over(free, 2, **limits(starts(plan, "t3")[0]))
    assert check(mission, plan).feasible == passes


@pytest.mark.parametrize("kind", ["monitor", "surveil", "collect"])
@settings(max_examples=25)
@given(data=st.data())
def test_times_never_cost_a_mission_its_plan_and_every_plan_passes(kind, data):
    mission = data.draw(missions(kind))
    assume(mission.no_fly)
    try:
        solve(mission, effort=Effort.QUICK)
    except InfeasibleError:
        assume(False)
    times = st.tuples(st.floats(0, 400), st.floats(1, 400)).map(lambda t: Period(t[0], sum(t)))
    timed = replace(
        mission, no_fly=tuple(replace(z, period=data.draw(times)) for z in mission.no_fly)
    )
    plan = solve(timed, effort=Effort.QUICK, allocations=allocate(mission))
    faults = check(timed, plan, may_end_anywhere=mission.vehicle_by_id).violations
    assert not faults


def flower(name, x, y):
    turns = [math.tau * n / 150 for n in range(150)]
    sizes = [100 + 20 * math.sin(5 * turn) for turn in turns]
    rows = zip(sizes, turns, strict=True)
    return Zone(name, tuple((x + r * math.cos(t), y + r * math.sin(t)) for r, t in rows))


@pytest.mark.parametrize(("count", "room", "left_out"), [(3, 64, 0), (8, 30, 0), (40, 20, 30)])
def test_a_geofence_fits_the_board_and_forbids_no_less(count, room, left_out):
    zones = [flower(f"z{n}", 100 * n, 130 + 40 * n) for n in range(count)]
    mission = small_monitor(no_fly=(*zones, flower("far", 0, 50_000)))
    travel = Travel(mission, mission.vehicles[0], allocate(small_monitor())["a"])
    path = [(0, 0), (400, 0)]
    fence = fitted_geofence(travel, path, room)
    assert sum(part.size for part in fence.parts) <= room
    assert fence.left_out == pytest.approx(left_out, abs=2 * bool(left_out))
    assert not any(part.bars(path) for part in fence.parts)
    for zone, part in zip(zones, fence.parts, strict=False):
        shape = shapely.MultiPoint(part.outline) if part.radius else shapely.Polygon(part.outline)
        assert max(shape.distance(shapely.points(zone.outline))) <= part.radius + 1e-6
