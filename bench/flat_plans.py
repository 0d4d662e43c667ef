"""Plans flat missions of every kind, to be run in two checkouts that are to be compared."""

import statistics

from faulty_missions import mission_for
from stopwatch import print_table, run_parts, timed

from uav_mission_planner.planners.solve import solve, warm_up

SEEDS = range(30_000, 30_006)


def plans() -> None:
    rows = []
    for kind in ("monitor", "surveil", "collect", "cooperate"):
        runs = [timed(solve, mission_for(seed, kind, field=True)) for seed in SEEDS]
        objective = statistics.mean(plan.objective.value for plan, _ in runs)
        rows.append([f"`{kind}`", f"{objective:.9g}", f"{sum(took.cpu for _, took in runs):.2f} s"])
    print_table(["", "mean objective", "CPU time of all"], rows)


if __name__ == "__main__":
    run_parts(__doc__, {"plans": plans}, warm_up)
