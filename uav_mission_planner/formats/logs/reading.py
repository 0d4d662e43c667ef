"""Tells the kinds of log apart by what they begin with, whatever they are called."""

from collections.abc import Callable
from pathlib import Path

from uav_mission_planner.calibration.record import Record, RecordBuilder
from uav_mission_planner.formats.errors import InputError, suggestion
from uav_mission_planner.formats.logs import bag, onboard, tlog
from uav_mission_planner.formats.text_file import log_warning

Reader = Callable[[Path], tuple[dict[str, RecordBuilder], bool]]
"""Gives what it read of each vehicle, and whether the log is cut short or damaged."""

_BY_BEGINNING: dict[bytes, Reader] = {
    b"ULog": onboard.read_ulog,
    b"\xa3\x95": onboard.read_dataflash,
    b"\x89MCAP": bag.read_bag,
    b"SQLite": bag.read_bag,
}
_KINDS = "give a .tlog, a PX4 .ulg, an ArduPilot .bin or the folder of a bag"


def read_log(path: Path, vehicle: str | None = None) -> list[Record]:
    """One for each vehicle in it, or for the one that is named. Raises InputError."""
    builders, is_damaged = _reader_for(path)(path)
    if vehicle is not None and list(builders) != [""]:
        if builders and vehicle not in builders:
            raise InputError.about(
                path, f"has no vehicle '{vehicle}'; {suggestion(vehicle, builders)}"
            )
        builders = {name: each for name, each in builders.items() if name == vehicle}
    built = (each.built(name) for name, each in builders.items())
    if not (records := [each for each in built if each]):
        fault = (
            "is cut short or damaged before its first reading"
            if is_damaged
            else "holds no readings"
        )
        raise InputError.about(path, f"{fault}; {_KINDS}")
    if is_damaged:
        text = "is cut short or damaged; what can be read of it is used"
        log_warning(InputError.about(path, text).problems[0])
    return records


def _reader_for(path: Path) -> Reader:
    if path.is_dir():
        return bag.read_bag
    try:
        if path.exists() and not path.is_file():
            raise InputError.about(path, f"is no file; {_KINDS}")
        with path.open("rb") as file:
            beginning = file.read(16)
    except OSError as error:
        raise InputError.about(path, f"cannot be read ({error.strerror}); {_KINDS}") from None
    if not beginning:
        raise InputError.about(path, f"is empty; {_KINDS}")
    readers = (reader for mark, reader in _BY_BEGINNING.items() if beginning.startswith(mark))
    if (reader := next(readers, None)) is None and not tlog.begins_like_one(beginning):
        raise InputError.about(path, f"is no flight log; {_KINDS}")
    return reader or tlog.read_tlog
