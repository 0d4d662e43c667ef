"""What a `collect` mission adds: payloads, and what a target is worth where, when and to whom."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

Value = float | Mapping[str, float]
"""The same for every vehicle, or by vehicle type; a type that is left out earns nothing."""

Units = tuple[tuple[str, int], ...]
"""How many units each sensor collects, by its name."""


@dataclass(frozen=True)
class Payload:
    """A sensor that the crew can fit to any vehicle."""

    mass: float = 0.0
    endurance_cost: float = 0.0
    stock: int | None = None


class Window(NamedTuple):
    """The whole of an observation lies inside it."""

    opens: float = 0.0
    closes: float = math.inf


ALWAYS = Window()


class Location(NamedTuple):
    x: float
    y: float
    alt: float | None
    """None: any height that the vehicle may fly at."""
    value: Value

    def value_to(self, type_name: str) -> float:
        return self.value.get(type_name, 0.0) if isinstance(self.value, Mapping) else self.value


@dataclass(frozen=True)
class Demand:
    """What a target wants of one sensor."""

    value: float
    """Of each unit."""
    units: int = 1
    unit_time: float = 0.0
