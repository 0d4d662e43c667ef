import math

import pytest
from builders import small_monitor
from flying import FLAVOURS, FRAME, Rig

from uav_mission_planner.mavlink.codec import Decoder, Encoder, mav
from uav_mission_planner.model.fleet import CheckResult
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.traffic import AltitudeKind
from uav_mission_planner.simulation.traffic import adsb_vehicle


def helicopter(**changes):
    message = adsb_vehicle(FRAME, 0x4B43AC, "REGA1", Point(0, 900, 80), Point(-40, 0, -2))
    vars(message).update(changes)
    return message


def heard(rig, message, sender=(77, mav.MAV_COMP_ID_ADSB)):
    rig.inject(Encoder(*sender).encode(message), "receiver")
    rig.step()
    return rig.bridge.traffic.take()


@pytest.mark.parametrize("sender", [(1, 1), (1, mav.MAV_COMP_ID_ADSB), (77, 1), (0, 0)])
def test_traffic_is_taken_from_anyone_on_the_link(sender):
    rig = Rig("px4", boot=False)
    [report] = heard(rig, helicopter(), sender)
    assert report[:2] == (0x4B43AC, "REGA1")
    assert FRAME.to_local(report.latitude, report.longitude) == pytest.approx((0, 900), abs=0.1)
    assert report[4:] == (568, AltitudeKind.BAROMETRIC, True, 40, 270, -2, 0, False)
    assert not rig.bridge.strangers


def test_what_is_not_marked_as_valid_is_unknown_and_a_mast_is_no_aircraft():
    rig = Rig("px4", boot=False)
    [report] = heard(rig, helicopter(flags=mav.ADSB_FLAGS_VALID_VELOCITY))
    assert math.isnan(report.latitude)
    assert (report.call_sign, report.altitude_kind, report.has_velocity) == ("", 0, False)
    assert not heard(rig, helicopter(emitter_type=mav.ADSB_EMITTER_TYPE_POINT_OBSTACLE))


def test_a_flood_from_the_autopilot_does_not_make_its_telemetry_seem_old():
    rig = Rig("px4")
    for step in range(1, 12):
        rig.autopilot.outbox += [rig.autopilot.encoder.encode(helicopter()) for _ in range(200)]
        rig.autopilot.airframe.x = 0.5 * step
        rig.step()
        assert FRAME.to_local(*rig.telemetry[2:4])[0] == pytest.approx(0.5 * step, abs=1.1)


@pytest.mark.parametrize(
    ("flavour", "parameters", "result", "words"),
    [
        ("px4", {}, CheckResult.PASSED, "if a receiver is fitted"),
        ("px4", {"NAV_TRAFF_AVOID": 2}, CheckResult.FAILED, "set NAV_TRAFF_AVOID to 1"),
        ("ardupilot", {}, CheckResult.FAILED, "ADSB_TYPE = 0"),
        ("ardupilot", {"ADSB_TYPE": 1}, CheckResult.FAILED, "set ADSB_LIST_RADIUS to 10000"),
        ("ardupilot", {"ADSB_TYPE": 1, "ADSB_LIST_RADIUS": 0}, CheckResult.PASSED, "passed on"),
        ("ardupilot", {"AVD_ENABLE": 1}, CheckResult.FAILED, "set AVD_ENABLE to 0"),
    ],
)
def test_the_preflight_says_whether_traffic_is_passed_on(flavour, parameters, result, words):
    rig = Rig(flavour, mission=small_monitor(), **parameters)
    [check] = (each for each in rig.telemetry.preflight if each.name == "traffic")
    assert check.result == result
    assert words in check.detail


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_the_stream_is_asked_for(flavour):
    sent = Decoder(datagrams=False).decode(b"".join(Rig(flavour, ADSB_TYPE=1).sent))
    asked = (each for each in sent if each.get_type() == "COMMAND_LONG")
    wanted = (mav.MAV_CMD_SET_MESSAGE_INTERVAL, mav.MAVLINK_MSG_ID_ADSB_VEHICLE)
    assert wanted in [(each.command, each.param1) for each in asked]
