"""Ways down that need no solve: to a station, after a wait, or to the ground short of one."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from uav_mission_planner.airspace.deconfliction import corridors
from uav_mission_planner.airspace.travel import TimedRoute, Travel
from uav_mission_planner.airspace.zones import covers_pad
from uav_mission_planner.checking.checker import way_home_faults
from uav_mission_planner.executive.estimation.wind import Winds
from uav_mission_planner.executive.routes.landing_site import landing_site
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.routes.reservations import corridors_to_avoid
from uav_mission_planner.executive.routes.spare import not_ruled_out, spare_charge
from uav_mission_planner.executive.routes.waiting import waiting_place
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.flightplan.building import legs_for
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Point, Zone
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Situation, VehicleState

_OVER_PAD = 4.0  # m
_ALL_BUT_EMPTY = 0.02  # of a battery
_MAY_BE_EARLY = 20.0  # s
_LONGEST_WAIT = 60_000.0  # s


class _Way(NamedTuple):
    station: str
    open: bool
    legs: list[Leg]
    time: float
    charge: float


class Homing:
    """The ways down of one vehicle, from the end of any legs that it keeps."""

    def __init__(self, live: LiveSortie, fleet: FleetState) -> None:
        self._live, self._fleet, self._uav = live, fleet, live.uav
        self._corridors = corridors_to_avoid(fleet, live.uav)
        self._crosses_corridors = False

    def landing_charge(self, legs: list[Leg]) -> float:
        return self._uav.charge_at(self._live.end_of(legs)[1] + self._uav.surplus(legs))

    def soonest_landing(
        self, kept: list[Leg], stations: Iterable[str] | None = None, winds: Winds | None = None
    ) -> float:
        """When it could be down at one of `stations`, or any open one; infinite if never.

        That is in the worst of `winds`, or else in the wind of the plans.
        """
        place, time = self._live.end_of(kept)
        time += self._uav.lost_to(winds, kept) if winds else 0.0
        if kept and kept[-1].action == WaypointAction.LAND:
            return time
        names = self._fleet.mission.station_by_id if stations is None else stations
        ways = (self._time_to_land(place, name, winds) for name in names)
        return time + min(ways, default=math.inf)

    def onward(self, kept: list[Leg]) -> list[Leg]:
        """`kept`, and on to where a plan can take over, which may be at a site, off the layer."""
        may_work = kept and self._fleet.deconfliction.may_work_from(
            self._uav.vehicle, kept[-1].place
        )
        return kept if may_work else self._live.levelled(kept)

    def covered_station_below(self, kept: list[Leg]) -> str | None:
        """To come down on a pad that is in a zone clears that sooner than to climb and fly out."""
        travel, place = self._uav.travel, self._live.end_of(kept)[0]
        for station, pad in travel.allocation.pads.items():
            if _is_in_corridor(place, travel.on_layer(pad)) and travel.is_barred(pad):
                return station
        return None

    def after(self, kept: list[Leg], *, for_good: bool = False) -> list[Leg]:
        """`kept`, and the best way down from there. `for_good`: it needs no battery."""
        if kept and kept[-1].action == WaypointAction.LAND:
            return kept
        if station := self.covered_station_below(kept):
            place, time = self._live.end_of(kept)
            return [*kept, self._descent(place, self._uav.travel.pad(station), time, station)]
        uav, margins = self._uav, self._fleet.margins
        spares, for_good = self._fleet.spare_batteries(uav), for_good or self._fleet.is_last_sortie

        def rank(way: _Way) -> tuple[int, float]:
            has_spare = spares.get((way.station, uav.vehicle.type.name), 0) > 0
            suits = way.station == uav.vehicle.end if for_good else has_spare
            if way.open and suits and way.charge >= margins.planned:
                return (0, way.time)
            if way.open and way.charge >= margins.last_resort:
                return (1, way.time)
            return (2, way.time)

        ways = self._ways(kept) or self._ways_through_corridors(kept)
        if self._had_better_wait(ways) and (legs := self._waiting_outside(kept)):
            return legs
        for way in sorted(ways, key=rank):
            if legs := self._checked(way):
                if way.charge < _ALL_BUT_EMPTY:
                    legs = self._landing_short(legs, len(kept))
                return [*legs[:-1], replace(legs[-1], crosses_corridors=self._crosses_corridors)]
        return self._landing_short(self._out_of_zones(kept), len(kept))

    def waiting(self, kept: list[Leg], seconds: float) -> list[Leg]:
        """`kept`, a wait of `seconds` or as long as the charge allows, and the way down."""
        live = self._live
        place, _ = live.end_of(kept)
        hover = live.new_leg(place, place)
        legs = self.after([*kept, hover], for_good=math.isinf(seconds))
        legs[len(kept)] = replace(legs[len(kept)], hold=min(seconds, self._time_to_spare(legs)))
        return legs

    def _time_to_land(self, place: Point, station: str, winds: Winds | None) -> float:
        travel = self._uav.travel
        if not travel.can_land_at(station):
            return math.inf
        pad = travel.above_pad(station)
        if self._fleet.deconfliction.has_corridors:
            time, via, *_ = corridors.layered_leg(self._towards(station, place), place, pad)
        else:
            time, via = travel.leg(place, pad)
        delay = self._uav.delay((place.xy, *via, pad.xy), winds=winds)
        return time + delay + travel.landing_time(station)

    def _ways_through_corridors(self, kept: list[Leg]) -> list[_Way]:
        """A new zone may leave no way between them. To land on the spot would be no safer."""
        if not self._corridors:
            return []
        self._crosses_corridors, self._corridors = True, []
        return self._ways(kept)

    def _ways(self, kept: list[Leg]) -> list[_Way]:
        live, uav, ways = self._live, self._uav, []
        place, _ = live.end_of(kept)
        level = (
            live.levelled(kept) if self._fleet.deconfliction.has_corridors else self.onward(kept)
        )
        for station in uav.travel.mission.stations:
            travel = self._towards(station.id, place)
            straight_down = _is_in_corridor(place, travel.above_pad(station.id))
            legs = kept if straight_down else level
            start, time = live.end_of(legs)
            if straight_down and travel.can_land_at(station.id):
                time += travel.performance.landing_time(
                    max(0.0, place.alt - travel.pad(station.id).alt)
                )
            else:
                time += travel.time_to_land(start, station.id)
                if uav.is_slow:
                    pad = travel.above_pad(station.id)
                    time += uav.delay((start.xy, *travel.leg(start, pad).via, pad.xy))
            if math.isfinite(time):
                charge = uav.charge_at(time + uav.surplus(legs))
                ways.append(_Way(station.id, station.open, legs, time, charge))
        return ways

    def _had_better_wait(self, ways: list[_Way]) -> bool:
        """Zones leave it no station, or only one that would take its last charge."""
        travel, least = self._uav.travel, self._fleet.margins.last_resort + _ALL_BUT_EMPTY
        if travel.is_windbound or not travel.mission.no_fly or any(w.charge >= least for w in ways):
            return False
        return not ways or any(map(travel.is_barred, travel.allocation.pads.values()))

    def _waiting_outside(self, kept: list[Leg]) -> list[Leg]:
        """As near to a station as the zones allow, and down there when its charge says so.

        There are no legs if its charge does not last even for that.
        """
        live, uav, travel = self._live, self._uav, self._uav.travel
        pads = {name: travel.above_pad(name) for name in uav.allocation.pads}
        legs = live.levelled(kept)
        place, _ = live.end_of(legs)
        clear = corridors.travel_clear_of(travel, self._corridors, place, place)
        barred = [name for name, at in pads.items() if travel.is_barred(at.xy)]
        spots = (waiting_place(clear, name, self._fleet.zones.low) for name in barred or pads)
        ways = [(clear.leg(place, spot), spot) for spot in spots if spot]
        way, spot = min(ways, key=lambda each: each[0].time, default=(TimedRoute(math.inf), place))
        if math.isinf(way.time):
            legs = self._out_of_zones(legs, self._fleet.zones.low)
        else:
            legs = live.on_to(legs, way.via, spot)
        spot, time = live.end_of(legs)
        wait, ground = live.new_leg(spot, spot), uav.ground_below(spot.xy)
        legs = [*legs, wait, self._descent(spot, ground, time, None)]
        if self.landing_charge(legs) < self._fleet.margins.last_resort:
            return []
        hold = max([self._time_to_spare(legs), *(self._wait_for(pads[n], legs) for n in barred)])
        return [*legs[:-2], replace(wait, hold=hold), legs[-1]]

    def _wait_for(self, pad: Point, legs: list[Leg]) -> float:
        """Until the zones over `pad` are known to end, if its reserve lasts for that; else 0."""
        fleet, uav, spot = self._fleet, self._uav, legs[-1].place.xy
        over = (zone for zone in fleet.mission.no_fly if covers_pad(zone, pad.xy))
        ends = max((fleet.zones.ends.get(zone, math.inf) for zone in over), default=math.inf)
        hold = ends + self._live.lead + _MAY_BE_EARLY - self._live.end_of(legs[:-1])[1]
        way_in = math.dist(spot, pad.xy) / uav.vehicle.type.speed
        way_in += uav.delay((spot, pad.xy), winds=not_ruled_out(fleet, uav))
        charge = self.landing_charge(legs) - (hold + way_in) / uav.gauge.least_endurance
        return hold if charge >= fleet.margins.last_resort + fleet.margins.slack else 0.0

    def _time_to_spare(self, legs: list[Leg]) -> float:
        fleet, uav, ends = self._fleet, self._uav, self._live.end_of(legs)[1]
        spare = spare_charge(fleet, uav, legs, lambda winds: ends + uav.lost_to(winds, legs))
        spare = (spare - fleet.margins.slack) * uav.gauge.least_endurance
        return max(0.0, min(spare, _LONGEST_WAIT))

    def _out_of_zones(self, kept: list[Leg], others: tuple[Zone, ...] = ()) -> list[Leg]:
        """`kept`, and on to the nearest edge if that ends where it may not be, or in `others`."""
        live, travel = self._live, self._uav.travel
        mission = travel.mission.with_zones((*travel.mission.no_fly, *others))
        if not travel.allocation.airspace(mission).is_forbidden(live.end_of(kept)[0].xy):
            return kept
        legs = live.levelled(kept)
        place, _ = live.end_of(legs)
        allocation = corridors.allocation_clear_of(
            travel.mission, self._uav.id, travel.allocation, self._corridors
        )
        edge = Travel(mission, travel.vehicle, allocation).way_out(place)
        return live.on_to(legs, (), edge) if edge else legs

    def _towards(self, station: str, place: Point) -> Travel:
        """Round the corridors of others, and as if `station` were open."""
        travel = self._with_open(station)
        pad = travel.above_pad(station)
        return corridors.travel_clear_of(travel, self._corridors, place, pad)

    def _with_open(self, station: str) -> Travel:
        travel = self._uav.travel
        if travel.mission.station_by_id[station].open:
            return travel
        stations = tuple(replace(each, open=True) for each in travel.mission.stations)
        return Travel(replace(travel.mission, stations=stations), travel.vehicle, travel.allocation)

    def _checked(self, way: _Way) -> list[Leg]:
        """Its legs; none if the checker will not have them."""
        place, time = self._live.end_of(way.legs)
        uav, travel = self._uav, self._towards(way.station, place)
        above = travel.above_pad(way.station)
        if _is_in_corridor(place, above):
            return [*way.legs, self._descent(place, travel.pad(way.station), time, way.station)]
        if math.isinf((leg := travel.leg(place, above)).time):
            return []
        begins = time + leg.time
        step = Step(
            "land",
            begins,
            begins + travel.landing_time(way.station),
            way.station,
            None,
            above,
            leg.via,
        )
        step, state = (
            travel.draped(step, place),
            VehicleState(time, None, place, 1.0, uav.sensor_energy),
        )
        if way_home_faults(
            travel.mission, uav.id, step, Situation(self._live.now, {uav.id: state}, {})
        ):
            return []
        return [*way.legs, *legs_for([step], travel, place, time, uav.uploads.waypoint_ids)]

    def _landing_short(self, legs: list[Leg], least: int) -> list[Leg]:
        """Along `legs` for as long as the charge allows, and then down, under power."""
        uav, live = self._uav, self._live
        descent = uav.travel.performance.landing_time(uav.layer_over_home)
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
            flown = self._out_of_zones(flown, low)
        place, time = live.end_of(flown)
        return [*flown, self._descent(place, uav.ground_below(place.xy), time, None)]

    def _to_level_ground(self, kept: list[Leg], until: float) -> list[Leg]:
        """`kept`, and on to the best place to land that it can be over by `until`, if any."""
        live, uav, fleet = self._live, self._uav, self._fleet
        mission = fleet.mission.with_zones((*fleet.mission.no_fly, *fleet.zones.low))
        allocation = corridors.allocation_clear_of(mission, uav.id, uav.allocation, self._corridors)
        travel, (place, time) = Travel(mission, uav.vehicle, allocation), live.end_of(kept)
        winds = not_ruled_out(fleet, uav)
        left = until - time - uav.lost_to(winds, kept) - uav.surplus(kept)
        last_resort = (fleet.margins.last_resort - 2 * _ALL_BUT_EMPTY) * uav.gauge.least_endurance
        site = landing_site(
            travel, place, left, last_resort, lambda to: uav.delay((place.xy, to), winds=winds)
        )
        return live.on_to(kept, travel.leg(place, site).via, site) if site else []

    def _descent(self, start: Point, ground: Point, time: float, station: str | None) -> Leg:
        takes = self._uav.travel.performance.landing_time(max(0.0, start.alt - ground.alt))
        leg = self._live.new_leg(start, ground)
        return replace(
            leg, action=WaypointAction.LAND, station=station, travel_time=takes, due=time + takes
        )


def _is_in_corridor(place: Point, above_pad: Point) -> bool:
    """Stopped in its own climb or descent, a vehicle need not go up to its layer again."""
    return math.dist(place.xy, above_pad.xy) < _OVER_PAD and place.alt < above_pad.alt
