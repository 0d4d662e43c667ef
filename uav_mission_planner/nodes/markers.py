"""The mission for RViz or Foxglove, in the frame `map`: metres east, north and up of the origin."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.model.mission import XY, Mission, Zone
from uav_mission_planner.model.plan import Plan, VehiclePlan

_GREEN, _AMBER, _RED = (0.1, 0.7, 0.3), (1.0, 0.7, 0.0), (0.9, 0.1, 0.1)
_BLUE, _WHITE = (0.2, 0.5, 1.0), (1.0, 1.0, 1.0)
_CIRCLE_POINTS = 32


class Markers:
    def __init__(self, mission: Mission) -> None:
        self._frame = Frame(mission.origin)
        self._telemetry: dict[str, Any] = {}

    def track(self, telemetry: Any) -> None:
        if not math.isnan(telemetry.latitude + telemetry.longitude + telemetry.height_above_home):
            self._telemetry[telemetry.vehicle] = telemetry

    def draw(self, mission: Mission, plan: Plan | None) -> MarkerArray:
        stations = [station.place for station in mission.stations if station.open]
        markers = [
            _marker("stations", Marker.CUBE_LIST, stations, _GREEN, 8),
            _marker("targets", Marker.SPHERE_LIST, [t.xy for t in mission.targets], _AMBER, 4),
            *(_marker("no_fly", Marker.LINE_STRIP, _ring(z), _RED, 1.5) for z in mission.no_fly),
        ]
        if mission.fence:
            ring = (*mission.fence, mission.fence[0])
            markers.append(_marker("fence", Marker.LINE_STRIP, ring, _WHITE, 1.5))
        for vehicle in plan.vehicles if plan else ():
            markers.append(_marker("plan", Marker.LINE_STRIP, _next_sortie(vehicle), _BLUE, 0.7))
        for name, told in self._telemetry.items():
            place = (*self._frame.to_local(told.latitude, told.longitude), told.height_above_home)
            label = _marker("vehicles", Marker.TEXT_VIEW_FACING, [], _WHITE, 8)
            label.text, label.pose.position = name, _point((*place[:2], place[2] + 8))
            markers += [_marker("vehicles", Marker.SPHERE_LIST, [place], _BLUE, 5), label]
        drawn = [marker for marker in markers if marker.points or marker.text]
        for number, marker in enumerate(drawn):
            marker.id = number
        return MarkerArray(markers=[Marker(action=Marker.DELETEALL), *drawn])


def _next_sortie(vehicle: VehiclePlan) -> list[Sequence[float]]:
    points: list[Sequence[float]] = []
    for step in vehicle.steps:
        if step.place and step.layer is not None:
            corners = (*(each[:2] for each in points[-1:]), *step.via, step.place.xy)
            points += [*((*corner, step.layer) for corner in corners), step.place]
        elif step.place:
            points += [*((*corner, step.place.alt) for corner in step.via), step.place]
        if step.action == "land":
            break
    return points if len(points) > 1 else []


def _ring(zone: Zone) -> Sequence[XY]:
    if not zone.radius:
        return (*zone.outline, zone.outline[0])
    (x, y), angles = (
        zone.outline[0],
        (math.tau * n / _CIRCLE_POINTS for n in range(_CIRCLE_POINTS + 1)),
    )
    return [(x + zone.radius * math.cos(a), y + zone.radius * math.sin(a)) for a in angles]


def _marker(
    group: str, shape: int, places: Iterable[Sequence[float]], colour: Sequence[float], size: float
) -> Marker:
    marker = Marker(ns=group, type=shape, points=[_point(place) for place in places])
    marker.header.frame_id = "map"
    marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    marker.scale.x = marker.scale.y = marker.scale.z = float(size)
    return marker


def _point(place: Sequence[float]) -> Point:
    x, y, z = map(float, (*place, 0.0)[:3])
    return Point(x=x, y=y, z=z)
