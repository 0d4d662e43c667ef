import json
import math
from pathlib import Path

import pytest
import shapely
import yaml
from formats.field.crew_files import (
    FRAME,
    GEOJSON,
    KML,
    PLAN,
    POLY,
    WAYPOINTS,
    collection,
    feature,
    lon_lat,
    square,
    waypoints,
)

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.cli.main import main
from uav_mission_planner.formats.mission_file import read_mission

FIELD = Path(__file__).resolve().parents[4] / "shared" / "data" / "field"


def as_drawn(mission, corners):
    """In the frame that the samples are drawn in."""
    frame = Frame(mission.origin)
    return shapely.Polygon([FRAME.to_local(*frame.to_global(*corner)) for corner in corners])


def ragged(radius, count):
    turns = (2 * math.pi * step / count for step in range(count))
    radii = (radius * (1 + 0.1 * math.sin(step * step)) for step in range(count))
    return [(r * math.cos(turn), r * math.sin(turn)) for r, turn in zip(radii, turns, strict=True)]


@pytest.mark.parametrize(
    ("name", "zones", "has_fence"),
    [
        ("simple.plan", 0, False),
        ("survey.plan", 0, False),
        ("structure_scan.plan", 1, False),
        ("geofence.plan", 6, True),
        ("simple.waypoints", 0, False),
        ("fence.waypoints", 0, True),
        ("outback_2010_search_area.txt", 0, False),
        ("marshall_fire.geojson", 0, False),
    ],
)
def test_other_peoples_files(imported, name, zones, has_fence):
    if not (FIELD / name).exists():
        pytest.skip(f"there is no ../shared/data/field/{name} beside the repository")
    mission, text, _ = imported({name: (FIELD / name).read_text("utf-8")})
    assert (len(mission.no_fly), bool(mission.fence)) == (zones, has_fence)
    assert 3 <= len(mission.targets) <= 150
    assert Airspace.of(mission).are_free([target.xy for target in mission.targets]).all()
    assert text.count("\n") < 160


def test_a_kml_becomes_a_flight_that_sees_everything(imported, tmp_path):
    mission, text, said = imported({"incident.kml": KML})
    assert "took 1 no-fly zone: 'School'" in said
    assert "left network links" in said
    path, report = tmp_path / "mission.yaml", tmp_path / "report.json"
    path.write_text(text.replace("duration: 20 min", "duration: 7 min"), "utf-8")
    assert main(["simulate", str(path), "--report", str(report)]) == 0
    visits = json.loads(report.read_text("utf-8"))["visits"]
    assert all(visits[target.id] for target in mission.targets)


def test_files_merge_with_unique_ids_and_without_repeats(imported):
    table = "id,lat,lon\nsurvey-1,47.4,8.502\nMühle,47.4,8.503\n"
    files = {"a.plan": PLAN, "b.plan": PLAN, "c": KML, "d": GEOJSON, "e": WAYPOINTS, "f": POLY}
    mission, _, said = imported({**files, "g": table})
    assert {"Mühle", "Mühle_2", "survey-1", "survey_2-1", "well", "well_2", "007_2-1"} <= set(
        mission.target_by_id
    )
    assert not any(name.startswith("survey_3") for name in mission.target_by_id)
    assert [station.id for station in mission.stations] == ["home", "rally1", "rally2"]
    assert {vehicle.end for vehicle in mission.vehicles} == {"home"}
    assert len(mission.no_fly) == 6
    assert "only what lies in both" in said
    fence = as_drawn(mission, mission.fence)
    assert (
        shapely.box(-500, -500, 500, 500)
        .intersection(shapely.Point(0, 0).buffer(600))
        .buffer(0.8)
        .covers(fence)
    )


def test_ids_stay_text_for_any_yaml_reader(imported):
    names = ["no", "007", "1:30", "null", "~", "a: b, {c}", "it's #1", "=1+1", "<img src=x>", "1e3"]
    rows = "".join(f'"{name}",47.4,8.5{index}\n' for index, name in enumerate(names))
    mission, text, _ = imported({"a\nb.csv": "id,lat,lon\n" + rows})
    assert list(mission.target_by_id) == names
    assert [row["id"] for row in yaml.safe_load(text)["targets"]] == names


def test_what_is_left_of_a_spreadsheet_is_named(imported):
    table = "Name;Lat;Lon;Last seen;Phone\nA;47,4;8,5;1:30;1\nB;47,41;8,5;2 min;2\nSmith;;;;3\n"
    mission, _, said = imported({"a.csv": table + "C;47,41;8,51;;\nD;8,5;47,4;;\n"})
    assert [(each.id, each.last_seen) for each in mission.targets] == [
        ("A", 0),
        ("B", 120),
        ("C", 0),
    ]
    for part in (
        "a.csv:4: 'Smith': has no coord",
        "'Phone'",
        "'1:30' is ambiguous",
        "look swapped",
    ):
        assert part in said


def test_limits_are_raised_only_with_a_warning(imported):
    mission, text, said = imported({"a": waypoints((3, 16, 0, 47.55, 8.5, 200))})
    assert mission.safety.max_height == mission.types["quad"].floor == 200
    assert mission.types["quad"].endurance * 0.8 * 12 > 2 * 16_000
    assert "max_height is raised" in said
    assert "endurance is raised" in said
    assert text.count("# RAISED") == 2

    rows = [(3, 16, 0, 47.401, 8.5 + step / 1000, 120) for step in range(20)]
    mission, _, said = imported({"a": waypoints(*rows)})
    assert (mission.safety.max_height, len(mission.vehicles)) == (120, 1)
    assert "warning" not in said


