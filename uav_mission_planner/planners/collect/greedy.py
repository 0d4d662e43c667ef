"""A first plan for `exact`: one vehicle after another appends the stop that earns most a second."""

import numpy as np

from uav_mission_planner.planners.collect.access import Mask
from uav_mission_planner.planners.collect.instance import Instance
from uav_mission_planner.planners.collect.leg_kernel import BASE, Indices
from uav_mission_planner.planners.collect.legs import times_between
from uav_mission_planner.planners.collect.solution import (
    Route,
    Solution,
    Stop,
    budget_with,
    can_carry,
    stop_value,
)

_INSTANT = 1e-6  # s; stands in for a stop that takes no time


def solve(instance: Instance) -> Solution:
    tasks, stock = instance.tasks, instance.sensors.stock.copy()
    units, is_open = tasks.units.copy(), np.ones(len(tasks.dwell), dtype=bool)
    routes = []
    for v in range(len(instance.uavs)):
        route = _best_fitted(instance, v, stock, units, is_open)
        stock[list(route.fitting)] -= 1
        for stop in route.stops:
            t = instance.places.task[stop.place]
            units[t] -= np.array(stop.units, dtype=np.int64)
            is_open[t] = tasks.may_split[t]
        routes.append(route)
    return Solution(routes)


def _best_fitted(
    instance: Instance, v: int, stock: Indices, units: Indices, is_open: Mask
) -> Route:
    """Adds one sensor at a time, for as long as that makes the route worth more."""

    def worth(route: Route) -> float:
        return sum(stop_value(instance, v, stop) for stop in route.stops)

    best = _route(instance, v, (), units, is_open)
    spare = np.flatnonzero((stock > 0) & ~instance.fleet.aboard[v]).tolist()
    while True:
        fittings = [(*best.fitting, s) for s in spare if s not in best.fitting]
        routes = [
            _route(instance, v, f, units, is_open) for f in fittings if can_carry(instance, v, f)
        ]
        better = max([best, *routes], key=worth)
        if better is best:
            return best
        best = better


def _route(
    instance: Instance, v: int, fitting: tuple[int, ...], units: Indices, is_open: Mask
) -> Route:
    fleet, tasks, places, legs = instance.fleet, instance.tasks, instance.places, instance.legs
    carried = fleet.aboard[v].copy()
    carried[list(fitting)] = True
    taken = units * carried
    stay = np.maximum(tasks.dwell, (taken * tasks.unit_time).max(axis=1, initial=0.0))
    gain = places.value[v] + (taken * tasks.unit_value).sum(axis=1)[places.task]
    left = np.flatnonzero(places.allowed[v] & (gain > 0) & is_open[places.task])
    budget, stops = budget_with(instance, v, fitting), list[Stop]()
    time = departure = fleet.ready[v]
    while len(left):
        instance.request.control.end_if_abandoned()
        t, leg = places.task[left], times_between(legs, v, stops[-1].place if stops else BASE, left)
        start = np.maximum(time + leg, tasks.opens[t])
        end = start + stay[t]
        leaves = start - leg if fleet.may_delay[v] and not stops else np.full(len(t), departure)
        fits = (end <= tasks.closes[t]) & (
            end + legs.back[v, left] <= np.minimum(fleet.land_by, leaves + budget)
        )
        if not fits.any():
            break
        best = np.where(fits, gain[left] / (end - time + _INSTANT), -1.0).argmax()
        stops.append(Stop(int(left[best]), tuple(taken[t[best]].tolist())))
        time, departure, left = end[best], leaves[best], left[t != t[best]]
    return Route(fitting, tuple(stops))
