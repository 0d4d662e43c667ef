"""The changes to a schedule's frame: when sorties start, and where their batteries are swapped."""

import numpy as np

from uav_mission_planner.airspace.compiling import inner, whole
from uav_mission_planner.planners.monitor.search.judge_kernel import ROUNDING, Terms, rent
from uav_mission_planner.planners.monitor.search.problem import NONE, Legs, Nodes
from uav_mission_planner.planners.monitor.search.timetable_kernel import (
    Timetable,
    delay,
    leg,
    reckon_lateness,
    set_allowance,
    splice,
)
from uav_mission_planner.planners.monitor.tables import Ints
from uav_mission_planner.planners.records import Records


@inner
def bare_flight(legs: Legs, sorties: Records, s: int) -> float:
    """Without visits. This always fits the allowance, so dropping visits can mend any sortie."""
    return float(leg(legs, sorties[s], sorties[s].origin, sorties[s].destination))


@inner
def _rents(terms: Terms, sorties: Records, begin: int, end: int) -> float:
    total = 0.0
    for s in range(begin, end):
        total += rent(terms, sorties[s], sorties[s].flight)
    return total


@inner
def _slack(legs: Legs, terms: Terms, sorties: Records, s: int, span: float) -> float:
    """By how much the `span` from its start until it must be down may shrink."""
    sortie = sorties[s]
    needed = max(bare_flight(legs, sorties, s), sortie.flight if terms.is_strict else 0.0)
    return float(max(0.0, span - needed))


@inner
def _move_starts(table: Timetable, begin: int, end: int, seconds: float) -> float:
    change = 0.0
    for s in range(begin, end):
        sortie = table.sorties[s]
        sortie.start += seconds
        table.stops[sortie.first].time = sortie.start
        change += delay(table, s, whole(sortie.first + 1), seconds)
    for s in range(max(0, begin - 1), end):
        set_allowance(table.sorties, s)
    return change


@inner
def try_starts(
    legs: Legs, table: Timetable, terms: Terms, begin: int, most: int, seconds: float, limit: float
) -> None:
    """Starts up to `most` sorties of one vehicle so much later or earlier, as far as they can.

    For 0 seconds, it tries what would be best if no visit overtook another.
    """
    sorties, end = table.sorties, begin + 1
    while end - begin < most and not sorties[end - 1].is_last and sorties[end].is_open:
        end += 1
    first, last = sorties[begin], sorties[end - 1]
    is_chained = not (first.is_first or first.roster)
    # It could only move later, away from another thread's sortie, so all would drift to the end.
    if is_chained and not sorties[begin - 1].is_open:
        return
    if seconds == 0:
        lateness, inertia = terms.least_price, 1e-12
        for s in range(begin, end):
            reckon_lateness(table, s)
            stop = table.stops[sorties[s].first + 1]
            lateness, inertia = lateness + stop.lateness, inertia + stop.inertia
        seconds = -lateness / (2 * inertia)
    seconds = max(seconds, first.earliest - first.start)
    if is_chained:
        span = first.start - sorties[begin - 1].start - first.swap_time
        seconds = max(seconds, -_slack(legs, terms, sorties, begin - 1, span))
    seconds = min(seconds, max(0.0, min(first.latest, table.horizon) - first.start))
    if not last.is_last:
        span = sorties[end].start - last.start - last.swap_time
        seconds = min(seconds, _slack(legs, terms, sorties, end - 1, span))
    for s in range(begin, end if first.roster else begin):
        seconds = max(seconds, min(0.0, sorties[s].earliest - sorties[s].start))
        seconds = min(seconds, _slack(legs, terms, sorties, s, sorties[s].due - sorties[s].start))
    if abs(seconds) < ROUNDING:
        return
    touched = begin - 1 if is_chained else begin
    cost = -_rents(terms, sorties, touched, end)
    # A start that makes no difference should be early, since a crew would rather not wait.
    cost += _move_starts(table, begin, end, seconds) + terms.least_price * seconds
    if not cost + _rents(terms, sorties, touched, end) < limit:
        _move_starts(table, begin, end, -seconds)


@inner
def can_swap_at(legs: Legs, sorties: Records, s: int, station: int) -> bool:
    """Between the sortie `s` and the next, were both to drop their visits."""
    sortie, following, node = sorties[s], sorties[s + 1], np.uint32(station)
    return bool(
        not sortie.roster
        and leg(legs, sortie, sortie.origin, node) <= sortie.allowance
        and leg(legs, following, node, following.destination) <= following.allowance
    )


@inner
def _can_reroute(legs: Legs, table: Timetable, s: int, station: int) -> bool:
    sortie, following, node = table.sorties[s], table.sorties[s + 1], np.uint32(station)
    ways = leg(legs, sortie, table.stops[sortie.first + sortie.size].node, node)
    ways += leg(legs, following, node, table.stops[following.first + 1].node)
    is_open = sortie.is_open and following.is_open
    return bool(is_open and ways < np.inf and can_swap_at(legs, table.sorties, s, station))


@inner
def _reroute(
    legs: Legs, table: Timetable, terms: Terms, s: int, station: int, unused: Nodes
) -> float:
    sortie, following, none = table.sorties[s], table.sorties[s + 1], whole(0)
    cost = -_rents(terms, table.sorties, s, s + 2)
    last = whole(sortie.first + sortie.size)
    sortie.destination = following.origin = station
    table.stops[last + 1].node = table.stops[following.first].node = station
    cost += splice(legs, table, s, last, none, unused, none)
    cost += splice(legs, table, s + 1, whole(following.first), none, unused, none)
    return float(cost + _rents(terms, table.sorties, s, s + 2))


@inner
def try_station(
    legs: Legs,
    table: Timetable,
    terms: Terms,
    spares: Ints,
    s: int,
    station: int,
    look_from: int,
    unused: Nodes,
    limit: float,
) -> None:
    """Swaps there after the sortie `s`, with an unused spare or in exchange for another's."""
    sorties, count = table.sorties, len(table.points)
    type_, was, giver = sorties[s].type_, whole(sorties[s].destination), whole(NONE)
    if sorties[s].is_last or was == station or not _can_reroute(legs, table, s, station):
        return
    if spares[type_, station - count] == 0:
        for step in range(len(sorties)):
            other = (look_from + step) % len(sorties)
            if sorties[other].destination == station and sorties[other].type_ == type_:
                giver = other
                break
        if giver == NONE:
            return
    cost = _reroute(legs, table, terms, s, station, unused)
    if giver == NONE and cost < limit:
        spares[type_, station - count] -= 1
        spares[type_, was - count] += 1
        return
    if giver != NONE and _can_reroute(legs, table, giver, was):
        if cost + _reroute(legs, table, terms, giver, was, unused) < limit:
            return
        _reroute(legs, table, terms, giver, station, unused)
    _reroute(legs, table, terms, s, was, unused)
