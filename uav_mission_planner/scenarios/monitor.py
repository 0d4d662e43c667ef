"""Random monitoring missions, after the `random` set of Mersheeva and Friedrich."""

import math
from collections import Counter

import numpy as np

from uav_mission_planner.model.mission import (
    IDEALISED_SAFETY,
    Mission,
    Point,
    Station,
    Target,
    Vehicle,
    VehicleType,
)

_SPEED = 2.5  # m/s
_ENDURANCES = (1200.0, 2400.0)  # s

# The paper does not give these.
_SERVICE_TIME = 1.0  # s
_SWAP_TIME = 60.0  # s
_LEAST_CHARGE = 0.5
_LONGEST_UNSEEN = 600.0  # s

_TOUR_CONSTANT = 0.7124  # a shortest tour of n random points in an area A is this times sqrt(n A)


def generate(*, points: int, vehicles: int, seed: int) -> Mission:
    """Up to 300 points there are 3 stations and spares for 3 rounds; beyond that, 6 and 6."""
    if points < 1 or vehicles < 1:
        raise ValueError("a mission needs at least 1 point and 1 vehicle")
    if seed < 0:
        raise ValueError("the seed must be 0 or more")
    random = np.random.default_rng(seed)
    half_side = 300.0 if points <= 300 else 400.0 if points <= 600 else 500.0
    station_count = rounds = 3 if points <= 300 else 6
    kinds = [
        VehicleType(
            f"type{index + 1}",
            _SPEED,
            _ENDURANCES[index % 2],
            _SWAP_TIME,
            _SERVICE_TIME,
            climb_rate=math.inf,
            sink_rate=math.inf,
        )
        for index in range(min(4, max(1, vehicles // 2)))
    ]
    fleet = tuple(
        Vehicle(
            f"uav{index + 1}",
            kinds[index % len(kinds)],
            start=f"station{random.integers(station_count) + 1}",
            charge=round(random.uniform(_LEAST_CHARGE, 1.0), 2),
        )
        for index in range(vehicles)
    )
    one_round = _TOUR_CONSTANT * 2 * half_side * math.sqrt(points) / _SPEED + points * _SERVICE_TIME
    spares: list[Counter[str]] = [Counter() for _ in range(station_count)]
    stocked, turn = 0.0, 0
    while stocked < rounds * one_round:
        kind = fleet[turn % vehicles].type
        spares[random.integers(station_count)][kind.name] += 1
        stocked, turn = stocked + kind.endurance, turn + 1
    stations = tuple(
        Station(f"station{index + 1}", Point(*_places(random, half_side, 1)[0]), dict(held))
        for index, held in enumerate(spares)
    )
    return Mission(
        "monitor",
        stations,
        fleet,
        _targets(random, half_side, points),
        {kind.name: kind for kind in kinds},
        name=f"{points} random points, {vehicles} vehicles, seed {seed}",
        idealised=True,
        safety=IDEALISED_SAFETY,
    )


def _places(random: np.random.Generator, half_side: float, count: int) -> list[list[float]]:
    places: list[list[float]] = random.uniform(-half_side, half_side, (count, 2)).round(1).tolist()
    return places


def _targets(random: np.random.Generator, half_side: float, count: int) -> tuple[Target, ...]:
    """The points nearest to a cluster's centre share its priority: 1, 2 or 3, equally often."""
    centres = _places(random, half_side, 3 if count <= 200 else 6)
    targets = []
    for index, (x, y) in enumerate(_places(random, half_side, count)):
        cluster = int(np.argmin([math.dist((x, y), centre) for centre in centres]))
        unseen = float(round(random.uniform(0, _LONGEST_UNSEEN)))
        targets.append(Target(f"p{index + 1}", x, y, priority=1.0 + cluster % 3, last_seen=unseen))
    return tuple(targets)
