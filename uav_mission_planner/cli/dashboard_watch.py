"""Tells the operator of `fly` where the dashboard is, and when it is gone."""

from pathlib import Path

from uav_mission_planner.cli.progress import Progress
from uav_mission_planner.model.operator import Level
from uav_mission_planner.nodes.graph import DASHBOARD
from uav_mission_planner.nodes.processes import NodeProcesses

_MOST_RESTARTS = 3


class DashboardWatch:
    def __init__(self, nodes: NodeProcesses, address_file: Path, progress: Progress) -> None:
        self._nodes, self._address_file, self._progress = nodes, address_file, progress
        self._address, self._restarts, self._is_gone = "", 0, False

    def look(self) -> None:
        if self._is_gone:
            return
        if self._address_file.exists() and (now := self._address_file.read_text()) != self._address:
            self._address = now
            self._progress.say(f"Dashboard: {now}")
        if (status := self._nodes.exit_status(DASHBOARD)) is None:
            return
        self._is_gone = status >= 0 or self._restarts == _MOST_RESTARTS
        then = "the flight goes on without it" if self._is_gone else "it starts again"
        text = f"warning: the dashboard has ended (status {status}); {then}"
        self._progress.say(text, Level.WARNING)
        if not self._is_gone:
            self._restarts += 1
            self._nodes.restart(DASHBOARD)
