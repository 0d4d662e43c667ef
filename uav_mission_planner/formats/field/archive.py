"""Takes the KML out of a KMZ, in memory."""

import io
import zipfile
import zlib

from uav_mission_planner.formats.errors import InputError
from uav_mission_planner.formats.field.features import FieldFile
from uav_mission_planner.formats.text_file import MAX_FILE_SIZE

SAVE_AS_CSV = "is a spreadsheet in its program's own format; save it as CSV, and give that"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError)


def kml_within(content: bytes, file: FieldFile) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            member = _main_member(archive, file)
            # Only these methods are unpacked a piece at a time, and KMZ allows no others.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError
            if member.file_size > MAX_FILE_SIZE:
                limit = f"{MAX_FILE_SIZE // 2**20} MB"
                text = f"unpacks to more than {limit}; cut it down to where you will fly"
                raise InputError.about(file.source, text)
            with archive.open(member) as stream:
                return stream.read(MAX_FILE_SIZE)
    except RuntimeError:
        text = "has a password, or is packed in an unusual way; unpack it, and give the KML"
    except _DAMAGE:
        text = "is a damaged zip file; copy or save it again"
    raise InputError.about(file.source, text)


def _main_member(archive: zipfile.ZipFile, file: FieldFile) -> zipfile.ZipInfo:
    members = {
        each.filename.lower(): each
        for each in archive.infolist()
        if "__MACOSX" not in each.filename
    }
    documents = [name for name in members if name.endswith(".kml")]
    if not documents:
        if "xl/workbook.xml" in members or "content.xml" in members:
            raise InputError.about(file.source, SAVE_AS_CSV)
        is_shapefile = any(name.endswith(".shp") for name in members)
        what = "holds a shapefile" if is_shapefile else "is a zip file with no KML in it"
        raise InputError.about(file.source, f"{what}; save the places as KML, GeoJSON or CSV")
    main = min(documents, key=lambda name: (name != "doc.kml", name.count("/")))
    for name in documents:
        if name != main:
            file.warn(f"{members[name].filename} in it is not read; unpack it, and import it too")
    return members[main]
