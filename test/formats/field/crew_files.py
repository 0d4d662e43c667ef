"""Small files of each format that `import` reads, and the means to make others."""

import io
import json
import zipfile

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.formats.field.reading import read_field_content
from uav_mission_planner.model.mission import Origin

FRAME = Frame(Origin(47.4, 8.5))


def read(content, name="file"):
    return read_field_content(content.encode() if isinstance(content, str) else content, name)


def lon_lat(*points):
    """From metres east and north."""
    return [list(FRAME.to_global(*point)[::-1]) for point in points]


def square(x, y, side):
    return lon_lat((x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y))


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **others):
    return json.dumps({"type": "FeatureCollection", "features": features, **others})


def waypoints(*rows, home=(47.4, 8.5, 488)):
    """Each row is frame, command, first parameter, latitude, longitude and altitude."""
    lines = (
        "\t".join(map(str, (index, 0, frame, command, first, 0, 0, 0, *place, 1)))
        for index, (frame, command, first, *place) in enumerate([(0, 16, 0, *home), *rows])
    )
    return "\n".join(["QGC WPL 110", *lines, ""])


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, 1)
    return content.getvalue()


def _pattern(kind, camera, **keys):
    transects = {"CameraCalc": {"AdjustedFootprintSide": 30, "DistanceToSurface": 45, **camera}}
    return {
        "type": "ComplexItem",
        "complexItemType": kind,
        "TransectStyleComplexItem": transects,
        **keys,
    }


def _lat_lon(corners):
    return [corner[::-1] for corner in corners]


PLAN = json.dumps(
    {
        "fileType": "Plan",
        "mission": {
            "plannedHomePosition": [47.4, 8.5, 488],
            "items": [
                {"command": 22, "frame": 3, "params": [0, 0, 0, None, 47.4, 8.5, 30]},
                {"command": 16, "frame": 0, "params": [0, 0, 0, None, 47.401, 8.5, 528]},
                {"command": 2000, "frame": 2, "params": [0, 0, 1, 0, 0, 0, 0]},
                _pattern("survey", {"DistanceMode": 1}, polygon=_lat_lon(square(100, 100, 90))),
                _pattern(
                    "CorridorScan",
                    {"DistanceMode": 2, "DistanceToSurface": 523},
                    polyline=_lat_lon(lon_lat((0, -100), (300, -100))),
                    CorridorWidth=30,
                ),
                {
                    "complexItemType": "StructureScan",
                    "polygon": _lat_lon(square(-200, 100, 20)),
                    "CameraCalc": {"AdjustedFootprintSide": 40, "DistanceToSurface": 25},
                    "EntranceAltitude": 35,
                },
            ],
        },
        "geoFence": {
            "polygons": [{"inclusion": False, "polygon": _lat_lon(square(-200, -200, 50))}],
            "circles": [
                {"inclusion": True, "circle": {"center": [47.4, 8.5], "radius": 600}},
                {"inclusion": False, "circle": {"center": [47.403, 8.5], "radius": 20}},
            ],
        },
        "rallyPoints": {"points": [[47.397, 8.5, 30]]},
    }
)

WAYPOINTS = waypoints(
    (3, 22, 0, 0, 0, 30),
    (3, 16, 0, 47.401, 8.501, 40),
    *((3, 5002, 3, lat, lon, 0) for lon, lat in square(200, 200, 50)[:3]),
    (3, 5003, 900, 47.4, 8.5, 0),
    (3, 5100, 0, 47.398, 8.5, 30),
)

POLY = "#saved by Mission Planner\n47.401 8.501\n47.401 8.503\n47.402 8.503\n47.401 8.501\n"

KML = """\
<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://earth.google.com/kml/2.1"><Document>
<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>
<Placemark><name>Launch site</name><Point><coordinates>8.5,47.4</coordinates></Point></Placemark>
<Placemark><name>Mühle</name>
  <ExtendedData><SchemaData><SimpleData name="Priority">3</SimpleData></SchemaData></ExtendedData>
  <Point><altitudeMode>absolute</altitudeMode><coordinates>8.501, 47.401, 510</coordinates></Point>
</Placemark>
<Placemark><name>Barn</name><Point><gx:altitudeMode>relativeToGround</gx:altitudeMode>
  <coordinates>8.499,47.401,35</coordinates></Point></Placemark>
<Placemark><name>Road</name>
  <LineString><coordinates>8.5,47.399 8.501,47.399</coordinates></LineString></Placemark>
<Placemark><name>Wood</name><MultiGeometry>
  <Point><coordinates>8.503,47.4005</coordinates></Point>
  <Polygon><outerBoundaryIs><LinearRing><coordinates>
    8.502,47.4,0 8.504,47.4,0 8.504,47.401,0 8.502,47.401,0 8.502,47.4,0
  </coordinates></LinearRing></outerBoundaryIs><innerBoundaryIs><LinearRing><coordinates>
    8.503,47.4002 8.5032,47.4002 8.5032,47.4004
  </coordinates></LinearRing></innerBoundaryIs></Polygon>
</MultiGeometry></Placemark>
<Folder><name>No-fly zones</name><Placemark><name>School</name><Polygon><outerBoundaryIs>
  <LinearRing><coordinates>8.497,47.4 8.498,47.4 8.498,47.401</coordinates></LinearRing>
</outerBoundaryIs></Polygon></Placemark></Folder>
</Document></kml>
"""

GEOJSON = collection(
    feature("MultiPoint", lon_lat((0, 50), (0, 90)), name="well", priority=2),
    feature("MultiLineString", [lon_lat((50, 0), (150, 0))]),
    feature("MultiPolygon", [[square(200, 0, 60)], [square(300, 0, 60)]], id="007"),
    feature("Point", *lon_lat((0, 300)), role="no_fly", radius=25),
    feature("Polygon", [square(-500, -500, 1000)], role="fence"),
)

CSV = "id,lat,lon,priority\nMühle,47.5,8.25,1.5\n007,47.51,-8.5,\nno,-47.25,8.75,2\n"
