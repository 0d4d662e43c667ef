import csv
import html
import io
import json
import math
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from export.exported import FRAME, KINDS, ODD_NAMES, planned, saved_pair

from uav_mission_planner.cli.main import main
from uav_mission_planner.formats.field.ground import as_circle
from uav_mission_planner.formats.field.reading import read_field_file
from uav_mission_planner.model.mission import Point

WHOLE_PLAN = {"routes.kml", "routes.geojson", "schedule.csv", "crew-sheet.html"}


@pytest.fixture
def export(tmp_path, capsys):
    def run(out, *options, mission=None, plan=None, kind="monitor"):
        usual = planned(kind)
        inputs = saved_pair(tmp_path, mission or usual[0], plan or usual[1])
        status = main(["export", *inputs, "-o", str(tmp_path / out), *options])
        return status, "".join(capsys.readouterr())

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def with_one_sortie(plan):
    first = plan.vehicles[0]
    count = [step.action for step in first.steps].index("land") + 1
    return replace(plan, vehicles=(replace(first, steps=first.steps[:count]),))


@pytest.mark.parametrize("kind", KINDS)
def test_a_folder_gets_everything(export, tmp_path, kind):
    status, said = export("new/out", kind=kind)
    assert status == 0
    assert "Nothing plans again" in said
    assert ("keep to the clock" in said) == (kind == "cooperate")
    files, (_, plan) = contents(tmp_path / "new/out"), planned(kind)
    landings = sum(step.action == "land" for each in plan.vehicles for step in each.steps)
    assert files.keys() > WHOLE_PLAN
    assert len(files) == len(WHOLE_PLAN) + 2 * landings
    sheet = files["crew-sheet.html"].decode()
    assert all(Path(name).stem in sheet for name in files.keys() - WHOLE_PLAN)
    assert ("Fittings" in sheet) == (kind == "collect")


def test_without_a_plan_it_plans(tmp_path, capsys):
    mission, _ = saved_pair(tmp_path, *planned("cooperate"))
    assert main(["export", mission, "-o", "-", "--format", "geojson"]) == 0
    roles = [each["properties"]["role"] for each in json.loads(capsys.readouterr().out)["features"]]
    assert roles == ["station", "target", "target", "route"]


@pytest.mark.parametrize("name", ["a.kml", "a.geojson", "a.CSV"])
def test_import_finds_the_same_places(export, tmp_path, name):
    assert export(name)[0] == 0
    mission, _ = planned("monitor")
    expected = {("station", each.id): [each.place.xy] for each in mission.stations}
    expected |= {("target", each.id): [each.xy] for each in mission.targets}
    expected |= {("no_fly", each.id): each.outline for each in mission.no_fly}
    expected["fence", "fence"] = mission.fence
    found = {(each.role, each.name): each for each in read_field_file(tmp_path / name).features}
    assert found.keys() == expected.keys()
    found["no_fly", "mast"] = as_circle(found["no_fly", "mast"], found["no_fly", "mast"].radius)
    assert found["no_fly", "mast"].radius == 30
    for key, places in expected.items():
        back = [FRAME.to_local(*place) for place in found[key].places]
        assert len(set(back)) == len(places)
        assert all(min(math.dist(place, each) for each in back) < 0.05 for place in places)


@pytest.mark.parametrize("name", ["a.plan", "a.waypoints"])
def test_import_finds_the_places_of_a_sortie(export, tmp_path, name):
    plan = with_one_sortie(planned("monitor")[1])
    assert export(name, plan=plan)[0] == 0
    features = read_field_file(tmp_path / name).features
    back = [FRAME.to_local(*each.places[0]) for each in features if each.shape == "point"]
    for step in plan.vehicles[0].steps[:-1]:
        assert min(math.dist(step.place.xy, each) for each in back) < 0.05


def test_names_stay_text(export, tmp_path):
    mission, plan = planned("monitor")
    unseen = replace(mission.targets[0], id="<i>left</i>")
    export("out", mission=replace(mission, targets=(*mission.targets, unseen)), plan=plan)
    files = {name: data.decode("utf-8-sig") for name, data in contents(tmp_path / "out").items()}
    marks = ElementTree.fromstring(files["routes.kml"].encode()).findall(".//{*}Placemark")
    described = {mark.findtext("{*}name"): mark.findtext("{*}description") for mark in marks}
    for name in ODD_NAMES:
        assert "<" not in described[name].replace("<br/>", "")
        assert html.unescape(described[name]).startswith(name)
    cells = {cell for row in csv.reader(io.StringIO(files["schedule.csv"])) for cell in row}
    assert "'=1+1" in cells
    assert not any(cell.startswith("=") for cell in cells)
    sheet = files["crew-sheet.html"]
    assert not re.search("<(script|img|i>)", sheet)
    assert html.escape(mission.name) in sheet
    assert html.escape(unseen.id) in sheet


def test_the_sheet_has_each_swap_under_its_station(export, tmp_path):
    export("sheet.html")
    _, *parts = (tmp_path / "sheet.html").read_text().split("<h2>Station ")
    mission, plan = planned("monitor")
    swaps = [step for each in plan.vehicles for step in each.steps if step.action == "swap"]
    assert swaps
    by_station = {each.id: part for each, part in zip(mission.stations, parts, strict=True)}
    for swap in swaps:
        assert ">0:{:02}:{:02}<".format(*divmod(round(swap.start), 60)) in by_station[swap.station]


