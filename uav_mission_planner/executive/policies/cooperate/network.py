"""The simple temporal network: when each open task can start and end, by what has happened.

A start can be put off and a watch drawn out, so each instant comes as soon as all that it waits for
has come. Instants that wait for each other come together, and so nobody waits for ever.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

from uav_mission_planner.executive.policies.cooperate.gates import least_hold
from uav_mission_planner.executive.policies.cooperate.precedence import (
    Instant,
    orderings,
    simultaneous,
)
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import GIVEN_UP_AFTER, FleetState
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.mission import Target

_OPENING_TIME = 0.5  # s from the opening of a gate to the start of its task
_AHEAD = 2.0  # s sooner than need be, so that its own start does not hold its end up
_LEAST_SLACK, _SLACK = 5.0, 0.25  # s, and a share of the way: enough for one that is 20 % slow


@dataclass(frozen=True)
class Task:
    """A target as one vehicle is still to do it."""

    uav: Aircraft
    target: Target
    watch: Leg
    way: float
    """The seconds that are left of the way to it, from the task before."""
    stay: float
    """The seconds that are left of its dwell."""
    is_let_in: bool
    """Its watch is on board, or being uploaded."""

    @property
    def start(self) -> Instant:
        return Instant(self.target.id, False)

    @property
    def end(self) -> Instant:
        return Instant(self.target.id, True)

    @property
    def watched_for(self) -> float:
        return self.uav.held_at(self.watch)


class TaskSequence:
    """One vehicle's sortie, past its gate too, as if it never had to wait."""

    def __init__(self, uav: Aircraft, fleet: FleetState) -> None:
        self.uav = uav
        sent = [] if uav.silent_for > GIVEN_UP_AFTER else uav.latest_legs()
        self.is_grounded = bool(uav.queue) and not (uav.on_sortie or uav.uploads.is_a_sortie)
        self.legs = uav.queued_legs if self.is_grounded else _past_the_gate(sent, fleet)
        self.tasks: list[Task] = []
        let_in, left_at, times = (
            {leg.id for leg in sent},
            uav.measured_at,
            uav.forecast(self.legs),
        )
        for leg, (arrives, leaves) in zip(self.legs, times, strict=True):
            if leg.sight and uav.visit(leg, leaves):
                target = fleet.mission.target_by_id[leg.sight.target]
                way, stay = arrives - left_at, leaves - arrives
                self.tasks.append(Task(uav, target, leg, way, stay, leg.id in let_in))
                left_at = leaves
        self.way_home = times[-1][1] - left_at if times else 0.0


def _past_the_gate(legs: list[Leg], fleet: FleetState) -> list[Leg]:
    for index, leg in enumerate(legs):
        if leg.is_gate:
            gate = replace(leg, hold=least_hold(leg, fleet.mission))
            return [*legs[:index], gate, *(leg.withheld or legs[index + 1 :])]
    return legs


