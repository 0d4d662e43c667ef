"""COPA: share the tasks among the vehicle types, build paths, repeat, and choose among them."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.access import Mask
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.leg_kernel import Indices
from uav_mission_planner.planners.collect.papers import copa_kernel
from uav_mission_planner.planners.collect.papers.packing import choose
from uav_mission_planner.planners.collect.papers.paths import clear, empty_paths, places_on
from uav_mission_planner.planners.collect.papers.program import Program
from uav_mission_planner.planners.collect.papers.time_limit import TimeLimit
from uav_mission_planner.planners.collect.planning import tiny_instance
from uav_mission_planner.planners.collect.solution import Route, Solution, Stop

_QUICK_ROUNDS, _USUAL_ROUNDS = 3, 50
_MOST_COMPOSITES = 200_000
_MOST_IDLE_ROUNDS = 200  # in a row, without a new composite
_SHARE_FOR_ROUNDS = 0.7
_PLACES_WEIGHED_AT_ONCE = 200_000  # between two looks at the clock


class Weights(NamedTuple):
    """w1 to w4."""

    observation: float = 0.8
    idle: float = 0.25
    window_end: float = 0.015
    travel: float = 1.0


TUNED = Weights()


class Composite(NamedTuple):
    flown_by: int
    """The first of the vehicles that are alike in every way."""
    places: tuple[int, ...]


def solve(instance: Instance, weights: Weights = TUNED) -> Solution:
    if not instance.uavs:
        return Solution([])
    time_limit, twins = TimeLimit.of(instance), _first_alike(instance)
    generating = time_limit.stage(_SHARE_FOR_ROUNDS)
    builder = Builder(instance, weights)
    rounds = None if time_limit.is_timed else time_limit.work(_QUICK_ROUNDS, _USUAL_ROUNDS)
    pool: dict[Composite, None] = {}
    best, best_value, idle_rounds = list[Composite](), 0.0, 0
    for number, owners in enumerate(itertools.islice(builder.allocations(), rounds)):
        paths = builder.paths_for(owners, generating if number else time_limit, is_first=not number)
        found = [Composite(twins[v], places) for v, places in enumerate(paths) if places]
        idle_rounds = idle_rounds + 1 if all(each in pool for each in found) else 0
        pool.update(dict.fromkeys(found))
        if (value := sum(_worth(instance, each) for each in found)) > best_value:
            best, best_value = found, value
        time_limit.report(best_value)
        if idle_rounds >= _MOST_IDLE_ROUNDS or len(pool) >= _MOST_COMPOSITES:
            break
        if generating.is_spent():
            break
    program_of = partial(packing_program, instance, Counter(twins))
    routes = [Route() for _ in twins]
    for each in choose(list(pool), best, best_value, program_of, time_limit):
        v = next(v for v, twin in enumerate(twins) if twin == each.flown_by and not routes[v].stops)
        routes[v] = Route((), tuple(map(Stop, each.places)))
    return Solution(routes)


def packing_program(
    instance: Instance, fleet: Counter[int], composites: Sequence[Composite]
) -> Program:
    """Step III: each task at most once, and no more paths than vehicles to fly them."""
    program = Program()
    number = np.repeat(np.arange(len(composites)), [len(each.places) for each in composites])
    places = np.fromiter(itertools.chain.from_iterable(c.places for c in composites), np.int64)
    flown_by = np.array([each.flown_by for each in composites])
    worth = np.bincount(number, instance.places.value[flown_by[number], places])
    taken = program.variables(len(composites), 1.0, worth, whole=True)
    once = program.rows(len(instance.tasks.dwell), 1.0)
    program.add(once[instance.places.task[places]], taken[number])
    vehicles = [fleet[v] for v in range(len(instance.uavs))]
    program.add(program.rows(len(vehicles), vehicles)[flown_by], taken)
    return program


def _worth(instance: Instance, composite: Composite) -> float:
    return float(instance.places.value[composite.flown_by, list(composite.places)].sum())


def _first_alike(instance: Instance) -> list[int]:
    fleet, legs, places = instance.fleet, instance.legs, instance.places
    traits = (fleet.ready, fleet.may_delay, fleet.budget, legs.vehicle_class, legs.out, legs.back)
    first: dict[object, int] = {}
    return [
        first.setdefault(
            (
                legs.vertical[v].item(),
                *(a[v].tobytes() for a in (*traits, places.value, places.allowed)),
            ),
            v,
        )
        for v in range(len(instance.uavs))
    ]


class Builder:
    """Steps I and II. Here k is a vehicle type, in the order of their endurance."""

    def __init__(self, instance: Instance, weights: Weights) -> None:
        self._instance, self._weights, self._paths = instance, weights, empty_paths(instance)
        tasks, places, fleet = instance.tasks, instance.places, instance.fleet
        self._value: Floats = places.value * places.allowed
        flown = [each.travel.type for each in instance.uavs]
        types = sorted(dict.fromkeys(flown), key=lambda type_: type_.endurance)
        self._type_of = np.array([types.index(type_) for type_ in flown])
        self._can_do: Mask = np.zeros((len(types), len(tasks.dwell)), dtype=bool)
        for v, k in enumerate(self._type_of):
            self._can_do[k, places.task[self._fits_alone(v)]] = True
        last = max(fleet.ready.max(), tasks.opens.max(initial=0.0)) + max(0.0, fleet.budget.max())
        late = np.minimum(tasks.closes, min(fleet.land_by, last))
        cost = weights.observation * tasks.dwell + weights.window_end * late
        self._fixed_cost: Floats = cost[places.task]

    def _fits_alone(self, v: int) -> Mask:
        fleet, legs = self._instance.fleet, self._instance.legs
        dwell, opens, latest = self._paths.visits.T
        start = np.maximum(opens, fleet.ready[v] + legs.out[v])
        landed = start + dwell + legs.back[v]
        aloft = (
            legs.out[v] + dwell + legs.back[v] if fleet.may_delay[v] else landed - fleet.ready[v]
        )
        overrun = np.maximum(aloft - fleet.budget[v], 0.0)
        fits: Mask = (start <= latest + 1e-6) & (landed <= fleet.land_by + 1e-6) & (overrun <= 1e-6)
        return fits & (self._value[v] > 0)

    def allocations(self) -> Iterator[Indices]:
        """[t]: by observation time, by the window's start, and from then on at random."""
        tasks, (types, count) = self._instance.tasks, self._can_do.shape
        hours = np.bincount(self._type_of, np.maximum(self._instance.fleet.budget, 1.0))
        rank = np.argsort(np.argsort(tasks.dwell, kind="stable"))
        yield self._able(np.searchsorted(np.cumsum(hours) / hours.sum(), (rank + 0.5) / count))
        if types == 1:
            return
        yield self._able(np.argsort(np.argsort(tasks.opens, kind="stable")) % types)
        rng = np.random.default_rng(self._instance.request.seed)
        while True:
            shares = rng.dirichlet(np.ones(types))[:, None] * self._can_do
            yield (shares.cumsum(axis=0) < rng.random(count) * shares.sum(axis=0)).sum(axis=0)

    def _able(self, owners: Indices) -> Indices:
        """A task that its type cannot do goes to the next type that can."""
        for _ in self._can_do:
            is_able = self._can_do[owners, np.arange(len(owners))]
            owners = np.where(is_able, owners, (owners + 1) % len(self._can_do))
        return owners

    def paths_for(
        self, owners: Indices, time_limit: TimeLimit, *, is_first: bool = False
    ) -> list[tuple[int, ...]]:
        clear(self._paths, slice(None))
        is_open = owners == np.arange(len(self._can_do))[:, None]
        while self._extend(is_open, time_limit.waived() if is_first else time_limit):
            while self._improve(time_limit, relocates=False):
                pass
            self._improve(time_limit, relocates=True)
        return [places_on(self._paths, v) for v in range(len(self._type_of))]

    def _extend(self, is_open: Mask, time_limit: TimeLimit) -> bool:
        task, weights, before = self._instance.places.task, self._weights, self._paths.length.sum()
        most = 1 + _PLACES_WEIGHED_AT_ONCE // max(1, len(task))
        for v, k in enumerate(self._type_of):
            offer = (self._value[v], task, is_open[k], self._fixed_cost)
            added = most
            while added == most and not time_limit.is_spent():
                added = copa_kernel.extend(
                    self._paths, v, *offer, weights.idle, weights.travel, most
                )
        return bool(self._paths.length.sum() > before)

    def _improve(self, time_limit: TimeLimit, *, relocates: bool) -> int:
        task, first = self._instance.places.task, self._instance.tasks.first_place
        return sum(
            copa_kernel.improve(self._paths, v, self._value, task, first, relocates)
            for v in range(len(self._type_of))
            if not time_limit.is_spent()
        )


@cache
def warm_up() -> None:
    solve(tiny_instance())
