"""The mixed integer programme on HiGHS: first for the most value, then for the least flying."""

import math
from collections.abc import Sequence

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect import greedy
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.papers.exact_model import (
    Model,
    network_of,
    usable_sensors,
    useful_places,
)
from uav_mission_planner.planners.collect.papers.highs import Answer, maximise
from uav_mission_planner.planners.collect.papers.paths import flyable_part
from uav_mission_planner.planners.collect.papers.program import Arrays
from uav_mission_planner.planners.collect.papers.time_limit import TimeLimit
from uav_mission_planner.planners.collect.solution import Route, Solution, timetable, value_of
from uav_mission_planner.planners.request import Effort

_MOST_PAIRS = 500_000  # of places, over all vehicles; HiGHS then needs about a gigabyte
_SECONDS_A_PAIR = 3e-6  # to build the programme and hand it over
_NODES_FOR_LESS_FLYING = 200
_NODES_FOR_A_SECOND_OPINION = 20
_TOLERANCE = 1e-6


def solve(instance: Instance) -> Solution:
    time_limit, vehicles = TimeLimit.of(instance), range(len(instance.uavs))
    # HiGHS may find nothing in the time, and SciPy cannot hand it a solution to start from.
    routes, bound = greedy.solve(instance).routes, _value_on_offer(instance)
    value = value_of(instance, routes)
    time_limit.report(value)
    is_full = instance.request.effort is Effort.FULL
    pairs = sum(len(useful_places(instance, v)) ** 2 for v in vehicles)
    if not 0 < pairs <= _MOST_PAIRS or (value >= bound and not is_full):
        return Solution(routes, bound)
    if time_limit.seconds_left() < pairs * _SECONDS_A_PAIR:
        return Solution(routes, bound)

    model = Model(instance)
    for v in vehicles:
        model.add_vehicle(v, network_of(instance, v))
    arrays = model.program.arrays()
    # The solver's gap is absolute, and would swallow very small values.
    scale = 1 / max(_TOLERANCE, arrays.gain[arrays.gain > 0].min(initial=1.0))
    scaled = arrays._replace(gain=arrays.gain * scale)
    answer = _solved(scaled, time_limit, time_limit.most_nodes())
    if answer.values is not None:
        found = _flyable(model, answer.values)
        if value_of(instance, found) >= value:
            routes, value = found, value_of(instance, found)
    proven = answer.bound / scale
    if not (
        answer.is_proven
        and math.isclose(value, proven, abs_tol=10 * _TOLERANCE / scale, rel_tol=1e-7)
    ):
        # A bound below a plan in hand is the solver's rounding, and proves nothing.
        return Solution(routes, min(bound, proven) if proven > value else bound)
    if is_full and value > 0:
        routes = _with_less_flying(model, arrays.gain, routes, time_limit)
    return Solution(routes, value)


def _solved(arrays: Arrays, time_limit: TimeLimit, most_nodes: int | None) -> Answer:
    """Now and then HiGHS's proof is wrong, with its presolve or without, so both are asked."""
    first = maximise(arrays, time_limit, most_nodes, presolve=False)
    if not first.is_proven or time_limit.request.effort is not Effort.FULL:
        return first
    second = maximise(arrays, time_limit, _NODES_FOR_A_SECOND_OPINION)
    margin = 100 * _TOLERANCE + 1e-7 * abs(first.bound)
    is_refuted = second.values is not None and arrays.gain @ second.values > first.bound + margin
    return second if is_refuted else first


def _flyable(model: Model, values: Floats) -> list[Route]:
    return [flyable_part(model.instance, v, each) for v, each in enumerate(model.routes(values))]


def _with_less_flying(
    model: Model, gain: Floats, routes: Sequence[Route], time_limit: TimeLimit
) -> Sequence[Route]:
    instance, program, earning = model.instance, model.program, np.flatnonzero(gain)
    value = value_of(instance, routes)
    program.add(program.rows(1, math.inf, value * (1 - 1e-9)), earning, gain[earning])
    arrays = program.arrays()._replace(gain=-model.flying())
    values = _solved(arrays, time_limit, _NODES_FOR_LESS_FLYING).values
    if values is None or value_of(instance, found := _flyable(model, values)) < value * (1 - 1e-12):
        return routes
    return min(routes, found, key=lambda each: _time_aloft(instance, each))


def _time_aloft(instance: Instance, routes: Sequence[Route]) -> float:
    times = (timetable(instance, v, route) for v, route in enumerate(routes))
    return sum(each.time_aloft for each in times if each is not None)


def _value_on_offer(instance: Instance) -> float:
    """Of every task that anyone is allowed at, at its best."""
    tasks, places = instance.tasks, instance.places
    plain, reached = np.zeros(len(tasks.dwell)), np.zeros(tasks.units.shape, dtype=bool)
    for v in range(len(instance.uavs)):
        useful = useful_places(instance, v)
        np.maximum.at(plain, places.task[useful], places.value[v, useful])
        reached[places.task[useful]] |= usable_sensors(instance, v)
    return float(plain.sum() + (tasks.units * tasks.unit_value)[reached].sum())
