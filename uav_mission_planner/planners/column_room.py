"""Where a vehicle has room to leave its layer, whatever routes the others are given."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_mission_planner.airspace import columns
from uav_mission_planner.airspace.visibility import Floats
from uav_mission_planner.model.dynamics import SAME_PLACE
from uav_mission_planner.model.mission import Point
from uav_mission_planner.planners.flyer import Flyer
from uav_mission_planner.planners.request import Request

_GRAZING = 0.1  # m; a detour runs along the very edge of a column's square


def has_room_for_column(
    request: Request, flyers: Sequence[Flyer], off_duty: Sequence[Flyer], places: Floats
) -> NDArray[np.bool_]:
    """[v, p]: whether going there from its layer keeps clear of what the others need anyway."""
    mission, has_room = request.mission, np.ones((len(flyers), len(places)), dtype=bool)
    if not len(places) or not any(each.in_layers for each in flyers):
        return has_room
    owners, starts, ends = zip(*_needed_by_others(request, off_duty), strict=True)
    pieces = np.stack([starts, ends], axis=1).astype(float)
    lines = shapely.linestrings(pieces[:, :, :2])
    is_upright = (pieces[:, 0, :2] == pieces[:, 1, :2]).all(axis=1)
    lines[is_upright] = shapely.points(pieces[is_upright, 0, :2])
    tree = shapely.STRtree(shapely.points(places[:, :2]))
    piece, place = tree.query(lines, "dwithin", columns.clearance(mission))
    # A route that already goes round a column must not cost that column its place in a re-plan.
    half, centres = columns.half_width(mission) - _GRAZING, places[place, :2]
    crosses = shapely.intersects(
        lines[piece], shapely.box(*(centres - half).T, *(centres + half).T)
    )
    is_too_near = crosses | (pieces[piece, 0, 2] != pieces[piece, 1, 2])
    piece, place = piece[is_too_near], place[is_too_near]
    heights, alt, owner = pieces[piece, :, 2], places[place, 2], np.array(owners)[piece]
    for v, flyer in enumerate(flyers):
        layer = flyer.travel.layer
        span = (np.fmin(alt, layer), np.fmax(alt, layer))
        meets = columns.heights_meet(mission, *span, heights.min(axis=1), heights.max(axis=1))
        has_room[v, place[meets & (owner != flyer.id) & (span[1] - span[0] >= SAME_PLACE)]] = False
    return has_room


def _needed_by_others(
    request: Request, off_duty: Sequence[Flyer]
) -> Iterator[tuple[str, Point, Point]]:
    """Straight pieces with their owners: ways home, over the pads, present places and claims."""
    mission, situation = request.mission, request.situation
    for flyer in off_duty:
        if not flyer.may_stay:
            home = flyer.over(flyer.way_home(flyer.start)[1])
            way = (flyer.start.xy, *flyer.leg(flyer.start, home).via, home.xy)
            yield from (
                (flyer.id, Point(*a, home.alt), Point(*b, home.alt)) for a, b in pairwise(way)
            )
    for name, berth in request.berths.items():
        for station, pad in () if berth.grounded else berth.pads.items():
            ground = mission.station_by_id[station].place.alt
            yield name, Point(*pad, ground), Point(*pad, berth.layer)
        claim, state = situation.claims.get(name, ()), situation.vehicles.get(name)
        aloft = (state.place,) if state is not None and state.station is None else ()
        for place in (*claim, *aloft):
            yield name, place, place._replace(alt=berth.layer)
        for start, end in pairwise(claim):
            yield name, start._replace(alt=berth.layer), end._replace(alt=berth.layer)
