"""Every vehicle's stops and legs, such that each has a way home whatever the others are given."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.mission import Target
from uav_mission_planner.planners.cooperate.instance import Clash
from uav_mission_planner.planners.cooperate.legs import Legs, WayHome, burn_of, fuel_left, way_home
from uav_mission_planner.planners.cooperate.stops import column_of, find_access, find_clashes
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.flyer import Flyer, flyers_in
from uav_mission_planner.planners.itinerary import ROUNDING
from uav_mission_planner.planners.request import Request


class Fleet(NamedTuple):
    legs: list[Legs]
    """Of the vehicles in the situation, in the mission's order."""
    clashes: list[Clash]
    barred: dict[int, str]
    """As in `Access`."""


def muster(request: Request, tasks: Sequence[Target]) -> Fleet:
    """Raises InfeasibleError if a vehicle cannot get home."""
    flyers = flyers_in(request)
    shortest = {each.id: way_home(each) for each in flyers if not each.may_stay}
    away = [each for each in flyers if each.id in shortest]
    for flyer in away:
        if fault := _fault(flyer, shortest[flyer.id]):
            end = flyer.travel.required_end
            goal = f"its end '{end}'" if end else "a station"
            raise InfeasibleError(f"{flyer.id} cannot reach {goal}: {fault}")
    homebound: list[Flyer] = []
    while True:
        access = find_access(request, flyers, tasks, homebound)
        pairs = list(zip(flyers, access.stops, strict=True))
        columns = [
            column_of(flyer, stop) for flyer, own in pairs if flyer.in_layers for stop in own
        ]
        columns = [each for each in columns if each.leaves_its_layer]
        working = [each for each in away if each not in homebound]
        homes = shortest | {each.id: way_home(each, columns) for each in working if columns}
        if not (cut_off := [each for each in working if _fault(each, homes[each.id])]):
            break
        homebound += cut_off
    legs = []
    for flyer, own in pairs:
        request.control.end_if_abandoned()
        legs.append(Legs(flyer, own, columns, homes.get(flyer.id)))
    return Fleet(legs, list(find_clashes(flyers, tasks, access.stops)), access.barred)


def _fault(flyer: Flyer, home: WayHome) -> str | None:
    mission, left = flyer.travel.mission, fuel_left(flyer)
    if math.isinf(home.time):
        return "no-fly zones, the fence, pads or closed stations bar the way"
    if home.fuel > left + ROUNDING * burn_of(flyer):
        return (
            f"it needs {home.fuel:.3g} of fuel to land at '{home.station}', and has "
            f"{max(0.0, left):.3g} above the reserve"
        )
    is_timed = mission.level >= Level.TIME and not flyer.is_airborne and flyer.situation.now <= 0
    if is_timed and mission.duration is not None and flyer.ready + home.time > mission.duration:
        return (
            f"it needs {home.time:.0f} s to land at '{home.station}', and the duration is "
            f"{mission.duration:g} s"
        )
    return None
