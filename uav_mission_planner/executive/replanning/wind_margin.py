"""The charge to plan landings with, so that the guard need not turn anyone back for the wind.

The guard asks, at each place, for the charge to get home against winds that may yet blow. Planners
know one wind and one reserve. So the reserve is raised by what those winds would cost on the way
home from the furthest target that can be served.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.model.mission import XY
from uav_mission_planner.vehicle.performance import Kinematics

_SLACK = 0.02  # of a battery, so that the small errors of every flight wake no guard
_DRAIN_DOUBT = 0.05  # share by which the guard takes the drain to be worse, in mid-flight
_ROUGHLY = 0.004  # of a battery, by which a planner's sortie to a target may differ from ours
_WORTH_ROUTING = 0.1  # of a battery; a nearer target would need a long detour to matter


def planned_charge(fleet: FleetState, stand_off: Callable[[Aircraft], float]) -> float:
    mission = fleet.mission
    stations = [each.place.xy for each in mission.stations if each.open]
    if mission.idealised or not (stations and mission.targets):
        return 0.0
    places = np.array([complex(t.x, t.y) for t in mission.targets])
    ways = np.array([complex(*each) for each in stations])[:, np.newaxis] - places
    ways = ways[np.abs(ways).argmin(axis=0), np.arange(len(places))]
    lengths = np.abs(ways)
    headings, airspace = ways / np.maximum(lengths, 1e-9), Airspace.of(mission)
    if not airspace.is_open_sky:
        least_range = min(uav.gauge.endurance * uav.vehicle.type.speed for uav in fleet)
        for index in np.flatnonzero(lengths > _WORTH_ROUTING * least_range):
            ends = (places[index], places[index] + ways[index])
            lengths[index] = _route_length(airspace, *((each.real, each.imag) for each in ends))
    needs = (
        _need(fleet, uav, np.maximum(0.0, lengths - stand_off(uav)), headings)
        for uav in fleet
        if not uav.travel.hindrance
    )
    return max(needs, default=0.0)


@lru_cache(maxsize=20_000)
def _route_length(airspace: Airspace, start: XY, end: XY) -> float:
    route = airspace.route(start, end)
    return route[0] if route else math.dist(start, end)


def _need(
    fleet: FleetState, uav: Aircraft, lengths: NDArray[np.float64], headings: NDArray[np.complex128]
) -> float:
    """`lengths` and `headings` are those of the way home from each target."""
    travel, margins, limit = uav.travel, fleet.margins, uav.vehicle.type.unforeseen_wind
    planned, endurance = travel.kinematics(stops=True), uav.gauge.endurance

    def charge(kinematics: Kinematics, sense: int = 1) -> NDArray[np.float64]:
        return lengths / kinematics.ground_speeds(sense * headings) / endurance

    height = uav.layer_over_home
    overheads = travel.performance.takeoff_time(height) + travel.performance.landing_time(height)
    overheads += uav.vehicle.type.service_time + 2 * planned.stop_and_go()
    home = charge(planned)
    left = 1 - home - charge(planned, -1) - overheads / endurance
    wind, doubt = complex(planned.wind_east, planned.wind_north), min(limit, fleet.wind.usual_doubt)
    least = np.maximum(
        margins.reserve + charge(planned.in_the_worst_of(wind, doubt)) * (1 + _DRAIN_DOUBT),
        margins.last_resort + charge(planned.in_the_worst_of(0j, limit)),
    )
    least -= home
    # The slack gives way to a target that is only just in reach. For one that is not, it is enough
    # that no plan goes there.
    in_reach = least < left - _ROUGHLY
    needs = np.where(in_reach, np.minimum(least + _SLACK, left - _ROUGHLY), left + _ROUGHLY)
    return float(needs.max())
