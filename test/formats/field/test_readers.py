import json
import re

import pytest
from formats.field.crew_files import (
    CSV,
    GEOJSON,
    KML,
    PLAN,
    POLY,
    WAYPOINTS,
    collection,
    feature,
    read,
    square,
    waypoints,
    zipped,
)

from uav_mission_planner.formats.errors import InputError


def outline(file):
    return [(each.role, each.shape, each.name, each.height) for each in file.features]


def places(file):
    return [
        (each.name, [round(degrees, 7) for degrees in each.places[0]], dict(each.keys))
        for each in file.features
    ]


def test_a_plan():
    file = read(PLAN)
    assert outline(file) == [
        ("station", "point", "home", 0),
        ("target", "point", "", 40),
        ("area", "polygon", "survey", 45),
        ("area", "polygon", "corridor", 35),
        ("no_fly", "polygon", "structure", None),
        ("target", "line", "scan", 35),
        ("no_fly", "polygon", "", None),
        ("fence", "point", "", None),
        ("no_fly", "point", "", None),
        ("rally", "point", "", None),
    ]
    assert [each.radius for each in file.features if each.radius] == [600, 20]
    assert sum(file.left.values()) == 3


def test_waypoints_with_a_fence_and_a_rally_point():
    roles = [each.role for each in read(WAYPOINTS).features]
    assert roles == ["station", "target", "no_fly", "fence", "rally"]


@pytest.mark.parametrize(
    ("frame", "alt", "elevation", "height"),
    [(3, 40, 488, 40), (6, 40, 0, 40), (0, 528, 488, 40), (5, 528, 488, 40), (0, 528, 0, None),
     (0, 60, 0, None), (10, 40, 488, 40), (2, 40, 488, None)],
)  # fmt: skip
def test_a_height_above_sea_level_is_never_taken_for_one_above_home(frame, alt, elevation, height):
    file = read(waypoints((frame, 16, 0, 47.401, 8.5, alt), home=(47.4, 8.5, elevation)))
    assert file.features[1].height == height
    assert bool(file.warnings) == (frame == 10)


def test_a_waypoint_in_a_local_frame_is_named_and_left():
    file = read(waypoints((1, 16, 0, 10, 20, -30)), "a.txt")
    assert len(file.features) == 1
    assert "a.txt:3: is in frame 1" in str(file.faults[0])


def test_neighbouring_fence_polygons_are_told_apart_by_their_counts():
    corners = [*square(0, 0, 50)[:3], *square(99, 0, 50)[:3]]
    file = read(waypoints(*((3, 5002, 3, lat, lon, 0) for lon, lat in corners)))
    assert [len(each.places) for each in file.features[1:]] == [3, 3]


@pytest.mark.parametrize(
    ("name", "text", "roles"),
    [
        ("a.poly", POLY, [None]),
        ("a.txt", POLY.replace(".", ","), [None]),
        ("site-fence.txt", POLY, ["fence"]),
        ("a.txt", "47.4015 8.5025\n" + POLY, ["fence"]),
        ("a.ral", "RALLY\t47.4\t8.5\t100\t60\t0\t0\n", ["rally"]),
    ],
)
def test_the_text_files_of_mission_planner(name, text, roles):
    features = read(text, name).features
    assert [each.role for each in features] == roles
    assert features[0].places[0] in [(47.401, 8.501), (47.4, 8.5)]


@pytest.mark.parametrize(
    "content",
    [
        KML,
        KML.replace("UTF-8", "UTF-16").encode("utf-16"),
        KML.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        "\n" + re.sub(r"<(/?)(?=[A-Za-z]+[ >])", r"<\1kml:", KML),
        zipped({"files/a.png": "", "doc.kml": KML}),
    ],
    ids=["plain", "utf-16", "latin-1", "prefixed", "kmz"],
)
def test_kml(content):
    file = read(content, "misleading.csv")
    assert outline(file) == [
        ("station", "point", "Launch site", None),
        (None, "point", "Mühle", None),
        (None, "point", "Barn", 35),
        (None, "line", "Road", None),
        (None, "polygon", "Wood", None),
        ("no_fly", "polygon", "School", None),
    ]
    assert places(file)[1] == ("Mühle", [47.401, 8.501], {"priority": "3"})
    assert len(file.features[4].holes) == 1
    assert "network links, which are never followed" in file.left


def test_geojson():
    assert [each[:3] for each in outline(read(GEOJSON))] == [
        *[(None, "point", "well")] * 2,
        (None, "line", ""),
        *[(None, "polygon", "007")] * 2,
        ("no_fly", "point", ""),
        ("fence", "polygon", ""),
    ]


def test_geojson_in_a_grid():
    point = {"type": "Point", "coordinates": [500_000, 0, 300]}
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    (found,) = read(
        json.dumps({"type": "GeometryCollection", "geometries": [point], "crs": crs})
    ).features
    assert found.places[0] == pytest.approx((0, 9))
    assert found.height is None
    assert "has no `crs`" in read(json.dumps(point)).faults[0].text


def test_a_round_zone_is_a_circle_only_while_it_is_round():
    zone = feature("Polygon", [square(0, 0, 100)], role="no_fly", radius=50)
    assert read(collection(zone)).features[0].shape == "polygon"


