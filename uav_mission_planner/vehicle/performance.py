"""How fast a type of vehicle gets along, up and down: a real multicopter, or the papers' ideal."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import XY, Mission, VehicleType


class Kinematics(NamedTuple):
    """Level flight in the wind. Floats only, for `visibility_kernel`, which has it compiled."""

    speed: float
    wind_east: float = 0.0
    wind_north: float = 0.0
    acceleration: float = math.inf
    end_loss: float = 0.0
    settle_time: float = 0.0
    corner_loss: float = dynamics.CORNER_LOSS
    same_place: float = dynamics.SAME_PLACE
    headway: float = dynamics.LEAST_HEADWAY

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


class Performance:
    """The papers' ideal: constant speed in still air, at any height, with no overheads."""

    def __init__(self, type_: VehicleType, mission: Mission) -> None:
        self.type, self._mission = type_, mission

    @property
    def is_windbound(self) -> bool:
        """It cannot make way against the wind."""
        return False

    @property
    def heights(self) -> tuple[float, float]:
        """The least and the greatest at which it may work."""
        return -math.inf, math.inf

    def at_speed(self, speed: float) -> "Performance":
        """On a flight profile, whose speed includes its changes of height."""
        type_ = replace(self.type, speed=speed, climb_rate=math.inf, sink_rate=math.inf)
        return Performance(type_, self._mission)

    def kinematics(self, *, stops: bool) -> Kinematics:
        """For a leg that ends at rest if it `stops`, and else with a picture on the move."""
        return Kinematics(float(self.type.speed))

    def takeoff_time(self, height: float) -> float:
        return 0.0

    def landing_time(self, height: float) -> float:
        return 0.0

    def height_change_time(self, rise: float) -> float:
        return max(rise / self.type.climb_rate, -rise / self.type.sink_rate)


class Multicopter(Performance):
    """By the figures of `dynamics`."""

    @property
    def is_windbound(self) -> bool:
        return self._mission.wind.speed >= dynamics.WIND_LIMIT * self.type.speed

    @property
    def heights(self) -> tuple[float, float]:
        return self.type.floor, self._mission.ceiling(self.type)

    def at_speed(self, speed: float) -> Performance:
        return Multicopter(replace(self.type, speed=speed), self._mission)

    def kinematics(self, *, stops: bool) -> Kinematics:
        ending = (1.0, dynamics.SETTLE_TIME) if stops else (dynamics.FLY_THROUGH_LOSS, 0.0)
        wind = self._mission.wind.velocity
        return Kinematics(float(self.type.speed), *wind, dynamics.ACCELERATION, *ending)

    def takeoff_time(self, height: float) -> float:
        return dynamics.SPOOL_UP_TIME + height / self.type.climb_rate

    def landing_time(self, height: float) -> float:
        final, rate = min(height, dynamics.FINAL_DESCENT_HEIGHT), self.type.sink_rate
        final_rate = min(rate, dynamics.FINAL_DESCENT_RATE)
        return (height - final) / rate + final / final_rate + dynamics.TOUCH_DOWN_TIME


def performance_of(mission: Mission, type_: VehicleType) -> Performance:
    return (Performance if mission.idealised else Multicopter)(type_, mission)
