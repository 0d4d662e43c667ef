"""In flight: keeps as many of the tasks as can still be done, and says why the others cannot."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from uav_mission_planner.model.plan import Plan, Unserved
from uav_mission_planner.planners.cooperate import reasons
from uav_mission_planner.planners.cooperate.instance import Route
from uav_mission_planner.planners.cooperate.problem import Answer, Problem, Question, Schedule
from uav_mission_planner.planners.cooperate.relations import needs
from uav_mission_planner.planners.cooperate.writing import write_plan
from uav_mission_planner.planners.request import Effort

_EXCHANGES = {Effort.QUICK: 12, Effort.BACKGROUND: 60, Effort.FULL: 300}
"""How many smaller sets of tasks to drop are tried, once one that is enough is known."""
_SETS_LOOKED_AT = 5000
_TRIES_IN_OVERTIME = 16
"""Each is only a repair of the routes. A vehicle sent home for want of time is lost to work."""


def replan(problem: Problem) -> Plan:
    salvage = _Salvage(problem)
    # Dropping a task that could be done is worse than keeping the aircraft waiting for a moment.
    effort = Effort.FULL if problem.request.effort is Effort.FULL else Effort.BACKGROUND
    if salvage.tries(salvage.possible, effort):
        return write_plan(problem, salvage.best(), list(salvage.unserved()))
    salvage.add_what_fits()
    salvage.drop_fewer()
    # Another choice of tasks may be cheaper, so nothing is proven.
    answer = salvage.best()._replace(bound=-math.inf, is_proven=False)
    return write_plan(problem, answer, list(salvage.unserved()))


class _Salvage:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        known = problem.index
        self._needs = [(a, b) for a, b in needs(problem.mission) if a in known and b in known]
        self._needed = [(b, a) for a, b in self._needs]
        barred = (name for name in known if reasons.why_barred(problem, name))
        self.possible = frozenset(known) - _closure(barred, self._needs)
        self._kept: frozenset[str] = frozenset()
        self._question = problem.ask(())
        self._answer = problem.answer(self._question, Effort.QUICK)
        self._hint: Sequence[Route] = problem.intended()
        self._overtime = 0
        self._failed: dict[frozenset[str], bool] = {}
        """With whether that is proven."""

    def tries(self, names: frozenset[str], effort: Effort = Effort.QUICK) -> bool:
        """Keeps just these tasks if it can."""
        problem = self._problem
        if names == self._kept:
            return True
        if names in self._failed:
            return False
        tasks, proven = [task for task in problem.tasks if task.id in names], False
        for question in _exact_then_lenient(
            problem.ask(tasks), problem.ask(tasks, is_lenient=True)
        ):
            self._overtime += problem.request.out_of_time(0)
            if self._overtime > _TRIES_IN_OVERTIME:
                proven = False
                break
            answer = problem.answer(question, effort, self._hint, any_will_do=True, share=0.4)
            if answer.schedule is not None:
                self._kept, self._question, self._answer = names, question, answer
                self._hint = _merged(answer.schedule, self._hint)
                return True
            proven = answer.is_proven
        self._failed[names] = proven
        return False

    def add_what_fits(self) -> None:
        """By halves. What was being flown comes first."""
        problem, lost = self._problem, frozenset[str]()
        routes = zip(problem.fleet.legs, problem.intended(), strict=True)
        flown = {
            problem.tasks[legs.stops[s].task].id for legs, route in routes for s in route.stops
        }
        loose = _closure(self.possible - flown, self._needs)
        names = [task.id for task in problem.tasks if task.id in self.possible]
        groups = [[n for n in names if n in loose], [n for n in names if n not in loose]]
        while groups:
            group = [name for name in groups.pop() if name not in lost]
            if self.tries(self._kept | _closure(group, self._needed)):
                continue
            if len(group) == 1:
                lost |= _closure(group, self._needs)
            else:
                groups += [group[len(group) // 2 :], group[: len(group) // 2]]

    def drop_fewer(self) -> None:
        """The smallest sets come first, so the first that is enough ends the search."""
        names = [task.id for task in self._problem.tasks if task.id in self.possible]
        sets = (c for n in range(len(self.possible - self._kept)) for c in combinations(names, n))
        options = (
            self.possible.difference(dropped)
            for dropped in islice(sets, _SETS_LOOKED_AT)
            if _closure(dropped, self._needs) & self.possible == set(dropped)
        )
        untried = (each for each in options if not any(map(each.issuperset, self._impossible())))
        any(map(self.tries, islice(untried, _EXCHANGES[self._problem.request.effort])))

    def _impossible(self) -> list[frozenset[str]]:
        return [names for names, is_proven in self._failed.items() if is_proven]

    def best(self) -> Answer:
        """The cheapest way to do what is kept."""
        return self._problem.improved(self._question, self._answer)

    def unserved(self) -> Iterator[Unserved]:
        problem = self._problem
        own = {
            task.id: reasons.why_not_alone(problem, task.id)
            for task in problem.tasks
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
            yield Unserved(name, reason or reasons.why_left(problem, name, is_proven=is_proven))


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
