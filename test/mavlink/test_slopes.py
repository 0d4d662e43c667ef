"""The items that keep an autopilot on sloping legs. `test/sitl` has the flights that need them."""

import pytest
from flying import FLY, FRAME, LAND, TAKE_OFF, waypoint

from uav_mission_planner.mavlink import layout
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.mavlink.flavours import ARDUCOPTER, PX4
from uav_mission_planner.mavlink.items import Installation
from uav_mission_planner.mavlink.slopes import ClimbRates, Entry
from uav_mission_planner.model.fleet import Place

OVER_TERRAIN = Installation(PX4, rates=ClimbRates(2.5, 1.5))


def at(number, x, height, action=FLY, hold=0):
    return waypoint(number, action, x, 0, hold)._replace(height_above_home=height)


def places(waypoints, installation=OVER_TERRAIN, entry=None):
    """The owner, x and height of each plain waypoint item."""
    made = layout.fresh(waypoints, 14, installation, entry)
    return [
        (owner.id, round(FRAME.to_local(item.x / 1e7, item.y / 1e7)[0]), round(item.z))
        for item, owner in zip(made.items[made.first :], made.owners, strict=True)
        if item.command == mav.MAV_CMD_NAV_WAYPOINT
    ]


def into_a_slope(rise, hold=0):
    return [at(1, 0, 100, TAKE_OFF), at(2, 200, 100, hold=hold), at(3, 300, 100 + rise)]


@pytest.mark.parametrize(("rise", "added"), [(50, (3, 212, 106)), (-50, (3, 206, 97))])
def test_px4_gets_a_place_on_the_line_just_into_a_steep_leg(rise, added):
    assert places(into_a_slope(rise)) == [(2, 200, 100), added, (3, 300, 100 + rise)]


@pytest.mark.parametrize(
    ("waypoints", "installation"),
    [
        (into_a_slope(10), OVER_TERRAIN),
        (into_a_slope(50, hold=1), OVER_TERRAIN),
        (into_a_slope(50), OVER_TERRAIN._replace(flavour=ARDUCOPTER)),
        (into_a_slope(50), Installation(PX4)),
    ],
    ids=["gentle", "from a stop", "ardupilot", "no terrain"],
)
def test_no_place_is_added_without_need(waypoints, installation):
    assert [owner for owner, _, _ in places(waypoints, installation)] == [2, 3]


def test_the_way_to_a_landing_is_level_and_no_slope():
    assert places([*into_a_slope(0)[:2], at(3, 300, 0, LAND)]) == [(2, 200, 100)]


@pytest.mark.parametrize(
    ("height", "is_held", "first"),
    [(150, True, (1, 20, 60)), (150, False, (1, 500, 150)), (40, True, (1, 500, 40))],
)
def test_from_a_hold_px4_begins_a_climbing_leg_where_it_is(height, is_held, first):
    entry = Entry(Place(*FRAME.to_global(20, 0), 60), is_held)
    assert places([at(1, 500, height)], entry=entry)[0] == first


@pytest.mark.parametrize("pad", [100, -100])
def test_arducopter_has_a_waypoint_between_a_change_of_home_and_its_landing(pad):
    made = layout.fresh([at(1, 0, pad + 40), at(2, 0, pad, LAND)], 8, Installation(ARDUCOPTER))
    assert [(item.command, item.z) for item in made.items[-4:-1]] == [
        (mav.MAV_CMD_NAV_WAYPOINT, pad + 10),
        (mav.MAV_CMD_DO_SET_HOME, 0),
        (mav.MAV_CMD_NAV_WAYPOINT, 0),
    ]
