"""Reads airspace in OpenAir, as gliding and paragliding programs have it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from pyproj import Geod

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import UNPRINTABLE, quoted
from uav_mission_planner.formats.field.airspace_rules import Access, Level, Rules
from uav_mission_planner.formats.field.coordinates import number
from uav_mission_planner.formats.field.features import Feature, FieldFile, Place
from uav_mission_planner.formats.moments import parse_date
from uav_mission_planner.model.periods import ALL_THE_TIME, Period
from uav_mission_planner.model.units import FOOT, NAUTICAL_MILE

_WGS84 = Geod(ellps="WGS84")
_ARC_ERROR = 2.0  # m; an arc is drawn within this, and the zone then grows by as much
_LONG_EDGE = 2000.0  # m; along a longer one, the shortest way bends from a straight line on a map
_ANGLE = r"([0-9]+(?:\.[0-9]+)?)(?:[: ]+([0-9]+(?:\.[0-9]+)?))?(?:[: ]+([0-9]+(?:\.[0-9]+)?))?"
_PLACE = re.compile(rf"{_ANGLE} *([NS])[ ,]*{_ANGLE} *([EW])")
_LEVEL = re.compile(r"([0-9]+(?:\.[0-9]+)?) *(FT|F|M)? *(AGL|AGND|ASFC|GND|SFC|AMSL|MSL|ALT)?")
_UNCONTROLLED = ("E", "F", "G")
_MERELY_DESCRIBED = ("", "TMA", "CTA", "AWY", "AIRWAY", "GSEC", "NONE", "UNC", *_UNCONTROLLED)
_REGIONS = ("FIR", "UIR", "FIS", "FIS_SECTOR", "ACCSEC", "ACC_SECTOR")
# Frequencies, labels, pens, and the ground's own features.
_UNUSED = re.compile(r"A[A-Z]|S[PB]|T[OC]")


@dataclass
class _Airspace:
    at: Spot
    texts: dict[str, str]
    periods: list[Period] = field(default_factory=list)
    corners: list[Place] = field(default_factory=list)
    axis: list[Place] = field(default_factory=list)
    circles: list[tuple[Place, float]] = field(default_factory=list)
    centre: Place | None = None
    is_clockwise: bool = True
    width: float = 0.0
    error: float = 0.0
    """How far its true edge may lie outside `corners`."""


def is_openair(text: str) -> bool:
    return all(
        re.search(rf"^[ \t]*{start}", text, re.M | re.I) for start in (r"AC\b", r"D[PCABY] ")
    )


def read_openair(text: str, file: FieldFile) -> None:
    file.format = "OpenAir airspace"
    airspace, is_terrain = None, False
    for line, whole in enumerate(text.split("\n"), 1):
        record, rest = (*whole.split(None, 1), "", "")[:2]
        record, at = record.upper(), file.on_line(line)
        rest = (rest if record == "AN" else rest.partition("*")[0]).strip()
        if not record or record.startswith(("*", "#")):
            continue
        if record in ("AC", "TO", "TC"):
            _add(airspace, file)
            airspace, is_terrain = _Airspace(at, {}) if record == "AC" else None, record != "AC"
        if airspace is not None:
            _take(airspace, record, rest, at)
        elif not (is_terrain or _UNUSED.fullmatch(record)):
            raise at.error(f"{quoted(whole.strip())} comes before any `AC`; begin each airspace so")
    _add(airspace, file)


def _take(airspace: _Airspace, record: str, rest: str, at: Spot) -> None:
    match record:
        case "AC" | "AY" | "AN" | "AI" | "AL" | "AH":
            if record in airspace.texts and record in ("AL", "AH"):
                raise at.error(f"is a second `{record}`; begin each airspace with `AC`")
            airspace.texts[record] = " ".join(UNPRINTABLE.sub(" ", rest).split())
        case "AA":
            airspace.periods.append(_period(rest))
        case "V":
            _set_variable(airspace, rest, at)
        case "DP":
            _extend(airspace, _places(rest, 1, at))
        case "DY":
            airspace.axis += _places(rest, 1, at)
        case "DC":
            airspace.circles.append((_centre(airspace, at), _miles(rest, at)))
        case "DA":
            radius, first, last = (*rest.split(",", 2), "", "")[:3]
            ends = [(number(each, at), _miles(radius, at)) for each in (first, last)]
            _extend(airspace, list(_arc(airspace, ends, at)))
        case "DB":
            (lat, lon), places = _centre(airspace, at), _places(rest, 2, at)
            ends = [_WGS84.inv(lon, lat, place[1], place[0])[::2] for place in places]
            _extend(airspace, list(_arc(airspace, ends, at)))
        case _ if not _UNUSED.fullmatch(record):
            raise at.error(f"{quoted(record)} is no OpenAir record; put * before a comment")


def _set_variable(airspace: _Airspace, text: str, at: Spot) -> None:
    name, _, value = (part.strip() for part in text.upper().partition("="))
    if name == "X":
        airspace.centre = _places(value, 1, at)[0]
    elif name == "D" and value in ("+", "-"):
        airspace.is_clockwise = value == "+"
    elif name == "W":
        airspace.width = _miles(value, at)
    elif name != "Z":
        raise at.error(f"{quoted(text)} is not known; write X=PLACE, D=+, D=- or W=WIDTH")


def _extend(airspace: _Airspace, places: list[Place]) -> None:
    if airspace.corners:
        _note_edge(airspace, airspace.corners[-1], places[0])
    airspace.corners += places


def _note_edge(airspace: _Airspace, a: Place, b: Place) -> None:
    """An edge may be meant as the shortest way, or as straight on a map, so both are covered."""
    bearing, _, length = _WGS84.inv(a[1], a[0], b[1], b[0])
    if length > _LONG_EDGE and abs(a[1] - b[1]) < 180:
        lon, lat, _ = _WGS84.fwd(a[1], a[0], bearing, length / 2)
        turn, _, apart = _WGS84.inv(lon, lat, (a[1] + b[1]) / 2, (a[0] + b[0]) / 2)
        airspace.error = max(airspace.error, apart * abs(math.sin(math.radians(turn - bearing))))


def _arc(airspace: _Airspace, ends: list[tuple[float, float]], at: Spot) -> Iterator[Place]:
    """`ends` are bearings and distances from the centre, which rounding makes differ."""
    (lat, lon), ((first, near), (last, far)) = _centre(airspace, at), ends
    sense = 1 if airspace.is_clockwise else -1
    sweep = (sense * (last - first)) % 360 or 360.0
    step = math.degrees(math.sqrt(8 * _ARC_ERROR / max(near, far, 8 * _ARC_ERROR)))
    shares = np.linspace(0, 1, math.ceil(sweep / step) + 1)
    same = np.ones_like(shares)
    bearings, distances = first + sense * sweep * shares, near + (far - near) * shares
    lons, lats, _ = _WGS84.fwd(lon * same, lat * same, bearings, distances)
    airspace.error = max(airspace.error, _ARC_ERROR + abs(far - near))
    return zip(lats.tolist(), lons.tolist(), strict=True)


def _add(airspace: _Airspace | None, file: FieldFile) -> None:
    if airspace is None:
        return
    at, texts, corners = airspace.at, airspace.texts, airspace.corners
    name, found = texts.get("AN", ""), list[Feature]()
    if corners:
        _note_edge(airspace, corners[-1], corners[0])
        found.append(Feature(at, "polygon", tuple(corners), edge_error=airspace.error))
    if airspace.axis:
        found.append(Feature(at, "line", tuple(airspace.axis), radius=airspace.width / 2))
    found += (Feature(at, "point", (centre,), radius=r) for centre, r in airspace.circles)
    if not found or 0 < len(corners) < 3 or (airspace.axis and not airspace.width):
        raise at.error(f"the airspace {quoted(name)} has no whole outline; get the file again")
    levels = [_level(texts.get(record, "")) for record in ("AL", "AH")]
    for record, level in zip(("AL", "AH"), levels, strict=True):
        if level is None:
            given = quoted(texts.get(record, ""))
            file.warn(f"`{record}` {given} is no height, so {quoted(name)} has no such limit", at)
    periods = [ALL_THE_TIME] if ALL_THE_TIME in airspace.periods else airspace.periods
    for period in periods or [ALL_THE_TIME]:
        rules = Rules(texts.get("AI", ""), _access(texts), levels[0], levels[1], period)
        for feature in found:
            file.add(replace(feature, role="no_fly", name=name, rules=rules))


def _access(texts: dict[str, str]) -> Access:
    class_, type_ = (texts.get(record, "").upper() for record in ("AC", "AY"))
    if {class_, type_} & {"P", "PROHIBITED"}:
        return "prohibited"
    is_open = class_ in _UNCONTROLLED and type_ in _MERELY_DESCRIBED
    return "advisory" if is_open or {class_, type_} & {*_REGIONS} else "authorisation"


def _level(text: str) -> Level | None:
    text = text.upper()
    if text in ("GND", "SFC", "GROUND", "SURFACE", "0"):
        return Level(0.0)
    if text.startswith("UNL"):
        return Level(math.inf)
    if flight_level := re.fullmatch(r"FL *([0-9]+)", text):
        return Level(100 * FOOT * float(flight_level[1]), "pressure")
    if (match := _LEVEL.fullmatch(text)) is None:
        return None
    metres = float(match[1]) * (1.0 if match[2] == "M" else FOOT)
    return Level(metres, "sea" if match[3] in (None, "AMSL", "MSL", "ALT") else "ground")


def _period(text: str) -> Period:
    """Times that are announced elsewhere, or cannot be read, are all the time."""
    try:
        start, end = (None if t.strip() == "NONE" else parse_date(t) for t in text.split("/"))
    except ValueError:
        return ALL_THE_TIME
    return ALL_THE_TIME if start and end and end <= start else Period(start, end)


def _places(text: str, count: int, at: Spot) -> list[Place]:
    plain = re.sub("[°'\"\t]", " ", text.upper()[:200])
    places = [(_degrees(each[:4]), _degrees(each[4:])) for each in _PLACE.findall(plain)]
    is_whole = len(places) == count and not _PLACE.sub("", plain).strip(" ,;")
    if not is_whole or not all(abs(lat) <= 90 and abs(lon) <= 180 for lat, lon in places):
        what = "a place" if count == 1 else "two places"
        raise at.error(f"{quoted(text)} is not {what}; write each as in 46:00:20 N 007:00:30 E")
    return places


def _degrees(parts: tuple[str, ...]) -> float:
    degrees, minutes, seconds = (float(each or 0) for each in parts[:3])
    # Programs round 59.6 seconds to 60.
    size = degrees + minutes / 60 + seconds / 3600 if max(minutes, seconds) <= 60 else math.inf
    return -size if parts[3] in "SW" else size


def _centre(airspace: _Airspace, at: Spot) -> Place:
    if airspace.centre is None:
        raise at.error("has no centre; put a line `V X=PLACE` before it")
    return airspace.centre


def _miles(text: str, at: Spot) -> float:
    miles = number(text.upper().removesuffix("NM").strip(), at)
    if not 0 < miles < 1000:
        raise at.error(f"{quoted(text)} is no radius or width; give it in nautical miles")
    return miles * NAUTICAL_MILE
