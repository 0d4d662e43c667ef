"""The airspace that a vehicle holds: all that it may still fly, whatever it is told."""

import math
from collections.abc import Iterator, Sequence

from uav_mission_planner.airspace import columns
from uav_mission_planner.airspace.columns import Column
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.legs import Leg
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Point

_OVER_PAD = 1.0  # m


def claim_of(each: Aircraft, now: float, also: Sequence[Leg] = ()) -> tuple[Point, ...]:
    """One path over the sortie on board, any that may have got there unseen, and `also`."""
    if each.telemetry.taken_over or each.must_be_down(now):
        return ()
    path = [] if each.legs or not each.on_sortie else [_where_it_hovers(each)]
    unsure = each.on_sortie or each.offer or each.silent
    for legs in (each.legs, *(each.offered_legs.values() if unsure else ()), also):
        way = list(_way_along(each, legs))
        # Out and back, so that nothing is claimed between one's end and the next one's start.
        path += [*way, *reversed(way)]
    return tuple(_without_its_pads(each, place) for place in path if math.isfinite(place.x))


def columns_to_avoid(board: Board, asking: Aircraft) -> list[Column]:
    """Those that others claim, and those of sorties that they have yet to begin."""
    found: list[Column] = []
    for each in board.fleet.values() if board.has_columns else ():
        if each is not asking:
            stops = [step.place for step in each.queue if step.place]
            withheld = (leg for gate in each.latest_legs() for leg in gate.withheld)
            stops += (leg.place for leg in withheld if leg.sight)
            path = (*claim_of(each, board.now), *stops)
            found += columns.columns_along(each.id, each.berth.layer, path)
    return columns.away_from_pads(board.mission, asking.berth, found)


def _way_along(each: Aircraft, legs: Sequence[Leg]) -> Iterator[Point]:
    """By the legs, since a measured height is never quite that of the layer."""
    ahead = [leg for leg in legs if not each.has_passed(leg)]
    if ahead and (first := ahead[0]).action != WaypointAction.TAKE_OFF:
        is_on_it = bool(each.legs) and first.id == each.legs[0].id
        yield first.point_at(first.share_done(each.place)) if is_on_it else first.origin
    yield from (leg.place for leg in ahead)


def _where_it_hovers(each: Aircraft) -> Point:
    return each.place._replace(alt=each.berth.layer) if each.is_level(each.place) else each.place


def _without_its_pads(each: Aircraft, place: Point) -> Point:
    """The space between a pad and its layer is its own already."""
    pads, layer = each.berth.pads.values(), each.berth.layer
    is_over_one = place.alt < layer and any(math.dist(place.xy, pad) < _OVER_PAD for pad in pads)
    return place._replace(alt=layer) if is_over_one else place
