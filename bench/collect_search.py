"""`search` for `collect`: gaps to the records beside PyVRP and OR-Tools, efforts, threads, size."""

import csv
import importlib.util
import math
import multiprocessing
from functools import partial
from pathlib import Path
from statistics import mean

from collect_peers import OrToolsSetting, PyVrpSetting, ortools_routes, pyvrp_routes, value_flown
from stopwatch import all_cores, peak_memory, print_table, run_parts, timed

from uav_mission_planner.formats.orienteering import read_orienteering
from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.scenarios.collect import copa, mufalli

SEED = 5000  # the method was tuned on seeds below 1000
DATA = Path(__file__).parents[2] / "shared" / "data"
# `search` was tuned on files with the other letters and with odd numbers.
LETTERS = "bdfhjlnprt"
WITH_WINDOWS = {  # and the vehicles of each
    "c102": 4,
    "c106": 3,
    "c202": 1,
    "c206": 2,
    "r102": 4,
    "r106": 3,
    "r110": 2,
    "r202": 2,
    "r206": 1,
    "r210": 1,
    "pr02": 4,
    "pr04": 2,
    "pr06": 3,
    "pr08": 1,
    "pr10": 4,
}
PEERS = {  # the module, how to run it, and its best setting without and with windows
    "PyVRP": (
        "pyvrp",
        pyvrp_routes,
        (PyVrpSetting(), PyVrpSetting(max_penalty=100.0, between_updates=50)),
    ),
    "OR-Tools": (
        "ortools",
        ortools_routes,
        (OrToolsSetting(penalty=0.3, first="PATH_CHEAPEST_ARC"),) * 2,
    ),
}


def records(folder):
    with (DATA / folder / "best_known.csv").open() as file:
        return list(csv.DictReader(file))


def set_four():
    """Those that the literature's mean gaps are taken over."""
    return [
        (read_orienteering(DATA / "top" / f"{name}.txt"), float(row["best_known"]))
        for row in records("top")
        if (name := row["instance"]).startswith("p4")
        and name[-1] in LETTERS
        and "liao" in row["source"]
    ]


def with_windows():
    return [
        (read_orienteering(DATA / "toptw" / f"{name}.txt", count), float(row["best_known"]))
        for row in records("toptw")
        if WITH_WINDOWS.get(name := row["instance"]) == (count := int(row["vehicles"]))
    ]


def ours(mission, seconds):
    return solve(mission, time_limit=seconds, seed=SEED).objective.value


def peers(has_windows):
    for name, (module, routes_of, settings) in PEERS.items():
        if importlib.util.find_spec(module) is None:
            print(f"{name} is not installed, and is left out.\n")
            continue

        def value(mission, seconds, routes_of=routes_of, setting=settings[has_windows]):
            return value_flown(mission, routes_of(mission, seconds, SEED, setting))

        yield name, value


def gap_row(name, seconds, runs, cases):
    gaps = [100 * (1 - value / best) for (value, _), (_, best) in zip(runs, cases, strict=True)]
    times = [timing for _, timing in runs]
    return (
        name,
        f"{seconds:g}",
        f"{mean(gaps):.2f}",
        f"{max(gaps):.2f}",
        f"{sum(gap <= 0 for gap in gaps)} of {len(gaps)}",
        sum(gap < 0 for gap in gaps),
        f"{mean(t.wall for t in times):.2f} ({mean(t.cpu for t in times):.2f})",
    )


def show_gaps(cases, limits, has_windows):
    entrants = [("`search`", ours, each) for each in sorted({*limits, *(s / 10 for s in limits)})]
    for name, value_in in peers(has_windows):
        value_in(cases[0][0], 0.05)  # loads it
        entrants += [(name, value_in, each) for each in limits]
    # In turns on each mission, so that other load on the machine falls on all alike.
    runs = [[timed(value_in, m, seconds) for _, value_in, seconds in entrants] for m, _ in cases]
    print_table(
        ["method", "limit, s", "mean gap, %", "worst, %", "record met", "beaten", "time, s"],
        (
            gap_row(name, seconds, own, cases)
            for (name, _, seconds), *own in zip(entrants, *runs, strict=True)
        ),
    )


def families():
    return {
        "COPA, 500 tasks": copa(targets=500, seed=SEED),
        "Mufalli, 100 targets": mufalli(seed=SEED),
        "pr10, 4 vehicles": read_orienteering(DATA / "toptw" / "pr10.txt", 4),
        "p4.2.n": read_orienteering(DATA / "top" / "p4.2.n.txt"),
    }


def show_efforts():
    def row(name, mission):
        runs = [timed(partial(solve, mission, seed=SEED, effort=each)) for each in Effort]
        cells = (f"{p.objective.value:g} in {t.wall:.3f} ({t.cpu:.3f}) s" for p, t in runs)
        return name, *cells, f"{runs[0][0].objective.bound:g}"

    heading = ["mission", *(f"`{each.name}`" for each in Effort), "bound"]
    print_table(heading, (row(*each) for each in families().items()))


def show_threads(seconds=1.0, seeds=4):
    def cell(mission, threads):
        job = partial(solve, mission, time_limit=seconds, threads=threads)
        runs = [timed(partial(job, seed=SEED + n)) for n in range(seeds)]
        wall, cpu = max(t.wall for _, t in runs), mean(t.cpu for _, t in runs)
        return f"{mean(plan.objective.value for plan, _ in runs):.1f} in {wall:.2f} ({cpu:.2f}) s"

    with all_cores():
        rows = ((name, cell(each, 1), cell(each, 2)) for name, each in families().items())
        print_table(["mission", "1 thread", "2 threads"], rows)


def size_row(limit):
    solve(copa(targets=2))
    plan, timing = timed(partial(solve, copa(targets=5000, seed=SEED), time_limit=limit))
    return (
        limit or "none",
        f"{plan.objective.value:g}",
        f"{plan.objective.bound:g}",
        f"{timing.wall:.2f} ({timing.cpu:.2f})",
        math.ceil(peak_memory()),
    )


def show_size():
    """Each in a new process, whose peak memory is its own."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        heading = ["limit, s", "value", "bound", "time, s", "peak memory, MB"]
        print_table(heading, pool.imap(size_row, (None, 10.0)))


PARTS = {
    "orienteering": lambda: show_gaps(set_four(), (1.0, 5.0), has_windows=False),
    "windows": lambda: show_gaps(with_windows(), (5.0,), has_windows=True),
    "efforts": show_efforts,
    "threads": show_threads,
    "size": show_size,
}


if __name__ == "__main__":
    run_parts(__doc__, PARTS, lambda: solve(copa(targets=2)))
