"""A piece of airspace that one vehicle holds: a way along its layer, or a column through others."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.deconfliction.allocation import Allocation
from uav_mission_planner.airspace.routing import MARGIN
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import XY, Mission, Zone

_GRAZING = 0.5  # m; a route may run along the very edge of a keep-out's margin
_ROUNDING = 1e-4  # m; neighbouring layers are exactly one gap apart
_SLACK = 1.0  # m between the corner of a column's margin and what must stay outside it
_IN_LINE = 0.1  # m
_STEEPEST = 1.0  # rise over run of a layer, beside a place where its height is known


@dataclass(frozen=True)
class Reservation:
    vehicle: str
    purpose: str
    """Completes "where the vehicle ..."."""
    path: tuple[XY, ...]
    """Over the ground; one place for a column."""
    heights: tuple[float, float] | None = None
    """Above the origin; None for the vehicle's layer."""
    radius: float = 0.0
    """By which the vehicle may leave the path, if it is not we who fly it."""
    allocation: Allocation = field(kw_only=True, compare=False, repr=False)
    """That of its vehicle."""

    @cached_property
    def shape(self) -> Any:
        if len({*self.path}) == 1:
            return shapely.Point(self.path[0])
        return shapely.LineString(self.path).simplify(_IN_LINE)

    @property
    def place(self) -> XY:
        """Of a column."""
        return self.path[0]

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest that the vehicle is over `place`."""
        return self.heights or self.allocation.heights_near(self.place)

    @property
    def leaves_its_layer(self) -> bool:
        return self.heights is not None and self.heights[1] - self.heights[0] >= dynamics.SAME_PLACE

    @property
    def name(self) -> str:
        return f"where {self.vehicle} {self.purpose}"

    @property
    def is_fixed(self) -> bool:
        """It stands on the ground, like a pad, and no new plan moves it."""
        return self.heights is not None and self.heights[0] == -math.inf

    def reaches(self, mission: Mission, allocation: Allocation) -> bool:
        """Whether it comes near the height of that layer."""
        if self.heights is None:
            return abs(self.allocation.layer - allocation.layer) < mission.layer_gap / 2
        slope = _STEEPEST * self.radius * bool(mission.elevation_model)
        low, high = self.heights[0] - slope, self.heights[1] + slope
        layers = map(allocation.heights_near, self.path)
        return any(heights_meet(mission, low, high, *each) for each in layers)

    def is_in_the_way_of(self, mission: Mission, vehicle: str, allocation: Allocation) -> bool:
        return vehicle != self.vehicle and self.reaches(mission, allocation)

    def meets(self, mission: Mission, other: "Reservation") -> bool:
        """Whether two vehicles could come too close in them, at any timing."""
        room = _room(mission) + self.radius + other.radius
        if self.vehicle == other.vehicle or self.shape.distance(other.shape) >= room:
            return False
        if self.heights and other.heights:
            return bool(heights_meet(mission, *self.heights, *other.heights))
        upright, level = (other, self) if other.heights else (self, other)
        return upright.reaches(mission, level.allocation)

    def covers(self, other: "Reservation") -> bool:
        if (self.vehicle, self.heights, self.radius) != (
            other.vehicle,
            other.heights,
            other.radius,
        ):
            return False
        return self == other or bool(self.shape.buffer(_GRAZING).covers(other.shape))

    def zones(self, mission: Mission) -> tuple[Zone, ...]:
        """What others keep out of: a rectangle round each straight piece."""
        half = mission.safety.horizontal_separation + self.radius
        corners = [complex(*each) for each in (self.shape.coords if self.path[1:] else self.path)]
        zones = []
        for start, end in list(pairwise(corners)) or [(corners[0], corners[0])]:
            along = half * ((end - start) / abs(end - start) if end != start else 1)
            outline = [end + along * (1 - 1j), end + along * (1 + 1j)]
            outline += [start - along * (1 - 1j), start - along * (1 + 1j)]
            zones.append(Zone(self.name, tuple((each.real, each.imag) for each in outline)))
        return tuple(zones)


def clearance(mission: Mission) -> float:
    """How far a column stays from the places that another vehicle needs."""
    return math.sqrt(2) * half_width(mission) + _SLACK


def half_width(mission: Mission) -> float:
    """Of the square round a column that the routes of others stay out of."""
    return mission.safety.horizontal_separation + MARGIN


def heights_meet(mission: Mission, low: Any, high: Any, other_low: Any, other_high: Any) -> Any:
    """Whether two spans of height are less than a layer apart. Takes arrays too."""
    gap = mission.layer_gap - _ROUNDING
    return (low < other_high + gap) & (other_low < high + gap)


def _room(mission: Mission) -> float:
    return half_width(mission) - _GRAZING


def beyond(claims: Iterable[Reservation], known: Sequence[Reservation]) -> list[Reservation]:
    """Those of `claims` that are news, and not just what is left of a `known` one."""
    return [claim for claim in claims if not any(each.covers(claim) for each in known)]


def zones_for(
    mission: Mission, vehicle: str, allocation: Allocation, reservations: Iterable[Reservation]
) -> tuple[Zone, ...]:
    """Round those of others that reach the vehicle's layer, and over its pads beneath that."""
    zones, pads = list[Zone](), pad_columns(vehicle, allocation)
    for other in (each for each in reservations if each.vehicle != vehicle):
        zones += other.zones(mission) if other.reaches(mission, allocation) else ()
        for pad in (pad for pad in pads if pad.meets(mission, other)):
            zones += (replace(zone, id=other.name) for zone in pad.zones(mission))
    return tuple(zones)


def pad_columns(vehicle: str, allocation: Allocation) -> list[Reservation]:
    tops = map(allocation.on_layer, allocation.pads.values())
    return [
        Reservation(vehicle, "has a pad", (top.xy,), (-math.inf, top.alt), allocation=allocation)
        for top in tops
    ]


def keeping_out_of(allocation: Allocation, zones: Sequence[Zone]) -> Allocation:
    """Those far from its sector are left out, so that its routes need not be found again."""
    if zones and allocation.sector:
        sector = shapely.Polygon(allocation.sector)
        zones = [zone for zone in zones if sector.intersects(shapely.Polygon(zone.outline))]
    return replace(allocation, keep_out=(*allocation.keep_out, *zones)) if zones else allocation


def are_clear_below(
    mission: Mission, allocation: Allocation, places: Floats, others: Iterable[Reservation]
) -> NDArray[np.bool_]:
    """For each place, whether a descent from that layer to the ground would meet none of them."""
    is_clear, points = np.ones(len(places), dtype=bool), shapely.points(places)
    for other in others:
        if other.heights or other.allocation.layer <= allocation.layer:
            # Beside a column, the whole square that others keep out of has to fit.
            room = clearance(mission) if other.heights else _room(mission)
            is_clear &= ~shapely.dwithin(points, other.shape, room + math.sqrt(2) * other.radius)
    return is_clear
