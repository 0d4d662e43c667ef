"""Where a vehicle waits, and may have to land, while a zone is over a station."""

import shapely

from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Point, Zone

_STANDS_OFF = 30.0  # m from the edge of free space, along which others' routes run
_TRIES = 8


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
    for turn in range(_TRIES):
        along = first + (number + turn * count - count // 2) * 2 * mission.pad_spacing
        x, y = edge.interpolate(along % edge.length).coords[0]
        if travel.airspace.is_free((x, y)):
            return Point(x, y, travel.layer)
    return None
