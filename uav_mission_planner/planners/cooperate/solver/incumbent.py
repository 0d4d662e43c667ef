"""The best plan so far, whoever found it."""

import math

from uav_mission_planner.planners.cooperate.instance import Instance, Solution
from uav_mission_planner.planners.cooperate.solver.problem import Problem
from uav_mission_planner.planners.cooperate.solver.state import nodes_of, routes_of, workspace_for
from uav_mission_planner.planners.cooperate.solver.timing_kernel import cost_of
from uav_mission_planner.planners.records import Records

_SAME_COST = 1e-9
"""As a share. A proof says that no plan is cheaper by more."""


class Incumbent:
    def __init__(self, instance: Instance, problem: Problem) -> None:
        self.problem, self._space = problem, workspace_for(instance)
        self.nodes = nodes_of(problem)
        self.solution: Solution | None = None
        self.cost, self.fuel, self.finish, self.vehicles = math.inf, 0.0, 0.0, 0

    @property
    def ceiling(self) -> float:
        """What a better plan costs less than."""
        return self.cost * (1 - _SAME_COST)

    def offer(self, nodes: Records) -> None:
        """Routes that hold every task. Of equal costs, less fuel wins."""
        cost, tally = cost_of(self.problem, self._space, nodes), self._space.tally[0]
        if cost < self.ceiling or (cost <= self.cost < math.inf and tally["fuel"] < self.fuel):
            self.nodes, self.cost, self.vehicles = nodes.copy(), cost, int(tally["vehicles"])
            self.fuel, self.finish = float(tally["fuel"]), float(tally["finish"])
            starts = tuple(self._space.moments["at"][:-1].tolist())
            self.solution = Solution(routes_of(self.problem, nodes), starts, cost)
