"""The polygons and circles of the geofence that a simulated autopilot has been given."""

import math
from collections.abc import Sequence
from typing import Any

import shapely

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.codec import mav
from uav_mission_planner.mavlink.items import Item
from uav_mission_planner.model.mission import XY

_KEEP_IN = (mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION)
_CIRCLES = (mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION)


class StoredGeofence:
    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._items: list[Item] = []
        self._parts: list[tuple[bool, Any, float]] = []
        self._clear_within: tuple[XY, float] = ((0.0, 0.0), math.inf)

    def is_breached(self, items: Sequence[Item], place: XY) -> bool:
        if items != self._items:
            self._read(items)
        if math.dist(self._clear_within[0], place) < self._clear_within[1]:
            return False
        here, rooms = shapely.Point(place), []
        for keep_in, shape, radius in self._parts:
            if radius:
                inside = radius - shape.distance(here)
            else:
                inside = shape.exterior.distance(here) * (1 if shape.covers(here) else -1)
            rooms.append(inside if keep_in else -inside)
        self._clear_within = (place, min(rooms, default=math.inf))
        return self._clear_within[1] < 0

    def _read(self, items: Sequence[Item]) -> None:
        self._items, self._parts, self._clear_within = list(items), [], ((0.0, 0.0), 0.0)
        corners: list[XY] = []
        for item in items:
            place, size = self._frame.to_local(item.x / 1e7, item.y / 1e7), item.parameters[0]
            if item.command in _CIRCLES:
                self._parts.append((item.command in _KEEP_IN, shapely.Point(place), size))
            elif item.command != mav.MAV_CMD_NAV_FENCE_RETURN_POINT:
                corners.append(place)
                if len(corners) >= max(3, size):
                    self._parts.append((item.command in _KEEP_IN, shapely.Polygon(corners), 0.0))
                    corners = []
