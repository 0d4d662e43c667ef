"""The re-planner: asks for solves, and turns their results into assignments.

A change is first answered by a plan that leaves every sound sortie as it is. If more might be
gained, a second solve may change them all. In a lull, the sorties not yet begun are improved.
These two are taken only if they pay.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import dropwhile

from uav_mission_planner.airspace.deconfliction.reservation import Reservation, beyond
from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.replanning.announcer import Announcer
from uav_mission_planner.executive.replanning.commitment import Commitment, gain, visits_as_planned
from uav_mission_planner.executive.replanning.deferring import (
    CATCH_UP,
    CATCH_UP_AFTER,
    CATCH_UP_WITHIN,
    with_the_deferred,
)
from uav_mission_planner.executive.replanning.horizon import horizon_at
from uav_mission_planner.executive.replanning.payloads import payloads_in_words
from uav_mission_planner.executive.replanning.snapshot import Snapshot, snapshot
from uav_mission_planner.executive.replanning.solving import Outcome, SolveRequest
from uav_mission_planner.executive.replanning.trigger import Purpose, Trigger
from uav_mission_planner.executive.replanning.wind_margin import planned_charge
from uav_mission_planner.executive.routes.reservations import claims_along
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState, PlanRecord
from uav_mission_planner.executive.state.lifecycle import Battery
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue, ReplanRequest
from uav_mission_planner.flightplan.building import legs_for
from uav_mission_planner.flightplan.legs import Leg, Sight
from uav_mission_planner.model.fleet import Order
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.plan import Plan, Step
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.planners.request import Control, Effort
from uav_mission_planner.planners.solve import can_improve

_RETRY_AFTER = 60.0  # s


@dataclass(frozen=True)
class Pending:
    """A solve that is under way, and how things stood when it was asked for."""

    purpose: Purpose
    effort: Effort
    snapshot: Snapshot
    asked: ReplanRequest
    revisions: dict[str, int]
    mission_then: Mission
    to_beat: list[Visit]
    control: Control
    claims: tuple[Reservation, ...]


class Replanner:
    def __init__(
        self,
        fleet: FleetState,
        uplink: Uplink,
        policy: Policy,
        outbox: Outbox,
        replans: ReplanQueue,
        method: str | None,
        seed: int,
    ) -> None:
        self._fleet, self._uplink, self._policy = fleet, uplink, policy
        self._outbox, self._replans, self._method, self._seed = outbox, replans, method, seed
        improves = can_improve(fleet.mission.kind, method)
        self._trigger = Trigger(fleet, replans, policy, can_improve=improves)
        self._pending: Pending | None = None
        self._announcer = Announcer(fleet, outbox)
        self._tries_to_improve = 0
        self._dropped_the_last, self._last_failure = False, ""
        self._just_planned_for: Mission | None = None
        self._moves_on_at = self._deferring_since = math.inf
        self.revision = self.improvements = 0
        self.planned_for: set[str] = set()
        self.deferred: set[str] = set()
        """Those of them whose queues are older than the last change."""

    @property
    def is_due(self) -> bool:
        return self._pending is not None or bool(self._replans.request.reasons)

    @property
    def is_worth_waiting_for(self) -> bool:
        """Under a stream of updates a plan is always due, and vehicles must still take off."""
        return self.is_due and not (
            self._just_planned_for is self._fleet.mission and self._trigger.is_swamped
        )

    def make_way(self) -> None:
        """Abandons a solve that a newer request must not wait for. The next does its job too."""
        pending = self._pending
        if pending and self._trigger.overtakes(pending.purpose):
            pending.control.abandoned, self._pending = True, None
            is_second_look = pending.purpose is Purpose.SECOND_LOOK
            self._replans.ask_again(pending.asked, opportunity=is_second_look)

    def request(self) -> SolveRequest | None:
        self.make_way()
        self._announcer.catch_up()
        if self._fleet.now > self._moves_on_at and not self.is_due:
            self._replans.ask("the horizon moves on")
            self._moves_on_at = self._fleet.now + _RETRY_AFTER
        if self.deferred and not self.is_due and self._trigger.since_asked >= CATCH_UP_AFTER:
            self._replans.ask(CATCH_UP)
        self._trigger.note_demand(is_due=self.is_due)
        fleet, asked, self._just_planned_for = self._fleet, self._replans.request, None
        if self._pending or (purpose := self._trigger.due()) is None:
            return None
        asked.opportunity |= self._trigger.owes_second_look and not purpose.is_optional
        self._trigger.note_asked(purpose)
        freed = fleet.by_id if purpose is Purpose.SECOND_LOOK else asked.freed
        fleet.forget_served_urgencies()
        fleet.plan_to(planned_charge(fleet, self._policy.stand_off))
        is_overdue = fleet.clock.watched > self._deferring_since + CATCH_UP_WITHIN
        may_defer = self.planned_for if purpose is Purpose.ANSWER and not is_overdue else ()
        taken, seed = self._snapshot(freed, may_defer), self._seed
        if purpose is Purpose.IMPROVEMENT:
            if not self._disturbs_nobody(taken):
                return None
            # With the same seed, a search would only repeat itself.
            self._tries_to_improve += 1
            seed += self._tries_to_improve
        revisions = {name: uav.uploads.last_revision for name, uav in fleet.by_id.items()}
        to_beat, control = visits_as_planned(fleet) if purpose.is_optional else [], Control()
        at_the_go = self.revision == 0 and not any(uav.on_sortie for uav in fleet)
        effort = Effort.BACKGROUND if purpose.is_optional or at_the_go else Effort.QUICK
        self._pending = Pending(
            purpose, effort, taken, asked, revisions, fleet.mission, to_beat, control, fleet.claims
        )
        self._replans.clear()
        return SolveRequest(
            taken.mission,
            taken.situation,
            {uav.id: uav.allocation for uav in fleet},
            self._method,
            seed,
            effort,
            control=control,
        )

    def _snapshot(self, freed: Collection[str], may_defer: Collection[str]) -> Snapshot:
        """A way down that claims airspace is sent first, so that the plan keeps out of it."""
        fleet = self._fleet
        while True:
            taken = snapshot(fleet, self._uplink, self._policy, freed, may_defer)
            for name, bound in taken.commitments.items() if fleet.mission.keeps_apart else ():
                uav, legs = fleet[name], list(bound.legs)
                is_new = bound.must_land and legs != uav.legs
                if is_new and beyond(claims_along(uav, legs), fleet.claims):
                    self._uplink.send_down(uav, legs)
                    break
            else:
                return taken

    def take(self, outcome: Outcome) -> bool:
        """False if the planner failed to make a plan that was needed."""
        self.make_way()
        fleet, pending, self._pending = self._fleet, self._pending, None
        if pending is None:
            return True
        taken, purpose, plan = pending.snapshot, pending.purpose, outcome.plan
        told, self._last_failure = self._last_failure, "" if plan else outcome.problem
        if plan is None:
            if outcome.problem != told:
                text = f"planning failed, so the last plan stays: {outcome.problem}"
                self._outbox.tell(text, Level.ERROR, finding="planning_failed")
            if purpose.is_optional:
                self._trigger.note_improvement(paid=False)
            else:
                self.planned_for, self.deferred = set(taken.commitments), set()
            return purpose.is_optional
        # Such a plan is safe, and a target that keeps moving must not keep the fleet from one.
        misses_a_target = not self._dropped_the_last and self._misses_a_target(pending, plan)
        self._dropped_the_last = misses_a_target or self._outdated(pending)
        if self._dropped_the_last:
            self._replans.ask_again(pending.asked)
            return True
        if not (reasons := self._reasons_to_take(pending, plan)):
            self._announcer.pass_over(plan)
            return True
        self.revision += 1
        is_news = purpose is not Purpose.IMPROVEMENT and reasons != [CATCH_UP]
        self.improvements += not is_news
        if purpose is not Purpose.IMPROVEMENT:
            self._trigger.note_change()
            in_doubt = pending.effort is Effort.QUICK and any(u.may_yet_fit for u in plan.unserved)
            may_gain = pending.asked.opportunity and bool(taken.kept)
            self._trigger.owes_second_look = in_doubt or may_gain
        if outcome.problem:
            self._outbox.tell(outcome.problem, Level.WARNING)
        self._just_planned_for = fleet.mission
        deferred = taken.situation.deferred
        whole = with_the_deferred(plan, fleet, deferred) if deferred else plan
        self._announcer.announce(self.revision, whole, reasons, quietly=not is_news)
        if deferred:
            self._deferring_since = min(self._deferring_since, fleet.clock.watched)
        else:
            self._deferring_since = math.inf
            self._tell_what_it_lacks(plan)
        self._hand_out(pending, plan)
        self._uplink.give_way_to(beyond(fleet.claims, pending.claims))
        return True

    def _tell_what_it_lacks(self, plan: Plan) -> None:
        # In a last sortie, only the second look can give new work to a vehicle in the air.
        unserved = self._announcer.given_up(plan)
        if self._trigger.owes_second_look and self._fleet.is_last_sortie and unserved:
            self._announcer.put_off(unserved)
        else:
            self._announcer.tell_of(unserved, quietly=not self._policy.tells_of_unserved(plan))
        self._announcer.tell_of_gaps(plan.missed_gaps)

    def _disturbs_nobody(self, taken: Snapshot) -> bool:
        """Whether a plan from here would leave each sortie as it is, and drop nobody's work."""
        return self.planned_for <= taken.commitments.keys() and all(
            uav.state.station is not None and list(uav.legs) == self._fleet[name].legs
            for name, uav in taken.commitments.items()
        )

    def _reasons_to_take(self, pending: Pending, plan: Plan) -> list[str]:
        if not pending.purpose.is_optional:
            return [each for each in pending.asked.reasons if each != CATCH_UP] or [CATCH_UP]
        taken, uploads = pending.snapshot, pending.purpose is Purpose.SECOND_LOOK
        mission = self._policy.scored_in(taken.mission, pending.mission_then)
        share = partial(gain, mission, taken.situation, pending.to_beat, plan)
        reason = self._policy.why_it_pays(plan, share, uploads=uploads)
        if pending.purpose is Purpose.IMPROVEMENT:
            self._trigger.note_improvement(paid=reason is not None)
        return [reason] if reason else []

    def _hand_out(self, pending: Pending, plan: Plan) -> None:
        fleet, bound = self._fleet, pending.snapshot.commitments
        steps = {vehicle.id: vehicle.steps for vehicle in plan.vehicles}
        self.planned_for, self.deferred = set(), set()
        situation, targets = pending.snapshot.situation, pending.snapshot.mission.target_by_id
        planned = (step.target for own in steps.values() for step in own if step.target)
        expected = frozenset((*(visit.target for visit in situation.visits), *planned))
        # Only a plan of the whole fleet can give a target up.
        expected = frozenset(targets) if situation.deferred else expected
        later = {name: _from_the_swap(own) for name, own in steps.items() if fleet.is_last_sortie}
        steps = {name: own[: len(own) - len(later.get(name, ()))] for name, own in steps.items()}
        record = PlanRecord(targets, situation.now, expected, situation.goes_on_for > 0, later)
        fleet.adopt(
            record._replace(sorties_done=situation.sorties_done, leaves_work=bool(plan.unserved))
        )
        horizon = horizon_at(pending.mission_then, situation.now)
        self._moves_on_at = horizon.moves_on_at if fleet.plan.is_rolling else math.inf
        self._policy.note_plan(steps)
        for name, uav in fleet.by_id.items():
            untouched = (
                uav.uploads.last_revision == pending.revisions[name] and not uav.uploads.pending
            )
            if name in steps and name not in situation.fittings:
                untouched &= self._refit(uav, plan)
            is_as_planned = untouched and not fleet.hindrance(uav)
            if is_as_planned and name in situation.deferred:
                self.planned_for.add(name)
                self.deferred.add(name)
            elif is_as_planned and name in bound:
                self.planned_for.add(name)
                self._assign(uav, bound[name], steps.get(name, ()))
            else:
                uav.drop_plans()
                if self._books_swaps:
                    self._cancel_booking(uav)
                if not (uav.awaiting_swap or fleet.may_come_back(uav)):
                    uav.state.release_spare()
                    uav.schedule(())

    @property
    def _books_swaps(self) -> bool:
        """Where sorties are handed out singly, a swap is booked when its vehicle has landed."""
        return self._fleet.mission.is_rostered and not self._fleet.is_last_sortie

    def _refit(self, uav: Aircraft, plan: Plan) -> bool:
        """False if the swap was confirmed meanwhile, with the payloads that it had."""
        own = next(each for each in plan.vehicles if each.id == uav.id)
        if not (uav.may_be_refitted and own.steps):
            return uav.may_be_refitted
        uav.settle_payloads()
        if {*own.sensors} != {*uav.fitting}:
            uav.fit(own.sensors)
            self._outbox.tell(f"at its swap, fit {uav.id} with {payloads_in_words(uav)}")
        return True

    def _cancel_booking(self, uav: Aircraft) -> None:
        """The new plan may have given its battery, or its turn, to another."""
        uav.schedule(())
        uav.rebook(None)

    def _rebook(self, uav: Aircraft, commitment: Commitment) -> None:
        """For a vehicle on the ground, whose swap may have begun since the snapshot."""
        swap = uav.queue[0] if uav.queue and uav.queue[0].action == "swap" else None
        if commitment.keeps_swap:
            return
        if uav.state.battery == Battery.CALLED or (uav.state.battery == Battery.OUT and not swap):
            self.planned_for -= {uav.id} if uav.queue else set()
            self._cancel_booking(uav)
        else:
            uav.schedule(uav.queue[1:] if swap else uav.queue)
            uav.rebook(swap)

    def _assign(self, uav: Aircraft, commitment: Commitment, steps: Sequence[Step]) -> None:
        """With an upload only if its sortie changes."""
        uav.schedule(steps)
        if not uav.on_sortie:
            if self._books_swaps:
                self._rebook(uav, commitment)
            if steps:
                self._policy.note_queued(uav)
            return
        if not commitment.keeps_swap:
            uav.state.release_spare()
        state, legs = commitment.state, [leg for leg in commitment.legs if not uav.has_passed(leg)]
        if state.station is None and steps:
            sortie, ids, targets = (
                uav.take_next_sortie(),
                uav.uploads.waypoint_ids,
                self._fleet.plan.targets,
            )
            onward = legs_for(sortie, uav.travel, state.place, state.ready_at, ids, targets)
            legs = _joined(legs, onward, uav.legs)
        legs = self._policy.to_upload(uav, legs)
        uav.state.fire("go home" if commitment.must_land else "work")
        if legs == uav.legs and not uav.telemetry.paused:
            uav.keep_sortie(legs)
        else:
            self._uplink.send(uav, Order.FLY, legs)

    def _outdated(self, pending: Pending) -> bool:
        fleet = self._fleet
        for name, commitment in pending.snapshot.commitments.items():
            uav, legs = fleet[name], commitment.legs
            in_the_air = commitment.state.station is None
            if legs and uav.legs and all(leg.id != uav.legs[0].id for leg in legs):
                if uav.uploads.last_revision == pending.revisions[name]:
                    self._uplink.allow_longer(uav)
                    return True
            elif uav.on_sortie != (bool(legs) or in_the_air):
                return True
        # An order given meanwhile reserves airspace in which the plan may have put a corridor.
        if fleet.deconfliction.has_corridors and any(
            uav.uploads.last_revision != pending.revisions[name]
            for name, uav in fleet.by_id.items()
        ):
            return True
        # The room round a pilot moves on all the time, and must not keep the fleet from a plan.
        if any(not each.radius for each in beyond(fleet.claims, pending.claims)):
            return True
        # The commitments were not checked against a newer zone, closure or wind either.
        planned_round = {zone.id for zone in pending.snapshot.mission.no_fly}
        if any(zone.id not in planned_round for zone in fleet.zones.coming):
            return True
        return _conditions(fleet.mission) != _conditions(pending.mission_then)

    def _misses_a_target(self, pending: Pending, plan: Plan) -> bool:
        """One that has been moved or removed during the solve."""
        current, then = self._fleet.mission, pending.mission_then
        if current.targets is then.targets:
            return False
        before, after = ({(*Sight.all_of(t),) for t in each.targets} for each in (then, current))
        gone = {sights[0].target for sights in before - after}
        return any(step.target in gone for vehicle in plan.vehicles for step in vehicle.steps)


def _from_the_swap(steps: Sequence[Step]) -> tuple[Step, ...]:
    return tuple(dropwhile(lambda step: step.action != "swap", steps))


def _conditions(mission: Mission) -> tuple[object, ...]:
    return mission.airspace_revision, [station.open for station in mission.stations], mission.wind


def _joined(kept: list[Leg], onward: list[Leg], on_board: list[Leg]) -> list[Leg]:
    """Mends a leg that was cut short, if the new plan goes on to the same place after all."""
    whole = next((leg for leg in on_board if kept and leg.id == kept[-1].id), None)
    if whole is None or whole.place == kept[-1].place or onward[0] != whole:
        return [*kept, *onward]
    mended = replace(whole, due=onward[0].due, airspace_revision=onward[0].airspace_revision)
    return [*kept[:-1], mended, *onward[1:]]
