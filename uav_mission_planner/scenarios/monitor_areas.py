"""Areas with clusters of priority, and a random fleet: the `optimum`, `life` and `random` sets."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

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

Places = list[list[float]]

TINY_POINTS = 6
TINY_VEHICLES = 2
_TINY_STATIONS = 2
_TINY_SPARES = 5
_TINY_SIDE = 12.0  # m
_SPEED = 2.5  # m/s
_ENDURANCES = (1200.0, 2400.0)  # s

# The paper does not give these.
_SERVICE_TIME = 1.0  # s
_SWAP_TIME = 60.0  # s
_LEAST_CHARGE = 0.5
_LONGEST_UNSEEN = 600.0  # s
_PICTURE_SIDE = 30.0  # m; its largest `life` area, 21 by 21, then spans its smallest `random` one
_TINY_ENDURANCE = 20.0  # s
_TINY_SPACING = 4.0  # m; closer points allow so many sorties that no optimum can be proven
_TINY_LONGEST_UNSEEN = 10.0  # s

_TOUR_CONSTANT = 0.7124  # a shortest tour of n random points in an area A is this times sqrt(n A)


def scattered(points: int, vehicles: int, seed: int) -> Mission:
    random = np.random.default_rng(seed)
    half_side = 300.0 if points <= 300 else 400.0 if points <= 600 else 500.0
    tour = _TOUR_CONSTANT * 2 * half_side * math.sqrt(points)
    stations, fleet = _equip(random, half_side, points, vehicles, tour)
    centres = _places(random, half_side, _cluster_count(points))
    targets = _targets(random, _places(random, half_side, points), centres, _LONGEST_UNSEEN)
    name = f"{points} random points, {vehicles} vehicles, seed {seed}"
    return _mission(name, stations, fleet, targets)


def gridded(points: int, vehicles: int, seed: int) -> Mission:
    """A square is filled row by row, so the last row may be short."""
    random = np.random.default_rng(seed)
    columns = math.ceil(math.sqrt(points))
    half_side = (columns - 1) * _PICTURE_SIDE / 2
    places = [
        [cell * _PICTURE_SIDE - half_side for cell in (index % columns, index // columns)]
        for index in range(points)
    ]
    stations, fleet = _equip(random, half_side, points, vehicles, points * _PICTURE_SIDE)
    targets = _targets(
        random, places, _some_of(random, places, _cluster_count(points)), _LONGEST_UNSEEN
    )
    name = f"{points} points on a grid, {vehicles} vehicles, seed {seed}"
    return _mission(name, stations, fleet, targets)


def tiny(seed: int) -> Mission:
    random = np.random.default_rng(seed)
    type_ = _vehicle_type(0, speed=1.0, endurance=_TINY_ENDURANCE, swap_time=1.0)
    radius = (type_.endurance - type_.service_time) * type_.speed / 2
    while True:
        drawn = random.uniform(0, _TINY_SIDE, (_TINY_STATIONS + TINY_POINTS, 2)).round(1).tolist()
        sites, places = drawn[:_TINY_STATIONS], drawn[_TINY_STATIONS:]
        if any(math.dist(*pair) < _TINY_SPACING for pair in combinations(places, 2)):
            continue
        spares = random.multinomial(_TINY_SPARES, [1 / _TINY_STATIONS] * _TINY_STATIONS).tolist()
        stocked = [site for site, count in zip(sites, spares, strict=True) if count]
        if all(min(math.dist(place, site) for site in stocked) < radius for place in places):
            break
    stations = tuple(
        Station(f"station{index + 1}", Point(*site), {type_.name: count} if count else {})
        for index, (site, count) in enumerate(zip(sites, spares, strict=True))
    )
    fleet = _fleet(random, [type_], TINY_VEHICLES, _TINY_STATIONS)
    targets = _targets(random, places, _some_of(random, places, 2), _TINY_LONGEST_UNSEEN)
    return _mission(f"tiny mission, seed {seed}", stations, fleet, targets)


def _mission(
    name: str,
    stations: tuple[Station, ...],
    fleet: tuple[Vehicle, ...],
    targets: tuple[Target, ...],
) -> Mission:
    types = {vehicle.type.name: vehicle.type for vehicle in fleet}
    return Mission(
        "monitor", stations, fleet, targets, types, name, idealised=True, safety=IDEALISED_SAFETY
    )


def _equip(
    random: np.random.Generator, half_side: float, points: int, vehicles: int, tour: float
) -> tuple[tuple[Station, ...], tuple[Vehicle, ...]]:
    """Up to 300 points there are 3 stations and spares for 3 tours; beyond that, 6 and 6."""
    station_count = rounds = 3 if points <= 300 else 6
    types = [
        _vehicle_type(index, _SPEED, _ENDURANCES[index % 2], _SWAP_TIME)
        for index in range(min(4, max(1, vehicles // 2)))
    ]
    fleet = _fleet(random, types, vehicles, station_count)
    one_round = tour / _SPEED + points * _SERVICE_TIME
    spares: list[Counter[str]] = [Counter() for _ in range(station_count)]
    stocked, turn = 0.0, 0
    while stocked < rounds * one_round:
        type_ = fleet[turn % vehicles].type
        spares[random.integers(station_count)][type_.name] += 1
        stocked, turn = stocked + type_.endurance, turn + 1
    stations = tuple(
        Station(f"station{index + 1}", Point(*_places(random, half_side, 1)[0]), dict(held))
        for index, held in enumerate(spares)
    )
    return stations, fleet


def _vehicle_type(index: int, speed: float, endurance: float, swap_time: float) -> VehicleType:
    return VehicleType(
        f"type{index + 1}",
        speed,
        endurance,
        swap_time,
        _SERVICE_TIME,
        climb_rate=math.inf,
        sink_rate=math.inf,
    )


def _fleet(
    random: np.random.Generator, types: Sequence[VehicleType], vehicles: int, stations: int
) -> tuple[Vehicle, ...]:
    return tuple(
        Vehicle(
            f"uav{index + 1}",
            types[index % len(types)],
            start=f"station{random.integers(stations) + 1}",
            charge=round(random.uniform(_LEAST_CHARGE, 1.0), 2),
        )
        for index in range(vehicles)
    )


def _places(random: np.random.Generator, half_side: float, count: int) -> Places:
    places: Places = random.uniform(-half_side, half_side, (count, 2)).round(1).tolist()
    return places


def _some_of(random: np.random.Generator, places: Places, count: int) -> Places:
    """As centres, they leave no cluster empty."""
    return [places[index] for index in random.permutation(len(places))[:count]]


def _cluster_count(points: int) -> int:
    return 3 if points <= 200 else 6


def _targets(
    random: np.random.Generator, places: Places, centres: Places, longest_unseen: float
) -> tuple[Target, ...]:
    """The points nearest to a cluster's centre share its priority: 1, 2 or 3, in turn."""
    targets = []
    for index, (x, y) in enumerate(places):
        cluster = int(np.argmin([math.dist((x, y), centre) for centre in centres]))
        unseen = float(round(random.uniform(0, longest_unseen)))
        targets.append(Target(f"p{index + 1}", x, y, priority=1.0 + cluster % 3, last_seen=unseen))
    return tuple(targets)
