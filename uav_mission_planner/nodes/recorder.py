"""Records the planner's steps to a bag: each input in the order taken, then what was decided."""

import json
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rclpy.serialization import serialize_message

import uav_mission_planner.msg as msg
from uav_mission_planner.formats.bag_writer import BagTopic, BagWriter
from uav_mission_planner.nodes import topics

VERSION = 1
BEGIN = "begin"
_TYPE_NAMES = {"double": "float64", "float": "float32", "boolean": "bool"}
_TIME = "int32 sec\nuint32 nanosec"


class Recorder:
    def __init__(self, path: Path, on_failure: Callable[[str], None], *, going_on: bool) -> None:
        self._bag: BagWriter | None = BagWriter(path, going_on=going_on)
        self._path, self._on_failure = path, on_failure

    def begin(self, now: float, **what: Any) -> None:
        self.step(now, BEGIN, json.dumps({"version": VERSION, **what}))

    def step(self, now: float, kind: str, text: str = "") -> None:
        self.message(now, topics.STEPS, msg.Step(time=now, kind=kind, text=text))

    def message(self, now: float, topic: topics.Topic, message: Any) -> None:
        if bag := self._bag:
            described = _described(topic.name)
            self._trying(lambda: bag.write(described, now, serialize_message(message)))

    def close(self) -> None:
        if self._bag:
            self._trying(self._bag.close)

    def _trying(self, write: Callable[[], None]) -> None:
        try:
            write()
        except OSError as error:
            assert self._bag is not None
            self._bag.abandon()
            self._bag = None
            self._on_failure(
                f"the recording to {self._path} has stopped ({error.strerror}); the flight goes on"
            )


@cache
def _described(name: str) -> BagTopic:
    topic = topics.BY_NAME[name]
    return BagTopic(
        f"/{name}",
        f"uav_mission_planner/msg/{topic.type.__name__}",
        definition(topic.type),
        topic.qos.reliability == ReliabilityPolicy.RELIABLE,
        topic.qos.durability == DurabilityPolicy.TRANSIENT_LOCAL,
    )


def definition(kind: Any) -> str:
    """In the form that rosbag2 stores: the fields, and then those of each type that they use."""
    own = _fields(kind)
    sections, waiting = {"": own}, re.findall(r"\w+/\w+", own)
    while waiting:
        if (name := waiting.pop()) not in sections:
            package, _, short = name.partition("/")
            sections[name] = (
                _TIME if package == "builtin_interfaces" else _fields(getattr(msg, short))
            )
            waiting += re.findall(r"\w+/\w+", sections[name])
    return "".join(
        f"{'=' * 80}\nMSG: {name}\n{text}\n" if name else f"{text}\n"
        for name, text in sections.items()
    )


def _fields(kind: Any) -> str:
    lines = []
    for name, spelled in kind.get_fields_and_field_types().items():
        inner = re.fullmatch(r"sequence<(.*)>", spelled)
        element = inner[1] if inner else spelled
        lines.append(f"{_TYPE_NAMES.get(element, element)}{'[]' if inner else ''} {name}")
    return "\n".join(lines)
