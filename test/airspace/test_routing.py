import math
from itertools import pairwise, permutations

import pytest
import shapely
from builders import FENCES, box, one_of, places, zones
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.routing import MARGIN, Airspace
from uav_mission_planner.model.mission import Zone

WALL = Zone("wall", box(-10, -50, 10, 80))


def test_a_leg_goes_round_the_shorter_side_and_keeps_the_margin():
    route = Airspace([WALL], None, MARGIN).route((-100, 0), (100, 0))
    assert route.via == ((-15, -55), (15, -55))
    assert route.length == pytest.approx(30 + 2 * math.hypot(85, 55))


def test_a_leg_bends_round_the_inner_corner_of_a_fence():
    route = Airspace([], FENCES[1], MARGIN).route((300, 100), (100, 300))
    assert route.via == ((115, 115),)


def test_there_is_no_route_through_a_wall_that_meets_the_fence():
    airspace = Airspace([WALL], box(-200, -40, 200, 40), MARGIN)
    assert airspace.route((-100, 0), (100, 0)) is None
    assert airspace.table([(-100, 0)], [(100, 0)])[0][0, 0] == math.inf


def test_from_inside_a_zone_it_leaves_by_the_nearest_edge():
    assert Airspace([WALL], None, MARGIN).route((4, 0), (-100, 0)).via[0] == (15, 0)


def test_the_way_out_of_one_zone_does_not_cross_another():
    beside = Zone("beside", box(11, -50, 13, 80))
    assert Airspace([WALL, beside], None, MARGIN).route((9, 0), (100, 0)).via[0][0] == -15


@pytest.mark.parametrize(
    ("place", "obstruction", "forbidden"),
    [
        ((0, 0), "no-fly zone 'wall'", True),
        ((12, 0), "no-fly zone 'wall'", False),
        ((198, 0), "fence", False),
        ((201, 0), "fence", True),
    ],
)
def test_the_margin_is_obstructed_but_not_forbidden(place, obstruction, forbidden):
    airspace = Airspace([WALL], box(-200, -200, 200, 200), MARGIN)
    assert obstruction in airspace.obstruction(place)
    assert airspace.is_forbidden(place) == forbidden


@pytest.mark.parametrize(
    ("start", "radius", "expected"),
    [
        ((100, 0), 200, (100, 0)),
        ((100, 0), 40, (40, 0)),
        ((5, 0), math.inf, (15, 0)),
        ((100, 0), 12, None),
    ],
)
def test_the_nearest_place_in_range(start, radius, expected):
    assert Airspace([WALL], None, MARGIN).nearest_within((0, 0), radius, start) == expected


@settings(max_examples=60)
@given(zones(), one_of(None, *FENCES), st.lists(places, min_size=2, max_size=4))
def test_the_table_agrees_with_the_routes_and_they_keep_the_margin(no_fly, fence, ends):
    airspace = Airspace(no_fly, fence, MARGIN)
    length, corners = airspace.table(ends, ends)
    for (i, start), (j, end) in permutations(enumerate(ends), 2):
        route = airspace.route(start, end)
        assert length[i, j] == pytest.approx(route.length if route else math.inf)
        assert route is None or corners[i, j] == len(route.via)
        if route and airspace.is_free(start) and airspace.is_free(end):
            path = shapely.LineString([start, *route.via, end])
            for zone in no_fly:
                clearance = shapely.MultiPoint(zone.outline).convex_hull.distance(path)
                assert clearance >= zone.radius + MARGIN - 0.01


@pytest.mark.parametrize("start", [(-90, 0), (-90, 70), (-30, -70), (25, 60)])
@pytest.mark.parametrize("end", [(120, 10), (80, -90)])
def test_a_route_is_the_shortest_of_all_ways_over_the_corners(start, end):
    boxes = [(-10, -50, 10, 80), (40, -70, 60, 30)]
    airspace = Airspace([Zone(str(b), box(*b)) for b in boxes], None, MARGIN)
    grown = [box(w - MARGIN, s - MARGIN, e + MARGIN, n + MARGIN) for w, s, e, n in boxes]
    solid = shapely.MultiPolygon([shapely.Polygon(each) for each in grown]).buffer(-1e-6)
    paths = [
        (start, *via, end) for count in range(5) for via in permutations(sum(grown, ()), count)
    ]
    shortest = min(
        sum(math.dist(a, b) for a, b in pairwise(path))
        for path in paths
        if not solid.intersects(shapely.LineString(path))
    )
    assert airspace.route(start, end).length == pytest.approx(shortest)


def test_a_table_is_the_same_after_places_have_come_gone_and_moved():
    grid = [(x, y) for x in range(-60, 61, 30) for y in range(-90, 121, 30)]
    later = [(77, 3), *grid[9:], (-41, 8), *grid[:4]]
    airspace = Airspace([WALL], None, MARGIN)
    airspace.table(grid, grid)
    fresh = Airspace([WALL], None, MARGIN).table(later, list(later))
    for remembered, expected in zip(airspace.table(later, later), fresh, strict=True):
        assert remembered.tolist() == expected.tolist()


def test_a_large_table_from_places_to_themselves_is_the_same_as_row_by_row():
    airspace = Airspace([WALL], None, MARGIN)
    grid = [(x, y) for x in range(-160, 161, 20) for y in range(-160, 161, 20)]
    length, corners = airspace.table(grid, grid)
    for row in (0, 150, len(grid) - 1):
        alone = airspace.table([grid[row]], grid)
        assert length[row] == pytest.approx(alone[0][0])
        assert corners[row].tolist() == alone[1][0].tolist()
