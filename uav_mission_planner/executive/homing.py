"""Ways down that need no solve: to a station, after a wait, or to the ground short of one."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from uav_mission_planner.airspace import columns
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.checking.checker import check
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.claims import columns_to_avoid
from uav_mission_planner.executive.course import Course
from uav_mission_planner.executive.legs import Leg, legs_for
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.model.situation import Situation, VehicleState

_OVER_PAD = 4.0  # m
_ALL_BUT_EMPTY = 0.02  # of a battery
_LONGEST_WAIT = 60_000.0  # s


class _Way(NamedTuple):
    station: str
    open: bool
    legs: list[Leg]
    time: float
    charge: float


class Homing:
    def __init__(self, course: Course, board: Board) -> None:
        self._course, self._board, self._each = course, board, course.aircraft
        self._columns = columns_to_avoid(board, course.aircraft)
        self._traits = board.traits

    def landing_charge(self, legs: list[Leg]) -> float:
        return self._each.charge_at(self._course.end_of(legs)[1] + self._each.surplus(legs))

    def soonest_landing(self, kept: list[Leg], stations: Iterable[str] | None = None) -> float:
        """When it could be down at one of `stations`, or any open one; infinite if never."""
        place, time = self._course.end_of(kept)
        if kept and kept[-1].action == WaypointAction.LAND:
            return time
        names = self._board.mission.station_by_id if stations is None else stations
        return time + min((self._time_to_land(place, name) for name in names), default=math.inf)

    def onward(self, kept: list[Leg]) -> list[Leg]:
        """`kept`, and on to where a plan can take over, which may be at a site, off the layer."""
        high_enough = kept and kept[-1].place.alt >= self._each.vehicle.type.floor
        return kept if self._traits.works_at_site and high_enough else self._course.levelled(kept)

    def after(self, kept: list[Leg], *, for_good: bool = False) -> list[Leg]:
        """`kept`, and the best way down from there. `for_good`: it needs no battery."""
        if kept and kept[-1].action == WaypointAction.LAND:
            return kept
        each, levels = self._each, self._board.levels
        spares, for_good = self._board.spare_batteries(each), for_good or self._traits.one_sortie

        def rank(way: _Way) -> tuple[int, float]:
            has_spare = spares.get((way.station, each.vehicle.type.name), 0) > 0
            suits = way.station == each.vehicle.end if for_good else has_spare
            if way.open and suits and way.charge >= levels.planned:
                return (0, way.time)
            if way.open and way.charge >= levels.last_resort:
                return (1, way.time)
            return (2, way.time)

        for way in sorted(self._ways(kept) or self._ways_through_columns(kept), key=rank):
            if legs := self._checked(way):
                return (
                    legs if way.charge >= _ALL_BUT_EMPTY else self._landing_short(legs, len(kept))
                )
        return self._landing_short(self._out_of_zones(kept), len(kept))

    def waiting(self, kept: list[Leg], seconds: float) -> list[Leg]:
        """`kept`, a wait of `seconds` or as long as the charge allows, and the way down."""
        course, each = self._course, self._each
        place, _ = course.end_of(kept)
        hover = course.new_leg(place, place)
        legs = self.after([*kept, hover], for_good=math.isinf(seconds))
        spare = (
            self.landing_charge(legs) - self._board.levels.planned
        ) * each.energy.least_endurance
        legs[len(kept)] = replace(
            legs[len(kept)], hold=max(0.0, min(seconds, spare, _LONGEST_WAIT))
        )
        each.hover = hover.id
        return legs

    def _time_to_land(self, place: Point, station: str) -> float:
        travel = self._each.travel
        if not (self._board.has_columns and travel.can_land_at(station)):
            return self._at_its_pace(travel.time_to_land(place, station), travel, place, station)
        towards = self._towards(station, place)
        leg = columns.layered_leg(towards, place, travel.above_pad(station))
        return self._at_its_pace(leg.time + travel.landing_time(station), towards, place, station)

    def _at_its_pace(self, time: float, travel: Travel, start: Point, station: str) -> float:
        """`time` is what `travel` takes from `start` until it is down at `station`."""
        each = self._each
        if not each.is_slow or math.isinf(time):
            return time
        landing, pad = each.travel.landing_time(station), travel.above_pad(station)
        way = (time - landing) / each.pace
        if each.crawl.is_seen:
            path = (start.xy, *travel.leg(start, pad).via, pad.xy)
            way = max(way, sum(map(math.dist, path, path[1:])) / each.crawl.speed)
        return landing + way

    def _ways_through_columns(self, kept: list[Leg]) -> list[_Way]:
        """A new zone may leave no way between them. To land on the spot would be no safer."""
        had_any, self._columns = bool(self._columns), []
        ways = self._ways(kept) if had_any else []
        if ways:
            text = f"{self._each.id} has no way home but where others change height; watch them"
            self._board.tell(text, Level.ERROR)
        return ways

    def _ways(self, kept: list[Leg]) -> list[_Way]:
        course, each, ways = self._course, self._each, []
        place, _ = course.end_of(kept)
        level = course.levelled(kept) if self._board.has_columns else self.onward(kept)
        for station in each.travel.mission.stations:
            travel = self._towards(station.id, place)
            straight_down = _is_in_column(place, travel.above_pad(station.id))
            legs = kept if straight_down else level
            start, time = course.end_of(legs)
            if straight_down and travel.can_land_at(station.id):
                time += travel.descent_time(max(0.0, place.alt - station.place.alt))
            else:
                usual = travel.time_to_land(start, station.id)
                time += self._at_its_pace(usual, travel, start, station.id)
            if math.isfinite(time):
                charge = each.charge_at(time + each.surplus(legs))
                ways.append(_Way(station.id, station.open, legs, time, charge))
        return ways

    def _out_of_zones(self, kept: list[Leg]) -> list[Leg]:
        """`kept`, and on to the nearest edge if that ends where it may not be."""
        course, travel = self._course, self._each.travel
        if not travel.airspace.is_forbidden(course.end_of(kept)[0].xy):
            return kept
        legs = course.levelled(kept)
        place, time = course.end_of(legs)
        berth = columns.berth_clear_of(travel.mission, self._each.id, travel.berth, self._columns)
        edge = Point(*Airspace.of(travel.mission, berth.keep_out).way_out(place.xy), place.alt)
        takes = travel.leg_time(math.dist(place, edge), 0, 0.0, stops=True)
        return [*legs, replace(course.new_leg(place, edge), travel_time=takes, due=time + takes)]

    def _towards(self, station: str, place: Point) -> Travel:
        """Round the columns of others, and as if `station` were open."""
        travel = self._with_open(station)
        pad = travel.above_pad(station)
        return columns.travel_clear_of(travel, self._columns, place.xy, pad.xy)

    def _with_open(self, station: str) -> Travel:
        travel = self._each.travel
        if travel.mission.station_by_id[station].open:
            return travel
        stations = tuple(replace(each, open=True) for each in travel.mission.stations)
        return Travel(replace(travel.mission, stations=stations), travel.vehicle, travel.berth)

    def _checked(self, way: _Way) -> list[Leg]:
        """Its legs; none if the checker will not have them."""
        place, time = self._course.end_of(way.legs)
        each, travel = self._each, self._towards(way.station, place)
        above = travel.above_pad(way.station)
        if _is_in_column(place, above):
            pad = above._replace(alt=travel.mission.station_by_id[way.station].place.alt)
            return [*way.legs, self._descent(place, pad, time, way.station)]
        leg = travel.leg(place, above)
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
        state = VehicleState(time, None, place, 1.0, each.sensor_energy)
        # It flies at its usual speed, by no profile, just as a vehicle does that collects.
        kind = "collect" if self._traits.keeps_in_step else travel.mission.kind
        plan = Plan(kind, (VehiclePlan(each.id, (step,)),))
        mission = replace(travel.mission, kind=kind, targets=(), dependencies=())
        verdict = check(mission, plan, Situation(self._course.now, {each.id: state}, {}))
        # It has to come down somewhere, short of charge or away from its `end` as it may be.
        if any(fault.rule not in ("battery", "sequence") for fault in verdict.violations):
            return []
        return [*way.legs, *legs_for([step], travel, place, time, each.waypoint_ids)]

    def _landing_short(self, legs: list[Leg], least: int) -> list[Leg]:
        """Along `legs` for as long as the charge allows, and then down, under power."""
        each, course = self._each, self._course
        descent = each.travel.descent_time(max(0.0, each.berth.layer - each.home_alt))
        spare = (each.charge - self._board.levels.last_resort) * each.energy.least_endurance
        until, flown = each.measured_at + spare - descent, legs[:least]
        for leg in legs[least:]:
            left = until - course.end_of(flown)[1]
            if leg.action == WaypointAction.LAND or left <= 0:
                break
            if left < (takes := each.time_along(leg)):
                flown.append(leg.cut_at(left / takes))
                break
            flown.append(leg)
        place, time = course.end_of(flown)
        return [*flown, self._descent(place, place._replace(alt=each.home_alt), time, None)]

    def _descent(self, start: Point, ground: Point, time: float, station: str | None) -> Leg:
        takes = self._each.travel.descent_time(max(0.0, start.alt - ground.alt))
        leg = self._course.new_leg(start, ground)
        return replace(
            leg, action=WaypointAction.LAND, station=station, travel_time=takes, due=time + takes
        )


def _is_in_column(place: Point, above_pad: Point) -> bool:
    """Stopped in its own climb or descent, a vehicle need not go up to its layer again."""
    return math.dist(place.xy, above_pad.xy) < _OVER_PAD and place.alt < above_pad.alt
