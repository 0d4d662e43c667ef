"""Writes a result to a file, or a set of them to a folder, whole or not at all."""

import contextlib
import errno
import itertools
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from uav_mission_planner.formats.errors import InputError

STALE = ".stale"

_STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")


def is_standard_output(path: Path) -> bool:
    return str(path) in _STANDARD_OUTPUT


def check_writable(path: Path, *inputs: Path | None) -> None:
    """Fails now, rather than after the work, if `path` cannot be written or is one of `inputs`."""
    if is_standard_output(path):
        return
    try:
        fault = _obstacle(path, [each for each in inputs if each is not None])
    except OSError as error:
        raise _cannot_write(path, error) from None
    if fault:
        raise InputError.about(path, fault)


def check_folder(folder: Path) -> None:
    """That it can be written to, or made."""
    try:
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    except OSError as error:
        raise _cannot_write(folder, error) from None
    if not nearest.is_dir():
        raise InputError.about(nearest, "is not a folder; give another path")
    if not os.access(nearest, os.W_OK):
        raise _cannot_write(folder, PermissionError(errno.EACCES, os.strerror(errno.EACCES)))


def picture_type(path: Path) -> str:
    if (ending := path.suffix[1:].lower()) not in ("png", "svg", "pdf"):
        raise InputError.about(path, "is no kind of plot; end it in .png, .svg or .pdf")
    return ending


def _obstacle(path: Path, inputs: list[Path]) -> str | None:
    if path.is_dir():
        return "is a folder; give the name of a file"
    if path.is_file() and any(each.exists() and path.samefile(each) for each in inputs):
        return "is also an input, and would be overwritten; give another name"
    folder = _real(path).parent
    if not path.exists() and not folder.is_dir():
        return f"cannot be written, as there is no folder {folder}; create it, or give another path"
    if not os.access(path if path.exists() else folder, os.W_OK):
        return "cannot be written (Permission denied); give a path that you may write to"
    return None


def write_text(path: Path, text: str) -> None:
    """In UTF-8."""
    write_bytes(path, text.encode())


def write_bytes(path: Path, content: bytes) -> None:
    """`-` is standard output, and a symbolic link is written through."""
    check_writable(path)
    try:
        if is_standard_output(path):
            # Opened afresh, a file that the shell redirects to would be emptied.
            sys.stdout.flush()
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
        elif _can_be_replaced(path):
            _replace(_real(path), content)
        else:
            path.write_bytes(content)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _cannot_write(path, error) from None


def write_set(
    folder: Path, files: Mapping[str, bytes], stale: Sequence[Path], inputs: Sequence[Path | None]
) -> None:
    """All or none. The `stale` files get the ending STALE, since one may have been edited."""
    check_folder(folder)
    replaced = [folder / name for name in files if os.path.lexists(folder / name)]
    for path in (*replaced, *stale):
        check_writable(path, *inputs)
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(".tmp", ".", folder) as scratch:
            drafts = {name: Path(scratch, f"new{number}") for number, name in enumerate(files)}
            for name, draft in drafts.items():
                _write_draft(draft, files[name])
            # The old go first, so that not even a power cut leaves two sets mixed.
            moves = [(path, Path(scratch, f"old{n}")) for n, path in enumerate(replaced)]
            moves += [(path, unused_name(str(path), STALE, ".")) for path in stale]
            _move_all([*moves, *((draft, folder / name) for name, draft in drafts.items())])
    except OSError as error:
        raise _cannot_write(folder, error) from None
    finally:
        if is_new:
            with contextlib.suppress(OSError):
                folder.rmdir()  # which it refuses, unless nothing was written


def unused_name(before: str, after: str = "", separator: str = "") -> Path:
    """With no number between the two parts, or else with the first from 2 up that is free."""
    numbers = (f"{separator}{number}" if number > 1 else "" for number in itertools.count(1))
    names = (Path(f"{before}{number}{after}") for number in numbers)
    return next(each for each in names if not os.path.lexists(each))


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    with contextlib.ExitStack() as undo:
        for source, goal in moves:
            source.replace(goal)
            undo.callback(goal.replace, source)
        undo.pop_all()


def _write_draft(draft: Path, content: bytes) -> None:
    with draft.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _real(path: Path) -> Path:
    # Before Python 3.13, Path.resolve raises RuntimeError on a loop of links.
    return Path(os.path.realpath(path))


def _can_be_replaced(path: Path) -> bool:
    """Not so a device, a pipe, a descriptor, or a file in a folder that is closed to us."""
    if path.parent == Path("/dev/fd") or path == Path("/dev/stderr"):
        return False
    return (path.is_file() or not path.exists()) and os.access(_real(path).parent, os.W_OK)


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        _write_draft(draft, content)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _cannot_write(path: Path, error: OSError) -> InputError:
    return InputError.about(path, f"cannot be written ({error.strerror}); give another path")
