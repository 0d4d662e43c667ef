"""The legs that follow the ground, from one waypoint to the next."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.flightplan.legs import FULL_STOP, Leg
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Point


def legs_along(
    travel: Travel, points: Sequence[Point], time: float, *, stops: bool = True
) -> list[Leg]:
    """From the first of `points` at `time`. It comes to rest wherever it turns up or down."""
    level, pieces = travel.kinematics(stops=stops), [(a, b) for a, b in pairwise(points) if a != b]
    is_upright = [a.xy == b.xy for a, b in pieces]
    along = [n for n, upright in enumerate(is_upright) if not upright]
    assert travel.terrain_routes is not None
    legs, passing = [], travel.terrain_routes.rates.waypoint_loss
    for n, (a, b) in enumerate(pieces):
        takes = travel.performance.height_change_time(b.alt - a.alt)
        if is_upright[n]:
            takes += dynamics.SETTLE_TIME * bool(along)
        else:
            takes = max(takes, math.dist(a.xy, b.xy) / level.speed + level.delay((a.xy, b.xy)))
            takes += level.stop_and_go() if n == along[-1] else passing
        time += takes
        leg = Leg(WaypointAction.FLY, b, origin=a, travel_time=takes, due=time)
        if n + 1 < len(pieces) and is_upright[n] != is_upright[n + 1]:
            leg = replace(leg, hold=FULL_STOP, travel_time=max(0.0, takes - FULL_STOP))
        legs.append(leg)
    return legs


def due_by(legs: Sequence[Leg], zero: float, start: float, end: float) -> list[Leg]:
    """Legs that were timed from `zero`, as a plan has them.

    It allows a little more than they take, mostly for the charge that their climbs cost.
    """
    takes = legs[-1].due - zero
    factor = (end - start) / takes if takes > 0 else 1.0
    return [replace(leg, due=start + (leg.due - zero) * factor) for leg in legs]


def surplus_of(legs: Sequence[Leg], travel: Travel) -> float:
    """The seconds that a plan allows for the charge of their climbs. They are not waited out."""
    return travel.energy.climb_surplus * sum(
        max(0.0, leg.place.alt - leg.origin.alt) for leg in legs
    )
