"""`exact` for `cooperate`: beside CP-SAT, at each level, how far it proves, and past that."""

import importlib.util
import math
import multiprocessing
import sys
from dataclasses import replace
from itertools import count, islice
from statistics import mean, median

from cooperate_peer import cp_sat
from stopwatch import peak_memory, print_table, run_parts, timed

from uav_mission_planner.model.cooperation import Level
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.cooperate.solver.incumbent import Incumbent
from uav_mission_planner.planners.cooperate.solver.method import budget_for
from uav_mission_planner.planners.cooperate.solver.narrowing import narrowed
from uav_mission_planner.planners.cooperate.solver.problem import problem_of
from uav_mission_planner.planners.cooperate.solver.search import Search
from uav_mission_planner.planners.cooperate.task_set import TaskSet
from uav_mission_planner.planners.request import Control, Effort, Request
from uav_mission_planner.planners.solve import allocations_for, solve, warm_up
from uav_mission_planner.scenarios.cooperate import generate

SEED = 5000  # the method was tuned on seeds below 1000
MISSIONS = 30
PEERS_CAP = 8.0  # s
AGREEMENT = 0.005  # in cost; CP-SAT's times are rounded
REACH = {False: ((12, 5), (15, 5), (18, 5), (20, 5)), True: ((20, 5), (30, 6), (40, 8))}
TIMES = {False: "free", True: "fixed"}


def instance_of(mission):
    problem = TaskSet(Request(mission, Situation.at_start(mission), allocations_for(mission)))
    return problem.ask(problem.tasks).instance


def planned(mission, **options):
    """From the mission to the checked plan."""
    return timed(lambda: solve(mission, **options))


def vehicles_of(plan):
    return sum(bool(vehicle.steps) for vehicle in plan.vehicles)


def is_proven(plan):
    return plan.status == "optimal"


def seconds(timings, pick):
    return f"{pick([t.wall for t in timings]):.3f} ({pick([t.cpu for t in timings]):.3f})"


def peer():
    """On the first missions whose optimum needs three or four of the five vehicles."""
    missions = (generate(seed=seed) for seed in count(SEED))
    runs = ((mission, *planned(mission)) for mission in missions)
    kept = islice((run for run in runs if vehicles_of(run[1]) in (3, 4)), MISSIONS)
    missions, plans, timings = zip(*kept, strict=True)
    least = [plan.objective.value for plan in plans]

    def row(name, proven, costs, timings):
        best = sum(cost <= own + AGREEMENT for cost, own in zip(costs, least, strict=True))
        return name, proven, best, seconds(timings, median), seconds(timings, max)

    rows = [row("`exact`", sum(map(is_proven, plans)), least, timings)]
    if importlib.util.find_spec("ortools"):
        cp_sat(instance_of(missions[0]), 0.01)
        runs = [timed(cp_sat, instance_of(mission), PEERS_CAP) for mission in missions]
        results, timings = zip(*runs, strict=True)
        for mission, own, result in zip(missions, least, results, strict=True):
            if not result.bound - AGREEMENT <= own <= result.cost + AGREEMENT:
                sys.exit(f"{mission.name}: `exact` has {own}, and CP-SAT {result}")
        costs, proven = [each.cost for each in results], sum(each.is_proven for each in results)
        rows.append(row(f"CP-SAT, stopped at {PEERS_CAP:g} s", proven, costs, timings))
    print(f"{sum(vehicles_of(plan) == 4 for plan in plans)} of {MISSIONS} need four vehicles\n")
    print_table(("Method", "Proven", "Optimum found", "Median s", "Longest s"), rows)


def levels():
    def cells(level, fixed_times):
        seeds = range(SEED, SEED + MISSIONS)
        missions = (replace(generate(seed=n, fixed_times=fixed_times), level=level) for n in seeds)
        plans, timings = zip(*map(planned, missions), strict=True)
        walls = [1000 * timing.wall for timing in timings]
        return sum(map(is_proven, plans)), f"{median(walls):.0f}", f"{max(walls):.0f}"

    heading = ("Proven", "Median ms", "Longest ms")
    print_table(
        ("Level", *(f"{times}: {each.lower()}" for times in ("Fixed", "Free") for each in heading)),
        ((int(level), *cells(level, True), *cells(level, False)) for level in Level),
    )


def searched(mission, effort):
    """The cost that the search finds with no help from the proof."""
    instance, budget = instance_of(mission), budget_for(effort, math.inf, Control())
    narrow = narrowed(instance)
    incumbent = Incumbent(instance, problem_of(instance, narrow))
    for _ in Search(instance, narrow, incumbent, budget, 0, ()).run(1.0, narrow.fewest_busy):
        pass
    return incumbent.cost


def reach():
    def row(fixed_times, tasks, vehicles):
        shape = {"tasks": tasks, "vehicles": vehicles, "fixed_times": fixed_times}
        missions = [generate(**shape, seed=seed) for seed in range(SEED, SEED + 5)]
        plans, timings = zip(*(planned(each, time_limit=60) for each in missions), strict=True)
        proven = [pair for pair in zip(missions, plans, strict=True) if is_proven(pair[1])]
        gaps = [
            [searched(mission, effort) / plan.objective.value - 1 for mission, plan in proven]
            for effort in (Effort.QUICK, Effort.BACKGROUND)
        ]
        return (
            f"{tasks} x {vehicles}, {TIMES[fixed_times]}",
            f"{len(proven)} of {len(plans)}",
            seconds(timings, median),
            seconds(timings, max),
            f"{100 * max(map(gap_to_bound, plans)):.1f}",
            *(f"{100 * max(0, mean(each)):.1f}" if each else "" for each in gaps),
        )

    heading = ("Mission", "Proven", "Median s", "Longest s", "Widest gap %")
    print_table(
        (*heading, "Quick search %", "Background search %"),
        (row(fixed_times, *shape) for fixed_times, shapes in REACH.items() for shape in shapes),
    )
    print(f"peak memory {peak_memory():.0f} MB\n")


def gap_to_bound(plan):
    return 0.0 if is_proven(plan) else 1 - plan.objective.bound / plan.objective.value


def large_row(fixed_times, seed):
    warm_up("cooperate")
    mission = generate(tasks=100, vehicles=20, fixed_times=fixed_times, seed=seed)
    first, first_took = planned(mission, time_limit=1)
    plan, took = planned(mission, time_limit=10)
    return (
        f"{TIMES[fixed_times]}, seed {seed}",
        f"{first.objective.value:.2f}",
        seconds([first_took], max),
        f"{plan.objective.value:.2f}",
        f"{plan.objective.bound:.2f}",
        vehicles_of(plan),
        seconds([took], max),
        f"{peak_memory():.0f}",
    )


def size():
    """Each in a new process, for its memory."""
    cases = [(fixed_times, seed) for fixed_times in TIMES for seed in range(SEED, SEED + 3)]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        print_table(
            ("Times", "Cost in 1 s", "Took s", "Cost in 10 s", "Bound", "Vehicles", "Took s", "MB"),
            (pool.apply(large_row, case) for case in cases),
        )


PARTS = {part.__name__: part for part in (peer, levels, reach, size)}


if __name__ == "__main__":
    run_parts(__doc__, PARTS, lambda: warm_up("cooperate"))
