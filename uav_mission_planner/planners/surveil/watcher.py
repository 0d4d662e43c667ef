"""The flying behind a surveil: a swap if need be, out to a stand-off point, and home again."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.travel import TimedRoute, Travel
from uav_mission_planner.model.mission import Mission, Point, Target
from uav_mission_planner.model.situation import Visit
from uav_mission_planner.planners.homing import leads_home
from uav_mission_planner.planners.itinerary import Itinerary
from uav_mission_planner.planners.surveil.valuation import HOUR

INSTANT = 1e-6  # s
SHORTEST_WATCH = 0.01  # s
SHORTEST_FLOWN_WATCH = 5.0  # s; no real aircraft is sent out for less, if its battery is the limit


class Watch(NamedTuple):
    swap_at: str | None
    set_off: float
    place: Point
    leg: TimedRoute
    start: float
    length: float
    empties_battery: bool
    refuge: str
    """The station for which it keeps enough battery."""
    way_back: float


def next_mapping_event(mission: Mission, time: float) -> float:
    interval = mission.mapping_interval
    if not interval or math.isinf(time):
        return time
    return math.ceil((time - INSTANT) / interval) * interval


def stand_off(travel: Travel, start: Point, target: Target, sensor: str) -> Point | None:
    reach = travel.vehicle.sensors[sensor].range
    if (place := travel.nearest_within(target.xy, reach, start.xy)) is None:
        return None
    if travel.mission.idealised or (
        travel.terrain_routes and place == start.xy and travel.allocation.joining(start) == start
    ):
        return Point(*place, start.alt)
    return travel.on_layer(place)


class Watcher:
    def __init__(
        self,
        itinerary: Itinerary,
        sensor_energy: float,
        stock: Counter[tuple[str, str]],
        reserved_swap: str | None,
    ) -> None:
        self.itinerary, self.sensor_energy = itinerary, sensor_energy
        self._travel, self._mission = itinerary.travel, itinerary.travel.mission
        self._type, self._stock = itinerary.vehicle.type, stock
        self._finals = self._travel.final_stations()
        self.swap_stations = [
            s.id for s in self._mission.stations if leads_home(self._travel, s.id)
        ]
        self.reserved_swap = reserved_swap
        """Where it holds the spare that gets it to its `end`, if it depends on one."""
        self.refuge = str(reserved_swap or itinerary.nearest_final_station())
        self.way_back = itinerary.time_to(self.refuge)

    @property
    def waits_until(self) -> float:
        """For how long it stays in the air without work."""
        itinerary = self.itinerary
        if itinerary.station is not None:
            return math.inf
        patience = itinerary.flight_time - self.way_back
        if not self._mission.idealised or self.way_back == 0:
            patience = min(patience, self.way_back + self._travel.takeoff_time(self.refuge))
        return itinerary.time + max(patience, 2 * INSTANT)

    def go_home(self) -> None:
        """It leaves as soon as it came free, since waiting turned out to be for nothing."""
        self.itinerary.go_to(self.refuge)

    def best_watch(self, target: Target, sensor: str, now: float) -> Watch | None:
        """How it would fly the surveil, if that were mapped to it at `now`; None if it cannot."""
        watch = self._watch(target, sensor, now, None)
        if (watch is None or watch.empties_battery) and self.itinerary.charge < 1:
            reachable = (
                station
                for station in self._stations_with_spare(None)
                if self.itinerary.can_reach(station) and self._is_swapped_in_time(station)
            )
            options = (self._watch(target, sensor, now, station) for station in reachable)
            fresh = max(filter(None, options), key=lambda w: (w.length, -w.start), default=None)
            if fresh is not None and (watch is None or watch.length < fresh.length / 2):
                watch = fresh
        return watch

    def might_reach(self, places: Floats, sensor: str, now: float) -> NDArray[np.bool_]:
        """False where even straight legs in still air leave no time or battery for a watch."""
        itinerary, travel, mission = self.itinerary, self._travel, self._mission
        reach, kinematics = itinerary.vehicle.sensors[sensor].range, travel.kinematics(stops=True)

        def flight_from(place: Point) -> Floats:
            return kinematics.least_times(np.maximum(np.hypot(*(places - place.xy).T) - reach, 0.0))

        pads = {
            station.id: flight_from(travel.above_pad(station.id)) for station in mission.stations
        }
        back = np.min([flight + travel.landing_time(s) for s, flight in pads.items()], axis=0)
        out, battery = flight_from(itinerary.place), itinerary.flight_time
        if itinerary.station is not None:
            out += travel.takeoff_time(itinerary.station)
        end = math.inf if mission.duration is None else mission.duration
        possible = (max(now, itinerary.time) + out < end) & (out + back < battery)
        for station in filter(itinerary.can_reach, self._stations_with_spare(None)):
            ready = itinerary.time + itinerary.time_to(station) + self._type.swap_time
            out = pads[station] + travel.takeoff_time(station)
            possible |= (max(now, ready) + out < end) & (
                out + back < travel.energy.flight_time(1.0)
            )
        return np.asarray(possible)

    def _stations_with_spare(self, just_taken_at: str | None) -> list[str]:
        def spares(station: str) -> int:
            own = (station == self.reserved_swap) - (station == just_taken_at)
            return self._stock[station, self._type.name] + own

        return [each for each in self.swap_stations if spares(each) > 0]

    def _is_swapped_in_time(self, station: str) -> bool:
        swapped = self.itinerary.time + self.itinerary.time_to(station) + self._type.swap_time
        return self._mission.duration is None or swapped < self._mission.duration

    def watch_via(
        self, swap_at: str | None, target: Target, sensor: str, now: float, due: float
    ) -> Watch | None:
        """With a swap there or none, if it can. It may set off early, to arrive when `due`."""
        if swap_at is not None and not (
            swap_at in self._stations_with_spare(None) and self.itinerary.can_reach(swap_at)
        ):
            return None
        return self._watch(target, sensor, now, swap_at, due)

    def _watch(
        self, target: Target, name: str, now: float, swap_at: str | None, due: float = -math.inf
    ) -> Watch | None:
        itinerary, travel, mission = self.itinerary, self._travel, self._mission
        station, origin = itinerary.station, itinerary.place
        ready, battery = itinerary.time, itinerary.flight_time
        if swap_at is not None:
            station, origin, battery = (
                swap_at,
                travel.above_pad(swap_at),
                travel.energy.flight_time(1.0),
            )
            ready += itinerary.time_to(swap_at) + self._type.swap_time
        place = stand_off(travel, origin, target, name)
        if place is None or (station is not None and not travel.can_take_off_from(station)):
            return None
        leg = travel.leg(origin, place)
        flight = leg.time + (0.0 if station is None else travel.takeoff_time(station))
        if due - flight > now:
            now = next_mapping_event(mission, due - flight)
        start = max(now, ready) + flight
        sensor = itinerary.vehicle.sensors[name]
        if mission.idealised and math.isinf(sensor.range):
            start = next_mapping_event(mission, start)
        if math.isinf(start):
            return None
        battery -= start - ready if station is None else flight

        day_left = math.inf if mission.duration is None else mission.duration - start
        drain = sensor.drain_per_hour / HOUR
        useful = min(target.dwell, day_left, self.sensor_energy / drain if drain else math.inf)
        if min(useful, battery + INSTANT) < min(SHORTEST_WATCH, target.dwell):
            return None
        way_back, refuge = self._refuge_from(place, battery, useful, day_left, swap_at)
        empties_battery = battery - way_back < useful - INSTANT
        length = battery - way_back if empties_battery else useful
        is_flown = empties_battery and not mission.idealised
        if length < (SHORTEST_FLOWN_WATCH if is_flown else min(SHORTEST_WATCH, target.dwell)):
            return None
        return Watch(
            swap_at, start - flight, place, leg, start, length, empties_battery, refuge, way_back
        )

    def _refuge_from(
        self, place: Point, battery: float, useful: float, day_left: float, swap_at: str | None
    ) -> tuple[float, str]:
        """A station with a spare, unless the day ends first or that would halve the watch."""
        travel = self._travel
        landings = {s: travel.time_to_land(place, s) for s in self._finals}
        home = min(((time, s) for s, time in landings.items()), default=(math.inf, self.refuge))
        longest = min(useful, battery - home[0])
        if longest >= day_left:
            return home
        ways = (
            (landings[s] if s in landings else travel.time_to_land(place, s), s)
            for s in self._stations_with_spare(swap_at)
        )
        stocked = min(ways, default=home)
        return stocked if battery - stocked[0] >= longest / 2 else home

    def fly(self, watch: Watch, target: Target, sensor: str) -> Visit:
        itinerary, type_ = self.itinerary, self._type.name
        if self.reserved_swap is not None:
            self._stock[self.reserved_swap, type_] += 1
        self.refuge, self.way_back = watch.refuge, watch.way_back
        self.reserved_swap = None if watch.refuge in self._finals else watch.refuge
        if self.reserved_swap is not None:
            self._stock[self.reserved_swap, type_] -= 1
        if watch.swap_at is not None:
            self._stock[watch.swap_at, type_] -= 1
            itinerary.swap_at(watch.swap_at)
        if itinerary.station is not None:
            itinerary.wait_until(watch.set_off)
            itinerary.take_off()
        end = watch.start + watch.length
        itinerary.observe(target.id, watch.place, watch.start, end, watch.leg.via, (sensor,))
        self.sensor_energy -= watch.length * itinerary.vehicle.sensors[sensor].drain_per_hour / HOUR
        if watch.empties_battery:
            self.go_home()
        return Visit(target.id, itinerary.vehicle.id, watch.start, end, sensor)
