"""An `Instance` as the kernels read it: few arrays, of records, as all go with every call."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.leg_kernel import Indices, Legs
from uav_mission_planner.planners.collect.legs import dense_table
from uav_mission_planner.planners.collect.solution import MASS_SLACK, SLACK
from uav_mission_planner.planners.records import Records, record

NEVER = 1e15  # s; a finite limit, so that an endless leg always overruns it
BARRED = -1.0
_NEIGHBOURS = 48
_TIME_AS_DISTANCE = 0.15  # of the way flown between the middles of two windows
_MOST_TABLE_ENTRIES = 1e6  # beyond the processor's cache, working a leg out is as quick


_TASK = record(
    # Its places, from `first` to before `last`, lie within `radius` of x and y.
    "opens closes dwell x y radius worth",
    "first last",
    "has_units may_split",
)
_VEHICLE = record("ready leave_by land_by budget load seconds_a_metre", "slots table")
_DEMAND = record("value time", "units")
_SENSOR = record("mass cost", "stock")


class Problem(NamedTuple):
    tasks: Records  # [t]
    vehicles: Records  # [v]
    sensors: Records  # [s]
    demands: Records  # [t, s]
    value: Floats  # [v, p]; 0 where units are earned, and BARRED where it is not to go
    most: Floats  # [t, v]; the greatest `value` of the task's places
    near: Indices  # [t, n]; the nearest tasks, itself among them
    tables: Floats  # [table, p, q], as `dense_table`; none in a large mission
    legs: Legs


def problem_of(instance: Instance, work: float) -> Problem:
    """Tables are made only where the `work` to come repays them."""
    tasks, vehicles = _tasks(instance), _vehicles(instance)
    sensors = np.zeros(len(instance.sensors.mass), dtype=_SENSOR)
    sensors["mass"], sensors["cost"], sensors["stock"] = instance.sensors
    demands = np.zeros(instance.tasks.units.shape, dtype=_DEMAND)
    demands["units"] = instance.tasks.units
    demands["value"], demands["time"] = instance.tasks.unit_value, instance.tasks.unit_time
    legs = instance.legs
    value = np.where(worth_a_flight(instance, legs.out, legs.back), instance.places.value, BARRED)
    most = np.maximum.reduceat(value, tasks["first"], axis=1).T.copy()
    tasks["worth"] = most.max(axis=1) + (demands["units"] * demands["value"]).sum(axis=1)
    near = _near(tasks, vehicles, most)
    tables = _tables(legs, vehicles, min(_MOST_TABLE_ENTRIES, work / 20))
    return Problem(tasks, vehicles, sensors, demands, value, most, near, tables, legs)


def usable_sensors(instance: Instance) -> NDArray[np.bool_]:
    """[v, s]: those that are aboard, or could be fitted."""
    fleet, sensors = instance.fleet, instance.sensors
    fits = (sensors.mass <= fleet.load[:, None] + MASS_SLACK) & (fleet.slots[:, None] > 0)
    return fleet.aboard | (fits & (sensors.stock > 0))


def worth_a_flight(instance: Instance, out: Floats, back: Floats) -> NDArray[np.bool_]:
    """[v, p]: whether a flight for nothing else, with these legs, would earn anything there."""
    fleet, tasks, places = instance.fleet, instance.tasks, instance.places
    task, ready = places.task, fleet.ready[:, None]

    def is_in_reach(stay: Floats, budget: Floats) -> NDArray[np.bool_]:
        end = np.maximum(ready + out, tasks.opens[task]) + stay
        aloft = np.where(fleet.may_delay[:, None], out + stay, end - ready) + back
        in_time = (end <= tasks.closes[task] + SLACK) & (end + back <= fleet.land_by + SLACK)
        return np.asarray(in_time & (aloft <= budget[:, None] + SLACK))

    pays = (places.value > 0) & is_in_reach(tasks.dwell[task], fleet.budget)
    usable = usable_sensors(instance)
    for s in np.flatnonzero(tasks.units.any(axis=0)):
        budget = fleet.budget - instance.sensors.cost[s] * ~fleet.aboard[:, s]
        stay = np.maximum(tasks.dwell, tasks.unit_time[:, s])[task]
        pays |= usable[:, s, None] & (tasks.units[task, s] > 0) & is_in_reach(stay, budget)
    return np.asarray(pays & places.allowed)


def _tasks(instance: Instance) -> Records:
    given, matrix, task = instance.tasks, instance.legs.matrix, instance.places.task
    tasks, first = np.zeros(len(given.dwell), dtype=_TASK), given.first_place[:-1]
    tasks["opens"], tasks["closes"] = given.opens, np.minimum(given.closes, NEVER)
    tasks["dwell"], tasks["first"], tasks["last"] = given.dwell, first, given.first_place[1:]
    tasks["has_units"], tasks["may_split"] = given.units.any(axis=1), given.may_split
    for name, along in (("x", matrix.x), ("y", matrix.y)):
        tasks[name] = (np.minimum.reduceat(along, first) + np.maximum.reduceat(along, first)) / 2
    offsets = np.hypot(matrix.x - tasks["x"][task], matrix.y - tasks["y"][task])
    tasks["radius"] = np.maximum.reduceat(offsets, first)
    return tasks


def _vehicles(instance: Instance) -> Records:
    fleet, legs = instance.fleet, instance.legs
    vehicles = np.zeros(len(fleet.ready), dtype=_VEHICLE)
    vehicles["ready"], vehicles["land_by"] = fleet.ready, min(fleet.land_by, NEVER)
    vehicles["leave_by"] = np.where(fleet.may_delay, NEVER, fleet.ready)
    vehicles["budget"], vehicles["slots"] = fleet.budget, fleet.slots
    vehicles["load"] = fleet.load + MASS_SLACK / 2
    vehicles["seconds_a_metre"] = 1 / legs.matrix.classes["speed"][legs.vehicle_class]
    return vehicles


def _tables(legs: Legs, vehicles: Records, most_entries: float) -> Floats:
    """Also tells each vehicle which is its own. Those whose legs are the same share one."""
    owners: dict[object, int] = {}
    firsts = []
    for v in range(len(vehicles)):
        ends = (legs.out[v].tobytes(), legs.back[v].tobytes(), legs.direct[v])
        firsts.append(owners.setdefault((legs.vehicle_class[v], legs.vertical[v].item(), ends), v))
    distinct, vehicles["table"] = np.unique(firsts, return_inverse=True)
    if len(distinct) * (len(legs.alt) + 1) ** 2 > most_entries:
        return np.zeros((0, 0, 0))
    return np.stack([dense_table(legs, int(v)) for v in distinct])


def _near(tasks: Records, vehicles: Records, most: Floats) -> Indices:
    """In place and a little in time. Only tasks that somebody can earn are neighbours."""
    last = max(tasks["opens"].max(), vehicles["ready"].max()) + vehicles["budget"].max()
    middle = (tasks["opens"] + np.minimum(tasks["closes"], min(last, vehicles["land_by"][0]))) / 2
    when = middle * _TIME_AS_DISTANCE / vehicles["seconds_a_metre"].mean()
    centres = np.column_stack([tasks["x"], tasks["y"], when])
    useful = np.flatnonzero((most > BARRED).any(axis=1))
    if not len(useful):
        return np.zeros((len(tasks), 0), dtype=np.int64)
    ranks = range(1, min(_NEIGHBOURS, len(useful)) + 1)
    return np.ascontiguousarray(useful[KDTree(centres[useful]).query(centres, list(ranks))[1]])
