"""What happened on a flight."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from uav_mission_planner.model.cooperation import Dependency
from uav_mission_planner.model.plan import Objective


class TaskOutcome(NamedTuple):
    vehicle: str
    start: float
    end: float
    outside_window_by: float
    """Of its dwell; a watch that is drawn out for a partner may go on after the window."""


Outcome = Literal["kept", "broken", "not flown"]


class DependencyOutcome(NamedTuple):
    dependency: Dependency
    outcome: Outcome
    """It is not flown unless both of its tasks were finished."""
    missed_by: float | None = None
    """Seconds, within the tolerance too; None where no times are compared."""


@dataclass(frozen=True)
class Report:
    source: str
    """`simulator` for ground truth, `telemetry` for what the planner was told."""
    completed: bool
    """False if the flight was interrupted."""
    mission_time: float
    stranded_vehicles: Sequence[str]
    min_charge: float | None
    separation_losses: int | None
    no_fly_breaches: int | None
    replans: int
    swaps: int
    objective: Objective
    visits: Mapping[str, Sequence[float]]
    unavoidable_breaches: int | None = None
    """Of a zone that appeared round a vehicle, or before one that could not be reached."""
    tasks: Mapping[str, TaskOutcome] | None = None
    """`cooperate`: those that were finished."""
    dependencies: Sequence[DependencyOutcome] = ()