def test_a_plan_that_fails_or_is_under_level_5_gives_nothing(export, tmp_path):
    mission, plan = planned("cooperate")
    status, said = export("out", kind="cooperate", plan=replace(plan, level=4))
    assert (status, "level 4" in said) == (1, True)
    weak = replace(mission, vehicles=(replace(mission.vehicles[0], charge=0.3),))
    status, said = export("out", kind="cooperate", mission=weak)
    assert (status, "[battery]" in said) == (1, True)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("change", [{"origin": None}, {"idealised": True}])
def test_a_mission_that_is_nowhere(export, tmp_path, change):
    mission, plan = planned("monitor")
    given = {"mission": replace(mission, **change), "plan": replace(plan, vehicles=())}
    status, said = export("a.kml", **given)
    assert (status, f"{next(iter(change))}: " in said) == (2, True)
    status, said = export("out", **given)
    assert (status, "to export plan, waypoints, kml, geojson" in said) == (0, True)
    assert contents(tmp_path / "out").keys() == {"schedule.csv", "crew-sheet.html"}


def test_a_start_in_the_air_has_no_file(export):
    mission, plan = planned("monitor")
    first = with_one_sortie(plan).vehicles[0]
    aloft = replace(mission.vehicles[0], start=Point(*first.steps[0].place))
    given = {
        "mission": replace(mission, vehicles=(aloft,)),
        "plan": replace(plan, vehicles=(replace(first, steps=first.steps[1:]),)),
    }
    status, said = export("a.plan", **given)
    assert (status, "starts in the air" in said) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["a.plan"], "holds one sortie"),
        (["a.txt"], "names no format"),
        (["a.kml", "--format", "csv"], "does not suit"),
        (["plan.json", "--format", "csv"], "also an input"),
        (["plan.json/out"], "not a folder"),
    ],
)
def test_a_bad_destination(export, tmp_path, arguments, words):
    status, said = export(*arguments)
    assert (status, words in said) == (2, True)
    assert contents(tmp_path).keys() == {"mission.yaml", "plan.json"}


def test_a_file_that_the_mission_names_is_not_overwritten(tmp_path, capsys):
    mission, plan = planned("monitor")
    path, plan_path = saved_pair(tmp_path, replace(mission, targets=()), replace(plan, vehicles=()))
    Path(path).write_text(Path(path).read_text() + "targets: [{file: schedule.csv}]\n")
    (tmp_path / "schedule.csv").write_text("id,lat,lon\nt,-33.868,151.21\n")
    before = contents(tmp_path)
    assert main(["export", path, plan_path, "-o", str(tmp_path)]) == 2
    assert "also an input" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_files_of_another_plan_are_set_aside_and_those_of_this_one_stay(export, tmp_path):
    out = tmp_path / "out"
    export("out")
    (out / "mine.plan").write_text("a crew's own")
    before = contents(out)
    assert "Set aside" not in export("out", "--format", "plan")[1]
    assert contents(out) == before
    export("out", "--format", "plan", plan=with_one_sortie(planned("monitor")[1]))
    kept = {"mine.plan", "_x-sortie-01.plan", "_x-sortie-01.waypoints"}
    assert contents(out) == {n if n in kept else f"{n}.stale": c for n, c in before.items()}


@pytest.mark.parametrize("fails_at", [1, 8, 15])
def test_a_set_is_written_whole_or_not_at_all(export, tmp_path, monkeypatch, fails_at):
    export("out")
    before, move, moves = contents(tmp_path / "out"), Path.replace, []

    def failing(source, goal):
        moves.append(source)
        if len(moves) == fails_at:
            raise OSError(28, "No space left on device")
        return move(source, goal)

    monkeypatch.setattr(Path, "replace", failing)
    status, said = export("out", plan=with_one_sortie(planned("monitor")[1]))
    assert (status, "No space left" in said) == (2, True)
    assert contents(tmp_path / "out") == before


def test_a_flights_pictures_are_exported_with_their_images_numbers(tmp_path, capsys):
    mission, report = saved_pair(tmp_path, *planned("monitor"))[0], str(tmp_path / "flight.json")
    assert main(["simulate", mission, "--report", report]) == 0
    assert main(["export", mission, report, "-o", str(tmp_path / "out")]) == 0
    pictures = json.loads(Path(report).read_text())["pictures"]
    rows = list(csv.DictReader(io.StringIO((tmp_path / "out/pictures.csv").read_text("utf-8-sig"))))
    assert len(rows) == len(pictures) > 0
    for row, picture in zip(rows, sorted(pictures, key=lambda each: each["at"]), strict=True):
        assert (row["id"].lstrip("'"), row["confirmed"]) == (picture["target"].lstrip("'"), "yes")
        assert int(row["image_index"]) == picture["image_index"]
        place = FRAME.to_local(float(row["lat"]), float(row["lon"]))
        assert place == pytest.approx((picture["x"], picture["y"]), abs=0.05)
    assert len(json.loads((tmp_path / "out/pictures.geojson").read_text())["features"]) == len(rows)
    assert len(ElementTree.parse(tmp_path / "out/pictures.kml").findall(".//{*}Point")) == len(rows)
    assert main(["export", mission, report, "-o", str(tmp_path / "one.plan")]) == 2
    assert "whose pictures are exported as csv, kml, geojson" in capsys.readouterr().err
