"""IDIH-Reserve on 800 points and 8 vehicles: compiled, with the check, and in plain Python."""

from dataclasses import replace
from functools import partial

import plain_idih
from stopwatch import median_of, print_table, timed, use_one_core

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.model.mission import Safety, Zone
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.monitor import idih_reserve
from uav_mission_planner.planners.request import Request
from uav_mission_planner.planners.solve import solve, warm_up
from uav_mission_planner.scenarios.monitor import generate

SEEDS = range(2)
REPEATS = 7
ZONE_CENTRES = ((0, 0), (200, 100), (-200, 250), (-100, -300), (300, -300))
checked_plan = partial(solve, method="idih-reserve")


def measure(seed):
    mission = generate(points=800, vehicles=8, seed=seed)
    request = Request(mission, Situation.at_start(mission), allocate(mission))
    plan = idih_reserve.plan(request)
    method = median_of(timed(idih_reserve.plan, request)[1] for _ in range(REPEATS))
    checked = median_of(timed(checked_plan, mission)[1] for _ in range(REPEATS))
    plain_plan, plain = timed(plain_idih.plan, request)
    if plain_plan != plan:
        raise SystemExit(f"on seed {seed} the kernel and plain Python give different plans")
    return [
        seed,
        sum(step.action == "observe" for vehicle in plan.vehicles for step in vehicle.steps),
        *(f"{each.wall:.3f} ({each.cpu:.3f})" for each in (method, checked, plain)),
        f"{plain.wall / method.wall:.0f} ({plain.cpu / method.cpu:.0f})",
    ]


def measure_among_zones():
    """A mission for real flight. A later solve finds the routes between its targets remembered."""
    zones = tuple(Zone(f"zone{n}", (centre,), 40.0) for n, centre in enumerate(ZONE_CENTRES))
    idealised = generate(points=800, vehicles=8, seed=0)
    mission = replace(idealised, idealised=False, safety=Safety(), no_fly=zones)
    timings = [timed(checked_plan, mission)[1] for _ in range(1 + REPEATS)]
    return [f"{each.wall:.2f} ({each.cpu:.2f})" for each in (timings[0], median_of(timings[1:]))]


if __name__ == "__main__":
    use_one_core()
    warm_up()
    print("Wall time, and CPU time in brackets.\n")
    print_table(
        ["seed", "visits", "method, s", "`solve()`, s", "plain Python, s", "times faster"],
        [measure(seed) for seed in SEEDS],
    )
    print_table(["first `solve()`, s", "later ones, s"], [measure_among_zones()])
