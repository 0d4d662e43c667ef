"""The ground under a zone, by which its limits above sea level become heights above the ground."""

import math
from functools import cached_property

import numpy as np
import shapely

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.outlines import Geometry
from uav_mission_planner.formats.field.airspace_rules import GEOID
from uav_mission_planner.model.terrain import POSITION_ERROR, UNIT, UNKNOWN_HIGH, Terrain

_BLOCK = 8  # cells to a side, so that a country's zones take no time


class ZoneGround:
    def __init__(self, terrain: Terrain, origin_alt: float) -> None:
        self._terrain, self._origin_alt = terrain, origin_alt

    def under(self, zone: Geometry) -> tuple[float, float] | None:
        """The lowest and the highest, above sea level. Nothing flies over unknown ground."""
        x, y, low, high = self._blocks
        near = zone.buffer(_BLOCK * self._terrain.cell * 0.75 + POSITION_ERROR)
        if not (inside := shapely.intersects_xy(near, x, y)).any():
            return None
        doubt = 0.0 if self._terrain.is_above_sea_level else GEOID
        lowest, highest = float(low[inside].min()) - doubt, float(high[inside].max()) + doubt
        return self._origin_alt + lowest, self._origin_alt + highest

    @cached_property
    def _blocks(self) -> Floats:
        """The x, y, lowest and highest ground of those that have any."""
        terrain, found = self._terrain, []
        starts = np.arange(0, terrain.high.shape[1], _BLOCK)
        x = terrain.west + (starts + (_BLOCK - 1) / 2) * terrain.cell
        for row in range(0, len(terrain.high), _BLOCK):
            high, low = terrain.high[row : row + _BLOCK], terrain.low[row : row + _BLOCK]
            unknown = high == UNKNOWN_HIGH
            least = np.minimum.reduceat(np.where(unknown, math.inf, low).min(axis=0), starts)
            most = np.maximum.reduceat(np.where(unknown, -math.inf, high).max(axis=0), starts)
            y = np.full(len(x), terrain.south + (row + (_BLOCK - 1) / 2) * terrain.cell)
            found.append(np.array([x, y, UNIT * least, UNIT * most])[:, least <= most])
        return np.hstack(found)
