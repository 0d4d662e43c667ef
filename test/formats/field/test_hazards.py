"""No hazard is lost or flown at, and no coordinate is misread. `cases/` holds made-up files."""

import json
import math
import random
import shutil
from itertools import pairwise
from pathlib import Path

import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.zones import core, distance_to
from uav_mission_planner.cli.main import main
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.model.mission import Origin
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.simulation.loop import Simulation

CASES = Path(__file__).parent / "cases"
FRAME = Frame(Origin(46, 7))
HEAD = (CASES / "hazards.yaml").read_text().partition("no_fly:")[0]
CABLEWAY = shapely.LineString([FRAME.to_local(45.997, 7.012), FRAME.to_local(46.003, 7.012)])


@pytest.fixture
def case(imported, tmp_path):
    def run(*names):
        for name in names:
            shutil.copy(CASES / name, tmp_path)
        return imported(dict.fromkeys(names))

    return run


def ids(rows):
    return [each.id for each in rows]


def degrees(mission, index=0):
    return pytest.approx(Frame(mission.origin).to_global(*mission.targets[index].xy), abs=1e-6)


def track(mission):
    report = Simulation(mission).run()
    assert report.visits["hut"]
    return shapely.LineString([row[1:3] for row in report.flown.traces["uav1"].track])


def collection(*features):
    rows = [
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": places}}
        for own, kind, places in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": rows})


def with_file(folder, name, text, rows="no_fly: [{file: %s}]"):
    (folder / name).write_text(text)
    (folder / "m.yaml").write_text(HEAD + rows % name)
    return read_mission(folder / "m.yaml")


@pytest.mark.parametrize(
    ("name", "zones"),
    [
        ("geozones_auth.json", ["Helipad", "Airstrip"]),
        ("geozones.json", ["Quarry", "Depot"]),
        ("ed269.json", ["Quarry"]),
        ("airspace.txt", ["Quarry", "Depot"]),
        ("obstacles.csv", ["Mast A", "Crane B"]),
        ("hazards.geojson", ["Depot", "Mast", "Cableway"]),
        ("tfr_nm.csv", ["Fire TFR"]),
    ],
)
def test_a_hazard_becomes_a_zone_and_no_target(case, name, zones):
    mission = case("job.csv", name).mission
    assert (ids(mission.targets), ids(mission.no_fly)) == (["hut"], zones)


@pytest.mark.parametrize(
    ("name", "radius"), [("ed269.json", 300), ("airspace.txt", 370.4), ("tfr_nm.csv", 555.6)]
)
def test_a_radius_has_its_unit(case, name, radius):
    assert case("job.csv", name).mission.no_fly[0].radius == pytest.approx(radius)


def test_a_geozone_is_flown_round():
    centre = shapely.Point(FRAME.to_local(46, 7.01))
    assert track(read_mission(CASES / "geozones_auth.yaml")).distance(centre) >= 300


@pytest.mark.parametrize("name", ["hazards.yaml", "hazards_radius.yaml"])
def test_points_and_lines_beside_a_polygon_are_flown_round(name):
    flown = track(read_mission(CASES / name))
    assert min(flown.distance([CABLEWAY, shapely.Point(FRAME.to_local(46, 7.005))])) >= 50


def test_a_line_keeps_its_radius(case):
    (zone,) = case("job.csv", "wire.geojson").mission.no_fly
    assert core(zone).covers(CABLEWAY.buffer(100))
    assert CABLEWAY.buffer(105).covers(core(zone))


@pytest.mark.parametrize(
    ("name", "area", "zone"), [("layers.kml", "A", "Hospital"), ("team_map.json", "AA", "Helispot")]
)
def test_a_folder_marks_its_zones(case, name, area, zone):
    mission = case(name).mission
    assert {each.id.split("-")[0] for each in mission.targets} == {area}
    assert ids(mission.no_fly) == [zone]


@pytest.mark.parametrize(
    ("names", "cause"), [(["job.csv", "no_fly.csv"], "lone point"), (["grid.csv"], "a grid's")]
)
def test_what_is_ambiguous_stops_the_import(capsys, names, cause):
    assert main(["import", *(str(CASES / name) for name in names), "-o", "-"]) == 2
    assert cause in capsys.readouterr().err


def test_a_path_that_is_called_a_geofence_is_one(case):
    mission = case("job.csv", "open_fence.kml").mission
    assert (ids(mission.targets), len(mission.fence) >= 4) == (["hut"], True)


@pytest.mark.parametrize(
    ("name", "heights"),
    [("dji_pilot.kmz", [90, 110]), ("dji_fly.kmz", [90, 110]), ("litchi.csv", [91.44, 109.73])],
)
def test_heights_above_the_take_off_are_kept(case, name, heights):
    mission = case(name).mission
    assert [target.alt for target in mission.targets] == heights
    assert mission.types["quad"].floor == 110


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("west.csv", (39.401, -105.501)),
        ("hemisphere.csv", (-33.401, -70.501)),
        ("dms_columns.csv", (46.402917, 7.500556)),
    ],
)
def test_no_part_of_a_coordinate_is_ignored(case, name, place):
    assert degrees(case(name).mission) == place


