"""Telemetry, updates and commands in; checked assignments out. It has no clock and no thread.

Call `set_time`, hand it what has arrived, call `decide`, and `collect` what it has to say. When
`decide` returns a request, solve that anywhere and bring back the outcome, unless the request has
been abandoned meanwhile.
"""

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from uav_mission_planner.airspace.deconfliction.allocation import crowding
from uav_mission_planner.executive.dispatch.claims import ClaimWatch
from uav_mission_planner.executive.dispatch.commands import Commands
from uav_mission_planner.executive.dispatch.swaps import Swaps
from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.estimation.pictures import Evidence
from uav_mission_planner.executive.guard import Guard
from uav_mission_planner.executive.policies.collect import CollectPolicy
from uav_mission_planner.executive.policies.cooperate.policy import CooperatePolicy
from uav_mission_planner.executive.policies.policy import Policy
from uav_mission_planner.executive.policies.revisiting import MonitorPolicy, SurveilPolicy
from uav_mission_planner.executive.replanning.payloads import PayloadChoice
from uav_mission_planner.executive.replanning.replanner import Replanner
from uav_mission_planner.executive.replanning.solving import Outcome, SolveRequest
from uav_mission_planner.executive.replanning.speeds import SpeedWatch
from uav_mission_planner.executive.replanning.supervisor import Supervisor
from uav_mission_planner.executive.replanning.updates import Updates
from uav_mission_planner.executive.replanning.zone_watch import ZoneWatch
from uav_mission_planner.executive.reporting.alerts import Alerts
from uav_mission_planner.executive.reporting.findings import Findings, of_a_landing
from uav_mission_planner.executive.reporting.flight_log import FlightLog
from uav_mission_planner.executive.reporting.neglect import NeglectWatch
from uav_mission_planner.executive.reporting.status import (
    fleet_status,
    lost_vehicles,
    telemetry_report,
)
from uav_mission_planner.executive.reporting.tables import DashboardTables
from uav_mission_planner.executive.state import readiness
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.batteries import Swap
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox, Outputs, ReplanQueue
from uav_mission_planner.executive.traffic.give_way import GiveWay
from uav_mission_planner.executive.traffic.lookout import Lookout
from uav_mission_planner.model.events import RefusedError, TrafficParked, Update
from uav_mission_planner.model.fleet import AssignmentStatus, Order, Telemetry
from uav_mission_planner.model.mission import Mission, Wind
from uav_mission_planner.model.operator import Command, FleetStatus, Level, Notice, listed
from uav_mission_planner.model.report import Picture, Report
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.model.traffic import TrafficReport

POLICIES: Mapping[str, type[Policy]] = {
    "monitor": MonitorPolicy,
    "surveil": SurveilPolicy,
    "collect": CollectPolicy,
    "cooperate": CooperatePolicy,
}
_GO_LASTS = 120.0  # s without a planner
_MOST_NAMED = 5


