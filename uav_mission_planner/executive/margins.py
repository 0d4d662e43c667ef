"""How much charge a vehicle is to land with, for each purpose."""

import math
from typing import NamedTuple

from uav_mission_planner.model.mission import Mission

_LEAST_MARGIN = 0.03  # of a battery
_LEAST_MARGIN_TIME = 5.0  # s
_LAST_RESORT = 0.1  # above the levels at which autopilots' failsafes come set


class Levels(NamedTuple):
    """From high to low. The gaps between them are what keeps decisions from flapping."""

    planned: float
    """Sorties are planned to this, so that the small errors of every flight cost no reserve."""
    alarm: float
    """A sortie that is forecast to land with less is planned again."""
    reserve: float
    """The guard sends a vehicle home when it could only just land with this."""
    last_resort: float
    """Rather than land with less, a vehicle goes to a station that is closed."""

    @classmethod
    def of(cls, mission: Mission) -> "Levels":
        shortest = min((vehicle.type.endurance for vehicle in mission.vehicles), default=math.inf)
        margin, reserve = max(_LEAST_MARGIN, _LEAST_MARGIN_TIME / shortest), mission.safety.reserve
        return cls(reserve + margin, reserve + margin / 3, reserve, min(reserve, _LAST_RESORT))
