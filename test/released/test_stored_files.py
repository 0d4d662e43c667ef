"""Files of version 1 open for ever. Never edit those in `version_1`: mend the reader instead."""

from pathlib import Path

import pytest
from formats.samples import complaint, saved

from uav_mission_planner import api
from uav_mission_planner.formats.events_file import read_events
from uav_mission_planner.formats.mission_file import read_mission

STORED = Path(__file__).parent / "version_1"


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
