"""The supervisor: launches each vehicle when it is due, and asks for a plan when it strays."""

import math
from collections.abc import Iterable

from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.replanning.replanner import Replanner
from uav_mission_planner.executive.routes.parts import flies_a_part, work_ends_at
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import GIVEN_UP_AFTER, FleetState
from uav_mission_planner.executive.state.outbox import ReplanQueue
from uav_mission_planner.model.fleet import Order

_LAUNCH_AHEAD = 1.0  # s
_RETRY_AFTER = 3.0  # s
_NEXT_PART_AHEAD = 20.0  # s
_AS_GOOD_AS_FULL, _FULLER = 0.9, 0.05


class Supervisor:
    def __init__(
        self,
        fleet: FleetState,
        uplink: Uplink,
        policy: Policy,
        replanner: Replanner,
        replans: ReplanQueue,
    ) -> None:
        self._policy, self._replans = policy, replans
        self._fleet, self._uplink, self._replanner = fleet, uplink, replanner
        self._hindered_since: dict[str, float] = {}
        self._quiet_until: dict[str, float] = {}
        self._given_up: set[str] = set()
        self._sent_back_with: dict[tuple[str, int], float] = {}

    def watch(self, uav: Aircraft) -> None:
        fleet, watched = self._fleet, self._fleet.clock.watched
        uav.claim_swap()
        hindrance = fleet.hindrance(uav)
        if hindrance is None:
            self._hindered_since.pop(uav.id, None)
            self._given_up.discard(uav.id)
        if self._replanner.is_worth_waiting_for or watched < self._quiet_until.get(uav.id, 0.0):
            return
        if watched - self._uplink.refused_at.get(uav.id, -math.inf) < _RETRY_AFTER:
            return
        if fleet.has_had_its_sortie(uav):
            if hindrance is None and self._may_fly_again(uav):
                uav.renew()
                self._replans.ask(f"{uav.id} can fly again")
            return
        if hindrance is not None:
            self._watch_absence(uav, hindrance)
        elif uav.uploads.pending or not uav.commandable:
            return
        elif uav.id not in self._replanner.planned_for:
            if uav.on_sortie or not fleet.past_duration:
                news = "is on its way home" if uav.state.is_homing else "is free for work"
                self._ask_for_plan(uav, f"{uav.id} {news}")
        elif uav.on_sortie:
            self._watch_sortie(uav)
        elif self._is_idle_for_want_of_charge(uav):
            self._sent_back_with[uav.id, uav.sorties_done] = uav.charge
            uav.await_swap()
            self._replans.ask(f"{uav.id} needs a fuller battery")
        elif not self.is_due(uav):
            return
        elif uav.id in self._replanner.deferred:
            self._ask_for_plan(uav, f"{uav.id} is free for work")
        elif not uav.state.permit.is_granted:
            uav.state.permit.note_wanted(watched)
        elif (objection := self._policy.objection_to_launch(uav)) is None:
            self.launch(uav)
        elif objection.reason:
            self._ask_for_plan(uav, objection.reason)

    def is_due(self, uav: Aircraft) -> bool:
        if uav.state.swap_at or not uav.queue:
            return False
        return self._policy.takes_off_at(uav) <= self._fleet.now + _LAUNCH_AHEAD

    def launch(self, uav: Aircraft) -> None:
        legs = self._policy.legs_at_launch(uav, uav.take_next_sortie())
        self._uplink.send(uav, Order.FLY, legs)

    def _may_fly_again(self, uav: Aircraft) -> bool:
        fleet = self._fleet
        has_work = bool(fleet.plan.later.get(uav.id)) or fleet.plan.leaves_work
        if not has_work or uav.telemetry.armed or not fleet.has_a_further_sortie(uav):
            return False
        return not fleet.mission.is_rostered or fleet.next_swap(uav) is not None

    def _is_idle_for_want_of_charge(self, uav: Aircraft) -> bool:
        """Before a further sortie, for as long as each try brings a fuller battery."""
        fleet = self._fleet
        if uav.queue or uav.state.swap_at or uav.charge >= _AS_GOOD_AS_FULL:
            return False
        if uav.charge < self._sent_back_with.get((uav.id, uav.sorties_done), -1.0) + _FULLER:
            return False
        has_work = uav.sorties_done > 0 and uav.station is not None and fleet.plan.leaves_work
        return has_work and fleet.mission.has_chargers and fleet.next_swap(uav) is not None

    def _watch_absence(self, uav: Aircraft, hindrance: str) -> None:
        fleet, watched = self._fleet, self._fleet.clock.watched
        lasted = watched - self._hindered_since.setdefault(uav.id, watched)
        lasted = max(lasted, uav.silent_for if uav.on_sortie else 0.0)
        for_good = uav.state.is_stopped or uav.telemetry.taken_over or fleet.lacks_only_a_go(uav)
        if uav.id in self._replanner.planned_for and (for_good or lasted > GIVEN_UP_AFTER):
            self._replans.ask(f"{uav.id} is out ({hindrance})", opportunity=True)
        elif uav.silent and uav.legs and uav.state.swap_at and not fleet.may_come_back(uav):
            uav.state.release_spare()
            self._replans.ask(f"{uav.id} must be down by now, so its battery is free")
        elif (
            fleet.deconfliction.has_corridors
            and uav.legs
            and uav.must_be_down(fleet.now)
            and uav.id not in self._given_up
        ):
            self._given_up.add(uav.id)
            text = f"{uav.id} must be down by now, so its airspace is free"
            self._replans.ask(text, opportunity=True)

    def _watch_sortie(self, uav: Aircraft) -> None:
        fleet = self._fleet
        if uav.state.hover is not None or not self._uplink.live_sortie(uav).can_go_on():
            self._ask_for_plan(uav, f"{uav.id} has no sortie to go on with")
            return
        if flies_a_part(uav) and not uav.state.is_homing:
            lead = _NEXT_PART_AHEAD + self._uplink.live_sortie(uav).lead
            if work_ends_at(uav) < fleet.now + lead:
                self._ask_for_plan(uav, f"{uav.id} has room for more of its sortie", [uav.id])
                return
        # No plan mends a crawl, and the guard allows for it.
        if uav.state.is_homing or uav.speed.crawls:
            return
        if objection := self._policy.objection_in_flight(uav):
            self._ask_for_plan(uav, objection.reason, [uav.id] if objection.frees else [])

    def _ask_for_plan(self, uav: Aircraft, reason: str, freed: Iterable[str] = ()) -> None:
        """Not at every tick, in case the new plan does not help."""
        self._quiet_until[uav.id] = self._fleet.clock.watched + _RETRY_AFTER
        self._replans.ask(reason, freed, pressing=self._fleet.plan.made_at < 0)
