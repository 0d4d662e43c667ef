"""Turns an area into picture points."""

import math
from collections.abc import Sequence

import shapely

from uav_mission_planner.model.mission import XY

_SLIVER = 0.01  # share of a cell below which the area's part of it gets no picture of its own


def picture_points(outline: Sequence[XY], width: float, height: float, limit: int) -> list[XY]:
    """One point for each cell of a grid that the area reaches into, row by row from the south.

    A point is its cell's centre, or the nearest place to that inside the area.
    Raises ValueError beyond `limit` points.
    """
    area = shapely.Polygon(outline)
    west, south, east, north = area.bounds
    # The allowance keeps a side that is a whole number of cells from gaining one by rounding.
    corridors = max(1, math.ceil((east - west) / width - 1e-3))
    rows = max(1, math.ceil((north - south) / height - 1e-3))
    too_many = ValueError(f"this gives more than {limit:,} pictures; widen the spacing")
    if area.area / (width * height) > limit or max(corridors, rows) > limit:
        raise too_many
    left = (west + east - corridors * width) / 2
    bottom = (south + north - rows * height) / 2
    sliver = _SLIVER * min(width * height, area.area / (corridors * rows))

    points: list[XY] = []
    for row in range(rows):
        low = bottom + row * height
        strip = area.intersection(shapely.box(west, low, east, low + height))
        if strip.is_empty:
            continue
        first, last = (math.floor((strip.bounds[side] - left) / width) for side in (0, 2))
        for corridor in range(max(first, 0), min(last + 1, corridors)):
            x = left + corridor * width
            part = strip.intersection(shapely.box(x, low, x + width, low + height))
            if part.area > sliver:
                centre = shapely.Point(x + width / 2, low + height / 2)
                points.append(shapely.shortest_line(part, centre).coords[0])
        if len(points) > limit:
            raise too_many
    return points
