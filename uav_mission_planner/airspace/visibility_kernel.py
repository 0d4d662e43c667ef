"""Sight lines, shortest ways over corners, and tables of legs, compiled.

`walls` has a row (x, y, x, y) for each edge of free space, and `boxes` a row (x, y, half width,
half height, first wall, last wall + 1) for each run of them. `corners` has a row for each corner:
its place, and the unit normals of its two edges, which point into free space.
"""

import heapq
import math
from typing import Any

import numpy as np

from uav_mission_planner.airspace.arrays import NO_WAY, STRAIGHT, UNKNOWN, Counts, Floats
from uav_mission_planner.airspace.compiling import compiled, inlined
from uav_mission_planner.airspace.sight_kernel import sees, sees_each

_CORNER_COST = 1.0  # m; of two routes about as long, the one with fewer corners wins
_ON_EDGE = 0.01  # m


@compiled
def is_inside(walls: Floats, x: float, y: float) -> bool:
    inside = False
    for w in range(len(walls)):
        px, py, qx, qy = walls[w, 0], walls[w, 1], walls[w, 2], walls[w, 3]
        if (py > y) != (qy > y) and x < px + (y - py) * (qx - px) / (qy - py):
            inside = not inside
    return inside


@inlined
def _is_tangent(corners: Floats, c: int, x: float, y: float) -> bool:
    """Whether a shortest way from the place could bend at the corner."""
    east, north = x - corners[c, 0], y - corners[c, 1]
    one = east * corners[c, 2] + north * corners[c, 3]
    other = east * corners[c, 4] + north * corners[c, 5]
    return bool((min(one, other) <= _ON_EDGE) & (max(one, other) >= -_ON_EDGE))


@inlined
def length_of(east: float, north: float) -> float:
    return math.sqrt(east * east + north * north)


@compiled
def connect(walls: Floats, boxes: Floats, corners: Floats) -> tuple[Floats, Counts, Counts]:
    """From each corner: the cost to the others, their predecessors, and them by rising cost."""
    count = len(corners)
    neighbours, degree = np.empty((count, count), np.int16), np.zeros(count, np.int64)
    for c in range(count):
        for d in range(c):
            cx, cy, dx, dy = corners[c, 0], corners[c, 1], corners[d, 0], corners[d, 1]
            tangent = _is_tangent(corners, c, dx, dy) and _is_tangent(corners, d, cx, cy)
            if tangent and sees(walls, boxes, cx, cy, dx, dy):
                neighbours[c, degree[c]], neighbours[d, degree[d]] = d, c
                degree[c] += 1
                degree[d] += 1
    cost = np.full((count, count), np.inf)
    before, order = np.full((count, count), -1, np.int16), np.full((count, count), -1, np.int16)
    for source in range(count):
        cost[source, source], settled, heap = 0.0, 0, [(0.0, source)]
        while heap:
            so_far, c = heapq.heappop(heap)
            if so_far > cost[source, c]:
                continue
            order[source, settled] = c
            settled += 1
            for n in range(degree[c]):
                d = int(np.int64(neighbours[c, n]))
                step = length_of(corners[d, 0] - corners[c, 0], corners[d, 1] - corners[c, 1])
                if so_far + step + _CORNER_COST < cost[source, d]:
                    cost[source, d], before[source, d] = so_far + step + _CORNER_COST, c
                    heapq.heappush(heap, (cost[source, d], d))
    return cost, before, order


@compiled
def look(walls: Floats, boxes: Floats, corners: Floats, cost: Floats, places: Floats) -> Any:
    """The fields of a `visibility.Views`, after its places."""
    shape = (len(places), len(corners))
    count, seen, away = np.zeros(len(places), np.int64), np.empty(shape, np.int16), np.empty(shape)
    reach, first = np.full(shape, np.inf), np.zeros(shape, np.int16)
    for p in range(len(places)):
        x, y = places[p, 0], places[p, 1]
        for c in range(0 if math.isnan(x) else len(corners)):
            cx, cy = corners[c, 0], corners[c, 1]
            if _is_tangent(corners, c, x, y) and sees(walls, boxes, x, y, cx, cy):
                distance = length_of(cx - x, cy - y)
                seen[p, count[p]], away[p, count[p]] = c, distance
                count[p] += 1
                for d in range(len(corners)):
                    through = distance + cost[c, d]
                    first[p, d] = c if through < reach[p, d] else first[p, d]
                    reach[p, d] = min(through, reach[p, d])
    return count, seen, away, reach, first


