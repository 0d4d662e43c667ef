"""The least time that each movement takes, worked out apart from the planners' travel model."""

import math

from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import VehicleType


def climb_out(vehicle: VehicleType, height: float) -> float:
    return height / vehicle.climb_rate + dynamics.SPOOL_UP_TIME


def let_down(vehicle: VehicleType, height: float) -> float:
    fast_part = max(0.0, height - dynamics.FINAL_DESCENT_HEIGHT)
    slow_rate = min(dynamics.FINAL_DESCENT_RATE, vehicle.sink_rate)
    return (
        dynamics.TOUCH_DOWN_TIME + fast_part / vehicle.sink_rate + (height - fast_part) / slow_rate
    )


def change_height(vehicle: VehicleType, rise: float) -> float:
    return rise / vehicle.climb_rate if rise > 0 else -rise / vehicle.sink_rate


def cross(vehicle: VehicleType, distance: float, corners: int, *, comes_to_rest: bool) -> float:
    if distance < dynamics.SAME_PLACE + 1e-5:
        return 0.0
    top_speed = min(vehicle.speed, math.sqrt(dynamics.ACCELERATION * distance))
    braking = top_speed / dynamics.ACCELERATION
    time = distance / top_speed + corners * dynamics.CORNER_LOSS * braking
    if comes_to_rest:
        return time + braking + dynamics.SETTLE_TIME
    return time + dynamics.FLY_THROUGH_LOSS * braking
