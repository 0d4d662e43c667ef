"""The fleet's paths, with a test in constant time of whether a change to one can be flown.

A *stretch* of a path is its least duration, and the earliest and latest start that give it. Those
of every path's heads and tails are kept, so a change only has to join three of them.
"""

from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import inner, inner_inline, whole
from uav_mission_planner.planners.collect.leg_kernel import BASE, Indices, Legs, leg_time

NOTHING = -2
"""In place of a place to put into a path."""
ROUNDING = 1e-7  # s

Stretch = tuple[float, float, float]


class Paths(NamedTuple):
    legs: Legs
    table: Floats  # [v, p, q]; the legs with BASE last, or empty on a large mission
    visits: Floats  # [p, 3]; the stretch of a stop
    limit: Floats  # [v]; on the time in the air
    duration: Floats  # [v]
    length: Indices  # [v]; in stops
    stops: Indices  # [v, n]; BASE, the places, and BASE
    heads: Floats  # [v, n, 3]; the stretch up to and with stops[v, n]
    tails: Floats  # [v, n, 3]; the stretch from stops[v, n] on; the last n holds the landing's


@inner
def _worked_out(legs: Legs, v: int, p: int, q: int) -> float:
    return leg_time(legs, v, p, q)


@inner_inline
def leg(paths: Paths, v: int, p: int, q: int) -> float:
    return paths.table[v, p, q] if len(paths.table) else _worked_out(paths.legs, v, p, q)


@inner_inline
def stretch(row: Floats) -> Stretch:
    return row[0], row[1], row[2]


@inner_inline
def joined(first: Stretch, between: float, second: Stretch) -> Stretch:
    """Infinitely long if the second cannot be reached in time."""
    gap = first[0] + between
    if not gap + second[0] < np.inf or first[1] + gap > second[2] + ROUNDING:
        return np.inf, 0.0, 0.0
    wait = max(second[1] - gap - first[2], 0.0)
    earliest = max(second[1] - gap, first[1]) - wait
    return gap + wait + second[0], earliest, min(second[2] - gap, first[2])


@inner
def time_with(paths: Paths, v: int, before: int, p: int, after: int) -> float:
    """The duration with only `p` between the stops of these numbers; infinite if that is barred."""
    head, tail = stretch(paths.heads[v, before]), stretch(paths.tails[v, after])
    here = paths.stops[v, before]
    if p != NOTHING:
        visit = stretch(paths.visits[p])
        # The windows alone rule most changes out, before any leg is worked out.
        if head[1] + head[0] > visit[2] + ROUNDING or visit[1] + visit[0] > tail[2] + ROUNDING:
            return np.inf
        head, here = joined(head, leg(paths, v, here, p), visit), p
        if head[0] > paths.limit[v] + ROUNDING:
            return np.inf
    duration = joined(head, leg(paths, v, here, paths.stops[v, after]), tail)[0]
    return duration if duration <= paths.limit[v] + ROUNDING else np.inf


@inner
def cheapest_insertion(paths: Paths, v: int, p: int) -> tuple[float, int]:
    """The duration with `p`, and the number of the stop that it follows."""
    least, best = np.inf, whole(0)
    for n in range(paths.length[v] + 1):
        duration = time_with(paths, v, n, p, n + 1)
        if duration < least:
            least, best = duration, n
    return least, best


@inner
def refresh(paths: Paths, v: int) -> None:
    stops, heads, tails, end = paths.stops[v], paths.heads[v], paths.tails[v], paths.length[v] + 1
    stops[end] = BASE
    head, tail = stretch(heads[0]), stretch(tails[-1])
    tails[end, 0], tails[end, 1], tails[end, 2] = tail
    for n in range(1, end):
        m = end - n
        head = joined(head, leg(paths, v, stops[n - 1], stops[n]), stretch(paths.visits[stops[n]]))
        tail = joined(stretch(paths.visits[stops[m]]), leg(paths, v, stops[m], stops[m + 1]), tail)
        heads[n, 0], heads[n, 1], heads[n, 2] = head
        tails[m, 0], tails[m, 1], tails[m, 2] = tail
    home = leg(paths, v, stops[end - 1], whole(BASE))
    paths.duration[v] = joined(head, home, stretch(tails[end]))[0] if end > 1 else home


@inner
def insert(paths: Paths, v: int, before: int, p: int) -> None:
    for n in range(paths.length[v], before, -1):
        paths.stops[v, n + 1] = paths.stops[v, n]
    paths.stops[v, before + 1] = p
    paths.length[v] += 1
    refresh(paths, v)


@inner
def remove(paths: Paths, v: int, number: int) -> None:
    for n in range(number, paths.length[v]):
        paths.stops[v, n] = paths.stops[v, n + 1]
    paths.length[v] -= 1
    refresh(paths, v)
