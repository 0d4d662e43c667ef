"""Brings places, polygons and zones into the mission's flat frame."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import shapely

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.mission_rows import GroundRow, ZoneLimitsRow, ZoneRow
from uav_mission_planner.formats.values import MAX_DISTANCE
from uav_mission_planner.model.mission import XY, Origin, Zone
from uav_mission_planner.model.periods import DAYS, Hours, Period

_SMALLEST_AREA = 0.01  # m²
_SWAPPED = "lat and lon look swapped, so exchange them"


def check_degrees(lat: float, lon: float, at: Spot) -> None:
    if abs(lat) > 90:
        remedy = _SWAPPED if abs(lon) <= 90 and abs(lat) <= 180 else "give decimal degrees"
        raise (at / "lat").error(f"the latitude {lat:g} is outside -90 to 90; {remedy}")
    if abs(lon) > 180:
        raise (at / "lon").error(f"the longitude {lon:g} is outside -180 to 180; west is negative")


def locate(row: GroundRow, origin: Origin | None, at: Spot) -> XY:
    match row.given("x", "y", "lat", "lon"):
        case {"x": x, "y": y, **others} if not others:
            return (x, y)
        case {"lat": lat, "lon": lon, **others} if not others:
            return _project(lat, lon, origin, at)
        case given if len(given) == 1:
            (key,) = given
            partner = {"x": "y", "y": "x", "lat": "lon", "lon": "lat"}[key]
            raise (at / partner).error(f"is missing; a place with {key} needs {partner} too")
        case given:
            fault = f"mixes {', '.join(given)}" if given else "has no place"
            raise at.error(f"{fault}; give either x and y, or lat and lon")


def _project(lat: float, lon: float, origin: Origin | None, at: Spot) -> XY:
    check_degrees(lat, lon, at)
    if origin is None:
        raise (at / "lat").error(
            "the mission has no origin to place this by; give it `origin: {lat: ..., lon: ...}`, "
            "or use x and y here"
        )
    frame = Frame(origin)
    place = frame.to_local(lat, lon)
    if (away := math.hypot(*place)) > MAX_DISTANCE:
        swapped = abs(lon) <= 90 and math.hypot(*frame.to_local(lon, lat)) <= MAX_DISTANCE
        remedy = _SWAPPED if swapped else "check the signs, and that lat and lon are not swapped"
        raise (at / "lat").error(
            f"this place is {away / 1000:,.0f} km from the origin, and the limit is "
            f"{MAX_DISTANCE / 1000:g} km; {remedy}, here or in the origin"
        )
    return place


def outline(rows: Sequence[GroundRow], origin: Origin | None, at: Spot) -> tuple[XY, ...]:
    corners = [locate(row, origin, at / index) for index, row in enumerate(rows)]
    if len(corners) > 1 and corners[0] == corners[-1]:
        corners.pop()
    if len(set(corners)) < 3:
        raise at.error("has fewer than 3 different corners; add more")
    shape = shapely.Polygon(corners)
    if shape.convex_hull.area >= _SMALLEST_AREA and not shape.is_valid:
        raise at.error("crosses or touches itself; list the corners in order round the edge")
    if shape.area < _SMALLEST_AREA:
        raise at.error("encloses no area; give corners that are not on one line")
    return tuple(corners)


def build_zone(row: ZoneRow, origin: Origin | None, at: Spot) -> Zone:
    if row.polygon is None and row.radius is not None:
        return limited(Zone(row.id, (locate(row, origin, at),), row.radius), row, at)
    if row.polygon is not None and row.radius is None and not row.has_place:
        return limited(Zone(row.id, outline(row.polygon, origin, at / "polygon")), row, at)
    fault = "has no polygon or radius" if row.polygon is None else "has two shapes"
    raise at.error(f"{fault}; give either a polygon, or a place with a radius")


def limited(zone: Zone, row: ZoneLimitsRow, at: Spot) -> Zone:
    weekly = (
        Hours(tuple(sorted({*map(DAYS.index, each.days or DAYS)})), each.start, each.until)
        for each in row.weekly
    )
    period = Period(row.start, row.until, tuple(weekly))
    zone = replace(zone, **row.given("floor", "ceiling"), period=period, advisory=row.advisory)
    if zone.ceiling <= zone.floor:
        fault = f"is not above the floor of {zone.floor:g} m, so the zone would hold nowhere"
        raise (at / "ceiling").error(f"{fault}; raise it, or remove it")
    times: tuple[Any, Any] = (row.start or 0.0, row.until)
    if type(times[0]) is type(times[1]) and times[0] >= times[1]:
        fault = "is not after `from`, so the zone would never hold"
        raise (at / "until").error(f"{fault}; both count from the mission's start, or are dates")
    return zone
