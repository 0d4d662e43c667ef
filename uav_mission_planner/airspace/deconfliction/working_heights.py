"""Moves the layers of a `cooperate` fleet to the heights that its tasks are done from.

Corridors are then short or absent, and two vehicles can watch one place from two heights.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, permutations

from uav_mission_planner.model.mission import Mission, Target, Vehicle

_COST_OF_HEIGHT = 0.05  # of a metre of layer, beside a metre of the average corridor
_MOST_PAIRS = 12  # of targets at one place; each is tried at every move
_NEAR = 2.0  # pad spacings; more than the clearance of a corridor
_ROUNDING = 1e-4  # m

_Heights = tuple[float | None, ...]
"""Those from which a vehicle can do a task; None is its layer."""

Fits = Callable[[Vehicle, float, Iterable[float]], bool]
"""Whether a vehicle may have a layer, beside those that are taken."""


def working_heights(vehicle: Vehicle, target: Target) -> dict[str | None, float | None]:
    """By the sensors that can do the task; None for no sensor, and for any height."""
    if not vehicle.sensors:
        return {None: target.alt} if target.affinities is None else {}
    return {
        name: sensor.alt if target.alt is None else target.alt
        for name, sensor in vehicle.sensors.items()
        if target.affinity(name) > 0
    }


def move_to_work(
    mission: Mission, movable: Sequence[Vehicle], layers: dict[str, float], fits: Fits
) -> None:
    """By single moves and exchanges, so nobody loses its layer."""
    work = {
        name: [
            tuple(working_heights(mission.vehicle_by_id[name], target).values())
            for target in mission.policy.tasks(mission.targets)
        ]
        for name in layers
    }
    named = {h for own in work.values() for heights in own for h in heights if h is not None}
    if not named:
        return
    near = (
        (i, j)
        for (i, a), (j, b) in combinations(enumerate(mission.targets), 2)
        if math.dist(a.xy, b.xy) < _NEAR * mission.pad_spacing
    )
    # Pairs that ask the same of every vehicle are one case.
    cases = {tuple((own[i], own[j]) for own in work.values()): (i, j) for i, j in near}
    pairs = list(cases.values())[:_MOST_PAIRS]

    @cache
    def climbing(name: str, layer: float) -> float:
        spans = [_span(heights, layer) for heights in work[name] if heights]
        return sum(high - low for low, high in spans) / max(1, len(spans)) + _COST_OF_HEIGHT * layer

    def cost(option: Mapping[str, float]) -> tuple[int, float]:
        unshared = sum(not _can_share(mission, work, option, pair) for pair in pairs)
        return unshared, round(sum(climbing(*each) for each in option.items()), 6)

    while True:
        before = dict(layers)
        for vehicle in reversed(movable):
            layers.update(min(_moves(mission, vehicle, movable, layers, named, fits), key=cost))
        if layers == before:
            return


def _moves(
    mission: Mission,
    vehicle: Vehicle,
    movable: Sequence[Vehicle],
    layers: Mapping[str, float],
    named: set[float],
    fits: Fits,
) -> Iterator[dict[str, float]]:
    """Staying comes first, and so wins a tie."""
    yield dict(layers)
    others = [height for name, height in layers.items() if name != vehicle.id]
    beside = {h + side * mission.layer_gap for h in (*others, *named) for side in (-1, 1)}
    for height in sorted(named | beside):
        if fits(vehicle, height, others):
            yield {**layers, vehicle.id: height}
    for other in movable:
        mine, theirs = layers[vehicle.id], layers[other.id]
        if fits(vehicle, theirs, ()) and fits(other, mine, ()):
            yield {**layers, vehicle.id: theirs, other.id: mine}


def _span(heights: _Heights, layer: float) -> tuple[float, float]:
    """Of the shortest corridor."""
    nearest = min((layer if h is None else h for h in heights), key=lambda h: abs(h - layer))
    return min(nearest, layer), max(nearest, layer)


def _can_share(
    mission: Mission,
    work: Mapping[str, Sequence[_Heights]],
    layers: Mapping[str, float],
    pair: tuple[int, int],
) -> bool:
    """Whether two vehicles can do the two tasks, one of them wholly above the other."""
    for low, high in permutations(pair):
        tops = (_span(own[low], layers[name])[1] for name, own in work.items() if own[low])
        bottoms = (_span(own[high], layers[name])[0] for name, own in work.items() if own[high])
        room = max(bottoms, default=-math.inf) - min(tops, default=math.inf)
        if room >= mission.layer_gap - _ROUNDING:
            return True
    return False