_SEMICOLONS = CSV.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode("utf-8-sig"),
        CSV.replace(",", "\t").encode("utf-16"),
        CSV.replace("\n", "\r\n").encode("cp1252"),
        CSV.replace("\n", "\r"),
        _SEMICOLONS,
        "sep=;\n" + _SEMICOLONS,
        "Places, with lat and long\n,,,\n\n" + CSV.replace("\n0", "\n,,,\n\n0"),
        CSV.replace("id,lat,lon,priority", "NAME, Latitude (deg) ,GPSLongitude,Priority"),
        CSV.replace("id,lat,lon", "Bezeichnung,Breite,Länge"),
        CSV + "id,lat,lon,priority\n# the end\n",
        "lng,lat,id,priority\n8.25,47.5,Mühle,1.5\n-8.5,47.51,007,\n8.75,-47.25,no,2\n",
        "id;lat;lon;priority\nMühle;47°30'N;8°15'E;1,5\n007;N 47 30.6;W 8 30\nno;47°15'0\"S;8,75;2",
        'id,GPS,priority\nMühle,"47.5, 8.25",1.5\n007,47.51 -8.5,\nno,"(-47.25,8.75)",2\n',
        "WKT,id,priority\nPOINT (8.25 47.5),Mühle,1.5\n"
        "POINT(-8.5 47.51),007\npoint(8.75 -47.25),no,2",
        "X,Y,id,priority\n8.25000,47.5,Mühle,1.5\n-8.5,47.51,007,\n8.75,-47.25,no,2\n",
    ],
)
def test_a_table_as_people_save_it(content):
    file = read(content, "a.csv")
    assert not file.faults
    assert places(file) == [
        ("Mühle", [47.5, 8.25], {"priority": "1.5"}),
        ("007", [47.51, -8.5], {}),
        ("no", [-47.25, 8.75], {"priority": "2"}),
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,,,5 Mill Lane", "'a': has no coordinates ('5 Mill Lane')"),
        ("a,-105.1,39.9,", "look swapped"),
        ("a,8.5 E,47.4 N,", "swapped"),
        ("a,47,4,8,5,x", "has 6 cells, and the header 4"),
        ("a,0,0,", "a place not found"),
        ("a,#N/A,8.5,", "'#N/A' is not in degrees"),
    ],
)
def test_a_row_that_cannot_be_read_is_named(row, cause):
    file = read(f"id,lat,lon,address\nb,47.4,8.5,\n{row}\n", "a.csv")
    assert len(file.features) == 1
    assert [(fault.line, cause in fault.text) for fault in file.faults] == [(3, True)]


@pytest.mark.parametrize(
    ("heading", "cell", "height"),
    [
        ("alt", "30", None),
        ("Elevation", "30", None),
        ("AGL (ft)", "100", 30.48),
        ("role,alt", "target,30", 30),
    ],
)
def test_a_column_of_heights_must_say_what_they_are_above(heading, cell, height):
    file = read(f"lat,lon,{heading}\n47.4,8.5,{cell}\n")
    assert file.features[0].height == pytest.approx(height)
    assert bool(file.warnings or file.left) == (height is None)


def test_rows_of_one_id_and_role_are_a_polygon_and_a_guard_comes_off():
    rows = "".join(f"'=1+1,No-Fly,{lat},{lon}\n" for lon, lat in square(0, 0, 50))
    (zone,) = read("id,role,lat,lon\n" + rows).features
    assert (zone.name, zone.role, len(zone.places)) == ("=1+1", "no_fly", 5)


def test_a_table_without_a_header_says_what_it_assumes():
    file = read("barn,47.4,8.5\n", "a.csv")
    assert places(file) == [("barn", [47.4, 8.5], {})]
    assert "latitude is taken to come before" in file.warnings[0].text


_REFUSED = {
    "is empty": "",
    "file:3: has a zero byte": CSV.replace("007", "0\x007"),
    "save it as CSV": zipped({"xl/workbook.xml": ""}),
    "holds a shapefile": zipped({"a.shp": ""}),
    "damaged zip": zipped({"doc.kml": KML})[:-30],
    "addresses, which are not looked up": "Name,Address\nSmith,5 Mill Lane\n",
    "grid coordinates": "id,easting,northing\na,465000,5249000\n",
    "XML entities": '<!DOCTYPE kml [<!ENTITY a "aa">]><kml>&a;</kml>',
    "not KML": "<gpx/>",
    "file:5: is not valid XML": KML.replace("Mühle", "A & B"),
    "file:1: is nested over 100": "<kml>" * 200,
    "file: is nested over 100": "[" * 100_000,
    "neither GeoJSON, geozones nor": '{"kind": "monitor"}',
    "not a known system": collection(crs={"properties": {"name": "+init=a:1"}}),
    "Osmosis": "town\n1\n 8.5 47.4\n 8.6 47.4\n 8.6 47.5\nEND\nEND\n",
    "version that is not read": "QGC WPL 100\n",
    "file:3: has 3 values": waypoints() + "1 0 3\n",
    # What limits a flight is never passed over.
    "'x' is not a number": KML.replace("8.497,", "x,"),
    "lone point": "id,role,lat,lon\nsite,fence,47.4,8.5\n",
    "3 of 4 corners": waypoints(*((3, 5002, 4, *at[::-1], 0) for at in square(0, 0, 9)[:3])),
    "which side is allowed": PLAN.replace('"inclusion": false,', ""),
}


@pytest.mark.parametrize("cause", _REFUSED)
def test_refusals_name_their_cause(cause):
    with pytest.raises(InputError, match=cause):
        read(_REFUSED[cause])


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("archive.MAX_FILE_SIZE", zipped({"doc.kml": KML}), "unpacks to more than"),
        ("xml_tree.MAX_PLACES", KML, "more than 2 elements"),
        ("columns.MAX_FEATURES", CSV, "more than 2 rows"),
        ("features.MAX_FEATURES", GEOJSON, "more than 2 features"),
    ],
    ids=["kmz", "kml", "csv", "geojson"],
)
def test_limits_on_size(monkeypatch, limit, content, cause):
    monkeypatch.setattr(f"uav_mission_planner.formats.field.{limit}", 2)
    with pytest.raises(InputError, match=cause):
        read(content)
