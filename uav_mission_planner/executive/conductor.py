"""Keeps a `cooperate` fleet in step: times the take-offs, opens the gates, and asks for plans."""

import math
from collections.abc import Sequence

from uav_mission_planner.executive.agenda import Agenda, Errand
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.gates import PATIENCE, up_to_the_gate
from uav_mission_planner.executive.precedence import Instant
from uav_mission_planner.executive.setbacks import setbacks, spoilt
from uav_mission_planner.executive.timetable import Timetable
from uav_mission_planner.model.fleet import Order

_LOOKS_EVERY, _LOOKS_AHEAD_EVERY = 0.2, 2.0  # s, with a vehicle at its gate and without
_ASKS_AGAIN_AFTER = 10.0  # s, and twice as long each time, in case a new plan does not help
_NOTICE = 3.0  # s, on top of its upload, by which a gate is opened ahead of its time
_RENEWS_EVERY = 20.0  # s at most


class Conductor:
    def __init__(self, board: Board, dispatcher: Dispatcher) -> None:
        self._board, self._dispatcher = board, dispatcher
        self._looked_at = self._planned_at = -math.inf
        self._asked: dict[str, tuple[float, float]] = {}
        """By setback: when a plan was last asked for, and the pause after that."""
        self._put_off_until: dict[Instant, float] = {}
        self._renewed_at = dict.fromkeys(board.fleet, -math.inf)

    def watch(self) -> None:
        """Not while a plan is due: that would be made for sorties that have changed since."""
        board, watched = self._board, self._board.clock.watched
        is_waited_for = any(map(_stands_at_its_gate, board.fleet.values()))
        pause = _LOOKS_EVERY if is_waited_for else _LOOKS_AHEAD_EVERY
        if watched - self._looked_at < pause and self._planned_at == board.planned_at:
            return
        if self._planned_at != board.planned_at:
            self._put_off_until.clear()
        self._looked_at, self._planned_at, table = watched, board.planned_at, Timetable(board)
        for agenda in table.agendas.values():
            if agenda.is_grounded:
                agenda.aircraft.takes_off_at = table.takes_off_at(agenda)
        if is_waited_for:
            self._open_gates(table)
        self._ask_for_plan(table)

    def _open_gates(self, table: Timetable) -> None:
        for group in table.groups:
            if all(self._may_come(instant, group, table) for instant in group):
                self._open(group, table)
        for agenda in table.agendas.values():
            if self._can_be_let_through(agenda.aircraft):
                self._renew_wait(agenda)

    def _open(self, group: Sequence[Instant], table: Timetable) -> None:
        """Several vehicles change at one time, by which the slowest upload should be done."""
        board, dispatcher, sorties = self._board, self._dispatcher, {}
        errands = [table.errands[instant.task] for instant in group]
        for each in dict.fromkeys(errand.aircraft for errand in errands):
            if self._can_be_let_through(each) and _gated_instant(each) in group:
                legs = table.agendas[each.id].legs
                sorties[each] = up_to_the_gate(legs, dispatcher.course(each), board, group)
        starts = (e for e in errands if e.aircraft in sorties and not e.is_let_in)
        delay = max((0.0, *(self._due_in(errand, table) for errand in starts)))
        if len(group) > 1:
            delay = max(delay, table.times[group[0]] - board.now)
        if len(sorties) > 1:
            delay = max(delay, *(dispatcher.upload_time(*sortie) for sortie in sorties.items()))
        for each, legs in sorties.items():
            dispatcher.send(each, Order.FLY, legs, delay=delay)

    def _may_come(self, instant: Instant, group: Sequence[Instant], table: Timetable) -> bool:
        if (errand := table.errands.get(instant.task)) is None:
            return False
        for other in table.awaited[instant]:
            if other in table.times and other not in group:
                return False
            # What a silent partner has begun, it may no longer be doing.
            is_unsure = other.task in table.errands and table.errands[other.task].aircraft.silent
            if is_unsure and not instant.is_end:
                return False
        each, (before, _) = errand.aircraft, table.previous.get(instant, (None, 0.0))
        if before in table.times:
            return before in group
        if errand.is_let_in and not (instant.is_end and errand.watch.is_gate):
            return True
        if not (self._can_be_let_through(each) and _gated_instant(each) == instant):
            return False
        notice = _NOTICE + self._dispatcher.upload_time(each, each.legs)
        if instant.is_end:
            return len(group) == 1 or errand.stay <= notice
        return self._due_in(errand, table) <= notice and not spoilt(errand, table, self._board)

    def _due_in(self, errand: Errand, table: Timetable) -> float:
        """A start is put off by a forecast, and that must not slip for ever."""
        now, wanted = self._board.now, table.may_begin_at(errand)
        limit = self._put_off_until.setdefault(errand.start, now + 2 * (wanted - now))
        return max(table.times[errand.start], min(wanted, limit)) - now

    def _can_be_let_through(self, each: Aircraft) -> bool:
        if not _stands_at_its_gate(each) or each.offer or self._board.hindrance(each):
            return False
        zones = len(self._board.mission.no_fly)
        return all(leg.zones_known == zones for leg in each.legs[0].withheld[-1:])

    def _renew_wait(self, agenda: Agenda) -> None:
        each, watched = agenda.aircraft, self._board.clock.watched
        left = each.legs[0].hold - each.telemetry.held_for
        if left < PATIENCE / 2 and watched - self._renewed_at[each.id] >= _RENEWS_EVERY:
            self._renewed_at[each.id] = watched
            legs = up_to_the_gate(agenda.legs, self._dispatcher.course(each), self._board)
            if legs[0].is_gate and legs[0].hold > each.legs[0].hold + _RENEWS_EVERY:
                self._dispatcher.send(each, Order.FLY, legs)

    def _ask_for_plan(self, table: Timetable) -> None:
        board, watched, asked = self._board, self._board.clock.watched, {}
        for setback in setbacks(table, board):
            at, pause = self._asked.get(setback, (-math.inf, _ASKS_AGAIN_AFTER / 2))
            if watched >= at + pause:
                at, pause = watched, 2 * pause
                board.want_plan(setback)
            asked[setback] = (at, pause)
        self._asked = asked


def _stands_at_its_gate(each: Aircraft) -> bool:
    return bool(each.legs and each.legs[0].withheld)


def _gated_instant(each: Aircraft) -> Instant | None:
    gate = each.legs[0]
    sight = gate.sight or gate.withheld[0].sight
    return sight and Instant(sight.target, is_end=gate.sight is not None)
