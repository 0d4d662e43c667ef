"""Cuts an impossible mission down to the tasks, windows and dependencies that conflict."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice
from typing import NamedTuple

from uav_mission_planner.model.cooperation import Dependency
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.model.tasks import ALWAYS
from uav_mission_planner.planners.cooperate.problem import Problem
from uav_mission_planner.planners.cooperate.relations import dependencies_of
from uav_mission_planner.planners.cooperate.remedies import advice
from uav_mission_planner.planners.cooperate.trials import Trials
from uav_mission_planner.planners.errors import ConflictError
from uav_mission_planner.planners.request import Effort

_MOST_SMALLER_SETS = 254  # all of those among eight tasks


class _WindowOf(NamedTuple):
    task: str


_Member = str | Dependency | _WindowOf
"""A string is a task."""
_Test = Callable[[Mission], bool]
"""Whether it is proven to have no plan."""


def explain(problem: Problem, culprits: Sequence[Target]) -> ConflictError:
    """The mission is known to have no plan, and that `culprits` are enough to show it."""
    mission, trials = problem.mission, Trials(problem.request)
    whole = _only(mission, _members(mission))

    def on_its_tables(part: Mission) -> bool:
        if trials.is_out_of_time:
            return False
        question = problem.ask(part.targets, part)
        return problem.answer(question, Effort.QUICK, any_will_do=True).is_impossible

    def afresh(part: Mission) -> bool:
        return trials.has_plan(part) is False

    start = _with_tasks(whole, [each.id for each in culprits])
    conflict = _shrunk(start, on_its_tables)
    smaller = islice(_with_fewer_tasks(whole, len(conflict.targets)), _MOST_SMALLER_SETS)
    conflict = next(filter(on_its_tables, smaller), conflict)
    # Fewer tasks leave fewer columns to fly round, and may get other layers.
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
