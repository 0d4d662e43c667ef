"""Telemetry, updates and commands in; checked assignments out. It has no clock and no thread.

Call `set_time`, hand it what has arrived, call `decide`, and `collect` what it has to say. When
`decide` returns a request, solve that anywhere and bring back the outcome, unless the request has
been abandoned meanwhile.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from uav_mission_planner.airspace.berths import crowding
from uav_mission_planner.executive import commands, memory, overview, readiness
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board, Outputs
from uav_mission_planner.executive.briefing import Briefing
from uav_mission_planner.executive.conductor import Conductor
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.fitting import Fitter
from uav_mission_planner.executive.flight_log import FlightLog
from uav_mission_planner.executive.guard import Guard
from uav_mission_planner.executive.ledger import Swap
from uav_mission_planner.executive.pictures import Evidence
from uav_mission_planner.executive.replanning import Replanner
from uav_mission_planner.executive.solving import Outcome, SolveRequest
from uav_mission_planner.executive.speeds import SpeedWatch
from uav_mission_planner.executive.supervisor import Supervisor
from uav_mission_planner.executive.tracking import track
from uav_mission_planner.executive.updates import Updates
from uav_mission_planner.model.events import RefusedError, Update
from uav_mission_planner.model.fleet import AssignmentStatus, Telemetry
from uav_mission_planner.model.mission import Mission, Wind
from uav_mission_planner.model.operator import Command, FleetStatus, Level
from uav_mission_planner.model.report import Picture, Report
from uav_mission_planner.model.situation import Visit

_GO_LASTS = 120.0  # s without a planner
_SWAP_JUMP = 0.15  # of a battery
_DEAD_CAMERA = 6  # missed pictures in a row
_MOST_NAMED = 5


class Executive:
    def __init__(self, mission: Mission, *, method: str | None = None, seed: int = 0) -> None:
        self._board = board = Board(mission)
        self._dispatcher = Dispatcher(board)
        self._replanner = Replanner(board, self._dispatcher, method, seed)
        self._fitter = Fitter(board, method, seed)
        self._guard = Guard(board, self._dispatcher)
        self._supervisor = Supervisor(board, self._dispatcher, self._replanner)
        self._conductor = Conductor(board, self._dispatcher)
        self._updates, self._briefing = Updates(board), Briefing(board)
        self._speeds = SpeedWatch(board)
        self._mementos = memory.Mementos(board)
        self._log = FlightLog(mission)
        self._go = False
        for warning in crowding(mission, board.berths):
            board.tell(warning, Level.WARNING)

    @property
    def mission(self) -> Mission:
        return self._board.mission

    @property
    def board(self) -> Board:
        """For those that only report."""
        return self._board

    def charge_to_get_home(self, each: Aircraft) -> float:
        return self._guard.charge_to_get_home(each)

    def set_time(self, now: float) -> None:
        """On any clock; an assignment's expiry is given on the same one."""
        self._board.caller_time = now
        self._board.clock.set(now)

    def take_telemetry(self, telemetry: Telemetry) -> None:
        board, each = self._board, self._aircraft(telemetry.vehicle)
        before, charge, legs = each.telemetry, each.charge, each.legs[-1:]
        evidence = track(each, telemetry, board.now, board.clock.watched)
        self._follow_permit(each)
        self._take_evidence(each, evidence)
        if each.legs and not each.silent:
            board.min_charge = min(
                each.charge, 1.0 if board.min_charge is None else board.min_charge
            )
            self._speeds.watch(each)
        if telemetry.taken_over and not before.taken_over:
            why = telemetry.takeover_reason or f"it is in {telemetry.mode} mode"
            board.tell(f"{each.id} was taken over: {why}", Level.WARNING)
        elif bool(legs) != bool(each.legs) and not telemetry.taken_over:
            self._note_start_or_end(each)
            if legs and legs[0].ends_a_part:
                board.want_plan(f"{each.id} has landed before its sortie's end")
        # After an outage, the new battery may be heard of before the landing is.
        if not (each.on_sortie and math.isnan(before.charge)):
            each.lowest_charge = min(each.lowest_charge, charge)
        if not each.on_sortie:
            if each.charge > each.lowest_charge + _SWAP_JUMP:
                self._note_new_battery(each)
            each.lowest_charge = math.inf
        self._dispatcher.tend(each)
        self._guard.watch(each)

    def take_status(self, status: AssignmentStatus) -> None:
        self._dispatcher.take(self._aircraft(status.vehicle), status)

    def take_update(self, update: Update) -> bool:
        """False if it was refused, which the operator is told."""
        before, taken = self.mission, self._updates.take(update)
        if not self._go and self.mission is not before:
            self._fitter.note_update()
        self._replanner.make_way()
        self._guard_all()
        return taken

    def take_forecast(self, wind: Wind) -> None:
        """A wind that the crew has measured. What the fleet shows of it still counts."""
        self._speeds.expect(wind)

    def take_command(self, command: Command) -> str:
        """Says what was done, or raises RefusedError."""
        if command.verb == "replan" and self._fitter.has_choice and not self._go:
            answer = self._fitter.choose_again()
        elif command.verb != "start":
            answer = commands.obey(command, self._board, self._dispatcher, has_started=self._go)
        elif self._go:
            return "already started"
        else:
            answer = self._start()
        self._board.tell(answer)
        self._guard_all()
        return answer

    def take_outcome(self, outcome: Outcome) -> None:
        if self._fitter.is_choosing:
            self._fitter.take(outcome)
            return
        if self._replanner.take(outcome):
            return
        for each in self._board.fleet.values():
            ours = each.on_sortie and each.commandable and not (each.held or each.offer)
            if ours and (each.hover is not None or not self._dispatcher.course(each).can_go_on()):
                self._guard.send_home(each)
            # The mission may have changed under the sorties that have not begun.
            each.drop_plans()

    def decide(self) -> SolveRequest | None:
        board = self._board
        for each in board.fleet.values():
            each.age(board.clock.watched)
            self._follow_permit(each)
            self._dispatcher.tend(each)
            self._briefing.follow(each)
        self._log.follow(board)
        if board.started_at is None:
            if not self._go:
                return self._fitter.request()
            board.start()
        if board.traits.keeps_in_step and not self._replanner.is_worth_waiting_for:
            self._conductor.watch()
        for each in board.fleet.values():
            self._supervisor.watch(each)
        return self._replanner.request()

    def collect(self) -> Outputs:
        outputs, self._board.outputs = self._board.outputs, Outputs()
        return outputs

    def mementos(self, vehicles: Iterable[str]) -> dict[str, Any]:
        """For `resume`, of those that have changed."""
        return self._mementos.changed(vehicles)

    def memento(self) -> dict[str, Any]:
        board, wind = self._board, self.mission.wind
        return {
            "mission_time": board.now if self._go else None,
            "plans": self._replanner.revision,
            "improvements": self._replanner.improvements,
            "wind": (wind.speed, wind.direction),
            "urgent": dict(board.urgent),
            "fittings": self._fitter.chosen,
        }

    def recall_update(self, update: Update) -> None:
        """These four come before `resume`, in the order in which they happened."""
        self._updates.take(update, quietly=True)

    def recall_visit(self, visit: Visit) -> None:
        self._board.history.add(visit)

    def recall_picture(self, picture: Picture) -> None:
        self._board.pictures.append(picture)

    def recall_swap(self, swap: Swap) -> None:
        self._board.ledger.record(swap, self._aircraft(swap.vehicle).vehicle.type.name)

    def resume(
        self,
        vehicles: Mapping[str, Any],
        *,
        mission_time: float | None,
        away: float,
        was_stopped: bool,
        plans: int,
        improvements: int,
        wind: Wind,
        urgent: Mapping[str, float],
        fittings: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        """After a restart that took `away` seconds. `mission_time` is None if there was no go."""
        board = self._board
        board.wind.expect(wind)
        board.change(replace(board.mission, wind=wind))
        for name, memento in vehicles.items():
            memory.restore(self._aircraft(name), memento, self._dispatcher, away)
        if fittings is not None:
            self._fitter.restore(fittings, before_the_go=mission_time is None)
        if mission_time is None:
            return
        self._go = True
        self._replanner.revision, self._replanner.improvements = plans, improvements
        board.started_at, board.urgent = board.clock.elapsed - mission_time - away, dict(urgent)
        board.tell(f"resumed from the journal, after {away:.0f} s")
        # The go was given to a crew that may since have walked up to the aircraft.
        if was_stopped or away > _GO_LASTS:
            self.take_command(Command("recall"))
            text = "nothing takes off until resume; to begin afresh instead, give another journal"
            board.tell(text, Level.WARNING)

    def status(self) -> FleetStatus:
        replans = max(0, self._replanner.revision - self._replanner.improvements - 1)
        planning = self._replanner.is_due or self._fitter.is_choosing
        return overview.fleet_status(self._board, planning=planning, replans=replans)

    def report(self) -> Report:
        report = overview.telemetry_report(self._board, self.status())
        return replace(report, flown=self._log.flown(), pictures=self._board.pictures)

    def _start(self) -> str:
        if self._fitter.is_choosing:
            raise RefusedError("the payloads are still being chosen; fit them first")
        answer = commands.give_go_to_the_fleet(self._board)
        self._go = True
        return answer

    def _follow_permit(self, each: Aircraft) -> None:
        doubt = each.permit.follow(each.telemetry, each.silent_for, is_current=not each.silent)
        if each.permit.is_granted and (fault := readiness.needs_attention(each)):
            doubt = each.permit.withdraw(fault)
        if doubt and not each.on_sortie:
            self._board.tell(f"{each.id}'s go no longer holds, as {doubt}", Level.WARNING)

    def _take_evidence(self, each: Aircraft, evidence: Evidence) -> None:
        board = self._board
        for visit in evidence.visits:
            board.history.add(visit)
            board.outputs.visits.append(visit)
            self._log.observed(each.id, visit.start, visit.end)
        board.pictures += evidence.pictures
        board.outputs.pictures += evidence.pictures
        # A vehicle turns back for a picture that is known to be missing, and not for a lost report.
        board.urgent.update(dict.fromkeys(evidence.missed, board.now))
        for fault, targets in (("took", evidence.missed), ("reported", evidence.unreported)):
            if targets:
                text = f"{each.id}'s camera {fault} no picture of {_listing(targets)}"
                board.tell(f"{text}, so that is planned again", Level.WARNING)
                board.want_plan(text, opportunity=True)
        if each.camera.misses_in_a_row >= _DEAD_CAMERA:
            each.camera.misses_in_a_row, each.recalled, each.going_home = 0, True, False
            text = f"{each.id}'s camera takes no pictures; it comes home, and stays until resume"
            board.tell(text, Level.ERROR)

    def _aircraft(self, name: str) -> Aircraft:
        if name not in self._board.fleet:
            raise RefusedError(f"the mission has no vehicle {name!r}")
        return self._board.fleet[name]

    def _guard_all(self) -> None:
        for each in self._board.fleet.values():
            self._guard.watch(each)

    def _note_start_or_end(self, each: Aircraft) -> None:
        board, told = self._board, each.telemetry
        if each.legs:
            board.tell(f"{each.id} sets off with {each.charge:.0%} charge")
        elif told.completed and each.station:
            board.tell(f"{each.id} landed at {each.station} with {each.charge:.0%} charge")
        elif told.completed:
            place = f"{told.latitude:.6f}, {told.longitude:.6f}"
            board.tell(f"{each.id} is down at {place}", Level.ERROR)
        else:
            why = "".join(f"; {text}" for text in told.warnings)
            board.tell(f"{each.id} did not finish its sortie{why}", Level.WARNING)
            self._dispatcher.launch_failed(each)
            board.want_plan(f"{each.id} did not finish its sortie")

    def _note_new_battery(self, each: Aircraft) -> None:
        board = self._board
        if not each.station or each.swap_at or each.swap_unseen or not self._go:
            return
        if each.swap_unplanned:
            commands.record_swap(each, each.station, board)
        else:
            each.swap_at = each.station
            each.permit.withdraw("its battery was changed")
            board.tell(f"{each.id} seems to have a new battery; it waits for confirm_swap")
        board.want_plan(f"{each.id} has a new battery")


def _listing(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
