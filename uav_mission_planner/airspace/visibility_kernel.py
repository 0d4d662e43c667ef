"""Sight lines, shortest ways over corners, and tables of legs, compiled.

`walls` has a row (x, y, x, y) for each edge of free space, and `boxes` a row (x, y, half width,
half height, first wall, last wall + 1) for each run of them. `corners` has a row for each corner:
its place, and the unit normals of its two edges, which point into free space.
"""

import math
from typing import Any

import numpy as np

from uav_mission_planner.airspace.arrays import NO_WAY, SIGHT, SITE, STRAIGHT, Counts, Floats
from uav_mission_planner.airspace.compiling import compiled, inlined
from uav_mission_planner.airspace.sight_kernel import sees, sees_each

_CORNER_COST = 1.0  # m; of two routes about as long, the one with fewer corners wins
_ON_EDGE = 0.01  # m
_FEW_LEGS = 16  # below which it does not pay to test them together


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


@inlined
def _is_before(cost: Floats, c: Any, d: Any) -> bool:
    return bool((cost[c] < cost[d]) | ((cost[c] == cost[d]) & (c < d)))


@inlined
def _rise(heap: Any, slots: Any, cost: Floats, slot: int, c: Any) -> None:
    """Puts `c` at `slot` of a binary heap, or above it."""
    while slot and _is_before(cost, c, heap[(slot - 1) >> 1]):
        heap[slot] = heap[(slot - 1) >> 1]
        slots[heap[slot]] = slot
        slot = (slot - 1) >> 1
    heap[slot], slots[c] = c, slot


@inlined
def _drop_first(heap: Any, slots: Any, cost: Floats, size: int) -> None:
    """`size` is what is then left."""
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += _is_before(cost, heap[child + 1], heap[child]) & (child + 1 < size)
        heap[slot] = heap[child]
        slots[heap[slot]] = slot
        slot = child
    if size:
        _rise(heap, slots, cost, slot, heap[size])


@compiled
def connect(walls: Floats, boxes: Floats, corners: Floats) -> tuple[Floats, Counts, Counts]:
    """From each corner: the cost to the others, their predecessors, and them by rising cost."""
    count = len(corners)
    neighbours, degree = np.empty((count, count), np.uint16), np.zeros(count, np.int64)
    steps = np.empty((count, count))
    for c in range(count):
        for d in range(c):
            cx, cy, dx, dy = corners[c, 0], corners[c, 1], corners[d, 0], corners[d, 1]
            tangent = _is_tangent(corners, c, dx, dy) and _is_tangent(corners, d, cx, cy)
            if tangent and sees(walls, boxes, cx, cy, dx, dy):
                neighbours[c, degree[c]], neighbours[d, degree[d]] = d, c
                steps[c, degree[c]] = steps[d, degree[d]] = length_of(dx - cx, dy - cy)
                degree[c] += 1
                degree[d] += 1
    cost = np.full((count, count), np.inf)
    before, order = np.full((count, count), -1, np.int16), np.full((count, count), -1, np.int16)
    heap, slots = np.zeros(count + 1, np.uint16), np.zeros(count, np.int64)
    for source in range(count):
        own, settled, size = cost[source], 0, 1
        own[source], heap[0] = 0.0, source
        while size:
            nearest, size = heap[0], size - 1
            _drop_first(heap, slots, own, size)
            order[source, settled], so_far = nearest, own[nearest]
            settled += 1
            for n in range(degree[nearest]):
                other, total = neighbours[nearest, n], so_far + steps[nearest, n] + _CORNER_COST
                if total < own[other]:
                    if own[other] == np.inf:
                        slots[other], size = size, size + 1
                    own[other], before[source, other] = total, nearest
                    _rise(heap, slots, own, slots[other], other)
    return cost, before, order


