"""Made-up ground, given as a formula, so that tests can sample it apart from the grid."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from hypothesis import strategies as st
from scipy.ndimage import maximum_filter, minimum_filter

from uav_mission_planner.model.mission import Origin, Point
from uav_mission_planner.model.terrain import FINEST_CELL, UNIT, UNKNOWN_HIGH, UNKNOWN_LOW, Terrain


def terrain_of(ground, half=600):
    """`ground` takes arrays of x and y, and gives NaN for a void."""
    count = int(half / FINEST_CELL)
    steps = np.arange(-2 * count, 2 * count + 1) * FINEST_CELL / 2
    fine = ground(*np.meshgrid(steps, steps))
    is_void = maximum_filter(np.isnan(fine), 3)[::2, ::2]
    high, low = (
        each(np.nan_to_num(fine), 3)[::2, ::2] / UNIT for each in (maximum_filter, minimum_filter)
    )
    high = np.where(is_void, UNKNOWN_HIGH, np.ceil(high)).astype(np.int16)
    low = np.where(is_void, UNKNOWN_LOW, np.floor(low)).astype(np.int16)
    return Terrain(float(steps[0]), float(steps[0]), FINEST_CELL, high, low)


def over(ground, mission, half=600):
    terrain = terrain_of(ground, half)
    stations = tuple(
        replace(each, place=Point(*each.place.xy, terrain.ground(each.place.xy)))
        for each in mission.stations
    )
    return replace(mission, terrain=terrain, stations=stations, origin=Origin(46.5, 9.9, 1000))


def hill(east, north, height, width):
    return lambda x, y: height * np.exp(-((x - east) ** 2 + (y - north) ** 2) / width**2)


def ramp(start, end, height):
    """Level to the west of `start`, and to the east of `end`."""
    return lambda x, y: height * np.clip((x - start) / (end - start), 0, 1)


@st.composite
def hills(draw):
    """With slopes of up to about 50 degrees, and level within 70 m of the origin."""
    place, width = st.floats(-450, 450), st.floats(60, 250)
    rows = draw(
        st.lists(st.tuples(place, place, st.floats(-0.9, 1.2), width), min_size=1, max_size=4)
    )
    shapes = [hill(east, north, steepness * width, width) for east, north, steepness, width in rows]

    def ground(x, y):
        return np.clip((np.hypot(x, y) - 70) / 250, 0, 1) * sum(each(x, y) for each in shapes)

    return ground


def paths_of(plan):
    """By vehicle, each sortie's waypoints from the top of its take-off to that of its landing."""
    for vehicle in plan.vehicles:
        path = []
        for step in (step for step in vehicle.steps if step.place):
            path += step.waypoints()
            if step.action == "land":
                yield vehicle.id, path
                path = []


def samples_along(path, every=1.0):
    pieces = (np.linspace(a, b, 2 + int(math.dist(a, b) / every)) for a, b in pairwise(path))
    return np.vstack([path[0], *pieces])


def heights_above(ground, places, within=0.0):
    """Of each place, above the highest ground that far round it."""
    x, y, z = places.T
    turns = np.linspace(0, math.tau, 12)
    return z - np.max(
        [ground(x + within * np.cos(a), y + within * np.sin(a)) for a in turns], axis=0
    )
