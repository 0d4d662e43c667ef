"""As docs/reference/install.md has it: `./run test -m install`. PYTHON picks the Python."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.install

OWN_NODE = """
import rclpy
from uav_mission_planner.msg import TargetUpdate

rclpy.init()
node, heard = rclpy.create_node("own"), []
node.create_subscription(TargetUpdate, "own", heard.append, 1)
publisher = node.create_publisher(TargetUpdate, "own", 1)
while not heard:
    publisher.publish(TargetUpdate(id="roof"))
    rclpy.spin_once(node, timeout_sec=0.1)
print(heard[0].id)
"""


@pytest.fixture(scope="module", autouse=True)
def only_when_asked(pytestconfig):
    if "install" not in pytestconfig.getoption("markexpr"):
        pytest.skip("installing with pip takes minutes; ask for it with -m install")


class User:
    """Has an empty environment, which is never activated, and no variable but HOME."""

    def __init__(self, home):
        self.home, self.bin = home, home / "my env" / "bin"
        python = os.environ.get("PYTHON", sys.executable)
        subprocess.run([python, "-m", "venv", self.bin.parent], check=True)

    def pip(self, *arguments):
        ours = ("PYTHONPATH", "LD_LIBRARY_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
        environment = {name: value for name, value in os.environ.items() if name not in ours}
        subprocess.run([self.bin / "pip", *arguments], cwd=self.home, env=environment, check=True)

    def run(self, program, *arguments, **variables):
        return subprocess.run(
            [self.bin / program, *arguments],
            cwd=self.home,
            env={"HOME": str(self.home), **variables},
            capture_output=True,
            text=True,
            timeout=900,
        )

    def demo(self):
        run = self.run("uav-mission", "demo", "--speed", "100", "--report", "report.json")
        assert run.returncode == 0, run.stdout + run.stderr
        assert all(json.loads((self.home / "report.json").read_text())["visits"].values())
        return run.stdout + run.stderr


def test_from_git_the_demo_flies_on_ros_and_so_does_a_node_of_ones_own(project, tmp_path):
    git = ["git", "-C", project, "-c", "user.name=test", "-c", "user.email=test@example.com"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "All"]):
        subprocess.run([*git, *arguments], check=True)
    user = User(tmp_path)
    user.pip("install", f"uav-mission-planner[ros] @ git+file://localhost{project}")
    said = user.demo()
    assert "ROS_DOMAIN_ID" in said
    assert said.count("Compiling") == 2
    own = user.run("python", "-c", OWN_NODE, ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
    assert (own.stdout, own.stderr) == ("roof\n", "")


def test_from_a_wheel_the_demo_is_simulated_until_ros_is_added(project, tmp_path):
    build = f"from setuptools import build_meta; build_meta.build_sdist({str(tmp_path)!r})"
    subprocess.run([sys.executable, "-c", build], cwd=project, check=True)
    user = User(tmp_path)
    user.pip("wheel", "--no-deps", *tmp_path.glob("*.tar.gz"))
    (wheel,) = tmp_path.glob("*.whl")
    user.pip("install", wheel)
    said = user.demo()
    assert "through `simulate`" in said
    wanted = f"uav-mission-planner[ros] @ {wheel.as_uri()}"
    assert wanted in said
    user.pip("install", wanted)
    assert "ROS_DOMAIN_ID" in user.demo()
