"""A solve in the terminal: its progress, and Ctrl-C for the best plan so far."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from uav_mission_planner.planners.request import Control

_FIRST_AFTER = {True: 0.5, False: 3.0}  # s, in a terminal and elsewhere
_REDRAW_PERIOD = 0.2  # s
_LINE_PERIOD = 5.0  # s


class _Meter:
    """On standard error, so that `-o -` stays JSON."""

    def __init__(self, objective: str) -> None:
        self._objective, self._redraws = objective, sys.stderr.isatty()
        self._began: float | None = None
        self._due = 0.0
        self._width = 0

    def show(self, share_done: float, value: float) -> None:
        now = time.monotonic()
        if self._began is None:  # not earlier, as kernels may have had to be compiled
            self._began, self._due = now, now + _FIRST_AFTER[self._redraws]
        if now < self._due:
            return
        self._due = now + (_REDRAW_PERIOD if self._redraws else _LINE_PERIOD)
        line = f"{now - self._began:.0f} s, {share_done:.0%}: {self._objective} {value:.7g}"
        line += " (Ctrl-C takes the best so far)"
        if self._redraws:
            line, self._width = f"\r{line:{self._width}}", max(self._width, len(line))
        print(line, end="" if self._redraws else "\n", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width + 2}}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def watched(objective: str) -> Iterator[Control]:
    """A second Ctrl-C interrupts as usual."""
    meter = _Meter(objective)
    control = Control(on_progress=meter.show)
    usual = signal.getsignal(signal.SIGINT)
    listens = threading.current_thread() is threading.main_thread() and callable(usual)

    def stop(*_: object) -> None:
        control.stopped = True
        signal.signal(signal.SIGINT, usual)

    if listens:
        signal.signal(signal.SIGINT, stop)
    try:
        yield control
    finally:
        meter.clear()
        if listens:
            signal.signal(signal.SIGINT, usual)
