"""`exact`: the cheapest plan that does every task, with a proof where the time allows."""

from functools import cache

from uav_mission_planner.airspace import routing
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.cooperate.conflicts import explain
from uav_mission_planner.planners.cooperate.problem import Answer, Problem
from uav_mission_planner.planners.cooperate.salvage import replan
from uav_mission_planner.planners.cooperate.solver import method as solver
from uav_mission_planner.planners.cooperate.suspects import find_culprits
from uav_mission_planner.planners.cooperate.writing import write_plan
from uav_mission_planner.planners.errors import UndecidedError
from uav_mission_planner.planners.request import Effort, Request


def plan(request: Request) -> Plan:
    problem = Problem(request)
    if request.situation.is_under_way:
        return replan(problem)
    found = first_answer(problem)
    return write_plan(problem, problem.improved(problem.ask(problem.tasks), found))


def first_answer(problem: Problem) -> Answer:
    """Any schedule with every task. Raises ConflictError or UndecidedError for want of one."""
    request, question = problem.request, problem.ask(problem.tasks)
    answer = problem.answer(question, Effort.BACKGROUND, problem.intended(), any_will_do=True)
    if answer.schedule is not None:
        return answer
    # A proof among a few tasks takes moments, where one among all may never come.
    if (culprits := find_culprits(problem)) is not None:
        raise explain(problem, culprits)
    if not answer.is_proven and request.effort is Effort.FULL:
        answer = problem.answer(question, Effort.FULL, any_will_do=True)
    if answer.is_impossible:
        raise explain(problem, problem.tasks)
    if answer.schedule is None:
        raise UndecidedError(
            "the planning ended with neither a plan nor a proof that there is none; "
            "give it a longer time limit"
        )
    return answer


@cache
def warm_up() -> None:
    routing.warm_up()
    solver.warm_up()
