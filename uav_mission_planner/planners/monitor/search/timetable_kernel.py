"""A schedule laid out for change: every stop's time, and every point's visits in order of time.

A sortie's stops are its origin, its visits and its destination. A point's *marks* are its last
visit up to now, the visits to come, and the horizon. A visit after the horizon is marked at the
horizon, where it changes nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import inner, inner_inline, nested, whole
from uav_mission_planner.airspace.matrix_kernel import time_between
from uav_mission_planner.planners.monitor.search.problem import NONE, Legs, Nodes, Problem, Schedule
from uav_mission_planner.planners.records import Records

_LEAST_SCALE = 60.0  # s
_BARRED = 1e8  # s; stands in for infinity, which could not be taken back off the later stops

STOP = np.dtype(
    [
        ("node", np.uint32),
        ("mark", np.uint32),
        ("time", np.float64),
        # If all from here on came d later, the staleness would grow by lateness * d + inertia * d².
        ("lateness", np.float64),
        ("inertia", np.float64),
    ],
    align=True,
)
MARK = np.dtype([("time", np.float64), ("stop", np.int32), ("sortie", np.int32)], align=True)
POINT = np.dtype(
    [
        ("weight", np.float64),
        ("fine", np.float64),  # in staleness, for each unit of overshoot; 0 without a `max_gap`
        ("max_gap", np.float64),
        ("gaps_count_from", np.float64),
        ("first", np.uint32),
        ("last", np.uint32),
        ("limit", np.uint32),
    ],
    align=True,
)


class Timetable(NamedTuple):
    sorties: Records
    stops: Records
    marks: Records
    points: Records
    horizon: float


@inner_inline
def leg(legs: Legs, sortie: Any, a: int, b: int) -> float:
    """From the arrival at one node to the arrival at the next."""
    count = len(legs.matrix.x)
    if a < count and b < count:
        return float(sortie.service + time_between(legs.matrix, sortie.vehicle_class, a, b))
    if b < count:
        return float(legs.out[sortie.vehicle, np.uint32(a - count), b])
    home = legs.home[sortie.vehicle, np.uint32(b - count), a]
    return float(home + sortie.service if a < count else home)


@inner_inline
def mark_before(table: Timetable, p: int, time: float) -> int:
    """The last of the point's marks, the horizon aside, that is not after `time`."""
    marks, low, high = table.marks, table.points[p].first, table.points[p].last
    while high - low > 1:
        middle = np.uint32((low + high) >> 1)
        is_early = marks[middle].time <= time
        low, high = (middle if is_early else low), (high if is_early else middle)
    return int(low)


@inner_inline
def overshoot(gap: float, max_gap: float) -> float:
    """Convex, so that where not all gaps can be kept, no point is given up."""
    over = max(0.0, gap - max_gap)
    return over * (1 + over / max(max_gap, _LEAST_SCALE))


@inner_inline
def _overshoot_at(point: Any, before: float, after: float) -> float:
    return float(overshoot(after - max(before, point.gaps_count_from), point.max_gap))


@inner
def _overshoot_saved(point: Any, before: float, time: float, after: float) -> float:
    split = _overshoot_at(point, before, time) + _overshoot_at(point, time, after)
    return float(_overshoot_at(point, before, after) - split)


@inner_inline
def worth_between(point: Any, before: float, time: float, after: float) -> float:
    """What a visit takes off the staleness and the fines."""
    worth = 2 * point.weight * (time - before) * (after - time)
    if point.fine:
        worth += point.fine * _overshoot_saved(point, before, time, after)
    return float(worth)


@inner_inline
def worth_of(table: Timetable, stop: int) -> float:
    marks, at = table.marks, table.stops[stop].mark
    point = table.points[table.stops[stop].node]
    before, after = marks[np.uint32(at - 1)].time, marks[np.uint32(at + 1)].time
    return float(worth_between(point, before, marks[at].time, after))


@inner_inline
def _copy_mark(table: Timetable, source: int, to: int) -> None:
    old, new = table.marks[np.uint32(source)], table.marks[np.uint32(to)]
    new.time, new.stop, new.sortie = old.time, old.stop, old.sortie
    if old.stop != NONE:
        table.stops[np.uint32(old.stop)].mark = to


