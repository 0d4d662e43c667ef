"""Missions like that of Ramirez-Atencia et al., section 5: see docs/reference/scenarios.md.

A schedule is drawn first, and the fuel, the duration and the dependencies are made to admit it.
It takes no care of distance or of the number of vehicles, so it says little about the optimum.
"""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from uav_mission_planner.model.cooperation import (
    NO_LATER_THAN,
    PAPERS_RELATIONS,
    Dependency,
    Profile,
    Profiles,
    Relation,
)
from uav_mission_planner.model.mission import (
    IDEALISED_SAFETY,
    Mission,
    Point,
    Sensor,
    Station,
    Target,
    Vehicle,
    VehicleType,
)
from uav_mission_planner.model.tasks import Window

_SIDE = 30_000  # m
_BUSY_SHARE = 0.8  # of the fleet flies the drawn schedule
_TASKS_PER_VEHICLE_RULE = 8
_SPARE_FUEL = (1.05, 1.25)
_SPARE_TIME = 1.25

_PROFILES = {
    "small": Profiles(Profile(25, 0.11), Profile(32, 0.04), Profile(30, 0.06), Profile(42, 0.09)),
    "large": Profiles(Profile(36, 0.16), Profile(48, 0.06), Profile(45, 0.09), Profile(62, 0.14)),
}
_TYPES = {
    name: VehicleType(
        name,
        each.economy.speed,
        1 / each.economy.burn,
        climb_rate=math.inf,
        sink_rate=math.inf,
        profiles=each,
    )
    for name, each in _PROFILES.items()
}
_SENSORS = {
    "eo": Sensor(profile=Profile(28, 0.08), alt=1500.0),
    "ir": Sensor(profile=Profile(25, 0.09), alt=1500.0),
    "sar": Sensor(profile=Profile(35, 0.11), alt=3000.0),
    "lidar": Sensor(profile=Profile(22, 0.13), alt=800.0),
}


@dataclass
class _Sortie:
    """Each leg is given the most time and fuel that any level can ask for."""

    vehicle: Vehicle
    base: Station
    place: Point
    time: float = 0.0
    fuel: float = 0.0
    tasks: list[Target] = field(default_factory=list)

    def arrival(self, place: Point) -> float:
        speed = min(self._profile_to(place).speed, self.vehicle.profiles.economy.speed)
        return math.ceil(self.time + math.dist(self.place.xy, place.xy) / speed)

    def fly(self, place: Point, arrival: float) -> None:
        profile, burn = self._profile_to(place), self.vehicle.profiles.economy.burn
        departure = self.time if self.tasks else arrival - self.arrival(place)
        flying = math.dist(self.place.xy, place.xy) / profile.speed
        self.fuel += burn * (arrival - departure) + max(0.0, profile.burn - burn) * flying
        self.place, self.time = place, arrival

    def do(self, task: Target, sensor: Sensor, start: float) -> None:
        self.fly(_place(task, sensor), start)
        economy = self.vehicle.profiles.economy
        self.fuel += task.dwell * max(economy.burn, (sensor.profile or economy).burn)
        self.time += task.dwell
        self.tasks.append(replace(task, window=Window(start, self.time)))

    def _profile_to(self, place: Point) -> Profile:
        profiles, rise = self.vehicle.profiles, place.alt - self.place.alt
        return profiles.climb if rise > 0 else profiles.descend if rise < 0 else profiles.economy


