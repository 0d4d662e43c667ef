"""From an instance to an outcome: the search and the proof take turns until one settles it."""

import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from uav_mission_planner.model.cooperation import Weights
from uav_mission_planner.planners.budget import Budget
from uav_mission_planner.planners.cooperate.instance import (
    Instance,
    Lag,
    Outcome,
    Route,
    VehicleTables,
)
from uav_mission_planner.planners.cooperate.solver.bound import Floor, first_floor, raise_by_walks
from uav_mission_planner.planners.cooperate.solver.incumbent import Incumbent
from uav_mission_planner.planners.cooperate.solver.narrowing import narrowed
from uav_mission_planner.planners.cooperate.solver.problem import problem_of
from uav_mission_planner.planners.cooperate.solver.proof import Proof
from uav_mission_planner.planners.cooperate.solver.search import Search
from uav_mission_planner.planners.request import Control, Effort

_NO_SOLUTION = Outcome(None, math.inf, True)
_FIRST_WORK = 2000  # times the cube of the number of tasks
_WORK = {Effort.QUICK: 4e7, Effort.BACKGROUND: 4.5e8, Effort.FULL: 10e9}  # roughly in ns
_PROOFS_TURN = 3  # times the search's


def solve(
    instance: Instance,
    *,
    seed: int = 0,
    deadline: float = math.inf,
    effort: Effort = Effort.FULL,
    control: Control | None = None,
    hint: Sequence[Route] = (),
    any_will_do: bool = False,
) -> Outcome:
    """`deadline` is on the clock of `time.perf_counter`. The `hint` may be partial, or unsound."""
    control = control or Control()
    control.end_if_abandoned()
    narrow = narrowed(instance)
    if narrow is None:
        return _NO_SOLUTION
    problem = problem_of(instance, narrow)
    incumbent, floor = Incumbent(instance, problem), first_floor(instance, narrow, problem)
    if not len(instance.dwell):
        incumbent.offer(incumbent.nodes)
        return Outcome(incumbent.solution, incumbent.cost, True)
    if not floor.fuel:
        return _NO_SOLUTION
    budget = budget_for(effort, deadline, control)
    search = Search(instance, narrow, incumbent, budget, seed, hint)
    proof = Proof(instance, narrow, incumbent, floor, budget).run()
    for _ in _turns(search, proof, budget, floor, incumbent):
        spent = budget.spent
        if incumbent.solution is not None:
            control.on_progress(spent, incumbent.cost)
        is_enough = any_will_do and incumbent.solution is not None
        if is_enough or spent >= 1 or floor.least_cost >= incumbent.ceiling:
            break
    is_proven = floor.least_cost >= incumbent.ceiling
    return Outcome(incumbent.solution, incumbent.cost if is_proven else floor.least_cost, is_proven)


def budget_for(effort: Effort, deadline: float, control: Control) -> Budget:
    is_timed = effort.is_timed(deadline)
    budget = Budget(lambda _: control.time_until(deadline), _WORK[effort], 1e9, is_timed=is_timed)
    budget.begin()
    return budget


def _turns(
    search: Search, proof: Iterator[None], budget: Budget, floor: Floor, incumbent: Incumbent
) -> Iterator[None]:
    """Each is twice as long as the last. If the proof gives up, the search has the rest."""
    share = min(0.1, _FIRST_WORK * len(floor.task_fuel) ** 3 / budget.work)
    while True:
        yield from search.run(share, floor.fewest_vehicles(incumbent.ceiling))
        until = budget.spent + _PROOFS_TURN * share
        for _ in proof:
            yield
            if budget.spent >= until:
                share = min(2 * share, 1 - budget.spent)
                break
        else:
            yield
            share = 1 - budget.spent


@cache
def warm_up() -> None:
    """Compiles the kernels, or loads them. One vehicle must wait for a lag that no bound sees."""
    legs = np.ones((4, 4, 2))
    uavs = (VehicleTables(np.arange(3), np.ones(3), legs, legs, 1.0, math.inf),)
    times = (np.ones(3), np.zeros(3), np.full(3, np.inf))
    instance = Instance(uavs, *times, Weights(), lags=(Lag(0, 2, 9.0),))
    solve(instance)
    narrow = narrowed(instance)
    assert narrow is not None
    problem, budget = problem_of(instance, narrow), budget_for(Effort.FULL, math.inf, Control())
    next(raise_by_walks(problem, first_floor(instance, narrow, problem), budget))
