"""For each kind of vehicle and each set of tasks, the least fuel and time that doing it can take.

A dynamic programme grows routes backwards from home. It keeps what is true of each task alone and
of each pair, and leaves out how one vehicle waits for another. Fuel, time and lateness are each
the best of any order and mode, so all are bounds; with fixed times they are exact.
"""

from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.compiling import compiled, inner, inner_inline, whole
from uav_mission_planner.planners.cooperate.instance import Ints
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK
from uav_mission_planner.planners.cooperate.solver.problem import NONE, Problem
from uav_mission_planner.planners.records import Records, record

SET = record("fuel finish", "type_ tail", longs="tasks")  # of a whole sortie; infinite if none
TAIL = record(
    # From the start of `stop` through the rest of its set to the landing. `next` is of that set.
    "fuel time latest",
    "stop next",
)
FILL = record(integers="sets tails grown", flags="is_full")
_WORK_A_SET, _WORK_A_TAIL, _WORK_A_LEG = 100, 60, 5


class Table(NamedTuple):
    sets: Records
    tails: Records
    slots: Ints  # a hash table of 1 + the set's number
    fill: Records  # one


@inner
def slot_of(table: Table, type_: int, tasks: int) -> int:
    """Where that set is, or would be put."""
    bits = np.uint64(tasks + type_ * 0x5851F42D4C957F2D) * np.uint64(0x9E3779B97F4A7C15)
    slot = whole((bits ^ bits >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(34))
    while True:
        slot &= len(table.slots) - 1
        number = table.slots[slot] - 1
        if number == NONE or (
            table.sets[number].tasks == tasks and table.sets[number].type_ == type_
        ):
            return int(slot)
        slot += 1


@compiled
def grow(problem: Problem, table: Table, followers: Ints, near: Records, work: int) -> int:
    """Goes on through the sets, smallest first, for about that much work. Gives the work done."""
    fill, done = table.fill[0], 0
    while fill.grown < fill.sets and done < work:
        own = table.sets[fill.grown]
        uav = problem.uavs[own.type_]
        if max(fill.sets - len(table.sets), fill.tails - len(table.tails)) + len(near) > 0:
            fill.is_full = True
            break
        count, number = 0, own.tail
        while number != NONE:
            near[count] = table.tails[number]
            count, number = count + 1, table.tails[number].next
        for stop in range(uav.first_stop, uav.home):
            if own.tasks & ~followers[problem.stops[stop].node] == 0:
                done += _WORK_A_LEG * count
                done += _WORK_A_TAIL * _put_before(problem, table, near, count, whole(stop))
        fill.grown += 1
        done += _WORK_A_SET
    return done


@inner_inline
def _put_before(problem: Problem, table: Table, near: Records, count: int, number: int) -> bool:
    """The stop, before the set that is being grown, whose tails are the first of `near`."""
    fill, stop = table.fill[0], problem.stops[number]
    type_, uav = whole(stop.uav), problem.uavs[stop.uav]
    may_burn = uav.fuel + SLACK - stop.fuel - stop.fuel_to
    fuel, time, latest = np.inf, np.inf, -np.inf
    for k in range(count):
        tail = near[k]
        for mode in range(2):
            leg = problem.legs[stop.row + tail.stop, mode]
            if leg.time < np.inf and leg.fuel + tail.fuel <= may_burn:
                start_by = min(stop.latest, tail.latest - leg.time - stop.dwell)
                if start_by >= stop.earliest - SLACK:
                    fuel, time = min(fuel, leg.fuel + tail.fuel), min(time, leg.time + tail.time)
                    latest = max(latest, start_by)
    if fuel == np.inf:
        return False
    tasks = table.sets[fill.grown].tasks | whole(1) << stop.node
    slot = slot_of(table, type_, tasks)
    if table.slots[slot] == 0:
        new = table.sets[fill.sets]
        new.tasks, new.type_, new.tail, new.fuel, new.finish = tasks, type_, NONE, np.inf, np.inf
        fill.sets += 1
        table.slots[slot] = fill.sets
    own, tail = table.sets[table.slots[slot] - 1], table.tails[fill.tails]
    tail.fuel, tail.time, tail.latest = fuel + stop.fuel, time + stop.dwell, latest
    tail.stop, tail.next, own.tail = number, own.tail, fill.tails
    fill.tails += 1
    for mode in range(2):
        leg = problem.legs[problem.stops[uav.home].row + number, mode]
        start = max(uav.ready_at + leg.time, stop.earliest)
        if start <= latest + SLACK and leg.fuel + tail.fuel <= uav.fuel + SLACK:
            own.fuel = min(own.fuel, leg.fuel + tail.fuel)
            own.finish = min(own.finish, start + tail.time)
    return True
