"""Lower bounds: a first one, and better ones from sharing out loads and from walks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array, diags, vstack

from uav_mission_planner.model.cooperation import Weights
from uav_mission_planner.planners.budget import Budget
from uav_mission_planner.planners.cooperate.instance import Floats, Instance
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK, Narrowed
from uav_mission_planner.planners.cooperate.solver.pricing import Ascent
from uav_mission_planner.planners.cooperate.solver.problem import Problem
from uav_mission_planner.planners.cooperate.solver.walk_kernel import CELL, best_walk
from uav_mission_planner.planners.records import Records

_WORK_A_PAIR_OF_STOPS, _WORK_A_PROGRAMME = 60, 5_000_000
_INFEASIBLE = 2
_LOADS_SHARE = 0.1  # of the budget, at most
_MARGIN = 1e-5  # for the tolerances of the linear programme
_STEPS = 100  # in a vehicle's fuel
_WALKS_SHARE = 0.12  # of the budget
_FEWEST_TURNS = 60  # with fewer, the prices get nowhere
_MOMENTUM = 0.9
_GAIN = 0.02  # of the bound, that the first steps aim at
_WORK_A_CALL, _WORK_A_LEG = 15_000, 20  # in a turn, at least


@dataclass
class Floor:
    weights: Weights
    fuel: dict[int, float]
    """By each number of vehicles, upwards, that could still give a better plan than is known."""
    most_fuel: Floats
    """That so many can burn."""
    finish: float
    task_fuel: Floats
    """Of each task and the leg to it."""
    searched_to: float = 0.0
    """Every plan that costs less has been looked at."""

    def cost(self, vehicles: int) -> float:
        if vehicles not in self.fuel:
            return math.inf
        weights, fuel = self.weights, self.fuel[vehicles]
        return weights.vehicles * vehicles + weights.fuel * fuel + weights.finish * self.finish

    @property
    def least_cost(self) -> float:
        return max(self.searched_to, min(map(self.cost, self.fuel), default=math.inf))

    def fewest_vehicles(self, ceiling: float) -> int:
        return min((n for n in self.fuel if self.cost(n) < ceiling), default=len(self.most_fuel))

    def raise_fuel(self, vehicles: int, fuel: float) -> None:
        self.fuel[vehicles] = max(self.fuel.get(vehicles, 0.0), fuel)
        if fuel == math.inf or fuel > self.most_fuel[vehicles]:
            del self.fuel[vehicles]


def first_floor(instance: Instance, narrow: Narrowed, problem: Problem) -> Floor:
    """From each task's cheapest stop and leg."""
    count, uavs = len(instance.dwell), problem.uavs
    fuel, lands = np.full(count, np.inf), np.full(count, np.inf)
    stops, is_task = problem.stops, problem.stops["node"] < count
    loads = least_into(problem, "fuel") + stops["fuel"]
    np.minimum.at(fuel, stops["node"][is_task], loads[is_task])
    np.minimum.at(lands, stops["node"][is_task], stops["lands"][is_task])
    paid = int(uavs["is_paid_for"].sum())
    held = np.append(0.0, np.sort(uavs["fuel"].clip(0.0) + SLACK)[::-1].cumsum())
    most = np.minimum(held + uavs["idle_fuel"].sum(), instance.total_fuel + SLACK)
    floor = Floor(instance.weights, {}, most, float(lands.max(initial=0.0)), fuel)
    for vehicles in range(max(paid, narrow.fewest_busy), min(len(uavs), paid + count) + 1):
        if vehicles <= instance.most_vehicles:
            floor.raise_fuel(vehicles, float(fuel.sum()))
    return floor


def least_into(problem: Problem, name: str) -> Floats:
    """By stop, the least fuel or time of a leg from any other."""
    least = np.empty(len(problem.stops))
    for uav in problem.uavs:
        own = np.arange(uav["first_stop"], uav["home"] + 1)
        legs = problem.legs[name][problem.stops["row"][own, None] + own].min(axis=2)
        np.fill_diagonal(legs, np.inf)
        least[own] = legs.min(axis=0)
    return least


