import json
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import pytest
from export.exported import ODD_NAMES, planned, saved_pair
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_mission_planner.cli.main import main
from uav_mission_planner.executive.reporting.flight_log import FlightLog
from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.plots import story
from uav_mission_planner.formats.report_file import report_to_json
from uav_mission_planner.formats.report_reader import read_plan_or_report
from uav_mission_planner.model import events
from uav_mission_planner.model.mission import Target, Zone
from uav_mission_planner.model.report import Encounter
from uav_mission_planner.simulation.loop import Simulation


@cache
def flight():
    """Its reports: the simulator's, and that from telemetry."""
    mission = replace(planned("surveil")[0], duration=250.0)
    script = [
        events.Event(20, events.AddTarget(Target("person", 100, 100, priority=9))),
        events.Event(30, events.AddNoFly(Zone("helicopter", ((-200, -200),), 40))),
        events.Event(40, events.RemoveTarget("t2")),
        events.Event(60, events.LinkDown("b", 20)),
    ]
    simulation = Simulation(mission, script)
    simulation.executive.log = FlightLog(mission)
    return mission, simulation.run(), simulation.executive.report()


@pytest.fixture
def plot(tmp_path, capsys):
    def run(mission, plan, name="a.svg", report=None):
        inputs = saved_pair(tmp_path, mission, plan)
        if report is not None:
            (tmp_path / "plan.json").write_text(report)
        status = main(["plot", *inputs, "-o", str(tmp_path / name)])
        if status or not name.endswith(".svg"):
            return status, capsys.readouterr().err
        texts = ElementTree.parse(tmp_path / name).iterfind(".//{*}text")
        return status, "\n".join("".join(each.itertext()) for each in texts)

    return run


def test_a_plan_with_its_names_as_text(plot):
    mission, plan = planned("monitor")
    status, texts = plot(mission, plan)
    assert status == 0
    for text in (mission.name, *ODD_NAMES[1:], "<img src=x", "../X", "battery swap", "reserve"):
        assert text in texts


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_an_empty_plan_in_the_other_formats(plot, tmp_path, name, start):
    mission, plan = planned("monitor")
    assert plot(mission, replace(plan, vehicles=()), name)[0] == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_bare_plan_that_fails_is_drawn_and_says_so(plot):
    mission, plan = planned("cooperate")
    steps = tuple(step._replace(place=None, charge=None) for step in plan.vehicles[0].steps[:-1])
    fleet = (*mission.vehicles, *(replace(mission.vehicles[0], id=f"v{n}") for n in range(5)))
    bare = replace(plan, vehicles=(replace(plan.vehicles[0], steps=steps),))
    status, texts = plot(replace(mission, vehicles=fleet), bare)
    assert status == 0
    assert all(text in texts for text in ("fails the check", "charges estimated", "each row"))


def test_a_flight_shows_what_the_events_did(plot):
    mission, report, _ = flight()
    status, texts = plot(mission, planned("surveil")[1], report=report_to_json(report))
    assert status == 0
    for text in ("as simulated", "person", "helicopter", "from 0:00:30", "removed", "no link"):
        assert text in texts


def test_a_flight_shows_where_traffic_came_closest(plot):
    mission, report, _ = flight()
    report = replace(report, traffic={"HB-ZRS": Encounter("a", 50.0, 420.0, 10.0, 1, 0)})
    _, texts = plot(mission, planned("surveil")[1], report=report_to_json(report))
    for text in ("HB-ZRS", "420 m away at 0:00:50", "losses of well clear: 1"):
        assert text in texts


def test_telemetry_tells_much_the_same_as_the_truth():
    _, truth, told = flight()
    assert told.flown.placed_targets.keys() == truth.flown.placed_targets.keys() == {"person"}
    assert told.flown.removed_targets.keys() == {"t2"}
    real, heard = truth.flown.traces["a"], told.flown.traces["a"]
    assert heard.activities["flying"][0] == pytest.approx(real.activities["flying"][0], abs=5)
    assert heard.activities["observing"][0] == pytest.approx(real.activities["observing"][0], abs=5)
    for time in range(0, 250, 10):
        assert story.place_at(heard, time) == pytest.approx(story.place_at(real, time), abs=15)
    lowest = min(charge for each in truth.flown.traces.values() for _, charge in each.charge)
    assert lowest == pytest.approx(truth.min_charge, abs=0.005)


def test_a_report_is_read_as_it_was_written(tmp_path):
    mission, *reports = flight()
    for text in map(report_to_json, reports):
        (tmp_path / "report.json").write_text(text)
        back = report_to_json(read_plan_or_report(tmp_path / "report.json", mission))
        assert json.loads(back) == json.loads(text)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2', "plan.json:2: version: version 2 is newer"),
        ('"tracks"', '"trucks"', "tracks: is missing"),
        ('"b": [[', '"b": [[1, ', "tracks.b[0]: a list is not a row of 4 numbers"),
        ('"b": [[', '"c": [[', "another mission"),
        ('"t1"', '"t9"', "another mission"),
        ('"swaps":', '"swaps"', "plan.json:"),
    ],
)
def test_a_bad_report(plot, old, new, words):
    mission, report, _ = flight()
    text = report_to_json(report).replace(old, new, 1)
    status, said = plot(mission, planned("surveil")[1], report=text)
    assert (status, words in said) == (2, True)


def test_a_report_cannot_be_exported(tmp_path, capsys):
    mission, report, _ = flight()
    inputs = saved_pair(tmp_path, mission, planned("surveil")[1])
    (tmp_path / "plan.json").write_text(report_to_json(report))
    assert main(["export", *inputs, "-o", str(tmp_path / "out")]) == 2
    assert "is a flight's report" in capsys.readouterr().err


def test_a_plan_of_another_mission_and_a_bad_ending(plot):
    mission, plan = planned("monitor")
    status, said = plot(planned("surveil")[0], plan)
    assert (status, "give the mission that it was made for" in said) == (2, True)
    assert "end it in .png" in plot(mission, plan, "a.jpg")[1]


@settings(max_examples=25)
@given(st.data(), st.sampled_from([None, "x", -1, 1e999, [], {}, [[]], True]))
def test_a_damaged_report_gives_a_story_or_a_clear_error(tmp_path_factory, data, junk):
    mission, report, _ = flight()
    root = value = json.loads(report_to_json(report))
    for _ in range(data.draw(st.integers(1, 4))):
        if value and isinstance(value, dict | list):
            keys = list(value if isinstance(value, dict) else range(len(value)))
            holder, key = value, data.draw(st.sampled_from(keys))
            value = holder[key]
    holder[key] = junk
    path = tmp_path_factory.getbasetemp() / "damaged.json"
    path.write_text(json.dumps(root))
    try:
        told = story.of_flight(mission, read_plan_or_report(path, mission)).headline
    except InputError as error:
        told = str(error)
    assert told.startswith(("as ", f"{path}:1: "))
