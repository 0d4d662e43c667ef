"""One file of an elevation model: whether it is one, where it lies, and its heights in metres."""

import math
import os
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
from numpy.typing import NDArray
from rasterio._err import CPLE_BaseError
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.env import PROJDataFinder, set_proj_data_search_path
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

from uav_mission_planner.formats.errors import InputError, quoted
from uav_mission_planner.formats.terrain_files import TIFF_MARKS, driver_of, first_bytes
from uav_mission_planner.model.units import FOOT

Pixels = NDArray[np.float32]
"""[row, column] as in the file, in metres, with NaN where there is no height."""

LOWEST_LAND, HIGHEST_LAND = -500.0, 9000.0  # m
_UNITS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), FOOT),
    **dict.fromkeys(("us survey foot", "us survey feet", "us-ft", "ftus", "foot_us"), 1200 / 3937),
    **dict.fromkeys(("cm", "centimetre", "centimeter"), 0.01),
    **dict.fromkeys(("dm", "decimetre", "decimeter"), 0.1),
}
# A scale or a unit could turn these into heights that land can have.
_USUAL_VOIDS = (-32768, -32767, -9999, -999)
_SETTINGS = {
    "GDAL_CACHEMAX": 4 * 2**20,  # bytes; by default it keeps all that it has read
    "GTIFF_REPORT_COMPD_CS": True,
    "GDAL_DISABLE_READDIR_ON_OPEN": "TRUE",
}
_DAMAGE = (RasterioError, CRSError, CPLE_BaseError, UnicodeError)
_AGAIN = "download or copy it again"
_WANTED = "give a GeoTIFF of heights (a DEM, DTM or DSM) or an SRTM .hgt"


@dataclass(frozen=True)
class Tile:
    path: Path
    member: str | None
    """Its name within the zip file at `path`."""
    crs: pyproj.CRS
    transform: tuple[float, ...]
    """From the corners of pixels to the `crs`: x by column, by row and at 0, and then y."""
    shape: tuple[int, int]
    is_striped: bool
    scale: float
    offset: float

    def open(self) -> Any:
        if self.member:
            _check_sum(self.path, self.member)
        return _opened(self.path, self.member)

    def read(self, dataset: Any, rows: range, columns: range) -> Pixels:
        window = ((rows.start, rows.stop), (columns.start, columns.stop))
        try:
            raw = dataset.read(1, window=window)
            void = np.zeros(raw.shape, bool)
            if MaskFlags.per_dataset in dataset.mask_flag_enums[0]:
                void = dataset.read_masks(1, window=window) == 0
        except _DAMAGE:
            raise InputError.about(self.path, f"is cut short or damaged; {_AGAIN}") from None
        voids = {dataset.nodata, *_USUAL_VOIDS} - {None}
        if raw.dtype.kind in "iu":
            voids.add(np.iinfo(raw.dtype).max)
        with np.errstate(over="ignore", invalid="ignore"):
            for value in voids:
                void |= raw == value
            heights: Pixels = raw.astype(np.float32, copy=False)
            heights *= self.scale
            heights += self.offset
        void |= heights < LOWEST_LAND
        void |= heights > HIGHEST_LAND
        heights[void] = np.nan
        return heights


@contextmanager
def frugal_gdal() -> Iterator[None]:
    """Tiles are opened and read within this."""
    with rasterio.Env(**_SETTINGS):
        # PROJ_DATA may lead to another program's database, in which no coordinate system is found.
        if own := PROJDataFinder().search_wheel():
            set_proj_data_search_path(own)
        yield


def tiles_in(path: Path, unit: str | None) -> list[Tile]:
    """`unit` is the mission's, which overrules the file's."""
    members: list[str | None] = [None]
    if first_bytes(path).startswith(b"PK"):
        with _archive(path) as archive:
            members = [name for name in sorted(archive.namelist()) if driver_of(name)]
        if not members:
            raise InputError.about(path, f"holds no .hgt or .tif file; {_WANTED}")
    try:
        return [_tile(path, member, unit) for member in members]
    except _DAMAGE:
        raise InputError.about(path, f"has damaged tags; {_AGAIN}") from None


