"""The least time that each movement takes, worked out apart from the planners' travel model."""

import math
from collections.abc import Sequence
from itertools import pairwise

from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import XY, Mission, Point, VehicleType, Wind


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


def shift(mission: Mission, vehicle: VehicleType, rise: float) -> float:
    """Straight up or down, from rest to rest."""
    if abs(rise) < dynamics.SAME_PLACE + 1e-5:
        return 0.0
    return change_height(vehicle, rise) + (0.0 if mission.idealised else dynamics.SETTLE_TIME)


def leg(
    mission: Mission, vehicle: VehicleType, path: Sequence[XY], rise: float, *, comes_to_rest: bool
) -> float:
    distance = sum(map(math.dist, path, path[1:]))
    if mission.idealised:
        level = distance / vehicle.speed
    else:
        level = cross(vehicle, distance, len(path) - 2, comes_to_rest=comes_to_rest)
        if mission.wind.speed and level:
            level += lost_to_wind(vehicle, mission.wind, path)
    return max(level, change_height(vehicle, rise))


def pieces(
    mission: Mission, vehicle: VehicleType, path: Sequence[Point], *, comes_to_rest: bool
) -> list[float]:
    """Of a leg over terrain, from each waypoint to the next."""
    braking, ways = vehicle.speed / dynamics.ACCELERATION, list(pairwise(path))
    across = [n for n, (a, b) in enumerate(ways) if a.xy != b.xy]
    times = [change_height(vehicle, b.alt - a.alt) for a, b in ways]
    for n, (a, b) in enumerate(ways):
        if a.xy == b.xy:
            times[n] += dynamics.SETTLE_TIME if across and a != b else 0.0
            continue
        level = math.dist(a.xy, b.xy) / vehicle.speed
        times[n] = max(times[n], level + lost_to_wind(vehicle, mission.wind, (a.xy, b.xy)))
        if n != across[-1]:
            times[n] += dynamics.WAYPOINT_LOSS * braking
        elif comes_to_rest:
            times[n] += braking + dynamics.SETTLE_TIME
        else:
            times[n] += dynamics.FLY_THROUGH_LOSS * braking
    return times


def lost_to_wind(vehicle: VehicleType, wind: Wind, path: Sequence[XY]) -> float:
    """By the wind triangle of each straight piece. Ground speed never exceeds `speed`."""
    lost, speed, source = 0.0, vehicle.speed, math.radians(wind.direction)
    for a, b in pairwise(path):
        off_the_nose = source - math.atan2(b[0] - a[0], b[1] - a[1])
        head, side = wind.speed * math.cos(off_the_nose), wind.speed * math.sin(off_the_nose)
        ground = math.sqrt(max(0.0, vehicle.top_airspeed**2 - side**2)) - head
        if ground < speed:
            lost += math.dist(a, b) * (1 / max(ground, dynamics.LEAST_HEADWAY * speed) - 1 / speed)
    return lost


def cross(vehicle: VehicleType, distance: float, corners: int, *, comes_to_rest: bool) -> float:
    if distance < dynamics.SAME_PLACE + 1e-5:
        return 0.0
    top_speed = min(vehicle.speed, math.sqrt(dynamics.ACCELERATION * distance))
    braking = top_speed / dynamics.ACCELERATION
    time = distance / top_speed + corners * dynamics.CORNER_LOSS * braking
    if comes_to_rest:
        return time + braking + dynamics.SETTLE_TIME
    return time + dynamics.FLY_THROUGH_LOSS * braking
