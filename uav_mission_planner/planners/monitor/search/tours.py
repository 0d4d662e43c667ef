"""One closed tour of the points, from which first schedules are cut."""

import numpy as np

from uav_mission_planner.airspace.visibility import Floats
from uav_mission_planner.planners.monitor.search.problem import Problem, nearest
from uav_mission_planner.planners.monitor.search.tour_kernel import shorten
from uav_mission_planner.planners.monitor.tables import Ints

_NEIGHBOURS = 8
_FEWEST_TO_KICK = 6
_LIFT = 3.0  # usual distances between neighbours, for a priority e times as high


class Tour:
    def __init__(self, problem: Problem, seed: int) -> None:
        hops = problem.legs.hops
        self._points = np.flatnonzero(problem.legs.can_picture.any(axis=0))
        ground = np.column_stack([hops.x, hops.y])[self._points]
        following = problem.near[self._points, 0]
        spacing = np.hypot(*(ground.T - [hops.x[following], hops.y[following]])).mean()
        # Priority as a height, so that the tour stays among points that are due at the same rate.
        height = _LIFT * spacing * np.log(np.maximum(problem.weight[self._points], 1e-3)) / 2
        self._places = np.column_stack([ground, height])
        self._near = nearest(self._places, _NEIGHBOURS)
        self._order = _along_hilbert_curve(ground)
        self._seed, self._is_new = seed, True
        self.shorten(0)

    @property
    def points(self) -> Ints:
        return self._points[self._order]

    @property
    def lengths(self) -> Floats:
        """Of the straight line from each of `points` to the next."""
        ground = self._places[self._order, :2]
        return np.hypot(*(np.roll(ground, -1, axis=0) - ground).T)

    def shorten(self, kicks: int) -> None:
        if len(self._order) >= _FEWEST_TO_KICK:
            shorten(self._places, self._near, self._order, self._is_new, kicks, self._seed)
            self._seed, self._is_new = self._seed + 1, False


def _along_hilbert_curve(places: Floats) -> Ints:
    side = 1 << 12
    scaled = (places - places.min(axis=0)) * (side - 1) / (np.ptp(places, axis=0).max() or 1.0)
    x, y = scaled.astype(np.int64).T
    along = np.zeros(len(places), dtype=np.int64)
    while side := side // 2:
        east, north = (x & side) > 0, (y & side) > 0
        along = 4 * along + ((3 * east) ^ north)
        x, y = (np.where(east & ~north, ~each, each) for each in (x, y))
        x, y = np.where(north, x, y), np.where(north, y, x)
    return np.argsort(along, kind="stable")
