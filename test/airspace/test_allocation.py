import math
from dataclasses import replace
from itertools import combinations, permutations

import pytest
import shapely
from builders import QUAD, box, mission_of, missions, quick_plan, station, steps_of
from hypothesis import given, settings

from uav_mission_planner.airspace.deconfliction.allocation import allocate, crowding
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Point, Safety, Station, Target, Vehicle, Zone
from uav_mission_planner.planners.errors import InfeasibleError


def fleet_of(count, **more):
    vehicles = [Vehicle(f"v{n}", QUAD, "base") for n in range(count)]
    return mission_of("monitor", [station("base")], vehicles, [], **more)


@pytest.mark.parametrize("count", [2, 5, 13])
def test_pads_and_layers_keep_the_separation(count):
    mission = fleet_of(count)
    allocations = allocate(mission)
    for a, b in combinations(allocations.values(), 2):
        assert abs(a.layer - b.layer) >= mission.safety.vertical_separation
        assert math.dist(a.pads["base"], b.pads["base"]) >= mission.pad_spacing - 1e-6
    for allocation in allocations.values():
        assert QUAD.floor <= allocation.layer <= mission.safety.max_height
        assert math.hypot(*allocation.pads["base"]) <= mission.station_radius
    assert crowding(mission, allocations) == []


def test_no_pad_lies_in_a_zone():
    allocations = allocate(fleet_of(5, no_fly=(Zone("road", box(8, -99, 99, 99)),)))
    assert max(allocation.pads["base"][0] for allocation in allocations.values()) <= 3


def test_the_low_layers_go_to_those_that_cannot_fly_higher_and_clear_the_stations():
    low = replace(QUAD, name="low", ceiling=52)
    vehicles = [Vehicle("high", QUAD, "hill"), Vehicle("low", low, "hill")]
    allocations = allocate(mission_of("monitor", [Station("hill", Point(0, 0, 40))], vehicles, []))
    assert (allocations["low"].layer, allocations["high"].layer) == (50, 57)


@pytest.mark.parametrize(
    "no_fly", [(), (Zone("road", box(8, -199, 99, 199)),), (Zone("hedge", box(-199, 9, 199, 20)),)]
)
def test_each_vehicle_gets_from_the_open_to_its_pad_clear_of_those_above(no_fly):
    mission = fleet_of(13, no_fly=no_fly)
    allocations = allocate(mission)
    assert allocations["v0"].pads["base"] == (0, 0)
    for vehicle in mission.vehicles:
        allocation = allocations[vehicle.id]
        pad = allocation.pads["base"]
        route = Travel(mission, vehicle, allocation).airspace.route((500, 500), pad)
        path = shapely.LineString([(500, 500), *route.via, pad])
        for other in allocations.values():
            clearance = path.distance(shapely.Point(other.pads["base"]))
            assert other.layer <= allocation.layer or clearance >= 15 - 0.01


@settings(max_examples=60)
@given(missions("monitor").filter(lambda mission: mission.keeps_apart))
def test_no_pad_is_ever_shared_and_a_layer_only_by_sectors(mission):
    allocations = allocate(mission)
    for a, b in permutations(allocations.values(), 2):
        if not (a.grounded or b.grounded or abs(a.layer - b.layer) >= mission.layer_gap - 1e-6):
            apart = shapely.Polygon(a.sector).distance(shapely.Polygon(b.sector))
            assert a.layer == b.layer
            assert apart >= mission.safety.horizontal_separation - 1e-6
        for name, pad in a.pads.items():
            assert (
                math.dist(pad, mission.station_by_id[name].place.xy)
                <= mission.station_radius + 1e-6
            )
            assert all(math.dist(pad, at) >= mission.pad_spacing - 1e-6 for at in b.pads.values())


def without_a_height():
    """Its range lies between two layers, and the first two vehicles keep those."""
    narrow = replace(QUAD, name="narrow", floor=33, ceiling=34)
    aloft = [Vehicle(f"air{h}", QUAD, Point(200, h * 9, h)) for h in (30, 37)]
    return mission_of("monitor", [station("base")], [*aloft, Vehicle("v", narrow, "base")], [])


