"""The simulated autopilots against what the real ones did in SITL."""

from pathlib import Path

import pytest
from flying import Rig, simulated_autopilot, sortie
from pymavlink import mavutil

from uav_mission_planner.mavlink.codec import Decoder, Encoder, mav
from uav_mission_planner.mavlink.items import Item

LOGS = Path(__file__).resolve().parents[3] / "shared" / "data" / "sitl"
LOG_OF = {"px4": "px4-1.16.1-sorties.tlog", "ardupilot": "arducopter-4.6.2-sorties.tlog"}


class Ground:
    """A ground station with none of the bridge's care."""

    def __init__(self, autopilot):
        self.autopilot = autopilot
        self._encoder, self._decoder = Encoder(255, 190), Decoder(datagrams=True)

    def heard(self):
        packets, self.autopilot.outbox = self.autopilot.outbox, []
        return [message for data in packets for message in self._decoder.decode(data)]

    def send(self, message):
        self.autopilot.receive(self._encoder.encode(message))
        return self.heard()

    def command(self, command, *parameters):
        padded = (*parameters, 0, 0, 0, 0, 0, 0, 0)[:7]
        return self.send(mav.MAVLink_command_long_message(1, 1, command, 0, *padded))

    def upload(self, items, stop_after=None):
        self.send(mav.MAVLink_mission_count_message(1, 1, len(items)))
        for seq, item in enumerate(items[:stop_after]):
            self.send(item.message(1, 1, seq))


def booted(flavour):
    ground = Ground(simulated_autopilot(flavour))
    ground.autopilot.advance(60)
    return ground


def row_of_items(count, x):
    return [Item(mav.MAV_CMD_NAV_WAYPOINT, 6, x=x, y=n, z=30) for n in range(count)]


def of_type(messages, kind):
    return [message for message in messages if message.get_type() == kind]


@pytest.mark.parametrize(
    ("flavour", "leg", "hold", "measured"),
    [
        ("ardupilot", 200, 2, 33.3),
        ("ardupilot", 40, 2, 13.5),
        ("ardupilot", 40, 0, 5.6),
        ("px4", 200, 2, 33.3),
        ("px4", 40, 2, 11.9),
        ("px4", 40, 0, 5.5),
    ],
)
def test_a_leg_takes_as_long_as_it_did(flavour, leg, hold, measured):
    rig = Rig(flavour)
    rig.fly(sortie(*((leg * n, 0) for n in range(1, 5)), hold=hold))
    rig.run_until(lambda: len(rig.pictures) == 3)
    _, second, third = rig.autopilot.camera.shots
    assert third.start - second.start == pytest.approx(measured, rel=0.08)


def test_ardupilot_sends_only_heartbeats_unasked():
    assert {message.get_type() for message in booted("ardupilot").heard()} == {"HEARTBEAT"}
    assert of_type(booted("px4").heard(), "GLOBAL_POSITION_INT")


def test_ardupilot_will_not_arm_in_auto():
    ground = booted("ardupilot")
    ground.command(mav.MAV_CMD_DO_SET_MODE, 1, 3)
    replies = ground.command(mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
    assert of_type(replies, "COMMAND_ACK")[0].result == mav.MAV_RESULT_FAILED
    assert "not armable" in of_type(replies, "STATUSTEXT")[0].text


@pytest.mark.parametrize(("flavour", "kept"), [("px4", [1, 1, 1, 1]), ("ardupilot", [0, 2, 1, 1])])
def test_an_abandoned_upload_leaves_a_blend_on_ardupilot_only(flavour, kept):
    ground = booted(flavour)
    ground.upload(row_of_items(4, x=1))
    ground.upload(row_of_items(4, x=2), stop_after=2)
    ground.autopilot.advance(9)
    assert [item.x for item in ground.autopilot.store.items] == kept
    acknowledgements = [message.type for message in of_type(ground.heard(), "MISSION_ACK")]
    assert acknowledgements == ([] if flavour == "px4" else [mav.MAV_MISSION_OPERATION_CANCELLED])


@pytest.mark.parametrize("flavour", LOG_OF)
def test_an_upload_keeps_the_old_index(flavour):
    ground = booted(flavour)
    ground.upload(row_of_items(5, x=1))
    ground.send(mav.MAVLink_mission_set_current_message(1, 1, 3))
    ground.upload(row_of_items(6, x=2))
    assert ground.autopilot.navigator.index == 3


@pytest.mark.parametrize("flavour", LOG_OF)
def test_it_uses_the_modes_and_reports_of_the_logs(flavour):
    path = LOGS / LOG_OF[flavour]
    if not path.exists():
        pytest.skip(f"there is no ../shared/data/sitl/{path.name} beside the repository")
    log = mavutil.mavlink_connection(str(path), dialect="common")
    logged = [m for m in iter(log.recv_msg, None) if m.get_srcSystem() == 1]
    log.close()
    rig, decoder, simulated = Rig(flavour), Decoder(datagrams=True), []
    deliver = rig.receive
    rig.receive = lambda: [
        (data, peer) for data, peer in deliver() if not simulated.extend(decoder.decode(data))
    ]
    rig.fly(sortie((60, 0)))
    rig.land()

    def seen(messages, kind, *fields):
        return {tuple(getattr(m, field) for field in fields) for m in of_type(messages, kind)}

    for kind, *fields in (
        ("HEARTBEAT", "autopilot", "type", "custom_mode"),
        ("EXTENDED_SYS_STATE", "landed_state"),
    ):
        assert seen(simulated, kind, *fields)
        assert seen(simulated, kind, *fields) <= seen(logged, kind, *fields)
    assert {m.get_type() for m in simulated} - {
        "ATTITUDE",
        "VIBRATION",
        "GPS_RAW_INT",
        "EKF_STATUS_REPORT",
        "PARAM_VALUE",
    } <= {m.get_type() for m in logged}
