"""A zone beside a station can close the gaps between the pads of other vehicles."""

import math
from dataclasses import replace

import pytest
from builders import QUAD, box, small_monitor, station
from desk import Desk

from uav_mission_planner.model import events
from uav_mission_planner.model.mission import Target, Vehicle, Zone
from uav_mission_planner.model.operator import Level

SOUTH = tuple(Target(f"t{n}", 60 * n - 100, -300) for n in range(4))
# The lowest vehicle's pad is at the origin, with another to its west, north and east.
ACROSS_ITS_WAY_IN = events.AddNoFly(Zone("crane", ((3, -63),), 60))


def crowded(*stations, count=4):
    vehicles = tuple(Vehicle(name, QUAD, "west") for name in "abcd"[:count])
    return small_monitor(stations=stations, vehicles=vehicles, targets=SOUTH, no_fly=())


def test_a_vehicle_whose_only_pad_is_walled_in_waits_until_it_is_not():
    desk = Desk(crowded(station("west"))).airborne()
    desk.run(20)
    assert desk.tell(ACROSS_ITS_WAY_IN)
    desk.say("recall", "a")
    desk.run(60)
    assert desk.told("It waits there for up to")
    assert desk.tell(events.RemoveNoFly("crane"))
    desk.say("recall")
    assert not desk.all_down().stranded_vehicles


def test_the_last_station_at_which_its_pad_is_not_walled_in_stays_open():
    desk = Desk(crowded(station("west"), station("east", 400)))
    assert desk.tell(ACROSS_ITS_WAY_IN)
    assert not desk.tell(events.CloseStation("east"))


def test_a_vehicle_flies_out_of_a_zone_whose_nearest_edge_is_a_dead_end():
    desk = Desk(crowded(station("west"), station("east", 300)))
    desk.say("start")
    body = desk.autopilots["a"].airframe
    desk.run_until(lambda: math.hypot(*body.place.xy) > 1)
    assert desk.tell(events.AddNoFly(Zone("crane", ((12, -15),), 21)))
    desk.run(40)
    desk.say("recall")
    report = desk.all_down()
    assert math.dist(body.place.xy, (300, 0)) < 30
    assert (report.separation_losses, report.no_fly_breaches) == (0, 0)
    assert not [notice.text for notice in desk.notices if notice.level == Level.ERROR]


def test_cut_off_from_every_station_it_still_leaves_the_zone_before_it_lands():
    desk = Desk(replace(crowded(station("west"), count=1), fence=box(-200, -400, 200, 100)))
    desk.say("start")
    body = desk.autopilots["a"].airframe
    desk.run_until(lambda: body.y < -170)
    assert desk.tell(events.AddNoFly(Zone("wall", box(-300, -230, 300, -60))))
    desk.all_down()
    assert body.y < -230
    assert desk.told("can reach no station")


@pytest.mark.parametrize(("room", "lands_at"), [(0.5, "east"), (2.4, "east"), (3.0, "west")])
def test_a_pad_at_the_very_edge_of_a_zone_is_not_landed_on(room, lands_at):
    desk = Desk(crowded(station("west"), station("east", 400), count=1)).airborne()
    desk.run(20)
    assert desk.tell(events.AddNoFly(Zone("crane", ((0, 60 + room),), 60)))
    desk.say("recall")
    desk.all_down()
    assert desk.told(f"a landed at {lands_at}")