@inlined
def _last_corner(reach: Floats, a: int, count: Any, seen: Counts, away: Floats, b: int) -> int:
    best, least = NO_WAY, np.inf
    for n in range(count[b]):
        total = reach[a, np.uint16(seen[b, n])] + away[b, n]
        best = seen[b, n] if total < least else best
        least = min(total, least)
    return best


@compiled
def way(
    walls: Floats,
    boxes: Floats,
    corners: Floats,
    cost: Floats,
    before: Counts,
    ax: float,
    ay: float,
    bx: float,
    by: float,
) -> list[tuple[float, float]] | None:
    via = [(ax, ay) for _ in range(0)]  # empty, and of a type that Numba can tell
    if sees(walls, boxes, ax, ay, bx, by):
        return via
    count, seen, away, reach, first = look(
        walls, boxes, corners, cost, np.array(((ax, ay), (bx, by)))
    )
    c = _last_corner(reach, 0, count, seen, away, 1)
    if c == NO_WAY:
        return None
    entry = first[0, c]
    while c >= 0:
        via.append((corners[c, 0], corners[c, 1]))
        c = before[entry, c]
    via.reverse()
    return via


@compiled
def choose_ways(walls: Floats, boxes: Floats, a: Any, b: Any, mirrored: bool, last: Counts) -> None:
    """Fills in what is UNKNOWN of the last corner from each of the views `a` to each of `b`."""
    starts, ends, reach, count, seen, away = a.free, b.free, a.reach, b.in_sight, b.seen, b.away
    unknown, untried = np.empty(len(ends), np.uint64), np.empty(len(ends), np.uint64)
    for p in range(len(starts)):
        x, y, unknowns, tries = starts[p, 0], starts[p, 1], 0, 0
        for q in range(len(ends)):
            unknown[unknowns] = q
            unknowns += last[p, q] == UNKNOWN
        for n in range(unknowns):
            if math.isnan(x + ends[unknown[n], 0]):
                last[p, unknown[n]] = NO_WAY
            elif not (mirrored and unknown[n] < p):
                untried[tries] = unknown[n]
                tries += 1
        is_clear = sees_each(walls, boxes, x, y, ends, untried[:tries])
        for n in range(tries):
            last[p, untried[n]] = STRAIGHT if is_clear[n] else UNKNOWN
            if mirrored:
                last[untried[n], p] = last[p, untried[n]]
        for n in range(unknowns):
            if last[p, unknown[n]] == UNKNOWN:
                last[p, unknown[n]] = _last_corner(reach, p, count, seen, away, unknown[n])


@compiled
def carry_over(known: Counts, index: Any) -> Counts:
    """The table for places that had the rows `index` in `known`, or -1 if they are new."""
    last = np.full((len(index), len(index)), UNKNOWN, np.int16)
    for p in range(len(index)):
        for q in range(len(index) if index[p] >= 0 else 0):
            if index[q] >= 0:
                last[p, q] = known[index[p], index[q]]
    return last


@inlined
def wind_delay(kinematics: Any, east: float, north: float, length: float) -> float:
    along = kinematics.wind_east * east + kinematics.wind_north * north
    across = kinematics.wind_east * north - kinematics.wind_north * east
    still, top = kinematics.speed * length, kinematics.top_airspeed * length
    made = max(along + math.sqrt(max(0.0, top * top - across * across)), kinematics.headway * still)
    return float(length * length * (still - made) / (made * still)) if made < still else 0.0


@inlined
def flight_time(kinematics: Any, length: float, corners: float, delay: float) -> float:
    if kinematics.acceleration == math.inf:
        return float(length / kinematics.speed + delay)
    peak = min(kinematics.speed, math.sqrt(length * kinematics.acceleration))
    losses = (
        (corners * kinematics.corner_loss + kinematics.end_loss) * peak / kinematics.acceleration
    )
    total = length / peak + losses + kinematics.settle_time + delay
    return 0.0 if length < kinematics.same_place else float(total)


