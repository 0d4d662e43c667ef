"""How kernels are compiled.

Numba's cache notices a change only in the file of the function that is called. `./run` therefore
clears a clone's when a kernel has changed, and an installed copy has one for each version.
"""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba import config, njit
from numba.core import event

from uav_mission_planner.installation.folders import PACKAGE, is_clone
from uav_mission_planner.installation.kernels import kernel_cache


class _FirstUseNotice(event.Listener):
    _given = False

    def on_start(self, compiling: event.Event) -> None:
        if not self._given and compiling.data["dispatcher"].__module__.startswith(PACKAGE.name):
            self._given = True
            when = "once for each kind of mission"
            if not kernel_cache():
                when = "on every run, until XDG_CACHE_HOME names a folder that can be written"
            logging.getLogger(PACKAGE.name).warning(
                "Compiling the planner, which takes about a minute. This is done %s.", when
            )

    def on_end(self, compiling: event.Event) -> None:
        pass


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    if is_clone():
        return njit(cache=True, **options)(function)
    # Numba reads the setting as it decorates, so a program's own kernels stay where they were.
    usual, folder = config.CACHE_DIR, kernel_cache()
    config.CACHE_DIR = str(folder) if folder else usual
    try:
        return njit(cache=folder is not None, **options)(function)
    finally:
        config.CACHE_DIR = usual


if not is_clone():
    event.register("numba:compile", _FirstUseNotice())

compiled: Any = partial(_cached, nogil=True, error_model="numpy")
inlined: Any = partial(compiled, inline="always")

# For code that allocates nothing. Counting references to each array of a state, at every call,
# would take most of a search's time.
_UNCOUNTED = {"nogil": True, "error_model": "numpy", "_nrt": False}
_KERNELS_ONLY = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_UNCOUNTED}
inner = njit(**_KERNELS_ONLY)
inner_inline = njit(forceinline=True, **_KERNELS_ONLY)
nested = njit(**{**_KERNELS_ONLY, "_nrt": True})


@inner_inline
def whole(number: int) -> Any:
    """Numba compiles a function again for each constant and each width of integer it is given."""
    return np.int64(number)
