"""Whatever a file holds, it gives a mission that can be read, or a clear error."""

import re

import pytest
import shapely
from formats.field import crew_files
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.formats.document import load_document
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.field.features import Feature, FieldFile
from uav_mission_planner.formats.field.starter import make_starter
from uav_mission_planner.formats.field.starter_text import starter_yaml
from uav_mission_planner.formats.mission_file import mission_from

SAMPLES = {
    "plan": crew_files.PLAN,
    "waypoints": crew_files.WAYPOINTS,
    "poly": crew_files.POLY,
    "kml": crew_files.KML,
    "geojson": crew_files.GEOJSON,
    "csv": 'id,role,lat,lon,radius,alt,priority\na,target,47.4,8.5,,20,2\n"b",no_fly,47.5,8.5,9\n',
    "wkt": 'wkt,role\n"POLYGON ((8.5 47.4, 8.51 47.4, 8.5 47.41, 8.5 47.4))",area\n',
}
_ODD = ["", "0", "-1", "90", "-180", "1e9", "1e999", "NaN", "null", "true", "[]", "{}", '"x"', "\n"]
_CORNERS = st.lists(
    st.tuples(*[st.integers(0, 6).map(lambda step: 50.0 * step)] * 2), min_size=3, max_size=9
)


def mission_or_none(read):
    try:
        file = read()
        starter = make_starter([file], "mission") if file.features else None
    except InputError as error:
        message = str(error)
    else:
        return starter and mission_from(*load_document(starter_yaml(starter), "mission"), None)
    assert "; " in message, "an error has a cause and a remedy"
    return None


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=20)
@given(data=st.data())
def test_damaged_text(name, data):
    pieces = re.findall(r'"[^"]*"|\[[^\[\]]*\]|[\w.]+|.', SAMPLES[name], re.S)
    words = [index for index, piece in enumerate(pieces) if len(piece) > 1]
    for index in data.draw(st.lists(st.sampled_from(words), min_size=1, max_size=3)):
        others = st.sampled_from([pieces[each] for each in words])
        pieces[index] = data.draw(st.sampled_from(_ODD) | others | st.text(max_size=3))
    mission_or_none(lambda: crew_files.read("".join(pieces)))


@settings(max_examples=40)
@given(st.integers(0, 10_000), st.binary(min_size=1, max_size=4))
def test_a_damaged_kmz(where, noise):
    content = bytearray(crew_files.zipped({"doc.kml": "<kml/>"}))
    where %= len(content)
    content[where : where + len(noise)] = noise
    assert mission_or_none(lambda: crew_files.read(bytes(content))) is None


@settings(max_examples=40)
@given(_CORNERS, st.sampled_from(["no_fly", "fence"]))
def test_however_tangled_an_outline_nothing_forbidden_becomes_allowed(corners, role):
    file = FieldFile("file")
    file.add(Feature(file.on_line(1), "polygon", tuple(corners), role, in_metres=True))
    mission = mission_or_none(lambda: file)
    drawn = shapely.make_valid(shapely.Polygon(corners))
    if mission is None:
        assert role == "fence"
        assert drawn.buffer(-11).is_empty
        return
    zones = shapely.union_all([shapely.Polygon(zone.outline) for zone in mission.no_fly]).buffer(
        0.01
    )
    if role == "no_fly":
        assert zones.covers(drawn)
    else:
        assert drawn.buffer(0.01).covers(shapely.Polygon(mission.fence).difference(zones))
