"""The airspace that a vehicle has reserved: all that it may still fly, whatever it is told."""

import math
from collections.abc import Iterator, Sequence

from uav_mission_planner.airspace.deconfliction import corridors
from uav_mission_planner.airspace.deconfliction.corridors import Corridor
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Point

_OVER_PAD = 1.0  # m


def reserved_by(uav: Aircraft, now: float, also: Sequence[Leg] = ()) -> tuple[Point, ...]:
    """One path over the sortie on board, any that may have got there unseen, and `also`."""
    if uav.telemetry.taken_over or uav.must_be_down(now):
        return ()
    path = [] if uav.legs or not uav.on_sortie else [_where_it_hovers(uav)]
    unsure = uav.on_sortie or uav.uploads.pending or uav.silent
    for legs in (uav.legs, *(uav.uploads.legs.values() if unsure else ()), also):
        way = list(_way_along(uav, legs))
        # Out and back, so that nothing is reserved between one's end and the next one's start.
        path += [*way, *reversed(way)]
    return tuple(_without_its_pads(uav, place) for place in path if math.isfinite(place.x))


def corridors_to_avoid(fleet: FleetState, asking: Aircraft) -> list[Corridor]:
    """Those that others have reserved, and those of sorties that they have yet to begin."""
    found: list[Corridor] = []
    for uav in fleet if fleet.deconfliction.has_corridors else ():
        if uav is not asking:
            stops = [step.place for step in uav.queue if step.place]
            withheld = (leg for gate in uav.latest_legs() for leg in gate.withheld)
            stops += (leg.place for leg in withheld if leg.sight)
            path = (*reserved_by(uav, fleet.now), *stops)
            found += corridors.corridors_along(uav.id, uav.allocation, path)
    return corridors.away_from_pads(fleet.mission, asking.allocation, found)


def _way_along(uav: Aircraft, legs: Sequence[Leg]) -> Iterator[Point]:
    """By the legs, since a measured height is never quite that of the layer."""
    ahead = [leg for leg in legs if not uav.has_passed(leg)]
    if ahead and (first := ahead[0]).action != WaypointAction.TAKE_OFF:
        is_on_it = bool(uav.legs) and first.id == uav.legs[0].id
        yield first.point_at(first.share_done(uav.place)) if is_on_it else first.origin
    yield from (leg.place for leg in ahead)


def _where_it_hovers(uav: Aircraft) -> Point:
    joined = uav.allocation.joining(uav.place)
    is_level = abs(uav.place.alt - joined.alt) <= uav.deconfliction.measured_tolerance
    return joined if is_level else uav.place


def _without_its_pads(uav: Aircraft, place: Point) -> Point:
    """The space between a pad and its layer is its own already."""
    if all(math.dist(place.xy, pad) >= _OVER_PAD for pad in uav.allocation.pads.values()):
        return place
    return max(place, uav.allocation.joining(place))
