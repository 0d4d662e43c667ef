"""The batteries of one type that lie at one station, and how they charge.

Chargers take them in the order in which they came, and each keeps its charger until it is full or
is taken. So one that comes later never delays one that is there, and a battery that comes with
more charge than was reckoned makes none of them later.
"""

import heapq
import math
from collections.abc import Iterable, Iterator

from uav_mission_planner.model.batteries import Spare
from uav_mission_planner.model.mission import Mission

Place = tuple[str, str]
"""A station's id and a vehicle type."""

_APART = 0.01  # s between two arrivals, so that their order survives a plan file


class Shelf:
    def __init__(self, chargers: int, charge_time: float, spares: Iterable[Spare] = ()) -> None:
        self.chargers, self.charge_time = chargers, charge_time
        self.spares = sorted(spares, key=lambda spare: spare.since)

    @classmethod
    def at(cls, mission: Mission, place: Place, spares: Iterable[Spare] = ()) -> "Shelf":
        station, type_name = place
        chargers = mission.station_by_id[station].chargers.get(type_name, 0)
        own = (each for each in spares if (each.station, each.type) == place)
        return cls(chargers, mission.types[type_name].charge_time or math.inf, own)

    def copy(self) -> "Shelf":
        return Shelf(self.chargers, self.charge_time, self.spares)

    def turns(self) -> Iterator[tuple[Spare, float]]:
        """Each battery, and when it gets a charger; never, if it needs none or there is none."""
        free = [-math.inf] * min(self.chargers, len(self.spares))
        for spare in self.spares:
            begins = max(spare.since, free[0]) if free and spare.charge < 1 else math.inf
            if begins < spare.until:
                heapq.heapreplace(free, min(spare.until, self.reaches(spare, begins, 1.0)))
            yield spare, begins

    def charges(self, time: float) -> dict[str, float]:
        """Of those that are there by then, and are not booked."""
        return {
            spare.battery: self._charge(spare, begins, time)
            for spare, begins in self.turns()
            if spare.until == math.inf and spare.since <= time
        }

    def time_of(self, charge: float) -> float:
        """When the first battery that is not booked holds so much."""
        free = (each for each in self.turns() if each[0].until == math.inf)
        return min((self.reaches(*each, charge) for each in free), default=math.inf)

    def put(self, spare: Spare) -> float:
        """Returns when it joins the queue, which is behind all that are in it."""
        since = max(spare.since, self.spares[-1].since + _APART if self.spares else -math.inf)
        self.advance(spare.since)
        self.spares.append(spare._replace(since=since))
        return since

    def book(self, battery: str, time: float) -> None:
        self.spares = [
            each._replace(until=time) if (each.battery, each.until) == (battery, math.inf) else each
            for each in self.spares
        ]

    def advance(self, time: float) -> None:
        """Nothing earlier is asked after this."""
        self.spares = [
            spare._replace(charge=self._charge(spare, begins, time), since=time)
            if spare.since < time and spare.charge < 1
            else spare
            for spare, begins in self.turns()
            if spare.until > time
        ]

    def _charge(self, spare: Spare, begins: float, time: float) -> float:
        if time >= self.reaches(spare, begins, 1.0):
            return 1.0
        return spare.charge + max(0.0, time - begins) / self.charge_time

    def reaches(self, spare: Spare, begins: float, charge: float) -> float:
        lacks = charge - spare.charge
        return begins + lacks * self.charge_time if lacks > 0 else spare.since
