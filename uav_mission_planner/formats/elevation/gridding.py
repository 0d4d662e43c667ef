"""Bounds the ground in each cell of the mission's grid, a small part of the model at a time."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.formats.elevation.extremes import extremes
from uav_mission_planner.formats.elevation.geoid import Geoid
from uav_mission_planner.formats.elevation.mosaic import Box, Mosaic
from uav_mission_planner.formats.elevation.tiles import Pixels
from uav_mission_planner.model.terrain import FINEST_CELL, UNIT, UNKNOWN_HIGH, UNKNOWN_LOW, Heights

MOST_CELLS = 4_000_000
_CELL_STEP = 0.25  # m
_READ_AT_ONCE, _PIXELS_AT_ONCE, _CELLS_AT_ONCE = 2**20, 2**16, 2**14
_STRAIGHT = 0.005  # of a cell: how far a part may lie from where an affine map puts it
_VOID, _SEAM, _SETTLED = 1, 2, 4
_CONTROLS = np.array([(u, v) for v in (0, 0.5, 1) for u in (0, 0.5, 1)])
_FIT = np.linalg.pinv(np.column_stack([_CONTROLS, np.ones(len(_CONTROLS))]))
_ROWS_AT_ONCE = 64


class Grid(NamedTuple):
    west: float
    south: float
    """Of the centre of the first cell."""
    cell: float
    shape: tuple[int, int]

    @classmethod
    def over(cls, box: Box) -> "Grid":
        """The origin is at the centre of a cell."""
        area = (box[2] - box[0]) * (box[3] - box[1])
        cell = max(FINEST_CELL, _CELL_STEP * math.floor(math.sqrt(area / MOST_CELLS) / _CELL_STEP))
        while True:
            west, south = (math.floor(each / cell) for each in box[:2])
            east, north = (math.ceil(each / cell) for each in box[2:])
            shape = (north - south + 1, east - west + 1)
            if math.prod(shape) < MOST_CELLS:
                return cls(west * cell, south * cell, cell, shape)
            cell += _CELL_STEP

    @property
    def box(self) -> Box:
        west, south = self.west - self.cell / 2, self.south - self.cell / 2
        return west, south, west + self.shape[1] * self.cell, south + self.shape[0] * self.cell


class _Bounds:
    """Of as much of each cell as has heights; `high` is below `low` where none of it has."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.high: Heights = np.full(shape, UNKNOWN_LOW, np.int16)
        self.low: Heights = np.full(shape, UNKNOWN_HIGH, np.int16)
        self.marks: NDArray[np.uint8] = np.zeros(shape, np.uint8)

    def strips(self) -> Iterator[slice]:
        """So that no temporary array is as large as the grid."""
        return (slice(row, row + _ROWS_AT_ONCE) for row in range(0, len(self.high), _ROWS_AT_ONCE))

    def whole(self, rows: slice) -> NDArray[np.bool_]:
        whole: NDArray[np.bool_] = (self.high[rows] >= self.low[rows]) & (self.marks[rows] == 0)
        return whole

    def fall_back_on(self, coarser: "_Bounds") -> None:
        for rows in self.strips():
            high, low, marks = self.high[rows], self.low[rows], self.marks[rows]
            needed = ~self.whole(rows) & (marks != _SETTLED)
            np.maximum(high, coarser.high[rows], out=high, where=needed)
            np.minimum(low, coarser.low[rows], out=low, where=needed)
            np.bitwise_or(marks, coarser.marks[rows], out=marks, where=needed)
            marks[needed & coarser.whole(rows)] = _SETTLED

    def finished(self) -> tuple[Heights, Heights]:
        for rows in self.strips():
            unknown = (self.high[rows] < self.low[rows]) | (self.marks[rows] & _VOID > 0)
            self.high[rows][unknown], self.low[rows][unknown] = UNKNOWN_HIGH, UNKNOWN_LOW
        return self.high, self.low


