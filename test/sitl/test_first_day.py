"""What a crew's first day brings, on the real autopilots."""

import math
from dataclasses import replace

import pytest
from flying import FLY, FRAME, LAND, PICTURE, TAKE_OFF, sortie, waypoint
from real_autopilots import Field, Operation, mission_from

from uav_mission_planner.mavlink import layout
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.mavlink.flavours import ARDUCOPTER, PX4
from uav_mission_planner.mavlink.items import Installation
from uav_mission_planner.model.events import RefusedError
from uav_mission_planner.model.fleet import CheckResult, LimitKind, Place

pytestmark = pytest.mark.sitl

AUTOPILOTS = pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
FLAVOURS = {"px4": PX4, "ardupilot": ARDUCOPTER}
SPEEDS = {"px4": 5, "ardupilot": 10}  # at most
FLEET = """
vehicle_types: {quad: {speed: 8, endurance: 4 min, service_time: 2, floor: 15}}
stations: [{id: base, x: 0, y: 0, batteries: {quad: 2}}]
vehicles: [{id: uav, type: quad, start: base}]
"""
NEAR = FLEET + "targets: [{id: t1, x: 60, y: 50}, {id: t2, x: 120, y: 0}, {id: t3, x: 60, y: -50}]"
FAR = FLEET + "targets: [{id: t1, x: 400, y: 0}]"
PAPERS = "idih-reserve"  # it takes off at the go, and flies each battery out


@pytest.fixture
def operation(autopilot, binaries, tmp_path, stack):
    def begin(text, **options):
        mission, options["speed"] = mission_from(tmp_path, text), SPEEDS[autopilot]
        found = Operation(mission, binaries(autopilot), tmp_path, stack, method=PAPERS, **options)
        found.wait_for("ready")
        return found

    return begin


@pytest.fixture
def field(autopilot, binaries, tmp_path, stack):
    def begin(**options):
        text, options["speed"] = FLEET.replace("4 min", "30 min"), SPEEDS[autopilot]
        found = Field(mission_from(tmp_path, text), binaries(autopilot), tmp_path, stack, **options)
        found.wait_until_ready()
        return found

    return begin


@AUTOPILOTS
def test_a_power_cycle_in_an_outage_does_not_arm_it(operation):
    flight = operation(NEAR, relayed=True)
    witness, [relay] = flight.witness, flight.relays
    flight.say("start")
    flight.run_until(lambda: flight.status.detail.startswith("landing at"))
    relay.loss = 1
    flight.run_until(lambda: not witness.armed[1])
    flight.power_cycle(flight.fleet[0])
    relay.loss = 0
    with pytest.raises(RefusedError):
        flight.say("confirm_swap", "uav")
    flight.run(150)
    assert len(witness.sorties[1]) == 1
    assert flight.status.activity == "awaiting swap"
    flight.say("confirm_swap", "uav")
    flight.run_until(lambda: witness.place(1)[2] > 10, 60)
    assert flight.executive.status().swaps == 1


@AUTOPILOTS
@pytest.mark.parametrize("changed", [2, 6], ids=["next", "far_ahead"])
def test_another_stations_mission_of_the_same_length_is_a_takeover(field, autopilot, changed):
    flight = field()
    ours = sortie((250, 0), *((250, 30 * n) for n in range(1, 7)))
    flight.fly("uav", ours)
    flight.run_until(lambda: flight.witness.place(1)[0] > 20)
    theirs = [waypoint(w.id, PICTURE, 200, -90, 2) if w.id == changed else w for w in ours]
    flight.witness.upload(1, layout.fresh(theirs, 8, Installation(FLAVOURS[autopilot])).items)
    flight.run_until(lambda: flight.telemetry("uav").taken_over, 20)
    assert "another ground station" in flight.telemetry("uav").takeover_reason
    flight.may_refuse = True
    flight.fly("uav", [ours[1], *ours[-2:]])
    flight.run_until(lambda: flight.witness.was_over(1, (200, -90)))


@AUTOPILOTS
def test_our_own_uploads_raise_no_alert(field):
    flight, heard = field(), set()
    first = sortie((400, 0))
    flight.fly("uav", first)
    flight.run_until(lambda: flight.telemetry("uav").waypoint == 2)
    for number in range(10, 60, 10):
        rest = [waypoint(number, PICTURE, 400, number, 2), waypoint(number + 1, FLY, 0, 0)]
        revision = flight.fly("uav", [first[1], *rest, waypoint(number + 2, LAND, 0, 0)])
        flight.run_until(lambda: flight.telemetry("uav").revision == revision, 20)  # noqa: B023
        flight.run(4)
        heard |= set(flight.telemetry("uav").warnings)
    assert (heard, flight.telemetry("uav").taken_over) == (set(), False)


