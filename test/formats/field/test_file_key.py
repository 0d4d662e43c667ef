import re
from pathlib import Path

import pytest
from formats.field.crew_files import KML, PLAN, POLY, collection, feature, square

from uav_mission_planner.formats.document import read_document
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.mission_file import mission_from, read_mission
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.formats.updates import parse_update

FLEET = """\
origin: {lat: 47.4, lon: 8.5, alt: 478}
vehicle_types: {quad: {speed: 10, endurance: 20 min}}
stations: [{id: base, x: 0, y: 0}]
vehicles: [{id: uav1, type: quad, start: base}]
"""
FILES = {
    "a.csv": "id,lat,lon,priority,value,dwell (min),closes\nbarn,47.401,8.5,5,40,2,600\n"
    "Home,47.402,8.5,,,,\n",
    "corners.csv": "x,y\n-900,-900\n900,-900\n0,900\n",
    "gaps.csv": "id,lat,lon,priority\na,47.401,8.5,1\nb,,,2\n",
    "words.csv": "id,lat,lon,priority\na,47.401,8.5,urgent\n",
    "swapped.csv": "id,lat,lon\na,8.5,47.401\n",
    "swapped.json": collection(feature("Polygon", [[at[::-1] for at in square(99, 0, 50)]])),
    "a.kml": KML,
    "a.plan": PLAN,
    "a.poly": POLY,
}


@pytest.fixture
def path(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, "utf-8")
    return tmp_path / "mission.yaml"


@pytest.fixture
def read(path):
    def run(rows, kind="monitor"):
        path.write_text(f"kind: {kind}\n{FLEET}{rows}\n", "utf-8")
        return read_mission(path)

    return run


def test_the_rows_keys_are_defaults(read):
    mission = read("targets: [{file: a.csv, priority: 2, last_seen: 9}, {id: barn, x: 9, y: 9}]")
    found = [(each.id, each.priority, each.last_seen) for each in mission.targets]
    assert found == [("barn_2", 5, 9), ("Home", 2, 9), ("barn", 1, 0)]
    assert mission.targets[0].xy == pytest.approx((0, 111.2), abs=0.1)


def test_the_kind_decides_which_columns_count(read):
    barn, home = read("targets: [{file: a.csv, value: 7}]", "collect").targets
    assert (barn.value, barn.dwell, barn.window, home.value) == (40, 120, (0, 600), 7)


def test_targets_are_all_that_a_plan_observes_at_heights_above_this_origin(read):
    mission = read("targets: [{file: a.plan}]")
    assert {"t1", "scan_1", "survey-9", "corridor-10"} <= set(mission.target_by_id)
    assert mission.target_by_id["t1"].alt == 50


def test_areas(read):
    mission = read("areas: [{id: yard, file: a.poly, spacing: 200, priority: 4}, {file: a.kml}]")
    assert (mission.targets[0].id, mission.targets[0].priority) == ("yard-1", 4)
    assert {each.id.split("-")[0] for each in mission.targets[1:]} == {"Wood"}


def test_zones_of_polygons_and_of_points(read, tmp_path):
    text = re.sub("<NetworkLink>.*", "", KML)
    (tmp_path / "b.kml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=r"(?s)'Mühle' is a lone point.*'Barn' is a lone point"):
        read("no_fly: [{file: b.kml}]")
    mission = read("no_fly: [{file: b.kml, radius: 5}, {file: a.csv, id: mast, radius: 20}]")
    found = {zone.id: zone.radius for zone in mission.no_fly}
    polygons = dict.fromkeys(("Road", "Wood", "School"), 0)
    assert found == {"Mühle": 5, "Barn": 5, **polygons, "mast": 20, "mast_2": 20}


def test_a_fence_brings_its_zones_once(read):
    assert len(read("fence: {file: a.plan}").no_fly) == 3
    assert len(read("fence: {file: a.plan}\nno_fly: [{file: a.plan}]").no_fly) == 3
    assert read("fence: {file: corners.csv}").fence == ((-900, -900), (900, -900), (0, 900))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("targets: [{file: b.csv}]", "yaml:6: targets[0].file: there is no file"),
        ("targets: [{file: }]", "targets[0].file: an empty value is not a path"),
        ("targets: [{file: gaps.csv}]", "gaps.csv:3: 'b': has no coordinates"),
        ("targets: [{file: words.csv}]", "words.csv:2: priority: 'urgent' is not a number"),
        ("targets: [{file: swapped.csv}]", "look swapped"),
        ("no_fly: [{file: swapped.json}]", "look swapped"),
        ("targets: [{file: a.csv, x: 1}]", "targets[0].x: cannot stand beside `file`"),
        ("targets: [{file: a.csv, prority: 1}]", "targets[0].prority: unknown key; did you"),
        ("targets:\n- {file: a.csv}\n- {id: a, x: 1}", "yaml:8: targets[1].y: is missing"),
        ("no_fly: [{file: a.csv}]", "add a `radius`"),
        ("fence: {file: a.csv}", "no polygon to stay inside"),
    ],
)
def test_mistakes_are_told_once_where_they_were_made(read, rows, message):
    with pytest.raises(InputError, match=re.escape(message)) as error:
        read(rows)
    assert len(error.value.problems) == 1


@pytest.mark.parametrize("event", ["add_target", "update_target", "add_no_fly"])
def test_an_update_never_reads_a_file(read, path, event):
    with pytest.raises(InputError, match="only a mission file can name another file"):
        parse_update(event, {"file": str(path.with_name("a.kml"))}, read(""))


def test_a_recorded_mission_is_whole_without_the_files(read, path):
    mission = read("targets: [{file: a.kml}]\nfence: {file: a.plan}")
    assert [each.name for each in mission.files] == ["a.kml", "a.plan"]
    with pytest.raises(InputError, match="only a mission file"):
        mission_from(*read_document(path), None)
    path.write_text(mission_to_yaml(mission), "utf-8")
    assert mission_from(*read_document(path), None) == mission


def test_the_manuals_example(read, path):
    page = (Path(__file__).parents[3] / "docs/reference/import.md").read_text("utf-8")
    (table,), (rows,) = (re.findall(f"```{kind}\n(.*?)```", page, re.S) for kind in ("csv", "yaml"))
    for name, text in {"houses.csv": table, "field.poly": POLY, "site.plan": PLAN}.items():
        path.with_name(name).write_text(text, "utf-8")
    mission = read(rows)
    assert mission.target_by_id["school"].priority == 5
    assert "mast" in {zone.id for zone in mission.no_fly}
