"""What every method is given, and what it gives back."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

from uav_mission_planner.airspace.deconfliction.allocation import Allocation
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.errors import AbandonedError

MAX_VISITS = 100_000
NOT_YET = "it waits for the plan of the whole fleet"
_TIME_TO_FINISH_A_VISIT = 35e-6  # s


class Effort(Enum):
    """How hard an anytime method tries. It is counted in work, so that a solve can be repeated."""

    QUICK = "an answer that aircraft are waiting for"
    BACKGROUND = "a better plan, while the present one is flown"
    FULL = "all of the time limit, or the usual work if there is none"

    def is_timed(self, deadline: float) -> bool:
        """Whether a method goes on until `deadline`, and not until its work is done."""
        return self is Effort.FULL and math.isfinite(deadline)


@dataclass
class Control:
    """A running solve's link to whoever waits for it, on any thread."""

    stopped: bool = False
    """The best plan so far is wanted now."""
    abandoned: bool = False
    """No plan is wanted any more."""
    on_progress: Callable[[float, float], None] = lambda share_done, objective: None

    def end_if_abandoned(self) -> None:
        if self.abandoned:
            raise AbandonedError("the plan is no longer wanted")

    def time_until(self, deadline: float) -> float:
        """On the clock of `time.perf_counter`. None is left once the solve is stopped."""
        self.end_if_abandoned()
        return 0.0 if self.stopped else deadline - time.perf_counter()


@dataclass(frozen=True)
class Request:
    mission: Mission
    situation: Situation
    allocations: Mapping[str, Allocation]
    seed: int = 0
    deadline: float = math.inf
    """On the clock of `time.perf_counter`. Like a stop, it ends only the search for a better plan:
    every method finishes its first, greedy one, as a part of that is of no use."""
    effort: Effort = Effort.FULL
    threads: int = 1
    control: Control = field(default_factory=Control)

    def with_share_of_time(self, share: float) -> "Request":
        """Of what is left."""
        now = time.perf_counter()
        return replace(self, deadline=now + share * (self.deadline - now))

    def time_left(self, visits: int) -> float:
        """Beyond what it takes to write down and check a plan of so many visits."""
        return self.control.time_until(self.deadline - visits * _TIME_TO_FINISH_A_VISIT)

    def out_of_time(self, visits: int) -> bool:
        return self.time_left(visits) <= 0

    def why_work_stopped(self, visits: int) -> str | None:
        """What kept any further target from a visit, if it was not the mission's own limits."""
        duration = self.mission.duration
        if not self.situation.vehicles:
            return "no vehicle is free to take work"
        if duration is not None and self.situation.now >= duration:
            return "the mission's duration is over"
        if visits >= MAX_VISITS:
            return f"the plan reached its greatest length, {MAX_VISITS:,} visits"
        return None


@dataclass(frozen=True)
class Method:
    plan: Callable[[Request], Plan]
    """Gives the vehicles' steps, its own reckoning of the objective, and the unserved targets."""
    warm_up: Callable[[], None] | None = None
    """Start-up work, which does not count against a time limit."""
    improves: bool = False
    """It starts from `Situation.intended`, so asking again may give a better plan."""
    plans_swaps: bool = False
    """Or else it is given a roster's slots a few at a time, or further sorties round by round."""
    is_eager: bool = False
    """As in its paper, it flies each battery as soon as it can."""
    lacks: Callable[[Mission], str | None] = lambda mission: None
    """Names a feature of the mission that it cannot plan, if there is one."""
    warm_up_last: Callable[[], None] | None = None
    """The end of `warm_up`, which a second process can do while the first does the rest."""
