"""Secures every vehicle's way home before any work is planned."""

import math
from collections import Counter, deque
from dataclasses import dataclass, field

from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import VehiclePlan
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.itinerary import Itinerary
from uav_mission_planner.planners.request import Request


@dataclass
class Fleet:
    itineraries: list[Itinerary]
    """Of those that can take work, in the mission's order."""
    stock: Counter[tuple[str, str]]
    """The spares that no way home depends on."""
    reserved_swaps: dict[str, str]
    """By vehicle: the station that holds the spare without which it cannot reach its `end`."""
    off_duty: list[Itinerary] = field(default_factory=list)
    """Grounded or beaten by the wind: they stay where they stand, or land."""

    def copy(self) -> "Fleet":
        working, off_duty = (
            [each.copy() for each in own] for own in (self.itineraries, self.off_duty)
        )
        return Fleet(working, self.stock.copy(), dict(self.reserved_swaps), off_duty)

    def finish(self, mission: Mission) -> tuple[VehiclePlan, ...]:
        """Brings everyone home."""
        for itinerary in self.itineraries:
            reserved_swap = self.reserved_swaps.get(itinerary.vehicle.id)
            if reserved_swap is not None and itinerary.nearest_final_station() is None:
                itinerary.swap_at(reserved_swap)
        plans = {each.vehicle.id: each.finish() for each in (*self.itineraries, *self.off_duty)}
        return tuple(plans[vehicle.id] for vehicle in mission.vehicles if vehicle.id in plans)

    def with_absences(self, reason: str | None) -> str:
        """Adds to why the working vehicles leave a target out why the others do not help."""
        hindrances = [str(each.travel.hindrance) for each in self.off_duty[:1]]
        if len(self.off_duty) > 1:
            hindrances[0] += f" ({len(self.off_duty) - 1} more cannot fly either)"
        return "; ".join(
            filter(None, [reason if self.itineraries or not hindrances else None, *hindrances])
        )


def secure_ways_home(request: Request) -> Fleet:
    """A vehicle that is several swaps from its `end` is flown on until one swap is left.

    In a rostered mission, the roster has all the batteries, and the ways home are its job.
    """
    mission, situation = request.mission, request.situation
    fleet = Fleet([], Counter({} if mission.is_rostered else situation.stock), {})
    for vehicle in mission.vehicles:
        if vehicle.id not in situation.vehicles:
            continue
        travel = Travel(mission, vehicle, request.allocations[vehicle.id])
        itinerary = Itinerary(travel, situation.vehicles[vehicle.id], situation.now)
        (fleet.off_duty if travel.hindrance else fleet.itineraries).append(itinerary)
        is_booked = mission.is_rostered and not travel.hindrance
        if not is_booked and itinerary.nearest_final_station() is None:
            stops = _swaps_to_get_home(itinerary, fleet.stock)
            fleet.stock.subtract((station, vehicle.type.name) for station in stops)
            for station in stops[:-1]:
                itinerary.swap_at(station)
            fleet.reserved_swaps[vehicle.id] = stops[-1]
    return fleet


def leads_home(travel: Travel, station: str) -> bool:
    """Whether a vehicle that swaps at `station` can end the mission on that battery."""
    return travel.can_land_at(station) and any(
        travel.transfer_time(station, final) <= travel.energy.flight_time(1.0)
        for final in travel.final_stations()
    )


def _swaps_to_get_home(itinerary: Itinerary, stock: Counter[tuple[str, str]]) -> list[str]:
    """The fewest, by a breadth-first search over the stations that have a spare."""
    travel = itinerary.travel
    stocked = [s.id for s in travel.mission.stations if stock[s.id, travel.type.name] > 0]
    stocked.sort(key=itinerary.time_to)
    chains = deque([station] for station in stocked if itinerary.can_reach(station))
    found = {chain[0] for chain in chains}
    while chains:
        chain = chains.popleft()
        if leads_home(travel, chain[-1]):
            return chain
        for station in stocked:
            in_range = travel.transfer_time(chain[-1], station) <= travel.energy.flight_time(1.0)
            if in_range and station not in found:
                found.add(station)
                chains.append([*chain, station])
    raise InfeasibleError(why_stranded(itinerary))


def why_stranded(itinerary: Itinerary) -> str:
    vehicle, finals = itinerary.vehicle, itinerary.travel.final_stations()
    if itinerary.travel.allocation.grounded:
        return f"{vehicle.id} is in the air, though {itinerary.travel.allocation.why_grounded}"
    if not finals:
        why = "every station is closed, is in a no-fly zone, or has no free pad for it"
        return f"{vehicle.id} cannot land: {why}"
    nearest = min(finals, key=itinerary.time_to)
    goal = f"its end '{nearest}'" if nearest == vehicle.end else "a station"
    needed = itinerary.time_to(nearest)
    if math.isinf(needed):
        return f"{vehicle.id} cannot reach {goal}: {itinerary.travel.mission.barriers} bar the way"
    return (
        f"{vehicle.id} cannot reach {goal}: it needs {needed:.0f} s of flight to land at "
        f"'{nearest}', and its battery gives {max(0.0, itinerary.flight_time):.0f} s "
        "above the reserve"
    )
