"""The rules and the working state of IDIH-Reserve, as arrays that its kernel can take."""

import math
from statistics import fmean
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.matrix_kernel import legs_between
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.planners.monitor.reach import start_base
from uav_mission_planner.planners.monitor.sorties import Instance
from uav_mission_planner.planners.monitor.tables import Flags, Ints, Tables
from uav_mission_planner.planners.request import MAX_VISITS

NONE = -1
BETA = 0.7
NO_TIME = 0.05  # s; points that are less far apart than this are one spot


class Weights(NamedTuple):
    distance: float
    arrival: float
    last_visit: float


class Rules(NamedTuple):
    distance_weight: float
    arrival_weight: float
    last_visit_weight: Floats  # [p], over priority to the power of BETA
    horizon: float
    servable: Flags  # [v, p]
    wanted: Flags  # [p]; some vehicle can serve it
    has_one_spot: Flags  # [v]
    type_of: Ints  # [v]


class Vehicles(NamedTuple):
    node: Ints
    clock: Floats
    energy: Floats  # s of flight above the reserve
    last_point: Ints
    came_to_spot: Ints  # the row in the log of its first visit at the spot where it is
    wait: Floats


class Spares(NamedTuple):
    free: Ints  # [type, s]
    reserved: Flags  # [v, s]
    may_swap: Flags  # [v]
    has_swapped: Flags  # [v]
    quota: Ints  # [type]; how many more vehicles may make a first swap


class Log(NamedTuple):
    """Every visit, those of the situation first, which all count as one further vehicle's."""

    rows: Ints  # [1]; how many are filled
    vehicle: Ints
    point: Ints
    station: Ints
    start: Floats
    end: Floats
    earlier: Ints  # the same vehicle's visit to the same point before this one
    newest: Ints  # [v, p]
    last_visit: Floats  # [p]
    busy_until: Floats  # [p]


def weights_for(mission: Mission) -> Weights:
    """As tuned in the paper, and as printed there: they do not all sum to 1."""
    if mission.duration is not None:
        return Weights(0.4, 0.5, 0.1)
    return Weights(0.2, 0.6, 0.1) if len(mission.targets) < 100 else Weights(0.3, 0.4, 0.2)


def swap_quota(instance: Instance, type_name: str) -> int:
    """How many vehicles of the type may swap: as many as the spares keep flying to the end."""
    mission, stock = instance.request.mission, instance.fleet.stock
    own = [each for each in instance.fleet.itineraries if each.vehicle.type.name == type_name]
    if mission.duration is None or not own:
        return len(own)
    uncovered = mission.duration - fmean(each.time + max(0.0, each.flight_time) for each in own)
    cycle = own[0].travel.energy.flight_time(1.0) + own[0].vehicle.type.swap_time
    needed = max(1, math.ceil(uncovered / cycle)) if cycle > 0 else 1
    held = sum(stock[station.id, type_name] for station in mission.stations if station.open)
    held += sum(each.vehicle.id in instance.fleet.reserved_swaps for each in own)
    return max(1, held // needed)


def rules_of(instance: Instance) -> Rules:
    mission, tables, servable = instance.request.mission, instance.tables, instance.reach.servable
    weights = weights_for(mission)
    priority = np.array([point.priority for point in instance.points], dtype=float)
    has_one_spot = [_is_one_spot(tables, v, np.flatnonzero(row)) for v, row in enumerate(servable)]
    type_of = [list(mission.types).index(i.vehicle.type.name) for i in instance.fleet.itineraries]
    return Rules(
        weights.distance,
        weights.arrival,
        weights.last_visit / np.maximum(priority, 1e-9) ** BETA,
        math.inf if mission.duration is None else float(mission.duration),
        servable,
        np.asarray(servable.any(axis=0)),
        np.array(has_one_spot, dtype=bool),
        np.array(type_of, dtype=np.int64),
    )


def _is_one_spot(tables: Tables, v: int, points: Ints) -> bool:
    """The last of the points is tried first, as that nearly always settles it."""
    return all(
        (legs_between(tables.matrix, tables.vehicle_class[v], points[:1], own).time < NO_TIME).all()
        for own in (points[-1:], points)
    )


def vehicles_of(instance: Instance) -> Vehicles:
    request, itineraries = instance.request, instance.fleet.itineraries
    index: dict[str | None, int] = {point.id: p for p, point in enumerate(instance.points)}
    nodes = [len(index) + start_base(request.mission, each) for each in itineraries]
    last_points = [
        index.get(request.situation.vehicles[each.vehicle.id].last_target, NONE)
        if each.station is None
        else NONE
        for each in itineraries
    ]
    return Vehicles(
        np.array(nodes, dtype=np.int64),
        np.array([each.time for each in itineraries], dtype=float),
        np.array([each.flight_time for each in itineraries], dtype=float),
        np.array(last_points, dtype=np.int64),
        np.zeros(len(itineraries), dtype=np.int64),
        np.zeros(len(itineraries)),
    )


def spares_of(instance: Instance) -> Spares:
    mission, fleet = instance.request.mission, instance.fleet
    stations = [station.id for station in mission.stations]
    free = [[fleet.stock[station, name] for station in stations] for name in mission.types]
    reserved = [
        [fleet.reserved_swaps.get(each.vehicle.id) == station for station in stations]
        for each in fleet.itineraries
    ]
    return Spares(
        np.array(free, dtype=np.int64),
        np.array(reserved, dtype=bool),
        np.ones(len(reserved), dtype=bool),
        np.zeros(len(reserved), dtype=bool),
        np.array([swap_quota(instance, name) for name in mission.types], dtype=np.int64),
    )


def log_of(instance: Instance) -> Log:
    index = {point.id: p for p, point in enumerate(instance.points)}
    known = [visit for visit in instance.request.situation.visits if visit.target in index]
    size, others = len(known) + MAX_VISITS, len(instance.fleet.itineraries)
    log = Log(
        rows=np.array([len(known)], dtype=np.int64),
        vehicle=np.empty(size, dtype=np.int64),
        point=np.empty(size, dtype=np.int64),
        station=np.empty(size, dtype=np.int64),
        start=np.empty(size),
        end=np.empty(size),
        earlier=np.empty(size, dtype=np.int64),
        newest=np.full((others + 1, len(index)), NONE, dtype=np.int64),
        last_visit=np.array([-point.last_seen for point in instance.points], dtype=float),
        busy_until=np.full(len(index), -np.inf),
    )
    for row, visit in enumerate(sorted(known, key=lambda each: each.end)):
        p = index[visit.target]
        log.start[row], log.end[row] = visit.start, visit.end
        log.earlier[row], log.newest[others, p] = log.newest[others, p], row
        log.last_visit[p] = max(log.last_visit[p], visit.start)
        log.busy_until[p] = visit.end
    return log
