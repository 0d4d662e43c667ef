"""Where a vehicle has room to leave its layer, whatever routes the others are given."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.deconfliction import corridors
from uav_mission_planner.model.dynamics import SAME_PLACE
from uav_mission_planner.model.mission import Point
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.sortie_vehicle import SortieVehicle

_GRAZING = 0.1  # m; a detour runs along the very edge of a corridor's square


def has_room_for_corridor(
    request: Request,
    uavs: Sequence[SortieVehicle],
    off_duty: Sequence[SortieVehicle],
    places: Floats,
) -> NDArray[np.bool_]:
    """[v, p]: whether going there from its layer keeps clear of what the others need anyway."""
    mission, has_room = request.mission, np.ones((len(uavs), len(places)), dtype=bool)
    if not len(places) or not any(each.in_layers for each in uavs):
        return has_room
    owners, starts, ends = zip(*_needed_by_others(request, off_duty), strict=True)
    pieces = np.stack([starts, ends], axis=1).astype(float)
    lines = shapely.linestrings(pieces[:, :, :2])
    is_upright = (pieces[:, 0, :2] == pieces[:, 1, :2]).all(axis=1)
    lines[is_upright] = shapely.points(pieces[is_upright, 0, :2])
    tree = shapely.STRtree(shapely.points(places[:, :2]))
    piece, place = tree.query(lines, "dwithin", corridors.clearance(mission))
    # A route that already goes round a corridor must not cost that corridor its place in a re-plan.
    half, centres = corridors.half_width(mission) - _GRAZING, places[place, :2]
    crosses = shapely.intersects(
        lines[piece], shapely.box(*(centres - half).T, *(centres + half).T)
    )
    is_too_near = crosses | (pieces[piece, 0, 2] != pieces[piece, 1, 2])
    piece, place = piece[is_too_near], place[is_too_near]
    heights, alt, owner = pieces[piece, :, 2], places[place, 2], np.array(owners)[piece]
    for v, uav in enumerate(uavs):
        layer = uav.travel.layer
        span = (np.fmin(alt, layer), np.fmax(alt, layer))
        meets = corridors.heights_meet(mission, *span, heights.min(axis=1), heights.max(axis=1))
        has_room[v, place[meets & (owner != uav.id) & (span[1] - span[0] >= SAME_PLACE)]] = False
    return has_room


def _needed_by_others(
    request: Request, off_duty: Sequence[SortieVehicle]
) -> Iterator[tuple[str, Point, Point]]:
    """Straight pieces with their owners: ways home, pads, present places and reservations."""
    mission, situation = request.mission, request.situation
    for uav in off_duty:
        if not uav.may_stay:
            home = uav.over(uav.way_home(uav.start)[1])
            way = (uav.start.xy, *uav.leg(uav.start, home).via, home.xy)
            yield from (
                (uav.id, Point(*a, home.alt), Point(*b, home.alt)) for a, b in pairwise(way)
            )
    for name, allocation in request.allocations.items():
        for station, pad in () if allocation.grounded else allocation.pads.items():
            ground = mission.station_by_id[station].place.alt
            yield name, Point(*pad, ground), Point(*pad, allocation.layer)
        reserved, state = situation.reservations.get(name, ()), situation.vehicles.get(name)
        aloft = (state.place,) if state is not None and state.station is None else ()
        for place in (*reserved, *aloft):
            yield name, place, place._replace(alt=allocation.layer)
        for start, end in pairwise(reserved):
            yield name, start._replace(alt=allocation.layer), end._replace(alt=allocation.layer)
