"""The key `terrain`: the ground round a mission, and what stands on it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import Complaints, InputError, quoted
from uav_mission_planner.formats.field.airspace_rules import GEOID
from uav_mission_planner.formats.mission_rows import GroundRow, MissionRow, TerrainRow
from uav_mission_planner.formats.places import locate
from uav_mission_planner.formats.terrain_files import model_files
from uav_mission_planner.formats.terrain_text import stored_terrain
from uav_mission_planner.formats.text_file import log_warning
from uav_mission_planner.model.mission import XY, Mission, Origin, Point, Station, Vehicle
from uav_mission_planner.model.terrain import LEVEL_GROUND, Terrain
from uav_mission_planner.model.units import FOOT

if TYPE_CHECKING:
    from uav_mission_planner.formats.elevation.model import ElevationModel

STEEPEST_STATION = math.tan(math.radians(25))
_ORIGIN_TOLERANCE, _STATION_TOLERANCE = 60.0, 10.0  # m
_LEVEL_WITHIN = 600.0  # m


class Site:
    def __init__(
        self,
        row: MissionRow,
        at: Spot,
        origin: Origin,
        source: "ElevationModel | Terrain",
        files: Sequence[Path] = (),
    ) -> None:
        self._row, self._at, self.origin = row, at, origin
        self.files = tuple(each.absolute() for each in files)
        self._terrain = source if isinstance(source, Terrain) else None
        self._model: ElevationModel | None = None if isinstance(source, Terrain) else source
        self._level = origin.alt
        """The model's height at the origin's `alt`."""
        if self._model:
            self._settle_origin(self._model)

    @property
    def terrain(self) -> Terrain:
        assert self._terrain is not None
        return self._terrain

    def elevation(self, place: XY) -> float | None:
        """Of the ground, above sea level."""
        if self._model:
            height, is_sure = self._model.height_at(place), self._model.is_above_sea_level
        else:
            height = self.terrain.ground(place) + self._level
            is_sure = self.terrain.is_above_sea_level
        return height if is_sure and not math.isnan(height) else None

    def survey(self, row: MissionRow, starts: Sequence[XY], reach: float) -> None:
        """Reads the ground round `starts`, and round those of the row's targets within `reach`."""
        if self._model is None:
            return
        assert self._row.terrain is not None
        sights = np.array(list(self._sights(row))).reshape(-1, 2)
        away = np.full(len(sights), np.inf)
        for start in starts:
            away = np.minimum(away, np.hypot(*(sights - start).T))
        places, margin = np.vstack([starts, sights[away <= reach]]), self._row.terrain.margin
        west, south = (places.min(axis=0) - margin).tolist()
        east, north = (places.max(axis=0) + margin).tolist()
        self._terrain = self._model.terrain((west, south, east, north), self._level)
        if self._terrain is None:
            raise self._unknown(*self._first_station())

    def under(self, mission: Mission) -> Mission:
        """With its stations on the ground, and its starts in the air above that."""
        problems, stations, vehicles = Complaints(), [], []
        for index, station in enumerate(mission.stations):
            with problems.gathering():
                stations.append(self._standing(station, index))
        for index, vehicle in enumerate(mission.vehicles):
            with problems.gathering():
                vehicles.append(self._aloft(vehicle, self._at / "vehicles" / index / "start"))
        problems.raise_if_any()
        placed = replace(mission, origin=self.origin, terrain=self.terrain)
        return replace(placed, stations=tuple(stations), vehicles=tuple(vehicles))

    def _sights(self, row: MissionRow) -> Iterator[XY]:
        rows: list[GroundRow] = [*row.targets, *(c for area in row.areas for c in area.polygon)]
        rows += [each for owner in (*row.targets, *row.areas) for each in owner.locations or ()]
        for each in rows:
            # A faulty place is worded where its row is built.
            with suppress(InputError):
                yield locate(each, self.origin, self._at)

    def _first_station(self) -> tuple[str, XY, Spot]:
        first, at = self._row.stations[0], self._at / "stations" / 0
        return f"the station {quoted(first.id)}", locate(first, self.origin, at), at

    def _settle_origin(self, model: "ElevationModel") -> None:
        ground = model.height_at((0.0, 0.0))
        is_given = self._row.origin is not None and "alt" in self._row.origin.model_fields_set
        if math.isnan(ground):
            name, place, at = self._first_station()
            if math.isnan(model.height_at(place)):
                raise self._unknown(name, place, at)
            if not (is_given and model.is_above_sea_level):
                other = "give it its `alt`, or " * model.is_above_sea_level
                raise (self._at / "origin").error(
                    f"has no height in the elevation model, which covers {model.extent()}; "
                    f"{other}move it to a station"
                )
        elif not is_given:
            self._level = round(ground, 2)
            self.origin = replace(self.origin, alt=self._level)
        else:
            self._check_origin(ground, model.is_above_sea_level)
            # Heights that are all off by an unknown amount can only be tied to the origin's ground.
            self._level = self.origin.alt if model.is_above_sea_level else round(ground, 2)
        if not model.is_above_sea_level:
            text = (
                "no EGM96 grid is installed, so the heights are not converted to sea level; "
                "install it (Debian, Ubuntu: apt install proj-data)"
            )
            log_warning((self._at / "terrain" / "datum").error(text).problems[0])

    def _check_origin(self, ground: float, is_above_sea_level: bool) -> None:
        alt, allowed = self.origin.alt, _ORIGIN_TOLERANCE + (not is_above_sea_level) * GEOID
        if abs(alt - ground) <= allowed:
            return
        if abs(alt - ground * FOOT) <= _ORIGIN_TOLERANCE:
            cause = "the model's heights look like feet, so add `unit: ft` to `terrain`"
        elif abs(alt * FOOT - ground) <= _ORIGIN_TOLERANCE:
            cause = "this looks like feet, so add `ft` to it, or check the model's `unit`"
        else:
            cause = "check the model's `datum`, whether it is in feet, and that the tile is right"
        raise (self._at / "origin" / "alt").error(
            f"is {alt:g} m, but the elevation model has the ground there at {ground:.0f} m; "
            f"{cause}; without `alt`, the model's height is taken"
        )

    def _standing(self, station: Station, index: int) -> Station:
        at, place = self._at / "stations" / index, station.place.xy
        name, slope = f"the station {quoted(station.id)}", self.terrain.slope(place)
        if math.isinf(slope):
            raise self._unknown(name, place, at)
        if slope > STEEPEST_STATION:
            degrees = math.degrees(math.atan(slope))
            fault = f"{name} is on a slope of {degrees:.0f} degrees, too steep to land on"
            raise at.error(f"{fault}; {self._way_to_level_ground(place)}")
        ground, given = self.terrain.ground(place), self._row.stations[index].alt
        if given is not None and abs(given - ground) > _STATION_TOLERANCE:
            raise (at / "alt").error(
                f"is {given:g} m, but the elevation model has the ground there {ground:.0f} m "
                "above the origin; with `terrain` a station stands on the ground, so remove `alt`"
            )
        return replace(station, place=Point(*place, ground))

    def _aloft(self, vehicle: Vehicle, at: Spot) -> Vehicle:
        if not isinstance(start := vehicle.start, Point):
            return vehicle
        if math.isnan(ground := self.terrain.ground(start.xy)):
            raise self._unknown(f"the start of {quoted(vehicle.id)}", start.xy, at)
        return replace(vehicle, start=start._replace(alt=start.alt + ground))

    def _unknown(self, name: str, place: XY, at: Spot) -> InputError:
        if self._model is None:
            return at.error(f"{name} is on ground that the stored `grid` does not know; move it")
        lat, lon = Frame(self.origin).to_global(*place)
        where, extent = f"{name}, at {lat:.5f}, {lon:.5f},", self._model.extent()
        if not self._model.holds(place):
            fault = f"{where} is off the elevation model, which covers {extent}"
            return at.error(f"{fault}; add the tile that holds it, or check lat and lon")
        return at.error(
            f"{where} is on unknown ground: at a void or the edge of the elevation model, which "
            f"covers {extent}; move it, or add a model that has heights there. Heights over "
            "9,000 m count as voids, so a model in feet needs `unit: ft`"
        )

    def _way_to_level_ground(self, place: XY) -> str:
        if (level := next(level_places(self.terrain, place), None)) is None:
            return f"move it, though no place within {_LEVEL_WITHIN:g} m is level; or check `unit`"
        lat, lon = Frame(self.origin).to_global(*level)
        return (
            f"the nearest level place is {math.dist(level, place):.0f} m away, at "
            f"x: {level[0]:.0f}, y: {level[1]:.0f} (lat: {lat:.6f}, lon: {lon:.6f})"
        )


