"""How far sea level lies above the WGS 84 ellipsoid, by EGM96."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyproj
from pyproj.datadir import get_user_data_dir  # type: ignore[attr-defined]

from uav_mission_planner.airspace.arrays import Floats

Geoid = Callable[[Floats, Floats], Floats]
"""From latitudes and longitudes."""

_NAMES = ("us_nga_egm96_15.tif", "egm96_15.gtx")
# pyproj's wheels look only in their own folder, which has no grids.
_SYSTEM_FOLDERS = ("/usr/share/proj", "/usr/local/share/proj")


def installed_geoid() -> Geoid | None:
    for path in (Path(folder, name).absolute() for folder in _folders() for name in _NAMES):
        with suppress(OSError, pyproj.exceptions.ProjError):
            if path.is_file():
                pipeline = f'+proj=vgridshift +grids="{path}" +multiplier=1'
                return _geoid(pyproj.Transformer.from_pipeline(pipeline))
    return None


def _folders() -> list[str]:
    lists = (os.environ.get("PROJ_DATA", ""), pyproj.datadir.get_data_dir())
    listed = filter(None, os.pathsep.join(lists).split(os.pathsep))
    return [*listed, get_user_data_dir(), *_SYSTEM_FOLDERS]


def _geoid(shift: pyproj.Transformer) -> Geoid:
    def heights(lats: Floats, lons: Floats) -> Floats:
        return np.array(shift.transform(lons.tolist(), lats.tolist(), [0.0] * len(lats))[2])

    return heights
