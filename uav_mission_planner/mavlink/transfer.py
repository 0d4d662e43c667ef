"""The mission protocol, from the ground's side."""

from collections.abc import Callable, Sequence

from uav_mission_planner.mavlink.channel import (
    GIVE_UP_AFTER,
    Channel,
    Procedure,
    ProcedureError,
    enum_name,
)
from uav_mission_planner.mavlink.codec import Message, mav
from uav_mission_planner.mavlink.items import Item

_RETRY = 0.5  # s
_FINAL_ACK_WAIT = 3.0  # s
_REQUESTS = ("MISSION_REQUEST", "MISSION_REQUEST_INT")


def upload(
    channel: Channel, items: Sequence[Item], before_last_item: Callable[[], None] = lambda: None
) -> Procedure[str | None]:
    """Sends the items. Only `differs` can tell whether they were stored, since an ACK may be lost.

    Raises if the last item never went out. Otherwise returns the autopilot's objection, if any.
    """
    channel.replies.clear()
    pending = mav.MAVLink_mission_count_message(*channel.address, len(items))
    highest, progress_at, resend_at = -1, channel.now, channel.now
    while True:
        while channel.replies:
            reply = channel.replies.popleft()
            all_sent = highest == len(items) - 1
            if _is(reply, *_REQUESTS) and reply.seq < len(items):
                if reply.seq == len(items) - 1:
                    before_last_item()
                item = items[reply.seq].message(*channel.address, reply.seq)
                channel.outbox.append(item)
                if reply.seq >= highest:
                    pending, resend_at = item, channel.now + _RETRY
                if reply.seq > highest:
                    highest, progress_at = reply.seq, channel.now
            elif not _is(reply, "MISSION_ACK") or reply.type == mav.MAV_MISSION_INVALID_SEQUENCE:
                continue  # ArduPilot objects to a duplicate, and carries on
            elif reply.type != mav.MAV_MISSION_ACCEPTED:
                result = enum_name("MAV_MISSION_RESULT", reply.type)
                objection = f"the autopilot refused item {max(highest, 0)} ({result})"
                if all_sent:
                    return objection
                raise ProcedureError(objection)
            elif all_sent:
                return None
        if highest == len(items) - 1 and channel.now - progress_at > _FINAL_ACK_WAIT:
            return None
        if channel.now - progress_at > GIVE_UP_AFTER:
            raise ProcedureError(f"the upload stalled at item {highest + 1} of {len(items)}")
        if channel.now >= resend_at:
            channel.outbox.append(pending)
            resend_at = channel.now + _RETRY
        yield


def differs(channel: Channel, items: Sequence[Item], first: int = 0) -> Procedure[str | None]:
    """Reads the mission back from item `first`, and says how it differs from `items`, if so."""
    count = yield from channel.ask(
        mav.MAVLink_mission_request_list_message(*channel.address),
        lambda reply: _is(reply, "MISSION_COUNT"),
        "for its mission",
        _RETRY,
    )
    difference = None
    if count.count != len(items):
        difference = f"the autopilot holds {count.count} items, not {len(items)}"
    seq = first
    while difference is None and seq < len(items):
        if not items[seq].was_stored_as((yield from _read_item(channel, seq))):
            difference = f"item {seq} was not stored as sent"
        seq += 1
    channel.outbox.append(
        mav.MAVLink_mission_ack_message(*channel.address, mav.MAV_MISSION_ACCEPTED)
    )
    return difference


def cancel(channel: Channel) -> None:
    channel.outbox.append(
        mav.MAVLink_mission_ack_message(*channel.address, mav.MAV_MISSION_OPERATION_CANCELLED)
    )


def _read_item(channel: Channel, seq: int) -> Procedure[Item]:
    reply = yield from channel.ask(
        mav.MAVLink_mission_request_int_message(*channel.address, seq),
        lambda reply: _is(reply, "MISSION_ITEM_INT") and reply.seq == seq,
        f"for item {seq}",
        _RETRY,
    )
    return Item.of(reply)


def _is(message: Message, *types: str) -> bool:
    return message.get_type() in types and message.mission_type == mav.MAV_MISSION_TYPE_MISSION
