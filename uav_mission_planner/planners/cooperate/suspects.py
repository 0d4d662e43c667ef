"""Looks for a few tasks that prove a whole mission impossible, the cheap causes first."""

import math
import time
from collections.abc import Iterator, Sequence
from itertools import islice

from uav_mission_planner.airspace.columns import clearance
from uav_mission_planner.model.mission import Target
from uav_mission_planner.planners.cooperate.problem import Problem
from uav_mission_planner.planners.cooperate.reasons import why_not_alone
from uav_mission_planner.planners.cooperate.relations import dependencies_of
from uav_mission_planner.planners.cooperate.stops import near_pairs
from uav_mission_planner.planners.request import Effort

_MOST_GROUPS = 400
_SHARE_OF_TIME = 0.4
_GROUP = 6  # tasks; the solver settles so many at once


def find_culprits(problem: Problem) -> list[Target] | None:
    request, tried = problem.request, set()
    until = time.perf_counter() + request.time_left(0) * _SHARE_OF_TIME
    for group in islice(_suspects(problem), _MOST_GROUPS):
        # One task alone is always looked at: that is quick, and the commonest mistake.
        if len(group) > 1 and (request.out_of_time(0) or time.perf_counter() > until):
            break
        if group and (members := frozenset(group)) not in tried:
            tried.add(members)
            tasks = [problem.tasks[n] for n in sorted(members)]
            question = problem.ask(tasks, is_relaxed=True)
            if problem.answer(question, Effort.QUICK, any_will_do=True).is_impossible:
                return tasks
    return None


def _suspects(problem: Problem) -> Iterator[Sequence[int]]:
    tasks, index = problem.tasks, problem.index
    yield from ([n] for n, task in enumerate(tasks) if why_not_alone(problem, task.id))
    ties = [
        (index[first], index[second])
        for first, _, second in dependencies_of(problem.mission)
        if first in index and second in index
    ]
    yield from ties
    near = near_pairs(tasks, clearance(problem.mission)) if problem.fleet.clashes else []
    yield from sorted(_linked(ties), key=len)
    yield from sorted(_linked([*ties, *near]), key=len)

    # Then the tasks that compete for the same few vehicles, and for them at the same time.
    able: list[set[int]] = [set() for _ in tasks]
    for v, legs in enumerate(problem.fleet.legs):
        for stop in legs.stops:
            able[stop.task].add(v)
    for crew in sorted(dict.fromkeys(map(frozenset, able)), key=len):
        rivals = [n for n in range(len(tasks)) if able[n] <= crew]
        timed = [n for n in rivals if math.isfinite(tasks[n].window.closes)]
        timed.sort(key=lambda n: tasks[n].window.closes)
        for moment in (tasks[n].window.closes - tasks[n].dwell for n in timed):
            at_once = [n for n in timed if _surely_runs_at(tasks[n], moment)]
            if len(at_once) > len(crew):
                yield at_once[: len(crew) + 1]
        if len(crew) < _GROUP:
            yield from (timed[n : n + _GROUP] for n in range(0, len(timed), _GROUP // 2))
        if len(rivals) < len(tasks):
            yield rivals


def _surely_runs_at(task: Target, moment: float) -> bool:
    return task.window.closes - task.dwell <= moment < task.window.opens + task.dwell


def _linked(pairs: Sequence[tuple[int, int]]) -> list[list[int]]:
    groups: list[set[int]] = []
    for pair in pairs:
        joined = set(pair).union(*(each for each in groups if each.intersection(pair)))
        groups = [*(each for each in groups if each.isdisjoint(pair)), joined]
    return [sorted(each) for each in groups]