@inner
def add_mark(table: Timetable, p: int, time: float, stop: int, sortie: int) -> float:
    """Returns the change in staleness, as do the others that change a timetable."""
    point, marks, time = table.points[p], table.marks, min(time, table.horizon)
    at = whole(point.last)
    point.last += 1
    _copy_mark(table, at, at + 1)
    while at - 1 > point.first and marks[at - 1].time > time:
        _copy_mark(table, at - 1, at)
        at -= 1
    marks[at].time, marks[at].stop, marks[at].sortie = time, stop, sortie
    if stop != NONE:
        table.stops[stop].mark = at
    return float(-worth_between(point, marks[at - 1].time, time, marks[at + 1].time))


@inner
def drop_marks(table: Timetable, begin: int, end: int) -> float:
    change = 0.0
    for stop in range(begin, end):
        change += worth_of(table, stop)
        point = table.points[table.stops[stop].node]
        for at in range(whole(table.stops[stop].mark), whole(point.last)):
            _copy_mark(table, at + 1, at)
        point.last -= 1
    return change


@inner
def delay(table: Timetable, s: int, begin: int, seconds: float) -> float:
    """Of all the sortie's stops from `begin` on."""
    sortie, stops, marks, change = table.sorties[s], table.stops, table.marks, 0.0
    end = sortie.first + sortie.size + 1
    stops[end].time += seconds
    sortie.flight = stops[end].time - sortie.start
    for index in range(np.uint32(begin), np.uint32(end)):
        stop = stops[index]
        stop.time += seconds
        mark, time = marks[stop.mark], min(stop.time, table.horizon)
        before, after = marks[np.uint32(stop.mark - 1)].time, marks[np.uint32(stop.mark + 1)].time
        if before <= time <= after:
            point = table.points[stop.node]
            change += 2 * point.weight * (time - mark.time) * (time + mark.time - before - after)
            if point.fine:
                lost = _overshoot_saved(point, before, mark.time, after)
                change += point.fine * (lost - _overshoot_saved(point, before, time, after))
            mark.time, mark.stop = time, index
        else:
            change += drop_marks(table, whole(index), whole(index) + 1)
            change += add_mark(table, whole(stop.node), time, whole(index), s)
    return change


@inner
def reckon_lateness(table: Timetable, s: int) -> None:
    sortie, marks, lateness, inertia = table.sorties[s], table.marks, 0.0, 0.0
    landing = table.stops[sortie.first + sortie.size + 1]
    landing.lateness = landing.inertia = 0.0
    for index in range(sortie.first + sortie.size, sortie.first, -1):
        stop = table.stops[np.uint32(index)]
        if stop.time < table.horizon:
            before, after = marks[np.uint32(stop.mark - 1)], marks[np.uint32(stop.mark + 1)]
            point = table.points[stop.node]
            weight = 2 * point.weight
            lateness += weight * (2 * stop.time - before.time - after.time)
            if point.fine:
                is_late = _overshoot_at(point, before.time, stop.time) > 0 and before.sortie != s
                is_early = _overshoot_at(point, stop.time, after.time) > 0 and after.sortie != s
                lateness += point.fine * (int(is_late) - int(is_early))
            inertia += 0.0 if after.sortie == s else weight
        stop.lateness, stop.inertia = lateness, inertia


@inner
def splice(
    legs: Legs, table: Timetable, s: int, after: int, old: int, route: Nodes, new: int
) -> float:
    """Puts `new` points of `route` in place of the `old` stops that follow the stop `after`.

    The marks of the old stops must have been dropped.
    """
    sortie, stops, marks = table.sorties[s], table.stops, table.marks
    end, growth = sortie.first + sortie.size + 1, new - old
    for step in range(end - after - old if growth else 0):
        index = end - step if growth > 0 else after + old + 1 + step
        source, to = stops[np.uint32(index)], stops[np.uint32(index + growth)]
        to.node, to.mark, to.time = source.node, source.mark, source.time
        if index < end:
            marks[to.mark].stop = index + growth
    sortie.size += growth
    node, time, change = stops[after].node, stops[after].time, 0.0
    for index in range(after + 1, after + new + 2):
        stop = stops[index]
        to_node = route[index - after - 1] if index <= after + new else stop.node
        node, time = to_node, time + min(leg(legs, sortie, node, to_node), _BARRED)
        if index <= after + new:
            stop.node, stop.time = node, time
            change += add_mark(table, whole(node), time, index, s)
    return float(change + delay(table, s, after + new + 1, time - stops[after + new + 1].time))


