"""The ground as a picture: light from the north-west, and stripes where it is unknown."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.formats.palette import UNKNOWN_GROUND
from uav_mission_planner.model.terrain import Terrain

_MOST_PIXELS = 1000  # to a side
_DARKEST, _LEVEL = 150, 236  # greys; dark enough to read as a slope, and light enough to draw on
_SHADES = 40
_STRIPES = 90  # across the picture
_SUN = np.array([-0.5, 0.5, math.sqrt(0.5)])

COLOURS = np.array(
    [
        *((grey - 3, grey, grey - 8) for grey in np.linspace(_DARKEST, 255, _SHADES)),
        (255, 255, 255),
        tuple(bytes.fromhex(UNKNOWN_GROUND[1:])),
    ],
    np.uint8,
)


class Relief(NamedTuple):
    shades: NDArray[np.uint8]
    """Rows of `COLOURS`, for each pixel from the north-west."""
    heights: NDArray[np.float32]
    """Above the origin, in the same order."""
    edges: tuple[float, float, float, float]
    """West, east, south and north."""


def relief_of(terrain: Terrain) -> Relief:
    step = math.ceil(max(terrain.high.shape) / _MOST_PIXELS)
    heights, size = terrain.picture(step), step * terrain.cell
    slopes = np.array(np.gradient(np.pad(heights, 1, "edge"), size))
    north, east = np.nan_to_num(slopes[:, 1:-1, 1:-1])
    light = (_SUN[2] - _SUN[0] * east - _SUN[1] * north) / np.sqrt(1 + east**2 + north**2)
    grey = np.interp(light, (0, _SUN[2], 1), (_DARKEST, _LEVEL, 255))
    shades = np.rint((grey - _DARKEST) / (255 - _DARKEST) * (_SHADES - 1)).astype(np.uint8)
    rows, columns = np.nonzero(np.isnan(heights))
    period = max(4, max(heights.shape) // _STRIPES)
    shades[rows, columns] = _SHADES + ((rows + columns) % period < period / 2)
    west, south = terrain.west - size / 2, terrain.south - size / 2
    edges = (west, west + heights.shape[1] * size, south, south + heights.shape[0] * size)
    return Relief(shades[::-1], heights[::-1], edges)
