"""Times a fleet's sorties, as a simple temporal network of task starts and swaps."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from uav_mission_planner.planners.cooperate.instance import Instance, VehicleTables
from uav_mission_planner.planners.cooperate.legs import BASE

_ROUNDING = 1e-9

Stops = tuple[int, ...]
Sorties = tuple[Stops, ...]
"""One vehicle's. The first goes on from its state, and may be empty; the others follow swaps."""
_Lag = tuple[int, int, float]


class Turnaround(NamedTuple):
    """How a vehicle flies again."""

    tables: VehicleTables
    """From its station with a full battery, and back."""
    most: int
    """Further sorties."""
    station: str
    type: str
    swap_time: float
    may_begin: bool
    """Its first sortie has begun, so a swap may come before any task."""


class Supply(NamedTuple):
    """The batteries of one type at one station."""

    full_at: Sequence[float]
    """Of those that are there, in order."""
    chargers: Sequence[float]
    """When each comes free, in order."""
    charge_time: float
    """At most, of one that comes off."""


@dataclass(frozen=True)
class Problem:
    instance: Instance
    """Its vehicles' tables are those of their first sorties."""
    turnarounds: Sequence[Turnaround]
    supplies: Mapping[tuple[str, str], Supply]
    crews: Mapping[str, int | None]

    def tables(self, uav: int, sortie: int) -> VehicleTables:
        return self.turnarounds[uav].tables if sortie else self.instance.uavs[uav]


class Timetable(NamedTuple):
    cost: float
    starts: dict[int, float]
    """By task."""
    swaps: dict[tuple[int, int], float]
    """By vehicle, and the sortie that follows."""


class Span(NamedTuple):
    """A sortie that never waits, with each leg at its thrifty profile."""

    tasks: tuple[int, ...]
    out: float
    gaps: tuple[float, ...]
    """From each task's start to that of the next."""
    home: float
    """From the last one's."""
    fuel: float
    slack: float
    """How long it could loiter. Negative if it cannot be flown."""


