"""One vehicle's legs among its stops: their times and fuel, and how each of them is flown."""

import math
from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from uav_mission_planner.airspace.column_ways import Ways
from uav_mission_planner.airspace.columns import Column, LayeredLeg, travel_clear_of
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.cooperation import Level, ProfileName
from uav_mission_planner.model.mission import Point
from uav_mission_planner.planners.cooperate import levels
from uav_mission_planner.planners.cooperate.instance import Flags, Floats
from uav_mission_planner.planners.cooperate.stops import Stop, is_beaten_by_wind
from uav_mission_planner.planners.flyer import Flyer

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


def burn_of(flyer: Flyer, profile: ProfileName = "economy") -> float:
    return levels.burn(flyer.travel.mission, flyer.travel.vehicle, profile)


def fuel_left(flyer: Flyer) -> float:
    """What it may burn from `ready` on."""
    mission, vehicle = flyer.travel.mission, flyer.travel.vehicle
    if mission.level < Level.FUEL:
        return math.inf
    usable = vehicle.fuel * (flyer.state.charge - mission.safety.reserve)
    return usable - flyer.hovered * burn_of(flyer)


def way_home(flyer: Flyer, columns: Sequence[Column] = ()) -> WayHome:
    """To the nearest station that it may end at; infinite if there is none."""
    travel, at = flyer.travel, flyer.state.station
    best = WayHome(LayeredLeg(math.inf, (), None), "", math.inf, math.inf)
    for station in travel.final_stations() if at is None or travel.can_take_off_from(at) else ():
        end = flyer.over(station)
        clear = travel_clear_of(travel, columns, flyer.start.xy, end.xy)
        descending = clear.flying(levels.flown_as(travel.mission, "descend"))
        leg = Flyer(descending, flyer.situation, flyer.in_layers).leg(flyer.start, end)
        down = leg.time + travel.landing_time(station)
        if flyer.takeoff_time + down < best.time:
            fuel = flyer.takeoff_time * burn_of(flyer, "climb") + down * burn_of(flyer, "descend")
            best = WayHome(leg, station, flyer.takeoff_time + down, fuel)
    return best


class Legs:
    """`time` and `fuel` are as in the instance. `home` is None if it may stay on the ground."""

    def __init__(
        self, flyer: Flyer, stops: Sequence[Stop], columns: Sequence[Column], home: WayHome | None
    ) -> None:
        self.flyer, self.stops, self.home = flyer, stops, home
        self.time = np.full((len(stops) + 1, len(stops) + 1, 2), math.inf)
        self.fuel = self.time.copy()
        self._stations = flyer.travel.final_stations()
        if stops and self._stations:
            self._fill(columns)
        self.time[BASE, BASE] = home.time if home else 0.0, math.inf
        self.fuel[BASE, BASE] = home.fuel if home else 0.0, math.inf

    def station_after(self, stop: int) -> str:
        return self.home.station if self.home and stop == BASE else self._stations[self._end[stop]]

    def flown(self, start: int, end: int, pace: int) -> tuple[LayeredLeg, ProfileName]:
        """Without take-off and landing."""
        flyer, mission = self.flyer, self.flyer.travel.mission
        if self.home and start == end == BASE:
            return self.home.leg, levels.flown_as(mission, "descend")
        if end == BASE:
            end, profile = len(self.stops) + 1 + self._end[start], _DESCEND
        else:
            profile = _DASH if pace else self._profile[start, end]
        start = len(self.stops) if start == BASE else start
        a, b = self._points[start], self._points[end]
        leaves_layer = max(abs(p.alt - flyer.travel.layer) for p in (a, b)) >= dynamics.SAME_PLACE
        time, is_level = self._times[profile]
        layer = flyer.travel.layer if leaves_layer and is_level[start, end] else None
        via = self._ways.via(self._spot[start], self._spot[end])
        name = levels.flown_as(mission, _PROFILES[profile])
        return LayeredLeg(float(time[start, end]), via, layer), name

    def _fill(self, columns: Sequence[Column]) -> None:
        flyer, count = self.flyer, len(self.stops)
        travel, mission = flyer.travel, flyer.travel.mission
        bases = [flyer.start, *map(flyer.over, self._stations)]
        self._points = [*(stop.place for stop in self.stops), *bases]
        spots = {xy: n for n, xy in enumerate({stop.place.xy: 0 for stop in self.stops})}
        self._spot = [spots[stop.place.xy] for stop in self.stops]
        self._spot += range(len(spots), len(spots) + len(bases))
        in_the_way = [
            c.place for c in columns if c.is_in_the_way_of(mission, flyer.id, travel.layer)
        ]
        self._ways = Ways(travel, list(spots), [each.xy for each in bases], in_the_way)
        self._times = [
            self._leg_times(travel.flying(levels.flown_as(mission, name))) for name in _PROFILES
        ]

        station = flyer.state.station
        origin: Point = flyer.start if station is None else mission.station_by_id[station].place
        heights = np.array([*(stop.place.alt for stop in self.stops), origin.alt])
        rise = heights[:count] - heights[:, None]
        self._profile = np.select(
            [rise > _SAME_HEIGHT, rise < -_SAME_HEIGHT], [_CLIMB, _DESCEND], _ECONOMY
        )
        has_dash = mission.level >= Level.PROFILES and (
            travel.vehicle.profiles.dash != travel.vehicle.profiles.economy
        )
        for profile, name in enumerate(_PROFILES):
            if is_beaten_by_wind(flyer, name) or (profile == _DASH and not has_dash):
                continue
            pace, time = int(profile == _DASH), self._times[profile][0][: count + 1, :count]
            chosen = self._profile == (_ECONOMY if pace else profile)
            self.time[:, :count, pace][chosen] = time[chosen]
            self.fuel[:, :count, pace][chosen] = _burnt(time[chosen], burn_of(flyer, name))
        self.time[BASE] += flyer.takeoff_time
        self.fuel[BASE] += flyer.takeoff_time * burn_of(flyer, "climb")

        landings = np.array([travel.landing_time(each) for each in self._stations])
        back = self._times[_DESCEND][0][:count, count + 1 :] + landings
        self._end: list[int] = back.argmin(axis=1).tolist()
        self.time[:count, BASE, 0] = back.min(axis=1)
        self.fuel[:count, BASE, 0] = _burnt(back.min(axis=1), burn_of(flyer, "descend"))

    def _leg_times(self, travel: Travel) -> tuple[Floats, Flags]:
        """`Flyer.leg` between all the points, and which of those legs go along the layer."""
        level = self._ways.times(travel.pace(stops=True))[np.ix_(self._spot, self._spot)]
        heights = np.array([point.alt for point in self._points], dtype=float)
        direct = np.maximum(level, _height_change_times(travel, heights - heights[:, None]))
        along_layer = (level > 0) & self.flyer.in_layers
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
