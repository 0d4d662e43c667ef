"""What an elevation model among the imported files changes in a starter mission."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.formats.errors import InputError, quoted
from uav_mission_planner.formats.field.stations import Site
from uav_mission_planner.formats.field.zone_ground import ZoneGround
from uav_mission_planner.formats.site import STEEPEST_STATION, level_places
from uav_mission_planner.model.mission import XY, Origin
from uav_mission_planner.model.terrain import LEVEL_GROUND

if TYPE_CHECKING:
    from uav_mission_planner.formats.elevation.model import ElevationModel

_MARGIN = 2000.0  # m
_FURTHEST = 20_000.0  # m from the origin; the guessed fleet gets no further


class StarterGround:
    def __init__(
        self, model: "ElevationModel", origin: Origin, places: Sequence[XY], source: str
    ) -> None:
        self._model, self._source = model, source
        near = np.array([(0.0, 0.0), *(p for p in places if math.hypot(*p) < _FURTHEST)])
        west, south = (near.min(axis=0) - _MARGIN).tolist()
        east, north = (near.max(axis=0) + _MARGIN).tolist()
        self.elevation = round(model.height_at((0.0, 0.0)), 2)
        terrain = None
        if not math.isnan(self.elevation):
            terrain = model.terrain((west, south, east, north), self.elevation)
        if terrain is None:
            lat, lon = Frame(origin).to_global(0, 0)
            fault = "has a void" if model.holds((0.0, 0.0)) else "has no tile"
            raise InputError.about(
                source,
                f"the elevation model {fault} at {lat:.5f}, {lon:.5f}, where the other files are; "
                f"it covers {model.extent()}, so give one that has heights there",
            )
        self._terrain, self.zones = terrain, ZoneGround(terrain, self.elevation)

    def elevation_at(self, place: XY) -> float | None:
        return None if math.isnan(height := self._model.height_at(place)) else height

    def standing(
        self, sites: Sequence[Site], is_free: Callable[[XY], bool], warn: Callable[[str], None]
    ) -> Iterator[Site]:
        """Each on ground that it can be landed on. A rally point that has none is left out."""
        for site in sites:
            slope, name = self._terrain.slope(site.place), quoted(site.id)
            if slope <= (LEVEL_GROUND if site.is_guess else STEEPEST_STATION):
                yield replace(site, height=0.0)
                continue
            fault = f"{name} is on {'unknown' if math.isinf(slope) else 'steep'} ground"
            level = next(filter(is_free, level_places(self._terrain, site.place)), None)
            if level is not None and not site.is_rally:
                if not site.is_guess:
                    warn(f"{fault}, and is moved {math.dist(level, site.place):.0f} m to level")
                yield replace(site, place=level, height=0.0, is_guess=True)
            elif slope <= STEEPEST_STATION:
                yield replace(site, height=0.0)
            elif site is sites[0]:
                remedy = "add a file with a `station` where you will take off"
                raise InputError.about(self._source, f"{fault}, with none level near it; {remedy}")
            else:
                warn(f"{fault}, so it is not made a station")
