"""From an instance to a solution and its bound."""

from functools import cache

from uav_mission_planner.planners.budget import WorkBudget
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.planning import tiny_instance
from uav_mission_planner.planners.collect.search.bound import upper_bound
from uav_mission_planner.planners.collect.search.problem import problem_of
from uav_mission_planner.planners.collect.search.starts import intended_routes
from uav_mission_planner.planners.collect.search.state import written_out
from uav_mission_planner.planners.collect.search.strategy import Search
from uav_mission_planner.planners.collect.solution import Route, Solution
from uav_mission_planner.planners.request import Effort

_WORK_A_SECOND = 2.2e8  # roughly, on one core
_WORK = {  # for each pair of tasks, and at most
    Effort.QUICK: (2e4, 5e6),
    Effort.BACKGROUND: (5e4, 6e7),
    Effort.FULL: (2e5, 3.2e8),
}


def solve(instance: Instance) -> Solution:
    request, idle = instance.request, [Route()] * len(instance.flyers)
    if not instance.places.allowed.any():
        return Solution(idle, 0.0)
    per_pair, most = _WORK[request.effort]
    work = min(per_pair * (len(instance.tasks.dwell) + 1) ** 2, most)
    budget = WorkBudget(request, 0, work, _WORK_A_SECOND)
    budget.begin()
    problem = problem_of(instance, budget.tries)
    bound = upper_bound(instance, problem.tasks)
    if not problem.near.size:
        return Solution(idle, bound)
    best = Search(instance, problem, budget, bound, request.seed).run(intended_routes(instance))
    return Solution(written_out(best), bound)


@cache
def warm_up() -> None:
    """Compiles the kernel, or loads it."""
    solve(tiny_instance())
