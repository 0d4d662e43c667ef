"""Bags: those in test/bags were recorded with `--record`, from the simulator and from SITL."""

import json
import os
import resource
import shutil
import signal
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from graph import HAS_ROS, MISSION, NEEDS_ROS, PATIENCE, children_of, command, wait_for, watching
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer

from uav_mission_planner.cli.main import main
from uav_mission_planner.executive.replanning import solving
from uav_mission_planner.formats.mission_writer import mission_to_yaml
from uav_mission_planner.model.events import RemoveTarget
from uav_mission_planner.nodes import graph
from uav_mission_planner.nodes.processes import NodeProcesses
from uav_mission_planner.planners.monitor.search import strategy
from uav_mission_planner.testing import assert_replays

pytestmark = NEEDS_ROS

if HAS_ROS:
    from rclpy.serialization import deserialize_message, serialize_message
    from uav_mission_planner.msg import Step

    from uav_mission_planner.nodes import conversions, topics
    from uav_mission_planner.nodes.planner_core import DECIDE, OUTCOME, PlannerCore, outcome_text
    from uav_mission_planner.nodes.recorder import BEGIN, Recorder
    from uav_mission_planner.nodes.recording import Recording, write_mission
    from uav_mission_planner.nodes.replay import _plan_from, replay

BAGS = Path(__file__).parents[1] / "bags"
SIMULATED = BAGS / "simulator"
each_bag = pytest.mark.parametrize(
    "name", ["simulator", "surveil", "collect", "cooperate", "px4", "ardupilot"]
)
FIELD = Path(__file__).parents[3] / "shared" / "data" / "field"


def rewritten(
    folder, *, storage="MCAP", compression=None, keep=lambda number, topic: True, edit=None
):
    """The simulator's bag, as another recorder would write it."""
    writer = Writer(folder, version=9, storage_plugin=StoragePlugin[storage])
    if compression:
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with Reader(SIMULATED) as reader, writer:
        copies = {
            each.id: writer.add_connection(
                each.topic, each.msgtype, msgdef=each.msgdef.data, rihs01="RIHS01_"
            )
            for each in reader.connections
            if keep(None, each.topic)
        }
        for number, (connection, time, data) in enumerate(reader.messages()):
            if keep(number, connection.topic):
                writer.write(copies[connection.id], time, edit(number, data) if edit else data)
    return folder


@each_bag
def test_a_recorded_flight_replays(name):
    assert_replays(BAGS / name)


@each_bag
def test_another_tool_reads_it_by_its_own_definitions(name):
    with AnyReader([BAGS / name]) as reader:
        last = {c.topic: reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()}
    assert last["/fleet/assignments"].waypoints[-1].action == 2
    assert 0 < last["/fleet/telemetry"].charge <= 1


def test_a_changed_weight_fails_the_replay(monkeypatch, capsys):
    monkeypatch.setattr(strategy, "REBUILD", strategy.REBUILD._replace(hottest=0.4))
    assert main(["replay", str(SIMULATED)]) == 1
    assert "s, plan 1 (start): json.objective.value was" in capsys.readouterr().out
    with pytest.raises(AssertionError, match="replays differently"):
        assert_replays(SIMULATED)


@pytest.mark.parametrize(
    ("storage", "compression"), [("SQLITE3", None), ("SQLITE3", "FILE"), ("MCAP", "MESSAGE")]
)
def test_other_storages_replay(tmp_path, storage, compression):
    assert_replays(rewritten(tmp_path / "bag", storage=storage, compression=compression))


def test_a_split_bag_replays(tmp_path):
    whole = replay(Recording(SIMULATED)).decisions
    first = rewritten(tmp_path / "a", storage="SQLITE3", keep=lambda n, _: n is None or n < 1001)
    second = rewritten(tmp_path / "b", storage="SQLITE3", keep=lambda n, _: n is None or n >= 1001)
    metadata, more = (
        yaml.safe_load((each / "metadata.yaml").read_text()) for each in (first, second)
    )
    about, later = metadata["rosbag2_bagfile_information"], more["rosbag2_bagfile_information"]
    shutil.copy(second / later["relative_file_paths"][0], first)
    about["relative_file_paths"] += later["relative_file_paths"]
    about["files"] += later["files"]
    (first / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    verdict = replay(Recording(first))
    assert (verdict.difference, verdict.decisions) == (None, whole)


def test_a_plain_bag_needs_the_mission_and_says_what_is_not_exact(tmp_path, capsys):
    bag = rewritten(tmp_path / "bag", keep=lambda _, topic: topic != "/planner/steps")
    assert main(["replay", str(bag)]) == 2
    assert "give --mission" in capsys.readouterr().err
    mission = write_mission(Recording(SIMULATED).beginning().mission, tmp_path)
    main(["replay", str(bag), "--mission", str(mission)])
    assert "was not made by --record" in capsys.readouterr().out
    # It may part ways with the recording at the first re-plan, but not before.
    assert replay(Recording(bag, mission)).decisions >= 1


def test_another_method_is_asked_at_each_solve(capsys):
    assert main(["replay", str(BAGS / "surveil"), "--method", "random"]) == 0
    assert "value: lookahead" in capsys.readouterr().out


def test_a_bag_of_a_newer_version_is_named(tmp_path, capsys):
    def newer(number, data):
        step = deserialize_message(bytes(data), Step) if number == 0 else None
        if step:
            step.text = json.dumps({**json.loads(step.text), "version": 2})
        return serialize_message(step) if step else data

    assert main(["replay", str(rewritten(tmp_path / "bag", edit=newer))]) == 2
    assert "is of version 2" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["talker_mcap", "talker_sqlite3"])
