import math
import random
from dataclasses import replace

import pytest
from builders import small_monitor
from flying import FLAVOURS, Rig, simulated_autopilot, sortie
from hypothesis import given
from hypothesis import strategies as st

from uav_mission_planner.mavlink.bridge import system_ids
from uav_mission_planner.mavlink.codec import Decoder, Encoder, mav
from uav_mission_planner.simulation import streams

SOUND = mav.MAV_SYS_STATUS_PREARM_CHECK


def packet(message, system=1, component=1):
    return Encoder(system, component).encode(message)


def test_bad_packets_are_counted_and_the_flight_goes_on():
    rig, chance = Rig("px4"), random.Random(1)
    rig.fly(sortie((60, 0)))
    good = packet(streams.position(rig.autopilot))
    off_the_globe = mav.MAVLink_global_position_int_message(0, 2_000_000_000, 0, 0, 0, 0, 0, 0, 0)
    for bad in (chance.randbytes(40), good[:-3], good[:-1] + b"\0", None):
        bad = bad or rig.autopilot.encoder.encode(off_the_globe)
        before = rig.bridge.dropped_packets
        rig.inject(bad)
        rig.run(1)
        assert rig.bridge.dropped_packets == before + 1
    rig.land()
    assert rig.pictures == [(60, 0)]


@given(st.binary(max_size=300))
def test_no_datagram_spoils_the_next(junk):
    decoder = Decoder(datagrams=True)
    decoder.decode(b"\xfd" + junk)
    [message] = decoder.decode(packet(mav.MAVLink_mission_current_message(7)))
    assert message.seq == 7


def test_a_stream_may_split_a_packet_anywhere():
    data, decoder = packet(mav.MAVLink_mission_current_message(7)) * 2, Decoder(datagrams=False)
    assert len([m for byte in data for m in decoder.decode(bytes([byte]))]) == 2


def test_other_systems_and_components_do_not_mix_in():
    rig = Rig("px4")
    armed = mav.MAVLink_heartbeat_message(2, mav.MAV_AUTOPILOT_PX4, 157, 0, 4, 3)
    rig.inject(packet(armed, system=9))
    rig.inject(packet(armed, component=mav.MAV_COMP_ID_CAMERA))
    rig.step()
    assert not rig.telemetry.armed
    assert rig.bridge.strangers == {9}


def test_two_aircraft_on_one_id_are_not_commanded():
    rig, twin = Rig("px4"), simulated_autopilot("px4")
    for second in range(8):
        rig.inject(packet(streams.heartbeat(twin)), peer="another radio")
        rig.run(1)
        if second == 3:
            rig.fly(sortie((60, 0)))
    assert rig.telemetry.blockers == ("two aircraft use system id 1",)
    assert (rig.state_of(1), rig.autopilot.armed) == ("REFUSED", False)


def test_streams_are_asked_for_again_after_a_reboot():
    rig = Rig("ardupilot")
    rig.autopilot = simulated_autopilot("ardupilot")
    rig.run(10)
    assert "no position fix" in rig.telemetry.blockers
    rig.run_until(lambda: not rig.telemetry.blockers, within=45)


def test_an_autopilot_that_sends_no_streams_is_reported():
    rig = Rig("ardupilot", boot=False)
    rig.step()
    assert rig.telemetry.blockers == ("heartbeat only",)


@pytest.mark.parametrize("percent", [-1, 101])
def test_an_unknown_charge_is_nan_and_blocks_the_launch(percent):
    rig = Rig("px4")
    rig.cut = True
    rig.run(1.1)
    rig.inject(
        packet(mav.MAVLink_sys_status_message(0, 0, SOUND, 0, 65535, -1, percent, 0, 0, 0, 0, 0, 0))
    )
    rig.step()
    assert math.isnan(rig.telemetry.charge)
    assert math.isnan(rig.telemetry.voltage)
    assert rig.telemetry.blockers == ("charge unknown",)


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_a_sortie_is_flown_over_a_lossy_link(flavour):
    rig = Rig(flavour, seed=3)
    rig.loss, rig.duplicates, rig.jitter = 0.2, 0.1, 0.2
    rig.fly(sortie((60, 0), (60, 60)))
    rig.land()
    assert rig.pictures == [(60, 0), (60, 60)]


def test_system_ids_that_are_not_given_avoid_those_that_are():

    mission = small_monitor()
    a, b = mission.vehicles
    assert system_ids(mission) == {"a": 1, "b": 2}
    assert system_ids(replace(mission, vehicles=(a, replace(b, system_id=1)))) == {"a": 2, "b": 1}


def test_two_aircraft_on_one_id_are_noticed_behind_one_radio_too():
    rig, twin = Rig("px4"), simulated_autopilot("px4")
    twin.airframe.x, twin.uptime = 20, rig.autopilot.uptime
    for _ in range(10):
        twin.advance(0.6)
        while twin.outbox:
            rig.inject(twin.outbox.pop(0))
        rig.run(0.6)
    assert rig.telemetry.blockers == ("two aircraft use system id 1",)


def test_a_heartbeat_that_was_overtaken_is_no_takeover():
    rig = Rig("ardupilot")
    rig.fly(sortie((60, 0)))
    rig.run_until(lambda: rig.autopilot.armed)
    late = rig.autopilot.encoder.encode(streams.heartbeat(rig.autopilot))
    rig.run_until(lambda: rig.telemetry.mode == "Auto")
    rig.inject(late)
    rig.run(1)
    assert not rig.telemetry.taken_over


def test_ardupilot_is_not_ready_until_it_can_fly_by_its_position():
    rig = Rig("ardupilot", boot=False)
    rig.run(30)
    assert rig.autopilot.checks_pass
    assert rig.telemetry.blockers == ("no position fix",)


def test_a_long_text_is_put_together():
    rig = Rig("px4")
    for number, piece in enumerate([b"a" * 50, b"b"]):
        rig.inject(packet(mav.MAVLink_statustext_message(2, piece, 7, number)))
    rig.step()
    assert rig.telemetry.warnings == ("a" * 50 + "b",)


def test_a_mission_that_is_taken_but_not_flown_is_never_called_flying():
    rig = Rig("px4")
    rig.autopilot.navigator.follow_mission = lambda now, dt: None
    rig.fly(sortie((60, 0)))
    rig.run(30)
    assert [status.state.name for status in rig.statuses] == ["UPLOADING", "ACCEPTED", "DONE"]
    assert not rig.telemetry.completed


def test_a_mission_that_would_start_over_after_a_hold_is_a_blocker():
    rig = Rig("ardupilot", boot=False)
    rig.autopilot.parameters["MIS_RESTART"] = 1
    rig.run(50)
    assert rig.telemetry.blockers == (
        "mission would start over after a hold; set MIS_RESTART to 0",
    )
