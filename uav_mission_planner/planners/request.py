"""What every method is given, and what it gives back."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from uav_mission_planner.airspace.berths import Berth
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Situation


@dataclass(frozen=True)
class Request:
    mission: Mission
    situation: Situation
    berths: Mapping[str, Berth]
    seed: int = 0
    deadline: float = math.inf
    """On the clock of `time.perf_counter`."""

    def out_of_time(self) -> bool:
        return time.perf_counter() >= self.deadline


@dataclass(frozen=True)
class Method:
    plan: Callable[[Request], Plan]
    """Gives the vehicles' steps, its own reckoning of the objective, and the unserved targets."""
    warm_up: Callable[[], None] | None = None
    """Start-up work, which does not count against a time limit."""
