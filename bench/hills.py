"""Puts drawn missions on real elevation models, and judges tracks by a sampling of its own."""

import itertools
import math
import random
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from faulty_cooperation import with_dependencies
from faulty_missions import draw_mission, with_tasks
from field_scale import field_type, scaled_by
from pyproj import Transformer
from scipy.ndimage import map_coordinates

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.formats.elevation.model import opened_model
from uav_mission_planner.formats.site import level_places
from uav_mission_planner.model.events import Event
from uav_mission_planner.model.mission import Mission, Origin, Point
from uav_mission_planner.model.operator import Command
from uav_mission_planner.model.terrain import Terrain

FOLDER = Path(__file__).parents[2] / "shared/data/terrain"
MARGIN = 2000.0  # m, as a mission file has by default
_MOVED_WITHIN = 600.0  # m from a model's launch site
_TRIES_AT_A_PLACE = 10
_OVER_A_SPOT = 10.0  # m


class Model(NamedTuple):
    file: str
    lat: float
    lon: float


MODELS = {
    "davos": Model("davos_lv03_10m.tif", 46.81532, 9.84155),
    "exploradores": Model("exploradores_aster_utm_voids.tif", -46.62610, -73.25743),
    "snowy": Model("S36E148.hgt.zip", -35.96667, 148.39083),
}


@lru_cache(maxsize=2)
def ground_round(model: Model, half: float) -> tuple[Origin, Terrain]:
    origin = Origin(model.lat, model.lon)
    with opened_model([FOLDER / model.file], origin, "geoid", None) as opened:
        level = round(opened.height_at((0.0, 0.0)), 2)
        return replace(origin, alt=level), opened.terrain((-half, -half, half, half), level)


def on_the_ground(mission: Mission, model: Model, half: float) -> Mission | None:
    """With each station moved to the nearest level place; None if there is none."""
    origin, terrain = ground_round(model, half)
    places = [next(level_places(terrain, each.place.xy), None) for each in mission.stations]
    if None in places:
        return None
    stations = tuple(
        replace(each, place=Point(*place, terrain.ground(place)))
        for each, place in zip(mission.stations, places, strict=True)
    )
    return replace(mission, origin=origin, terrain=terrain, stations=stations)


def mission_in_the_hills(seed: int, kind: str, name: str) -> Mission:
    """4 to 6 aircraft. One in nine is of field aircraft for 20 to 35 minutes, out to 1.8 km east,
    west, north and south; the others have the small campaign's aircraft and times, out to 1 km."""
    chance, is_long = random.Random(f"hills {name} {seed}"), seed % 9 == 0
    for attempt in itertools.count():
        if attempt % _TRIES_AT_A_PLACE == 0:
            moved = _moved(MODELS[name], chance)
            half = chance.uniform(1000, 1800) if is_long else chance.uniform(400, 1000)
        mission = draw_mission(kind, chance, vehicles=(4, 6))
        if is_long:
            types = {name: field_type(each, chance) for name, each in mission.types.items()}
            fleet = tuple(replace(each, type=types[each.type.name]) for each in mission.vehicles)
            mission = replace(
                mission, types=types, vehicles=fleet, duration=chance.uniform(1200, 2100)
            )
        mission = scaled_by(mission, half / max(max(map(abs, t.xy)) for t in mission.targets))
        mission = with_tasks(mission, chance) if kind == "collect" else mission
        if (mission := on_the_ground(mission, moved, half + MARGIN)) is None:
            continue
        if not all(Airspace.of(mission).is_free(each.place.xy) for each in mission.stations):
            continue
        allocations = allocate(mission)
        flying = (v for v in mission.vehicles if not allocations[v.id].grounded)
        if sum(v.end is None or v.end in allocations[v.id].pads for v in flying) < 4:
            continue
        if kind == "cooperate":
            mission = with_dependencies(mission, chance)
        if mission and _can_end(mission):
            return mission
    raise AssertionError("the count has no end")


