"""The vehicles of a `collect` request, each with a way home."""

import math

from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.flyer import Flyer, flyers_in
from uav_mission_planner.planners.itinerary import ROUNDING
from uav_mission_planner.planners.request import Request


def muster(request: Request) -> list[Flyer]:
    """In the mission's order. Raises InfeasibleError if one of them cannot get home."""
    flyers = flyers_in(request)
    for flyer in flyers:
        _require_way_home(flyer)
    return flyers


def _require_way_home(flyer: Flyer) -> None:
    if flyer.may_stay:
        return
    travel, station = flyer.travel, flyer.state.station
    time, goal = flyer.way_home(flyer.start)
    needed, duration = flyer.takeoff_time + time, travel.mission.duration or math.inf
    if math.isinf(needed) or (station is not None and not travel.can_take_off_from(station)):
        fault = "no-fly zones, the fence, pads or closed stations bar the way"
    elif needed > flyer.budget() + ROUNDING:
        fault = (
            f"it needs {needed:.0f} s of flight to land at '{goal}', and its battery gives "
            f"{max(0.0, flyer.budget()):.0f} s above the reserve"
        )
    elif station is not None and flyer.situation.now <= 0 and flyer.ready + needed > duration:
        fault = f"it needs {needed:.0f} s to land at '{goal}', and the duration is {duration:g} s"
    else:
        return
    end = f"its end '{travel.required_end}'" if travel.required_end else "a station"
    raise InfeasibleError(f"{flyer.id} cannot reach {end}: {fault}")
