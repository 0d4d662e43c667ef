"""One vehicle's legs over terrain: straight up or down to its layer, along that, and off it."""

import math
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Counts, Floats
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.terrain.surface import FlightSurface, Grids
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.mission import XY, Point
from uav_mission_planner.model.terrain import Terrain
from uav_mission_planner.vehicle.performance import Kinematics

_NODES = 3000
_LEAST_SPACING = 30.0  # m
_NEAR = 3.5  # spacings; between places any further apart, the lattice alone is good enough
_FEW_PAIRS = 20_000  # in a table; all of these count as near
_WAYS_OUT_TRIED = 400
_REMEMBERED = 64


class Rates(NamedTuple):
    """What a leg along a layer costs. Floats only, for the kernels."""

    speed: float
    top_airspeed: float
    wind_east: float
    wind_north: float
    headway: float
    climb_rate: float
    sink_rate: float
    climb_surplus: float
    """Seconds for each metre of climb. Planners count charge as time, so a climb gets more."""
    waypoint_loss: float

    @classmethod
    def of(cls, level: Kinematics, climb_rate: float, sink_rate: float, surplus: float) -> "Rates":
        air = (level.speed, level.top_airspeed, level.wind_east, level.wind_north, level.headway)
        loss = dynamics.WAYPOINT_LOSS * level.speed / level.acceleration
        return cls(*map(float, (*air, climb_rate, sink_rate, surplus, loss)))

    def vertical_time(self, rise: Any) -> Any:
        return np.maximum(rise * (1 / self.climb_rate + self.climb_surplus), -rise / self.sink_rate)

    def shift_time(self, rise: Any) -> Any:
        """From rest to rest."""
        return self.vertical_time(rise) + dynamics.SETTLE_TIME * (rise != 0)


class World(NamedTuple):
    """All that `route_kernel` needs."""

    grids: Grids
    rates: Rates
    spacing: float
    columns: int
    nodes: Floats
    edges: Floats
    """[node, direction]; NaN until a search needs one. Threads would write the same there."""
    walls: Floats
    boxes: Floats
    corners: Floats
    cost: Floats
    before: Counts


