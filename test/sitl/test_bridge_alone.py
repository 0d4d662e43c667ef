"""The bridge against the real autopilots."""

import itertools
import math

import pytest
import shapely
from flying import FLY, FRAME, LAND, PICTURE, TAKE_OFF, WATCH, sharp_corner, sortie, waypoint
from real_autopilots import Field, mission_from

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.flightplan.building import legs_for
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.model.fleet import Boundary, Place
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.plan import Step

pytestmark = pytest.mark.sitl

AUTOPILOTS = pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
ONE_VEHICLE = """
vehicle_types: {quad: {speed: 8, endurance: 30 min, service_time: 2}}
stations: [{id: base, x: 0, y: 0}]
vehicles: [{id: uav, type: quad, start: base}]
"""


def predicted_sortie(mission, places):
    """Its waypoints, and how long the planners' model says that it takes."""
    vehicle = mission.vehicles[0]
    travel = Travel(mission, vehicle, allocate(mission)[vehicle.id])
    here = pad = travel.above_pad("base")
    steps = [Step("takeoff", 0, travel.takeoff_time("base"), "base", place=pad)]
    for place in (*(Point(*xy, travel.layer) for xy in places), pad):
        start, here = steps[-1].end + travel.leg(here, place).time, place
        if place is pad:
            steps.append(
                Step("land", start, start + travel.landing_time("base"), "base", place=pad)
            )
        else:
            steps.append(Step("observe", start, start + vehicle.type.service_time, place=place))
    legs = legs_for(steps, travel, Point(0, 0), 0, itertools.count(1))
    return [leg.waypoint(vehicle, FRAME, 0) for leg in legs], steps[-1].end


@AUTOPILOTS
def test_after_a_sharp_corner_it_keeps_to_the_line(autopilot, binaries, tmp_path, stack):
    field = Field(mission_from(tmp_path, ONE_VEHICLE), binaries(autopilot), tmp_path, stack)
    waypoints, line = sharp_corner()
    field.wait_until_ready()
    field.fly("uav", waypoints, speed=15)
    field.run_until(lambda: field.witness.tracks[1] and field.witness.tracks[1][-1][2] > 350)
    after = [(x, y) for _, x, y, _ in field.witness.tracks[1] if y > 10]
    aside = max(shapely.LineString(line).distance(shapely.points(after)))
    print(f"{autopilot}: {aside:.1f} m aside")
    assert aside < 3


@AUTOPILOTS
def test_sorties_take_as_long_as_predicted(autopilot, binaries, tmp_path, stack, capsys):
    mission = mission_from(tmp_path, ONE_VEHICLE)
    field = Field(mission, binaries(autopilot), tmp_path, stack, speed=10)
    shapes = {
        40: [(40, 0), (80, 0), (120, 0), (120, 40), (80, 40), (40, 40), (0, 40)],
        400: [(400, 0), (200, 346.4)],
    }
    for leg, places in shapes.items():
        field.wait_until_ready()
        waypoints, predicted = predicted_sortie(mission, places)
        revision = field.fly("uav", waypoints)
        field.run_until(lambda: field.telemetry("uav").revision == revision)  # noqa: B023
        field.run_until(
            lambda: field.telemetry("uav").completed and not field.witness.armed[1], 600
        )
        armed_at, disarmed_at = field.witness.sorties[1][-1]
        with capsys.disabled():
            flown = disarmed_at - armed_at
            print(f"\n{autopilot}, {leg} m legs: predicted {predicted:.1f} s, flown {flown:.1f} s")
        assert all(field.witness.was_over(1, place) for place in places)
        assert predicted == pytest.approx(flown, rel=0.1)


