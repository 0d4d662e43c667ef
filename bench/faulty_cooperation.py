"""Turns a drawn mission into a `cooperate` one that can be planned."""

import random
from dataclasses import replace

from uav_mission_planner.model.cooperation import PAPERS_RELATIONS, Dependency, Profile, Profiles
from uav_mission_planner.model.mission import (
    BatteryModel,
    Mission,
    Sensor,
    Target,
    Vehicle,
    VehicleType,
)
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.model.tasks import Window
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve

_SENSORS = ("eo", "lidar")
_FUEL_PER_KM = 0.05  # in `economy`


def with_dependencies(mission: Mission, chance: random.Random) -> Mission | None:
    """None if it has no plan. Windows are put round the times of one; half are fixed times."""
    types = {name: _with_profiles(kind, chance) for name, kind in mission.types.items()}
    vehicles = [_equipped(each, types[each.type.name], chance) for each in mission.vehicles]
    tasks = {each.id: task_at(each, chance) for each in mission.targets[:7]}
    dependencies = []
    for _ in range(chance.randint(2, 4)):
        first, second = sorted(chance.sample(list(tasks), 2), key=lambda name: tasks[name].dwell)
        relation = chance.choice(PAPERS_RELATIONS)
        if relation == "equals":
            tasks[first] = replace(tasks[first], dwell=tasks[second].dwell)
        dependencies.append(Dependency(first, relation, second))
    mission = replace(
        mission,
        types=types,
        vehicles=tuple(vehicles),
        targets=tuple(tasks.values()),
        dependencies=tuple(dependencies),
        duration=max(1800.0, 2 * mission.duration),
    )
    # Over terrain many draws have no plan. After the go, no time is spent on saying why.
    situation = replace(Situation.at_start(mission), is_after_the_go=bool(mission.terrain))
    try:
        plan = solve(mission, situation, effort=Effort.QUICK)
    except InfeasibleError:
        return None
    if plan.unserved:
        return None
    for step in (step for vehicle in plan.vehicles for step in vehicle.steps if step.target):
        if chance.random() < 0.25:
            room = chance.choice((0.0, chance.uniform(10, 120)))
            window = Window(max(0.0, step.start - room), step.end + room)
            tasks[step.target] = replace(tasks[step.target], window=window)
    return replace(mission, targets=tuple(tasks.values()))


def task_at(place: Target, chance: random.Random) -> Target:
    return Target(
        place.id,
        *place.xy,
        alt=chance.choice((None, None, chance.uniform(30, 70))),
        dwell=float(chance.randint(20, 120)),
        affinities=chance.choice((None, {"eo": 1.0}, {"eo": 1.0}, {"lidar": 1.0})),
    )


def _with_profiles(kind: VehicleType, chance: random.Random) -> VehicleType:
    speed = kind.speed
    profiles = Profiles(
        climb=Profile(0.8 * speed, _FUEL_PER_KM * chance.uniform(1.4, 1.9)),
        descend=Profile(speed, _FUEL_PER_KM * chance.uniform(0.6, 0.9)),
        economy=Profile(speed, _FUEL_PER_KM),
        dash=Profile(1.4 * speed, _FUEL_PER_KM * chance.uniform(1.2, 1.6)),
    )
    more = {"max_airspeed": None, "battery": BatteryModel()}
    return replace(kind, profiles=profiles, endurance=1.5 * kind.endurance, **more)


def _equipped(vehicle: Vehicle, kind: VehicleType, chance: random.Random) -> Vehicle:
    burn = kind.profiles.economy.burn
    sensors = {
        name: Sensor(
            profile=Profile(5.0, 200 * burn * chance.uniform(0.7, 1.4)),
            alt=chance.choice((None, chance.uniform(30, 70))),
        )
        for name in _SENSORS[: chance.randint(1, 2)]
    }
    return replace(vehicle, type=kind, sensors=sensors, fuel=burn * kind.endurance)
