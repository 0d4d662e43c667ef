"""Where a vehicle has room to leave its layer, whatever routes the others are given."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.deconfliction import corridors
from uav_mission_planner.airspace.deconfliction.reservation import (
    clearance,
    half_width,
    heights_meet,
)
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
    changes_height = is_upright & (pieces[:, 0, 2] != pieces[:, 1, 2])
    tree = shapely.STRtree(shapely.points(places[:, :2]))
    piece, place = tree.query(lines, "dwithin", clearance(mission))
    # A route that already goes round a corridor must not cost that corridor its place in a re-plan.
    half, centres = half_width(mission) - _GRAZING, places[place, :2]
    crosses = shapely.intersects(
        lines[piece], shapely.box(*(centres - half).T, *(centres + half).T)
    )
    is_too_near = crosses | changes_height[piece]
    for n, p in zip(piece[is_too_near].tolist(), place[is_too_near].tolist(), strict=True):
        at, owner = Point(*places[p].tolist()), owners[n]
        if math.isnan(at.alt):
            continue
        heights = request.allocations[owner].heights_near(at.xy)
        if changes_height[n]:
            heights = (pieces[n, :, 2].min(), pieces[n, :, 2].max())
        for v, uav in enumerate(uavs):
            own = corridors.corridor_to(uav.id, uav.travel.allocation, at)
            if owner != uav.id and own.leaves_its_layer:
                has_room[v, p] &= not heights_meet(mission, *own.span, *heights)
    return has_room


def _needed_by_others(
    request: Request, off_duty: Sequence[SortieVehicle]
) -> Iterator[tuple[str, Point, Point]]:
    """Straight pieces with their owners: ways home, pads, present places and reservations.

    A piece lies along its owner's layer, unless it is upright.
    """
    mission, situation = request.mission, request.situation
    for uav in off_duty:
        if not uav.may_stay:
            home = uav.over(uav.way_home(uav.start)[1])
            way = map(uav.travel.on_layer, (uav.start.xy, *uav.leg(uav.start, home).via, home.xy))
            yield from ((uav.id, a, b) for a, b in pairwise(way))
    for name, allocation in request.allocations.items():
        for station, pad in () if allocation.grounded else allocation.pads.items():
            yield name, mission.pad_at(station, pad), allocation.on_layer(pad)
        reserved, state = situation.reservations.get(name, ()), situation.vehicles.get(name)
        aloft = (state.place,) if state is not None and state.station is None else ()
        for place in (*reserved, *aloft):
            yield name, place, allocation.joining(place)
        for start, end in pairwise(reserved):
            yield name, allocation.on_layer(start.xy), allocation.on_layer(end.xy)
