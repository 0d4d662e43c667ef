"""A schedule's frame: each vehicle's sorties, with their stations and starts, but no new visits."""

import heapq
import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from uav_mission_planner.model.plan import Step
from uav_mission_planner.planners.itinerary import Itinerary
from uav_mission_planner.planners.monitor.reach import start_base
from uav_mission_planner.planners.monitor.search.problem import (
    SORTIE,
    UNKNOWN_PRICE,
    Problem,
    Schedule,
)
from uav_mission_planner.planners.monitor.sorties import Instance, horizon_with
from uav_mission_planner.planners.monitor.tables import Ints

_MOST_SORTIES = 2000


@dataclass
class _Sortie:
    origin: int
    battery: float
    points: list[int] = field(default_factory=list)
    start: float | None = None
    """If an earlier plan gives it."""


def first_away(instance: Instance) -> int | None:
    """A crew that has no picture yet must not be left watching the whole fleet wait."""
    request, fleet = instance.request, instance.fleet.itineraries
    if request.mission.idealised or request.situation.visits:
        return None
    return max(range(len(fleet)), key=lambda v: max(0.0, fleet[v].flight_time))


def is_flyable(problem: Problem, v: int, origin: int, points: list[int], destination: int) -> bool:
    """As far as the ways out and home go."""
    legs, count = problem.legs, len(problem.seen)
    return not points or math.isfinite(
        legs.out[v, origin - count, points[0]] + legs.home[v, destination - count, points].max()
    )


def schedule_of(
    instance: Instance,
    rows: Sequence[Mapping[str, float]],
    visits: Sequence[int],
    spares: Ints,
    horizon: float,
) -> Schedule:
    """`rows` have the fields of the sorties that do not follow from their vehicles."""
    sorties, types = np.zeros(len(rows), dtype=SORTIE), list(instance.request.mission.types)
    for name in rows[0]:
        sorties[name] = [row[name] for row in rows]
    owners, fleet = sorties["vehicle"], instance.fleet.itineraries
    sorties["vehicle_class"] = instance.tables.vehicle_class[owners]
    sorties["type_"] = np.array([types.index(each.vehicle.type.name) for each in fleet])[owners]
    sorties["service"] = instance.tables.service_time[owners]
    changes = (owners[1:] != owners[:-1]).tolist()
    sorties["is_first"], sorties["is_last"] = [True, *changes], [*changes, True]
    sorties["is_open"], sorties["price"] = True, UNKNOWN_PRICE
    return Schedule(sorties, np.array(visits, dtype=np.uint32), spares, horizon)


