"""Missions with zones, wind and separation, and the updates that they get."""

import random

from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.model import events
from uav_mission_planner.model.mission import (
    Mission,
    Point,
    Sensor,
    Station,
    Target,
    Vehicle,
    VehicleType,
    Wind,
    Zone,
)
from uav_mission_planner.planners.solve import solve

TYPES = (
    VehicleType("quad", speed=10, endurance=1200, swap_time=60, service_time=2),
    VehicleType("hexa", speed=8, endurance=1500, swap_time=90, service_time=2),
)
FLEETS = {10: (500, 1500.0), 50: (2000, 3000.0)}  # by vehicles: targets, and the area's side in m


def somewhere(draw, side):
    return (draw.uniform(0, side), draw.uniform(0, side))


def zone_clear_of(stations, name, draw, side):
    while True:
        (x, y), size = somewhere(draw, side), draw.uniform(0.03, 0.06) * side
        if all(max(abs(x - s.place.x), abs(y - s.place.y)) > size + 110 for s in stations):
            corners = ((x - size, y - size), (x + size, y - size / 2), (x, y + size))
            return Zone(name, ((x, y),), size) if draw.random() < 0.7 else Zone(name, corners)


def target_in(name, draw, side):
    return Target(name, *somewhere(draw, side), priority=draw.randint(1, 5), min_gap=300)


def realistic(kind, draw, vehicles, targets, side):
    stock = {each.name: vehicles // 2 + 1 for each in TYPES}
    spots = ((0.15, 0.2), (0.85, 0.4), (0.4, 0.85))[: draw.randint(2, 3)]
    stations = [
        Station(f"s{n}", Point(x * side, y * side), stock) for n, (x, y) in enumerate(spots)
    ]
    sensors = {"vis": Sensor(0.9, range=100), "ir": Sensor(0.6, range=150)}
    return Mission(
        kind,
        tuple(stations),
        tuple(
            Vehicle(
                f"v{n}",
                TYPES[n % 2],
                draw.choice(stations).id,
                sensors=sensors if kind == "surveil" else {},
            )
            for n in range(vehicles)
        ),
        tuple(target_in(f"t{n}", draw, side) for n in range(targets)),
        {each.name: each for each in TYPES},
        duration=2400.0,
        no_fly=tuple(zone_clear_of(stations, f"z{n}", draw, side) for n in range(3)),
        wind=Wind(2.0, draw.uniform(0, 360)),
    )


def next_update(mission, number, draw, side):
    """Every tenth is a zone, up to eight in all, and the others are urgent targets."""
    if number % 10 == 9 and len(mission.no_fly) < 8:
        return events.AddNoFly(zone_clear_of(mission.stations, f"new{number}", draw, side))
    while not Airspace.of(mission).is_free(place := somewhere(draw, side)):
        continue
    return events.AddTarget(Target(f"new{number}", *place, priority=5.0))


def thousands(seed, limit, side=1500.0):
    """5,000 targets and 12 aircraft, with zones, wind and separation. Staleness, and seconds.

    With no `limit`, the plan is IDIH-Reserve's.
    """
    mission = realistic("monitor", random.Random(seed), 12, 5000, side)
    plan = solve(mission, method=None if limit else "idih-reserve", time_limit=limit, seed=seed)
    return plan.objective.value, plan.solve_time
