"""How a `cooperate` flight turned out: its tasks, its dependencies and its cost."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from uav_mission_planner.checking.scores import cost
from uav_mission_planner.checking.verdict import Usage
from uav_mission_planner.executive.policies.cooperate.precedence import (
    Instant,
    orderings,
    orderings_of,
    simultaneous,
)
from uav_mission_planner.model.cooperation import NO_LATER_THAN
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.report import DependencyOutcome, Report, TaskOutcome
from uav_mission_planner.model.situation import Visit

EQUAL_WITHIN = 3.0
"""Seconds, for instants that the dependencies ask to be equal. All others get no tolerance."""


def with_outcomes(
    report: Report, mission: Mission, done: Mapping[str, Visit], flown: Collection[Usage]
) -> Report:
    """`done` has the finished tasks."""
    tasks = {}
    for target in mission.targets:
        if visit := done.get(target.id):
            opens, closes = target.window
            outside = max(0.0, opens - visit.start, visit.start + target.dwell - closes)
            tasks[target.id] = TaskOutcome(visit.vehicle, visit.start, visit.end, outside)
    return replace(
        report,
        objective=cost(mission, flown),
        visits={t.id: [done[t.id].start] if t.id in done else [] for t in mission.targets},
        tasks=tasks,
        dependencies=tuple(judged(mission, done)),
    )


def judged(mission: Mission, done: Mapping[str, Visit]) -> Iterator[DependencyOutcome]:
    groups = simultaneous(tuple(orderings(mission.dependencies)))
    group_of = {instant: group for group in groups for instant in group}
    for dependency in mission.dependencies:
        first, second = done.get(dependency.first), done.get(dependency.second)
        if first is None or second is None:
            yield DependencyOutcome(dependency, "not flown")
        elif dependency.relation not in NO_LATER_THAN:
            is_kept = (first.vehicle == second.vehicle) == (dependency.relation == "same_vehicle")
            yield DependencyOutcome(dependency, "kept" if is_kept else "broken")
        else:
            misses = [
                (_time(early, done) - _time(late, done), EQUAL_WITHIN * (late in group_of[early]))
                for early, late in orderings_of(dependency)
            ]
            is_kept = all(miss <= allowed for miss, allowed in misses)
            worst = max(0.0, *(miss for miss, _ in misses))
            yield DependencyOutcome(dependency, "kept" if is_kept else "broken", worst)


def _time(instant: Instant, done: Mapping[str, Visit]) -> float:
    return done[instant.task].end if instant.is_end else done[instant.task].start
