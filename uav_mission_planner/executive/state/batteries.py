"""The battery supply: where each battery is, what it should hold by now, and what was swapped.

No charger reports to us. The books reckon with the type's `charge_time`, and learn better from what
each battery turns out to hold once it is in a vehicle.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from uav_mission_planner.ground.shelf import Place, Shelf
from uav_mission_planner.model.batteries import Spare, battery_name, first_batteries
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.situation import Situation

_WORTH_FLYING = 0.15  # of a battery, above the reserve
_EMPTIER = 0.1  # of a battery; a gauge at rest is off by less
_SLOWEST, _RECOVERS_BY = 0.2, 0.02  # shares of the stated rate of charge
_STILL_BUSY_FOR = 10.0  # s, for which a swap that is overdue is taken to go on


class Swap(NamedTuple):
    time: float
    vehicle: str
    station: str


class Fitting(NamedTuple):
    """A battery that is going into a vehicle, or has not yet been read there."""

    spare: Spare
    """With the charge that it should have, and since when the crew is at it."""
    came_with: float
    is_confirmed: bool = False


class BatterySupply:
    def __init__(self, mission: Mission) -> None:
        self._mission, self._stock = mission, Counter(Situation.at_start(mission).stock)
        on_board, spares = first_batteries(mission)
        self.on_board: dict[str, str | None] = dict(on_board)
        self.fittings: dict[str, Fitting] = {}
        self.swaps: Counter[str] = Counter()
        """By vehicle."""
        places = [(station.id, name) for station in mission.stations for name in mission.types]
        self.shelves = {place: Shelf.at(mission, place, spares) for place in places}
        self._rates = dict.fromkeys(places, 1.0)
        self._came_with: dict[str, float] = {}
        self._numbers = Counter(each.type.name for each in mission.vehicles)
        self._numbers.update(each.type for each in spares)

    def change(self, mission: Mission, now: float) -> None:
        before, self._mission = self._mission, mission
        for place, shelf in self.shelves.items() if mission.stations is not before.stations else ():
            if (count := Shelf.at(mission, place).chargers) != shelf.chargers:
                shelf.advance(now)
                shelf.chargers = count
                self._set_rate(place, 1.0)

    def add(self, place: Place, count: int, now: float) -> None:
        self._stock[place] += count
        for _ in range(count):
            self.shelves[place].spares.append(Spare(self._new_name(place[1]), *place, since=now))

    def unload(self, vehicle: str, place: Place, charge: float, now: float) -> None:
        """An unknown charge is taken as none."""
        if name := self.on_board[vehicle]:
            self._came_with[name] = charge = min(1.0, max(0.0, charge))
            self.shelves[place].put(Spare(name, *place, charge, now))
            self.on_board[vehicle] = None
            self.fittings.pop(vehicle, None)

    def fit(self, vehicle: str, place: Place, now: float, battery: str | None = None) -> Fitting:
        """Takes that battery off the shelf, or else the fullest."""
        shelf = self.shelves[place]
        charges = shelf.charges(now + 1.0)
        # A crew may swap in a battery that the supply never knew of.
        name = battery or max(charges, key=charges.__getitem__, default=None)
        name = name or self._new_name(place[1])
        shelf.book(name, now)
        shelf.advance(now)
        spare = Spare(name, *place, charges.get(name, 1.0), now)
        self.on_board[vehicle] = name
        self.fittings[vehicle] = Fitting(spare, self._came_with.pop(name, 1.0))
        return self.fittings[vehicle]

    def record(self, swap: Swap, type_name: str) -> None:
        """Of a swap that was not booked, the old battery is taken as empty."""
        place, fitting = (swap.station, type_name), self.fittings.get(swap.vehicle)
        self._stock -= Counter([place])
        self.swaps[swap.vehicle] += 1
        if fitting is None or fitting.is_confirmed:
            self.unload(swap.vehicle, place, 0.0, swap.time)
            fitting = self.fit(swap.vehicle, place, swap.time)
        self.fittings[swap.vehicle] = fitting._replace(is_confirmed=True)

    def read(self, vehicle: str, charge: float, now: float) -> bool:
        """Learns from what its new battery holds. True if that is less than it should."""
        spare, came_with, _ = self.fittings.pop(vehicle)
        place, gained = (spare.station, spare.type), spare.charge - came_with
        is_emptier, rate = charge < spare.charge - _EMPTIER, self._rates[place]
        if is_emptier and gained > _EMPTIER:
            # One charger of several may be at fault, and which one is not known.
            missing = min(1.0, (spare.charge - charge) / gained)
            slower = max(_SLOWEST, rate * (1 - missing / max(2, self.shelves[place].chargers)))
            self._doubt(place, slower / rate, now)
            self._set_rate(place, slower)
        elif gained > _EMPTIER and rate < 1:
            self.shelves[place].advance(now)
            self._set_rate(place, min(1.0, rate + _RECOVERS_BY))
        return is_emptier

    def as_learnt(self, mission: Mission) -> Mission:
        """With each type's `charge_time` as its slowest chargers seem to have it."""
        types = dict(mission.types)
        for name, each in mission.types.items():
            rate = min(rate for (_, type_name), rate in self._rates.items() if type_name == name)
            types[name] = replace(each, charge_time=each.charge_time and each.charge_time / rate)
        return replace(mission, types=types)

    def unreserved(self, reservations: Iterable[Place]) -> dict[Place, int]:
        """The spares that are worth flying, or will be."""
        if not self._mission.is_rostered:
            return dict(self._stock - Counter(reservations))
        least = self._mission.safety.reserve + _WORTH_FLYING
        counts = {
            place: shelf.chargers
            + sum(bool(shelf.chargers) or each.charge > least for each in shelf.spares)
            for place, shelf in self.shelves.items()
        }
        return dict(Counter(counts) - Counter(reservations))

    def spares(self, now: float) -> tuple[Spare, ...]:
        """As they are `now`. Those that are going in are booked, which keeps the crew busy."""
        spares = []
        for spare, *_ in (each for each in self.fittings.values() if not each.is_confirmed):
            began = self.swap_ends(spare, now) - self._mission.types[spare.type].swap_time
            spares.append(spare._replace(charge=1.0, since=began - 1.0, until=began))
        for shelf in (each.copy() for each in self.shelves.values()):
            shelf.advance(now)
            spares += shelf.spares
        return tuple(spares)

    def swap_ends(self, spare: Spare, now: float) -> float:
        swap_time = self._mission.types[spare.type].swap_time
        return max(spare.since + swap_time, now + min(swap_time, _STILL_BUSY_FOR))

    def checkpoint(self) -> dict[str, Any]:
        return {
            "on_board": dict(self.on_board),
            "fittings": {
                name: {**each._asdict(), "spare": _stored(each.spare)}
                for name, each in self.fittings.items()
            },
            "spares": [_stored(each) for shelf in self.shelves.values() for each in shelf.spares],
            "rates": [(*place, rate) for place, rate in self._rates.items() if rate < 1],
            "came_with": dict(self._came_with),
            "numbers": dict(self._numbers),
            "swaps": dict(self.swaps),
        }

    def resume(self, saved: Mapping[str, Any]) -> None:
        self.on_board, self._came_with = dict(saved["on_board"]), dict(saved["came_with"])
        self._numbers, self.swaps = Counter(saved["numbers"]), Counter(saved["swaps"])
        self.fittings = {
            name: Fitting(**{**each, "spare": Spare(**each["spare"])})
            for name, each in saved["fittings"].items()
        }
        spares = [Spare(**each) for each in saved["spares"]]
        self.shelves = {place: Shelf.at(self._mission, place, spares) for place in self.shelves}
        for station, type_name, rate in saved["rates"]:
            self._set_rate((station, type_name), rate)

    def _doubt(self, place: Place, share: float, now: float) -> None:
        """The others there have gained only that share of what was thought."""
        shelf = self.shelves[place]
        shelf.advance(now)
        for index, each in enumerate(shelf.spares):
            came_with = self._came_with.get(each.battery, each.charge)
            charge = came_with + share * (each.charge - came_with)
            shelf.spares[index] = each._replace(charge=charge, since=max(now, each.since))

    def _set_rate(self, place: Place, rate: float) -> None:
        self._rates[place] = rate
        self.shelves[place].charge_time = (
            self._mission.types[place[1]].charge_time or math.inf
        ) / rate

    def _new_name(self, type_name: str) -> str:
        self._numbers[type_name] += 1
        return battery_name(type_name, self._numbers[type_name])


def _stored(spare: Spare) -> dict[str, Any]:
    return {key: value for key, value in spare._asdict().items() if key != "until"}
