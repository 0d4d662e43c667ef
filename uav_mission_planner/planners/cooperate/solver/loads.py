"""A bound from sharing tasks out in fractions, within each flyer's fuel and time."""

import math

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array, diags, vstack

from uav_mission_planner.planners.cooperate.instance import Floats
from uav_mission_planner.planners.cooperate.solver.allowance import Allowance
from uav_mission_planner.planners.cooperate.solver.bound import Floor, least_into
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK
from uav_mission_planner.planners.cooperate.solver.problem import Problem

_WORK_A_PAIR_OF_STOPS, _WORK_A_PROGRAMME = 60, 5_000_000
_INFEASIBLE = 2
_SHARE = 0.1  # of the allowance, at most
_MARGIN = 1e-5  # for the tolerances of the linear programme


def raise_by_loads(problem: Problem, floor: Floor, allowance: Allowance) -> None:
    """A variable for each stop. That of a flyer's home says whether it has any task."""
    flyers, stops, count = problem.flyers, problem.stops, len(problem.tasks)
    work = _WORK_A_PAIR_OF_STOPS * len(stops) ** 2 + _WORK_A_PROGRAMME
    if not floor.fuel or work > _SHARE * allowance.work or not allowance.grants(work):
        return
    fuel, time = (least_into(problem, name) for name in ("fuel", "time"))
    is_possible, every = np.isfinite(fuel), np.arange(len(stops))
    fuel = np.where(is_possible, fuel + stops["fuel"], 0.0)
    time = np.where(is_possible, time + stops["dwell"], 0.0)
    of_flyer, of_node = (
        coo_array((np.ones(len(stops)), (stops[name], every))).tocsr() for name in ("flyer", "node")
    )
    homes = of_node[count:]
    rows = [diags(np.ones(len(stops))) - of_flyer.T @ homes]
    aloft = problem.terms["horizon"][0] - flyers["ready_at"]
    for load, most in ((fuel, flyers["fuel"]), (time, aloft)):
        limited = np.flatnonzero(np.isfinite(most))
        held = diags(np.where(np.isfinite(most), most + SLACK, 0.0)) @ homes
        rows.append((of_flyer @ diags(load) - held).tocsr()[limited])
    limits, ranges = vstack(rows), np.column_stack([0 * fuel, is_possible])

    def least(costs: Floats) -> float:
        zeros, ones = np.zeros(limits.shape[0]), np.ones(count)
        found = linprog(costs, limits, zeros, of_node[:count], ones, ranges)
        if found.status == _INFEASIBLE:
            return math.inf
        return float(found.fun) if found.success else -math.inf

    paid, unpaid = int(flyers["is_paid_for"].sum()), ~flyers["is_paid_for"] @ homes
    fewest = paid + least(1.0 * unpaid) - _MARGIN
    burnt = flyers["idle_fuel"].sum() + least(fuel - flyers["idle_fuel"] @ homes)
    for vehicles in list(floor.fuel):
        floor.raise_fuel(
            vehicles, math.inf if vehicles < fewest else burnt * (1 - _MARGIN) - _MARGIN
        )
