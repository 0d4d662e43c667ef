"""The rolling horizon of a mission with chargers, which may go on for longer than a plan can."""

import math
from typing import NamedTuple

from uav_mission_planner.model.mission import Mission

_SHORTEST_STEP = 1800.0  # s
_STEP = 0.6  # of a battery's cycle, from one take-off to its next
_STEPS_AHEAD = 2.5


class Horizon(NamedTuple):
    ends: float
    moves_on_at: float


def horizon_at(mission: Mission, now: float) -> Horizon:
    """It moves in steps, so that two plans within one step can be compared."""
    types = mission.types.values()
    cycle = max(each.endurance + each.swap_time + (each.charge_time or 0.0) for each in types)
    step, end = max(_SHORTEST_STEP, _STEP * cycle), mission.duration or math.inf
    began = step * (now // step)
    # A last plan that is a little longer saves one that would be very short.
    if end < began + (_STEPS_AHEAD + 1) * step:
        return Horizon(end, math.inf)
    return Horizon(began + _STEPS_AHEAD * step, began + step)
