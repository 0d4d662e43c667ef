"""The plans that no other beats in vehicles used, fuel and finishing time at once.

For each number of vehicles it takes the least fuel, and the earliest finish on that fuel. Then it
asks for a finish that is earlier by the resolution, until there is none.
"""

import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from uav_mission_planner.model.cooperation import Level, Weights
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.cooperate.method import first_answer, warm_up
from uav_mission_planner.planners.cooperate.task_set import Answer, Schedule, TaskSet
from uav_mission_planner.planners.cooperate.writing import Totals, write_plan, write_sorties
from uav_mission_planner.planners.request import Control, Effort, Request
from uav_mission_planner.planners.solve import allocations_for, verify

_USUAL_TIME = 60.0  # s
_RESOLUTION = 0.01  # of the earliest finish; waiting can trade fuel for time without any steps
_SHARE_OF_TIME = 0.15  # of what is left, for one solve
_SAME = 1e-6
_LEAST_FUEL, _EARLIEST = Weights(0.0, 1.0, 0.0), Weights(0.0, 0.0, 1.0)


class TradeOff(NamedTuple):
    vehicles: int
    fuel: float
    finish: float
    plan: Plan


class Front(NamedTuple):
    points: tuple[TradeOff, ...]
    is_complete: bool
    """No plan beats a point, and any plan is matched by one that is at most `resolution` later."""
    resolution: float


def pareto_front(
    mission: Mission,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    control: Control | None = None,
) -> Front:
    """Raises InfeasibleError as `solve` does, and ValueError if the mission has no such front."""
    if mission.kind != "cooperate" or mission.level < Level.FUEL:
        raise ValueError(f"a Pareto front needs a cooperate mission, at level {Level.FUEL} or more")
    warm_up()
    began = time.perf_counter()
    deadline = began + (_USUAL_TIME if time_limit is None else time_limit)
    start, allocations = Situation.at_start(mission), allocations_for(mission)
    request = Request(mission, start, allocations, seed, deadline, control=control or Control())
    search = _Search(TaskSet(request))
    search.run()
    points = []
    for totals, schedule in search.unbeaten():
        plan = write_plan(search.task_set, Answer(schedule, -math.inf, False))
        verify(request, plan, "exact")
        plan = replace(plan, method="exact", seed=seed, solve_time=time.perf_counter() - began)
        points.append(TradeOff(*totals, plan))
    return Front(tuple(points), search.is_complete, search.resolution)


class _Search:
    def __init__(self, task_set: TaskSet) -> None:
        self.task_set, self.is_complete = task_set, True
        self.resolution = 1.0
        self._whole = task_set.ask(task_set.tasks)
        uavs = self._whole.instance.uavs
        self._fewest = sum(each.is_paid_for for each in uavs)
        self._most = min(len(uavs), self._fewest + len(task_set.tasks))
        self._found: dict[Totals, Schedule] = {}
        self._points: list[Totals] = []
        """Those of the found that a sweep could not better."""
        self._note(first_answer(task_set))

    def run(self) -> None:
        """The fleet sizes take turns, so that a front which is cut short has some of each."""
        sweeps = deque(map(self._sweep, range(self._most, self._fewest - 1, -1)))
        while sweeps and not self.task_set.request.out_of_time(0):
            sweep = sweeps.popleft()
            if next(sweep, None) is not None:
                sweeps.append(sweep)
        self.is_complete &= bool(self._points) and not sweeps

    def unbeaten(self) -> list[tuple[Totals, Schedule]]:
        kept: list[Totals] = []
        for totals in sorted(self._points if self.is_complete else self._found):
            if not any(_matches(each, totals) for each in kept):
                kept = [*(each for each in kept if not _matches(totals, each)), totals]
        return [(each, self._found[each]) for each in kept]

    def _sweep(self, size: int) -> Iterator[Totals]:
        horizon = self._whole.instance.horizon
        if (quickest := self._best(_EARLIEST, Totals(size, math.inf, horizon))) is None:
            return
        if size == self._most:
            self.resolution = max(1.0, float(round(_RESOLUTION * quickest.finish)))
        yield quickest
        while thriftiest := self._best(_LEAST_FUEL, Totals(size, math.inf, horizon)):
            limits = Totals(size, thriftiest.fuel + _SAME / 10, horizon)
            point = self._best(_EARLIEST, limits) or thriftiest
            self._points.append(point)
            yield point
            # The last step is a short one, so that the quickest plan is always among the points.
            if min(point.finish, horizon) <= quickest.finish + _SAME:
                return
            horizon = max(
                min(point.finish, horizon) - self.resolution, quickest.finish + _SAME / 10
            )

    def _best(self, weights: Weights, limits: Totals) -> Totals | None:
        question = self._whole.with_limits(
            weights=weights,
            most_vehicles=limits.vehicles,
            total_fuel=limits.fuel,
            horizon=limits.finish,
        )
        known = (each for each in self._found if _matches(each, limits))
        start = min(
            known,
            key=lambda each: sum(map(math.prod, zip(weights, each, strict=True))),
            default=None,
        )
        hint = () if start is None else self._found[start].routes
        answer = self.task_set.answer(question, Effort.FULL, hint, share=_SHARE_OF_TIME)
        self.is_complete &= answer.is_proven
        return self._note(answer)

    def _note(self, answer: Answer) -> Totals | None:
        if answer.schedule is None:
            return None
        _, totals = write_sorties(self.task_set, answer.schedule)
        self._found.setdefault(totals, answer.schedule)
        return totals


def _matches(one: Totals, other: Totals) -> bool:
    """Whether it is no worse in any of the three."""
    return all(a <= b + _SAME * max(1.0, b) for a, b in zip(one, other, strict=True))
