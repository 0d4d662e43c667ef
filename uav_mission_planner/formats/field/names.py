"""Gives each row of a mission an id of its own."""

import re
from collections import Counter
from collections.abc import Iterable

from uav_mission_planner.formats.values import LONGEST_NAME, parse_name

_ROOM_FOR_NUMBERS = 14  # characters


class Names:
    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken: set[str] = set()
        self._stems: set[str] = set()
        """Of those like `barn-7`, which an area `barn` would give to a point of its own."""
        self._counts: Counter[str] = Counter()
        for name in taken:
            self._take(name)

    def unique(self, wanted: str, unnamed: str, is_area: bool = False) -> str:
        """`wanted` if that is free, or else `wanted_2`; without one, `unnamed` and a number."""
        longest = LONGEST_NAME - _ROOM_FOR_NUMBERS
        name = parse_name(wanted[: longest if is_area else LONGEST_NAME]) if wanted else ""
        stem = f"{name[:longest]}_" if name else unnamed[:longest]
        self._counts[stem] = max(self._counts[stem], bool(name))
        while not name or name in self._taken or (is_area and name in self._stems):
            self._counts[stem] += 1
            name = f"{stem}{self._counts[stem]}"
        self._take(name)
        return name

    def _take(self, name: str) -> None:
        self._taken.add(name)
        if numbered := re.fullmatch(r"(.*)-[0-9]+", name):
            self._stems.add(numbered[1])
