"""Lays out each station's pads in two rows, so that every pad has an open side."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from uav_mission_planner.airspace.routing import MARGIN, Airspace
from uav_mission_planner.model.mission import XY, Mission, Station
from uav_mission_planner.model.terrain import LEVEL_GROUND

_BEARINGS = [
    math.radians(turn + step) for step in (0, 45, 15, 30, 60, 75) for turn in (0, 90, 180, 270)
]
_SLACK = 1.0  # m between a keep-out's margin and a pad of another station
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
    apart = math.sqrt(2) * (mission.safety.horizontal_separation + MARGIN) + _SLACK
    taken = [place for place in taken if math.dist(place, centre.place) < radius + spacing + apart]
    # Another station's own place is kept for its first pad.
    kept = [*taken, *stations]
    terrain = mission.terrain
    steepest = _ROUGHER * max(LEVEL_GROUND, terrain.slope(centre.place)) if terrain else math.inf
    reach = round(radius / spacing)
    cells = [(corridor, row) for row in (0, 1) for corridor in range(reach, -reach - 1, -1)]
    for corridor, row in sorted(cells, key=lambda cell: math.hypot(*cell)):
        if count == 0 or math.hypot(corridor, row) > reach:
            return
        place = centre.offset(corridor * spacing, row * spacing)
        is_centre = corridor == row == 0
        if any(math.dist(place, other) < apart for other in (taken if is_centre else kept)):
            continue
        if terrain and terrain.slope(place) > steepest and not is_centre:
            continue
        if is_centre or airspace.is_clear(centre.place, place):
            outside = centre.offset(corridor * spacing, (2 if row else -1) * spacing)
            is_open = airspace.is_clear(place, outside) and all(
                math.dist(outside, other) >= apart for other in kept
            )
            count -= is_open or is_centre
            yield Pad(place, centre.angle), is_open
