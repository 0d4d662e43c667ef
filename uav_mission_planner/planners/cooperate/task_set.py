"""A mission and a situation as instances for the solver: of all the tasks left, or of some."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from uav_mission_planner.airspace.deconfliction.reservation import Reservation
from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.planners.cooperate import levels
from uav_mission_planner.planners.cooperate.fleet import secure_ways_home
from uav_mission_planner.planners.cooperate.instance import Clash, Instance, Route, VehicleTables
from uav_mission_planner.planners.cooperate.legs import (
    BASE,
    Legs,
    burn_of,
    fuel_left,
    with_shortcuts,
)
from uav_mission_planner.planners.cooperate.relations import rules_for
from uav_mission_planner.planners.cooperate.solver.method import solve
from uav_mission_planner.planners.request import Effort, Request

_TIME_TO_WRITE_A_STEP = 4e-4  # s, with its check
_SAME_COST = 1e-6


class Schedule(NamedTuple):
    routes: tuple[Route, ...]
    """By vehicle, among all the stops of the task_set."""
    starts: Mapping[str, float]
    cost: float


class Answer(NamedTuple):
    schedule: Schedule | None
    bound: float
    is_proven: bool

    @property
    def is_impossible(self) -> bool:
        return self.schedule is None and self.is_proven


@dataclass(frozen=True)
class Question:
    instance: Instance
    tasks: Sequence[Target]
    stops: Sequence[Sequence[int]]
    """By vehicle: which of the task_set's stops the instance has."""

    def with_limits(self, **changes: Any) -> "Question":
        return replace(self, instance=replace(self.instance, **changes))


