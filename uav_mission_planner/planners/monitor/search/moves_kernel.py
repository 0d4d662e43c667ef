"""The changes to the visits of sorties. Each is estimated in a few steps, and made only if hopeful.

An estimate ignores that delayed visits may overtake others, and what has changed in other sorties
since this one's `lateness` was reckoned.
"""

from typing import Any

import numpy as np

from uav_mission_planner.airspace.compiling import inner_inline, whole
from uav_mission_planner.planners.monitor.search.judge_kernel import (
    Drafts,
    Edit,
    Terms,
    extra_rent,
    no_edit,
)
from uav_mission_planner.planners.monitor.search.problem import Legs
from uav_mission_planner.planners.monitor.search.timetable_kernel import (
    Timetable,
    leg,
    mark_before,
    worth_between,
    worth_of,
)

Proposal = tuple[float, Edit, Edit]


@inner_inline
def hopeless() -> Proposal:
    return np.inf, no_edit(), no_edit()


@inner_inline
def _stop(table: Timetable, index: int) -> Any:
    return table.stops[np.uint32(index)]


@inner_inline
def _delaying(stop: Any, seconds: float) -> float:
    return float((stop.lateness + stop.inertia * seconds) * seconds)


@inner_inline
def _worth_at(table: Timetable, p: int, time: float) -> float:
    time = min(time, table.horizon)
    at = mark_before(table, p, time)
    before, after = table.marks[np.uint32(at)].time, table.marks[np.uint32(at + 1)].time
    return float(worth_between(table.points[p], before, time, after))


@inner_inline
def _retiming(table: Timetable, index: int, time: float) -> float:
    stop, time = _stop(table, index), min(time, table.horizon)
    before = table.marks[np.uint32(stop.mark - 1)].time
    after = table.marks[np.uint32(stop.mark + 1)].time
    if before <= time <= after:
        worth = worth_between(table.points[stop.node], before, time, after)
    else:
        worth = _worth_at(table, stop.node, time)
    return float(worth_of(table, index) - worth)


@inner_inline
def put(
    legs: Legs, table: Timetable, terms: Terms, drafts: Drafts, s: int, after: int, old: int, p: int
) -> Proposal:
    """A new visit to `p`, in place of `old` visits."""
    sortie, point = table.sorties[s], table.points[p]
    left, right = _stop(table, after), _stop(table, after + old + 1)
    is_full = point.last == point.limit or sortie.size == sortie.room
    if is_full or p == left.node or p == right.node or not legs.can_picture[sortie.vehicle, p]:
        return hopeless()
    arrival = left.time + leg(legs, sortie, left.node, p)
    longer = arrival + leg(legs, sortie, p, right.node) - right.time
    if arrival >= table.horizon or longer == np.inf:
        return hopeless()
    cost = _delaying(right, longer) + extra_rent(terms, sortie, longer)
    for index in range(after + 1, after + 1 + old):
        cost += worth_of(table, index)
    drafts.first[0] = p
    return cost - _worth_at(table, p, arrival), Edit(s, after, old, whole(1)), no_edit()


@inner_inline
def cut(legs: Legs, table: Timetable, terms: Terms, s: int, after: int, old: int) -> Proposal:
    sortie, left, right = table.sorties[s], _stop(table, after), _stop(table, after + old + 1)
    longer = left.time + leg(legs, sortie, left.node, right.node) - right.time
    if left.node == right.node and left.node < len(table.points):
        return hopeless()
    cost = _delaying(right, longer) + extra_rent(terms, sortie, longer) - terms.visit_fee * old
    for index in range(after + 1, after + 1 + old):
        cost += worth_of(table, index)
    return (cost, Edit(s, after, old, whole(0)), no_edit()) if longer < np.inf else hopeless()


