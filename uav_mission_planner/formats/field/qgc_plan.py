"""Reads a QGroundControl `.plan`."""

from dataclasses import replace
from typing import Any

from uav_mission_planner.airspace.outlines import Geometry, polygons
from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import quoted
from uav_mission_planner.formats.field.coordinates import (
    SIZE,
    number,
    number_or_none,
    parsed,
    place,
)
from uav_mission_planner.formats.field.features import Feature, FieldFile, Place, Places, Role
from uav_mission_planner.formats.field.ground import Ground
from uav_mission_planner.formats.field.json_values import mapping, rows
from uav_mission_planner.formats.field.mission_items import (
    ABOVE_HOME,
    ABOVE_SEA,
    ABOVE_TERRAIN,
    ENDS_OF_FLIGHTS,
    Item,
    ItemReader,
)
from uav_mission_planner.model.mission import Origin

_LEAST_STAND_OFF = 10.0  # m from a structure, which is clear of its zone's margin
# By `DistanceMode`.
_FRAMES = {"1": ABOVE_HOME, "2": ABOVE_SEA, "3": ABOVE_TERRAIN, "4": ABOVE_TERRAIN}

Data = dict[str, Any]


def is_plan(data: Data) -> bool:
    return any(key in data for key in ("fileType", "groundStation", "mission", "geoFence"))


def read_plan(data: Data, file: FieldFile) -> None:
    file.format = "QGroundControl plan"
    at = Spot(file.source)
    # Earlier versions kept the mission, the fence and the rally points in a file each.
    parts = {
        key: (mapping(data[key], at / key), at / key) if key in data else (data, at)
        for key in ("mission", "geoFence", "rallyPoints")
    }
    _read_mission(*parts["mission"], file)
    _read_fence(*parts["geoFence"], file)
    rally, at = parts["rallyPoints"]
    for index, point in enumerate(rows(rally.get("points"), at / "points")):
        spot = at / "points" / index
        file.add(Feature(spot, "point", (_place(point, spot),), "rally"))


def _read_mission(mission: Data, at: Spot, file: FieldFile) -> None:
    home, spot = mission.get("plannedHomePosition"), at / "plannedHomePosition"
    position = rows(home.get("coordinate") if isinstance(home, dict) else home, spot)
    reader = ItemReader(file, Item(spot, 0, 16, 0, *[*position, None, None, None][:3]))
    simple: list[Item] = []
    for key in ("items", "complexItems"):
        for index, row in enumerate(rows(mission.get(key), at / key)):
            spot = at / key / index
            item = mapping(row, spot)
            if "command" in item:
                simple.append(_simple_item(item, spot))
            else:
                reader.read(simple)
                simple = []
                _read_pattern(item, spot, reader, file)
    reader.read(simple)


def _simple_item(item: Data, at: Spot) -> Item:
    params = rows(item.get("params"), at / "params") or [item.get("param1")]
    position = rows(item.get("coordinate"), at / "coordinate") or params[4:]
    frame, command = (int(number(item.get(key), at / key)) for key in ("frame", "command"))
    return Item(at, frame, command, params[0], *[*position, None, None, None][:3])


def _read_pattern(item: Data, at: Spot, reader: ItemReader, file: FieldFile) -> None:
    kind = str(item.get("complexItemType", item.get("type"))).lower()
    transects = mapping(item.get("TransectStyleComplexItem"), at / "TransectStyleComplexItem")
    camera = mapping((transects or item).get("CameraCalc"), at / "CameraCalc")
    grid = mapping(item.get("grid"), at / "grid")
    spacing = _length(camera.get("AdjustedFootprintSide", grid.get("spacing")))
    distance = camera.get("DistanceToSurface", grid.get("altitude"))
    is_relative = camera.get("DistanceToSurfaceRelative", grid.get("relativeAltitude", True))
    frames = _FRAMES.get(str(camera.get("DistanceMode")), ABOVE_HOME if is_relative else ABOVE_SEA)
    frame = (ABOVE_TERRAIN if transects.get("FollowTerrain") else frames)[0]
    if kind == "survey":
        corners = _places(item.get("polygon"), at / "polygon")
        area = Feature(at, "polygon", corners, "area", name="survey", spacing=spacing)
        reader.add(area, frame, distance)
    elif kind == "corridorscan":
        middle = Feature(at, "line", _places(item.get("polyline"), at / "polyline"), "area")
        ground = Ground(Origin(*middle.places[0]))
        width = parsed(SIZE.parse, item.get("CorridorWidth"), at / "CorridorWidth")
        strip = ground.line(middle).buffer(width / 2, cap_style="flat", join_style="mitre")
        if strip.is_empty:
            raise (at / "polyline").error("has no length; give two different places")
        outer, *holes = _rings(strip, ground)
        area = replace(middle, shape="polygon", places=outer, holes=tuple(holes), name="corridor")
        reader.add(replace(area, spacing=spacing), frame, distance)
    elif kind == "structurescan":
        corners = _places(item.get("polygon"), at / "polygon")
        structure = Feature(at, "polygon", corners, "no_fly", name="structure")
        file.add(structure)
        ground = Ground(Origin(*corners[0]))
        around = ground.cover(structure).buffer(max(_length(distance) or 0, _LEAST_STAND_OFF))
        ring = Feature(
            at, "line", _rings(around, ground)[0], "target", name="scan", spacing=spacing
        )
        reader.add(ring, ABOVE_HOME[0], item.get("EntranceAltitude", item.get("EntranceAlt")))
        file.leave("the layers of a structure scan, which becomes one ring round a no-fly zone")
    elif "landingpattern" in kind:
        file.leave(ENDS_OF_FLIGHTS)
    else:
        file.reject(at.error(f"the pattern {quoted(kind)} is not known; redraw it as a survey"))


def _read_fence(fence: Data, at: Spot, file: FieldFile) -> None:
    if fence.get("polygon"):
        file.add(Feature(at, "polygon", _places(fence["polygon"], at / "polygon"), "fence"))
    for key in ("polygons", "circles"):
        for index, row in enumerate(rows(fence.get(key), at / key)):
            spot = at / key / index
            part = mapping(row, spot)
            if not isinstance(part.get("inclusion"), bool):
                text = "must say which side is allowed; write true for inside, or false"
                raise (spot / "inclusion").error(text)
            role: Role = "fence" if part["inclusion"] else "no_fly"
            if key == "polygons":
                corners = _places(part.get("polygon"), spot / "polygon")
                file.add(Feature(spot, "polygon", corners, role))
            else:
                circle = mapping(part.get("circle"), spot / "circle")
                centre = _place(circle.get("center"), spot / "circle" / "center")
                radius = parsed(SIZE.parse, circle.get("radius"), spot / "circle" / "radius")
                file.add(Feature(spot, "point", (centre,), role, radius=radius))


def _length(value: object) -> float | None:
    length = number_or_none(value)
    return length if length is not None and SIZE.low <= length <= SIZE.high else None


def _rings(shape: Geometry, ground: Ground) -> list[Places]:
    part = polygons(shape)[0]
    return [tuple(map(ground.place, ring.coords)) for ring in (part.exterior, *part.interiors)]


def _place(value: object, at: Spot) -> Place:
    lat, lon, *_ = rows(value, at, 2)
    return place(lat, lon, at)


def _places(value: object, at: Spot) -> Places:
    return tuple(_place(each, at / index) for index, each in enumerate(rows(value, at, 2)))
