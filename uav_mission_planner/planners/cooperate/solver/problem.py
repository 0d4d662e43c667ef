"""A narrowed instance as the kernels read it.

Stops are numbered through all the vehicles, each one's `home` after its own. A *node* is a task,
or the task count plus a vehicle's number for its home. A route is a ring of nodes through that.
"""

from typing import NamedTuple

import numpy as np

from uav_mission_planner.planners.cooperate.instance import Flags, Instance, Ints
from uav_mission_planner.planners.cooperate.solver.narrowing import Narrowed
from uav_mission_planner.planners.records import Records, record

NONE = -1

_TERMS = record(
    # In the timing, a second of `finish` weighs `finish_pull` in fuel; under `speck` is nothing.
    "vehicles fuel finish horizon total_fuel most_vehicles finish_pull speck",
    "lags",
)
_TASK = record("dwell earliest latest", "group mate first_choice end_choice")  # mates form a ring
_UAV = record(
    "burn fuel ready_at idle_fuel idle_landing",
    "first_stop home type_",
    "is_airborne is_paid_for",
)
_STOP = record(
    "fuel dwell earliest latest fuel_to lands",
    "node uav own first_clash end_clash",  # `own` is its number in the instance
    longs="row",  # the leg from stop a to stop b is `legs[stops[a].row + b]`
)
_LEG = record("time fuel")


class Problem(NamedTuple):
    terms: Records  # one
    tasks: Records
    uavs: Records
    stops: Records
    legs: Records  # [leg, mode]
    choices: Ints  # stops, by task
    clashes: Ints  # stops, by stop
    apart: Flags  # [task, task]; they cannot share a vehicle


def problem_of(instance: Instance, narrow: Narrowed) -> Problem:
    uavs, stops, legs = _fleet(instance, narrow)
    count = len(instance.dwell)
    tasks = np.zeros(count, dtype=_TASK)
    tasks["dwell"], tasks["group"] = instance.dwell, narrow.groups
    tasks["earliest"], tasks["latest"] = narrow.earliest, narrow.latest
    tasks["mate"] = np.arange(count)
    for group in {narrow.groups[task] for task, _ in instance.same_vehicle}:
        mates = np.flatnonzero(narrow.groups == group)
        tasks["mate"][mates] = np.roll(mates, 1)
    choices = np.argsort(stops["node"], kind="stable")
    edges = np.searchsorted(stops["node"][choices], np.arange(count + 1))
    tasks["first_choice"], tasks["end_choice"] = edges[:-1], edges[1:]
    apart = ~(narrow.may_precede | narrow.may_precede.T | np.eye(count, dtype=bool))
    clashes = _clashes(instance, stops)
    return Problem(_terms(instance), tasks, uavs, stops, legs, choices, clashes, apart)


def stop_numbers(stops: Records) -> dict[tuple[int, int], int]:
    """By vehicle and its own number for the stop, for those that are usable."""
    pairs = zip(stops["uav"].tolist(), stops["own"].tolist(), strict=True)
    return {pair: number for number, pair in enumerate(pairs)}


def _terms(instance: Instance) -> Records:
    weights, burn = instance.weights, sum(uav.loiter_burn for uav in instance.uavs)
    # A pull above the whole fleet's burn already comes before any loitering.
    pull = min(2 * burn, weights.finish / weights.fuel if weights.fuel else np.inf)
    limits = (instance.horizon, instance.total_fuel, instance.most_vehicles)
    timing = (pull if weights.finish else 0.0, 1e-12 * burn, len(instance.lags))
    return np.array([(*weights, *limits, *timing)], dtype=_TERMS)


def _fleet(instance: Instance, narrow: Narrowed) -> tuple[Records, Records, Records]:
    uavs = np.zeros(len(instance.uavs), dtype=_UAV)
    stops = np.zeros(sum(reach.is_usable.sum() + 1 for reach in narrow.reaches), dtype=_STOP)
    tables, table_of, first, legs = [np.zeros((0, 2), dtype=_LEG)], {}, 0, 0
    for v, (uav, reach) in enumerate(zip(instance.uavs, narrow.reaches, strict=True)):
        own, type_ = np.append(np.flatnonzero(reach.is_usable), NONE), narrow.types[v]
        if type_ == v:
            table = np.empty((len(own), len(own), 2), dtype=_LEG)
            table["time"] = reach.leg_time[np.ix_(own, own)]
            table["fuel"] = reach.leg_fuel[np.ix_(own, own)]
            tables.append(table.reshape(-1, 2))
            table_of[v], legs = legs, legs + len(own) ** 2
        part, usable = stops[first : first + len(own)], own[:-1]
        part["uav"], part["own"] = v, own
        part["row"] = table_of[type_] + len(own) * np.arange(len(own)) - first
        part["node"] = np.append(uav.task[usable], len(instance.dwell) + v)
        part["fuel"][:-1] = uav.stop_fuel[usable]
        part["dwell"][:-1] = instance.dwell[uav.task[usable]]
        for name in ("earliest", "latest", "fuel_to", "lands"):
            part[name][:-1] = getattr(reach, name)[usable]
        way_home = uav.leg_time[-1, -1, 0]
        idle = (uav.leg_fuel[-1, -1, 0], uav.ready_at + way_home if way_home else 0.0)
        uavs[v] = (
            *(uav.loiter_burn, uav.fuel, uav.ready_at, *idle),
            *(first, first + len(usable), type_, uav.is_airborne, uav.is_paid_for),
        )
        first += len(own)
    return uavs, stops, np.concatenate(tables)


def _clashes(instance: Instance, stops: Records) -> Ints:
    number = stop_numbers(stops) if instance.clashes else {}
    found = [
        (number[v, stop], number[other, others_stop])
        for v, stop, other, others_stop in instance.clashes
        if (v, stop) in number and (other, others_stop) in number
    ]
    pairs = np.array(sorted(found + [(b, a) for a, b in found]), dtype=np.int64).reshape(-1, 2)
    edges = np.searchsorted(pairs[:, 0], np.arange(len(stops) + 1))
    stops["first_clash"], stops["end_clash"] = edges[:-1], edges[1:]
    return pairs[:, 1].copy()