class Framer:
    """Gives out the spares. Each vehicle can at all times fly its sorties, bare, and get home."""

    def __init__(self, instance: Instance, problem: Problem) -> None:
        self._instance, self._problem = instance, problem
        mission, fleet = instance.request.mission, instance.fleet
        self._count, self._duration = len(instance.points), mission.duration
        self._stations = {station.id: s for s, station in enumerate(mission.stations)}
        self._types = [list(mission.types).index(e.vehicle.type.name) for e in fleet.itineraries]
        self._spares = np.array(
            [[max(0, fleet.stock[s, type_]) for s in self._stations] for type_ in mission.types]
        )
        self._chains = [
            [_Sortie(self._count + start_base(mission, each), max(0.0, each.flight_time))]
            for each in fleet.itineraries
        ]
        self._first_away = first_away(instance)
        for v, each in enumerate(fleet.itineraries):
            if (reserved_swap := fleet.reserved_swaps.get(each.vehicle.id)) is not None:
                self._spares[self._types[v], self._stations[reserved_swap]] += 1
                self._swap(v, self._stations[reserved_swap])

    def adopt(self, steps: Mapping[str, Sequence[Step]]) -> None:
        """Takes over an earlier plan, as far as its swaps are still possible."""
        index: dict[str | None, int] = {t.id: p for p, t in enumerate(self._instance.points)}
        for v, itinerary in enumerate(self._instance.fleet.itineraries):
            chain, at = self._chains[v], 0
            can_picture = self._problem.legs.can_picture[v].tolist()
            for step in steps.get(itinerary.vehicle.id, ()):
                sortie = chain[at]
                if step.action == "takeoff" and sortie.start is None:
                    sortie.start = step.start
                elif step.action == "observe":
                    p = index.get(step.target)
                    if p is not None and can_picture[p] and [p] != sortie.points[-1:]:
                        sortie.points.append(p)
                elif step.action == "swap":
                    if not (
                        sortie.points or sortie.battery < itinerary.travel.energy.flight_time(1.0)
                    ):
                        continue
                    at += 1
                    if at == len(chain) and not self._swap_near(v, str(step.station)):
                        break

    def give_out_spares(self, draw: random.Random | None = None) -> None:
        """Each to the vehicle of its type that runs out first, at the nearest station.

        With `draw`, often to another, and elsewhere.
        """
        batteries, stations = self._instance.tables.battery, list(self._stations)
        handicaps = [draw.gauss(0, 0.7) * each if draw else 0.0 for each in batteries]
        queue = [(self._runs_out(v) + handicap, v) for v, handicap in enumerate(handicaps)]
        heapq.heapify(queue)
        for _ in range(_MOST_SORTIES):
            if not queue:
                break
            v = heapq.heappop(queue)[1]
            # A vehicle that swaps early can do with one more than it takes to fly until the end.
            early = batteries[v] * draw.random() ** 2 if draw else 0.0
            is_needed = self._duration is None or self._runs_out(v) - early < self._duration
            wanted = draw.choice(stations) if draw and draw.random() < 0.3 else None
            if is_needed and self._swap_near(v, wanted):
                heapq.heappush(queue, (self._runs_out(v) + handicaps[v], v))

    def schedule(self, waits: Sequence[float]) -> Schedule:
        """Time to spare is shared out among a vehicle's sorties.

        By vehicle, `waits` tells how much of the first one's share comes before it.
        """
        instance = self._instance
        swaps = [len(chain) - 1 for chain in self._chains]
        horizon = float(horizon_with(instance.request, instance.fleet, swaps))
        rows = [
            row
            for v, itinerary in enumerate(instance.fleet.itineraries)
            for row in self._rows(v, itinerary, horizon, waits[v])
        ]
        visits = [p for chain in self._chains for sortie in chain for p in sortie.points]
        return schedule_of(instance, rows, visits, self._spares.copy(), horizon)

    def _runs_out(self, v: int) -> float:
        """When it could leave with a further battery."""
        chain, itinerary = self._chains[v], self._instance.fleet.itineraries[v]
        swapping = len(chain) * itinerary.vehicle.type.swap_time
        return itinerary.time + chain[0].battery + (len(chain) - 1) * chain[-1].battery + swapping

    def _swap_near(self, v: int, wanted: str | None) -> bool:
        tables, last = self._instance.tables, self._chains[v][-1]
        ways = tables.home_time[v, :, last.origin]
        usable = (self._spares[self._types[v]] > 0) & tables.may_swap_at[v] & (ways <= last.battery)
        if not usable.any():
            return False
        station = self._stations.get(wanted or "")
        if station is None or not usable[station]:
            station = int(np.where(usable, ways, np.inf).argmin())
        self._swap(v, station)
        return True

    def _swap(self, v: int, station: int) -> None:
        self._spares[self._types[v], station] -= 1
        self._chains[v].append(_Sortie(self._count + station, self._instance.tables.battery[v]))

    def _rows(
        self, v: int, itinerary: Itinerary, horizon: float, wait: float
    ) -> list[dict[str, float]]:
        chain, type_, legs = self._chains[v], itinerary.vehicle.type, self._problem.legs
        share = max(0.0, horizon - self._runs_out(v) + type_.swap_time) / len(chain)
        destinations = [*(s.origin for s in chain[1:]), self._count + len(self._stations)]
        rows: list[dict[str, float]] = []
        soonest = usual = itinerary.time
        usual += wait * share
        for sortie, destination in zip(chain, destinations, strict=True):
            cannot_wait = not rows and (itinerary.station is None or v == self._first_away)
            start = max(soonest, usual if sortie.start is None else sortie.start)
            start = soonest if cannot_wait else start
            bare = legs.home[v, destination - self._count, sortie.origin]
            battery = max(sortie.battery, bare)  # which rounding can make a little longer
            if rows:
                rows[-1]["allowance"] = min(
                    rows[-1]["battery"], start - rows[-1]["start"] - type_.swap_time + 1e-9
                )
            if not is_flyable(self._problem, v, sortie.origin, sortie.points, destination):
                sortie.points.clear()
            rows.append(
                {
                    "vehicle": v,
                    "origin": sortie.origin,
                    "destination": destination,
                    "size": len(sortie.points),
                    "start": start,
                    "earliest": itinerary.time,
                    "latest": start if cannot_wait else math.inf,
                    "due": math.inf,
                    "battery": battery,
                    "allowance": battery,
                    "swap_time": type_.swap_time,
                }
            )
            soonest = start + bare + type_.swap_time
            usual = start + battery + type_.swap_time + share * (1 + wait * cannot_wait)
        return rows
