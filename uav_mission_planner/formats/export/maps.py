"""A plan as KML and as GeoJSON."""

import html
import json
from collections.abc import Iterable, Sequence
from itertools import cycle, pairwise
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.outlines import polygons
from uav_mission_planner.formats.export.features import Feature
from uav_mission_planner.formats.palette import DANGER, VEHICLE_COLOURS
from uav_mission_planner.formats.validation import VERSION
from uav_mission_planner.model.mission import Mission

_DECIMALS = 7
_FOLDERS = {
    "station": "Stations",
    "target": "Targets",
    "no_fly": "No-fly zones",
    "fence": "Fence",
    "route": "Routes",
    "picture": "Pictures",
}
_MOST_LABELLED = 50  # targets; more names would hide the map


def geojson_text(mission: Mission, features: Iterable[Feature]) -> str:
    frame, rows = Frame(mission.origin), []
    for feature in features:
        geometry: dict[str, Any]
        if feature.is_area:
            geometry = _geometry("Polygon", _positions(feature.ring(), frame))
        elif feature.role == "route":
            line = _positions(feature.places, frame, frame.origin.alt)
            geometry = _geometry("LineString", line)
        else:
            geometry = {"type": "Point", "coordinates": _positions(feature.places, frame)[0]}
        properties = {"role": feature.role, "id": feature.id, **feature.facts}
        rows.append({"type": "Feature", "properties": properties, "geometry": geometry})
    data = {"type": "FeatureCollection", "version": VERSION, "name": mission.name, "features": rows}
    return json.dumps(data, allow_nan=False) + "\n"


def _geometry(kind: str, positions: list[tuple[float, ...]]) -> dict[str, Any]:
    """Cut where it crosses the antimeridian, as RFC 7946 asks."""
    places = np.array(positions)
    places[:, 0] = np.unwrap(places[:, 0], period=360)
    if np.abs(places[:, 0]).max() <= 180:
        return {"type": kind, "coordinates": [positions] if kind == "Polygon" else positions}
    if kind == "LineString":
        return {"type": "MultiLineString", "coordinates": _cut_line(places)}
    whole = shapely.make_valid(shapely.Polygon(places))
    halves = [
        [(shapely.get_coordinates(orient(part).exterior) - (shift, 0)).round(_DECIMALS).tolist()]
        for shift in (-360, 0, 360)
        for part in polygons(whole.intersection(shapely.box(shift - 180, -90, shift + 180, 90)))
    ]
    return {"type": "MultiPolygon", "coordinates": halves}


def _cut_line(places: Any) -> list[list[list[float]]]:
    """`places` have longitudes that go on beyond 180 degrees."""

    def wrapped(place: Any, turn: int) -> list[float]:
        return [round(value, _DECIMALS) for value in (place[0] - 360 * turn, *place[1:])]

    turns = np.round(places[:, 0] / 360).astype(int).tolist()
    lines = [[wrapped(places[0], turns[0])]]
    for (a, b), (before, turn) in zip(pairwise(places), pairwise(turns), strict=True):
        if turn != before:
            crossing = a + (b - a) * (180 * (before + turn) - a[0]) / (b[0] - a[0])
            lines[-1].append(wrapped(crossing, before))
            lines.append([wrapped(crossing, turn)])
        lines[-1].append(wrapped(b, turn))
    return lines


def kml_text(mission: Mission, features: Iterable[Feature]) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    _add(document, "name", mission.name or "Mission")
    routes = {vehicle.id: f"route{number}" for number, vehicle in enumerate(mission.vehicles)}
    colours = {"station": "#ffffff", "target": "#f0e442", "no_fly": DANGER, "fence": "#ffffff"}
    colours["picture"] = colours["target"]
    for name, colour in (colours | dict(zip(routes.values(), cycle(VEHICLE_COLOURS)))).items():
        is_crowded = name in ("target", "picture") and len(mission.targets) > _MOST_LABELLED
        _add_style(document, name, colour, not is_crowded)
    _add_data(document, {"version": VERSION})
    frame, folders = Frame(mission.origin), dict[str, Element]()
    for feature in features:
        if feature.role not in folders:
            folders[feature.role] = _add(document, "Folder")
            _add(folders[feature.role], "name", _FOLDERS[feature.role])
        mark = _add(folders[feature.role], "Placemark")
        _add(mark, "name", feature.id)
        # Viewers render a description as HTML, so its text is escaped for that as well as for XML.
        lines = (feature.id, *(f"{key}: {value}" for key, value in feature.facts.items()))
        _add(mark, "description", "<br/>".join(map(html.escape, lines)))
        style = routes[str(feature.facts["vehicle"])] if feature.role == "route" else feature.role
        _add(mark, "styleUrl", f"#{style}")
        _add_data(mark, {"role": feature.role, "id": feature.id, **feature.facts})
        _add_geometry(mark, feature, frame, bool(mission.elevation_model))
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _positions(
    places: Iterable[Sequence[float]], frame: Frame, ground: float = 0.0
) -> list[tuple[float, ...]]:
    """Longitude first."""
    return [
        (
            *(round(degrees, _DECIMALS) for degrees in frame.to_global(x, y)[::-1]),
            *(round(ground + each, 2) for each in height),
        )
        for x, y, *height in places
    ]


def _add(parent: Element, path: str, text: str | None = None) -> Element:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = text
    return parent


def _add_data(parent: Element, facts: dict[str, Any]) -> None:
    data = _add(parent, "ExtendedData")
    for key, value in facts.items():
        _add(SubElement(data, "Data", name=key), "value", str(value))


def _add_style(document: Element, name: str, colour: str, is_labelled: bool) -> None:
    style = SubElement(document, "Style", id=name)
    blue_green_red = (colour[5:7] + colour[3:5] + colour[1:3]).lower()
    icon = _add(style, "IconStyle")
    _add(icon, "color", f"ff{blue_green_red}")
    _add(icon, "scale", "0.6" if name == "target" else "1.1")
    _add(style, "LabelStyle/scale", "0.8" if is_labelled else "0")
    line = _add(style, "LineStyle")
    _add(line, "color", f"ff{blue_green_red}")
    _add(line, "width", "2")
    _add(style, "PolyStyle/color", f"{'00' if name == 'fence' else '60'}{blue_green_red}")
    # The usual balloon would also render the name and the data as HTML.
    _add(style, "BalloonStyle/text", "$[description]")


def _add_geometry(mark: Element, feature: Feature, frame: Frame, is_over_terrain: bool) -> None:
    places: Sequence[Sequence[float]] = feature.places
    if feature.is_area:
        shape, places = _add(mark, "Polygon/outerBoundaryIs/LinearRing"), feature.ring()
    elif feature.role == "route":
        shape = _add(mark, "LineString")
        # An origin with no height would put a route at its height above the sea: underground.
        is_absolute = frame.origin.alt or is_over_terrain
        _add(shape, "altitudeMode", "absolute" if is_absolute else "relativeToGround")
    else:
        shape = _add(mark, "Point")
    positions = _positions(places, frame, frame.origin.alt)
    texts = (",".join(f"{value:.{_DECIMALS}f}" for value in each) for each in positions)
    _add(shape, "coordinates", " ".join(texts))
