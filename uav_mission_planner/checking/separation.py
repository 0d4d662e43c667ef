"""Do two vehicles ever come too close? Exact, for flights made of straight pieces."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_mission_planner.checking.verdict import TOLERANCE, Violation
from uav_mission_planner.model.mission import Safety

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

Piece = tuple[float, float, float, float, float, float, float, float, bool]
"""Start and end time, the two places, and whether it may begin over another vehicle's pad.

It is flown at a steady speed. A vehicle's pieces are in order of time, and none takes no time.
"""


class Loss(NamedTuple):
    first: str
    second: str
    time: float
    horizontal: float
    vertical: float


def check_separation(safety: Safety, tracks: Mapping[str, Sequence[Piece]]) -> Iterator[Violation]:
    for loss in first_losses(safety, tracks):
        yield Violation(
            "separation",
            f"{loss.first} and {loss.second} are {loss.horizontal:.1f} m apart, and "
            f"{loss.vertical:.1f} m in height, at {loss.time:.1f} s; they must keep "
            f"{safety.horizontal_separation:g} m, or {safety.vertical_separation:g} m in height",
        )


def first_losses(safety: Safety, tracks: Mapping[str, Sequence[Piece]]) -> list[Loss]:
    """The earliest for each pair of vehicles."""
    names = [name for name, track in tracks.items() if track]
    if len(names) < 2:
        return []
    counts = [len(tracks[name]) for name in names]
    numbers = chain.from_iterable(piece for name in names for piece in tracks[name])
    pieces = np.fromiter(numbers, float).reshape(sum(counts), -1)
    owner = np.repeat(np.arange(len(names)), counts)
    vertical = safety.vertical_separation - TOLERANCE
    a, b = _neighbours(pieces, counts, safety.horizontal_separation, vertical)
    climbs = pieces[:, 4] != pieces[:, 7]
    excused = ((pieces[a, 8] > 0) & climbs[b]) | ((pieces[b, 8] > 0) & climbs[a])
    a, b = a[~excused], b[~excused]
    time, offset, is_level = _closest_approach(pieces[a], pieces[b], vertical)
    apart = np.hypot(offset[:, 0], offset[:, 1])
    lost = np.flatnonzero(is_level & (apart < safety.horizontal_separation - TOLERANCE))
    losses: dict[tuple[str, str], Loss] = {}
    for n in lost[np.argsort(time[lost])]:
        pair = (names[owner[a[n]]], names[owner[b[n]]])
        if pair not in losses:
            losses[pair] = Loss(*pair, float(time[n]), float(apart[n]), abs(float(offset[n, 2])))
    return list(losses.values())


def _neighbours(
    pieces: Floats, counts: Sequence[int], horizontal: float, vertical: float
) -> tuple[Rows, Rows]:
    """Pairs of two vehicles' pieces that overlap in time, and whose boxes come too close."""
    start, end = pieces[:, 0].copy(), pieces[:, 1].copy()
    low = np.minimum(pieces[:, 2:5], pieces[:, 5:8]).T.copy()
    high = (
        np.maximum(pieces[:, 2:5], pieces[:, 5:8]) + np.array([horizontal, horizontal, vertical])
    ).T.copy()
    firsts, seconds = [], []
    for first, last in pairwise(accumulate(counts, initial=0)):
        own = slice(first, last)
        is_near = (low[:, last:] < high[:, own].max(axis=1, keepdims=True)) & (
            high[:, last:] > low[:, own].min(axis=1, keepdims=True)
        )
        theirs = last + np.flatnonzero(is_near.all(axis=0))
        since = end[own].searchsorted(start[theirs], "right")
        many = start[own].searchsorted(end[theirs], "left") - since
        mine = first + (since - many.cumsum() + many).repeat(many) + np.arange(many.sum())
        theirs = theirs.repeat(many)
        for least, most in zip(low[::-1], high[::-1], strict=True):
            overlap = (least[mine] < most[theirs]) & (least[theirs] < most[mine])
            mine, theirs = mine[overlap], theirs[overlap]
        firsts.append(mine)
        seconds.append(theirs)
    return np.concatenate(firsts), np.concatenate(seconds)


def _closest_approach(
    a: Floats, b: Floats, vertical: float
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """When each pair is nearest while within `vertical` in height, and whether it ever is."""
    start, end = np.maximum(a[:, 0], b[:, 0]), np.minimum(a[:, 1], b[:, 1])
    offset = _place_at(a, start) - _place_at(b, start)
    change = _place_at(a, end) - _place_at(b, end) - offset
    height, rise = offset[:, 2], change[:, 2]
    is_steady = np.abs(rise) < 1e-9
    crossings = (np.array([[-vertical], [vertical]]) - height) / np.where(is_steady, 1.0, rise)
    since = np.where(is_steady, 0.0, np.maximum(crossings.min(axis=0), 0.0))
    until = np.where(is_steady, 1.0, np.minimum(crossings.max(axis=0), 1.0))
    is_level = np.where(is_steady, np.abs(height) < vertical, since < until)
    closing = -(offset[:, :2] * change[:, :2]).sum(axis=1)
    share = np.clip(closing / np.maximum((change[:, :2] ** 2).sum(axis=1), 1e-18), since, until)
    return start + share * (end - start), offset + share[:, None] * change, is_level


def _place_at(pieces: Floats, time: Floats) -> Floats:
    share = (time - pieces[:, 0]) / (pieces[:, 1] - pieces[:, 0])
    return pieces[:, 2:5] + share[:, None] * (pieces[:, 5:8] - pieces[:, 2:5])
