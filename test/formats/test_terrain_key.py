"""What `terrain` changes in a mission, and how a mission over it is stored."""

import json
import math
import os
import re
from dataclasses import replace

import numpy as np
import pytest
from rasters import LAT, LON, hill, level, read_over, write_tif

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.cli.main import main
from uav_mission_planner.formats.document import load_document
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.journal import Journal
from uav_mission_planner.formats.kept_mission import kept_entry, resumed_mission
from uav_mission_planner.formats.mission_file import mission_from, read_mission
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.formats.plan_file import plan_from, plan_to_json
from uav_mission_planner.model.mission import Origin, Point
from uav_mission_planner.model.plan import Plan, Step, VehiclePlan
from uav_mission_planner.model.terrain import LEVEL_GROUND

FRAME = Frame(Origin(LAT, LON))
TWO_STATIONS = "[{id: base, x: 0, y: 0}, {id: top, x: 450, y: -5}]"
ALOFT = "[{id: uav1, type: quad, start: {x: 431.3, y: 20.7, alt: 50.1}}]"


@pytest.fixture
def folder(tmp_path):
    heights = hill()
    heights[20:24, 20:24] = np.nan  # round (-560, 560)
    write_tif(tmp_path / "ground.tif", heights)
    return tmp_path


def degrees(x, y):
    return "{:.7f},{:.7f}".format(*FRAME.to_global(x, y))


def origin_at(alt):
    return f"{{lat: {LAT}, lon: {LON}, alt: {alt}}}"


def test_stations_stand_on_the_ground_and_other_heights_are_above_it(folder):
    targets = "[{id: t1, x: 450, y: 0, alt: 40}, {id: void, x: -560, y: 560}]"
    mission = read_over(folder, stations=TWO_STATIONS, vehicles=ALOFT, targets=targets)
    assert mission.origin.alt == pytest.approx(1000, abs=0.1)
    assert [s.place.alt for s in mission.stations] == pytest.approx([0, 119], abs=1)
    assert mission.vehicles[0].start.alt == pytest.approx(50 + 116, abs=2)
    assert mission.targets[0].alt == 40
    assert mission.files == (folder / "ground.tif",)


def test_heights_are_above_the_origins_own_alt(folder):
    mission = read_over(folder, origin=origin_at(1020))
    assert (mission.origin.alt, round(mission.stations[0].place.alt)) == (1020, -20)


def test_the_grid_covers_the_work_in_reach_and_the_margin_as_far_as_the_model_does(folder):
    (folder / "more.csv").write_text(f"id,lat,lon\nhut,{degrees(0, -300)}\n")
    targets = "[{id: t1, x: 900, y: 0}, {id: far, x: -40000, y: 0}, {file: more.csv}]"
    terrain = read_over(folder, "{file: ground.tif, margin: 0.2 km}", targets=targets).terrain
    assert terrain.bounds[:2] + terrain.bounds[3:] == pytest.approx((-200, -500, 200), abs=6)
    assert 990 < terrain.bounds[2] < 1050


@pytest.mark.parametrize(
    ("keys", "field", "words"),
    [
        ({"idealised": "true"}, "terrain", "idealised"),
        ({"origin": None}, "terrain", "no origin"),
        ({"terrain": "{datum: geoid}"}, "terrain.file", "is missing"),
        ({"terrain": "{file: []}"}, "terrain.file", "not a path"),
        ({"terrain": "ground.tif"}, "terrain", "{file: hills.tif}"),
        ({"origin": origin_at(304)}, "origin.alt", "add `unit: ft`"),
        ({"origin": origin_at(3280)}, "origin.alt", "add `ft` to it"),
        ({"origin": origin_at(0)}, "origin.alt", "that the tile is right"),
        ({"origin": "{lat: 47.5, lon: 9.9}"}, "stations[0]", "off the elevation model, which co"),
        ({"origin": "{lat: -46.5, lon: -170}"}, "stations[0]", "off the elevation model"),
        (
            {"origin": "{lat: 46.6, lon: 9.9}", "stations": "[{id: base, lat: 46.5, lon: 9.9}]"},
            "origin",
            "give it its `alt`",
        ),
        ({"stations": "[{id: base, x: 3000, y: 0}]"}, "stations[0]", "lat 46.4910 to 46.5090"),
        ({"stations": "[{id: base, x: -560, y: 560}]"}, "stations[0]", "at a void"),
        ({"stations": "[{id: base, x: 450, y: 0, alt: 0}]"}, "stations[0].alt", "ground there 11"),
        ({"vehicles": ALOFT.replace("50.1", "130")}, "vehicles[0].start.alt", "above the ground"),
        ({"vehicles": ALOFT.replace("431.3", "2000")}, "vehicles[0].start", "off the elevation"),
    ],
)
def test_a_mistake_is_named(folder, keys, field, words):
    with pytest.raises(InputError) as refusal:
        read_over(folder, *filter(None, [keys.pop("terrain", None)]), **keys)
    [problem] = refusal.value.problems
    assert problem.field == field
    assert words in problem.text


