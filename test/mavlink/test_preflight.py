"""Each check is passed, failed or unknown, and what would defeat the mission blocks it."""

from dataclasses import replace

import pytest
from builders import QUAD, small_monitor, small_surveil
from flying import FLAVOURS, FLY, LAND, TAKE_OFF, Rig, sortie, waypoint

from uav_mission_planner.mavlink.codec import Decoder, Encoder, mav
from uav_mission_planner.mavlink.home import Home
from uav_mission_planner.model.fleet import CheckResult, LimitKind, Order
from uav_mission_planner.model.mission import Point, Vehicle

UNKNOWN, PASSED, FAILED, BLOCKING = CheckResult
each_flavour = pytest.mark.parametrize("flavour", FLAVOURS)
RENAMED = {"SYSID_MYGCS": None, "RTL_ALT": None, "RTL_ALT_M": 45.0, "MAV_GCS_SYSID_HI": 0}


def checked(flavour, mission=None, prepare=lambda autopilot: None, **parameters):
    rig = Rig(flavour, boot=False, mission=mission or small_monitor(), **parameters)
    for name in [name for name, value in parameters.items() if value is None]:
        del rig.autopilot.parameters[name]
    prepare(rig.autopilot)
    rig.run(60)
    return rig


def result_of(rig, name):
    [check] = [check for check in rig.telemetry.preflight if check.name.startswith(name)]
    assert (check.result == BLOCKING) == (str(check) in rig.telemetry.blockers)
    return check.result, check.detail


@pytest.mark.parametrize(
    ("flavour", "parameters", "name", "result", "words"),
    [
        ("ardupilot", {}, "link-loss", PASSED, "OFF (FS_GCS_ENABLE = 0)"),
        ("ardupilot", {"FS_GCS_ENABLE": 1}, "link-loss", FAILED, "set SYSID_MYGCS to 245"),
        ("ardupilot", {"FS_GCS_ENABLE": 1, "SYSID_MYGCS": 245}, "link-loss", PASSED, "on ("),
        ("ardupilot", {"FS_GCS_ENABLE": 1, "SYSID_MYGCS": None}, "link-loss", UNKNOWN, "MAV_GCS"),
        (
            "ardupilot",
            {**RENAMED, "FS_GCS_ENABLE": 1, "MAV_GCS_SYSID": 255},
            "link-loss",
            FAILED,
            "set MAV_GCS_SYSID to 245",
        ),
        (
            "ardupilot",
            {**RENAMED, "FS_GCS_ENABLE": 1, "MAV_GCS_SYSID": 240, "MAV_GCS_SYSID_HI": 255},
            "link-loss",
            PASSED,
            "on (",
        ),
        (
            "px4",
            {"NAV_DLL_ACT": 2, "COM_DL_LOSS_T": 1},
            "link-loss",
            BLOCKING,
            "COM_DL_LOSS_T to 5",
        ),
        ("px4", {"NAV_DLL_ACT": 2, "COM_DLL_EXCEPT": 1}, "link-loss", PASSED, "OFF in a mission"),
        ("px4", {"NAV_DLL_ACT": 6}, "link-loss", FAILED, "stops the motors"),
        ("ardupilot", {}, "low-battery", FAILED, "OFF"),
        ("ardupilot", {"BATT_FS_LOW_ACT": 2}, "low-battery", FAILED, "never acts"),
        ("ardupilot", {"BATT_FS_LOW_ACT": 2, "BATT_LOW_VOLT": 14.0}, "low-battery", PASSED, "on ("),
        (
            "ardupilot",
            {"BATT_FS_LOW_ACT": 2, "BATT_LOW_VOLT": 15.3},
            "low-battery",
            BLOCKING,
            "BATT_LOW_VOLT to 14",
        ),
        (
            "ardupilot",
            {"BATT_FS_CRT_ACT": 1, "BATT_CRT_MAH": 1000.0},
            "low-battery",
            BLOCKING,
            "BATT_CRT_MAH to 330",
        ),
        ("px4", {}, "low-battery", PASSED, "on (COM_LOW_BAT_ACT = 3, BAT_CRIT_THR = 0.07)"),
        ("px4", {"BAT_CRIT_THR": 0.21}, "low-battery", FAILED, "acts at 21%"),
        ("px4", {"BAT_CRIT_THR": 0.3}, "low-battery", BLOCKING, "set BAT_CRIT_THR to 0.1"),
        ("px4", {"BAT_CRIT_THR": None}, "low-battery", UNKNOWN, "does not give BAT_CRIT_THR"),
        (
            "ardupilot",
            {"FENCE_ENABLE": 1, "FENCE_ACTION": 0},
            "geofence",
            FAILED,
            "FENCE_ACTION to 1",
        ),
        ("ardupilot", {"FENCE_ENABLE": 1, "FENCE_TYPE": 3}, "geofence", FAILED, "FENCE_TYPE to 7"),
        ("ardupilot", {"FENCE_ENABLE": 1}, "geofence", PASSED, "FENCE_RADIUS = 300"),
        ("px4", {"GF_ACTION": 1}, "geofence", FAILED, "OFF"),
        ("ardupilot", {}, "pilot's", PASSED, "leaves its sortie beyond the radio's range"),
        ("ardupilot", {"FS_OPTIONS": 1}, "pilot's", PASSED, "flies its sortie out"),
        ("px4", {}, "pilot's", PASSED, "with COM_RCL_EXCEPT = 3 it flies on"),
        ("px4", {"COM_RC_IN_MODE": 4}, "pilot's", FAILED, "no pilot can take over"),
        ("px4", {}, "camera", FAILED, "set TRIG_MODE to 4"),
        ("ardupilot", {}, "camera", FAILED, "set CAM1_TYPE"),
        ("px4", {}, "gimbal", UNKNOWN, "MNT_MODE_IN = -1"),
        ("px4", {"MNT_MODE_IN": 4}, "gimbal", FAILED, "stops 45° below the horizon"),
    ],
)
def test_a_setting_is_judged_and_never_written(flavour, parameters, name, result, words):
    rig, decoder = checked(flavour, **parameters), Decoder(datagrams=True)
    found, detail = result_of(rig, name)
    assert (found, words in detail) == (result, True), detail
    assert "PARAM_SET" not in {m.get_type() for data in rig.sent for m in decoder.decode(data)}