@inner
def set_allowance(sorties: Records, s: int) -> None:
    sortie = sorties[s]
    sortie.allowance = min(sortie.battery, sortie.due - sortie.start)
    if not sortie.is_last:
        until_next = sorties[s + 1].start - sortie.swap_time - sortie.start
        sortie.allowance = min(sortie.allowance, until_next)


@inner
def staleness(table: Timetable) -> float:
    """From each point's last visit up to now."""
    total = 0.0
    for p in range(len(table.points)):
        point = table.points[p]
        for at in range(point.first, point.last):
            total += point.weight * (table.marks[at + 1].time - table.marks[at].time) ** 2
    return total


@inner
def total_overshoot(table: Timetable) -> float:
    total = 0.0
    for p in range(len(table.points)):
        point = table.points[p]
        for at in range(point.first, point.last if point.max_gap < np.inf else point.first):
            total += _overshoot_at(point, table.marks[at].time, table.marks[at + 1].time)
    return total


@nested
def lay_out(problem: Problem, schedule: Schedule) -> Timetable:
    """With room to grow. It shares the schedule's sorties."""
    sorties, points = schedule.sorties, np.empty(len(problem.weight), POINT)
    counts = np.zeros(len(points), np.int64)
    for p in schedule.visits:
        counts[p] += 1
    for p in problem.promised_point:
        counts[p] += 1
    used = 0
    for p in range(len(points)):
        point = points[p]
        point.weight, point.first, point.last = problem.weight[p], used, used + 1
        point.fine, point.max_gap = 0.0, problem.max_gap[p]
        point.gaps_count_from = problem.gaps_count_from[p]
        used += counts[p] + counts[p] // 2 + 6
        point.limit = used - 1
    marks, used = np.zeros(used, MARK), 0
    for s in range(len(sorties)):
        sorties[s].first, sorties[s].room = used, sorties[s].size + sorties[s].size // 4 + 40
        used += sorties[s].room + 2
    table = Timetable(sorties, np.zeros(used, STOP), marks, points, schedule.horizon)
    _enter(problem, schedule.visits, table)
    return table


@inner
def _enter(problem: Problem, visits: Nodes, table: Timetable) -> None:
    marks, stops, done = table.marks, table.stops, 0
    for p in range(len(table.points)):
        first, last = marks[table.points[p].first], marks[table.points[p].last]
        first.time, first.stop, first.sortie = problem.seen[p], NONE, NONE
        last.time, last.stop, last.sortie = table.horizon, NONE, NONE
    for index, p in enumerate(problem.promised_point):
        if problem.promised_start[index] > problem.seen[p]:
            add_mark(table, p, problem.promised_start[index], whole(NONE), whole(NONE))
    for s in range(len(table.sorties)):
        sortie = table.sorties[s]
        first, size = whole(sortie.first), whole(sortie.size)
        stops[first].node, stops[first].time = sortie.origin, sortie.start
        stops[first + 1].node, stops[first + 1].time = sortie.destination, sortie.start
        sortie.size = 0
        splice(problem.legs, table, s, first, whole(0), visits[done:], size)
        set_allowance(table.sorties, s)
        done += size
    for s in range(len(table.sorties)):
        reckon_lateness(table, s)


@nested
def visits_of(table: Timetable) -> tuple[Nodes, Floats]:
    """Their points and times, sortie after sortie."""
    count = 0
    for s in range(len(table.sorties)):
        count += table.sorties[s].size
    points, times, count = np.empty(count, np.uint32), np.empty(count), 0
    for s in range(len(table.sorties)):
        for index in range(table.sorties[s].size):
            stop = table.stops[table.sorties[s].first + 1 + index]
            points[count], times[count] = stop.node, stop.time
            count += 1
    return points, times
