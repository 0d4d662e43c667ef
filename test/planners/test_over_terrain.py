"""Every kind of mission, planned over hills."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import QUAD, flights_under_way, mission_of, quick_plan, station, steps_of
from hilly import heights_above, hill, hills, over, paths_of, ramp, samples_along
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.deconfliction.allocation import allocate, crowding
from uav_mission_planner.checking.checker import check
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.model.kinds import KINDS
from uav_mission_planner.model.mission import Sensor, Target, Vehicle
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.errors import InfeasibleError, NotCoveredError
from uav_mission_planner.planners.solve import method_names

HALF = 900


def one_aircraft(kind, ground, targets, type_=QUAD, **more):
    vehicle = Vehicle("a", type_, "base", sensors={"vis": Sensor(range=10)})
    more = {"duration": 900.0, **more}
    return over(ground, mission_of(kind, [station("base")], [vehicle], targets, **more), HALF)


def job(name, x, y, alt=None):
    return Target(name, x, y, alt, dwell=20, max_visits=1, value=10.0)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=10, phases=[Phase.generate])  # to shrink one takes minutes
@given(data=st.data(), ground=hills())
def test_any_plan_from_any_situation_keeps_to_the_heights(kind, data, ground):
    began, mission, situation = data.draw(
        flights_under_way(kind).filter(lambda each: not each[0].idealised)
    )
    began, mission = over(ground, began, HALF), over(ground, mission, HALF)
    allocations, states = allocate(began), {}
    for name, state in situation.vehicles.items():
        if state.station:
            states[name] = replace(state, place=mission.station_by_id[state.station].place)
        elif allocations[name].surface.is_open(state.place.xy):
            states[name] = replace(state, place=allocations[name].on_layer(state.place.xy))
    situation = replace(situation, vehicles=states)
    method = data.draw(st.sampled_from(method_names(kind)))
    try:
        plan = quick_plan(mission, situation, allocations=allocations, method=method)
    except (InfeasibleError, NotCoveredError):
        reject()
    for name, path in paths_of(plan):
        places, type_ = samples_along(path, 3.0), mission.vehicle_by_id[name].type
        assert heights_above(ground, places, within=5).min() >= type_.floor
        assert heights_above(ground, places).max() <= mission.ceiling(type_)


@pytest.mark.parametrize("kind", KINDS)
def test_a_ridge_that_the_battery_cannot_cross_is_flown_round(kind):
    def ridge(x, y):
        return 500 * np.clip(1 - abs(x - 400) / 300, 0, 1) * np.clip((450 - y) / 300, 0, 1)

    plan = quick_plan(one_aircraft(kind, ridge, [job("behind", 800, 0)]))
    assert not plan.unserved
    assert max(place.alt for _, path in paths_of(plan) for place in path) < 200


@pytest.mark.parametrize("kind", ["monitor", "surveil", "collect"])
def test_what_is_too_high_too_steep_or_unknown_is_unserved_with_its_reason(kind):
    def ground(x, y):
        cliff = np.where(x < -300, 200.0, 0.0)
        return np.where(np.hypot(x, y - 500) < 80, np.nan, ramp(100, 800, 700)(x, y) + cliff)

    targets = [job("near", 0, -200), job("top", 820, 0), job("cliff", -300, 0), job("void", 0, 500)]
    reasons = {u.target: u.reason for u in quick_plan(one_aircraft(kind, ground, targets)).unserved}
    assert set(reasons) == {"top", "cliff", "void"}
    assert "s of flight" in reasons["top"]
    assert "steep" in reasons["cliff"]
    assert "unknown ground" in reasons["void"]


def test_a_task_on_unknown_ground_makes_a_cooperate_mission_infeasible_and_says_why():
    with pytest.raises(InfeasibleError, match="unknown ground"):
        quick_plan(one_aircraft("cooperate", ramp(0, 1, 0), [job("far", 1200, 0, 50.0)]))


@pytest.mark.parametrize("kind", ["collect", "cooperate"])
def test_a_height_in_a_mission_is_above_the_ground_and_gives_way_to_the_floor(kind):
    ground = ramp(100, 500, 200)
    targets = [job("high", 300, 0, 80.0), job("low", 300, 100, 30.0)]
    plan = quick_plan(one_aircraft(kind, ground, targets))
    heights = {step.target: step.place.alt - 100 for step in steps_of(plan, "observe")}
    assert heights["high"] == pytest.approx(80, abs=0.3)
    assert 30 + 2.5 < heights["low"] < 38


def test_the_checker_refuses_a_flat_plan_in_the_hills_and_one_over_a_void():
    mission = one_aircraft("monitor", ramp(0, 1, 0), [job("t", 600, 0)], duration=200.0)
    plan = quick_plan(mission)
    assert check(mission, plan).feasible
    faults = {
        "below the ground": hill(300, 0, 80, 60),
        "its floor is 30 m": hill(300, 0, 20, 60),
        "its ceiling is 120 m": hill(300, 0, -100, 60),
        "unknown ground": lambda x, y: np.where(abs(x - 300) < 9, np.nan, 0.0),
    }
    for text, ground in faults.items():
        found = check(over(ground, mission, HALF), plan).violations
        assert any(each.rule == "height" and text in each.text for each in found)


def test_the_checker_counts_the_charge_that_climbs_cost():
    easy = replace(QUAD, climb_cost=0.0)
    mission = one_aircraft("collect", ramp(100, 700, 250), [job("top", 750, 0)], easy)
    plan = Plan("collect", quick_plan(mission).vehicles)
    laden = replace(mission.vehicles[0], type=replace(QUAD, climb_cost=0.5))
    lost = (
        check(mission, plan).min_charge
        - check(replace(mission, vehicles=(laden,)), plan).min_charge
    )
    assert lost == pytest.approx(0.5 * 250 / 2.5 / 600, rel=0.02)


def with_two_stations(tmp_path, alt, vehicles):
    fleet = [f"{{id: {at}{n}, type: quad, start: {at}}}" for at in "ab" for n in range(vehicles)]
    (path := tmp_path / "mission.yaml").write_text(f"""
        kind: monitor
        duration: 10 min
        vehicle_types: {{quad: {{speed: 14, endurance: 30 min}}}}
        stations: [{{id: a, x: 0, y: 0}}, {{id: b, x: 2500, y: 0, alt: {alt}}}]
        vehicles: [{", ".join(fleet)}]
        targets: [{{id: by_a, x: -300, y: 200}}, {{id: by_b, x: 2800, y: 200}}]
    """)
    return read_mission(path)


@pytest.mark.parametrize("alt", [-300, 95, 150])
def test_without_a_model_max_height_holds_above_each_station_and_nobody_is_grounded(tmp_path, alt):
    mission = with_two_stations(tmp_path, alt, 2)
    allocations, plan = allocate(mission), quick_plan(mission)
    assert not any(each.grounded for each in allocations.values())
    assert "level with the nearest station" in crowding(mission, allocations)[0]
    assert not plan.unserved
    for place in (place for _, path in paths_of(plan) for place in path):
        nearest = min(mission.stations, key=lambda each: math.dist(each.place.xy, place.xy))
        assert 30 <= place.alt - nearest.place.alt <= 120


def test_stations_that_differ_a_little_keep_common_layers_within_max_height_of_the_lowest(tmp_path):
    mission = with_two_stations(tmp_path, -10, 7)
    flying = [each for each in allocate(mission).values() if not each.grounded]
    assert mission.terrain is None
    assert max(each.layer for each in flying) == 107
