"""The logs that autopilots write on board, through pyulog and pymavlink."""

import contextlib
import io
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pymavlink.DFReader import DFReader_binary
from pyulog import ULog
from scipy.spatial.transform import Rotation

from uav_mission_planner.calibration.record import RecordBuilder
from uav_mission_planner.mavlink import air_data

_PX4_ARMED = 2
_PX4_TOPICS = (
    *("battery_status", "vehicle_status", "vehicle_land_detected"),
    *("vehicle_local_position", "vehicle_attitude"),
)
_EVERY = 0.2  # s; more often says nothing more about a second
_ARDUPILOT_TYPES = ["BAT", "ARM", "EV", "POS", "XKF1", "NKF1", "ATT"]
_ARDUPILOT_EVENTS = {10: ("armed", 1), 11: ("armed", 0), 28: ("airborne", 1), 18: ("airborne", 0)}


def read_ulog(path: Path) -> tuple[dict[str, RecordBuilder], bool]:
    builder = RecordBuilder()
    try:
        with _quietly():
            log = ULog(str(path), list(_PX4_TOPICS))
        for topic in log.data_list:
            if topic.multi_id == 0:
                _take_topic(builder, topic.name, topic.data)
    # Neither library's own errors cover all that a damaged file raises.
    except Exception:
        return {"": builder}, True
    return {"": builder}, bool(log.file_corruption)


def _take_topic(builder: RecordBuilder, name: str, data: dict[str, Any]) -> None:
    taken_at, is_state = -math.inf, name in ("vehicle_status", "vehicle_land_detected")
    for index, stamp in enumerate(data["timestamp"].tolist()):
        if is_state or abs(stamp / 1e6 - taken_at) >= _EVERY:
            taken_at = stamp / 1e6
            builder.add(taken_at, **_px4_values(name, {k: v[index] for k, v in data.items()}))


def _px4_values(name: str, row: dict[str, Any]) -> dict[str, float]:
    if name == "battery_status":
        electric = {"voltage": row["voltage_v"], "current": row["current_a"]}
        return {"gauge": row["remaining"], "consumed": row["discharged_mah"] / 1000, **electric}
    if name == "vehicle_status":
        return {"armed": int(row["arming_state"] == _PX4_ARMED)}
    if name == "vehicle_land_detected":
        return {"airborne": not row["landed"]}
    if name == "vehicle_local_position":
        return {"height": -row["z"], "east": row["vy"], "north": row["vx"], "up": -row["vz"]}
    quaternion = [row[f"q[{part}]"] for part in (1, 2, 3, 0)]
    if not 0.5 < math.hypot(*quaternion) < 2:
        return {}
    return _lean(*Rotation.from_quat(quaternion).as_euler("xyz"))


def read_dataflash(path: Path) -> tuple[dict[str, RecordBuilder], bool]:
    builder = RecordBuilder()
    try:
        with _quietly(), contextlib.closing(DFReader_binary(str(path))) as log:
            while (message := log.recv_match(type=_ARDUPILOT_TYPES)) is not None:
                row = message.to_dict()
                builder.add(row["TimeUS"] / 1e6, **_ardupilot_values(row))
    except Exception:
        return {"": builder}, True
    return {"": builder}, False


def _ardupilot_values(row: dict[str, Any]) -> dict[str, float]:
    """Of the first battery, and of the first core of its estimator."""
    if row.get("Inst") or row.get("Instance") or row.get("C"):
        return {}
    match row["mavpackettype"]:
        case "BAT":
            electric = {"voltage": row["Volt"], "current": row["Curr"]}
            # Without a current it counts nothing, and logs 0 %.
            gauge = row.get("RemPct", -1) / 100 if row["Curr"] >= 0 else -1
            return {"gauge": gauge, "consumed": row["CurrTot"] / 1000, **electric}
        case "ARM":
            return {"armed": row["ArmState"]}
        case "EV" if row["Id"] in _ARDUPILOT_EVENTS:
            return dict([_ARDUPILOT_EVENTS[row["Id"]]])
        case "POS":
            return {"height": row["RelHomeAlt"]}
        case "XKF1" | "NKF1":
            return {"east": row["VE"], "north": row["VN"], "up": -row["VD"]}
        case "ATT":
            return _lean(*(math.radians(row[name]) for name in ("Roll", "Pitch", "Yaw")))
    return {}


def _lean(roll: float, pitch: float, yaw: float) -> dict[str, float]:
    return dict(zip(("lean_east", "lean_north"), air_data.lean(roll, pitch, yaw), strict=False))


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """Both print what they stumble on, pymavlink's indexer from C, and at great length."""
    sys.stderr.flush()
    kept, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 2)
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
        os.close(nowhere)
