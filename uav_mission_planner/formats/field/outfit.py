"""A default fleet, and the limits that it needs to observe all that the files hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uav_mission_planner.airspace.deconfliction.layers import STATION_CLEARANCE
from uav_mission_planner.formats.values import MAX_TIME
from uav_mission_planner.model.mission import XY, Safety, VehicleType

SPEED = 12.0  # m/s
USUAL_ENDURANCE = 25  # min
USUAL_MAX_HEIGHT = Safety().max_height
_MOST_VEHICLES = 3
_TARGETS_A_VEHICLE = 4
_LAYER_GAP = 7.0  # m, with the default separation
_SHORTEST, _LONGEST = 20, 120  # min, of a mission
_DETOUR = 1.25
_OVERHEAD = 120.0  # s a sortie
_STOP = 6.0  # s that slowing down and turning cost at a target


@dataclass(frozen=True)
class Outfit:
    vehicles: int
    floor: float
    max_height: float
    farthest: float
    """Metres from the station to a target."""
    endurance: int
    """In minutes, like the duration."""
    duration: int
    spares: int


def outfit_for(station: XY, work: Sequence[XY], highest: float, highest_station: float) -> Outfit:
    """Every vehicle flies at or above the `highest` target, so that any of them can picture it."""
    floor = math.ceil(max(VehicleType.floor, highest, highest_station + STATION_CLEARANCE))
    max_height = max(USUAL_MAX_HEIGHT, floor)
    layers = 1 + int((max_height - floor) / _LAYER_GAP)
    vehicles = max(1, min(_MOST_VEHICLES, layers, math.ceil(len(work) / _TARGETS_A_VEHICLE)))

    farthest = max((math.dist(station, each) for each in work), default=0.0)
    top = floor + (vehicles - 1) * _LAYER_GAP
    up_and_down = top / VehicleType.climb_rate + top / VehicleType.sink_rate
    longest_trip = 2 * _DETOUR * farthest / SPEED + up_and_down + _OVERHEAD
    usable = 1 - Safety().reserve
    endurance = max(USUAL_ENDURANCE, _round_up(longest_trip / usable))

    one_round = (_DETOUR * _tour(station, work) / SPEED + _STOP * len(work)) / vehicles
    wanted = _round_up(min(1.5 * one_round + longest_trip, 60 * _LONGEST))
    duration = min(max(_SHORTEST, wanted, _round_up(1.2 * longest_trip)), int(MAX_TIME / 60))
    spares = vehicles * math.ceil(duration / (usable * endurance))
    return Outfit(vehicles, floor, max_height, farthest, endurance, duration, spares)


def _round_up(seconds: float) -> int:
    """To 5 minutes."""
    return 5 * math.ceil(seconds / 300)


def _tour(start: XY, work: Sequence[XY]) -> float:
    """The length of a walk that always goes to the nearest place that is left."""
    left = np.array([complex(*each) for each in work])
    here, length = complex(*start), 0.0
    while len(left):
        distances = np.abs(left - here)
        nearest = int(distances.argmin())
        here, length = left[nearest], length + distances[nearest]
        left = np.delete(left, nearest)
    return length
