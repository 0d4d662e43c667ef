"""Tiny idealised `cooperate` missions, of which about half have a plan."""

from dataclasses import replace

from builders import mission_of, station

from uav_mission_planner.model.cooperation import Dependency, Profile, Profiles, Relation, Weights
from uav_mission_planner.model.mission import Point, Sensor, Target, Vehicle, VehicleType
from uav_mission_planner.model.tasks import Window

RELATIONS = Relation.__args__
_TYPES = (
    VehicleType(
        "hybrid",
        10,
        2000,
        profiles=Profiles(
            Profile(8, 0.09), Profile(12, 0.03), Profile(10, 0.05), Profile(20, 0.08)
        ),
    ),
    # Its dash is thriftier than its economy, so neither name can be taken at its word.
    VehicleType(
        "odd",
        10,
        2000,
        profiles=Profiles(
            Profile(14, 0.02), Profile(7, 0.07), Profile(10, 0.05), Profile(16, 0.04)
        ),
    ),
    VehicleType("plain", 12, 900),
)
_SENSORS = {
    "eo": (Sensor(profile=Profile(5, 0.08), alt=60), Sensor()),
    "lidar": (Sensor(profile=Profile(4, 0.2), alt=100), Sensor(profile=Profile(3, 0.1), alt=60)),
}
_WEIGHTS = (Weights(), Weights(0, 1, 0), Weights(0, 0, 1), Weights(0.1, 1, 0.001))


def tiny_mission(rng, *, level=5, relation=None, tasks=3, vehicles=2):
    """`relation` is sure to be among its dependencies."""
    stations = [station(name, *_place(rng)) for name in ("west", "east")]
    fixed_share = rng.choice((0, 0, 0.3, 1))
    targets = [_task(f"t{n}", fixed_share, rng) for n in range(tasks)]
    relations = [relation or rng.choice(RELATIONS), *rng.choices(RELATIONS, k=rng.randint(0, 1))]
    pairs = [sorted(rng.sample(targets, 2), key=lambda task: task.dwell) for _ in relations]
    mission = mission_of(
        "cooperate",
        stations,
        [_vehicle(f"v{n}", rng) for n in range(vehicles)],
        targets,
        idealised=True,
        duration=rng.choice((None, 700.0, 2000.0)),
        dependencies=tuple(
            Dependency(a.id, each, b.id) for each, (a, b) in zip(relations, pairs, strict=True)
        ),
        weights=rng.choice(_WEIGHTS),
    )
    return replace(mission, level=level)


def _place(rng):
    return 100.0 * rng.randint(0, 9), 100.0 * rng.randint(0, 9)


def _task(name, fixed_share, rng):
    dwell, opens = rng.choice((0.0, 60.0, 60.0, 60.0, 120.0)), 60.0 * rng.randint(1, 8)
    window = rng.choice((Window(), Window(), Window(opens, opens + dwell + 150)))
    wanted = rng.choice((None, ["eo"], ["lidar"], ["eo", "lidar"]))
    return Target(
        name,
        *_place(rng),
        alt=rng.choice((None, None, None, 0.0, 60.0)),
        dwell=dwell,
        window=Window(opens, opens + dwell) if rng.random() < fixed_share else window,
        affinities=wanted and dict.fromkeys(wanted, 1.0),
    )


def _vehicle(name, rng):
    carried = rng.choice((["eo"], ["lidar"], ["eo", "lidar"], ["eo", "lidar"], ["eo", "lidar"], []))
    start, end = rng.choice(
        [("west", "west"), ("east", "east")] * 4
        + [("west", "east"), (Point(*_place(rng), 60.0), "west")]
    )
    return Vehicle(
        name,
        rng.choice(_TYPES),
        start,
        end,
        charge=rng.choice((1.0, 0.8)),
        sensors={each: rng.choice(_SENSORS[each]) for each in carried},
        fuel=rng.choice((0.15, 0.25, 0.5)),
    )
