"""Reads UAS geographical zones: EUROCAE's ED-269, and ED-318, which is GeoJSON."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import UNPRINTABLE, quoted
from uav_mission_planner.formats.field.airspace_rules import Access, Datum, Level, Rules
from uav_mission_planner.formats.field.coordinates import number, number_or_none
from uav_mission_planner.formats.field.features import MAX_NESTING, Feature, FieldFile
from uav_mission_planner.formats.field.geometries import shapes
from uav_mission_planner.formats.field.json_values import mapping, rows, too_deep
from uav_mission_planner.formats.moments import parse_date, parse_time_of_day
from uav_mission_planner.model.periods import ALL_THE_TIME, DAYS, Hours, Period
from uav_mission_planner.model.units import FOOT

_ACCESS: dict[str, Access] = {
    "PROHIBITED": "prohibited",
    "REQ_AUTHORISATION": "authorisation",
    "REQ_AUTHORIZATION": "authorisation",
    "CONDITIONAL": "authorisation",
    "USPACE": "authorisation",
    "NO_RESTRICTION": "advisory",
}
_DATUMS: dict[str, Datum] = {"AGL": "ground", "AMSL": "sea", "WGS84": "ellipsoid"}
_UNITS = {"M": 1.0, "FT": FOOT}
_MOST_PERIODS = 20  # of one zone; with more, it is taken to hold all the time

Data = dict[str, Any]


def ed269_zones(data: object) -> list[Any] | None:
    """Authorities wrap the list of zones in several ways, or give one zone alone."""
    lists = [data, [data], *data.values()] if isinstance(data, dict) else [data]
    return next((e for e in lists if isinstance(e, list) and any(map(_is_ed269, e))), None)


def _is_ed269(zone: object) -> bool:
    if not isinstance(zone, dict):
        return False
    volumes = zone["geometry"] if isinstance(zone.get("geometry"), list) else [zone.get("geometry")]
    has_volume = any(isinstance(each, dict) and "horizontalProjection" in each for each in volumes)
    return has_volume or {"identifier", "restriction"} <= zone.keys()


def is_ed318(feature: Data) -> bool:
    properties, geometry = (feature.get(key) for key in ("properties", "geometry"))
    members = geometry.get("geometries") if isinstance(geometry, dict) else None
    parts = [geometry, *(members if isinstance(members, list) else ())]
    if any(isinstance(each, dict) and {"layer", "extent"} & each.keys() for each in parts):
        return True
    if not isinstance(properties, dict) or "radius" in properties:
        return False
    words = {_word(properties.get(key)) for key in ("type", "restriction")}
    # A crew's own file may well call a zone prohibited, and give it a radius.
    return bool(words & _ACCESS.keys() - {"PROHIBITED"}) or (
        "PROHIBITED" in words and "identifier" in properties
    )


def read_ed269(zones: list[Any], file: FieldFile) -> None:
    file.format = "ED-269 geozones"
    for index, each in enumerate(zones):
        at = Spot(file.source) / "zones" / index
        zone = mapping(each, at)
        volumes = zone.get("geometry")
        volumes = [volumes] if isinstance(volumes, dict) else rows(volumes, at / "geometry")
        found = [
            feature
            for part, volume in enumerate(volumes)
            for feature in _ed269_volume(volume, at / "geometry" / part, file)
        ]
        _add(zone, found, at, file)


def read_ed318(feature: Data, at: Spot, file: FieldFile, crs: Any) -> None:
    file.format = "ED-318 geozones"
    found = list(_ed318_volumes(feature.get("geometry"), {}, at / "geometry", file, crs))
    _add(mapping(feature.get("properties"), at / "properties"), found, at, file)


def _ed269_volume(data: object, at: Spot, file: FieldFile) -> Iterator[Feature]:
    volume = mapping(data, at)
    unit, at = _UNITS.get(_word(volume.get("uomDimensions"))), at / "horizontalProjection"
    lower, upper = (
        _level(volume.get(f"{end}Limit"), unit, volume.get(f"{end}VerticalReference"))
        for end in ("lower", "upper")
    )
    rules = Rules("", "prohibited", lower, upper)
    outline = mapping(volume.get("horizontalProjection"), at)
    radius = None
    if _word(outline.get("type")) == "CIRCLE":
        # The standard has it in the volume's unit, and some authorities write metres regardless.
        radius = _radius(outline, at)
        outline = {"type": "Point", "coordinates": outline.get("center")}
    found = list(shapes(outline, at, file))
    if not found:
        raise at.error("has no coordinates; get the file again")
    yield from (replace(each, radius=radius, rules=rules) for each in found)


def _ed318_volumes(
    data: object, layer: Data, at: Spot, file: FieldFile, crs: Any
) -> Iterator[Feature]:
    if len(at.path) > MAX_NESTING:
        raise too_deep(file.source)
    geometry = mapping(data, at)
    layer = mapping(geometry.get("layer"), at / "layer") or layer
    if _word(geometry.get("type")) == "GEOMETRYCOLLECTION":
        for index, each in enumerate(rows(geometry.get("geometries"), at / "geometries")):
            yield from _ed318_volumes(each, layer, at / "geometries" / index, file, crs)
        return
    unit = _UNITS.get(_word(layer.get("uom", "m")))
    lower, upper = (
        _level(layer.get(end), unit, layer.get(f"{end}Reference")) for end in ("lower", "upper")
    )
    extent = mapping(geometry.get("extent"), at / "extent")
    radius = _radius(extent, at / "extent") if extent else None
    for each in shapes(geometry, at, file, crs):
        yield replace(each, radius=radius, rules=Rules("", "prohibited", lower, upper))


def _add(zone: Data, volumes: list[Feature], at: Spot, file: FieldFile) -> None:
    identifier = _text(zone.get("identifier"))
    name = _text(zone.get("name")) or identifier
    if not volumes:
        raise at.error(f"the zone {quoted(name)} has no outline; get the file again")
    words = (_word(zone.get(key)) for key in ("restriction", "type"))
    access: Access = next((_ACCESS[word] for word in words if word in _ACCESS), "prohibited")
    given = zone.get("applicability") or zone.get("limitedApplicability") or []
    try:
        periods = [_period(each) for each in (given if isinstance(given, list) else [given])]
    except ValueError as error:
        file.warn(f"{quoted(name)} is taken to hold all the time, as {error}", at)
        periods = []
    if ALL_THE_TIME in periods or not 0 < len(periods) <= _MOST_PERIODS:
        periods = [ALL_THE_TIME]
    for volume in volumes:
        assert volume.rules is not None
        for period in dict.fromkeys(periods):
            rules = volume.rules._replace(identifier=identifier, access=access, period=period)
            file.add(replace(volume, role="no_fly", name=name, rules=rules))


def _period(data: object) -> Period:
    if not isinstance(data, dict):
        raise ValueError("its times are not a mapping")
    if _word(data.get("permanent")) in ("YES", "TRUE"):
        return ALL_THE_TIME
    start, end = (
        parse_date(data[key]) if data.get(key) else None for key in ("startDateTime", "endDateTime")
    )
    if start and end and end <= start:
        raise ValueError("it ends before it begins")
    daily = data.get("schedule") or data.get("dailyPeriod") or []
    daily = daily if isinstance(daily, list) else [daily]
    # Sunrise and dusk are not worked out, so such a zone holds by night too.
    if not all(isinstance(d, dict) and d.get("startTime") and d.get("endTime") for d in daily):
        return Period(start, end)
    return Period(start, end, tuple(map(_hours, daily)))


def _hours(data: Data) -> Hours:
    given = data.get("day") or ["ANY"]
    days = {_word(each).lower() for each in (given if isinstance(given, list) else [given])}
    numbers = sorted(map(DAYS.index, days)) if days <= {*DAYS} else range(len(DAYS))
    return Hours(tuple(numbers), *(parse_time_of_day(data[k]) for k in ("startTime", "endTime")))


def _level(value: object, unit: float | None, reference: object) -> Level | None:
    height, datum = number_or_none(value), _DATUMS.get(_word(reference))
    return Level(height * unit, datum) if height is not None and unit and datum else None


def _radius(circle: Data, at: Spot) -> float:
    radius = number(circle.get("radius"), at / "radius")
    if radius <= 0:
        raise (at / "radius").error("is not above 0; get the file again")
    return radius


def _word(value: object) -> str:
    return str(value).strip().upper()


def _text(value: object) -> str:
    """ED-318 has a name in several languages, of which English is taken, or else the first."""
    if isinstance(value, list) and value:
        english = (each for each in value if isinstance(each, dict) and _is_english(each))
        value = next(english, value[0])
    value = value.get("text") if isinstance(value, dict) else value
    return " ".join(UNPRINTABLE.sub(" ", value).split()) if isinstance(value, str) else ""


def _is_english(text: Data) -> bool:
    return _word(text.get("lang")).startswith("EN")
