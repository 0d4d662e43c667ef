"""How long one vehicle takes over a leg, a take-off or a landing: every planner's one model."""

import copy
import math
from typing import NamedTuple

from uav_mission_planner.airspace.deconfliction.allocation import Allocation
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.zones import covers_pad
from uav_mission_planner.model.cooperation import ProfileName
from uav_mission_planner.model.mission import XY, Mission, Point, Vehicle
from uav_mission_planner.vehicle.energy import energy_of
from uav_mission_planner.vehicle.performance import Kinematics, Performance, performance_of


class TimedRoute(NamedTuple):
    time: float
    via: tuple[XY, ...] = ()


class Travel:
    """One vehicle in a mission: its performance and energy, in the airspace that is left to it."""

    def __init__(self, mission: Mission, vehicle: Vehicle, allocation: Allocation) -> None:
        self.mission = mission
        self.vehicle = vehicle
        self.layer = allocation.layer
        self.allocation = allocation
        self.airspace = Airspace.of(mission, allocation.keep_out)
        self.energy = energy_of(mission, vehicle)
        self._usable_pads: dict[str, bool] = {}
        self._use(performance_of(mission, vehicle.type))
        self.is_windbound = self.performance.is_windbound

    def _use(self, performance: Performance) -> None:
        self.performance, self.type = performance, performance.type
        self._stopping = performance.kinematics(stops=True)
        self._passing = performance.kinematics(stops=False)
        self._transfers: dict[tuple[str, str], float] = {}

    def flying(self, profile: ProfileName) -> "Travel":
        """The same at a profile's speed."""
        twin = copy.copy(self)
        twin._use(self.performance.at_speed(getattr(self.vehicle.profiles, profile).speed))
        return twin

    @property
    def hindrance(self) -> str | None:
        """Why it can be given no work, if so."""
        if self.allocation.grounded:
            return f"{self.vehicle.id} is grounded: {self.allocation.why_grounded}"
        if self.is_windbound:
            return (
                f"{self.vehicle.id} cannot make way against a wind of "
                f"{self.mission.wind.speed:.1f} m/s at its {self.type.top_airspeed:g} m/s"
            )
        return None

    @property
    def required_end(self) -> str | None:
        """Its `end`, for as long as it can be held to that."""
        end = self.vehicle.end
        return end if end is not None and not self.is_windbound and self.can_land_at(end) else None

    def kinematics(self, *, stops: bool) -> Kinematics:
        return self._stopping if stops else self._passing

    def kinematics_at(self, speed: float) -> Kinematics:
        """For a leg with that `speed` of its own; 0 for the usual one."""
        return self.performance.at_speed(speed).kinematics(stops=True) if speed else self._stopping

    def above_pad(self, station: str) -> Point:
        """Where it has no pad, which it may then not use, the station's own place stands in."""
        x, y = self.allocation.pads.get(station) or self.mission.station_by_id[station].place.xy
        return Point(x, y, self.layer)

    def can_picture(self, height: float | None) -> bool:
        """Whether its layer is high enough for a `monitor` target."""
        return height is None or height <= self.layer or self.mission.idealised

    def takeoff_time(self, station: str) -> float:
        return self.performance.takeoff_time(self._height_over(station))

    def landing_time(self, station: str) -> float:
        return self.performance.landing_time(self._height_over(station))

    def leg(self, start: Point, end: Point, *, stops: bool = True) -> TimedRoute:
        """The way from `start` to `end`; its time is infinite if there is none."""
        if start == end:
            return TimedRoute(0.0)
        a, b = start[:2], end[:2]
        route = self.airspace.route(a, b)
        if route is None:
            return TimedRoute(math.inf)
        length, via = route
        delay = self._stopping.delay((a, *via, b))
        return TimedRoute(
            self.leg_time(length, len(via), end.alt - start.alt, stops=stops, delay=delay), via
        )

    def leg_time(
        self, length: float, corners: int, rise: float, *, stops: bool, delay: float = 0.0
    ) -> float:
        """The longer of the horizontal time, with the wind's `delay`, and the vertical time."""
        level = (self._stopping if stops else self._passing).time(length, corners, delay)
        return max(level, self.performance.height_change_time(rise)) if rise else level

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
        if (start, end) not in self._transfers:
            flight = self.time_to_land(self.above_pad(start), end)
            self._transfers[start, end] = self.takeoff_time(start) + flight
        return self._transfers[start, end]

    def can_land_at(self, station: str) -> bool:
        return self.mission.station_by_id[station].open and self._has_usable_pad(station)

    def can_take_off_from(self, station: str) -> bool:
        return not self.is_windbound and self._has_usable_pad(station)

    def final_stations(self) -> list[str]:
        """Where it may end the mission: its `end` while it is held to that, or else any station."""
        if (end := self.required_end) is not None:
            return [end]
        return [station.id for station in self.mission.stations if self.can_land_at(station.id)]

    def way_home(self, start: Point) -> tuple[float, str]:
        """The time until it is down at the nearest of its final stations, and which that is."""
        ways = ((self.time_to_land(start, each), each) for each in self.final_stations())
        return min(ways, default=(math.inf, self.mission.stations[0].id))

    def is_barred(self, pad: XY) -> bool:
        """Whether to land or take off there could take it where it may not be."""
        if self.airspace.is_free(pad):
            return False
        zones = self.mission.no_fly
        return self.airspace.is_forbidden(pad) or any(covers_pad(zone, pad) for zone in zones)

    def _has_usable_pad(self, station: str) -> bool:
        """False once a no-fly zone has come to cover it."""
        if station not in self._usable_pads:
            pad = None if self.allocation.grounded else self.allocation.pads.get(station)
            self._usable_pads[station] = pad is not None and not self.is_barred(pad)
        return self._usable_pads[station]

    def _height_over(self, station: str) -> float:
        return max(0.0, self.layer - self.mission.station_by_id[station].place.alt)
