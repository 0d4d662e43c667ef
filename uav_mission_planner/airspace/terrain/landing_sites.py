"""Level ground to land on, away from a station."""

import math
from functools import lru_cache

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model.mission import XY
from uav_mission_planner.model.terrain import UNIT, UNKNOWN_HIGH, Terrain

_SITE = 18.0  # m; the side of a square that a vehicle is sure to come down in


def sites_near(terrain: Terrain, place: XY, radius: float) -> tuple[Floats, Floats]:
    """The places within `radius`, and how steep the ground is at each, as rise over run."""
    side, slopes = _slopes(terrain)
    west, south = (edge + (side - terrain.cell) / 2 for edge in (terrain.west, terrain.south))
    rows, columns = (
        np.arange(
            max(0, math.ceil((at - radius) / side)), min(count, int((at + radius) / side) + 1)
        )
        for at, count in zip((place[1] - south, place[0] - west), slopes.shape, strict=True)
    )
    row, column = (each.ravel() for each in np.meshgrid(rows, columns))
    places, slope = np.column_stack([west + side * column, south + side * row]), slopes[row, column]
    chosen = np.isfinite(slope) & (np.hypot(*(places - place).T) <= radius)
    return places[chosen], slope[chosen]


@lru_cache(maxsize=2)
def _slopes(terrain: Terrain) -> tuple[float, Floats]:
    """Of squares, by the difference between the highest and the lowest ground in each."""
    cells = max(1, round(_SITE / terrain.cell))
    rows, columns = (count // cells for count in terrain.high.shape)
    high, low = (
        grid[: rows * cells, : columns * cells].reshape(rows, cells, columns, cells)
        for grid in (terrain.high, terrain.low)
    )
    top, bottom, side = high.max(axis=(1, 3)), low.min(axis=(1, 3)), cells * terrain.cell
    # Both were rounded outwards.
    slopes = np.maximum(0.0, top.astype(float) - bottom - 1) * UNIT / side
    return side, np.where(top == UNKNOWN_HIGH, np.inf, slopes)