class TaskSet:
    def __init__(self, request: Request, later: Sequence[Reservation] = ()) -> None:
        self.request, self.mission = request, request.mission
        self.visits = {visit.target: visit for visit in request.situation.visits}
        self.tasks = [each for each in self.mission.targets if each.id not in self.visits]
        self.index = {task.id: n for n, task in enumerate(self.tasks)}
        self.fleet = secure_ways_home(request, self.tasks, later)
        self._dwell = np.array([task.dwell for task in self.tasks], dtype=float)
        self._dwell *= self.mission.level >= Level.TIME
        self._uavs = [self._in_numbers(each) for each in self.fleet.legs]

    def ask(
        self,
        tasks: Sequence[Target],
        mission: Mission | None = None,
        *,
        is_lenient: bool = False,
        is_relaxed: bool = False,
    ) -> Question:
        """About some of the tasks, perhaps with other windows, or another mission's dependencies.

        If a relaxed question has no solution, none with more tasks has.
        """
        mission = mission or self.mission
        rules = rules_for(mission, tasks, self.visits, is_lenient=is_lenient)
        chosen = [self.index[task.id] for task in tasks]
        place = np.full(len(self.tasks), -1)
        place[chosen] = range(len(chosen))
        uavs, kept = [], []
        for legs, whole in zip(
            self.fleet.legs, self._relaxed if is_relaxed else self._uavs, strict=True
        ):
            task, name = place[whole.task], legs.uav.id
            own = [
                s for s, t in enumerate(task.tolist()) if t >= 0 and (t, name) not in rules.not_by
            ]
            among: Any = np.ix_([*own, BASE], [*own, BASE])
            uavs.append(
                replace(
                    whole,
                    task=task[own],
                    stop_fuel=whole.stop_fuel[own],
                    leg_time=whole.leg_time[among],
                    leg_fuel=whole.leg_fuel[among],
                )
            )
            kept.append(own)
        at = [{stop: n for n, stop in enumerate(own)} for own in kept]
        is_timed = mission.duration is not None and mission.level >= Level.TIME
        instance = Instance(
            tuple(uavs),
            self._dwell[chosen],
            rules.earliest,
            rules.latest,
            levels.weights(mission),
            float(mission.duration or 0.0) if is_timed else math.inf,
            lags=tuple(rules.lags),
            same_vehicle=tuple(rules.same_vehicle),
            different_vehicle=tuple(rules.different_vehicle),
            clashes=tuple(
                Clash(v, at[v][s], w, at[w][r])
                for v, s, w, r in self.fleet.clashes
                if s in at[v] and r in at[w]
            ),
        )
        return Question(instance, tasks, kept)

    def answer(
        self,
        question: Question,
        effort: Effort,
        hint: Sequence[Route] = (),
        *,
        any_will_do: bool = False,
        share: float | None = 1.0,
    ) -> Answer:
        """In that `share` of the time that is left; with None, the effort alone ends it."""
        if not question.tasks:
            idle = tuple(Route((), (0,)) for _ in self._uavs)
            cost = _idle_cost(question.instance)
            return Answer(Schedule(idle, {}, cost), cost, True)
        request = self.request
        left = request.deadline - time.perf_counter()
        to_write = _TIME_TO_WRITE_A_STEP * len(question.tasks)
        left = math.inf if share is None else min(left * share, left - to_write)
        outcome = solve(
            question.instance,
            seed=request.seed,
            deadline=time.perf_counter() + left,
            effort=effort,
            control=request.control,
            hint=[_among(route, own) for route, own in zip(hint, question.stops, strict=False)],
            any_will_do=any_will_do,
        )
        if outcome.solution is None:
            return Answer(None, outcome.bound, outcome.is_proven)
        routes = tuple(
            route._replace(stops=tuple(own[s] for s in route.stops))
            for route, own in zip(outcome.solution.routes, question.stops, strict=True)
        )
        starts = dict(zip((t.id for t in question.tasks), outcome.solution.starts, strict=True))
        schedule = Schedule(routes, starts, outcome.solution.cost)
        return Answer(schedule, outcome.bound, outcome.is_proven)

    def improved(self, question: Question, found: Answer, share: float = 1.0) -> Answer:
        """With all of the request's effort, and never worse."""
        assert found.schedule is not None
        if found.is_proven or self.request.out_of_time(0):
            return found
        new = self.answer(question, self.request.effort, found.schedule.routes, share=share)
        if new.schedule is None or new.schedule.cost > found.schedule.cost + _SAME_COST:
            return found
        return new._replace(bound=max(new.bound, found.bound))

    def intended(self) -> list[Route]:
        routes = []
        for legs in self.fleet.legs:
            stops, modes = [], []
            for step in self.request.situation.intended.get(legs.uav.id, ()):
                task = self.index.get(step.target or "")
                own = [s for s, stop in enumerate(legs.stops) if stop.task == task]
                same = [s for s in own if legs.stops[s].sensor in step.sensors]
                if own:
                    stops.append((same or own)[0])
                    modes.append(int(step.profile == "dash"))
            routes.append(Route(tuple(stops), (*modes, 0)))
        return routes

    @cached_property
    def _relaxed(self) -> list[VehicleTables]:
        return [with_shortcuts(each, self._dwell) for each in self._uavs]

    def _in_numbers(self, legs: Legs) -> VehicleTables:
        uav = legs.uav
        task = np.array([stop.task for stop in legs.stops], dtype=np.int64)
        burns = np.array([stop.burn for stop in legs.stops], dtype=float)
        is_timed = self.mission.level >= Level.TIME
        free = np.where(np.isfinite(legs.time), 0.0, math.inf)
        return VehicleTables(
            task,
            burns * self._dwell[task],
            legs.time if is_timed else free,
            legs.fuel if is_timed else free,
            burn_of(uav),
            fuel_left(uav),
            uav.ready,
            uav.is_airborne,
            is_paid_for=legs.home is not None,
        )


def _among(route: Route, kept: Sequence[int]) -> Route:
    place = {stop: n for n, stop in enumerate(kept)}
    left = [n for n, stop in enumerate(route.stops) if stop in place]
    return Route(tuple(place[route.stops[n]] for n in left), (*(route.modes[n] for n in left), 0))


def _idle_cost(instance: Instance) -> float:
    flying = [each for each in instance.uavs if each.is_paid_for]
    fuel = sum(each.leg_fuel[BASE, BASE, 0] for each in flying)
    finish = max((each.ready_at + each.leg_time[BASE, BASE, 0] for each in flying), default=0.0)
    return float(np.dot(instance.weights, (len(flying), fuel, finish)))
