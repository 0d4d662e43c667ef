"""The inner loops of Mufalli's local search and of the pricing in column generation."""

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.compiling import compiled, whole
from uav_mission_planner.planners.collect.access import Mask
from uav_mission_planner.planners.collect.leg_kernel import Indices
from uav_mission_planner.planners.collect.papers.path_kernel import (
    ROUNDING,
    Paths,
    cheapest_insertion,
    insert,
    remove,
)

_MOST_NODES = 100_000


@compiled
def price_insertions(paths: Paths, v: int, costs: Floats) -> None:
    """Fills in what each target would add to the duration. An infinite cost stays so."""
    for t in range(len(costs)):
        if costs[t] < np.inf:
            costs[t] = cheapest_insertion(paths, v, t)[0] - paths.duration[v]


@compiled
def refit(paths: Paths, v: int, to_remove: Indices, to_add: Indices, most: int) -> int:
    """Removes targets until the path is within its limit, then adds up to `most` of those that fit.

    Both go in the order given. Gives how many it added.
    """
    for t in to_remove:
        if paths.duration[v] <= paths.limit[v] + ROUNDING:
            break
        number = whole(1)
        while paths.stops[v, number] != t:
            number += 1
        remove(paths, v, number)
    added = 0
    for t in to_add:
        duration, before = cheapest_insertion(paths, v, t)
        if duration < np.inf:
            insert(paths, v, before, t)
            added += 1
            if added == most:
                break
    return added


@compiled
def select_fittings(
    first: Indices,
    carried: Mask,
    fitted: Mask,
    visited: Mask,
    benefit: Floats,
    ceiling: Floats,
    stock: Indices,
    covered: Indices,
    trial: Indices,
    chosen: Indices,
) -> None:
    """The sensor selection model, by branch and bound; it fills in `chosen`.

    Vehicle v has the options from first[v] on, each a row of `carried` and `fitted`. The vehicles
    from v on can add at most ceiling[v]. `covered` and `trial` are room to work in, and begin as 0.
    """
    last, v, value, best, change = len(visited) - 1, 0, 0.0, -1.0, 1
    trial[0] = first[0]
    for _ in range(_MOST_NODES):
        # With a change of 1 the option is taken, and with -1 it is taken back.
        option, is_in_stock = trial[v], True
        for s in range(len(stock)):
            stock[s] -= change * fitted[option, s]
            is_in_stock &= stock[s] >= 0
            if carried[option, s]:
                for t in range(len(benefit)):
                    if visited[v, t]:
                        was_covered = covered[t, s] > 0
                        covered[t, s] += change
                        if was_covered != (covered[t, s] > 0):
                            value += change * benefit[t, s]
        if change < 0:
            trial[v] += 1
            if trial[v] < first[v + 1]:
                change = 1
            elif v == 0:
                return
            else:
                v -= 1
        elif not is_in_stock or value + ceiling[v + 1] <= best + 1e-9:
            change = -1
        elif v < last:
            v += 1
            trial[v] = first[v]
        else:
            best, change = value, -1
            for w in range(last + 1):
                chosen[w] = trial[w]


@compiled
def grow_route(
    paths: Paths, v: int, benefit: Floats, smoothing: float, running: Floats, most: int
) -> bool:
    """Phase II of the pricing (table 6), for up to `most` targets. Says whether it is finished.

    `benefit` is used up. `running` holds the benefit so far, and the value of a unit of time.
    """
    for _ in range(most):
        best, best_before, best_merit = whole(-1), whole(0), -np.inf
        for t in range(len(benefit)):
            if benefit[t] > 0:
                duration, before = cheapest_insertion(paths, v, t)
                merit = benefit[t] - running[1] * (duration - paths.duration[v])
                if duration == np.inf:
                    benefit[t] = 0.0
                elif merit > best_merit:
                    best, best_before, best_merit = t, before, merit
        if best < 0:
            return True
        insert(paths, v, best_before, best)
        running[0] += benefit[best]
        benefit[best] = 0.0
        running[1] += smoothing * (running[0] / max(paths.duration[v], ROUNDING) - running[1])
    return False
