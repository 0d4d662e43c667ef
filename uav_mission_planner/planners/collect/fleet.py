"""The vehicles of a `collect` request, each with a way home."""

import math

from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.itinerary import ROUNDING
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.sortie_vehicle import SortieVehicle, uavs_in


def secure_ways_home(request: Request) -> list[SortieVehicle]:
    """In the mission's order. Raises InfeasibleError if one of them cannot get home."""
    uavs = uavs_in(request)
    for uav in uavs:
        _require_way_home(uav)
    return uavs


def _require_way_home(uav: SortieVehicle) -> None:
    if uav.may_stay:
        return
    travel, station = uav.travel, uav.state.station
    time, goal = uav.way_home(uav.start)
    needed, duration = uav.takeoff_time + time, travel.mission.duration or math.inf
    if math.isinf(needed) or (station is not None and not travel.can_take_off_from(station)):
        fault = "no-fly zones, the fence, pads or closed stations bar the way"
    elif needed > uav.budget() + ROUNDING:
        fault = (
            f"it needs {needed:.0f} s of flight to land at '{goal}', and its battery gives "
            f"{max(0.0, uav.budget()):.0f} s above the reserve"
        )
    elif station is not None and uav.situation.now <= 0 and uav.ready + needed > duration:
        fault = f"it needs {needed:.0f} s to land at '{goal}', and the duration is {duration:g} s"
    else:
        return
    end = f"its end '{travel.required_end}'" if travel.required_end else "a station"
    raise InfeasibleError(f"{uav.id} cannot reach {end}: {fault}")
