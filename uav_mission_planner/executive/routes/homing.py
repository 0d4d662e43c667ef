"""Ways down that need no solve: to a station, after a wait, or to the ground short of one."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from uav_mission_planner.airspace.deconfliction import corridors
from uav_mission_planner.airspace.deconfliction.reservation import Reservation
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.airspace.zones import covers_pad
from uav_mission_planner.checking.checker import way_home_faults
from uav_mission_planner.executive.estimation.wind import Winds
from uav_mission_planner.executive.routes.borrowing import borrowed_travel
from uav_mission_planner.executive.routes.landing_away import ALL_BUT_EMPTY, LandingAway
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.routes.reservations import corridors_to_avoid
from uav_mission_planner.executive.routes.spare import longest_wait
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.flightplan.building import legs_for
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Situation, VehicleState

_OVER_PAD = 4.0  # m
_WORTH_WAITING = 120.0  # s to spare, for its own pad rather than to leave the mission


class _Way(NamedTuple):
    station: str
    open: bool
    legs: list[Leg]
    time: float
    charge: float


class Homing:
    """The ways down of one vehicle, from the end of any legs that it keeps."""

    def __init__(self, live: LiveSortie, fleet: FleetState, borrowed: Travel | None = None) -> None:
        """They lie in its allocation, or in the `borrowed` airspace that is clear of the others."""
        self._live, self._fleet, self._uav = live, fleet, live.uav
        self._travel = borrowed or live.uav.travel
        self._corridors = [] if borrowed else corridors_to_avoid(fleet, live.uav)
        self._away = LandingAway(live, fleet, self._travel, self._corridors)
        self.down_nearby = self._away.down_nearby

    def landing_charge(self, legs: list[Leg]) -> float:
        return self._live.landing_charge(legs)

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
        travel, place = self._travel, self._live.end_of(kept)[0]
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
            return [*kept, self._live.descent(place, self._travel.pad(station), time, station)]
        is_astray = not self._uav.allocation.covers(self._live.end_of(kept)[0].xy)
        ways, least = [] if is_astray else self._ways(kept), self._fleet.margins.last_resort
        if not any(way.open and way.charge >= least for way in ways):
            legs = self.borrowed_way(kept, for_good=for_good)
            is_open = legs and self._fleet.mission.station_by_id[str(legs[-1].station)].open
            if is_open or (legs and not any(way.charge >= least for way in ways)):
                return legs
        if is_astray:
            borrowing = self._borrowing(self._away.others)
            return _borrowed(borrowing._by_any_of(borrowing._ways(kept), kept, for_good), kept)
        return self._by_any_of(ways, kept, for_good)

    def borrowed_way(
        self,
        kept: list[Leg],
        others: Sequence[Reservation] | None = None,
        *,
        for_good: bool = False,
    ) -> list[Leg]:
        """`kept`, and a way to a station beyond its allocation, round what `others` hold.

        There are no legs if there is none that leaves it the charge of last resort.
        """
        refuges = self._refuges(self._live.end_of(kept)[0])
        if not (refuges or self._uav.allocation.sector or self._corridors):
            return []
        borrowing = self._borrowing(self._away.others if others is None else others, refuges)
        for way in borrowing._ranked(borrowing._ways(kept), for_good):
            if way.charge >= self._fleet.margins.last_resort and (legs := borrowing._checked(way)):
                return _borrowed(legs, kept)
        return []

    def _ranked(self, ways: list[_Way], for_good: bool) -> list[_Way]:
        uav, margins = self._uav, self._fleet.margins
        spares, for_good = self._fleet.spare_batteries(uav), for_good or self._fleet.is_last_sortie

        def rank(way: _Way) -> tuple[int, bool, float]:
            has_spare = spares.get((way.station, uav.vehicle.type.name), 0) > 0
            suits = way.station == uav.vehicle.end if for_good else has_spare
            is_refuge = way.station not in uav.allocation.pads
            if way.open and suits and way.charge >= margins.planned and not is_refuge:
                return (0, False, way.time)
            if way.open and way.charge >= margins.last_resort:
                return (1, is_refuge, way.time)
            return (2, False, way.time)

        return sorted(ways, key=rank)

    def _by_any_of(self, ways: list[_Way], kept: list[Leg], for_good: bool) -> list[Leg]:
        if self._had_better_wait(ways) and (legs := self._away.waiting_outside(kept)):
            return legs
        for way in self._ranked(ways, for_good):
            if legs := self._checked(way):
                return (
                    self._away.landing_short(legs, len(kept))
                    if way.charge < ALL_BUT_EMPTY
                    else legs
                )
        return self._away.landing_short(self._away.out_of_zones(kept), len(kept))

    def waiting(self, kept: list[Leg], seconds: float) -> list[Leg]:
        """`kept`, a wait of `seconds` or as long as the charge allows, and the way down."""
        live = self._live
        place, _ = live.end_of(kept)
        hover = live.new_leg(place, place)
        legs = self.after([*kept, hover], for_good=math.isinf(seconds))
        legs[len(kept)] = replace(
            legs[len(kept)], hold=min(seconds, longest_wait(self._fleet, self._live, legs))
        )
        return legs

    def _time_to_land(self, place: Point, station: str, winds: Winds | None) -> float:
        travel = self._travel
        if not travel.can_land_at(station):
            return math.inf
        pad = travel.above_pad(station)
        if self._fleet.deconfliction.has_corridors:
            time, via, *_ = corridors.layered_leg(self._towards(station, place), place, pad)
        else:
            time, via = travel.leg(place, pad)
        delay = self._uav.delay((place.xy, *via, pad.xy), winds=winds)
        return time + delay + travel.landing_time(station)

    def _borrowing(self, others: Sequence[Reservation], refuges: Sequence[str] = ()) -> "Homing":
        return Homing(self._live, self._fleet, borrowed_travel(self._uav, others, refuges))

    def _refuges(self, place: Point) -> list[str]:
        """The stations without a pad of its own, unless it can wait until it has one again."""
        fleet, uav, speed = self._fleet, self._uav, self._uav.vehicle.type.speed
        seconds = (uav.charge - fleet.margins.last_resort) * uav.gauge.least_endurance
        for name, pad in uav.allocation.pads.items():
            over = [zone for zone in fleet.mission.no_fly if covers_pad(zone, pad)]
            ends = max((fleet.zones.ends.get(zone, math.inf) for zone in over), default=fleet.now)
            needs = ends - fleet.now + 2 * math.dist(place.xy, pad) / speed + _WORTH_WAITING
            is_open = fleet.mission.station_by_id[name].open
            if is_open and self._travel.is_barred(pad) and needs < seconds:
                return []
        return [
            station.id
            for station in fleet.mission.stations
            if station.open
            and station.id not in uav.allocation.pads
            and math.dist(station.place.xy, place.xy) < seconds * speed
        ]

    def _ways(self, kept: list[Leg]) -> list[_Way]:
        live, uav, ways = self._live, self._uav, []
        place, _ = live.end_of(kept)
        level = (
            live.levelled(kept) if self._fleet.deconfliction.has_corridors else self.onward(kept)
        )
        for station in self._travel.mission.stations:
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
        travel, least = self._travel, self._fleet.margins.last_resort + ALL_BUT_EMPTY
        obstacles = travel.mission.no_fly or self._uav.claimed or self._corridors
        may_be_cut_off = obstacles or travel is not self._uav.travel
        if travel.is_windbound or not may_be_cut_off or any(w.charge >= least for w in ways):
            return False
        return not ways or any(map(travel.is_barred, travel.allocation.pads.values()))

    def _towards(self, station: str, place: Point) -> Travel:
        """Round the corridors of others, and as if `station` were open."""
        travel = self._with_open(station)
        pad = travel.above_pad(station)
        return corridors.travel_clear_of(travel, self._corridors, place, pad)

    def _with_open(self, station: str) -> Travel:
        travel = self._travel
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
            return [
                *way.legs,
                self._live.descent(place, travel.pad(way.station), time, way.station),
            ]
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


def _is_in_corridor(place: Point, above_pad: Point) -> bool:
    """Stopped in its own climb or descent, a vehicle need not go up to its layer again."""
    return math.dist(place.xy, above_pad.xy) < _OVER_PAD and place.alt < above_pad.alt


def _borrowed(legs: list[Leg], kept: list[Leg]) -> list[Leg]:
    return [*kept, *(replace(leg, is_borrowed=True) for leg in legs[len(kept) :])]