@AUTOPILOTS
def test_sorties_are_replaced_through_a_relay_that_loses_a_fifth(
    autopilot, binaries, tmp_path, stack
):
    field = Field(
        mission_from(tmp_path, ONE_VEHICLE), binaries(autopilot), tmp_path, stack, relayed=True
    )
    [relay], witness = field.relays, field.witness
    relay.loss = 0.2
    field.wait_until_ready()

    def at(x, y):
        return Place(*FRAME.to_global(x, y))

    geofence = (
        Boundary(True, (at(-100, -300), at(600, -300), at(600, 300), at(-100, 300))),
        Boundary(False, (at(100, 200),), 20),
    )
    first = sortie((300, 0), *((300 - 10 * n, -100) for n in range(22)))
    field.fly("uav", first, geofence=geofence, rally_points=(Place(*FRAME.to_global(0, 0), 30),))
    field.run_until(lambda: field.telemetry("uav").waypoint == 2)
    assert not [text for text in field.telemetry("uav").warnings if "flies without" in text]

    # A replacement whose link dies half-way must leave the first sortie whole.
    field.fly(
        "uav",
        [first[1], *(waypoint(60 + n, PICTURE, 500, 10 * n, 2) for n in range(20)), *first[-2:]],
    )
    passed = relay.passed
    field.run(0.8)
    assert relay.passed > passed
    relay.loss = 1
    field.run(6)
    relay.loss = 0.2
    aim = dict(zip(("aim_latitude", "aim_longitude"), FRAME.to_global(300, 120), strict=True))
    watch = waypoint(91, WATCH, 300, 60, hold=8)._replace(camera=1, **aim)
    last = [
        first[1],
        waypoint(90, FLY, 300, 60),
        watch,
        waypoint(92, FLY, 250, 60),
        waypoint(93, LAND, 250, 60),
    ]
    revision = field.fly("uav", last)
    field.run_until(lambda: field.telemetry("uav").completed)
    assert field.telemetry("uav").revision == revision
    assert not field.telemetry("uav").taken_over
    path = shapely.LineString([(0, 0), (300, 0), (300, 60), (250, 60)])
    assert max(path.distance(shapely.Point(row[1:3])) for row in witness.tracks[1]) < 5
    watching = [row[0] for row in witness.tracks[1] if math.dist(row[1:3], (300, 60)) < 3]
    assert watching[-1] - watching[0] >= 8
    assert relay.lost > 0.15 * relay.passed


@AUTOPILOTS
def test_the_failsafes_are_read_and_a_reboot_is_survived(autopilot, binaries, tmp_path, stack):
    field = Field(
        mission_from(tmp_path, ONE_VEHICLE), binaries(autopilot), tmp_path, stack, speed=10
    )
    field.wait_until_ready()
    field.run_until(lambda: field.telemetry("uav").failsafes)
    link_loss, battery, *_ = field.telemetry("uav").failsafes
    assert link_loss.startswith("link-loss failsafe OFF")
    assert ("(COM_LOW_BAT_ACT = 3," if autopilot == "px4" else "_LOW_ACT = 0)") in battery
    field.children["uav"].terminate()
    field.children["uav"].wait()
    field.run_until(lambda: field.telemetry("uav").blockers == ("no heartbeat",))
    field.boot(field.fleet[0])
    field.wait_until_ready()
    field.fly("uav", [waypoint(1, TAKE_OFF, 0, 0), waypoint(2, LAND, 0, 0)])
    field.run_until(lambda: field.witness.place(1)[2] > 5)


def test_ardupilot_flies_a_signed_link_and_ignores_an_unsigned_one(binaries, tmp_path, stack):
    mission, key = mission_from(tmp_path, ONE_VEHICLE), bytes(range(32))
    # Its first port is its USB, where it takes unsigned packets whatever the key.
    field = Field(mission, binaries("ardupilot"), tmp_path, stack, speed=10, ardupilot_port=3)
    field.wait_until_ready()
    field.witness.send(1, mav.MAVLink_setup_signing_message(1, 1, key, 1))
    field.run(2)
    radio = field.fleet[0].ardupilot_port(2)
    field.connect([radio], key=bytes(32))
    field.run(15)
    assert field.telemetry("uav").blockers == ("no heartbeat",)
    assert field.bridge.badly_signed(field.links[0])
    field.links[0].close()
    field.connect([radio], key)
    field.wait_until_ready()
    field.fly("uav", sortie((100, 0)))
    field.run_until(lambda: field.telemetry("uav").waypoint == 2)
    field.witness.take_over(1)
    field.run_until(lambda: field.telemetry("uav").waypoint == 3)
    assert field.telemetry("uav").mode == "Auto"
