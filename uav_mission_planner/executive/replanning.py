"""Asks for solves, and turns their results into assignments.

A change is first answered by a plan that leaves every sound sortie as it is. If more might be
gained, a second solve may change them all. In a lull, the sorties not yet begun are improved.
These two are taken only if they pay.
"""

from uav_mission_planner.executive.announcing import Announcer
from uav_mission_planner.executive.assigning import assign
from uav_mission_planner.executive.board import Board, Wishes
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.intentions import visits_as_planned
from uav_mission_planner.executive.legs import Sight
from uav_mission_planner.executive.pacing import Pacing, Purpose
from uav_mission_planner.executive.payoff import Pending, leaves_more_to_gain, why_it_pays
from uav_mission_planner.executive.situating import Snapshot, may_come_back, snapshot
from uav_mission_planner.executive.solving import Outcome, SolveRequest
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.planners.request import Control, Effort
from uav_mission_planner.planners.solve import can_improve

_MOST_TRIES_IN_VAIN = 3


class Replanner:
    def __init__(self, board: Board, dispatcher: Dispatcher, method: str | None, seed: int) -> None:
        self._board, self._dispatcher = board, dispatcher
        self._method, self._seed = method, seed
        self._pacing = Pacing(board, can_improve=can_improve(board.mission.kind, method))
        self._pending: Pending | None = None
        self._announcer = Announcer(board)
        self._tries_to_improve = self._tries_in_vain = 0
        self._dropped_the_last = False
        self._just_planned_for: Mission | None = None
        self.revision = self.improvements = 0
        self.planned_for: set[str] = set()

    @property
    def is_due(self) -> bool:
        return self._pending is not None or bool(self._board.wishes.reasons)

    @property
    def is_worth_waiting_for(self) -> bool:
        """Under a stream of updates a plan is always due, and vehicles must still take off."""
        return self.is_due and not (
            self._just_planned_for is self._board.mission and self._pacing.is_swamped
        )

    def make_way(self) -> None:
        """Abandons a solve that a newer wish must not wait for. The next one does its job too."""
        pending = self._pending
        if pending and self._pacing.overtakes(pending.purpose):
            pending.control.abandoned, self._pending = True, None
            self._board.want_again(pending.wishes)
            self._board.wishes.opportunity |= pending.purpose is Purpose.SECOND_LOOK

    def request(self) -> SolveRequest | None:
        self.make_way()
        self._pacing.note_demand(is_due=self.is_due)
        board, wishes, self._just_planned_for = self._board, self._board.wishes, None
        if self._pending or (purpose := self._pacing.due()) is None:
            return None
        wishes.opportunity |= self._pacing.owes_second_look and not purpose.is_optional
        self._pacing.note_asked(purpose)
        freed = board.fleet if purpose is Purpose.SECOND_LOOK else wishes.freed
        taken, seed = snapshot(board, self._dispatcher, freed), self._seed
        if purpose is Purpose.IMPROVEMENT:
            if not self._disturbs_nobody(taken):
                return None
            # With the same seed, a search would only repeat itself.
            self._tries_to_improve += 1
            seed += self._tries_to_improve
        revisions = {name: each.last_revision for name, each in board.fleet.items()}
        to_beat, control = visits_as_planned(board) if purpose.is_optional else [], Control()
        at_the_go = self.revision == 0 and not any(each.on_sortie for each in board.fleet.values())
        effort = Effort.BACKGROUND if purpose.is_optional or at_the_go else Effort.QUICK
        self._pending = Pending(
            purpose, effort, taken, wishes, revisions, board.mission, to_beat, control
        )
        board.wishes = Wishes()
        return SolveRequest(
            taken.mission,
            taken.situation,
            board.berths,
            self._method,
            seed,
            effort,
            control=control,
        )

    def take(self, outcome: Outcome) -> bool:
        """False if the planner failed to make a plan that was needed."""
        self.make_way()
        board, pending, self._pending = self._board, self._pending, None
        if pending is None:
            return True
        taken, purpose, plan = pending.snapshot, pending.purpose, outcome.plan
        if plan is None:
            board.tell(f"planning failed, so the last plan stays: {outcome.problem}", Level.ERROR)
            if purpose.is_optional:
                self._pacing.note_improvement(paid=False)
            else:
                self.planned_for = set(taken.commitments)
            return purpose.is_optional
        # Such a plan is safe, and a target that keeps moving must not keep the fleet from one.
        misses_a_target = not self._dropped_the_last and self._misses_a_target(pending, plan)
        self._dropped_the_last = misses_a_target or self._outdated(pending)
        if self._dropped_the_last:
            board.want_again(pending.wishes)
            return True
        if not (reasons := self._reasons_to_take(pending, plan)):
            self._announcer.pass_over(plan)
            return True
        self.revision += 1
        if purpose is Purpose.IMPROVEMENT:
            self.improvements += 1
        else:
            self._pacing.note_change()
            self._pacing.owes_second_look = leaves_more_to_gain(pending, plan)
        if outcome.problem:
            board.tell(outcome.problem, Level.WARNING)
        board.planned_at, board.planned_targets = taken.situation.now, taken.mission.target_by_id
        self._just_planned_for = board.mission
        self._announcer.announce(
            self.revision,
            plan,
            reasons,
            quietly=purpose is Purpose.IMPROVEMENT,
            for_now=self._pacing.owes_second_look,
        )
        self._hand_out(pending, plan)
        self._tries_in_vain = self._tries_in_vain + 1 if outcome.came_to_nothing else 0
        if self._tries_in_vain:
            board.tell("planning ran out of time before it had any work to give", Level.ERROR)
        if 0 < self._tries_in_vain < _MOST_TRIES_IN_VAIN:
            board.want_plan("the last plan ran out of time")
        return True

    def _disturbs_nobody(self, taken: Snapshot) -> bool:
        """Whether a plan from here would leave each sortie as it is, and drop nobody's work."""
        return self.planned_for <= taken.commitments.keys() and all(
            each.state.station is not None and list(each.legs) == self._board.fleet[name].legs
            for name, each in taken.commitments.items()
        )

    def _reasons_to_take(self, pending: Pending, plan: Plan) -> list[str]:
        if not pending.purpose.is_optional:
            return list(pending.wishes.reasons)
        reason = why_it_pays(self._board, pending, plan)
        if pending.purpose is Purpose.IMPROVEMENT:
            self._pacing.note_improvement(paid=reason is not None)
        return [reason] if reason else []

    def _hand_out(self, pending: Pending, plan: Plan) -> None:
        board, bound = self._board, pending.snapshot.commitments
        steps = {vehicle.id: vehicle.steps for vehicle in plan.vehicles}
        self.planned_for = set()
        board.expected = {visit.target for visit in pending.snapshot.situation.visits}
        board.expected |= {step.target for own in steps.values() for step in own if step.target}
        if board.traits.keeps_in_step:
            # The way home from one vehicle's gate has to go round the new columns of all others.
            for name, each in board.fleet.items():
                each.drop_withheld()
                each.queue = list(steps.get(name, ()))
        for name, each in board.fleet.items():
            untouched = each.last_revision == pending.revisions[name] and not each.offer
            if name in bound and untouched and not board.hindrance(each):
                self.planned_for.add(name)
                assign(each, bound[name], list(steps.get(name, ())), board, self._dispatcher)
            else:
                each.drop_plans()
                if not (each.awaiting_swap or may_come_back(each, board.now)):
                    each.swap_at, each.queue = None, []

    def _outdated(self, pending: Pending) -> bool:
        board = self._board
        for name, commitment in pending.snapshot.commitments.items():
            each, legs = board.fleet[name], commitment.legs
            in_the_air = commitment.state.station is None
            if legs and each.legs and all(leg.id != each.legs[0].id for leg in legs):
                if each.last_revision == pending.revisions[name]:
                    self._dispatcher.allow_longer(each)
                    return True
            elif each.on_sortie != (bool(legs) or in_the_air):
                return True
        # An order given meanwhile claims airspace in which the plan may have put a column.
        if board.has_columns and any(
            each.last_revision != pending.revisions[name] for name, each in board.fleet.items()
        ):
            return True
        # The commitments were not checked against a newer zone, closure or wind either.
        return _conditions(board.mission) != _conditions(pending.mission_then)

    def _misses_a_target(self, pending: Pending, plan: Plan) -> bool:
        """One that has been moved or removed during the solve."""
        current, then = self._board.mission, pending.mission_then
        if current.targets is then.targets:
            return False
        before, after = ({(*Sight.all_of(t),) for t in each.targets} for each in (then, current))
        gone = {sights[0].target for sights in before - after}
        return any(step.target in gone for vehicle in plan.vehicles for step in vehicle.steps)


def _conditions(mission: Mission) -> tuple[object, ...]:
    return mission.no_fly, [station.open for station in mission.stations], mission.wind
