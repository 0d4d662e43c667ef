"""No-fly zones and the fence. Whatever must be adapted, no forbidden place becomes allowed."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import shapely

from uav_mission_planner.airspace.outlines import Corners, Geometry, filled, fitted, polygons
from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import Complaint, Complaints, InputError
from uav_mission_planner.formats.field.features import Feature
from uav_mission_planner.formats.field.ground import REACH, Ground, as_circle, widened
from uav_mission_planner.formats.field.names import Names
from uav_mission_planner.formats.field.zone_ground import ZoneGround
from uav_mission_planner.formats.mission_rows import MAX_ROWS
from uav_mission_planner.formats.text_file import Warn
from uav_mission_planner.formats.values import MAX_DISTANCE, MAX_HEIGHT
from uav_mission_planner.model.mission import XY, Zone
from uav_mission_planner.model.periods import ALL_THE_TIME

_CHORD_ALLOWANCE = 1.002  # takes the sides of a drawn circle outside the true one
_NOTICEABLE, _NOTICEABLE_IF_OFFICIAL = 0.5, 50.0  # m
_OFFICIAL_CORNERS = 200
_GRID = 20_000.0  # m
_SEAM = 0.5  # m
_LEAST_HOLE = 10_000.0  # m²
OBSTACLE_RADIUS = 50.0  # m, for guy wires, a jib, and a place that was read off a map


class Reach(NamedTuple):
    """No vehicle gets further than `radius` from the nearest of `places`."""

    places: Sequence[XY]
    radius: float


class Limits:
    def __init__(
        self,
        ground: Ground,
        most_corners: int,
        names: Names,
        warn: Warn,
        elevation: float | None = None,
        relief: ZoneGround | None = None,
    ) -> None:
        self._ground, self._most, self._names, self._warn = ground, most_corners, names, warn
        self._elevation, self._relief = elevation, relief
        self._zones: dict[tuple[Zone, str], Zone] = {}
        self.variant = ""
        """Zones of one outline are the same only if this is too, as it stands for their times."""
        self.sources: dict[str, Feature] = {}
        """By the id of each zone."""
        self.flown_up_to = math.inf
        self.fence: Corners | None = None

    @property
    def zones(self) -> list[Zone]:
        return list(self._zones.values())

    @property
    def closed(self) -> list[Zone]:
        """Those in which a station could never be used."""
        zones = (zone for zone in self._zones.values() if zone.floor < self.flown_up_to)
        return [zone for zone in zones if zone.period == ALL_THE_TIME and not zone.advisory]

    def add_zones(
        self,
        features: Sequence[Feature],
        reach: Reach,
        most_corners: Callable[[Feature], int] | None = None,
    ) -> None:
        """Each is kept clear of, or named in the error. Only official ones far away are left."""
        problems, near = Complaints(), within(reach, features, self._ground)
        for feature in near:
            with problems.gathering():
                self._add_zone(self._sized(feature), (most_corners or self._usual_corners)(feature))
        problems.raise_if_any()
        # The wrong country's file would otherwise pass for open airspace.
        for source in sorted({f.at.source for f in features} - {f.at.source for f in near}):
            text = "none of its zones is within reach; check that it is the file for this area"
            self._warn(Complaint(source, None, "", text))
        if self._elevation is None and self._relief is None:
            unknown = Counter(f.at.source for f in near if f.rules and f.rules.needs_elevation)
            for source, count in unknown.items():
                text = (
                    f"heights above sea level count as any height, in {count:,} of its zones; "
                    "name the file under `no_fly` in a mission whose `origin` has its `alt`"
                )
                self._warn(Complaint(source, None, "", text))

    def _usual_corners(self, feature: Feature) -> int:
        return min(self._most, _OFFICIAL_CORNERS) if feature.rules else self._most

    def _sized(self, feature: Feature) -> Feature:
        if feature.may_be_a_target and (feature.encloses or feature.radius):
            text = (
                "is taken as an obstacle; give it the role area or target if it is to be observed"
            )
            self._warn(feature.problem(text))
        if feature.shape == "polygon" and feature.radius:
            return as_circle(feature, feature.radius)
        if feature.encloses or feature.radius:
            return feature
        if feature.is_obstacle:
            text = f"is taken as an obstacle, and kept {OBSTACLE_RADIUS:g} m clear of; give it a"
            other = ", or the role target if it is to be observed" * feature.may_be_a_target
            self._warn(feature.problem(f"{text} `radius`{other}"))
            return replace(feature, radius=OBSTACLE_RADIUS)
        if feature.shape == "point" or len({*feature.places}) == 1:
            text = "is a lone point among the no-fly zones; give it a `radius`"
            raise InputError(feature.problem(f"{text}, or make it a polygon with one id"))
        return feature

    def _add_zone(self, feature: Feature, most: int) -> None:
        ground, radius = self._ground, feature.radius
        centre = ground.point(feature)
        if feature.shape == "point" and radius and math.hypot(*centre) <= REACH:
            self._keep(feature, (centre,), min(radius, MAX_DISTANCE))
            return
        if feature.shape == "point" and radius:
            cover = ground.region(replace(feature, radius=radius * _CHORD_ALLOWANCE))
        else:
            is_strip = feature.shape == "line" and radius
            cover = ground.line(feature) if is_strip else ground.cover(feature)
            if by := (radius or 0.0) + feature.edge_error:
                cover = widened(cover, by)
        parts = polygons(cover)
        if not parts:
            problem = feature.problem(ground.too_far(feature))
            if ground.is_near_if_swapped(feature):
                raise InputError(problem)
            self._warn(problem._replace(text=f"{problem.text}. This no-fly zone is left out"))
        elif feature.holes and feature.rules:
            parts = _without_holes(cover.difference(ground.holes(feature)), most)
        elif feature.holes:
            self._warn(feature.problem("has holes, which are forbidden with the rest of the zone"))
        elif feature.shape == "line" and not radius:
            text = "is an open line, so all between its ends is forbidden too"
            self._warn(feature.problem(f"{text}; with a `radius`, it would be a strip"))
        for part in parts:
            self._add_polygon(part, feature, most)

    def set_fence(self, features: Sequence[Feature], wanted: Sequence[XY]) -> None:
        """Of separate parts, it keeps the one with most of the `wanted` places."""
        regions = self._regions(features)
        for region, feature in regions:
            if not region.area:
                is_far = math.hypot(*self._ground.point(feature)) > REACH
                fault = "encloses no area; give the fence 3 corners that are not on one line"
                raise InputError(
                    feature.problem(self._ground.too_far(feature) if is_far else fault)
                )
        inside, first = max(regions, key=lambda each: _worth(each[0], wanted))
        for region, feature in regions:
            common = shapely.union_all(polygons(inside.intersection(region)))
            if not common.area:
                self._warn(
                    feature.problem("is a separate fence, and is left out: a mission has one")
                )
            elif not math.isclose(common.area, inside.area, rel_tol=1e-6):
                self._warn(feature.problem("is a second fence; only what lies in both is allowed"))
                inside = common
        parts = polygons(inside)
        part = max(parts, key=lambda each: _worth(each, wanted))
        if len(parts) > 1:
            self._warn(first.problem("makes a fence of several parts, of which one is kept"))
        corners, moved = fitted(part, self._most, "shrink")
        if not corners:
            raise InputError(first.problem("is too narrow for a fence; widen it"))
        if moved > _NOTICEABLE:
            self._warn(first.problem(_simplified(len(corners), "shrunk", moved)))
        self.fence = corners
        for hole in part.interiors:
            self._add_polygon(shapely.Polygon(hole), replace(first, name="fence_hole"), self._most)

    def _regions(self, features: Sequence[Feature]) -> list[tuple[Geometry, Feature]]:
        """The parts of one feature belong together, as where it is cut at the antimeridian."""
        regions = []
        for _, group in groupby(
            features, key=lambda each: (each.at.source, each.at.path or id(each))
        ):
            parts = list(group)
            shapes = [self._ground.region(each) for each in parts]
            if len(shapes) > 1:
                joined = shapely.union_all(shapely.buffer(shapes, _SEAM, join_style="mitre"))
                shapes = [joined.buffer(-_SEAM, join_style="mitre")]
            regions.append((shapes[0], parts[0]))
        return regions

    def merge_down(self, source: str) -> None:
        """Joins neighbours, until a mission can hold them."""
        if len(self._zones) <= MAX_ROWS:
            return
        parts, gap = [zone_shape(zone) for zone in self.zones if not zone.advisory], 1.0
        while len(parts) > MAX_ROWS:
            grown = shapely.buffer(parts, gap, join_style="mitre", mitre_limit=2)
            parts, gap = [filled(part) for part in polygons(shapely.union_all(grown))], 2 * gap
        text = f"{len(self._zones):,} no-fly zones are too many, so they have grown by {gap:g} m"
        self._warn(Complaint(source, None, "", f"{text} and joined into {len(parts):,}"))
        self._zones.clear()
        for part in parts:
            joined = Feature(Spot(source), "polygon", ())
            self._keep(joined, fitted(part, self._most, "grow")[0], 0.0)

    def _add_polygon(self, polygon: Geometry, feature: Feature, most: int) -> None:
        corners, moved = fitted(polygon, most, "grow")
        if moved > (_NOTICEABLE_IF_OFFICIAL if feature.rules else _NOTICEABLE):
            self._warn(feature.problem(_simplified(len(corners), "grown", moved)))
        self._keep(feature, corners, 0.0)

    def _keep(self, feature: Feature, corners: Corners, radius: float) -> None:
        """The same zone may come in several files, or twice from one."""
        zone = Zone("", corners, radius)
        if rules := feature.rules:
            floor, ceiling = rules.heights(self._under(zone) if rules.needs_elevation else None)
            zone = replace(
                zone,
                floor=min(math.floor(floor), MAX_HEIGHT),
                ceiling=math.ceil(ceiling) if ceiling < MAX_HEIGHT else math.inf,
                period=rules.period,
                advisory=rules.access == "advisory",
            )
        if (zone, self.variant) not in self._zones:
            name = self._names.unique(feature.name, "zone")
            self._zones[zone, self.variant], self.sources[name] = replace(zone, id=name), feature

    def _under(self, zone: Zone) -> tuple[float, float] | None:
        if self._relief:
            return self._relief.under(zone_shape(zone))
        return None if self._elevation is None else (self._elevation, self._elevation)


def within(reach: Reach, features: Sequence[Feature], ground: Ground) -> list[Feature]:
    """Leaves out the official zones that no vehicle can come to."""
    return [f for f in features if not f.rules or ground.distance(f, reach.places) <= reach.radius]


def refuse_a_grid(features: Sequence[Feature], ground: Ground, reach: Reach) -> None:
    """Metres that all lie far beyond the reach are those of a national grid."""
    flat = [feature for feature in features if feature.in_metres]
    if flat and all(ground.distance(f, reach.places) > max(reach.radius, _GRID) for f in flat):
        raise flat[0].at.error("x and y look like a grid's; give `lat` and `lon` in WGS 84 instead")


def _without_holes(shape: Geometry, most: int) -> list[Geometry]:
    """Cut through each hole into parts that overlap a little, so that a hole stays open."""
    whole, left = list[Geometry](), polygons(shape)
    while left:
        part = left.pop()
        holes = [hole for hole in map(shapely.Polygon, part.interiors) if hole.area > _LEAST_HOLE]
        if not holes or len(whole) + len(left) > most:
            whole.append(part)
            continue
        (west, south, east, north), x = part.bounds, holes[0].representative_point().x
        for side in ((west, south, x + _SEAM, north), (x - _SEAM, south, east, north)):
            left += polygons(part.intersection(shapely.box(*side)))
    return whole


def zone_shape(zone: Zone) -> Geometry:
    if zone.radius:
        return shapely.Point(zone.outline[0]).buffer(zone.radius * _CHORD_ALLOWANCE)
    return shapely.Polygon(zone.outline)


def _worth(region: Geometry, wanted: Sequence[XY]) -> tuple[int, float]:
    return (count_within(region, wanted), region.area)


def count_within(region: Geometry, points: Sequence[XY]) -> int:
    return int(shapely.intersects_xy(region, points).sum()) if points else 0


def _simplified(corners: int, way: str, moved: float) -> str:
    return f"is simplified to {corners} corners, and has {way} by up to {math.ceil(moved)} m"
