"""Where a vehicle waits, and may have to land, while a zone is over a station."""

import math
from typing import Any

import numpy as np
import shapely

from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.terrain.landing_sites import sites_near
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import XY, Mission, Point, Zone
from uav_mission_planner.model.terrain import LEVEL_GROUND

_STANDS_OFF = 30.0  # m from the edge of free space, along which others' routes run
_TRIES = 8
_LOOKS_WITHIN = 600.0  # m, for level ground


def waiting_place(travel: Travel, station_id: str, low: tuple[Zone, ...]) -> Point | None:
    """Just outside, near the station; None if there is no room.

    Each vehicle has a place of its own in a row along the edge, as it may come down there through
    the layers of the others. That is outside the `low` zones too, which it only flies over.
    """
    mission = travel.mission
    shared = Airspace.of(mission.with_zones((*mission.no_fly, *low)))
    station = mission.station_by_id[station_id]
    edge = shared.edge_near(station.place.xy, _STANDS_OFF)
    if edge is None:
        return None
    first = edge.project(shapely.Point(station.place.xy))
    count, number = len(mission.vehicles), list(mission.vehicle_by_id).index(travel.vehicle.id)
    if mission.terrain:
        sites = _level_sites(
            mission, shared, edge, edge.interpolate(first).coords[0], count * _TRIES
        )
        if own := next(filter(travel.can_fly_at, sites[number::count]), None):
            return travel.on_layer(own)
    for turn in range(_TRIES):
        along = first + (number + turn * count - count // 2) * 2 * mission.pad_spacing
        x, y = edge.interpolate(along % edge.length).coords[0]
        if travel.can_fly_at((x, y)):
            return travel.on_layer((x, y))
    return None


def _level_sites(mission: Mission, shared: Airspace, edge: Any, near: XY, most: int) -> list[XY]:
    """The nearest first, clear of the routes along the `edge`, and of each other."""
    assert mission.terrain is not None
    places, slopes = sites_near(mission.terrain, near, _LOOKS_WITHIN)
    places = places[slopes <= LEVEL_GROUND]
    places = places[shared.are_free(places)]
    places = places[shapely.distance(edge, shapely.points(places)) > _STANDS_OFF]
    chosen: list[XY] = []
    for x, y in places[np.argsort(np.hypot(*(places - near).T))].tolist():
        if all(math.dist((x, y), other) >= 2 * mission.pad_spacing for other in chosen):
            chosen.append((x, y))
        if len(chosen) == most:
            break
    return chosen
