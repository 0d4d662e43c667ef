"""Every vehicle's stops and legs, such that each has a way home whatever the others are given."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from uav_mission_planner.airspace.deconfliction.reservation import Reservation
from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.mission import Target
from uav_mission_planner.planners.cooperate.instance import Clash
from uav_mission_planner.planners.cooperate.legs import Legs, WayHome, burn_of, fuel_left, way_home
from uav_mission_planner.planners.cooperate.stops import corridor_of, find_access, find_clashes
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.itinerary import ROUNDING
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.sortie_vehicle import SortieVehicle, uavs_in


class Fleet(NamedTuple):
    legs: list[Legs]
    """Of the vehicles in the situation, in the mission's order."""
    clashes: list[Clash]
    barred: dict[int, str]
    """As in `Access`."""
    corridors: list[Reservation]
    """That the legs go round."""


def secure_ways_home(
    request: Request, tasks: Sequence[Target], later: Sequence[Reservation] = ()
) -> Fleet:
    """Raises InfeasibleError if a vehicle cannot get home. Further sorties may use the `later`."""
    uavs = uavs_in(request)
    shortest = {each.id: way_home(each) for each in uavs if not each.may_stay}
    away = [each for each in uavs if each.id in shortest]
    for uav in away:
        if fault := _fault(uav, shortest[uav.id]):
            end = uav.travel.required_end
            goal = f"its end '{end}'" if end else "a station"
            raise InfeasibleError(f"{uav.id} cannot reach {goal}: {fault}")
    homebound: list[SortieVehicle] = []
    while True:
        access = find_access(request, uavs, tasks, homebound)
        pairs = list(zip(uavs, access.stops, strict=True))
        corridors = [corridor_of(uav, stop) for uav, own in pairs if uav.in_layers for stop in own]
        corridors = [each for each in corridors if each.leaves_its_layer]
        corridors += (each for each in later if each not in corridors)
        working = [each for each in away if each not in homebound]
        homes = shortest | {each.id: way_home(each, corridors) for each in working if corridors}
        if not (cut_off := [each for each in working if _fault(each, homes[each.id])]):
            break
        homebound += cut_off
    legs = []
    for uav, own in pairs:
        request.control.end_if_abandoned()
        legs.append(Legs(uav, own, corridors, homes.get(uav.id)))
    return Fleet(legs, list(find_clashes(uavs, tasks, access.stops)), access.barred, corridors)


def _fault(uav: SortieVehicle, home: WayHome) -> str | None:
    mission, left = uav.travel.mission, fuel_left(uav)
    if math.isinf(home.time):
        return "no-fly zones, the fence, pads or closed stations bar the way"
    if home.fuel > left + ROUNDING * burn_of(uav):
        return (
            f"it needs {home.fuel:.3g} of fuel to land at '{home.station}', and has "
            f"{max(0.0, left):.3g} above the reserve"
        )
    is_timed = mission.level >= Level.TIME and not uav.is_airborne and not uav.situation.has_begun
    if is_timed and mission.duration is not None and uav.ready + home.time > mission.duration:
        return (
            f"it needs {home.time:.0f} s to land at '{home.station}', and the duration is "
            f"{mission.duration:g} s"
        )
    return None