class Executive:
    """Calls its parts in turn. A test or a benchmark may put another in a public one's place."""

    def __init__(
        self, mission: Mission, *, method: str | None = None, seed: int = 0, is_real: bool = False
    ) -> None:
        """In a flight that `is_real`, the time that it is given is the date too."""
        policy_class = POLICIES[mission.kind]
        self.fleet = fleet = FleetState(mission, policy_class.rules)
        self.outbox = outbox = Outbox(fleet.clock)
        self.replans = replans = ReplanQueue(fleet.clock)
        self.uplink = uplink = Uplink(fleet, outbox, replans)
        self.policy = policy = policy_class(fleet, uplink, replans)
        self.guard = Guard(fleet, uplink, outbox, replans)
        self.replanner = Replanner(fleet, uplink, policy, outbox, replans, method, seed)
        self.supervisor = Supervisor(fleet, uplink, policy, self.replanner, replans)
        self.log: FlightLog | None = FlightLog(mission)
        """A simulation has none, as it keeps its own."""
        self._commands = Commands(fleet, uplink, outbox, replans)
        self._swaps = Swaps(fleet, outbox, replans)
        self._payloads = PayloadChoice(fleet, policy, outbox, method, seed)
        self._updates, self._alerts = Updates(fleet, outbox, replans), Alerts(fleet, outbox)
        self._speeds = SpeedWatch(fleet, policy, outbox, replans)
        self._zones, self._is_real = ZoneWatch(fleet, outbox, replans), is_real
        self._claims = ClaimWatch(fleet, uplink, outbox, replans)
        self.lookout = Lookout(fleet, outbox, replans)
        self._give_way = GiveWay(fleet, uplink, self.guard, self.lookout, outbox, replans)
        self._signatures: dict[str, object] = {}
        self._pictures: list[Picture] = []
        self._findings, self._neglect = Findings(), NeglectWatch(fleet, policy, outbox)
        self._min_charge: float | None = None
        self._go = False
        for warning in crowding(mission, fleet.deconfliction.allocations):
            outbox.tell(warning, Level.WARNING)

    @property
    def mission(self) -> Mission:
        return self.fleet.mission

    def set_time(self, now: float) -> None:
        """On any clock; an assignment's expiry is given on the same one."""
        self.fleet.clock.set(now)

    def take_telemetry(self, telemetry: Telemetry) -> None:
        uav, clock = self.fleet[telemetry.vehicle], self.fleet.clock
        before, legs, was_out = uav.telemetry, uav.legs[-1:], uav.on_sortie
        evidence = uav.track(telemetry, clock.now, clock.watched)
        self._follow_permit(uav)
        self._take_evidence(uav, evidence)
        if uav.legs and not uav.silent:
            self._min_charge = min(
                uav.charge, 1.0 if self._min_charge is None else self._min_charge
            )
            self._speeds.watch(uav)
        if telemetry.taken_over and not before.taken_over:
            why = telemetry.takeover_reason or f"it is in {telemetry.mode} mode"
            self.outbox.tell(f"{uav.id} was taken over: {why}", Level.WARNING, finding="taken_over")
        elif bool(legs) != bool(uav.legs) and not telemetry.taken_over:
            self._note_start_or_end(uav)
            if legs and legs[0].ends_a_part:
                self.replans.ask(f"{uav.id} has landed before its sortie's end")
        if was_out and not uav.on_sortie and clock.has_started:
            self.outbox.outputs.notices += of_a_landing(uav, self.mission, self.fleet.now)
        if evidence.has_new_battery and self._go:
            self._commands.note_new_battery(uav)
        self.uplink.tend(uav)
        self.guard.watch(uav)

    def take_status(self, status: AssignmentStatus) -> None:
        self.uplink.take(self.fleet[status.vehicle], status)

    def take_traffic(self, reports: Iterable[TrafficReport]) -> None:
        self.lookout.take(reports)

    def take_update(self, update: Update) -> bool:
        """False if it was refused, which the operator is told."""
        if isinstance(update, TrafficParked):
            return self.lookout.take_parked(update.id)
        before, taken = self.mission, self._updates.take(update)
        if not self._go and self.mission is not before:
            self._payloads.note_update()
        self.replanner.make_way()
        self._guard_all()
        return taken

    def take_forecast(self, wind: Wind) -> None:
        """A wind that the crew has measured. What the fleet shows of it still counts."""
        self._speeds.expect(wind)

    def take_command(self, command: Command) -> str:
        """Says what was done, or raises RefusedError."""
        if command.verb == "replan" and self._payloads.has_choice and not self._go:
            answer = self._payloads.choose_again()
        elif command.verb != "start":
            answer = self._commands.obey(command, has_go=self._go)
        elif self._go:
            return "already started"
        elif self._payloads.is_choosing:
            raise RefusedError("the payloads are still being chosen; fit them first")
        else:
            answer, self._go = self._commands.start(), True
        self.outbox.tell(answer)
        self._guard_all()
        return answer

    def take_outcome(self, outcome: Outcome) -> None:
        if self._payloads.is_choosing:
            self._payloads.take(outcome)
        elif not self.replanner.take(outcome):
            for uav in self.fleet:
                self.guard.fall_back(uav)

    def decide(self) -> SolveRequest | None:
        fleet = self.fleet
        for uav in fleet:
            uav.age(fleet.clock.watched)
            self._follow_permit(uav)
            self.uplink.tend(uav)
            self._alerts.follow(uav)
        if self._is_real:
            self._zones.keep_date()
        if self._zones.follow() | self._claims.follow():
            self.replanner.make_way()
            self._guard_all()
        self._give_way.follow()
        if self.log:
            self.log.follow(fleet)
        if not fleet.clock.has_started:
            if not self._go:
                return self._payloads.request()
            fleet.clock.start()
            self.replans.ask("start")
        if not self.replanner.is_worth_waiting_for:
            self.policy.coordinate()
        for uav in fleet:
            self._give_way.watch_launch(uav, self.supervisor.is_due)
            self.supervisor.watch(uav)
        self._swaps.follow(plan_is_due=self.replanner.is_worth_waiting_for)
        if not self.replanner.is_due:
            self._neglect.follow()
        return self.replanner.request()

    def collect(self) -> Outputs:
        outputs = self.outbox.collect()
        for notice in outputs.notices:
            self._findings.hear(notice)
        return outputs

    def checkpoints(self, vehicles: Iterable[str]) -> dict[str, Any]:
        """For `resume`, of those that have changed since they were last asked for."""
        signatures = {name: self.fleet[name].signature() for name in vehicles}
        changed = [name for name in signatures if signatures[name] != self._signatures.get(name)]
        self._signatures |= signatures
        return {name: self.fleet[name].checkpoint() for name in changed}

    def checkpoint(self) -> dict[str, Any]:
        return {
            "mission_time": self.fleet.now if self._go else None,
            "plans": self.replanner.revision,
            "improvements": self.replanner.improvements,
            "wind": (self.mission.wind.speed, self.mission.wind.direction),
            "airspace_revision": self.mission.airspace_revision,
            "urgent": dict(self.fleet.urgent),
            "fittings": self._payloads.chosen,
            "batteries": self.fleet.batteries.checkpoint() if self.mission.is_rostered else None,
        }

    def remember(self, fact: Update | Visit | Picture | Swap | Notice) -> None:
        """Each comes before `resume`, in the order in which they happened."""
        if isinstance(fact, Visit):
            self.fleet.history.add(fact)
        elif isinstance(fact, Picture):
            self._pictures.append(fact)
        elif isinstance(fact, Notice):
            self._findings.hear(fact)
        elif isinstance(fact, Swap):
            self.fleet.batteries.record(fact, self.fleet[fact.vehicle].vehicle.type.name)
        else:
            self._updates.take(fact, quietly=True)

    def resume(
        self,
        saved: Mapping[str, Any],
        vehicles: Mapping[str, Any],
        *,
        away: float,
        was_stopped: bool,
    ) -> None:
        """From the checkpoints, after a restart that took `away` seconds."""
        fleet, wind, mission_time = self.fleet, Wind(*saved["wind"]), saved["mission_time"]
        fleet.wind.expect(wind)
        fleet.change(replace(fleet.mission, wind=wind))
        for name, own in vehicles.items():
            fleet[name].resume(own, away)
            if own["unanswered"] is not None:
                self.uplink.ask_after(fleet[name], Order(own["unanswered"]))
        if saved.get("batteries"):
            fleet.batteries.resume(saved["batteries"])
        if saved["fittings"] is not None:
            self._payloads.restore(saved["fittings"], before_the_go=mission_time is None)
        if mission_time is None:
            return
        self._go = True
        self.replanner.revision, self.replanner.improvements = saved["plans"], saved["improvements"]
        fleet.clock.start(mission_time + away)
        # Zones have begun and ended without a word in the journal, so no old leg counts as checked.
        if "airspace_revision" in saved:
            fleet.renumber_airspace(saved["airspace_revision"])
        fleet.urgent.update(saved["urgent"])
        self.outbox.tell(f"resumed from the journal, after {away:.0f} s")
        # The go was given to a crew that may since have walked up to the aircraft.
        if was_stopped or away > _GO_LASTS:
            self.take_command(Command("recall"))
            text = "nothing takes off until resume; to begin afresh instead, give another journal"
            self.outbox.tell(text, Level.WARNING)

    def status(self) -> FleetStatus:
        replans = max(0, self.replanner.revision - self.replanner.improvements - 1)
        planning = self.replanner.is_due or self._payloads.is_choosing
        return fleet_status(self.fleet, self.policy, planning=planning, replans=replans)

    def report(self) -> Report:
        report = self.policy.completed(
            telemetry_report(self.fleet, self.status(), self._min_charge)
        )
        flown, findings = self.log.flown() if self.log else None, copy.deepcopy(self._findings)
        for notice in (*self.outbox.outputs.notices, *lost_vehicles(self.fleet)):
            findings.hear(notice)
        report = replace(
            report, flown=flown, pictures=self._pictures, traffic=dict(self.lookout.encounters)
        )
        if self.log and math.isfinite(self.log.min_clearance):
            report = replace(report, min_clearance=self.log.min_clearance)
        return findings.added_to(report, self.mission, self.fleet.history)

    def tables(self, *, simulated: bool) -> DashboardTables:
        return DashboardTables(
            self.fleet, self.policy, self.guard, self.lookout, self.status, simulated=simulated
        )

    def _follow_permit(self, uav: Aircraft) -> None:
        doubt = uav.state.permit.follow(uav.telemetry, uav.silent_for, is_current=not uav.silent)
        if uav.state.permit.is_granted and (fault := readiness.needs_attention(uav)):
            doubt = uav.state.permit.withdraw(fault)
        if doubt and not uav.on_sortie:
            self.outbox.tell(f"{uav.id}'s go no longer holds, as {doubt}", Level.WARNING)

    def _take_evidence(self, uav: Aircraft, evidence: Evidence) -> None:
        fleet, outbox = self.fleet, self.outbox
        for visit in evidence.visits:
            fleet.history.add(visit)
            if self.log:
                self.log.observed(uav.id, visit.start, visit.end)
        outbox.outputs.visits += evidence.visits
        outbox.outputs.pictures += evidence.pictures
        self._pictures += evidence.pictures
        if evidence.visits and fleet.history.make_room(self.mission):
            self._pictures = [p for p in self._pictures if p.at >= fleet.history.kept_since]
            outbox.outputs.has_forgotten = True
        # A vehicle turns back for a picture that is known to be missing, and not for a lost report.
        fleet.urgent.update(dict.fromkeys(evidence.missed, fleet.now))
        for fault, targets in (("took", evidence.missed), ("reported", evidence.unreported)):
            if targets:
                text = f"{uav.id}'s camera {fault} no picture of {listed(targets, _MOST_NAMED)}"
                again = f"{text}, so that is planned again"
                outbox.tell(again, Level.WARNING, finding="picture_missing")
                self.replans.ask(text, opportunity=True)
        if uav.camera.take_failure():
            uav.state.fire("fault")
            uav.state.fire("reconsider")
            text = f"{uav.id}'s camera takes no pictures; it comes home, and stays until resume"
            outbox.tell(text, Level.ERROR, finding="vehicle_fault")

    def _guard_all(self) -> None:
        for uav in self.fleet:
            self.guard.watch(uav)

    def _note_start_or_end(self, uav: Aircraft) -> None:
        tell, told = self.outbox.tell, uav.telemetry
        if uav.legs:
            tell(f"{uav.id} sets off with {uav.charge:.0%} charge")
        elif told.completed and uav.station:
            tell(f"{uav.id} landed at {uav.station} with {uav.charge:.0%} charge")
        elif not told.completed:
            why = "".join(f"; {text}" for text in told.warnings)
            tell(f"{uav.id} did not finish its sortie{why}", Level.WARNING)
            self.uplink.launch_failed(uav)
            self.replans.ask(f"{uav.id} did not finish its sortie")