def generate(
    *, tasks: int = 8, vehicles: int = 5, fixed_times: bool = False, seed: int = 0
) -> Mission:
    """A seed gives the same tasks and fleet with fixed times as with free ones."""
    rng = random.Random(seed)
    fleet = [_draw_vehicle(n + 1, rng) for n in range(vehicles)]
    busy = rng.sample(fleet, min(tasks, round(_BUSY_SHARE * vehicles)))
    names = [f"t{n + 1}" for n in range(tasks)]
    order, dependencies = rng.sample(names, tasks), []
    for index in range(0, tasks, 2):
        dependencies += _schedule(order[index : index + 2], busy, rng)
    dependencies += _vehicle_rules(busy, max(1, tasks // _TASKS_PER_VEHICLE_RULE), rng)
    for each in busy:
        each.fly(each.base.place, each.arrival(each.base.place))
    # A vehicle that the schedule leaves idle holds as much as a busy one.
    needs = [each.fuel or rng.choice(busy).fuel for each in fleet]
    fuels = [math.ceil(10 * need * rng.uniform(*_SPARE_FUEL)) / 10 for need in needs]
    drawn = {task.id: task for each in busy for task in each.tasks}
    times = "fixed" if fixed_times else "free"
    return Mission(
        "cooperate",
        tuple(each.base for each in fleet),
        tuple(replace(each.vehicle, fuel=fuel) for each, fuel in zip(fleet, fuels, strict=True)),
        tuple(drawn[n] if fixed_times else replace(drawn[n], window=Window()) for n in names),
        _TYPES,
        name=f"Cooperation, {tasks} tasks x {vehicles} vehicles, {times} times, seed {seed}",
        duration=60.0 * math.ceil(_SPARE_TIME * max(each.time for each in busy) / 60),
        idealised=True,
        safety=IDEALISED_SAFETY,
        dependencies=tuple(dependencies),
    )


def _draw_vehicle(number: int, rng: random.Random) -> _Sortie:
    base = Station(f"base{number}", Point(*_draw_place(rng)))
    sensors = {name: _SENSORS[name] for name in rng.sample(list(_SENSORS), rng.randint(2, 3))}
    kind = rng.choice(list(_TYPES.values()))
    return _Sortie(Vehicle(f"uav{number}", kind, base.id, sensors=sensors), base, base.place)


def _draw_place(rng: random.Random) -> tuple[float, float]:
    return float(rng.randint(0, _SIDE)), float(rng.randint(0, _SIDE))


def _draw_task(name: str, vehicle: Vehicle, rng: random.Random) -> tuple[Target, Sensor]:
    used = rng.choice(list(vehicle.sensors))
    wanted = dict.fromkeys(sorted({used, rng.choice(list(_SENSORS))}), 1.0)
    dwell = 60.0 * rng.randint(15, 30)
    return Target(name, *_draw_place(rng), dwell=dwell, affinities=wanted), vehicle.sensors[used]


def _place(task: Target, sensor: Sensor) -> Point:
    return Point(*task.xy, sensor.alt or 0.0)


def _schedule(
    names: Sequence[str], busy: Sequence[_Sortie], rng: random.Random
) -> list[Dependency]:
    """Gives one task, or two related ones, to the vehicles that are free soonest."""
    free = sorted(busy, key=lambda each: each.time)
    if len(names) == 1 or len(free) == 1:
        for name in names:
            task, sensor = _draw_task(name, free[0].vehicle, rng)
            free[0].do(task, sensor, free[0].arrival(_place(task, sensor)))
        return [Dependency(names[0], "precedes", later) for later in names[1:]]
    one, other = free[:2]
    first, sensor = _draw_task(names[0], one.vehicle, rng)
    second, others_sensor = _draw_task(names[1], other.vehicle, rng)
    relation = rng.choice([each for each in PAPERS_RELATIONS if each in NO_LATER_THAN])
    dwell, others_dwell, lag = _fit(relation, first.dwell, second.dwell, rng)
    others_arrival = other.arrival(_place(second, others_sensor))
    start = one.arrival(_place(first, sensor))
    if relation != "precedes":
        start = max(start, others_arrival - lag)
    one.do(replace(first, dwell=dwell), sensor, start)
    other.do(replace(second, dwell=others_dwell), others_sensor, max(start + lag, others_arrival))
    return [Dependency(first.id, relation, second.id)]


def _fit(
    relation: Relation, first: float, second: float, rng: random.Random
) -> tuple[float, float, float]:
    """Two dwells that the relation admits, and how long after the first the second starts."""
    short, long = sorted((first, second))
    match relation:
        case "precedes" | "meets":
            return first, second, first
        case "overlaps":
            return first, second, first - rng.randint(0, int(short))
        case "starts":
            return short, long, 0.0
        case "during":
            return short, long, -rng.randint(0, int(long - short))
        case "finishes":
            return short, long, short - long
    return first, first, 0.0


def _vehicle_rules(busy: Sequence[_Sortie], count: int, rng: random.Random) -> Iterator[Dependency]:
    """No task is in two of them."""
    left = [[task.id for task in rng.sample(each.tasks, len(each.tasks))] for each in busy]
    for _ in range(count):
        rng.shuffle(left)
        fullest, *others = sorted(left, key=len, reverse=True)
        can_differ = bool(others and others[0])
        if len(fullest) > 1 and (not can_differ or rng.random() < 0.5):
            yield Dependency(fullest.pop(), "same_vehicle", fullest.pop())
        elif can_differ:
            yield Dependency(fullest.pop(), "different_vehicle", others[0].pop())
