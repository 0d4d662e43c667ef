"""Asks the others to give way to a vehicle that needs airspace which they may still fly in.

The vehicle waits where it is kept apart, and goes once they are heard to have other ways. A way is
asked for round the other claims and all who cannot be told, so that no two wait for each other.
"""

import cmath
import math
from collections.abc import Sequence

import shapely

from uav_mission_planner.airspace.deconfliction.reservation import Reservation
from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.routes.homing import Homing
from uav_mission_planner.executive.routes.reservations import (
    claims_along,
    held_by_others,
    in_the_way,
    is_over_its_pad,
    meeting,
)
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState, Request
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.operator import Level, listed

_LOOKS_EVERY = 5.0  # s, for a way home through the airspace of others
_ON_LAYER, _DRIFT = 2.0, 2.0  # m
_ROOM_FOR_A_PILOT, _ABOVE_A_PILOT = 30.0, 15.0  # m on top of the separations
_AHEAD_OF_A_PILOT, _RENEWED_WITHIN = 25.0, 12.0  # s of its present velocity
_MOST_NAMED = 3


class ClaimWatch:
    def __init__(
        self, fleet: FleetState, uplink: Uplink, outbox: Outbox, replans: ReplanQueue
    ) -> None:
        self._fleet, self._uplink, self._outbox, self._replans = fleet, uplink, outbox, replans
        self._looked_at: dict[str, float] = {}

    def follow(self) -> bool:
        """Whether any vehicle has lost airspace, so that its legs have to be checked again."""
        fleet = self._fleet
        if not fleet.mission.keeps_apart or len(fleet.by_id) == 1:
            return False
        for uav in fleet:
            before = fleet.requests.get(uav.id)
            request = self._request_of(uav, before)
            fleet.note_request(uav, request)
            if request and _is_news(request, before):
                level = Level.ERROR if uav.telemetry.taken_over else Level.INFO
                self._outbox.tell(f"{uav.id} {request.why_waiting}", level)
        return self._uplink.publish_claims()

    def _request_of(self, uav: Aircraft, before: Request | None) -> Request | None:
        if not uav.on_sortie or math.isnan(uav.place.x) or uav.must_be_down(self._fleet.now):
            return None
        held = before.claims if before else ()
        if uav.telemetry.taken_over:
            return self._for_a_pilot(_round_a_pilot(uav, held))
        if not uav.commandable:
            if uav.legs:
                return None
            # Without a sortie it hovers on where it was last heard.
            return self._to_rejoin(uav, ()) if uav.silent and before is None else before
        if not (legs := uav.latest_legs()):
            return self._to_rejoin(uav, held)
        is_cut_off = legs[-1].action == WaypointAction.LAND and legs[-1].station is None
        return self._to_get_home(uav, before) if is_cut_off and len(legs) > 1 else None

    def _for_a_pilot(self, claims: tuple[Reservation, ...]) -> Request:
        """Only the pilot can keep it from those who cannot be told."""
        deaf = (uav for uav in self._fleet if not uav.commandable)
        names = tuple(uav.id for uav in in_the_way(self._fleet, claims, deaf))
        who = listed(names, _MOST_NAMED)
        return Request(
            claims, names, f"is near the path of {who}, which cannot be told to give way"
        )

    def _to_rejoin(self, uav: Aircraft, held: Sequence[Reservation]) -> Request | None:
        """It has come to us away from its layer, or from its sector, and hovers there."""
        own = uav.deconfliction.allocations[uav.id]
        place, layer = uav.place, uav.allocation.joining(uav.place).alt
        is_home = abs(layer - place.alt) <= _ON_LAYER and own.owns(place.xy)
        if is_home or math.isnan(layer) or (is_over_its_pad(uav, place.xy) and place.alt < layer):
            return None
        low, high = sorted((place.alt, layer))
        column = Reservation(
            uav.id, "rejoins its layer", (place.xy,), (low, high), allocation=uav.allocation
        )
        for claim in held:
            if claim.purpose == column.purpose and math.dist(claim.path[0], place.xy) < _DRIFT:
                column = claim
        fleet, order = self._fleet, [*self._fleet.requests, uav.id]
        others = {other.id for other in in_the_way(fleet, [column])}
        # A later request waits for an earlier one, unless that is waiting for it.
        for name, request in fleet.requests.items():
            goes_first = order.index(name) < order.index(uav.id) and uav.id not in request.waits_for
            if goes_first or fleet[name].telemetry.taken_over:
                others.update(r.vehicle for r in meeting(fleet.mission, request.claims, [column]))
        return _waiting((column,), sorted(others), "to get to its own layer")

    def _to_get_home(self, uav: Aircraft, before: Request | None) -> Request | None:
        """It is to land away from the stations, but may reach one if others give way."""
        fleet = self._fleet
        if uav.state.gives_way_to or uav.state.is_held:
            # It is not to fly on, and may be coming down to get out of a helicopter's way.
            return None
        if uav.uploads.pending or not (fleet.mission.no_fly or uav.allocation.sector):
            return before
        if fleet.clock.watched - self._looked_at.get(uav.id, -math.inf) < _LOOKS_EVERY:
            return before
        self._looked_at[uav.id] = fleet.clock.watched
        live = self._uplink.live_sortie(uav, homing=True)
        homing = Homing(live, fleet)
        if legs := homing.borrowed_way(live.committed_prefix(working=False)):
            self._uplink.send_down(uav, legs)
            self._replans.ask(f"{uav.id} has a way home again")
            return None
        staying = [
            each
            for each in held_by_others(fleet, uav)
            if each in fleet.claims or not fleet[each.vehicle].commandable or each.is_fixed
        ]
        # From the place where it waits, so that the way stays the same until it is free.
        to_wait = uav.legs[:-1]
        if to_wait[-1].hold > _LOOKS_EVERY:
            to_wait[-1] = live.shortened(to_wait[-1], 0.0)
        claims = claims_along(uav, homing.borrowed_way(to_wait, staying)[len(to_wait) :])
        return _waiting(claims, [other.id for other in in_the_way(fleet, claims)], "to fly home")


