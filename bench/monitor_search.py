"""`search` beside IDIH-Reserve: staleness over time, optima, patrols, threads and size."""

import argparse
import csv
import math
import multiprocessing
import random
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from exact_monitor import solve_exactly
from matplotlib.figure import Figure
from realistic_missions import realistic, thousands
from stopwatch import all_cores, peak_memory, print_table, use_one_core

from uav_mission_planner.model.mission import (
    IDEALISED_SAFETY,
    Mission,
    Point,
    Station,
    Target,
    Vehicle,
    VehicleType,
)
from uav_mission_planner.model.situation import Situation
from uav_mission_planner.planners.monitor.bound import shortest_horizon
from uav_mission_planner.planners.solve import solve, warm_up
from uav_mission_planner.scenarios.monitor import generate
from uav_mission_planner.scenarios.monitor_patrols import optimal_revisit_delay

FIRST_SEED = 5000  # the method was tuned on seeds below 1000
PAPER = "idih-reserve"
SIZES = {100: 4, 200: 4, 400: 7, 800: 8}  # points, and vehicles
FAMILIES = {"life": "grid", "random": "random"}
LIMITS = (0.3, 1.0, 3.0, 10.0)  # s
SEEDS_A_ROW = 2
PLOT = Path(__file__).parents[1] / "docs" / "staleness.png"
TSPLIB = Path(__file__).parents[2] / "shared" / "data" / "tsplib"
PATROL_LIMIT = 5.0  # s


def staleness(mission, **how):
    return solve(mission, **how).objective.value


def below(ours, theirs):
    return 100 * (1 - ours / theirs)


def gains(family, points, seed):
    """At each limit, then with a duration at 1 s, and last the bound's; and the worst overrun."""
    mission = generate(family=family, points=points, vehicles=SIZES[points], seed=seed)
    plans = [solve(mission, time_limit=limit, seed=seed) for limit in LIMITS]
    values = [*(plan.objective.value for plan in plans), plans[0].objective.bound]
    *timed, bound = below(np.array(values), staleness(mission, method=PAPER))
    fixed = replace(mission, duration=shortest_horizon(mission, Situation.at_start(mission)))
    with_duration = below(staleness(fixed, time_limit=1.0), staleness(fixed, method=PAPER))
    used = max(plan.solve_time / limit for plan, limit in zip(plans, LIMITS, strict=True))
    return [*timed, with_duration, bound, used]


def show_staleness(plot=PLOT):
    results = {
        (family, points): np.array(
            [gains(family, points, FIRST_SEED + points + n) for n in range(SEEDS_A_ROW)]
        )
        for family in FAMILIES
        for points in SIZES
    }
    everything = np.concatenate(list(results.values()))
    rows = [[FAMILIES[f], points, *each.mean(axis=0)[:-1]] for (f, points), each in results.items()]
    rows += [
        ["mean", "", *everything.mean(axis=0)[:-1]],
        ["least", "", *everything.min(axis=0)[:-1]],
    ]
    print(f"Staleness in % below IDIH-Reserve's, with {SEEDS_A_ROW} missions a row.\n")
    print_table(
        [
            "layout",
            "points",
            *(f"{each:g} s" for each in LIMITS),
            "1 s, with a duration",
            "the bound",
        ],
        [[*row[:2], *(f"{each:.1f}" for each in row[2:])] for row in rows],
    )
    print(f"No solve took more than {everything[:, -1].max():.1%} of its limit.\n")
    draw(results, plot)


def draw(results, path):
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for panel, family in zip(figure.subplots(1, 2, sharey=True), FAMILIES, strict=True):
        for points in SIZES:
            shares = 100 - results[family, points].mean(axis=0)[: len(LIMITS)]
            panel.plot(LIMITS, shares, marker="o", label=f"search, {points} points")
        panel.axhline(100, color="black", linestyle="--", linewidth=1, label="idih-reserve")
        panel.set(xscale="log", xlabel="time limit, s", title=f"{FAMILIES[family]} points")
        panel.set_xticks(LIMITS, [f"{each:g}" for each in LIMITS])
        panel.minorticks_off()
        panel.grid(alpha=0.3)
    figure.supylabel("staleness, % of IDIH-Reserve's", fontsize="medium")
    figure.legend(*panel.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=80)


def show_optima(count=20):
    gaps = []
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        mission = generate(family="optimum", seed=seed)
        ours = solve(mission, time_limit=1.0, seed=seed).objective
        optimum = solve_exactly(mission, incumbent=ours.value).objective.value
        values = (ours.value, staleness(mission, method=PAPER), ours.bound)
        gaps.append([100 * (each / optimum - 1) for each in values])
    print(f"Gap to the proven optimum in %, on {count} tiny missions.\n")
    print_table(
        ["", "mean", "worst", "at the optimum"],
        [
            [name, f"{own.mean():+.2f}", f"{max(own, key=abs):+.2f}", (abs(own) < 0.005).sum()]
            for name, own in zip(
                ("`search`, 1 s", f"`{PAPER}`", "the bound"), np.array(gaps).T, strict=True
            )
        ],
    )


