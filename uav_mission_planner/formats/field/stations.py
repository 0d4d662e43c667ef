"""Keeps the stations that the files give and that can be used, or else guesses one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from uav_mission_planner.airspace.outlines import Geometry, polygons
from uav_mission_planner.airspace.routing import MARGIN, Airspace
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.field.features import Feature
from uav_mission_planner.formats.field.ground import REACH, Ground
from uav_mission_planner.formats.field.limits import Limits, count_within, zone_shape
from uav_mission_planner.formats.field.names import Names
from uav_mission_planner.formats.text_file import Warn
from uav_mission_planner.model.mission import XY

NEAR_THE_WORK = 50_000.0  # m; a home beyond this is a ground station's default, or an old one
_SAME_SITE = 45.0  # m; the pads of one station lie within this
_MOST_STATIONS = 20
# From zones and the fence: room for a row of pads, and then ever less. In metres.
_ROOMS = (50.0, 30.0, 15.0, 2 * MARGIN + 0.5, MARGIN + 0.5)
_STAND_BACK = 30.0  # m from what is observed
_ROUNDING = 0.05  # m


@dataclass(frozen=True)
class Site:
    id: str
    place: XY
    height: float = 0.0
    is_rally: bool = False
    is_guess: bool = False


class StationFinder:
    def __init__(self, ground: Ground, limits: Limits, work: Sequence[XY], warn: Warn) -> None:
        self._ground, self._work, self._warn = ground, work, warn
        self._airspace = Airspace(limits.closed, limits.fence, MARGIN + _ROUNDING)
        inside = (
            shapely.Polygon(limits.fence) if limits.fence else shapely.Point(0, 0).buffer(REACH)
        )
        self._free = inside.difference(shapely.union_all([zone_shape(z) for z in limits.closed]))
        self._names = Names()

    def given(self, features: Sequence[Feature], elevation: float | None) -> list[Site]:
        """Those with batteries come first."""
        sites: list[Site] = []
        for feature in sorted(features, key=lambda each: each.role == "rally"):
            place, is_rally = self._ground.point(feature), feature.role == "rally"
            is_own = bool(feature.name) and feature.name not in (site.id for site in sites)
            if any(math.dist(place, s.place) < (1 if is_own else _SAME_SITE) for s in sites):
                continue
            if fault := self._fault(feature, place, len(sites)):
                self._warn(feature.problem(f"{fault}, so it is not made a station"))
                continue
            name = self._names.unique(feature.name, "rally" if is_rally else "station")
            sites.append(
                Site(name, place, round(feature.height_above(elevation) or 0, 1), is_rally)
            )
        return sites

    def is_free(self, place: XY) -> bool:
        return self._airspace.obstruction(place) is None

    def _fault(self, feature: Feature, place: XY, count: int) -> str | None:
        if count == _MOST_STATIONS:
            return f"comes after the first {_MOST_STATIONS}"
        away = min((math.dist(place, each) for each in self._work), default=0.0)
        if away > NEAR_THE_WORK or math.hypot(*place) > REACH:
            return f"is {max(away, math.hypot(*place)) / 1000:,.0f} km from the other places"
        obstruction = self._airspace.obstruction(place)
        return f"is {obstruction}" if obstruction else None

    def guess(self, areas: Geometry, source: str) -> Site:
        """Near the middle of the work, and if there is room, not in an area or under a target."""
        middle = shapely.Point(np.mean(self._work, axis=0) if self._work else (0, 0))
        open_air = polygons(self._free.buffer(-MARGIN, join_style="mitre"))
        # From where most can be reached.
        open_air.sort(key=lambda part: -count_within(part, self._work))
        nearest = sorted(self._work, key=lambda each: math.dist(each, middle.coords[0]))[:200]
        watched = shapely.union_all([areas, *shapely.points(np.reshape(nearest, (-1, 2)))])
        watched = watched.buffer(_STAND_BACK, quad_segs=2)
        for part in open_air:
            for room in _ROOMS:
                region = part.buffer(MARGIN - room, join_style="mitre")
                for choice in (region.difference(watched), region):
                    if not choice.is_empty:
                        place = shapely.shortest_line(choice, middle).coords[0]
                        if self._airspace.obstruction(place) is None:
                            return Site(self._names.unique("base", ""), place, is_guess=True)
        raise InputError.about(
            source,
            f"no place is {MARGIN:g} m clear of the no-fly zones and the fence, so there is no "
            "room for a station; widen the fence, or leave a zone out",
        )
