"""How much time and work one of the papers' methods may spend."""

import math
import time
from dataclasses import dataclass, replace

from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.request import Effort, Request

DEFAULT_LIMIT = 60.0  # s
_TIME_TO_FINISH_A_TASK = 1e-4  # s; to chart its stop, or to say why it has none
_MOST_KEPT_TO_FINISH = 0.5  # of the time
_NODES_IN_A_REPLAN = 50


@dataclass(frozen=True)
class TimeLimit:
    request: Request
    """With the deadline of this stage of the method."""
    whole: Request
    began: float
    is_timed: bool
    """It was given a time limit to use up."""
    is_waived: bool = False

    @classmethod
    def of(cls, instance: Instance) -> "TimeLimit":
        request, now = instance.request, time.perf_counter()
        span = request.deadline - now if math.isfinite(request.deadline) else DEFAULT_LIMIT
        finishing = _TIME_TO_FINISH_A_TASK * len(instance.tasks.dwell)
        span -= min(finishing, _MOST_KEPT_TO_FINISH * max(0.0, span))
        limited = replace(request, deadline=now + span)
        return cls(limited, limited, now, request.effort.is_timed(request.deadline))

    def stage(self, share: float) -> "TimeLimit":
        """Ends after this share of the time that is left."""
        deadline = time.perf_counter() + share * self.seconds_left()
        return replace(self, request=replace(self.request, deadline=deadline))

    def waived(self) -> "TimeLimit":
        """For the first plan, which is always finished."""
        return replace(self, is_waived=True)

    def seconds_left(self) -> float:
        return max(0.0, self.request.time_left(0))

    def is_spent(self) -> bool:
        return self.request.out_of_time(0) and not self.is_waived

    def work(self, quick: int, usual: int) -> int:
        """Re-plans get the smaller amount."""
        return usual if self.request.effort is Effort.FULL else quick

    def most_nodes(self) -> int | None:
        """Of a branch and bound."""
        return None if self.request.effort is Effort.FULL else _NODES_IN_A_REPLAN

    def report(self, value: float) -> None:
        span = max(self.whole.deadline - self.began, 1e-9)
        self.request.control.on_progress(min(1.0, (time.perf_counter() - self.began) / span), value)
