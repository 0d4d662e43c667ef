"""Sends the soonest vehicle to each target that must not wait, before any method plans."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from uav_mission_planner.model.mission import XY, Target
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.planners.homing import Fleet, leads_home
from uav_mission_planner.planners.itinerary import Itinerary
from uav_mission_planner.planners.request import Request

_SAME_MOMENT = 0.01  # s


class _Offer(NamedTuple):
    arrival: float
    itinerary: Itinerary
    swap_at: str | None
    via: tuple[XY, ...]
    reserved_swap: str | None
    """The station whose spare it then needs, to get to its `end`."""


def serve_urgent(request: Request, fleet: Fleet) -> Request:
    """Writes the visits into the itineraries. In the request returned, they count as promised."""
    mission, situation = request.mission, request.situation
    visits, states = list(situation.visits), dict(situation.vehicles)
    horizon = math.inf if mission.duration is None else mission.duration
    for target in filter(None, map(mission.target_by_id.get, dict.fromkeys(situation.urgent))):
        offers = (offer for each in fleet.itineraries for offer in _offers(fleet, each, target))
        best = min(offers, key=lambda offer: offer.arrival, default=None)
        if best is None or best.arrival > horizon:
            continue
        vehicle = best.itinerary.vehicle
        end = best.arrival + vehicle.type.service_time
        if any(
            visit.target == target.id
            and situation.now - _SAME_MOMENT <= visit.end
            and visit.start <= end + _SAME_MOMENT
            for visit in visits
        ):
            continue  # a promised visit comes as soon
        _fly(fleet, best, target, end)
        visits.append(Visit(target.id, vehicle.id, best.arrival, end))
        states[vehicle.id] = replace(states[vehicle.id], last_target=target.id)
    return replace(request, situation=replace(situation, vehicles=states, visits=tuple(visits)))


def _offers(fleet: Fleet, itinerary: Itinerary, target: Target) -> Iterator[_Offer]:
    """As it is, and after a swap at each station in reach."""
    travel, type_ = itinerary.travel, itinerary.vehicle.type
    if not (travel.can_picture(target) and travel.can_fly_at(target.xy)):
        return
    place, held = travel.on_layer(target.xy), fleet.reserved_swaps.get(itinerary.vehicle.id)
    spares = {
        station.id: fleet.stock[station.id, type_.name] + (station.id == held)
        for station in travel.mission.stations
        if leads_home(travel, station.id)
    }
    for swap_at in (None, *(s for s in spares if spares[s] > 0 and itinerary.can_reach(s))):
        station, origin = itinerary.station, itinerary.place
        ready, battery = itinerary.time, itinerary.flight_time
        if swap_at is not None:
            station, origin, battery = (
                swap_at,
                travel.above_pad(swap_at),
                travel.energy.flight_time(1.0),
            )
            ready += itinerary.time_to(swap_at) + type_.swap_time
        if station is not None and not travel.can_take_off_from(station):
            continue
        leg = travel.leg(origin, place, stops=type_.service_time > 0)
        flight = leg.time + (0.0 if station is None else travel.takeoff_time(station))
        left = battery - flight - type_.service_time
        if travel.way_home(place)[0] <= left:
            yield _Offer(ready + flight, itinerary, swap_at, leg.via, None)
            continue
        ways = ((travel.time_to_land(place, s), s) for s in spares if spares[s] > (s == swap_at))
        needed, refuge = min(ways, default=(math.inf, ""))
        if needed <= left:
            yield _Offer(ready + flight, itinerary, swap_at, leg.via, refuge)


def _fly(fleet: Fleet, offer: _Offer, target: Target, end: float) -> None:
    itinerary = offer.itinerary
    name, type_ = itinerary.vehicle.id, itinerary.vehicle.type.name
    if name in fleet.reserved_swaps:
        fleet.stock[fleet.reserved_swaps.pop(name), type_] += 1
    if offer.reserved_swap is not None:
        fleet.reserved_swaps[name] = offer.reserved_swap
        fleet.stock[offer.reserved_swap, type_] -= 1
    if offer.swap_at is not None:
        fleet.stock[offer.swap_at, type_] -= 1
        itinerary.swap_at(offer.swap_at)
    if itinerary.station is not None:
        itinerary.take_off()
    place = itinerary.travel.on_layer(target.xy)
    itinerary.observe(target.id, place, offer.arrival, end, offer.via)
