import os
import subprocess
import sys
from pathlib import Path

import pytest
from formats.samples import MONITOR, edited, saved

from uav_mission_planner.cli import check
from uav_mission_planner.cli.main import main
from uav_mission_planner.planners.errors import InfeasibleError, PlannerError

MAIN = "import sys; from uav_mission_planner.cli.main import main; status = main(); "


def run_apart(*arguments, then="sys.exit(status)", **options):
    command = [sys.executable, "-c", MAIN + then, *map(str, arguments)]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, timeout=60, **options)


def test_the_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out.startswith("uav-mission ")


@pytest.mark.parametrize("arguments", [[], ["frobnicate"], ["plan"], ["check", "a", "b", "\x1b"]])
def test_bad_usage(capsys, arguments):
    assert main(arguments) == 2
    error = capsys.readouterr().err
    assert "usage: uav-mission" in error
    assert "\x1b" not in error


@pytest.mark.parametrize(
    ("failure", "status", "message"),
    [
        (InfeasibleError("too far"), 1, "infeasible: too far"),
        (PlannerError("wrong score"), 1, "wrong score"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ],
)
def test_failures_become_exit_statuses(capsys, monkeypatch, failure, status, message):
    def fail(_):
        raise failure

    monkeypatch.setattr(check, "run", fail)
    assert main(["check", "mission.yaml"]) == status
    assert message in capsys.readouterr().err


def test_a_closed_pipe_ends_it_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        done = run_apart("generate", "monitor", stdout=pipe)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_a_full_disk_is_named(tmp_path):
    with Path("/dev/full").open("w") as full:
        done = run_apart("check", saved(tmp_path, MONITOR), stdout=full)
    assert done.returncode == 2
    assert done.stderr.startswith("standard output: cannot be written (No space left")


def test_a_terminal_that_knows_only_ascii(tmp_path):
    path = saved(tmp_path, edited(MONITOR, "Barn", "Zürich"))
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = run_apart("check", path, stdout=subprocess.PIPE, env=environment)
    assert (done.returncode, done.stdout[:9]) == (0, "Z\\xfcrich")


def test_help_loads_nothing_heavy():
    heavy = "{'numba', 'numpy', 'pydantic', 'pymavlink', 'rclpy'}"
    done = run_apart(
        "--help", then=f"print({heavy} & set(sys.modules) or '')", stdout=subprocess.PIPE
    )
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "")
