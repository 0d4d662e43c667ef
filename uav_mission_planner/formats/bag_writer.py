"""Writes a rosbag2 folder, in mcap, so that all but its last second survives a kill."""

import contextlib
import time
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from mcap.writer import CompressionType, Writer

from uav_mission_planner.formats.errors import InputError

_FLUSH_EVERY = 1.0  # s
_METADATA_VERSION = 5  # read by Humble and everything since


class BagTopic(NamedTuple):
    name: str
    type: str
    definition: str
    reliable: bool = True
    latched: bool = False


def require_new(path: Path) -> None:
    if path.exists() or path.is_symlink():
        raise InputError.about(path, "exists already, and a bag is never overwritten; name another")
    if not path.absolute().parent.is_dir():
        raise InputError.about(path, f"cannot be made, as there is no folder {path.parent}")


class BagWriter:
    """After it has been made, its methods raise OSError, as on a full disk."""

    def __init__(self, path: Path, *, going_on: bool = False) -> None:
        """`going_on` adds a file to a bag that a crash has cut short."""
        try:
            if not (going_on and path.is_dir()):
                require_new(path)
                path.mkdir()
            self._is_whole = not any(path.glob("*.mcap"))
            self._path = path / f"{path.resolve().name}_{len(list(path.glob('*.mcap')))}.mcap"
            self._file = self._path.open("xb")
        except OSError as error:
            raise InputError.about(path, f"cannot be written ({error.strerror})") from None
        self._writer = Writer(self._file, compression=CompressionType.ZSTD)
        self._writer.start(profile="ros2", library="uav_mission_planner")
        self._channels: dict[BagTopic, int] = {}
        self._counts: Counter[BagTopic] = Counter()
        self._first = self._last = 0
        self._flushed_at = 0.0

    def write(self, topic: BagTopic, seconds: float, data: bytes) -> None:
        if topic not in self._channels:
            schema = self._writer.register_schema(topic.type, "ros2msg", topic.definition.encode())
            metadata = {"offered_qos_profiles": _profile(topic)}
            self._channels[topic] = self._writer.register_channel(
                topic.name, "cdr", schema, metadata
            )
        # Readers sort by time, so the order is kept in it.
        self._last = max(self._last + 1, round(seconds * 1e9))
        self._first = self._first or self._last
        self._writer.add_message(self._channels[topic], self._last, data, self._last)
        self._counts[topic] += 1
        if time.monotonic() - self._flushed_at >= _FLUSH_EVERY:
            self._flushed_at = time.monotonic()
            self._writer.flush()
            self._file.flush()

    def close(self) -> None:
        with self._file:
            self._writer.finish()
        metadata = self._path.with_name("metadata.yaml")
        if self._is_whole:
            metadata.write_text(yaml.safe_dump(self._metadata()))
        else:
            metadata.unlink(missing_ok=True)  # it would name the first file alone

    def abandon(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def _metadata(self) -> dict[str, Any]:
        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": self._first},
                "duration": {"nanoseconds": self._last - self._first},
                "message_count": self._counts.total(),
            }

        topics = [
            {
                "message_count": count,
                "topic_metadata": {
                    "name": topic.name,
                    "type": topic.type,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": _profile(topic),
                },
            }
            for topic, count in self._counts.items()
        ]
        return {
            "rosbag2_bagfile_information": {
                "version": _METADATA_VERSION,
                "storage_identifier": "mcap",
                "compression_format": "",
                "compression_mode": "",
                "relative_file_paths": [self._path.name],
                "files": [{"path": self._path.name, **extent()}],
                "topics_with_message_count": topics,
                **extent(),
            }
        }


def _profile(topic: BagTopic) -> str:
    """With the numbers of rmw's enums."""
    profile = {
        "history": 1,
        "depth": 500,
        "reliability": 1 if topic.reliable else 2,
        "durability": 1 if topic.latched else 2,
        "liveliness": 1,
        "avoid_ros_namespace_conventions": False,
        **{
            key: {"sec": 0, "nsec": 0}
            for key in ("deadline", "lifespan", "liveliness_lease_duration")
        },
    }
    return yaml.safe_dump([profile])
