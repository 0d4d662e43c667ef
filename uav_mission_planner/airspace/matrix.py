"""The legs between any two of many places, for kernels.

A search asks for few of the pairs, so over flat ground none is stored. `matrix_kernel` works out
each leg as it is asked, from what its two places see, and remembers the latest ways round zones.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import SIGHT, SITE, Floats
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.travel import Travel
from uav_mission_planner.airspace.visibility import Survey
from uav_mission_planner.vehicle.performance import Kinematics

OPEN_SKY, OVER_TERRAIN = -1, -2
_MOST_WAYS_REMEMBERED = 1 << 19  # 4 MB
NO_ZONES = Airspace((), None, 0.0)
_VEHICLE_CLASS = np.dtype([*((name, np.float64) for name in Kinematics._fields), ("sky", np.int64)])


class TravelMatrix(NamedTuple):
    """Indices: m a vehicle class (one kinematics in one airspace); p, q places; c, d corners."""

    x: Floats  # [p]
    y: Floats  # [p]
    classes: NDArray[Any]  # [m]; a `Kinematics`, and its `sky`, OPEN_SKY or OVER_TERRAIN
    sites: NDArray[Any]  # [sky, p]; SITE
    sights: NDArray[Any]  # SIGHT
    walls: Floats  # [sky, w]; these two as `visibility_kernel` has them
    boxes: Floats  # [sky, b]
    corners: Floats  # [sky, c], x and y
    between: Floats  # [m, c, d]; length, the wind's delay, the number of corners, and the cost
    ways: NDArray[np.int64]  # the only array that changes; see `matrix_kernel`
    times: Floats  # [m, p, q], over terrain, where no formula gives them


def matrix_among(
    places: Floats,
    classes: Sequence[tuple[Airspace, Kinematics]],
    surveys: Mapping[Airspace, Survey],
) -> TravelMatrix:
    """`surveys` are those of the places, from views that were made with `only_free`."""
    skies = [each for each in surveys if not each.is_open_sky]
    corners = _stacked([sky.graph.corners for sky in skies], 2)
    sites, before = np.empty((len(skies), len(places)), SITE), 0
    for own, sky in zip(sites, skies, strict=True):
        own[:] = surveys[sky].sites
        own["first"] += before
        own["end"] += before
        before += len(surveys[sky].sights)
    between = np.zeros((len(classes), corners.shape[1], corners.shape[1], 4))
    for sums, (sky, kinematics) in zip(between, classes, strict=True):
        count = len(sky.graph.corners)
        sums[:count, :count, :3] = sky.graph.between_corners(kinematics)
        sums[:count, :count, 3] = sky.graph.arrays[3]
    pairs = min(len(skies) * len(places) ** 2, max(_MOST_WAYS_REMEMBERED - 1, len(places)))
    return TravelMatrix(
        places[:, 0].copy(),
        places[:, 1].copy(),
        np.array(
            [
                (*kinematics, skies.index(sky) if sky in skies else OPEN_SKY)
                for sky, kinematics in classes
            ],
            dtype=_VEHICLE_CLASS,
        ),
        sites,
        np.concatenate([np.empty(0, SIGHT), *(surveys[sky].sights for sky in skies)]),
        _stacked([sky.graph.arrays[0] for sky in skies], 4),
        _stacked([sky.graph.arrays[1] for sky in skies], 6),
        corners,
        between,
        np.zeros(1 << pairs.bit_length(), dtype=np.int64),
        np.zeros((0, 0, 0)),
    )


def _stacked(tables: Sequence[Floats], columns: int) -> Floats:
    """Filled up with zeros, which as a box hold no wall."""
    stack = np.zeros((len(tables), max(map(len, tables), default=0), columns))
    for own, table in zip(stack, tables, strict=True):
        own[: len(table)] = table
    return stack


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
