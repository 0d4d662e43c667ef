"""Missions, plans, updates and benchmark files of the kind `collect`."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from builders import quick_plan
from formats.samples import saved

from uav_mission_planner.cli.main import main
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.events_file import read_events
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.formats.orienteering import read_orienteering
from uav_mission_planner.formats.plan_file import plan_to_json, read_plan
from uav_mission_planner.formats.updates import dump_update, parse_update
from uav_mission_planner.model.events import updated
from uav_mission_planner.model.tasks import Demand, Payload, Window
from uav_mission_planner.scenarios import collect

EXAMPLE = Path(__file__).parents[2] / "uav_mission_planner" / "examples" / "collect.yaml"
DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
TEXT = """\
kind: collect
idealised: true
sensors:
  lidar: {mass: 900 g, endurance_cost: 1 min, stock: 1}
vehicle_types:
  quad: {speed: 10, endurance: 10 min, slots: 1, max_load: 1, ceiling: 90}
stations: [{id: base, x: 0, y: 0}]
vehicles:
  - {id: a, type: quad, start: base, sensors: [eye]}
targets:
  - {id: scan, x: 9, y: 0, sensors: {lidar: {value: 3, units: 2, unit_time: 5}, eye: {value: 1}}}
  - {id: post, x: 0, y: 9, value: {quad: 4}, dwell: 60, window: [1 min, 5 min]}
  - {id: roof, locations: [{x: 5, y: 5, alt: 20, value: 2}, {x: 6, y: 6, value: 1}]}
