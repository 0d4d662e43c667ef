"""Lets a vehicle leave its layer to work at another height, still without any timing.

It goes straight up or down over the place and back. That corridor is a reservation while the
plan stands: whoever has a layer that it comes near flies round it, as round a pad.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import shapely

from uav_mission_planner.airspace.deconfliction.allocation import Allocation
from uav_mission_planner.airspace.deconfliction.pads import Pad
from uav_mission_planner.airspace.deconfliction.reservation import (
    Reservation,
    clearance,
    half_width,
    heights_meet,
)
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import XY, Mission, Point

CHANGES_HEIGHT = "changes height"


class LayeredLeg(NamedTuple):
    time: float
    via: tuple[XY, ...]
    layer: float | None
    """As in a `Step`."""


def flies_in_layers(mission: Mission, allocations: Mapping[str, Allocation]) -> bool:
    """A lone vehicle has nobody to keep apart from, and flies direct legs."""
    return (
        mission.keeps_apart
        and sum(not allocation.grounded for allocation in allocations.values()) > 1
    )


def corridor_to(vehicle: str, allocation: Allocation, place: Point) -> Reservation:
    low, high = sorted((allocation.joining(place).alt, place.alt))
    return Reservation(vehicle, CHANGES_HEIGHT, (place.xy,), (low, high), allocation=allocation)


def clash(mission: Mission, one: Reservation, other: Reservation) -> bool:
    """Each of two corridors needs room for routes round it, which is more than not to meet."""
    return (
        one.vehicle != other.vehicle
        and math.dist(one.place, other.place) < clearance(mission)
        and bool(heights_meet(mission, *one.span, *other.span))
    )


def corridors_along(
    vehicle: str, allocation: Allocation, path: Iterable[Point]
) -> Iterator[Reservation]:
    corridors = (corridor_to(vehicle, allocation, place) for place in dict.fromkeys(path))
    return (corridor for corridor in corridors if corridor.leaves_its_layer)


def away_from_pads(
    mission: Mission, allocation: Allocation, corridors: Iterable[Reservation]
) -> list[Reservation]:
    """No plan puts a corridor by another's pad, so a vehicle that is there has gone astray.

    That is dealt with in flight, and must not take the pad from its owner.
    """
    pads, near = allocation.pads.values(), clearance(mission)
    return [each for each in corridors if all(math.dist(each.place, pad) >= near for pad in pads)]


def allocation_clear_of(
    mission: Mission, vehicle: str, allocation: Allocation, corridors: Iterable[Reservation]
) -> Allocation:
    """A `Travel` with this allocation flies round those of the corridors that are in its way."""
    ahead = (each for each in corridors if each.is_in_the_way_of(mission, vehicle, allocation))
    zones = tuple(zone for each in ahead for zone in each.zones(mission))
    return replace(allocation, keep_out=allocation.keep_out + zones)


def travel_clear_of(
    travel: Travel, corridors: Sequence[Reservation], start: Point, end: Point
) -> Travel:
    """For one leg. Only the corridors that it would meet become obstacles, which is far quicker."""
    mission, name, half = travel.mission, travel.vehicle.id, half_width(travel.mission)
    ahead = [each for each in corridors if each.is_in_the_way_of(mission, name, travel.allocation)]
    clear, met = travel, list[Reservation]()
    while ahead and start.xy != end.xy and (via := clear.corners_between(start, end)) is not None:
        line = shapely.LineString([start.xy, *via, end.xy])
        more = [c for c in ahead if line.intersects(shapely.Polygon(Pad(c.place, 0).square(half)))]
        if not more:
            break
        met, ahead = met + more, [each for each in ahead if each not in more]
        clear = Travel(
            mission, travel.vehicle, allocation_clear_of(mission, name, travel.allocation, met)
        )
    return clear


def layered_leg(travel: Travel, start: Point, end: Point) -> LayeredLeg:
    """To its layer, along it, and from it; but straight up or down within one corridor."""
    if travel.terrain_routes:
        return LayeredLeg(*travel.leg(start, end), None)
    layer = travel.layer
    level = travel.leg(start._replace(alt=layer), end._replace(alt=layer))
    if not level.time:
        return LayeredLeg(travel.performance.height_change_time(end.alt - start.alt), (), None)
    shifts = shift_time(travel, layer - start.alt) + shift_time(travel, end.alt - layer)
    return LayeredLeg(level.time + shifts, level.via, layer if shifts else None)


def shift_time(travel: Travel, rise: float) -> float:
    """Straight up or down, from rest to rest."""
    if abs(rise) < dynamics.SAME_PLACE:
        return 0.0
    return travel.performance.height_change_time(rise) + dynamics.SETTLE_TIME