def tsplib_patrols(vehicles=4, rounds=8):
    """All start at the first place, with batteries that last. The optimal tour is not given."""
    if not TSPLIB.is_dir():
        print(f"The TSPLIB layouts are left out, as there is no {TSPLIB}.\n")
        return
    for row in csv.DictReader((TSPLIB / "optimal.csv").read_text().splitlines()):
        text = (TSPLIB / f"{row['instance']}.tsp").read_text()
        numbers = text.partition("NODE_COORD_SECTION")[2].partition("EOF")[0].split()
        places = np.array(numbers, dtype=float).reshape(-1, 3)[:, 1:].tolist()
        lap = float(row["optimal_length"])
        kind = VehicleType("any", 1.0, (rounds + 1) * lap, climb_rate=math.inf, sink_rate=math.inf)
        mission = Mission(
            "monitor",
            (Station("base", Point(*places[0])),),
            tuple(Vehicle(f"uav{n}", kind, "base") for n in range(vehicles)),
            tuple(Target(f"p{n}", *place) for n, place in enumerate(places)),
            {kind.name: kind},
            duration=rounds * lap,
            idealised=True,
            safety=IDEALISED_SAFETY,
        )
        yield row["instance"], mission, lap / vehicles


def grid_patrols():
    for points, rounds in ((55, 8), (115, 6), (205, 4), (295, 2), (365, 8)):
        mission = generate(family="patrolling", points=points, rounds=rounds)
        yield f"grid of {points}, {rounds} rounds", mission, optimal_revisit_delay(mission)


def mean_revisit_delay(mission, plan):
    """Each point counts once. One that is not revisited is taken to wait the whole duration."""
    times = defaultdict(list)
    for step in (step for vehicle in plan.vehicles for step in vehicle.steps):
        times[step.target].append(step.start)
    seen = (times[target.id] for target in mission.targets)
    return np.mean([np.ptp(own) / (len(own) - 1) if own[1:] else mission.duration for own in seen])


def show_patrols():
    rows = []
    for name, mission, optimal in (*grid_patrols(), *tsplib_patrols()):
        plans = [solve(mission, time_limit=each, seed=FIRST_SEED) for each in (1.0, PATROL_LIMIT)]
        delays = (
            mean_revisit_delay(mission, each) for each in (*plans, solve(mission, method=PAPER))
        )
        rows.append([name, *(f"{100 * (each / optimal - 1):+.1f}" for each in delays)])
    print("Mean revisit delay in % above the optimal patrol's.\n")
    print_table(["", "`search`, 1 s", f"{PATROL_LIMIT:g} s", f"`{PAPER}`"], rows)


def show_threads(count=8, limit=1.0):
    rows = []
    for points, vehicles in ((100, 4), (400, 7), (800, 8), (2000, 16)):
        missions = (
            generate(points=points, vehicles=vehicles, seed=FIRST_SEED + n) for n in range(count)
        )
        with all_cores():
            pairs = [[staleness(m, time_limit=limit, threads=n) for n in (2, 1)] for m in missions]
        gained = below(*np.array(pairs).T)
        interval = 1.96 * gained.std(ddof=1) / math.sqrt(count)
        rows.append(
            [points, f"{gained.mean():+.2f} ± {interval:.2f}", f"{(gained > 0).sum()} of {count}"]
        )
    print(f"Staleness with two threads in % below that with one, at {limit:g} s.\n")
    print_table(["points", "gain", "better in"], rows)


def large_solve(is_real, method, limit):
    warm_up()
    if is_real:
        mission = realistic("monitor", random.Random(FIRST_SEED), 10, 5000, 1500.0)
    else:
        mission = generate(points=8000, vehicles=50, seed=FIRST_SEED)
    plan = solve(mission, method=method, time_limit=limit)
    return plan.objective.value, plan.solve_time, peak_memory()


def show_ten_times():
    rows = []
    for is_real, name in enumerate(
        ("8,000 points, 50 vehicles", "5,000 points, 10 vehicles, real")
    ):
        limits = (None, 10.0) if is_real else (1.0, 2.0, 5.0, None)
        runs = [(is_real, PAPER, None), *((is_real, "search", limit) for limit in limits)]
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            results = pool.starmap(large_solve, runs, chunksize=1)
        for (_, method, limit), (value, seconds, memory) in zip(runs, results, strict=True):
            figures = (f"{seconds:.2f}", f"{memory:.0f}", f"{100 * value / results[0][0]:.0f}")
            rows.append([name, f"`{method}`", f"{limit:g}" if limit else "none", *figures])
    print("Each solve in a process of its own.\n")
    print_table(["", "method", "limit, s", "took, s", "peak memory, MB", "staleness, %"], rows)


def show_thousands(limits=(1.0, 3.0)):
    rows = []
    for n, side in enumerate((1500.0, 1500.0, 3000.0, 3000.0, 6000.0, 6000.0)):
        *ours, (theirs, took) = (thousands(FIRST_SEED + n, each, side) for each in (*limits, None))
        cells = (f"{below(value, theirs):.1f} ({seconds:.2f} s)" for value, seconds in ours)
        rows.append([FIRST_SEED + n, f"{side / 1000:g}", f"{took:.2f} s", *cells])
    print("5,000 targets, 12 aircraft: staleness in % below IDIH-Reserve's, and the time taken.\n")
    print_table(["seed", "side, km", f"`{PAPER}`", *(f"{each:g} s" for each in limits)], rows)


PARTS = {
    "staleness": show_staleness,
    "optima": show_optima,
    "patrols": show_patrols,
    "threads": show_threads,
    "large": show_ten_times,
    "thousands": show_thousands,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    chosen = PARTS[parser.parse_args().part]
    use_one_core()
    warm_up()
    chosen()
