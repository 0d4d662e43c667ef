"""A plain reading of the public airspace files, which shares no code with the product's readers."""

import gzip
import json
import math
import re
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pyproj import Geod

WGS84 = Geod(ellps="WGS84")
WEEK = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")


class Volume(NamedTuple):
    name: str
    rings: list[np.ndarray]
    """Longitude first; a circle has its centre alone."""
    radius: float
    lower: tuple[float, bool]
    upper: tuple[float, bool]
    """Metres, and whether they are above the sea."""
    holds_at: Callable[[datetime], bool]

    def covers(self, lon: float, lat: float) -> bool:
        if self.radius:
            return WGS84.inv(*self.rings[0][0], lon, lat)[2] <= self.radius
        crossings = 0
        for ring in self.rings:
            (x, y), (u, v) = ring.T, np.roll(ring, 1, axis=0).T
            spans = (y > lat) != (v > lat)
            x, y, u, v = x[spans], y[spans], u[spans], v[spans]
            crossings += np.count_nonzero(lon < x + (u - x) * (lat - y) / (v - y))
        return crossings % 2 == 1

    def forbids(self, lon: float, lat: float, height: float, ground: float, at: datetime) -> bool:
        low, high = (value - ground * by_sea for value, by_sea in (self.lower, self.upper))
        return low <= height <= high and self.holds_at(at) and self.covers(lon, lat)


def read(path: Path) -> list[Volume]:
    """Those that are not merely advisory."""
    if path.suffix == ".gz":
        return list(_openair(gzip.decompress(path.read_bytes()).decode()))
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            return list(_ed318(json.loads(archive.read(archive.namelist()[0]))))
    return list(_ed269(json.loads(path.read_bytes())))


def _ed318(data: dict) -> Iterator[Volume]:
    for feature in data["features"]:
        about, layer = feature["properties"], feature["geometry"]["layer"]
        rings = list(map(np.array, feature["geometry"]["coordinates"]))
        levels = ((layer[end], layer[f"{end}Reference"] == "AMSL") for end in ("lower", "upper"))
        yield Volume(
            about["identifier"], rings, 0, *levels, _times(about.get("limitedApplicability"))
        )


def _ed269(data: dict) -> Iterator[Volume]:
    for zone in data["features"]:
        for volume in zone["geometry"] if zone["restriction"] != "NO_RESTRICTION" else ():
            unit = 0.3048 if volume["uomDimensions"] == "FT" else 1
            levels = (
                (unit * volume[f"{end}Limit"], volume[f"{end}VerticalReference"] == "AMSL")
                for end in ("lower", "upper")
            )
            shape = volume["horizontalProjection"]
            rings = list(map(np.array, shape.get("coordinates") or [[shape["center"]]]))
            times = _times(zone["applicability"])
            yield Volume(zone["name"], rings, unit * shape.get("radius", 0), *levels, times)


def _times(periods: list | None) -> Callable[[datetime], bool]:
    def date(text: str) -> datetime:
        return datetime.fromisoformat(re.sub(r"\.\d+", "", text).replace("Z", "+00:00"))

    def in_hours(hours: dict, at: datetime) -> bool:
        for day in ((at + timedelta(days=shift)).date() for shift in (-2, -1, 0, 1)):
            start, end = (date(f"{day}T{hours[key]}") for key in ("startTime", "endTime"))
            end += timedelta(days=int(end <= start))
            if {"ANY", WEEK[day.weekday()]} & {*hours["day"]} and start <= at < end:
                return True
        return False

    def in_period(period: dict, at: datetime) -> bool:
        if "startDateTime" in period and not (
            date(period["startDateTime"]) <= at < date(period["endDateTime"])
        ):
            return False
        return "schedule" not in period or any(in_hours(each, at) for each in period["schedule"])

    return lambda at: not periods or any(in_period(each, at) for each in periods)


def _openair(text: str) -> Iterator[Volume]:
    for block in re.split(r"^AC ", text, flags=re.M)[1:]:
        class_, *lines = (line.split("*")[0].strip() for line in block.splitlines())
        texts, ring, radius, sense, centre = {}, [], 0.0, 1, (0.0, 0.0)
        for line in lines:
            numbers = re.findall(r"(\d+):(\d+):([\d.]+) *([NSEW])", line)
            angles = [
                (int(d) + int(m) / 60 + float(s) / 3600) * (-1 if side in "SW" else 1)
                for d, m, s, side in numbers
            ]
            places = list(zip(angles[1::2], angles[::2], strict=False))
            texts[line[:2]] = line[2:].strip()
            if line.startswith("V D"):
                sense = -1 if "-" in line else 1
            elif line.startswith("V X"):
                centre = places[0]
            elif line.startswith("DP"):
                ring += places
            elif line.startswith("DC"):
                ring, radius = [centre], 1852 * float(line[2:])
            elif line.startswith("DB"):
                (first, _, away), (last, _, _) = (WGS84.inv(*centre, *each) for each in places)
                turns = np.linspace(0, sense * (sense * (last - first) % 360), 100)
                ring += [*(WGS84.fwd(*centre, first + t, away)[:2] for t in turns), places[1]]
        if class_ not in ("E", "G") or texts["AY"] in ("P", "R", "Q", "CTR", "RMZ", "TMZ"):
            levels = map(_level, (texts["AL"], texts["AH"]))
            yield Volume(texts["AN"], [np.array(ring)], radius, *levels, lambda at: True)


def _level(text: str) -> tuple[float, bool]:
    if text == "GND":
        return 0.0, False
    value, text = float(re.findall(r"\d+", text)[0]), text.upper()
    if text.startswith("FL"):
        return 30.48 * value, True
    return value * (0.3048 if "FT" in text else 1) or -math.inf, "AMSL" in text
