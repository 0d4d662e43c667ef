"""Decides when to solve, and turns a solve's result into assignments.

A change is first answered by a plan that leaves every sound sortie as it is. If more might be
gained, a second solve may change them all, and is taken only if it pays.
"""

import math
from dataclasses import dataclass, replace

from uav_mission_planner.airspace.berths import barred_from_end
from uav_mission_planner.checking.checker import check
from uav_mission_planner.checking.scores import score
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board, PlanChange, Wishes
from uav_mission_planner.executive.commitment import Commitment
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.legs import Leg, first_sortie, legs_for
from uav_mission_planner.executive.situating import Snapshot, may_come_back, snapshot
from uav_mission_planner.executive.solving import Outcome, SolveRequest
from uav_mission_planner.model.fleet import Order
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.plan import Plan, Step
from uav_mission_planner.model.situation import Visit

_BETWEEN_SOLVES = 0.3  # s; a burst of changes shares a plan
_WAIT_FOR_ANSWERS = 5.0  # s; then vehicles that still owe one are planned around
_SECOND_LOOK_AFTER = 3.0  # s
_PAYS = 0.02  # of the objective


@dataclass(frozen=True)
class _Pending:
    snapshot: Snapshot
    wishes: Wishes
    revisions: dict[str, int]
    mission_then: Mission
    must_pay: bool


