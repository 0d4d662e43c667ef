"""Tests a flight against the ground: its floor above the highest near it, and its ceiling."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.checking.verdict import TOLERANCE
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.terrain import POSITION_ERROR, UNIT, UNKNOWN_HIGH, Terrain

Floats = NDArray[np.float64]

_SAMPLES_A_CELL = 2


def height_faults(
    terrain: Terrain,
    pieces: Sequence[tuple[Point, Point]],
    heights: tuple[float, float],
    *,
    starts_aloft: bool,
) -> Iterator[tuple[int, str]]:
    """The worst of each kind on each piece that has any, with its index.

    One that `starts_aloft` where it should not be is excused until it first is where it may.
    """
    if not pieces:
        return
    owner, places = _samples(terrain, np.array(pieces, dtype=float))
    (floor, ceiling), (low, high) = heights, _ground_at(terrain, places)
    is_unknown = np.isinf(high)
    under = np.where(is_unknown, 0.0, high + floor - places[:, 2])
    over = np.where(is_unknown, 0.0, places[:, 2] - low - ceiling)
    is_wrong = is_unknown | (np.maximum(under, over) > TOLERANCE)
    if starts_aloft:
        is_wrong &= np.maximum.accumulate(~is_wrong)
    for index in np.unique(owner[is_wrong]).tolist():
        own = np.flatnonzero(is_wrong & (owner == index))
        lowest, highest = own[under[own].argmax()], own[over[own].argmax()]
        if is_unknown[own].any():
            yield index, f"flies over unknown ground {_at(places[own[is_unknown[own]][0]])}"
        if under[lowest] > TOLERANCE:
            clear = floor - under[lowest]
            text = f"{abs(clear):.1f} m {'above' if clear >= 0 else 'below'} the ground"
            yield index, f"is {text} {_at(places[lowest])}, and its floor is {floor:g} m"
        if over[highest] > TOLERANCE:
            text = f"{ceiling + over[highest]:.1f} m above the ground {_at(places[highest])}"
            yield index, f"is {text}, and its ceiling is {ceiling:g} m"


def _at(place: Floats) -> str:
    return f"at x {place[0]:.0f}, y {place[1]:.0f}"


def _samples(terrain: Terrain, pieces: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Each one's piece, and its place."""
    starts, ways = pieces[:, 0], pieces[:, 1] - pieces[:, 0]
    steps = np.nan_to_num(np.hypot(ways[:, 0], ways[:, 1]) * _SAMPLES_A_CELL / terrain.cell)
    # A longer piece has an end beyond the grid, which is fault enough.
    counts = np.minimum(steps, _SAMPLES_A_CELL * sum(terrain.high.shape)).astype(np.intp) + 2
    owner = np.repeat(np.arange(len(pieces)), counts)
    shares = (np.arange(len(owner)) - (counts.cumsum() - counts)[owner]) / (counts[owner] - 1)
    return owner, starts[owner] + shares[:, None] * ways[owner]


def _ground_at(terrain: Terrain, places: Floats) -> tuple[Floats, Floats]:
    """The lowest in each place's cell, and the highest of the cells within the position error."""
    size = np.array(terrain.high.shape[::-1])
    cells = (places[:, :2] - (terrain.west, terrain.south)) / terrain.cell
    cells = np.clip(np.nan_to_num(cells, nan=-1.0), -1, size)
    nearest, error = np.rint(cells).astype(np.intp), POSITION_ERROR / terrain.cell
    reach = int(error + 1)
    high = np.full(len(places), -np.inf)
    for offset in product(range(-reach, reach + 1), repeat=2):
        other = nearest + offset
        is_near = np.hypot(*np.maximum(np.abs(other - cells) - 0.5, 0.0).T) <= error
        column, row = np.clip(other, 0, size - 1).T
        found = terrain.high[row, column]
        is_known = (found != UNKNOWN_HIGH) & (column == other[:, 0]) & (row == other[:, 1])
        high = np.maximum(
            high, np.where(is_near, np.where(is_known, UNIT * found, np.inf), -np.inf)
        )
    column, row = np.clip(nearest, 0, size - 1).T
    return UNIT * terrain.low[row, column].astype(float), high
