"""Which places each vehicle may observe from, whatever the routes."""

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.model.mission import Point
from uav_mission_planner.planners.collect.leg_kernel import Legs
from uav_mission_planner.planners.sortie_vehicle import SortieVehicle

Mask = NDArray[np.bool_]


def within_heights(uav: SortieVehicle, legs: Legs) -> Mask:
    type_, mission = uav.travel.type, uav.travel.mission
    if mission.terrain is None:
        return ~((legs.alt < type_.floor) | (legs.alt > mission.ceiling(type_)))
    is_within = np.ones(len(legs.alt), dtype=bool)
    for p in np.flatnonzero(~np.isnan(legs.alt)):
        is_within[p] = uav.travel.is_within_heights(
            Point(legs.matrix.x[p], legs.matrix.y[p], legs.alt[p])
        )
    return is_within
