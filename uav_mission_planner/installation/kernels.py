"""Where an installed copy keeps Numba's machine code.

Numba notices a change only in a kernel's own file, and pip leaves its cache behind. After an
upgrade it would run the old code of all that a kernel calls.
"""

import tempfile
from functools import cache
from pathlib import Path

from uav_mission_planner.installation.folders import PACKAGE, fingerprint, user_cache

# A kernel can import from no others.
_FOLDERS = ("airspace", "checking", "model", "planners")


@cache
def kernel_cache(package: Path = PACKAGE) -> Path | None:
    """None if it cannot be written."""
    sources = (path for name in _FOLDERS for path in (package / name).rglob("*.py"))
    folder = user_cache() / f"kernels-{fingerprint(sources)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
