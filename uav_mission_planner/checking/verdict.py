"""What the checker finds, and at which levels of `cooperate` each rule holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.plan import MissedGap, Objective

TOLERANCE = 1e-3  # s or m; plan files round their numbers
_FIRST_LEVEL = {
    "reference": Level.SENSORS,
    "sensor": Level.SENSORS,
    "target": Level.SENSORS,
    "battery": Level.FUEL,
    "dependency": Level.DEPENDENCIES,
}


@dataclass(frozen=True)
class Violation:
    rule: str
    """One of those in the table of docs/reference/planning.md."""
    text: str


class Usage(NamedTuple):
    """What one vehicle's flight adds to the cost of a `cooperate` mission."""

    fuel: float
    aloft: float
    landed_at: float


@dataclass(frozen=True)
class Verdict:
    violations: tuple[Violation, ...]
    objective: Objective
    """As the checker computes it, whatever the plan claims."""
    min_charge: float
    notes: tuple[str, ...] = ()
    """What could not be checked, which does not fail the plan."""
    usage: Mapping[str, Usage] = field(default_factory=dict)
    """`cooperate`: by vehicle, of those that fly."""
    missed_gaps: tuple[MissedGap, ...] = ()
    """These do not fail the plan either, as there may be none that keeps them."""

    @property
    def feasible(self) -> bool:
        return not self.violations


def holds_at(level: int, rule: str) -> bool:
    return level >= _FIRST_LEVEL.get(rule, Level.TIME)
