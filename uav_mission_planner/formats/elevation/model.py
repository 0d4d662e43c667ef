"""An elevation model, as the mission asks about it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.formats.elevation.geoid import Geoid, installed_geoid
from uav_mission_planner.formats.elevation.gridding import Grid, Gridding
from uav_mission_planner.formats.elevation.mosaic import Box, Mosaic, mosaics_of
from uav_mission_planner.formats.elevation.tiles import frugal_gdal, tiles_in
from uav_mission_planner.formats.errors import Complaint
from uav_mission_planner.formats.text_file import log_warning
from uav_mission_planner.model.mission import XY, Origin
from uav_mission_planner.model.terrain import Terrain

_NO_COAST = 100.0  # m; where no other ground is lower, a height of 0 is not the sea


class ElevationModel:
    def __init__(
        self, mosaics: Sequence[Mosaic], frame: Frame, geoid: Geoid | None, is_above_sea_level: bool
    ) -> None:
        self._mosaics, self._frame, self._geoid = mosaics, frame, geoid
        self.is_above_sea_level = is_above_sea_level

    def height_at(self, place: XY) -> float:
        """NaN where it is unknown."""
        heights = (mosaic.height_at(place) for mosaic in self._mosaics)
        height = next((each for each in heights if not math.isnan(each)), math.nan)
        if math.isnan(height):
            # On a seam, or beside a void: the grid will tell the two apart.
            height = float(np.fmax.reduce([m.nearest(np.array([place]))[0] for m in self._mosaics]))
        if self._geoid:
            height -= float(self._geoid(*np.array([self._frame.to_global(*place)]).T)[0])
        return height

    def holds(self, place: XY) -> bool:
        """Whether a tile lies there, with or without a height."""
        return any(mosaic.holds(place) for mosaic in self._mosaics)

    def extent(self) -> str:
        lats, lons = np.hstack([each.to_degrees(each.outline()) for each in self._mosaics])
        lons = lons[0] + (lons - lons[0] + 180) % 360 - 180
        west, east = ((each + 180) % 360 - 180 for each in (lons.min(), lons.max()))
        return f"lat {lats.min():.4f} to {lats.max():.4f} and lon {west:.4f} to {east:.4f}"

    def terrain(self, box: Box, level: float) -> Terrain | None:
        """With its heights above `level`; None if no tile reaches into `box`."""
        edges = np.vstack([each.to_local(each.outline(box)) for each in self._mosaics])
        if not len(edges):
            return None
        west, south = np.maximum(edges.min(axis=0), box[:2]).tolist()
        east, north = np.minimum(edges.max(axis=0), box[2:]).tolist()
        if west >= east or south >= north:
            return None
        grid = Grid.over((west, south, east, north))
        gridding = Gridding(self._mosaics, grid, level, self._geoid)
        high, low = gridding.bounds()
        lone = [each for each in gridding.with_lone_zeros(_NO_COAST) if each.height_at((0, 0)) != 0]
        for mosaic in lone:
            mosaic.zero_is_void = True
            text = "has heights of exactly 0 far below all its others, which are taken as voids"
            log_warning(Complaint(str(mosaic.first.path), None, "", text))
        if lone:
            del high, low
            high, low = gridding.bounds()
        return Terrain(*grid[:3], high, low, is_above_sea_level=self.is_above_sea_level)


@contextmanager
def opened_model(
    paths: Sequence[Path], origin: Origin, datum: str, unit: str | None
) -> Iterator[ElevationModel]:
    frame, geoid = Frame(origin), installed_geoid() if datum == "ellipsoid" else None
    with frugal_gdal():
        mosaics = mosaics_of([tile for path in paths for tile in tiles_in(path, unit)], frame)
        try:
            yield ElevationModel(mosaics, frame, geoid, datum == "geoid" or geoid is not None)
        finally:
            for mosaic in mosaics:
                mosaic.close()
