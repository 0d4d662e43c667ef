"""How much searching is left: by the clock if a time limit is to be used up, and else by work."""

import math
import threading

from uav_mission_planner.planners.request import Effort, Request

_TRIES_A_SECOND = 1.4e7  # roughly, on one core
_TRIES = {  # for each visit, and at most
    Effort.QUICK: (600, 2e5),
    Effort.BACKGROUND: (3000, 3e6),
    Effort.FULL: (200_000, 2e7),
}
_PARTS_UNTIMED = 4
_SORTIES_A_PART = 5  # at least; visits cannot move between parts


class Budget:
    def __init__(self, request: Request, visits: int) -> None:
        self._request, self.visits = request, visits
        self.is_timed = request.effort is Effort.FULL and math.isfinite(request.deadline)
        self.threads = request.threads
        self.lanes = request.threads if self.is_timed else 1
        """How many threads each get the whole budget."""
        self._seconds, self._done, self._lock = math.inf, 0.0, threading.Lock()
        per_visit, most = _TRIES[request.effort]
        self.tries = min(per_visit * max(1, visits), most)
        """All that a lane has; an estimate, if it is timed."""

    def parts_for(self, sorties: int) -> int:
        """Untimed work is divided alike on every computer, so that the plan is the same."""
        if self.is_timed:
            return max(1, min(self.threads, sorties // _SORTIES_A_PART))
        most = _PARTS_UNTIMED if self._request.effort is Effort.FULL else 1
        return max(1, min(most, sorties // (3 * _SORTIES_A_PART)))

    def begin(self) -> None:
        if self.is_timed:
            self._seconds = max(1e-9, self._request.time_left(self.visits))
            self.tries = self._seconds * _TRIES_A_SECOND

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
