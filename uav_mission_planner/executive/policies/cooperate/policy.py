"""The policy of `cooperate`: each task is done once and whole, in step with its partners."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from uav_mission_planner.airspace.deconfliction.schemes import WithCorridors
from uav_mission_planner.checking.verdict import Usage
from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.policies.cooperate.dispatcher import Dispatcher
from uav_mission_planner.executive.policies.cooperate.gates import up_to_the_gate
from uav_mission_planner.executive.policies.cooperate.network import TemporalNetwork
from uav_mission_planner.executive.policies.cooperate.outcomes import with_outcomes
from uav_mission_planner.executive.policies.cooperate.setbacks import (
    LATEST_OPENING,
    kept_for_a_plan,
)
from uav_mission_planner.executive.policies.policy import Objection, Policy
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.state.aircraft import Aircraft, FlightRules
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import ReplanQueue
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.mission import Mission, Target, Vehicle
from uav_mission_planner.model.plan import Plan, Step
from uav_mission_planner.model.report import Report
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.model.tasks import Window

_DETOURS = 1.1  # a plan goes round every corridor that may be used, and not only those in use


def _does_a_task(leg: Leg, mission: Mission) -> bool:
    assert leg.sight is not None
    return leg.is_wanted_in(mission) and leg.hold >= mission.target_by_id[leg.sight.target].dwell


class CooperatePolicy(Policy):
    rules = FlightRules(WithCorridors, _does_a_task, keeps_visits_whole=True)
    answers_awaited_for = pressing_waits_for = 12.0  # to plan around one upsets its partners too

    def __init__(self, fleet: FleetState, uplink: Uplink, replans: ReplanQueue) -> None:
        super().__init__(fleet, uplink, replans)
        self._dispatcher = Dispatcher(fleet, uplink, replans)

    def as_planned(self, mission: Mission) -> Mission:
        """A new plan takes a few seconds to get on board, and a task must not be lost to that."""
        if self._fleet.now <= 0:
            return mission
        return replace(mission, targets=tuple(map(_widened, mission.targets)))

    def planned_vehicle(self, uav: Aircraft) -> Vehicle:
        """Its partners have to know when it will really come."""
        return uav.travel.energy.as_learnt(uav.gauge.endurance, uav.speed.factor)

    def credited(self, visits: list[Visit], planned: Mission) -> Iterable[Visit]:
        return {visit.target: visit for visit in reversed(visits)}.values()

    def freed(self, asked: Collection[str]) -> Collection[str]:
        return self._fleet.by_id

    def prefix_rule(self) -> Callable[[LiveSortie], list[Leg]]:
        return partial(kept_for_a_plan, network=TemporalNetwork(self._fleet), fleet=self._fleet)

    def landing_allowance(self, uav: Aircraft, kept: list[Leg], way_home: float) -> float:
        rate = uav.travel.energy.rate_on_the_way_home()
        return uav.surplus(kept) + way_home * (rate * _DETOURS - 1)

    def may_finish_watch(self, landing_charge: float) -> bool:
        """A task that is cut short is lost whole, so it may use up the margin above the reserve."""
        return landing_charge >= self._fleet.margins.reserve

    def why_it_pays(self, plan: Plan, gain: Callable[[], float], *, uploads: bool) -> str | None:
        """A lower cost is not worth upsetting partners for."""
        left_out = self._fleet.mission.target_by_id.keys() - self._fleet.plan.expected
        more = len(left_out) - len(plan.unserved)
        return f"a longer search fits in {more} more of the tasks" if more > 0 else None

    def tells_of_unserved(self, plan: Plan) -> bool:
        """With nobody to plan for, a task is lost for good, unless a vehicle only waits."""
        waits = any(uav.state.is_held or uav.state.gives_way_to for uav in self._fleet)
        return bool(plan.vehicles) or not waits

    def note_plan(self, steps: Mapping[str, Sequence[Step]]) -> None:
        """The way home from one vehicle's gate has to go round the new corridors of all others."""
        for uav in self._fleet:
            uav.drop_withheld()
            uav.schedule(steps.get(uav.id, ()))

    def note_queued(self, uav: Aircraft) -> None:
        self._dispatcher.takes_off_at.pop(uav.id, None)
        uav.prepare(super().legs_at_launch(uav, uav.queue))

    def to_upload(self, uav: Aircraft, legs: list[Leg]) -> list[Leg]:
        return up_to_the_gate(legs, self._uplink.live_sortie(uav), self._fleet)

    def coordinate(self) -> None:
        self._dispatcher.watch()

    def note_wind(self, news: str) -> None:
        """Partners wait for each other, so a delay is planned for only if it does not fit."""

    def takes_off_at(self, uav: Aircraft) -> float:
        return self._dispatcher.takes_off_at.get(uav.id, math.inf)

    def objection_to_launch(self, uav: Aircraft) -> Objection | None:
        return Objection("") if self._has_an_unread_battery(uav) else None

    def objection_in_flight(self, uav: Aircraft) -> None:
        """The dispatcher judges the whole network instead."""

    def legs_at_launch(self, uav: Aircraft, sortie: Sequence[Step]) -> list[Leg]:
        return self.to_upload(uav, uav.queued_legs)

    def completed(self, report: Report) -> Report:
        fleet = self._fleet
        flown = [_usage(uav) for uav in fleet if uav.has_flown or uav.sorties_done]
        return with_outcomes(report, fleet.mission, fleet.history.latest, flown)


def _widened(target: Target) -> Target:
    opens, closes = target.window
    return replace(target, window=Window(opens, closes + LATEST_OPENING - 2.0))


def _usage(uav: Aircraft) -> Usage:
    """Its time aloft is no part of the cost at the level that is flown."""
    used = max(0.0, uav.charge_at_take_off - uav.charge) if uav.has_flown else 0.0
    burnt = (uav.used_before + used) * uav.vehicle.fuel
    return Usage(burnt, 0.0, uav.measured_at if uav.on_sortie else uav.landed_at)
