"""How long one vehicle takes over a leg, a take-off or a landing: every planner's one model."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.deconfliction.allocation import Allocation
from uav_mission_planner.airspace.terrain.routes import Rates, TerrainRoutes
from uav_mission_planner.airspace.zones import covers_pad
from uav_mission_planner.model.cooperation import ProfileName
from uav_mission_planner.model.mission import XY, Mission, Point, Target, Vehicle
from uav_mission_planner.model.plan import Step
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
        self.airspace = allocation.airspace(mission)
        self.energy = energy_of(mission, vehicle)
        self._usable_pads: dict[str, bool] = {}
        self._above_pads: dict[str, Point] = {}
        self._use(performance_of(mission, vehicle.type))
        self.is_windbound = self.performance.is_windbound

    def _use(self, performance: Performance) -> None:
        self.performance, self.type = performance, performance.type
        self._stopping = performance.kinematics(stops=True)
        self._passing = performance.kinematics(stops=False)
        self._transfers: dict[tuple[str, str], float] = {}
        self.terrain_routes: TerrainRoutes | None = None
        if surface := self.allocation.surface:
            vertical = (self.type.climb_rate, self.type.sink_rate, self.energy.climb_surplus)
            rates = Rates.of(self._stopping, *vertical)
            self.terrain_routes = TerrainRoutes.of(surface, self.airspace, rates)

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
        if station not in self._above_pads:
            self._above_pads[station] = self.on_layer(self._pad_place(station))
        return self._above_pads[station]

    def pad(self, station: str) -> Point:
        """On the ground."""
        return self.mission.pad_at(station, self._pad_place(station))

    def on_layer(self, place: XY) -> Point:
        return self.allocation.on_layer(place)

    def can_picture(self, target: Target) -> bool:
        """Whether its layer is high enough for a `monitor` target."""
        if target.alt is None or self.mission.idealised:
            return True
        return not self.mission.altitude(target.xy, target.alt) > self.on_layer(target.xy).alt

    def obstruction(self, place: XY) -> str | None:
        """Why it may not fly to `place`, if so."""
        surface = self.allocation.surface
        return self.airspace.obstruction(place) or (surface.obstruction(place) if surface else None)

    def is_within_heights(self, place: Point) -> bool:
        """Whether its floor and its ceiling hold there, within the position error."""
        (floor, ceiling), terrain = self.performance.heights, self.mission.terrain
        low, high = terrain.extremes(place.xy) if terrain else (0.0, 0.0)
        return high + floor <= place.alt <= low + ceiling

    def can_fly_at(self, place: XY) -> bool:
        surface = self.allocation.surface
        return self.airspace.is_free(place) and (surface is None or surface.is_open(place))

    def nearest_within(self, centre: XY, radius: float, start: XY) -> XY | None:
        """The place nearest to `start` that it can fly at, within `radius` of `centre`."""
        place = self.airspace.nearest_within(centre, radius, start)
        if place is None or (surface := self.allocation.surface) is None or surface.is_open(place):
            return place
        places = sorted(surface.open_within(centre, radius), key=lambda xy: math.dist(xy, start))
        return next(filter(self.airspace.is_free, places), None)

    def takeoff_time(self, station: str) -> float:
        return self.performance.takeoff_time(self._height_over(station))

    def landing_time(self, station: str) -> float:
        return self.performance.landing_time(self._height_over(station))

    def leg(self, start: Point, end: Point, *, stops: bool = True) -> TimedRoute:
        """The way from `start` to `end`; its time is infinite if there is none."""
        if start == end:
            return TimedRoute(0.0)
        a, b = start[:2], end[:2]
        if routes := self.terrain_routes:
            if a == b:
                return TimedRoute(self.time_over_terrain(start, (), end))
            time, via = routes.leg(start, end)
            return TimedRoute(time + self.kinematics(stops=stops).stop_and_go(), via)
        route = self.airspace.route(a, b)
        if route is None:
            return TimedRoute(math.inf)
        length, via = route
        delay = self._stopping.delay((a, *via, b))
        return TimedRoute(
            self.leg_time(length, len(via), end.alt - start.alt, stops=stops, delay=delay), via
        )

    def corners_between(self, start: Point, end: Point) -> tuple[XY, ...] | None:
        """The corners of `leg`; None if there is no way."""
        if self.terrain_routes:
            leg = self.leg(start, end)
            return leg.via if math.isfinite(leg.time) else None
        route = self.airspace.route(start.xy, end.xy)
        return route and route.via

    def way_out(self, place: Point) -> Point | None:
        """Where it gets into free space from `place`; None if the ground leaves no straight way."""
        if self.terrain_routes:
            return self.terrain_routes.way_out(place)
        return Point(*self.airspace.way_out(place.xy), place.alt)

    def time_over_terrain(self, start: Point, via: Sequence[XY], end: Point) -> float:
        """By those corners, to rest; infinite if its layer is closed on the way."""
        assert self.terrain_routes is not None
        if start.xy == end.xy and not via:
            return float(self.terrain_routes.rates.vertical_time(end.alt - start.alt))
        return self.terrain_routes.time_along(start, via, end) + self._stopping.stop_and_go()

    def times_over_terrain(self, starts: Floats, ends: Floats, *, stops: bool = True) -> Floats:
        """Between rows of x, y and height, which is NaN to leave one out. No `leg` is slower."""
        assert self.terrain_routes is not None
        times = self.terrain_routes.table(starts, ends)
        times += self.kinematics(stops=stops).stop_and_go()
        p, q = np.nonzero((starts[:, None, 0] == ends[:, 0]) & (starts[:, None, 1] == ends[:, 1]))
        straight = self.terrain_routes.rates.vertical_time(ends[q, 2] - starts[p, 2])
        times[p, q] = np.where(np.isnan(straight), np.inf, straight)
        return times

    def rows_for(self, places: Floats, heights: Floats | None = None) -> Floats:
        """For `times_over_terrain`: on its layer, but at those `heights` that are not NaN."""
        assert self.terrain_routes is not None
        layer = self.terrain_routes.where_open(places)
        if heights is not None:
            layer = np.where(np.isnan(layer + heights), layer, heights)
        return np.column_stack([places, layer])

    def draped(self, step: Step, start: Point) -> Step:
        """With the waypoints that take its leg from `start` over the terrain, if there is any."""
        if self.terrain_routes is None or step.via_alts is not None or step.place is None:
            return step
        points: Sequence[Point] = ()
        if step.via or start.xy != step.place.xy:
            points = self.terrain_routes.waypoints(start, step.via, step.place)
        return step._replace(via=tuple(p.xy for p in points), via_alts=tuple(p.alt for p in points))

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
        height = self.above_pad(station).alt - self.pad(station).alt
        return height if height > 0 else 0.0

    def _pad_place(self, station: str) -> XY:
        return self.allocation.pads.get(station) or self.mission.station_by_id[station].place.xy
