"""One vehicle's log, second by second, whichever program wrote it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]

_HOLDS_FOR = 5.0  # s
_STATES = ("armed", "airborne")  # logged when they change, or seldom
_PLAUSIBLE = {
    "height": (-1e4, 1e4),
    "east": (-150, 150),
    "north": (-150, 150),
    "up": (-50, 50),
    "gauge": (0, 1),
    "voltage": (1, 1000),
    "current": (0, 2000),
    "consumed": (0, 1000),
}
_OFF_THE_GROUND = 1.0  # m
_SHORTEST_FLIGHT = 20.0  # s


@dataclass(frozen=True)
class Record:
    """Each array has a value for each second in which anything was logged; NaN if it is unknown."""

    name: str
    time: Values
    armed: Values
    airborne: Values
    height: Values
    east: Values
    north: Values
    up: Values
    """These three are speeds."""
    lean_east: Values
    lean_north: Values
    gauge: Values
    voltage: Values
    current: Values
    consumed: Values

    def __getitem__(self, rows: slice) -> "Record":
        arrays: dict[str, Any] = {f.name: getattr(self, f.name)[rows] for f in fields(self)[1:]}
        return replace(self, **arrays)

    @property
    def steps(self) -> Values:
        """The seconds since the row before."""
        return np.diff(self.time, prepend=self.time[:1] - 1)

    def flights(self) -> Iterator[slice]:
        edges = np.flatnonzero(np.diff(self.airborne > 0, prepend=False, append=False)).tolist()
        for start, stop in zip(edges[::2], edges[1::2], strict=True):
            if self.time[stop - 1] - self.time[start] >= _SHORTEST_FLIGHT:
                yield slice(start, stop)


class RecordBuilder:
    """Takes values as a log has them, at any rates."""

    def __init__(self) -> None:
        self._rows: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)

    def add(self, time: float, **values: float) -> None:
        for name, value in values.items():
            low, high = _PLAUSIBLE.get(name, (-100, 100))
            if low <= value <= high and math.isfinite(time):
                self._rows[name].append((time, value))

    def built(self, name: str) -> Record | None:
        """None if it has been given nothing."""
        series = {channel: np.array(rows, float) for channel, rows in self._rows.items()}
        if not series:
            return None
        seconds = np.unique(np.concatenate([np.floor(rows[:, 0]) for rows in series.values()]))
        arrays = {
            each.name: _by_second(series[each.name], seconds, is_state=each.name in _STATES)
            if each.name in series
            else np.full(len(seconds), np.nan)
            for each in fields(Record)[2:]
        }
        if "up" not in series and len(seconds) > 1:
            arrays["up"] = np.gradient(arrays["height"], seconds)
        arrays["airborne"] = _airborne(arrays)
        return Record(name, seconds - seconds[0], **arrays)


def _by_second(rows: Values, seconds: Values, *, is_state: bool) -> Values:
    """The mean in each second, held through short gaps."""
    index = np.searchsorted(seconds, np.floor(rows[:, 0]))
    counts = np.bincount(index, minlength=len(seconds))
    means = np.bincount(index, rows[:, 1], len(seconds)) / np.maximum(counts, 1)
    if is_state:
        means[index] = rows[:, 1]
    latest = np.maximum.accumulate(np.where(counts > 0, np.arange(len(seconds)), -1))
    holds = (latest >= 0) & (is_state | (seconds - seconds[latest] <= _HOLDS_FOR))
    return np.where(holds, means[latest], np.nan)


def _airborne(arrays: dict[str, Values]) -> Values:
    """By the autopilot's word; or else from the first to the last height of each armed spell."""
    is_armed = arrays["armed"] != 0
    airborne = is_armed & (arrays["airborne"] > 0)
    if np.isnan(arrays["airborne"]).all():
        edges = np.flatnonzero(np.diff(is_armed, prepend=False, append=False))
        for start, stop in zip(edges[::2], edges[1::2], strict=True):
            aloft = np.flatnonzero(np.abs(arrays["height"][start:stop]) > _OFF_THE_GROUND)
            if len(aloft):
                airborne[start + aloft[0] : start + aloft[-1] + 1] = True
    return np.asarray(airborne, float)
