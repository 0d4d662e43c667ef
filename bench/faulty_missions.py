"""Seeded missions of every kind, and the faults that befall them."""

import math
import random
from dataclasses import dataclass, replace

from faulty_cooperation import task_at, with_dependencies
from field_scale import at_field_scale

from uav_mission_planner.airspace.deconfliction.allocation import allocate, crowding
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
    Wind,
    Zone,
)
from uav_mission_planner.model.tasks import ALWAYS, Demand, Location, Payload, Window
from uav_mission_planner.simulation.conditions import Conditions

FAULTS = ("drain", "wind", "link", "loss", "gauge", "lost", "closure", "zone", "target")
_SMALL = 1000.0  # m; the zones of a larger mission grow with it
PAYLOADS = ("rgb", "thermal", "lidar")


@dataclass(frozen=True)
class Severity:
    """The worst of each fault. Half of those drawn are the worst, the rest half as bad or more."""

    drain: float = 1.3
    wind: float = 1 / 3
    """As a share of the slowest airspeed."""
    outage: float = 200.0
    packet_loss: float = 0.2
    gauge_noise: float = 0.015
    slow: float = 0.8
    """Only in `cooperate`, and from the start."""


def mission_for(seed: int, kind: str | None = None, *, field: bool = False) -> Mission:
    """Without a `kind`, even seeds monitor, and odd ones surveil."""
    chance = random.Random(f"mission {seed}")
    while True:
        mission = draw_mission(kind or ("surveil" if seed % 2 else "monitor"), chance)
        if field:
            mission = at_field_scale(mission, chance)
        if mission.kind == "collect":
            mission = with_tasks(mission, chance)
        airspace = Airspace.of(mission)
        free = all(airspace.is_free(station.place.xy) for station in mission.stations)
        if free and not crowding(mission, allocate(mission)):
            if mission.kind != "cooperate":
                return mission
            if plannable := with_dependencies(mission, chance):
                return plannable


def draw_mission(kind: str, chance: random.Random, vehicles: tuple[int, int] = (2, 4)) -> Mission:
    reach = chance.uniform(250, 600)
    types = {
        name: VehicleType(
            name,
            speed=chance.uniform(8, 13),
            endurance=60 * chance.uniform(8, 14),
            swap_time=chance.uniform(30, 90),
            service_time=chance.choice((0.0, 2.0, 2.0, 4.0)),
            floor=chance.choice((20.0, 30.0)),
        )
        for name in ("quad", "hexa")
    }
    stations = [
        Station(
            f"s{n}",
            Point(*_place(chance, 0.8 * reach), chance.choice((0.0, 0.0, 6.0))),
            {name: chance.randint(0, 2) for name in types},
        )
        for n in range(chance.choice((1, 2, 2, 3)))
    ]
    fleet = [
        Vehicle(
            f"v{n}",
            chance.choice(list(types.values())),
            chance.choice(stations).id,
            charge=chance.choice((1.0, 1.0, 0.7)),
            sensors=_sensors(chance) if kind == "surveil" else {},
            autopilot=chance.choice(("px4", "ardupilot")),
        )
        for n in range(chance.randint(*vehicles))
    ]
    count = chance.randint(10, 25) if kind == "monitor" else chance.randint(4, 9)
    edge = 1.25 * reach
    notched = ((-edge, -edge), (edge, -edge), (edge, edge), (0, 0.6 * edge), (-edge, edge))
    return Mission(
        kind,
        tuple(stations),
        tuple(fleet),
        tuple(_target(f"t{n}", chance, reach) for n in range(count)),
        types,
        duration=60 * chance.uniform(10, 15),
        no_fly=tuple(_zone(f"z{n}", chance, reach) for n in range(chance.randint(0, 3))),
        fence=chance.choice((None, notched)),
    )


def with_tasks(mission: Mission, chance: random.Random) -> Mission:
    """Close together and at heights among the layers, so that columns are in each other's way."""
    reach, duration = 0.8 * _reach(mission), 1.5 * (mission.duration or 0)
    types = {
        name: replace(kind, slots=chance.randint(1, 2), max_load=chance.uniform(0.8, 1.6))
        for name, kind in mission.types.items()
    }
    payloads = {
        name: Payload(chance.uniform(0.2, 0.9), chance.uniform(15, 90), chance.choice((None, 1, 2)))
        for name in PAYLOADS
    }
    ends = (None, None, *mission.station_by_id)
    vehicles = [
        replace(each, type=types[each.type.name], end=chance.choice(ends))
        for each in mission.vehicles
    ]
    tasks = [_task(f"t{n}", chance, reach, duration) for n in range(chance.randint(10, 25))]
    return replace(
        mission,
        vehicles=tuple(vehicles),
        targets=tuple(tasks),
        types=types,
        duration=duration,
        payloads=payloads,
    )


