"""Runs the node graph for `fly`, with the operator's terminal beside it."""

import argparse
import contextlib
import os
import signal
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from uav_mission_planner.cli import options, simulate, summary, terminal
from uav_mission_planner.cli.dashboard_watch import DashboardWatch
from uav_mission_planner.cli.keyboard import HELP, Keyboard
from uav_mission_planner.cli.progress import Progress, show_pads
from uav_mission_planner.cli.terminal import BAD_INPUT, FAILED, INTERRUPTED, talking_beside
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Activity, FleetStatus
from uav_mission_planner.nodes import graph, isolation
from uav_mission_planner.nodes.console import ConsoleNode, console
from uav_mission_planner.nodes.processes import NodeProcesses

_REFRESH = 0.2  # s
_ADDRESS_FILE = "address"
_IN_THE_AIR = (Activity.STARTING, Activity.FLYING, Activity.HELD, Activity.SILENT)


def fly(mission: Mission, arguments: argparse.Namespace) -> int:
    with contextlib.ExitStack() as stack:
        signals = stack.enter_context(_caught_signals())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="uav-mission-")))
        report = folder / "report.json"
        with talking_beside(arguments.report):
            terminal.say(summary.describe_mission(mission))
            specs = _prepare(mission, arguments, report, stack)
            sys.stdout.flush()
            with (
                NodeProcesses(specs, folder) as nodes,
                Progress(redraws=arguments.sim) as progress,
                console(progress.tell) as planner,
            ):
                page = DashboardWatch(nodes, folder / _ADDRESS_FILE, progress)
                status = _Watch(mission, nodes, planner, progress, signals, arguments.sim).run(page)
        if status == BAD_INPUT or not report.exists():
            return status or FAILED
        verdict = simulate.finish(report.read_text("utf-8"), arguments.report)
        return status or verdict


def _prepare(
    mission: Mission, arguments: argparse.Namespace, report: Path, stack: contextlib.ExitStack
) -> list[graph.NodeSpec]:
    usual = (
        report.with_name("journal") if arguments.sim else options.usual_journal(arguments.mission)
    )
    settings = {
        "mission": str(arguments.mission.resolve()),
        "events": arguments.events and str(arguments.events.resolve()),
        "report": str(report),
        "record": arguments.record and str(arguments.record.absolute()),
        "journal": str((arguments.journal or usual).absolute()),
        "address_file": str(report.with_name(_ADDRESS_FILE)),
        **{k: getattr(arguments, k) for k in ("method", "seed", "speed", "dashboard", "tiles")},
    }
    domain = arguments.domain
    if not arguments.sim:
        if domain is not None:
            os.environ["ROS_DOMAIN_ID"] = str(domain)
        # Whoever can reach the services can start the aircraft.
        os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
        show_pads(mission)
        terminal.say(HELP)
        return graph.real_flight(**settings)
    if domain is None:
        domain = stack.enter_context(isolation.own_domain(os.environ.get("ROS_DOMAIN_ID", "")))
    os.environ.update(isolation.local_environment(domain))
    terminal.say(f"Simulated, on this machine only, with ROS_DOMAIN_ID={domain}. Ctrl-C stops it.")
    return graph.simulated_flight(**settings)


class _Watch:
    def __init__(
        self,
        mission: Mission,
        nodes: NodeProcesses,
        planner: ConsoleNode,
        progress: Progress,
        signals: list[int],
        simulated: bool,
    ) -> None:
        self._mission, self._nodes, self._planner = mission, nodes, planner
        self._progress, self._signals, self._simulated = progress, signals, simulated
        self._keyboard = None if simulated else Keyboard()
        self._warned = self._told_idle = False

    def run(self, dashboard: DashboardWatch) -> int:
        while True:
            dashboard.look()
            ended = self._nodes.ended()
            self._planner.listen(_REFRESH)
            if status := self._planner.status:
                self._progress.show(status)
            for name, code in ended.items():
                if (name == "simulator" and code in (0, FAILED)) or code == BAD_INPUT:
                    return code
                terminal.complain(f"the {name} node ended unexpectedly (status {code})")
                return FAILED
            if self._keyboard:
                for command in self._keyboard.commands():
                    self._planner.send(command)
                if self._keyboard.take_quit() and self._may_leave(status):
                    return 0
                if status and self._is_over(status):
                    return 0
            if self._signals:
                asks_first = self._signals.pop() == signal.SIGINT and sys.stdin.isatty()
                if self._simulated or not asks_first or self._may_leave(status):
                    return INTERRUPTED

    def _may_leave(self, status: FleetStatus | None) -> bool:
        """With aircraft in the air, only when asked twice."""
        flying = [v.vehicle for v in status.vehicles if v.activity in _IN_THE_AIR] if status else []
        if self._warned or not flying:
            return True
        self._warned = True
        terminal.say(
            f"{', '.join(flying)} may be in the air. If you leave, each flies its sortie out and "
            "lands unwatched. Type recall to bring them home now, or ask again to leave."
        )
        return False

    def _is_over(self, status: FleetStatus) -> bool:
        if status.finished and not status.goes_on:
            return True
        if status.finished and not self._told_idle:
            terminal.say("Nothing is left to fly. Waiting for updates until the end; or type quit.")
        self._told_idle = status.finished
        return False


@contextlib.contextmanager
def _caught_signals() -> Iterator[list[int]]:
    """Noted instead of raised, so that a second Ctrl-C cannot break the clean-up off."""
    caught: list[int] = []
    before = {
        number: signal.signal(number, lambda number, frame: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN  # nohup
    }
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
