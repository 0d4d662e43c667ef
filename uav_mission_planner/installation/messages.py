"""Compiles `msg` and `srv` for the ROS 2 wheels, once, into the user's cache, and loads them."""

import ctypes
import fcntl
import logging
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from uav_mission_planner.installation import ros
from uav_mission_planner.installation.folders import (
    PACKAGE,
    fingerprint,
    message_sources,
    ros_sources,
    user_cache,
)

_MENDING = Path(__file__).with_name("ros_wheels.cmake")


def python_folder() -> Path:
    return _prefix() / "python" / PACKAGE.name


@cache
def load() -> None:
    if reason := ros.why_wheels_unusable(_rclpy()):
        raise ros.NoRosError(reason)
    try:
        if not _prefix().exists():
            _compile_once(_prefix())
    except OSError as error:
        raise ros.NoRosError(
            f"the messages cannot be compiled into {user_cache()} ({error}); "
            "XDG_CACHE_HOME can name another folder"
        ) from None
    try:
        # ROS asks for these by bare name, which finds a library that is already loaded.
        for library in (_prefix() / "lib").glob("*.so"):
            ctypes.CDLL(str(library))
    except OSError as error:
        text = f"the compiled messages do not load ({error}); delete {_prefix()} and try again"
        raise ros.NoRosError(text) from None
    sys.modules[PACKAGE.name].__path__.append(str(python_folder()))


def _rclpy() -> Path:
    spec = find_spec("rclpy")
    return Path((spec and spec.origin) or "").parent


@cache
def _prefix() -> Path:
    """Named after all that goes into it, so that an upgrade never finds an outdated one."""
    installed = _rclpy().parent
    versions = sorted(
        path.name for name in ("ros_*", "numpy-*") for path in installed.glob(f"{name}.dist-info")
    )
    # Containers that share a home folder need not share a C library.
    system = (sysconfig.get_config_var("SOABI"), os.confstr("CS_GNU_LIBC_VERSION") or "")
    key = fingerprint([*message_sources(), _MENDING], *system, *versions)
    return user_cache() / f"messages-{key}"


def _compile_once(prefix: Path) -> None:
    """The folder appears whole or not at all, however many ask and whoever is interrupted."""
    if reason := ros.why_no_compiler():
        raise ros.NoRosError(reason)
    logging.getLogger(PACKAGE.name).warning(
        "Compiling the ROS 2 messages. This is done once, and takes about half a minute."
    )
    prefix.parent.mkdir(parents=True, exist_ok=True)
    with (prefix.parent / "messages.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if prefix.exists():
            return
        unfinished = prefix.with_name("messages-unfinished")
        shutil.rmtree(unfinished, ignore_errors=True)
        with tempfile.TemporaryDirectory(prefix="uav-mission-", ignore_cleanup_errors=True) as work:
            _compile(Path(work), unfinished, lock.fileno())
        unfinished.rename(prefix)


def _compile(work: Path, prefix: Path, lock: int) -> None:
    # CMake refuses headers inside the project's folder, which is where a clone has its `.venv`.
    for source in message_sources():
        copy = work / "source" / source.relative_to(ros_sources())
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
    options = {
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_INSTALL_RPATH": "$ORIGIN",
        "CMAKE_PROJECT_INCLUDE": _MENDING,
        "INTERFACES_ONLY": "ON",
        "PYTHON_INSTALL_DIR": "python",
        "Python3_EXECUTABLE": sys.executable,
    }
    defined = [f"-D{name}={value}" for name, value in options.items()]
    _cmake(work, lock, "-S", "source", "-B", "build", "-G", "Ninja", *defined)
    _cmake(work, lock, "--build", "build", "--target", "install")


def _cmake(work: Path, lock: int, *arguments: str) -> None:
    path = os.pathsep.join((sysconfig.get_path("scripts"), *os.get_exec_path()))
    prefixes = dict.fromkeys(("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"), sys.prefix)
    result = subprocess.run(
        ["cmake", *arguments],
        cwd=work,
        env={**os.environ, **prefixes, "PATH": path, "PYTHONPATH": ""},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        # If this process is killed, the next one waits for the build that it left running.
        pass_fds=[lock],
        check=False,
    )
    if result.returncode:
        log = user_cache() / "messages.log"
        log.write_bytes(result.stdout)
        raise ros.NoRosError(f"the messages did not compile; {log} says why")
