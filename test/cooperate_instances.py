"""Awkward little `cooperate` instances, the least cost by trying everything, and an audit."""

import math
from itertools import combinations_with_replacement, pairwise, permutations, product

import numpy as np
from scipy.optimize import linprog

from uav_mission_planner.model.cooperation import Weights
from uav_mission_planner.planners.cooperate.instance import (
    Clash,
    Instance,
    Lag,
    Route,
    VehicleTables,
)

LENIENCE = 1e-6


def draw_uav(rng, tasks, amount):
    """Its legs obey no geometry, and either mode may be the better."""
    task = np.array(
        [t for t in range(tasks) for _ in range(rng.choice([0, 1, 1, 1, 1, 1, 2]))], int
    )
    shape, is_airborne = (len(task) + 1, len(task) + 1, 2), rng.random() < 0.25
    time, fuel = (np.reshape([amount(9) for _ in np.ndindex(shape)], shape) for _ in range(2))
    for leg in np.ndindex(shape):
        if rng.random() < (0.05, 0.7)[leg[2]]:
            time[leg] = fuel[leg] = np.inf
    time[-1, -1] = fuel[-1, -1] = (amount(9) if is_airborne or rng.random() < 0.1 else 0.0, np.inf)
    return VehicleTables(
        task,
        np.array([amount(4) for _ in task]),
        time,
        fuel,
        loiter_burn=rng.choice([0.0, 0.5, 1.0, 1.0, 3.0]),
        fuel=rng.choice([math.inf, 15 + amount(30), 15 + amount(30)]),
        ready_at=rng.choice([0.0, amount(8)]),
        is_airborne=is_airborne,
        is_paid_for=is_airborne or rng.random() < 0.1,
    )


def draw_instance(rng, tasks, uavs):
    """Half have whole numbers only, and so ties and zeros."""
    draw = rng.choice([rng.randint, rng.uniform])

    def amount(most):
        return float(draw(0, most))

    def pairs(chance):
        count = sum(rng.random() < chance for _ in range(tasks - 1))
        return tuple(tuple(rng.sample(range(tasks), 2)) for _ in range(count))

    def now_and_then(limit):
        return limit if rng.random() < 0.25 else math.inf

    fleet = []
    for _ in range(uavs):
        fleet.append(fleet[-1] if fleet and rng.random() < 0.3 else draw_uav(rng, tasks, amount))
    lags = []
    for a, b in pairs(0.5):
        lags.append(Lag(a, b, gap := amount(12) - 3))
        lags += [Lag(b, a, -gap - rng.choice([0, amount(6)]))] * (rng.random() < 0.6)
    stops = [(v, stop) for v, uav in enumerate(fleet) for stop in range(len(uav.task))]
    clashing = [rng.sample(stops, 2) for _ in range(rng.choice([0, 0, 3]) * (len(stops) > 1))]
    earliest = np.array([rng.choice([0.0, amount(30)]) for _ in range(tasks)])
    return Instance(
        tuple(fleet),
        np.array([rng.choice([0.0, amount(6), amount(6)]) for _ in range(tasks)]),
        earliest,
        earliest + [now_and_then(rng.choice([0.0, amount(30), 30.0])) for _ in range(tasks)],
        Weights(rng.choice([0, 1, 20]), rng.choice([0, 0.1, 1, 1]), rng.choice([0, 0, 0.3, 5])),
        horizon=now_and_then(25 + amount(30)),
        total_fuel=now_and_then(tasks * (5 + amount(8))),
        most_vehicles=now_and_then(rng.randint(1, 3)),
        lags=tuple(lags),
        same_vehicle=pairs(0.1),
        different_vehicle=pairs(0.1),
        clashes=tuple(Clash(*one, *other) for one, other in clashing if one[0] != other[0]),
    )


def legs_of(uav, route):
    """Their times, and the fuel of the route if it never waits."""
    legs = [
        (*ends, p) for ends, p in zip(pairwise([-1, *route.stops, -1]), route.modes, strict=True)
    ]
    fuel = sum(uav.leg_fuel[leg] for leg in legs) + uav.stop_fuel[list(route.stops)].sum()
    return [uav.leg_time[leg] for leg in legs], fuel


