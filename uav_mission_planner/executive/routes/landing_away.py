"""Ways down that end away from the stations, in a descent that is clear of the other vehicles."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from uav_mission_planner.airspace.deconfliction import corridors
from uav_mission_planner.airspace.deconfliction.reservation import Reservation, are_clear_below
from uav_mission_planner.airspace.travel import TimedRoute, Travel
from uav_mission_planner.airspace.zones import covers_pad
from uav_mission_planner.executive.routes.borrowing import clear_descent
from uav_mission_planner.executive.routes.landing_site import landing_site
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.routes.reservations import held_by_others
from uav_mission_planner.executive.routes.spare import longest_wait, not_ruled_out
from uav_mission_planner.executive.routes.waiting import waiting_place
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Point, Zone

ALL_BUT_EMPTY = 0.02  # of a battery
_MAY_BE_EARLY = 20.0  # s


class LandingAway:
    def __init__(
        self,
        live: LiveSortie,
        fleet: FleetState,
        travel: Travel,
        in_the_way: Sequence[Reservation],
    ) -> None:
        self._live, self._fleet, self._uav = live, fleet, live.uav
        self._travel, self._corridors = travel, in_the_way

    @cached_property
    def others(self) -> list[Reservation]:
        return held_by_others(self._fleet, self._uav) if self._fleet.mission.keeps_apart else []

    def down_nearby(self, kept: list[Leg]) -> list[Leg]:
        """`kept`, and down at the nearest place where that is clear of the others."""
        legs = self._over_clear_ground(kept)
        place, time = self._live.end_of(legs)
        return [*legs, self._live.descent(place, self._uav.ground_below(place.xy), time, None)]

    def waiting_outside(self, kept: list[Leg]) -> list[Leg]:
        """As near to a station as the zones allow, and down there when its charge says so.

        There are no legs if its charge does not last even for that.
        """
        live, uav, travel = self._live, self._uav, self._travel
        pads = {name: travel.above_pad(name) for name in uav.allocation.pads}
        legs = live.levelled(kept)
        place, _ = live.end_of(legs)
        clear = self._clear_travel()
        barred = [name for name, at in pads.items() if travel.is_barred(at.xy)]
        is_clear = partial(are_clear_below, travel.mission, travel.allocation, others=self.others)
        told = [leg.place.xy for leg in uav.latest_legs()[-1:] if leg.station is None]
        spots = (
            waiting_place(clear, name, self._fleet.zones.low, is_clear, told)
            for name in barred or pads
        )
        ways = [(clear.leg(place, spot), spot) for spot in spots if spot]
        way, spot = min(ways, key=lambda each: each[0].time, default=(TimedRoute(math.inf), place))
        if math.isinf(way.time):
            legs = self._over_clear_ground(self.out_of_zones(legs, self._fleet.zones.low))
        else:
            legs = live.on_to(legs, way.via, spot)
        spot, time = live.end_of(legs)
        wait, ground = live.new_leg(spot, spot), uav.ground_below(spot.xy)
        legs = [*legs, wait, self._live.descent(spot, ground, time, None)]
        if self._live.landing_charge(legs) < self._fleet.margins.last_resort:
            return []
        hold = max(
            [
                longest_wait(self._fleet, self._live, legs),
                *(self._wait_for(pads[n], legs) for n in barred),
            ]
        )
        return [*legs[:-2], replace(wait, hold=hold), legs[-1]]

    def landing_short(self, legs: list[Leg], least: int) -> list[Leg]:
        """Along `legs` for as long as the charge allows, and then down, under power."""
        uav, live = self._uav, self._live
        descent = self._travel.performance.landing_time(uav.layer_over_home)
        spare = (uav.charge - self._fleet.margins.last_resort) * uav.gauge.least_endurance
        until, flown = uav.measured_at + spare - descent, legs[:least]
        # The crew is told the place, so it must stay in reach.
        winds = not_ruled_out(self._fleet, uav)
        if self._fleet.mission.terrain and (level := self._to_level_ground(flown, until)):
            legs, flown, least = [], level, 0
        for leg in legs[least:]:
            left = until - live.end_of(flown)[1] - uav.lost_to(winds, flown)
            if leg.action == WaypointAction.LAND or left <= 0:
                break
            takes = leg.travel_time + uav.delay((leg.origin.xy, leg.place.xy), leg.speed, winds)
            if left < takes:
                flown.append(leg.cut_at(left / takes))
                break
            flown.append(leg)
        if low := self._fleet.zones.low:
            flown = self.out_of_zones(flown, low)
        return self.down_nearby(flown)

    def out_of_zones(self, kept: list[Leg], others: tuple[Zone, ...] = ()) -> list[Leg]:
        """`kept`, and on to the nearest edge if that ends where it may not be, or in `others`."""
        live, travel = self._live, self._travel
        mission = travel.mission.with_zones((*travel.mission.no_fly, *others))
        if not travel.allocation.airspace(mission).is_forbidden(live.end_of(kept)[0].xy):
            return kept
        legs = live.levelled(kept)
        place, _ = live.end_of(legs)
        edge = self._clear_travel(others).way_out(place)
        return live.on_to(legs, (), edge) if edge else legs

    def _wait_for(self, pad: Point, legs: list[Leg]) -> float:
        """Until the zones over `pad` are known to end, if its reserve lasts for that; else 0."""
        fleet, uav, spot = self._fleet, self._uav, legs[-1].place.xy
        over = (zone for zone in fleet.mission.no_fly if covers_pad(zone, pad.xy))
        ends = max((fleet.zones.ends.get(zone, math.inf) for zone in over), default=math.inf)
        hold = ends + self._live.lead + _MAY_BE_EARLY - self._live.end_of(legs[:-1])[1]
        way_in = math.dist(spot, pad.xy) / uav.vehicle.type.speed
        way_in += uav.delay((spot, pad.xy), winds=not_ruled_out(fleet, uav))
        charge = self._live.landing_charge(legs) - (hold + way_in) / uav.gauge.least_endurance
        return hold if charge >= fleet.margins.last_resort + fleet.margins.slack else 0.0

    def _to_level_ground(self, kept: list[Leg], until: float) -> list[Leg]:
        """`kept`, and on to the best place to land that it can be over by `until`, if any."""
        live, uav, fleet = self._live, self._uav, self._fleet
        travel, (place, time) = self._clear_travel(fleet.zones.low), live.end_of(kept)
        winds = not_ruled_out(fleet, uav)
        left = until - time - uav.lost_to(winds, kept) - uav.surplus(kept)
        last_resort = (fleet.margins.last_resort - 2 * ALL_BUT_EMPTY) * uav.gauge.least_endurance
        site = landing_site(
            travel, place, left, last_resort, lambda to: uav.delay((place.xy, to), winds=winds)
        )
        return live.on_to(kept, travel.leg(place, site).via, site) if site else []

    def _over_clear_ground(self, legs: list[Leg]) -> list[Leg]:
        """`legs`, and on to where a descent meets nobody; or at least nobody who cannot be told."""
        live, fleet, clear = self._live, self._fleet, self._clear_travel(self._fleet.zones.low)
        place, _ = live.end_of(legs)
        deaf = [r for r in self.others if r.is_fixed or not fleet[r.vehicle].commandable]
        for others in (self.others, deaf):
            if are_clear_below(clear.mission, clear.allocation, np.array([place.xy]), others)[0]:
                break
            level = live.levelled(legs)
            start, _ = live.end_of(level)
            if spot := clear_descent(clear, start, others):
                return live.on_to(level, clear.leg(start, spot).via, spot)
        return legs

    def _clear_travel(self, zones: tuple[Zone, ...] = ()) -> Travel:
        """Round the corridors of others, and round those `zones` too."""
        travel = self._travel
        mission = travel.mission.with_zones((*travel.mission.no_fly, *zones))
        own = corridors.allocation_clear_of(
            mission, self._uav.id, travel.allocation, self._corridors
        )
        return Travel(mission, travel.vehicle, own)
