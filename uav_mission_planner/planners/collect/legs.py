"""Builds the `Legs` of a fleet among the places of a mission."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.matrix import NO_ZONES, matrix_among, matrix_over_terrain
from uav_mission_planner.planners.collect.leg_kernel import VERTICAL, Legs, add_heights, leg_times
from uav_mission_planner.planners.sortie_vehicle import SortieVehicle

_MOST_PAIRS_WITH_DETOURS = 20e6  # in all airspaces; each that is asked for has to be found
_PLACES_AT_ONCE = 4000  # what each sees of every corner is held meanwhile
_MOST_PLACES_OVER_TERRAIN = 2000  # a few seconds' work


def build_legs(uavs: Sequence[SortieVehicle], places: Floats) -> tuple[Legs, bool]:
    """Also whether the legs between two places count their detours.

    `places` has x, y and alt. The legs from the start and to the end always count them.
    """
    ground, alt = np.ascontiguousarray(places[:, :2]), places[:, 2].copy()
    if uavs and uavs[0].travel.mission.terrain:
        return _over_terrain(uavs, ground, alt)
    skies = list(dict.fromkeys(each.travel.airspace for each in uavs))
    zoned = [sky for sky in skies if not sky.is_open_sky]
    is_exact = len(zoned) * len(places) ** 2 <= _MOST_PAIRS_WITH_DETOURS
    surveys = {s: s.graph.survey(s.views(ground, only_free=True)) for s in zoned if is_exact}
    own = [
        (each.travel.airspace if is_exact else NO_ZONES, each.travel.kinematics(stops=True))
        for each in uavs
    ]
    classes = list(dict.fromkeys(own))
    vertical = np.array(
        [
            (f.travel.layer, 1 / f.travel.type.climb_rate, 1 / f.travel.type.sink_rate, f.in_layers)
            for f in uavs
        ],
        dtype=VERTICAL,
    )
    out, back = (np.empty((len(uavs), len(places))) for _ in range(2))
    first_alike: dict[object, int] = {}
    for v, uav in enumerate(uavs):
        travel = uav.travel
        key = (travel.type, travel.airspace, travel.layer, uav.start, uav.state.station)
        if (twin := first_alike.setdefault((key, travel.required_end), v)) != v:
            out[v], back[v] = out[twin], back[twin]
            continue
        for first in range(0, len(places), _PLACES_AT_ONCE):
            part = slice(first, first + _PLACES_AT_ONCE)
            out[v, part], back[v, part] = _ends(uav, vertical, v, ground[part], alt[part])
    vehicle_class = np.array([classes.index(each) for each in own], dtype=np.int64)
    matrix = matrix_among(ground, classes, surveys)
    return Legs(matrix, vehicle_class, vertical, alt, out, back, _direct(uavs)), is_exact


def _direct(uavs: Sequence[SortieVehicle]) -> Floats:
    times = [0.0 if f.may_stay else f.takeoff_time + f.way_home(f.start)[0] for f in uavs]
    return np.array(times, dtype=float)


def _over_terrain(uavs: Sequence[SortieVehicle], ground: Floats, alt: Floats) -> tuple[Legs, bool]:
    travels = [each.travel for each in uavs]
    rows, is_exact = (
        [t.rows_for(ground, alt) for t in travels],
        len(ground) <= _MOST_PLACES_OVER_TERRAIN,
    )
    if is_exact:
        matrix = matrix_over_terrain(ground, travels, rows, [True] * len(uavs), 1)
    else:
        matrix = matrix_among(ground, [(NO_ZONES, t.kinematics(stops=True)) for t in travels], {})
    out, back = np.empty((len(uavs), len(ground))), np.full((len(uavs), len(ground)), np.inf)
    for v, (uav, travel) in enumerate(zip(uavs, travels, strict=True)):
        out[v] = travel.times_over_terrain(np.array([uav.start]), rows[v])[0] + uav.takeoff_time
        for station in travel.final_stations():
            times = travel.times_over_terrain(rows[v], np.array([uav.over(station)]))[:, 0]
            back[v] = np.minimum(back[v], times + travel.landing_time(station))
    # The times have the changes of height in them, so the kernel is to add none.
    vertical, classes = np.zeros(len(uavs), dtype=VERTICAL), np.arange(len(uavs), dtype=np.int64)
    return Legs(matrix, classes, vertical, alt, out, back, _direct(uavs)), is_exact


def _ends(
    uav: SortieVehicle, vertical: NDArray[Any], v: int, ground: Floats, alt: Floats
) -> tuple[Floats, Floats]:
    travel = uav.travel
    sky, kinematics = travel.airspace, travel.kinematics(stops=True)
    views, start = sky.views(ground, only_free=True), uav.start
    out = sky.graph.table(sky.views([start.xy]), views, kinematics).time.ravel()
    add_heights(vertical, v, out, np.full(len(alt), float(start.alt)), alt)
    back = np.full(len(alt), np.inf)
    for station in travel.final_stations():
        end = uav.over(station)
        times = sky.graph.table(views, sky.views([end.xy]), kinematics).time.ravel()
        add_heights(vertical, v, times, alt, np.full(len(alt), float(end.alt)))
        back = np.minimum(back, times + travel.landing_time(station))
    return out + uav.takeoff_time, back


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
