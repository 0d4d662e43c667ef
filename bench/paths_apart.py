"""Whether what the autopilots hold keeps them apart at any timing, and not just as they flew."""

import numpy as np
import shapely

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.simulation.autopilot import Autopilot
from uav_mission_planner.simulation.loop import Simulation

_MOVES = (mav.MAV_CMD_NAV_TAKEOFF, mav.MAV_CMD_NAV_WAYPOINT)
_DOWN = (mav.MAV_CMD_NAV_LAND, mav.MAV_CMD_DO_SET_HOME)
_SAMPLES_APART = 1.0  # m


def conflicts(flight: Simulation) -> set[tuple[str, str]]:
    """The pairs of vehicles whose remaining paths come within the separation anywhere."""
    mission, fleet = flight.executive.mission, flight.executive.fleet
    frame = Frame(mission.origin)
    paths = {
        name: _path(autopilot, frame)
        for name, autopilot in flight.world.present().items()
        if autopilot.armed and autopilot.navigator.flying and not fleet[name].telemetry.taken_over
    }
    return too_close(
        paths, mission.safety.horizontal_separation, mission.safety.vertical_separation
    )


def too_close(paths: dict[str, list], across: float, up: float) -> set[tuple[str, str]]:
    """Each path is a list of x, y and height, with straight pieces between."""
    owners = [name for name, path in paths.items() for _ in path[1:]]
    if len({*owners}) < 2:
        return set()
    pieces = np.array([p[n : n + 2] for p in paths.values() for n in range(len(p) - 1)], float)
    lines = shapely.convex_hull(shapely.multipoints(pieces[:, :, :2]))
    a, b = shapely.STRtree(lines).query(lines, "dwithin", across)
    low, high, owner = pieces[:, :, 2].min(axis=1), pieces[:, :, 2].max(axis=1), np.array(owners)
    near = (owner[a] < owner[b]) & (low[a] < high[b] + up) & (low[b] < high[a] + up)
    pairs = zip(a[near].tolist(), b[near].tolist(), strict=True)
    return {(owners[m], owners[n]) for m, n in pairs if _meet(pieces[m], pieces[n], across, up)}


def _meet(one: np.ndarray, other: np.ndarray, across: float, up: float) -> bool:
    mine, theirs = _samples_near(one, other, across), _samples_near(other, one, across)
    offsets = np.abs(mine[:, None] - theirs)
    is_near = np.hypot(offsets[..., 0], offsets[..., 1]) < across
    return bool((is_near & (offsets[..., 2] < up)).any())


def _samples_near(piece: np.ndarray, other: np.ndarray, across: float) -> np.ndarray:
    count = 2 + int(np.linalg.norm(piece[1] - piece[0]) / _SAMPLES_APART)
    samples, line = np.linspace(*piece, count), shapely.multipoints(other[:, :2]).convex_hull
    return samples[shapely.dwithin(shapely.points(samples[:, :2]), line, across)]


def _path(autopilot: Autopilot, frame: Frame) -> list:
    navigator = autopilot.navigator
    points = [tuple(autopilot.airframe.place)] * 2
    for item in navigator.items[navigator.index :] if autopilot.mode == "mission" else ():
        if item.command in _DOWN:
            x, y = frame.to_local(item.x / 1e7, item.y / 1e7) if item.x else points[-1][:2]
            return [*points, (x, y, points[-1][2]), (x, y, points[-1][2] - 200)]
        if item.command in _MOVES and (item.x or item.y):
            place = frame.to_local(item.x / 1e7, item.y / 1e7)
            points.append((*place, navigator.home.alt + item.z))
    return points
