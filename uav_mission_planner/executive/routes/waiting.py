"""Where a vehicle waits, and may have to land, while it cannot get to its pad."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.terrain.landing_sites import sites_near
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import XY, Point, Zone
from uav_mission_planner.model.terrain import LEVEL_GROUND

_STANDS_OFF = 30.0  # m from the edge of free space, along which others' routes run
_TRIES = 60  # places along that edge, to either side
_LOOKS_WITHIN = 600.0  # m, for level ground
_WORTH_MOVING = 300.0  # m nearer to the pad


def waiting_place(
    travel: Travel,
    station_id: str,
    low: tuple[Zone, ...],
    is_clear: Callable[[Floats], NDArray[np.bool_]],
    told: Sequence[XY],
) -> Point | None:
    """Just outside, near its pad, where a descent `is_clear` of the others; None if there is none.

    That is outside the `low` zones too, which it only flies over. A place that the crew has been
    `told` of comes first.
    """
    mission, pad = travel.mission, travel.above_pad(station_id).xy
    airspace = travel.allocation.airspace(mission.with_zones((*mission.no_fly, *low)))
    if (edge := airspace.edge_near(pad, _STANDS_OFF)) is None:
        return None
    steps = np.array(sorted(range(-_TRIES, _TRIES + 1), key=abs)) * 2 * mission.pad_spacing
    along = (edge.project(shapely.Point(pad)) + steps) % edge.length
    places = shapely.get_coordinates(shapely.line_interpolate_point(edge, along))
    if mission.terrain:
        sites, slopes = sites_near(mission.terrain, tuple(places[0].tolist()), _LOOKS_WITHIN)
        sites = sites[slopes <= LEVEL_GROUND]
        sites = sites[shapely.distance(edge, shapely.points(sites)) > _STANDS_OFF]
        places = np.vstack([sites[np.argsort(np.hypot(*(sites - places[0]).T))], places])
    first = np.hypot(*(places[0] - pad))
    places = np.vstack([*(at for at in told if math.dist(at, pad) < first + _WORTH_MOVING), places])
    places = places[airspace.are_free(places) & is_clear(places)]
    found = filter(travel.can_fly_at, map(tuple, places.tolist()))
    return next(map(travel.on_layer, found), None)
