"""Whatever the mission and the situation, a plan passes the checker and can be flown as given."""

import math
from itertools import pairwise
from operator import attrgetter

import pytest
from builders import HOUR, flights_under_way, missions, quick_plan, steps_of
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.berths import assign_berths, barred_from_end
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.checking.checker import check
from uav_mission_planner.model.situation import Situation, VehicleState, Visit
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.solve import method_names

EXAMPLES = 150


def someone_is_cut_off(mission, situation, berths):
    for name, state in situation.vehicles.items():
        vehicle = mission.vehicle_by_id[name]
        travel = Travel(mission, vehicle, berths[name])
        battery = travel.flight_time(state.charge)
        if state.station is None:
            needed = travel.way_home(state.place)[0] + max(0, situation.now - state.ready_at)
        elif travel.required_end not in (None, state.station):
            needed = travel.transfer_time(state.station, vehicle.end)
        else:
            continue
        if needed > battery:
            return True
    return False


def assert_sound_plans(mission, situation, berths):
    best, lowest_bound = 0.0, math.inf
    for method in method_names(mission.kind):
        try:
            plan = quick_plan(mission, situation, method=method, berths=berths)
        except InfeasibleError:
            assert someone_is_cut_off(mission, situation, berths)
            reject()
        excused = barred_from_end(mission, berths)
        verdict = check(mission, plan, situation, may_end_anywhere=excused)
        assert verdict.violations == ()
        assert plan.objective.value == pytest.approx(verdict.objective.value)
        if mission.kind == "monitor":
            assert plan.objective.bound <= plan.objective.value
        elif plan.objective.bound is not None:
            best = max(best, plan.objective.value)
            lowest_bound = min(lowest_bound, plan.objective.bound)
            assert best <= lowest_bound + 1e-6
        assert {vehicle.id for vehicle in plan.vehicles} == set(situation.vehicles)
        seen = {each.target for each in (*situation.visits, *steps_of(plan, "observe"))}
        assert {each.target for each in plan.unserved} == set(mission.target_by_id) - seen
        for vehicle in plan.vehicles:
            travel = Travel(mission, mission.vehicle_by_id[vehicle.id], berths[vehicle.id])
            assert_flyable(travel, vehicle.steps, situation.now)


def assert_flyable(travel, steps, now):
    if travel.hindrance:
        assert [step.action for step in steps] in ([], ["land"])
    for step in steps:
        assert step.place is None or step.place.alt == travel.layer or travel.mission.idealised
        assert step.start >= now - 1e-5
        assert step.charge >= travel.mission.safety.reserve - 1e-6
        if step.action in ("takeoff", "land"):
            assert step.place == travel.above_pad(step.station)
    for before, step in pairwise(steps):
        if step.action in ("observe", "land"):
            spent = (step.end - before.end) / travel.type.endurance
            assert step.charge == pytest.approx(before.charge - spent, abs=1e-9)
        if step.action == "land":
            leg = travel.leg(before.place, step.place)
            assert step.start == pytest.approx(before.end + leg.time)


@pytest.mark.parametrize("kind", ["monitor", "surveil"])
@settings(max_examples=EXAMPLES)
@given(data=st.data())
def test_from_the_start(kind, data):
    mission = data.draw(missions(kind))
    assert_sound_plans(mission, Situation.at_start(mission), assign_berths(mission))


@pytest.mark.parametrize("kind", ["monitor", "surveil"])
@settings(max_examples=EXAMPLES)
@given(data=st.data())
def test_from_mid_flight(kind, data):
    began, mission, situation = data.draw(flights_under_way(kind))
    assert_sound_plans(mission, situation, assign_berths(began))


def situation_along(mission, plan, now):
    """Each vehicle finishes the step that it has set out on by `now`."""
    start = Situation.at_start(mission)
    states, stock, visits = dict(start.vehicles), dict(start.stock), []
    for vehicle in plan.vehicles:
        kind, sensors = attrgetter("type.name", "sensors")(mission.vehicle_by_id[vehicle.id])
        state = states[vehicle.id]
        for step in vehicle.steps:
            if (step.start if state.station else state.ready_at) >= now:
                break
            sensor, energy = next(iter(step.sensors), None), state.sensor_energy
            if sensor:
                energy -= sensors[sensor].drain_per_hour * (step.end - step.start) / HOUR
            if step.action == "observe":
                visits.append(Visit(step.target, vehicle.id, step.start, step.end, sensor))
            if step.action == "swap":
                stock[step.station, kind] -= 1
            at = None if step.action == "takeoff" else step.station
            place = step.place or state.place
            state = VehicleState(step.end, at, place, step.charge, energy, step.target)
        states[vehicle.id] = state
    return Situation(now, states, stock, tuple(visits))


@pytest.mark.parametrize("kind", ["monitor", "surveil"])
@settings(max_examples=EXAMPLES // 2)
@given(data=st.data())
def test_from_anywhere_along_a_plan_there_is_another(kind, data):
    mission = data.draw(missions(kind))
    try:
        plan = quick_plan(mission)
    except InfeasibleError:
        reject()
    situation = situation_along(mission, plan, data.draw(st.integers(1, 1200)))
    excused = barred_from_end(mission, assign_berths(mission))
    assert check(
        mission, quick_plan(mission, situation), situation, may_end_anywhere=excused
    ).feasible
