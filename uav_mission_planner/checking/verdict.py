"""What the checker finds."""

from dataclasses import dataclass

from uav_mission_planner.model.plan import Objective

TOLERANCE = 1e-3  # s or m; plan files round their numbers


@dataclass(frozen=True)
class Violation:
    rule: str
    """One of those in the table of docs/planning.md."""
    text: str


@dataclass(frozen=True)
class Verdict:
    violations: tuple[Violation, ...]
    objective: Objective
    """As the checker computes it, whatever the plan claims."""
    min_charge: float
    notes: tuple[str, ...] = ()
    """What could not be checked, which does not fail the plan."""

    @property
    def feasible(self) -> bool:
        return not self.violations
