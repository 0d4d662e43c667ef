"""One vehicle as a plan of one sortie finds it: what it carries, what it has left, and its legs."""

import math
from dataclasses import dataclass
from functools import cached_property

from uav_mission_planner.airspace.deconfliction import corridors
from uav_mission_planner.airspace.deconfliction.corridors import LayeredLeg
from uav_mission_planner.airspace.deconfliction.reservation import Reservation
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.situation import Situation, VehicleState
from uav_mission_planner.planners.request import Request


@dataclass(frozen=True)
class SortieVehicle:
    travel: Travel
    situation: Situation
    in_layers: bool

    @property
    def id(self) -> str:
        return self.travel.vehicle.id

    @property
    def state(self) -> VehicleState:
        return self.situation.vehicles[self.id]

    @property
    def is_airborne(self) -> bool:
        return self.state.station is None

    @property
    def ready(self) -> float:
        return max(self.state.ready_at, self.situation.now)

    @property
    def hovered(self) -> float:
        """The time in the air between its state and the plan's beginning."""
        return self.ready - self.state.ready_at if self.is_airborne else 0.0

    @property
    def settled(self) -> tuple[str, ...] | None:
        """Its fitting, if that can no longer be chosen."""
        return self.situation.fittings.get(self.id, () if self.is_airborne else None)

    @cached_property
    def has_launched(self) -> bool:
        return self.situation.has_launched(self.id)

    @property
    def hindrance(self) -> str | None:
        """Why it can be given no work, if so."""
        station = self.state.station
        if self.travel.hindrance or station is None:
            return self.travel.hindrance
        if self.has_launched and self.state.ready_at > self.situation.now:
            return f"{self.id} keeps the sortie that it is flying"
        if self.has_launched:
            return f"{self.id} has flown its one sortie"
        if not self.travel.can_take_off_from(station):
            return f"{self.id} cannot take off from '{station}'"
        return None

    @property
    def may_stay(self) -> bool:
        """Whether the mission may end with it standing where it is."""
        return not self.is_airborne and (
            self.has_launched or self.travel.required_end in (None, self.state.station)
        )

    @property
    def start(self) -> Point:
        station = self.state.station
        return self.state.place if station is None else self.over(station)

    @property
    def takeoff_time(self) -> float:
        station = self.state.station
        return 0.0 if station is None else self.travel.takeoff_time(station)

    def over(self, station: str) -> Point:
        """Where a leg from or to `station` ends: in the papers' world, on the ground."""
        mission = self.travel.mission
        if mission.idealised:
            return mission.station_by_id[station].place
        return self.travel.above_pad(station)

    def cost(self, fitted: tuple[str, ...] = ()) -> float:
        """The endurance that its payloads take, with `fitted` added."""
        names = (*(self.settled or ()), *fitted)
        return self.travel.mission.endurance_cost(self.travel.vehicle, names)

    def budget(self, fitted: tuple[str, ...] = ()) -> float:
        """The seconds that it may spend in the air from `ready` on."""
        unladen, cost = self.travel.energy.flight_time(self.state.charge), self.cost(fitted)
        if self.has_launched:
            # Its charge already shows what the payloads have taken so far.
            return unladen * max(0.0, 1 - self.travel.energy.charge_for(cost)) - self.hovered
        return unladen - cost - self.hovered

    def leg(self, start: Point, end: Point) -> LayeredLeg:
        if self.in_layers:
            return corridors.layered_leg(self.travel, start, end)
        return LayeredLeg(*self.travel.leg(start, end), None)

    def way_home(self, start: Point) -> tuple[float, str]:
        """The time until it is down at the nearest station that it may end at, and which."""
        ways = (
            (self.leg(start, self.over(each)).time + self.travel.landing_time(each), each)
            for each in self.travel.final_stations()
        )
        return min(ways, default=(math.inf, ""))

    def avoiding(self, in_the_way: list[Reservation]) -> "SortieVehicle":
        if not in_the_way:
            return self
        mission, vehicle = self.travel.mission, self.travel.vehicle
        allocation = corridors.allocation_clear_of(
            mission, self.id, self.travel.allocation, in_the_way
        )
        return SortieVehicle(Travel(mission, vehicle, allocation), self.situation, self.in_layers)


def uavs_in(request: Request) -> list[SortieVehicle]:
    """In the mission's order, each keeping clear of the corridors that others hold."""
    mission, situation = request.mission, request.situation
    in_layers = corridors.flies_in_layers(mission, request.allocations)
    uavs = []
    for vehicle in mission.vehicles:
        if vehicle.id in situation.vehicles:
            uav = SortieVehicle(
                Travel(mission, vehicle, request.allocations[vehicle.id]), situation, in_layers
            )
            uavs.append(uav.avoiding(_held_corridors(request, uav)) if in_layers else uav)
    return uavs


def _held_corridors(request: Request, uav: SortieVehicle) -> list[Reservation]:
    """Those that are claimed, and those that a vehicle has still to come back from."""
    situation, allocations = request.situation, request.allocations
    paths = list(situation.reservations.items())
    paths += [
        (name, (state.place,))
        for name, state in situation.vehicles.items()
        if state.station is None and state.last_target is not None
    ]
    held = (
        corridor
        for name, path in paths
        for corridor in corridors.corridors_along(name, allocations[name], path)
    )
    return corridors.away_from_pads(request.mission, uav.travel.allocation, held)
