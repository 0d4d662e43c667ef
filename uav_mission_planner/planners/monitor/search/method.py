"""From a request to a plan: the search, with IDIH-Reserve's routes as those to beat."""

import time
from collections.abc import Callable
from functools import cache

import numpy as np

from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.monitor import idih_reserve
from uav_mission_planner.planners.monitor.search.problem import Problem, problem_of
from uav_mission_planner.planners.monitor.search.routes import routes_of
from uav_mission_planner.planners.monitor.search.strategy import Search
from uav_mission_planner.planners.monitor.sorties import (
    NO_POINT,
    Instance,
    Routes,
    horizon_of,
    plan_with,
)
from uav_mission_planner.planners.request import MAX_VISITS, Request

_SHARE_FOR_THE_PAPER = 0.3  # at most, of the time that a limit leaves for searching


def plan(request: Request) -> Plan:
    return plan_with(find_routes, request)


def find_routes(instance: Instance) -> Routes:
    request, duration = instance.request, instance.request.mission.duration
    is_over = duration is not None and duration <= request.situation.now
    if is_over or request.out_of_time(0) or not instance.reach.servable.any():
        return idih_reserve.find_routes(instance)
    problem, barred = problem_of(instance), _barred_staleness(instance)
    search = Search(instance, problem, barred)

    def staleness(routes: Routes) -> float:
        horizon = horizon_of(instance, routes)
        return _staleness(problem, routes, horizon) + barred(horizon)

    allowed = _SHARE_FOR_THE_PAPER * request.time_left(search.visits)
    papers = idih_reserve.find_routes(instance, time.perf_counter() + allowed)
    to_beat = staleness(papers)
    found = search.run(lambda share, best: request.control.on_progress(share, min(best, to_beat)))
    ours = routes_of(problem, found.schedule, found.times)
    is_better = len(found.times) <= MAX_VISITS and staleness(ours) < to_beat
    return ours if is_better else papers


def _staleness(problem: Problem, routes: Routes, horizon: float) -> float:
    """But for the gaps that are over, which no plan changes."""
    count = len(problem.seen)
    visits = np.array(routes.visits, dtype=float).reshape(-1, 4)
    visits = visits[visits[:, 1] != NO_POINT]
    points = np.concatenate([visits[:, 1], problem.promised_point, *[np.arange(count)] * 2])
    times = [visits[:, 3], problem.promised_start, problem.seen, np.full(count, horizon)]
    points = points.astype(np.int64)
    marks = np.clip(np.concatenate(times), problem.seen[points], horizon)
    order = np.lexsort((marks, points))
    gaps = np.diff(marks[order]) * (np.diff(points[order]) == 0)
    return float(problem.weight[points[order][1:]] @ gaps**2)


def _barred_staleness(instance: Instance) -> Callable[[float], float]:
    """Of the targets in no-fly zones, by the horizon, which may differ from plan to plan."""
    free = {point.id for point in instance.points}
    barred = [target for target in instance.request.mission.targets if target.id not in free]
    seen = {target.id: -target.last_seen for target in barred}
    for visit in instance.request.situation.visits:
        if visit.target in seen:
            seen[visit.target] = max(seen[visit.target], visit.start)
    weights, last = np.array([target.priority**2 for target in barred]), np.array([*seen.values()])
    return lambda horizon: float(weights @ np.maximum(0.0, horizon - last) ** 2)


@cache
def warm_up() -> None:
    """Compiles the kernels, or loads them."""
    plan(idih_reserve.small_request())
