"""`exact`: the cheapest plan that does every task, with a proof where the time allows."""

import math
from dataclasses import replace
from functools import cache

from uav_mission_planner.airspace import routing
from uav_mission_planner.model.operator import listed
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.cooperate.conflicts import explain, find_culprits
from uav_mission_planner.planners.cooperate.salvage import replan
from uav_mission_planner.planners.cooperate.solver import method as solver
from uav_mission_planner.planners.cooperate.sorties.planning import may_fly_again, plan_sorties
from uav_mission_planner.planners.cooperate.task_set import Answer, TaskSet
from uav_mission_planner.planners.cooperate.writing import write_plan
from uav_mission_planner.planners.errors import UndecidedError
from uav_mission_planner.planners.request import Effort, Request


def plan(request: Request) -> Plan:
    return _in_several_sorties(request) if may_fly_again(request) else _in_one_sortie(request)


def _in_several_sorties(request: Request) -> Plan:
    """Or in one each, if the exact method does as well so."""
    several = plan_sorties(request.with_share_of_time(0.5))
    if request.situation.is_under_way and not several.unserved:
        return several
    task_set = TaskSet(request)
    if request.situation.is_under_way:
        once = replan(task_set)
        if len(once.unserved) > len(several.unserved):
            return several
        return _unproven(once)
    question = task_set.ask(task_set.tasks)
    found = task_set.answer(question, Effort.BACKGROUND, any_will_do=True, share=None)
    if found.schedule is None and several.unserved:
        names = listed([each.target for each in several.unserved], 5)
        raise UndecidedError(
            f"no plan was found, and the nearest leaves out {names}. With several sorties nothing "
            "is proven: try more spares, `max_sorties` or time, or set `max_sorties: 1` to have a "
            "conflict named"
        )
    if found.schedule is None:
        return several
    once = _unproven(write_plan(task_set, task_set.improved(question, found)))
    return min(once, several, key=lambda each: (len(each.unserved), _cost(each)))


def _cost(plan: Plan) -> float:
    return plan.objective.value if plan.objective else math.inf


def _unproven(plan: Plan) -> Plan:
    """A proof or a bound holds only for one sortie each."""
    objective = plan.objective and replace(plan.objective, bound=None)
    return replace(plan, objective=objective, status="feasible")


def _in_one_sortie(request: Request) -> Plan:
    task_set = TaskSet(request)
    if request.situation.is_under_way:
        return replan(task_set)
    found = first_answer(task_set)
    return write_plan(task_set, task_set.improved(task_set.ask(task_set.tasks), found))


def first_answer(task_set: TaskSet) -> Answer:
    """Any schedule with every task. Raises ConflictError or UndecidedError for want of one."""
    request, question = task_set.request, task_set.ask(task_set.tasks)
    answer = task_set.answer(
        question, Effort.BACKGROUND, task_set.intended(), any_will_do=True, share=None
    )
    if answer.schedule is not None:
        return answer
    # A proof among a few tasks takes moments, where one among all may never come.
    if (culprits := find_culprits(task_set)) is not None:
        raise explain(task_set, culprits)
    if not answer.is_proven and request.effort is Effort.FULL:
        answer = task_set.answer(question, Effort.FULL, any_will_do=True)
    if answer.is_impossible:
        raise explain(task_set, task_set.tasks)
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
