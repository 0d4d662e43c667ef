"""Where things stand when a plan begins: at the mission's start, or anywhere in mid-flight."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from uav_mission_planner.model.batteries import Spare, first_batteries
from uav_mission_planner.model.mission import Mission, Point, Vehicle
from uav_mission_planner.model.plan import Step
from uav_mission_planner.model.tasks import Units

Stock = Mapping[tuple[str, str], int]
"""Charged spares, by station id and vehicle type."""


class Visit(NamedTuple):
    """An observation that has been made, or that is promised."""

    target: str
    vehicle: str
    start: float
    end: float
    sensor: str | None = None
    location: int | None = None
    units: Units = ()


@dataclass(frozen=True)
class VehicleState:
    """Where and when a vehicle comes free, and with what."""

    ready_at: float
    station: str | None
    """None in the air."""
    place: Point
    charge: float
    sensor_energy: float
    last_target: str | None = None
    battery: str | None = None
    """In a rostered mission, the one on board. Without one, its `charge` is 0."""


@dataclass(frozen=True)
class Situation:
    now: float
    vehicles: Mapping[str, VehicleState]
    """A vehicle that is left out cannot be given work."""
    stock: Stock
    visits: tuple[Visit, ...] = ()
    urgent: tuple[str, ...] = ()
    """The ids of targets that must not wait, the most pressing first."""
    intended: Mapping[str, tuple[Step, ...]] = field(default_factory=dict)
    """What each vehicle was to do after its state here. A hint, which may no longer be flyable."""
    fittings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """`collect`: the payloads that can no longer be changed, by vehicle, free to take work or not.

    A vehicle in the air that is left out has none, and one on the ground may be given any.
    """
    launched: frozenset[str] = frozenset()
    """`collect`, `cooperate`: the vehicles whose sortie has begun. A visit says so too."""
    reservations: Mapping[str, tuple[Point, ...]] = field(default_factory=dict)
    """Those two again: by vehicle, the corners of the path that it may fly whatever is planned."""
    is_after_the_go: bool = False
    """Even at time 0, the fleet then needs a plan, whatever work that has to leave out."""
    sorties_done: Mapping[str, int] = field(default_factory=dict)
    """`collect`, `cooperate`: those before a vehicle's last swap. Its visits may be of these."""
    spares: tuple[Spare, ...] = ()
    """In a rostered mission, these stand in for `stock`."""
    goes_on_for: float = 0.0
    """After the `duration` that is planned, on a rolling horizon. The batteries have to last."""
    deferred: frozenset[str] = frozenset()
    """Vehicles that a later plan will include. Until then, no target's absence is explained."""

    @property
    def has_begun(self) -> bool:
        return self.is_after_the_go or self.now > 0

    @property
    def is_under_way(self) -> bool:
        return self.has_begun or bool(self.visits or self.launched)

    def has_launched(self, vehicle: str) -> bool:
        visits = () if self.sorties_done.get(vehicle) else self.visits
        return vehicle in self.launched or any(each.vehicle == vehicle for each in visits)

    def further_sorties(self, vehicle: Vehicle) -> int:
        """That it may fly after the one that it is on, or would fly next."""
        return vehicle.type.max_sorties - 1 - self.sorties_done.get(vehicle.id, 0)

    @classmethod
    def at_start(cls, mission: Mission) -> "Situation":
        states = {}
        on_board, spares = first_batteries(mission) if mission.is_rostered else ({}, ())
        for vehicle in mission.vehicles:
            if isinstance(vehicle.start, str):
                station, place = vehicle.start, mission.station_by_id[vehicle.start].place
            else:
                station, place = None, vehicle.start
            states[vehicle.id] = VehicleState(
                0.0,
                station,
                place,
                vehicle.charge,
                vehicle.sensor_energy,
                None,
                on_board.get(vehicle.id),
            )
        stock = {
            (station.id, type_name): count
            for station in mission.stations
            for type_name, count in station.batteries.items()
        }
        return cls(
            0.0, states, stock, spares=spares, goes_on_for=math.inf if mission.is_endless else 0.0
        )
