"""What passes between the planner and the people who run the mission."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import Literal

Verb = Literal["start", "hold", "resume", "recall", "replan", "confirm_swap"]

NOT_READY_YET = "it is not ready yet"
"""In the status of a vehicle that awaits a swap, for as long as `confirm_swap` would be refused."""


@dataclass(frozen=True)
class Command:
    verb: Verb
    vehicle: str = ""
    """Empty means all."""


class Level(IntEnum):
    INFO = 0
    WARNING = 1
    ERROR = 2


@dataclass(frozen=True)
class Notice:
    level: Level
    mission_time: float
    text: str
    finding: str = ""
    """Its code, if it belongs among the report's findings."""
    targets: tuple[str, ...] = ()
    """Those that it is a finding about, each until it is visited after all."""


class Activity(str, Enum):
    NOT_READY = "not ready"
    READY = "ready"
    STARTING = "starting"
    FLYING = "flying"
    HELD = "held"
    BATTERY_OUT = "battery out"
    AWAITING_SWAP = "awaiting swap"
    AWAITING_GO = "awaiting go"
    PARKED = "parked"
    SILENT = "silent"
    TAKEN_OVER = "taken over"


@dataclass(frozen=True)
class VehicleStatus:
    vehicle: str
    activity: Activity
    detail: str
    station: str
    charge: float
    payloads: tuple[str, ...] = ()
    target: str = ""
    battery: str = ""
    """The one that is to go in now, where swaps are booked."""


@dataclass(frozen=True)
class FleetStatus:
    mission_time: float
    started: bool
    busy: bool
    finished: bool
    quiet_for: float
    replans: int
    swaps: int
    targets: int
    targets_seen: int
    vehicles: tuple[VehicleStatus, ...]
    goes_on: bool = False
    """Its end is still to come, so an update or a `resume` may bring more work."""


def listed(names: Sequence[str], most: int) -> str:
    """For a notice, which names only the first few."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
