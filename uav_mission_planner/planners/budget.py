"""How much searching is left: by the clock if a time limit is to be used up, and else by work."""

import math
import threading
from collections.abc import Callable

from uav_mission_planner.planners.request import Request


class Budget:
    """Work is in a search's own unit, of which one core does about `rate` in a second."""

    def __init__(
        self,
        time_left: Callable[[int], float],
        work: float,
        rate: float,
        *,
        is_timed: bool,
        threads: int = 1,
    ) -> None:
        self._time_left, self._rate, self.is_timed, self.threads = (
            time_left,
            rate,
            is_timed,
            threads,
        )
        self.lanes = threads if is_timed else 1
        """How many threads each get the whole budget."""
        self.work = work
        """All that a lane has; an estimate, if it is timed."""
        self.visits = 0
        """Of the plan so far, which takes time to write down and check."""
        self.done = 0.0
        self._seconds, self._lock = math.inf, threading.Lock()

    @classmethod
    def of(cls, request: Request, work: float, rate: float) -> "Budget":
        is_timed = request.effort.is_timed(request.deadline)
        return cls(request.time_left, work, rate, is_timed=is_timed, threads=request.threads)

    def begin(self) -> None:
        if self.is_timed:
            self._seconds = max(1e-9, self.seconds_left)
            self.work = self._seconds * self._rate

    @property
    def spent(self) -> float:
        """As a share."""
        if (left := self.seconds_left) <= 0:
            return 1.0
        return (
            max(0.0, 1 - left / self._seconds) if self.is_timed else min(1.0, self.done / self.work)
        )

    @property
    def seconds_left(self) -> float:
        return self._time_left(self.visits)

    @property
    def is_cut_off(self) -> bool:
        return self.seconds_left <= 0

    def charge(self, work: float) -> None:
        with self._lock:
            self.done += work

    def grants(self, work: float) -> bool:
        """Charges a piece of work that cannot be broken off, if there is the time for it."""
        if has_time := self.seconds_left * self._rate >= 2 * work:
            self.charge(work)
        return has_time
