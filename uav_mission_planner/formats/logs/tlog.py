"""A ground station's telemetry log: MAVLink packets, each after its time in microseconds."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from uav_mission_planner.calibration.record import RecordBuilder
from uav_mission_planner.mavlink import air_data
from uav_mission_planner.mavlink.codec import Decoder, Message, mav

_STAMP = 8  # bytes
_FRAMING = {mav.PROTOCOL_MARKER_V1: 8, mav.PROTOCOL_MARKER_V2: 12}  # bytes
_SIGNATURE = 13  # bytes
_NO_VOLTAGE = 0xFFFF
_NO_AUTOPILOTS = (mav.MAV_TYPE_GCS, mav.MAV_TYPE_GIMBAL, mav.MAV_TYPE_CAMERA)


def begins_like_one(beginning: bytes) -> bool:
    return len(beginning) > _STAMP and beginning[_STAMP] in _FRAMING


def read_tlog(path: Path) -> tuple[dict[str, RecordBuilder], bool]:
    """Vehicles go by their system ids."""
    content, builders = path.read_bytes(), defaultdict[str, RecordBuilder](RecordBuilder)
    read, has_status = 0, set[int]()
    for time, message, size in _packets(content):
        read += size
        if message is None or message.get_srcComponent() > mav.MAV_COMP_ID_AUTOPILOT1:
            continue
        system, kind = message.get_srcSystem(), message.get_type()
        values = _values(message)
        # As in flight, SYS_STATUS has the last word, since PX4 puts its emptiest battery there.
        if kind == "SYS_STATUS" and values["voltage"] > 0:
            has_status.add(system)
        elif kind == "BATTERY_STATUS" and system in has_status and values:
            values = {"consumed": values["consumed"]}
        if values:
            builders[str(system)].add(time, **values)
    return dict(builders), read < len(content)


def _packets(content: bytes) -> Iterator[tuple[float, Message | None, int]]:
    """With the bytes that each takes. After damage, it searches for the next that is sound."""
    decoder, at = Decoder(datagrams=True), 0
    while (start := at + _STAMP) + 3 <= len(content):
        marker, length, flags = content[start : start + 3]
        is_signed = marker == mav.PROTOCOL_MARKER_V2 and flags & mav.MAVLINK_IFLAG_SIGNED
        end = start + length + _FRAMING.get(marker, 0) + (_SIGNATURE if is_signed else 0)
        messages = decoder.decode(content[start:end]) if marker in _FRAMING else []
        is_followed = end == len(content) or begins_like_one(content[end : end + _STAMP + 1])
        # One of another dialect cannot be checked, and is known by the packet that follows it.
        if messages or (marker in _FRAMING and is_followed):
            yield (
                int.from_bytes(content[at:start], "big") / 1e6,
                next(iter(messages), None),
                end - at,
            )
            at = end
        else:
            at += 1


def _values(message: Message) -> dict[str, float]:
    """Those that MAVLink marks as unknown come out below 0, and so are left out later."""
    match message.get_type():
        case "HEARTBEAT" if message.type not in _NO_AUTOPILOTS:
            return {"armed": bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)}
        case "EXTENDED_SYS_STATE" if message.landed_state != mav.MAV_LANDED_STATE_UNDEFINED:
            return {"airborne": message.landed_state != mav.MAV_LANDED_STATE_ON_GROUND}
        case "GLOBAL_POSITION_INT":
            speeds = {"east": message.vy / 100, "north": message.vx / 100, "up": -message.vz / 100}
            return {"height": message.relative_alt / 1000, **speeds}
        case "ATTITUDE" if lean := air_data.lean(message.roll, message.pitch, message.yaw):
            return {"lean_east": lean[0], "lean_north": lean[1]}
        case "SYS_STATUS":
            return _battery(message, [message.voltage_battery])
        case "BATTERY_STATUS" if message.id == 0:
            values = _battery(message, [*message.voltages, *message.voltages_ext])
            return {**values, "consumed": message.current_consumed / 1000}
    return {}


def _battery(message: Message, millivolts: list[int]) -> dict[str, float]:
    return {
        "gauge": message.battery_remaining / 100,
        "voltage": sum(each for each in millivolts if each < _NO_VOLTAGE) / 1000,
        "current": message.current_battery / 100,
    }
