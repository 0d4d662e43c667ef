"""Replaces each row of a mission that has the key `file` with the rows that the file holds."""

import itertools
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from uav_mission_planner.formats.document import Node, Spot
from uav_mission_planner.formats.errors import InputError, quoted, suggestion
from uav_mission_planner.formats.field.coordinates import SIZE, parsed
from uav_mission_planner.formats.field.features import Feature, FieldFile
from uav_mission_planner.formats.field.ground import Ground
from uav_mission_planner.formats.field.limits import Limits, Reach, count_within, refuse_a_grid
from uav_mission_planner.formats.field.names import Names
from uav_mission_planner.formats.field.reading import read_field_file
from uav_mission_planner.formats.field.sights import Sights, target_keys
from uav_mission_planner.formats.field.zone_ground import ZoneGround
from uav_mission_planner.formats.mission_rows import MAX_ROWS, MAX_TARGETS
from uav_mission_planner.formats.mission_writer import zone_row
from uav_mission_planner.formats.site import Site
from uav_mission_planner.formats.text_file import log_warning
from uav_mission_planner.formats.values import parse_name
from uav_mission_planner.model.mission import XY, Origin

_PLACE_KEYS = ("x", "y", "lat", "lon", "polygon", "locations")
_AT_A_STATION = 5.0  # m
_UNREAD_KEYS = ("window", "sensors", "locations")

Data = dict[str, Any]


