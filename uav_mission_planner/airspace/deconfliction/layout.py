"""Fits a fleet into the sky and onto the ground: its layers, their sectors, and the pads."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
import shapely

from uav_mission_planner.airspace.deconfliction import layers as heights
from uav_mission_planner.airspace.deconfliction import sectors
from uav_mission_planner.airspace.deconfliction.pads import Pad, Wish, fan_out, lay_out
from uav_mission_planner.airspace.deconfliction.sectors import Sector, Work
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.terrain.surface import FlightSurface
from uav_mission_planner.model.mission import XY, Mission, Point, Station, Vehicle, Zone

_WORTH_SHARING = 0.6  # of the work that the lowest layer is open over; a part of a layer is better


@dataclass
class Layout:
    """All by vehicle. One that has no layer is grounded."""

    mission: Mission
    layers: dict[str, float]
    pads: dict[str, dict[str, Pad]] = field(default_factory=dict)
    """And by station."""
    sectors: dict[str, Sector] = field(default_factory=dict)
    """Of those who share a layer."""
    padless: set[str] = field(default_factory=set)
    too_steep: set[str] = field(default_factory=set)

    def members(self, layer: float) -> list[Vehicle]:
        return [v for v in self.mission.vehicles if self.layers.get(v.id) == layer]

    def surface(self, name: str) -> FlightSurface | None:
        return surface_of(self.mission, name, self.layers[name], self.layers.values())

    def keep_out(self, name: str) -> tuple[Zone, ...]:
        """The space round the pads of higher layers, in its sector or near it."""
        half_side = self.mission.safety.horizontal_separation
        above = (other for other in self.layers if self.layers[other] > self.layers[name])
        zones = tuple(
            Zone(f"the pad of {other} at '{station}'", pad.square(half_side))
            for other in sorted(above, key=lambda each: -self.layers[each])
            for station, pad in self.pads[other].items()
        )
        if name not in self.sectors:
            return zones
        sector = shapely.Polygon(self.sectors[name])
        return tuple(z for z in zones if sector.distance(shapely.Polygon(z.outline)) < half_side)


def surface_of(
    mission: Mission, name: str, layer: float, others: Iterable[float] = ()
) -> FlightSurface | None:
    if mission.terrain is None:
        return None
    ceiling = mission.ceiling(mission.vehicle_by_id[name].type)
    return FlightSurface.of(mission, layer, sum(other < layer for other in {*others}), ceiling)


def lay_out_fleet(mission: Mission) -> Layout:
    """Layers are shared, and pads fanned out, only if that lets more vehicles fly."""
    alone = _without_those_lacking(mission, partial(heights.assign_layers, mission))
    if len(alone.layers) in (0, len(mission.vehicles)):
        return alone
    shared = _sharing(mission, heights.assign_layers(mission, mission.vehicles))
    return shared if len(shared.layers) > len(alone.layers) else alone


def _sharing(mission: Mission, own: Mapping[str, float]) -> Layout:
    work, unsuited = Work.of(mission), set[tuple[str, float]]()

    @cache
    def open_share(surface: FlightSurface) -> float:
        return float(_where_open(work, surface).weights.sum())

    def suits(vehicle: Vehicle, layer: float) -> bool:
        if surface := surface_of(mission, vehicle.id, layer, own.values()):
            lowest = surface_of(mission, vehicle.id, heights.lowest_layer(mission, vehicle))
            assert lowest is not None
            if open_share(surface) < _WORTH_SHARING * open_share(lowest):
                return False
            if not surface.is_open(_home(mission, vehicle).place.xy):
                return False
        return (vehicle.id, layer) not in unsuited

    def tries_another(name: str, layer: float) -> bool:
        unsuited.add((name, layer))
        return any(suits(mission.vehicle_by_id[name], other) for other in own.values())

    def layers_for(vehicles: Sequence[Vehicle]) -> dict[str, float]:
        return heights.share_out(mission, vehicles, own, suits)

    return _without_those_lacking(mission, layers_for, tries_another, may_fan=True)


def _without_those_lacking(
    mission: Mission,
    layers_for: Callable[[Sequence[Vehicle]], dict[str, float]],
    tries_another: Callable[[str, float], bool] = lambda name, layer: False,
    *,
    may_fan: bool = False,
) -> Layout:
    """Again and again, until every vehicle that has a layer has a pad at its start too."""
    padless, too_steep = set[str](), set[str]()
    while True:
        candidates = [vehicle for vehicle in mission.vehicles if vehicle.id not in padless]
        layout = Layout(mission, layers_for(candidates), padless=padless, too_steep=too_steep)
        flying = [vehicle for vehicle in candidates if vehicle.id in layout.layers]
        _assign_pads(layout, candidates, may_fan=may_fan)
        if lacking := _without_start(layout, flying):
            padless.update(lacking)
            continue
        _divide_layers(layout)
        closed = _drop_closed(layout)
        _drop_shut_in(layout)
        # One at a time, because the pads of one may be all that shuts the others in.
        if (name := next(reversed(_without_start(layout, flying)), None)) is None:
            return layout
        if not tries_another(name, layout.layers[name]):
            padless.add(name)
            too_steep.update({name} & closed)


def _home(mission: Mission, vehicle: Vehicle) -> Station:
    if isinstance(start := vehicle.start, str):
        return mission.station_by_id[start]
    nearest = min(mission.stations, key=lambda each: math.dist(each.place.xy, start.xy))
    return mission.station_by_id[vehicle.end] if vehicle.end else nearest


def _assign_pads(layout: Layout, vehicles: Sequence[Vehicle], *, may_fan: bool) -> None:
    """For those that start or end at a station, and one for each layer that has none of them.

    A grounded vehicle gets a pad to stand on.
    """
    mission, layers, taken = layout.mission, layout.layers, list[XY]()
    layout.pads = {vehicle.id: {} for vehicle in vehicles}
    starts = {vehicle.start for vehicle in vehicles}
    for station in sorted(mission.stations, key=lambda each: each.id not in starts):
        name = station.id
        own = {v.id for v in vehicles if name in (_home(mission, v).id, v.end)}
        served = Counter(layers[each] for each in own if each in layers)
        visitors = {layers[v.id]: v.id for v in reversed(vehicles) if v.id in layers}
        own |= {visitor for layer, visitor in visitors.items() if layer not in served}
        users = sorted(
            (v for v in vehicles if v.id in own and (v.id in layers or v.start == name)),
            key=lambda v: (
                v.id not in layers,
                v.start != name,
                v.end != name,
                isinstance(v.start, str),
            ),
        )
        pads: Sequence[Pad | None] = lay_out(mission, station, len(users), taken)
        if max(served.values(), default=0) > 1 or (may_fan and len(pads) < len(own & {*layers})):
            pads = fan_out(mission, station, _wishes(layout, station, users), taken)
        for vehicle, pad in zip(users, pads, strict=False):
            if pad:
                layout.pads[vehicle.id][name] = pad
                taken.append(pad.place)


def _wishes(layout: Layout, station: Station, users: Sequence[Vehicle]) -> list[Wish]:
    """Those of one layer face equal shares of the work that is nearest to the station."""
    mission, centre = layout.mission, station.place.xy
    homes = np.array([centre, *(_home(mission, v).place.xy for v in mission.vehicles)])
    work = Work.of(mission)
    work = work.where(np.hypot(*(work.places[:, None] - homes).T).argmin(axis=0) == 0)
    work = work.with_more_round([centre], 1.0)
    bearings = np.arctan2(*(work.places - centre).T[::-1])
    order, ranks = np.argsort(bearings), sorted({*layout.layers.values()})
    reached = np.cumsum(work.weights[order]) / work.weights.sum()
    wishes = []
    for vehicle in users:
        if (layer := layout.layers.get(vehicle.id)) is None:
            wishes.append(Wish(-math.inf, 0.0, lambda place: True))
            continue
        peers = [each for each in users if layout.layers.get(each.id) == layer]
        share = (peers.index(vehicle) + sectors.phase_of(ranks.index(layer))) / len(peers)
        bearing = float(bearings[order[np.searchsorted(reached, share)]])
        for n, peer in enumerate(peers):
            # Its sector has to hold its start too, so it faces that, and the others face away.
            if isinstance(start := peer.start, Point):
                bearing = math.atan2(start.y - centre[1], start.x - centre[0])
                bearing += math.tau * (peers.index(vehicle) - n) / len(peers)
        surface = layout.surface(vehicle.id)
        wishes.append(Wish(layer, bearing, surface.is_open if surface else lambda place: True))
    return wishes


def _divide_layers(layout: Layout) -> None:
    """A pad then goes to whoever has the sector that it lies in, unless that has one there."""
    mission, work = layout.mission, Work.of(layout.mission)
    for rank, layer in enumerate(sorted({*layout.layers.values()})):
        if len(members := layout.members(layer)) == 1:
            continue
        # Those in the air are the last to lose a place, if the cuts cannot keep all.
        members.sort(key=lambda vehicle: isinstance(vehicle.start, str))
        needed = {v.id: own for v in members if (own := _needed_by(mission, v, layout.pads[v.id]))}
        own_work = _where_open(work, layout.surface(members[0].id))
        divided = sectors.divide(mission, needed, own_work, rank)
        layout.sectors |= divided
        laid = [(v.id, at, pad) for v in members for at, pad in layout.pads[v.id].items()]
        layout.pads |= {v.id: {} for v in members}
        for is_first_turn in (True, False):
            for owner, station, pad in laid:
                for name in {owner} & divided.keys() if is_first_turn else divided:
                    if sectors.holds(divided[name], pad.place):
                        layout.pads[name].setdefault(station, pad)


def _needed_by(mission: Mission, vehicle: Vehicle, pads: Mapping[str, Pad]) -> list[XY]:
    stations = dict.fromkeys((_home(mission, vehicle).id, vehicle.end or ""))
    aloft = [vehicle.start.xy] if isinstance(vehicle.start, Point) else []
    return [*(pads[each].place for each in stations if each in pads), *aloft]


def _where_open(work: Work, surface: FlightSurface | None) -> Work:
    if surface is None:
        return work
    return work.where(np.array([surface.is_open((x, y)) for x, y in work.places.tolist()], bool))


def _drop_closed(layout: Layout) -> set[str]:
    """The pads over which a vehicle's layer is closed. Returns those who lose their start."""
    closed = set()
    for name in layout.layers:
        if surface := layout.surface(name):
            start, before = layout.mission.vehicle_by_id[name].start, layout.pads[name]
            layout.pads[name] = {at: p for at, p in before.items() if surface.is_open(p.place)}
            if start in before and start not in layout.pads[name]:
                closed.add(name)
    return closed


def _drop_shut_in(layout: Layout) -> None:
    for name, keep_out in [(name, layout.keep_out(name)) for name in layout.layers]:
        airspace = Airspace.of(layout.mission, keep_out, layout.sectors.get(name))
        own = layout.pads[name].items()
        layout.pads[name] = {at: pad for at, pad in own if not airspace.is_shut_in(pad.place)}


def _without_start(layout: Layout, vehicles: Sequence[Vehicle]) -> list[str]:
    """One that starts in the air cannot be grounded, so those who crowd it out are."""
    lacking = [
        v.id for v in vehicles if isinstance(v.start, str) and v.start not in layout.pads[v.id]
    ]
    for aloft in (v for v in vehicles if isinstance(v.start, Point) and not layout.pads[v.id]):
        others = layout.members(layout.layers[aloft.id])
        lacking += [v.id for v in others if isinstance(v.start, str)][-1:]
    return lacking
