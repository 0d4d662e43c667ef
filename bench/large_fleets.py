"""Seeded missions for fleets that have to share layers."""

import cmath
import math
import random
from dataclasses import replace

from faulty_cooperation import with_dependencies
from faulty_missions import draw_mission, with_tasks
from field_scale import scaled_by
from hills import MARGIN, MODELS, on_the_ground

from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.model import events
from uav_mission_planner.model.events import Event
from uav_mission_planner.model.mission import (
    Mission,
    Point,
    Sensor,
    Station,
    Target,
    Vehicle,
    VehicleType,
)

QUAD = VehicleType("quad", speed=14, endurance=1800, swap_time=180, service_time=2)


def large_mission(
    seed: int,
    vehicles: int,
    stations: int,
    *,
    kind: str = "monitor",
    half: float = 3000.0,
    to_one_side: bool = False,
) -> Mission:
    """An hour over a square of targets, with the stations on a ring, or one in the middle."""
    chance, sensors = random.Random(f"large fleet {seed}"), {}
    turn, radius = chance.uniform(0, math.tau), 0.7 * half * (stations > 1)
    places = (cmath.rect(radius, turn + math.tau * n / stations) for n in range(stations))
    spares = {QUAD.name: 2 * math.ceil(vehicles / stations)}
    bases = [Station(f"s{n}", Point(at.real, at.imag), spares) for n, at in enumerate(places)]
    if to_one_side:
        bases = [replace(each, place=each.place._replace(y=each.place.y - half)) for each in bases]
    if kind == "surveil":
        sensors = {"vis": Sensor(0.9, range=120.0)}
    targets = (
        Target(
            f"t{n}",
            round(chance.uniform(-half, half)),
            round(chance.uniform(-half, half)),
            priority=chance.choice((1.0, 1.0, 2.0, 5.0)),
            dwell=chance.choice((60.0, 120.0, 240.0)),
            min_gap=300.0 * (kind == "surveil"),
        )
        for n in range(vehicles * (3 if kind == "surveil" else 8))
    )
    fleet = (
        Vehicle(f"u{n}", QUAD, bases[n % stations].id, sensors=sensors) for n in range(vehicles)
    )
    types = {QUAD.name: QUAD}
    return Mission(kind, tuple(bases), tuple(fleet), tuple(targets), types, duration=3600.0)


def over_davos(seed: int, vehicles: int, stations: int) -> Mission:
    half = 1000.0
    while True:
        mission = large_mission(seed, vehicles, stations, half=half)
        if placed := on_the_ground(mission, MODELS["davos"], half + MARGIN):
            return placed
        seed += 1000


def silent_or_slow(mission: Mission, seed: int) -> list[Event]:
    """A quarter of the fleet: half of those for 3 to 10 minutes, and half at 50 to 80 %."""
    chance, end = random.Random(f"hindered {seed}"), mission.duration or 0.0
    names = chance.sample(list(mission.vehicle_by_id), math.ceil(len(mission.vehicles) / 4))
    return [
        Event(
            chance.uniform(20, 0.6 * end),
            events.Slow(name, chance.uniform(0.5, 0.8))
            if n % 2
            else events.LinkDown(name, chance.uniform(180, 600)),
        )
        for n, name in enumerate(names)
    ]


def crowded_mission(seed: int, kind: str) -> Mission:
    """The small campaign's, with 8 to 30 aircraft, twice the size, and under a low ceiling."""
    chance = random.Random(f"crowded {seed}")
    while True:
        mission = scaled_by(draw_mission(kind, chance, vehicles=(8, 30)), 2.0)
        safety = replace(mission.safety, max_height=chance.choice((60.0, 90.0, 120.0)))
        stock = dict.fromkeys(mission.types, len(mission.vehicles) // 3)
        stations = tuple(replace(each, batteries=stock) for each in mission.stations)
        mission = replace(mission, safety=safety, stations=stations)
        if kind in ("monitor", "surveil"):
            more = (draw_mission(kind, chance).targets for _ in range(len(mission.vehicles) // 4))
            more = (scaled_by(replace(mission, targets=each), 2.0).targets for each in more)
            targets = [*mission.targets, *(target for each in more for target in each)]
            renamed = (replace(each, id=f"t{n}") for n, each in enumerate(targets))
            mission = replace(mission, targets=tuple(renamed))
        mission = with_tasks(mission, chance) if kind == "collect" else mission
        if not all(Airspace.of(mission).is_free(each.place.xy) for each in mission.stations):
            continue
        if kind != "cooperate":
            return mission
        if plannable := with_dependencies(mission, chance):
            return plannable
