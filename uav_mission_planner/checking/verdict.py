"""What the checker finds."""

from dataclasses import dataclass

from uav_mission_planner.model.plan import Objective

TOLERANCE = 1e-3  # s or m; plan files round their numbers


@dataclass(frozen=True)
class Violation:
    rule: str
    """reference, sequence, time, battery, stock, place, height, airspace, target or sensor."""
    text: str


@dataclass(frozen=True)
class Verdict:
    violations: tuple[Violation, ...]
    objective: Objective
    """As the checker computes it, whatever the plan claims."""
    min_charge: float

    @property
    def feasible(self) -> bool:
        return not self.violations
