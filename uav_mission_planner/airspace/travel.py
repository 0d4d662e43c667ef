"""How long one vehicle takes over a leg, a take-off or a landing: every planner's one model."""

import copy
import math
from dataclasses import replace
from typing import NamedTuple

from uav_mission_planner.airspace.berths import Berth
from uav_mission_planner.airspace.pace import Pace
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.cooperation import ProfileName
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
        self.berth = berth
        self.airspace = Airspace.of(mission, berth.keep_out)
        self.is_windbound = (
            not mission.idealised and mission.wind.speed >= dynamics.WIND_LIMIT * self.type.speed
        )
        self._stopping = Pace.of(mission, self.type, stops=True)
        self._passing = Pace.of(mission, self.type, stops=False)
        self._usable_pads: dict[str, bool] = {}
        self._transfers: dict[tuple[str, str], float] = {}

    def flying(self, profile: ProfileName) -> "Travel":
        """The same at a profile's speed. In the paper's world, changes of height take no time."""
        twin = copy.copy(self)
        twin.type = replace(self.type, speed=getattr(self.vehicle.profiles, profile).speed)
        if self.mission.idealised:
            twin.type = replace(twin.type, climb_rate=math.inf, sink_rate=math.inf)
        twin._stopping = Pace.of(self.mission, twin.type, stops=True)
        twin._passing = Pace.of(self.mission, twin.type, stops=False)
        twin._transfers = {}
        return twin

    @property
    def hindrance(self) -> str | None:
        """Why it can be given no work, if so."""
        if self.berth.grounded:
            return f"{self.vehicle.id} is grounded: {self.berth.why_grounded}"
        if self.is_windbound:
            return (
                f"{self.vehicle.id} cannot make way against a wind of "
                f"{self.mission.wind.speed:.1f} m/s at its {self.type.speed:g} m/s"
            )
        return None

    @property
    def required_end(self) -> str | None:
        """Its `end`, for as long as it can be held to that."""
        end = self.vehicle.end
        return end if end is not None and not self.is_windbound and self.can_land_at(end) else None

    def pace(self, *, stops: bool) -> Pace:
        return self._stopping if stops else self._passing

    def above_pad(self, station: str) -> Point:
        """Where it has no pad, which it may then not use, the station's own place stands in."""
        x, y = self.berth.pads.get(station) or self.mission.station_by_id[station].place.xy
        return Point(x, y, self.layer)

    def can_picture(self, height: float | None) -> bool:
        """Whether its layer is high enough for a `monitor` target."""
        return height is None or height <= self.layer or self.mission.idealised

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
        a, b = start[:2], end[:2]
        route = self.airspace.route(a, b)
        if route is None:
            return Leg(math.inf)
        length, via = route
        delay = self._stopping.delay((a, *via, b))
        return Leg(
            self.leg_time(length, len(via), end.alt - start.alt, stops=stops, delay=delay), via
        )

    def leg_time(
        self, length: float, corners: int, rise: float, *, stops: bool, delay: float = 0.0
    ) -> float:
        """The longer of the horizontal time, with the wind's `delay`, and the vertical time."""
        level = (self._stopping if stops else self._passing).time(length, corners, delay)
        return max(level, self.height_change_time(rise)) if rise else level

    def height_change_time(self, rise: float) -> float:
        return max(rise / self.type.climb_rate, -rise / self.type.sink_rate)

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

    def _has_usable_pad(self, station: str) -> bool:
        """False once a no-fly zone has come to cover it."""
        if station not in self._usable_pads:
            pad = None if self.berth.grounded else self.berth.pads.get(station)
            self._usable_pads[station] = pad is not None and not self.airspace.is_forbidden(pad)
        return self._usable_pads[station]

    def _height_over(self, station: str) -> float:
        return max(0.0, self.layer - self.mission.station_by_id[station].place.alt)
