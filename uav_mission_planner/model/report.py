"""What happened on a flight."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from uav_mission_planner.model.cooperation import Dependency
from uav_mission_planner.model.mission import Zone
from uav_mission_planner.model.plan import Objective
from uav_mission_planner.model.thinning import Sample, Span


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


Doing = Literal["flying", "observing", "swapping", "silent", "taken_over"]


class Trace(NamedTuple):
    """One vehicle over time. Straight lines join the samples."""

    track: Sequence[Sample]
    """Time, x, y and height above the origin."""
    charge: Sequence[Sample]
    activities: Mapping[Doing, Sequence[Span]]


class Placed(NamedTuple):
    at: float
    x: float
    y: float


class Picture(NamedTuple):
    """One image of a target. Without an `image_index`, no camera has confirmed it."""

    target: str
    vehicle: str
    at: float
    x: float
    y: float
    alt: float
    camera: int | None = None
    image_index: int | None = None
    utc: float | None = None
    """Seconds since 1970, where the autopilot or the camera gave the time."""


class Finding(NamedTuple):
    """Something that an operator must know afterwards."""

    code: str
    at: float
    text: str


class Encounter(NamedTuple):
    """Another aircraft's closest approach, over the ground, to a vehicle in the air."""

    vehicle: str
    at: float
    distance: float
    height: float | None
    """Of the other aircraft above the vehicle, then."""
    well_clear_losses: int | None = None
    near_collisions: int | None = None
    """Only a simulator knows these two, which count every vehicle's."""


@dataclass(frozen=True)
class Flown:
    """Where the fleet went, and how the mission changed meanwhile."""

    traces: Mapping[str, Trace]
    track_error: float = 0.0
    """The most by which thinning has moved a coordinate."""
    placed_targets: Mapping[str, Placed] = field(default_factory=dict)
    """Those that were added or moved."""
    removed_targets: Mapping[str, float] = field(default_factory=dict)
    added_no_fly: Sequence[tuple[float, Zone]] = ()
    removed_no_fly: Sequence[tuple[float, str]] = ()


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
    flown: Flown | None = None
    pictures: Sequence[Picture] = ()
    findings: Sequence[Finding] = ()
    longest_gaps: Mapping[str, float] | None = None
    """By target, the longest time unseen, for the kinds that revisit."""
    min_clearance: float | None = None
    """With an elevation model: the least height above the ground, away from pads and landings."""
    ground_contacts: int | None = None
    traffic: Mapping[str, Encounter] = field(default_factory=dict)
