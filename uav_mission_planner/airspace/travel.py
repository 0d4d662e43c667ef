"""How long one vehicle takes over a leg, a take-off or a landing: every planner's one model."""

import math
from typing import Any, NamedTuple

import numpy as np

from uav_mission_planner.airspace.berths import Berth
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import XY, Mission, Point, Vehicle


class Leg(NamedTuple):
    time: float
    via: tuple[XY, ...] = ()


class Travel:
    def __init__(self, mission: Mission, vehicle: Vehicle, berth: Berth) -> None:
        self.mission = mission
        self.vehicle = vehicle
        self.type = vehicle.type
        self.layer = berth.layer
        self.airspace = Airspace.of(mission)
        self._pads = berth.pads

    def above_pad(self, station: str) -> Point:
        return Point(*self._pads[station], self.layer)

    def flight_time(self, charge: float) -> float:
        """How long `charge` lasts before the reserve is touched."""
        return (charge - self.mission.safety.reserve) * self.type.endurance

    def takeoff_time(self, station: str) -> float:
        if self.mission.idealised:
            return 0.0
        return dynamics.SPOOL_UP_TIME + self._height_over(station) / self.type.climb_rate

    def landing_time(self, station: str) -> float:
        return self.descent_time(self._height_over(station))

    def descent_time(self, height: float) -> float:
        if self.mission.idealised:
            return 0.0
        final = min(height, dynamics.FINAL_DESCENT_HEIGHT)
        final_rate = min(self.type.sink_rate, dynamics.FINAL_DESCENT_RATE)
        return (
            (height - final) / self.type.sink_rate + final / final_rate + dynamics.TOUCH_DOWN_TIME
        )

    def leg(self, start: Point, end: Point, *, stops: bool = True) -> Leg:
        """The way from `start` to `end`; its time is infinite if there is none."""
        if start == end:
            return Leg(0.0)
        route = self.airspace.route(start.xy, end.xy)
        if route is None:
            return Leg(math.inf)
        time = self.leg_time(route.length, len(route.via), end.alt - start.alt, stops=stops)
        return Leg(float(time), route.via)

    def leg_time(self, length: Any, corners: Any, rise: Any, *, stops: bool) -> Any:
        """The longer of the horizontal and the vertical time. Takes numbers or arrays."""
        speed = self.type.speed
        if self.mission.idealised:
            level = length / speed
        else:
            reach = np.maximum(length, dynamics.SAME_PLACE) * dynamics.ACCELERATION
            peak = np.minimum(speed, np.sqrt(reach))
            losses = corners * dynamics.CORNER_LOSS + (1 if stops else dynamics.FLY_THROUGH_LOSS)
            level = length / peak + losses * peak / dynamics.ACCELERATION
            level = np.where(length < dynamics.SAME_PLACE, 0, level + stops * dynamics.SETTLE_TIME)
        vertical = np.maximum(rise / self.type.climb_rate, -rise / self.type.sink_rate)
        return np.maximum(level, vertical)

    def time_to_land(self, start: Point, station: str) -> float:
        """From `start` until it stands on its pad; infinite if it may not land there."""
        if not self.can_land_at(station):
            return math.inf
        return self.leg(start, self.above_pad(station)).time + self.landing_time(station)

    def transfer_time(self, start: str, end: str) -> float:
        """From standing at one station to standing at another; infinite if it may not."""
        if not self.can_take_off_from(start) or not self.can_land_at(end):
            return math.inf
        if start == end:
            return 0.0
        return self.takeoff_time(start) + self.time_to_land(self.above_pad(start), end)

    def can_land_at(self, station: str) -> bool:
        return self.mission.station_by_id[station].open and self.can_take_off_from(station)

    def can_take_off_from(self, station: str) -> bool:
        """False once a no-fly zone has come to cover its pad."""
        return not self.airspace.is_forbidden(self._pads[station])

    def final_stations(self) -> list[str]:
        """Where it may end the mission: its `end` while it can land there, or else any station."""
        if self.vehicle.end is not None and self.can_land_at(self.vehicle.end):
            return [self.vehicle.end]
        return [station.id for station in self.mission.stations if self.can_land_at(station.id)]

    def way_home(self, start: Point) -> tuple[float, str]:
        """The time until it is down at the nearest of its final stations, and which that is."""
        ways = ((self.time_to_land(start, each), each) for each in self.final_stations())
        return min(ways, default=(math.inf, self.mission.stations[0].id))

    def _height_over(self, station: str) -> float:
        return max(0.0, self.layer - self.mission.station_by_id[station].place.alt)
