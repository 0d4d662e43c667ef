import math
from dataclasses import replace
from itertools import combinations

import pytest
from builders import QUAD, box, mission_of, station

from uav_mission_planner.airspace.berths import assign_berths, crowding
from uav_mission_planner.model.mission import Point, Station, Vehicle, Zone


def fleet_of(count, **more):
    vehicles = [Vehicle(f"v{n}", QUAD, "base") for n in range(count)]
    return mission_of("monitor", [station("base")], vehicles, [], **more)


@pytest.mark.parametrize("count", [2, 5, 13])
def test_pads_and_layers_keep_the_separation(count):
    mission = fleet_of(count)
    berths = assign_berths(mission)
    for a, b in combinations(berths.values(), 2):
        assert abs(a.layer - b.layer) >= mission.safety.vertical_separation
        assert math.dist(a.pads["base"], b.pads["base"]) >= mission.safety.horizontal_separation
    for berth in berths.values():
        assert QUAD.floor <= berth.layer <= mission.safety.max_height
        assert math.hypot(*berth.pads["base"]) <= mission.station_radius
    assert crowding(mission, berths) == []


def test_no_pad_lies_in_a_zone():
    berths = assign_berths(fleet_of(5, no_fly=(Zone("road", box(8, -99, 99, 99)),)))
    assert max(berth.pads["base"][0] for berth in berths.values()) <= 3


def test_the_low_layers_go_to_those_that_cannot_fly_higher_and_clear_the_stations():
    low = replace(QUAD, name="low", ceiling=52)
    vehicles = [Vehicle("high", QUAD, "hill"), Vehicle("low", low, "hill")]
    berths = assign_berths(mission_of("monitor", [Station("hill", Point(0, 0, 40))], vehicles, []))
    assert (berths["low"].layer, berths["high"].layer) == (50, 57)


@pytest.mark.parametrize(
    ("mission", "warning"),
    [(fleet_of(14), "height layers"), (fleet_of(2, fence=box(-9, -9, 9, 9)), "a pad each")],
)
def test_sharing_is_warned_of(mission, warning):
    (text,) = crowding(mission, assign_berths(mission))
    assert warning in text
