"""Finds the files of an elevation model, without opening them as rasters."""

import os
import zipfile
from pathlib import Path, PurePosixPath

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import InputError

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".hgt": "SRTMHGT"}


def driver_of(name: str) -> str | None:
    """None for a name that is not a model's, or is that of a Mac's hidden companion file."""
    path = PurePosixPath(name)
    return None if path.name.startswith("._") else _DRIVERS.get(path.suffix.lower())


def first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4)
    except OSError as error:
        text = f"cannot be read ({error.strerror}); give the path of a file that you may read"
        raise InputError.about(path, text) from None


def is_named_as_a_model(path: Path) -> bool:
    return driver_of(path.name.lower().removesuffix(".zip")) is not None


def is_a_model(path: Path) -> bool:
    """By its name or its content, whether or not it is a sound one."""
    if os.path.isdir(path):  # noqa: PTH112
        return any(map(is_named_as_a_model, path.glob("*")))
    if not os.path.isfile(path):  # noqa: PTH113 (a pipe can be read only once)
        return False
    if is_named_as_a_model(path) or first_bytes(path).startswith(TIFF_MARKS):
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith(".hgt") for name in archive.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False


def model_files(path: Path, at: Spot) -> list[Path]:
    """The file, or those in the folder."""
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        return [path]
    if not os.path.isdir(path):  # noqa: PTH112
        remedy = "give its path from the mission's folder"
        if any(part.endswith(":") or part.startswith("vsi") for part in path.parts):
            remedy = f"download the model, and {remedy}"
        raise at.error(f"there is no file or folder {path}; {remedy}")
    try:
        found = [each for each in path.iterdir() if is_named_as_a_model(each) and each.is_file()]
    except OSError as error:
        raise at.error(f"the folder {path} cannot be read ({error.strerror})") from None
    if not found:
        raise at.error(f"the folder {path} holds no .tif, .hgt or .hgt.zip file; put the tiles in")
    return sorted(found)
