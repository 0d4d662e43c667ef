"""Further places on a sortie's own legs, which keep PX4 on those that slope.

ArduPilot needs none: it plans its speed along each leg in three dimensions.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from uav_mission_planner.airspace.geodesy import ground_distance
from uav_mission_planner.model.fleet import Place, Waypoint, WaypointAction

_ACCELERATION, _JERK = 3.0, 4.0  # PX4's MPC_ACC_HOR and MPC_JERK_AUTO, as they come
_KINK = 2.5  # m/s by which its vertical speed may have to change at a waypoint
_NEAREST = 3.0  # m; it takes two waypoints within its acceptance radius for one
_SLIGHT_RISE = 1.0  # m


class ClimbRates(NamedTuple):
    climb: float
    sink: float

    def top_speed(self, slope: float) -> float:
        """Over the ground."""
        return (self.climb if slope > 0 else self.sink) / abs(slope) if slope else math.inf


class Entry(NamedTuple):
    """How a sortie is joined in the air."""

    origin: Place | Waypoint
    """Of the leg to its first waypoint."""
    is_held: bool
    """It is in another mode than the mission's."""


def places_to_pass(
    waypoints: Sequence[Waypoint], speed: float, rates: ClimbRates, entry: Entry | None
) -> dict[int, Place]:
    """By the id of the waypoint that each is on the way to."""
    first, found = waypoints[0], {}
    origin = entry.origin if entry else first
    # On entering its mission mode, PX4 climbs straight up to its next waypoint's height.
    rises = first.height_above_home - origin.height_above_home > _SLIGHT_RISE
    if entry and entry.is_held and rises and _run(origin, first) > _NEAREST:
        found[first.id] = _between(origin, first, 0.0)
    for corner, goal in pairwise(waypoints):
        speed = corner.speed or speed
        if place := _braking_place(origin, corner, goal, speed, rates):
            found[goal.id] = place
        origin = corner
    return found


def _braking_place(
    origin: Place | Waypoint, corner: Waypoint, goal: Waypoint, speed: float, rates: ClimbRates
) -> Place | None:
    """PX4 slows for a turn but not for a slope, and would run far into one at its cruising speed.

    It does pass each waypoint slowly enough to stop at the next, so a near one sets its speed.
    """
    if corner.hold or goal.action == WaypointAction.LAND:
        return None
    if min(_run(origin, corner), run := _run(corner, goal)) <= _NEAREST:
        return None
    before, after = _slope(origin, corner), _slope(corner, goal)
    if before == after:
        return None
    allowed = min(rates.top_speed(after), _KINK / abs(after - before))
    away = max(_NEAREST, _stopping_distance(allowed))
    is_needed = allowed < min(speed, rates.top_speed(before)) and away < run - _NEAREST
    return _between(corner, goal, away / run) if is_needed else None


def _stopping_distance(speed: float) -> float:
    """As PX4 reckons it."""
    return speed**2 / (2 * _ACCELERATION) + speed * 2 * _ACCELERATION / _JERK


def _run(start: Place | Waypoint, end: Waypoint) -> float:
    return ground_distance(start.latitude, start.longitude, end.latitude, end.longitude)


def _slope(start: Place | Waypoint, end: Waypoint) -> float:
    return (end.height_above_home - start.height_above_home) / _run(start, end)


def _between(start: Place | Waypoint, end: Waypoint, share: float) -> Place:
    east = math.remainder(end.longitude - start.longitude, 360)
    return Place(
        start.latitude + share * (end.latitude - start.latitude),
        math.remainder(start.longitude + share * east, 360),
        start.height_above_home + share * (end.height_above_home - start.height_above_home),
    )