def vehicles_of(instance, routes):
    pairs = zip(instance.uavs, routes, strict=True)
    return sum(bool(route.stops) or uav.is_paid_for for uav, route in pairs)


def is_shared_out_rightly(instance, routes):
    flown = [(v, stop) for v, route in enumerate(routes) for stop in route.stops]
    who = {instance.uavs[v].task[stop]: v for v, stop in flown}
    return (
        len(flown) == len(who) == len(instance.dwell)
        and all(who[a] == who[b] for a, b in instance.same_vehicle)
        and all(who[a] != who[b] for a, b in instance.different_vehicle)
        and not any(each[:2] in flown and each[2:] in flown for each in instance.clashes)
        and vehicles_of(instance, routes) <= instance.most_vehicles
    )


def programme(instance, routes):
    """Rows over the starts, the finish and 1: those that are at most 0, the cost, the fuel."""
    *start, finish, one = np.eye(len(instance.dwell) + 2)
    rows, burnt = [-finish], 0 * one

    def limit(row, most):
        rows.extend([row - most * one] if most < math.inf else [])

    for task, moment in enumerate(start):
        limit(-moment, -instance.earliest[task])
        limit(moment, instance.latest[task])
    for earlier, later, gap in instance.lags:
        limit(start[earlier] - start[later], -gap)
    for uav, route in zip(instance.uavs, routes, strict=True):
        (*times, home), fuel = legs_of(uav, route)
        free, fuel = uav.ready_at * one, fuel * one
        for k, (task, time) in enumerate(zip(uav.task[list(route.stops)], times, strict=True)):
            wait = start[task] - free - time * one
            limit(-wait, 0)
            fuel = fuel + uav.loiter_burn * wait * (k > 0 or uav.is_airborne)
            free = start[task] + instance.dwell[task] * one
        if route.stops:
            limit(fuel, uav.fuel)
            limit(free, instance.horizon - home)
        if route.stops or home:
            limit(free - finish, -home)
        burnt = burnt + fuel
    limit(burnt, instance.total_fuel)
    weights = instance.weights
    cost = weights.vehicles * vehicles_of(instance, routes) * one + weights.fuel * burnt
    return np.array(rows), cost + weights.finish * finish, burnt


def least_in_turn(rows, *objectives):
    """The least of each, with those before it at theirs."""
    values = []
    for objective in objectives:
        found = linprog(objective[:-1], rows[:, :-1], -rows[:, -1], bounds=(None, None))
        values.append(found.fun + objective[-1] if found.status == 0 else math.inf)
        if found.status == 0:
            rows = np.vstack([rows, np.append(objective[:-1], -found.fun - 1e-9)])
    return values


def audit(instance, solution):
    assert is_shared_out_rightly(instance, solution.routes)
    rows, cost, _ = programme(instance, solution.routes)
    point = np.array([*solution.starts, 0.0, 1.0])
    point[-2] = (rows[rows[:, -2] < 0] @ point).max()
    assert (rows @ point).max() <= LENIENCE
    assert abs(cost @ point - solution.cost) <= LENIENCE


def every_plan(instance):
    count, uavs = len(instance.dwell), instance.uavs
    for order in permutations(range(count)):
        for cuts in combinations_with_replacement(range(count + 1), len(uavs) - 1):
            shares = [order[a:b] for a, b in pairwise([0, *cuts, count])]
            yield from product(*map(_every_route, uavs, shares))


def _every_route(uav, tasks):
    for stops in product(*(np.flatnonzero(uav.task == task).tolist() for task in tasks)):
        legs = [uav.leg_time[ends] for ends in pairwise([-1, *stops, -1])]
        for modes in product(*(np.flatnonzero(np.isfinite(leg)).tolist() for leg in legs)):
            yield Route(stops, modes)


def least_cost(instance):
    best = math.inf
    for routes in every_plan(instance):
        fuel = sum(legs_of(*each)[1] for each in zip(instance.uavs, routes, strict=True))
        weights = instance.weights
        unhindered = weights.vehicles * vehicles_of(instance, routes) + weights.fuel * fuel
        if unhindered < best and is_shared_out_rightly(instance, routes):
            best = min(best, *least_in_turn(*programme(instance, routes)[:2]))
    return best
