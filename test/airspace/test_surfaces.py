"""Layers over terrain: above the floor, under the ceiling, and apart, on any slope."""

import math
from itertools import pairwise

import numpy as np
import pytest
from builders import QUAD, mission_of, station
from hilly import heights_above, hill, hills, over, ramp, samples_along
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.deconfliction.allocation import allocate, crowding
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Point, Target, Vehicle, Zone
from uav_mission_planner.model.plan import Step

PLACES = st.tuples(st.floats(-500, 500), st.floats(-500, 500))


def travels(ground, count=1, half=600, **more):
    fleet = [Vehicle(f"v{n}", QUAD, "base") for n in range(count)]
    mission = over(ground, mission_of("monitor", [station("base")], fleet, [], **more), half)
    return [Travel(mission, each, allocate(mission)[each.id]) for each in fleet]


def flown(travel, start, end):
    a, b = travel.on_layer(start), travel.on_layer(end)
    if math.isinf((leg := travel.leg(a, b)).time):
        return None
    return [a, *travel.draped(Step("observe", 0, 0, place=b, via=leg.via), a).waypoints()]


@settings(max_examples=15)
@given(hills(), PLACES, PLACES)
def test_legs_keep_floor_and_ceiling_and_are_apart_wherever_they_meet(ground, start, end):
    tracks = []
    for travel in travels(ground, 4):
        if travel.can_fly_at(start) and (path := flown(travel, start, end)):
            tracks.append(places := samples_along(path, 2.0))
            assert heights_above(ground, places, within=5).min() >= QUAD.floor + 2
            assert heights_above(ground, places).max() <= 118
    for lower, upper in pairwise(tracks):
        offsets = upper[:, None] - lower
        is_near = np.hypot(offsets[..., 0], offsets[..., 1]) < 12
        assert offsets[..., 2][is_near].min() >= 7


@settings(max_examples=15)
@given(hills(), st.lists(PLACES, min_size=2, max_size=5))
def test_no_leg_is_slower_than_the_table_says(ground, places):
    travel = travels(ground, 4, no_fly=(Zone("mast", ((150, 100),), 60),))[2]
    rows = travel.rows_for(np.array(places))
    for starts in (rows, np.vstack([rows, rows])):
        table = travel.times_over_terrain(starts, rows)
        for p, q in zip(*np.nonzero(np.isfinite(table[: len(rows)])), strict=True):
            assert (
                travel.leg(*map(travel.on_layer, (places[p], places[q]))).time <= table[p, q] + 1e-6
            )


def test_a_table_of_very_many_places_is_a_little_slower_than_the_legs_and_never_quicker():
    (travel,) = travels(hill(0, 200, 120, 150))
    rows = travel.rows_for(np.random.default_rng(0).uniform(-500, 500, (250, 2)))
    table = travel.times_over_terrain(rows, rows)[0, 1:]
    legs = np.array([travel.leg(Point(*rows[0]), Point(*row)).time for row in rows[1:]])
    assert (table >= legs - 1e-6).all()
    assert table.mean() < 1.15 * legs.mean()


def test_an_even_slope_needs_no_waypoint_and_takes_as_long_as_its_climb():
    (travel,) = travels(ramp(100, 600, 250))
    assert len(flown(travel, (150, 0), (550, 0))) == 2
    low, high = travel.on_layer((150, 0)), travel.on_layer((550, 0))
    stop = travel.kinematics(stops=True).stop_and_go()
    assert travel.leg(low, high).time == pytest.approx(200 / 2.5 * 1.18 + stop, rel=0.01)
    assert travel.leg(high, low).time == pytest.approx(200 / 1.5 + stop, rel=0.01)


def test_a_leg_follows_the_contour_round_a_hill_that_it_could_cross():
    ground = hill(0, 300, 150, 110)
    (travel,) = travels(ground)
    start, end = travel.on_layer((-450, 300)), travel.on_layer((450, 300))
    assert travel.leg(start, end).time < 0.6 * travel.time_over_terrain(start, (), end) < math.inf
    x, y, _ = samples_along(flown(travel, start.xy, end.xy)).T
    assert ground(x, y).max() < 40


@pytest.mark.parametrize("height", [400.0, math.nan], ids=["cliffs", "void"])
def test_a_leg_finds_the_gap_in_what_it_cannot_cross(height):
    def ground(x, y):
        return np.where((abs(x - 200) < 40) & (y < 300), height, 0.0)

    (travel,) = travels(ground)
    path = flown(travel, (0, 0), (400, 0))
    assert max(place.y for place in path) > 300
    assert max(place.alt for place in path) < 60


def test_only_the_lower_layers_are_open_on_a_steep_slope_and_all_on_a_plain():
    fleet = travels(ramp(200, 600, 400), 6)
    assert all(each.can_fly_at((100, 0)) for each in fleet)
    assert [each.can_fly_at((400, 0)) for each in fleet] == [True] * 3 + [False] * 3
    assert "too steep" in fleet[-1].obstruction((400, 0))
    assert "beyond the elevation model" in fleet[0].obstruction((900, 0))


def test_a_vehicle_that_starts_in_the_air_is_told_the_height_that_puts_it_on_its_layer():
    def warnings(height):
        fleet = [Vehicle("a", QUAD, "base"), Vehicle("b", QUAD, Point(300, 0, 100 + height))]
        mission = over(ramp(100, 500, 200), mission_of("monitor", [station("base")], fleet, []))
        return crowding(mission, allocate(mission))

    (warning,) = warnings(40)
    assert warnings(float(warning.partition("its layer, ")[2].split()[0])) == []


def test_a_station_on_a_slope_has_pads_at_their_own_heights_and_fewer_layers_which_are_shared():
    fleet = [Vehicle(f"v{n}", QUAD, "base") for n in range(8)]
    mission = mission_of("monitor", [station("base")], fleet, [Target("t", 9, 9)])
    mission = over(lambda x, y: 0.3 * x, mission)
    allocations = allocate(mission)
    flying = [
        Travel(mission, v, allocations[v.id]) for v in fleet if not allocations[v.id].grounded
    ]
    assert len(flying) == 8
    assert 4 <= len({travel.layer for travel in flying}) < 8
    for travel in flying:
        assert travel.pad("base").alt == pytest.approx(0.3 * travel.pad("base").x, abs=0.2)
        assert travel.above_pad("base").alt - travel.pad("base").alt < 120
    warnings = " ".join(crowding(mission, allocations))
    assert "would stand on a slope of more than 10°" in warnings
    cliff = over(lambda x, y: 9 * x, mission)
    assert "too steep, or not known well enough" in " ".join(crowding(cliff, allocate(cliff)))
