"""Which zones are in a fleet's way, by their heights and times."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import shapely

from uav_mission_planner.airspace.deconfliction.layers import (
    NoLayerError,
    assign_layers,
    common_layer,
)
from uav_mission_planner.airspace.routing import MARGIN
from uav_mission_planner.model.mission import XY, Mission, Point, Zone
from uav_mission_planner.model.periods import ALL_THE_TIME

_HEIGHT_MARGIN = 5.0  # m, for a barometer's error


class Band(NamedTuple):
    """The heights between which a fleet flies, away from its pads; as `Mission.above_ground`."""

    low: float
    high: float

    @classmethod
    def of(cls, mission: Mission, layers: Iterable[float] | None = None) -> "Band":
        if mission.idealised:
            return cls(-math.inf, math.inf)
        if mission.terrain:
            types = [vehicle.type for vehicle in mission.vehicles]
            return cls(min(each.floor for each in types), max(map(mission.ceiling, types)))
        heights = list(_layers(mission) if layers is None else layers)
        heights += (v.start.alt for v in mission.vehicles if isinstance(v.start, Point))
        if mission.policy.leaves_its_layer:
            sensors = (each for vehicle in mission.vehicles for each in vehicle.sensors.values())
            wanted = [site.alt for target in mission.targets for site in target.sites]
            wanted += (sensor.alt for sensor in sensors)
            heights += (min(alt, mission.safety.max_height) for alt in wanted if alt is not None)
            heights += (vehicle.type.floor for vehicle in mission.vehicles)
        return cls(min(heights, default=0.0), max(heights, default=math.inf))

    def joined(self, other: "Band") -> "Band":
        return Band(min(self.low, other.low), max(self.high, other.high))

    def passes_under(self, zone: Zone, mission: Mission) -> bool:
        # Over terrain the band has the barometer's error in it already.
        return mission.heights_of(zone)[0] >= self.high + _HEIGHT_MARGIN * (not mission.terrain)

    def meets(self, zone: Zone, mission: Mission) -> bool:
        """A zone that is below the band is still in the way of take-offs and landings."""
        if zone.advisory or self.passes_under(zone, mission):
            return False
        if mission.heights_of(zone)[1] > self.low - _HEIGHT_MARGIN:
            return True
        room = mission.station_radius + 2 * MARGIN
        return any(distance_to(zone, each.place.xy) <= room for each in mission.stations)


def lasting(mission: Mission) -> Mission:
    """With only those zones closed that are in the fleet's way all the time."""
    if all(zone.is_absolute for zone in mission.no_fly):
        return mission
    band = Band.of(mission)
    return mission.closing(lambda zone: zone.period == ALL_THE_TIME and band.meets(zone, mission))


def core(zone: Zone) -> Any:
    """The shape that the zone reaches beyond by its radius."""
    return shapely.Point(zone.outline[0]) if zone.radius else shapely.Polygon(zone.outline)


def distance_to(zone: Zone, place: XY) -> float:
    """Not above 0 inside it."""
    return float(core(zone).distance(shapely.Point(place))) - zone.radius


def covers_pad(zone: Zone, pad: XY) -> bool:
    """Or all but. Only half the margin is needed, as a vehicle cuts no corner over its pad."""
    return distance_to(zone, pad) <= MARGIN / 2


def depth_in(zone: Zone, place: XY) -> float:
    """How far `place` is from being clear of the zone, with the margin."""
    away = distance_to(zone, place)
    if away <= 0 and not zone.radius:
        away = -float(core(zone).exterior.distance(shapely.Point(place)))
    return max(0.0, MARGIN - away)


def _layers(mission: Mission) -> Iterable[float]:
    if not mission.keeps_apart:
        return (common_layer(mission, vehicle) for vehicle in mission.vehicles)
    try:
        return assign_layers(mission, mission.vehicles).values()
    except NoLayerError:
        return ()
