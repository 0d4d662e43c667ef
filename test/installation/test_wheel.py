"""A wheel, unpacked, is an installed copy."""

import json
import os
import shutil
import subprocess
import sys
from importlib import metadata
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement

PACKAGE = "uav_mission_planner"
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64", "python_version": "3.11"}
KERNEL = """
from uav_mission_planner.airspace.compiling import compiled
from uav_mission_planner.model.constant import ANSWER

@compiled
def answer():
    return ANSWER
"""


@pytest.fixture(scope="module")
def site(project, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = f"from setuptools import build_meta; build_meta.build_wheel({str(folder)!r})"
    subprocess.run([sys.executable, "-c", build], cwd=project, check=True, capture_output=True)
    (wheel,) = folder.glob("*-py3-none-any.whl")
    shutil.unpack_archive(wheel, folder / "site", "zip")
    return folder / "site"


def python(site, cache, code):
    environment = {**os.environ, "PYTHONPATH": str(site), "XDG_CACHE_HOME": str(cache)}
    run = [sys.executable, "-B", "-c", code]
    return subprocess.run(run, cwd=site, env=environment, capture_output=True, text=True)


def files_in(folder, *patterns):
    found = (path for pattern in patterns for path in folder.glob(pattern))
    return {str(path.relative_to(folder)) for path in found if path.is_file()}


def distribution(site):
    (found,) = metadata.distributions(path=[str(site)])
    return found


def test_it_holds_every_file_of_the_package_and_the_ros_sources(site, project):
    assert files_in(project / PACKAGE, "**/*") <= files_in(site / PACKAGE, "**/*")
    shared = files_in(project, "CMakeLists.txt", "package.xml", "config/*", "msg/*", "srv/*")
    assert files_in(site / PACKAGE / "share", "**/*") == shared


def test_pip_and_colcon_give_one_version(site, project):
    in_ros = ElementTree.parse(project / "package.xml").findtext("version")
    assert distribution(site).version == in_ros


def test_the_extra_pins_every_ros_wheel_and_asks_for_none_where_there_are_none(site, project):
    def added(**machine):
        environment = {**LINUX, **machine, "extra": "ros"}
        wanted = map(Requirement, distribution(site).requires)
        chosen = (each for each in wanted if each.marker and each.marker.evaluate(environment))
        return {f"{each.name}{each.specifier}" for each in chosen}

    locked = (project / "requirements" / "ros.txt").read_text().splitlines()
    assert {line for line in locked if line.startswith("ros-")} | {"ninja"} <= added()
    assert added(platform_machine="aarch64") == added(sys_platform="darwin") == set()


def test_without_ros_fly_says_how_to_add_it_from_where_the_package_came(site, tmp_path):
    origin = {"url": "file:///a/clone", "vcs_info": {"vcs": "git", "commit_id": "abc123"}}
    (next(site.glob("*.dist-info")) / "direct_url.json").write_text(json.dumps(origin))
    without_ros = "import sys; sys.modules['rclpy'] = None"
    ask = f"from {PACKAGE}.installation.ros import why_no_ros; print(why_no_ros())"
    said = python(site, tmp_path, f"{without_ros}; {ask}").stdout
    assert "install 'uav-mission-planner[ros] @ git+file:///a/clone@abc123'" in said


def test_kernels_are_kept_for_the_user_and_never_outlive_an_upgrade(site, tmp_path):
    def answer(constant, cache):
        (site / PACKAGE / "model" / "constant.py").write_text(f"ANSWER = {constant}")
        run = python(site, cache, f"from {PACKAGE}.planners.a_kernel import *; print(answer())")
        assert run.stdout == f"{constant}\n", run.stderr
        return run.stderr

    (site / PACKAGE / "planners" / "a_kernel.py").write_text(KERNEL)
    assert "Compiling the planner" in answer(1, tmp_path)
    assert answer(1, tmp_path) == ""
    assert "Compiling the planner" in answer(2, tmp_path)
    (not_a_folder := tmp_path / "file").touch()
    assert "on every run" in answer(2, not_a_folder)
    assert not list(site.rglob("*.nbi"))
