"""Lays out each station's pads so that every one has an open side: in two rows, or in a fan."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.routing import MARGIN, Airspace
from uav_mission_planner.model.mission import XY, Mission, Station
from uav_mission_planner.model.terrain import LEVEL_GROUND

_BEARINGS = [
    math.radians(turn + step) for step in (0, 45, 15, 30, 60, 75) for turn in (0, 90, 180, 270)
]
_SLACK = 1.0  # m between a keep-out's margin and a pad of another station
_WIDER = 1.25  # pad spacings in a fan, so that the edge between two sectors fits between two pads
_OUT_FOR_A_PEER = 0.55  # of a fan's spacings
_ROUGHER = 1.5  # times the slope of level ground, or of the station's own place


class Pad(NamedTuple):
    place: XY
    angle: float
    """Of its row, anticlockwise from east."""

    def offset(self, along: float, across: float) -> XY:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        # Rounded so that rows along the axes have plain coordinates.
        east, north = round(along * cos - across * sin, 9), round(along * sin + across * cos, 9)
        return (self.place[0] + east, self.place[1] + north)

    def square(self, half_side: float) -> tuple[XY, ...]:
        """Those of a row merge into one block, which has far fewer corners than circles give."""
        sides = ((-1, -1), (1, -1), (1, 1), (-1, 1))
        return tuple(self.offset(a * half_side, b * half_side) for a, b in sides)


class Wish(NamedTuple):
    """For a pad in a fan."""

    layer: float
    bearing: float
    """Of its work, anticlockwise from east."""
    suits: Callable[[XY], bool]


def fan_out(
    mission: Mission, station: Station, wishes: Sequence[Wish], taken: Sequence[XY]
) -> list[Pad | None]:
    """For vehicles that share layers. Each lies towards its work, and the higher further in.

    A vehicle has to keep out only of the pads of higher layers, which thus lie behind it.
    """
    centre, spacing = station.place.xy, _WIDER * mission.pad_spacing
    reach, apart = int(mission.station_radius / spacing), _apart(mission)
    kept = [*taken, *(each.place.xy for each in mission.stations if each.id != station.id)]
    cells = product(range(-reach, reach + 1), repeat=2)
    places = [
        place
        for east, north in cells
        if math.hypot(east, north) * spacing <= mission.station_radius
        for place in [(centre[0] + east * spacing, centre[1] + north * spacing)]
        if _is_usable(mission, centre, place, taken if place == centre else kept)
    ]
    offsets = np.array([complex(*place) for place in places]) - complex(*centre)
    pads: list[Pad | None] = [None] * len(wishes)
    layers = np.full(len(places), math.nan)
    for n in sorted(range(len(wishes)), key=lambda each: -wishes[each].layer):
        wish = wishes[n]
        turned = offsets * np.exp(-1j * wish.bearing)
        ahead = turned[layers > wish.layer] - turned[:, None]
        is_blocked = ((ahead.real > 0) & (np.abs(ahead.imag) < apart)).any(axis=1)
        # The more share a layer, the further out they must stand for cuts at any angle to fit.
        inmost = spacing * _OUT_FOR_A_PEER * (sum(w.layer == wish.layer for w in wishes) - 1)
        off_its_line = np.where(turned.real > 0, np.abs(turned.imag), np.abs(turned))
        for spot in np.lexsort((np.abs(turned - inmost) + off_its_line, is_blocked)).tolist():
            if math.isnan(layers[spot]) and wish.suits(places[spot]):
                pads[n], layers[spot] = Pad(places[spot], 0.0), wish.layer
                break
    return pads


def is_level_enough(mission: Mission, station: XY, pad: XY) -> bool:
    terrain = mission.terrain
    return not (
        terrain and terrain.slope(pad) > _ROUGHER * max(LEVEL_GROUND, terrain.slope(station))
    )


def _apart(mission: Mission) -> float:
    """From a pad, beyond the corners of its keep-out."""
    return math.sqrt(2) * (mission.safety.horizontal_separation + MARGIN) + _SLACK


def _is_usable(mission: Mission, centre: XY, place: XY, others: Sequence[XY]) -> bool:
    apart = _apart(mission)
    if any(math.dist(place, other) < apart for other in others):
        return False
    if place == centre:
        return True
    return is_level_enough(mission, centre, place) and Airspace.of(mission).is_clear(centre, place)


def lay_out(mission: Mission, station: Station, count: int, taken: Sequence[XY]) -> list[Pad]:
    """Up to `count` pads, the station's own place first, clear of those `taken` at others."""
    others = [each.place.xy for each in mission.stations if each.id != station.id]
    best: list[Pad] = []
    best_score = (-1, -1, -1)
    for angle in _BEARINGS:
        spots = list(_spots(mission, Pad(station.place.xy, angle), taken, others, count))
        spots = sorted(spots, key=lambda spot: spot[0].place != station.place.xy and not spot[1])
        chosen = spots[:count]
        score = (sum(is_open for _, is_open in chosen), len(chosen), -(len(spots) > count))
        if score > best_score:
            best, best_score = [pad for pad, _ in chosen], score
        if score == (count, count, 0):
            break
    return best


def _spots(
    mission: Mission, centre: Pad, taken: Sequence[XY], stations: Sequence[XY], count: int
) -> Iterator[tuple[Pad, bool]]:
    """Free spots from the centre outwards, and whether each has a clear way out of its row."""
    airspace, spacing, radius = Airspace.of(mission), mission.pad_spacing, mission.station_radius
    apart = _apart(mission)
    taken = [place for place in taken if math.dist(place, centre.place) < radius + spacing + apart]
    # Another station's own place is kept for its first pad.
    kept = [*taken, *stations]
    reach = int(radius / spacing + 1e-9)
    cells = [(corridor, row) for row in (0, 1) for corridor in range(reach, -reach - 1, -1)]
    for corridor, row in sorted(cells, key=lambda cell: math.hypot(*cell)):
        if count == 0 or math.hypot(corridor, row) > reach:
            return
        place = centre.offset(corridor * spacing, row * spacing)
        is_centre = corridor == row == 0
        if _is_usable(mission, centre.place, place, taken if is_centre else kept):
            outside = centre.offset(corridor * spacing, (2 if row else -1) * spacing)
            is_open = airspace.is_clear(place, outside) and all(
                math.dist(outside, other) >= apart for other in kept
            )
            count -= is_open or is_centre
            yield Pad(place, centre.angle), is_open