def level_places(terrain: Terrain, near: XY) -> Iterator[XY]:
    """The nearest first, in whole metres."""
    steps = np.linspace(-_LEVEL_WITHIN, _LEVEL_WITHIN, 201)
    x, y = (each.ravel() for each in np.meshgrid(steps, steps))
    away = np.hypot(x, y)
    order = np.argsort(away, kind="stable")[: int((away <= _LEVEL_WITHIN).sum())]
    for east, north in np.rint(np.column_stack([x, y])[order] + near).tolist():
        if terrain.slope((east, north)) <= LEVEL_GROUND:
            yield east, north


@contextmanager
def opened_site(
    row: MissionRow, origin: Origin | None, folder: Path | None, at: Spot
) -> Iterator[Site | None]:
    if (key := row.terrain) is None:
        yield None
        return
    if row.idealised:
        raise (at / "terrain").error("an idealised mission is flat; remove this, or `idealised`")
    if origin is None:
        remedy = "give it `origin: {lat: ..., lon: ...}`, or the first station `lat` and `lon`"
        raise (at / "terrain").error(f"the mission has no origin to place the ground by; {remedy}")
    if key.grid is not None and key.model_fields_set == {"grid"}:
        yield Site(row, at, origin, stored_terrain(key.grid, at / "terrain" / "grid"))
        return
    files = _files(key, folder, at / "terrain")
    from uav_mission_planner.formats.elevation.model import opened_model

    with opened_model(files, origin, key.datum, key.unit) as model:
        yield Site(row, at, origin, model, files)


def _files(key: TerrainRow, folder: Path | None, at: Spot) -> list[Path]:
    if key.grid is not None:
        raise (at / "grid").error("holds the ground as it was read; remove it, or the other keys")
    if key.file is None:
        raise (at / "file").error(f"is missing; add it, as in {key.example}")
    if folder is None:
        raise (at / "file").error("only a mission file can name another file")
    found = (path for name in key.file for path in model_files(folder / name, at / "file"))
    return list(dict.fromkeys(found))
