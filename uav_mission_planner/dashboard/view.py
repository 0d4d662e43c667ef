"""The dashboard's copy of the planner's tables, and what each page has yet to be sent."""

import contextlib
import json
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from uav_mission_planner.executive.reporting.tables import Tables
from uav_mission_planner.model.operator import Notice

SILENT_AFTER = 4.0  # s; the planner reports at least every 1.5 s
_NOTICES = "notices"
_NOTICES_KEPT = 200

Unsent = set[tuple[str, str]]
"""Tables and keys. However far a page falls behind, it is owed each row only once."""


def encode(message: dict[str, Any]) -> str:
    return json.dumps(message, separators=(",", ":"), allow_nan=False)


class View:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._tables: Tables = defaultdict(dict)
        self._pages: list[Unsent] = []
        self._heard_at: float | None = None
        self._notice_numbers = count()

    @property
    def silent_for(self) -> float | None:
        """None if the planner was never heard."""
        return None if self._heard_at is None else self._clock() - self._heard_at

    @property
    def is_live(self) -> bool:
        return self.silent_for is not None and self.silent_for < SILENT_AFTER

    def take(self, changes: Tables, *, whole: bool) -> None:
        self._heard_at = self._clock()
        for table in self._tables.keys() - {_NOTICES} if whole else ():
            for key in self._tables[table].keys() - changes.get(table, {}).keys():
                self._put(table, key, None)
        for table, rows in changes.items():
            for key, row in rows.items():
                self._put(table, key, row)

    def note(self, notice: Notice) -> None:
        number = next(self._notice_numbers)
        self._put(_NOTICES, str(number), (notice.level, round(notice.mission_time), notice.text))
        self._put(_NOTICES, str(number - _NOTICES_KEPT), None)

    @contextlib.contextmanager
    def page(self) -> Iterator[Unsent]:
        unsent = {(table, key) for table, rows in self._tables.items() for key in rows}
        self._pages.append(unsent)
        try:
            yield unsent
        finally:
            self._pages = [each for each in self._pages if each is not unsent]

    def catch_up(self, unsent: Unsent) -> Tables:
        changes: Tables = defaultdict(dict)
        for table, key in unsent:
            changes[table][key] = self._tables[table].get(key)
        unsent.clear()
        return changes

    def _put(self, table: str, key: str, row: object) -> None:
        rows = self._tables[table]
        if rows.get(key) == row:
            return
        if row is None:
            del rows[key]
        else:
            rows[key] = row
        for unsent in self._pages:
            unsent.add((table, key))
