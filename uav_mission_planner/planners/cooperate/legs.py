"""One vehicle's legs among its stops: their times and fuel, and how each of them is flown."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np

from uav_mission_planner.airspace.deconfliction.corridor_ways import Ways, WaysOverTerrain
from uav_mission_planner.airspace.deconfliction.corridors import LayeredLeg, travel_clear_of
from uav_mission_planner.airspace.deconfliction.reservation import Reservation
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.cooperation import Level, ProfileName
from uav_mission_planner.model.mission import XY, Point
from uav_mission_planner.planners.cooperate import levels
from uav_mission_planner.planners.cooperate.instance import Flags, Floats, VehicleTables
from uav_mission_planner.planners.cooperate.stops import Stop, is_beaten_by_wind
from uav_mission_planner.planners.sortie_vehicle import SortieVehicle

BASE = -1
"""Stands for the start where a leg begins, and for the end where a leg ends."""

_PROFILES: tuple[ProfileName, ...] = get_args(ProfileName)
_CLIMB, _DESCEND, _ECONOMY, _DASH = range(4)
_SAME_HEIGHT = 1e-3  # m


class WayHome(NamedTuple):
    """From where the vehicle is, with no task."""

    leg: LayeredLeg
    station: str
    time: float
    """With take-off and landing, as is the fuel."""
    fuel: float


def burn_of(uav: SortieVehicle, profile: ProfileName = "economy") -> float:
    return levels.burn(uav.travel.mission, uav.travel.vehicle, profile)


def fuel_left(uav: SortieVehicle) -> float:
    """What it may burn from `ready` on."""
    mission, vehicle = uav.travel.mission, uav.travel.vehicle
    if mission.level < Level.FUEL:
        return math.inf
    usable = vehicle.fuel * (uav.state.charge - mission.safety.reserve)
    return usable - uav.hovered * burn_of(uav)


def way_home(uav: SortieVehicle, corridors: Sequence[Reservation] = ()) -> WayHome:
    """To the nearest station that it may end at; infinite if there is none."""
    travel, at = uav.travel, uav.state.station
    best = WayHome(LayeredLeg(math.inf, (), None), "", math.inf, math.inf)
    for station in travel.final_stations() if at is None or travel.can_take_off_from(at) else ():
        end = uav.over(station)
        clear = travel_clear_of(travel, corridors, uav.start, end)
        descending = clear.flying(levels.flown_as(travel.mission, "descend"))
        leg = SortieVehicle(descending, uav.situation, uav.in_layers).leg(uav.start, end)
        down = leg.time + travel.landing_time(station)
        if uav.takeoff_time + down < best.time:
            fuel = uav.takeoff_time * burn_of(uav, "climb") + down * burn_of(uav, "descend")
            best = WayHome(leg, station, uav.takeoff_time + down, fuel)
    return best


class Legs:
    """`time` and `fuel` are as in the instance. `home` is None if it may stay on the ground."""

    def __init__(
        self,
        uav: SortieVehicle,
        stops: Sequence[Stop],
        corridors: Sequence[Reservation],
        home: WayHome | None,
    ) -> None:
        self.uav, self.stops, self.home = uav, stops, home
        self.time = np.full((len(stops) + 1, len(stops) + 1, 2), math.inf)
        self.fuel = self.time.copy()
        self.stations = uav.travel.final_stations()
        if stops and self.stations:
            self._fill(corridors)
        self.time[BASE, BASE] = home.time if home else 0.0, math.inf
        self.fuel[BASE, BASE] = home.fuel if home else 0.0, math.inf

    def station_after(self, stop: int) -> str:
        return self.home.station if self.home and stop == BASE else self.stations[self._end[stop]]

    def flown(self, start: int, end: int, mode: int) -> tuple[LayeredLeg, ProfileName]:
        """Without take-off and landing."""
        uav, mission = self.uav, self.uav.travel.mission
        if self.home and start == end == BASE:
            return self.home.leg, levels.flown_as(mission, "descend")
        if end == BASE:
            end, profile = len(self.stops) + 1 + self._end[start], _DESCEND
        else:
            profile = _DASH if mode else self._profile[start, end]
        start = len(self.stops) if start == BASE else start
        a, b = self._points[start], self._points[end]
        leaves_layer = max(abs(p.alt - uav.travel.layer) for p in (a, b)) >= dynamics.SAME_PLACE
        time, is_level = self._times[profile]
        layer = uav.travel.layer if leaves_layer and is_level[start, end] else None
        via = self._ways.via(self._spot[start], self._spot[end])
        if self._over_terrain:
            via, layer = self._over_terrain.via[start][end] or (), None
        name = levels.flown_as(mission, _PROFILES[profile])
        return LayeredLeg(float(time[start, end]), via, layer), name

    def _fill(self, corridors: Sequence[Reservation]) -> None:
        uav, count = self.uav, len(self.stops)
        travel, mission = uav.travel, uav.travel.mission
        bases = [uav.start, *map(uav.over, self.stations)]
        self._points = [*(stop.place for stop in self.stops), *bases]
        spots = {xy: n for n, xy in enumerate({stop.place.xy: 0 for stop in self.stops})}
        self._spot = [spots[stop.place.xy] for stop in self.stops]
        self._spot += range(len(spots), len(spots) + len(bases))
        in_the_way = [
            c.place for c in corridors if c.is_in_the_way_of(mission, uav.id, travel.allocation)
        ]
        self._ways = Ways(travel, list(spots), [each.xy for each in bases], in_the_way)
        self._over_terrain = mission.terrain and WaysOverTerrain(
            travel, self._points, count, in_the_way, self._shortest
        )
        self._times = [
            self._leg_times(travel.flying(levels.flown_as(mission, name))) for name in _PROFILES
        ]

        station = uav.state.station
        origin: Point = uav.start if station is None else travel.pad(station)
        heights = np.array([*(stop.place.alt for stop in self.stops), origin.alt])
        rise = heights[:count] - heights[:, None]
        self._profile = np.select(
            [rise > _SAME_HEIGHT, rise < -_SAME_HEIGHT], [_CLIMB, _DESCEND], _ECONOMY
        )
        has_dash = mission.level >= Level.PROFILES and (
            travel.vehicle.profiles.dash != travel.vehicle.profiles.economy
        )
        for profile, name in enumerate(_PROFILES):
            if is_beaten_by_wind(uav, name) or (profile == _DASH and not has_dash):
                continue
            mode, time = int(profile == _DASH), self._times[profile][0][: count + 1, :count]
            chosen = self._profile == (_ECONOMY if mode else profile)
            self.time[:, :count, mode][chosen] = time[chosen]
            self.fuel[:, :count, mode][chosen] = _burnt(time[chosen], burn_of(uav, name))
        self.time[BASE] += uav.takeoff_time
        self.fuel[BASE] += uav.takeoff_time * burn_of(uav, "climb")

        landings = np.array([travel.landing_time(each) for each in self.stations])
        back = self._times[_DESCEND][0][:count, count + 1 :] + landings
        self._end: list[int] = back.argmin(axis=1).tolist()
        self.time[:count, BASE, 0] = back.min(axis=1)
        self.fuel[:count, BASE, 0] = _burnt(back.min(axis=1), burn_of(uav, "descend"))

    def _shortest(self, start: int, end: int) -> tuple[XY, ...] | None:
        a, b = self._spot[start], self._spot[end]
        return self._ways.via(a, b) if self._ways.has_way(a, b) else None

    def _leg_times(self, travel: Travel) -> tuple[Floats, Flags]:
        """`SortieVehicle.leg` between all the points, and which of those go along the layer."""
        if self._over_terrain:
            times = self._over_terrain.times(travel)
            return times, times > 0
        level = self._ways.times(travel.kinematics(stops=True))[np.ix_(self._spot, self._spot)]
        heights = np.array([point.alt for point in self._points], dtype=float)
        direct = np.maximum(level, _height_change_times(travel, heights - heights[:, None]))
        along_layer = (level > 0) & self.uav.in_layers
        joining, leaving = (
            np.where(
                np.abs(rise) < dynamics.SAME_PLACE,
                0.0,
                _height_change_times(travel, rise) + dynamics.SETTLE_TIME,
            )
            for rise in (travel.layer - heights, heights - travel.layer)
        )
        return np.where(along_layer, joining[:, None] + level + leaving, direct), along_layer


def _height_change_times(travel: Travel, rise: Floats) -> Floats:
    return np.maximum(rise / travel.type.climb_rate, -rise / travel.type.sink_rate)


def _burnt(times: Floats, burn: float) -> Floats:
    """Infinite where the time is, even if the profile burns nothing."""
    return np.where(np.isfinite(times), np.nan_to_num(times, posinf=0.0) * burn, math.inf)


def with_shortcuts(uav: VehicleTables, dwell: Floats) -> VehicleTables:
    stays = dwell[uav.task]
    timed = np.isfinite(uav.leg_time) & (uav.leg_time > 0)
    rates = (
        uav.leg_fuel[timed] / uav.leg_time[timed],
        uav.stop_fuel[stays > 0] / stays[stays > 0],
    )
    # Every second aloft burns this much, so only the rest of the fuel depends on the way.
    least = min(uav.loiter_burn, *(float(each.min(initial=math.inf)) for each in rates))
    extra = uav.leg_fuel - least * np.nan_to_num(uav.leg_time, posinf=0.0)
    time = _by_way_of_stops(uav.leg_time.min(axis=2), stays)
    fuel = _by_way_of_stops(extra.min(axis=2), uav.stop_fuel - least * stays)
    fuel += least * np.nan_to_num(time, posinf=0.0)
    never = np.full_like(time, math.inf)
    return replace(
        uav,
        leg_time=np.dstack([time, never]),
        leg_fuel=np.dstack([fuel, never]),
        loiter_burn=least,
    )


def _by_way_of_stops(legs: Floats, stops: Floats) -> Floats:
    idle = legs[-1, -1]
    for stop, cost in enumerate(stops):
        np.minimum(legs, legs[:, stop, None] + (cost + legs[stop]), out=legs)
    legs[-1, -1] = idle
    return legs
