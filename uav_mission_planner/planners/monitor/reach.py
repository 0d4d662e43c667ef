"""Which points a vehicle can serve at all, and why a point gets no visit."""

import math
from collections.abc import Sequence

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model.mission import Mission, Target
from uav_mission_planner.planners.homing import Fleet
from uav_mission_planner.planners.itinerary import Itinerary
from uav_mission_planner.planners.monitor.bound import with_all_charge
from uav_mission_planner.planners.monitor.tables import Flags, Tables
from uav_mission_planner.planners.request import Request


def start_base(mission: Mission, itinerary: Itinerary) -> int:
    if itinerary.station is None:
        return len(mission.stations)
    return [station.id for station in mission.stations].index(itinerary.station)


class Reach:
    """The least demanding sortie to each point: from the start, or from a station with a spare."""

    def __init__(self, request: Request, fleet: Fleet, tables: Tables) -> None:
        self._mission, self._tables = request.mission, tables
        is_rostered = request.mission.is_rostered
        self._stock = (
            with_all_charge(request.mission, request.situation).stock
            if is_rostered
            else fleet.stock
        )
        self._itineraries: Sequence[Itinerary] = fleet.itineraries
        rows = [self._easiest_sorties(v, fleet) for v in range(len(fleet.itineraries))]
        self._needed, self._available = map(np.array, zip(*rows, strict=True))
        self.servable: Flags = self._needed <= self._available
        """By vehicle and point."""

    def obstacle(self, point: int, target: Target) -> str:
        """Why no vehicle can serve the point."""
        travels = [itinerary.travel for itinerary in self._itineraries]
        high_enough = [travel for travel in travels if travel.can_picture(target)]
        if not high_enough:
            return (
                f"its height of {target.alt:g} m is above every free vehicle's layer; the highest "
                f"is at {max(travel.layer for travel in travels):g} m"
            )
        if not any(travel.can_fly_at(target.xy) for travel in high_enough):
            # The highest has no pads to keep out of, and the lowest gets up the steepest ground.
            is_free = any(travel.airspace.is_free(target.xy) for travel in high_enough)
            best = (min if is_free else max)(high_enough, key=lambda travel: travel.layer)
            return f"for every free vehicle it is {best.obstruction(target.xy)}"
        closest = int(np.argmin(self._needed[:, point] - self._available[:, point]))
        needed, available = self._needed[closest, point], self._available[closest, point]
        if math.isinf(needed):
            return f"{self._mission.barriers} leave no way there and back"
        return (
            f"needs {needed:.0f} s of flight; the best battery for it gives "
            f"{max(0.0, available):.0f} s"
        )

    def _easiest_sorties(self, v: int, fleet: Fleet) -> tuple[Floats, Floats]:
        tables, itinerary = self._tables, self._itineraries[v]
        points, vehicle = len(tables.matrix.x), itinerary.vehicle
        stocked = tables.may_swap_at[v] & [
            self._stock.get((station.id, vehicle.type.name), 0) > 0
            or fleet.reserved_swaps.get(vehicle.id) == station.id
            for station in self._mission.stations
        ]
        to_spare = tables.home_time[v, stocked, :points].min(axis=0, initial=np.inf)
        rest = tables.service_time[v] + np.minimum(tables.exit_time[v, :points], to_spare)
        as_it_is = tables.out_time[v, start_base(self._mission, itinerary)] + rest
        swapped = tables.out_time[v, :-1][stocked].min(axis=0, initial=np.inf) + rest
        better = swapped - tables.battery[v] < as_it_is - itinerary.flight_time
        return (
            np.where(better, swapped, as_it_is),
            np.where(better, tables.battery[v], itinerary.flight_time),
        )
