"""The lines of the preflight that need the elevation model."""

import math
from functools import lru_cache

import numpy as np

from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.model.fleet import Check, CheckResult, Limit
from uav_mission_planner.model.mission import XY, Point
from uav_mission_planner.model.terrain import UNIT, UNKNOWN_HIGH, Terrain
from uav_mission_planner.model.units import FOOT

_AGREES_WITHIN, _IS_WRONG_BEYOND = 20.0, 60.0  # m; a model is good to 10, and a fix to about 10
_RETURN_CLEARS_BY = 10.0  # m
_MOST_TARGETS = 200  # that a return is tried from


def height_checks(uav: Aircraft) -> tuple[Check, ...]:
    """Its own height on the pad against the model's, which shows a wrong datum, unit or tile."""
    mission, name = uav.travel.mission, "height against the elevation model"
    if not (mission.elevation_model and mission.origin) or uav.on_sortie:
        return ()
    ground = mission.origin.alt + mission.elevation_model.ground(uav.place.xy)
    if math.isnan(off := uav.telemetry.altitude_amsl - ground):
        return (Check(name, CheckResult.UNKNOWN, "is not known yet"),)
    if not mission.elevation_model.is_above_sea_level and abs(off) <= 2 * _IS_WRONG_BEYOND:
        detail = "cannot be told, as the model is above the ellipsoid and no geoid is installed"
        return (Check(name, CheckResult.UNKNOWN, detail),)
    if abs(off) <= _AGREES_WITHIN:
        return (Check(name, CheckResult.PASSED, f"agrees within {_AGREES_WITHIN:g} m"),)
    # Rounded, so that a wandering fix does not have it told again and again.
    detail = f"is about {abs(round(off, -1)):.0f} m {'higher' if off > 0 else 'lower'}"
    if abs(uav.telemetry.altitude_amsl - ground * FOOT) <= _AGREES_WITHIN:
        return (
            Check(
                name,
                CheckResult.BLOCKING,
                f"{detail}, as if the model were in feet; give `unit: ft`",
            ),
        )
    if abs(off) <= _IS_WRONG_BEYOND:
        return (
            Check(name, CheckResult.FAILED, f"{detail}; check the terrain's `datum`, and the fix"),
        )
    remedy = "the model is of another place, or has the wrong `datum` or `unit`"
    return (Check(name, CheckResult.BLOCKING, f"{detail}; {remedy}"),)


def return_over_terrain(uav: Aircraft, limit: Limit | None) -> Check:
    """An autopilot returns in a straight line, at its own height or the return height if higher."""
    name, travel = "failsafe's return over the ground", uav.travel
    if limit is None:
        return Check(name, CheckResult.UNKNOWN, "is not known, as its return height is not")
    terrain = travel.mission.terrain
    assert terrain is not None
    pads = [
        travel.pad(each).xy for each in travel.mission.station_by_id if travel.can_land_at(each)
    ]
    home = travel.pad(uav.home_station or travel.mission.stations[0].id).xy
    tops = []
    for target, place in _places_of_work(travel, home).items():
        # It makes for the nearest rally point, and we put one over each pad.
        top = _highest_between(
            terrain, place.xy, min([home, *pads], key=lambda xy: math.dist(xy, place.xy))
        )
        if top + _RETURN_CLEARS_BY > max(place.alt, uav.home_alt + limit.value):
            tops.append((top, target))
    if not tops:
        return Check(name, CheckResult.PASSED, "clears it from every target")
    top, target = max(tops)
    remedy = "have the failsafes land or go on with the mission"
    if math.isinf(top):
        return Check(
            name,
            CheckResult.FAILED,
            f"would cross unknown ground from {target} ({limit}); {remedy}",
        )
    needed = math.ceil((top + _RETURN_CLEARS_BY - uav.home_alt) / 10) * 10
    detail = f"would hit a hill from {target} ({limit}); {remedy}, or {limit.remedy(needed)}"
    detail += ", which takes a return through the other layers, and maybe over max_height"
    return Check(name, CheckResult.FAILED, detail)


def highest_over_terrain(uav: Aircraft) -> float:
    """Above the origin, on the straight ways between its home and its work."""
    travel = uav.travel
    terrain = travel.mission.terrain
    assert terrain is not None
    home = travel.above_pad(uav.home_station or travel.mission.stations[0].id)
    places = _places_of_work(travel, home.xy).values()
    ridges = (_highest_between(terrain, home.xy, place.xy) + travel.layer for place in places)
    return max([home.alt, *(place.alt for place in places), *filter(math.isfinite, ridges)])


def _places_of_work(travel: Travel, home: XY) -> dict[str, Point]:
    targets, reach = travel.mission.targets, travel.type.speed * travel.type.endurance / 2
    tried = targets[:: max(1, math.ceil(len(targets) / _MOST_TARGETS))]
    near = (each for each in tried if math.dist(each.xy, home) <= reach)
    return {each.id: travel.on_layer(each.xy) for each in near if travel.can_fly_at(each.xy)}


@lru_cache(maxsize=4096)
def _highest_between(terrain: Terrain, start: XY, end: XY) -> float:
    """Infinite if some of the ground is unknown."""
    if not (terrain.covers(start) and terrain.covers(end)):
        return math.inf
    places = np.linspace(start, end, 2 + int(math.dist(start, end) / terrain.cell))
    column, row = np.rint((places - (terrain.west, terrain.south)) / terrain.cell).astype(int).T
    top = int(terrain.high[row, column].max())
    return math.inf if top == UNKNOWN_HIGH else UNIT * top
