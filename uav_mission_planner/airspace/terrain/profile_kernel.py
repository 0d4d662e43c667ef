"""The waypoints and the time of a straight leg along a `FlightSurface`, compiled.

A place is a tuple of x, y and height. `rates` is a `routes.Rates`.
"""

import math
from typing import Any

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled, inner, inner_inline
from uav_mission_planner.airspace.visibility_kernel import length_of, wind_delay
from uav_mission_planner.model.terrain import UNIT, UNKNOWN_HIGH

_SAMPLES_A_CELL = 1.5
_NUDGE = 0.05  # m; a waypoint that was cut from a leg may lie on the very edge of the open


@inner_inline
def _between(grid: Any, row: Any, column: Any, north: float, east: float) -> float:
    above, right = row + np.uint64(1), column + np.uint64(1)
    south_side = grid[row, column] * (1 - east) + grid[row, right] * east
    north_side = grid[above, column] * (1 - east) + grid[above, right] * east
    return float(UNIT * (south_side + (north_side - south_side) * north))


@inner_inline
def sample(grids: Any, x: float, y: float, nudge: float) -> tuple[float, bool]:
    """The layer's height, or NaN over unknown ground, and whether it is open."""
    high = grids.high
    u, v = (x - grids.west) * (1 / grids.cell), (y - grids.south) * (1 / grids.cell)
    if not (0 <= u < high.shape[1] - 1 and 0 <= v < high.shape[0] - 1):
        return math.nan, False
    row, column, one = np.uint64(v), np.uint64(u), np.uint64(1)
    south_side = max(high[row, column], high[row, column + one])
    if max(south_side, high[row + one, column], high[row + one, column + one]) == UNKNOWN_HIGH:
        return math.nan, False
    top = _between(high, row, column, v - row, u - column)
    bottom = _between(grids.low, row, column, v - row, u - column)
    return grids.layer + top, top - bottom <= grids.headroom + nudge


@compiled
def where_open(grids: Any, places: Floats) -> Floats:
    """The layer's height at each place; NaN where it is closed."""
    heights = np.empty(len(places))
    for n in range(len(places)):
        height, is_open = sample(grids, places[n, 0], places[n, 1], 0.0)
        heights[n] = height if is_open else math.nan
    return heights


@compiled
def scratch_for(grids: Any) -> Floats:
    """Room for the samples of the longest leg."""
    rows, columns = grids.high.shape
    return np.empty(int(_SAMPLES_A_CELL * length_of(rows, columns)) + 4)


@inner_inline
def _sample_along(grids: Any, a: Any, b: Any, heights: Floats) -> int:
    """The index of the last sample; 0 if the way is closed.

    It may begin where the layer is closed, since a vehicle that is there has to leave somehow.
    """
    east, north = b[0] - a[0], b[1] - a[1]
    steps = _SAMPLES_A_CELL * length_of(east, north) / grids.cell
    if not (steps < len(heights) - 2 and math.isfinite(a[2] + b[2])):
        return 0
    last, has_been_open = int(steps) + 1, False
    east, north = east / last, north / last
    for n in range(last + 1):
        heights[n], is_open = sample(grids, a[0] + east * n, a[1] + north * n, _NUDGE)
        if not is_open and (has_been_open or math.isnan(heights[n])):
            return 0
        has_been_open = is_open
    heights[0], heights[last] = a[2], b[2]
    return last if has_been_open else 0


@inner_inline
def _next_waypoint(heights: Floats, start: int, last: int, tolerance: float) -> int:
    """The furthest sample that a straight line gets to without leaving the tolerance."""
    least, most, furthest = -math.inf, math.inf, start + 1
    for n in range(start + 1, last + 1):
        rise, per_step = heights[n] - heights[start], 1 / (n - start)
        if least <= rise * per_step <= most:
            furthest = n
        least = max(least, (rise - tolerance) * per_step)
        most = min(most, (rise + tolerance) * per_step)
        if least > most:
            break
    return furthest


@inner
def straight_time(grids: Any, rates: Any, a: Any, b: Any, heights: Floats) -> float:
    """With the loss at each of its waypoints, the last included; infinite if it is closed."""
    last = _sample_along(grids, a, b, heights)
    if last == 0:
        return math.inf
    east, north = b[0] - a[0], b[1] - a[1]
    length = length_of(east, north)
    level = (length / rates.speed + wind_delay(rates, east, north, length)) / last
    total, start = 0.0, 0
    while start < last:
        end = _next_waypoint(heights, start, last, grids.tolerance)
        rise = heights[end] - heights[start]
        total += max(level * (end - start), rise / rates.climb_rate, -rise / rates.sink_rate)
        total += rates.waypoint_loss + rates.climb_surplus * max(0.0, rise)
        start = end
    return total


@compiled
def time_between(grids: Any, rates: Any, a: Any, b: Any) -> float:
    """`straight_time` for Python."""
    return float(straight_time(grids, rates, a, b, scratch_for(grids)))


@compiled
def waypoints_between(grids: Any, a: Any, b: Any) -> list[tuple[float, float, float]] | None:
    """Without the two ends; None if the way is closed."""
    heights, found = scratch_for(grids), [a for _ in range(0)]
    last = _sample_along(grids, a, b, heights)
    if last == 0:
        return None
    n = _next_waypoint(heights, 0, last, grids.tolerance)
    while n < last:
        found.append((a[0] + (b[0] - a[0]) * n / last, a[1] + (b[1] - a[1]) * n / last, heights[n]))
        n = _next_waypoint(heights, n, last, grids.tolerance)
    return found
