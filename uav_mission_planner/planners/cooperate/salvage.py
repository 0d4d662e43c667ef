"""In flight: keeps as many of the tasks as can still be done, and says why the others cannot."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from uav_mission_planner.model.plan import Plan, Unserved
from uav_mission_planner.planners.cooperate import reasons
from uav_mission_planner.planners.cooperate.instance import Route
from uav_mission_planner.planners.cooperate.relations import needs
from uav_mission_planner.planners.cooperate.task_set import Answer, Question, Schedule, TaskSet
from uav_mission_planner.planners.cooperate.writing import write_plan
from uav_mission_planner.planners.request import Effort

_EXCHANGES = {Effort.QUICK: 12, Effort.BACKGROUND: 60, Effort.FULL: 300}
"""How many smaller sets of tasks to drop are tried, once one that is enough is known."""
_SETS_LOOKED_AT = 5000
_TRIES_IN_OVERTIME = 16
"""Once it has some tasks. The next re-plan, which may be urgent, waits for this one."""


def replan(task_set: TaskSet) -> Plan:
    salvage = _Salvage(task_set)
    # Dropping a task that could be done is worse than keeping the aircraft waiting for a moment.
    if task_set.request.effort is Effort.FULL and not task_set.request.out_of_time(0):
        has_all = salvage.tries(salvage.possible, Effort.FULL)
    else:
        has_all = salvage.tries(salvage.possible, Effort.BACKGROUND, share=None)
    if has_all:
        return write_plan(task_set, salvage.best(), list(salvage.unserved()))
    salvage.add_what_fits()
    salvage.drop_fewer()
    # Another choice of tasks may be cheaper, so nothing is proven.
    answer = salvage.best()._replace(bound=-math.inf, is_proven=False)
    return write_plan(task_set, answer, list(salvage.unserved()))


class _Salvage:
    def __init__(self, task_set: TaskSet) -> None:
        self._task_set = task_set
        known = task_set.index
        self._needs = [(a, b) for a, b in needs(task_set.mission) if a in known and b in known]
        self._needed = [(b, a) for a, b in self._needs]
        barred = (name for name in known if reasons.why_barred(task_set, name))
        self.possible = frozenset(known) - _closure(barred, self._needs)
        self._kept: frozenset[str] = frozenset()
        self._question = task_set.ask(())
        self._answer = task_set.answer(self._question, Effort.QUICK)
        self._hint: Sequence[Route] = task_set.intended()
        self._failed: dict[frozenset[str], bool] = {}
        """With whether that is proven."""

    def tries(
        self, names: frozenset[str], effort: Effort = Effort.QUICK, share: float | None = 0.4
    ) -> bool:
        """Keeps just these tasks if it can."""
        task_set = self._task_set
        if names == self._kept:
            return True
        if names in self._failed:
            return False
        tasks, proven = [task for task in task_set.tasks if task.id in names], False
        for question in _exact_then_lenient(
            task_set.ask(tasks), task_set.ask(tasks, is_lenient=True)
        ):
            answer = task_set.answer(question, effort, self._hint, any_will_do=True, share=share)
            if answer.schedule is not None:
                self._kept, self._question, self._answer = names, question, answer
                self._hint = _merged(answer.schedule, self._hint)
                return True
            proven = answer.is_proven
        self._failed[names] = proven
        return False

    def add_what_fits(self) -> None:
        """By halves. What was being flown comes first."""
        task_set, lost = self._task_set, frozenset[str]()
        routes = zip(task_set.fleet.legs, task_set.intended(), strict=True)
        flown = {
            task_set.tasks[legs.stops[s].task].id for legs, route in routes for s in route.stops
        }
        loose = _closure(self.possible - flown, self._needs)
        names = [task.id for task in task_set.tasks if task.id in self.possible]
        groups = [[n for n in names if n in loose], [n for n in names if n not in loose]]
        overtime = 0
        while groups and not (self._kept and overtime >= _TRIES_IN_OVERTIME):
            overtime += task_set.request.out_of_time(0)
            group = [name for name in groups.pop() if name not in lost]
            if self.tries(self._kept | _closure(group, self._needed)):
                continue
            if len(group) == 1:
                lost |= _closure(group, self._needs)
            else:
                groups += [group[len(group) // 2 :], group[: len(group) // 2]]

    def drop_fewer(self) -> None:
        """The smallest sets come first, so the first that is enough ends the search."""
        names = [task.id for task in self._task_set.tasks if task.id in self.possible]
        sets = (c for n in range(len(self.possible - self._kept)) for c in combinations(names, n))
        options = (
            self.possible.difference(dropped)
            for dropped in islice(sets, _SETS_LOOKED_AT)
            if _closure(dropped, self._needs) & self.possible == set(dropped)
        )
        untried = (each for each in options if not any(map(each.issuperset, self._impossible())))
        request = self._task_set.request
        for option in islice(untried, _EXCHANGES[request.effort]):
            if request.out_of_time(0) or self.tries(option):
                return

    def _impossible(self) -> list[frozenset[str]]:
        return [names for names, is_proven in self._failed.items() if is_proven]

    def best(self) -> Answer:
        """The cheapest way to do what is kept."""
        return self._task_set.improved(self._question, self._answer)

    def unserved(self) -> Iterator[Unserved]:
        task_set = self._task_set
        own = {
            task.id: reasons.why_not_alone(task_set, task.id)
            for task in task_set.tasks
            if task.id not in self._kept
        }
        for name, reason in own.items():
            missing = (b for a, b in self._needs if a == name and b in own)
            # Of tasks that need each other, one with a reason of its own is the cause.
            causes = [b for b in missing if own[b] or b not in _closure([name], self._needs)]
            if reason is None and causes:
                reason = f"depends on {causes[0]}, which cannot be done"
            together = self._kept | _closure([name], self._needed)
            is_proven = any(map(together.issuperset, self._impossible()))
            text = reason or reasons.why_left(task_set, name, is_proven=is_proven)
            yield Unserved(name, text, may_yet_fit=not (reason or is_proven))


def _exact_then_lenient(exact: Question, lenient: Question) -> list[Question]:
    differ = not np.array_equal(exact.instance.latest, lenient.instance.latest)
    return [exact, lenient] if differ else [exact]


def _closure(names: Iterable[str], pairs: Sequence[tuple[str, str]]) -> frozenset[str]:
    """With the first of each pair whose second is in it."""
    found = set(names)
    while more := {a for a, b in pairs if b in found} - found:
        found |= more
    return frozenset(found)


def _merged(schedule: Schedule, before: Sequence[Route]) -> list[Route]:
    """A route that is only a part of the one before it still has that to offer."""
    return [
        old if set(new.stops) < set(old.stops) else new
        for new, old in zip(schedule.routes, before, strict=True)
    ]
