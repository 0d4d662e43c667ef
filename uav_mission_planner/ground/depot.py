"""A plan's books of the batteries and the crews. Landings must be entered in order of time."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterable

from uav_mission_planner.ground.shelf import Place, Shelf
from uav_mission_planner.model.batteries import Spare
from uav_mission_planner.model.mission import Mission, VehicleType
from uav_mission_planner.model.plan import Step

_DECIMALS = 1e6  # of a plan file; a charge is rounded down to them, so that none is made up
_ROUNDING = 1e-6  # s


class Depot:
    def __init__(self, mission: Mission, spares: Iterable[Spare]) -> None:
        self._mission, by_place = mission, defaultdict(list)
        self._busy: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
        for spare in spares:
            by_place[spare.station, spare.type].append(spare)
            if spare.until < math.inf:
                ends = spare.until + mission.types[spare.type].swap_time
                self._busy[spare.station].append((spare.until, ends))
        places = ((station.id, name) for station in mission.stations for name in mission.types)
        self.shelves: dict[Place, Shelf] = {p: Shelf.at(mission, p, by_place[p]) for p in places}

    def copy(self) -> "Depot":
        twin = copy.copy(self)
        twin.shelves = {place: shelf.copy() for place, shelf in self.shelves.items()}
        twin._busy = copy.deepcopy(self._busy)
        return twin

    def full_swap(self, old: Spare, last: float = math.inf) -> Step | None:
        """As soon as a battery is full, and the crew is free, if that is by the `last` time."""
        return self.swap(old, (old.since, last), 1.0, 1.0, -1.0)

    def swap(
        self, old: Spare, times: tuple[float, float], wanted: float, least: float, gain: float
    ) -> Step | None:
        """Books a battery for the vehicle that has landed with `old`, if one has `gain` more.

        That is a full one if its swap can begin by the first of the `times`, or else one with the
        charge that is `wanted`, or else the fullest. It waits until the second only for the `least`
        charge. If the vehicle has no battery, `old` has no name.
        """
        (by, last), has_old = times, bool(old.battery)
        place, type_ = (old.station, old.type), self._mission.types[old.type]
        shelf = self.shelves[place].copy()
        landed = shelf.put(old) if has_old else old.since
        self._busy[old.station] = [each for each in self._busy[old.station] if each[1] > old.since]

        def turn(charge: float, earliest: float = landed) -> float:
            charge = min(1.0, math.ceil(charge * _DECIMALS) / _DECIMALS)
            return self._turn(old.station, type_, max(earliest, shelf.time_of(charge)))

        # One that will not be full in time stays on its charger for as long as it can.
        starts = (
            turn(1.0),
            turn(wanted, max(landed, by) if shelf.chargers else landed),
            turn(wanted),
        )
        in_time = (start for start in starts if start <= by + _ROUNDING)
        # Without chargers, waiting brings nothing.
        start = next(in_time, turn(least, max(landed, by) if shelf.chargers else landed))
        if math.isinf(start) or start > last:
            return None
        charges = shelf.charges(start + _ROUNDING)
        battery = max(charges, key=charges.__getitem__)
        charge = math.floor(charges[battery] * _DECIMALS + _ROUNDING) / _DECIMALS
        if has_old and charge <= old.charge + gain:
            return None
        shelf.book(battery, start)
        self.shelves[place] = shelf
        self._busy[old.station].append((start, end := start + type_.swap_time))
        unloads_at = landed if has_old and landed < start else None
        return Step(
            "swap", start, end, old.station, charge=charge, battery=battery, unloads_at=unloads_at
        )

    def _turn(self, station: str, type_: VehicleType, earliest: float) -> float:
        """The first time from then on at which the crew has a hand free for a whole swap."""
        crew, busy = self._mission.station_by_id[station].crew, self._busy[station]
        if crew is None or not type_.swap_time:
            return earliest

        def is_free(start: float) -> bool:
            end = start + type_.swap_time - _ROUNDING
            moments = (start, *(begins for begins, _ in busy if start < begins < end))
            return all(sum(a <= moment < b for a, b in busy) < crew for moment in moments)

        return next(
            filter(is_free, sorted(max(earliest, end) for _, end in [(0, earliest), *busy]))
        )
