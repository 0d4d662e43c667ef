"""How long the surveil methods take over one event, a day, and ten times the usual size."""

import multiprocessing
from dataclasses import replace

import numpy as np
from stopwatch import median_of, peak_memory, print_table, timed, use_one_core

from uav_mission_planner.airspace.deconfliction.allocation import allocate
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.methods import MAPPERS
from uav_mission_planner.planners.request import Effort, Request
from uav_mission_planner.planners.solve import method_names, solve, warm_up
from uav_mission_planner.planners.surveil.day import Day
from uav_mission_planner.planners.surveil.lookahead.method import hold_first_event
from uav_mission_planner.scenarios.surveil import generate

FIRST_SEED = 5000  # the methods were tuned on seeds below 1000
EVENTS = 100
DAYS = 3


def scenario(seed, vehicles=70, targets=90):
    fleet = generate(seed=seed, sweep="vehicles", value=1.6 * vehicles).vehicles[:vehicles]
    places = generate(seed=seed, sweep="targets", value=1.6 * targets).targets[:targets]
    assert (len(fleet), len(places)) == (vehicles, targets)
    return replace(generate(seed=seed), vehicles=fleet, targets=places)


def first_event(mission, method):
    """The day's largest. It includes working out each chosen flight, and any pricing."""
    request = Request(mission, Situation.at_start(mission), allocate(mission), effort=Effort.QUICK)
    day = Day(request)
    if method in MAPPERS:
        return timed(day.hold_event, 0.0, MAPPERS[method])[1]
    return timed(hold_first_event, request, day)[1]


def in_ms(timing):
    return f"{timing[0] * 1e3:.1f} ({timing[1] * 1e3:.1f})"


def show_events():
    missions = [scenario(FIRST_SEED + n) for n in range(EVENTS)]
    rows = []
    for method in method_names("surveil"):
        events = [first_event(mission, method) for mission in missions]
        days = [timed(lambda m, name=method: solve(m, method=name), m)[1] for m in missions[:DAYS]]
        timings = (*np.percentile(events, (50, 99), axis=0), median_of(days))
        rows.append([f"`{method}`", *map(in_ms, timings)])
    print("70 vehicles and 90 targets. Wall time in ms, and CPU time in brackets.\n")
    print_table(["method", "first event, median", "p99", "`solve()` for the day"], rows)


def large_solve(method, time_limit):
    mission = scenario(FIRST_SEED, 700, 900)
    solve(scenario(FIRST_SEED, 30, 40), method=method, time_limit=0.01)
    plan, timing = timed(lambda: solve(mission, method=method, time_limit=time_limit))
    return plan.objective, timing, peak_memory()


def show_ten_times():
    runs = [*(("lookahead", limit) for limit in (None, 1.0, 2.0, 10.0)), ("metaheuristic", None)]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        results = pool.starmap(large_solve, runs, chunksize=1)
    bound = min(objective.bound for objective, _, _ in results)
    print("700 vehicles and 900 targets, each solve in a process of its own.\n")
    print_table(
        ["method", "time limit, s", "wall (CPU) time, s", "peak memory, MB", "% of the LP bound"],
        [
            [
                f"`{method}`",
                f"{limit:g}" if limit else "none",
                f"{timing.wall:.2f} ({timing.cpu:.2f})",
                f"{memory:.0f}",
                f"{100 * objective.value / bound:.1f}",
            ]
            for (method, limit), (objective, timing, memory) in zip(runs, results, strict=True)
        ],
    )


def report():
    show_events()
    show_ten_times()


if __name__ == "__main__":
    use_one_core()
    warm_up()
    report()
