import json
from dataclasses import replace

import pytest
from builders import small_monitor
from formats.samples import saved

from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.events_file import read_events
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.formats.report_file import report_to_json
from uav_mission_planner.formats.report_reader import read_plan_or_report
from uav_mission_planner.model.events import Event, Traffic, TrafficParked
from uav_mission_planner.model.report import Encounter
from uav_mission_planner.model.traffic import TrafficRules
from uav_mission_planner.simulation.world import World

MISSION = small_monitor()


def test_the_rules_are_read_with_units_and_written_back(tmp_path):
    keys = (
        "give_way: off, horizontal: 1 km, link: 'udpin:127.0.0.1:14560', ignore: [004E12, 001234]"
    )
    mission = read_mission(saved(tmp_path, f"{mission_to_yaml(MISSION)}\ntraffic: {{{keys}}}"))
    link = "udpin:127.0.0.1:14560"
    assert mission.traffic == TrafficRules(False, 1000, 76, None, link, ("004E12", "001234"))
    assert read_mission(saved(tmp_path, mission_to_yaml(mission))).traffic == mission.traffic


def test_the_events_are_read(tmp_path):
    text = """
    - {at: 30 min, traffic: {id: medic, track: [[0, -8000, 0, 90], [320, 8 km, 0, 90]]}}
    - {at: 40 min, traffic_parked: medic}
    """
    assert read_events(saved(tmp_path, text), MISSION) == [
        Event(1800, Traffic("medic", ((0, -8000, 0, 90), (320, 8000, 0, 90)))),
        Event(2400, TrafficParked("medic")),
    ]


@pytest.mark.parametrize(
    ("track", "words"),
    [
        ("[[0, 0, 0, 90]]", "two rows or more"),
        ("[[0, 0, 0], [5, 0, 0]]", r"write \[seconds, x, y, height\]"),
        ("[[5, 0, 0, 90], [5, 9, 0, 90]]", "in order of time"),
        ("[[0, 0, 0, 90], [5, .nan, 0, 90]]", r"track\[1\]"),
    ],
)
def test_a_bad_track_is_refused_with_its_remedy(tmp_path, track, words):
    with pytest.raises(InputError, match=words):
        read_events(saved(tmp_path, f"- {{at: 0, traffic: {{id: x, track: {track}}}}}"), MISSION)


def test_a_report_keeps_its_encounters(tmp_path):
    traffic = {"medic": Encounter("a", 12.0, 640.0, None, 0, 0)}
    text = report_to_json(replace(World(MISSION, []).report(), traffic=traffic))
    assert json.loads(text)["traffic"]["medic"]["distance"] == 640
    assert read_plan_or_report(saved(tmp_path, text, "report.json"), MISSION).traffic == traffic