def test_a_station_on_a_slope_is_told_where_it_is_level(folder):
    with pytest.raises(InputError, match=r"slope of 3\d degrees") as refusal:
        read_over(folder, stations="[{id: base, x: 350, y: 0}]")
    place = re.search(r"\((lat: .*)\)", str(refusal.value))[1]
    mission = read_over(folder, stations=f"[{{id: base, {place}}}]")
    assert math.dist(mission.stations[0].place.xy, (350, 0)) < 100
    assert mission.terrain.slope(mission.stations[0].place.xy) < 1.01 * LEVEL_GROUND


def over_the_hill(name, x):
    lat, lon = FRAME.to_global(x, 0)
    centre = "46:{:02.0f}:{:05.2f} N 009:{:02.0f}:{:05.2f} E".format(
        *divmod(round(3600 * (lat - 46), 2), 60), *divmod(3600 * (lon - 9), 60)
    )
    return f"AC P\nAN {name}\nAL 4000ft AMSL\nAH 5000ft AMSL\nV X={centre}\nDC 0.1\n\n"


def test_limits_above_sea_level_hold_over_all_the_ground_under_a_zone(folder):
    (folder / "air.txt").write_text(over_the_hill("hill", 450) + over_the_hill("plain", -500))
    zones = {z.id: z for z in read_over(folder, no_fly="[{file: air.txt}]").zones}
    assert (zones["plain"].floor, zones["plain"].ceiling) == pytest.approx((219, 524), abs=1)
    assert zones["hill"].floor == pytest.approx(219 - 120, abs=1)
    assert 524 - 26 <= zones["hill"].ceiling <= 524


def waypoints(*items):
    rows = [(0, 0, 1000), *items]
    lines = (
        f"{n}\t0\t{frame}\t16\t0\t0\t0\t0\t{degrees(x, 0).replace(',', chr(9))}\t{alt}\t1\n"
        for n, (frame, x, alt) in enumerate(rows)
    )
    return "QGC WPL 110\n" + "".join(lines)


def test_heights_in_a_ground_stations_file_come_to_be_above_the_ground(folder):
    (folder / "a.waypoints").write_text(waypoints((3, 450, 170), (0, 200, 1060), (10, 440, 45)))
    (folder / "out").mkdir()
    files = [str(folder / name) for name in ("a.waypoints", "ground.tif")]
    assert main(["import", *files, "-o", str(folder / "out" / "m.yaml")]) == 0
    assert "terrain: {file: '../ground.tif'}" in (folder / "out" / "m.yaml").read_text()
    named = read_over(folder, targets="[{file: a.waypoints}]")
    for mission in (read_mission(folder / "out" / "m.yaml"), named):
        assert [t.alt for t in mission.targets[-3:]] == pytest.approx([51, 52.5, 45], abs=1)


