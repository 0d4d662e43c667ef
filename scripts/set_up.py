"""Bring `.venv` up to date for `./run`, with no other package's help; `--lint` also lints.

Each stage leaves a stamp of its inputs, so an interrupted set-up resumes and a finished one is
skipped. Everything goes to stderr, because stdout belongs to the command that follows.
"""

import fcntl
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from uav_mission_planner.installation.folders import fingerprint, message_sources
from uav_mission_planner.installation.ros import why_no_compiler, why_no_wheels

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"
STAMPS = VENV / "stamps"
PACKAGE = "uav_mission_planner"
LINTERS = (
    ("ruff", "check", "."),
    ("ruff", "format", "--check", "--quiet", "."),
    ("mypy",),
    ("lint-imports",),
)


class SetupError(Exception):
    """A stage failed; the text says what to do about it."""


def say(text: str) -> None:
    print(f"run: {text}", file=sys.stderr, flush=True)


def call(*command: str | Path) -> None:
    path = f"{VENV / 'bin'}{os.pathsep}{os.environ.get('PATH', '')}"
    result = subprocess.run(
        command,
        env={**os.environ, "PATH": path},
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
    stamp, digest = STAMPS / name, fingerprint(inputs)
    if stamp.exists() and stamp.read_text() == digest:
        return
    say(doing)
    work()
    stamp.write_text(digest)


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
    # Few of these packages' modules are ever imported, and Python compiles those as it goes.
    install = ("install", "--no-deps", "--no-compile", "-r", lock)
    stage(name, doing, [lock], lambda: call(PYTHON, "-m", "pip", *install))
    return lock


def install_package() -> None:
    call(PYTHON, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "-e", ROOT)


def kernel_sources() -> set[Path]:
    """With the modules that they import, whose constants and layouts are compiled into them."""
    kernels = set((ROOT / PACKAGE).rglob("*kernel.py"))
    names = (
        name
        for kernel in kernels
        for name in re.findall(rf"^from ({PACKAGE}\S*) import", kernel.read_text(), re.MULTILINE)
    )
    modules = (ROOT / f"{name.replace('.', '/')}.py" for name in names)
    return kernels | {module for module in modules if module.exists()}


def compile_kernels() -> None:
    # Numba would keep a kernel whose own file is unchanged, though what it calls is not.
    for cached in (ROOT / PACKAGE).rglob("*.nb[ic]"):
        cached.unlink()
    imports = f"import {PACKAGE}.cli.main, {PACKAGE}.planners.solve as s"
    halves = (
        "s.warm_up_method('monitor'); s.warm_up_method('surveil')",
        "s.warm_up('collect', over_terrain=True); s.warm_up('cooperate')",
    )
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda half: call(PYTHON, "-c", f"{imports}; {half}"), halves))
    call(PYTHON, "-c", f"{imports}; s.warm_up(over_terrain=True)")


def compile_messages() -> None:
    asking = f"import sys, {PACKAGE}.installation.ros as ros; sys.exit(ros.why_no_ros())"
    call(PYTHON, "-c", asking)


def set_up_tools_and_ros(*, dev: bool) -> None:
    if dev:
        install_locked("dev", "installing the test tools")
    if not (STAMPS / "messages").exists() and (reason := why_no_wheels() or why_no_compiler()):
        say(f"going on without ROS 2: {reason}")
        return
    ros = install_locked("ros", "installing ROS 2 Jazzy")
    stage("messages", "compiling the ROS messages", [ros, *message_sources()], compile_messages)


def lint() -> int:
    for tool, *arguments in LINTERS:
        if status := subprocess.call([VENV / "bin" / tool, *arguments], cwd=ROOT):
            return status
    return 0


def set_up(*, linting: bool, finished: Callable[[], None]) -> int:
    make_environment()
    core = install_locked("core", "installing the planning libraries")
    project = [ROOT / "pyproject.toml", ROOT / "setup.py"]
    stage("package", "installing uav-mission", project, install_package)
    kernels = [core, *kernel_sources()]
    # The kernels take longer than all the rest, which need not wait for them.
    with ThreadPoolExecutor(1) as pool:
        compiling = pool.submit(
            stage, "kernels", "compiling the search kernels", kernels, compile_kernels
        )
        set_up_tools_and_ros(dev=linting)
        compiling.add_done_callback(lambda _: finished())
        status = lint() if linting else 0
        compiling.result()
    return status


def main() -> int:
    # Two first runs at once must not build over each other.
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            return set_up(linting="--lint" in sys.argv, finished=lock.close)
        except SetupError as error:
            say(str(error))
            return 2
        except KeyboardInterrupt:
            say("interrupted; the next run goes on from here")
            return 130


if __name__ == "__main__":
    sys.exit(main())
