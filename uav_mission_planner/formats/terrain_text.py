"""The ground's grid as text, so that a written mission needs no elevation model."""

import base64
import hashlib
import zlib
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.mission_rows import GridRow
from uav_mission_planner.model.terrain import Terrain

_MOST_CELLS = 16_000_000
_ROWS_AT_ONCE = 64


def grid_row(terrain: Terrain) -> dict[str, Any]:
    """All but its `heights`."""
    rows, columns = terrain.high.shape
    row = {"west": terrain.west, "south": terrain.south, "cell": terrain.cell}
    flag = {} if terrain.is_above_sea_level else {"above_sea_level": False}
    return {**row, "rows": rows, "columns": columns, **flag}


@lru_cache(maxsize=1)
def packed_heights(terrain: Terrain) -> str:
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    parts = [packer.compress(strip) for strip in _strips(terrain)]
    return base64.b64encode(b"".join([*parts, packer.flush()])).decode()


def digest_of_heights(terrain: Terrain) -> str:
    """Unlike the packed heights, this is the same with any version of zlib."""
    digest = hashlib.sha256()
    for strip in _strips(terrain):
        digest.update(strip)
    return digest.hexdigest()


def _strips(terrain: Terrain) -> Iterator[bytes]:
    """Neighbours differ little, so their differences pack well, with the bytes of each apart."""
    for row in range(0, len(terrain.high), _ROWS_AT_ONCE):
        pair = np.stack([each[row : row + _ROWS_AT_ONCE] for each in (terrain.high, terrain.low)])
        for axis in (1, 2):
            pair = np.diff(pair, axis=axis, prepend=np.int16(0))
        folded = ((pair << 1) ^ (pair >> 15)).astype("<u2")
        yield folded.view(np.uint8).reshape(-1, 2).T.tobytes()


def stored_terrain(row: GridRow, at: Spot) -> Terrain:
    damaged = at.error("is damaged; name the elevation model under `file` instead")
    if row.rows * row.columns > _MOST_CELLS:
        raise damaged
    size, unpacker = 4 * row.rows * row.columns, zlib.decompressobj()
    try:
        data = unpacker.decompress(base64.b64decode(row.heights), size + 1)
    except (ValueError, zlib.error):
        raise damaged from None
    if len(data) != size or not unpacker.eof:
        raise damaged
    high, low = (np.empty((row.rows, row.columns), np.int16) for _ in range(2))
    for first in range(0, row.rows, _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        planes = np.frombuffer(data, np.uint8, 4 * high[rows].size, 4 * first * row.columns)
        folded = planes.reshape(2, -1).T.copy().view("<u2").reshape(2, -1, row.columns)
        pair = (folded >> 1).astype(np.int16) ^ -(folded & 1).astype(np.int16)
        high[rows], low[rows] = pair.cumsum(1, np.int16).cumsum(2, np.int16)
    if (high < low).any():
        raise damaged
    return Terrain(row.west, row.south, row.cell, high, low, is_above_sea_level=row.above_sea_level)
