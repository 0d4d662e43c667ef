"""From an instance to a solution and its bound."""

from functools import cache, partial

from uav_mission_planner.planners.budget import Budget
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.planning import tiny_instance
from uav_mission_planner.planners.collect.search.bound import upper_bound
from uav_mission_planner.planners.collect.search.problem import problem_of
from uav_mission_planner.planners.collect.search.refill import ROUNDS, may_be_cut, refilled
from uav_mission_planner.planners.collect.search.starts import intended_routes
from uav_mission_planner.planners.collect.search.state import written_out
from uav_mission_planner.planners.collect.search.strategy import Search
from uav_mission_planner.planners.collect.solution import Route, Solution
from uav_mission_planner.planners.request import Effort

_WORK_A_SECOND = 2.2e8  # roughly, on one core
_VISITS_A_REFILL = 300
_WORK = {  # for each pair of tasks, and at most
    Effort.QUICK: (2e4, 5e6),
    Effort.BACKGROUND: (5e4, 6e7),
    Effort.FULL: (2e5, 3.2e8),
}


def solve(instance: Instance) -> Solution:
    request, idle = instance.request, [Route()] * len(instance.uavs)
    if not instance.places.allowed.any():
        return Solution(idle, 0.0)
    budget = Budget.of(request, _work(instance, request.effort), _WORK_A_SECOND)
    budget.begin()
    problem = problem_of(instance, budget.work)
    bound = upper_bound(instance, problem.tasks)
    if not problem.near.size:
        return Solution(idle, bound)
    refills = may_be_cut(instance) and request.effort is not Effort.QUICK
    search = Search(instance, problem, budget, bound, partial(_reserve, instance, refills))
    routes = written_out(search.run(intended_routes(instance), _work(instance, Effort.QUICK)))
    if not refills:
        return Solution(routes, bound)
    budget.visits = _reserve(instance, False, sum(len(route.stops) for route in routes))
    return Solution(refilled(instance, routes, budget, bound), bound)


def _work(instance: Instance, effort: Effort) -> float:
    per_pair, most = _WORK[effort]
    return min(per_pair * (len(instance.tasks.dwell) + 1) ** 2, most)


def _reserve(instance: Instance, refills: bool, stops: int) -> int:
    """The time that it takes to finish a plan, in the visits that `Request.time_left` counts."""
    to_finish = (6 if may_be_cut(instance) else 2) * stops + instance.places.value.size // 250
    return to_finish + refills * ROUNDS * (to_finish + _VISITS_A_REFILL)


@cache
def warm_up() -> None:
    """Compiles the kernel, or loads it."""
    solve(tiny_instance())
