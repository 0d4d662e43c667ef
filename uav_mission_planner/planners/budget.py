"""How much searching is left: by the clock if a time limit is to be used up, and else by work."""

import math
import threading

from uav_mission_planner.planners.request import Request


class WorkBudget:
    def __init__(self, request: Request, visits: int, tries: float, tries_a_second: float) -> None:
        self._request, self.visits, self._tries_a_second = request, visits, tries_a_second
        self.is_timed = request.effort.is_timed(request.deadline)
        self.threads = request.threads
        self.lanes = request.threads if self.is_timed else 1
        """How many threads each get the whole budget."""
        self._seconds, self._done, self._lock = math.inf, 0.0, threading.Lock()
        self.tries = tries
        """All that a lane has; an estimate, if it is timed."""

    def begin(self) -> None:
        if self.is_timed:
            self._seconds = max(1e-9, self._request.time_left(self.visits))
            self.tries = self._seconds * self._tries_a_second

    @property
    def spent(self) -> float:
        """As a share."""
        left = self._request.time_left(self.visits)
        if left <= 0:
            return 1.0
        return 1 - left / self._seconds if self.is_timed else min(1.0, self._done / self.tries)

    @property
    def is_cut_off(self) -> bool:
        return self._request.out_of_time(self.visits)

    def charge(self, tries: float) -> None:
        with self._lock:
            self._done += tries
