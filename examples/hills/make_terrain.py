"""Writes terrain.tif: a made-up valley, ridge and knoll. The real ground there is different."""

from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin

PIXEL, SIDE = 20, 150  # m, and pixels
EAST, NORTH = 423_260, 5_150_080  # of the car park, in UTM zone 32 north
WEST, TOP = -1200, 1800  # m from the car park

x, y = np.meshgrid(WEST + PIXEL * (np.arange(SIDE) + 0.5), TOP - PIXEL * (np.arange(SIDE) + 0.5))
ridge = 190 * np.exp(-(((y - 850 + 0.25 * x) / 420) ** 2) - ((x - 500) / 900) ** 2)
knoll = 90 * np.exp(-((x + 550) ** 2 + (y - 350) ** 2) / 260**2)
heights = 1200 + 0.02 * x + ridge + knoll

with rasterio.open(
    Path(__file__).with_name("terrain.tif"),
    "w",
    driver="GTiff",
    width=SIDE,
    height=SIDE,
    count=1,
    dtype="int16",
    crs="EPSG:32632",
    transform=from_origin(EAST + WEST, NORTH + TOP, PIXEL, PIXEL),
    compress="deflate",
    predictor=2,
) as file:
    file.write(heights.round().astype("int16"), 1)