@compiled
def look(walls: Floats, boxes: Floats, corners: Floats, cost: Floats, places: Floats) -> Any:
    """The fields of a `visibility.Views`, after its places."""
    shape = (len(places), len(corners))
    count, seen, away = np.zeros(len(places), np.int64), np.empty(shape, np.int16), np.empty(shape)
    reach, first = np.full(shape, np.inf), np.zeros(shape, np.int16)
    free, filled = np.empty(len(places), np.uint64), 0
    for p in range(len(places)):
        free[filled] = p
        filled += not math.isnan(places[p, 0])
    tangent = np.empty(filled + 1, np.uint64)
    for c in range(len(corners)):
        cx, cy, tries = corners[c, 0], corners[c, 1], 0
        for n in range(filled):
            tangent[tries] = free[n]
            tries += _is_tangent(corners, c, places[free[n], 0], places[free[n], 1])
        tried, tries = tries, 0
        if tried >= _FEW_LEGS:
            is_clear = sees_each(walls, boxes, cx, cy, places, tangent[:tried])
            for n in range(tried):
                tangent[tries] = tangent[n]
                tries += is_clear[n]
        else:
            for n in range(tried):
                tangent[tries] = tangent[n]
                tries += sees(walls, boxes, cx, cy, places[tangent[n], 0], places[tangent[n], 1])
        for n in range(tries):
            own = tangent[n]
            seen[own, count[own]] = c
            away[own, count[own]] = length_of(cx - places[own, 0], cy - places[own, 1])
            count[own] += 1
    for p in range(len(places)):
        for n in range(count[p]):
            corner, distance = seen[p, n], away[p, n]
            for d in range(len(corners)):
                through, least = distance + cost[np.uint16(corner), d], reach[p, d]
                entry = first[p, d]
                first[p, d] = corner if through < least else entry
                reach[p, d] = through if through < least else least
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
def choose_ways(walls: Floats, boxes: Floats, a: Any, b: Any, mirrored: bool) -> Counts:
    """The last corner from each of the views `a` to each of `b`."""
    starts, ends, reach, count, seen, away = a.free, b.free, a.reach, b.in_sight, b.seen, b.away
    last = np.full((len(starts), len(ends)), NO_WAY, np.int16)
    free = np.flatnonzero(~np.isnan(ends[:, 0])).astype(np.uint64)
    for p in range(len(starts)):
        x, y = starts[p, 0], starts[p, 1]
        if math.isnan(x):
            continue
        if len(free) < _FEW_LEGS:
            for q in free:
                if sees(walls, boxes, x, y, ends[q, 0], ends[q, 1]):
                    last[p, q] = STRAIGHT
        else:
            untried = free[free >= p] if mirrored else free
            for q in untried[sees_each(walls, boxes, x, y, ends, untried)]:
                last[p, q] = STRAIGHT
                if mirrored:
                    last[q, p] = STRAIGHT
        for q in free:
            if last[p, q] != STRAIGHT:
                last[p, q] = _last_corner(reach, p, count, seen, away, q)
    return last


@compiled
def survey(walls: Floats, views: Any) -> tuple[Any, Any]:
    """A SITE for each of the places, and their SIGHTs."""
    x, y = views.free[:, 0].copy(), views.free[:, 1].copy()
    squares = np.full(len(x), np.inf)
    for w in range(len(walls)):
        px, py = walls[w, 0], walls[w, 1]
        dx, dy = walls[w, 2] - px, walls[w, 3] - py
        scale = 1 / max(dx * dx + dy * dy, 1e-18)
        for p in range(len(x)):
            share = min(1.0, max(0.0, ((x[p] - px) * dx + (y[p] - py) * dy) * scale))
            east, north = px + share * dx - x[p], py + share * dy - y[p]
            squares[p] = min(squares[p], east * east + north * north)
    sites, sights, filled = np.empty(len(x), SITE), np.empty(views.in_sight.sum(), SIGHT), 0
    for p in range(len(x)):
        sites[p].room = -np.inf if math.isnan(x[p]) else math.sqrt(squares[p]) - _ON_EDGE
        sites[p].first = filled
        for n in range(views.in_sight[p]):
            sights[filled].corner, sights[filled].away = views.seen[p, n], views.away[p, n]
            filled += 1
        sites[p].end = filled
    return sites, sights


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
        if math.isnan(a.free[p, 0]):
            for q in range(corridors):
                lengths[p, q], times[p, q], turns[p, q] = np.inf, np.inf, 0
            continue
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
        for n in range(min(corridors, len(corners))):
            # With few ends, only the corners that their ways end with are needed.
            c = np.int64(last[p, n]) if corridors < len(corners) else n
            if c < 0:
                continue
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