class Timer:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._spans = problem, dict[tuple[int, bool, Stops], Span]()
        instance = problem.instance
        self._windows = list(zip(instance.earliest.tolist(), instance.latest.tolist(), strict=True))
        self.work = 0

    def span(self, uav: int, sortie: int, stops: Stops) -> Span:
        self.work += 1
        if (known := self._spans.get(key := (uav, sortie > 0, stops))) is not None:
            return known
        self.work += 5 * len(stops)
        tables, legs = self._problem.tables(uav, sortie), list(pairwise((BASE, *stops, BASE)))
        tasks = tuple(tables.task.item(stop) for stop in stops)
        out, *onward = (tables.leg_time.item(a, b, 0) for a, b in legs)
        dwells = map(self._problem.instance.dwell.item, tasks)
        *gaps, home = [sum(pair) for pair in zip(dwells, onward, strict=True)] or [0.0]
        fuel = sum(tables.leg_fuel.item(a, b, 0) for a, b in legs)
        fuel += sum(map(tables.stop_fuel.item, stops))
        slack = (tables.fuel - fuel) / max(tables.loiter_burn, _ROUNDING)
        self._spans[key] = Span(tasks, out, tuple(gaps), home, fuel, slack)
        return self._spans[key]

    def timetable(self, fleet: Sequence[Sorties]) -> Timetable | None:
        """Each sortie ends as soon as it can, and waits on the ground rather than in the air."""
        spans = {
            (uav, n): self.span(uav, n, stops)
            for uav, own in enumerate(fleet)
            for n, stops in enumerate(own)
            if stops
        }
        if any(span.slack < 0 for span in spans.values()):
            return None
        times = {task: self._windows[task][0] for span in spans.values() for task in span.tasks}
        limits = {task: self._windows[task][1] for task in times}
        lags: list[_Lag] = [e for e in self._problem.instance.lags if {*e[:2]} <= times.keys()]
        # The nodes of swaps and charges are negative, to tell them from those of tasks.
        swaps = {key: -2 * n - 2 for n, key in enumerate(spans) if key[1]}
        for (uav, n), span in spans.items():
            lags += self._enter(uav, span, spans.get((uav, n - 1)), swaps.get((uav, n)), times)
            self._limit(self._problem.tables(uav, n), span, limits)
        if not self._settle(times, limits, lags):
            return None
        if swaps:
            if (charging := self._charging(swaps, spans, times)) is None:
                return None
            lags += charging + self._queues(swaps, times)
            if not self._settle(times, limits, lags):
                return None
        # With time running backwards, the same pass finds the latest starts.
        fixed = {
            *(node for node in times if node < 0),
            *(span.tasks[-1] for span in spans.values()),
        }
        ends = {task: times[span.tasks[-1]] for span in spans.values() for task in span.tasks}
        latest = {n: -(times[n] if n in fixed else min(limits[n], ends[n])) for n in times}
        self._settle(latest, {}, [(b, a, gap) for a, b, gap in reversed(lags)])
        starts = {task: -latest[task] for task in ends}
        cost = self._cost(fleet, spans, starts)
        return Timetable(cost, starts, {key: times[node] for key, node in swaps.items()})

    def _enter(
        self, uav: int, span: Span, before: Span | None, swap: int | None, times: dict[int, float]
    ) -> list[_Lag]:
        first, last, tables = span.tasks[0], span.tasks[-1], self._problem.instance.uavs[uav]
        lags = list(zip(span.tasks, span.tasks[1:], span.gaps, strict=False))
        lags.append((last, first, -sum(span.gaps) - span.slack))
        if swap is None:
            times[first] = max(times[first], tables.ready_at + span.out)
            return lags
        times[swap] = tables.ready_at + (0.0 if before else tables.leg_time.item(BASE, BASE, 0))
        landing = [(before.tasks[-1], swap, before.home)] if before else []
        return [*landing, (swap, first, self._problem.turnarounds[uav].swap_time + span.out), *lags]

    def _limit(self, tables: VehicleTables, span: Span, limits: dict[int, float]) -> None:
        latest = self._problem.instance.horizon - span.home
        if tables.is_airborne:
            latest = min(latest, tables.ready_at + span.out + sum(span.gaps) + span.slack)
        limits[span.tasks[-1]] = min(limits[span.tasks[-1]], latest)

    def _charging(
        self,
        swaps: Mapping[tuple[int, int], int],
        spans: Mapping[tuple[int, int], Span],
        times: dict[int, float],
    ) -> list[_Lag] | None:
        """Swaps take the batteries in the order in which those are full. None for want of one."""
        charged, lags = defaultdict[tuple[str, str], list[int]](list), list[_Lag]()
        for (uav, n), swap in sorted(swaps.items(), key=lambda each: times[each[1]]):
            turnaround = self._problem.turnarounds[uav]
            place = (turnaround.station, turnaround.type)
            (full_at, chargers, lasts), queue = self._problem.supplies[place], charged[place]
            turn, full = len(queue), swap + 1
            queue.append(full)
            if chargers:
                free_at = chargers[turn] if turn < len(chargers) else -math.inf
                times[full] = max(times[swap], free_at) + lasts
                before = spans.get((uav, n - 1))
                lags += [(before.tasks[-1], full, before.home + lasts)] if before else []
                lags += (
                    [(queue[turn - len(chargers)], full, lasts)] if turn >= len(chargers) else []
                )
            if turn < len(full_at):
                times[swap] = max(times[swap], full_at[turn])
            elif chargers:
                lags.append((queue[turn - len(full_at)], swap, 0.0))
            else:
                return None
        return lags

    def _queues(self, swaps: Mapping[tuple[int, int], int], times: dict[int, float]) -> list[_Lag]:
        """A crew's hands take the swaps in turn, in the order of the landings."""
        waiting, lags = defaultdict(list), list[_Lag]()
        for (uav, _), node in sorted(swaps.items(), key=lambda each: times[each[1]]):
            turnaround = self._problem.turnarounds[uav]
            waiting[turnaround.station].append((node, turnaround.swap_time))
        for station, queue in waiting.items():
            if crew := self._problem.crews[station]:
                turns = zip(queue, queue[crew:], strict=False)
                lags += ((first, then, lasts) for (first, lasts), (then, _) in turns)
        return lags

    def _settle(self, times: dict[int, float], limits: dict[int, float], lags: list[_Lag]) -> bool:
        """Bellman and Ford's method. False if the lags and limits contradict each other."""
        for _ in range(len(times) + 1):
            self.work += len(lags)
            has_moved = False
            for earlier, later, gap in lags:
                if (time := times[earlier] + gap) > times[later] + _ROUNDING:
                    times[later], has_moved = time, True
            if any(times[node] > limit + _ROUNDING for node, limit in limits.items()):
                return False
            if not has_moved:
                return True
        return False

    def _cost(
        self,
        fleet: Sequence[Sorties],
        spans: Mapping[tuple[int, int], Span],
        starts: Mapping[int, float],
    ) -> float:
        instance, fuel, finish = self._problem.instance, 0.0, 0.0
        for (uav, n), span in spans.items():
            tables, last = self._problem.tables(uav, n), starts[span.tasks[-1]]
            since = tables.ready_at + span.out if tables.is_airborne else starts[span.tasks[0]]
            fuel += span.fuel + (last - since - sum(span.gaps)) * tables.loiter_burn
            finish = max(finish, last + span.home)
        pairs = list(zip(instance.uavs, fleet, strict=True))
        fuel += sum(tables.leg_fuel.item(BASE, BASE, 0) for tables, own in pairs if not own[0])
        used = sum(
            tables.is_paid_for or turnaround.may_begin or any(own)
            for (tables, own), turnaround in zip(pairs, self._problem.turnarounds, strict=True)
        )
        return sum(a * b for a, b in zip(instance.weights, (used, fuel, finish), strict=True))
