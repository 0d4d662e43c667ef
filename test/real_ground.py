"""Davos for the real autopilots, and what their tracks over it are judged by."""

import math
from pathlib import Path

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from uav_mission_planner.formats.mission_file import read_mission

DAVOS = Path(__file__).parents[2] / "shared" / "data" / "terrain" / "davos_lv03_10m.tif"
NEEDS_DAVOS = pytest.mark.skipif(
    not DAVOS.exists(), reason="there is no ../shared/data/terrain beside the repository"
)
# The alp is 103 m above the valley. No leg is lower than the valley, for PX4's sake.
MISSION = """
kind: monitor
origin: {{lat: 46.81532, lon: 9.84155}}
terrain: {{file: {model}}}
vehicle_types: {{quad: {{speed: {speed}, endurance: 15 min, service_time: 2, swap_time: 10}}}}
stations:
  - {{id: valley, x: 0, y: 0, batteries: {{quad: {in_the_valley}}}}}
  - {{id: alp, x: 460, y: 1010, batteries: {{quad: {on_the_alp}}}}}
vehicles: [{{id: uav, type: quad, start: {start}}}]
targets:
  - {{id: a, x: 0, y: 650}}
  - {{id: b, x: -450, y: 250}}
  - {{id: c, x: -300, y: -200}}
  - {{id: d, x: 200, y: 450}}
"""


def at_davos(folder, speed=8, start="valley"):
    spares = {"in_the_valley": int(start == "alp"), "on_the_alp": int(start == "valley")}
    path = folder / "mission.yaml"
    path.write_text(MISSION.format(model=DAVOS, speed=speed, start=start, **spares))
    return read_mission(path)


class Survey:
    """The height above the sea at a latitude and longitude, by none of the product's code."""

    def __init__(self, path=DAVOS):
        with rasterio.open(path) as model:
            self._heights = model.read(1).astype(float)
            self._to_cell = np.reshape(tuple(~model.transform), (3, 3))[:2]
            self._to_model = Transformer.from_crs(4326, model.crs, always_xy=True)

    def __call__(self, lat, lon):
        column, row = self._to_cell @ (*self._to_model.transform(lon, lat), 1)
        (row, south), (column, east) = divmod(row - 0.5, 1), divmod(column - 0.5, 1)
        near = self._heights[int(row) : int(row) + 2, int(column) : int(column) + 2]
        if min(row, column) < 0 or near.shape != (2, 2):
            return math.nan
        return float((1 - south, south) @ near @ (1 - east, east))


def above_the_line(track, corners):
    """By how much each x, y and height lies above the straight leg that it is on.

    Of several within 2 m, as at a corner or on the way back, that is the nearest in height.
    """
    places, corners = np.array(track)[:, None], np.array(corners)
    starts, spans = corners[:-1], np.diff(corners, axis=0)
    is_leg = np.hypot(*spans[:, :2].T) > 1
    starts, spans = starts[is_leg], spans[is_leg]
    shares = ((places - starts) * spans)[..., :2].sum(axis=2) / (spans[:, :2] ** 2).sum(axis=1)
    offsets = places - starts - shares.clip(0, 1)[..., None] * spans
    aside = np.hypot(offsets[..., 0], offsets[..., 1])
    is_near = aside <= np.maximum(2, aside.min(axis=1, keepdims=True))
    nearest = np.where(is_near, abs(offsets[..., 2]), np.inf).argmin(axis=1)
    return offsets[np.arange(len(offsets)), nearest, 2]
