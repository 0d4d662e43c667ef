"""The missions of COPA and of Mufalli et al., completed as docs/reference/scenarios.md says."""

import math
import random
from collections.abc import Mapping, Sequence
from typing import Any

from uav_mission_planner.model.mission import (
    IDEALISED_SAFETY,
    Mission,
    Point,
    Station,
    Target,
    Vehicle,
    VehicleType,
)
from uav_mission_planner.model.tasks import Demand, Location, Payload, Window

FAMILIES = ("copa", "mufalli")

_HOUR = 3600.0
_HORIZON = 6 * _HOUR
_HALF_SIDE = 75_000.0  # m
_SPREAD = 3000.0  # m from a task to its locations, east and north
_LOWEST, _HIGHEST = 300, 6000  # m
_LARGE = VehicleType("large", 45, 6 * _HOUR, climb_rate=5, sink_rate=6, floor=1500, ceiling=7500)
_SMALL = VehicleType("small", 25, 4 * _HOUR, climb_rate=3, sink_rate=4, floor=150, ceiling=3500)

_SENSORS = {"s1": (125.0, 1.0), "s2": (40.0, 0.8), "s3": (100.0, 0.64)}
"""The range that each costs, and the chance that a target wants it."""
_BENEFITS = {(1, 2): 0.1, (3, 5): 0.1, (6, 8): 0.3, (9, 12): 0.5}


def copa(*, targets: int = 100, locations: int = 10, vehicles: int = 15, seed: int = 0) -> Mission:
    """The paper's fleets are two of each type, and five and ten."""
    rng = random.Random(seed)
    large = math.ceil(vehicles / 3)
    return _mission(
        f"COPA, {targets} tasks x {locations} locations, seed {seed}",
        [_LARGE] * large + [_SMALL] * (vehicles - large),
        [_task(f"t{n + 1}", locations, rng) for n in range(targets)],
        {},
        _HORIZON,
    )


def _task(name: str, count: int, rng: random.Random) -> Target:
    x, y = (rng.uniform(-_HALF_SIDE, _HALF_SIDE) for _ in "xy")
    worth, length = rng.uniform(20, 120), rng.randint(60, 180) * 60.0
    opens = float(rng.randint(0, int(_HORIZON - length)))
    places = []
    for _ in range(count):
        east, north = (float(round(at + rng.uniform(-_SPREAD, _SPREAD))) for at in (x, y))
        alt = float(rng.randint(_LOWEST, _HIGHEST))
        # A picture from higher up shows less.
        value = worth * (1 - 0.4 * alt / _HIGHEST) * rng.uniform(0.8, 1.0)
        places.append(Location(east, north, alt, float(round(value))))
    return Target(
        name,
        *places[0][:2],
        dwell=rng.randint(5, 30) * 60.0,
        window=Window(opens, opens + length),
        locations=tuple(places),
    )


def mufalli(
    *, targets: int = 100, vehicles: int = 8, stock: int | None = None, seed: int = 0
) -> Mission:
    """Section 5.1. The field grows with the targets as in its table 12."""
    rng = random.Random(seed)
    side = 100 if targets <= 30 else 150 if targets <= 50 else 200
    ranges = (250 + 50 * n for n in range(vehicles))
    level: dict[str, Any] = {"climb_rate": math.inf, "sink_rate": math.inf, "floor": 0.0}
    tasks = []
    for n in range(targets):
        x, y = (round(rng.uniform(0, side), 2) for _ in "xy")
        wanted = [name for name, (_, chance) in _SENSORS.items() if rng.random() < chance]
        bands = rng.choices(list(_BENEFITS), list(_BENEFITS.values()), k=len(wanted))
        demands = {s: Demand(float(rng.randint(*b))) for s, b in zip(wanted, bands, strict=True)}
        tasks.append(Target(f"t{n + 1}", x, y, dwell=0.0, demands=demands))
    return _mission(
        f"Mufalli, {targets} targets, seed {seed}",
        [VehicleType(f"range{each}", 1.0, float(each), slots=2, **level) for each in ranges],
        tasks,
        {name: Payload(endurance_cost=cost, stock=stock) for name, (cost, _) in _SENSORS.items()},
        None,
    )


def _mission(
    name: str,
    fleet: Sequence[VehicleType],
    targets: Sequence[Target],
    payloads: Mapping[str, Payload],
    duration: float | None,
) -> Mission:
    return Mission(
        "collect",
        (Station("base", Point(0.0, 0.0)),),
        tuple(Vehicle(f"uav{n + 1}", kind, "base") for n, kind in enumerate(fleet)),
        tuple(targets),
        {kind.name: kind for kind in fleet},
        name=name,
        duration=duration,
        idealised=True,
        safety=IDEALISED_SAFETY,
        payloads=payloads,
    )