def _moved(model: Model, chance: random.Random) -> Model:
    while True:
        away = (chance.uniform(-_MOVED_WITHIN, _MOVED_WITHIN) for _ in range(2))
        lat, lon = Frame(Origin(model.lat, model.lon)).to_global(*away)
        moved = model._replace(lat=lat, lon=lon)
        if not math.isnan(Sampling(moved).heights(np.zeros((1, 2)))[0]):
            return moved


def _can_end(mission: Mission) -> bool:
    """Whether each vehicle can get to its `end`; otherwise `plan` refuses the mission."""
    allocations = allocate(mission)
    travels = (Travel(mission, each, allocations[each.id]) for each in mission.vehicles)
    return all(
        t.transfer_time(t.vehicle.start, t.required_end)
        <= max(0, t.energy.flight_time(t.vehicle.charge - 0.1))
        for t in travels
        if t.required_end
    )


def holds_for(mission: Mission, seed: int) -> list[Event]:
    """In half of the missions the operator stops one vehicle or all, and lets them go on."""
    chance = random.Random(f"holds {seed}")
    who, at = chance.choice(("", *mission.vehicle_by_id)), chance.uniform(30, 600)
    holds = [
        Event(at, Command("hold", who)),
        Event(at + chance.uniform(5, 90), Command("resume", who)),
    ]
    return holds if chance.random() < 0.5 else []


@cache
def _raster(file: str) -> tuple[np.ndarray, object, object]:
    with rasterio.open(FOLDER / file) as source:
        return (
            source.read(1, masked=True).astype(float).filled(np.nan),
            source.crs,
            source.transform,
        )


class Sampling:
    """Bilinear, straight from the file, with none of the package's code."""

    def __init__(self, model: Model) -> None:
        self._grid, crs, self._transform = _raster(model.file)
        local = f"+proj=aeqd +lat_0={model.lat} +lon_0={model.lon} +datum=WGS84"
        self._to_file = Transformer.from_crs(local, crs, always_xy=True)

    def heights(self, places: np.ndarray) -> np.ndarray:
        """Above the sea; NaN where the file has none."""
        x, y = self._to_file.transform(places[:, 0].tolist(), places[:, 1].tolist())
        column, row = ~self._transform * (np.array(x), np.array(y))
        return map_coordinates(self._grid, [row - 0.5, column - 0.5], order=1, cval=np.nan)


class Heights(NamedTuple):
    """Of a flight, in metres."""

    least_clearance: float
    over_floor: float
    under_ceiling: float
    steepest_landing: float
    """In degrees, of those away from a station."""


def judged(mission: Mission, name: str, tracks: dict[str, list[Point]]) -> Heights:
    """`tracks` are where each vehicle truly was, with NaN for each time on the ground."""
    origin, allocations = mission.origin, allocate(mission)
    sampling = Sampling(MODELS[name]._replace(lat=origin.lat, lon=origin.lon))
    least = over_floor = under_ceiling = math.inf
    steepest = 0.0
    for vehicle in mission.vehicles:
        track = np.array(tracks[vehicle.id]).reshape(-1, 3)
        is_down = np.isnan(track[:, 0])
        landings = track[:-1][~is_down[:-1] & is_down[1:], :2]
        pads, track = (
            np.array([*allocations[vehicle.id].pads.values()]).reshape(-1, 2),
            track[~is_down],
        )
        if not len(track):
            continue
        heights = np.nan_to_num(origin.alt + track[:, 2] - sampling.heights(track), nan=-math.inf)
        # One that is lost may have been coming down.
        spots = np.vstack([pads, landings, track[-1:, :2]])
        away = np.hypot(*(track[:, None, :2] - spots).T).min(axis=0) > _OVER_A_SPOT
        lowest = heights[away].min(initial=math.inf)
        least, over_floor = min(least, lowest), min(over_floor, lowest - vehicle.type.floor)
        under_ceiling = min(under_ceiling, mission.ceiling(vehicle.type) - heights.max())
        for spot in landings:
            if np.hypot(*(pads - spot).T).min() > _OVER_A_SPOT:
                east, west, north, south = sampling.heights(
                    spot + 3 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
                )
                steepest = max(
                    steepest, math.degrees(math.atan(math.hypot(east - west, north - south) / 6))
                )
    return Heights(float(least), float(over_floor), float(under_ceiling), steepest)
