"""Schedules in which one sortie is diverted into a gap that is too long.

Annealing changes a few visits at a time. A far point may need most of a sortie to make way for it
at once, and at the right moment.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.airspace.matrix_kernel import legs_between
from uav_mission_planner.planners.monitor.search.annealing import Found
from uav_mission_planner.planners.monitor.search.problem import Problem, Schedule

_SORTIES_A_GAP = 3


class Gap(NamedTuple):
    excess: float
    point: int
    since: float
    until: float


def gaps_too_long(problem: Problem, found: Found) -> list[Gap]:
    """The worst first."""
    gaps = list[Gap]()
    for p in np.flatnonzero(np.isfinite(problem.max_gap)).tolist():
        own = found.times[found.schedule.visits == p]
        promised = problem.promised_start[problem.promised_point == p]
        first, last = max(problem.seen[p], problem.gaps_count_from[p]), found.schedule.horizon
        marks = np.sort(np.concatenate([[first, last], own, promised]).clip(first, last))
        excess = np.diff(marks) - problem.max_gap[p]
        gaps += (Gap(excess[n], p, marks[n], marks[n + 1]) for n in np.flatnonzero(excess > 0))
    return sorted(gaps, reverse=True)


def diversions(problem: Problem, found: Found, gap: Gap) -> Iterator[Schedule]:
    """Of the sorties that can come nearest to the gap's deadline. Only what changes is open."""
    sorties, legs, p = found.schedule.sorties, problem.legs, gap.point
    vehicle, count = sorties["vehicle"], len(problem.seen)
    out = legs.out[vehicle, sorties["origin"] - count, p]
    back = sorties["service"] + legs.home[vehicle, sorties["destination"] - count, p]
    following = np.where(sorties["is_last"], np.inf, np.roll(sorties["start"], -1))
    down = np.minimum(sorties["due"], following - sorties["swap_time"])
    down = np.minimum(down, sorties["latest"] + sorties["battery"])
    ready = _soonest_starts(problem, found.schedule)
    (able,) = np.nonzero(out + back <= np.minimum(sorties["battery"], down - ready))
    deadline = gap.until - gap.excess
    times = np.clip(deadline, (ready + out)[able], down[able] - back[able])
    # The longer of the two gaps that such a visit would leave.
    left = np.maximum(times - gap.since, gap.until - times)
    for n in np.argsort(left, kind="stable")[:_SORTIES_A_GAP]:
        if left[n] < gap.until - gap.since:
            s = int(able[n])
            yield _diverted(problem, found, s, p, times[n], times[n] - out[s], times[n] + back[s])


def _soonest_starts(problem: Problem, schedule: Schedule) -> Floats:
    """The sortie before can drop its visits, but must still reach its station."""
    sorties = schedule.sorties
    end = sorties["destination"] - len(problem.seen)
    down = sorties["start"] + problem.legs.home[sorties["vehicle"], end, sorties["origin"]]
    swapped = np.where(sorties["is_first"], -np.inf, np.roll(down + sorties["swap_time"], 1))
    return np.maximum(sorties["earliest"], swapped)


def _diverted(
    problem: Problem, found: Found, s: int, p: int, time: float, take_off: float, landing: float
) -> Schedule:
    """Sortie `s` is at `p` by `time`, and keeps those of its visits that this does not delay.

    `take_off` and `landing` are those of a flight to `p` alone.
    """
    schedule, routes = found.schedule.copy(), found.schedule.routes()
    sorties, route = schedule.sorties, routes[s]
    sortie, first = sorties[s], sorties["size"][:s].sum()
    times = found.times[first : first + len(route)]
    way = legs_between(problem.legs.matrix, sortie["vehicle_class"], p, route).time
    way += sortie["service"]
    can_wait = landing <= sortie["start"] + sortie["battery"]
    before = route[(times + way <= time) & can_wait]
    after = route[times - way >= time]
    if not len(before):
        sortie["start"] = np.clip(take_off, sortie["earliest"], sortie["latest"])
    diverted = np.concatenate([before, [p], after]).astype(route.dtype)
    routes[s] = diverted[np.diff(diverted.astype(int), prepend=-1) != 0]
    sortie["size"] = len(routes[s])
    sorties["is_open"] = False
    sorties["is_open"][max(0, s - 1) : s + 1] = True  # an earlier start cuts the one before short
    return schedule._replace(visits=np.concatenate(routes))
