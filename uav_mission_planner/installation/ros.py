"""Whether ROS 2 can run here, and what to do if it cannot."""

import json
import os
import platform
import shlex
import shutil
import sys
import sysconfig
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

_DISTRIBUTION = "uav-mission-planner"
_USE_COLCON = "build the package with colcon (docs/reference/install.md)"


class NoRosError(ImportError):
    """The text says what is missing, and how to get it."""


def why_no_ros() -> str | None:
    """Compiles the messages if this is their first use."""
    if not find_spec("rclpy"):
        return why_no_wheels() or f"it is not installed; add it with: {_pip_command()}"
    try:
        import_module("uav_mission_planner.msg")
    except NoRosError as error:
        return str(error)
    return None


def why_no_wheels() -> str | None:
    """setup.py has the same condition, as a marker."""
    if (sys.platform, platform.machine()) == ("linux", "x86_64") and sys.version_info < (3, 14):
        return None
    return f"pip has it only for Linux on x86_64, with Python 3.10 to 3.13; {_USE_COLCON}"


def why_no_compiler() -> str | None:
    compilers = {"gcc": ("CC", "cc"), "g++": ("CXX", "c++")}
    missing = [
        package
        for package, (variable, usual) in compilers.items()
        if not os.environ.get(variable) and not shutil.which(usual)
    ]
    if not Path(sysconfig.get_config_var("INCLUDEPY"), "Python.h").exists():
        missing.append(f"python{sysconfig.get_python_version()}-dev")
    if not missing:
        return None
    return (
        "compiling the messages takes a C++ compiler and Python.h; "
        f"on Debian or Ubuntu: apt install {' '.join(missing)}"
    )


def why_wheels_unusable(rclpy: Path) -> str | None:
    """The ROS wheels put their libraries under the prefix, and restart Python to find them."""
    if not rclpy.is_relative_to(sys.prefix):
        return (
            f"the rclpy in {rclpy} is not this virtual environment's. With a ROS of your own, "
            f"{_USE_COLCON}; else use a virtual environment, in a shell where no ROS is sourced"
        )
    if not Path(sys.prefix, "share", "rosidl_default_generators").exists():
        return f"its message compiler is not installed; add it with: {_pip_command()}"
    searched = os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep)
    if Path(sys.prefix, "lib").resolve() not in (Path(each).resolve() for each in searched):
        return (
            "its libraries are not on LD_LIBRARY_PATH, as happens in a program started from "
            "another virtual environment; unset _ROS_WHEELS_BOOTSTRAP_COMPLETE"
        )
    return None


def _pip_command() -> str:
    """Names where this copy came from. By its bare name, pip would ask PyPI for it."""
    from importlib import metadata

    from uav_mission_planner.installation.folders import PACKAGE, is_clone

    pip = [sys.executable, "-m", "pip", "install"]
    if is_clone():
        return shlex.join([*pip, "-e", f"{PACKAGE.parent}[ros]"])
    installed = next(iter(metadata.distributions(name=_DISTRIBUTION)), None)
    origin = json.loads((installed and installed.read_text("direct_url.json")) or "{}")
    source = origin.get("url", "URL_OF_THE_WHEEL")
    if vcs := origin.get("vcs_info"):
        source = f"{vcs['vcs']}+{source}@{vcs['commit_id']}"
    return shlex.join([*pip, f"{_DISTRIBUTION}[ros] @ {source}"])
