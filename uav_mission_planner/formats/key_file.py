"""A MAVLink signing key. No message ever quotes it."""

import hashlib
import re
from pathlib import Path

from uav_mission_planner.formats.errors import InputError

_LONGEST = 1024  # bytes
_REMEDY = "it must hold the key as 64 hexadecimal digits, or the passphrase, on one line"


def read_key(path: Path) -> bytes:
    """A passphrase is hashed with SHA-256, as the ground stations do."""
    try:
        with path.open("rb") as file:
            data = file.read(_LONGEST + 1)
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError.about(path, f"cannot be read ({error.strerror}); {_REMEDY}") from None
    except UnicodeError:
        raise InputError.about(path, f"is not text; {_REMEDY}") from None
    text = text.strip()
    if len(data) > _LONGEST or not text or not text.isprintable():
        raise InputError.about(path, f"is no signing key; {_REMEDY}")
    if re.fullmatch("[0-9a-fA-F]{64}", text):
        return bytes.fromhex(text)
    return hashlib.sha256(text.encode()).digest()
