"""The least cost of a tiny `cooperate` mission, by trying everything.

It shares only the model's data with the product. The mission is idealised and has an open sky.
Every assignment, order, sensor and mode is listed, and a linear programme times each.
"""

import math
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, milp

_ROUNDING = 1e-7


class Route(NamedTuple):
    vehicle: object
    tasks: tuple
    legs: tuple
    """The least time of each, the one home included."""
    busy: float
    fuel: float
    """Without any waiting."""


def least_cost(mission):
    """None if there is no plan."""
    best = math.inf
    for floor, routes in sorted(_candidates(mission), key=lambda each: each[0]):
        if floor >= best:
            break
        best = min(best, floor + (_cost_of_timing(mission, routes) if mission.level > 1 else 0))
    return best if math.isfinite(best) else None


def _candidates(mission):
    """Each choice of routes, after what it costs before waiting and finishing are counted."""
    for owners in product(mission.vehicles, repeat=len(mission.targets)):
        owner = {task.id: each.id for task, each in zip(mission.targets, owners, strict=True)}
        if not all(_may_share(owner, each) for each in _dependencies(mission)):
            continue
        shares = [
            (v, [t for t in mission.targets if owner[t.id] == v.id]) for v in mission.vehicles
        ]
        flying = [_routes(mission, v, tasks) for v, tasks in shares if tasks or v.start != v.end]
        for routes in product(*flying):
            if mission.level == 1:
                yield len(routes), routes
            else:
                spent = sum(r.busy / 3600 if mission.level == 2 else r.fuel for r in routes)
                yield mission.weights.vehicles * len(routes) + mission.weights.fuel * spent, routes


def _dependencies(mission):
    return mission.dependencies if mission.level == 5 else ()


def _may_share(owner, dependency):
    is_shared = owner[dependency.first] == owner[dependency.second]
    return dependency.relation != ("different_vehicle" if is_shared else "same_vehicle")


def _routes(mission, vehicle, tasks):
    start = vehicle.start
    start = mission.station_by_id[start].place if isinstance(start, str) else start
    end = mission.station_by_id[vehicle.end].place
    for order in permutations(tasks):
        corners = [start.xy, *(task.xy for task in order), end.xy]
        lengths = list(map(math.dist, corners, corners[1:]))
        for sensors in product(*(_sensors(vehicle, task) for task in order)):
            stops = list(zip(order, sensors, strict=True))
            heights = [start.alt, *(_height(vehicle, *stop) for stop in stops)]
            on_task = sum(t.dwell * _task_burn(mission, vehicle, sensor) for t, sensor in stops)
            for modes in product(*_modes(mission, vehicle.profiles, heights)):
                flown = list(zip(lengths, modes, strict=True))
                legs = tuple(length / mode.speed for length, mode in flown)
                fuel = on_task + sum(length / 1000 * mode.fuel_per_km for length, mode in flown)
                has_fuel = mission.level < 3 or fuel <= _allowance(mission, vehicle) + _ROUNDING
                if has_fuel and (mission.level == 1 or _keeps_windows(order, legs)):
                    busy = sum(legs) + sum(task.dwell for task in order)
                    yield Route(vehicle, order, legs, busy, fuel)


def _keeps_windows(tasks, legs):
    time = 0.0
    for task, leg in zip(tasks, legs, strict=False):
        time = max(time + leg, task.window.opens) + task.dwell
        if time > task.window.closes + _ROUNDING:
            return False
    return True


def _sensors(vehicle, task):
    if task.affinities is None:
        return list(vehicle.sensors.values()) or [None]
    return [each for name, each in vehicle.sensors.items() if name in task.affinities]


def _height(vehicle, task, sensor):
    if task.alt is not None:
        return task.alt
    return sensor.alt if sensor and sensor.alt is not None else vehicle.type.floor


def _burn(profile):
    return profile.speed * profile.fuel_per_km / 1000


def _task_burn(mission, vehicle, sensor):
    has_its_own = mission.level >= 4 and sensor and sensor.profile
    return _burn(sensor.profile if has_its_own else vehicle.profiles.economy)


def _allowance(mission, vehicle):
    return vehicle.fuel * (vehicle.charge - mission.safety.reserve)


def _modes(mission, profiles, heights):
    if mission.level < 4:
        return [[profiles.economy]] * len(heights)
    choices = {1: [profiles.climb], 0: [profiles.economy, profiles.dash], -1: [profiles.descend]}
    return [choices[sign] for sign in np.sign(np.diff(heights))] + [[profiles.descend]]


def _cost_of_timing(mission, routes):
    """An expression is a vector over the tasks' starts, the last landing, and the constant 1."""
    *units, finish, one = np.eye(len(mission.targets) + 2)
    start = {task.id: unit for task, unit in zip(mission.targets, units, strict=True)}
    end = {task.id: start[task.id] + task.dwell * one for task in mission.targets}
    cost = (mission.weights.finish if mission.level > 2 else 0) * finish
    ordered = [(0 * one, finish)]
    if mission.duration is not None:
        ordered.append((finish, mission.duration * one))
    for route in routes:
        free = 0 * one
        for task, leg in zip(route.tasks, route.legs, strict=False):
            ordered.append((free + leg * one, start[task.id]))
            ordered.append((task.window.opens * one, start[task.id]))
            if math.isfinite(task.window.closes):
                ordered.append((end[task.id], task.window.closes * one))
            free = end[task.id]
        landing, take_off = free + route.legs[-1] * one, 0 * one
        if route.tasks and isinstance(route.vehicle.start, str):
            take_off = start[route.tasks[0].id] - route.legs[0] * one
        ordered.append((landing, finish))
        waiting = landing - take_off - route.busy * one
        if mission.level == 2:
            cost = cost + mission.weights.fuel * waiting / 3600
            continue
        burn = _burn(route.vehicle.profiles.economy)
        cost = cost + mission.weights.fuel * burn * waiting
        ordered.append((waiting, (_allowance(mission, route.vehicle) - route.fuel) / burn * one))
    for a, relation, b in _dependencies(mission):
        ordered += _in_order(relation, start[a], end[a], start[b], end[b])
    rows = np.array([early - late for early, late in ordered])
    # The solver's tolerances are absolute, and a second of waiting costs very little.
    scale = np.abs(cost[:-1]).max() or 1.0
    result = milp(cost[:-1] / scale, constraints=LinearConstraint(rows[:, :-1], ub=-rows[:, -1]))
    assert result.status in (0, 2), result.message
    return result.fun * scale + cost[-1] if result.success else math.inf


def _in_order(relation, a_start, a_end, b_start, b_end):
    def same(x, y):
        return [(x, y), (y, x)]

    return {
        "precedes": [(a_end, b_start)],
        "meets": same(a_end, b_start),
        "overlaps": [(a_start, b_start), (b_start, a_end), (a_end, b_end)],
        "starts": [*same(a_start, b_start), (a_end, b_end)],
        "during": [(b_start, a_start), (a_end, b_end)],
        "finishes": [(b_start, a_start), *same(a_end, b_end)],
        "equals": same(a_start, b_start) + same(a_end, b_end),
        "starts_after": [(b_start, a_start)],
        "ends_before": [(a_end, b_end)],
        "same_vehicle": [],
        "different_vehicle": [],
    }[relation]
