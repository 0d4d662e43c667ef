"""A layer that follows the ground.

The lowest lies over the ground *dilated* by the position error: each place takes the greatest
height within that distance. Each further layer lies over the one below, dilated again by the
horizontal separation. So two vehicles that are within that separation are a layer gap apart in
height, however steep the ground. The price is that layers spread out over a slope, and a layer is
*closed* wherever that would take it above its ceiling.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from uav_mission_planner.model.mission import XY, Mission, Point
from uav_mission_planner.model.terrain import (
    HEIGHT_ERROR,
    POSITION_ERROR,
    UNKNOWN_HIGH,
    UNKNOWN_LOW,
    Heights,
    Terrain,
)

_SEPARATION_ALLOWANCE = 2.0  # m on top of the horizontal separation, for position errors
_BETWEEN_SAMPLES = 0.2  # share of the tolerance that is left for the ground between two samples
_GRIDS_REMEMBERED = 16
_RINGS, _FARTHEST_VIEW = 6, 3000.0  # of places round a target; m


class Grids(NamedTuple):
    """A `FlightSurface` for kernels."""

    high: Heights
    low: Heights
    west: float
    south: float
    cell: float
    layer: float
    tolerance: float
    headroom: float
    """The most by which `high` may lie above `low` where the layer is open."""


@dataclass(frozen=True)
class FlightSurface:
    terrain: Terrain
    layer: float
    """Its height above the dilated ground."""
    rank: int
    """How many layers lie below it."""
    reach: float
    """What each of those dilates it by."""
    tolerance: float
    """How far above or below it a straight leg may run."""
    ceiling: float

    @classmethod
    def of(cls, mission: Mission, layer: float, rank: int, ceiling: float) -> "FlightSurface":
        assert mission.terrain is not None
        reach = mission.safety.horizontal_separation + _SEPARATION_ALLOWANCE
        return cls(mission.terrain, layer, rank, reach, mission.layer_tolerance, ceiling)

    @cached_property
    def grids(self) -> Grids:
        terrain = self.terrain
        return Grids(
            _dilated(terrain, self.reach, self.rank),
            _eroded(terrain),
            float(terrain.west),
            float(terrain.south),
            float(terrain.cell),
            float(self.layer),
            self.tolerance * (1 - _BETWEEN_SAMPLES),
            float(self.ceiling - HEIGHT_ERROR - self.tolerance - self.layer),
        )

    def at(self, place: XY) -> float:
        """Above the origin; NaN where the ground is unknown."""
        return self.layer + self.terrain.interpolate(self.grids.high, place)

    def on(self, place: XY) -> Point:
        return Point(*place, self.at(place))

    def joining(self, place: Point) -> Point:
        """`place` if it is within the tolerance, and else the layer above or below it."""
        height = self.at(place.xy)
        return place if abs(height - place.alt) <= self.tolerance else place._replace(alt=height)

    def heights_near(self, place: XY) -> tuple[float, float]:
        """Bounds on it within the horizontal separation of `place`."""
        low, high = (
            self.terrain.interpolate(_dilated(self.terrain, self.reach, rank), place)
            if rank >= 0
            else math.nan
            for rank in (self.rank - 1, self.rank + 1)
        )
        return (
            -math.inf if math.isnan(low) else self.layer + low,
            math.inf if math.isnan(high) else self.layer + high,
        )

    def is_open(self, place: XY) -> bool:
        return self._excess(place) <= 0

    def open_within(self, centre: XY, radius: float) -> list[XY]:
        """Some of the places within `radius` of `centre` where it is open."""
        return _open_within(self, centre, min(radius, _FARTHEST_VIEW))

    def obstruction(self, place: XY) -> str | None:
        """Why it is closed at `place`, if so."""
        if (excess := self._excess(place)) <= 0:
            return None
        if not math.isnan(excess):
            return (
                f"on ground too steep to keep both the floor and the ceiling of {self.ceiling:g} m"
                + (" on a layer above those of the others" if self.rank else "")
            )
        if not self.terrain.is_model:
            return "on ground that no station shows the height of; give the mission a `terrain`"
        if self.terrain.covers(place):
            return "on unknown ground: at or near a void in the elevation model, or its edge"
        return "on unknown ground: beyond the elevation model, or the `margin` of it that was read"

    def _excess(self, place: XY) -> float:
        grids, height = self.grids, self.terrain.interpolate
        return height(grids.high, place) - height(grids.low, place) - grids.headroom


@lru_cache(maxsize=4096)
def _open_within(surface: FlightSurface, centre: XY, radius: float) -> list[XY]:
    offsets = (
        cmath.rect(radius * ring / _RINGS * (1 - 1e-9), math.tau * n / count)
        for ring in range(_RINGS + 1)
        for count in [max(1, 6 * ring)]
        for n in range(count)
    )
    places = ((centre[0] + each.real, centre[1] + each.imag) for each in offsets)
    return list(filter(surface.is_open, places))


@lru_cache(maxsize=_GRIDS_REMEMBERED)
def _dilated(terrain: Terrain, reach: float, rank: int) -> Heights:
    if rank:
        grid = _dilated(terrain, reach, rank - 1)
    else:
        grid, reach = terrain.high, POSITION_ERROR + terrain.cell / 2
    # Squares and crosses in turn make an octagon. Whole cells keep it true between them too.
    for step in range(math.ceil(reach / terrain.cell - 1e-9)):
        grid = _spread(grid, np.maximum, UNKNOWN_HIGH, is_square=step % 2 == 0)
    return grid


@lru_cache(maxsize=2)
def _eroded(terrain: Terrain) -> Heights:
    return _spread(terrain.low, np.minimum, UNKNOWN_LOW, is_square=True)


def _spread(grid: Heights, extreme: Any, outside: int, *, is_square: bool) -> Heights:
    padded = np.pad(grid, 1, constant_values=outside)
    across = extreme(extreme(padded[:, :-2], padded[:, 2:]), padded[:, 1:-1])
    along = across if is_square else padded[:, 1:-1]
    spread: Heights = extreme(extreme(along[:-2], along[2:]), across[1:-1])
    return spread
