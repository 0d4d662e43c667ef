"""Merges what the files hold into one mission."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import shapely

from uav_mission_planner.airspace.geodesy import ground_distance
from uav_mission_planner.airspace.outlines import polygons
from uav_mission_planner.airspace.routing import MARGIN, Airspace
from uav_mission_planner.formats.errors import Complaint, InputError
from uav_mission_planner.formats.field.features import Feature, FieldFile, Place
from uav_mission_planner.formats.field.ground import DECIMALS, Ground
from uav_mission_planner.formats.field.limits import Limits, Reach, refuse_a_grid, within
from uav_mission_planner.formats.field.names import Names
from uav_mission_planner.formats.field.outfit import (
    SPEED,
    USUAL_ENDURANCE,
    USUAL_MAX_HEIGHT,
    Outfit,
    outfit_for,
)
from uav_mission_planner.formats.field.sights import (
    FOOTPRINT,
    Area,
    Point,
    Sights,
    target_keys,
    unused_keys,
)
from uav_mission_planner.formats.field.starter_ground import StarterGround
from uav_mission_planner.formats.field.stations import NEAR_THE_WORK, Site, StationFinder
from uav_mission_planner.formats.mission_rows import MAX_ROWS, MAX_TARGETS
from uav_mission_planner.model.mission import XY, Origin, VehicleType

if TYPE_CHECKING:
    from uav_mission_planner.formats.elevation.model import ElevationModel

KIND = "monitor"
_LIMIT_CORNERS = 200
_FEWEST_CORNERS = 16
_ALL_CORNERS = 3000  # shared among the zones, as routing slows with each
_AREA_CORNERS = 60
_MOST_PICTURES = 600  # that a file's own spacing may give
_INSETS = (-3 * MARGIN, -1.2 * MARGIN)  # from the fence; the second is for a narrow one
_LONG_UNSEEN = "24 h"
_ROOM_FOR_LAYERS = 30.0  # m above the highest target or station, with a margin
_SAMPLE = 50  # features among which the middle one is looked for


@dataclass(frozen=True)
class Starter:
    name: str
    sources: Sequence[str]
    ground: Ground
    elevation: float | None
    outfit: Outfit
    stations: Sequence[Site]
    targets: Sequence[tuple[Point, dict[str, Any]]]
    """Each with its other keys, like the areas."""
    areas: Sequence[tuple[Area, dict[str, Any]]]
    limits: Limits
    zones_within: float | None
    """The metres from its places beyond which official zones were left out, if any were."""
    left: Sequence[Complaint]
    warnings: Sequence[Complaint]


def make_starter(
    files: Sequence[FieldFile], source: str, models: Sequence[Path] = (), unit: str | None = None
) -> Starter:
    """`source` names the mission, in what is said about it as a whole."""
    merger = _Merger(files, source)
    if not models:
        return merger.starter(None)
    if merger.origin is None:
        text = "the other files have only x and y, which do not say where on it they lie"
        raise InputError.about(models[0], f"{text}; give `lat` and `lon` in them")
    from uav_mission_planner.formats.elevation.model import opened_model

    with opened_model(models, merger.origin, "geoid", unit) as model:
        return merger.starter(model)


class _Merger:
    def __init__(self, files: Sequence[FieldFile], source: str) -> None:
        self._files, self._source = files, source
        self._features = [feature for file in files for feature in file.features]
        self._left: list[Complaint] = []
        self._warnings: list[Complaint] = []
        self._far: float | None = None
        self._relief: StarterGround | None = None
        self.origin, self._elevation = _origin(self._features, self._of("station", "rally"))
        self._ground = Ground(self.origin)
        refuse_a_grid(self._features, self._ground, Reach([(0.0, 0.0)], 0.0))

    def _of(self, *roles: str | None) -> list[Feature]:
        return [feature for feature in self._features if feature.role in roles]

    def _warn(self, text: str) -> None:
        self._warnings.append(Complaint(self._source, None, "", text))

    def starter(self, model: "ElevationModel | None") -> Starter:
        points, areas = self._sights(self._of(None, "target", "area"))
        work = _work(points, areas)
        if model and self.origin:
            others = map(self._ground.point, self._of("station", "rally", "fence"))
            self._relief = StarterGround(model, self.origin, [*work, *others], self._source)
            self._elevation = None
        limits = self._limits(work)
        if not work and limits.fence:
            points, areas = self._sights(self._inside(limits.fence))
            work = _work(points, areas)
            outcome = "so its inside is the area" if work else "and no room inside it for an area"
            self._warn(f"the files have a fence but nothing to observe, {outcome}")
        airspace = Airspace(limits.closed, limits.fence, MARGIN)
        allowed = [place for place, free in zip(work, airspace.are_free(work), strict=True) if free]
        if barred := len(work) - len(allowed):
            self._warn(
                f"{barred:,} of {len(work):,} targets are in a no-fly zone, outside the fence, or "
                f"within {MARGIN:g} m of either; plans will leave them unserved"
            )
        finder = StationFinder(self._ground, limits, allowed or work, self._warnings.append)
        stations = self._stations(finder, areas)
        if self._relief:
            stations = list(self._relief.standing(stations, finder.is_free, self._warn))
        targets = [(point, self._keys(point.feature, point.place)) for point in points]
        surveys = [(area, self._keys(area.feature, area.corners[0])) for area in areas]
        highest = max((keys.get("alt", 0) for _, keys in (*targets, *surveys)), default=0)
        outfit = outfit_for(stations[0].place, allowed, highest, max(s.height for s in stations))
        self._warn_of_raised(outfit)
        self._warn_of_gaps(areas, outfit)
        if areas:
            targets = [(point, _seen_first(point, keys)) for point, keys in targets]
        sources = [PurePath(file.source).name for file in self._files]
        return Starter(
            PurePath(sources[0]).stem,
            sources,
            self._ground,
            self._elevation,
            outfit,
            stations,
            targets,
            surveys,
            limits,
            self._far,
            self._left,
            list(dict.fromkeys(self._warnings)),
        )

    def _sights(self, features: Sequence[Feature]) -> tuple[list[Point], list[Area]]:
        sights = Sights(features, self._ground, self._warnings.append)
        self._left += sights.unusable
        points, areas = sights.lay_out(
            Names(), _AREA_CORNERS, closest=sights.suitable_spacing(_MOST_PICTURES)
        )
        if len(areas) > MAX_ROWS:
            self._warn(f"only the largest {MAX_ROWS:,} of {len(areas):,} areas fit in a mission")
            areas = sorted(areas, key=lambda area: -shapely.Polygon(area.corners).area)[:MAX_ROWS]
        # Rounding the corners may add a few pictures.
        room = max(0, MAX_TARGETS - 2 * len(_work([], areas)))
        if len(points) > room:
            self._warn(f"only the first {room:,} of {len(points):,} targets fit in a mission")
        return points[:room], areas

    def _limits(self, work: Sequence[XY]) -> Limits:
        places = [*work, *map(self._ground.point, self._of("station", "rally"))] or [(0.0, 0.0)]
        reach = Reach(places, SPEED * 60 * USUAL_ENDURANCE)
        zones = within(reach, self._of("no_fly"), self._ground)
        if far := len(self._of("no_fly")) - len(zones):
            self._far = reach.radius
            self._warn(
                f"{far:,} official zones are over {reach.radius / 1000:g} km away, and are left "
                "out; to fly elsewhere, name their file under `no_fly` instead"
            )
        total = sum(len(feature.places) for feature in zones)

        def most_corners(feature: Feature) -> int:
            share = _ALL_CORNERS * len(feature.places) // total
            return max(_FEWEST_CORNERS, min(_LIMIT_CORNERS, share))

        warn = self._warnings.append
        relief = self._relief.zones if self._relief else None
        limits = Limits(self._ground, _LIMIT_CORNERS, Names(), warn, self._elevation, relief)
        heights = (each.height_above(self._elevation) or 0.0 for each in self._features)
        limits.flown_up_to = max(VehicleType.floor, *heights) + _ROOM_FOR_LAYERS
        limits.add_zones(zones, reach, most_corners)
        if fences := self._of("fence"):
            limits.set_fence(fences, [*work, *map(self._ground.point, self._of("station"))])
        limits.merge_down(self._source)
        return limits

    def _inside(self, fence: Sequence[XY]) -> list[Feature]:
        insets = shapely.buffer(shapely.Polygon(fence), _INSETS, join_style="mitre")
        inner = insets[-1] if insets[0].is_empty else insets[0]
        at = self._of("fence")[0].at
        return [
            Feature(at, "polygon", tuple(part.exterior.coords), name="inside", in_metres=True)
            for part in polygons(inner)
        ]

    def _stations(self, finder: StationFinder, areas: Sequence[Area]) -> list[Site]:
        stations = finder.given(self._of("station", "rally"), self._elevation)
        if stations and not stations[0].is_rally:
            return stations
        self._warn("the station's place is a guess; move it to where you will take off")
        if stations:
            return [replace(stations[0], is_rally=False, is_guess=True), *stations[1:]]
        watched = shapely.union_all([shapely.Polygon(area.corners) for area in areas])
        return [finder.guess(watched, self._source)]

    def _keys(self, feature: Feature, place: XY) -> dict[str, Any]:
        elevation = self._elevation
        if self._relief and feature.needs_the_ground:
            elevation = self._relief.elevation_at(place)
        for key in unused_keys(feature, KIND):
            self._warn(f"`{key}` is left out, as a {KIND} mission has no use for it")
        try:
            return target_keys(feature, KIND, elevation)
        except InputError as error:
            self._warnings += (p._replace(text=f"{p.text}. It is left out") for p in error.problems)
            faulty = {problem.field.rpartition(".")[2] for problem in error.problems}
            sound = {key: text for key, text in feature.keys.items() if key not in faulty}
            return target_keys(replace(feature, keys=sound), KIND, elevation)

    def _warn_of_gaps(self, areas: Sequence[Area], outfit: Outfit) -> None:
        if wide := [area.spacing for area in areas if area.leaves_gaps(outfit.floor)]:
            self._warn(
                f"pictures up to {max(wide):g} m apart will not cover the ground: from "
                f"{outfit.floor:g} m, a usual camera sees about {FOOTPRINT * outfit.floor:.0f} m "
                "of it. Lower the `spacing`, raise the `floor`, or take a smaller area"
            )

    def _warn_of_raised(self, outfit: Outfit) -> None:
        if outfit.max_height > USUAL_MAX_HEIGHT:
            self._warn(
                f"max_height is raised from {USUAL_MAX_HEIGHT:g} m to {outfit.max_height:g} m for "
                "the heights in the files; check that you may fly so high"
            )
        if outfit.endurance > USUAL_ENDURANCE:
            self._warn(
                f"endurance is raised from {USUAL_ENDURANCE} min to {outfit.endurance:,} min, "
                f"to go {outfit.farthest / 1000:,.1f} km out and {outfit.floor:g} m up; give your "
                "vehicles' true endurance before you fly"
            )


def _seen_first(point: Point, keys: dict[str, Any]) -> dict[str, Any]:
    """Among an area's many pictures, a point that has a name would be outbid."""
    is_named = point.feature.name and point.feature.shape == "point"
    return {"last_seen": _LONG_UNSEEN, **keys} if is_named else keys


