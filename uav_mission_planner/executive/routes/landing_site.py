"""Where a vehicle that can reach no station comes down, in the hills."""

import math
from collections.abc import Callable

import numpy as np

from uav_mission_planner.airspace.terrain.landing_sites import sites_near
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import XY, Point
from uav_mission_planner.model.terrain import LEVEL_GROUND

_SECTORS, _RINGS = 16, 10  # the most level site in each is tried


def landing_site(
    travel: Travel, start: Point, seconds: float, in_need: float, delay: Callable[[XY], float]
) -> Point | None:
    """On its layer, over the level ground nearest a station that it can get to in `seconds`.

    If there is none, it may fly `in_need` longer: to the nearest that is level, or the most level.
    """
    terrain, longest = travel.mission.terrain, max(0.0, seconds + in_need)
    assert terrain is not None
    places, slopes = sites_near(terrain, start.xy, longest * travel.type.speed)
    if not len(places):
        return None
    offsets = places[:, 0] - start.x + 1j * (places[:, 1] - start.y)
    # The rings grow outwards, so that a vehicle with little charge has a choice too.
    ring = (np.sqrt(np.abs(offsets) / (np.abs(offsets).max() + 1)) * _RINGS).astype(int)
    part = ring * _SECTORS + (np.angle(offsets) / math.tau % 1 * _SECTORS).astype(int)
    order = np.lexsort((slopes, ~travel.airspace.are_free(places)))
    tried = order[np.unique(part[order], return_index=True)[1]]
    rows, slopes = travel.rows_for(places[tried]), slopes[tried]
    times = travel.times_over_terrain(np.array([start]), rows)[0]
    times += [delay((x, y)) for x, y, _ in rows.tolist()]
    stations = np.array([each.place.xy for each in travel.mission.stations])
    walks = np.hypot(*(rows[:, None, :2] - stations).T).min(axis=0)
    is_level = slopes <= LEVEL_GROUND
    for fits, cost in (
        (is_level & (times <= seconds), walks),
        (is_level & (times <= longest), times),
        (times <= longest, slopes),
    ):
        if fits.any():
            return Point(*rows[np.where(fits, cost, np.inf).argmin()].tolist())
    return None
