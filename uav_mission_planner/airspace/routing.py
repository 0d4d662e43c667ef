"""Shortest legs that stay inside the fence and clear of no-fly zones."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Counts, Floats
from uav_mission_planner.airspace.free_space import Fence, FreeSpace, Zones
from uav_mission_planner.airspace.visibility import Views, VisibilityGraph
from uav_mission_planner.model.mission import XY, Mission, Zone
from uav_mission_planner.vehicle.performance import Kinematics

MARGIN = 5.0  # m kept from zones and the fence: autopilots cut corners, and GNSS wanders
_IDEALISED_MARGIN = 0.01
_AIRSPACES_REMEMBERED = 256  # each layer has its own
_WAYS_OUT_REMEMBERED = 64  # each keeps its airspace alive


class Route(NamedTuple):
    length: float
    via: tuple[XY, ...]


class Airspace:
    """Where a vehicle may fly. Any thread may use it."""

    def __init__(
        self,
        zones: Sequence[Zone],
        fence: Sequence[XY] | None,
        margin: float,
        keep_out: Zones = (),
        sector: Fence = None,
    ) -> None:
        self.is_open_sky = not (zones or keep_out or sector) and fence is None
        self._margin, self._keep_out = margin, keep_out
        outline = tuple(fence) if fence else None
        self._space = FreeSpace(tuple(zones), outline, margin, keep_out, sector)

    @staticmethod
    def of(mission: Mission, keep_out: Zones = (), sector: Fence = None) -> "Airspace":
        """What all vehicles share; or what one has of it, in its `sector` less its `keep_out`."""
        margin = _IDEALISED_MARGIN if mission.idealised else MARGIN
        return _shared(mission.no_fly, mission.fence, margin, keep_out, sector)

    @cached_property
    def graph(self) -> VisibilityGraph:
        return VisibilityGraph(*(([], []) if self.is_open_sky else self._space.outlines()))

    def is_free(self, place: XY) -> bool:
        return self.is_open_sky or self.graph.contains(place)

    def are_free(self, places: Sequence[XY] | Floats) -> NDArray[np.bool_]:
        if self.is_open_sky:
            return np.ones(len(places), dtype=bool)
        return np.asarray(self._space.contains(_as_array(places)))

    def is_forbidden(self, place: XY) -> bool:
        """Whether `place` is in a zone or outside the fence, and not just within their margin."""
        return not self.is_free(place) and self._space.forbids(place)

    def distance_out(self, start: XY, end: XY) -> float:
        return self._space.distance_out(start, end)

    def way_out(self, place: XY) -> XY:
        """Where a vehicle at `place` gets into free space; `place` itself if it is, or none is."""
        stays = self.is_free(place) or self._space.is_empty
        return place if stays else _way_out(self._space, place)

    def ways_out(self, place: XY, most: int) -> Iterator[XY]:
        """For a vehicle that cannot take every one. Those that pads shut in come last."""
        if self._space.is_empty:
            return
        nearest = self.way_out(place)
        yield self._way_past_the_pads(place, nearest) or nearest
        yield from (each for each in self._space.ways_out(place, most) if not self.is_shut_in(each))
        yield nearest

    def edge_near(self, place: XY, inset: float) -> Any:
        """The nearest ring that runs `inset` inside the edge of free space, if there is one."""
        return self._space.edge_near(place, inset)

    def is_shut_in(self, place: XY) -> bool:
        """Whether other vehicles' pads leave no way from `place` into the open."""
        return bool(self._keep_out) and self._space.is_shut_in(place)

    def obstruction(self, place: XY) -> str | None:
        """Why nothing may fly to `place`, if so."""
        if self.are_free([place])[0]:
            return None
        near = f", or within its {self._margin:g} m margin" if self._margin >= 1 else ""
        zone = self._space.zone_at(place)
        if zone is None and self._space.is_beyond_the_sector(place):
            return "outside its sector"
        if zone is None:
            return f"outside the fence{near}"
        if zone in self._keep_out:
            return f"too near {zone.id}"
        return f"inside the no-fly zone '{zone.id}'{near}"

    def is_clear(self, start: XY, end: XY) -> bool:
        """Whether the straight leg stays in free space."""
        return self.is_open_sky or self._space.covers(start, end)

    def nearest_within(self, centre: XY, radius: float, start: XY) -> XY | None:
        """The free place nearest to `start` that is within `radius` of `centre`."""
        away = math.dist(start, centre)
        share = min(1.0, radius / away) if away else 0.0
        direct = (
            centre[0] + (start[0] - centre[0]) * share,
            centre[1] + (start[1] - centre[1]) * share,
        )
        if self.is_free(direct):
            return start if share == 1.0 else direct
        return self._space.nearest_within(centre, radius, start)

    def route(self, start: XY, end: XY) -> Route | None:
        """The way from `start` to `end`. From outside free space it leaves by the nearest edge.

        If pads shut that edge in, it leaves by the nearest that is open, which no table does.
        """
        if self.is_open_sky or start == end:
            return Route(math.dist(start, end), ())
        if self._space.is_empty:
            return None
        graph = self.graph
        a = start if graph.contains(start) else _way_out(self._space, start)
        b = end if graph.contains(end) else _way_out(self._space, end)
        via = graph.path(a, b)
        if via is None and a != start and (beyond := self._way_past_the_pads(start, a)):
            a, via = beyond, graph.path(beyond, b)
        if via is None:
            return None
        if a != start:
            via.insert(0, a)
        if b != end:
            via.append(b)
        if not via:
            return Route(math.dist(start, end), ())
        return Route(sum(map(math.dist, (start, *via), (*via, end))), tuple(via))

    def views(self, places: Sequence[XY] | Floats, *, only_free: bool = False) -> Views:
        """For `graph.table`. With `only_free`, a place outside free space gets no routes."""
        given = _as_array(places)
        free = given.copy()
        outside = np.flatnonzero(~self.are_free(given))
        if only_free or self._space.is_empty:
            free[outside] = np.nan
        else:
            for index in outside:
                free[index] = _way_out(self._space, tuple(given[index].tolist()))
        return self.graph.views(given, free)

    def table(self, starts: Sequence[XY], ends: Sequence[XY]) -> tuple[Floats, Counts]:
        """Length and number of corners of `route` for every pair; infinite where there is none."""
        a = self.views(starts)
        length, _, corners = self.graph.table(
            a, a if ends is starts else self.views(ends), Kinematics(1.0, 1.0)
        )
        same = (a.given[:, None] == _as_array(ends)).all(axis=2)
        length[same] = 0.0
        return length, corners

    def _way_past_the_pads(self, start: XY, nearest_exit: XY) -> XY | None:
        return _way_into_the_open(self._space, start) if self.is_shut_in(nearest_exit) else None


@cache
def warm_up() -> None:
    """Compiles the kernel, or loads it."""
    airspace, ends = Airspace([Zone("any", ((0, 0),), 1)], None, MARGIN), [(-9.0, 0.0), (9.0, 0.0)]
    airspace.route(*ends)
    airspace.table(ends, ends)
    airspace.graph.survey(airspace.views(ends))


@lru_cache(maxsize=_AIRSPACES_REMEMBERED)
def _shared(zones: Zones, fence: Fence, margin: float, keep_out: Zones, sector: Fence) -> Airspace:
    return Airspace(zones, fence, margin, keep_out, sector)


@lru_cache(maxsize=_WAYS_OUT_REMEMBERED)
def _way_out(space: FreeSpace, place: XY) -> XY:
    return space.way_out(place)


@lru_cache(maxsize=_WAYS_OUT_REMEMBERED)
def _way_into_the_open(space: FreeSpace, place: XY) -> XY | None:
    return space.way_into_the_open(place)


def _as_array(places: Sequence[XY] | Floats) -> Floats:
    return np.array(places, dtype=float).reshape(-1, 2)
