"""Whether what the autopilots hold keeps them apart at any timing, and not just as they flew."""

from itertools import combinations, pairwise

import shapely

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.codec import mav

_MOVES = (mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_WAYPOINT, mav.MAV_CMD_NAV_LAND)


def conflicts(flight):
    """The pairs of vehicles whose remaining paths come within the separation anywhere."""
    mission = flight.executive.mission
    safety, frame = mission.safety, Frame(mission.origin)
    flying = {n: a for n, a in flight.world.present().items() if a.armed and a.navigator.flying}
    paths = {name: _pieces(autopilot, frame) for name, autopilot in flying.items()}
    return {
        (one, other)
        for one, other in combinations(paths, 2)
        for line, low, high in paths[one]
        for other_line, other_low, other_high in paths[other]
        if max(low - other_high, other_low - high) < safety.vertical_separation
        and line.distance(other_line) < safety.horizontal_separation
    }


def _pieces(autopilot, frame):
    navigator, points = autopilot.navigator, [autopilot.airframe.place]
    for item in navigator.items[navigator.index :]:
        if item.command in _MOVES and (item.x or item.y):
            points.append(
                (*frame.to_local(item.x / 1e7, item.y / 1e7), navigator.home.alt + item.z)
            )
        if item.command == mav.MAV_CMD_NAV_LAND:
            break
    return [
        (shapely.MultiPoint([a[:2], b[:2]]).convex_hull, *sorted((a[2], b[2])))
        for a, b in pairwise(points)
    ]
