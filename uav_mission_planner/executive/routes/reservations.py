"""The airspace that a vehicle has reserved: all that it may still fly, whatever it is told.

What lies beyond its allocation is a *claim*, which the others have to keep out of.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from weakref import WeakKeyDictionary

from uav_mission_planner.airspace.deconfliction import corridors
from uav_mission_planner.airspace.deconfliction.reservation import Reservation, pad_columns
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.readiness import ON_PAD
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import XY, Mission, Point

_OVER_PAD = 1.0  # m, for a planned place
_LEVEL = 1.0  # m
_CLAIMS = WeakKeyDictionary[Aircraft, tuple[object, list[Reservation]]]()


def reserved_by(uav: Aircraft, now: float, also: Sequence[Leg] = ()) -> tuple[Point, ...]:
    """One path over the sortie on board, any that may have got there unseen, and `also`."""
    if uav.telemetry.taken_over or uav.must_be_down(now):
        return ()
    path = [] if uav.legs or not uav.on_sortie else [_where_it_hovers(uav)]
    for legs in (*_sorties(uav), also):
        way = list(_way_along(uav, legs))
        # Out and back, so that nothing is reserved between one's end and the next one's start.
        path += [*way, *reversed(way)]
    return tuple(_without_its_pads(uav, place) for place in path if math.isfinite(place.x))


def asked_for(uav: Aircraft, fleet: FleetState) -> tuple[Point, ...]:
    """The ways along its layer that it waits for, as such a path."""
    claims = fleet.requests[uav.id].claims if uav.id in fleet.requests else ()
    places = (place for claim in claims if claim.heights is None for place in claim.path)
    return tuple(map(uav.allocation.on_layer, places))


def corridors_to_avoid(fleet: FleetState, asking: Aircraft) -> list[Reservation]:
    """Those that others have reserved, and those of sorties that they have yet to begin."""
    found: list[Reservation] = []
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


def held_by(uav: Aircraft, now: float) -> list[Reservation]:
    """Each way along its layer and each column of all that it may still fly."""
    if uav.telemetry.taken_over or uav.must_be_down(now):
        return []
    held = [each for legs in _sorties(uav) for each in reservations_along(uav, legs)]
    if uav.on_sortie and not uav.legs and math.isfinite(uav.place.x):
        held.append(_reservation(uav, "hovers", [uav.place.xy], (uav.place.alt, uav.place.alt)))
    return held


def held_by_others(fleet: FleetState, asking: Aircraft) -> list[Reservation]:
    """With their claims and pads, the corridors that they are yet to use, and where they stand."""
    held = [each for each in fleet.claims if each.vehicle != asking.id]
    for uav in (uav for uav in fleet if uav is not asking):
        held += held_by(uav, fleet.now)
        held += pad_columns(uav.id, uav.allocation)
        if not uav.on_sortie and math.isfinite(uav.place.x):
            held.append(_reservation(uav, "stands", [uav.place.xy], (-math.inf, uav.place.alt)))
    return held + corridors_to_avoid(fleet, asking)


def reservations_along(uav: Aircraft, legs: Sequence[Leg]) -> list[Reservation]:
    ahead = [leg for leg in legs if not uav.has_passed(leg)]
    held = [_column(uav, leg) for leg in ahead if _is_upright(leg)]
    if any(not _is_upright(leg) for leg in ahead):
        held.append(_reservation(uav, "flies", [place.xy for place in _way_along(uav, ahead)]))
    return held


def claims_along(uav: Aircraft, legs: Sequence[Leg]) -> list[Reservation]:
    """What `legs` need beyond its allocation, and beyond the corridors that a plan gives it."""
    ahead, claims = [leg for leg in legs if not uav.has_passed(leg)], []
    for leg in filter(_is_upright, ahead):
        is_planned = uav.deconfliction.has_corridors and leg.action != WaypointAction.LAND
        if not (is_planned or is_over_its_pad(uav, leg.place.xy)):
            claims.append(_column(uav, leg))
    level = (leg for leg in ahead if not _is_upright(leg))
    for is_beyond, run in groupby(level, lambda leg: _leaves_its_allocation(uav, leg)):
        if is_beyond and (own := list(run)):
            path = [own[0].origin.xy, *(leg.place.xy for leg in own)]
            claims.append(_reservation(uav, "flies home", path))
    return claims


def claims_of(uav: Aircraft, now: float) -> list[Reservation]:
    """Of all that it may still fly. This is asked at every decision."""
    if not uav.travel.mission.keeps_apart or uav.telemetry.taken_over or uav.must_be_down(now):
        return []
    sorties = _sorties(uav)
    key = [(legs[0].id, legs[-1].id, len(legs)) for legs in sorties if legs]
    if (known := _CLAIMS.get(uav)) is None or known[0] != (uav.uploads.last_revision, key):
        claims = dict.fromkeys(each for legs in sorties for each in claims_along(uav, legs))
        known = _CLAIMS[uav] = ((uav.uploads.last_revision, key), list(claims))
    return known[1]


def in_the_way(
    fleet: FleetState, wanted: Sequence[Reservation], among: Iterable[Aircraft] | None = None
) -> list[Aircraft]:
    """The vehicles that may still fly where they would meet any of `wanted`."""
    return [
        uav
        for uav in (fleet if among is None else among)
        if wanted and any(meeting(fleet.mission, held_by(uav, fleet.now), wanted))
    ]


def meeting(
    mission: Mission, reservations: Iterable[Reservation], wanted: Sequence[Reservation]
) -> Iterator[Reservation]:
    return (each for each in reservations if any(each.meets(mission, own) for own in wanted))


def is_over_its_pad(uav: Aircraft, place: XY) -> bool:
    return any(math.dist(place, pad) <= ON_PAD for pad in uav.allocation.pads.values())


def _sorties(uav: Aircraft) -> list[Sequence[Leg]]:
    """The one on board, and any that may have got there unseen."""
    unsure = uav.on_sortie or uav.uploads.pending or uav.silent
    return [uav.legs, *(uav.uploads.legs.values() if unsure else ())]


def _is_upright(leg: Leg) -> bool:
    if leg.action in (WaypointAction.TAKE_OFF, WaypointAction.LAND):
        return True
    return leg.origin.xy == leg.place.xy and abs(leg.origin.alt - leg.place.alt) > _LEVEL


def _leaves_its_allocation(uav: Aircraft, leg: Leg) -> bool:
    owns = uav.deconfliction.allocations[uav.id].owns
    return leg.is_borrowed or not (owns(leg.origin.xy) and owns(leg.place.xy))


def _column(uav: Aircraft, leg: Leg) -> Reservation:
    low, high = sorted((leg.origin.alt, leg.place.alt))
    purpose = "lands" if leg.action == WaypointAction.LAND else corridors.CHANGES_HEIGHT
    return _reservation(uav, purpose, [leg.place.xy], (low, high))


def _reservation(
    uav: Aircraft, purpose: str, path: Sequence[XY], heights: tuple[float, float] | None = None
) -> Reservation:
    return Reservation(uav.id, purpose, tuple(path), heights, allocation=uav.allocation)
