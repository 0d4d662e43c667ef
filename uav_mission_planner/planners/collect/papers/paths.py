"""Sets up the kernels' `Paths`, and reads them back."""

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.leg_kernel import BASE
from uav_mission_planner.planners.collect.legs import dense_table
from uav_mission_planner.planners.collect.papers.path_kernel import Paths
from uav_mission_planner.planners.collect.solution import Route, timetable

_MOST_LEGS_STORED = 500_000  # a few hundredths of a second


def empty_paths(instance: Instance) -> Paths:
    fleet, tasks, t = instance.fleet, instance.tasks, instance.places.task
    vehicles, length = len(fleet.ready), len(tasks.dwell) + 3
    table: Floats = np.empty((0, 0, 0))
    if 0 < vehicles * len(t) ** 2 <= _MOST_LEGS_STORED:
        table = np.stack([dense_table(instance.legs, v) for v in range(vehicles)])
    visits = np.column_stack([tasks.dwell[t], tasks.opens[t], (tasks.closes - tasks.dwell)[t]])
    visits[visits[:, 1] > visits[:, 2], 0] = np.inf  # a window that is shorter than the dwell
    heads, tails = np.zeros((2, vehicles, length, 3))
    heads[:, 0, 1], heads[:, 0, 2] = fleet.ready, np.where(fleet.may_delay, np.inf, fleet.ready)
    tails[:, -1, 2] = fleet.land_by
    count, stops = np.zeros(vehicles, np.int64), np.full((vehicles, length), BASE, np.int64)
    paths = Paths(
        instance.legs,
        table,
        visits,
        fleet.budget.copy(),
        np.zeros(vehicles),
        count,
        stops,
        heads,
        tails,
    )
    clear(paths, slice(None))
    return paths


def clear(paths: Paths, v: int | slice) -> None:
    paths.length[v], paths.stops[v, 1], paths.duration[v] = 0, BASE, paths.legs.direct[v]
    paths.tails[v, 1] = paths.tails[v, -1]


def places_on(paths: Paths, v: int) -> tuple[int, ...]:
    return tuple(paths.stops[v, 1 : paths.length[v] + 1].tolist())


def flyable_part(instance: Instance, v: int, route: Route) -> Route:
    """Nearly always the whole. But a solver rounds, and in a wind a shortcut can take longer."""
    while route.stops and timetable(instance, v, route) is None:
        route = route._replace(stops=route.stops[:-1])
    return route if route.stops else Route()
