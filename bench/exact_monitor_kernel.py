"""The branch and bound of `exact_monitor`, for a given number of visits to each target.

It chooses sorties in the order of their take-offs, one a *turn*, and for each visit a *slot*: its
rank in time among all visits to that target. Empty slots do best to be evenly spread between the
filled ones, except that none can come before the latest take-off. That makes the bound a convex
quadratic in the take-off times, and it is exact once every slot is filled.

No visit is put after the horizon, since a sortie that leaves it out does as well.
"""

from typing import NamedTuple

import numpy as np
from exact_monitor_quadratic import compiled, minimise, programme_for

_EMPTY = -1
# The variables: time zero, then how late each target's first empty slot is, then the take-offs.
_ZERO = np.int64(0)  # Numba compiles a function anew for each plain number that it is given

EDGE = np.dtype(
    [
        ("vehicle", np.int64),
        ("following", np.int64),
        ("tally", np.int64),
        ("busy", float),  # until the next take-off can be
        ("spacing", float),  # from one of its pictures to another vehicle's
        ("may_wait", bool),
        ("is_last", bool),  # of its vehicle
        ("is_alone", bool),  # no other vehicle has a turn left
    ],
    align=True,
)


class Arrays(NamedTuple):
    horizon: float
    turns: int
    # By target.
    weight: np.ndarray
    seen_at: np.ndarray
    least_flight: np.ndarray
    # By node, with one more for the end; and what `first_tally` points into.
    first_edge: np.ndarray
    first_tally: np.ndarray
    tallies: np.ndarray
    # By edge; a node's are in order of vehicle. A row of `targets` ends with -1.
    edges: np.ndarray
    targets: np.ndarray
    arrivals: np.ndarray


class _Choices(NamedTuple):
    visits: np.ndarray  # [target]
    path: np.ndarray  # [turn], an edge
    variable: np.ndarray  # [target, slot]
    offset: np.ndarray  # [target, slot], the time from that variable to the visit
    edge: np.ndarray  # [target, slot]


def search(a, tally, cutoff):
    """The least staleness under `cutoff`, or else `cutoff`; and each turn's edge and take-off."""
    count = len(a.weight)
    visits = tally >> 8 * np.arange(count) & 255
    shape, last = (count, visits.max() + 2), (np.arange(count), visits + 1)
    path, best_path = np.zeros((2, a.turns), dtype=np.int64)
    made = _Choices(visits, path, np.full(shape, _EMPTY), np.zeros(shape), np.full(shape, _EMPTY))
    made.variable[:, 0], made.offset[:, 0] = _ZERO, a.seen_at
    made.variable[last], made.offset[last] = _ZERO, a.horizon
    programme = programme_for(1 + count + a.turns, visits.sum() + 3 * (count + a.turns))
    stack = np.zeros((a.turns + visits.sum() + 1, 5), dtype=np.int64)
    stack[0] = (0, -1, -1, 0, tally)
    starts = np.zeros(a.turns)
    return _branch(a, made, programme, stack, best_path, starts, float(cutoff)), best_path, starts


@compiled
def _branch(a, made, programme, stack, best_path, best_starts, cutoff):
    """A level of the stack chooses a turn's edge (at stop -1), or the slot of one of its stops."""
    level, first_take_off = 0, 1 + len(a.weight)
    while level >= 0:
        turn, stop, tried = stack[level, 0], stack[level, 1], stack[level, 2]
        node, wanted = stack[level, 3], stack[level, 4]
        if stop < 0:
            stack[level, 2] = made.path[turn] = edge = _next_edge(
                a, made, turn, node, wanted, tried
            )
            if edge < 0:
                level -= 1
                continue
            must_bound = tried < 0 or a.edges[edge].vehicle != a.edges[tried].vehicle
        else:
            edge = made.path[turn]
            p = a.targets[edge, stop]
            if tried > 0:
                made.variable[p, tried] = _EMPTY
            stack[level, 2] = slot = _next_slot(a, made, p, edge, tried)
            if slot < 0:
                level -= 1
                continue
            made.variable[p, slot], made.edge[p, slot] = first_take_off + turn, edge
            made.offset[p, slot], must_bound = a.arrivals[edge, stop], True
        is_whole = a.targets[edge, stop + 1] < 0
        is_plan = is_whole and turn == a.turns - 1
        if must_bound or is_plan:
            value = _bound(a, made, programme, turn, stop >= 0, cutoff)
            if value >= cutoff:
                # Before its first slot, all that counted of the edge was whose it is.
                while stop < 0 and _has_sibling(a, node, stack[level, 2]):
                    stack[level, 2] += 1
                continue
            if is_plan:
                cutoff = value
                for each in range(a.turns):
                    best_path[each] = made.path[each]
                    best_starts[each] = programme.x[first_take_off + each]
                continue
        if stop < 0:
            node, wanted = a.edges[edge].following, wanted - a.edges[edge].tally
        level += 1
        stack[level, 0], stack[level, 1] = (turn + 1, -1) if is_whole else (turn, stop + 1)
        stack[level, 2], stack[level, 3], stack[level, 4] = -1, node, wanted
    return cutoff


