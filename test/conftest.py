import contextlib
import ctypes
import fcntl
import importlib
import os
import pkgutil
import socket
import subprocess
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import uav_mission_planner
from uav_mission_planner.installation.collector import collect_seldom

settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")
collect_seldom()

CLONE_NEWNET = 0x40000000
HAS_AUTOPILOTS = bool(os.environ.get("PX4_SITL") or os.environ.get("ARDUPILOT_SITL"))


def pytest_configure():
    """The autopilots listen on every interface, so they get a network that has only loopback.

    All tests share it, because DDS keeps to the interfaces that its process first saw.
    """
    is_exposed = HAS_AUTOPILOTS and [name for _, name in socket.if_nameindex()] != ["lo"]
    if is_exposed and ctypes.CDLL(None).unshare(CLONE_NEWNET) == 0:
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)


def pytest_collection_finish():
    """Hypothesis draws on the constants of whichever of our modules are loaded.

    With all of them loaded, its examples do not depend on which tests a process has run before.
    """
    for module in pkgutil.walk_packages(uav_mission_planner.__path__, "uav_mission_planner."):
        with contextlib.suppress(ImportError):  # ROS and its launch tools may be absent
            importlib.import_module(module.name)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """A real autopilot has the machine to itself, however many processes run the tests.

    PX4's instances share lock files, and both autopilots fall behind the clock on a busy machine.
    """
    if not HAS_AUTOPILOTS:
        return (yield)
    # The queue keeps a stream of other tests from holding the machine for ever.
    with (
        Path(__file__).open() as machine,
        (Path(__file__).parent / "sitl/conftest.py").open() as queue,
    ):
        fcntl.flock(queue, fcntl.LOCK_EX)
        fcntl.flock(machine, fcntl.LOCK_EX if item.get_closest_marker("sitl") else fcntl.LOCK_SH)
        fcntl.flock(queue, fcntl.LOCK_UN)
        return (yield)
