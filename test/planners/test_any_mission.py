"""Whatever the mission and the situation, a plan passes the checker and can be flown as given."""

import math
from dataclasses import replace
from itertools import combinations, pairwise
from operator import attrgetter

import pytest
import shapely
from builders import HOUR, flights_under_way, missions, quick_plan, steps_of
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.deconfliction.allocation import allocate, barred_from_end
from uav_mission_planner.airspace.deconfliction.corridors import flies_in_layers
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.checking.checker import check
from uav_mission_planner.checking.scores import score
from uav_mission_planner.model.dynamics import SETTLE_TIME
from uav_mission_planner.model.situation import Situation, VehicleState, Visit
from uav_mission_planner.planners.errors import InfeasibleError, NotCoveredError
from uav_mission_planner.planners.solve import method_names

EXAMPLES = 100
COLLECT_EXAMPLES = 35
COOPERATE_EXAMPLES = 30


def someone_is_cut_off(mission, situation, allocations):
    for name, state in situation.vehicles.items():
        vehicle = mission.vehicle_by_id[name]
        travel = Travel(mission, vehicle, allocations[name])
        battery = travel.energy.flight_time(state.charge) - burden(travel, situation)
        if state.station is None:
            needed = travel.way_home(state.place)[0] + max(0, situation.now - state.ready_at)
        elif travel.required_end not in (None, state.station):
            needed = travel.transfer_time(state.station, vehicle.end)
        else:
            continue
        if needed > battery:
            return True
    return False


def burden(travel, situation):
    """The most that payloads and changes of height take from a way home, in `collect`."""
    if travel.mission.kind != "collect":
        return 0.0
    name = travel.vehicle.id
    payloads = travel.mission.payloads_on(travel.vehicle, situation.fittings.get(name, ()))
    joining = travel.performance.height_change_time(
        travel.layer - situation.vehicles[name].place.alt
    )
    return sum(each.endurance_cost for each in payloads.values()) + joining + SETTLE_TIME


def assert_sound_plans(mission, situation, allocations):
    best, lowest_bound = 0.0, math.inf
    for method in method_names(mission.kind):
        try:
            plan = quick_plan(mission, situation, method=method, allocations=allocations)
        except NotCoveredError:
            continue
        except InfeasibleError:
            assert someone_is_cut_off(mission, situation, allocations)
            reject()
        excused = barred_from_end(mission, allocations)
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
        if mission.kind == "collect":
            assert_sound_collection(mission, situation, allocations, plan)
            continue
        seen = {each.target for each in (*situation.visits, *steps_of(plan, "observe"))}
        assert {each.target for each in plan.unserved} == set(mission.target_by_id) - seen
        for vehicle in plan.vehicles:
            travel = Travel(mission, mission.vehicle_by_id[vehicle.id], allocations[vehicle.id])
            assert_flyable(travel, vehicle.steps, situation.now)


def assert_sound_collection(mission, situation, allocations, plan):
    end = mission.duration or math.inf
    seen = {step.target for step in steps_of(plan, "observe")}
    seen |= {v.target for v in situation.visits if score(mission, [v], end).value}
    assert {each.target for each in plan.unserved} == set(mission.target_by_id) - seen
    if flies_in_layers(mission, allocations):
        assert_apart_at_any_time(mission, situation, allocations, plan)


def assert_apart_at_any_time(mission, situation, allocations, plan):
    """No piece of one flight comes near a piece of another, where a start in the air allows."""
    pieces = []
    for vehicle in plan.vehicles:
        layer, here = allocations[vehicle.id].layer, situation.vehicles[vehicle.id].place
        for number, step in enumerate(vehicle.steps):
            ground = mission.station_by_id[step.station].place.alt if step.station else layer
            heights = sorted((ground, step.place.alt))
            pieces.append((vehicle.id, shapely.Point(step.place.xy), *heights))
            if number and here.xy != step.place.xy:
                assert step.layer == layer or here.alt == step.place.alt == layer
                path = shapely.LineString([here.xy, *step.via, step.place.xy])
                pieces.append((vehicle.id, path, layer, layer))
            here = step.place
    safety = mission.safety
    for (a, shape, low, high), (b, other, bottom, top) in combinations(pieces, 2):
        if a != b and max(low - top, bottom - high) < safety.vertical_separation:
            assert shape.distance(other) >= safety.horizontal_separation - 1e-3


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
    assert_sound_plans(mission, Situation.at_start(mission), allocate(mission))


