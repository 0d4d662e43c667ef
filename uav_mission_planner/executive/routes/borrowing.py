"""Airspace beyond a vehicle's allocation that nobody else may still fly in.

A vehicle borrows it when a zone has cut it off from its pads, or to land where it has none.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.deconfliction.pads import is_level_enough
from uav_mission_planner.airspace.deconfliction.reservation import (
    Reservation,
    are_clear_below,
    zones_for,
)
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.model.mission import XY, Point
from uav_mission_planner.model.terrain import LEVEL_GROUND

_SPACING = 10.0  # m between the places that are tried
_ASIDE = 150.0  # m at most, by which a descent is moved


def borrowed_travel(
    uav: Aircraft, others: Sequence[Reservation], stations: Sequence[str]
) -> Travel:
    """On the whole of its layer, round the `others`, and with a pad at each of `stations`."""
    mission, own = uav.travel.mission, uav.allocation
    keep_out = zones_for(mission, uav.id, own, others)
    travel = Travel(mission, uav.vehicle, replace(own, sector=None, keep_out=keep_out))
    pads = dict(own.pads)
    for station in (mission.station_by_id[name] for name in stations):
        # A place that the crew has been told of stays, for as long as it is clear.
        told = [leg.place.xy for leg in uav.latest_legs()[-1:] if leg.station == station.id]
        places = np.vstack([*told, _round(station.place.xy, mission.station_radius)])
        place = next(iter(_clear_places(travel, places, others, len(told))), None)
        if place and is_level_enough(mission, station.place.xy, place):
            pads[station.id] = place
    return Travel(mission, uav.vehicle, replace(travel.allocation, pads=pads))


def clear_descent(travel: Travel, start: Point, others: Sequence[Reservation]) -> Point | None:
    """The nearest place on its layer from which it can come down through nobody's way."""
    places = _clear_places(travel, _round(start.xy, _ASIDE), others)
    for place in map(travel.on_layer, places):
        if travel.leg(start, place).time < 2 * _ASIDE / travel.type.speed + _SPACING:
            return place
    return None


def _clear_places(
    travel: Travel, places: Floats, others: Sequence[Reservation], kept_first: int = 0
) -> list[XY]:
    """In their order, but those on level ground first."""
    is_clear = are_clear_below(travel.mission, travel.allocation, places, others)
    chosen = np.flatnonzero(is_clear & travel.airspace.are_free(places)).tolist()
    found = {n: (float(places[n, 0]), float(places[n, 1])) for n in chosen}
    if terrain := travel.mission.terrain:
        chosen = [n for n in chosen if travel.can_fly_at(found[n])]
        chosen.sort(key=lambda n: (n >= kept_first, max(LEVEL_GROUND, terrain.slope(found[n]))))
    return [found[n] for n in chosen]


def _round(centre: XY, radius: float) -> Floats:
    """The nearest first."""
    steps = np.arange(-math.floor(radius / _SPACING), math.floor(radius / _SPACING) + 1) * _SPACING
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    away = np.hypot(*offsets.T)
    return np.asarray(offsets[np.argsort(away, kind="stable")][: (away <= radius).sum()] + centre)
