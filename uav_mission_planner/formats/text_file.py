"""Reads a text file, whichever way an editor saved it."""

import codecs
from pathlib import Path

from uav_mission_planner.formats.errors import InputError

MAX_FILE_SIZE = 64 * 2**20  # bytes

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (True, False, True, False): "utf-16-be",
    (False, True, False, True): "utf-16-le",
}


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_SIZE + 1)
    except OSError as error:
        text = f"cannot be read ({error.strerror}); give the path of a file that you may read"
        raise InputError.about(path, text) from None
    if len(content) > MAX_FILE_SIZE:
        text = f"is larger than {MAX_FILE_SIZE // 2**20} MB; check that this is the right file"
        raise InputError.about(path, text)
    encoding = _encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        byte = content[error.start]
        text = f"byte 0x{byte:02x} is not {encoding.upper()} text; save the file as UTF-8"
        raise InputError.about(path, text, line) from None


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, a file begins in ASCII, so the zero bytes tell.
    zeros = tuple(byte == 0 for byte in content[:4])
    return _ZERO_PATTERNS.get(zeros, "utf-8")