@pytest.mark.parametrize("kind", ["monitor", "surveil"])
@settings(max_examples=EXAMPLES)
@given(data=st.data())
def test_from_mid_flight(kind, data):
    began, mission, situation = data.draw(flights_under_way(kind))
    assert_sound_plans(mission, situation, allocate(began))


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
            if sensor and mission.kind == "surveil":
                energy -= sensors[sensor].drain_per_hour * (step.end - step.start) / HOUR
            if step.action == "observe":
                taken = (sensor, step.location, step.units)
                visits.append(Visit(step.target, vehicle.id, step.start, step.end, *taken))
            if step.action == "swap":
                stock[step.station, kind] -= 1
            at = None if step.action == "takeoff" else step.station
            place = step.place or state.place
            state = VehicleState(step.end, at, place, step.charge, energy, step.target)
        states[vehicle.id] = state
    launched = frozenset(name for name, state in states.items() if state != start.vehicles[name])
    fittings = {each.id: each.sensors for each in plan.vehicles if each.id in launched}
    return Situation(now, states, stock, tuple(visits), fittings=fittings, launched=launched)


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
    excused = barred_from_end(mission, allocate(mission))
    assert check(
        mission, quick_plan(mission, situation), situation, may_end_anywhere=excused
    ).feasible


@pytest.mark.parametrize(
    "test",
    [test_from_the_start, test_from_mid_flight, test_from_anywhere_along_a_plan_there_is_another],
)
@settings(max_examples=COLLECT_EXAMPLES)
@given(data=st.data())
def test_collect(test, data):
    test.hypothesis.inner_test("collect", data)


def sound_cooperation(mission, situation, allocations):
    try:
        plan = quick_plan(mission, situation, allocations=allocations)
    except InfeasibleError as error:
        assert "cannot reach" in str(error)  # noqa: PT017
        reject()
    excused = barred_from_end(mission, allocations)
    verdict = check(mission, plan, situation, may_end_anywhere=excused, may_leave_out=True)
    assert verdict.violations == ()
    assert (plan.objective.bound or 0.0) <= verdict.objective.value + 1e-6
    seen = {each.target for each in (*situation.visits, *steps_of(plan, "observe"))}
    assert {each.target for each in plan.unserved} == set(mission.target_by_id) - seen
    if flies_in_layers(mission, allocations):
        assert_apart_at_any_time(mission, situation, allocations, plan)
    return plan


@settings(max_examples=COOPERATE_EXAMPLES)
@given(flights_under_way("cooperate"))
def test_cooperate_from_mid_flight(flight):
    began, mission, situation = flight
    sound_cooperation(mission, situation, allocate(began))


@settings(max_examples=COOPERATE_EXAMPLES)
@given(missions("cooperate"), st.integers(1, 400))
def test_cooperate_loses_no_task_from_anywhere_along_its_plan(mission, now):
    # A moment after the start, what cannot be done is left out, so every mission has a plan.
    allocations = allocate(mission)
    plan = sound_cooperation(mission, replace(Situation.at_start(mission), now=1e-9), allocations)
    doable = {step.target for step in steps_of(plan, "observe")}
    mission = replace(mission, targets=tuple(t for t in mission.targets if t.id in doable))
    later = sound_cooperation(mission, situation_along(mission, plan, now), allocations)
    assert later.unserved == ()
