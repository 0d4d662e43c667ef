"""Which places each vehicle may observe from, whatever the routes."""

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.visibility import Floats
from uav_mission_planner.planners.flyer import Flyer

Mask = NDArray[np.bool_]


def within_heights(flyer: Flyer, alt: Floats) -> Mask:
    kind = flyer.travel.type
    return ~((alt < kind.floor) | (alt > flyer.travel.mission.ceiling(kind)))
