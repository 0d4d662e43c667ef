"""The planner's tables on their way to the dashboard: all of them once, and then their changes."""

import json
from typing import NoReturn

from uav_mission_planner.dashboard.view import encode
from uav_mission_planner.executive.reporting.tables import Tables


class FeedWriter:
    def __init__(self, planner: str) -> None:
        self._planner, self._number, self._owes_whole = planner, 0, True

    def begin_again(self) -> None:
        self._owes_whole = True

    def write(self, tables: Tables, changes: Tables) -> str:
        whole, self._owes_whole = self._owes_whole, False
        self._number += 1
        heading = {"planner": self._planner, "number": self._number, "whole": whole}
        return encode({**heading, "tables": tables if whole else changes})


class FeedReader:
    def __init__(self) -> None:
        self._last: tuple[str, int] | None = None

    def read(self, text: str) -> tuple[Tables, bool] | None:
        """Rows, and whether they are all. None after a gap: the writer has to begin again."""
        match json.loads(text, parse_constant=_refuse):
            case {
                "planner": str(planner),
                "number": int(number),
                "whole": bool(whole),
                "tables": dict(tables),
            } if all(isinstance(rows, dict) for rows in tables.values()):
                if not whole and self._last != (planner, number - 1):
                    return None
                self._last = (planner, number)
                return tables, whole
        raise ValueError("it is not from a planner of this version")


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f"it holds {constant}")
