"""From a request to a plan: the search, with IDIH-Reserve's routes as those to beat."""

import math
import time
from collections.abc import Callable
from functools import cache
from itertools import groupby, repeat

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.monitor import idih_reserve
from uav_mission_planner.planners.monitor.search.problem import Problem, Schedule, problem_of
from uav_mission_planner.planners.monitor.search.shuffle_kernel import shuffle
from uav_mission_planner.planners.monitor.search.starts import Starts
from uav_mission_planner.planners.monitor.search.strategy import Search
from uav_mission_planner.planners.monitor.sorties import (
    NEXT_SLOT,
    NO_POINT,
    NO_SWAP,
    Instance,
    Routes,
    is_hurried,
    plan_with,
    staleness_of,
)
from uav_mission_planner.planners.monitor.staleness import visit_times
from uav_mission_planner.planners.request import MAX_VISITS, Request

_SHARE_FOR_THE_PAPER = 0.3  # at most, of the time that a limit leaves for searching


def plan(request: Request) -> Plan:
    return plan_with(find_routes, request)


def find_routes(instance: Instance) -> Routes:
    request, duration = instance.request, instance.request.mission.duration
    is_over = duration is not None and duration <= request.situation.now
    is_idle = is_over or not instance.reach.servable.any()
    if request.mission.is_rostered:
        return Routes([], {}) if is_idle else _on_a_roster(instance)
    if is_idle:
        return idih_reserve.find_routes(instance)
    problem = problem_of(instance)
    search = Search(instance, problem, _barred_staleness(instance))
    papers, to_beat = None, math.inf
    if not is_hurried(request) and (allowed := _SHARE_FOR_THE_PAPER * search.seconds_left) > 0:
        papers = idih_reserve.find_routes(instance, time.perf_counter() + allowed)
        to_beat = staleness_of(instance, papers)
    found = search.run(lambda share, best: request.control.on_progress(share, min(best, to_beat)))
    ours = routes_of(problem, found.schedule, found.times)
    if papers is None:
        return ours if len(found.times) <= MAX_VISITS else idih_reserve.find_routes(instance)
    # The paper knows of no `max_gap`.
    is_better = np.isfinite(problem.max_gap).any() or staleness_of(instance, ours) < to_beat
    return ours if is_better and len(found.times) <= MAX_VISITS else papers


def _on_a_roster(instance: Instance) -> Routes:
    search = Search(instance, problem_of(instance), _barred_staleness(instance))
    found = search.run(instance.request.control.on_progress)
    sorties, rows = found.schedule.sorties, list[tuple[int, int, int, float]]()
    arrivals = np.split(found.times, np.cumsum(sorties["size"])[:-1])
    for v, route, times in zip(
        sorties["vehicle"].tolist(), found.schedule.routes(), arrivals, strict=True
    ):
        rows.append((v, NO_POINT, NEXT_SLOT, 0.0))
        rows += zip(repeat(v), route.tolist(), repeat(NO_SWAP), times.tolist())
    return Routes(rows, {}, search.roster)


def _barred_staleness(instance: Instance) -> Callable[[float], float]:
    """Of the targets in no-fly zones, by the horizon, which may differ from plan to plan."""
    free = {point.id for point in instance.points}
    barred = [target for target in instance.request.mission.targets if target.id not in free]
    seen = visit_times(instance.request.situation)
    weights = np.array([target.priority**2 for target in barred])
    last = np.array([max([-target.last_seen, *seen.get(target.id, ())]) for target in barred])
    return lambda horizon: float(weights @ np.maximum(0.0, horizon - last) ** 2)


@cache
def warm_up() -> None:
    """Compiles the kernels, or loads them."""
    plan(idih_reserve.small_request())


def warm_up_last() -> None:
    """The kernels that a search calls after its annealing."""

    def without_annealing(instance: Instance) -> Routes:
        papers, problem = idih_reserve.find_routes(instance), problem_of(instance)
        shuffle(problem, Starts(instance, problem, 0).greedy(), 1, 1.0, 1)
        return papers

    plan_with(without_annealing, idih_reserve.small_request())


def routes_of(problem: Problem, schedule: Schedule, times: Floats) -> Routes:
    """Without the swaps that lead to no visit, and are not needed to get home."""
    count, sorties, routes = len(problem.seen), schedule.sorties, schedule.routes()
    arrivals = np.split(times, np.cumsum(sorties["size"])[:-1])
    rows: list[tuple[int, int, int, float]] = []
    for v, own in groupby(range(len(sorties)), key=lambda s: int(sorties[s]["vehicle"])):
        chain = list(own)
        while len(chain) > 1 and not len(routes[chain[-1]]):
            before, route = sorties[chain[-2]], routes[chain[-2]]
            node = route[-1] if len(route) else before["origin"]
            flown = (
                arrivals[chain[-2]][-1] + before["service"] - before["start"] if len(route) else 0
            )
            if flown + problem.legs.home[v, -1, node] > before["battery"]:
                break
            chain.pop()
        for s in chain:
            sortie, size = sorties[s], len(routes[s])
            is_idle = not size and sortie["origin"] == sortie["destination"] and s != chain[-1]
            if not (sortie["is_first"] or is_idle):
                rows.append((v, NO_POINT, int(sortie["origin"]) - count, 0.0))
            rows += zip(repeat(v), routes[s].tolist(), repeat(NO_SWAP), arrivals[s].tolist())
    return Routes(rows, {})
