"""The telemetry in one of our bags, read by the bag's own definitions, so with no ROS."""

from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from uav_mission_planner.calibration.record import RecordBuilder
from uav_mission_planner.formats.bag_reader import Bag
from uav_mission_planner.formats.errors import InputError

_TELEMETRY = "uav_mission_planner/msg/Telemetry"
_FRESH_FOR = 2.0  # s


def read_bag(path: Path) -> tuple[dict[str, RecordBuilder], bool]:
    bag, builders = Bag(path), defaultdict[str, RecordBuilder](RecordBuilder)
    if _TELEMETRY not in bag.topics.values():
        raise InputError.about(path, "is a bag without our telemetry; record one with --record")
    try:
        for stored in bag:
            if stored.type == _TELEMETRY:
                told = _types(stored.definition).deserialize_cdr(stored.data, _TELEMETRY)
                if told.silent_for < _FRESH_FOR:
                    time = told.stamp.sec + told.stamp.nanosec / 1e9
                    builders[told.vehicle].add(time, **_values(told))
    # The library's own errors do not cover everything that a damaged file raises.
    except Exception:
        return dict(builders), True
    return dict(builders), bag.cut_short


@cache
def _types(definition: str) -> Any:
    types = get_typestore(Stores.EMPTY)
    types.register(get_types_from_msg(definition, _TELEMETRY))
    return types


def _values(told: Any) -> dict[str, float]:
    """An older bag has the speed, but neither its direction nor a current."""
    east, north = list(getattr(told, "velocity", ())) or (told.ground_speed, 0.0)
    values = {"armed": told.armed, "airborne": told.airborne, "height": told.height_above_home}
    values |= {"east": east, "north": north, "gauge": told.charge, "voltage": told.voltage}
    values |= {name: getattr(told, name) for name in ("current", "consumed") if hasattr(told, name)}
    return values | dict(zip(("lean_east", "lean_north"), getattr(told, "lean", ()), strict=False))
