"""Released files open for ever. Never edit those in `version_*`: mend the reader instead.

`version_2` has a journal of that version. The files of its flight are still of version 1, but have
the keys and messages that came with it: terrain, chargers, zones with times and heights, traffic.
"""

import shutil
from collections import Counter
from pathlib import Path

import pytest
from formats.samples import complaint, saved
from graph import HAS_ROS

from uav_mission_planner import api
from uav_mission_planner.formats.events_file import read_events
from uav_mission_planner.formats.journal import Journal
from uav_mission_planner.formats.kept_mission import resumed_mission
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.formats.report_reader import read_plan_or_report

STORED = Path(__file__).parent / "version_1"
HILLS = Path(__file__).parent / "version_2"
needs_ros = pytest.mark.skipif(not HAS_ROS, reason="ROS 2 is not installed")


@pytest.mark.parametrize(
    ("kind", "targets"),
    [
        ("monitor", ("007", "no", "yard-1", "yard-2")),
        ("surveil", ("fire", "road")),
        ("collect", ("roof", "bridge", "slope")),
        ("cooperate", ("front", "back")),
    ],
)
def test_a_mission_and_its_plan_mean_what_they_did(kind, targets):
    mission = api.load_mission(STORED / f"{kind}.yaml")
    plan = api.load_plan(mission, STORED / f"{kind}_plan.json")
    verdict = api.check(mission, plan)
    assert (mission.kind, mission.targets) == (kind, targets)
    assert {step.target for steps in plan.steps.values() for step in steps} == {None, *targets}
    assert verdict.violations == ()
    assert verdict.objective.value == pytest.approx(plan.objective.value, rel=1e-4)


def test_every_event_is_read():
    events = read_events(STORED / "monitor_events.yaml", read_mission(STORED / "monitor.yaml"))
    assert [event.at for event in events] == [*range(10, 60, 10), *range(60, 480, 60)]
    assert len({type(event.change) for event in events}) == len(events)


def test_a_report_is_read():
    mission = read_mission(STORED / "monitor.yaml")
    report = read_plan_or_report(STORED / "monitor_report.json", mission)
    assert (report.completed, report.replans) == (False, 7)
    assert sum(map(len, report.visits.values())) == 3


@needs_ros
def test_a_bag_gives_all_that_was_recorded():
    from uav_mission_planner.nodes.recording import Recording

    recording = Recording(STORED / "monitor_bag")
    assert recording.beginning().mission.target_by_id.keys() == {"007", "no", "yard-1", "yard-2"}
    counts = Counter(entry.kind for entry in recording)
    assert (counts["targets/updates"], counts["mission/updates"]) == (3, 2)
    last = [entry.content for entry in recording if entry.kind == "fleet/assignments"][-1]
    assert last.waypoints[-1].action == last.waypoints[-1].LAND


def resumed_from(journal, mission):
    from uav_mission_planner.nodes.keeping import owner_of
    from uav_mission_planner.nodes.planner_core import PlannerCore, Settings

    journal = Journal(journal, owner_of(mission, simulated=True))
    log, latest = list(journal.log()), journal.latest()
    journal.close(over=False)
    core = PlannerCore(mission, Settings(None, 0, True))
    core.resume(latest["mission"]["time"], log, latest)
    return core


@needs_ros
def test_a_flight_resumes_from_its_journal(tmp_path):
    copy = Path(shutil.copy(STORED / "monitor.journal", tmp_path))
    core = resumed_from(copy, read_mission(STORED / "monitor.yaml"))
    resumed = core.executive.mission
    assert resumed.target_by_id.keys() == {"no", "yard-1", "yard-2", "shed"}
    assert [zone.id for zone in resumed.no_fly] == ["mast", "helicopter"]
    assert sum(map(len, core.executive.report().visits.values())) == 3


def test_the_files_of_a_flight_in_the_hills_mean_what_they_did():
    mission = api.load_mission(HILLS / "hills.yaml")
    plan = api.load_plan(mission, HILLS / "hills_plan.json")
    verdict = api.check(mission, plan)
    assert verdict.violations == ()
    assert verdict.objective.value == pytest.approx(245720.5, rel=1e-4)
    model = read_mission(HILLS / "hills.yaml")
    assert [each.at for each in read_events(HILLS / "hills_events.yaml", model)] == [20, 30, 40, 50]
    report = read_plan_or_report(HILLS / "hills_report.json", model)
    assert (report.swaps, report.ground_contacts) == (2, 0)
    assert report.traffic["medic"].distance == pytest.approx(2856, abs=1)


@needs_ros
def test_a_bag_of_the_hills_gives_all_that_was_recorded():
    from uav_mission_planner.nodes.recording import Recording

    recording = Recording(HILLS / "hills_bag")
    assert recording.beginning().mission.elevation_model
    counts = Counter(entry.kind for entry in recording)
    assert counts["mission/updates"] == 2
    assert counts["traffic"] > 0


@needs_ros
def test_a_flight_in_the_hills_resumes_from_its_journal_without_its_elevation_model(tmp_path):
    names = ("hills.yaml", "hills.journal")
    mission, journal = (Path(shutil.copy(HILLS / name, tmp_path)) for name in names)
    executive = resumed_from(journal, resumed_mission(mission, journal)).executive
    assert executive.mission.elevation_model
    assert "crane" in [zone.id for zone in executive.mission.no_fly]
    assert executive.mission.stations[0].chargers == {"quad": 2}
    assert executive.fleet.batteries.on_board == {"uav1": "quad-3", "uav2": "quad-2"}
    assert sum(map(len, executive.report().visits.values())) == 5


@pytest.mark.parametrize(
    "read",
    [
        lambda _, path: api.load_mission(path),
        api.load_plan,
        lambda mission, path: api.simulate(mission, events=path),
    ],
    ids=["mission", "plan", "events"],
)
def test_a_newer_file_is_told_from_a_wrong_one(tmp_path, read):
    path = saved(tmp_path, '{"novelty": [1],\n"version": 2}', "newer.json")
    assert complaint(read, api.load_mission(STORED / "surveil.yaml"), path) == (
        f"{path}:2: version: version 2 is newer than this program, which reads version 1; "
        "upgrade uav-mission"
    )