def raise_by_loads(problem: Problem, floor: Floor, budget: Budget) -> None:
    """A variable for each stop. That of a vehicle's home says whether it has any task."""
    uavs, stops, count = problem.uavs, problem.stops, len(problem.tasks)
    work = _WORK_A_PAIR_OF_STOPS * len(stops) ** 2 + _WORK_A_PROGRAMME
    if not floor.fuel or work > _LOADS_SHARE * budget.work or not budget.grants(work):
        return
    fuel, time = (least_into(problem, name) for name in ("fuel", "time"))
    is_possible, every = np.isfinite(fuel), np.arange(len(stops))
    fuel = np.where(is_possible, fuel + stops["fuel"], 0.0)
    time = np.where(is_possible, time + stops["dwell"], 0.0)
    of_uav, of_node = (
        coo_array((np.ones(len(stops)), (stops[name], every))).tocsr() for name in ("uav", "node")
    )
    homes = of_node[count:]
    rows = [diags(np.ones(len(stops))) - of_uav.T @ homes]
    aloft = problem.terms["horizon"][0] - uavs["ready_at"]
    for load, most in ((fuel, uavs["fuel"]), (time, aloft)):
        limited = np.flatnonzero(np.isfinite(most))
        held = diags(np.where(np.isfinite(most), most + SLACK, 0.0)) @ homes
        rows.append((of_uav @ diags(load) - held).tocsr()[limited])
    limits, ranges = vstack(rows), np.column_stack([0 * fuel, is_possible])

    def least(costs: Floats) -> float:
        zeros, ones = np.zeros(limits.shape[0]), np.ones(count)
        found = linprog(costs, limits, zeros, of_node[:count], ones, ranges)
        if found.status == _INFEASIBLE:
            return math.inf
        return float(found.fun) if found.success else -math.inf

    paid, unpaid = int(uavs["is_paid_for"].sum()), ~uavs["is_paid_for"] @ homes
    fewest = paid + least(1.0 * unpaid) - _MARGIN
    burnt = uavs["idle_fuel"].sum() + least(fuel - uavs["idle_fuel"] @ homes)
    for vehicles in list(floor.fuel):
        floor.raise_fuel(
            vehicles, math.inf if vehicles < fewest else burnt * (1 - _MARGIN) - _MARGIN
        )


def raise_by_walks(problem: Problem, floor: Floor, budget: Budget) -> Iterator[None]:
    """Any prices bound the fuel of every number of vehicles. They follow the cheapest number."""
    left = _WALKS_SHARE * budget.work
    uavs, ascent = problem.uavs, Ascent(floor.task_fuel, _MOMENTUM)
    types, is_paid = uavs["type_"], uavs["is_paid_for"]
    most_a_turn = left / _FEWEST_TURNS
    if _WORK_A_LEG * len(problem.legs) > most_a_turn:
        return
    loads = least_into(problem, "fuel") + problem.stops["fuel"]
    grids = {type_: _grid(problem, type_, loads) for type_ in set(types.tolist())}
    while floor.fuel and not ascent.is_settled and left > 0:
        values, visits = np.zeros(len(uavs)), np.zeros((len(uavs), len(problem.tasks)))
        turns_work = 0
        for type_, (step, cells) in grids.items():
            home = int(uavs["home"][type_])
            values[type_], work = best_walk(
                problem.stops, problem.legs, home, step, ascent.prices, cells, visits[type_]
            )
            budget.charge(work + _WORK_A_CALL)
            if (turns_work := turns_work + work + _WORK_A_CALL) > most_a_turn:
                return
            yield
        left -= turns_work
        own = values[types] - uavs["idle_fuel"]
        paid, unpaid = np.flatnonzero(is_paid & (own < 0)), np.lexsort((own, is_paid))
        base = uavs["idle_fuel"].sum() + ascent.prices.sum() + own[paid].sum()
        fuel = {n: float(base + own[unpaid[: n - is_paid.sum()]].sum()) for n in floor.fuel}
        for vehicles, least in fuel.items():
            floor.raise_fuel(vehicles, least)
        if floor.fuel:
            weights = floor.weights
            vehicles = min(floor.fuel, key=lambda n: weights.vehicles * n + weights.fuel * fuel[n])
            flying = types[np.append(paid, unpaid[: vehicles - is_paid.sum()])]
            # In fuel, so that it does not jump when the cheapest number changes.
            fee = weights.vehicles * vehicles / weights.fuel if weights.fuel else 0.0
            aim = _GAIN * max(fuel[vehicles], floor.fuel[vehicles])
            ascent.step(fuel[vehicles] + fee, 1 - visits[flying].sum(axis=0), aim)


def _grid(problem: Problem, v: int, loads: Floats) -> tuple[float, Records]:
    """A step of fuel, and cells with one more step for each task that may take less than one."""
    uav = problem.uavs[v]
    own, step = (
        slice(uav["first_stop"], uav["home"]),
        (max(0.0, uav["fuel"]) + SLACK) / _STEPS,
    )
    tasks = problem.stops["node"][own]
    steps = len(set(tasks[loads[own] < step].tolist())) + (_STEPS if step < np.inf else 0)
    return float(step), np.zeros((steps + 1, len(tasks) + 1), dtype=CELL)
