"""How fast a vehicle gets along a route at one height, in the wind."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import XY, Mission, VehicleType


class Pace(NamedTuple):
    """Floats only, for `visibility_kernel`, which does the same sums compiled."""

    speed: float
    wind_east: float = 0.0
    wind_north: float = 0.0
    acceleration: float = math.inf
    end_loss: float = 0.0
    settle_time: float = 0.0
    corner_loss: float = dynamics.CORNER_LOSS
    same_place: float = dynamics.SAME_PLACE
    headway: float = dynamics.LEAST_HEADWAY

    @staticmethod
    def of(mission: Mission, kind: VehicleType, *, stops: bool) -> "Pace":
        if mission.idealised:
            return Pace(float(kind.speed))
        ending = (1.0, dynamics.SETTLE_TIME) if stops else (dynamics.FLY_THROUGH_LOSS, 0.0)
        return Pace(float(kind.speed), *mission.wind.velocity, dynamics.ACCELERATION, *ending)

    def time(self, length: float, corners: int, delay: float = 0.0) -> float:
        if self.acceleration == math.inf:
            return length / self.speed + delay
        if length < self.same_place:
            return 0.0
        peak = min(self.speed, math.sqrt(length * self.acceleration))
        losses = (corners * self.corner_loss + self.end_loss) * peak / self.acceleration
        return length / peak + losses + self.settle_time + delay

    def least_times(self, lengths: NDArray[np.float64]) -> NDArray[np.float64]:
        """No leg that gets so far is quicker, whatever its corners and the wind."""
        braking = self.speed / self.acceleration
        overhead = self.end_loss * braking + self.settle_time
        return lengths / self.speed + overhead * (
            lengths > max(self.speed * braking, self.same_place)
        )

    def delay(self, path: Sequence[XY]) -> float:
        """What the wind adds. An autopilot holds its ground speed, so a tail wind saves nothing."""
        speed, east, north, total = self.speed, self.wind_east, self.wind_north, 0.0
        if not (east or north):
            return total
        for (ax, ay), (bx, by) in pairwise(path):
            dx, dy = bx - ax, by - ay
            if length := math.hypot(dx, dy):
                along, across = (east * dx + north * dy) / length, (east * dy - north * dx) / length
                ground = along + math.sqrt(max(0.0, speed * speed - across * across))
                if ground < speed:
                    total += length / max(ground, self.headway * speed) - length / speed
        return total
