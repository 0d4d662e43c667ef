"""Who does what, and when. One shape for every kind and method."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from uav_mission_planner.model.cooperation import FULL_LEVEL, ProfileName
from uav_mission_planner.model.mission import XY, Point
from uav_mission_planner.model.tasks import Units

Action = Literal["takeoff", "observe", "land", "swap"]


class Step(NamedTuple):
    """One action, from `start` to `end`. The time before it is travel and waiting."""

    action: Action
    start: float
    end: float
    station: str | None = None
    target: str | None = None
    place: Point | None = None
    """Where it is in the air: the top of a take-off or landing, or where it observes from."""
    via: tuple[XY, ...] = ()
    sensors: tuple[str, ...] = ()
    charge: float | None = None
    """Predicted, at `end`."""
    location: int | None = None
    units: Units = ()
    layer: float | None = None
    """The leg to it goes straight up or down to this height, along it, and then to `place`."""
    profile: ProfileName | None = None
    """Of the leg to it."""
    battery: str | None = None
    """The one that a booked swap puts in. It holds at least `charge`."""
    unloads_at: float | None = None
    """When the old battery joins the queue for a charger, if that is before the swap's `start`."""
    via_alts: tuple[float, ...] | None = None
    """Over terrain: the height of each of `via`. The leg is straight from each to the next."""

    def waypoints(self) -> list[Point]:
        """The corners of the leg to it, and its place.

        Without `via_alts` the corners are at its `layer`, or else at the height of its place.
        """
        assert self.place is not None
        alts = self.via_alts or [self.layer or self.place.alt] * len(self.via)
        return [*(Point(*xy, z) for xy, z in zip(self.via, alts, strict=True)), self.place]


@dataclass(frozen=True)
class VehiclePlan:
    id: str
    steps: tuple[Step, ...]
    sensors: tuple[str, ...] = ()


@dataclass(frozen=True)
class Objective:
    name: str
    value: float
    bound: float | None = None


@dataclass(frozen=True)
class Unserved:
    target: str
    reason: str
    may_yet_fit: bool = field(default=False, compare=False)
    """Nothing proves that it cannot be served, so a longer search may do so."""


class MissedGap(NamedTuple):
    target: str
    longest_gap: float
    max_gap: float


@dataclass(frozen=True)
class Plan:
    kind: str
    vehicles: tuple[VehiclePlan, ...]
    objective: Objective | None = None
    unserved: tuple[Unserved, ...] = ()
    method: str = ""
    seed: int = 0
    solve_time: float = 0.0
    status: str = "feasible"
    level: int = FULL_LEVEL
    missed_gaps: tuple[MissedGap, ...] = ()

    @property
    def has_visits(self) -> bool:
        return any(step.target for vehicle in self.vehicles for step in vehicle.steps)
