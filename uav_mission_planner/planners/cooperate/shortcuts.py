"""Legs so short that no way by other tasks beats them.

A dear climb can be dodged by way of a nearer task at the same height, so a task that cannot be done
alone may yet be done in company. On these legs, fewer tasks are never harder.
"""

import math
from dataclasses import replace

import numpy as np

from uav_mission_planner.planners.cooperate.instance import Floats, FlyerTables


def with_shortcuts(flyer: FlyerTables, dwell: Floats) -> FlyerTables:
    stays = dwell[flyer.task]
    timed = np.isfinite(flyer.leg_time) & (flyer.leg_time > 0)
    rates = (
        flyer.leg_fuel[timed] / flyer.leg_time[timed],
        flyer.stop_fuel[stays > 0] / stays[stays > 0],
    )
    # Every second aloft burns this much, so only the rest of the fuel depends on the way.
    least = min(flyer.loiter_burn, *(float(each.min(initial=math.inf)) for each in rates))
    extra = flyer.leg_fuel - least * np.nan_to_num(flyer.leg_time, posinf=0.0)
    time = _by_way_of_stops(flyer.leg_time.min(axis=2), stays)
    fuel = _by_way_of_stops(extra.min(axis=2), flyer.stop_fuel - least * stays)
    fuel += least * np.nan_to_num(time, posinf=0.0)
    never = np.full_like(time, math.inf)
    return replace(
        flyer,
        leg_time=np.dstack([time, never]),
        leg_fuel=np.dstack([fuel, never]),
        loiter_burn=least,
    )


def _by_way_of_stops(legs: Floats, stops: Floats) -> Floats:
    idle = legs[-1, -1]
    for stop, cost in enumerate(stops):
        np.minimum(legs, legs[:, stop, None] + (cost + legs[stop]), out=legs)
    legs[-1, -1] = idle
    return legs
