"""Tiles whose pixels line up, as one raster in the mission's frame."""

import math
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.geodesy import Frame, ground_distance
from uav_mission_planner.formats.elevation.tiles import Pixels, Tile
from uav_mission_planner.formats.errors import InputError

Box = tuple[float, float, float, float]
"""West, south, east and north."""

_WGS84 = pyproj.Geod(ellps="WGS84")
_ALIGNED = 0.01  # of a pixel
_MOST_OPEN = 16
_ALONG_A_SIDE = 33
_LARGEST_PIXEL = 1000.0  # m


class Mosaic:
    """A pixel's centre is at whole numbers: (column, row), counted in the first tile."""

    def __init__(self, first: Tile, frame: Frame) -> None:
        self._frame, self.first = frame, first
        try:
            self._to_crs = pyproj.Transformer.from_crs("EPSG:4326", first.crs, always_xy=True)
        except pyproj.exceptions.ProjError:
            text = f"has a coordinate system that cannot be used ({first.crs.name}); reproject it"
            raise InputError.about(first.path, text) from None
        self._affine = self._affine_of(first)
        self._inverse = np.linalg.inv(self._affine[:, :2])
        self._tiles: list[tuple[Tile, range, range]] = []
        self._open: OrderedDict[int, Any] = OrderedDict()
        self.zero_is_void = False
        self.take(first)
        middle = np.array([first.shape[1], first.shape[0]]) / 2
        here, *beside = np.transpose(self.to_degrees(middle + np.array([[0, 0], [1, 0], [0, 1]])))
        sides = [ground_distance(*here.tolist(), *each.tolist()) for each in beside]
        self.pixel_size = math.sqrt(sides[0] * sides[1])
        if not self.pixel_size > 0:
            text = "lies nowhere on Earth by its own coordinate system; assign it the right one"
            raise InputError.about(first.path, text)
        if self.pixel_size > _LARGEST_PIXEL:
            text = f"has pixels of {self.pixel_size:,.0f} m, which hide whole hills"
            raise InputError.about(first.path, f"{text}; give a model of 90 m or finer")

    def take(self, tile: Tile) -> bool:
        """False if its pixels do not line up with those here."""
        rows, columns = tile.shape
        corners = np.array([[0, 0], [columns, 0], [0, rows]])
        own = self._affine_of(tile)
        here = (corners @ own[:, :2].T + own[:, 2] - self._affine[:, 2]) @ self._inverse.T
        column, row = np.rint(here[0]).astype(int).tolist()
        if np.abs(here - corners - (column, row)).max() > _ALIGNED or tile.crs != self.first.crs:
            return False
        self._tiles.append((tile, range(row, row + rows), range(column, column + columns)))
        return True

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def to_degrees(self, pixels: Floats) -> tuple[Floats, Floats]:
        x, y = (pixels @ self._affine[:, :2].T + self._affine[:, 2]).T
        lons, lats = self._to_crs.transform(x.tolist(), y.tolist(), direction="INVERSE")
        return np.array(lats), np.array(lons)

    def to_local(self, pixels: Floats) -> Floats:
        return self._frame.all_to_local(*self.to_degrees(pixels))

    def to_pixels(self, places: Floats) -> Floats:
        """NaN where the projection does not reach."""
        origin, (east, north) = self._frame.origin, places.T
        bearings, distances = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
        start = ([origin.lon] * len(places), [origin.lat] * len(places))
        lons, lats, _ = _WGS84.fwd(*start, bearings.tolist(), distances.tolist())
        mapped = np.column_stack(self._to_crs.transform(lons, lats))
        mapped[~np.isfinite(mapped)] = np.nan
        mapped[:, 0] += self._turns(mapped[:, 0])
        pixels: Floats = (mapped - self._affine[:, 2]) @ self._inverse.T
        return pixels

    def window(self, box: Box) -> tuple[range, range]:
        """The rows and columns that `box` needs, up to one beyond the tiles."""
        pixels = self.to_pixels(_edge_of(box))
        if not len(pixels := pixels[~np.isnan(pixels).any(axis=1)]):
            return range(0), range(0)
        # The edge bends a little between its points.
        spare = 1 + 0.002 * np.ptp(pixels, axis=0).max()
        west, north = np.floor(pixels.min(axis=0) - spare).astype(int).tolist()
        east, south = np.ceil(pixels.max(axis=0) + spare).astype(int).tolist()
        parts = list(self._parts(range(north, south + 1), range(west, east + 1), grown=1))
        if not parts:
            return range(0), range(0)
        return _spanning([rows for _, rows, _ in parts]), _spanning([each for *_, each in parts])

    def outline(self, box: Box | None = None) -> Floats:
        """Pixels round the tiles, or round the part of them that `box` needs."""
        rows, columns = (
            self.window(box)
            if box
            else (_spanning([t[1] for t in self._tiles]), _spanning([t[2] for t in self._tiles]))
        )
        if not rows:
            return np.empty((0, 2))
        return _edge_of((columns[0], rows[0], columns[-1], rows[-1]))

    def footprint(self, rows: range, columns: range, grown: int = 0) -> NDArray[np.bool_]:
        inside = np.zeros((len(rows), len(columns)), bool)
        for _, down, across in self._parts(rows, columns, grown):
            inside[_within(down, rows), _within(across, columns)] = True
        return inside

    def read(self, rows: range, columns: range) -> Pixels:
        heights = None
        for index, down, across in self._parts(rows, columns):
            tile, own_rows, own_columns = self._tiles[index]
            window = (_within(down, own_rows), _within(across, own_columns))
            part = tile.read(self._dataset(index), *(range(s.start, s.stop) for s in window))
            if self.zero_is_void:
                part[part == 0] = np.nan
            if heights is None and (down, across) == (rows, columns):
                heights = part
                continue
            if heights is None:
                heights = np.full((len(rows), len(columns)), np.nan, np.float32)
            there = heights[_within(down, rows), _within(across, columns)]
            # Tiles that overlap should agree. If they do not, the higher is the safer.
            np.fmax(there, part, out=there)
        if heights is None:
            return np.full((len(rows), len(columns)), np.nan, np.float32)
        return heights

    def nearest(self, places: Floats) -> Floats:
        """The height of the pixel that each place lies in."""
        heights = np.full(len(places), np.nan)
        for index, pixel in enumerate(np.rint(self.to_pixels(places)).tolist()):
            if not math.isnan(sum(pixel)):
                column, row = map(int, pixel)
                window = range(row, row + 1), range(column, column + 1)
                heights[index] = self.read(*window)[0, 0]
        return heights

    def height_at(self, place: tuple[float, float]) -> float:
        ((u, v),) = self.to_pixels(np.array([place])).tolist()
        if math.isnan(u + v):
            return math.nan
        column, row = math.floor(u), math.floor(v)
        corners = self.read(range(row, row + 2), range(column, column + 2))
        return float([row + 1 - v, v - row] @ corners.astype(float) @ [column + 1 - u, u - column])

    def holds(self, place: tuple[float, float]) -> bool:
        ((u, v),) = np.rint(self.to_pixels(np.array([place]))).tolist()
        return any(r[0] <= v <= r[-1] and c[0] <= u <= c[-1] for _, r, c in self._tiles)

    def _parts(
        self, rows: range, columns: range, grown: int = 0
    ) -> Iterator[tuple[int, range, range]]:
        for index, (_, *own) in enumerate(self._tiles):
            down, across = (
                range(max(a.start, b.start - grown), min(a.stop, b.stop + grown))
                for a, b in zip((rows, columns), own, strict=True)
            )
            if down and across:
                yield index, down, across

    def _dataset(self, index: int) -> Any:
        if index not in self._open:
            if len(self._open) >= _MOST_OPEN:
                self._open.popitem(last=False)[1].close()
            self._open[index] = self._tiles[index][0].open()
        self._open.move_to_end(index)
        return self._open[index]

    def _affine_of(self, tile: Tile) -> Floats:
        """From the centres of its pixels."""
        affine = np.array(tile.transform).reshape(2, 3)
        affine[:, 2] += affine[:, :2].sum(axis=1) / 2
        affine[0, 2] += self._turns(affine[0] @ (tile.shape[1] / 2, tile.shape[0] / 2, 1))
        return affine

    def _turns(self, x: Any) -> Any:
        """What brings a longitude to the origin's side of the antimeridian."""
        if not self.first.crs.is_geographic:
            return 0.0
        return 360 * np.rint((self._frame.origin.lon - x) / 360)


def mosaics_of(tiles: Sequence[Tile], frame: Frame) -> list[Mosaic]:
    """The finest first."""
    mosaics: list[Mosaic] = []
    for tile in tiles:
        if not any(each.take(tile) for each in mosaics):
            mosaics.append(Mosaic(tile, frame))
    return sorted(mosaics, key=lambda each: each.pixel_size)


def _edge_of(box: Box) -> Floats:
    x, y = np.linspace(box[:2], box[2:], _ALONG_A_SIDE).T
    sides = ((x, box[1]), (x, box[3]), (box[0], y), (box[2], y))
    return np.concatenate([np.column_stack(np.broadcast_arrays(*side)) for side in sides])


def _spanning(ranges: Sequence[range]) -> range:
    return range(min(each.start for each in ranges), max(each.stop for each in ranges))


def _within(part: range, whole: range) -> slice:
    return slice(part.start - whole.start, part.stop - whole.start)
