"""A staleness that no plan can beat: a Lagrangian relaxation of the fleet's flight time.

Each target buys stays (see `stays.py`) at one price, and times them as it likes from its earliest
visit on. With m stays or promised visits, and stays that last D in all, at most m + 1 gaps share
its open time less D. At any price, what the targets then suffer and pay, less the worth of the
whole budget, is a bound.
"""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.monitor.stays import Stays, price_stays

_PRICES_TRIED = 12
_GREATEST_PRICE_STEP = 30.0
_BALANCED = 1e-3  # share of the budget; the bound is flat round the best price
_MOST_SPARES_COUNTED = 2000  # a type; leaving spares out only shortens the horizon
_TINY = 1e-12
_ROUNDING = 1e-9


class _Open(NamedTuple):
    """By target: the part of its time that a plan can still change."""

    weight: Floats
    length: Floats
    least_first_gap: Floats
    promised: Floats
    stay_cost: Floats
    hover_cost: Floats
    hover_staleness: Floats
    """For each second of a stay, since its pictures cannot follow each other at once."""


def with_bound(plan: Plan, bound: float) -> Plan:
    assert plan.objective is not None
    value = plan.objective.value
    if math.isclose(value, bound, rel_tol=_ROUNDING, abs_tol=_ROUNDING):
        return replace(plan, objective=replace(plan.objective, bound=value), status="optimal")
    return replace(plan, objective=replace(plan.objective, bound=bound))


def with_all_charge(mission: Mission, situation: Situation) -> Situation:
    """With as much in full spares as a rostered mission holds, and as its chargers can give."""
    if not mission.is_rostered:
        return situation
    stock = Counter((spare.station, spare.type) for spare in situation.spares)
    span = max(0.0, (mission.duration or 0.0) - situation.now) / (1 - mission.safety.reserve)
    for station in mission.stations if mission.duration else ():
        for name, count in station.chargers.items():
            charge_time = mission.types[name].charge_time or math.inf
            stock[station.id, name] += math.ceil(count * span / charge_time)
    return replace(situation, stock=dict(stock))


def staleness_bound(mission: Mission, situation: Situation) -> float:
    if not mission.targets:
        return 0.0
    # Cutting a plan short only lowers its staleness, so the shortest horizon serves for all.
    horizon = shortest_horizon(mission, situation)
    stays = price_stays(mission, situation, horizon)
    settled, targets = _split_time(mission, situation, horizon, stays)
    return settled + (_best_dual(targets, stays.budget) if len(targets.weight) else 0.0)


def shortest_horizon(mission: Mission, situation: Situation) -> float:
    """Over every way to share out the spares, or to leave them."""
    if mission.duration is not None:
        return mission.duration
    ends: dict[str, list[float]] = {name: [] for name in mission.types}
    for name, state in situation.vehicles.items():
        type_ = mission.vehicle_by_id[name].type
        ends[type_.name].append(state.ready_at + state.charge * type_.endurance)
    spares = dict.fromkeys(mission.types, 0)
    for (_, name), count in situation.stock.items():
        spares[name] = min(_MOST_SPARES_COUNTED, spares[name] + count)
    # For each spare, the soonest that the vehicle which takes it can be flat again.
    levels = {}
    for name, type_ in mission.types.items():
        added = (type_.endurance + type_.swap_time) * np.arange(1, spares[name] + 1)
        levels[name] = np.sort(np.add.outer(ends[name], added), axis=None)[: spares[name]]
    least = max([situation.now, *(end for own in ends.values() for end in own)])
    longest = np.maximum(least, np.concatenate([[least], *levels.values()]))
    unused = sum(
        (spares[name] - np.searchsorted(levels[name], longest, side="right")) * type_.endurance
        for name, type_ in mission.types.items()
    )
    return float(np.min(longest + unused))


def _split_time(
    mission: Mission, situation: Situation, horizon: float, stays: Stays
) -> tuple[float, _Open]:
    """The staleness that comes before any new visit can, and what is open after it."""
    weight = np.array([target.priority for target in mission.targets], dtype=float) ** 2
    last = [-float(target.last_seen) for target in mission.targets]
    closed, promised = [0.0] * len(last), [0.0] * len(last)
    earliest = stays.earliest.tolist()
    index = {target.id: p for p, target in enumerate(mission.targets)} if situation.visits else {}
    for start, target in sorted((visit.start, visit.target) for visit in situation.visits):
        if start > horizon or (p := index.get(target)) is None:
            continue
        if start <= earliest[p]:
            closed[p] += (start - last[p]) ** 2
            last[p] = start
        else:
            promised[p] += 1
    since = np.array(last)
    length = np.maximum(0.0, horizon - since)
    is_open = (stays.earliest < horizon) & (length > 0)
    free_visits = np.array(promised)
    columns = (
        weight,
        length,
        np.maximum(0.0, stays.earliest - since),
        free_visits,
        stays.cost,
        stays.hover_cost,
        np.where(free_visits > 0, 0.0, weight * stays.least_service_time),
    )
    settled = weight @ (np.array(closed) + np.where(is_open, 0.0, length**2))
    return float(settled), _Open(*(column[is_open & (weight > 0)] for column in columns))


def _best_dual(targets: _Open, budget: float) -> float:
    """Far from the ends, the demand goes with the price to the power of -1/2."""
    demand_at_one = float(targets.length @ np.sqrt(targets.weight * targets.stay_cost))
    offered = budget + float(targets.stay_cost.sum()) + _TINY
    price = (demand_at_one / offered) ** 2 or 1.0
    best, too_low, too_high = 0.0, 0.0, math.inf
    for _ in range(_PRICES_TRIED):
        staleness, demand = _respond(targets, price)
        best = max(best, staleness + price * (demand - budget))
        if abs(demand - budget) <= _BALANCED * budget:
            break
        too_low, too_high = (price, too_high) if demand > budget else (too_low, price)
        step = (demand / (budget + _TINY)) ** 2
        price *= min(max(step, 1 / _GREATEST_PRICE_STEP), _GREATEST_PRICE_STEP)
        if not too_low < price < too_high:
            price = math.sqrt(too_low * too_high)
    return best


def _respond(targets: _Open, price: float) -> tuple[float, float]:
    """The staleness and the demand for flight, when each target does what is cheapest for it."""
    weight, length, least_first, promised, stay_cost, hover_cost, hover_staleness = targets
    # Rather than let a gap grow beyond this, it pays to stay on.
    widest = (price * hover_cost + hover_staleness) / (2 * weight)
    ideal = np.sqrt(price * stay_cost / weight) + _TINY
    wanted = np.where(ideal < widest, np.minimum(length - ideal, length - least_first) / ideal, 0)
    # The total is convex in the number of visits, so the best whole number is next to `wanted`.
    visits = np.maximum(np.floor(wanted) + np.array([[0], [1]]), np.maximum(promised, 1))
    first = np.maximum(least_first, np.minimum(length / (visits + 1), widest))
    gap = np.minimum((length - first) / visits, widest)
    hover = np.maximum(0.0, length - first - visits * gap)
    staleness = weight * (first**2 + visits * gap**2) + hover_staleness * hover
    demand = (visits - promised) * stay_cost + hover * hover_cost
    total = staleness + price * demand
    more = total[1] < total[0]
    unvisited = weight * length**2
    goes_without = (promised == 0) & (unvisited < total.min(axis=0))
    return (
        float(np.where(goes_without, unvisited, np.where(more, staleness[1], staleness[0])).sum()),
        float(np.where(more, demand[1], demand[0]) @ ~goes_without),
    )
