"""A bound for instances whose sets of tasks are too many to list: prices on walks."""

from collections.abc import Iterator

import numpy as np

from uav_mission_planner.planners.cooperate.instance import Floats
from uav_mission_planner.planners.cooperate.solver.allowance import Allowance
from uav_mission_planner.planners.cooperate.solver.bound import Floor, least_into
from uav_mission_planner.planners.cooperate.solver.narrowing import SLACK
from uav_mission_planner.planners.cooperate.solver.pricing import Ascent
from uav_mission_planner.planners.cooperate.solver.problem import Problem, Records
from uav_mission_planner.planners.cooperate.solver.walk_kernel import CELL, best_walk

_STEPS = 100  # in a flyer's fuel
_SHARE = 0.12  # of the allowance
_FEWEST_TURNS = 60  # with fewer, the prices get nowhere
_MOMENTUM = 0.9
_GAIN = 0.02  # of the bound, that the first steps aim at
_WORK_A_CALL, _WORK_A_LEG = 15_000, 20  # in a turn, at least


def raise_by_walks(problem: Problem, floor: Floor, allowance: Allowance) -> Iterator[None]:
    """Any prices bound the fuel of every number of vehicles. They follow the cheapest number."""
    budget = _SHARE * allowance.work
    flyers, ascent = problem.flyers, Ascent(floor.task_fuel, _MOMENTUM)
    kinds, is_paid = flyers["kind"], flyers["is_paid_for"]
    most_a_turn = budget / _FEWEST_TURNS
    if _WORK_A_LEG * len(problem.legs) > most_a_turn:
        return
    loads = least_into(problem, "fuel") + problem.stops["fuel"]
    grids = {kind: _grid(problem, kind, loads) for kind in set(kinds.tolist())}
    while floor.fuel and not ascent.is_settled and budget > 0:
        values, visits = np.zeros(len(flyers)), np.zeros((len(flyers), len(problem.tasks)))
        turns_work = 0
        for kind, (step, cells) in grids.items():
            home = int(flyers["home"][kind])
            values[kind], work = best_walk(
                problem.stops, problem.legs, home, step, ascent.prices, cells, visits[kind]
            )
            allowance.done += work + _WORK_A_CALL
            if (turns_work := turns_work + work + _WORK_A_CALL) > most_a_turn:
                return
            yield
        budget -= turns_work
        own = values[kinds] - flyers["idle_fuel"]
        paid, unpaid = np.flatnonzero(is_paid & (own < 0)), np.lexsort((own, is_paid))
        base = flyers["idle_fuel"].sum() + ascent.prices.sum() + own[paid].sum()
        fuel = {n: float(base + own[unpaid[: n - is_paid.sum()]].sum()) for n in floor.fuel}
        for vehicles, least in fuel.items():
            floor.raise_fuel(vehicles, least)
        if floor.fuel:
            weights = floor.weights
            vehicles = min(floor.fuel, key=lambda n: weights.vehicles * n + weights.fuel * fuel[n])
            flying = kinds[np.append(paid, unpaid[: vehicles - is_paid.sum()])]
            # In fuel, so that it does not jump when the cheapest number changes.
            fee = weights.vehicles * vehicles / weights.fuel if weights.fuel else 0.0
            aim = _GAIN * max(fuel[vehicles], floor.fuel[vehicles])
            ascent.step(fuel[vehicles] + fee, 1 - visits[flying].sum(axis=0), aim)


def _grid(problem: Problem, v: int, loads: Floats) -> tuple[float, Records]:
    """A step of fuel, and cells with one more step for each task that may take less than one."""
    flyer = problem.flyers[v]
    own, step = (
        slice(flyer["first_stop"], flyer["home"]),
        (max(0.0, flyer["fuel"]) + SLACK) / _STEPS,
    )
    tasks = problem.stops["node"][own]
    steps = len(set(tasks[loads[own] < step].tolist())) + (_STEPS if step < np.inf else 0)
    return float(step), np.zeros((steps + 1, len(tasks) + 1), dtype=CELL)
