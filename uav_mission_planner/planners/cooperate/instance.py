"""A `cooperate` task_set in numbers alone, and a solution to it. Tasks and vehicles are indices."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.model.cooperation import Weights

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class VehicleTables:
    """One vehicle. A *stop* is a task with one of its sensors; index -1 is its start and its end.

    Its fuel is that of its legs and stops, and `loiter_burn` for every other second in the air.
    """

    task: Ints
    """By stop."""
    stop_fuel: Floats
    leg_time: Floats
    """[from, to, mode], with take-off or landing; infinite where there is no such leg.

    Mode 0 is the thrifty profile. Mode 1 exists only if there is a choice. [-1, -1, 0] is what it
    flies if it gets no task, which is nothing unless it is in the air or away from its end. That
    leg is finite. It counts in the fleet's fuel and finish, but its own `fuel` does not bar it.
    """
    leg_fuel: Floats
    loiter_burn: float
    fuel: float
    """What it may burn."""
    ready_at: float = 0.0
    is_airborne: bool = False
    """It leaves at `ready_at`. One on the ground waits there for free."""
    is_paid_for: bool = False
    """It counts as used, with a task or without."""


class Lag(NamedTuple):
    """start[later] >= start[earlier] + gap, where the gap may be negative."""

    earlier: int
    later: int
    gap: float


class Clash(NamedTuple):
    """Two stops of different vehicles that cannot both be flown, whatever their times."""

    uav: int
    stop: int
    other_uav: int
    other_stop: int


@dataclass(frozen=True)
class Instance:
    uavs: tuple[VehicleTables, ...]
    dwell: Floats
    earliest: Floats
    """By task, for its start."""
    latest: Floats
    weights: Weights
    horizon: float = math.inf
    """Every vehicle that has a task is down by then."""
    total_fuel: float = math.inf
    most_vehicles: float = math.inf
    lags: tuple[Lag, ...] = ()
    same_vehicle: tuple[tuple[int, int], ...] = ()
    different_vehicle: tuple[tuple[int, int], ...] = ()
    clashes: tuple[Clash, ...] = ()


class Route(NamedTuple):
    stops: tuple[int, ...]
    modes: tuple[int, ...]
    """Of the leg to each stop, and of the one home."""


class Solution(NamedTuple):
    routes: tuple[Route, ...]
    """By vehicle."""
    starts: tuple[float, ...]
    """By task."""
    cost: float


class Outcome(NamedTuple):
    solution: Solution | None
    bound: float
    """No solution costs less. Infinite if it is proven that there is none."""
    is_proven: bool
    """The solution is optimal, or there is none."""
