"""Elevation models that are made on the spot, and missions over them."""

from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
from scipy.ndimage import map_coordinates

from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.model.terrain import UNIT, UNKNOWN_HIGH

LAT, LON = 46.5, 9.9
UTM = "EPSG:32632"
REAL = Path(__file__).parents[2] / "shared" / "data" / "terrain"
NEEDS_REAL = pytest.mark.skipif(
    not REAL.exists(), reason="there is no ../shared/data/terrain beside the repository"
)


def centred(shape, size, crs=UTM, at=(LAT, LON), turn=0.0):
    """The transform of pixels of `size`, in the unit of `crs`."""
    x, y = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*at[::-1])
    cos, sin = size * np.cos(np.radians(turn)), size * np.sin(np.radians(turn))
    across, down = shape[1] / 2, shape[0] / 2
    return rasterio.Affine(
        cos, sin, x - cos * across - sin * down, sin, -cos, y - sin * across + cos * down
    )


def shifted(transform, columns, rows, scale=1.0):
    a, b, c, d, e, f = tuple(transform)[:6]
    x, y = c + a * columns + b * rows, f + d * columns + e * rows
    return rasterio.Affine(a * scale, b * scale, x, d * scale, e * scale, y)


def write_tif(path, heights, transform=None, crs=UTM, size=20.0, tags=(), **options):
    bands = heights.reshape(-1, *heights.shape[-2:])
    count, height, width = bands.shape
    transform = transform or centred((height, width), size, crs)
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, bands.dtype, **options
    ) as file:
        file.write(bands)
        for name, value in dict(tags).items():
            setattr(file, name, [value])
    return path


def level(height=1000.0, side=50, dtype="float32"):
    return np.full((side, side), height, dtype)


def hill(side=100):
    """Level at 1000 m but for a hill of 120 m, some 450 m east of the middle, in pixels of 20 m."""
    y, x = 20.0 * (np.indices((side, side)) - side / 2 + 0.5)
    return (1000 + 120 * np.exp(-((x - 450) ** 2 + y**2) / 150**2)).astype("float32")


def mission_text(terrain="{file: ground.tif}", **keys):
    keys = {
        "kind": "monitor",
        "duration": "6 min",
        "origin": f"{{lat: {LAT}, lon: {LON}}}",
        "terrain": terrain,
        "vehicle_types": "{quad: {speed: 10, endurance: 20 min}}",
        "stations": "[{id: base, x: 0, y: 0}]",
        "vehicles": "[{id: uav1, type: quad, start: base}]",
        "targets": "[{id: t1, x: 200, y: 100}]",
        **keys,
    }
    return "".join(f"{key}: {value}\n" for key, value in keys.items() if value is not None)


def read_over(folder, *terrain, **keys):
    (folder / "mission.yaml").write_text(mission_text(*terrain, **keys))
    return read_mission(folder / "mission.yaml")


def sampled(path, origin, x, y):
    """Bilinear, and by none of the product's code; NaN beside a void or off the model."""
    flat = f"+proj=aeqd +lat_0={origin.lat} +lon_0={origin.lon} +datum=WGS84"
    lon, lat = pyproj.Proj(flat)(x, y, inverse=True)
    with rasterio.open(path) as file:
        heights = file.read(1, masked=True).astype(float).filled(np.nan)
        to_crs = pyproj.Transformer.from_crs("EPSG:4326", file.crs.to_wkt(), always_xy=True)
        (east, north), (a, b, c, d, e, f) = to_crs.transform(lon, lat), tuple(~file.transform)[:6]
    pixels = [d * east + e * north + f - 0.5, a * east + b * north + c - 0.5]
    return map_coordinates(heights, pixels, order=1, cval=np.nan) - origin.alt


def in_cells(mission, path, count, dense):
    """The highest and lowest of some known cells, and `dense` by `dense` samples in each."""
    terrain = mission.terrain
    known = np.argwhere(terrain.high != UNKNOWN_HIGH)
    rows, columns = np.random.default_rng(0).permutation(known)[:count].T
    north, east = np.indices((dense, dense)).reshape(2, -1) / (dense - 1) * 0.998 - 0.499
    x = terrain.west + terrain.cell * (columns[:, None] + east)
    y = terrain.south + terrain.cell * (rows[:, None] + north)
    bounds = (UNIT * each[rows, columns] for each in (terrain.high, terrain.low))
    return *bounds, sampled(path, mission.origin, x, y)