def _is_news(request: Request, before: Request | None) -> bool:
    is_same = before and before.claims[0].purpose == request.claims[0].purpose
    return bool({*request.waits_for} - {*(before.waits_for if before and is_same else ())})


def _waiting(claims: Sequence[Reservation], names: Sequence[str], why: str) -> Request | None:
    text = f"waits for {listed(names, _MOST_NAMED)} to give way, {why}"
    return Request(tuple(claims), tuple(names), text) if claims else None


def _round_a_pilot(uav: Aircraft, held: Sequence[Reservation]) -> tuple[Reservation, ...]:
    """Down to the ground, and along its course. It stays for as long as it holds the vehicle."""
    place, velocity = complex(*uav.place.xy), complex(*(uav.telemetry.velocity or (0, 0)))
    velocity = velocity if cmath.isfinite(velocity) else 0j

    def course(seconds: float) -> tuple[tuple[float, float], ...]:
        return tuple((at.real, at.imag) for at in (place, place + velocity * seconds))

    for claim in (each for each in held if each.radius and each.heights):
        strays = claim.shape.distance(shapely.points(course(_RENEWED_WITHIN))).max()
        is_too_long = claim.shape.length > 2 * _AHEAD_OF_A_PILOT * abs(velocity) + claim.radius
        is_below = claim.heights and uav.place.alt + _ABOVE_A_PILOT / 2 < claim.heights[1]
        if strays < claim.radius / 2 and is_below and not is_too_long:
            return (claim,)
    # Where vehicles leave their layers to work, those of higher layers come down too.
    top = math.inf if uav.deconfliction.has_corridors else uav.place.alt + _ABOVE_A_PILOT
    heights, path = (-math.inf, top), course(_AHEAD_OF_A_PILOT)
    purpose = "is flown by a pilot or a failsafe"
    return (
        Reservation(uav.id, purpose, path, heights, _ROOM_FOR_A_PILOT, allocation=uav.allocation),
    )
