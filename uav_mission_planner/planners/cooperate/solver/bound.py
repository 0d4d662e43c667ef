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
    finish: float
    task_fuel: Floats
    """Of each task and the leg to it."""

    def cost(self, vehicles: int) -> float:
        weights, fuel = self.weights, self.fuel[vehicles]
        if fuel == math.inf:
            return math.inf
        return weights.vehicles * vehicles + weights.fuel * fuel + weights.finish * self.finish

    @property
    def least_cost(self) -> float:
        return min(map(self.cost, self.fuel), default=math.inf)

    def fewest_vehicles(self, ceiling: float) -> int:
        return min(
            (n for n in self.fuel if self.cost(n) < ceiling), default=len(self.task_fuel) + 10**6
        )


def first_floor(instance: Instance, narrow: Narrowed, problem: Problem) -> Floor:
    """From each task's cheapest stop and leg."""
    count, flyers = len(instance.dwell), problem.flyers
    fuel, lands = np.full(count, np.inf), np.full(count, np.inf)
    for v in set(narrow.kinds):
        flyer, reach = instance.flyers[v], narrow.reaches[v]
        usable = np.flatnonzero(reach.is_usable)
        into = reach.leg_fuel[np.ix_(np.append(usable, -1), usable)].min(axis=(0, 2))
        np.minimum.at(fuel, flyer.task[usable], into + flyer.stop_fuel[usable])
        np.minimum.at(lands, flyer.task[usable], reach.lands[usable])
    paid, least = int(flyers["is_paid_for"].sum()), float(fuel.sum())
    held = np.append(0.0, np.sort(flyers["fuel"].clip(0.0))[::-1].cumsum())
    possible = [
        vehicles
        for vehicles in range(max(paid, narrow.fewest_busy), min(len(flyers), paid + count) + 1)
        if vehicles <= instance.most_vehicles
        and least < math.inf
        and least <= min(instance.total_fuel, held[vehicles]) + SLACK * (1 + vehicles)
    ]
    finish = float(lands.max(initial=0.0))
    return Floor(instance.weights, dict.fromkeys(possible, least), finish, fuel)
