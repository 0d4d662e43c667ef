import hashlib

import pytest
from flying import Rig, sortie

from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.key_file import read_key
from uav_mission_planner.mavlink.codec import Decoder, Encoder, mav, signing_with

KEY = bytes(range(32))
TAKEOVER = mav.MAVLink_heartbeat_message(2, mav.MAV_AUTOPILOT_ARDUPILOTMEGA, 217, 5, 4, 3)


def signed_rig():
    rig, signing = Rig("ardupilot", boot=False, key=KEY), signing_with(KEY)
    rig.autopilot.encoder = Encoder(1, 1, signing)
    rig.autopilot._decoder = Decoder(datagrams=True, signing=signing)
    rig.run_until(lambda: not rig.telemetry.blockers)
    return rig, signing


def test_unsigned_forged_and_replayed_packets_change_nothing():
    rig, signing = signed_rig()
    replayed = Encoder(1, 1, signing).encode(TAKEOVER)
    rig.fly(sortie((200, 0)))
    rig.run_until(lambda: rig.telemetry.waypoint == 2)
    forger = signing_with(bytes(32))
    forger.timestamp = 2**47
    for packet in (
        Encoder(1, 1).encode(TAKEOVER),
        Encoder(1, 1, forger).encode(TAKEOVER),
        replayed,
    ):
        before = rig.bridge.dropped_packets
        rig.inject(packet, peer="elsewhere")
        rig.run(2)
        assert rig.bridge.dropped_packets == before + 1
        assert (rig.telemetry.mode, rig.telemetry.taken_over) == ("Auto", False)
    rig.land()
    assert rig.telemetry.completed


def test_an_aircraft_that_does_not_sign_is_not_heard():
    rig = Rig("px4", boot=False, key=KEY)
    rig.run(30)
    assert rig.telemetry.blockers == ("no heartbeat",)
    assert rig.bridge.badly_signed(rig)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_key_file_holds_digits_or_a_passphrase(tmp_path, encoding):
    path = tmp_path / "key"
    path.write_text(KEY.hex().upper() + "\r\n", encoding)
    assert read_key(path) == KEY
    path.write_text("open sesame\n", encoding)
    assert read_key(path) == hashlib.sha256(b"open sesame").digest()


@pytest.mark.parametrize("content", [b"", b"secret\nsecret", b"\xffsecret", b"secret" * 500, None])
def test_a_bad_key_file_is_named_and_never_quoted(tmp_path, content):
    path = tmp_path / "key"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match="64 hexadecimal digits") as caught:
        read_key(path)
    assert "secret" not in str(caught.value).replace(str(path), "")


def test_a_radios_unsigned_status_is_not_blamed_on_the_key():
    decoder = Decoder(datagrams=False, signing=signing_with(bytes(range(32))))
    status = mav.MAVLink_radio_status_message(200, 200, 100, 30, 30, 0, 0)
    assert decoder.decode(Encoder(51, 68).encode(status)) == []
    assert (decoder.badly_signed, decoder.dropped) == (0, 0)
