"""How much work the search and the proof have left, in one run of the solver."""

import time

from uav_mission_planner.planners.request import Control, Effort

WORK_A_SLICE = 5_000_000
"""Between two looks at the clock. A unit of work is roughly a nanosecond."""
_WORK = {Effort.QUICK: 4e7, Effort.BACKGROUND: 4.5e8, Effort.FULL: 10e9}


class Allowance:
    def __init__(self, effort: Effort, deadline: float, control: Control) -> None:
        self._control, self._deadline, self._began = control, deadline, time.perf_counter()
        self._is_timed = effort.is_timed(deadline)
        self.work = max(1.0, (deadline - self._began) * 1e9) if self._is_timed else _WORK[effort]
        """All that there is; an estimate, if it is timed."""
        self.done = 0

    def grants(self, work: int) -> bool:
        """A piece of work that cannot be broken off, if there is the time for it."""
        if (self._deadline - time.perf_counter()) * 1e9 < 2 * work:
            return False
        self.done += work
        return True

    @property
    def spent(self) -> float:
        """As a share."""
        if (left := self._control.time_until(self._deadline)) <= 0:
            return 1.0
        return max(0.0, 1 - left * 1e9 / self.work) if self._is_timed else self.done / self.work
