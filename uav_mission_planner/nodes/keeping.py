"""A node's journal, if it has one. A disk that fails must not end a flight."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from uav_mission_planner.formats.journal import Journal, JournalWriteError
from uav_mission_planner.formats.kept_mission import ENTRY, kept_entry
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.formats.terrain_text import digest_of_heights
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Level, Notice
from uav_mission_planner.nodes.base import MissionNode


def owner_of(mission: Mission, simulated: bool, vehicles: str | None = None) -> str:
    """Stored journals hold this, so the same mission must always give the same."""
    mission = replace(mission, starts=None) if mission.starts_now else mission
    text = f"{simulated} {vehicles} {mission_to_yaml(mission, digest_of_heights)}"
    return hashlib.sha256(text.encode()).hexdigest()


class Keeper:
    def __init__(self, node: MissionNode, suffix: str = "") -> None:
        self._node, path = node, node.settings["journal"]
        owner = owner_of(node.mission, node.simulated, node.settings.get("vehicles"))
        self._journal = Journal(Path(path + suffix), owner) if path else None
        self.latest = self._journal.latest() if self._journal else {}
        self._log: list[tuple[str, Any]] = []
        self._latest: dict[str, Any] = {}
        self._failing = False
        # A bag begins with `latest`, and has the mission already.
        is_kept = self.latest.pop(ENTRY, None) is not None
        if self._journal and not (suffix or is_kept):
            self._latest = kept_entry(node.mission, Path(node.settings["mission"]))

    def log(self) -> list[tuple[str, Any]]:
        return list(self._journal.log()) if self._journal else []

    def write(self, log: Iterable[tuple[str, Any]] = (), latest: Mapping[str, Any] = {}) -> None:
        """What cannot be written now is tried again with the next write."""
        if self._journal is None or not (log or latest):
            return
        self._log += log
        self._latest.update(latest)
        try:
            self._journal.write(self._log, self._latest)
        except JournalWriteError as error:
            if not self._failing:
                text = (
                    f"{self._journal.path} cannot be written ({error}); a restart would lose track"
                )
                self._node.tell(Notice(Level.ERROR, self._node.mission_time, text))
            self._failing = True
        else:
            self._log, self._latest, self._failing = [], {}, False

    def close(self, *, over: bool) -> None:
        if self._journal:
            self._journal.close(over=over)