@AUTOPILOTS
def test_a_fence_that_the_mission_would_leave_blocks_the_go(operation, autopilot):
    flight = operation(FAR)
    name = {"px4": "GF_MAX_HOR_DIST", "ardupilot": "FENCE_RADIUS"}[autopilot]
    flight.witness.set(1, **({name: 300.0} if autopilot == "px4" else {"FENCE_ENABLE": 1}))
    flight.wait_for("not ready", 60)
    with pytest.raises(RefusedError, match=f"{name} = 300.*set {name} to 410"):
        flight.say("start")
    flight.witness.set(1, **{name: 410.0})
    flight.wait_for("ready", 60)
    flight.say("start")
    flight.run_until(lambda: flight.told("landed at base"))
    assert flight.witness.was_over(1, (400, 0))
    assert not flight.told("taken over")


@AUTOPILOTS
def test_a_home_that_a_ground_station_has_set_blocks_the_go(operation):
    flight = operation(NEAR)
    latitude, longitude = (round(degrees * 1e7) for degrees in FRAME.to_global(0, 0))
    home = (mav.MAV_FRAME_GLOBAL, mav.MAV_CMD_DO_SET_HOME, 0, 0, 0, 0, 0, 0)
    flight.witness.send(1, mav.MAVLink_command_int_message(1, 1, *home, latitude, longitude, 478))
    flight.wait_for("not ready", 20)
    with pytest.raises(RefusedError, match=r"height on the pad reads (9|10|11) m.*reboot"):
        flight.say("start")
    flight.power_cycle(flight.fleet[0])
    flight.wait_for("ready")
    flight.say("start")
    flight.run_until(lambda: flight.witness.was_over(1, (120, 0)))
    assert flight.witness.place(1)[2] == pytest.approx(15, abs=2)


@AUTOPILOTS
def test_a_return_to_a_rally_point_stays_on_its_layer(field, autopilot):
    flight = field()
    rally = Place(*FRAME.to_global(300, 60), 30)
    flight.fly("uav", sortie((400, 0)), rally_points=(rally,), rally_ground_heights=(0,))
    flight.run_until(lambda: flight.witness.place(1)[0] > 250)
    flight.witness.command(1, mav.MAV_CMD_NAV_RETURN_TO_LAUNCH)
    flight.run_until(lambda: not flight.witness.armed[1])
    assert math.dist(flight.witness.place(1)[:2], (300, 60)) < 3
    assert max(row[3] for row in flight.witness.tracks[1]) == pytest.approx(30, abs=2)


@AUTOPILOTS
def test_pictures_are_taken_looking_down_and_counted_by_their_feedback(operation, autopilot):
    flight = operation(NEAR)
    witness = flight.witness
    witness.command(1, mav.MAV_CMD_SET_MESSAGE_INTERVAL, 285, 200_000)
    flight.say("start")
    flight.run_until(lambda: len(flight.executive.report().pictures) == 3)
    q = witness.latest[1, "GIMBAL_DEVICE_ATTITUDE_STATUS"].q
    assert math.degrees(math.asin(max(-1, 2 * (q[0] * q[2] - q[3] * q[1])))) < -80
    pictures, first = flight.executive.report().pictures, FLAVOURS[autopilot].first_image_index
    assert [picture.image_index for picture in pictures] == [first, first + 1, first + 2]
    assert len(witness.pictures[1]) == 3
    for picture in pictures:
        assert math.dist((picture.x, picture.y), flight.mission.target_by_id[picture.target].xy) < 3
    assert not flight.told("no picture") + flight.told("unconfirmed")


@AUTOPILOTS
def test_a_camera_that_is_not_set_up_is_told_before_the_go(operation, autopilot):
    flight = operation(NEAR)
    name = {"px4": "TRIG_MODE", "ardupilot": "CAM1_TYPE"}[autopilot]
    flight.witness.set(1, **{name: 0})
    flight.run(10)
    [instance] = flight.fleet
    flight.power_cycle(replace(instance, takes_pictures=False))
    flight.run(10)
    flight.wait_for("ready")
    flight.say("start")
    flight.run_until(lambda: len(flight.executive.report().pictures) == 3)
    assert flight.told(f"({name} = 0); set {name}")
    assert len(flight.told("its pictures are unconfirmed")) == 1
    assert {picture.image_index for picture in flight.executive.report().pictures} == {None}


