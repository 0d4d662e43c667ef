"""Builds the `Legs` of a fleet among the places of a mission."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_mission_planner.airspace.hops import bytes_for_hops, hops_among
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.visibility import Floats
from uav_mission_planner.planners.collect.leg_kernel import VERTICAL, Legs, add_heights, leg_times
from uav_mission_planner.planners.flyer import Flyer

_MOST_BYTES_FOR_DETOURS = 40e6  # about a second's work
_PLACES_AT_ONCE = 4000  # what each sees of every corner is held meanwhile
_OPEN_SKY = Airspace((), None, 0.0)


def build_legs(flyers: Sequence[Flyer], places: Floats) -> tuple[Legs, bool]:
    """Also whether the legs between two places count their detours, which takes a table.

    `places` has x, y and alt. The legs from the start and to the end always count them.
    """
    ground, alt = np.ascontiguousarray(places[:, :2]), places[:, 2].copy()
    skies = list(dict.fromkeys(each.travel.airspace for each in flyers))
    is_exact = bytes_for_hops(skies, len(places)) <= _MOST_BYTES_FOR_DETOURS
    views = {s: s.views(ground, only_free=True) for s in skies if is_exact and not s.is_open_sky}
    own = [
        (each.travel.airspace if is_exact else _OPEN_SKY, each.travel.pace(stops=True))
        for each in flyers
    ]
    manners = list(dict.fromkeys(own))
    vertical = np.array(
        [
            (f.travel.layer, 1 / f.travel.type.climb_rate, 1 / f.travel.type.sink_rate, f.in_layers)
            for f in flyers
        ],
        dtype=VERTICAL,
    )
    out, back = (np.empty((len(flyers), len(places))) for _ in range(2))
    first_alike: dict[object, int] = {}
    for v, flyer in enumerate(flyers):
        travel = flyer.travel
        key = (travel.type, travel.airspace, travel.layer, flyer.start, flyer.state.station)
        if (twin := first_alike.setdefault((key, travel.required_end), v)) != v:
            out[v], back[v] = out[twin], back[twin]
            continue
        for first in range(0, len(places), _PLACES_AT_ONCE):
            part = slice(first, first + _PLACES_AT_ONCE)
            out[v, part], back[v, part] = _ends(flyer, vertical, v, ground[part], alt[part])
    direct = [0.0 if f.may_stay else f.takeoff_time + f.way_home(f.start)[0] for f in flyers]
    manner = np.array([manners.index(each) for each in own], dtype=np.int64)
    hops = hops_among(ground, manners, views)
    return Legs(hops, manner, vertical, alt, out, back, np.array(direct, dtype=float)), is_exact


def _ends(
    flyer: Flyer, vertical: NDArray[Any], v: int, ground: Floats, alt: Floats
) -> tuple[Floats, Floats]:
    travel = flyer.travel
    sky, pace = travel.airspace, travel.pace(stops=True)
    views, start = sky.views(ground, only_free=True), flyer.start
    out = sky.graph.table(sky.views([start.xy]), views, pace).time.ravel()
    add_heights(vertical, v, out, np.full(len(alt), float(start.alt)), alt)
    back = np.full(len(alt), np.inf)
    for station in travel.final_stations():
        end = flyer.over(station)
        times = sky.graph.table(views, sky.views([end.xy]), pace).time.ravel()
        add_heights(vertical, v, times, alt, np.full(len(alt), float(end.alt)))
        back = np.minimum(back, times + travel.landing_time(station))
    return out + flyer.takeoff_time, back


def times_between(legs: Legs, v: int, starts: ArrayLike, ends: ArrayLike) -> Floats:
    """`leg_time` for Python. The two are broadcast against each other."""
    pairs = np.broadcast_arrays(starts, ends)
    flat = (np.array(each, dtype=np.int64).ravel() for each in pairs)
    times: Floats = leg_times(legs, v, *flat).reshape(pairs[0].shape)
    return times


def dense_table(legs: Legs, v: int) -> Floats:
    """[p, q], for small missions. BASE indexes its last row and column."""
    places = np.append(np.arange(len(legs.alt)), -1)
    return times_between(legs, v, places[:, None], places)
