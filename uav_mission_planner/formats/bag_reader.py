"""Reads a rosbag2 folder or file: mcap or sqlite3, compressed, split, or cut short."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mcap.records import Channel, Message, Schema
from mcap.stream_reader import StreamReader
from rosbags.interfaces import MessageDefinitionFormat
from rosbags.rosbag2 import Reader

from uav_mission_planner.formats.errors import InputError


class BagMessage(NamedTuple):
    topic: str
    type: str
    seconds: float
    data: bytes
    definition: str
    """Of its type when it was recorded, in the form of a .msg file; empty if the bag has none."""


class Bag:
    """Nothing is held in memory, so each pass reads it again. It is never written to."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.cut_short = False
        if not path.exists():
            raise InputError.about(path, "does not exist; give a bag's folder")
        self._unfinished: list[Path] = []
        try:
            with Reader(path) as reader:
                self.topics = {each.topic: each.msgtype for each in reader.connections}
        # The library's own errors do not cover everything that a damaged file raises.
        except Exception as error:
            files = path.glob("*.mcap") if path.is_dir() else [path]
            self._unfinished = sorted(files, key=_in_order_of_writing)
            self.topics = {message.topic: message.type for message in self._salvage()}
            if not self.topics:
                raise InputError.about(path, f"cannot be read as a bag ({error})") from None

    def __iter__(self) -> Iterator[BagMessage]:
        if self._unfinished:
            yield from self._salvage()
            return
        try:
            with Reader(self.path) as reader:
                for connection, nanoseconds, data in reader.messages():
                    is_msg = connection.msgdef.format == MessageDefinitionFormat.MSG
                    yield BagMessage(
                        connection.topic,
                        connection.msgtype,
                        nanoseconds / 1e9,
                        bytes(data),
                        connection.msgdef.data if is_msg else "",
                    )
        except Exception as error:
            raise InputError.about(self.path, f"is damaged ({error})") from None

    def _salvage(self) -> Iterator[BagMessage]:
        """A recorder that was killed has written no index, so each file is read from its start."""
        for path in self._unfinished:
            types: dict[int, tuple[str, str]] = {}
            channels: dict[int, tuple[str, str, str]] = {}
            try:
                with path.open("rb") as file:
                    for record in StreamReader(file, validate_crcs=True).records:
                        if isinstance(record, Schema):
                            text = record.data.decode() if record.encoding == "ros2msg" else ""
                            types[record.id] = (record.name, text)
                        elif isinstance(record, Channel):
                            channels[record.id] = (
                                record.topic,
                                *types.get(record.schema_id, ("", "")),
                            )
                        elif isinstance(record, Message):
                            topic, kind, text = channels[record.channel_id]
                            yield BagMessage(topic, kind, record.log_time / 1e9, record.data, text)
            except Exception:
                self.cut_short = True


def _in_order_of_writing(path: Path) -> tuple[int, str]:
    number = re.search(r"_(\d+)$", path.stem)
    return (int(number[1]) if number else 0, path.name)
