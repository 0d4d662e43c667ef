"""Small `cooperate` missions to fly: `a` needs the camera, and `b` the lidar."""

from dataclasses import replace

from uav_mission_planner.model.cooperation import Dependency, Profile, Profiles
from uav_mission_planner.model.mission import (
    Mission,
    Point,
    Sensor,
    Station,
    Target,
    Vehicle,
    VehicleType,
)

PROFILES = Profiles(Profile(8, 0.14), Profile(10, 0.06), Profile(10, 0.1), Profile(14, 0.13))
HYBRID = VehicleType("hybrid", 10, 1000, floor=15, profiles=PROFILES)
SENSORS = {"camera": Sensor(profile=Profile(5, 0.24)), "lidar": Sensor(profile=Profile(5, 0.3))}


def vehicle(name, *sensors, **keys):
    return Vehicle(name, HYBRID, "base", sensors={s: SENSORS[s] for s in sensors}, **keys)


def task(name, x, y, sensor, dwell, **keys):
    return Target(name, x, y, dwell=dwell, affinities={sensor: 1.0}, **keys)


A, B = task("a", 500, 100, "camera", 20.0), task("b", -100, 300, "lidar", 40.0)
PAIR = (vehicle("one", "camera"), vehicle("two", "lidar"))


def mission_of(*dependencies, targets=(A, B), vehicles=PAIR, **keys):
    rows = tuple(Dependency(*each.split()) for each in dependencies)
    if any(row.relation == "equals" for row in rows):
        targets = tuple(replace(each, dwell=A.dwell) for each in targets)
    base, types = (Station("base", Point(0, 0)),), {"hybrid": HYBRID}
    return Mission("cooperate", base, vehicles, targets, types, dependencies=rows, **keys)
