import json
import os
import signal
import subprocess
import sys

import pytest
from formats.samples import MONITOR, SURVEIL, edited, sample_mission, saved

from uav_mission_planner.cli.main import main

RUN = "import sys; from uav_mission_planner.cli.main import main; sys.exit(main())"


@pytest.fixture
def plan(tmp_path, capsys):
    def run(text, *options):
        status = main(["plan", str(saved(tmp_path, text)), *map(str, options)])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize("text", [MONITOR, SURVEIL], ids=["monitor", "surveil"])
def test_a_written_plan_passes_the_check_with_the_score_it_claims(plan, tmp_path, capsys, text):
    status, out, err = plan(text, "-o", tmp_path / "plan.json")
    # A slow computer shows progress.
    assert (status, [line for line in err.splitlines() if "Ctrl-C" not in line]) == (0, [])
    assert "uav1" in out
    assert main(["check", str(tmp_path / "mission.yaml"), str(tmp_path / "plan.json")]) == 0
    assert "claims" not in capsys.readouterr().out


@pytest.mark.parametrize("kind", ["monitor", "surveil"])
def test_the_reference_missions_plan_and_pass(tmp_path, kind):
    mission, output = str(sample_mission(kind)), str(tmp_path / "plan.json")
    assert (main(["plan", mission, "-o", output]), main(["check", mission, output])) == (0, 0)


def test_a_guessed_code_page_is_told_once(plan, tmp_path, caplog):
    assert plan(f"# Zürich\n{SURVEIL}".encode("cp1252"), "-o", tmp_path / "plan.json")[0] == 0
    assert caplog.text.count("Windows-1252") == 1


def test_a_binary_file_is_not_blamed_on_its_encoding(plan):
    status, _, err = plan(b"\xfd\x09\x00\x00\xa0")
    assert (status, "is not a text file" in err) == (2, True)


def test_a_dash_gives_only_json_and_warnings_go_aside(plan):
    status, out, err = plan(edited(MONITOR, "swap_time:", "charge_time:"), "-o", "-")
    assert (status, json.loads(out)["status"]) == (0, "feasible")
    assert "warning: the charge_time of" in err


def test_the_options_reach_the_planner(plan, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    options = ["--method", "random", "--seed", 7, "--time-limit", "1 min", "--threads", 1]
    data = json.loads(plan(SURVEIL, "-o", "-", *options)[1])
    assert (data["method"], data["seed"], os.environ["OMP_NUM_THREADS"]) == ("random", 7, "1")


def test_an_unserved_target_is_listed_as_plain_text(plan):
    status, out, _ = plan(edited(MONITOR, "barn, x: 100, y: 50", "'[red]a', x: 150, y: 30"))
    assert status == 0
    assert "[red]a: inside the no-fly zone 'mast'" in out


def test_a_vehicle_that_cannot_get_home_is_infeasible(plan, tmp_path):
    text = edited(MONITOR, "start: north, charge", "start: {x: 9 km, y: 0}, charge")
    status, _, err = plan(text, "-o", tmp_path / "plan.json")
    assert (status, (tmp_path / "plan.json").exists()) == (1, False)
    assert "uav2" in err


def test_the_mission_is_never_overwritten(plan, tmp_path):
    assert plan(MONITOR, "-o", tmp_path / "mission.yaml")[0] == 2
    assert (tmp_path / "mission.yaml").read_text() == MONITOR


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--method", "max-value", "is no method for monitor; use one of: search, idih-reserve"),
        ("--time-limit", "nan", "not a finite number"),
        ("--seed", "-1", "out of range"),
        ("--threads", "0", "out of range"),
    ],
)
def test_bad_options(plan, option, value, message):
    status, out, err = plan(MONITOR, option, value)
    assert (status, out) == (2, "")
    assert message in err


def test_a_long_solve_shows_progress_and_ctrl_c_keeps_the_best_plan_so_far(tmp_path):
    mission, output = tmp_path / "mission.yaml", tmp_path / "plan.json"
    assert main(["generate", "monitor", "--points", "300", "-o", str(mission)]) == 0
    command = [sys.executable, "-c", RUN, "plan", mission, "-o", output]
    with subprocess.Popen(
        [*command, "--time-limit", "1 h"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background job, as CI may be, starts with the signal ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        progress = process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "best plan so far" in process.communicate(timeout=60)[1]
    assert (process.returncode, main(["check", str(mission), str(output)])) == (0, 0)
    shown = float(progress.partition("staleness")[2].split()[0])
    assert json.loads(output.read_text())["objective"]["value"] <= shown * (1 + 1e-6)


def test_a_plan_that_serves_nothing_is_a_failure_and_not_optimal(plan):
    status, out, err = plan(
        "kind: monitor\nduration: 1 h\nvehicle_types: {quad: {speed: 14, endurance: 30 min}}\n"
        "stations: [{id: s, x: 0, y: 0}]\nvehicles: [{id: u, type: quad, start: s}]\n"
        "targets: [{id: dam, x: 12000, y: 0}]\n"
    )
    assert (status, "optimal" in out, "serves no target" in err) == (1, False, True)
