"""The fewest aircraft, batteries and chargers with which every `max_gap` is kept.

They are added for the commonest type, at the station where its first vehicle starts. The search
takes it that more of anything never hurts.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import count
from typing import NamedTuple

from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.sizing import fleets

_MORE_AIRCRAFT = 8
_MOST_BATTERIES = 2000


class Means(NamedTuple):
    """Of one type."""

    aircraft: int
    batteries: int
    """With those in the aircraft."""
    chargers: int
    crew: int | None


class Needs:
    def __init__(self, mission: Mission, plan: Callable[[Mission], Plan]) -> None:
        self._mission, self._plan = mission, plan
        (self.type_name, aircraft), *_ = Counter(
            v.type.name for v in mission.vehicles
        ).most_common()
        self._own = [each for each in mission.vehicles if each.type.name == self.type_name]
        self._station = station = mission.station_by_id[fleets.home_of(mission, self._own[0])]
        self.station = station.id
        batteries = aircraft + station.batteries.get(self.type_name, 0)
        self.given = Means(
            aircraft, batteries, station.chargers.get(self.type_name, 0), station.crew
        )
        self._keeps_gaps = cache(self._try)

    def least(self, *, beyond_the_given: bool) -> Means | None:
        """Aircraft count most, then batteries, then chargers. None if no such fleet will do."""
        given = self.given
        # Without a charger, a mission that has no end would end with its batteries.
        fewest = Means(1, 1, int(self._mission.is_endless and given.chargers > 0), given.crew)
        floor = given if beyond_the_given else fewest
        fleet_sizes = range(floor.aircraft, given.aircraft + _MORE_AIRCRAFT + 1)
        crew = given.crew
        if not self._keeps_gaps(self._ample(fleet_sizes[-1], crew)):
            crew = crew and fleet_sizes[-1]
            if not self._keeps_gaps(self._ample(fleet_sizes[-1], crew)):
                return None
        means = next(filter(self._keeps_gaps, (self._ample(n, crew) for n in fleet_sizes)))
        spares = floor.batteries - floor.aircraft
        least = means._replace(
            batteries=means.aircraft + spares, chargers=floor.chargers, crew=given.crew
        )
        for field in ("batteries", "chargers", "crew"):
            means = self._lowered(means, field, getattr(least, field))
        return means

    def _ample(self, aircraft: int, crew: int | None) -> Means:
        """Enough for each aircraft to fly without a break."""
        mission, type_ = self._mission, self._mission.types[self.type_name]
        sortie = (1 - mission.safety.reserve) * type_.endurance
        if self.given.chargers:
            spares = chargers = aircraft * math.ceil(
                (type_.charge_time or 0.0) / type_.endurance + 1
            )
        else:
            lasts = mission.duration or fleets.battery_life(mission)
            spares, chargers = aircraft * math.ceil(lasts / sortie), 0
        spares = max(min(spares, _MOST_BATTERIES), self.given.batteries - self.given.aircraft)
        return Means(aircraft, aircraft + spares, max(chargers, self.given.chargers), crew)

    def _lowered(self, means: Means, field: str, least: int | None) -> Means:
        low, high = least, getattr(means, field)
        while low is not None and low < high:
            middle = (low + high) // 2
            if self._keeps_gaps(means._replace(**{field: middle})):
                high = middle
            else:
                low = middle + 1
        return means._replace(**{field: high})

    def _try(self, means: Means) -> bool:
        mission, name, station = self._mission, self.type_name, self._station
        others = [each for each in mission.vehicles if each not in self._own[means.aircraft :]]
        names = (f"extra{n}" for n in count(1) if f"extra{n}" not in mission.vehicle_by_id)
        more = range(means.aircraft - len(self._own))
        vehicles = (
            *others,
            *(fleets.copy_of(mission, self._own[0], next(names), name) for _ in more),
        )
        changed = replace(
            station,
            batteries={**station.batteries, name: means.batteries - means.aircraft},
            chargers={**station.chargers, name: means.chargers} if station.chargers else {},
            crew=means.crew,
        )
        stations = tuple(changed if each is station else each for each in mission.stations)
        try:
            return not self._plan(
                replace(mission, vehicles=vehicles, stations=stations)
            ).missed_gaps
        except InfeasibleError:
            return False
