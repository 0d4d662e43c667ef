"""A mission over terrain, as a journal keeps it once.

A large elevation model takes long to read, and may lie on a disk that is gone after a crash.
"""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from uav_mission_planner.formats.document import load_document
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.journal import unfinished_state
from uav_mission_planner.formats.mission_file import mission_from, read_mission
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.formats.text_file import read_bytes
from uav_mission_planner.model.mission import Mission

ENTRY = "mission_with_ground"


def kept_entry(mission: Mission, path: Path) -> dict[str, Any]:
    """What to write in the journal's latest state: nothing, unless it has an elevation model."""
    if mission.elevation_model is None:
        return {}
    entry = {
        "text": mission_to_yaml(replace(mission, starts=None) if mission.starts_now else mission),
        "digest": _digest(path),
        "files": {str(each): _stamp(each) for each in mission.files},
    }
    return {ENTRY: entry}


def resumed_mission(path: Path, journal: Path | None) -> Mission:
    """That of the journal's unfinished flight, unless one of its files has changed since."""
    match journal and unfinished_state(journal, ENTRY):
        case {"text": str(text), "digest": digest, "files": dict(files)} if digest == _digest(path):
            if all(_stamp(Path(name)) in (None, stamp) for name, stamp in files.items()):
                try:
                    mission = mission_from(*load_document(text, str(journal)), None)
                except InputError:
                    return read_mission(path)
                return replace(mission, files=tuple(map(Path, files)))
    return read_mission(path)


def _digest(path: Path) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()


def _stamp(path: Path) -> list[int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]
