"""The legs between any two of many places, for kernels.

Only which corner each way ends with is stored, 2 bytes a pair, and nothing at all under an open
sky. `matrix_kernel` works out the rest as it is asked.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Counts, Floats
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.airspace.visibility import Views
from uav_mission_planner.vehicle.performance import Kinematics

OPEN_SKY, OVER_TERRAIN = -1, -2
NO_ZONES = Airspace((), None, 0.0)
_VEHICLE_CLASS = np.dtype([*((name, np.float64) for name in Kinematics._fields), ("sky", np.int64)])


class TravelMatrix(NamedTuple):
    """Indices: m a vehicle class (one kinematics in one airspace); p, q places; c, d corners."""

    x: Floats  # [p]
    y: Floats  # [p]
    classes: NDArray[Any]  # [m]; a `Kinematics`, and its `sky`, OPEN_SKY or OVER_TERRAIN
    corners: Floats  # [sky, c], x and y
    last: Counts  # [sky, p, q]
    first: Counts  # [sky, p, c]; the first corner on the way that ends with c
    between: Floats  # [m, c, d]; length, the wind's delay and the number of corners
    times: Floats  # [m, p, q], over terrain, where no formula gives them


def bytes_for_matrix(airspaces: Sequence[Airspace], places: int) -> int:
    return sum(not each.is_open_sky for each in airspaces) * places**2 * 2


def matrix_among(
    places: Floats,
    classes: Sequence[tuple[Airspace, Kinematics]],
    views: Mapping[Airspace, Views],
    threads: int = 1,
) -> TravelMatrix:
    """`views` are those of the places, made with `only_free`."""
    skies = [each for each in views if not each.is_open_sky]
    count = max((len(each.graph.corners) for each in skies), default=0)
    matrix = TravelMatrix(
        places[:, 0].copy(),
        places[:, 1].copy(),
        np.array(
            [
                (*kinematics, skies.index(sky) if sky in skies else OPEN_SKY)
                for sky, kinematics in classes
            ],
            dtype=_VEHICLE_CLASS,
        ),
        np.zeros((len(skies), count, 2)),
        np.empty((len(skies), len(places), len(places)), dtype=np.int16),
        np.zeros((len(skies), len(places), count), dtype=np.int16),
        np.zeros((len(classes), count, count, 3)),
        np.zeros((0, 0, 0)),
    )

    def fill(index: int, sky: Airspace) -> None:
        own = len(sky.graph.corners)
        matrix.corners[index, :own] = sky.graph.corners
        matrix.last[index] = sky.graph.last_corners(views[sky], views[sky])
        matrix.first[index, :, :own] = views[sky].first

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(fill, range(len(skies)), skies))
    for index, (sky, kinematics) in enumerate(classes):
        own = len(sky.graph.corners)
        matrix.between[index, :own, :own] = sky.graph.between_corners(kinematics)
    return matrix


def bytes_over_terrain(vehicles: int, places: int) -> int:
    """With the copies that are kept for the next plan."""
    return 2 * 8 * vehicles * places**2


def matrix_over_terrain(
    places: Floats,
    travels: Sequence[Travel],
    rows: Sequence[Floats],
    stops: Sequence[bool],
    threads: int,
) -> TravelMatrix:
    """Each vehicle is a class of its own, and has its `rows` of the places."""
    classes = [(NO_ZONES, t.kinematics(stops=s)) for t, s in zip(travels, stops, strict=True)]
    matrix = matrix_among(places, classes, {})
    matrix.classes["sky"] = OVER_TERRAIN
    times = np.empty((len(travels), len(places), len(places)))

    def fill(v: int) -> None:
        times[v] = travels[v].times_over_terrain(rows[v], rows[v], stops=stops[v])

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(fill, range(len(travels))))
    return matrix._replace(times=times)
