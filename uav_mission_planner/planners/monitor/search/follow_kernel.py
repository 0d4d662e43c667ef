"""Fills sorties with stretches of one tour. A vehicle stays on the tour, unless a stretch elsewhere
is so much staler that it pays to fly there."""

from typing import Any, NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled, inner, whole
from uav_mission_planner.planners.monitor.search.frame_kernel import can_swap_at
from uav_mission_planner.planners.monitor.search.problem import NONE, Nodes, Problem, Schedule
from uav_mission_planner.planners.monitor.search.timetable_kernel import leg
from uav_mission_planner.planners.monitor.tables import Ints

_LEAST_TIME = 0.05  # s; what a visit is taken to cost at least, so that time moves on
_MOST_STARTS = 400  # stretches weighed at one choice


class Style(NamedTuple):
    stretch: int  # how many points a vehicle takes on at a time
    reluctance: float  # how many times over the flight to a stretch counts
    thrift: float  # a point is passed by if it earns less than this share of the stretch's rate
    homing: float  # how much it counts to get further from the destination on a low battery
    entries: Ints  # [v]; where on the tour it begins, or NONE if that is to be chosen


class Walk(NamedTuple):
    tour: Ints
    along: Floats  # [vehicle_class, twice round the tour]; the time from its beginning
    seen: Floats  # [p]
    sums: Floats  # [3, twice round the tour]


@inner
def _best_stretch(
    problem: Problem, walk: Walk, style: Style, sortie: Any, node: int, time: float, onward: int
) -> tuple[int, float]:
    """Where it begins, and its rate: the weighted squares of its points' ages, by its time."""
    legs, tour, along, sums = problem.legs, walk.tour, walk.along[sortie.vehicle_class], walk.sums
    size, left = len(tour), sortie.start + sortie.allowance - time
    for at in range(size + style.stretch):
        p = tour[at - size if at >= size else at]
        weight = problem.weight[p] * legs.can_picture[sortie.vehicle, p]
        offset = along[at] + time - walk.seen[p]
        sums[0, at + 1] = sums[0, at] + weight
        sums[1, at + 1] = sums[1, at] + weight * offset
        sums[2, at + 1] = sums[2, at] + weight * offset * offset
    urge = style.homing * (1 - left / sortie.allowance) ** 2
    way_home, step = (
        leg(legs, sortie, np.uint32(node), sortie.destination),
        1 + size // _MOST_STARTS,
    )
    best, most = NONE, 0.0
    for count in range(0, size, step):
        at = (onward + count) % size
        p, end = np.uint32(tour[at]), at + style.stretch
        transit = leg(legs, sortie, np.uint32(node), p)
        fits = transit + leg(legs, sortie, p, sortie.destination) <= left
        if p == node or not (fits and legs.can_picture[sortie.vehicle, p]):
            continue
        shift, weight = transit - along[at], sums[0, end] - sums[0, at]
        linear = sums[1, end] - sums[1, at]
        if linear + shift * weight <= 0:  # others have taken it on
            continue
        earned = sums[2, end] - sums[2, at] + shift * (2 * linear + shift * weight)
        spent = along[end] - along[at] + transit * (style.reluctance if count else 1.0)
        further = (
            leg(legs, sortie, np.uint32(tour[(end - 1) % size]), sortie.destination) - way_home
        )
        if further < np.inf:
            spent = max(spent + urge * further, spent / 2)
        if earned > most * spent:
            best, most = at, earned / spent
    return best, most


@inner
def _choose_destination(
    problem: Problem, schedule: Schedule, s: int, node: int, done: Ints
) -> None:
    """The nearest station with a spare that is unused, or meant for a sortie not yet begun."""
    legs, sorties, spares, count = (
        problem.legs,
        schedule.sorties,
        schedule.spares,
        len(problem.seen),
    )
    sortie = sorties[s]
    for station in range(count, count if sortie.is_last else count + spares.shape[1]):
        was = whole(sortie.destination)
        home = legs.home[sortie.vehicle]
        if not home[station - count, node] < home[was - count, node]:
            continue
        if done[s + 1] or not can_swap_at(legs, sorties, s, station):
            continue
        is_found = spares[sortie.type_, station - count] > 0
        if is_found:
            spares[sortie.type_, station - count] -= 1
            spares[sortie.type_, was - count] += 1
        for other in range(len(sorties) - 2, -1, -1):
            giver = sorties[other]
            if is_found or giver.destination != station or giver.type_ != sortie.type_:
                continue
            is_apart = abs(other - s) > 1 and not (done[other] or done[other + 1])
            if is_apart and can_swap_at(legs, sorties, other, was):
                giver.destination = sorties[other + 1].origin = was
                is_found = True
        if is_found:
            sortie.destination = sorties[s + 1].origin = station


