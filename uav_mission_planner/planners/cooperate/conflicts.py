"""Cuts an impossible mission down to the tasks, windows and dependencies that conflict."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice
from typing import NamedTuple

from uav_mission_planner.airspace.deconfliction.reservation import clearance
from uav_mission_planner.model.cooperation import Dependency
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.tasks import ALWAYS
from uav_mission_planner.planners.cooperate.reasons import why_not_alone
from uav_mission_planner.planners.cooperate.relations import dependencies_of
from uav_mission_planner.planners.cooperate.remedies import advice
from uav_mission_planner.planners.cooperate.stops import near_pairs
from uav_mission_planner.planners.cooperate.task_set import TaskSet
from uav_mission_planner.planners.cooperate.trials import Trials
from uav_mission_planner.planners.errors import ConflictError
from uav_mission_planner.planners.request import Effort

_MOST_SMALLER_SETS = 254  # all of those among eight tasks
_MOST_GROUPS = 400
_SHARE_OF_TIME = 0.4
_GROUP = 6  # tasks; the solver settles so many at once


class _WindowOf(NamedTuple):
    task: str


_Member = str | Dependency | _WindowOf
"""A string is a task."""
_Test = Callable[[Mission], bool]
"""Whether it is proven to have no plan."""


def explain(task_set: TaskSet, culprits: Sequence[Target]) -> ConflictError:
    """The mission is known to have no plan, and that `culprits` are enough to show it."""
    mission, trials = task_set.mission, Trials(task_set.request)
    whole = _only(mission, _members(mission))

    def on_its_tables(part: Mission) -> bool:
        if trials.is_out_of_time:
            return False
        question = task_set.ask(part.targets, part)
        return task_set.answer(question, Effort.QUICK, any_will_do=True).is_impossible

    def afresh(part: Mission) -> bool:
        return trials.has_plan(part) is False

    start = _with_tasks(whole, [each.id for each in culprits])
    conflict = _shrunk(start, on_its_tables)
    smaller = islice(_with_fewer_tasks(whole, len(conflict.targets)), _MOST_SMALLER_SETS)
    conflict = next(filter(on_its_tables, smaller), conflict)
    # Fewer tasks leave fewer corridors to fly round, and may get other layers.
    if trials.has_plan(conflict):
        conflict = whole
    conflict, is_minimal = _minimal(_shrunk(conflict, afresh), trials)

    lines = [f"there is no plan: {_in_words(conflict)}"]
    if not is_minimal:
        lines.append("The search was cut short, so this set may not be minimal.")
    return ConflictError(
        "\n".join([*lines, *advice(trials, mission, conflict)]),
        tuple(conflict.target_by_id),
        tuple(each.id for each in conflict.targets if each.window != ALWAYS),
        conflict.dependencies,
        is_minimal,
    )


def _members(mission: Mission) -> list[_Member]:
    windows = (_WindowOf(each.id) for each in mission.targets if each.window != ALWAYS)
    return [*mission.target_by_id, *dependencies_of(mission), *windows]


def _only(mission: Mission, members: Iterable[_Member]) -> Mission:
    """A task takes its window and its dependencies with it."""
    kept = set(members)
    targets = (
        each if _WindowOf(each.id) in kept else replace(each, window=ALWAYS)
        for each in mission.targets
        if each.id in kept
    )
    ties = (each for each in dependencies_of(mission) if kept >= {each, each.first, each.second})
    return replace(mission, targets=tuple(targets), dependencies=tuple(ties))


def _without(mission: Mission, members: Iterable[_Member]) -> Mission:
    return _only(mission, set(_members(mission)).difference(members))


def _with_tasks(mission: Mission, names: Iterable[str]) -> Mission:
    return _without(mission, mission.target_by_id.keys() - set(names))


def _with_fewer_tasks(mission: Mission, than: int) -> Iterator[Mission]:
    """Only whole sizes are worth trying, the smallest first."""
    count = 0
    for size in range(1, than):
        if (count := count + math.comb(len(mission.targets), size)) > _MOST_SMALLER_SETS:
            return
        yield from (_with_tasks(mission, each) for each in combinations(mission.target_by_id, size))


def _shrunk(conflict: Mission, is_impossible: _Test) -> Mission:
    """Drops members in ever smaller runs, down to two at a time."""
    size = len(_members(conflict)) // 2
    while size > 1:
        members = _members(conflict)
        for first in range(0, len(members), size):
            rest = _without(conflict, members[first : first + size])
            if rest != conflict and is_impossible(rest):
                conflict = rest
        size //= 2
    return conflict


def _minimal(conflict: Mission, trials: Trials) -> tuple[Mission, bool]:
    """And whether that is shown. Fewer tasks can be harder, so it ends on a round with no drop."""
    while True:
        before, is_shown = conflict, True
        for member in _members(before):
            if member in _members(conflict):
                rest = _without(conflict, [member])
                has_plan = trials.has_plan(rest, Effort.FULL)
                conflict = rest if has_plan is False else conflict
                is_shown &= has_plan is True
        if conflict is before:
            return conflict, is_shown


def _in_words(conflict: Mission) -> str:
    def listed(one: str, many: str, names: Sequence[str]) -> list[str]:
        return [f"the {many if names[1:] else one} {', '.join(names)}"] if names else []

    windows = [f"{t.id} ({_span(t)})" for t in conflict.targets if t.window != ALWAYS]
    terms = [
        *listed("window of", "windows of", windows),
        *listed("dependency", "dependencies", [f"'{each}'" for each in conflict.dependencies]),
    ]
    (tasks,) = listed("task", "tasks", list(conflict.target_by_id))
    verdict = "cannot all be done" if conflict.targets[1:] else "cannot be done"
    return f"{tasks} {verdict}" + (f" while keeping {' and '.join(terms)}" if terms else "")


def _span(task: Target) -> str:
    opens, closes = task.window
    return f"{opens:g} to {closes:g} s" if math.isfinite(closes) else f"from {opens:g} s"


def find_culprits(task_set: TaskSet) -> list[Target] | None:
    request, tried = task_set.request, set()
    until = time.perf_counter() + request.time_left(0) * _SHARE_OF_TIME
    for group in islice(_suspects(task_set), _MOST_GROUPS):
        # One task alone is always looked at: that is quick, and the commonest mistake.
        if len(group) > 1 and (request.out_of_time(0) or time.perf_counter() > until):
            break
        if group and (members := frozenset(group)) not in tried:
            tried.add(members)
            tasks = [task_set.tasks[n] for n in sorted(members)]
            question = task_set.ask(tasks, is_relaxed=True)
            if task_set.answer(question, Effort.QUICK, any_will_do=True).is_impossible:
                return tasks
    return None


def _suspects(task_set: TaskSet) -> Iterator[Sequence[int]]:
    tasks, index = task_set.tasks, task_set.index
    yield from ([n] for n, task in enumerate(tasks) if why_not_alone(task_set, task.id))
    ties = [
        (index[first], index[second])
        for first, _, second in dependencies_of(task_set.mission)
        if first in index and second in index
    ]
    yield from ties
    near = near_pairs(tasks, clearance(task_set.mission)) if task_set.fleet.clashes else []
    yield from sorted(_linked(ties), key=len)
    yield from sorted(_linked([*ties, *near]), key=len)

    # Then the tasks that compete for the same few vehicles, and for them at the same time.
    able: list[set[int]] = [set() for _ in tasks]
    for v, legs in enumerate(task_set.fleet.legs):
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
