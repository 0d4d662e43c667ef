"""Walks a `collect` vehicle through its one sortie: payloads' cost, locations and heights."""

import math
from collections.abc import Sequence

from uav_mission_planner.checking import timing
from uav_mission_planner.checking.fittings import on_board
from uav_mission_planner.checking.flight import FlightWalker, Observation
from uav_mission_planner.checking.geometry import Boundaries
from uav_mission_planner.checking.verdict import TOLERANCE
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import Mission, Point, Station, Target, Vehicle
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Situation


class SortieWalker(FlightWalker):
    def __init__(
        self,
        mission: Mission,
        boundaries: Boundaries,
        vehicle: Vehicle,
        situation: Situation,
        fitted: Sequence[str],
        *,
        is_replan: bool,
        may_end_anywhere: bool,
    ) -> None:
        start = situation.vehicles[vehicle.id]
        self._under_way = situation.has_launched(vehicle.id)
        self._has_landed = self._under_way and start.station is not None
        excused = may_end_anywhere or self._has_landed
        super().__init__(
            mission, boundaries, vehicle, start, is_replan=is_replan, may_end_anywhere=excused
        )
        payloads = mission.payloads_on(vehicle, on_board(vehicle, situation, fitted))
        self._cost = sum(each.endurance_cost for each in payloads.values())
        self._time_aloft = 0.0
        self._may_be_late = start.station is None or situation.now > 0

    def _take_off(self, step: Step, station: Station) -> None:
        if self._has_landed:
            self._fail("sequence", "the vehicle has flown its one sortie")
        super()._take_off(step, station)

    def _swap(self, step: Step, station: Station) -> None:
        self._fail("sequence", "a collect mission has one sortie on one battery, and no swaps")

    def _land(self, step: Step, station: Station) -> None:
        super()._land(step, station)
        self._has_landed = True
        flight, duration = self._flight, self._mission.duration or math.inf
        # One that only goes home must be let down, however late it has become.
        if step.end > duration + TOLERANCE and (flight.observations or not self._may_be_late):
            self._fail(
                "time", f"lands at {step.end:g} s, after the mission's end at {duration:g} s"
            )
        if self._under_way or any(each.rule == "battery" for each in flight.violations):
            return
        usable = flight.start.charge - self._mission.safety.reserve
        allowed = usable * self._type.endurance - self._cost
        if self._time_aloft > allowed + TOLERANCE:
            text = (
                f"flies for {self._time_aloft:.1f} s, and with its sensors may for {allowed:.1f} s"
            )
            self._fail("battery", text)

    def _spend(self, seconds: float) -> None:
        """Payloads drain the battery evenly, so that a full one lasts their cost less."""
        self._time_aloft += seconds
        endurance = self._type.endurance
        super()._spend(seconds * endurance / max(endurance - self._cost, TOLERANCE))

    def _over(self, station: Station, step: Step, default_alt: float) -> Point:
        """Without a take-off or landing to speak of, the legs begin and end on the ground."""
        place = super()._over(station, step, default_alt)
        return place._replace(alt=station.place.alt) if self._mission.idealised else place

    def _observe(self, step: Step) -> None:
        target = self._mission.target_by_id.get(step.target or "")
        if target is None:
            super()._observe(step)
            return
        index = self._location(step, target)
        site, (floor, ceiling) = target.sites[index], self._heights
        any_height = floor if self._mission.idealised else min(max(self._place.alt, floor), ceiling)
        place = step.place or Point(site.x, site.y, any_height if site.alt is None else site.alt)
        if (away := math.dist(place.xy, site[:2])) > TOLERANCE:
            self._fail("place", f"is {away:.1f} m from the location")
        if site.alt is not None and abs(place.alt - site.alt) > TOLERANCE:
            self._fail("height", f"is at {place.alt:g} m, and the location at {site.alt:g} m")
        if not floor - TOLERANCE <= place.alt <= ceiling + TOLERANCE:
            self._fail("height", f"observes at {place.alt:g} m, outside {floor:g} to {ceiling:g} m")
        self._fly_to(place, step, comes_to_rest=True)
        if self._keeps_track:
            self._flight.track.move(step.start, step.end, place, place)
        self._flight.observations.append(Observation(step, place, self._label, location=index))

    def _location(self, step: Step, target: Target) -> int:
        sites, place = target.sites, step.place
        if step.location is not None:
            if 0 <= step.location < len(sites):
                return step.location
            self._fail("reference", f"its locations are 0 to {len(sites) - 1}, not {step.location}")
        elif place is not None:
            spots = [(s.x, s.y, place.alt if s.alt is None else s.alt) for s in sites]
            return min(range(len(sites)), key=lambda index: math.dist(place, spots[index]))
        elif len(sites) > 1:
            self._fail("reference", f"must say which of {len(sites)} locations, in 'location'")
        return 0

    def _fly_to(self, place: Point, step: Step, *, comes_to_rest: bool) -> None:
        if step.layer is None:
            super()._fly_to(place, step, comes_to_rest=comes_to_rest)
            return
        origin, track = self._place, self._flight.track
        joined, over = origin._replace(alt=step.layer), place._replace(alt=step.layer)
        self._check_height(joined)
        joining, leaving = self._shift(origin, joined), self._shift(over, place)
        arrival = step.start - leaving
        if self._time + joining > arrival + TOLERANCE:
            self._fail("time", f"the changes of height before it take {joining + leaving:.2f} s")
        if self._on_first_leg and joining:
            self._flight.joins_its_height = True
        elif self._keeps_track:
            track.move(self._time, self._time + joining, origin, joined)
        self._spend(joining)
        self._time, self._place = self._time + joining, joined
        super()._fly_to(over, step._replace(start=arrival), comes_to_rest=True)
        if self._keeps_track:
            track.move(arrival, step.start, over, place)
        self._place = place

    def _shift(self, start: Point, end: Point) -> float:
        """Straight up or down, from rest to rest."""
        rise = end.alt - start.alt
        if abs(rise) < dynamics.SAME_PLACE + 1e-5:
            return 0.0
        settling = 0.0 if self._mission.idealised else dynamics.SETTLE_TIME
        return timing.change_height(self._type, rise) + settling
