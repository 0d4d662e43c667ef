"""Drops visits until a schedule can be flown."""

import numpy as np

from uav_mission_planner.airspace.compiling import inner, whole
from uav_mission_planner.planners.monitor.search.judge_kernel import ROUNDING
from uav_mission_planner.planners.monitor.search.problem import NONE, Legs, Nodes, Problem
from uav_mission_planner.planners.monitor.search.timetable_kernel import (
    Timetable,
    drop_marks,
    leg,
    splice,
    worth_of,
)

_SAME_MOMENT = 0.01  # s; two visits that are no further apart collide


@inner
def _drop(legs: Legs, table: Timetable, s: int, stop: int, unused: Nodes) -> None:
    """With the next one too, if that would repeat the one before."""
    stops = table.stops
    is_loop = stops[stop - 1].node == stops[stop + 1].node < len(table.points)
    count = whole(2 if is_loop else 1)
    drop_marks(table, stop, stop + count)
    splice(legs, table, s, stop - 1, count, unused, whole(0))


@inner
def _least_worth_its_time(legs: Legs, table: Timetable, s: int) -> int:
    sortie, stops = table.sorties[s], table.stops
    excess, chosen, least = sortie.flight - sortie.allowance, whole(sortie.first + 1), np.inf
    for stop in range(sortie.first + 1, sortie.first + 1 + sortie.size):
        left, right = stops[stop - 1], stops[stop + 1]
        saved = right.time - left.time - leg(legs, sortie, left.node, right.node)
        loss = worth_of(table, stop) / max(min(saved, excess), ROUNDING)
        if loss < least:
            chosen, least = stop, loss
    return int(chosen)


@inner
def _collides(table: Timetable, s: int, stop: int) -> bool:
    """With another vehicle's visit that began no later."""
    sortie, marks, at = table.sorties[s], table.marks, whole(table.stops[stop].mark)
    for earlier in range(at - 1, whole(table.points[table.stops[stop].node].first), -1):
        if marks[earlier].stop != NONE:
            other = table.sorties[marks[earlier].sortie]
            is_over = marks[earlier].time + other.service + _SAME_MOMENT < marks[at].time
            # The one before that has been cleared against this one.
            return bool(not is_over and other.vehicle != sortie.vehicle)
    return False


@inner
def _first_fault(problem: Problem, table: Timetable, s: int, is_promised: Nodes) -> int:
    sortie, stops = table.sorties[s], table.stops
    if sortie.size and stops[sortie.first + sortie.size].time >= table.horizon:
        return int(sortie.first + sortie.size)
    if sortie.size and sortie.flight > sortie.allowance + ROUNDING:
        return int(_least_worth_its_time(problem.legs, table, s))
    for stop in range(sortie.first + 1, sortie.first + 1 + sortie.size):
        node, time = stops[stop].node, stops[stop].time
        if _collides(table, s, stop):
            return stop
        for index in range(len(problem.promised_point) if is_promised[node] else 0):
            if (
                problem.promised_point[index] == node
                and problem.promised_start[index] < time + sortie.service + _SAME_MOMENT
                and time < problem.promised_end[index] + _SAME_MOMENT
            ):
                return stop
    return NONE


@inner
def repair(problem: Problem, table: Timetable, scratch: Nodes) -> None:
    """No open sortie is left with a visit past the horizon, a collision or too long a flight."""
    for p in range(len(table.points)):
        scratch[p] = False
    for p in problem.promised_point:
        scratch[p] = True
    has_changed = True
    while has_changed:
        has_changed = False
        for s in range(len(table.sorties)):
            while table.sorties[s].is_open:
                stop = _first_fault(problem, table, s, scratch)
                if stop == NONE:
                    break
                _drop(problem.legs, table, s, stop, scratch)
                has_changed = True