@compiled
def follow(
    problem: Problem, schedule: Schedule, tour: Ints, style: Style, most: int
) -> tuple[Ints, Nodes]:
    """The sortie and point of up to `most` visits. Sorties that have visits keep just those.

    It moves on whichever sortie is furthest behind in time, and may change stations.
    """
    legs, sorties, size = problem.legs, schedule.sorties, len(tour)
    along = np.zeros((len(legs.matrix.classes), 2 * size + 1))
    for s in range(len(sorties)):
        row = along[sorties[s].vehicle_class]
        for at in range(2 * size if row[1] == 0 else 0):
            time = leg(
                legs, sorties[s], np.uint32(tour[at % size]), np.uint32(tour[(at + 1) % size])
            )
            row[at + 1] = row[at] + (max(time, _LEAST_TIME) if time < np.inf else _LEAST_TIME)
    walk = Walk(tour, along, problem.seen.copy(), np.zeros((3, 2 * size + 1)))
    for index, p in enumerate(problem.promised_point):
        walk.seen[p] = max(walk.seen[p], problem.promised_start[index])
    owners, points, made = np.empty(most, np.int64), np.empty(most, np.uint32), 0
    nodes, onward = np.full(len(sorties), NONE), np.zeros(len(legs.out), np.int64)
    clocks, done, given = (
        np.empty(len(sorties)),
        np.zeros(len(sorties), np.int64),
        np.zeros(len(sorties) + 1, np.int64),
    )
    for s in range(len(sorties)):
        clocks[s], done[s], given[s + 1] = (
            sorties[s].start,
            sorties[s].size > 0,
            given[s] + sorties[s].size,
        )
    while made < most:
        s = 0
        for other in range(len(sorties)):
            s = other if clocks[other] < clocks[s] else s
        sortie, time, before = sorties[s], clocks[s], made
        if time >= schedule.horizon:
            break
        is_leaving = nodes[s] == NONE
        node = np.uint32(sortie.origin if is_leaving else nodes[s])
        done[s] = True
        if sortie.size:
            for p in schedule.visits[given[s] : given[s + 1]][: most - made]:
                node, time = p, time + leg(legs, sortie, node, p)
                walk.seen[p], owners[made], points[made] = max(walk.seen[p], time), s, p
                made += 1
            clocks[s] = np.inf
            continue
        _choose_destination(problem, schedule, s, whole(node), done)
        at, rate = _best_stretch(
            problem, walk, style, sortie, whole(node), time, onward[sortie.vehicle]
        )
        if is_leaving and sortie.is_first and style.entries[sortie.vehicle] != NONE:
            at, rate = style.entries[sortie.vehicle], 0.0
        for step in range(0 if at == NONE else min(style.stretch, most - made)):
            p, following = (
                np.uint32(tour[(at + step) % size]),
                np.uint32(tour[(at + step + 1) % size]),
            )
            arrival = time + leg(legs, sortie, node, p)
            back = arrival + leg(legs, sortie, p, sortie.destination)
            if (
                p == node
                or not legs.can_picture[sortie.vehicle, p]
                or back > sortie.start + sortie.allowance
            ):
                continue
            detour = (
                arrival
                - time
                + leg(legs, sortie, p, following)
                - leg(legs, sortie, node, following)
            )
            earned = problem.weight[p] * max(0.0, arrival - walk.seen[p]) ** 2
            is_final = step == style.stretch - 1 and made == before
            if earned >= style.thrift * rate * detour or is_final:
                node, time = p, arrival
                walk.seen[p], owners[made], points[made] = max(walk.seen[p], time), s, p
                made += 1
        onward[sortie.vehicle], nodes[s] = at + style.stretch, node
        clocks[s] = max(time, clocks[s] + _LEAST_TIME) if made > before else np.inf
    return owners[:made], points[:made]
