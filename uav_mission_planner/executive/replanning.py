"""Turns the fleet's state into a solve, and the solve's result into assignments."""

from dataclasses import dataclass, replace

from uav_mission_planner.checking.checker import check
from uav_mission_planner.executive import margins
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import GIVEN_UP_AFTER, Board, PlanChange
from uav_mission_planner.executive.commitment import Commitment, Committer
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.ledger import Shelf
from uav_mission_planner.executive.legs import Leg, first_sortie, legs_for
from uav_mission_planner.executive.solving import Outcome, SolveRequest
from uav_mission_planner.model.fleet import Order
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.plan import Plan, Step
from uav_mission_planner.model.situation import Situation, Visit

_ALARM_STEP = 0.02  # of a battery


@dataclass(frozen=True)
class _Pending:
    request: SolveRequest
    reasons: tuple[str, ...]
    commitments: dict[str, Commitment]
    revisions: dict[str, int]
    mission_then: Mission


class Replanner:
    def __init__(self, board: Board, dispatcher: Dispatcher, method: str | None, seed: int) -> None:
        self._board, self._dispatcher = board, dispatcher
        self._method, self._seed = method, seed
        self._pending: _Pending | None = None
        self._unserved: set[str] = set()
        self.revision = 0
        self.planned_for: set[str] = set()

    @property
    def solving(self) -> bool:
        return self._pending is not None

    def committer(self, aircraft: Aircraft, mission: Mission | None = None) -> Committer:
        board = self._board
        mission = mission or margins.for_planning(board.mission, board.fleet.values())
        return Committer(
            aircraft, aircraft.travel(mission), board.now, self._dispatcher.lead(aircraft)
        )

    def request(self) -> SolveRequest:
        board = self._board
        mission = margins.for_planning(board.mission, board.fleet.values())
        commitments: dict[str, Commitment] = {}
        reserved: list[Shelf] = []
        visits = list(board.visits)
        stock = board.ledger.unreserved(
            (each.swap_at, each.vehicle.type.name) for each in board.fleet.values() if each.swap_at
        )
        for each in board.fleet.values():
            commitment = None
            if not (each.offer or board.hindrance(each)):
                committer = self.committer(each, mission)
                if each.on_sortie:
                    commitment = committer.in_the_air(stock, margins.guard_level(board.mission))
                else:
                    commitment = committer.on_the_ground()
            if commitment:
                commitments[each.id] = commitment
                visits += commitment.visits
                stations = [each.swap_at] if commitment.keeps_swap else []
            else:
                visits += self._promised_by(each, mission)
                stations = [
                    each.swap_at,
                    *(s.station for s in each.queue[:1] if s.action == "swap"),
                ]
                stations = stations if each.awaiting_swap or self._expected_back(each) else []
            reserved += [(station, each.vehicle.type.name) for station in stations if station]
        states = {name: commitment.state for name, commitment in commitments.items()}
        situation = Situation(board.now, states, board.ledger.unreserved(reserved), tuple(visits))
        request = SolveRequest(mission, situation, board.berths, self._method, self._seed)
        revisions = {name: each.last_revision for name, each in board.fleet.items()}
        self._pending = _Pending(
            request, tuple(board.reasons), commitments, revisions, board.mission
        )
        board.reasons.clear()
        return request

    def take(self, outcome: Outcome) -> bool:
        """False if the planner failed."""
        board, pending, self._pending = self._board, self._pending, None
        assert pending is not None
        if outcome.plan is None:
            board.tell(f"planning failed, so the last plan stays: {outcome.problem}", Level.ERROR)
            self.planned_for = {name for name in board.fleet if name in pending.commitments}
            return False
        if self._outdated(pending, outcome.mission, outcome.plan):
            for reason in pending.reasons:
                board.want_plan(reason)
            return True
        if outcome.problem:
            board.tell(outcome.problem, Level.WARNING)
        self.revision += 1
        self._announce(outcome.plan, pending.reasons)
        steps = {vehicle.id: vehicle.steps for vehicle in outcome.plan.vehicles}
        self.planned_for = set()
        for name, each in board.fleet.items():
            untouched = each.last_revision == pending.revisions[name] and not each.offer
            if name in pending.commitments and untouched and not board.hindrance(each):
                self.planned_for.add(name)
                self._assign(each, pending.commitments[name], list(steps[name]), outcome.mission)
            else:
                each.drop_plans()
                if not (each.awaiting_swap or self._expected_back(each)):
                    each.swap_at, each.queue = None, []
        return True

    def _expected_back(self, each: Aircraft) -> bool:
        return each.silent_for < GIVEN_UP_AFTER and not (each.recalled or each.telemetry.taken_over)

    def _promised_by(self, each: Aircraft, mission: Mission) -> list[Visit]:
        if each.held or not self._expected_back(each):
            return []
        revision = each.offer.assignment.revision if each.offer else 0
        legs = each.offered_legs.get(revision, each.legs)
        times = each.forecast(legs, each.travel(mission))
        visits = (each.visit(leg, end) for leg, (_, end) in zip(legs, times, strict=True))
        return [visit for visit in visits if visit]

    def _outdated(self, pending: _Pending, planned: Mission, plan: Plan) -> bool:
        board = self._board
        for name, commitment in pending.commitments.items():
            each = board.fleet[name]
            goes_on_in_the_air = commitment.legs and commitment.state.station is None
            ids = [leg.id for leg in commitment.legs]
            if goes_on_in_the_air and each.legs and each.legs[0].id not in ids:
                self._dispatcher.allow_longer(each)
                return True
            if each.on_sortie != (bool(commitment.legs) or commitment.state.station is None):
                return True
        current = board.mission
        if current is pending.mission_then:
            return False
        # The commitments were not checked against a newer zone or closure either.
        if (current.no_fly, current.stations) != (planned.no_fly, planned.stations):
            return True
        changed = replace(planned, targets=current.targets)
        return not check(changed, plan, pending.request.situation).feasible

    def _assign(
        self, each: Aircraft, commitment: Commitment, steps: list[Step], mission: Mission
    ) -> None:
        state, travel = commitment.state, each.travel(mission)
        if each.on_sortie and not commitment.keeps_swap:
            each.swap_at = None
        each.queue = steps
        if not each.on_sortie:
            return
        left = {leg.id for leg in each.legs}
        legs = [leg for leg in commitment.legs if leg.id in left or leg.id > max(left, default=0)]
        if state.station is None:
            sortie, each.queue = first_sortie(steps)
            onward = legs_for(sortie, travel, state.place, state.ready_at, each.waypoint_ids)
            legs = _joined(legs, onward, each.legs)
        landing_charge = self.committer(each, mission).landing_charge(legs)
        each.going_home = commitment.must_land
        each.alarm_level = landing_charge - _ALARM_STEP
        if legs == each.legs and not each.telemetry.paused:
            each.legs = [
                replace(old, due=new.due) for old, new in zip(each.legs, legs, strict=True)
            ]
        else:
            self._dispatcher.send(each, Order.FLY, legs)

    def _announce(self, plan: Plan, reasons: tuple[str, ...]) -> None:
        board = self._board
        reason = "; ".join(reasons[:3]) + (f"; and {len(reasons) - 3} more" if reasons[3:] else "")
        board.outputs.plans.append(PlanChange(self.revision, reason, plan))
        board.tell(f"plan {self.revision}: {reason}")
        # With vehicles left out, a target may be unserved only until they are back.
        news = [
            each for each in plan.unserved if each.target not in self._unserved and plan.vehicles
        ]
        for each in news[:3]:
            board.tell(f"{each.target} is unserved: {each.reason}", Level.WARNING)
        if news[3:]:
            board.tell(f"{len(news) - 3} more targets are unserved; see the plan", Level.WARNING)
        self._unserved = {each.target for each in plan.unserved}


def _joined(kept: list[Leg], onward: list[Leg], on_board: list[Leg]) -> list[Leg]:
    """Mends a leg that was cut short, if the new plan goes on to the same place after all."""
    whole = next((leg for leg in on_board if kept and leg.id == kept[-1].id), None)
    if whole is None or whole.place == kept[-1].place or onward[0] != whole:
        return [*kept, *onward]
    return [*kept[:-1], replace(whole, due=onward[0].due), *onward[1:]]
