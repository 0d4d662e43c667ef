"""Dispatches the temporal network: times the take-offs, opens the gates, and asks for plans."""

import math
from collections.abc import Sequence

from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.policies.cooperate.gates import PATIENCE, up_to_the_gate
from uav_mission_planner.executive.policies.cooperate.network import (
    Task,
    TaskSequence,
    TemporalNetwork,
)
from uav_mission_planner.executive.policies.cooperate.precedence import Instant
from uav_mission_planner.executive.policies.cooperate.setbacks import setbacks, spoilt
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import ReplanQueue
from uav_mission_planner.model.fleet import Order

_LOOKS_EVERY, _LOOKS_AHEAD_EVERY = 0.2, 2.0  # s, with a vehicle at its gate and without
_ASKS_AGAIN_AFTER = 10.0  # s, and twice as long each time, in case a new plan does not help
_NOTICE = 3.0  # s, on top of its upload, by which a gate is opened ahead of its time
_RENEWS_EVERY = 20.0  # s at most


class Dispatcher:
    def __init__(self, fleet: FleetState, uplink: Uplink, replans: ReplanQueue) -> None:
        self._fleet, self._uplink, self._replans = fleet, uplink, replans
        self.takes_off_at: dict[str, float] = {}
        self._looked_at = self._planned_at = -math.inf
        self._asked: dict[str, tuple[float, float]] = {}
        """By setback: when a plan was last asked for, and the pause after that."""
        self._put_off_until: dict[Instant, float] = {}
        self._renewed_at = dict.fromkeys(fleet.by_id, -math.inf)

    def watch(self) -> None:
        """Not while a plan is due: that would be made for sorties that have changed since."""
        fleet, watched = self._fleet, self._fleet.clock.watched
        is_waited_for = any(map(_stands_at_its_gate, fleet))
        pause = _LOOKS_EVERY if is_waited_for else _LOOKS_AHEAD_EVERY
        if watched - self._looked_at < pause and self._planned_at == fleet.plan.made_at:
            return
        if self._planned_at != fleet.plan.made_at:
            self._put_off_until.clear()
        self._looked_at, self._planned_at, network = (
            watched,
            fleet.plan.made_at,
            TemporalNetwork(fleet),
        )
        for sequence in network.sequences.values():
            if sequence.is_grounded:
                self.takes_off_at[sequence.uav.id] = network.takes_off_at(sequence)
        if is_waited_for:
            self._open_gates(network)
        self._ask_for_plan(network)

    def _open_gates(self, network: TemporalNetwork) -> None:
        for group in network.groups:
            if all(self._may_come(instant, group, network) for instant in group):
                self._open(group, network)
        for sequence in network.sequences.values():
            if self._can_be_let_through(sequence.uav):
                self._renew_wait(sequence)

    def _open(self, group: Sequence[Instant], network: TemporalNetwork) -> None:
        """Several vehicles change at one time, by which the slowest upload should be done."""
        fleet, uplink, sorties = self._fleet, self._uplink, {}
        tasks = [network.tasks[instant.task] for instant in group]
        for uav in dict.fromkeys(task.uav for task in tasks):
            if self._can_be_let_through(uav) and _gated_instant(uav) in group:
                legs = network.sequences[uav.id].legs
                sorties[uav] = up_to_the_gate(legs, uplink.live_sortie(uav), fleet, group)
        starts = (e for e in tasks if e.uav in sorties and not e.is_let_in)
        delay = max((0.0, *(self._due_in(task, network) for task in starts)))
        if len(group) > 1:
            delay = max(delay, network.times[group[0]] - fleet.now)
        if len(sorties) > 1:
            delay = max(delay, *(uplink.upload_time(*sortie) for sortie in sorties.items()))
        for uav, legs in sorties.items():
            uplink.send(uav, Order.FLY, legs, delay=delay)

    def _may_come(
        self, instant: Instant, group: Sequence[Instant], network: TemporalNetwork
    ) -> bool:
        if (task := network.tasks.get(instant.task)) is None:
            return False
        for other in network.awaited[instant]:
            if other in network.times and other not in group:
                return False
            # What a silent partner has begun, it may no longer be doing.
            is_unsure = other.task in network.tasks and network.tasks[other.task].uav.silent
            if is_unsure and not instant.is_end:
                return False
        uav, (before, _) = task.uav, network.previous.get(instant, (None, 0.0))
        if before in network.times:
            return before in group
        if task.is_let_in and not (instant.is_end and task.watch.is_gate):
            return True
        if not (self._can_be_let_through(uav) and _gated_instant(uav) == instant):
            return False
        notice = _NOTICE + self._uplink.upload_time(uav, uav.legs)
        if instant.is_end:
            return len(group) == 1 or task.stay <= notice
        return self._due_in(task, network) <= notice and not spoilt(task, network, self._fleet)

    def _due_in(self, task: Task, network: TemporalNetwork) -> float:
        """A start is put off by a forecast, and that must not slip for ever."""
        now, wanted = self._fleet.now, network.may_begin_at(task)
        limit = self._put_off_until.setdefault(task.start, now + 2 * (wanted - now))
        return max(network.times[task.start], min(wanted, limit)) - now

    def _can_be_let_through(self, uav: Aircraft) -> bool:
        if not _stands_at_its_gate(uav) or uav.uploads.pending or self._fleet.hindrance(uav):
            return False
        revision = self._fleet.mission.airspace_revision
        return all(leg.airspace_revision == revision for leg in uav.legs[0].withheld[-1:])

    def _renew_wait(self, sequence: TaskSequence) -> None:
        uav, watched = sequence.uav, self._fleet.clock.watched
        left = uav.legs[0].hold - uav.telemetry.held_for
        if left < PATIENCE / 2 and watched - self._renewed_at[uav.id] >= _RENEWS_EVERY:
            self._renewed_at[uav.id] = watched
            legs = up_to_the_gate(sequence.legs, self._uplink.live_sortie(uav), self._fleet)
            if legs[0].is_gate and legs[0].hold > uav.legs[0].hold + _RENEWS_EVERY:
                self._uplink.send(uav, Order.FLY, legs)

    def _ask_for_plan(self, network: TemporalNetwork) -> None:
        fleet, watched, asked = self._fleet, self._fleet.clock.watched, {}
        for setback in setbacks(network, fleet):
            at, pause = self._asked.get(setback, (-math.inf, _ASKS_AGAIN_AFTER / 2))
            if watched >= at + pause:
                at, pause = watched, 2 * pause
                self._replans.ask(setback)
            asked[setback] = (at, pause)
        self._asked = asked


def _stands_at_its_gate(uav: Aircraft) -> bool:
    return bool(uav.legs and uav.legs[0].withheld)


def _gated_instant(uav: Aircraft) -> Instant | None:
    gate = uav.legs[0]
    sight = gate.sight or gate.withheld[0].sight
    return sight and Instant(sight.target, is_end=gate.sight is not None)