@pytest.mark.parametrize(
    ("table", "place"),
    [
        ("lat,min,sec,lon,min,sec\n46,24,10.5,7,30,2", (46.402917, 7.500556)),
        ("lat min;lat deg;lon min;lon deg\n24,175;46;30,0333;7", (46.402917, 7.500555)),
        ("NS,lat,EW,lon\nSouth,33.4,West,70.5", (-33.4, -70.5)),
        ("lat,lon,lat_ref,lon_ref\n33.4,70.5,S,W", (-33.4, -70.5)),
        ("lat_d,lat_m,lat_s,lat_h,lon_d,lon_m,lon_s,lon_h\n33,24,0,S,70,30,0,W", (-33.4, -70.5)),
        ("Latitude South,Longitude (E)\n33.4,-70.5", (-33.4, -70.5)),
        ("Latitude (N/S),Longitude (W)\n33.4,-70.5", (33.4, -70.5)),
        ("Lat (D M S),Lon (D M S)\n33 24 0,70 30 0", (33.4, 70.5)),
        ("lat,N/S,lon,E/W\n3.34E+01,S,70.5,W", (-33.4, -70.5)),
        ("lat,lon,dwell (min)\n-0.5,70.5,3", (-0.5, 70.5)),
        ("lat deg,lat min,lon deg,lon min\n-0,30,-70,30", (-0.5, -70.5)),
    ],
)
def test_other_ways_to_spread_a_coordinate(imported, table, place):
    assert degrees(imported({"a.csv": table}).mission) == place


def test_a_starter_says_that_its_pictures_leave_gaps(case):
    result = case("region.geojson")
    assert "spacing: 800 m  # GUESS" in result.text
    assert "will not cover the ground" in result.said


def test_a_named_point_is_seen_beside_a_large_area(case):
    plan = solve(case("lone_point.geojson").mission)
    assert not plan.unserved


def test_an_assignments_priority_is_read():
    assert {target.priority for target in read_mission(CASES / "assignment.yaml").targets} == {3}


def test_a_fence_that_is_cut_at_the_antimeridian_is_whole(case):
    mission = case("dateline.geojson").mission
    assert Airspace.of(mission).are_free([target.xy for target in mission.targets]).all()


def test_a_route_is_cut_at_the_antimeridian(case, tmp_path):
    case("dateline2.geojson")
    assert main(["export", str(tmp_path / "mission.yaml"), "-o", str(tmp_path / "out")]) == 0
    features = json.loads((tmp_path / "out/routes.geojson").read_text())["features"]
    routes = [each["geometry"] for each in features if each["properties"]["role"] == "route"]
    cut = [line for r in routes if r["type"] == "MultiLineString" for line in r["coordinates"]]
    whole = [route["coordinates"] for route in routes if route["type"] == "LineString"]
    assert cut
    assert max(abs(a[0] - b[0]) for line in cut + whole for a, b in pairwise(line)) < 1


def test_far_zones_are_not_in_an_exported_geofence(case, tmp_path):
    assert len(case("job.csv", "far_zones.geojson").mission.no_fly) == 4
    assert main(["export", str(tmp_path / "mission.yaml"), "-o", str(tmp_path / "out")]) == 0
    plans = [json.loads(path.read_text()) for path in (tmp_path / "out").rglob("*.plan")]
    assert [plan["geoFence"]["polygons"] for plan in plans] == [[]] * max(1, len(plans))


@pytest.mark.parametrize(("name", "count"), [("plots.geojson", 3), ("walked_edge.geojson", 1)])
def test_areas_stay_areas(case, name, count):
    result = case(name)
    assert result.text.count("spacing:") == count
    assert (result.mission.no_fly, result.mission.fence) == ((), None)


def test_a_zone_in_a_file_of_targets_counts_and_a_mast_there_is_a_target(tmp_path):
    text = "id,role,lat,lon,radius\nMast 3,,46.001,7.001,\nschool,no_fly,46.003,7.003,40"
    (tmp_path / "a.csv").write_text(text)
    (tmp_path / "m.yaml").write_text(HEAD + "  - {file: a.csv}")
    mission = read_mission(tmp_path / "m.yaml")
    assert (ids(mission.targets), ids(mission.no_fly)) == (["hut", "Mast 3"], ["school"])


def test_a_link_that_may_hide_a_zone_stops_the_command(tmp_path):
    link = "<NetworkLink><name>More</name></NetworkLink></Document>\n</kml>"
    text = (CASES / "layers.kml").read_text().replace("</Document>\n</kml>", link)
    with pytest.raises(InputError, match="'More' is among the network links"):
        with_file(tmp_path, "a.kml", text)


PLACE = st.tuples(st.integers(70050, 70150), st.integers(459950, 460050)).map(
    lambda pair: [pair[0] / 1e4, pair[1] / 1e4]
)
SHAPE = st.one_of(
    st.tuples(st.just("Point"), PLACE),
    st.tuples(st.just("LineString"), st.lists(PLACE, min_size=1, max_size=5)),
    st.tuples(st.just("Polygon"), st.lists(PLACE, min_size=1, max_size=6).map(lambda r: [r])),
)
NAME = st.sampled_from(["", "a", "Mast", "Base", "Search area", "No fly", "not restricted"])
RADIUS = st.sampled_from([None, 20, 75])


