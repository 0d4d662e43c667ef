"""What is written reads back equal."""

import math
from dataclasses import replace

import pytest
from formats.samples import saved
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.formats.plan_file import plan_to_json, read_plan
from uav_mission_planner.model import mission as m
from uav_mission_planner.model import plan as p

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)

AWKWARD = ["no", "null", "~", "007", "<<", "a: b", "#1", "[x]", "'", "*a", "a, b", "---", "é" * 99]
names = st.sampled_from(AWKWARD) | st.text("ab1-_?:,'\"\\%é\N{HELICOPTER}", min_size=1, max_size=5)
coordinates, times, shares = st.floats(-1e3, 1e3), st.floats(0.001, 1e6), st.floats(0, 1)
points = st.builds(m.Point, coordinates, coordinates, st.floats(0, 50))
BATTERY = m.BatteryModel(5.2, 0.03, (13.2, 15.1, 16.8), gauge_sags=True)


def rows(row, least=0):
    return st.lists(row, min_size=least, max_size=3, unique_by=lambda each: each.id).map(tuple)


@st.composite
def missions(draw):
    surveil, idealised = draw(st.booleans()), draw(st.booleans())
    rates = st.floats(0.1, 9) | st.just(math.inf if idealised else 2.5)
    vehicle_type = draw(
        st.builds(m.VehicleType, names, rates.filter(math.isfinite), times, times, times, rates)
    )
    vehicle_type = replace(
        vehicle_type,
        max_airspeed=draw(st.none() | st.floats(9, 30)),
        wind_allowance=draw(st.none() | st.floats(0, 9)),
        climb_cost=draw(shares),
        battery=draw(st.sampled_from([m.BatteryModel(), BATTERY])),
    )
    stock = st.dictionaries(st.just(vehicle_type.name), st.integers(0, 9))
    stations = draw(rows(st.builds(m.Station, names, points, stock), least=1))
    station_ids = st.sampled_from([station.id for station in stations])
    vehicle_keys = {"end": st.none() | station_ids, "charge": shares}
    target_keys = {"alt": st.none() | coordinates, "priority": times}
    if surveil:
        sensor = st.builds(m.Sensor, shares, shares, st.just(math.inf) | st.floats(0, 1e4))
        vehicle_keys["sensors"] = st.dictionaries(names, sensor, min_size=1, max_size=2)
        target_keys["affinities"] = st.none() | st.dictionaries(names, shares, max_size=2)
        target_keys |= {"dwell": times, "max_visits": st.none() | st.integers(0, 9)}
    else:
        target_keys["last_seen"] = times
    vehicle = st.builds(
        m.Vehicle, names, st.just(vehicle_type), station_ids | points, **vehicle_keys
    )
    zones = (m.Zone("a", ((2e3, 0),), 9), m.Zone("b", ((3e3, 0), (3e3, 50), (3.1e3, 0))))
    return m.Mission(
        "surveil" if surveil else "monitor",
        stations,
        draw(rows(vehicle, least=1)),
        draw(rows(st.builds(m.Target, names, coordinates, coordinates, **target_keys))),
        {vehicle_type.name: vehicle_type},
        name=draw(names),
        origin=draw(st.none() | st.builds(m.Origin, st.floats(-90, 90), shares, coordinates)),
        duration=draw(times),
        idealised=idealised,
        wind=m.Wind()
        if idealised
        else draw(st.builds(m.Wind, st.floats(0, 30), st.floats(0, 360))),
        safety=m.IDEALISED_SAFETY if idealised else m.Safety(draw(st.floats(0, 0.9))),
        no_fly=zones[: draw(st.integers(0, 2))],
        fence=draw(st.sampled_from([None, ((-9e3, -9e3), (9e3, -9e3), (0, 9e3))])),
    )


rounded = st.floats(0, 1e4).map(lambda number: round(number, 6))
steps = st.builds(
    p.Step,
    action=st.sampled_from(["takeoff", "observe", "land", "swap"]),
    start=rounded,
    end=rounded,
    station=names,
    target=names,
    place=st.none() | st.builds(m.Point, rounded, rounded, rounded),
    via=st.lists(st.tuples(rounded, rounded), max_size=2).map(tuple),
    via_alts=st.none(),
    sensors=st.just(()) | st.tuples(names),
    location=st.none(),
    units=st.just(()),
    layer=st.none(),
    profile=st.none(),
    battery=st.none() | names,
    unloads_at=st.none() | rounded,
    charge=st.none() | rounded,
)
plans = st.builds(
    p.Plan,
    st.just("monitor"),
    rows(st.builds(p.VehiclePlan, names, st.lists(steps, max_size=3).map(tuple))),
    st.none() | st.builds(p.Objective, names, rounded, st.none() | rounded),
    st.tuples(st.builds(p.Unserved, names, names)),
    seed=st.integers(0, 2**64),
    missed_gaps=st.just(()) | st.tuples(st.builds(p.MissedGap, names, rounded, rounded)),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round_trips")


@quick
@given(missions())
def test_missions(folder, mission):
    assert read_mission(saved(folder, mission_to_yaml(mission))) == mission


@quick
@given(plan=plans)
def test_plans(folder, monitor, plan):
    assert read_plan(saved(folder, plan_to_json(plan), "plan.json"), monitor) == plan