def _work(points: Sequence[Point], areas: Sequence[Area]) -> list[XY]:
    return [point.place for point in points] + [xy for area in areas for xy in area.pictures()]


def _apart(a: Place, b: Place) -> float:
    return ground_distance(*a, *b)


def _origin(
    features: Sequence[Feature], stations: Sequence[Feature]
) -> tuple[Origin | None, float | None]:
    """The first station near the middle of the features, or else that middle; and its elevation."""
    in_metres = [feature for feature in features if feature.in_metres]
    if len(in_metres) == len(features):
        return None, None
    if in_metres:
        remedy = "give `lat` and `lon`, or name this file in a mission that has an origin"
        raise in_metres[0].at.error(f"has x and y, and the other files have degrees; {remedy}")
    wanted = [each for each in features if each.role in (None, "target", "area")]
    wanted = wanted or [each for each in features if each.role == "fence"] or list(features)
    sample = [each.places[0] for each in wanted[:: math.ceil(len(wanted) / _SAMPLE)]]
    middle = min(sample, key=lambda place: sum(_apart(place, each) for each in sample))
    near = (s for s in stations if _apart(s.places[0], middle) <= NEAR_THE_WORK)
    home = next(near, None)
    lat, lon = (round(each, DECIMALS) for each in (home.places[0] if home else middle))
    return Origin(lat, lon), home.datum if home else None
