"""`search` against the methods of the two `collect` papers, and all of them against `exact`."""

import argparse
import os
from statistics import mean
from typing import NamedTuple

from stopwatch import print_table, use_one_core

from uav_mission_planner.planners.methods import METHODS
from uav_mission_planner.planners.solve import solve
from uav_mission_planner.scenarios.collect import copa, mufalli

FIRST_SEED = 5000
OURS, THEIRS, FOR_A_PROOF = 5.0, 60.0, 15.0  # s
MUFALLI = ("heuristic-1", "heuristic-2", "local-search", "column-generation")


class Run(NamedTuple):
    value: float
    is_optimal: bool
    wall: float
    cpu: float


def cpu_time():
    """With that of the processes which HiGHS runs in."""
    return sum(os.times()[:4])


def run(mission, method, limit):
    began = cpu_time()
    plan = solve(mission, method=method, time_limit=limit)
    return Run(plan.objective.value, plan.status == "optimal", plan.solve_time, cpu_time() - began)


def times(runs):
    return f"{mean(each.wall for each in runs):.2f} ({mean(each.cpu for each in runs):.2f})"


def compare(title, missions, limits):
    """A limit of None leaves a method to its usual work."""
    found = {
        method: [run(each, method, limit) for each in missions]
        for method, limit in {"search": OURS, **limits}.items()
    }
    rows = []
    for method, runs in found.items():
        leads = [100 * (a.value / b.value - 1) for a, b in zip(found["search"], runs, strict=True)]
        lead = f"{mean(leads):+.1f} ({min(leads):+.1f})" if method != "search" else ""
        values = ", ".join(f"{each.value:.0f}" for each in runs)
        rows.append([f"`{method}`", values, times(runs), lead])
    print_table([title, "values", "wall (CPU) time, s", "lead of `search`, % (least)"], rows)


def gaps(title, missions, methods):
    proofs = [run(each, "exact", FOR_A_PROOF) for each in missions]
    proven = [(m, p.value) for m, p in zip(missions, proofs, strict=True) if p.is_optimal]
    yield [title, "`exact`", f"{len(proven)} of {len(missions)}", "", "", times(proofs)]
    for method in ("search", *methods) if proven else ():
        runs = [run(each, method, None) for each, _ in proven]
        short = [100 * (1 - r.value / best) for r, (_, best) in zip(runs, proven, strict=True)]
        met = f"{sum(each < 1e-7 for each in short)} of {len(proven)}"
        yield ["", f"`{method}`", met, f"{mean(short):.2f}", f"{max(short):.2f}", times(runs)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=3, help="of each size (default: 3)")
    parser.add_argument("--only", choices=("copa", "mufalli", "gaps"))
    arguments = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + arguments.missions)
    use_one_core()
    for method in METHODS["collect"].values():
        method.warm_up()
    if arguments.only in (None, "copa"):
        missions = [copa(targets=500, locations=10, vehicles=15, seed=each) for each in seeds]
        compare("500 tasks x 10 locations, 15 vehicles", missions, {"copa": THEIRS})
    if arguments.only in (None, "mufalli"):
        missions = [mufalli(targets=100, vehicles=8, seed=each) for each in seeds]
        limits = {**dict.fromkeys(MUFALLI), "column-generation": THEIRS}
        compare("100 targets, 8 vehicles", missions, limits)
    if arguments.only in (None, "gaps"):
        tasks = [
            copa(targets=n, locations=2, vehicles=4, seed=s) for n in (5, 10, 15, 20) for s in seeds
        ]
        targets = [mufalli(targets=n, vehicles=2, seed=s) for n in (8, 12) for s in seeds]
        print_table(
            ["missions", "method", "optimal", "mean gap, %", "largest, %", "wall (CPU) time, s"],
            [*gaps("COPA's", tasks, ["copa"]), *gaps("Mufalli's", targets, MUFALLI)],
        )


if __name__ == "__main__":
    main()
