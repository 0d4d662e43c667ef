"""The quickest routes along a `FlightSurface`, compiled.

A route is the better of two. One is the shortest way round the zones, as over flat ground. The
other runs over a lattice, on which each node has edges in 32 directions, and so finds the passes
and the contours. `world` is a `routes.World`.
"""

import heapq
import math
from typing import Any

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled, inner, inner_inline, nested
from uav_mission_planner.airspace.sight_kernel import sees
from uav_mission_planner.airspace.terrain.profile_kernel import sample, scratch_for, straight_time
from uav_mission_planner.airspace.visibility_kernel import is_inside, length_of, way

_REACH = 3
STEPS = np.array(
    [
        (east, north)
        for east in range(-_REACH, _REACH + 1)
        for north in range(-_REACH, _REACH + 1)
        if math.gcd(east, north) == 1
    ]
)
"""From a node to its neighbours. Read backwards, it has the opposite directions."""
_LINKS, _LINKS_WANTED = 16, 4  # between a place and the lattice: the most, and the least
_LINKS_REACH = 6  # nodes
_MANY_SOURCES, _HUB_EVERY = 200, 3  # the second in rows and in columns
_ROUNDING = 1e-9  # s
_UNTRIED, _CLEAR, _BARRED = 0, 1, 2


@inner_inline
def _node(world: Any, n: int) -> tuple[float, float, float]:
    return world.nodes[n, 0], world.nodes[n, 1], world.nodes[n, 2]


@inner
def _sees(world: Any, a: Any, b: Any) -> bool:
    return bool(sees(world.walls, world.boxes, a[0], a[1], b[0], b[1]))


