"""What passes between the planner and a bridge. `msg/` holds the same fields, with their units."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

NO_FIX = "no position fix"
LONG_SILENCE = 15.0
"""Seconds unheard on the ground, in which someone may have walked up to an aircraft."""


class CheckResult(IntEnum):
    UNKNOWN = 0
    PASSED = 1
    FAILED = 2
    BLOCKING = 3


class Check(NamedTuple):
    """One line of a preflight."""

    name: str
    result: CheckResult
    detail: str

    def __str__(self) -> str:
        return f"{self.name} {self.detail}"


class LimitKind(IntEnum):
    FENCE_RADIUS = 0
    FENCE_CEILING = 1
    RETURN_HEIGHT = 2
    SORTIE_ITEMS = 3
    FENCE_ITEMS = 4


class Limit(NamedTuple):
    """A setting or a capacity of an autopilot, in metres or in items."""

    kind: LimitKind
    value: float
    parameter: str = ""
    scale: float = 1.0

    def __str__(self) -> str:
        return f"{self.parameter} = {self.value * self.scale:g}"

    def remedy(self, value: float) -> str:
        return f"set {self.parameter} to {value * self.scale:g}"


class Capture(NamedTuple):
    """A picture, as the autopilot or the camera reported it."""

    camera: int
    image_index: int
    image_count: int
    succeeded: bool
    time: float
    latitude: float
    longitude: float


class Telemetry(NamedTuple):
    vehicle: str
    silent_for: float = math.inf
    latitude: float = math.nan
    longitude: float = math.nan
    altitude_amsl: float = math.nan
    height_above_home: float = math.nan
    ground_speed: float = math.nan
    charge: float = math.nan
    voltage: float = math.nan
    armed: bool = False
    airborne: bool = False
    paused: bool = False
    taken_over: bool = False
    mode: str = ""
    blockers: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    failsafes: tuple[str, ...] = ()
    failsafe_charge: float = math.nan
    exchange_time: float = 0.0
    revision: int = 0
    last_revision: int = 0
    waypoint: int = 0
    held_for: float = 0.0
    completed: bool = False
    arming_token: int = 0
    disturbance: str = ""
    takeover_reason: str = ""
    preflight: tuple[Check, ...] = ()
    limits: tuple[Limit, ...] = ()
    confirms_pictures: bool = False
    captures: tuple[Capture, ...] = ()
    current: float = math.nan
    consumed: float = math.nan
    velocity: tuple[float, ...] = ()
    lean: tuple[float, ...] = ()
    wind: tuple[float, ...] = ()

    def limit(self, kind: LimitKind) -> Limit | None:
        return next((limit for limit in self.limits if limit.kind == kind), None)


class WaypointAction(IntEnum):
    FLY = 0
    TAKE_OFF = 1
    LAND = 2
    PICTURE = 3
    WATCH = 4


class Waypoint(NamedTuple):
    """A later revision that keeps a waypoint's id puts it on the same leg.

    So a vehicle may change to that revision whenever the id it is flying to appears there.
    """

    id: int
    action: WaypointAction
    latitude: float
    longitude: float
    height_above_home: float
    hold: float = 0.0
    camera: int = 0
    aim_latitude: float = 0.0
    aim_longitude: float = 0.0
    aim_height_above_home: float = 0.0
    speed: float = 0.0
    """From the leg to it on; 0 for no change."""


class Place(NamedTuple):
    latitude: float
    longitude: float
    height_above_home: float = 0.0


class Boundary(NamedTuple):
    keep_in: bool
    outline: tuple[Place, ...]
    radius: float = 0.0


class Order(IntEnum):
    FLY = 0
    PAUSE = 1
    RELEASE = 2
    NEW_BATTERY = 3


@dataclass(frozen=True)
class Assignment:
    vehicle: str
    revision: int
    expires: float
    """On the receiver's clock."""
    order: Order = Order.FLY
    speed: float = 0.0
    waypoints: tuple[Waypoint, ...] = ()
    geofence: tuple[Boundary, ...] = ()
    rally_points: tuple[Place, ...] = ()
    not_before: float = 0.0
    """On the clock of `expires`. So several vehicles change together, however long each upload."""
    arming_token: int = 0
    rally_ground_heights: tuple[float, ...] = ()
    replaces_geofence: bool = False
    """`geofence` goes up in the air too."""


class AssignmentState(IntEnum):
    UPLOADING = 0
    ACCEPTED = 1
    FLYING = 2
    DONE = 3
    REFUSED = 4


@dataclass(frozen=True)
class AssignmentStatus:
    vehicle: str
    revision: int
    state: AssignmentState
    reason: str = ""