def test_heights_from_two_homes_are_brought_to_one(imported):
    higher = waypoints((3, 16, 0, 47.403, 8.5, 40), home=(47.402, 8.5, 508))
    mission, _, _ = imported({"a": waypoints((3, 16, 0, 47.401, 8.5, 40)), "b": higher})
    assert mission.origin.alt == 488
    assert [target.alt for target in mission.targets] == [40, 60]
    assert [station.place.alt for station in mission.stations] == [0, 20]


@pytest.mark.parametrize("side", [60, 2000, 100_000])
def test_the_spacing_suits_the_area_and_the_station_is_beside_it(imported, side):
    mission, text, said = imported({"a": collection(feature("Polygon", [square(0, 0, side)]))})
    assert 9 <= len(mission.targets) <= 130
    station = FRAME.to_local(*Frame(mission.origin).to_global(*mission.stations[0].place.xy))
    assert not shapely.box(1, 1, side - 200, side - 200).contains(shapely.Point(station))
    assert "# GUESS: move it" in text
    assert "is a guess" in said


def test_a_home_in_a_zone_gives_way_to_a_guess(imported):
    rows = [
        (3, 5004, 100, 47.4, 8.5, 0),
        (3, 5003, 160, 47.4, 8.5, 0),
        (3, 16, 0, 47.4012, 8.5, 30),
    ]
    mission, _, said = imported({"a": waypoints(*rows)})
    assert 105 < math.hypot(*mission.stations[0].place.xy) < 155
    assert "'home' is inside the no-fly zone" in said


def test_simplifying_grows_a_zone_and_shrinks_a_fence(imported):
    zone, fence, hole = ragged(200, 1200), ragged(2000, 1200), square(900, 0, 50)
    mission, _, said = imported(
        {
            "a": collection(
                feature("Polygon", [lon_lat(*zone)], name="TFR"),
                feature("Polygon", [lon_lat(*fence), hole], name="Geofence"),
            )
        }
    )
    assert as_drawn(mission, mission.no_fly[0].outline).covers(shapely.Polygon(zone))
    assert shapely.Polygon(fence).covers(as_drawn(mission, mission.fence))
    assert as_drawn(mission, mission.fence).area > 0.7 * shapely.Polygon(fence).area
    assert mission.no_fly[1].id == "fence_hole"
    assert "has grown" in said
    assert "has shrunk" in said


def test_too_many_zones_are_joined(imported, monkeypatch):
    monkeypatch.setattr("uav_mission_planner.formats.field.limits.MAX_ROWS", 2)
    zones = [feature("Point", *lon_lat((x, 0)), role="no_fly", radius=10) for x in (0, 30, 900)]
    mission, _, _ = imported({"a": collection(*zones)})
    covered = shapely.union_all([as_drawn(mission, zone.outline) for zone in mission.no_fly])
    assert len(mission.no_fly) == 2
    assert all(covered.covers(shapely.Point(x, 0).buffer(10)) for x in (0, 30, 900))


def test_an_area_across_the_antimeridian(imported):
    corners = [[179.999, -17], [-179.999, -17], [-179.999, -17.002], [179.999, -17.002]]
    mission, _, _ = imported({"a": collection(feature("Polygon", [corners]))})
    assert 50 < len(mission.targets) < 130
    assert max(math.hypot(*target.xy) for target in mission.targets) < 320


@pytest.mark.parametrize("edge", [100, 180])
def test_a_zone_wider_than_half_the_world_is_not_turned_inside_out(tmp_path, capsys, edge):
    zone = feature("Polygon", [[[-edge, 40], [edge, 40], [edge, 55], [-edge, 55]]], role="no_fly")
    (tmp_path / "a").write_text(collection(zone, feature("Point", [8.5, 47.4])))
    assert main(["import", str(tmp_path / "a"), "-o", "-"]) == 2
    assert "no room for a station" in capsys.readouterr().err


def test_a_narrow_fence_alone_gives_something_to_observe(imported):
    mission, _, _ = imported(
        {"a": collection(feature("Polygon", [square(0, 0, 25)], role="fence"))}
    )
    assert mission.targets


def test_metres_give_a_mission_without_an_origin(imported):
    mission, _, _ = imported({"a.csv": "id,x,y\na,40,90\nb,-20.5,10\n"})
    assert mission.origin is None
    assert [target.xy for target in mission.targets] == [(40, 90), (-20.5, 10)]


def test_where_the_mission_is_written(tmp_path, capsys):
    source, bad, output = tmp_path / "a.poly", tmp_path / "b.csv", tmp_path / "m.json"
    source.write_text(POLY)
    bad.write_text("id,lat,lon\n")
    assert main(["import", str(source), "-o", str(source)]) == 2
    assert main(["import", str(bad), "-o", str(output)]) == 2
    assert (source.read_text(), output.exists()) == (POLY, False)
    assert main(["import", str(source), "-o", str(output)]) == 0
    assert read_mission(output).targets
    capsys.readouterr()
    assert main(["import", str(source), "-o", "-"]) == 0
    assert yaml.safe_load(capsys.readouterr().out) == json.loads(output.read_text())


def test_an_edited_mission_survives_another_import(imported, tmp_path):
    for edit in ("# one\n", "# two\n"):
        (tmp_path / "mission.yaml").write_text(edit)
        assert "is kept as" in imported({"a": POLY}).said
    assert "is kept as" not in imported({"a": POLY}).said
    assert [path.read_text() for path in sorted(tmp_path.glob("*.bak*"))] == ["# one\n", "# two\n"]
