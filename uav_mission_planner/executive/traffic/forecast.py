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
_STRAYS, _STRAYS_IF_UNSTEADY, _STRAYS_FOR = 0.3, 0.85, 70.0  # shares of its speed, and s
_UNLIKELY = 0.05  # the weight of a course that it could take, against the one that it is on
_UNSTEADY_HOLDS_FOR = (
    25.0  # s, in which the weight of the course of one that manoeuvres falls to 1/e
)
_SINKS = 1.0  # m/s, on top of its own rate


class Paths(NamedTuple):
    """A row for each path, and a column for each of a forecast's times."""

    places: Places
    heights: Floats
    """Above the origin; NaN while it is on the ground."""


class _Course(NamedTuple):
    """At each time, an aircraft is within `spread` of the line from `start` along `stretch`."""

    start: Places
    stretch: Places
    spread: Floats
    weight: Floats


class Forecast:
    """Each aircraft is likely to go straight on, or on in its turn, and could turn otherwise."""

    def __init__(
        self, tracks: Sequence[Track], now: float, horizon: float, rules: TrafficRules, datum: float
    ) -> None:
        """`datum` is the origin's altitude above the sea, or NaN."""
        self.rules, self.times = rules, np.arange(0.0, horizon, STEP)
        ahead = {track: self.times + now - track.measured_at for track in tracks}
        turning = [track for track in tracks if abs(track.turn_rate) > _TURNING]
        courses = [
            *(_onward(track, ahead[track], 0.0) for track in tracks),
            *(_onward(track, ahead[track], track.turn_rate) for track in turning),
            *(_any_way(track, ahead[track]) for track in tracks),
        ]
        self.tracks = [*tracks, *turning, *tracks]
        """One for each course."""
        self.is_likely = np.arange(len(courses)) < len(tracks) + len(turning)
        columns = map(np.array, zip(*courses, strict=True))
        self._start, self._stretch, self.spread, self.weight = columns
        self._inverse = self._stretch.conj() / np.maximum(np.abs(self._stretch) ** 2, 1e-9)
        lowest = [
            track.lowest(rules.altitude_error) - (_SINKS + max(0, -track.climb_rate)) * ahead[track]
            for track in self.tracks
        ]
        self._clear_below = np.nan_to_num(np.array(lowest) - datum - rules.vertical, nan=-np.inf)

    def gaps(self, paths: Paths) -> Floats:
        """Over the ground, by path, course and time. Infinite on the ground, and well below it."""
        offsets = paths.places[:, None] - self._start
        along = np.clip((offsets * self._inverse).real, 0.0, 1.0)
        gaps = np.abs(offsets - along * self._stretch) - self.spread
        return np.where(paths.heights[:, None] > self._clear_below, gaps, np.inf)

    def path(self, rows: Iterable[tuple[float, Point]], down_at: float = np.inf) -> Paths:
        """Straight between places, each with its seconds from now, and then staying at the last."""
        times, points = zip(*rows, strict=True)
        x, y, heights = (np.interp(self.times, times, each) for each in zip(*points, strict=True))
        return Paths((x + 1j * y)[None], np.where(self.times < down_at, heights, np.nan)[None])


def _onward(track: Track, ahead: Floats, turn_rate: float) -> _Course:
    """`ahead` are the seconds since its place was measured."""
    velocity = track.velocity or 0j
    way = velocity * _distance_in_a_turn(ahead, turn_rate)
    # One that is no longer heard may have stopped, or landed, where it last was.
    least = _SLOWEST if ahead[0] < STALE_AFTER else 0.0
    rate = _ANY_SPEED if track.velocity is None else _DRIFTS + _VEERS * abs(velocity)
    spread = rate * np.minimum(ahead, _SPREADS_FOR)
    weight = np.exp(-ahead / _UNSTEADY_HOLDS_FOR) if track.manoeuvres else np.ones_like(ahead)
    return _Course(track.place + least * way, (_FASTEST - least) * way, spread, weight)


def _any_way(track: Track, ahead: Floats) -> _Course:
    """A disc whose front goes at its speed. It grows for as long as a landing may take."""
    velocity, share = track.velocity or 0j, _STRAYS_IF_UNSTEADY if track.manoeuvres else _STRAYS
    astray = share * np.minimum(ahead, _STRAYS_FOR)
    centre = np.asarray(track.place + velocity * (ahead - astray), complex)
    weight = np.full_like(ahead, _UNLIKELY)
    return _Course(centre, np.zeros_like(centre), abs(velocity) * astray, weight)


def _distance_in_a_turn(times: Floats, rate: float) -> Places:
    """At 1 m/s, with the present course as the real axis."""
    if not rate:
        return times.astype(complex)
    turning = np.minimum(times, _TURNS_FOR)
    heading = np.exp(1j * rate * turning)
    return np.asarray((heading - 1) / (1j * rate) + heading * (times - turning))