def test_a_bag_of_other_topics_is_named(name, capsys):
    if not (FIELD / name).exists():
        pytest.skip(f"there is no ../shared/data/field/{name} beside the repository")
    assert main(["replay", str(FIELD / name)]) == 2
    assert "none of the planner's inputs, only" in capsys.readouterr().err


@pytest.mark.parametrize("content", [None, b"", b"not a bag"])
def test_what_is_no_bag_is_named(tmp_path, content, capsys):
    if content is not None:
        (tmp_path / "x.mcap").write_bytes(content)
    assert main(["replay", str(tmp_path)]) == 2
    assert "cannot be read as a bag" in capsys.readouterr().err


def test_a_plan_that_its_time_limit_cut_short_is_kept_exactly():
    outcomes = []
    replay(Recording(BAGS / "surveil"), lambda now, request, outcome: outcomes.append(outcome))
    assert outcome_text(outcomes[0]) == ""
    slow = replace(outcomes[0].plan, solve_time=60.0)
    assert _plan_from(json.loads(outcome_text(solving.Outcome(outcomes[0].mission, slow)))) == slow


def test_a_solve_that_an_update_overtook_is_left_out_of_the_replay_too(tmp_path):
    mission, settings = Recording(SIMULATED).beginning()[:2]
    core, recorder = (
        PlannerCore(mission, settings),
        Recorder(tmp_path / "bag", print, going_on=False),
    )

    def step(kind, given=None):
        recorder.step(now, kind)
        if kind in topics.BY_NAME:
            recorder.message(now, topics.BY_NAME[kind], given)
        result = core.step(now, kind, given)
        for topic, message in result.decisions:
            recorder.message(now, topic, message)
        return result.request

    for now, kind, given in Recording(SIMULATED):
        if kind == BEGIN:
            text = mission_to_yaml(mission)
            recorder.begin(now, mission=text, settings=settings._asdict(), log=[], latest={})
            core.resume(now, [], {})
        elif at_the_go := step(kind, given):
            break
    removal = conversions.update_message(RemoveTarget(mission.targets[0].id), mission)
    step(topics.TARGET_UPDATES.name, removal)
    step(OUTCOME, step(DECIDE).solve())
    step(DECIDE)
    recorder.close()
    verdict = replay(Recording(tmp_path / "bag"))
    assert at_the_go.is_abandoned
    assert (verdict.difference, verdict.solves) == (None, 1)
    assert verdict.decisions > 1


def test_a_full_disk_stops_the_recording_with_one_warning(tmp_path):
    warnings, limits = [], resource.getrlimit(resource.RLIMIT_FSIZE)
    recorder = Recorder(tmp_path / "bag", warnings.append, going_on=False)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, limits[1]))
    try:
        for now in range(60):
            recorder.step(float(now), "decide", os.urandom(50_000).hex())
        recorder.close()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert len(warnings) == 1
    assert "the flight goes on" in warnings[0]


def test_killed_nodes_resume_and_the_bag_replays_across_the_gap(tmp_path):
    (tmp_path / "mission.yaml").write_text(MISSION)
    flags = ["--sim", "--speed", 30, "--record", "bag", "--report", "r.json"]
    with (
        watching() as ros,
        command(
            tmp_path, "fly", "mission.yaml", *flags, "--domain", ros.domain, dashboard=None
        ) as fly,
    ):
        statuses = ros.record(topics.STATUS.name, topics.STATUS.type, topics.STATUS.qos)
        for node, when in (("planner", 60), ("bridge", 130)):
            ros.wait_for(lambda when=when: statuses and statuses[-1].mission_time > when)
            [pid] = [
                p
                for p in children_of(fly)
                if f"nodes.{node}" in Path(f"/proc/{p}/cmdline").read_text()
            ]
            os.kill(pid, signal.SIGKILL)
        ros.wait_for(lambda: fly.poll() is not None)
    assert fly.returncode == 0, (tmp_path / "out").read_text()
    assert "a fault in" not in (tmp_path / "out").read_text()
    assert "resumed from the journal" in (tmp_path / "out").read_text()
    assert statuses[-1].swaps == json.loads((tmp_path / "r.json").read_text())["swaps"] > 0
    recording = Recording(tmp_path / "bag")
    verdict = replay(recording)
    assert (verdict.difference, recording.bag.cut_short) == (None, True)
    assert verdict.mission_time > 250


def test_a_second_planner_on_the_fleet_is_refused(tmp_path):
    (tmp_path / "mission.yaml").write_text(MISSION)
    (tmp_path / "second").mkdir()
    with watching() as ros:
        flags = ("fly", tmp_path / "mission.yaml", "--sim", "--domain", ros.domain)
        with command(tmp_path, *flags) as first:
            wait_for(lambda: "sets off" in (tmp_path / "out").read_text())
            specs = graph.planner_alone(mission=str(tmp_path / "mission.yaml"), dashboard="off")
            with NodeProcesses(specs, tmp_path / "second") as second:
                assert wait_for(second.ended, within=PATIENCE) == {"planner": 2}
            assert first.poll() is None
