"""Turns MAVLink mission items, as `.plan` and `.waypoints` files list them, into features."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.field.coordinates import (
    SIZE,
    height_or_none,
    number_or_none,
    parsed,
    place,
)
from uav_mission_planner.formats.field.features import Feature, FieldFile, Place, Role

# Waypoint, the loiters, orbit, spline and arc waypoints, and the place of a payload.
_VISITS = (16, 17, 18, 19, 31, 34, 36, 82, 94)
_TAKE_OFFS = (22, 84)
_LANDINGS = (20, 21, 85, 189)
_POINTINGS = (80, 195, 201)
_FENCE_CORNERS: dict[int, Role] = {5001: "fence", 5002: "no_fly"}
_FENCE_CIRCLES: dict[int, Role] = {5003: "fence", 5004: "no_fly"}
_FENCE_ABOUT_HOME = 5005
_RALLY = 5100
ENDS_OF_FLIGHTS = "take-offs, landings and returns, which are planned afresh"

ABOVE_SEA, ABOVE_HOME, ABOVE_TERRAIN = (0, 5), (3, 6), (10, 11)
_NO_FRAME = 2
_SCALED_FRAMES = (5, 6, 11)
_SCALED = 1e7  # the integer frames count in this fraction of a degree


class Item(NamedTuple):
    at: Spot
    frame: int
    command: int
    first: object
    """Its first parameter."""
    lat: object
    lon: object
    alt: object

    @property
    def has_place(self) -> bool:
        """Zeros or blanks mean "where the vehicle is"."""
        blanks = ("", "nan", "none")
        return any(
            number_or_none(each) != 0 and str(each).lower() not in blanks
            for each in (self.lat, self.lon)
        )

    @property
    def is_global(self) -> bool:
        return self.frame in (*ABOVE_SEA, *ABOVE_HOME, *ABOVE_TERRAIN, _NO_FRAME)

    @property
    def place(self) -> Place:
        lat, lon = number_or_none(self.lat), number_or_none(self.lon)
        if lat is not None and lon is not None and self.frame in _SCALED_FRAMES and abs(lat) > 360:
            return place(lat / _SCALED, lon / _SCALED, self.at)
        return place(self.lat, self.lon, self.at)


class ItemReader:
    def __init__(self, file: FieldFile, home: Item | None) -> None:
        self._file = file
        self._home: Place | None = None
        self._elevation: float | None = None
        if home is not None and home.has_place and home.is_global:
            self._home = home.place
            # Ground stations write 0 where they do not know it.
            if home.frame in ABOVE_SEA:
                self._elevation = height_or_none(home.alt) or None
            self.add(
                Feature(home.at, "point", (self._home,), "station", name="home"), ABOVE_HOME[0], 0
            )

    def add(self, feature: Feature, frame: int, alt: object) -> None:
        """Gives it its height above home, where the frame lets that be known."""
        height = height_or_none(alt)
        if height is not None and frame in ABOVE_SEA:
            if self._elevation is None:
                self._file.leave("heights above sea level, as the file does not give that of home")
            height = None if self._elevation is None else height - self._elevation
        elif height is not None and frame in ABOVE_TERRAIN:
            self._file.warn(
                "heights above the terrain are taken as heights above the station, unless the "
                "mission has `terrain`; give it an elevation model if the ground rises"
            )
            feature = replace(feature, follows_terrain=True)
        elif frame not in ABOVE_HOME:
            height = None
        self._file.add(replace(feature, height=height, datum=self._elevation))

    def read(self, items: Sequence[Item]) -> None:
        index = 0
        while index < len(items):
            if items[index].command in _FENCE_CORNERS:
                index += self._read_polygon(items, index)
            else:
                self._read_item(items[index])
                index += 1

    def _read_item(self, item: Item) -> None:
        command, leave = item.command, self._file.leave
        if command in _FENCE_CIRCLES or command == _FENCE_ABOUT_HOME:
            centre = _fence_place(item) if command in _FENCE_CIRCLES else self._home
            if centre is None:
                raise item.at.error("is a fence round home, and the file has no home; set one")
            radius = parsed(SIZE.parse, number_or_none(item.first), item.at / "radius")
            role = _FENCE_CIRCLES.get(command, "fence")
            self._file.add(Feature(item.at, "point", (centre,), role, radius=radius))
        elif command in _TAKE_OFFS and self._home is None and item.has_place and item.is_global:
            self._home = item.place
            self._file.add(Feature(item.at, "point", (item.place,), "station", name="home"))
        elif command in (*_TAKE_OFFS, *_LANDINGS):
            leave(ENDS_OF_FLIGHTS)
        elif command in _POINTINGS:
            leave("places for the camera to point at")
        elif command not in (*_VISITS, _RALLY) or not item.has_place:
            leave("commands that are not places to visit, such as speeds and camera triggers")
        elif not item.is_global:
            fault = f"is in frame {item.frame}, whose origin the file does not give"
            self._file.reject(item.at.error(f"{fault}; give it in latitude and longitude"))
        elif command == _RALLY:
            self._file.add(Feature(item.at, "point", (item.place,), "rally"))
        else:
            self.add(Feature(item.at, "point", (item.place,), "target"), item.frame, item.alt)

    def _read_polygon(self, items: Sequence[Item], start: int) -> int:
        """Each corner says how many its polygon has. Returns how many were there."""
        first, end = items[start], start + 1
        count = number_or_none(first.first) or 0
        while (
            end < len(items)
            and end - start != count
            and (items[end].command, number_or_none(items[end].first) or 0)
            == (first.command, count)
        ):
            end += 1
        found = end - start
        # A zone that lacks a corner may have lost the very part that matters.
        if found < 3 or (found < count and _FENCE_CORNERS[first.command] == "no_fly"):
            raise first.at.error(
                f"this fence polygon has {found} of {max(count, 3):g} corners; add the others"
            )
        if found != count:
            text = f"this fence polygon should have {count:g} corners, and has {found}; check it"
            self._file.warn(text, first.at)
        corners = tuple(map(_fence_place, items[start:end]))
        self._file.add(Feature(first.at, "polygon", corners, _FENCE_CORNERS[first.command]))
        return found


def _fence_place(item: Item) -> Place:
    if not (item.is_global and item.has_place):
        raise item.at.error("this part of the fence has no latitude and longitude; give them")
    return item.place