@compiled
def _has_sibling(a, node, edge):
    return edge + 1 < a.first_edge[node + 1] and a.edges[edge + 1].vehicle == a.edges[edge].vehicle


@compiled
def _next_edge(a, made, turn, node, wanted, tried):
    """The next after which the other turns can still make exactly the visits that are wanted.

    A sortie without visits has no place in the order of take-offs. It goes straight before its
    vehicle's next, or else after all visits.
    """
    before = a.edges[made.path[max(0, turn - 1)]]
    is_bound = turn > 0 and before.tally == 0 and not before.is_last
    for index in range(max(tried + 1, a.first_edge[node]), a.first_edge[node + 1]):
        edge = a.edges[index]
        if is_bound and edge.vehicle != before.vehicle:
            continue
        if edge.tally == 0 and edge.is_last and wanted:
            continue
        low, end = a.first_tally[edge.following], a.first_tally[edge.following + 1]
        # Too many visits to a target borrow from the next byte, and leave a count that none has.
        high, rest = end, wanted - edge.tally
        while low < high and rest >= 0 and not rest & 0x80808080808080:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if a.tallies[middle] < rest else (low, middle)
        if low < end and a.tallies[low] == rest:
            return index
    return -1


@compiled
def _next_slot(a, made, p, edge, tried):
    """A vehicle fills slots in order, so it may skip one only if another vehicle flies later."""
    if tried > 0 and a.edges[edge].is_alone:
        return -1
    found = -1
    for slot in range(made.visits[p], max(tried, 0), -1):
        if made.variable[p, slot] == _EMPTY:
            found = slot
        elif a.edges[made.edge[p, slot]].vehicle == a.edges[edge].vehicle:
            break
    return found


@compiled
def _bound(a, made, programme, turn, has_begun, cutoff):
    """`has_begun` tells whether the edge of `turn` has a slot yet."""
    first_take_off, limits, latest = 1 + len(a.weight), np.int64(0), _ZERO
    size = first_take_off + turn + 1
    for i in range(size):
        programme.linear[i] = 0.0
        for j in range(size):
            programme.square[i, j] = 0.0
    own, lag = _ZERO, 0.0
    for each in range(turn + 1):
        edge, j = a.edges[made.path[each]], first_take_off + each
        own, lag = _ZERO, 0.0
        for earlier in range(each):
            before = a.edges[made.path[earlier]]
            if before.vehicle == edge.vehicle:
                own, lag = (first_take_off + earlier, 0.0) if before.tally else (own, lag)
                lag += before.busy
        if edge.tally == 0 or (each == turn and not has_begun):
            programme.square[j, j] = 1.0
            continue
        limits = _apart(programme, limits, own, j, lag)
        limits = _apart(programme, limits, latest, j, 0.0)
        if not edge.may_wait:
            limits = _apart(programme, limits, j, own, -lag)
        latest = j
    constant = 0.0
    for p in range(len(a.weight)):
        before, has_empty_slot = 0, False
        programme.square[1 + p, 1 + p] = 1.0
        for slot in range(1, made.visits[p] + 2):
            i, j, gaps = made.variable[p, before], made.variable[p, slot], slot - before
            if j == _EMPTY:
                continue
            span = made.offset[p, slot] - made.offset[p, before]
            constant += _add_square(programme, a.weight[p] / gaps, i, j, span)
            if i != _ZERO and j == _ZERO:
                limits = _apart(programme, limits, i, j, -span)
            elif i != _ZERO:
                first, second = a.edges[made.edge[p, before]], a.edges[made.edge[p, slot]]
                if first.vehicle != second.vehicle:
                    limits = _apart(programme, limits, i, j, first.spacing - span)
            if gaps > 1 and not has_empty_slot:
                has_empty_slot = True
                programme.square[1 + p, 1 + p] = a.weight[p] * gaps / (gaps - 1)
                lead = a.least_flight[p] - made.offset[p, before] - span / gaps
                limits = _limit(programme, limits, latest, 1 + p, lead, i, j, 1 / gaps)
                if not has_begun:
                    limits = _limit(programme, limits, own, 1 + p, lag + lead, i, j, 1 / gaps)
            before = slot
    return minimise(programme, first_take_off, size, limits, constant, cutoff)


@compiled
def _add_square(programme, weight, i, j, span):
    """Adds weight (x[j] - x[i] + span)², but for the constant, which it returns."""
    programme.square[i, i] += weight
    programme.square[j, j] += weight
    programme.square[i, j] -= weight
    programme.square[j, i] -= weight
    programme.linear[j] += weight * span
    programme.linear[i] -= weight * span
    return weight * span * span


@compiled
def _limit(programme, row, early, late, least, i, j, share):
    """x[late] - x[early], plus the time that is `share` of the way from x[i] to x[j], >= least."""
    terms, factors = programme.terms, programme.factors
    terms[row, 0], terms[row, 1], terms[row, 2], terms[row, 3] = late, early, i, j
    factors[row, 0], factors[row, 1], factors[row, 2], factors[row, 3] = 1, -1, 1 - share, share
    programme.least[row] = least
    return row + 1


@compiled
def _apart(programme, row, early, late, least):
    return _limit(programme, row, early, late, least, _ZERO, _ZERO, 0.0)
