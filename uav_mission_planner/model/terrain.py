"""The ground under a mission, as a grid in the mission's own frame."""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Heights = NDArray[np.int16]
"""[row, column], rows going north and columns east; in units of `UNIT` above the origin."""

UNIT = 0.25  # m
UNKNOWN_HIGH, UNKNOWN_LOW = 32767, -32768
"""Unknown ground may be as high, and as low, as any."""
FINEST_CELL = 6.0  # m; half of what the default separation reaches over, with its allowance
POSITION_ERROR = 5.0  # m within which a vehicle keeps its floor above all the ground
HEIGHT_ERROR = 2.0  # m kept from the floor and the ceiling, for a barometer's error
LEVEL_GROUND = math.tan(math.radians(10))
"""The steepest that a multicopter is landed on by choice."""
_SLOPE_OVER = 6.0  # m to each side


@dataclass(frozen=True, eq=False)
class Terrain:
    """A cell holds the highest and the lowest ground in it, so no peak is lost to resampling."""

    west: float
    south: float
    """Of the centre of the first cell."""
    cell: float
    high: Heights
    low: Heights
    is_model: bool = True
    """False if it is only a guess from the heights of the stations."""
    is_above_sea_level: bool = True
    """False if the model's datum could not be converted, which shifts all its heights alike."""

    @cached_property
    def _identity(self) -> tuple[object, ...]:
        digest = hashlib.blake2b(self.high.tobytes())
        digest.update(self.low.tobytes())
        flags = (self.is_model, self.is_above_sea_level)
        return (self.west, self.south, self.cell, self.high.shape, flags, digest.digest())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terrain) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, at the centres of the outer cells."""
        rows, columns = self.high.shape
        east, north = self.west + (columns - 1) * self.cell, self.south + (rows - 1) * self.cell
        return self.west, self.south, east, north

    def covers(self, place: tuple[float, float]) -> bool:
        west, south, east, north = self.bounds
        return west <= place[0] < east and south <= place[1] < north

    def interpolate(self, grid: Heights, place: tuple[float, float]) -> float:
        """A grid of this one's shape, in metres; NaN where it is unknown."""
        u, v = (place[0] - self.west) / self.cell, (place[1] - self.south) / self.cell
        if not (0 <= u < grid.shape[1] - 1 and 0 <= v < grid.shape[0] - 1):
            return math.nan
        row, column, at = int(v), int(u), grid.item
        a, b, c, d = (
            at(row, column),
            at(row, column + 1),
            at(row + 1, column),
            at(row + 1, column + 1),
        )
        if UNKNOWN_HIGH in (a, b, c, d) or UNKNOWN_LOW in (a, b, c, d):
            return math.nan
        south_side, north_side = a + (b - a) * (u - column), c + (d - c) * (u - column)
        return float(UNIT * (south_side + (north_side - south_side) * (v - row)))

    def ground(self, place: tuple[float, float]) -> float:
        """Above the origin; NaN where it is unknown."""
        return (self.interpolate(self.high, place) + self.interpolate(self.low, place)) / 2

    def extremes(self, place: tuple[float, float]) -> tuple[float, float]:
        """The lowest and the highest ground within the position error; infinite if unknown."""
        reach, (rows, columns) = POSITION_ERROR / self.cell, self.high.shape
        first_row, first_column, last_row, last_column = (
            math.floor((at - edge) / self.cell + 0.5 + side * reach)
            for side in (-1, 1)
            for at, edge in ((place[1], self.south), (place[0], self.west))
        )
        if min(first_row, first_column) < 0 or last_row >= rows or last_column >= columns:
            return -math.inf, math.inf
        near = (slice(first_row, last_row + 1), slice(first_column, last_column + 1))
        low, high = int(self.low[near].min()), int(self.high[near].max())
        return (-math.inf, math.inf) if high == UNKNOWN_HIGH else (UNIT * low, UNIT * high)

    def slope(self, place: tuple[float, float]) -> float:
        """As rise over run, to the steepest side; infinite where the ground is unknown."""
        (x, y), here, run = place, self.ground(place), max(_SLOPE_OVER, self.cell)
        east, west, north, south = (
            abs(self.ground(each) - here)
            for each in ((x + run, y), (x - run, y), (x, y + run), (x, y - run))
        )
        if math.isnan(east + west + north + south):
            return math.inf
        return math.hypot(max(east, west), max(north, south)) / run

    def picture(self, step: int = 1) -> NDArray[np.float32]:
        """Every `step`th cell's ground in metres, with NaN where it is unknown."""
        high, low = self.high[::step, ::step], self.low[::step, ::step]
        ground = (high.astype(np.float32) + low) * np.float32(UNIT / 2)
        return np.where(high == UNKNOWN_HIGH, np.float32(np.nan), ground)
