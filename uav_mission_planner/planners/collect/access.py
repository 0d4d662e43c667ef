"""Which places each vehicle may observe from, whatever the routes."""

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.planners.sortie_vehicle import SortieVehicle

Mask = NDArray[np.bool_]


def within_heights(uav: SortieVehicle, alt: Floats) -> Mask:
    type_ = uav.travel.type
    return ~((alt < type_.floor) | (alt > uav.travel.mission.ceiling(type_)))
