"""When a command is repeated, by the acknowledgements that real autopilots give."""

import pytest

from uav_mission_planner.mavlink.channel import Channel
from uav_mission_planner.mavlink.codec import mav

ACCEPTED, NOT_YET = mav.MAV_RESULT_ACCEPTED, mav.MAV_RESULT_TEMPORARILY_REJECTED


@pytest.mark.parametrize(
    ("results", "sent"),
    [([ACCEPTED], 1), ([NOT_YET], 2), ([ACCEPTED, NOT_YET], 2), ([NOT_YET, ACCEPTED], 1)],
)
def test_a_command_is_repeated_if_the_last_answer_was_a_passing_refusal(results, sent):
    """PX4 1.16 gives both answers to a change of mode while it is still checking the mission."""
    channel = Channel(1)
    channel.now = 0.0
    request = channel.command(mav.MAV_CMD_DO_SET_MODE)
    procedure = channel.insist(request, lambda: False, "to start the mission")
    next(procedure)
    channel.replies.extend(mav.MAVLink_command_ack_message(request.command, r) for r in results)
    channel.now = 2.0
    next(procedure)
    assert len(channel.outbox) == sent
