"""Shortens the wait of an installed copy's first flight, by compiling on two cores."""

import contextlib
import subprocess
import sys
from collections.abc import Iterator

from uav_mission_planner.installation.folders import PACKAGE, is_clone
from uav_mission_planner.installation.kernels import kernel_cache

_COMPILE = f"import sys, {PACKAGE.name}.planners.solve as s; s.warm_up_method(*sys.argv[1:])"


@contextlib.contextmanager
def compiling_beside(kind: str, method: str | None) -> Iterator[None]:
    """Another process compiles the method into the cache, and is waited for at the end.

    If it fails, the method is compiled on first use as usual, which then shows why.
    """
    if is_clone() or (folder := kernel_cache()) is None or any(folder.iterdir()):
        yield
        return
    command = [sys.executable, "-c", _COMPILE, kind, *filter(None, [method])]
    quiet = subprocess.DEVNULL
    # Python looks for the package in the working directory first, which may be a clone.
    with subprocess.Popen(command, cwd=folder, stdin=quiet, stdout=quiet, stderr=quiet) as compiler:
        try:
            yield
            if compiler.poll() is None:
                from uav_mission_planner.planners.solve import warm_up_beside

                warm_up_beside(kind, method)
            compiler.wait()
        finally:
            compiler.kill()
