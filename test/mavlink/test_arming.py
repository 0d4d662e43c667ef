"""The bridge keeps to the go by itself, whatever a planner sends."""

import pytest
from flying import FLAVOURS, Rig, sortie

from uav_mission_planner.mavlink.codec import Decoder, mav
from uav_mission_planner.simulation import streams

pytestmark = pytest.mark.parametrize("flavour", FLAVOURS)


def fly_once(rig):
    rig.fly(sortie((40, 0)))
    rig.land()


def fall_silent(rig):
    rig.cut = True
    rig.run(20)
    rig.cut = False


def fail_for_a_while(rig):
    rig.autopilot.is_sound = False
    rig.run(6)
    rig.autopilot.is_sound = True


@pytest.mark.parametrize(
    ("happen", "why"),
    [
        (fly_once, "it has flown"),
        (lambda rig: rig.autopilot.reboot(), "it was rebooted"),
        (
            lambda rig: rig.autopilot.change_battery(0.7) or rig.autopilot.set_gauge(0.7),
            "battery was changed",
        ),
        (fall_silent, "not heard"),
        (lambda rig: setattr(rig.autopilot.airframe, "x", 7), "moved"),
        (fail_for_a_while, "own checks fail"),
    ],
)
def test_a_go_from_before_a_disturbance_arms_nothing(flavour, happen, why):
    rig = Rig(flavour)
    rig.run(1)
    token = rig.telemetry.arming_token
    happen(rig)
    rig.run(60)
    launch = rig.fly(sortie((40, 0)), arming_token=token)
    rig.run(20)
    assert (rig.state_of(launch.revision), rig.autopilot.armed) == ("REFUSED", False)
    assert why in rig.statuses[-1].reason
    fly_once(rig)


def test_a_launch_without_a_go_is_refused(flavour):
    rig = Rig(flavour)
    rig.fly(sortie((40, 0)), arming_token=0)
    rig.run(10)
    assert "no operator has given the go" in rig.statuses[-1].reason


def test_a_first_rough_fix_is_no_position(flavour):
    rig, seen = Rig(flavour), set()
    known = (rig.telemetry.latitude, rig.telemetry.longitude)
    rig.autopilot.reboot()
    rig.run_until(lambda: rig.telemetry.blockers)
    rig.run_until(lambda: seen.add(f"{rig.telemetry.longitude:.5f}") or not rig.telemetry.blockers)
    assert seen == {"nan", f"{known[1]:.5f}"}


def test_no_late_packet_but_the_one_to_arm_can_arm_it(flavour):
    rig, decoder = Rig(flavour), Decoder(datagrams=True)
    rig.fly(sortie((40, 0)))
    rig.land()
    for data in list(rig.sent):
        [message] = decoder.decode(data)
        if getattr(message, "command", 0) != mav.MAV_CMD_COMPONENT_ARM_DISARM:
            rig.autopilot.receive(data)
    assert not rig.autopilot.armed


def test_the_order_to_arm_is_not_repeated_on_a_heartbeat_alone(flavour):
    rig, decoder = Rig(flavour), Decoder(datagrams=True)
    send = rig.send

    def fail_at_the_order(data, peer):
        if getattr(decoder.decode(data)[0], "command", 0) == mav.MAV_CMD_COMPONENT_ARM_DISARM:
            rig.cut, rig.send = True, send
        send(data, peer)

    rig.send = fail_at_the_order
    rig.fly(sortie((40, 0)))
    rig.run_until(lambda: rig.cut)
    rig.run(7)
    rig.autopilot.airframe.x = 8
    rig.cut = False
    rig.inject(rig.autopilot.encoder.encode(streams.heartbeat(rig.autopilot)))
    rig.run(20)
    assert (rig.state_of(1), max(place.alt for place in rig.track)) == ("REFUSED", 0)
