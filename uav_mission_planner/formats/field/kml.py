"""Reads KML."""

import re
from collections.abc import Iterator

import shapely

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import quoted
from uav_mission_planner.formats.field.coordinates import height_or_none, number, place
from uav_mission_planner.formats.field.features import Feature, FieldFile, Places
from uav_mission_planner.formats.field.marks import Marks
from uav_mission_planner.formats.field.xml_tree import Element, parse_xml

_ROOTS = ("kml", "document", "folder", "placemark")
_LEFT = {
    "networklink": "network links, which are never followed",
    "groundoverlay": "pictures",
    "screenoverlay": "pictures",
    "photooverlay": "pictures",
    "tour": "tours",
    "track": "recorded tracks",
    "model": "3D models",
}
_MAY_HIDE_A_HAZARD = ("networklink", "groundoverlay", "track", "model")
_DJI_ABOVE_GROUND = {"relativetostartpoint", "abovegroundlevel", "realtimefollowsurface"}
_GEOMETRIES = ("point", "linestring", "linearring", "polygon")


def read_kml(text: str, file: FieldFile) -> None:
    root = parse_xml(text, file.source)
    if root.tag not in (*_ROOTS, *_LEFT):
        fault = f"is XML that begins with {quoted(root.tag)}, not KML; save it as KML or GeoJSON"
        raise file.on_line(root.line).error(fault)
    modes = {each.text.lower() for each in root.find("heightmode", "executeheightmode")}
    _read_element(root, (), file, bool(modes) and modes <= _DJI_ABOVE_GROUND)


def _read_element(
    element: Element, folders: tuple[str, ...], file: FieldFile, has_heights: bool
) -> None:
    """`has_heights` if those of DJI's waypoints are above the take-off or the ground."""
    if element.tag == "placemark":
        _read_placemark(element, folders, file, has_heights)
    elif element.tag in _LEFT:
        _leave(element, Marks([("name", element.text_of("name"))], file, folders), file)
    else:
        is_folder = element.tag in ("folder", "document")
        inner = (*folders, element.text_of("name")) if is_folder else folders
        for child in element.children:
            _read_element(child, inner, file, has_heights)


def _leave(element: Element, marks: Marks, file: FieldFile) -> None:
    file.leave(_LEFT[element.tag])
    if element.tag in _MAY_HIDE_A_HAZARD:
        text = f"is among the {_LEFT[element.tag]}; save what it shows as polygons, or remove it"
        error = file.on_line(element.line).error(f"{quoted(marks.name or element.tag)} {text}")
        if marks.may_be_a_limit:
            raise error
        file.unread += error.problems


def _read_placemark(
    placemark: Element, folders: tuple[str, ...], file: FieldFile, has_heights: bool
) -> None:
    properties = [(tag, placemark.text_of(tag)) for tag in ("name", "address", "description")]
    if height := placemark.text_of("executeheight") or placemark.text_of("height"):
        properties.append(("agl" if has_heights else "altitude", height))
    properties += [
        (data.attributes.get("name", ""), data.text_of("value") or data.text)
        for data in placemark.find("data", "simpledata")
    ]
    marks = Marks(properties, file, folders)
    others = list(placemark.find(*_LEFT))
    for other in others:
        _leave(other, marks, file)
    with marks.reading():
        found = [_shape(each, file) for each in placemark.find(*_GEOMETRIES)]
        if not found and not others:
            text = "has no coordinates; add them, as addresses are not looked up"
            raise file.on_line(placemark.line).error(text)
        outlines = [f.places for f in found if f.shape == "polygon" and len(f.places) > 2]
        for feature in found:
            if feature.shape == "point" and _is_label(feature, outlines, marks):
                file.leave("pins that label a polygon")
            else:
                marks.add(feature)


def _is_label(pin: Feature, outlines: list[Places], marks: Marks) -> bool:
    """Beside a zone, a pin may be a hazard of its own."""
    if not marks.may_be_a_limit:
        return bool(outlines)
    hulls = (shapely.MultiPoint(each).convex_hull for each in outlines)
    return any(hull.intersects(shapely.Point(pin.places[0])) for hull in hulls)


def _shape(geometry: Element, file: FieldFile) -> Feature:
    at = file.on_line(geometry.line)
    if geometry.tag == "polygon":
        outer = next(geometry.find("outerboundaryis"), geometry)
        inner = (
            ring for each in geometry.find("innerboundaryis") for ring in each.find("linearring")
        )
        holes = tuple(_ring(ring, file)[0] for ring in inner)
        return Feature(at, "polygon", _ring(outer, file)[0], holes=holes)
    places, height = _ring(geometry, file)
    if geometry.tag == "linearring":
        return Feature(at, "polygon", places)
    mode = geometry.text_of("altitudemode").lower()
    if height and mode == "absolute":
        file.leave("heights above sea level")
    above_ground = height if height > 0 and mode == "relativetoground" else None
    if geometry.tag == "point":
        return Feature(at, "point", places[:1], height=above_ground)
    return Feature(at, "line", places, height=above_ground)


def _ring(element: Element, file: FieldFile) -> tuple[Places, float]:
    """Its places, and the greatest of their heights."""
    coordinates = next(element.find("coordinates"), None)
    at = file.on_line((coordinates or element).line) / "coordinates"
    tuples = list(_tuples(coordinates.text if coordinates else "", at))
    if not tuples:
        raise at.error("is empty; give longitude,latitude")
    places = tuple(place(number(each[1], at), number(each[0], at), at) for each in tuples)
    return places, max((height_or_none(z) or 0.0 for each in tuples for z in each[2:]), default=0.0)


def _tuples(text: str, at: Spot) -> Iterator[list[str]]:
    # People put spaces after the commas, and some programs put commas between the tuples.
    lines = (re.sub(" ?, ?", ",", " ".join(line.split())) for line in text.splitlines())
    for word in (word for line in lines for word in line.split()):
        values = word.strip(",").split(",")
        if len(values) in (2, 3):
            yield values
        elif len(values) % 3 == 0 and len(set(values[2::3])) == 1 and "." in values[0]:
            yield from (values[index : index + 3] for index in range(0, len(values), 3))
        else:
            remedy = "write longitude,latitude with decimal points, and a space between places"
            raise at.error(f"{quoted(word)} is not a place; {remedy}")