class Gridding:
    def __init__(
        self, mosaics: Sequence[Mosaic], grid: Grid, level: float, geoid: Geoid | None
    ) -> None:
        """`level` is the model's height, less the `geoid`, that becomes 0."""
        self._mosaics, self._grid, self._level, self._geoid = mosaics, grid, level, geoid
        self._zeros: dict[Mosaic, bool] = {}
        self._nearest_to_zero: dict[Mosaic, float] = {}

    def bounds(self) -> tuple[Heights, Heights]:
        merged = None
        for mosaic in self._mosaics:
            if not mosaic.window(self._grid.box)[0]:
                continue
            if merged is None:
                merged = self._of(mosaic)
            else:
                merged.fall_back_on(self._of(mosaic))
        return (merged or _Bounds(self._grid.shape)).finished()

    def with_lone_zeros(self, apart: float) -> list[Mosaic]:
        """Those in which `bounds` met heights of exactly 0, and no other within `apart` of it."""
        met = (mosaic for mosaic, has_zeros in self._zeros.items() if has_zeros)
        return [each for each in met if apart < self._nearest_to_zero[each] < math.inf]

    def _of(self, mosaic: Mosaic) -> _Bounds:
        bounds = _Bounds(self._grid.shape)
        for rows, columns in _reads(*mosaic.window(self._grid.box), mosaic.first.is_striped):
            heights = mosaic.read(rows, columns)
            self._add(bounds, mosaic, heights, rows, columns)
            del heights
        return bounds

    def _add(
        self, bounds: _Bounds, mosaic: Mosaic, heights: Pixels, rows: range, columns: range
    ) -> None:
        extent = (len(columns) - 1, len(rows) - 1)
        pixels = _CONTROLS * extent + (columns[0], rows[0])
        cells = (mosaic.to_local(pixels) - self._grid.box[:2]) / self._grid.cell
        fit = _FIT @ cells
        to_cells = fit.T / (*extent, 1)
        # A quarter more, for the places between the controls.
        error = 1.25 * np.abs(_CONTROLS @ fit[:2] + fit[2] - cells).max()
        first = np.floor(cells.min(axis=0) - error).astype(int) - 1
        last = np.ceil(cells.max(axis=0) + error).astype(int) + 1
        if (last <= 0).any() or (first >= self._grid.shape[::-1]).any():
            return
        is_large = heights.size > _PIXELS_AT_ONCE or (last - first).prod() > _CELLS_AT_ONCE
        if (is_large or error > _STRAIGHT) and max(extent) > 1:
            if extent[0] > extent[1]:
                for part in _halves(len(columns)):
                    self._add(bounds, mosaic, heights[:, part], rows, columns[part])
            else:
                for part in _halves(len(rows)):
                    self._add(bounds, mosaic, heights[part], rows[part], columns)
            return
        to_cells[:, 2] -= first
        start, stop = np.maximum(first, 0), np.minimum(last, self._grid.shape[::-1])
        there, own = (
            (slice(a[1], b[1]), slice(a[0], b[0]))
            for a, b in ((start, stop), (start - first, stop - first))
        )
        shape = (int(last[1] - first[1]), int(last[0] - first[0]))
        heights = heights.copy()
        self._note_zeros(mosaic, heights)
        for mark, marked in self._gaps(mosaic, heights, rows, columns):
            bounds.marks[there][extremes(marked, to_cells, shape)[0][own] > 0] |= mark
        level, slack = self._level, error * _steepest(heights, to_cells)
        if self._geoid:
            sea = self._geoid(*mosaic.to_degrees(pixels))
            level, slack = level + (sea.max() + sea.min()) / 2, slack + np.ptp(sea) / 2
        high, low = extremes(heights - np.float32(level), to_cells, shape)
        high, low = np.ceil((high[own] + slack) / UNIT), np.floor((low[own] - slack) / UNIT)
        bounds.marks[there][(high >= UNKNOWN_HIGH) | (low <= UNKNOWN_LOW)] |= _VOID
        bounds.high[there] = np.fmax(bounds.high[there], np.minimum(high, UNKNOWN_HIGH))
        bounds.low[there] = np.fmin(bounds.low[there], np.maximum(low, UNKNOWN_LOW))

    def _gaps(
        self, mosaic: Mosaic, heights: Pixels, rows: range, columns: range
    ) -> list[tuple[int, Pixels]]:
        """Carries `heights` one pixel on into other mosaics. Gives 1 there, and at voids."""
        missing = np.isnan(heights)
        if not missing.any():
            return []
        near = mosaic.footprint(rows, columns, grown=1)
        rim = near & ~mosaic.footprint(rows, columns)
        for other in self._mosaics:
            down, across = np.nonzero(rim & np.isnan(heights))
            if other is not mosaic and len(down):
                places = mosaic.to_local(np.column_stack([across + columns[0], down + rows[0]]))
                heights[down, across] = other.nearest(places)
        void = np.isnan(heights)
        return [
            (mark, np.where(near, where, np.nan).astype(np.float32))
            for mark, where in ((_VOID, void), (_SEAM, missing & ~void))
            if (where & near).any()
        ]

    def _note_zeros(self, mosaic: Mosaic, heights: Pixels) -> None:
        sizes = np.abs(heights)
        least = float(np.fmin.reduce(sizes, axis=None))
        if least == 0:
            self._zeros[mosaic] = True
            least = float(sizes[sizes > 0].min(initial=math.inf))
        self._nearest_to_zero[mosaic] = min(self._nearest_to_zero.get(mosaic, math.inf), least)


def _reads(rows: range, columns: range, is_striped: bool) -> Iterator[tuple[range, range]]:
    """Windows that share their edges. A file in stripes unpacks whole rows, so it gives those."""
    width = min(len(columns), _READ_AT_ONCE // 16 if is_striped else math.isqrt(_READ_AT_ONCE))
    height = _READ_AT_ONCE // width
    for row in range(0, len(rows) - 1, height):
        for column in range(0, len(columns) - 1, width):
            yield rows[row : row + height + 1], columns[column : column + width + 1]


def _halves(count: int) -> tuple[slice, slice]:
    return slice(count // 2 + 1), slice(count // 2, None)


def _steepest(heights: Pixels, to_cells: Floats) -> float:
    """The most that the ground changes with a step of one cell, both east and north."""
    steps = [np.fmax.reduce(np.abs(np.diff(heights, axis=a)), None, initial=0) for a in (1, 0)]
    return float(steps @ np.abs(np.linalg.inv(to_cells[:, :2])).sum(axis=1))