@pytest.mark.parametrize(
    ("mission", "warning"),
    [(without_a_height(), "height layers"), (fleet_of(2, fence=box(-9, -9, 9, 9)), "a pad each")],
)
def test_a_vehicle_without_a_layer_or_a_pad_is_grounded(mission, warning):
    allocations, last = allocate(mission), mission.vehicles[-1].id
    assert [name for name, allocation in allocations.items() if allocation.grounded] == [last]
    assert not any(
        last in zone.id for allocation in allocations.values() for zone in allocation.keep_out
    )
    (text,) = crowding(mission, allocations)
    assert text.startswith(f"{last} will not fly")
    assert warning in text


def test_a_grounded_vehicle_stays_even_away_from_its_end_and_the_reason_says_so():
    vehicles = [Vehicle("a", QUAD, "base"), Vehicle("b", QUAD, "base", end="far")]
    stations, targets = [station("base"), station("far", 23)], [Target("t", 9000, 0)]
    plan = quick_plan(
        mission_of("monitor", stations, vehicles, targets, fence=box(-9, -9, 9999, 9))
    )
    assert plan.vehicles[1].steps == ()
    assert "needs" in plan.unserved[0].reason
    assert "b is grounded" in plan.unserved[0].reason


def test_a_vehicle_cannot_land_where_it_has_no_pad():
    vehicles = [Vehicle("a", QUAD, "base"), Vehicle("b", QUAD, "nook")]
    fence = ((-99, -99), (99, -99), (99, -7), (309, -7), (309, 7), (99, 7), (99, 99), (-99, 99))
    wall = Zone("wall", box(280, -9, 282, 9))
    stations = [station("base"), station("nook", 300)]
    mission = mission_of("monitor", stations, vehicles, [], fence=fence, no_fly=(wall,))
    allocations = allocate(mission)
    assert not Travel(mission, vehicles[0], allocations["a"]).can_land_at("nook")
    assert crowding(mission, allocations)[0].startswith("a cannot land at 'nook'")


def aloft(*heights, **more):
    vehicles = [Vehicle(f"air{n}", QUAD, Point(200, 50 * n, h)) for n, h in enumerate(heights)]
    return mission_of(
        "monitor", [station("base")], [Vehicle("v", QUAD, "base"), *vehicles], [], **more
    )


def test_a_start_height_is_the_layer_where_it_fits():
    mission = aloft(33, 35)
    allocations = allocate(mission)
    assert {name: b.layer for name, b in allocations.items()} == {"air0": 33, "v": 40, "air1": 47}
    (warning,) = crowding(mission, allocations)
    assert warning.startswith("air1 is not kept apart")
    assert len(steps_of(quick_plan(mission), "land")) == 2


def test_those_in_the_air_come_first_and_never_go_without_a_layer():
    allocations = allocate(aloft(33, 34, safety=Safety(max_height=38)))
    assert {allocations["air0"].layer, allocations["air1"].layer} == {30, 37}
    assert allocations["v"].sector
    with pytest.raises(InfeasibleError, match="air2 starts in the air"):
        quick_plan(aloft(33, 34, 35, safety=Safety(max_height=38)))


def test_the_top_layer_is_raised_to_the_highest_target_under_the_ceiling():
    targets = (Target("tower", 200, 0, alt=90), Target("cloud", 200, 50, alt=500))
    allocations = allocate(replace(fleet_of(3), targets=targets))
    assert [allocation.layer for allocation in allocations.values()] == [30, 37, 90]


def test_a_target_over_a_pad_is_left_to_its_owner_or_those_above():
    mission = fleet_of(2)
    pad = allocate(mission)["v1"].pads["base"]
    mission = replace(mission, targets=(Target("near", *pad), Target("far", 0, -200)))
    plan = quick_plan(mission)
    assert {step.target for step in steps_of(plan, "observe", "v0")} == {"far"}
    assert plan.unserved == ()


def test_a_separation_of_nothing_switches_it_all_off():
    allocations = allocate(fleet_of(20, safety=Safety(vertical_separation=0)))
    assert {(b.layer, b.pads["base"], b.keep_out, b.grounded) for b in allocations.values()} == {
        (30, (0, 0), (), False)
    }
