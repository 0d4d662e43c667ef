"""A bag as the planner's steps, whether we recorded it or `ros2 bag record` did."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock

from uav_mission_planner.formats.bag_reader import Bag, BagMessage
from uav_mission_planner.formats.document import load_document
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.mission_file import mission_from, read_mission
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.nodes import conversions, recorder, stored_messages, topics
from uav_mission_planner.nodes.planner_core import DECIDE, INPUTS, Settings

DECISIONS = (topics.ASSIGNMENTS, topics.PLAN)
_PLAIN_DECIDES_EVERY = 0.05  # s


class Beginning(NamedTuple):
    """A planner starts: with the flight, or again after a crash."""

    mission: Mission
    settings: Settings
    log: list[Any]
    latest: dict[str, Any]


class Entry(NamedTuple):
    time: float
    kind: str
    """BEGIN, DECIDE, OUTCOME, or the name of an input's or a decision's topic."""
    content: Any


class Recording:
    def __init__(self, path: Path, mission: Path | None = None) -> None:
        self.bag, self._mission = Bag(path), mission
        self._decoders: dict[tuple[str, str], Callable[[bytes], Any]] = {}
        ours = [(name, _our_topic(name, kind)) for name, kind in self.bag.topics.items()]
        self._topics = {name: topic for name, topic in ours if topic}
        self.is_exact = topics.STEPS in self._topics.values()
        spaces = {name.removesuffix(topic.name) for name, topic in self._topics.items()}
        if not self.is_exact and topics.TELEMETRY not in self._topics.values():
            held = ", ".join(sorted(self.bag.topics)[:6]) or "nothing"
            raise InputError.about(
                path, f"has none of the planner's inputs, only {held}; record with --record"
            )
        if len(spaces) > 1:
            raise InputError.about(
                path, f"holds several fleets ({', '.join(sorted(spaces))}); record one"
            )
        if not self.is_exact and mission is None:
            raise InputError.about(
                path, "was not made by --record, so it has no mission; give --mission"
            )

    def beginning(self) -> Beginning:
        for entry in self:
            if entry.kind == recorder.BEGIN:
                return Beginning(*entry.content)
            break
        raise InputError.about(self.bag.path, "lacks its beginning; give the whole folder")

    def __iter__(self) -> Iterator[Entry]:
        return self._as_recorded() if self.is_exact else self._pieced_together()

    def _as_recorded(self) -> Iterator[Entry]:
        now = 0.0
        for stored in self.bag:
            topic = self._topics.get(stored.topic)
            if topic is topics.STEPS:
                step = self._decoded(stored, topic.type)
                now = step.time
                if step.kind == recorder.BEGIN:
                    yield Entry(now, step.kind, self._beginning(step.text))
                elif step.kind not in topics.BY_NAME:
                    yield Entry(now, step.kind, step.text)
            elif topic in (*INPUTS, *DECISIONS):
                assert topic is not None
                yield Entry(now, topic.name, self._decoded(stored, topic.type))

    def _pieced_together(self) -> Iterator[Entry]:
        """By the recorder's clock and order, which are not quite the planner's."""
        assert self._mission is not None
        simulated = self.bag.topics.get("/clock") == "rosgraph_msgs/msg/Clock"
        settings = Settings(None, 0, simulated)
        yield Entry(0.0, recorder.BEGIN, Beginning(read_mission(self._mission), settings, [], {}))
        now = decided_at = 0.0
        for stored in self.bag:
            topic, before = self._topics.get(stored.topic), now
            if not simulated:
                now = stored.seconds
            elif stored.topic == "/clock":
                now = conversions.from_stamp(self._decoded(stored, Clock).clock)
            # The planner takes the whole fleet's telemetry in before it decides.
            if now - decided_at >= _PLAIN_DECIDES_EVERY and (
                now - before > 0.005 or topic in DECISIONS
            ):
                decided_at = now
                yield Entry(before or now, DECIDE, "")
            if topic in (*INPUTS, *DECISIONS):
                assert topic is not None
                yield Entry(now, topic.name, self._decoded(stored, topic.type))
                if topic is topics.COMMANDS:
                    yield Entry(now, DECIDE, "")

    def _beginning(self, text: str) -> Beginning:
        try:
            begun = json.loads(text)
            if (version := begun["version"]) > recorder.VERSION:
                fault = f"is of version {version}, and this program reads up to {recorder.VERSION}"
                raise InputError.about(self.bag.path, f"{fault}; upgrade it")
            settings = Settings(**begun["settings"])
            return Beginning(
                _mission_from(begun["mission"]), settings, begun["log"], begun["latest"]
            )
        except (ValueError, KeyError, TypeError) as error:
            raise InputError.about(
                self.bag.path, f"is damaged at its beginning ({error!r})"
            ) from None

    def _decoded(self, stored: BagMessage, kind: Any) -> Any:
        try:
            if kind is Clock:
                return deserialize_message(stored.data, kind)
            if (key := (stored.type, stored.definition)) not in self._decoders:
                self._decoders[key] = stored_messages.decoder(kind, *key)
            return self._decoders[key](stored.data)
        # The libraries' own errors do not cover everything that damaged data raises.
        except Exception:
            text = f"has a message on {stored.topic} that is damaged, or of another version"
            raise InputError.about(self.bag.path, text) from None


def write_mission(mission: Mission, folder: Path) -> Path:
    path = folder / "mission.yaml"
    path.write_text(mission_to_yaml(mission), "utf-8")
    return path


def _mission_from(text: str) -> Mission:
    """With no folder, so that a bag cannot have a file read."""
    return mission_from(*load_document(text, "recorded mission"), None)


def _our_topic(name: str, kind: str) -> topics.Topic | None:
    for topic in (*INPUTS, *DECISIONS, topics.STEPS):
        if (
            name.endswith(f"/{topic.name}")
            and kind == f"uav_mission_planner/msg/{topic.type.__name__}"
        ):
            return topic
    return None
