"""The charge that a vehicle can spare, if the drain and the wind are on the bad side."""

from collections.abc import Callable

from uav_mission_planner.executive.estimation.wind import Winds
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.flightplan.legs import Leg

_LONGEST_WAIT = 60_000.0  # s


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


def time_to_spare(fleet: FleetState, live: LiveSortie, legs: list[Leg], lent: float = 0.0) -> float:
    """Above its reserve, if that much of the reserve is `lent`; negative if `legs` use more."""
    uav, ends = live.uav, live.end_of(legs)[1]
    spare = spare_charge(fleet, uav, legs, lambda winds: ends + uav.lost_to(winds, legs))
    return (spare + lent - fleet.margins.slack) * uav.gauge.least_endurance


def longest_wait(fleet: FleetState, live: LiveSortie, legs: list[Leg]) -> float:
    """On top of `legs`."""
    return max(0.0, min(time_to_spare(fleet, live, legs), _LONGEST_WAIT))
