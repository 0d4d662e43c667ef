"""Walks a vehicle through its sorties, on which it may leave its layer for each task."""

import math
from collections.abc import Sequence

from uav_mission_planner.checking import timing
from uav_mission_planner.checking.flight import FlightWalker, Observation
from uav_mission_planner.checking.verdict import TOLERANCE
from uav_mission_planner.model.mission import Point, Station
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.situation import Situation


class SortieWalker(FlightWalker):
    def _begin(self, situation: Situation, fitted: Sequence[str]) -> None:
        start = self._flight.start
        self._under_way = situation.has_launched(self._flight.vehicle.id)
        self._has_landed = self._under_way and start.station is not None
        self._end = None if self._has_landed else self._end
        self._sorties = 1 + situation.sorties_done.get(self._flight.vehicle.id, 0)
        self._may_be_late = start.station is None or situation.has_begun

    def _take_off(self, step: Step, station: Station) -> None:
        if self._has_landed and self._type.max_sorties > 1:
            self._fail("sequence", "a further sortie needs a swap first")
        elif self._has_landed:
            self._fail("sequence", "the vehicle has flown its one sortie")
        super()._take_off(step, station)

    def _swap(self, step: Step, station: Station) -> None:
        if (most := self._type.max_sorties) == 1:
            self._fail("sequence", f"a {self._mission.kind} mission has one sortie, and no swaps")
            return
        self._sorties += self._has_landed
        if self._sorties > most:
            self._fail("sequence", f"its type's max_sorties is {most}")
        super()._swap(step, station)
        self._has_landed = self._under_way = False

    def _land(self, step: Step, station: Station) -> None:
        super()._land(step, station)
        self._has_landed = True
        flight, duration = self._flight, self._mission.duration or math.inf
        # One that only goes home must be let down, however late it has become.
        if step.end > duration + TOLERANCE and (flight.observations or not self._may_be_late):
            self._fail(
                "time", f"lands at {step.end:g} s, after the mission's end at {duration:g} s"
            )

    def _over(self, station: Station, step: Step, default_alt: float) -> Point:
        """Without a take-off or landing to speak of, the legs begin and end on the ground."""
        place = super()._over(station, step, default_alt)
        return place._replace(alt=station.place.alt) if self._mission.idealised else place

    def _fly_to(self, place: Point, step: Step, *, comes_to_rest: bool) -> None:
        if step.layer is None or self._mission.terrain:
            super()._fly_to(place, step, comes_to_rest=comes_to_rest)
            return
        origin, track = self._place, self._flight.track
        joined, over = origin._replace(alt=step.layer), place._replace(alt=step.layer)
        self._check_height(joined)
        joining, leaving = (
            timing.shift(self._mission, self._type, b.alt - a.alt)
            for a, b in ((origin, joined), (over, place))
        )
        arrival = step.start - leaving
        if self._time + joining > arrival + TOLERANCE:
            self._fail("time", f"the changes of height before it take {joining + leaving:.2f} s")
        if self._on_first_leg and joining:
            self._flight.joins_its_height = True
            self._flight.joining.move(self._time, self._time + joining, origin, joined)
        elif self._keeps_track:
            track.move(self._time, self._time + joining, origin, joined)
        self._spend(joining)
        self._time, self._place = self._time + joining, joined
        super()._fly_to(over, step._replace(start=arrival), comes_to_rest=True)
        if self._keeps_track:
            track.move(arrival, step.start, over, place)
        self._place = place

    def _stay(self, step: Step, place: Point, location: int | None = None) -> None:
        self._fly_to(place, step, comes_to_rest=True)
        if self._keeps_track:
            self._flight.track.move(step.start, step.end, place, place)
        self._flight.observations.append(Observation(step, place, self._label, location=location))