class Replanner:
    def __init__(self, board: Board, dispatcher: Dispatcher, method: str | None, seed: int) -> None:
        self._board, self._dispatcher = board, dispatcher
        self._method, self._seed = method, seed
        self._pending: _Pending | None = None
        self._asked_at = -math.inf
        self._to_beat: tuple[Mission, list[Visit]] | None = None
        """The present plan, while a second look at it is owed."""
        self._unserved: set[str] = set()
        self.revision = 0
        self.planned_for: set[str] = set()

    @property
    def is_due(self) -> bool:
        return self._pending is not None or bool(self._board.wishes.reasons)

    def request(self) -> SolveRequest | None:
        board, wishes = self._board, self._board.wishes
        watched, since_last = board.clock.watched, board.clock.watched - self._asked_at
        if self._pending or since_last < _BETWEEN_SOLVES or not (wishes.reasons or self._to_beat):
            return None
        owed = any(each.offer and not each.silent for each in board.fleet.values())
        if wishes.reasons:
            if owed and not wishes.pressing and watched - wishes.since < _WAIT_FOR_ANSWERS:
                return None
            wishes.opportunity |= self._to_beat is not None
        elif owed or since_last < _SECOND_LOOK_AFTER:
            return None
        must_pay = not wishes.reasons
        taken = snapshot(board, self._dispatcher, board.fleet if must_pay else wishes.freed)
        revisions = {name: each.last_revision for name, each in board.fleet.items()}
        self._pending = _Pending(taken, wishes, revisions, board.mission, must_pay)
        board.wishes = Wishes()
        if not must_pay:
            self._asked_at = watched
        return SolveRequest(taken.mission, taken.situation, board.berths, self._method, self._seed)

    def take(self, outcome: Outcome) -> bool:
        """False if the planner failed."""
        board, pending, to_beat = self._board, self._pending, self._to_beat
        assert pending is not None
        self._pending = self._to_beat = None
        taken, wishes, plan = pending.snapshot, pending.wishes, outcome.plan
        if pending.must_pay and board.wishes.reasons:
            board.wishes.opportunity = True
            return True
        if plan is None:
            board.tell(f"planning failed, so the last plan stays: {outcome.problem}", Level.ERROR)
            self.planned_for = set(taken.commitments)
            return pending.must_pay
        if self._outdated(pending, outcome.mission, plan):
            for reason in wishes.reasons:
                board.want_plan(
                    reason, wishes.freed, pressing=wishes.pressing, opportunity=wishes.opportunity
                )
            return True
        visits = [*taken.situation.visits, *_visits_of(plan)]
        reasons = list(wishes.reasons)
        if pending.must_pay:
            gain = self._gain(to_beat, visits) if to_beat else 0.0
            if gain < _PAYS:
                return True
            reasons = [f"changing the sorties under way gains {gain:.0%}"]
        if wishes.opportunity and taken.kept:
            self._to_beat = (taken.mission, visits)
        if outcome.problem:
            board.tell(outcome.problem, Level.WARNING)
        self.revision += 1
        board.planned_at = taken.situation.now
        self._announce(plan, reasons)
        self._hand_out(pending, plan)
        return True

    def _gain(self, to_beat: tuple[Mission, list[Visit]], visits: list[Visit]) -> float:
        """Both from the earlier plan's past, to the same horizon."""
        mission, earlier = to_beat
        end = mission.duration or max((visit.end for visit in (*earlier, *visits)), default=0.0)
        now = self._board.now
        past_and_new = [*(v for v in earlier if v.end <= now), *(v for v in visits if v.end > now)]
        before, after = (score(mission, each, end).value for each in (earlier, past_and_new))
        gain = (after - before) / before if before else float(after > 0)
        return -gain if mission.kind == "monitor" else gain

    def _hand_out(self, pending: _Pending, plan: Plan) -> None:
        board, bound = self._board, pending.snapshot.commitments
        steps = {vehicle.id: vehicle.steps for vehicle in plan.vehicles}
        self.planned_for = set()
        for name, each in board.fleet.items():
            untouched = each.last_revision == pending.revisions[name] and not each.offer
            if name in bound and untouched and not board.hindrance(each):
                self.planned_for.add(name)
                self._assign(each, bound[name], list(steps.get(name, ())))
            else:
                each.drop_plans()
                if not (each.awaiting_swap or may_come_back(each, board.now)):
                    each.swap_at, each.queue = None, []

    def _outdated(self, pending: _Pending, planned: Mission, plan: Plan) -> bool:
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
        current, then = board.mission, pending.mission_then
        # The commitments were not checked against a newer zone, closure or wind either.
        if (current.no_fly, current.stations, current.wind) != (
            then.no_fly,
            then.stations,
            then.wind,
        ):
            return True
        if all(current.target_by_id.get(target.id) is target for target in then.targets):
            return False
        changed = replace(planned, targets=current.targets)
        return not check(
            changed,
            plan,
            pending.snapshot.situation,
            may_end_anywhere=barred_from_end(changed, board.berths),
        ).feasible

    def _assign(self, each: Aircraft, commitment: Commitment, steps: list[Step]) -> None:
        each.queue = steps
        if not each.on_sortie:
            return
        if not commitment.keeps_swap:
            each.swap_at = None
        state = commitment.state
        legs = [leg for leg in commitment.legs if not each.has_passed(leg)]
        if state.station is None and steps:
            sortie, each.queue = first_sortie(steps)
            onward = legs_for(sortie, each.travel, state.place, state.ready_at, each.waypoint_ids)
            legs = _joined(legs, onward, each.legs)
        each.going_home, each.hover = commitment.must_land, None
        if legs == each.legs and not each.telemetry.paused:
            each.legs = [replace(new, id=old.id) for old, new in zip(each.legs, legs, strict=True)]
        else:
            self._dispatcher.send(each, Order.FLY, legs)

    def _announce(self, plan: Plan, reasons: list[str]) -> None:
        board = self._board
        reason = "; ".join(reasons[:3]) + (f"; and {len(reasons) - 3} more" if reasons[3:] else "")
        board.outputs.plans.append(PlanChange(self.revision, reason, plan))
        board.tell(f"plan {self.revision}: {reason}")
        news = [u for u in plan.unserved if u.target not in self._unserved and plan.vehicles]
        for each in news[:3]:
            board.tell(f"{each.target} is unserved: {each.reason}", Level.WARNING)
        if news[3:]:
            board.tell(f"{len(news) - 3} more targets are unserved; see the plan", Level.WARNING)
        self._unserved = {each.target for each in plan.unserved}


def _visits_of(plan: Plan) -> list[Visit]:
    return [
        Visit(
            step.target, vehicle.id, step.start, step.end, step.sensors[0] if step.sensors else None
        )
        for vehicle in plan.vehicles
        for step in vehicle.steps
        if step.target is not None
    ]


def _joined(kept: list[Leg], onward: list[Leg], on_board: list[Leg]) -> list[Leg]:
    """Mends a leg that was cut short, if the new plan goes on to the same place after all."""
    whole = next((leg for leg in on_board if kept and leg.id == kept[-1].id), None)
    if whole is None or whole.place == kept[-1].place or onward[0] != whole:
        return [*kept, *onward]
    mended = replace(whole, due=onward[0].due, zones_known=onward[0].zones_known)
    return [*kept[:-1], mended, *onward[1:]]
