"""The settings of the annealing, and how they follow from a mission and its routes so far."""

from typing import NamedTuple

import numpy as np

from uav_mission_planner.planners.collect.search.problem import Problem
from uav_mission_planner.planners.collect.search.state import Routes

_SATURATED = 0.05  # of the temperature, once only the flying is left to improve


class Tuning(NamedTuple):
    """What the kernel is told for a slice of work."""

    temperature: float
    time_weight: float  # what a second costs in the annealing's objective
    counts_waits: bool  # a wait is room for more stops, but in the end it is flying
    rate: float  # the usual value of a second
    string: int  # stops removed from one route, at most
    overdraft: float  # s by which a route may be overfilled before it is trimmed, at most
    overdraft_chance: float
    two_opt_chance: float
    perturbation_chance: float
    may_refit: bool


class Cooling(NamedTuple):
    """Temperatures are shares of a usual stop's value, and the weight is one of the usual rate."""

    hottest: float
    coldest: float
    time_weight: float = 0.06
    perturbation_chance: float = 0.01
    counts_waits: bool = False


FOUND = Cooling(1.0, 0.07)
RAISE = Cooling(0.3, 0.07)
ALONE = Cooling(0.8, 0.06, perturbation_chance=0.002)
RESUME = Cooling(0.4, 0.06, perturbation_chance=0.002)
POLISH = Cooling(0.03, 0.0003, time_weight=0.01, perturbation_chance=0.0, counts_waits=True)


class Tuner:
    def __init__(self, problem: Problem, bound: float) -> None:
        tasks, vehicles = problem.tasks, problem.vehicles
        self._bound = bound
        self._may_refit = bool(vehicles["slots"].any() and problem.sensors["stock"].any())
        widths = tasks["closes"] - tasks["opens"]
        self._has_windows = bool(np.mean(widths < vehicles["budget"].max()) > 0.2)
        self._first_guess = (bound, float(vehicles["budget"].max()), len(tasks))

    def tuning(self, best: Routes, cooling: Cooling, share_done: float) -> Tuning:
        heads = best.heads
        value, busy, stops = (float(heads[name].sum()) for name in ("value", "busy", "size"))
        heat = cooling.hottest * (cooling.coldest / cooling.hottest) ** share_done
        is_saturated = value >= self._bound * (1 - 1e-9)
        if is_saturated:
            heat *= _SATURATED
        if not stops:
            value, busy, stops = self._first_guess
        # Windows fix much of a route's order, and leave little for overfilling and 2-opt to find.
        is_free, busy = not self._has_windows, max(busy, 1e-3)
        route = stops / max(1, int(np.count_nonzero(heads["size"])))
        return Tuning(
            temperature=heat * value / stops * (1.0 if is_free else 0.65),
            time_weight=cooling.time_weight * value / busy,
            counts_waits=cooling.counts_waits or is_saturated,
            rate=value / busy,
            string=int(min(10, 3 + route * (0.4 if is_free else 0.25))),
            overdraft=busy / stops * (4.0 if is_free else 2.0),
            overdraft_chance=0.6 if is_free else 0.25,
            two_opt_chance=0.6 if is_free else 0.15,
            perturbation_chance=cooling.perturbation_chance * (1.0 if is_free else 0.4),
            may_refit=self._may_refit,
        )