def test_import_moves_a_station_off_a_slope_and_says_so(folder, capsys):
    rows = f"id,role,lat,lon\npad,station,{degrees(350, 0)}\nhut,,{degrees(-200, 0)}\n"
    (folder / "a.csv").write_text(rows)
    assert main(["import", str(folder / "a.csv"), str(folder), "-o", str(folder / "m.yaml")]) == 0
    assert "'pad' is on steep ground, and is moved" in capsys.readouterr().err
    mission = read_mission(folder / "m.yaml")
    assert mission.terrain.slope(mission.stations[0].place.xy) < 1.01 * LEVEL_GROUND


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (None, "has only the ground"),
        ("id,lat,lon\na,47.1,8.2\n", "has no tile at 47.10000, 8.20000"),
        ("id,x (m),y (m)\na,100,200\n", "only x and y"),
    ],
)
def test_import_says_why_a_model_does_not_fit(folder, capsys, rows, words):
    files = [str(folder / "ground.tif")]
    if rows:
        (folder / "a.csv").write_text(rows)
        files.append(str(folder / "a.csv"))
    assert main(["import", *files, "-o", str(folder / "m.yaml")]) == 2
    assert words in capsys.readouterr().err


def reread(text):
    return mission_from(*load_document(text, "recorded"), None)


def test_a_written_mission_needs_no_model(folder):
    mission = read_over(folder, stations=TWO_STATIONS, vehicles=ALOFT)
    text = mission_to_yaml(mission)
    assert reread(text) == mission
    assert len(text) < mission.terrain.high.size
    unconverted = replace(mission, terrain=replace(mission.terrain, is_above_sea_level=False))
    assert reread(mission_to_yaml(unconverted)) == unconverted
    guessed = replace(mission, terrain=replace(mission.terrain, is_model=False))
    assert "terrain" not in mission_to_yaml(guessed)


@pytest.mark.parametrize(
    "damage", [(r'heights: ".{8}', 'heights: "'), (r'.{8}"\n', '"\n'), (r"rows: \d", "rows: 1")]
)
def test_a_damaged_grid_is_refused(folder, damage):
    with pytest.raises(InputError, match=r"terrain\.grid: is damaged"):
        reread(re.sub(*damage, mission_to_yaml(read_over(folder))))


def test_a_recorded_mission_cannot_have_a_model_read(folder):
    read_over(folder, f"{{file: {folder / 'ground.tif'}}}")
    with pytest.raises(InputError, match="only a mission file"):
        reread((folder / "mission.yaml").read_text())


def test_a_restart_takes_the_ground_from_the_journal_unless_a_file_has_changed(folder):
    mission, path, model = read_over(folder), folder / "mission.yaml", folder / "ground.tif"
    journal = Journal(folder / "journal", "owner")
    journal.write(latest=kept_entry(mission, path))
    os.utime(write_tif(model, level(500)), (1, 1))
    assert resumed_mission(path, journal.path).origin.alt == 500
    model.unlink()
    assert resumed_mission(path, journal.path) == mission
    (folder / "edited.yaml").write_text(path.read_text().replace("6 min", "7 min"))
    with pytest.raises(InputError, match="no file"):
        resumed_mission(folder / "edited.yaml", journal.path)
    journal.close(over=True)
    with pytest.raises(InputError, match="no file"):
        resumed_mission(path, journal.path)


def test_a_plan_keeps_the_heights_of_its_corners(folder):
    mission, place = read_over(folder), Point(200, 100, 40)
    bent = Step("observe", 1, 2, target="t1", place=place, via=((5, 6), (7, 8)), via_alts=(41, 43))
    steps = (bent, bent._replace(via=(), via_alts=()), bent._replace(via_alts=None))
    text = plan_to_json(Plan("monitor", (VehiclePlan("uav1", steps),)))

    def read(text, mission):
        return plan_from(*load_document(text, "plan.json"), mission).vehicles[0].steps

    assert read(text, mission) == steps
    assert read(text, replace(mission, terrain=None))[0].via_alts is None
    data = json.loads(text)
    del data["vehicles"][0]["steps"][0]["via"][1]["alt"]
    with pytest.raises(InputError, match=r"via\[1\]\.alt: is missing"):
        read(json.dumps(data), mission)