@given(st.lists(st.tuples(SHAPE, NAME, RADIUS), min_size=1, max_size=5), RADIUS)
def test_each_shape_under_no_fly_is_kept_clear_of_or_the_file_is_refused(
    tmp_path_factory, shapes, usual
):
    text = collection(*(({"name": n, "radius": r}, *shape) for shape, n, r in shapes))
    row = "no_fly: [{file: %s" + (f", radius: {usual}" if usual else "") + "}]"
    try:
        zones = with_file(tmp_path_factory.mktemp("mix"), "a.geojson", text, row).no_fly
    except InputError:
        assert not usual
        return
    kept = shapely.union_all([core(z).buffer(z.radius + 0.01, quad_segs=64) for z in zones])
    for (kind, places), _, own in shapes:
        corners = {"Point": [places], "LineString": places, "Polygon": places[0]}[kind]
        flat = [FRAME.to_local(lat, lon) for lon, lat in corners]
        is_ring = kind == "Polygon" or (len(flat) > 3 and flat[0] == flat[-1])
        edge = shapely.LineString([flat[0], *flat, *flat[: int(is_ring)]])
        radius = own or (0 if is_ring else usual or 0)
        assert kept.covers(edge.buffer(0.97 * radius + 0.001))


@pytest.mark.parametrize("form", ["shuffled", "jittered", "eight"])
def test_a_huge_tangled_ring_is_covered(tmp_path, form):
    chance, turns = random.Random(0), [math.tau * n / 40_000 for n in range(40_000)]
    ring = [
        (1500 + 300 * math.cos(t), 1000 + 300 * math.sin(2 * t if form == "eight" else t))
        for t in turns
    ]
    if form == "shuffled":
        chance.shuffle(ring)
    if form == "jittered":
        ring = [(x + chance.gauss(0, 1), y + chance.gauss(0, 1)) for x, y in ring]
    places = [FRAME.to_global(*each)[::-1] for each in ring]
    zones = with_file(tmp_path, "a.geojson", collection(({}, "Polygon", [places]))).no_fly
    assert all(any(distance_to(z, corner) <= 0.01 for z in zones) for corner in ring[::200])


BOX = [[[7.008, 46.006], [7.011, 46.006], [7.011, 46.008], [7.008, 46.006]]]
WIRE = [[7.012, 45.997], [7.012, 46.003]]


@pytest.mark.parametrize(
    ("name", "own", "shape"),
    [
        ("survey_area", {"name": "Crane"}, ("Polygon", BOX)),
        ("geofence", {"name": "Mast", "radius": 80}, ("Point", WIRE[0])),
        ("a", {"name": "Base", "type": "crane"}, ("Point", WIRE[0])),
        ("a", {"name": "17-0042", "OBSTACLE_TYPE": "TOWER"}, ("Point", WIRE[0])),
        ("a", {"name": "x", "geofence_type": "nfz"}, ("Polygon", BOX)),
        ("a", {"name": "NOFLYZONE 1"}, ("Polygon", BOX)),
        ("a", {"name": "Do not fly"}, ("Polygon", BOX)),
        ("a", {"name": "x", "power": "minor_line"}, ("LineString", WIRE)),
        ("a", {"title": "x", "marker-symbol": "danger"}, ("Point", WIRE[0])),
    ],
)
def test_a_hazards_own_words_outrank_its_surroundings(imported, name, own, shape):
    files = {"job.csv": (CASES / "job.csv").read_text(), f"{name}.json": collection((own, *shape))}
    mission = imported(files).mission
    assert (ids(mission.targets), len(mission.no_fly), mission.fence) == (["hut"], 1, None)


def test_a_unit_may_have_its_own_column(tmp_path):
    text = "name,lat,lon,radius,unit\nTFR,46.1,7,3,NM"
    assert with_file(tmp_path, "a.csv", text).no_fly[0].radius == 3 * 1852


def test_obstacles_in_a_file_of_areas_count(tmp_path):
    text = collection(({}, "Polygon", BOX), ({"name": "Power line"}, "LineString", WIRE))
    assert ids(with_file(tmp_path, "a.json", text, "areas: [{file: %s}]").no_fly) == ["Power line"]


def test_one_file_may_hold_at_two_times(tmp_path):
    rows = "no_fly: [{file: %s, until: 2 min}, {file: a.json, from: 8 min}]"
    text = collection(({"name": "Prison fence"}, "Polygon", BOX))
    zones = with_file(tmp_path, "a.json", text, rows).no_fly
    assert [zone.period[:2] for zone in zones] == [(None, 120), (480, None)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,lat,lon\nschool,46.1,7\nprison,46.1,7.1\nclinic,46.2,7", "'school' is a lone point"),
        ("name,lat1,lon1,lat2,lon2\ncable,46.1,7,46.1,7.1", "two places in each row"),
    ],
)
def test_separate_places_are_not_joined_or_halved(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        with_file(tmp_path, "a.csv", text)
