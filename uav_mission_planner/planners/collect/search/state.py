"""What the search changes: the routes, and the account of what they leave to collect."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.leg_kernel import BASE, Indices
from uav_mission_planner.planners.collect.search.problem import BARRED, Problem
from uav_mission_planner.planners.collect.solution import Route, Stop, stop_time
from uav_mission_planner.planners.records import Records, record

ABSENT, FITTED, ABOARD = 0, 1, 2

STOP = record(
    # `leg` leads to it. The route so far takes `busy` without its waits, is done at `end` at the
    # earliest, and must leave by `leave_by`. The route from here on must be reached by `arrive_by`,
    # takes `rest` without its waits, and lands at `lands` at the earliest.
    "leg end busy leave_by arrive_by rest lands opens closes stay value",
    "place task",
    "is_new",  # its leg is
)
HEAD = record("budget value busy aloft", "size", "fits is_touched")
CANDIDATE = record("key", "task", "is_anywhere")  # if not, it is tried in the touched routes only
TALLY = np.dtype([(name, np.int64) for name in ("random_state", "work", "stamp", "candidates")])


class Routes(NamedTuple):
    """A route's stops are 1 to `size`; 0 is its start, and the one after them its end."""

    heads: Records  # [v]
    stops: Records  # [v, i]
    units: NDArray[np.int32]  # [v, i, s]
    carried: NDArray[np.int8]  # [v, s]; ABSENT, FITTED or ABOARD

    def copy(self) -> "Routes":
        return Routes(self.heads.copy(), self.stops.copy(), self.units.copy(), self.carried.copy())

    @property
    def merit(self) -> tuple[float, float]:
        return round(float(self.heads["value"].sum()), 7), -float(self.heads["aloft"].sum())


class Workspace(NamedTuple):
    """One thread's routes under change, with their account and its scratch space."""

    heads: Records
    stops: Records
    units: NDArray[np.int32]
    carried: NDArray[np.int8]
    left: NDArray[np.int32]  # [t, s]; units
    visitors: NDArray[np.int32]  # [t]
    visited: NDArray[np.bool_]  # [t, v]
    listed: Indices  # [t]; the `stamp` with which it last became a candidate
    candidates: Records
    tally: Records  # one


def empty_routes(instance: Instance, problem: Problem) -> Routes:
    count, sensors = instance.fleet.aboard.shape
    longest = 0
    for v in range(count):
        dwells = np.sort(problem.tasks["dwell"][problem.most[:, v] > BARRED])
        longest = max(longest, int((dwells.cumsum() <= instance.fleet.budget[v] + 1).sum()))
    # The two ends, and one in which to exchange stops.
    stops = np.zeros((count, longest + 3), dtype=STOP)
    stops["place"][:, :2] = BASE
    units = np.zeros((*stops.shape, sensors), dtype=np.int32)
    carried = np.where(instance.fleet.aboard, ABOARD, ABSENT).astype(np.int8)
    return Routes(np.zeros(count, dtype=HEAD), stops, units, carried)


def workspace_for(problem: Problem, empty: Routes) -> Workspace:
    count = len(problem.tasks)
    return Workspace(
        *empty.copy(),
        problem.demands["units"].copy(),
        np.zeros(count, dtype=np.int32),
        np.zeros(problem.most.shape, dtype=bool),
        np.zeros(count, dtype=np.int64),
        np.zeros(count + 1, dtype=CANDIDATE),
        np.zeros(1, dtype=TALLY),
    )


def sketch(instance: Instance, empty: Routes, routes: Sequence[Route]) -> Routes:
    """Only the fittings, places and stays. The kernel works out the rest, and cuts them to fit."""
    drawn = empty.copy()
    for v, route in enumerate(routes):
        stops = route.stops[: drawn.stops.shape[1] - 3]
        own, places = drawn.stops[v, 1 : len(stops) + 1], [stop.place for stop in stops]
        own["place"], own["task"] = places, instance.places.task[places]
        own["stay"] = [stop_time(instance, stop) for stop in stops]
        drawn.heads["size"][v], drawn.carried[v, list(route.fitting)] = len(stops), FITTED
    return drawn


def written_out(routes: Routes) -> list[Route]:
    """Without the sensors that no stop uses."""
    written = []
    for v, size in enumerate(routes.heads["size"].tolist()):
        places, units = routes.stops["place"][v, 1 : size + 1], routes.units[v, 1 : size + 1]
        fitting = np.flatnonzero((routes.carried[v] == FITTED) & units.any(axis=0))
        stops = map(Stop, places.tolist(), map(tuple, units.tolist()))
        written.append(Route(tuple(fitting.tolist()), tuple(stops)))
    return written
