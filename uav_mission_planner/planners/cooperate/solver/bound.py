"""What no plan can do with less of."""

import math
from dataclasses import dataclass

import numpy as np

from uav_mission_planner.model.cooperation import Weights
from uav_mission_planner.planners.cooperate.instance import Floats, Instance
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK, Narrowed
from uav_mission_planner.planners.cooperate.solver.problem import Problem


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
    count, flyers = len(instance.dwell), problem.flyers
    fuel, lands = np.full(count, np.inf), np.full(count, np.inf)
    stops, is_task = problem.stops, problem.stops["node"] < count
    loads = least_into(problem, "fuel") + stops["fuel"]
    np.minimum.at(fuel, stops["node"][is_task], loads[is_task])
    np.minimum.at(lands, stops["node"][is_task], stops["lands"][is_task])
    paid = int(flyers["is_paid_for"].sum())
    held = np.append(0.0, np.sort(flyers["fuel"].clip(0.0) + SLACK)[::-1].cumsum())
    most = np.minimum(held + flyers["idle_fuel"].sum(), instance.total_fuel + SLACK)
    floor = Floor(instance.weights, {}, most, float(lands.max(initial=0.0)), fuel)
    for vehicles in range(max(paid, narrow.fewest_busy), min(len(flyers), paid + count) + 1):
        if vehicles <= instance.most_vehicles:
            floor.raise_fuel(vehicles, float(fuel.sum()))
    return floor


def least_into(problem: Problem, name: str) -> Floats:
    """By stop, the least fuel or time of a leg from any other."""
    least = np.empty(len(problem.stops))
    for flyer in problem.flyers:
        own = np.arange(flyer["first_stop"], flyer["home"] + 1)
        legs = problem.legs[name][problem.stops["row"][own, None] + own].min(axis=2)
        np.fill_diagonal(legs, np.inf)
        least[own] = legs.min(axis=0)
    return least
