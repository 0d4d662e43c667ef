import cmath
import math
from collections import Counter
from dataclasses import replace
from itertools import combinations

import pytest
import shapely
from builders import CAMERA, QUAD, mission_of, one_of, quick_plan, station, steps_of
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from paths_apart import too_close

from uav_mission_planner.airspace.deconfliction.allocation import allocate, crowding
from uav_mission_planner.model.mission import Point, Safety, Target, Vehicle, Zone

TWO_LAYERS = Safety(max_height=38)


def ring(count, radius):
    places = (cmath.rect(radius, math.tau * n / count) for n in range(count))
    return [Target(f"t{n}", at.real, at.imag) for n, at in enumerate(places)]


def crowd(count, stations=None, targets=None, kind="monitor", **more):
    stations = stations or [station("base", quad=count)]
    sensors = CAMERA if kind == "surveil" else {}
    fleet = [
        Vehicle(f"v{n}", QUAD, stations[n % len(stations)].id, sensors=sensors)
        for n in range(count)
    ]
    return mission_of(kind, stations, fleet, targets or ring(24, 600), duration=600.0, **more)


@pytest.mark.parametrize("count", [14, 24, 70])
def test_all_fly_from_one_station_and_each_has_a_like_share_of_its_layer(count):
    mission = crowd(count, targets=ring(120, 900))
    allocations = allocate(mission)
    assert crowding(mission, allocations) == []
    sharing = Counter(each.layer for each in allocations.values())
    assert max(sharing.values()) == math.ceil(count / 13)
    for each in allocations.values():
        own = each.airspace(mission).are_free([target.xy for target in mission.targets]).mean()
        assert own > 0.3 / sharing[each.layer]
        assert math.hypot(*each.pads["base"]) <= mission.station_radius


def test_a_station_has_a_pad_for_each_that_starts_there_and_at_most_one_for_another_layer():
    corners = [station(f"s{n}", 4000 * (n % 2), 4000 * (n // 2)) for n in range(4)]
    mission = crowd(40, corners)
    allocations = allocate(mission)
    assert crowding(mission, allocations) == []
    assert all(v.start in allocations[v.id].pads for v in mission.vehicles)
    assert max(Counter(at for each in allocations.values() for at in each.pads).values()) <= 13


def test_nothing_is_shared_while_there_are_layers_enough():
    assert not any(each.sector for each in allocate(crowd(13)).values())


def test_no_target_is_lost_between_the_sectors_of_two_like_stations():
    on_the_divide = [Target(f"m{n}", 1000, 100.0 * n) for n in range(-3, 4)]
    mission = crowd(4, [station("a"), station("b", 2000)], on_the_divide, safety=TWO_LAYERS)
    allocations = allocate(mission).values()
    for x in range(900, 1101, 5):
        assert any(each.airspace(mission).is_free((x, 0)) for each in allocations)


def test_a_vehicle_that_ends_elsewhere_has_both_its_pads_or_the_crew_is_told():
    mission = crowd(4, [station("a"), station("b", 800)], safety=TWO_LAYERS)
    ferry = replace(mission.vehicles[0], end="b")
    mission = replace(mission, vehicles=(ferry, *mission.vehicles[1:]))
    allocations = allocate(mission)
    is_told = any("v0 cannot end at 'b'" in text for text in crowding(mission, allocations))
    assert ("b" in allocations["v0"].pads) != is_told
    assert not any(each.grounded for each in allocations.values())


def test_a_vehicle_that_starts_in_the_air_has_that_place_in_its_sector():
    mission = crowd(4, safety=TWO_LAYERS)
    aloft = Vehicle("aloft", QUAD, Point(-300, 200, 30))
    mission = replace(mission, vehicles=(*mission.vehicles, aloft))
    own = allocate(mission)["aloft"]
    assert own.sector
    assert own.covers((-300, 200))
    assert len(steps_of(quick_plan(mission), "land", "aloft")) >= 1


places = st.tuples(*[st.integers(-8, 8).map(lambda n: 70.0 * n)] * 2)


@st.composite
def crowds(draw):
    spots = draw(st.lists(places, min_size=1, max_size=3, unique=True))
    stations = [station(f"s{n}", *at, quad=2) for n, at in enumerate(spots)]
    targets = [Target(f"t{n}", *at) for n, at in enumerate(draw(st.lists(places, min_size=8)))]
    centres = (at for at in draw(st.lists(places, max_size=2)) if at not in spots)
    return crowd(
        draw(st.integers(3, 12)),
        stations,
        targets,
        draw(one_of("monitor", "surveil")),
        safety=Safety(max_height=draw(one_of(38.0, 31.0, 52.0))),
        no_fly=tuple(Zone(f"z{n}", (at,), 40.0) for n, at in enumerate(centres)),
    )


@settings(max_examples=25, phases=[Phase.generate])
@given(crowds())
def test_the_planned_paths_are_apart_at_any_timing(mission):
    allocations, paths = allocate(mission), {}
    for a, b in combinations((each for each in allocations.values() if each.sector), 2):
        apart = shapely.Polygon(a.sector).distance(shapely.Polygon(b.sector))
        assert a.layer != b.layer or apart >= 10 - 1e-6
    for vehicle in quick_plan(mission).vehicles:
        paths[vehicle.id] = path = []
        for step in (step for step in vehicle.steps if step.place):
            ground = [step.place._replace(alt=0.0)]
            way = step.waypoints()
            path += {"takeoff": ground + way, "land": way + ground}.get(step.action, way)
    assert too_close(paths, 10.0, 5.0) == set()


@pytest.mark.parametrize("count", [6, 10, 13])
def test_a_small_fleet_on_one_layer_has_room_for_its_fan(count):
    allocations = allocate(crowd(count, safety=Safety(max_height=31)))
    assert not any(each.grounded for each in allocations.values())
