"""Why there is no plan."""

from dataclasses import dataclass

from uav_mission_planner.model.cooperation import Dependency


class InfeasibleError(Exception):
    """No safe plan exists; the text says for which vehicle, and what it lacks."""


@dataclass
class ConflictError(InfeasibleError):
    """These cannot all be had. The text names them too, and says what to relax."""

    text: str
    tasks: tuple[str, ...]
    windows: tuple[str, ...]
    """By the ids of their tasks."""
    dependencies: tuple[Dependency, ...]
    is_minimal: bool

    def __str__(self) -> str:
        return self.text


class UndecidedError(InfeasibleError):
    """The search ended with neither a plan nor a proof that there is none."""


class NotCoveredError(ValueError):
    """The mission has a feature that the method cannot plan; the text names methods that can."""


class PlannerError(Exception):
    """A method is at fault: its plan failed the checker, or it scored the plan differently."""


class AbandonedError(Exception):
    """Whoever asked for the plan no longer wants it."""
