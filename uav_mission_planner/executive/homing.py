"""Ways down that need no solve: to a station, after a wait, or to the ground short of one."""

import math
from dataclasses import replace
from typing import NamedTuple

from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.checking.checker import check
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.course import Course
from uav_mission_planner.executive.legs import Leg, legs_for
from uav_mission_planner.model.fleet import WaypointAction
from uav_mission_planner.model.mission import Point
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

    def landing_charge(self, legs: list[Leg]) -> float:
        return self._each.charge_at(self._course.end_of(legs)[1])

    def soonest_landing(self, kept: list[Leg]) -> float:
        """When it could be down at an open station after `kept`; infinite if never."""
        place, time = self._course.end_of(kept)
        if kept and kept[-1].action == WaypointAction.LAND:
            return time
        travel = self._each.travel
        return time + min(travel.time_to_land(place, each.id) for each in travel.mission.stations)

    def after(self, kept: list[Leg], *, for_good: bool = False) -> list[Leg]:
        """`kept`, and the best way down from there. `for_good`: it needs no battery."""
        if kept and kept[-1].action == WaypointAction.LAND:
            return kept
        each, levels = self._each, self._board.levels
        spares = self._board.spare_batteries(each)

        def rank(way: _Way) -> tuple[int, float]:
            has_spare = spares.get((way.station, each.vehicle.type.name), 0) > 0
            suits = way.station == each.vehicle.end if for_good else has_spare
            if way.open and suits and way.charge >= levels.planned:
                return (0, way.time)
            if way.open and way.charge >= levels.last_resort:
                return (1, way.time)
            return (2, way.time)

        for way in sorted(self._ways(kept), key=rank):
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

    def _ways(self, kept: list[Leg]) -> list[_Way]:
        course, each, ways = self._course, self._each, []
        place, _ = course.end_of(kept)
        level = course.levelled(kept)
        for station in each.travel.mission.stations:
            travel = self._with_open(station.id)
            straight_down = _is_in_column(place, travel.above_pad(station.id))
            legs = kept if straight_down else level
            start, time = course.end_of(legs)
            if straight_down and travel.can_land_at(station.id):
                time += travel.descent_time(max(0.0, place.alt - station.place.alt))
            else:
                time += travel.time_to_land(start, station.id)
            if math.isfinite(time):
                ways.append(_Way(station.id, station.open, legs, time, each.charge_at(time)))
        return ways

    def _out_of_zones(self, kept: list[Leg]) -> list[Leg]:
        """`kept`, and on to the nearest edge if that ends where it may not be."""
        course, travel = self._course, self._each.travel
        if not travel.airspace.is_forbidden(course.end_of(kept)[0].xy):
            return kept
        legs = course.levelled(kept)
        place, time = course.end_of(legs)
        edge = Point(*travel.airspace.way_out(place.xy), place.alt)
        takes = travel.leg_time(math.dist(place, edge), 0, 0.0, stops=True)
        return [*legs, replace(course.new_leg(place, edge), travel_time=takes, due=time + takes)]

    def _with_open(self, station: str) -> Travel:
        travel = self._each.travel
        if travel.mission.station_by_id[station].open:
            return travel
        stations = tuple(replace(each, open=True) for each in travel.mission.stations)
        return Travel(replace(travel.mission, stations=stations), travel.vehicle, travel.berth)

    def _checked(self, way: _Way) -> list[Leg]:
        """Its legs; none if the checker will not have them."""
        each, travel = self._each, self._with_open(way.station)
        place, time = self._course.end_of(way.legs)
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
        plan = Plan(travel.mission.kind, (VehiclePlan(each.id, (step,)),))
        mission = replace(travel.mission, targets=())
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
            flown.append(leg if left >= leg.travel_time else leg.cut_at(left / leg.travel_time))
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
