"""The names of a mission's batteries, which the crew writes on them, and where they lie."""

import math
from collections import Counter
from typing import NamedTuple

from uav_mission_planner.model.mission import Mission


class Spare(NamedTuple):
    """One battery's time at a station, out of any vehicle."""

    battery: str
    station: str
    type: str
    charge: float = 1.0
    since: float = 0.0
    """When it had that `charge`. Chargers take the batteries in the order in which they came."""
    until: float = math.inf
    """The start of the swap that it is booked for."""


def battery_name(type_name: str, number: int) -> str:
    return f"{type_name}-{number}"


def first_batteries(mission: Mission) -> tuple[dict[str, str], tuple[Spare, ...]]:
    """Those on board, by vehicle, and the spares. Each type's are numbered in that order."""
    numbers: Counter[str] = Counter()

    def next_name(type_name: str) -> str:
        numbers[type_name] += 1
        return battery_name(type_name, numbers[type_name])

    on_board = {vehicle.id: next_name(vehicle.type.name) for vehicle in mission.vehicles}
    spares = tuple(
        Spare(next_name(type_name), station.id, type_name)
        for station in mission.stations
        for type_name, count in station.batteries.items()
        for _ in range(count)
    )
    return on_board, spares