@compiled
def between_corners(corners: Floats, before: Counts, order: Counts, kinematics: Any) -> Floats:
    """Length, delay and number of corners."""
    sums = np.zeros((len(corners), len(corners), 3))
    for source in range(len(corners)):
        sums[source, source, 2] = 1
        for n in range(1, len(corners)):
            c = order[source, n]
            if c < 0:
                break
            b = before[source, c]
            east, north = corners[c, 0] - corners[b, 0], corners[c, 1] - corners[b, 1]
            length = length_of(east, north)
            sums[source, c, 0] = sums[source, b, 0] + length
            sums[source, c, 1] = sums[source, b, 1] + wind_delay(kinematics, east, north, length)
            sums[source, c, 2] = sums[source, b, 2] + 1
    return sums


@compiled
def measure(
    corners: Floats,
    before: Counts,
    order: Counts,
    a: Any,
    b: Any,
    last: Counts,
    kinematics: Any,
    lengths: Floats,
    times: Floats,
    turns: Counts,
) -> None:
    """Fills in the length, the time and the number of corners of each chosen way."""
    between, corridors, first = (
        between_corners(corners, before, order, kinematics),
        len(b.free),
        a.first,
    )
    ends_x, ends_y = b.free[:, 0].copy(), b.free[:, 1].copy()
    windy = kinematics.wind_east != 0 or kinematics.wind_north != 0
    moved = np.flatnonzero(np.abs(b.given - b.free).sum(axis=1) > 0)
    # By last corner + 2: where the last piece begins, and the length, delay and corners so far.
    heads = np.zeros((len(corners) + 2, 5))
    heads[NO_WAY + 2, 2] = np.inf
    heads[2:, :2] = corners[:, :2]
    easts, norths, delays = np.empty(corridors), np.empty(corridors), np.empty(corridors)
    for p in range(len(last)):
        length, time, turn = lengths[p], times[p], turns[p]
        x, y, given_x, given_y = a.free[p, 0], a.free[p, 1], a.given[p, 0], a.given[p, 1]
        out = length_of(x - given_x, y - given_y)
        out_delay, out_turn = (
            wind_delay(kinematics, x - given_x, y - given_y, out),
            1.0 if out > 0 else 0.0,
        )
        heads[1, 0], heads[1, 1], heads[1, 2], heads[1, 3], heads[1, 4] = (
            x,
            y,
            out,
            out_delay,
            out_turn,
        )
        for c in range(len(corners)):
            f = first[p, c]
            east, north = corners[f, 0] - x, corners[f, 1] - y
            piece = length_of(east, north)
            heads[c + 2, 2] = out + piece + between[f, c, 0]
            heads[c + 2, 3] = (
                out_delay + wind_delay(kinematics, east, north, piece) + between[f, c, 1]
            )
            heads[c + 2, 4] = out_turn + between[f, c, 2]
        # The look-ups have a loop of their own, so that the arithmetic can be vectorised.
        for q in range(corridors):
            h = np.uint16(last[p, q] + 2)
            easts[q], norths[q] = ends_x[q] - heads[h, 0], ends_y[q] - heads[h, 1]
            length[q], delays[q], turn[q] = heads[h, 2], heads[h, 3], heads[h, 4]
        for q in range(corridors):
            piece = length_of(easts[q], norths[q])
            length[q] = length[q] + piece if length[q] + piece < np.inf else np.inf
            if windy:
                delays[q] += wind_delay(kinematics, easts[q], norths[q], piece)
        for m in range(len(moved)):
            q = int(moved[m])
            east, north = b.given[q, 0] - ends_x[q], b.given[q, 1] - ends_y[q]
            length[q] += length_of(east, north)
            delays[q] += wind_delay(kinematics, east, north, length_of(east, north))
            turn[q] += 1
            if b.given[q, 0] == given_x and b.given[q, 1] == given_y:
                length[q], delays[q], turn[q] = 0.0, 0.0, 0
        for q in range(corridors):
            time[q] = flight_time(kinematics, length[q], turn[q], delays[q])
