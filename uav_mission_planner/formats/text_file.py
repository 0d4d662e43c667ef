"""Reads a text file, whichever way an editor saved it."""

import codecs
import logging
import re
from collections.abc import Callable
from pathlib import Path

from uav_mission_planner.formats.errors import Complaint, InputError

MAX_FILE_SIZE = 64 * 2**20  # bytes

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SNIFFED = 4096  # bytes
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}")
_REMEDY = "save the file as UTF-8"

Warn = Callable[[Complaint], None]


def log_warning(problem: Complaint) -> None:
    """Reaches standard error, unless the program has set logging up otherwise."""
    logging.getLogger("uav_mission_planner").warning("warning: %s", problem)


def read_text(path: Path, warn: Warn = log_warning) -> str:
    return decode(read_bytes(path), str(path), warn)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_SIZE + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", "no file can have that name")
        text = f"cannot be read ({cause}); give the path of a file that you may read"
        raise InputError.about(path, text) from None
    if len(content) > MAX_FILE_SIZE:
        text = f"is larger than {MAX_FILE_SIZE // 2**20} MB; check that this is the right file"
        raise InputError.about(path, text)
    return content


def decode(content: bytes, source: str, warn: Warn = log_warning) -> str:
    """Without its byte-order mark. What is not Unicode is taken as Windows-1252, with a warning."""
    marked = _unicode_encoding(content)
    encoding = marked or "utf-8"
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        fault = f"byte 0x{content[error.start]:02x} is not {encoding.upper()} text"
    if not marked and b"\0" in content:
        raise InputError.about(source, "is not a text file; check that this is the right file")
    text = None if marked else _as_windows_text(content)
    if text is None:
        raise InputError.about(source, f"{fault}; {_REMEDY}", line)
    guess = f"{fault}, so the encoding is taken to be Windows-1252"
    warn(Complaint(source, line, "", f"{guess}; if names look wrong, {_REMEDY}"))
    return text


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Digits and punctuation are ASCII in any language, so the zero bytes tell.
    start = content[:_SNIFFED]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _as_windows_text(content: bytes) -> str | None:
    """None for what the guess would garble: another script, or partly UTF-8."""
    if _NOT_WESTERN.search(content) or not content.decode("utf-8", "ignore").isascii():
        return None
    try:
        return content.decode("cp1252")
    except UnicodeDecodeError:
        return None
