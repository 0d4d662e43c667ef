"""The ground of a mission without an elevation model, whose stations lie far apart in height.

No common layer could be above the highest station and within `max_height` of the lowest. So the
ground is taken as level with the nearest station, and as unknown where that changes by much.
"""

import math
from dataclasses import replace

import numpy as np

from uav_mission_planner.airspace.deconfliction.layers import (
    STATION_CLEARANCE,
    NoLayerError,
    assign_layers,
    highest_layer,
)
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.terrain import FINEST_CELL, UNIT, UNKNOWN_HIGH, UNKNOWN_LOW, Terrain

_MARGIN = 5000.0  # m beyond the stations and the targets in reach
_MOST_CELLS = 1200  # on a side
_HIGHEST = 8000.0  # m


def with_terraces(mission: Mission) -> Mission:
    """If common layers are impossible, or would ground more vehicles."""
    heights = [station.place.alt for station in mission.stations]
    lowest, highest = min(heights), max(heights)
    if mission.idealised or not -_HIGHEST < lowest <= highest < _HIGHEST:
        return mission
    # Stations that are all high up may stand on a hill, and the origin says where the ground is.
    if lowest >= 0 and (
        highest - lowest <= STATION_CLEARANCE or lowest > mission.safety.max_height
    ):
        return mission
    has_room = all(
        max(each.type.floor, highest + STATION_CLEARANCE) <= highest_layer(mission, each)
        for each in mission.vehicles
    )
    transfers = any(each.end not in (None, each.start) for each in mission.vehicles)
    if has_room and (transfers or _flying(mission) == len(mission.vehicles)):
        return mission
    terraced = replace(mission, terrain=_terraces(mission))
    return mission if has_room and _flying(terraced) <= _flying(mission) else terraced


def _flying(mission: Mission) -> int:
    try:
        return len(
            assign_layers(mission, mission.vehicles) if mission.keeps_apart else mission.vehicles
        )
    except NoLayerError:
        return 0


def _terraces(mission: Mission) -> Terrain:
    stations = [station.place for station in mission.stations]
    reach = max(each.type.speed * each.type.endurance for each in mission.vehicles)
    sites = (site[:2] for target in mission.targets for site in target.sites)
    near = [xy for xy in sites if any(math.dist(xy, each.xy) <= reach for each in stations)]
    places = np.array([*(each.xy for each in stations), *near], dtype=float)
    (west, south), (east, north) = places.min(axis=0) - _MARGIN, places.max(axis=0) + _MARGIN
    cell = max(FINEST_CELL, max(east - west, north - south) / _MOST_CELLS)
    x, y = np.arange(west, east, cell), np.arange(south, north, cell)[:, None]
    ground, least = np.zeros((len(y), len(x))), np.full((len(y), len(x)), np.inf)
    for station in stations:
        away = (x - station.x) ** 2 + (y - station.y) ** 2
        ground[away < least], least = station.alt, np.minimum(away, least)
    steps = (np.diff(ground, axis=0, prepend=ground[:1]), np.diff(ground, prepend=ground[:, :1]))
    is_unknown = np.maximum(*map(np.abs, steps)) > STATION_CLEARANCE
    high = np.where(is_unknown, UNKNOWN_HIGH, np.ceil(ground / UNIT)).astype(np.int16)
    low = np.where(is_unknown, UNKNOWN_LOW, np.floor(ground / UNIT)).astype(np.int16)
    return Terrain(float(west), float(south), float(cell), high, low, is_model=False)
