"""Legs round the corridors that other vehicles might use."""

import math
from itertools import pairwise, permutations

import pytest
import shapely
from builders import small_monitor, winds, zones
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.deconfliction.corridor_ways import Ways
from uav_mission_planner.airspace.deconfliction.reservation import clearance, half_width
from uav_mission_planner.airspace.travel import Travel

crowd = st.lists(st.tuples(*[st.integers(5, 20).map(lambda n: 9.0 * n)] * 2), max_size=6)


@settings(max_examples=25)
@given(crowd, crowd, zones(), winds)
def test_a_leg_avoids_zones_and_the_corridors_away_from_its_ends(stops, more, no_fly, wind):
    mission = small_monitor(no_fly=no_fly, wind=wind)
    travel = Travel(mission, mission.vehicles[0], allocate(mission)["a"])
    stops = [each for each in dict.fromkeys(stops) if travel.airspace.is_free(each)]
    corridors, half, kinematics = (
        stops + more,
        half_width(mission) - 0.01,
        travel.kinematics(stops=True),
    )
    ways = Ways(travel, stops, [(400.0, 400.0)], corridors)
    times = ways.times(kinematics)
    for (i, a), (j, b) in permutations(enumerate(stops), 2):
        if math.isinf(times[i, j]):
            continue
        path = [a, *ways.via(i, j), b]
        line = shapely.LineString(path)
        assert times[i, j] == pytest.approx(
            kinematics.time(line.length, len(path) - 2, kinematics.delay(path))
        )
        assert all(travel.airspace.is_clear(*piece) for piece in pairwise(path))
        for x, y in corridors:
            if min(math.dist((x, y), end) for end in (a, b)) >= clearance(mission):
                assert not line.intersects(shapely.box(x - half, y - half, x + half, y + half))


def test_the_way_past_a_neighbour_is_short():
    mission = small_monitor(no_fly=())
    travel = Travel(mission, mission.vehicles[0], allocate(mission)["a"])
    row = [(100.0, 100.0), (125.0, 100.0), (150.0, 100.0)]
    ways = Ways(travel, row, [], row)
    assert ways.via(0, 1) == ()
    assert [(x, abs(y - 100)) for x, y in ways.via(0, 2)] == [(110, 15), (140, 15)]
