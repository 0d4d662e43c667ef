"""Gives each vehicle a height layer, and a pad at every station."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.model.mission import XY, Mission, Station

STATION_CLEARANCE = 10.0  # m; the least that a layer lies above the highest station
_LAYER_ALLOWANCE = 2.0  # m on top of the vertical separation, for height-keeping error


@dataclass(frozen=True)
class Berth:
    layer: float
    """Its cruising height above the origin."""
    pads: Mapping[str, XY]
    """By station id."""


def assign_berths(mission: Mission) -> dict[str, Berth]:
    """Worked out once, on the mission as it starts: a crew cannot have its pads move."""
    layers = _layers(mission)
    pads = {station.id: _pads(mission, station) for station in mission.stations}
    return {
        vehicle.id: Berth(layers[vehicle.id], {sid: at[vehicle.id] for sid, at in pads.items()})
        for vehicle in mission.vehicles
    }


def _layers(mission: Mission) -> dict[str, float]:
    if mission.idealised:
        return {vehicle.id: vehicle.type.floor for vehicle in mission.vehicles}
    gap = mission.safety.vertical_separation + _LAYER_ALLOWANCE
    lowest = max(station.place.alt for station in mission.stations) + STATION_CLEARANCE
    layers: dict[str, float] = {}
    for vehicle in sorted(mission.vehicles, key=lambda v: mission.ceiling(v.type)):
        ceiling = mission.ceiling(vehicle.type)
        floor = min(max(vehicle.type.floor, lowest), ceiling)
        taken = list(layers.values())
        options = sorted({floor, *(h + gap for h in taken if floor <= h + gap <= ceiling)})
        # When the layers run out, the least crowded one is shared.
        layers[vehicle.id] = min(options, key=lambda h: sum(abs(h - t) < gap - 1e-6 for t in taken))
    return layers


def _pads(mission: Mission, station: Station) -> dict[str, XY]:
    """A hexagonal lattice, filled from the centre, and first by the vehicles that start there."""
    spots = [station.place.xy]
    if not mission.idealised:
        airspace = Airspace.of(mission)
        rings = round(mission.station_radius / mission.pad_spacing)
        lattice = [
            (column + row % 2 / 2, row * math.sqrt(3) / 2)
            for row in range(-rings - 1, rings + 2)
            for column in range(-rings - 1, rings + 2)
        ]
        lattice.sort(key=lambda p: (round(math.hypot(*p), 6), math.atan2(p[1], p[0]) % math.tau))
        around = [
            (station.place.x + x * mission.pad_spacing, station.place.y + y * mission.pad_spacing)
            for x, y in lattice[1:]
            if math.hypot(x, y) <= rings
        ]
        spots += [
            spot
            for spot in around
            if airspace.is_free(spot)
            and (route := airspace.route(station.place.xy, spot))
            and route.length <= 2 * mission.station_radius
        ]
    order = sorted(mission.vehicles, key=lambda vehicle: vehicle.start != station.id)
    return {vehicle.id: spots[index % len(spots)] for index, vehicle in enumerate(order)}


def crowding(mission: Mission, berths: Mapping[str, Berth]) -> list[str]:
    """Warnings about vehicles that had to share a layer or a pad."""
    if mission.idealised:
        return []
    warnings = []
    layers = sorted(berth.layer for berth in berths.values())
    if any(b - a < mission.safety.vertical_separation for a, b in pairwise(layers)):
        warnings.append(
            "there are more vehicles than height layers, so some share one and nothing keeps "
            "them apart; lower a floor, or raise a ceiling or max_height"
        )
    warnings += [
        f"station '{station.id}' has too little free ground for a pad each, so some share one"
        for station in mission.stations
        if len({berth.pads[station.id] for berth in berths.values()}) < len(berths)
    ]
    return warnings
