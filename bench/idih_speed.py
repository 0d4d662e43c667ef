"""IDIH-Reserve on 800 points and 8 vehicles: compiled, with the check, and in plain Python."""

import plain_idih
from stopwatch import median_of, print_table, timed, use_one_core

from uav_mission_planner.airspace.berths import assign_berths
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.monitor import idih_reserve
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.solve import solve, warm_up
from uav_mission_planner.scenarios.monitor import generate

SEEDS = range(2)
REPEATS = 7


def measure(seed):
    mission = generate(points=800, vehicles=8, seed=seed)
    request = Request(mission, Situation.at_start(mission), assign_berths(mission))
    plan = idih_reserve.plan(request)
    method = median_of(timed(idih_reserve.plan, request)[1] for _ in range(REPEATS))
    checked = median_of(timed(solve, mission)[1] for _ in range(REPEATS))
    plain_plan, plain = timed(plain_idih.plan, request)
    if plain_plan != plan:
        raise SystemExit(f"on seed {seed} the kernel and plain Python give different plans")
    return [
        seed,
        sum(step.action == "observe" for vehicle in plan.vehicles for step in vehicle.steps),
        *(f"{each.wall:.3f} ({each.cpu:.3f})" for each in (method, checked, plain)),
        f"{plain.wall / method.wall:.0f} ({plain.cpu / method.cpu:.0f})",
    ]


if __name__ == "__main__":
    use_one_core()
    warm_up()
    print("Wall time, and CPU time in brackets.\n")
    print_table(
        ["seed", "visits", "method, s", "`solve()`, s", "plain Python, s", "times faster"],
        [measure(seed) for seed in SEEDS],
    )
