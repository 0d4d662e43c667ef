"""Where other aircraft may be in the next minutes, and how near a path comes to them."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.executive.traffic.tracks import STALE_AFTER, Track
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.traffic import TrafficRules

Places = NDArray[np.complexfloating[Any, Any]]

STEP = 2.0  # s
_SLOWEST, _FASTEST = 0.7, 1.1  # of its present speed
_VEERS, _DRIFTS, _SPREADS_FOR = 0.08, 1.0, 50.0  # a share of its speed, m/s and s
_ANY_SPEED = 50.0  # m/s in any direction, while its velocity is unknown
_TURNING, _TURNS_FOR = 0.01, 15.0  # radians a second, and s
_SINKS = 1.0  # m/s, on top of its own rate


class Paths(NamedTuple):
    """A row for each path, and a column for each of a forecast's times."""

    places: Places
    heights: Floats
    """Above the origin; NaN while it is on the ground."""


class Forecast:
    """At each time, an aircraft is near a stretch of its course: straight on, or in its turn."""

    def __init__(
        self, tracks: Sequence[Track], now: float, horizon: float, rules: TrafficRules, datum: float
    ) -> None:
        """`datum` is the origin's altitude above the sea, or NaN."""
        self.rules, self.times = rules, np.arange(0.0, horizon, STEP)
        turning = (track for track in tracks if abs(track.turn_rate) > _TURNING)
        courses = [*((track, 0.0) for track in tracks), *((t, t.turn_rate) for t in turning)]
        self.tracks = [track for track, _ in courses]
        """One for each course."""
        shape = (len(courses), len(self.times))
        self._start, self._stretch = np.empty(shape, complex), np.empty(shape, complex)
        self._spread, self._clear_below = np.empty(shape), np.empty(shape)
        for row, (track, turn_rate) in enumerate(courses):
            age, velocity = now - track.measured_at, track.velocity or 0j
            ahead = self.times + age
            way = velocity * _distance_in_a_turn(ahead, turn_rate)
            # One that is no longer heard may have stopped, or landed, where it last was.
            least = _SLOWEST if age < STALE_AFTER else 0.0
            self._start[row] = track.place + least * way
            self._stretch[row] = (_FASTEST - least) * way
            rate = _ANY_SPEED if track.velocity is None else _DRIFTS + _VEERS * abs(velocity)
            self._spread[row] = rate * np.minimum(ahead, _SPREADS_FOR)
            sinks = (_SINKS + max(0.0, -track.climb_rate)) * ahead
            self._clear_below[row] = track.lowest(rules.altitude_error) - datum - sinks
        self._clear_below = np.nan_to_num(self._clear_below - rules.vertical, nan=-np.inf)
        self._inverse = self._stretch.conj() / np.maximum(np.abs(self._stretch) ** 2, 1e-9)

    def gaps(self, paths: Paths) -> Floats:
        """Over the ground, by path, course and time. Infinite on the ground, and well below it."""
        offsets = paths.places[:, None] - self._start
        along = np.clip((offsets * self._inverse).real, 0.0, 1.0)
        gaps = np.abs(offsets - along * self._stretch) - self._spread
        return np.where(paths.heights[:, None] > self._clear_below, gaps, np.inf)

    def path(self, rows: Iterable[tuple[float, Point]], down_at: float = np.inf) -> Paths:
        """Straight between places, each with its seconds from now, and then staying at the last."""
        times, points = zip(*rows, strict=True)
        x, y, heights = (np.interp(self.times, times, each) for each in zip(*points, strict=True))
        return Paths((x + 1j * y)[None], np.where(self.times < down_at, heights, np.nan)[None])


def _distance_in_a_turn(times: Floats, rate: float) -> Places:
    """At 1 m/s, with the present course as the real axis."""
    if not rate:
        return times.astype(complex)
    turning = np.minimum(times, _TURNS_FOR)
    heading = np.exp(1j * rate * turning)
    return np.asarray((heading - 1) / (1j * rate) + heading * (times - turning))