def _tile(path: Path, member: str | None, unit: str | None) -> Tile:
    with _opened(path, member) as dataset:
        _refuse_a_picture(dataset, path)
        crs = _crs(dataset, path)
        metres = _UNITS[unit] if unit else _metres_in_a_unit(dataset, crs, path)
        scale, offset = dataset.scales[0] * metres, dataset.offsets[0] * metres
        if not (scale and math.isfinite(scale + offset)):
            raise InputError.about(path, "has a scale or offset that leaves no heights; mend it")
        is_striped = dataset.block_shapes[0][1] >= dataset.width
        transform = tuple(dataset.transform)[:6]
        return Tile(path, member, crs.to_2d(), transform, dataset.shape, is_striped, scale, offset)


def _opened(path: Path, member: str | None) -> Any:
    """By one driver that reads only the file itself: others follow references to the network."""
    name = f"/vsizip/{{{path.absolute()}}}/{member}" if member else str(path.absolute())
    is_tiff = first_bytes(path).startswith(TIFF_MARKS)
    driver = "GTiff" if is_tiff else driver_of(member or path.name)
    if driver is None or (driver == "GTiff" and not (is_tiff or member)):
        fault = "is no elevation model that can be read" if first_bytes(path) else "is empty"
        raise InputError.about(path, f"{fault}; {_WANTED}")
    for mask in (Path(f"{path}.msk"), Path(f"{path}.MSK")):
        # GDAL would open it by any driver.
        if os.path.isfile(mask) and not first_bytes(mask).startswith(TIFF_MARKS):  # noqa: PTH113
            raise InputError.about(mask, "is not the mask that its name says; remove it")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            return rasterio.open(name, driver=driver)
    except _DAMAGE:
        text = f"is cut short or damaged; {_AGAIN}"
        if driver == "SRTMHGT":
            text = (
                "is cut short, or has lost the name that says where it lies, such as "
                f"N46E009.hgt; {_AGAIN}"
            )
        raise InputError.about(path, text) from None


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
        text = f"is a zip file that is cut short, damaged or locked; {_AGAIN}"
        raise InputError.about(path, text) from None


def _check_sum(path: Path, member: str) -> None:
    """GDAL stops at the last row that it needs, and so would take damage for heights."""
    with _archive(path) as archive, archive.open(member) as file:
        while file.read(2**20):
            pass


def _refuse_a_picture(dataset: Any, path: Path) -> None:
    bands = [each for each in dataset.colorinterp if each != ColorInterp.alpha]
    says_heights = dataset.scales[0] != 1 or (dataset.units[0] or "").lower() in _UNITS
    if len(bands) != 1:
        fault = f"has {len(bands)} bands, like a colour picture"
    elif dataset.dtypes[0] in ("uint8", "int8") and not says_heights:
        fault = "has 8-bit values, like a hillshade or a scanned map"
    elif bands[0] == ColorInterp.palette or "complex" in dataset.dtypes[0]:
        fault = "holds colours or signals"
    else:
        return
    raise InputError.about(path, f"{fault}, and so is no elevation model; {_WANTED}")


def _crs(dataset: Any, path: Path) -> pyproj.CRS:
    try:
        crs = pyproj.CRS(dataset.crs.to_wkt()) if dataset.crs else None
    except pyproj.exceptions.CRSError:
        crs = None
    is_placed = not dataset.transform.is_identity and abs(dataset.transform.determinant) > 0
    if crs is None or not is_placed or not (crs.is_projected or crs.is_geographic):
        lack = "coordinate system" if is_placed else "georeference"
        text = f"has no {lack}, so nothing says where on Earth it lies"
        raise InputError.about(path, f"{text}; export it as a GeoTIFF with its coordinate system")
    return crs


def _metres_in_a_unit(dataset: Any, crs: pyproj.CRS, path: Path) -> float:
    remedy = "add `unit: m` or `unit: ft` to `terrain`"
    stated = (dataset.units[0] or "").strip().lower()
    if stated in _UNITS:
        return _UNITS[stated]
    if upward := [axis for axis in crs.axis_info if axis.direction == "up"]:
        return float(upward[0].unit_conversion_factor)
    if stated not in ("", "unknown", "unspecified"):
        text = f"has values in {quoted(stated)}; if those are heights, {remedy}"
        raise InputError.about(path, text)
    if crs.is_projected and math.isclose(
        crs.axis_info[0].unit_conversion_factor, FOOT, rel_tol=0.001
    ):
        text = "has its places in feet, and does not say whether its heights are in feet too"
        raise InputError.about(path, f"{text}; {remedy}")
    return 1.0
