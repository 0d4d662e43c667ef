"""Writes the field of MISSION_CURRENT and MISSION_COUNT that pymavlink's dialects lack."""

import struct
from typing import Any

from uav_mission_planner.mavlink.codec import Message


def with_mission_id(message: Message, mission_id: int) -> Message:
    """It follows the fields that pymavlink knows."""
    pack = message._pack

    def extended(framing: Any, crc_extra: int, payload: bytes, force_mavlink1: bool = False) -> Any:
        return pack(framing, crc_extra, payload + struct.pack("<I", mission_id), force_mavlink1)

    if mission_id:
        message._pack = extended
    return message
