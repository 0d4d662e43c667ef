"""The highest and lowest of a bilinear surface in each cell of a grid that lies askew to it.

Between four pixels the surface is a saddle, with no peak. So in a cell its extremes lie at the
centre of a pixel or on the cell's edge, along which it is a parabola from one pixel to the next.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.formats.elevation.tiles import Pixels

_TINY = 1e-12


def extremes(heights: Pixels, to_cells: Floats, shape: tuple[int, int]) -> tuple[Pixels, Pixels]:
    """The highest and the lowest, leaving out all that touches a NaN; NaN if that is all.

    `to_cells` takes (column, row, 1) to (x, y), where cell [j, i] reaches from (i, j) to
    (i + 1, j + 1). Every pixel must come to lie within `shape`.
    """
    high, low = (np.full(shape, np.nan, np.float32) for _ in range(2))
    rows, columns = (np.arange(count) for count in heights.shape)
    x, y = (np.add.outer(b * rows + c, a * columns).astype(np.intp) for a, b, c in to_cells)
    cells, flat = (y * shape[1] + x).ravel(), heights.ravel()
    np.fmax.at(high.ravel(), cells, flat)
    np.fmin.at(low.ravel(), cells, flat)
    to_pixels = np.linalg.inv(np.vstack([to_cells, (0, 0, 1)]))[:2]
    for upper, lower, mapping in ((high, low, to_pixels), (high.T, low.T, to_pixels[:, [1, 0, 2]])):
        top, bottom = _along_edges(flat, heights.shape, mapping, upper.shape)
        for side in (slice(None, -1), slice(1, None)):
            np.fmax(upper[side], top, out=upper[side])
            np.fmin(lower[side], bottom, out=lower[side])
    return high, low


def _along_edges(
    flat: Pixels, size: tuple[int, ...], to_pixels: Floats, shape: tuple[int, ...]
) -> tuple[Pixels, Pixels]:
    """Of the edge between each cell and the one in the next row."""
    line, start, end = _pieces(size, to_pixels, shape[0])
    middle, half = (start + end) / 2, ((end - start) / 2).astype(np.float32)
    u, v = (a * middle + (b * (line + 1) + c) for a, b, c in to_pixels)
    column = np.minimum(u.astype(np.intp), size[1] - 2)
    row = np.minimum(v.astype(np.intp), size[0] - 2)
    across, down = (u - column).astype(np.float32), (v - row).astype(np.float32)
    first = row * size[1] + column
    corner, beside, below = flat[first], flat[first + 1], flat[first + size[1]]
    twist = (flat[first + size[1] + 1] - below) - (beside - corner)
    by_column, by_row = beside - corner + twist * down, below - corner + twist * across
    du, dv = to_pixels[:, 0].tolist()
    # At s from the middle of a piece, the height is level + rise * s + bend * s².
    level = corner + by_column * across + (below - corner) * down
    rise, bend = by_column * du + by_row * dv, twist * (du * dv)
    turn = np.clip(-rise / (2 * bend + np.copysign(np.float32(_TINY), bend)), -half, half)
    at_turn, ends, spread = (rise + bend * turn) * turn, bend * half * half, np.abs(rise) * half
    edges = line * shape[1] + middle.astype(np.intp)
    top, bottom = (np.full((shape[0] - 1, shape[1]), np.nan, np.float32) for _ in range(2))
    np.fmax.at(top.ravel(), edges, level + np.maximum(ends + spread, at_turn))
    np.fmin.at(bottom.ravel(), edges, level + np.minimum(ends - spread, at_turn))
    return top, bottom


def _pieces(size: tuple[int, ...], to_pixels: Floats, rows: int) -> tuple[NDArray[Any], ...]:
    """Cuts the lines between the rows of cells wherever they meet a new cell or new pixels."""
    lines = np.arange(1, rows)[:, None]
    axes = [(a if abs(a) > _TINY else _TINY, b * lines + c) for a, b, c in to_pixels]
    limits = [
        np.sort(np.hstack([-at_0, count - 1 - at_0]) / step)
        for (step, at_0), count in zip(axes, size[::-1], strict=True)
    ]
    enters, leaves = np.maximum(*limits)[:, :1], np.minimum(*limits)[:, 1:]
    leaves = np.maximum(enters, leaves)
    longest = float((leaves - enters).max(initial=0))
    cuts = [enters, leaves]
    for step, at_0 in (*axes, (1.0, 0.0)):
        least = np.ceil(at_0 + step * (enters if step > 0 else leaves))
        cuts.append((least + np.arange(math.ceil(abs(step) * longest)) - at_0) / step)
    ordered = np.sort(np.clip(np.hstack(cuts), enters, leaves))
    start, end = ordered[:, :-1], ordered[:, 1:]
    kept = end > start
    return np.repeat(np.arange(rows - 1), kept.sum(axis=1)), start[kept], end[kept]
