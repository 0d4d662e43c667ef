"""Keeps vehicles apart without any timing: a height layer each, and a pad at every station.

A vehicle flies only at its layer, and climbs and descends only over its pads. That takes it through
the layers below, so the vehicles of those keep out of the space round its pads.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from uav_mission_planner.airspace.deconfliction import layers as heights
from uav_mission_planner.airspace.deconfliction.pads import Pad, lay_out
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.zones import lasting
from uav_mission_planner.model.mission import XY, Mission, Point, Station, Vehicle, Zone
from uav_mission_planner.model.operator import listed

_MOST_NAMED = 10
_ROUNDING = 1e-6  # m

_Pads = dict[str, dict[str, Pad]]
"""By vehicle and station."""


@dataclass(frozen=True)
class Allocation:
    """The airspace and the ground that are one vehicle's own for the whole mission."""

    layer: float
    """Its cruising height above the origin."""
    pads: Mapping[str, XY]
    """By station id. It cannot land at a station that is left out."""
    keep_out: tuple[Zone, ...] = ()
    """The space round the pads of every vehicle with a higher layer."""
    grounded: bool = False
    """There is no layer for it, or no pad at its start, so it must not fly."""
    why_grounded: str = ""


def allocate(mission: Mission) -> dict[str, Allocation]:
    """Worked out once, on the mission as it starts: a crew cannot have its pads move.

    Raises NoLayerError if there is no layer for a vehicle that starts in the air.
    """
    if not mission.keeps_apart:
        places = {station.id: station.place.xy for station in mission.stations}
        return {
            v.id: Allocation(heights.common_layer(mission, v), places) for v in mission.vehicles
        }
    mission, padless = lasting(mission), set[str]()
    while True:
        candidates = [vehicle for vehicle in mission.vehicles if vehicle.id not in padless]
        layers = heights.assign_layers(mission, candidates)
        pads = _assign_pads(mission, candidates, layers)
        flying = [vehicle for vehicle in candidates if vehicle.id in layers]
        if not (lacking := _without_start(flying, pads)):
            _drop_shut_in(mission, layers, pads)
            # One at a time, because the pads of one may be all that shuts the others in.
            lacking = _without_start(flying, pads)[-1:]
        if not lacking:
            break
        padless.update(lacking)

    allocations, keep_out = {}, _keep_out(mission, layers, pads)
    for vehicle in mission.vehicles:
        places = {station: pad.place for station, pad in pads.get(vehicle.id, {}).items()}
        if vehicle.id in layers:
            allocations[vehicle.id] = Allocation(layers[vehicle.id], places, keep_out[vehicle.id])
        else:
            layerless = heights.no_layer_left(mission.layer_gap)
            why = _no_pad_at(mission, str(vehicle.start)) if vehicle.id in padless else layerless
            allocations[vehicle.id] = Allocation(
                heights.lowest_layer(mission, vehicle), places, (), True, why
            )
    return allocations


def _assign_pads(
    mission: Mission, vehicles: Sequence[Vehicle], layers: Mapping[str, float]
) -> _Pads:
    """First for those that start or end at a station. A grounded one gets a pad to stand on."""
    pads: _Pads = {vehicle.id: {} for vehicle in vehicles}
    taken: list[XY] = []
    starts = {vehicle.start for vehicle in vehicles}
    for station in sorted(mission.stations, key=lambda each: each.id not in starts):
        name = station.id
        users = sorted(
            (v for v in vehicles if v.id in layers or v.start == name),
            key=lambda v: (
                v.id not in layers,
                v.start != name,
                v.end != name,
                isinstance(v.start, str),
            ),
        )
        for vehicle, pad in zip(users, lay_out(mission, station, len(users), taken), strict=False):
            pads[vehicle.id][name] = pad
            taken.append(pad.place)
    return pads


def _without_start(vehicles: Sequence[Vehicle], pads: _Pads) -> list[str]:
    return [v.id for v in vehicles if isinstance(v.start, str) and v.start not in pads[v.id]]


def _keep_out(
    mission: Mission, layers: Mapping[str, float], pads: _Pads
) -> dict[str, tuple[Zone, ...]]:
    above: tuple[Zone, ...] = ()
    keep_out, half_side = {}, mission.safety.horizontal_separation
    for name in sorted(layers, key=lambda each: -layers[each]):
        keep_out[name] = above
        above += tuple(
            Zone(f"the pad of {name} at '{station}'", pad.square(half_side))
            for station, pad in pads[name].items()
        )
    return keep_out


def _drop_shut_in(mission: Mission, layers: Mapping[str, float], pads: _Pads) -> None:
    for name, zones in _keep_out(mission, layers, pads).items():
        airspace = Airspace.of(mission, zones)
        pads[name] = {at: p for at, p in pads[name].items() if not airspace.is_shut_in(p.place)}


def _no_pad_at(mission: Mission, station: str) -> str:
    return (
        f"station '{station}' has too little free ground for a pad each, {mission.pad_spacing:g} m "
        "apart; move it away from zones, the fence and other stations, or lower "
        "horizontal_separation"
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
        start = mission.vehicle_by_id[name].start
        if (
            mission.keeps_apart
            and isinstance(start, Point)
            and _is_astray(mission, allocation, start)
        ):
            text = (
                f"is not kept apart from the others on its first leg; start it at its layer, "
                f"{allocation.layer:g} m, and away from the pads"
            )
            affected[text] = [name]
        for station in mission.stations:
            if station.id not in allocation.pads:
                text = f"cannot land at '{station.id}': {_no_pad_at(mission, station.id)}"
                affected.setdefault(text, []).append(name)
            elif allocation.layer - station.place.alt > mission.safety.max_height + _ROUNDING:
                affected.setdefault(_too_high_over(mission, station), []).append(name)
    return [f"{listed(names, _MOST_NAMED)} {text}" for text, names in affected.items()]


def _too_high_over(mission: Mission, station: Station) -> str:
    return (
        f"would be more than max_height, {mission.safety.max_height:g} m, above the ground at "
        f"'{station.id}', which lies {-station.place.alt:g} m below the origin; heights count from "
        "the origin and follow no terrain, so give that station a mission of its own, with the "
        "origin there"
    )


def _is_astray(mission: Mission, allocation: Allocation, start: Point) -> bool:
    shared, own = (
        Airspace.of(mission, zones).are_free([start.xy])[0] for zones in ((), allocation.keep_out)
    )
    return start.alt != allocation.layer or bool(shared and not own)
