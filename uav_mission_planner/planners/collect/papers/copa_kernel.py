"""COPA's step II: the construction of a path, and its four improvements."""

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled, inner, whole
from uav_mission_planner.planners.collect.access import Mask
from uav_mission_planner.planners.collect.leg_kernel import Indices
from uav_mission_planner.planners.collect.papers.path_kernel import (
    NOTHING,
    Paths,
    cheapest_insertion,
    insert,
    joined,
    leg,
    refresh,
    remove,
    stretch,
    time_with,
)

_LEAST_SAVING = 1e-4  # s
_INSTANT = 1e-9  # stands in for a cost of nothing


@compiled
def extend(
    paths: Paths,
    v: int,
    value: Floats,
    task: Indices,
    is_open: Mask,
    fixed_cost: Floats,
    idle_weight: float,
    travel_weight: float,
    most: int,
) -> int:
    """Appends the open place of the best ratio, again and again. Gives how many it appended."""
    for added in range(most):
        last = paths.length[v]
        here, now = paths.stops[v, last], paths.heads[v, last, 0] + paths.heads[v, last, 1]
        best, best_ratio = whole(-1), 0.0
        for p in range(len(task)):
            if not is_open[task[p]] or now > paths.visits[p, 2] + _LEAST_SAVING:
                continue
            ahead = max(0.0, paths.visits[p, 1] - now)
            if value[p] <= best_ratio * (fixed_cost[p] + min(idle_weight, travel_weight) * ahead):
                continue
            travel = leg(paths, v, here, p)
            idle = max(0.0, ahead - travel)
            cost = fixed_cost[p] + idle_weight * idle + travel_weight * travel
            ratio = value[p] / (cost + _INSTANT)
            if ratio > best_ratio and time_with(paths, v, last, p, last + 1) < np.inf:
                best, best_ratio = p, ratio
        if best < 0:
            return added
        insert(paths, v, last, best)
        is_open[task[best]] = False
    return most


@inner
def _is_better(gain: float, saving: float) -> bool:
    return saving > -np.inf and (gain > _INSTANT or (gain >= 0 and saving > _LEAST_SAVING))


@inner
def _two_opt(paths: Paths, v: int) -> int:
    stops, changes = paths.stops[v], 0
    for i in range(1, paths.length[v]):
        turned = stretch(paths.visits[stops[i]])
        for j in range(i + 1, paths.length[v] + 1):
            back = leg(paths, v, stops[j], stops[j - 1])
            turned = joined(stretch(paths.visits[stops[j]]), back, turned)
            if turned[0] == np.inf:
                break
            there, on = leg(paths, v, stops[i - 1], stops[j]), leg(paths, v, stops[i], stops[j + 1])
            head = joined(stretch(paths.heads[v, i - 1]), there, turned)
            duration = joined(head, on, stretch(paths.tails[v, j + 1]))[0]
            if duration < paths.duration[v] - _LEAST_SAVING:
                for k in range((j - i + 1) // 2):
                    stops[i + k], stops[j - k] = stops[j - k], stops[i + k]
                refresh(paths, v)
                changes += 1
                break
    return changes


@inner
def _delete_and_insert(paths: Paths, v: int, w: int, value: Floats) -> int:
    changes = 0
    for i in range(paths.length[v], 0, -1):
        p = paths.stops[v, i]
        if value[w, p] >= value[v, p]:
            longer, before = cheapest_insertion(paths, w, p)
            if longer < np.inf:
                shorter = time_with(paths, v, i - 1, whole(NOTHING), i + 1)
                saving = paths.duration[v] + paths.duration[w] - shorter - longer
                if _is_better(value[w, p] - value[v, p], saving):
                    remove(paths, v, i)
                    insert(paths, w, before, p)
                    changes += 1
    return changes


@inner
def _exchange(paths: Paths, v: int, w: int, value: Floats) -> int:
    changes = 0
    for i in range(1, paths.length[v] + 1):
        for j in range(1, paths.length[w] + 1):
            p, q = paths.stops[v, i], paths.stops[w, j]
            gain = (value[v, q] - value[w, q]) + (value[w, p] - value[v, p])
            if gain < 0 or min(value[v, q], value[w, p]) <= 0:
                continue
            saving = paths.duration[v] + paths.duration[w] - time_with(paths, v, i - 1, q, i + 1)
            if saving > -np.inf and _is_better(gain, saving - time_with(paths, w, j - 1, p, j + 1)):
                paths.stops[v, i], paths.stops[w, j] = q, p
                refresh(paths, v)
                refresh(paths, w)
                changes += 1
    return changes


@inner
def _swap_locations(paths: Paths, v: int, value: Floats, task: Indices, first: Indices) -> int:
    changes = 0
    for i in range(1, paths.length[v] + 1):
        t = task[paths.stops[v, i]]
        for p in range(first[t], first[t + 1]):
            if (
                value[v, p] > value[v, paths.stops[v, i]]
                and time_with(paths, v, i - 1, p, i + 1) < np.inf
            ):
                paths.stops[v, i] = p
                refresh(paths, v)
                changes += 1
    return changes


@compiled
def improve(
    paths: Paths, v: int, value: Floats, task: Indices, first_place: Indices, relocates: bool
) -> int:
    """One pass over one path: of the three that save time, or else of Location Swap."""
    if relocates:
        return _swap_locations(paths, v, value, task, first_place)
    changes = _two_opt(paths, v)
    for w in range(len(paths.length)):
        if w != v:
            changes += _delete_and_insert(paths, v, w, value)
        if w > v:
            changes += _exchange(paths, v, w, value)
    return changes
