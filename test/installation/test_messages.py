"""What a user is told when the messages cannot be compiled. Every ROS test uses compiled ones."""

import os
import subprocess
import sys

import pytest
from graph import HAS_ROS, NEEDS_ROS

from uav_mission_planner.installation.folders import user_cache

if HAS_ROS:
    from uav_mission_planner import msg

    if not msg.__file__.startswith(str(user_cache())):
        pytest.skip("colcon has built the messages", allow_module_level=True)

pytestmark = NEEDS_ROS
ASK = "from uav_mission_planner.installation.ros import why_no_ros; print(why_no_ros())"


def told(cache, **changes):
    environment = {**os.environ, "XDG_CACHE_HOME": str(cache), "CC": "", "CXX": "", **changes}
    run = [sys.executable, "-c", ASK]
    return subprocess.run(run, env=environment, capture_output=True, text=True, check=True).stdout


def test_a_missing_compiler_is_named(tmp_path):
    assert "apt install gcc g++" in told(tmp_path, PATH=str(tmp_path))


def test_a_failed_build_leaves_its_log_and_nothing_that_would_be_loaded(tmp_path):
    log = tmp_path / "uav_mission_planner" / "messages.log"
    assert str(log) in told(tmp_path, CC="false")
    assert "compiler" in log.read_text()
    assert not list(log.parent.glob("messages-*"))


def test_a_cache_that_cannot_be_written_is_named(tmp_path):
    (not_a_folder := tmp_path / "file").touch()
    assert "XDG_CACHE_HOME can name another folder" in told(not_a_folder)


def test_a_start_from_another_environment_is_explained(tmp_path):
    assert "unset _ROS_WHEELS_BOOTSTRAP_COMPLETE" in told(tmp_path, LD_LIBRARY_PATH="")
