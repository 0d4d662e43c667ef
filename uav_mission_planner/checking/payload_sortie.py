"""Walks a `collect` vehicle through its sortie: payloads' cost, locations and heights."""

import math
from collections.abc import Sequence

from uav_mission_planner.checking.fittings import on_board
from uav_mission_planner.checking.geometry import Boundaries
from uav_mission_planner.checking.sortie import SortieWalker
from uav_mission_planner.checking.verdict import TOLERANCE
from uav_mission_planner.model.mission import Mission, Point, Station, Target, Vehicle
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Situation


class PayloadWalker(SortieWalker):
    def __init__(
        self,
        mission: Mission,
        boundaries: Boundaries,
        vehicle: Vehicle,
        situation: Situation,
        fitted: Sequence[str],
        **options: bool,
    ) -> None:
        super().__init__(mission, boundaries, vehicle, situation, **options)
        payloads = mission.payloads_on(vehicle, on_board(vehicle, situation, fitted))
        self._cost = sum(each.endurance_cost for each in payloads.values())
        self._time_aloft = 0.0

    def _land(self, step: Step, station: Station) -> None:
        super()._land(step, station)
        flight = self._flight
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
        self._stay(step, place, index)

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