@compiled
def lattice(grids: Any, spacing: float, columns: int, rows: int) -> Floats:
    """The nodes, row by row. One where the layer is closed has NaN for its height."""
    nodes = np.empty((rows * columns, 3))
    for n in range(len(nodes)):
        x, y = (
            grids.west + spacing * (n % columns + 0.5),
            grids.south + spacing * (n // columns + 0.5),
        )
        height, is_open = sample(grids, x, y, 0.0)
        nodes[n, 0], nodes[n, 1], nodes[n, 2] = x, y, height if is_open else math.nan
    return nodes


@nested
def _round_zones(world: Any, a: Any, b: Any, heights: Floats, path: Any) -> float:
    """The time by the shortest way round the zones. Its corners and `b` are added to `path`."""
    total = 0.0
    if not _sees(world, a, b):
        via = way(
            world.walls,
            world.boxes,
            world.corners,
            world.cost,
            world.before,
            a[0],
            a[1],
            b[0],
            b[1],
        )
        if via is None:
            return math.inf
        for x, y in via:
            corner = (x, y, sample(world.grids, x, y, 0.0)[0])
            total += straight_time(world.grids, world.rates, a, corner, heights)
            path.append(corner)
            a = corner
    path.append(b)
    return float(total + straight_time(world.grids, world.rates, a, b, heights))


@nested
def _links(world: Any, place: Any, is_outward: bool, heights: Floats) -> Any:
    """Nodes near `place`, and the times to or from them. It looks further if they are too few."""
    nodes, times, count = np.zeros(_LINKS, np.int64), np.full(_LINKS, math.inf), 0
    if math.isnan(place[0] + place[1] + place[2]):
        return nodes, times
    column = math.floor((place[0] - world.nodes[0, 0]) / world.spacing)
    row = math.floor((place[1] - world.nodes[0, 1]) / world.spacing)
    rows, path = len(world.nodes) // world.columns, [place]
    for ring in range(_LINKS_REACH):
        if ring > 1 and count >= _LINKS_WANTED:
            break
        for r in range(max(0, row - ring), min(rows, row + ring + 2)):
            for c in range(max(0, column - ring), min(world.columns, column + ring + 2)):
                is_on_ring = max(row - r, r - row - 1, column - c, c - column - 1) == ring
                node = _node(world, r * world.columns + c)
                if count == _LINKS or not is_on_ring or math.isnan(node[2]):
                    continue
                if len(world.walls) and not is_inside(world.walls, node[0], node[1]):
                    continue
                a, b = (place, node) if is_outward else (node, place)
                nodes[count] = r * world.columns + c
                times[count] = _round_zones(world, a, b, heights, path)
                count += times[count] < math.inf
    return nodes, times


@inner_inline
def _least_time(rates: Any, a: Any, b: Any) -> float:
    rise, level = b[2] - a[2], length_of(b[0] - a[0], b[1] - a[1]) / rates.speed
    return float(max(level, rise / rates.climb_rate, -rise / rates.sink_rate))


@inner
def _relax(
    world: Any,
    n: int,
    is_forward: bool,
    time: Floats,
    before: Any,
    is_settled: Any,
    sight: Any,
    heights: Floats,
    sooner: Any,
) -> int:
    """Puts the neighbours that are reached `sooner` by way of `n` there, and counts them."""
    columns, edges, found = world.columns, world.edges, 0
    row, column, rows = n // columns, n % columns, len(time) // columns
    for k in range(len(STEPS)):
        c, r = column + STEPS[k, 0], row + STEPS[k, 1]
        m = r * columns + c
        if not (0 <= c < columns and 0 <= r < rows) or is_settled[m]:
            continue
        a, b, edge = (n, m, k) if is_forward else (m, n, len(STEPS) - 1 - k)
        if math.isnan(edges[a, edge]):
            start, end = _node(world, a), _node(world, b)
            # Most edges are never worth their samples.
            if (
                time[n] + _least_time(world.rates, start, end) + world.rates.waypoint_loss
                >= time[m]
            ):
                continue
            edges[a, edge] = straight_time(world.grids, world.rates, start, end, heights)
        if time[n] + edges[a, edge] < time[m] - _ROUNDING:
            if sight[n, k] == _UNTRIED:
                sight[n, k] = _CLEAR if _sees(world, _node(world, n), _node(world, m)) else _BARRED
            if sight[n, k] == _CLEAR:
                time[m], before[m], sooner[found] = time[n] + edges[a, edge], n, m
                found += 1
    return found


@nested
def _search(
    world: Any,
    links: Any,
    is_forward: bool,
    goal: Any,
    limit: float,
    wanted: Any,
    sight: Any,
    heights: Floats,
) -> Any:
    """The time of each node from (or to) some `links`, and its predecessor.

    It ends at `limit`, or once all the `wanted` nodes are settled. With a `goal` it is A*, and with
    one of NaN it is Dijkstra's method. `sight` remembers which edges cross a zone.
    """
    count = len(world.nodes)
    time, before = np.full(count, math.inf), np.full(count, -1, np.int32)
    is_settled, heap, left = np.zeros(count, np.bool_), [(0.0, 0) for _ in range(0)], wanted.sum()
    sooner, found = np.empty(len(STEPS), np.int64), 0
    for link in range(len(links[0])):
        if links[1][link] < math.inf:
            time[links[0][link]], sooner[found] = links[1][link], links[0][link]
            found += 1
    while left:
        for m in sooner[:found]:
            rest = 0.0 if math.isnan(goal[0]) else _least_time(world.rates, _node(world, m), goal)
            heapq.heappush(heap, (time[m] + rest, m))
        while heap and is_settled[heap[0][1]]:
            heapq.heappop(heap)
        if not heap or heap[0][0] >= limit:
            break
        _, n = heapq.heappop(heap)
        is_settled[n], left = True, left - wanted[n]
        found = _relax(world, n, is_forward, time, before, is_settled, sight, heights, sooner)
    return time, before


@nested
def _straightened(world: Any, path: Any, heights: Floats) -> Any:
    """The quickest way that keeps some of the corners of `path`, less its start; and its time."""
    time, before = np.full(len(path), math.inf), np.zeros(len(path), np.int64)
    time[0] = 0.0
    for end in range(1, len(path)):
        for start in range(end):
            a, b = path[start], path[end]
            could_gain = time[start] + _least_time(world.rates, a, b) < time[end]
            if could_gain and (start == end - 1 or _sees(world, a, b)):
                through = time[start] + straight_time(world.grids, world.rates, a, b, heights)
                if through < time[end]:
                    time[end], before[end] = through, start
    kept, end = [path[0] for _ in range(0)], len(path) - 1
    while end:
        kept.append(path[end])
        end = before[end]
    return kept[::-1], time[-1]


@compiled
def route(world: Any, a: Any, b: Any) -> Any:
    """The corners and the end, and the time, which is infinite if there is no way."""
    heights, direct = scratch_for(world.grids), [a for _ in range(0)]
    limit = _round_zones(world, a, b, heights, direct)
    if limit <= _least_time(world.rates, a, b) + 2 * world.rates.waypoint_loss:
        return direct, limit
    forward = np.bool_(True)  # for a constant, each callee would be compiled once more
    nodes, times = _links(world, b, not forward, heights)
    wanted, sight = np.zeros(len(world.nodes), np.bool_), np.zeros(world.edges.shape, np.int8)
    wanted[nodes[times < math.inf]] = True
    links = _links(world, a, forward, heights)
    time, before = _search(world, links, forward, b, limit, wanted, sight, heights)
    best = np.argmin(time[nodes] + times)
    if not time[nodes[best]] + times[best] < limit:
        return direct, limit
    on_the_way, n = [a for _ in range(0)], nodes[best]
    while n >= 0:
        on_the_way.append(_node(world, n))
        n = before[n]
    path = [a]
    _round_zones(world, a, on_the_way[-1], heights, path)
    path.extend(on_the_way[-2::-1] if len(on_the_way) > 1 else on_the_way[:0])
    _round_zones(world, on_the_way[0], b, heights, path)
    return _straightened(world, path, heights)


@nested
def _hubs(world: Any, nodes: Any, times: Floats) -> Floats:
    """The `times` of those links that lead to a hub; or the quickest, if none does."""
    is_hub = (nodes % world.columns % _HUB_EVERY == 0) & (nodes // world.columns % _HUB_EVERY == 0)
    is_hub &= times < math.inf
    return np.where(is_hub if is_hub.any() else times == times.min(), times, math.inf)


@compiled
def table(
    world: Any, sources: Floats, others: Floats, is_forward: bool, near: float, times: Any
) -> None:
    """Fills in [source, other]: from each source, or else to it. No `route` is slower.

    The way round the zones is tried only between places that are `near` each other. Very many
    sources share their searches, by joining the lattice only at its hubs.
    """
    heights, nowhere = scratch_for(world.grids), (math.nan, math.nan, math.nan)
    nodes, links = np.empty((len(others), _LINKS), np.int64), np.empty((len(others), _LINKS))
    wanted, sight = np.zeros(len(world.nodes), np.bool_), np.zeros(world.edges.shape, np.int8)
    for q in range(len(others)):
        other = (others[q, 0], others[q, 1], others[q, 2])
        nodes[q], links[q] = _links(world, other, not is_forward, heights)
        wanted[nodes[q][links[q] < math.inf]] = True

    def times_from(first_nodes: Any, first_times: Floats) -> Floats:
        start = (first_nodes, first_times)
        time, _ = _search(world, start, is_forward, nowhere, math.inf, wanted, sight, heights)
        found = np.full(len(others), math.inf)
        for q in range(len(others)):
            for link in range(_LINKS):
                found[q] = min(found[q], time[nodes[q, link]] + links[q, link])
        return found

    shared = [np.empty(0) for _ in range(len(world.nodes))]
    for p in range(len(sources)):
        source = (sources[p, 0], sources[p, 1], sources[p, 2])
        (own, own_times), path = _links(world, source, is_forward, heights), [source]
        if len(sources) <= _MANY_SOURCES:
            times[p] = times_from(own, own_times)
        else:
            times[p], own_times = math.inf, _hubs(world, own, own_times)
            for link in np.flatnonzero(own_times < math.inf):
                if not len(shared[own[link]]):
                    shared[own[link]] = times_from(own[link : link + 1], np.zeros(1))
                times[p] = np.minimum(times[p], own_times[link] + shared[own[link]])
        for q in range(0 if math.isnan(source[2]) else len(others)):
            other = (others[q, 0], others[q, 1], others[q, 2])
            is_near = length_of(other[0] - source[0], other[1] - source[1]) <= near
            if is_near and not math.isnan(other[2]):
                a, b = (source, other) if is_forward else (other, source)
                times[p, q] = min(times[p, q], _round_zones(world, a, b, heights, path))
