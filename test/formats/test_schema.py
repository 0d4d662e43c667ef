import json
from importlib.resources import files
from pathlib import Path

import pytest
import yaml
from formats.samples import complaint, edited, sample_mission, saved
from jsonschema import Draft7Validator

from uav_mission_planner.cli.main import main
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.formats.mission_rows import KINDS
from uav_mission_planner.formats.mission_writer import mission_to_yaml

ROOT = Path(__file__).parents[2]
RELEASED = ROOT / "test" / "released" / "version_1"
STORED = files("uav_mission_planner").joinpath("mission.schema.json").read_text()
MISSIONS = [
    path
    for folder in (ROOT / "uav_mission_planner" / "examples", ROOT / "examples", RELEASED)
    for path in sorted(folder.glob("*.yaml"))
    if "events" not in path.name
]


def faults(text):
    # An editor reads YAML 1.2, where neither `no` nor `1:30` is anything but text.
    data = yaml.safe_load(text.replace("id: no,", 'id: "no",'))
    return [error.message for error in Draft7Validator(json.loads(STORED)).iter_errors(data)]


def test_the_stored_schema_is_current_and_sound(capsys):
    assert main(["schema"]) == 0
    is_current = capsys.readouterr().out == STORED
    assert is_current, "run `./run schema -o uav_mission_planner/mission.schema.json`"
    Draft7Validator.check_schema(json.loads(STORED))


@pytest.mark.parametrize("path", MISSIONS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_examples_validate_also_as_we_write_them(path):
    assert faults(path.read_text(encoding="utf-8")) == []
    assert faults(mission_to_yaml(read_mission(path))) == []


@pytest.mark.parametrize("kind", KINDS)
def test_the_reference_missions_validate(kind):
    assert faults(sample_mission(kind).read_text(encoding="utf-8")) == []


def test_rows_that_name_a_file_and_a_pointer_to_the_schema(tmp_path):
    (tmp_path / "spots.csv").write_text("id,lat,lon\nwell,47.399,8.546\n")
    text = (
        RELEASED / "surveil.yaml"
    ).read_text() + "  - {file: spots.csv, priority: 2, spacing: 50}\n"
    text += "$schema: mission.schema.json\n"
    assert faults(text) == []
    assert "well" in read_mission(saved(tmp_path, text)).target_by_id


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("monitor", "version: 1", "version: 2"),
        ("monitor", "kind: monitor", "kind: moniter"),
        ("monitor", "swap_time", "swaptime"),
        ("monitor", "speed: 36 km/h, ", ""),
        ("monitor", "36 km/h", "36 km"),
        ("monitor", '"0:05:00"', '"5:00"'),
        ("monitor", "90 %", "90"),
        ("monitor", "90 %", "null"),
        ("monitor", "lat: 47.39774", "lat: 147.39774"),
        ("monitor", "x: 150, y: 0", "x: 150"),
        ("monitor", "priority: 3", "dwell: 3"),
        ("monitor", "priority: 3", "spacing: 3"),
        ("monitor", "spacing: 60 m, ", ""),
        ("monitor", ", radius: 15 m", ""),
        ("monitor", "udpin:127.0.0.1:14540", "14540"),
        ("monitor", "{quad: 1}", "{quad: 1.5}"),
        ("surveil", "duration: 10 min", ""),
        ("surveil", "dwell: 1 min", "dwell: 0"),
        ("surveil", "{ir: {affinity: 80 %}}", "[ir]"),
        ("collect", "[1 min, 8 min]", "[1 min]"),
        ("collect", "units: 2", "affinity: 1"),
        ("cooperate", "precedes", "before"),
        ("cooperate", "sensors: [eo]", "sensors: {eo: {}}"),
    ],
)
def test_it_and_the_reader_both_refuse_usual_mistakes(tmp_path, kind, old, new):
    text = edited((RELEASED / f"{kind}.yaml").read_text(encoding="utf-8"), old, new)
    assert faults(text)
    assert complaint(read_mission, saved(tmp_path, text))
