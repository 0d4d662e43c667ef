"""Spaces the landings of one vehicle type evenly, at the rate that its charge can keep up."""

import math
from collections.abc import Sequence

from uav_mission_planner.ground.depot import Depot
from uav_mission_planner.planners.itinerary import Itinerary
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.roster.slots import Pace

_SAVED_FOR = 12 * 3600.0  # s, over which a mission without an end uses up the charge that it holds
_LEAST_RATE = 1e-3


class Metronome:
    def __init__(
        self, request: Request, depot: Depot, fleet: Sequence[Itinerary], pace: Pace
    ) -> None:
        mission, now, self._pace, self._depot = request.mission, request.situation.now, pace, depot
        self._type, self._reserve = fleet[0].vehicle.type, mission.safety.reserve
        self._places = [
            (station.id, self._type.name)
            for station in mission.stations
            if any(each.travel.can_land_at(station.id) for each in fleet)
        ]
        self._end = (mission.duration or math.inf) + request.situation.goes_on_for
        self.length = pace.share * max(each.travel.energy.flight_time(1.0) for each in fleet)
        self.on_board = {each.vehicle.id: max(0.0, each.flight_time) for each in fleet}
        """By vehicle, the seconds of flight in it that no slot has yet."""
        self._most_aloft = len(fleet) * self.length / (self.length + self._type.swap_time or 1.0)
        self._last, self._openings = now + self.length / 2, 0
        aloft = min(len(fleet), self.length / (self._headway(self.length, now) or 1e-9))
        if now + self.length >= self._end:
            aloft, self._gap = len(fleet), 0.0
        else:
            crews = (mission.station_by_id[station].crew for station, _ in self._places)
            hands = min(sum(crew or len(fleet) for crew in crews), max(1, len(fleet) - 1))
            gap = max(self._headway(self.length, now), self._type.swap_time / max(1, hands))
            self._gap = pace.stagger * min(gap, self.length)
        self._openings = max(1, int(aloft + 0.25))
        self._last = now + self.length - self._openings * self._gap

    def next_landing(self, length: float, time: float, *, opens: bool) -> float:
        """Of a sortie that is booked at `time`. One that `opens` the roster may be cut to fit."""
        return self._last + (self._gap if opens else self._headway(length, time))

    @property
    def has_openings(self) -> bool:
        return self._openings > 0

    def note_landing(self, time: float) -> None:
        self._last, self._openings = max(self._last, time), self._openings - 1

    def _headway(self, length: float, time: float) -> float:
        if self._pace.headway is not None:
            return self._pace.headway
        if math.isinf(self._pace.load):
            return 0.0
        return length / max(_LEAST_RATE, min(self._most_aloft, self._pace.load * self._rate(time)))

    def _rate(self, time: float) -> float:
        """How many vehicles the charge that is left keeps in the air until the end."""
        type_, shelves = self._type, [self._depot.shelves[place] for place in self._places]
        charges = (charge for shelf in shelves for charge in shelf.charges(time).values())
        stored = sum(max(0.0, charge - self._reserve) for charge in charges) * type_.endurance
        stored += sum(self.on_board.values())
        supply = sum(shelf.chargers / shelf.charge_time for shelf in shelves) * type_.endurance
        if math.isinf(self._end):
            return supply + stored / _SAVED_FOR if supply else math.inf
        # What is charged during the last sorties comes too late for any.
        stored += supply * max(0.0, self._end - time - self.length)
        return stored / max(1.0, self._end - self._last + self.length / 2)
