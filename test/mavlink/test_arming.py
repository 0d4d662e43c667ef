"""The bridge keeps to the go by itself, whatever a planner sends."""

import pytest
from flying import FLAVOURS, Rig, sortie

from uav_mission_planner.mavlink.codec import Decoder, mav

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


def test_a_mission_is_not_started_on_a_vehicle_that_has_disarmed_again(flavour):
    """PX4 would arm for it."""
    rig, decoder, armings = Rig(flavour), Decoder(datagrams=True), []
    send, arm = rig.send, rig.autopilot.arm
    rig.autopilot.arm = lambda: (armings.append(rig.now), arm())

    def lose_the_start_while_it_is_armed(data, peer):
        commands = [getattr(message, "command", 0) for message in decoder.decode(data)]
        if not (rig.telemetry.armed and mav.MAV_CMD_MISSION_START in commands):
            send(data, peer)

    rig.send = lose_the_start_while_it_is_armed
    rig.fly(sortie((40, 0)))
    rig.run_until(lambda: rig.telemetry.armed)
    rig.run(2)
    rig.autopilot._set_armed(False)
    rig.run(30)
    assert (len(armings), rig.state_of(1)) == (1, "REFUSED")