class TemporalNetwork:
    def __init__(self, fleet: FleetState) -> None:
        self._fleet = fleet
        self.sequences = {name: TaskSequence(uav, fleet) for name, uav in fleet.by_id.items()}
        self.tasks = {e.target.id: e for own in self.sequences.values() for e in own.tasks}
        self.happened = self._facts()
        open_tasks = (fleet.plan.expected & fleet.mission.target_by_id.keys()) - {
            *fleet.history.latest
        }
        self.deferred = {
            step.target: step
            for name, steps in fleet.plan.later.items()
            for step in (steps if fleet.may_come_back(fleet[name]) else ())
            if step.target in open_tasks and step.target not in self.tasks
        }
        """The tasks of sorties that have yet to be handed out."""
        self.orphans = sorted(open_tasks - self.tasks.keys() - self.deferred.keys())
        """The tasks of the plan that nobody is going to do any more."""
        self.awaited: defaultdict[Instant, list[Instant]] = defaultdict(list)
        """By instant, those of other vehicles that must not come after it."""
        self.awaiting: defaultdict[Instant, list[Instant]] = defaultdict(list)
        known = {*self.tasks, *self.deferred, *self.orphans, *fleet.history.latest}
        for early, late in orderings(fleet.mission.dependencies):
            if {early.task, late.task} <= known and not self._share_a_vehicle(early, late):
                self.awaited[late].append(early)
                self.awaiting[early].append(late)
        self.previous: dict[Instant, tuple[Instant, float]] = {}
        """By instant, its vehicle's one before it, and the least time between them."""
        self.times: dict[Instant, float] = {}
        """Of the instants that are still to come."""
        for sequence in self.sequences.values():
            self._enter(sequence)
        self.times |= {
            Instant(t, is_end): math.inf for t in self.orphans for is_end in (False, True)
        }
        for name, step in self.deferred.items():
            start, end, dwell = Instant(name, False), Instant(name, True), step.end - step.start
            self.times[start] = max(step.start, fleet.now)
            self.times[end], self.previous[end] = self.times[start] + dwell, (start, dwell)
        self.groups = self._settle()

    def has_begun(self, task: Task) -> bool:
        return task.start in self.happened

    def begins_at(self, task: Task) -> float:
        """So late that its watch need not be drawn out, if that keeps nobody waiting."""
        if self.has_begun(task):
            return self._fleet.now
        wanted = self.times[task.end] - task.stay - _AHEAD
        return self._no_later_than_it_may(task, wanted)

    def may_begin_at(self, task: Task) -> float:
        """A little later still, in case a partner that it has to outlast is slow."""
        now, wanted = self._fleet.now, self.begins_at(task)
        spare = max(0.0, self.spare_time(self.sequences[task.uav.id]))
        together = next(group for group in self.groups if task.end in group)
        for other in self.awaited[task.end]:
            if other in self.times and other not in together:
                way = self.times.get(Instant(other.task, False), now) - now
                slack = min(spare, _LEAST_SLACK + _SLACK * way)
                wanted = max(wanted, self.times[other] + slack - task.stay)
        return self._no_later_than_it_may(task, wanted)

    def takes_off_at(self, sequence: TaskSequence) -> float:
        """For a vehicle on the ground, where waiting is free."""
        soonest = self._soonest_take_off(sequence)
        if not sequence.tasks:
            return soonest
        first = sequence.tasks[0]
        return max(soonest, self.begins_at(first) - first.way - self._head_start(sequence))

    def lands_at(self, sequence: TaskSequence) -> float:
        return self.times[sequence.tasks[-1].end] + sequence.way_home

    def spare_time(self, sequence: TaskSequence) -> float:
        """How much longer it could stay up, given the benefit of the doubt."""
        uav = sequence.uav
        since = self.takes_off_at(sequence) if sequence.is_grounded else self._fleet.now
        needed = self.lands_at(sequence) - since + uav.surplus(sequence.legs)
        for task in sequence.tasks:
            drawn_out = self.times[task.end] - self.begins_at(task) - task.stay
            needed += drawn_out * (uav.travel.energy.rate_in_a_hover(task.watch.sensor) - 1)
        # A new battery is not on board yet, or its gauge may not show it.
        is_new = sequence.is_grounded and (uav.state.swap_at or uav.uploads.pending)
        return (
            (1.0 if is_new else uav.charge) - self._fleet.margins.alarm
        ) * uav.gauge.most_endurance - needed

    def _facts(self) -> dict[Instant, float]:
        facts = {
            task.start: task.uav.measured_at - task.watched_for
            for task in self.tasks.values()
            if task.watched_for > 0
        }
        for name, visit in self._fleet.history.latest.items():
            facts |= {Instant(name, False): visit.start, Instant(name, True): visit.end}
        return facts

    def _share_a_vehicle(self, one: Instant, other: Instant) -> bool:
        """Then their order is the sortie's, and waiting would mend nothing."""
        own, others = self.tasks.get(one.task), self.tasks.get(other.task)
        return bool(own and others and own.uav is others.uav)

    def _enter(self, sequence: TaskSequence) -> None:
        now = self._fleet.now
        time = self._soonest_take_off(sequence) if sequence.is_grounded else now
        tasks = [task for task in sequence.tasks if self.tasks[task.target.id] is task]
        for task in tasks:
            time += task.way
            if not task.is_let_in:
                time = max(time, min(task.target.window.opens, _last_chance(task)))
            if not self.has_begun(task):
                self.times[task.start] = time
            self.times[task.end] = time = time + task.stay
            self.previous[task.end] = (task.start, task.stay)
        for before, task in pairwise(tasks):
            self.previous[task.start] = (before.end, task.way)
        sequence.tasks = tasks

    def _settle(self) -> tuple[tuple[Instant, ...], ...]:
        times = self.times
        lags = {late: [(early, 0.0) for early in self.awaited[late]] for late in times}
        for late in times.keys() & self.previous.keys():
            lags[late].append(self.previous[late])
        order = [(early, late) for late in times for early, _ in lags[late] if early in times]
        groups = simultaneous((*order, *((instant, instant) for instant in times)))
        for group in groups:
            before = (pair for late in group for pair in lags[late] if pair[0] not in group)
            held_until = (times[early] + lag for early, lag in before if early in times)
            times |= dict.fromkeys(group, max((*held_until, *(times[each] for each in group))))
        return groups

    def _no_later_than_it_may(self, task: Task, wanted: float) -> float:
        others = (self.times[late] for late in self.awaiting[task.start] if late in self.times)
        return max(self.times[task.start], min(wanted, _last_chance(task), *others))

    def _soonest_take_off(self, sequence: TaskSequence) -> float:
        """The plan may have moved a later wait to the ground."""
        return max(self._fleet.now, sequence.uav.queue[0].start - self._head_start(sequence))

    def _head_start(self, sequence: TaskSequence) -> float:
        """On the plan, where a window closes, and as far as its fuel allows."""
        uav, fleet = sequence.uav, self._fleet
        if all(math.isinf(task.target.window.closes) for task in self.tasks.values()):
            return 0.0
        planned = uav.queue[-1].end - uav.queue[0].start + uav.surplus(sequence.legs)
        spare = (uav.charge - fleet.margins.planned) * uav.gauge.endurance - planned
        return max(0.0, min(spare, _LEAST_SLACK + _SLACK * sum(e.way for e in sequence.tasks)))


def _last_chance(task: Task) -> float:
    """To open its gate."""
    return task.target.window.closes - task.target.dwell - _OPENING_TIME