def test_a_camera_that_cannot_record_blocks_a_mission_of_recordings():
    rig = checked("ardupilot", small_surveil(), CAM1_TYPE=1)
    assert result_of(rig, "camera")[0] == BLOCKING


def test_the_return_height_is_known_by_either_name():
    limits = (checked("ardupilot", **names).telemetry for names in ({}, RENAMED))
    remedies = [told.limit(LimitKind.RETURN_HEIGHT).remedy(12) for told in limits]
    assert remedies == ["set RTL_ALT to 1200", "set RTL_ALT_M to 12"]


@pytest.mark.parametrize(
    ("cells", "stated", "charge", "result"),
    [
        *((cells, None, 0.45, BLOCKING) for cells in (3, 4, 6, 12)),
        *((cells, None, 1.0, PASSED) for cells in (3, 4, 6)),
        (12, None, 1.0, UNKNOWN),
        (12, 12, 1.0, PASSED),
        (5, None, 1.0, BLOCKING),
        (5, 5, 1.0, PASSED),
        (6, 4, 1.0, BLOCKING),
    ],
)
def test_a_first_battery_that_reads_full_is_judged_by_its_cells(cells, stated, charge, result):
    def put_in(autopilot):
        autopilot.airframe.type_ = replace(QUAD, cells=cells)
        autopilot.change_battery(charge)

    mission = small_monitor(vehicles=(Vehicle("a", replace(QUAD, cells=stated), "west"),))
    rig = checked("ardupilot", mission, put_in)
    assert rig.autopilot.airframe.gauge == 1
    assert result_of(rig, "battery")[0] == result


def test_a_reboot_does_not_fill_the_battery_that_stays_in():
    rig = Rig("ardupilot")
    rig.autopilot.change_battery(0.6)
    rig.autopilot.set_gauge(0.6)
    rig.run(5)
    rig.autopilot.reboot()
    rig.run(60)
    assert (rig.telemetry.blockers, rig.telemetry.charge) == ((), pytest.approx(0.6, abs=0.01))
    rig.fly(sortie((2000, 0)))
    rig.land()
    assert rig.telemetry.charge == pytest.approx(rig.autopilot.airframe.charge, abs=0.02)


@pytest.mark.parametrize(
    ("charge", "state", "gauge"),
    [(1.0, "DONE", 1.0), (0.9, "DONE", 0.9), (0.3, "REFUSED", 0.3), (0.1, "DONE", 0.1)],
)
def test_ardupilots_gauge_is_set_to_what_the_voltage_shows(charge, state, gauge):
    rig = Rig("ardupilot")
    rig.autopilot.airframe.charge = 0.3
    rig.autopilot.change_battery(charge)
    rig.run(5)
    token = rig.telemetry.arming_token
    rig.order(Order.NEW_BATTERY)
    rig.run(5)
    assert (rig.state_of(1), rig.telemetry.charge) == (state, pytest.approx(gauge, abs=0.011))
    assert rig.telemetry.arming_token == token


def test_the_old_batterys_voltage_is_not_held_against_the_new_one():
    rig = Rig("ardupilot")
    rig.autopilot.airframe.charge = 0.3
    rig.run(5)
    rig.autopilot.change_battery()
    rig.order(Order.NEW_BATTERY)
    rig.run(5)
    assert (rig.state_of(1), rig.telemetry.charge) == ("DONE", 1.0)


def test_the_emptier_of_two_batteries_counts():
    rig = checked("ardupilot", prepare=lambda autopilot: setattr(autopilot, "second_battery", 0.4))
    assert rig.telemetry.charge == 0.4


@each_flavour
def test_failed_checks_of_its_own_block_it(flavour):
    rig = checked(flavour, prepare=lambda autopilot: setattr(autopilot, "is_sound", False))
    assert rig.telemetry.blockers == ("the autopilot's own checks fail",)


