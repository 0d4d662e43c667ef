"""A flight's pictures as a table and as maps, so that a crew can find the photo of a target."""

from collections.abc import Sequence
from datetime import datetime, timezone

from uav_mission_planner.formats.export import maps, table
from uav_mission_planner.formats.export.features import Facts, Feature
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.report import Picture

FORMATS = ("csv", "kml", "geojson")
_COLUMNS = ("alt", "vehicle", "at", "utc", "camera", "image_index", "confirmed", "version")


def pictures_text(mission: Mission, pictures: Sequence[Picture], file_type: str) -> str:
    in_order = sorted(pictures, key=lambda picture: picture.at)
    features = [Feature("picture", p.target, [(p.x, p.y)], _facts(p)) for p in in_order]
    if file_type == "csv":
        return table.rows_text(mission, table.rows_of(features), _COLUMNS)
    return (maps.kml_text if file_type == "kml" else maps.geojson_text)(mission, features)


def _facts(picture: Picture) -> Facts:
    utc = picture.utc and datetime.fromtimestamp(picture.utc, timezone.utc)
    facts = {
        "vehicle": picture.vehicle,
        "at": round(picture.at, 1),
        "utc": utc.isoformat(timespec="seconds") if utc else None,
        "alt": round(picture.alt, 1),
        "camera": picture.camera,
        "image_index": picture.image_index,
        "confirmed": "no" if picture.image_index is None else "yes",
    }
    return {key: value for key, value in facts.items() if isinstance(value, str | int | float)}
