"""When each open task can start and end, going by what has really happened so far.

A start can be put off and a watch drawn out, so each instant comes as soon as all that it waits for
has come. Instants that wait for each other come together, and so nobody waits for ever.
"""

import math
from collections import defaultdict
from itertools import pairwise

from uav_mission_planner.executive.agenda import Agenda, Errand
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.precedence import Instant, orderings, simultaneous
from uav_mission_planner.executive.profiles import burn_in_the_hold

_OPENING_TIME = 0.5  # s from the opening of a gate to the start of its task
_AHEAD = 2.0  # s sooner than need be, so that its own start does not hold its end up
_LEAST_SLACK, _SLACK = 5.0, 0.25  # s, and a share of the way: enough for one that is 20 % slow


class Timetable:
    def __init__(self, board: Board) -> None:
        self._board = board
        self.agendas = {name: Agenda(each, board) for name, each in board.fleet.items()}
        self.errands = {e.target.id: e for own in self.agendas.values() for e in own.errands}
        self.happened = self._facts()
        open_tasks = (board.expected & board.mission.target_by_id.keys()) - {*board.history.latest}
        self.orphans = sorted(open_tasks - self.errands.keys())
        """The tasks of the plan that nobody is going to do any more."""
        self.awaited: defaultdict[Instant, list[Instant]] = defaultdict(list)
        """By instant, those of other vehicles that must not come after it."""
        self.awaiting: defaultdict[Instant, list[Instant]] = defaultdict(list)
        known = {*self.errands, *self.orphans, *board.history.latest}
        for early, late in orderings(board.mission.dependencies):
            if {early.task, late.task} <= known and not self._share_a_vehicle(early, late):
                self.awaited[late].append(early)
                self.awaiting[early].append(late)
        self.previous: dict[Instant, tuple[Instant, float]] = {}
        """By instant, its vehicle's one before it, and the least time between them."""
        self.times: dict[Instant, float] = {}
        """Of the instants that are still to come."""
        for agenda in self.agendas.values():
            self._enter(agenda)
        self.times |= {
            Instant(t, is_end): math.inf for t in self.orphans for is_end in (False, True)
        }
        self.groups = self._settle()

    def has_begun(self, errand: Errand) -> bool:
        return errand.start in self.happened

    def begins_at(self, errand: Errand) -> float:
        """So late that its watch need not be drawn out, if that keeps nobody waiting."""
        if self.has_begun(errand):
            return self._board.now
        wanted = self.times[errand.end] - errand.stay - _AHEAD
        return self._no_later_than_it_may(errand, wanted)

    def may_begin_at(self, errand: Errand) -> float:
        """A little later still, in case a partner that it has to outlast is slow."""
        now, wanted = self._board.now, self.begins_at(errand)
        spare = max(0.0, self.spare_time(self.agendas[errand.aircraft.id]))
        together = next(group for group in self.groups if errand.end in group)
        for other in self.awaited[errand.end]:
            if other in self.times and other not in together:
                way = self.times.get(Instant(other.task, False), now) - now
                slack = min(spare, _LEAST_SLACK + _SLACK * way)
                wanted = max(wanted, self.times[other] + slack - errand.stay)
        return self._no_later_than_it_may(errand, wanted)

    def takes_off_at(self, agenda: Agenda) -> float:
        """For a vehicle on the ground, where waiting is free."""
        soonest = self._soonest_take_off(agenda)
        if not agenda.errands:
            return soonest
        first = agenda.errands[0]
        return max(soonest, self.begins_at(first) - first.way - self._head_start(agenda))

    def lands_at(self, agenda: Agenda) -> float:
        return self.times[agenda.errands[-1].end] + agenda.way_home

    def spare_time(self, agenda: Agenda) -> float:
        """How much longer it could stay up, given the benefit of the doubt."""
        each = agenda.aircraft
        since = self.takes_off_at(agenda) if agenda.is_grounded else self._board.now
        needed = self.lands_at(agenda) - since + each.surplus(agenda.legs)
        for errand in agenda.errands:
            drawn_out = self.times[errand.end] - self.begins_at(errand) - errand.stay
            needed += drawn_out * (burn_in_the_hold(errand.watch, each.vehicle) - 1)
        return (each.charge - self._board.levels.alarm) * each.energy.most_endurance - needed

    def _facts(self) -> dict[Instant, float]:
        facts = {
            errand.start: errand.aircraft.measured_at - errand.watched_for
            for errand in self.errands.values()
            if errand.watched_for > 0
        }
        for task, visit in self._board.history.latest.items():
            facts |= {Instant(task, False): visit.start, Instant(task, True): visit.end}
        return facts

    def _share_a_vehicle(self, one: Instant, other: Instant) -> bool:
        """Then their order is the sortie's, and waiting would mend nothing."""
        own, others = self.errands.get(one.task), self.errands.get(other.task)
        return bool(own and others and own.aircraft is others.aircraft)

    def _enter(self, agenda: Agenda) -> None:
        now = self._board.now
        time = self._soonest_take_off(agenda) if agenda.is_grounded else now
        errands = [errand for errand in agenda.errands if self.errands[errand.target.id] is errand]
        for errand in errands:
            time += errand.way
            if not errand.is_let_in:
                time = max(time, min(errand.target.window.opens, _last_chance(errand)))
            if not self.has_begun(errand):
                self.times[errand.start] = time
            self.times[errand.end] = time = time + errand.stay
            self.previous[errand.end] = (errand.start, errand.stay)
        for before, errand in pairwise(errands):
            self.previous[errand.start] = (before.end, errand.way)
        agenda.errands = errands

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

    def _no_later_than_it_may(self, errand: Errand, wanted: float) -> float:
        others = (self.times[late] for late in self.awaiting[errand.start] if late in self.times)
        return max(self.times[errand.start], min(wanted, _last_chance(errand), *others))

    def _soonest_take_off(self, agenda: Agenda) -> float:
        """The plan may have moved a later wait to the ground."""
        return max(self._board.now, agenda.aircraft.queue[0].start - self._head_start(agenda))

    def _head_start(self, agenda: Agenda) -> float:
        """On the plan, where a window closes, and as far as its fuel allows."""
        each, board = agenda.aircraft, self._board
        if all(math.isinf(errand.target.window.closes) for errand in self.errands.values()):
            return 0.0
        planned = each.queue[-1].end - each.queue[0].start + each.surplus(agenda.legs)
        spare = (each.charge - board.levels.planned) * each.energy.endurance - planned
        return max(0.0, min(spare, _LEAST_SLACK + _SLACK * sum(e.way for e in agenda.errands)))


def _last_chance(errand: Errand) -> float:
    """To open its gate."""
    return errand.target.window.closes - errand.target.dwell - _OPENING_TIME
