"""What a node must not forget in a crash: an SQLite file that one process at a time may hold.

It has a log, and a table of the latest state of named things. When the state named `history` is
written, it stands in for the routine entries before its `kept_since`, and those are deleted.
"""

import contextlib
import fcntl
import json
import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from uav_mission_planner.formats.errors import InputError

VERSION = 2
_APPLICATION = int.from_bytes(b"UAVJ", "big")
_MAGIC = b"SQLite format 3\0"
_ANOTHER = "move it away, or give another journal"
_TABLES = f"""
BEGIN;
CREATE TABLE log (number INTEGER PRIMARY KEY, kind TEXT NOT NULL, data TEXT NOT NULL);
CREATE TABLE latest (name TEXT PRIMARY KEY, data TEXT NOT NULL);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {VERSION};
COMMIT;
"""
_FORGET = """
DELETE FROM log WHERE kind IN ('visit', 'picture', 'swap', 'command') AND number < (
  SELECT min(number) FROM log WHERE kind = 'visit' AND json_extract(data, '$.start') >= ?
)
"""


class JournalWriteError(Exception):
    """Nothing of this write was kept; the text says why."""


def unfinished_state(path: Path, name: str) -> Any:
    """One latest state, even while a node holds the journal. None if it cannot be had."""
    try:
        with _read_only(path) as database:
            rows = database.execute(
                "SELECT name, data FROM latest WHERE name IN (?, 'over')", [name]
            )
            latest = {key: json.loads(data) for key, data in rows}
    except (sqlite3.Error, ValueError, OSError):
        return None
    return None if latest.get("over") else latest.get(name)


def _read_only(path: Path) -> "contextlib.closing[sqlite3.Connection]":
    has_log = Path(f"{path}-wal").exists()
    address = f"{path.absolute().as_uri()}?mode=ro{'' if has_log else '&immutable=1'}"
    return contextlib.closing(sqlite3.connect(address, uri=True))


class Journal:
    def __init__(self, path: Path, owner: str) -> None:
        """`owner` stands for the node and its mission. A journal that is over is put aside."""
        self.path = path
        with contextlib.ExitStack() as stack:
            self._lock = self._take_lock()
            stack.callback(os.close, self._lock)
            try:
                self._inspect()
                self._open(owner)
            except (sqlite3.Error, ValueError) as error:
                raise InputError.about(path, f"is damaged ({error}); {_ANOTHER}") from None
            except (OSError, JournalWriteError) as error:
                raise InputError.about(path, f"cannot be written ({error})") from None
            stack.pop_all()

    def latest(self) -> dict[str, Any]:
        rows = self._database.execute("SELECT name, data FROM latest")
        return {name: json.loads(data) for name, data in rows}

    def log(self) -> Iterator[tuple[str, Any]]:
        for kind, data in self._database.execute("SELECT kind, data FROM log ORDER BY number"):
            yield kind, json.loads(data)

    def write(self, log: Iterable[tuple[str, Any]] = (), latest: Mapping[str, Any] = {}) -> None:
        """All of it is on the disk when this returns, or none."""
        try:
            with self._database:
                rows = [(kind, json.dumps(data)) for kind, data in log]
                self._database.executemany("INSERT INTO log (kind, data) VALUES (?, ?)", rows)
                rows = [(name, json.dumps(data)) for name, data in latest.items()]
                self._database.executemany("REPLACE INTO latest VALUES (?, ?)", rows)
                if "history" in latest:
                    self._database.execute(_FORGET, [latest["history"]["kept_since"]])
        except sqlite3.Error as error:
            raise JournalWriteError(str(error)) from None

    def close(self, *, over: bool) -> None:
        """`over`: nothing is left to resume."""
        with contextlib.suppress(JournalWriteError):
            self.write(latest={"over": over})
        self._database.close()
        os.close(self._lock)

    def _take_lock(self) -> int:
        # On a file of its own: closing any descriptor of the database would drop SQLite's locks.
        try:
            lock = os.open(f"{self.path}.lock", os.O_CREAT | os.O_RDWR, 0o666)
        except OSError as error:
            text = f"cannot be written ({error.strerror}); give another journal"
            raise InputError.about(self.path, text) from None
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(lock)
            raise InputError.about(
                self.path, "is in use by another node; stop that first"
            ) from None
        return lock

    def _inspect(self) -> None:
        """Without writing, so that a file which is refused stays as it was."""
        if not self.path.exists() or not self.path.stat().st_size:
            return
        with self.path.open("rb") as file:
            if file.read(len(_MAGIC)) != _MAGIC:
                raise InputError.about(self.path, f"is not a journal; {_ANOTHER}")
        with _read_only(self.path) as database:
            application, version, tables, soundness = (
                database.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version", "schema_version", "quick_check")
            )
            if not tables:
                return
            if application != _APPLICATION:
                raise InputError.about(self.path, f"is not a journal; {_ANOTHER}")
            if version > VERSION:
                text = (
                    f"is of version {version}, and this program reads up to {VERSION}; upgrade it"
                )
                raise InputError.about(self.path, text)
            if soundness != "ok":
                raise ValueError(soundness.splitlines()[-1])
            for (data,) in database.execute(
                "SELECT data FROM log UNION ALL SELECT data FROM latest"
            ):
                json.loads(data)

    def _open(self, owner: str) -> None:
        self._connect()
        latest = self.latest()
        if latest.get("over"):
            self._database.close()
            self.path.rename(self._free_name())
            self._connect()
        elif latest.get("owner", owner) != owner:
            self._database.close()
            text = (
                "holds an unfinished flight of another mission, or of this one before it was edited"
            )
            raise InputError.about(self.path, f"{text}; {_ANOTHER}")
        # So that an earlier release refuses what it would misread.
        self._database.execute(f"PRAGMA user_version = {VERSION}")
        self.write(latest={"owner": owner})

    def _connect(self) -> None:
        self._database = sqlite3.connect(self.path)
        self._database.execute("PRAGMA journal_mode = WAL")
        self._database.execute("PRAGMA synchronous = FULL")
        if not self._database.execute("PRAGMA user_version").fetchone()[0]:
            self._database.executescript(_TABLES)

    def _free_name(self) -> Path:
        number = 1
        while Path(f"{self.path}.{number}").exists():
            number += 1
        return Path(f"{self.path}.{number}")