class TerrainRoutes:
    """Times leave out the start and the stop, which `Kinematics.stop_and_go` has."""

    def __init__(self, surface: FlightSurface, airspace: Airspace, rates: Rates) -> None:
        # Imported here because Numba is slow to load.
        from uav_mission_planner.airspace.terrain import profile_kernel, route_kernel

        self._profiles, self._routes = profile_kernel, route_kernel
        self._surface, self._airspace, self.rates = surface, airspace, rates
        self.leg = lru_cache(maxsize=4096)(self._leg)
        self._remembered: tuple[bytes, Floats] | None = None
        """The last table among one set of places, as a re-plan mostly has the same."""

    @staticmethod
    @lru_cache(maxsize=_REMEMBERED)
    def of(surface: FlightSurface, airspace: Airspace, rates: Rates) -> "TerrainRoutes":
        return TerrainRoutes(surface, airspace, rates)

    @cached_property
    def _world(self) -> World:
        lattice, graph = _lattice(self._surface, self.rates), self._airspace.graph.arrays
        return World._make((self._surface.grids, self.rates, *lattice, *graph))

    def _leg(self, start: Point, end: Point) -> tuple[float, tuple[XY, ...]]:
        a, b = self.way_out(start), self.way_out(end)
        if a is None or b is None:
            return math.inf, ()
        corners, time = self._routes.route(self._world, _plain(a), _plain(b))
        if math.isinf(time):
            return math.inf, ()
        via = [a.xy] * (a.xy != start.xy) + [
            (x, y) for x, y, _ in corners[: -(b.xy == end.xy) or None]
        ]
        return self.time_along(start, via, end), tuple(via)

    def time_along(self, start: Point, via: Sequence[XY], end: Point) -> float:
        """Infinite if the layer is closed on the way."""
        corners, rates = self._corners(start, via, end), self.rates
        along = sum(self._straight_time(a, b) for a, b in pairwise(corners)) - rates.waypoint_loss
        rises = (corners[0].alt - start.alt, end.alt - corners[-1].alt)
        return float(along + sum(rates.shift_time(rise) for rise in rises if rise))

    def waypoints(self, start: Point, via: Sequence[XY], end: Point) -> list[Point]:
        """Those between `start` and `end`. Raises ValueError if the layer is closed on the way."""
        corners = self._corners(start, via, end)
        found = corners[:1]
        for a, b in pairwise(corners):
            between = self._profiles.waypoints_between(self._surface.grids, _plain(a), _plain(b))
            if between is None:
                raise ValueError(f"the layer is closed between {a.xy} and {b.xy}")
            found += [*(Point(*each) for each in between), b]
        return found[found[0] == start : len(found) - (found[-1] == end)]

    def way_out(self, place: Point) -> Point | None:
        """Where it gets onto its layer in free space, by a straight way over open ground."""
        joined, airspace = self._surface.joining(place), self._airspace
        if math.isnan(joined.alt):
            return None
        if airspace.is_free(place.xy):
            return joined
        ways = (self._surface.on(xy) for xy in airspace.ways_out(place.xy, _WAYS_OUT_TRIED))
        return next((at for at in ways if self._straight_time(joined, at) < math.inf), None)

    def where_open(self, places: Floats) -> Floats:
        """The layer's height at each place; NaN where it is closed, or not in free space."""
        heights: Floats = self._profiles.where_open(
            self._surface.grids, np.array(places, float, order="C")
        )
        heights[~self._airspace.are_free(places)] = math.nan
        return heights

    def table(self, starts: Floats, ends: Floats) -> Floats:
        """Between rows of x, y and height. No `leg` is slower."""
        key = starts.tobytes() if starts is ends else None
        if (known := self._remembered) and known[0] == key:
            return np.array(known[1])
        (a, out), (b, into) = self._joined(starts, 1), self._joined(ends, -1)
        near = math.inf if len(a) * len(b) <= _FEW_PAIRS else _NEAR * self._world.spacing
        is_forward = len(a) <= len(b)
        sources, others = (a, b) if is_forward else (b, a)
        times = np.empty((len(sources), len(others)))
        self._routes.table(self._world, sources, others, is_forward, near, times)
        times = times if is_forward else times.T
        times += out[:, None] - self.rates.waypoint_loss
        times += into
        if key is not None:
            self._remembered = (key, times.copy())
        return times

    def _joined(self, places: Floats, sense: int) -> tuple[Floats, Floats]:
        """Each one's `way_out`, and the time to that; or from it, if `sense` is -1."""
        is_plain = (
            np.abs(self.where_open(places[:, :2]) - places[:, 2]) < self._surface.grids.tolerance
        )
        joined, times = np.where(is_plain[:, None], places, math.nan), np.zeros(len(places))
        for n in np.flatnonzero(~is_plain & ~np.isnan(places[:, 2])):
            if free := self.way_out(place := Point(*places[n].tolist())):
                over = self._surface.joining(place)
                joined[n] = free
                times[n] = self.rates.shift_time(sense * (over.alt - place.alt))
                times[n] += free != over and self._straight_time(*(over, free)[::sense])
        return joined, times

    def _corners(self, start: Point, via: Sequence[XY], end: Point) -> list[Point]:
        surface = self._surface
        return [surface.joining(start), *map(surface.on, via), surface.joining(end)]

    def _straight_time(self, a: Point, b: Point) -> float:
        grids = self._surface.grids
        return float(self._profiles.time_between(grids, self.rates, _plain(a), _plain(b)))


def _plain(place: Point) -> tuple[float, float, float]:
    return float(place.x), float(place.y), float(place.alt)


@lru_cache(maxsize=_REMEMBERED // 2)
def _lattice(surface: FlightSurface, rates: Rates) -> tuple[float, int, Floats, Floats]:
    from uav_mission_planner.airspace.terrain.route_kernel import STEPS, lattice

    west, south, east, north = surface.terrain.bounds
    spacing = max(_LEAST_SPACING, math.sqrt((east - west) * (north - south) / _NODES))
    columns, rows = (max(1, int(side / spacing)) for side in (east - west, north - south))
    nodes = lattice(surface.grids, spacing, columns, rows)
    return spacing, columns, nodes, np.full((len(nodes), len(STEPS)), math.nan)


@cache
def warm_up() -> None:
    """Compiles the kernels, or loads them."""
    flat = np.zeros((20, 20), np.int16)
    surface = FlightSurface(Terrain(0.0, 0.0, 6.0, flat, flat), 40.0, 0, 12.0, 2.0, 120.0)
    routes = TerrainRoutes(surface, Airspace((), None, 0.0), Rates.of(Kinematics(1, 1), 1, 1, 0))
    a, b = surface.on((30.0, 30.0)), surface.on((60.0, 60.0))
    routes.waypoints(a, routes.leg(a, b)[1], b)
    routes.table(np.array([a]), np.array([b]))
