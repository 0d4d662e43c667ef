"""The battery supply: what each station holds, what is spoken for, and what was swapped."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.situation import Situation

Shelf = tuple[str, str]
"""A station's id and a vehicle type."""


class Swap(NamedTuple):
    time: float
    vehicle: str
    station: str


class BatterySupply:
    def __init__(self, mission: Mission) -> None:
        self._stock = Counter(Situation.at_start(mission).stock)
        self.swaps: list[Swap] = []

    def add(self, shelf: Shelf, count: int) -> None:
        self._stock[shelf] += count

    def record(self, swap: Swap, type_name: str) -> None:
        # A crew may swap in a battery that the supply never knew of.
        self._stock -= Counter([(swap.station, type_name)])
        self.swaps.append(swap)

    def unreserved(self, reservations: Iterable[Shelf]) -> dict[Shelf, int]:
        return dict(self._stock - Counter(reservations))
