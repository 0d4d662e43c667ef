"""A vehicle's best *walk*: a route that may repeat tasks, with each leg's fuel rounded down."""

import numpy as np

from uav_mission_planner.airspace.compiling import compiled, inner_inline
from uav_mission_planner.planners.cooperate.instance import Floats
from uav_mission_planner.planners.cooperate.solver.problem import NONE
from uav_mission_planner.planners.records import Records, record

CELL = record("value", "steps stop")  # and the cell that it was reached from
_WORK_A_LEG = 5


@compiled
def best_walk(
    stops: Records,
    legs: Records,
    home: int,
    step: float,
    prices: Floats,
    cells: Records,
    visits: Floats,
) -> tuple[float, int]:
    """The least of its fuel less its tasks' prices, and the work done. Counts its `visits` by task.

    `cells` are [steps of fuel burnt, the vehicle's stop], with its home last. A leg to a stop takes
    one step at least.
    """
    depth, count = len(cells), cells.shape[1] - 1
    first, work = home - count, cells.size
    for steps in range(depth):
        for stop in range(count + 1):
            cells[steps, stop].value = np.inf
    cells[0, count].value = 0.0
    best, end = np.inf, (NONE, NONE)
    for steps in range(depth):
        for stop in range(count + 1):
            value, row = cells[steps, stop].value, stops[first + stop].row
            if value == np.inf or _is_beaten(cells, steps, stop):
                continue
            work += _WORK_A_LEG * count
            for to in range(first, home):
                fuel = min(legs[row + to, 0].fuel, legs[row + to, 1].fuel) + stops[to].fuel
                if fuel < np.inf and steps + max(1.0, fuel / step) < depth:
                    cell = cells[steps + max(1, int(fuel / step)), to - first]
                    if value + fuel - prices[stops[to].node] < cell.value:
                        cell.value = value + fuel - prices[stops[to].node]
                        cell.steps, cell.stop = steps, stop
            fuel = min(legs[row + home, 0].fuel, legs[row + home, 1].fuel)
            if steps and value + fuel < best and steps + fuel / step < depth:
                best, end = value + fuel, (steps, stop)
    steps, stop = end
    while steps > 0:
        visits[stops[first + stop].node] += 1
        steps, stop = cells[steps, stop].steps, cells[steps, stop].stop
    return best, work


@inner_inline
def _is_beaten(cells: Records, steps: int, stop: int) -> bool:
    for fewer in range(steps - 1, 0, -1):
        if cells[fewer, stop].value <= cells[steps, stop].value:
            return True
    return False
