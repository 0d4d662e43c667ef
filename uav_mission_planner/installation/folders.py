"""Where this copy's files are, and where it keeps what it compiles."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).parent.parent


def is_clone() -> bool:
    return all((PACKAGE.parent / name).exists() for name in ("package.xml", "pyproject.toml"))


def ros_sources() -> Path:
    """Holds `msg`, `srv`, `config` and their CMake project; setup.py copies them into a wheel."""
    return PACKAGE.parent if is_clone() else PACKAGE / "share"


def message_sources() -> list[Path]:
    patterns = ("CMakeLists.txt", "package.xml", "msg/*.msg", "srv/*.srv")
    return [path for pattern in patterns for path in ros_sources().glob(pattern)]


def user_cache() -> Path:
    chosen = Path(os.environ.get("XDG_CACHE_HOME", ""))
    # Unlike Path.home, this does not raise for a container's user who has no home.
    usual = Path(os.path.expanduser("~/.cache"))  # noqa: PTH111
    return (chosen if chosen.is_absolute() else usual).absolute() / PACKAGE.name


def fingerprint(files: Iterable[Path], *facts: str) -> str:
    digest = hashlib.sha256("\0".join(facts).encode(errors="surrogateescape"))
    for path in sorted(files):
        digest.update(os.fsencode(path.name) + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]
