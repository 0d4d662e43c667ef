"""Telemetry, updates and commands in; checked assignments out. It has no clock and no thread.

Call `set_time`, hand it what has arrived, call `decide`, and `collect` what it has to say. When
`decide` returns a request, solve that anywhere and bring back the outcome.
"""

import math

from uav_mission_planner.airspace.berths import crowding
from uav_mission_planner.executive import commands, margins, overview
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board, Outputs
from uav_mission_planner.executive.briefing import Briefing
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.guard import Guard
from uav_mission_planner.executive.replanning import Replanner
from uav_mission_planner.executive.solving import Outcome, SolveRequest
from uav_mission_planner.model import events
from uav_mission_planner.model.events import RefusedError, Update
from uav_mission_planner.model.fleet import AssignmentStatus, Telemetry
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Command, FleetStatus, Level
from uav_mission_planner.model.report import Report

_BURST = 0.5  # s; changes this close together share a plan
_WAIT_FOR_ANSWERS = 5.0  # s; then vehicles that still owe one are planned around
_SWAP_JUMP = 0.15  # of a battery


class Executive:
    def __init__(self, mission: Mission, *, method: str | None = None, seed: int = 0) -> None:
        self._board = board = Board(mission)
        self._dispatcher = Dispatcher(board)
        self._replanner = Replanner(board, self._dispatcher, method, seed)
        self._guard = Guard(board, self._dispatcher, self._replanner)
        self._go = False
        self._briefing = Briefing(board)
        for warning in crowding(mission, board.berths):
            board.tell(warning, Level.WARNING)

    @property
    def mission(self) -> Mission:
        return self._board.mission

    def set_time(self, now: float) -> None:
        """On any clock; an assignment's expiry is given on the same one."""
        self._board.caller_time = now
        self._board.clock.set(now)

    def take_telemetry(self, telemetry: Telemetry) -> None:
        board = self._board
        each = self._aircraft(telemetry.vehicle)
        before, charge, was_flying = each.telemetry, each.charge, bool(each.legs)
        visits = each.take(telemetry, board.now, board.clock.watched)
        board.visits += visits
        board.seen.update(visit.target for visit in visits)
        if each.legs and not math.isnan(each.charge):
            board.min_charge = min(
                each.charge, 1.0 if board.min_charge is None else board.min_charge
            )
        if telemetry.taken_over and not before.taken_over:
            board.tell(f"{each.id} was taken over ({telemetry.mode} mode)", Level.WARNING)
        elif was_flying and not each.legs and telemetry.completed:
            board.tell(f"{each.id} landed at {each.station} with {each.charge:.0%} charge")
        elif was_flying and not each.legs and not telemetry.taken_over:
            why = "".join(f"; {text}" for text in telemetry.warnings)
            board.tell(f"{each.id} did not finish its sortie{why}", Level.WARNING)
            self._dispatcher.launch_failed(each)
            board.want_plan(f"{each.id} did not finish its sortie")
        elif each.legs and not was_flying:
            board.tell(f"{each.id} sets off with {each.charge:.0%} charge")
        if each.charge > charge + _SWAP_JUMP and board.started_at is not None:
            self._notice_unplanned_swap(each)

    def take_status(self, status: AssignmentStatus) -> None:
        self._dispatcher.take(self._aircraft(status.vehicle), status)

    def take_update(self, update: Update) -> bool:
        """False if it was refused, which the operator is told."""
        board = self._board
        try:
            mission = events.updated(board.mission, update)
            if isinstance(update, events.AddNoFly):
                mission = margins.with_usable_stations(mission, board.berths.values())
            if not any(station.open for station in mission.stations):
                raise RefusedError("it would leave nowhere to land; recall the fleet first")
        except RefusedError as refusal:
            repeat = isinstance(update, events.RemoveTarget) and update.id in board.removed
            if not repeat:
                board.tell(f"refused '{_describe(update)}': {refusal}", Level.WARNING)
            return repeat
        if isinstance(update, events.AddBatteries):
            board.ledger.add((update.station, update.type), update.count)
        elif isinstance(update, events.RemoveTarget):
            board.removed.add(update.id)
        if mission != board.mission:
            board.mission = mission
            board.want_plan(_describe(update))
        return True

    def take_command(self, command: Command) -> str:
        """Says what was done, or raises RefusedError."""
        board = self._board
        if command.verb != "start":
            answer = commands.obey(command, board, self._dispatcher)
        elif self._go:
            return "already started"
        else:
            answer = self._start()
        board.tell(answer)
        return answer

    def take_outcome(self, outcome: Outcome) -> None:
        if self._replanner.take(outcome):
            return
        for each in self._board.fleet.values():
            if (
                each.commandable
                and not (each.held or each.offer)
                and self._guard.is_endangered(each)
            ):
                self._guard.send_home(each)
            # The mission may have changed under the sorties that have not begun.
            each.drop_plans()

    def decide(self) -> SolveRequest | None:
        board, watched = self._board, self._board.clock.watched
        for each in board.fleet.values():
            each.age(watched)
            self._dispatcher.tend(each)
            self._briefing.follow(each)
        if board.started_at is None:
            if not self._go:
                return None
            board.start()
            return self._replanner.request()
        for each in board.fleet.values():
            each.claim_swap()
            self._guard.watch(each)
        if self._replanner.solving or not board.reasons:
            return None
        owed = any(each.offer and not each.silent for each in board.fleet.values())
        if watched - min(board.reasons.values()) < (_WAIT_FOR_ANSWERS if owed else _BURST):
            return None
        return self._replanner.request()

    def collect(self) -> Outputs:
        outputs, self._board.outputs = self._board.outputs, Outputs()
        return outputs

    def status(self) -> FleetStatus:
        planning = bool(self._board.reasons) or self._replanner.solving
        replans = max(0, self._replanner.revision - 1)
        return overview.fleet_status(self._board, planning=planning, replans=replans)

    def report(self) -> Report:
        return overview.telemetry_report(self._board, self.status())

    def _start(self) -> str:
        board = self._board
        hindered = {
            name: why for name, each in board.fleet.items() if (why := board.hindrance(each))
        }
        listed = "; ".join(f"{name}: {why}" for name, why in hindered.items())
        if len(hindered) == len(board.fleet):
            raise RefusedError(f"no vehicle is ready ({listed})")
        self._go = True
        return f"started; these join when they are ready ({listed})" if hindered else "started"

    def _aircraft(self, name: str) -> Aircraft:
        if name not in self._board.fleet:
            raise RefusedError(f"the mission has no vehicle {name!r}")
        return self._board.fleet[name]

    def _notice_unplanned_swap(self, each: Aircraft) -> None:
        board = self._board
        if each.station and not (each.swap_at or each.swap_unseen):
            each.swap_at = each.station
            board.tell(f"{each.id} seems to have a new battery; it waits for confirm_swap")
            board.want_plan(f"{each.id} has a new battery")


def _describe(update: Update) -> str:
    match update:
        case events.AddTarget(target):
            return f"new target {target.id}"
        case events.UpdateTarget(name):
            return f"target {name} changed"
        case events.RemoveTarget(name):
            return f"target {name} removed"
        case events.AddBatteries(station):
            return f"more batteries at {station}"
        case events.CloseStation(name):
            return f"station {name} closed"
        case events.AddNoFly(zone):
            return f"new no-fly zone {zone.id}"
