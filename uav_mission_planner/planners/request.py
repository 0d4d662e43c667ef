"""What every method is given, and what it gives back."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from uav_mission_planner.airspace.berths import Berth
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Situation

MAX_VISITS = 100_000
_TIME_TO_FINISH_A_VISIT = 40e-6  # s


@dataclass(frozen=True)
class Request:
    mission: Mission
    situation: Situation
    berths: Mapping[str, Berth]
    seed: int = 0
    deadline: float = math.inf
    """On the clock of `time.perf_counter`."""

    def out_of_time(self, visits: int) -> bool:
        """Whether only enough time is left to write down and check a plan of so many visits."""
        return time.perf_counter() + visits * _TIME_TO_FINISH_A_VISIT >= self.deadline

    def why_work_stopped(self, visits: int) -> str | None:
        """What kept any further target from a visit, if it was not the mission's own limits."""
        duration = self.mission.duration
        if not self.situation.vehicles:
            return "no vehicle is free to take work"
        if duration is not None and self.situation.now >= duration:
            return "the mission's duration is over"
        if self.out_of_time(visits):
            return "the time limit ended the planning before it had a visit"
        if visits >= MAX_VISITS:
            return f"the plan reached its greatest length, {MAX_VISITS:,} visits"
        return None


@dataclass(frozen=True)
class Method:
    plan: Callable[[Request], Plan]
    """Gives the vehicles' steps, its own reckoning of the objective, and the unserved targets."""
    warm_up: Callable[[], None] | None = None
    """Start-up work, which does not count against a time limit."""