@AUTOPILOTS
def test_its_own_failed_checks_block_the_go(operation, autopilot):
    flight = operation(NEAR)
    name, bad = {"px4": ("SYS_HAS_MAG", 4), "ardupilot": ("BATT_ARM_VOLT", 20.0)}[autopilot]
    flight.witness.set(1, **{name: bad})
    flight.wait_for("not ready", 60)
    with pytest.raises(RefusedError, match="the autopilot's own checks fail"):
        flight.say("start")
    flight.witness.set(1, **{name: 1 if autopilot == "px4" else 0.0})
    flight.wait_for("ready", 60)


@AUTOPILOTS
def test_every_check_is_answered_and_the_board_is_measured(field, autopilot):
    told = field().telemetry("uav")
    assert [check.name for check in told.preflight if check.result == CheckResult.UNKNOWN] == []
    room = [told.limit(kind).value for kind in (LimitKind.SORTIE_ITEMS, LimitKind.FENCE_ITEMS)]
    assert room == {"px4": [5000, 64], "ardupilot": [216, 70]}[autopilot]
    assert not told.warnings


@AUTOPILOTS
def test_a_landing_on_a_higher_pad_is_slow_from_ten_metres_above_it(field, autopilot):
    """The ground here is flat, so the pad is only said to be 20 m up."""
    flight = field()
    if autopilot == "px4":
        flight.witness.set(1, EKF2_RNG_CTRL=0)  # its simulator has a rangefinder
    rows = [(TAKE_OFF, 0, 50), (FLY, 30, 50), (LAND, 30, 20)]
    flight.fly(
        "uav",
        [waypoint(n, a, x, 0)._replace(height_above_home=h) for n, (a, x, h) in enumerate(rows, 1)],
    )
    flight.run_until(lambda: flight.telemetry("uav").waypoint == 3)
    flight.run_until(lambda: flight.telemetry("uav").height_above_home < 24)
    began = flight.witness.time(1)
    flight.run_until(lambda: flight.telemetry("uav").height_above_home < 18)
    assert 6 / (flight.witness.time(1) - began) < 0.8
    flight.run_until(lambda: flight.telemetry("uav").completed)
    assert not flight.telemetry("uav").taken_over
    flight.wait_until_ready()
    flight.fly("uav", [waypoint(4, TAKE_OFF, 30, 0), waypoint(5, LAND, 30, 0)])
    flight.run_until(lambda: flight.telemetry("uav").waypoint == 5)
    assert flight.telemetry("uav").altitude_amsl == pytest.approx(488 + 30, abs=3)


@AUTOPILOTS
def test_a_sortie_flown_unheard_is_told_from_a_return(field):
    flight = field(relayed=True)
    [relay], witness = flight.relays, flight.witness
    for returns in (False, True):
        flight.fly(
            "uav", [w._replace(height_above_home=w.height_above_home / 3) for w in sortie((60, 0))]
        )
        flight.run_until(lambda: flight.telemetry("uav").waypoint == 2)
        relay.loss = 1
        if returns:
            witness.command(1, mav.MAV_CMD_NAV_RETURN_TO_LAUNCH)
        flight.run_until(lambda: not witness.armed[1])
        flight.run(8)
        relay.loss = 0
        flight.run_until(lambda: not flight.telemetry("uav").waypoint)
        assert flight.telemetry("uav").completed != returns
        flight.run(3)
        flight.wait_until_ready()


@AUTOPILOTS
def test_a_vehicle_takes_little_of_a_shared_radio(field, capsys, autopilot):
    flight = field(relayed=True)
    flight.fly("uav", sortie((600, 0)))
    flight.run_until(lambda: flight.telemetry("uav").waypoint == 2)
    [relay] = flight.relays
    relay.bytes_down, began = 0, flight.witness.time(1)
    flight.run(40)
    rate = relay.bytes_down / (flight.witness.time(1) - began)
    with capsys.disabled():
        print(f"\n{autopilot}: {rate:.0f} bytes a second")
    assert rate < 450


@pytest.mark.parametrize("autopilot", ["px4"])
def test_an_upload_that_a_read_has_cut_off_does_not_jam_the_next(field):
    flight, rally = field(), mav.MAV_MISSION_TYPE_RALLY
    flight.witness.send(1, mav.MAVLink_mission_count_message(1, 1, 2, rally))
    flight.witness.send(1, mav.MAVLink_mission_request_list_message(1, 1, rally))
    flight.witness.send(1, mav.MAVLink_mission_ack_message(1, 1, mav.MAV_MISSION_ACCEPTED, rally))
    flight.run(10)
    flight.fly("uav", sortie((60, 0)))
    flight.run_until(lambda: flight.witness.armed[1], 30)
