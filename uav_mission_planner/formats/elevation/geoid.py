"""How far sea level lies above the WGS 84 ellipsoid, by EGM96."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyproj
from pyproj.datadir import get_user_data_dir  # type: ignore[attr-defined]

from uav_mission_planner.airspace.arrays import Floats

Geoid = Callable[[Floats, Floats], Floats]
"""From latitudes and longitudes."""

_NAMES = ("us_nga_egm96_15.tif", "egm96_15.gtx")
# pyproj's wheels look only in their own folder, which has no grids.
SYSTEM_FOLDERS = ("/usr/share/proj", "/usr/local/share/proj")


def installed_geoid() -> Geoid | None:
    listed = (os.environ.get("PROJ_DATA", ""), pyproj.datadir.get_data_dir())
    folders = (*os.pathsep.join(listed).split(os.pathsep), get_user_data_dir())
    for path in (Path(f, name) for f in (*folders, *SYSTEM_FOLDERS) if f for name in _NAMES):
        try:
            shift = (
                pyproj.Transformer.from_pipeline(
                    f'+proj=vgridshift +grids="{path.absolute()}" +multiplier=1'
                )
                if path.is_file()
                else None
            )
        except (OSError, pyproj.exceptions.ProjError):
            continue
        if shift:
            return _geoid(shift)
    return None


def _geoid(shift: pyproj.Transformer) -> Geoid:
    def heights(lats: Floats, lons: Floats) -> Floats:
        return np.array(shift.transform(lons.tolist(), lats.tolist(), [0.0] * len(lats))[2])

    return heights