@each_flavour
def test_mavlink_1_blocks_it(flavour):
    rig = checked(flavour, prepare=lambda autopilot: setattr(autopilot.encoder, "version", 1))
    assert "link speaks MAVLink 1" in rig.telemetry.blockers[0]


@each_flavour
def test_a_home_that_a_ground_station_has_set_blocks_it(flavour):
    rig = checked(flavour, prepare=lambda autopilot: autopilot.set_home(Point(0, 0, -20)))
    assert result_of(rig, "height")[0] == BLOCKING


def to_the_ridge(flavour):
    """With a landing 25 m above the take-off."""
    rig = Rig(flavour, ground=lambda place: 25.0 * (place[0] > 50))
    rows = [(TAKE_OFF, 0, 60), (FLY, 100, 60), (LAND, 100, 25)]
    flown = [
        waypoint(n, a, x, 0)._replace(height_above_home=h) for n, (a, x, h) in enumerate(rows, 1)
    ]
    rig.fly(flown)
    return rig, flown


@each_flavour
def test_a_home_that_does_not_follow_is_found_on_arming(flavour):
    rig, _ = to_the_ridge(flavour)
    rig.land()
    rig.autopilot.set_home(rig.autopilot.navigator.home)
    rig.run(3)
    rig.fly([waypoint(7, TAKE_OFF, 100, 0), waypoint(8, LAND, 100, 0)])
    rig.run(30)
    assert "its height on the pad reads -10 m" in rig.statuses[-1].reason
    assert (rig.autopilot.armed, rig.autopilot.airframe.z) == (False, 25)


@each_flavour
def test_a_home_that_our_own_landing_moved_unheard_does_not_block_it(flavour):
    rig, _ = to_the_ridge(flavour)
    rig.run_until(lambda: rig.autopilot.airframe.x > 50)
    rig.loss = 1
    rig.run_until(lambda: not rig.autopilot.armed, within=120)
    rig.loss = 0
    rig.run(15)
    assert result_of(rig, "height")[0] == PASSED


@each_flavour
def test_a_landing_on_a_higher_pad_is_gentle(flavour):
    rig, _ = to_the_ridge(flavour)
    rig.land()
    assert rig.autopilot.airframe.touchdown_speed == rig.autopilot.habits.final_descent_rate
    assert (rig.telemetry.completed, rig.telemetry.taken_over) == (True, False)


def test_a_launch_just_after_that_landing_climbs_to_its_whole_height(monkeypatch):
    rig, flown = to_the_ridge("ardupilot")
    rig.run_until(lambda: rig.autopilot.navigator.landed_state == mav.MAV_LANDED_STATE_LANDING)
    rig.run_until(lambda: rig.autopilot.airframe.z < rig.autopilot.navigator.home.alt - 8)
    with monkeypatch.context() as patch:
        # No position after the touchdown comes in time for the upload.
        patch.setattr(Home, "take", lambda *_, **__: None)
        rig.land()
        take_off = flown[2]._replace(id=4, action=TAKE_OFF, height_above_home=30)
        rig.fly((take_off, flown[2]._replace(id=5, height_above_home=0)))
        rig.run_until(lambda: rig.autopilot.armed)
    assert rig.autopilot.store.items[1].z == 30


@each_flavour
@pytest.mark.parametrize("height", [45, 35.4, 35.1, 34.9, 30])
def test_stopped_in_that_landing_it_goes_on_at_the_right_heights(flavour, height):
    rig, flown = to_the_ridge(flavour)
    rig.run_until(lambda: rig.telemetry.waypoint == 3 and rig.autopilot.airframe.z < height)
    stop = flown[1]._replace(id=3, height_above_home=height)
    rig.order(Order.PAUSE, (stop, flown[1]._replace(id=4, hold=5), flown[2]._replace(id=5)))
    rig.run_until(lambda: rig.telemetry.held_for > 3 and rig.autopilot.airframe.z > 59)
    assert rig.telemetry.height_above_home == pytest.approx(60, abs=3)
    rig.land()
    assert max(place.alt for place in rig.track) < 61
    assert (rig.telemetry.completed, rig.telemetry.taken_over) == (True, False)


@each_flavour
def test_a_sortie_that_leaves_its_own_fence_is_not_launched(flavour):
    rig = Rig(flavour, FENCE_ENABLE=1, GF_MAX_HOR_DIST=300.0)
    rig.fly(sortie((400, 0)))
    rig.run(10)
    assert "= 300); set" in rig.statuses[-1].reason
    assert not rig.autopilot.armed


@pytest.mark.parametrize("is_shared", [False, True])
def test_px4s_other_streams_are_stopped_unless_someone_else_reads_them(is_shared):
    rig, decoder = Rig("px4", boot=False), Decoder(datagrams=True)
    beat = mav.MAVLink_heartbeat_message(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0, 3)
    if is_shared:
        rig.inject(Encoder(255, 190).encode(beat))
    rig.run(30)
    rig.autopilot.advance(2)
    heard = {m.get_type() for data in rig.autopilot.outbox for m in decoder.decode(data)}
    assert ("VIBRATION" in heard, "GLOBAL_POSITION_INT" in heard) == (is_shared, True)
