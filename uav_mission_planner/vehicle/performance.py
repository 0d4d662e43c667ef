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
    top_airspeed: float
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

    def stop_and_go(self) -> float:
        """The seconds that a long leg takes on top of its length at full speed."""
        return self.end_loss * self.speed / self.acceleration + self.settle_time

    def slowed(self, factor: float) -> "Kinematics":
        if factor == 1:
            return self
        return self._replace(speed=factor * self.speed, top_airspeed=factor * self.top_airspeed)

    def in_the_worst_of(self, wind: complex, within: float) -> "Kinematics":
        """On any heading, the worst wind `within` m/s of one takes that off its airspeed."""
        top_airspeed = max(0.0, self.top_airspeed - within)
        return Kinematics(self.speed, top_airspeed, wind.real, wind.imag, *self[4:])

    def least_times(self, lengths: NDArray[np.float64]) -> NDArray[np.float64]:
        """No leg that gets so far is quicker, whatever its corners and the wind."""
        braking = self.speed / self.acceleration
        return lengths / self.speed + self.stop_and_go() * (
            lengths > max(self.speed * braking, self.same_place)
        )

    def delay(self, path: Sequence[XY]) -> float:
        """What the wind adds. An autopilot holds its ground speed, so a tail wind saves nothing."""
        total = 0.0
        if not (self.wind_east or self.wind_north or self.top_airspeed < self.speed):
            return total
        for (ax, ay), (bx, by) in pairwise(path):
            if length := math.hypot(bx - ax, by - ay):
                ground = self.ground_speed((bx - ax) / length, (by - ay) / length)
                total += length / ground - length / self.speed
        return total

    def ground_speed(self, east: float, north: float) -> float:
        """Along a unit vector."""
        along = self.wind_east * east + self.wind_north * north
        across = self.wind_east * north - self.wind_north * east
        most = along + math.sqrt(max(0.0, self.top_airspeed**2 - across**2))
        return min(self.speed, max(most, self.headway * self.speed))

    def ground_speeds(self, headings: NDArray[np.complex128]) -> NDArray[np.float64]:
        """The same along many, each as east + i north."""
        wind = complex(self.wind_east, self.wind_north) * headings.conj()
        most = wind.real + np.sqrt(np.maximum(0.0, self.top_airspeed**2 - wind.imag**2))
        return np.asarray(np.clip(most, self.headway * self.speed, self.speed))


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
        return Kinematics(float(self.type.speed), float(self.type.speed))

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
        return self._mission.wind.speed >= dynamics.WIND_LIMIT * self.type.top_airspeed

    @property
    def heights(self) -> tuple[float, float]:
        return self.type.floor, self._mission.ceiling(self.type)

    def at_speed(self, speed: float) -> Performance:
        return Multicopter(replace(self.type, speed=speed), self._mission)

    def kinematics(self, *, stops: bool) -> Kinematics:
        ending = (1.0, dynamics.SETTLE_TIME) if stops else (dynamics.FLY_THROUGH_LOSS, 0.0)
        wind = self._mission.wind.velocity
        speeds = float(self.type.speed), float(self.type.top_airspeed)
        return Kinematics(*speeds, *wind, dynamics.ACCELERATION, *ending)

    def takeoff_time(self, height: float) -> float:
        return dynamics.SPOOL_UP_TIME + height / self.type.climb_rate

    def landing_time(self, height: float) -> float:
        final, rate = min(height, dynamics.FINAL_DESCENT_HEIGHT), self.type.sink_rate
        final_rate = min(rate, dynamics.FINAL_DESCENT_RATE)
        return (height - final) / rate + final / final_rate + dynamics.TOUCH_DOWN_TIME


def performance_of(mission: Mission, type_: VehicleType) -> Performance:
    return (Performance if mission.idealised else Multicopter)(type_, mission)
