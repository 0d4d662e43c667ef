"""Runs the nodes as child processes that never outlive their parent."""

import ctypes
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import TracebackType
from typing import BinaryIO

import yaml

from uav_mission_planner.nodes.graph import PACKAGE, NodeSpec

_PR_SET_PDEATHSIG = 1
_GRACE = 8.0  # s

# The console shows what they have to say, so they keep no log files and print nothing.
QUIET = ("--log-level", "fatal", "--disable-external-lib-logs")


class NodeProcesses:
    def __init__(self, specs: Sequence[NodeSpec], folder: Path) -> None:
        self._specs, self._folder = specs, folder
        self._children: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "NodeProcesses":
        try:
            for spec in self._specs:
                self._children[spec.name] = self._start(spec)
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.stop()

    def ended(self) -> dict[str, int]:
        """The exit statuses of essential ones that have ended. A killed one restarts, if it can."""
        for spec in self._specs:
            if spec.can_resume and (self.exit_status(spec.name) or 0) < 0:
                self.restart(spec.name)
        polled = {s.name: self.exit_status(s.name) for s in self._specs if s.is_essential}
        return {name: status for name, status in polled.items() if status is not None}

    def exit_status(self, name: str) -> int | None:
        """None while it runs, or if it is not in this graph."""
        return self._children[name].poll() if name in self._children else None

    def restart(self, name: str) -> None:
        self._children[name] = self._start(next(s for s in self._specs if s.name == name))

    def pid(self, name: str) -> int:
        return self._children[name].pid

    def stop(self) -> None:
        end_all(list(self._children.values()))

    def _start(self, spec: NodeSpec) -> subprocess.Popen[bytes]:
        parameters = self._folder / f"{spec.name}.yaml"
        content = {"/**": {"ros__parameters": dict(spec.parameters)}}
        parameters.write_text(yaml.dump(content, Dumper=_QuotingDumper))
        module = f"{PACKAGE}.nodes.{spec.name}"
        command = [sys.executable, "-m", module, "--ros-args", "--params-file", str(parameters)]
        remaps = (part for old, new in spec.remappings for part in ("-r", f"{old}:={new}"))
        return start_child([*command, *remaps, *QUIET], self._folder)


def start_child(
    command: Sequence[str],
    folder: Path,
    environment: Mapping[str, str] | None = None,
    output: BinaryIO | None = None,
) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        # Ctrl-C is the parent's to answer, which may be to ask whether it was meant.
        start_new_session=True,
        preexec_fn=_end_with_parent if sys.platform == "linux" else None,
    )


def end_all(children: Sequence[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.terminate()
    for child in children:
        try:
            child.wait(_GRACE)
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()


class _QuotingDumper(yaml.SafeDumper):
    """ROS guesses the type of a bare scalar by other rules than PyYAML."""


_QuotingDumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
