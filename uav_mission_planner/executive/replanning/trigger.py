"""The trigger of a solve: decides when to plan, and what for."""

import math
from enum import Enum

from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import ReplanQueue

_BETWEEN_SOLVES = 0.3  # s; a burst of changes shares a plan
_SECOND_LOOK_AFTER = 3.0  # s
_SWAMPED_AFTER = 3.0  # s in which a plan was always due
_SHORTEST_LULL, _LONGEST_LULL = 15.0, 960.0  # s
_BACKS_OFF_BY = 4


class Purpose(Enum):
    ANSWER = "a change that must not wait"
    UPKEEP = "any other request for a plan"
    SECOND_LOOK = "whether changing the sorties under way pays"
    IMPROVEMENT = "better sorties among those that have not begun"

    @property
    def is_optional(self) -> bool:
        """Nobody waits for it, and its plan is taken only if it pays."""
        return self in (Purpose.SECOND_LOOK, Purpose.IMPROVEMENT)


class Trigger:
    def __init__(
        self, fleet: FleetState, replans: ReplanQueue, policy: Policy, *, can_improve: bool
    ) -> None:
        self._fleet, self._replans, self._policy = fleet, replans, policy
        self._can_improve = can_improve
        self._asked_at = self._answers_again_at = -math.inf
        self._due_since = math.inf
        self._lull = _SHORTEST_LULL
        self.owes_second_look = False

    @property
    def is_swamped(self) -> bool:
        return self._fleet.clock.watched - self._due_since > _SWAMPED_AFTER

    @property
    def since_asked(self) -> float:
        return self._fleet.clock.watched - self._asked_at

    def overtakes(self, running: Purpose) -> bool:
        """An answer is never given up, or a steady stream of updates would get no plan."""
        asked = self._replans.request
        if running.is_optional:
            return bool(asked.reasons)
        return asked.pressing and running is not Purpose.ANSWER

    def due(self) -> Purpose | None:
        fleet, asked = self._fleet, self._replans.request
        watched, since_last = fleet.clock.watched, self.since_asked
        owed = any(uav.uploads.pending and not uav.silent for uav in fleet)
        waited = watched - asked.since if owed else math.inf
        waits = waited < self._policy.answers_awaited_for
        if asked.pressing and waited >= self._policy.pressing_waits_for:
            return Purpose.ANSWER if watched >= self._answers_again_at else None
        if asked.reasons:
            return None if waits or since_last < _BETWEEN_SOLVES else Purpose.UPKEEP
        if owed:
            return None
        if self.owes_second_look:
            return Purpose.SECOND_LOOK if since_last >= _SECOND_LOOK_AFTER else None
        if self._can_improve and since_last >= self._lull and self._has_sorties_to_come():
            return Purpose.IMPROVEMENT
        return None

    def note_demand(self, *, is_due: bool) -> None:
        self._due_since = min(self._due_since, self._fleet.clock.watched) if is_due else math.inf

    def note_asked(self, purpose: Purpose) -> None:
        watched = self._fleet.clock.watched
        if purpose is Purpose.ANSWER:
            # After a pause two may follow each other at once; a stream gets one for each gap.
            self._answers_again_at = max(self._answers_again_at + _BETWEEN_SOLVES, watched)
        if purpose is not Purpose.SECOND_LOOK:
            self._asked_at = watched
        self.owes_second_look = False

    def note_improvement(self, *, paid: bool) -> None:
        self._lull = _SHORTEST_LULL if paid else min(_LONGEST_LULL, self._lull * _BACKS_OFF_BY)

    def note_change(self) -> None:
        """A plan that was made in haste is likelier to be bettered."""
        self._lull = max(_SHORTEST_LULL, self._lull / _BACKS_OFF_BY)

    def _has_sorties_to_come(self) -> bool:
        queues = (uav.queue for uav in self._fleet)
        return any(step.action == "takeoff" for queue in queues for step in queue)
