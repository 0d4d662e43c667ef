"""The operator's commands, typed at the terminal of a real flight."""

import os
import select
import sys
from typing import cast, get_args

from uav_mission_planner.cli import terminal
from uav_mission_planner.model.operator import Command, Verb

HELP = (
    "Type: start | hold [VEHICLE] | resume [VEHICLE] | recall [VEHICLE] | confirm_swap VEHICLE | "
    "replan | quit"
)


class Keyboard:
    def __init__(self) -> None:
        self._open = sys.stdin is not None
        self._typed = b""
        self._quit = False

    def commands(self) -> list[Command]:
        """Those typed since the last call. Never waits."""
        if self._open and self._in_foreground() and select.select([sys.stdin], [], [], 0)[0]:
            data = os.read(sys.stdin.fileno(), 4096)
            self._open = bool(data)
            self._typed += data
        *lines, self._typed = self._typed.split(b"\n")
        commands = []
        for line in lines:
            verb, _, vehicle = line.decode(errors="replace").strip().partition(" ")
            # `start uav1` must not be taken as a go for the whole fleet.
            if verb in get_args(Verb) and not (vehicle and verb in ("start", "replan")):
                commands.append(Command(cast(Verb, verb), vehicle.strip()))
            elif verb == "quit":
                self._quit = True
            elif verb:
                terminal.say(HELP)
        return commands

    def take_quit(self) -> bool:
        asked, self._quit = self._quit, False
        return asked

    @staticmethod
    def _in_foreground() -> bool:
        """A background job that reads its terminal is stopped, in mid-flight."""
        try:
            return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
        except OSError:
            return True
