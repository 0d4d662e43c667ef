"""Solves an integer programme on HiGHS, within the time and open to Ctrl-C.

SciPy's call cannot be interrupted, and may overrun its limit on a large programme. So only a short
attempt is made here, and anything longer runs in another process.
"""

import ctypes
import math
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.collect.papers import highs_process
from uav_mission_planner.planners.collect.papers.program import Arrays
from uav_mission_planner.planners.collect.papers.time_limit import TimeLimit
from uav_mission_planner.planners.errors import PlannerError

_FIRST_ATTEMPT = 0.5  # s
_GROWTH, _LEAST_GROWTH = 10, 5
_TIME_TO_START = 0.5  # s, of a process
_LEAST_MARGIN = 0.3  # s, for a process to hand its answer over
_MOST_TERMS_HERE = 20_000
_SHARE_FOR_HIGHS = 0.95  # It looks at the clock only now and then.
_STANDARD_OUTPUT = 1
_POLL = 0.02  # s


class Answer(NamedTuple):
    values: Floats | None = None
    bound: float = math.inf
    is_proven: bool = False


def maximise(
    arrays: Arrays, time_limit: TimeLimit, most_nodes: int | None = None, *, presolve: bool = True
) -> Answer:
    """Each attempt starts afresh, with ten times as long, so a stop finds an answer in hand."""
    options: dict[str, Any] = {"presolve": presolve, "node_limit": most_nodes}
    best, limit = Answer(), _FIRST_ATTEMPT
    while left := time_limit.seconds_left():
        is_last, began = left < _LEAST_GROWTH * limit, time.perf_counter()
        seconds = _SHARE_FOR_HIGHS * left if is_last else limit
        if limit == _FIRST_ATTEMPT and arrays.matrix.nnz <= _MOST_TERMS_HERE:
            with _silenced():
                found = _answer(*highs_process.call(arrays, {**options, "time_limit": seconds}))
        elif seconds > 2 * _TIME_TO_START:
            seconds = min(seconds, left - _LEAST_MARGIN)
            found = _in_another_process(arrays, options, seconds, time_limit)
        else:
            found, seconds = Answer(), 0.0
        is_out_of_nodes = time.perf_counter() - began < seconds and not time_limit.is_spent()
        if found.is_proven or (most_nodes and is_out_of_nodes):
            return found
        known = [each.values for each in (found, best) if each.values is not None]
        best = Answer(max(known, key=arrays.gain.dot, default=None), min(best.bound, found.bound))
        if is_last:
            break
        limit *= _GROWTH
    return best


@contextmanager
def _silenced() -> Iterator[None]:
    """Some versions of HiGHS print a stray line, which would spoil a plan on standard output."""
    with Path(os.devnull).open("w") as nowhere:
        usual = os.dup(_STANDARD_OUTPUT)
        os.dup2(nowhere.fileno(), _STANDARD_OUTPUT)
        try:
            yield
        finally:
            ctypes.CDLL(None).fflush(None)
            os.dup2(usual, _STANDARD_OUTPUT)
            os.close(usual)


def _answer(values: Floats | None, bound: float | None, is_proven: bool) -> Answer:
    return Answer(values, math.inf if bound is None or math.isnan(bound) else bound, is_proven)


def _in_another_process(
    arrays: Arrays, options: dict[str, Any], seconds: float, time_limit: TimeLimit
) -> Answer:
    with tempfile.TemporaryDirectory(prefix="uav-mission-") as folder:
        question, answer = Path(folder, "question"), Path(folder, "answer")
        ends_at = time.time() + seconds
        question.write_bytes(pickle.dumps((tuple(arrays), options, ends_at)))
        # In a group of its own, so that Ctrl-C reaches only us.
        with subprocess.Popen(
            [sys.executable, highs_process.__file__, question, answer],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        ) as process:
            try:
                while (status := process.poll()) is None and not time_limit.is_spent():
                    time.sleep(_POLL)
            finally:
                process.kill()
        if status is None:
            return Answer()
        if status:
            raise PlannerError(f"HiGHS ended with status {status}")
        return _answer(*pickle.loads(answer.read_bytes()))
