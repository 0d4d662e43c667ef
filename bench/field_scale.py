"""Takes a drawn mission to the scale that crews fly: kilometres, and up to two hours."""

import math
import random
from dataclasses import replace

from uav_mission_planner.model.mission import BatteryModel, Mission, Point, VehicleType
from uav_mission_planner.vehicle import cells
from uav_mission_planner.vehicle.performance import Multicopter

FURTHEST = 0.9  # of a battery's reach
_LAYER = 40.0  # m
# What `calibrate` would find of the simulator's pack.
_VOLTAGES = tuple(4 * cells.voltage_at(step / 10) for step in range(11))
_SAG = 0.8  # V in cruise


def reach(mission: Mission, type_: VehicleType) -> float:
    """The furthest that a full battery takes it and brings it back, with the reserve kept."""
    performance = Multicopter(type_, mission)
    overheads = performance.takeoff_time(_LAYER) + performance.landing_time(_LAYER)
    overheads += 2 * (performance.kinematics(stops=True).time(1000, 0) - 1000 / type_.speed)
    return type_.speed * ((1 - mission.safety.reserve) * type_.endurance - overheads) / 2


def at_field_scale(mission: Mission, chance: random.Random, share: float | None = None) -> Mission:
    """Its furthest target lies at `share` of the best vehicle's reach from the nearest station."""
    types = {name: field_type(each, chance) for name, each in mission.types.items()}
    vehicles = tuple(replace(each, type=types[each.type.name]) for each in mission.vehicles)
    share = share or chance.choice((FURTHEST, chance.uniform(0.35, FURTHEST)))
    furthest = max(
        min(math.dist(target.xy, station.place.xy) for station in mission.stations)
        for target in mission.targets
    )
    scale = share * max(reach(mission, each.type) for each in vehicles) / furthest
    duration = 1200 * 6 ** chance.random()
    if not mission.policy.revisits:
        duration = chance.uniform(1200, 2400)

    stations = tuple(
        replace(
            each, batteries={name: round(n * duration / 1500) for name, n in each.batteries.items()}
        )
        for each in mission.stations
    )
    mission = replace(mission, types=types, vehicles=vehicles, stations=stations, duration=duration)
    return scaled_by(mission, scale)


def scaled_by(mission: Mission, scale: float) -> Mission:
    def scaled(places):
        return tuple((scale * x, scale * y) for x, y in places)

    return replace(
        mission,
        stations=tuple(
            replace(each, place=Point(*scaled([each.place.xy])[0], each.place.alt))
            for each in mission.stations
        ),
        targets=tuple(replace(t, x=scale * t.x, y=scale * t.y) for t in mission.targets),
        no_fly=tuple(
            replace(zone, outline=scaled(zone.outline), radius=scale * zone.radius)
            for zone in mission.no_fly
        ),
        fence=mission.fence and scaled(mission.fence),
    )


def field_type(type_: VehicleType, chance: random.Random) -> VehicleType:
    """Half can lean further into a wind, and half have been calibrated."""
    speed, endurance = chance.uniform(10, 16), 60 * chance.uniform(18, 35)
    capacity = chance.uniform(4, 10)
    calibrated = BatteryModel(capacity, _SAG * endurance / 3600 / capacity, _VOLTAGES)
    return replace(
        type_,
        speed=speed,
        endurance=endurance,
        swap_time=chance.uniform(60, 180),
        max_airspeed=chance.choice((None, speed * chance.uniform(1.1, 1.3))),
        battery=chance.choice((BatteryModel(), calibrated)),
    )
