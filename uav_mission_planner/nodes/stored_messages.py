"""Reads a message from a bag that was recorded before its type gained fields."""

from collections.abc import Callable
from typing import Any

from rclpy.serialization import deserialize_message
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

import uav_mission_planner.msg as msg
from uav_mission_planner.nodes.recorder import definition


def decoder(kind: Any, type_name: str, stored_definition: str) -> Callable[[bytes], Any]:
    """Fields are matched by name, and those that the bag lacks keep their defaults."""
    stored = get_types_from_msg(stored_definition, type_name) if stored_definition else None
    if stored is None or _fields(stored) == _fields(
        get_types_from_msg(definition(kind), type_name)
    ):
        return lambda data: deserialize_message(data, kind)
    types = get_typestore(Stores.EMPTY)
    types.register(stored)
    return lambda data: _copied(types.deserialize_cdr(data, type_name), kind())


def _fields(types: Any) -> dict[str, Any]:
    return {name: fields for name, (_, fields) in types.items()}


def _copied(stored: Any, message: Any) -> Any:
    for name in message.get_fields_and_field_types().keys() & vars(stored).keys():
        value, default = getattr(stored, name), getattr(message, name)
        if hasattr(value, "__msgtype__"):
            value = _copied(value, default)
        elif hasattr(value, "tolist"):
            value = value.tolist()
        elif isinstance(value, list):
            value = [
                _copied(each, _new(each)) if hasattr(each, "__msgtype__") else each
                for each in value
            ]
        setattr(message, name, value)
    return message


def _new(stored: Any) -> Any:
    return getattr(msg, stored.__msgtype__.rpartition("/")[2])()
