"""What happened on a flight."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from uav_mission_planner.model.plan import Objective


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