class FileRows:
    def __init__(
        self, folder: Path, kind: str, origin: Origin | None, reach: Reach, site: Site | None
    ) -> None:
        self._reach, self._site = reach, site
        self._observed: dict[Path, Spot] = {}
        """The files that are named under `targets` or `areas`."""
        self._targeted: set[Path] = set()
        self._avoided: set[Path] = set()
        self._folder, self._kind = folder, kind
        self._elevation = (origin.alt or None) if origin else None
        self._ground = Ground(origin)
        self._files: dict[Path, FieldFile] = {}
        self._came_from: dict[str, list[Spot]] = {}

    def with_sights(self, data: Data, at: Spot) -> tuple[Data, Spot]:
        """The new rows have the lines of those that they replace."""
        data = dict(data)
        names = Names(_ids(data, "targets") + _ids(data, "areas"))
        self._expand(data, at / "targets", lambda row, spot: self._sights(row, spot, names, True))
        self._expand(data, at / "areas", lambda row, spot: self._sights(row, spot, names, False))
        return data, self._with_lines(at)

    def with_limits(self, data: Data, at: Spot) -> tuple[Data, Spot]:
        """Comes second: the sights say where to read the ground, and the zones need that."""
        data, site = dict(data), self._site
        relief = ZoneGround(site.terrain, site.origin.alt) if site else None
        names = Names(_ids(data, "no_fly"))
        limits = Limits(self._ground, MAX_ROWS, names, log_warning, self._elevation, relief)
        self._expand(data, at / "no_fly", lambda row, spot: self._zones(row, spot, limits))

        def append_zones(known: int, spot: Spot) -> None:
            if (extra := _zone_rows(limits, known)) and isinstance(data.get("no_fly") or [], list):
                data["no_fly"] = [*(data.get("no_fly") or []), *extra]
                self._came_from.setdefault("no_fly", []).extend([spot] * len(extra))

        if isinstance(data.get("fence"), dict) and "file" in data["fence"]:
            known = len(limits.zones)
            data["fence"] = self._fence(data["fence"], at / "fence", limits)
            append_zones(known, at / "fence")
        # A hazard counts under whichever key its file is named.
        for path in (path for path in self._observed if path not in self._avoided):
            known, features = len(limits.zones), self._features(path)
            limits.add_zones([each for each in features if each.role == "no_fly"], self._reach)
            append_zones(known, self._observed[path])
        return data, self._with_lines(at)

    @contextmanager
    def as_written(self) -> Iterator[None]:
        """Has errors count the rows as the mission's own text has them."""

        def written(match: re.Match[str]) -> str:
            spots = self._came_from.get(match[1])
            return spots[int(match[2])].error("").problems[0].field if spots else match[0]

        pattern = r"^(targets|areas|no_fly)\[([0-9]+)\]"
        try:
            yield
        except InputError as error:
            problems = (p._replace(field=re.sub(pattern, written, p.field)) for p in error.problems)
            raise InputError(*problems) from None

    def _expand(self, data: Data, at: Spot, rows_in: Callable[[Data, Spot], list[object]]) -> None:
        if not isinstance(data.get(key := str(at.path[-1])), list):
            return
        rows: list[object] = []
        spots = self._came_from[key] = []
        for index, row in enumerate(data[key]):
            made = rows_in(row, at / index) if isinstance(row, dict) and "file" in row else [row]
            rows += made
            spots += [at / index] * len(made)
            if len(rows) > (most := MAX_TARGETS if key == "targets" else MAX_ROWS):
                raise (at / index).error(f"takes `{key}` past {most:,} rows; use a smaller file")
        data[key] = rows

    def _with_lines(self, at: Spot) -> Spot:
        if at.root is None:
            return at
        children = dict(at.root.children)
        for key, spots in self._came_from.items():
            nodes: dict[str | int, Node] = {}
            for index, spot in enumerate(spots):
                nodes[index] = at.root
                for step in spot.path:
                    nodes[index] = nodes[index].children[step]
            children[key] = replace(children.get(key, at.root), children=nodes)
        return replace(at, root=replace(at.root, children=children))

    def _read(self, row: Data, at: Spot, *own_keys: str) -> tuple[list[Feature], Data]:
        """The file's features, and the row's keys that pass to each."""
        if clash := next((key for key in _PLACE_KEYS if key in row), None):
            raise (at / clash).error(
                "cannot stand beside `file`, which gives the places; remove one"
            )
        if not isinstance(row["file"], str):
            raise (at / "file").error(
                f"{quoted(row['file'])} is not a path; write one, such as a.kml"
            )
        path = self._folder / row["file"].strip()
        if path not in self._files:
            self._files[path] = self._load(path, at / "file")
        self._targeted |= {path} if at.path[0] == "targets" else set()
        features = self._features(path)
        if at.path[0] in ("targets", "areas"):
            self._observed.setdefault(path, at)
        else:
            self._avoided.add(path)
        if at.path[0] == "no_fly" and (unread := self._files[path].unread):
            raise InputError(*unread)
        if "id" in row:
            name = parsed(parse_name, row["id"], at / "id")
            features = [
                f if f.name and (at.path[0] == "targets" or f.rules) else replace(f, name=name)
                for f in features
            ]
        return features, {k: v for k, v in row.items() if k not in ("file", "id", *own_keys)}

    def _features(self, path: Path) -> list[Feature]:
        features = map(_as_listed, self._files[path].features)
        return list(map(_as_observed, features) if path in self._targeted else features)

    def _load(self, path: Path, at: Spot) -> FieldFile:
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            raise at.error(f"there is no file {path}; give its path from the mission's folder")
        file = read_field_file(path)
        if file.faults:
            raise InputError(*file.faults)
        if self._ground.origin is None and not all(each.in_metres for each in file.features):
            remedy = "give it `origin: {lat: ..., lon: ...}`"
            raise at.error(f"the mission has no origin to place this file by; {remedy}")
        refuse_a_grid(file.features, self._ground, self._reach)
        for column in _UNREAD_KEYS:
            if any(what.lower() == f"the column '{column}'" for what in file.left):
                file.warn(f"the column `{column}` is not read; give it in the mission's row")
        for warning in dict.fromkeys(file.warnings):
            log_warning(warning)
        return file

    def _sights(self, row: Data, at: Spot, names: Names, as_points: bool) -> list[object]:
        features, defaults = self._read(row, at, "spacing")
        if as_points:
            chosen = [f for f in features if f.role in (None, "target", "area")]
        else:
            chosen = [
                f for f in features if f.role == "area" or (f.shape == "polygon" and not f.is_limit)
            ]
            chosen = [replace(f, role="area") for f in chosen or _outlines(features)]
        _require(
            chosen,
            "nothing to observe; give another" if as_points else "no polygon; give another",
            at,
        )
        spacing = parsed(SIZE.parse, row["spacing"], at / "spacing") if "spacing" in row else None
        sights = Sights(chosen, self._ground, log_warning)
        if sights.unusable:
            raise InputError(*sights.unusable)
        points, areas = sights.lay_out(names, MAX_ROWS, spacing)

        def keys(feature: Feature, place: XY) -> Data:
            elevation = self._elevation
            if self._site:
                elevation = self._site.elevation(place) if feature.needs_the_ground else None
            return {**defaults, **target_keys(feature, self._kind, elevation)}

        rows: list[object] = [
            {"id": p.id, **_xy(p.place), **keys(p.feature, p.place)} for p in points
        ]
        for area in areas:
            own = keys(area.feature, area.corners[0])
            if as_points:
                ids = (names.unique("", f"{area.id}-") for _ in itertools.count())
                rows += [{"id": next(ids), **_xy(xy), **own} for xy in area.pictures()]
            else:
                apart = {} if "footprint" in row and spacing is None else {"spacing": area.spacing}
                rows.append({"id": area.id, "polygon": _polygon(area.corners), **apart, **own})
            if len(rows) > MAX_TARGETS:
                break
        return rows

    def _zones(self, row: Data, at: Spot, limits: Limits) -> list[object]:
        features, defaults = self._read(row, at, "radius", "granted")
        # What the file does not mark is meant too, unless the mission observes it.
        path = self._folder / row["file"].strip()
        features = [f for f in features if not self._is_our_own_pin(f)]
        chosen = [
            f
            for f in features
            if f.role == "no_fly"
            or (f.role is None and (f.encloses or path not in self._targeted or "radius" in row))
            or (f.role == "area" and f.role_is_guessed and path not in self._observed)
            or (f.role == "fence" and f.role_is_guessed and not self._holds_a_station(f))
        ]
        chosen = chosen or _outlines([f for f in features if f.role != "fence"])
        if "radius" in row:
            radius = parsed(SIZE.parse, row["radius"], at / "radius")
            chosen = [f if f.encloses or f.radius else replace(f, radius=radius) for f in chosen]
        elif _are_corners(chosen):
            chosen = _outlines([replace(f, role=None) for f in chosen])
            for each in chosen:
                text = "and the points after it are taken as the corners of one zone"
                log_warning(each.problem(f"{text}; to make a circle of each, add a `radius`"))
        if defaults and any(f.rules for f in chosen):
            fault = "cannot stand beside official zones, which have their own heights and times"
            raise (at / next(iter(defaults))).error(f"{fault}; remove it, or use `granted`")
        _require(chosen, "no polygon or circle; to make circles of points, add a `radius`", at)
        known = len(limits.zones)
        limits.variant = repr(defaults) if defaults else ""
        limits.add_zones(_with_grants(chosen, row.get("granted"), at / "granted"), self._reach)
        limits.variant = ""
        return [{**defaults, **zone} for zone in _zone_rows(limits, known)]

    def _holds_a_station(self, feature: Feature) -> bool:
        return count_within(self._ground.region(feature), self._reach.places) > 0

    def _is_our_own_pin(self, feature: Feature) -> bool:
        """A map of the site shows where the crew stands too."""
        if feature.role is not None or feature.shape != "point" or feature.encloses:
            return False
        return self._ground.distance(feature, self._reach.places) < _AT_A_STATION

    def _fence(self, row: Data, at: Spot, limits: Limits) -> Data:
        """The zones that the file marks are part of its fence, as in a ground station."""
        features, defaults = self._read(row, at)
        chosen = [f for f in features if f.role == "fence"]
        chosen = chosen or _outlines([f for f in features if f.role != "no_fly"])
        _require(chosen, "no polygon to stay inside; give another", at)
        limits.set_fence(chosen, [(0.0, 0.0)])
        limits.add_zones([f for f in features if f.role == "no_fly"], self._reach)
        return {"polygon": _polygon(limits.fence or ()), **defaults}