def faults_for(
    mission: Mission, seed: int, severity: Severity, kinds: tuple[str, ...] | None = None
) -> tuple[list[Event], Conditions]:
    """Of four to seven kinds, unless `kinds` are given."""
    chance = random.Random(f"faults {seed}")
    if kinds is None:
        kinds = tuple(chance.sample(FAULTS, chance.randint(4, 7)))
        kinds += ("slow",) if mission.kind == "cooperate" and chance.random() < 0.5 else ()
    names = [vehicle.id for vehicle in mission.vehicles]
    reach, span = _reach(mission), mission.duration or 0
    changes: list[events.Update | events.Fault] = []

    def share() -> float:
        return chance.choice((1.0, chance.uniform(0.5, 1)))

    def some() -> list[str]:
        return chance.sample(names, chance.randint(1, len(names)))

    if "drain" in kinds:
        changes += [events.Drain(name, 1 + (severity.drain - 1) * share()) for name in some()]
    if "wind" in kinds:
        slowest = min(vehicle.type.speed for vehicle in mission.vehicles)
        for _ in range(chance.randint(1, 2)):
            wind = Wind(severity.wind * slowest * share(), chance.uniform(0, 360))
            changes.append(events.SetWind(wind))
    if "link" in kinds:
        changes += [events.LinkDown(name, severity.outage * share()) for name in some()]
    if "lost" in kinds:
        changes.append(events.LoseVehicle(chance.choice(names)))
    if "closure" in kinds:
        changes.append(events.CloseStation(chance.choice(mission.stations).id))
    if "zone" in kinds:
        changes += [
            events.AddNoFly(_zone(f"new{n}", chance, reach)) for n in range(chance.randint(1, 3))
        ]
    if "target" in kinds and mission.kind == "collect":
        changes += _changes_of_tasks(mission, chance)
    elif "target" in kinds and mission.kind == "cooperate":
        changes.append(events.AddTarget(task_at(_target("new", chance, reach), chance)))
        changes.append(events.RemoveTarget(chance.choice(mission.targets).id))
    elif "target" in kinds:
        changes.append(events.AddTarget(replace(_target("urgent", chance, reach), priority=5.0)))
        changes.append(events.RemoveTarget(chance.choice(mission.targets).id))
    if mission.policy.max_sorties == 1:
        # A fault that comes after the one sortie would test nothing.
        span = min(vehicle.type.endurance for vehicle in mission.vehicles)
        span *= 0.7 if mission.kind == "cooperate" else 1.0
    script = [Event(chance.uniform(0, 0.9 * span), each) for each in changes]
    if "slow" in kinds:
        script += [Event(0.0, events.Slow(name, severity.slow)) for name in some()]
    conditions = Conditions(
        packet_loss=severity.packet_loss * ("loss" in kinds),
        gauge_noise=severity.gauge_noise * ("gauge" in kinds),
    )
    return sorted(script, key=lambda event: event.at), conditions


def _changes_of_tasks(mission: Mission, chance: random.Random) -> list[events.Update]:
    new, other = (_task("new", chance, _reach(mission), mission.duration or 0) for _ in range(2))
    changed, removed = chance.sample(mission.targets, 2)
    keys = ("x", "y", "alt", "window", "value", "locations", "demands")
    return [
        events.AddTarget(new),
        events.UpdateTarget(changed.id, {key: getattr(other, key) for key in keys}),
        events.RemoveTarget(removed.id),
    ]


def _reach(mission: Mission) -> float:
    return max(max(map(abs, target.xy)) for target in mission.targets)


def _task(name: str, chance: random.Random, reach: float, duration: float) -> Target:
    def height() -> float | None:
        return chance.choice((None, chance.uniform(20, 50), chance.uniform(20, 80)))

    (x, y), opens = _place(chance, reach), chance.uniform(0, 0.5 * duration)
    window = chance.choice((ALWAYS, Window(opens, opens + chance.uniform(60, 400))))
    task = Target(name, x, y, height(), dwell=chance.uniform(0, 30), window=window)
    form = chance.choice(("value", "locations", "demands", "demands"))
    if form == "value":
        return replace(task, value=chance.uniform(10, 100))
    if form == "locations":
        spots = ((x, y), (x + chance.uniform(-80, 80), y + chance.uniform(-80, 80)))
        sites = tuple(Location(*spot, height(), chance.uniform(10, 100)) for spot in spots)
        return replace(task, alt=None, locations=sites)
    demands = {
        sensor: Demand(chance.uniform(10, 60), chance.randint(1, 3), chance.uniform(0, 15))
        for sensor in chance.sample(PAYLOADS, chance.randint(1, 2))
    }
    return replace(task, demands=demands)


def _place(chance: random.Random, reach: float) -> tuple[float, float]:
    return (chance.uniform(-reach, reach), chance.uniform(-reach, reach))


def _sensors(chance: random.Random) -> dict[str, Sensor]:
    names = chance.choice((("vis",), ("vis", "ir")))
    return {name: Sensor(chance.uniform(0.5, 1), range=chance.uniform(40, 200)) for name in names}


def _target(name: str, chance: random.Random, reach: float) -> Target:
    return Target(
        name,
        *_place(chance, reach),
        priority=float(chance.randint(1, 4)),
        dwell=chance.uniform(40, 150),
        max_visits=chance.randint(2, 4),
        min_gap=chance.uniform(0, 120),
        affinities=chance.choice((None, {"vis": 0.6, "ir": 1.0})),
    )


def _zone(name: str, chance: random.Random, reach: float) -> Zone:
    (x, y), size = _place(chance, reach), chance.uniform(25, 80) * max(1.0, reach / _SMALL)
    if chance.random() < 0.5:
        return Zone(name, ((x, y),), size)
    turn = complex(math.cos(angle := chance.uniform(0, math.tau)), math.sin(angle)) * size
    corners = (turn * each for each in (-1 - 1j, 1 - 1j, 1 - 0.3j, -0.3 - 0.3j, -0.3 + 1j, -1 + 1j))
    return Zone(name, tuple((x + each.real, y + each.imag) for each in corners))
