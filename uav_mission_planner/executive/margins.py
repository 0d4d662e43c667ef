"""The mission as it is planned in flight: a little more careful than the one that was asked for."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

from uav_mission_planner.airspace.berths import Berth
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.model.mission import Mission

_LEAST_MARGIN = 0.03  # of a battery
_LEAST_MARGIN_TIME = 5.0  # s


def margin(mission: Mission) -> float:
    """Kept on top of the reserve, so that the small errors of every flight do not eat into it."""
    shortest = min((vehicle.type.endurance for vehicle in mission.vehicles), default=math.inf)
    return max(_LEAST_MARGIN, _LEAST_MARGIN_TIME / shortest)


def guard_level(mission: Mission) -> float:
    """A sortie that is forecast to land with less is planned again."""
    return mission.safety.reserve + margin(mission) / 3


def with_usable_stations(mission: Mission, berths: Collection[Berth]) -> Mission:
    """Closes the stations that a no-fly zone has since covered a pad of."""
    airspace = Airspace.of(mission)
    stations = (
        station
        if all(airspace.is_free(berth.pads[station.id]) for berth in berths)
        else replace(station, open=False)
        for station in mission.stations
    )
    return replace(mission, stations=tuple(stations))


def for_planning(mission: Mission, fleet: Iterable[Aircraft]) -> Mission:
    """With the margin, and each vehicle's endurance as it has been measured."""
    vehicles = (
        replace(each.vehicle, type=replace(each.vehicle.type, endurance=each.drain.endurance))
        for each in fleet
    )
    safety = replace(mission.safety, reserve=mission.safety.reserve + margin(mission))
    return replace(mission, vehicles=tuple(vehicles), safety=safety)