"""


@pytest.fixture
def mission(tmp_path):
    return read_mission(saved(tmp_path, TEXT))


def test_keys_and_defaults(mission):
    scan, post, roof = mission.targets
    assert mission.payloads == {"lidar": Payload(0.9, 60, 1)}
    assert (mission.vehicles[0].end, mission.types["quad"].floor) == ("base", 0)
    assert (scan.dwell, scan.window) == (0, Window())
    assert scan.demands == {"lidar": Demand(3, 2, 5), "eye": Demand(1, 1, 0)}
    assert (post.window, post.sites[0].value_to("quad"), roof.xy) == ((60, 300), 4, (5, 5))


def test_missions_and_plans_read_back(tmp_path, mission):
    for each in (mission, read_mission(EXAMPLE)):
        assert read_mission(saved(tmp_path, mission_to_yaml(each))) == each
        plan = quick_plan(each)
        read = read_plan(saved(tmp_path, plan_to_json(plan), "plan.json"), each)
        for ours, theirs in zip(plan.vehicles, read.vehicles, strict=True):
            assert ours.sensors == theirs.sensors
            assert [s[-3:] for s in ours.steps] == [s[-3:] for s in theirs.steps]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{lidar: {value", "{lidra: {value", "11: targets[0].sensors.lidra: there is no sensor"),
        ("[1 min, 5 min]", "[5 min, 1 min]", "12: targets[1].window: closes at 60 s, before"),
        ("[1 min, 5 min]", "60", "12: targets[1].window: is not a pair"),
        ("ceiling: 90", "ceiling: 90, floor: 95", "6: vehicle_types.quad.floor: 95 m is above"),
        ("{quad: 4}", "{qaud: 4}", "12: targets[1].value.qaud: there is no vehicle type"),
        ("{quad: 4}", "-4", "12: targets[1].value: '-4' is negative"),
        ("value: {quad: 4}, ", "", "12: targets[1]: is worth nothing"),
        ("id: scan,", "id: scan, value: 1,", "11: targets[0].sensors: cannot stand beside"),
        ("id: scan,", "id: scan, priority: 1,", "11: targets[0].priority: belongs to"),
        ("eye: {value: 1}", "eye: {}", "11: targets[0].sensors.eye.value: is missing"),
        ("units: 2", "units: 1.5", "11: targets[0].sensors.lidar.units: '1.5' is not a whole"),
        ("y: 6, value: 1", "y: 6", "13: targets[2].locations[1].value: is missing"),
        ("[eye]", "{eye: {range: 5}}", "9: vehicles[0].sensors.eye.range: belongs to"),
    ],
)
def test_a_mistake_is_located(tmp_path, old, new, message):
    with pytest.raises(InputError) as error:
        read_mission(saved(tmp_path, TEXT.replace(old, new)))
    assert message in str(error.value)


def test_a_fixed_payload_must_fit(tmp_path):
    text = TEXT.replace("[eye]", "[eye, lidar]").replace("900 g", "2")
    with pytest.raises(InputError, match=r"9: vehicles\[0\].sensors: weigh 2 kg"):
        read_mission(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("keys", "changed"),
    [
        ({"id": "scan", "value": 8}, {"value": 8, "demands": None}),
        ({"id": "post", "window": None, "dwell": 0}, {"window": Window(), "dwell": 0}),
        (
            {"id": "post", "sensors": {"eye": {"value": 2}}},
            {"value": None, "demands": {"eye": Demand(2)}},
        ),
        (
            {"id": "roof", "locations": [{"x": 1, "y": 2, "value": 3}]},
            {"x": 1, "y": 2, "locations": ((1, 2, None, 3),)},
        ),
    ],
)
def test_an_update_changes_what_it_names_and_reads_back(mission, keys, changed):
    update = parse_update("update_target", keys, mission)
    before, after = (each.target_by_id[update.id] for each in (mission, updated(mission, update)))
    assert after == replace(before, **changed)
    event, details = dump_update(update, mission)
    assert parse_update(event, json.loads(json.dumps(details)), mission) == update


def test_a_target_with_locations_is_not_moved_by_its_own_place(tmp_path, mission):
    events = saved(tmp_path, "- {at: 1, update_target: {id: roof, x: 1, y: 1}}", "events.yaml")
    with pytest.raises(InputError, match="give those anew"):
        read_events(events, mission)


@pytest.mark.parametrize("family", collect.FAMILIES)
def test_a_family_is_written_as_generated(tmp_path, capsys, family):
    assert main(["generate", "collect", "--family", family, "--targets", "12", "--seed", "3"]) == 0
    written = read_mission(saved(tmp_path, capsys.readouterr().out))
    assert written == getattr(collect, family)(targets=12, seed=3)
    assert quick_plan(written).objective.value > 0


def test_the_commands(tmp_path, capsys):
    plan = str(tmp_path / "plan.json")
    assert main(["plan", str(EXAMPLE), "-o", plan]) == 0
    assert "Fit to uav1" in capsys.readouterr().out
    assert main(["check", str(EXAMPLE), plan]) == 0


def test_a_benchmark_file_becomes_a_mission(tmp_path, capsys):
    source = saved(tmp_path, "n 3\nm 2\ntmax 9.5\n0 0 0\n3 4 7\n6 0 0\n", "p.txt")
    assert main(["generate", "collect", "--from", str(source), "--vehicles", "3"]) == 0
    written = read_mission(saved(tmp_path, capsys.readouterr().out))
    assert written == read_orienteering(source, 3)
    assert ([v.end for v in written.vehicles], written.targets[0].value) == (["end"] * 3, 7)
    with pytest.raises(InputError, match="announces 3 nodes, but 2 follow"):
        read_orienteering(saved(tmp_path, "n 3\nm 2\ntmax 9\n0 0 0\n3 4 7\n", "p.txt"))


@pytest.mark.skipif(not DATA.exists(), reason="there is no ../shared/data beside the repository")
def test_the_public_benchmark_files():
    plain, timed = (
        read_orienteering(DATA / "top/p4.2.a.txt"),
        read_orienteering(DATA / "toptw/c101.txt"),
    )
    assert (len(plain.targets), len(plain.vehicles), plain.types["uav"].endurance) == (98, 2, 25)
    assert (timed.duration, timed.targets[0].window) == (1236, (912, 967 + 90))
    assert 0 < quick_plan(plain).objective.value <= 206
    assert 0 < quick_plan(timed).objective.value <= 320
