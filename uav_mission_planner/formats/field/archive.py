"""Unpacks a KMZ, and the zip and gzip files in which airspace is published, in memory."""

import gzip
import io
import zipfile
import zlib

from uav_mission_planner.formats.errors import InputError, quoted
from uav_mission_planner.formats.field.features import FieldFile
from uav_mission_planner.formats.text_file import MAX_FILE_SIZE

SAVE_AS_CSV = "is a spreadsheet in its program's own format; save it as CSV, and give that"
_TOO_LARGE = f"unpacks to more than {MAX_FILE_SIZE // 2**20} MB; cut it down to where you will fly"
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# An archive that has files of one of these groups is taken to hold nothing else of use.
_ENDINGS = ((".kml", ".wpml"), (".json", ".geojson"), (".txt", ".air", ".openair"))
_OF_PLACES = (".json", ".geojson", ".csv", ".gpx", ".shp", ".kmz", ".air", ".openair")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError)


def unzipped(content: bytes, source: str) -> bytes:
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            unpacked = stream.read(MAX_FILE_SIZE + 1)
    except _DAMAGE:
        raise InputError.about(source, "is a damaged gzip file; copy or save it again") from None
    if len(unpacked) > MAX_FILE_SIZE:
        raise InputError.about(source, _TOO_LARGE)
    return unpacked


def documents_within(content: bytes, file: FieldFile) -> list[tuple[str, bytes]]:
    """Every one that may hold places, by its name in lower case; a KMZ's main one first."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = _documents(archive, file)
            # Only these methods are unpacked a piece at a time, and KMZ allows no others.
            if any(each.compress_type not in _METHODS for each in members):
                raise NotImplementedError
            if sum(each.file_size for each in members) > MAX_FILE_SIZE:
                raise InputError.about(file.source, _TOO_LARGE)
            return [(each.filename.lower(), _unpacked(archive, each)) for each in members]
    except RuntimeError:
        text = "has a password, or is packed in an unusual way; unpack it, and give the KML"
    except _DAMAGE:
        text = "is a damaged zip file; copy or save it again"
    raise InputError.about(file.source, text)


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def _refuse_others(others: list[str], read: list[str], file: FieldFile) -> None:
    """They may hold hazards. DJI's archives have files of their own, which hold none."""
    unread = [name for name in others if name.endswith(_OF_PLACES)]
    if unread and not read[-1].endswith(".wpml"):
        text = f"holds {quoted(unread[0])} beside {quoted(read[0])}; unpack it, and give each file"
        raise InputError.about(file.source, text)


def _documents(archive: zipfile.ZipFile, file: FieldFile) -> list[zipfile.ZipInfo]:
    members = {
        each.filename.lower(): each
        for each in archive.infolist()
        if "__MACOSX" not in each.filename
    }
    if "xl/workbook.xml" in members or "content.xml" in members:
        raise InputError.about(file.source, SAVE_AS_CSV)
    is_shapefile = any(name.endswith(".shp") for name in members)
    for endings in _ENDINGS[: 1 if is_shapefile else None]:
        if names := [name for name in members if name.endswith(endings)]:
            names.sort(
                key=lambda name: (name != "doc.kml", name.endswith(".wpml"), name.count("/"))
            )
            _refuse_others([name for name in members if name not in names], names, file)
            return [members[name] for name in names]
    what = "holds a shapefile" if is_shapefile else "is a zip file with no KML in it"
    raise InputError.about(file.source, f"{what}; save the places as KML, GeoJSON or CSV")