def _as_listed(feature: Feature) -> Feature:
    """In a list of targets or masts, one that is called Home is just another."""
    is_named_so = feature.role == "station" and feature.role_is_guessed
    return replace(feature, role=None) if is_named_so else feature


def _are_corners(features: Sequence[Feature]) -> bool:
    """Bare points whose names, if they have any, differ only by a number or a letter."""
    stems = {re.sub(r"\d|\b\w\b", "", each.name).strip() for each in features}
    are_bare = all(f.shape == "point" and not (f.encloses or f.is_obstacle) for f in features)
    return are_bare and (len(stems) <= 1 or len(features) < 3)


def _as_observed(feature: Feature) -> Feature:
    """Masts in a file of targets are there to be looked at."""
    if not feature.may_be_a_target:
        return feature
    return replace(feature, role=None, may_be_a_target=False, is_obstacle=False)


def _with_grants(features: Sequence[Feature], granted: object, at: Spot) -> list[Feature]:
    """A zone that needs authorisation, and has it, is only shown."""
    given = granted if isinstance(granted, list) else [] if granted is None else [granted]
    names = {parsed(parse_name, each, at) for each in given}
    official = [(f, {f.name, f.rules.identifier}, f.rules.access) for f in features if f.rules]
    for name in sorted(names):
        accesses = {access for _, known, access in official if name in known}
        if not accesses:
            remedy = suggestion(name, sorted({n for _, known, _ in official for n in known if n}))
            raise at.error(f"the file has no official zone {quoted(name)}; {remedy}")
        if accesses == {"prohibited"}:
            raise at.error(f"{quoted(name)} is prohibited, and cannot be granted; remove it")
    return [
        replace(f, rules=f.rules._replace(access="advisory"))
        if f.rules and f.rules.access == "authorisation" and names & {f.name, f.rules.identifier}
        else f
        for f in features
    ]


def _outlines(features: Sequence[Feature]) -> list[Feature]:
    """Whatever encloses something; or else a bare line, or bare points as a polygon's corners."""
    if enclosing := [feature for feature in features if feature.encloses]:
        return enclosing
    bare = [feature for feature in features if feature.role is None]
    if lines := [feature for feature in bare if feature.shape == "line"]:
        return [replace(line, shape="polygon") for line in lines]
    corners = tuple(point.places[0] for point in bare)
    if len(corners) < 3:
        return []
    return [replace(bare[0], shape="polygon", places=corners, height=None, keys={})]


def _require(chosen: Sequence[Feature], lack: str, at: Spot) -> None:
    if not chosen:
        raise (at / "file").error(f"the file has {lack}")


def _ids(data: Data, key: str) -> list[str]:
    rows = data[key] if isinstance(data.get(key), list) else []
    return [str(row.get("id")) for row in rows if isinstance(row, dict) and "file" not in row]


def _zone_rows(limits: Limits, start: int) -> list[Data]:
    return [zone_row(zone) for zone in limits.zones[start:]]


def _xy(place: XY) -> Data:
    return {"x": place[0], "y": place[1]}


def _polygon(corners: Sequence[XY]) -> list[Data]:
    return [_xy(corner) for corner in corners]
