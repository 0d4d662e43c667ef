"""The policy of a kind of mission: every point at which the kinds are flown differently.

The defaults suit vehicles that work independently, each by its own times.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.state.aircraft import Aircraft, FlightRules
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import ReplanQueue
from uav_mission_planner.flightplan.building import legs_for
from uav_mission_planner.flightplan.legs import Leg, first_sortie
from uav_mission_planner.model.mission import XY, Mission, Target, Vehicle
from uav_mission_planner.model.plan import Plan, Step
from uav_mission_planner.model.report import Report
from uav_mission_planner.model.situation import VehicleState, Visit

_OFF_SCHEDULE = 30.0  # s
_STOP_AND_GO = 30.0  # s that corners and stops take at most on a way home
_CHARGE_SHOWS_WITHIN = 4.0  # s of a swap
_PAYS_FOR_UPLOADS, _PAYS_WITHOUT = 0.02, 0.002  # of the objective


class Objection(NamedTuple):
    """Why a vehicle's plan no longer holds."""

    reason: str
    frees: bool = False
    """Its sortie may be changed, though it could be flown as it is."""


class Policy:
    rules = FlightRules()
    answers_awaited_for, pressing_waits_for = 5.0, 0.0
    """Seconds, before vehicles that owe an answer to an upload are planned around."""

    def __init__(self, fleet: FleetState, uplink: Uplink, replans: ReplanQueue) -> None:
        self._fleet, self._uplink, self._replans = fleet, uplink, replans

    # What a plan starts from.

    def as_planned(self, mission: Mission) -> Mission:
        return mission

    def planned_vehicle(self, uav: Aircraft) -> Vehicle:
        """A slow one gets less far on a battery, and its legs get no waits for being slow."""
        # What has been learnt is the endurance with payloads, and a planner takes their cost off.
        endurance = uav.gauge.endurance * uav.speed.factor + uav.payload_cost
        return uav.travel.energy.as_learnt(endurance, 1.0)

    def stand_off(self, uav: Aircraft) -> float:
        """How far short of any target it may stay."""
        return 0.0

    def credited(self, visits: list[Visit], planned: Mission) -> Iterable[Visit]:
        return visits

    def freed(self, asked: Collection[str]) -> Collection[str]:
        """The vehicles whose sorties a plan may change, sound or not."""
        return asked

    def prefix_rule(self) -> Callable[[LiveSortie], list[Leg]]:
        """What a vehicle keeps of a sortie that is changed. The rule holds for one snapshot."""
        return lambda live: live.committed_prefix(working=not live.uav.state.is_homing)

    def landing_allowance(self, uav: Aircraft, kept: list[Leg], way_home: float) -> float:
        """The seconds of endurance that a planner will need on top of the time to get down."""
        landing = uav.travel.performance.landing_time(uav.layer_over_home)
        return uav.surplus(kept) + (landing + _STOP_AND_GO) * (1 / uav.speed.factor - 1)

    def may_finish_watch(self, landing_charge: float) -> bool:
        """For a vehicle that has to go home."""
        return False

    def wasted_stop(self, uav: Aircraft) -> str | None:
        """What is wrong with the first stop ahead that would earn less than it could."""
        return None

    def place_to_serve(self, uav: Aircraft, state: VehicleState, target: Target) -> XY | None:
        """Roughly, for an urgent target; the planner has the last word."""
        is_open = uav.travel.can_picture(target) and uav.travel.can_fly_at(target.xy)
        return target.xy if is_open else None

    # What is done with a plan.

    def scored_in(self, planned: Mission, actual: Mission) -> Mission:
        return planned

    def why_it_pays(self, plan: Plan, gain: Callable[[], float], *, uploads: bool) -> str | None:
        """For a plan that nobody waits for. It `uploads` if it may change sorties under way."""
        share = gain()
        # After a last sortie, what is not gained now is lost.
        if uploads and not self._fleet.is_last_sortie:
            reason = f"changing the sorties under way gains {share:.0%}"
            return reason if share >= _PAYS_FOR_UPLOADS else None
        which = "the sorties under way" if uploads else "later sorties"
        return f"changing {which} gains {share:.1%}" if share >= _PAYS_WITHOUT else None

    def tells_of_unserved(self, plan: Plan) -> bool:
        return bool(plan.vehicles)

    def note_plan(self, steps: Mapping[str, Sequence[Step]]) -> None:
        """Before any vehicle is given its part."""

    def note_queued(self, uav: Aircraft) -> None:
        """A vehicle on the ground has been given its part."""

    def to_upload(self, uav: Aircraft, legs: list[Leg]) -> list[Leg]:
        return legs

    # How it is flown.

    def coordinate(self) -> None:
        """At every decision for which no plan is due."""

    def note_wind(self, news: str) -> None:
        self._replans.ask(news)

    def takes_off_at(self, uav: Aircraft) -> float:
        """For a vehicle on the ground with a queue. Infinite if that is not known yet."""
        return uav.queue[0].start

    def objection_to_launch(self, uav: Aircraft) -> Objection | None:
        """One with no reason only puts the launch off."""
        sortie, _ = first_sortie(uav.queue)
        late = self._fleet.now - sortie[0].start
        needed = (sortie[-1].end - sortie[0].start) / uav.gauge.endurance
        if uav.station != sortie[0].station:
            return Objection(f"{uav.id} is at another station")
        if self._has_an_unread_battery(uav):
            return Objection("")
        if late > _OFF_SCHEDULE:
            return _off_schedule(uav, late)
        if uav.charge - needed >= self._fleet.margins.alarm:
            return None
        has_shown = self._fleet.clock.watched - uav.state.swapped_at > _CHARGE_SHOWS_WITHIN
        return Objection(f"{uav.id} has only {uav.charge:.0%} charge" if has_shown else "")

    def _has_an_unread_battery(self, uav: Aircraft) -> bool:
        """It may be emptier than its gauge yet shows."""
        return self._fleet.mission.is_rostered and uav.id in self._fleet.batteries.fittings

    def legs_at_launch(self, uav: Aircraft, sortie: Sequence[Step]) -> list[Leg]:
        ids, targets = uav.uploads.waypoint_ids, self._fleet.plan.targets
        return legs_for(sortie, uav.travel, uav.place, sortie[0].start, ids, targets)

    def objection_in_flight(self, uav: Aircraft) -> Objection | None:
        charge = uav.likely_landing_charge()
        late = uav.forecast(uav.legs[:1])[0][1] - uav.legs[0].due
        if charge < self._fleet.margins.alarm:
            return Objection(f"{uav.id} would land with {charge:.0%} charge", frees=True)
        if waste := self._newly_wasted_stop(uav):
            return Objection(waste, frees=True)
        return _off_schedule(uav, late) if abs(late) > _OFF_SCHEDULE else None

    def _newly_wasted_stop(self, uav: Aircraft) -> str | None:
        return None

    # What is reported.

    def is_too_long_unseen(self, since: float) -> bool:
        """For a target that will not be seen again."""
        return False

    def completed(self, report: Report) -> Report:
        return report

    def target_details(self, target: Target) -> dict[str, Any]:
        """For the dashboard."""
        window = tuple(round(edge, 0) if math.isfinite(edge) else None for edge in target.window)
        sensors = tuple(target.demands or target.affinities or ())
        return {"dwell": target.dwell, "window": window, "sensors": sensors}


def _off_schedule(uav: Aircraft, late: float) -> Objection:
    return Objection(f"{uav.id} is {abs(late):.0f} s {'late' if late > 0 else 'early'}")
