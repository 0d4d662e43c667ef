"""The report of a `cooperate` flight, from recordings that are made up."""

import json
from dataclasses import replace

import pytest
from cooperate_flights import A, B, mission_of

from uav_mission_planner.cli.progress import show_report
from uav_mission_planner.formats.report_file import report_to_json
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.tasks import Window
from uav_mission_planner.simulation.camera import Shot
from uav_mission_planner.simulation.truth import Truth


def report_of(mission, *recordings):
    truth = Truth(mission)
    for target, start, end in recordings:
        shot = Shot(start, end, Point(*target.xy, 30), 1, target.xy)
        truth.take("one" if target.id == "a" else "two", shot)
    return truth.report(900, {}, 0, True)


@pytest.mark.parametrize(
    ("relation", "start", "outcome", "missed_by"),
    [
        ("precedes", 120, "kept", 0),
        ("precedes", 119, "broken", 1),
        ("meets", 118, "kept", 2),
        ("meets", 124, "broken", 4),
        ("during", 101, "broken", 1),
        ("same_vehicle", 0, "broken", None),
        ("different_vehicle", 0, "kept", None),
    ],
)
def test_only_equal_times_get_a_tolerance(relation, start, outcome, missed_by):
    report = report_of(mission_of(f"a {relation} b"), (A, 100, 120), (B, start, start + 40))
    assert report.dependencies[0][1:] == (outcome, missed_by)


def test_a_task_that_was_cut_off_is_not_finished(capsys):
    mission = mission_of("a precedes b", targets=(replace(A, window=Window(0, 110)), B))
    text = report_to_json(report_of(mission, (A, 100, 120), (B, 130, 160)))
    data = json.loads(text)
    assert (data["unfinished"], data["visits"]) == (["b"], {"a": [100], "b": []})
    assert data["tasks"]["a"]["outside_window_by"] == 10
    show_report(text)
    shown = capsys.readouterr().out
    assert "tasks finished: 1 of 2; not finished: b" in shown
    assert "a precedes b: not flown" in shown


def test_of_a_task_that_was_done_twice_the_recording_that_was_in_step_counts():
    report = report_of(mission_of("a during b"), (A, 0, 20), (A, 210, 230), (B, 200, 240))
    assert (report.visits["a"], report.dependencies[0].outcome) == ([210], "kept")