@inner_inline
def reverse(
    legs: Legs,
    table: Timetable,
    terms: Terms,
    drafts: Drafts,
    s: int,
    begin: int,
    end: int,
    beyond_hope: float,
) -> Proposal:
    """Flies the stops from `begin` to `end`, both included, the other way."""
    sortie, head, tail = table.sorties[s], _stop(table, begin), _stop(table, end)
    left, right = _stop(table, begin - 1), _stop(table, end + 1)
    if end <= begin or left.node == tail.node or head.node == right.node:
        return hopeless()
    arrival = left.time + leg(legs, sortie, left.node, tail.node)
    longer = arrival + tail.time - head.time + leg(legs, sortie, head.node, right.node) - right.time
    cost = _delaying(right, longer) + extra_rent(terms, sortie, longer)
    if not (cost < beyond_hope and longer < np.inf):
        return hopeless()
    for index in range(end, begin - 1, -1):
        cost += _retiming(table, index, arrival + tail.time - _stop(table, index).time)
        drafts.first[end - index] = _stop(table, index).node
    return cost, Edit(s, begin - 1, end - begin + 1, end - begin + 1), no_edit()


@inner_inline
def _entry_and_growth(
    legs: Legs, table: Timetable, sortie: Any, after: int, old: int, head: int, tail: int, new: int
) -> tuple[float, float]:
    """When the stops from `head` to `tail` would begin there, and how much longer that is."""
    left, right = _stop(table, after), _stop(table, after + old + 1)
    onto = _stop(table, head).node if new else right.node
    if onto == left.node and onto < len(table.points):
        return np.inf, np.inf
    entry = time = left.time + leg(legs, sortie, left.node, onto)
    if new:
        if _stop(table, tail).node == right.node:
            return np.inf, np.inf
        time += abs(_stop(table, tail).time - _stop(table, head).time)
        time += leg(legs, sortie, _stop(table, tail).node, right.node)
    return entry, time - right.time


@inner_inline
def _draft(
    legs: Legs, table: Timetable, sortie: Any, route: Any, head: int, step: int, new: int, at: float
) -> float:
    """Copies stops into `route`. Returns what it costs to visit them from the time `at` on."""
    cost = 0.0
    for count in range(new):
        index = head + step * count
        route[count] = _stop(table, index).node
        if not legs.can_picture[sortie.vehicle, route[count]]:
            return np.inf
        cost += _retiming(
            table, index, at + abs(_stop(table, index).time - _stop(table, head).time)
        )
    return cost


@inner_inline
def cross_exchange(
    legs: Legs,
    table: Timetable,
    terms: Terms,
    drafts: Drafts,
    s: int,
    after: int,
    old: int,
    other: int,
    head: int,
    tail: int,
    beyond_hope: float,
) -> Proposal:
    """The `old` stops, perhaps none, change places with those from `head` to `tail` of `other`.

    If `tail` comes before `head`, both runs are reversed.
    """
    ours, theirs = table.sorties[s], table.sorties[other]
    their_after, new, step = min(head, tail) - 1, abs(tail - head) + 1, 1 if tail >= head else -1
    if s == other and their_after <= after + old and after <= their_after + new:
        return hopeless()
    if ours.size + new > ours.room or theirs.size + old > theirs.room:
        return hopeless()
    our_head, our_tail = (after + 1, after + old) if step > 0 else (after + old, after + 1)
    entry, longer = _entry_and_growth(legs, table, ours, after, old, head, tail, new)
    their_entry, their_longer = _entry_and_growth(
        legs, table, theirs, their_after, new, our_head, our_tail, old
    )
    if longer + their_longer == np.inf:
        return hopeless()
    right, their_right = _stop(table, after + old + 1), _stop(table, their_after + new + 1)
    if s != other:
        cost = extra_rent(terms, ours, longer) + _delaying(right, longer)
        cost += extra_rent(terms, theirs, their_longer) + _delaying(their_right, their_longer)
    else:
        if after < their_after:
            their_entry += longer
            first, run, rest, between = right, _stop(table, their_after + 1), their_right, longer
        else:
            entry += their_longer
            first, run, rest, between = their_right, _stop(table, after + 1), right, their_longer
        cost = _delaying(first, between) - _delaying(run, between)
        cost += _delaying(rest, longer + their_longer)
        cost += extra_rent(terms, ours, longer + their_longer)
    if not cost < beyond_hope:
        return hopeless()
    cost += _draft(legs, table, ours, drafts.first, head, step, new, entry)
    cost += _draft(legs, table, theirs, drafts.second, our_head, step, old, their_entry)
    return cost, Edit(s, after, old, new), Edit(other, their_after, new, old)
