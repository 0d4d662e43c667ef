"""The flight for RViz or Foxglove, in the frame `map`: metres east, north and up of the origin."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from uav_mission_planner.executive.reporting.tables import Tables
from uav_mission_planner.model.operator import Activity
from uav_mission_planner.model.terrain import Terrain

_Colour = tuple[float, float, float]

_GREEN, _AMBER, _RED = (0.0, 0.62, 0.45), (0.94, 0.89, 0.26), (0.84, 0.37, 0.0)
_BLUE, _WHITE, _GREY = (0.34, 0.71, 0.91), (1.0, 1.0, 1.0), (0.55, 0.55, 0.55)
_CIRCLE_POINTS = 32
_TEXT_HEIGHT = 10.0  # m


def draw(tables: Tables, terrain: Terrain | None = None) -> MarkerArray:
    lying = (*_ground(tables), _targets(tables))
    if terrain:
        for point in (point for marker in lying for point in marker.points):
            if not math.isnan(ground := terrain.ground((point.x, point.y))):
                point.z = ground
    markers = (*lying, *_fleet(tables))
    drawn = [marker for marker in markers if marker.points or marker.text]
    for number, marker in enumerate(drawn):
        marker.id = number
    return MarkerArray(markers=[Marker(action=Marker.DELETEALL), *drawn])


def _ground(tables: Tables) -> Iterator[Marker]:
    for name, station in tables["stations"].items():
        spares, colour = sum(station["spares"].values()), _GREEN if station["open"] else _GREY
        yield _marker("stations", Marker.CUBE_LIST, [station["at"]], colour, 8)
        state = f"{spares} spare" if station["open"] else "closed"
        yield _label("stations", f"{name}: {state}", station["at"])
    for zone in tables["zones"].values():
        ring, colour = _ring(zone["outline"], zone["radius"]), _RED if zone["closed"] else _GREY
        yield _marker("no_fly", Marker.LINE_STRIP, ring, colour, 1.5)
    if fence := tables["flight"]["mission"]["fence"]:
        yield _marker("fence", Marker.LINE_STRIP, _ring(fence), _WHITE, 1.5)


def _targets(tables: Tables) -> Marker:
    targets = tables["targets"]
    marker = _marker("targets", Marker.SPHERE_LIST, (t["at"] for t in targets.values()), _AMBER, 5)
    seen, unserved, waiting = map(_rgba, (_GREEN, _RED, _AMBER))
    marker.colors = [
        seen if name in tables["seen"] else unserved if name in tables["unserved"] else waiting
        for name in targets
    ]
    return marker


def _fleet(tables: Tables) -> Iterator[Marker]:
    for name, vehicle in tables["vehicles"].items():
        if len(later := [stop[:3] for stop in tables["later"][name]["way"]]) > 1:
            yield _marker("later", Marker.LINE_STRIP, later, _GREY, 0.5)
        if not (place := vehicle["at"]):
            continue
        if left := vehicle["legs_left"]:
            way = [place, *(stop[:3] for stop in tables["routes"][name][-left:])]
            yield _marker("plan", Marker.LINE_STRIP, way, _BLUE, 0.8)
        is_lost = vehicle["activity"] in (Activity.SILENT, Activity.TAKEN_OVER)
        yield _marker("vehicles", Marker.SPHERE_LIST, [place], _RED if is_lost else _BLUE, 6)
        charge = "?" if vehicle["charge"] is None else f"{vehicle['charge']:.0%}"
        yield _label("vehicles", f"{name}: {charge}, {vehicle['activity']}", place)


def _ring(outline: Sequence[Any], radius: float = 0.0) -> Sequence[Any]:
    if not radius:
        return (*outline, outline[0])
    x, y = outline[0]
    angles = (math.tau * n / _CIRCLE_POINTS for n in range(_CIRCLE_POINTS + 1))
    return [(x + radius * math.cos(a), y + radius * math.sin(a)) for a in angles]


def _label(group: str, text: str, place: Sequence[float]) -> Marker:
    label = _marker(group, Marker.TEXT_VIEW_FACING, [], _WHITE, _TEXT_HEIGHT)
    label.text = text
    label.pose.position = _point((place[0], place[1] + _TEXT_HEIGHT, place[2] + _TEXT_HEIGHT))
    return label


def _marker(
    group: str, shape: int, places: Iterable[Sequence[float]], colour: _Colour, size: float
) -> Marker:
    marker = Marker(ns=group, type=shape, points=list(map(_point, places)), color=_rgba(colour))
    marker.header.frame_id = "map"
    marker.scale.x = marker.scale.y = marker.scale.z = float(size)
    return marker


def _rgba(colour: _Colour) -> ColorRGBA:
    return ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)


def _point(place: Sequence[float]) -> Point:
    x, y, z = map(float, (*place, 0.0)[:3])
    return Point(x=x, y=y, z=z)
