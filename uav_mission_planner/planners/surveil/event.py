"""A mapping event: all that a surveillance method sees, and the one thing that it can do."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats


@dataclass
class MappingEvent:
    """Arrays are by available vehicle v, available target t and sensor s."""

    valid: NDArray[np.bool_]
    """The combinations still open. `assign` keeps it up to date."""
    value: Floats
    value_per_energy: Floats
    dwell: Floats
    energy_share: Floats
    """What is left of each vehicle's sensor energy; infinite where that has no limit."""
    day_share: float
    """What is left of the mission."""
    random: np.random.Generator
    try_to_start: Callable[[int, int, int], bool]

    def assign(self, v: int, t: int, s: int) -> bool:
        """Starts the surveil. If the vehicle cannot fly it, only that combination is closed."""
        started = self.try_to_start(v, t, s)
        if started:
            self.valid[v] = self.valid[:, t] = False
        self.valid[v, t, s] = False
        return started

    def assign_greedily(self, score: Floats) -> None:
        """Takes the open combination with the highest score, until none is left."""
        combinations = np.nonzero(self.valid)
        order = np.argsort(-score[combinations], kind="stable")
        for v, t, s in zip(*(index[order].tolist() for index in combinations), strict=True):
            if self.valid[v, t, s]:
                self.assign(v, t, s)

    def assign_at_random(self, pick_sensor: Callable[[int, int, NDArray[np.intp]], int]) -> None:
        """Gives each target, in a random order, a random valid vehicle."""
        for t in self.random.permutation(len(self.dwell)).tolist():
            while len(vehicles := np.flatnonzero(self.valid[:, t].any(axis=1))):
                v = int(vehicles[self.random.integers(len(vehicles))])
                self.assign(v, t, pick_sensor(v, t, np.flatnonzero(self.valid[v, t])))


class Mapper(Protocol):
    def __call__(self, event: MappingEvent) -> None:
        """Assigns available vehicles to available targets."""
