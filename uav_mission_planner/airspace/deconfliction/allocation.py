"""Keeps vehicles apart without any timing: each has a layer, or a sector of one, and pads.

A vehicle flies only there, and climbs and descends only over its pads. That takes it through the
layers below, so the vehicles of those keep out of the space round its pads.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import shapely

from uav_mission_planner.airspace.deconfliction import layers as heights
from uav_mission_planner.airspace.deconfliction.layout import lay_out_fleet, surface_of
from uav_mission_planner.airspace.deconfliction.sectors import Sector, holds
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.terrain.surface import FlightSurface
from uav_mission_planner.airspace.zones import lasting
from uav_mission_planner.model.mission import XY, Mission, Point, Station, Zone
from uav_mission_planner.model.operator import listed
from uav_mission_planner.model.terrain import LEVEL_GROUND

_MOST_NAMED = 10
_TERRACED = (
    "the stations lie too far above or below each other, or the origin, for common layers, so the "
    "ground is taken as level with the nearest station, and no vehicle crosses to a station at "
    "another height; give the mission a `terrain` to follow the real ground"
)


@dataclass(frozen=True)
class Allocation:
    """The airspace and the ground that are one vehicle's own for the whole mission."""

    layer: float
    """Its cruising height: above the origin, or over terrain, above level ground."""
    pads: Mapping[str, XY]
    """By station id. It cannot land at a station that is left out."""
    keep_out: tuple[Zone, ...] = ()
    """The space round the pads of every vehicle with a higher layer."""
    grounded: bool = False
    """There is no layer for it, or no pad at its start, so it must not fly."""
    why_grounded: str = ""
    surface: FlightSurface | None = None
    """How its layer follows the ground, if the mission has terrain."""
    sector: Sector | None = None
    """Its part of a layer that it shares."""

    def airspace(self, mission: Mission) -> Airspace:
        return Airspace.of(mission, self.keep_out, self.sector)

    def covers(self, place: XY) -> bool:
        """Whether `place` is in its sector, if it has one."""
        return self.sector is None or holds(self.sector, place, 0.0)

    def owns(self, place: XY) -> bool:
        """Whether `place` is in its sector, and outside its keep-out."""
        return self.covers(place) and not shapely.contains_xy(self._kept_out_of, *place)

    @cached_property
    def _kept_out_of(self) -> Any:
        return shapely.union_all([shapely.Polygon(zone.outline) for zone in self.keep_out])

    def on_layer(self, place: XY) -> Point:
        """Its height is NaN over unknown ground."""
        return self.surface.on(place) if self.surface else Point(*place, self.layer)

    def joining(self, place: Point) -> Point:
        """Where it is on its layer, straight above or below `place`."""
        return self.surface.joining(place) if self.surface else place._replace(alt=self.layer)

    def heights_near(self, place: XY) -> tuple[float, float]:
        """Between which its layer lies, within the horizontal separation of `place`."""
        return self.surface.heights_near(place) if self.surface else (self.layer, self.layer)


def allocate(mission: Mission) -> dict[str, Allocation]:
    """Worked out once, on the mission as it starts: a crew cannot have its pads move.

    Raises NoLayerError if there is no layer for a vehicle that starts in the air.
    """
    if not mission.keeps_apart:
        places = {station.id: station.place.xy for station in mission.stations}
        layers = {v.id: heights.common_layer(mission, v) for v in mission.vehicles}
        return {
            name: Allocation(layer, places, surface=surface_of(mission, name, layer))
            for name, layer in layers.items()
        }
    layout, allocations = lay_out_fleet(mission := lasting(mission)), {}
    for vehicle in mission.vehicles:
        name = vehicle.id
        places = {station: pad.place for station, pad in layout.pads.get(name, {}).items()}
        if name in layout.layers:
            allocations[name] = Allocation(
                layout.layers[name],
                places,
                layout.keep_out(name),
                surface=layout.surface(name),
                sector=layout.sectors.get(name),
            )
        else:
            layerless = heights.no_layer_left(mission.layer_gap)
            why = _no_pad_at(mission, str(vehicle.start)) if name in layout.padless else layerless
            why = _no_layer_over(str(vehicle.start)) if name in layout.too_steep else why
            layer = heights.lowest_layer(mission, vehicle)
            surface = surface_of(mission, name, layer)
            allocations[name] = Allocation(layer, places, (), True, why, surface)
    return allocations


