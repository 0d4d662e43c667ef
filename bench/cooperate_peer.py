"""The plain CP-SAT model of an idealised `cooperate` instance: a circuit a vehicle, an arc a mode.

OR-Tools is not a dependency. It takes integers, so legs are rounded down to a second.
Loiter is a variable of its own, which lets the linear relaxation see each leg's whole fuel.
"""

import math
from typing import NamedTuple

import numpy as np

DROPS = 100_000  # in a unit of fuel


class Result(NamedTuple):
    cost: float
    bound: float
    is_proven: bool


def cp_sat(instance, seconds):
    from ortools.sat.python import cp_model

    model, end = cp_model.CpModel(), round(instance.horizon)
    starts = [
        model.new_int_var(round(earliest), round(min(end, latest)), "")
        for earliest, latest in zip(instance.earliest, instance.latest, strict=True)
    ]
    sorties = [_sortie(model, instance, uav, starts, end) for uav in instance.uavs]
    used, fuel, does = zip(*sorties, strict=True)
    for task in range(len(starts)):
        model.add_exactly_one(literal for own in does for literal in own[task])
    for earlier, later, gap in instance.lags:
        model.add(starts[later] >= starts[earlier] + round(gap))
    for own in does:
        for a, b in instance.same_vehicle:
            model.add(sum(own[a]) == sum(own[b]))
        for a, b in instance.different_vehicle:
            model.add_at_most_one(own[a] + own[b])
    weights = instance.weights
    model.minimize(weights.vehicles * sum(used) + weights.fuel / DROPS * sum(fuel))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    # The best of eight settings on other seeds. With the defaults it seldom finds the optimum.
    solver.parameters.linearization_level = 2
    solver.parameters.search_branching = cp_model.LP_SEARCH
    status = solver.solve(model)
    cost = solver.objective_value if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else math.inf
    return Result(cost, solver.best_objective_bound, status == cp_model.OPTIMAL)


def _sortie(model, instance, uav, starts, end):
    """Whether it flies, its fuel, and by task the literals of its stops."""
    home, tasks = len(uav.task), uav.task.tolist()
    up, down, loiter = (model.new_int_var(0, end, "") for _ in range(3))
    *visited, used = (model.new_bool_var("") for _ in range(home + 1))
    arcs = [(node, node, ~literal) for node, literal in enumerate([*visited, used])]
    busy, fuel = 0, round(uav.loiter_burn * DROPS) * loiter
    for a, b, mode in np.argwhere(np.isfinite(uav.leg_time)).tolist():
        if a == b or (home not in (a, b) and tasks[a] == tasks[b]):
            continue
        arcs.append((a, b, flown := model.new_bool_var("")))
        stay, burnt = (0, 0) if a == home else (instance.dwell[tasks[a]], uav.stop_fuel[a])
        took = int(stay + uav.leg_time[a, b, mode])
        since, until = (
            up if a == home else starts[tasks[a]],
            down if b == home else starts[tasks[b]],
        )
        model.add(
            until == since + took if home in (a, b) else until >= since + took
        ).only_enforce_if(flown)
        busy += took * flown
        fuel += int((burnt + uav.leg_fuel[a, b, mode]) * DROPS) * flown
    model.add_circuit(arcs)
    model.add(down - up == busy + loiter)
    model.add(fuel <= round(uav.fuel * DROPS) * used)
    does = [[] for _ in starts]
    for task, literal in zip(tasks, visited, strict=True):
        model.add_implication(literal, used)
        does[task].append(literal)
    return used, fuel, does
