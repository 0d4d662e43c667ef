"""Bring `.venv` up to date for `./run`, using the standard library alone.

Each stage leaves a stamp of its inputs, so an interrupted set-up resumes and a finished one is
skipped. Everything goes to stderr, because stdout belongs to the command that follows.
"""

import fcntl
import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"
SITE_PACKAGES = VENV / "lib" / f"python{VERSION}" / "site-packages"
STAMPS = VENV / "stamps"
PACKAGE = "uav_mission_planner"


class SetupError(Exception):
    """A stage failed; the text says what to do about it."""


def say(text: str) -> None:
    print(f"run: {text}", file=sys.stderr, flush=True)


def call(*command: str | Path, **environment: str) -> None:
    path = f"{VENV / 'bin'}{os.pathsep}{os.environ.get('PATH', '')}"
    result = subprocess.run(
        command,
        env={**os.environ, "PATH": path, **environment},
        cwd=ROOT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        check=False,
    )
    if result.returncode:
        tail = "\n".join(result.stdout.splitlines()[-25:])
        raise SetupError(f"this step failed: {' '.join(map(str, command))}\n{tail}")


def stage(name: str, doing: str, inputs: Iterable[Path], work: Callable[[], None]) -> None:
    digest = hashlib.sha256()
    for path in sorted(inputs):
        digest.update(path.name.encode() + path.read_bytes())
    stamp = STAMPS / name
    if stamp.exists() and stamp.read_text() == digest.hexdigest():
        return
    say(doing)
    work()
    stamp.write_text(digest.hexdigest())


def make_environment() -> None:
    # A virtual environment holds absolute paths, so a moved clone needs a new one.
    identity = f"{ROOT} {VERSION}"
    stamp = STAMPS / "environment"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == identity:
        return
    base = Path(sys.executable).resolve()
    try:
        call(base, "-c", "import ensurepip, venv")
    except SetupError:
        raise SetupError(
            f"the system package python{VERSION}-venv is missing: apt install python{VERSION}-venv"
        ) from None
    say(f"making .venv with Python {VERSION} (the first run takes a few minutes)")
    call(base, "-m", "venv", "--clear", VENV)
    STAMPS.mkdir()
    stamp.write_text(identity)


def install_locked(name: str, doing: str) -> Path:
    lock = ROOT / "requirements" / f"{name}.txt"
    stage(
        name, doing, [lock], lambda: call(PYTHON, "-m", "pip", "install", "--no-deps", "-r", lock)
    )
    return lock


def install_package() -> None:
    call(PYTHON, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "-e", ROOT)


def compile_kernels() -> None:
    # Numba would keep a kernel whose own file is unchanged, though what it calls is not.
    for cached in (ROOT / PACKAGE).rglob("*.nb[ic]"):
        cached.unlink()
    call(PYTHON, "-c", f"import {PACKAGE}.cli.main, {PACKAGE}.planners.solve as s; s.warm_up()")


def why_no_ros() -> str | None:
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        return "PyPI has ROS 2 for Linux on x86_64 only; build with colcon instead (docs/ros.md)"
    missing = [compiler for compiler in ("gcc", "g++") if not shutil.which(compiler)]
    if not Path(sysconfig.get_config_var("INCLUDEPY"), "Python.h").exists():
        missing.append(f"python{VERSION}-dev")
    if missing:
        return f"a system package is missing: apt install {' '.join(missing)}"
    return None


def drop_foreign_include_folders() -> None:
    """The message wheels name folders of the machine that built them, and CMake stops on those."""

    def without_absent(match: re.Match[str]) -> str:
        kept = [part for part in match[2].split(";") if part[:1] != "/" or Path(part).exists()]
        return f'{match[1]}"{";".join(kept)}"'

    for export in VENV.glob("share/*/cmake/*Export.cmake"):
        text = export.read_text()
        export.write_text(re.sub(r'(INTERFACE_INCLUDE_DIRECTORIES )"(.*)"', without_absent, text))


def compile_messages() -> None:
    drop_foreign_include_folders()
    build = VENV / "build"
    for outdated in (build, SITE_PACKAGES / PACKAGE, VENV / "share" / PACKAGE):
        shutil.rmtree(outdated, ignore_errors=True)
    prefix = {"AMENT_PREFIX_PATH": str(VENV), "CMAKE_PREFIX_PATH": str(VENV)}
    cmake = VENV / "bin" / "cmake"
    options = [
        f"-DCMAKE_INSTALL_PREFIX={VENV}",
        f"-DPython3_EXECUTABLE={PYTHON}",
        "-DCMAKE_INSTALL_LIBDIR=lib",
        "-DBUILD_TESTING=OFF",
        "-DINTERFACES_ONLY=ON",
    ]
    call(cmake, "-S", ROOT, "-B", build, "-G", "Ninja", *options, **prefix)
    call(cmake, "--build", build, "--target", "install", **prefix)
    # Without this file the generated folder joins the source tree's package instead of hiding it.
    (SITE_PACKAGES / PACKAGE / "__init__.py").unlink()
    shutil.rmtree(build)


def set_up(*, dev: bool) -> None:
    make_environment()
    core = install_locked("core", "installing the planning libraries")
    stage("package", "installing uav-mission", [ROOT / "pyproject.toml"], install_package)
    kernels = [core, *(ROOT / PACKAGE).rglob("*kernel.py")]
    # Each half keeps one core busy for a minute or more, and neither needs the other.
    with ThreadPoolExecutor(1) as pool:
        compiling = pool.submit(
            stage, "kernels", "compiling the search kernels", kernels, compile_kernels
        )
        set_up_tools_and_ros(dev=dev)
        compiling.result()


def set_up_tools_and_ros(*, dev: bool) -> None:
    if dev:
        install_locked("dev", "installing the test tools")
    interfaces = [*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv"), ROOT / "CMakeLists.txt"]
    if not (STAMPS / "messages").exists() and (reason := why_no_ros()):
        say(f"going on without ROS 2: {reason}")
        return
    ros = install_locked("ros", "installing ROS 2 Jazzy")
    stage("messages", "compiling the ROS messages", [ros, *interfaces], compile_messages)


def main() -> int:
    # Two first runs at once must not build over each other.
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            set_up(dev="--dev" in sys.argv)
        except SetupError as error:
            say(str(error))
            return 2
        except KeyboardInterrupt:
            say("interrupted; the next run goes on from here")
            return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
