"""The guard: keeps each vehicle able to land, and out of new zones. It waits for no solve."""

import math
from dataclasses import dataclass

from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.routes.homing import Homing
from uav_mission_planner.executive.routes.spare import spare_charge
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.fleet import Order, WaypointAction
from uav_mission_planner.model.operator import Level

_RETRY_AFTER = 1.0  # s
_LOOKAHEAD = 2.0  # s
_WORTH_DIVERTING = 0.02  # of a battery
_LOOKS_AGAIN_WITHIN = 0.01  # of a battery
_SLIPS = 0.015  # of a battery; by any more, an autopilot's own failsafe would come first
_STOPPING_TIME = 4.0  # s for the order to get through, on top of braking
_WAIT_FOR_PLAN = 20.0  # s
_RUNS_ON_FOR = 20.0  # s at most; whatever the operator has seen may not wait any longer


@dataclass
class _Finding:
    """It is safe until its charge is down to `holds_until`, or the setting or sortie changes."""

    holds_until: float = math.inf
    setting: tuple[object, ...] = ()
    revision: int = 0


class Guard:
    def __init__(
        self, fleet: FleetState, uplink: Uplink, outbox: Outbox, replans: ReplanQueue
    ) -> None:
        self._fleet, self._uplink, self._outbox, self._replans = fleet, uplink, outbox, replans
        self._findings = {name: _Finding() for name in fleet.by_id}
        self._revision_seen = dict.fromkeys(fleet.by_id, fleet.mission.airspace_revision)

    def watch(self, uav: Aircraft) -> None:
        """To be called on every telemetry message, and whenever the mission changes."""
        fleet = self._fleet
        refused_at = self._uplink.refused_at.get(uav.id, -math.inf)
        if not fleet.clock.has_started or not uav.commandable:
            return
        if fleet.clock.watched - refused_at < _RETRY_AFTER:
            return
        offered = uav.uploads.order
        if not uav.on_sortie:
            self._watch_launch(uav, offered)
        elif self._meets_new_zone(uav):
            self._stop(uav, _WAIT_FOR_PLAN)
            self._replans.ask(f"{uav.id} stopped for a zone", pressing=True)
        elif uav.state.gives_way_to or fleet.hovers_for_airspace(uav):
            # A hold or a recall could take it into the aircraft's way, so each waits its turn.
            if not uav.uploads.pending:
                self._watch_reserve(uav, lent=fleet.margins.lendable)
        elif uav.state.is_held and uav.state.hover is None:
            self._stop(uav, math.inf, may_run_on=True)
        elif uav.state.is_recalled and not uav.state.is_held and not self._is_homing(uav):
            self._send_home(uav)
        elif not (uav.uploads.pending and uav.state.is_homing) and offered != Order.PAUSE:
            self._watch_hold(uav)
            self._watch_reserve(uav)

    def _send_home(self, uav: Aircraft) -> None:
        live = self._uplink.live_sortie(uav, homing=True)
        kept = live.committed_prefix(working=False)
        self._uplink.send_down(
            uav, Homing(live, self._fleet).after(kept, for_good=uav.state.is_recalled)
        )

    def fall_back(self, uav: Aircraft) -> None:
        """Planning has failed, so a vehicle that waits for a plan comes home."""
        ours = uav.on_sortie and uav.commandable and not (uav.state.is_held or uav.uploads.pending)
        ours = ours and not (uav.state.gives_way_to or self._fleet.hovers_for_airspace(uav))
        if ours and (uav.state.hover is not None or not self._uplink.live_sortie(uav).can_go_on()):
            self._send_home(uav)
        # The mission may have changed under the sorties that have not begun.
        uav.drop_plans()

    def charge_to_get_home(self, uav: Aircraft) -> float:
        """With the reserve, as the guard reckons it. Changes nothing."""
        homing = Homing(self._uplink.live_sortie(uav, homing=True), self._fleet)
        spare = self._spare_by_way_home(uav, homing, [])
        if uav.legs and uav.legs[-1].station:
            spare = max(spare, self._spare_by_sortie(uav))
        return uav.charge - spare

    def _is_homing(self, uav: Aircraft) -> bool:
        return uav.state.is_homing and bool(
            uav.uploads.pending or self._uplink.live_sortie(uav).can_go_on()
        )

    def _watch_launch(self, uav: Aircraft, offered: Order | None) -> None:
        revision = self._fleet.mission.airspace_revision
        is_stopped = uav.state.is_stopped or uav.state.gives_way_to
        if offered == Order.FLY and (is_stopped or self._revision_seen[uav.id] < revision):
            self._uplink.send(uav, Order.PAUSE)
            self._replans.ask(f"{uav.id}'s take-off was called off")
        self._revision_seen[uav.id] = revision

    def _meets_new_zone(self, uav: Aircraft) -> bool:
        """Whether a zone is too near for an upload to come in time."""
        revision = self._fleet.mission.airspace_revision
        if self._revision_seen[uav.id] == revision and not self._has_unchecked_legs(uav, revision):
            return False
        is_news, self._revision_seen[uav.id] = self._revision_seen[uav.id] < revision, revision
        live = self._uplink.live_sortie(uav)
        clear_for = live.clear_for() - uav.vehicle.type.speed / dynamics.ACCELERATION
        if math.isinf(clear_for):
            uav.note_clear_of_zones()
        if uav.uploads.pending:
            # A stop overtakes an upload, unless that is a stop itself, and knows of the zone.
            offered = uav.uploads.legs.get(uav.uploads.pending.assignment.revision, [])
            if uav.uploads.order == Order.PAUSE and not is_news:
                return False
            is_outdated = any(leg.airspace_revision < revision for leg in offered[1:])
            return clear_for < _STOPPING_TIME + (live.lead if is_outdated else 0.0)
        return clear_for < live.lead + _STOPPING_TIME or (
            uav.state.is_held and math.isfinite(clear_for)
        )

    @staticmethod
    def _has_unchecked_legs(uav: Aircraft, revision: int) -> bool:
        return bool(uav.legs) and uav.legs[-1].airspace_revision < revision

    def _stop(self, uav: Aircraft, seconds: float, *, may_run_on: bool = False) -> None:
        """At once, by a change of mode; the sortie that follows lands even if we fall silent.

        If it `may_run_on`, and would leave its layer in braking, it stops by an upload instead.
        """
        live = self._uplink.live_sortie(
            uav, homing=may_run_on and bool(self._fleet.mission.terrain)
        )
        may_run_on = may_run_on and not uav.uploads.pending and live.lead <= _RUNS_ON_FOR
        if runs_on := may_run_on and live.brakes_off_its_layer():
            kept = live.committed_prefix(working=False)
            kept = [leg for leg in kept if leg.action != WaypointAction.LAND]
        else:
            kept = live.stop()
        if not live.may_stay_after(kept):
            seconds = 0.0
        elif uav.state.is_held:
            seconds = math.inf
        legs = Homing(live, self._fleet).waiting(kept, seconds)
        uav.schedule(())
        uav.state.stop(legs[len(kept)].id)
        self._uplink.send(uav, Order.FLY if runs_on else Order.PAUSE, legs)

    def _watch_hold(self, uav: Aircraft) -> None:
        if not uav.state.is_held or uav.uploads.pending:
            return
        if uav.telemetry.paused or not self._uplink.live_sortie(uav).can_go_on():
            self._stop(uav, math.inf)
        elif all(leg.id != uav.state.hover for leg in uav.legs):
            self._end_hold(uav)
            uav.state.fire("fly on home")

    def _end_hold(self, uav: Aircraft) -> None:
        uav.state.fire("recall")
        self._outbox.tell(f"{uav.id} can be held no longer, and comes home", Level.WARNING)

    def _watch_reserve(self, uav: Aircraft, lent: float = 0.0) -> None:
        """That much of the reserve may be used."""
        fleet, finding = self._fleet, self._findings[uav.id]
        unchanged = (
            finding.setting == fleet.mission.setting
            and finding.revision == uav.uploads.last_revision
        )
        if unchanged and uav.charge > finding.holds_until:
            return
        live = self._uplink.live_sortie(uav, homing=True)
        sortie_stands = live.can_go_on()
        lands_short = sortie_stands and uav.legs[-1].station is None
        spare = self._spare_by_sortie(uav) if sortie_stands and not lands_short else -math.inf
        spare += lent
        if spare < 0:
            homing, kept = Homing(live, fleet), live.committed_prefix(working=False)
            spare = -math.inf if lands_short else self._spare_by_way_home(uav, homing, kept) + lent
            if spare < 0:
                self._bring_down(uav, homing, kept, sortie_stands=sortie_stands)
        # The spare charge shrinks at most a few times as fast as the charge does.
        step = _LOOKS_AGAIN_WITHIN if spare < 0 else min(_LOOKS_AGAIN_WITHIN, spare / 4)
        self._findings[uav.id] = _Finding(
            uav.charge - step, fleet.mission.setting, uav.uploads.last_revision
        )

    def _spare_by_sortie(self, uav: Aircraft) -> float:
        return spare_charge(
            self._fleet, uav, uav.legs, lambda wind: uav.lands_at() + uav.lost_to(wind, uav.legs)
        )

    def _spare_by_way_home(self, uav: Aircraft, homing: Homing, kept: list[Leg]) -> float:
        return spare_charge(
            self._fleet,
            uav,
            kept,
            lambda winds: homing.soonest_landing(kept, winds=winds) + _LOOKAHEAD,
        )

    def _bring_down(
        self, uav: Aircraft, homing: Homing, kept: list[Leg], *, sortie_stands: bool
    ) -> None:
        fleet, legs = self._fleet, homing.after(kept, for_good=uav.state.is_recalled)
        if sortie_stands and not uav.uploads.pending:
            as_it_is = uav.charge_at(uav.lands_at() + uav.surplus(uav.legs))
            gain = homing.landing_charge(legs) - as_it_is
            comes_short = (legs[-1].station is None, uav.legs[-1].station is None)
            if comes_short == (False, True):
                if uav.state.gives_way_to:
                    return  # the way to the station may be the aircraft's way too
                gain = homing.landing_charge(legs) - 2 * _WORTH_DIVERTING
            has_work = any(leg.sight or leg.hold > _LOOKAHEAD for leg in uav.legs[len(kept) :])
            has_work |= kept != uav.legs[: len(kept)] and bool(kept and kept[-1].hold)
            stands = gain < _WORTH_DIVERTING and not has_work
            if comes_short == (True, True):
                # The crew has been told the place, which moves only if it gets out of reach too.
                stands = gain < _WORTH_DIVERTING or as_it_is >= fleet.margins.last_resort - _SLIPS
            if stands:
                uav.state.fire("fly on home")
                return
        if uav.state.is_held:
            self._end_hold(uav)
        self._uplink.send_down(uav, legs)
        self._replans.ask(
            f"{uav.id} goes home to keep its reserve", opportunity=fleet.is_last_sortie
        )