def _no_layer_over(station: str) -> str:
    return (
        f"the ground round station '{station}' is too steep, or not known well enough, for one "
        "more layer under the ceiling; move the station, lower a floor or a separation, or raise "
        "a ceiling or max_height"
    )


def _no_pad_at(mission: Mission, station: str) -> str:
    return (
        f"station '{station}' has too little free {'and level ' * bool(mission.terrain)}ground for "
        f"a pad each, {mission.pad_spacing:g} m apart; move it away from zones, the fence and "
        "other stations, or lower horizontal_separation"
    )


def barred_from_end(mission: Mission, allocations: Mapping[str, Allocation]) -> set[str]:
    """The vehicles whose allocations give them no way to their `end`."""
    ending = (
        (v, allocations[v.id])
        for v in mission.vehicles
        if v.end is not None and v.id in allocations
    )
    return {vehicle.id for vehicle, b in ending if b.grounded or vehicle.end not in b.pads}


def crowding(mission: Mission, allocations: Mapping[str, Allocation]) -> list[str]:
    """Warnings about vehicles that lack a layer or a pad, or whose layer does not suit them."""
    affected: dict[str, list[str]] = {}
    for name, allocation in allocations.items():
        if allocation.grounded:
            affected.setdefault(f"will not fly: {allocation.why_grounded}", []).append(name)
            continue
        start = (vehicle := mission.vehicle_by_id[name]).start
        if (
            mission.keeps_apart
            and isinstance(start, Point)
            and _is_astray(mission, allocation, start)
        ):
            layer = allocation.on_layer(start.xy)
            has_model = mission.elevation_model
            height = round(mission.above_ground(layer), 1) if has_model else layer.alt
            text = (
                f"is not kept apart from the others on its first leg; start it at its layer, "
                f"{height:g} m, and away from the pads"
            )
            if not allocation.covers(start.xy):
                text = (
                    "starts outside its sector of a shared layer, and has to land before it works"
                )
            affected.setdefault(text, []).append(name)
        for station in mission.stations:
            surface, pad = allocation.surface, allocation.pads.get(station.id)
            if pad is None and allocation.sector and station.id != vehicle.end:
                continue
            if pad is None and allocation.sector:
                text = (
                    f"cannot end at '{station.id}', which is outside its sector of a shared layer"
                )
                affected.setdefault(text, []).append(name)
            elif pad is None:
                is_closed = surface and not surface.is_open(station.place.xy)
                why = _no_layer_over(station.id) if is_closed else _no_pad_at(mission, station.id)
                affected.setdefault(f"cannot land at '{station.id}': {why}", []).append(name)
            elif surface and surface.terrain.slope(pad) > LEVEL_GROUND:
                affected.setdefault(_on_a_slope(station), []).append(name)
    warnings = [f"{listed(names, _MOST_NAMED)} {text}" for text, names in affected.items()]
    return [_TERRACED, *warnings] if mission.terrain and not mission.terrain.is_model else warnings


def _on_a_slope(station: Station) -> str:
    return (
        f"would stand on a slope of more than {math.degrees(math.atan(LEVEL_GROUND)):.0f}° at "
        f"'{station.id}', by the elevation model; see that each pad is level, or move the station"
    )


def _is_astray(mission: Mission, allocation: Allocation, start: Point) -> bool:
    airspaces = (Airspace.of(mission), allocation.airspace(mission))
    shared, own = (each.are_free([start.xy])[0] for each in airspaces)
    return start != allocation.joining(start) or bool(shared and not own)
