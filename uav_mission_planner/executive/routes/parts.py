"""Cuts a sortie that is too long for an autopilot's memory into parts.

A part ends with a way home, like every upload. A new plan goes on from it before that begins.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from uav_mission_planner.executive.routes.homing import Homing
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.fleet import WaypointAction

_ONCE_A_SORTIE = 2  # items, to aim the gimbal
_BESIDE_THE_PLACE = {
    WaypointAction.FLY: 1,  # a speed
    WaypointAction.TAKE_OFF: 1,
    WaypointAction.LAND: 3,  # a stop, a new home, and a place under that
    WaypointAction.PICTURE: 1,
    WaypointAction.WATCH: 6,  # the aim and two cameras, on and off
}
_HOLD_AN_ITEM, _MOST_HOLD_ITEMS = 25.0, 12  # s, and how many


def most_items(legs: Sequence[Leg], *, over_terrain: bool = False) -> int:
    """That a bridge makes of them, for either autopilot."""
    return _ONCE_A_SORTIE + sum(_items_of(leg, over_terrain) for leg in legs)


def first_part(
    legs: Sequence[Leg], room: float, homing: Homing, *, over_terrain: bool
) -> list[Leg]:
    """All of `legs` if they fit in `room` items, or if nothing can be left out."""
    whole = [replace(leg, ends_a_part=False) if leg.ends_a_part else leg for leg in legs]
    if most_items(whole, over_terrain=over_terrain) <= room:
        return whole
    used = list(accumulate((_items_of(leg, over_terrain) for leg in whole), initial=_ONCE_A_SORTIE))
    stops = [count for count, leg in enumerate(whole, 1) if leg.sight][:-1]
    for count in reversed([count for count in stops if used[count] < room]):
        *part, landing = homing.after(whole[:count])
        if most_items([*part, landing], over_terrain=over_terrain) <= room:
            return [*part, replace(landing, ends_a_part=True)]
    return whole


def flies_a_part(uav: Aircraft) -> bool:
    return bool(uav.legs) and uav.legs[-1].ends_a_part


def work_ends_at(uav: Aircraft) -> float:
    """When it will have done the last stop that is on board."""
    times = zip(uav.legs, uav.forecast(uav.legs), strict=True)
    return max((end for leg, (_, end) in times if leg.sight), default=uav.measured_at)


def _items_of(leg: Leg, over_terrain: bool) -> int:
    places = min(_MOST_HOLD_ITEMS, max(1, math.ceil(leg.hold / _HOLD_AN_ITEM)))
    # On a slope PX4 may get a place to brake by, for which a leg without a speed has room already.
    brakes = over_terrain and (leg.action != WaypointAction.FLY or leg.speed > 0)
    return places + brakes + _BESIDE_THE_PLACE[leg.action]
