"""Files of version 1 open for ever. Never edit those in `version_1`: mend the reader instead."""

import shutil
from collections import Counter
from pathlib import Path

import pytest
from formats.samples import complaint, saved
from graph import HAS_ROS

from uav_mission_planner import api
from uav_mission_planner.formats.events_file import read_events
from uav_mission_planner.formats.journal import Journal
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.formats.report_reader import read_plan_or_report

STORED = Path(__file__).parent / "version_1"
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


@needs_ros
def test_a_flight_resumes_from_its_journal(tmp_path):
    from uav_mission_planner.nodes.keeping import owner_of
    from uav_mission_planner.nodes.planner_core import PlannerCore, Settings

    mission = read_mission(STORED / "monitor.yaml")
    copy = Path(shutil.copy(STORED / "monitor.journal", tmp_path))
    journal = Journal(copy, owner_of(mission, simulated=True))
    log, latest = list(journal.log()), journal.latest()
    journal.close(over=False)
    core = PlannerCore(mission, Settings(None, 0, True))
    core.resume(latest["mission"]["time"], log, latest)
    resumed = core.executive.mission
    assert resumed.target_by_id.keys() == {"no", "yard-1", "yard-2", "shed"}
    assert [zone.id for zone in resumed.no_fly] == ["mast", "helicopter"]
    assert sum(map(len, core.executive.report().visits.values())) == 3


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
