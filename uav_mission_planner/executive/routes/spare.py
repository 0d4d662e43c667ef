"""The charge that a vehicle can spare, if the drain and the wind are on the bad side."""

from collections.abc import Callable

from uav_mission_planner.executive.estimation.wind import Winds
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.flightplan.legs import Leg


def not_ruled_out(fleet: FleetState, uav: Aircraft) -> Winds:
    return Winds(fleet.wind.likeliest, min(uav.vehicle.type.unforeseen_wind, fleet.wind.doubt))


def spare_charge(
    fleet: FleetState, uav: Aircraft, legs: list[Leg], lands_at: Callable[[Winds], float]
) -> float:
    """A wind that comes up unforeseen may use some of the reserve, but not the last resort."""
    surplus, unforeseen = uav.surplus(legs), Winds(0j, uav.vehicle.type.unforeseen_wind)
    return min(
        uav.charge_at(lands_at(not_ruled_out(fleet, uav)) + surplus, uav.gauge.least_endurance)
        - fleet.margins.reserve,
        uav.charge_at(lands_at(unforeseen) + surplus) - fleet.margins.last_resort,
    )
