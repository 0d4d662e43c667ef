"""The surveil methods along the five sweeps of Machovec et al., and on missions with travel."""

import argparse
import random
from pathlib import Path

import numpy as np
from faulty_missions import mission_for
from matplotlib.figure import Figure
from realistic_missions import realistic
from stopwatch import print_table, timed, use_one_core

from uav_mission_planner.planners.request import Effort
from uav_mission_planner.planners.solve import method_names, solve, warm_up
from uav_mission_planner.scenarios.surveil import BASELINE, SWEEPS, generate

METHODS = method_names("surveil")
OURS, RIVAL = METHODS.index("lookahead"), METHODS.index("metaheuristic")
PLOT = Path(__file__).parents[1] / "docs" / "sweeps.png"
FIRST_SEED = 5000  # the methods were tuned on seeds below 1000
SCENARIOS = 4
BASELINE_SCENARIOS = 20
AXES = {
    "min-gap": "mean gap between surveils, h",
    "targets": "mean number of targets",
    "vehicles": "mean number of vehicles",
    "drain": "mean drain per hour",
    "energy": "mean sensor energy",
}
Z_95 = 1.96


def values_at(sweep, value, seeds, methods):
    """By scenario: each method's value, and last the lowest bound."""
    rows = []
    for seed in seeds:
        mission = generate(seed=seed, sweep=sweep, value=value)
        objectives = [solve(mission, method=method, seed=seed).objective for method in methods]
        rows.append([*(each.value for each in objectives), min(each.bound for each in objectives)])
    return np.array(rows)


def run_sweeps(seeds, methods, baseline):
    return {
        sweep: np.array(
            [baseline if v == BASELINE[sweep] else values_at(sweep, v, seeds, methods) for v in at]
        )
        for sweep, at in SWEEPS.items()
    }


def shares(values):
    return 100 * values[..., :-1] / values[..., -1:]


def lead(values, own, rival):
    return 100 * (values[..., own] / values[..., rival] - 1)


def with_interval(samples):
    return f"{samples.mean():+.1f} ± {Z_95 * samples.std(ddof=1) / np.sqrt(len(samples)):.1f}"


def draw(results, path):
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    *panels, spare = figure.subplots(2, 3, sharey=True).flat
    for panel, (sweep, values) in zip(panels, results.items(), strict=True):
        means = shares(values).mean(axis=1)
        for index, (method, marker) in enumerate(zip(METHODS, "ooxv^sD", strict=True)):
            style = {"linewidth": 2.5 if index in (OURS, RIVAL) else 1, "zorder": 9 - index}
            panel.plot(SWEEPS[sweep], means[:, index], marker=marker, ms=4, label=method, **style)
        panel.axhline(100, color="black", linestyle=":", linewidth=1, label="LP bound")
        panel.set_xlabel(AXES[sweep])
        panel.grid(alpha=0.3)
    figure.supylabel("value, % of the LP bound", fontsize="medium")
    spare.axis("off")
    spare.legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.savefig(path, dpi=80)


def show_sweeps(scenarios=SCENARIOS, plot=PLOT):
    seeds = range(FIRST_SEED, FIRST_SEED + max(scenarios, BASELINE_SCENARIOS))
    baseline = values_at(None, None, seeds, METHODS)
    swept = run_sweeps(seeds[:scenarios], METHODS, baseline[:scenarios])
    parts = {**swept, "all five": np.concatenate(list(swept.values()))}
    print(f"Mean value in % of the LP bound, with {scenarios} scenarios at each point.\n")
    print_table(
        ["sweep", *(f"`{method}`" for method in METHODS), "least lead, %"],
        [
            [
                name,
                *(f"{share:.2f}" for share in shares(values).mean(axis=(0, 1))),
                f"{lead(values, OURS, RIVAL).mean(axis=1).min():+.1f}",
            ]
            for name, values in parts.items()
        ],
    )
    gain = with_interval(lead(baseline, OURS, RIVAL))
    ceiling = with_interval(lead(baseline, -1, RIVAL))
    print(f"On {len(seeds)} baseline scenarios `lookahead` leads `metaheuristic` by {gain} %.")
    print(f"The bound leads it by {ceiling} %.\n")
    draw(swept, plot)


def show_efforts():
    seeds = range(FIRST_SEED, FIRST_SEED + 3)
    families = {
        "baseline": [generate(seed=seed) for seed in seeds],
        "small, with travel": [mission_for(FIRST_SEED + 1 + 2 * n) for n in range(30)],
        "10 vehicles, 500 targets, with travel": [
            realistic("surveil", random.Random(seed), 10, 500, 1500.0) for seed in seeds
        ],
    }
    settings = {
        "`metaheuristic`": {"method": "metaheuristic"},
        **{f"`{effort.name}`": {"effort": effort} for effort in Effort},
        **{f"limit {limit:g} s": {"time_limit": limit} for limit in (0.1, 0.3, 3.0)},
    }
    columns = []
    for missions in families.values():
        bounds = np.array([solve(m, effort=Effort.BACKGROUND).objective.bound for m in missions])
        columns.append([])
        for how in settings.values():
            runs = [timed(lambda m, how=how: solve(m, **how), mission) for mission in missions]
            share = 100 * np.mean([plan.objective.value for plan, _ in runs] / bounds)
            columns[-1].append(f"{share:.1f} % in {1e3 * np.mean([t.cpu for _, t in runs]):.0f} ms")
    print("Mean share of the LP bound, and mean CPU time of `solve()`.\n")
    print_table(["", *families], zip(settings, *columns, strict=True))


def show_the_papers_methods(scenarios):
    """With the metaheuristic's lead over the best of the others."""
    methods, seeds = METHODS[RIVAL:], range(scenarios)
    swept = run_sweeps(seeds, methods, values_at(None, None, seeds, methods))
    print_table(
        ["sweep", "mean", *methods, "bound", "lead, %"],
        [
            [
                sweep,
                value,
                *(f"{mean:.0f}" for mean in at.mean(axis=0)),
                with_interval(lead(at, 0, 1 + at[:, 1:-1].mean(axis=0).argmax())),
            ]
            for sweep, values in swept.items()
            for value, at in zip(SWEEPS[sweep], values, strict=True)
        ],
    )


def report(scenarios=SCENARIOS, plot=PLOT):
    show_sweeps(scenarios, plot)
    show_efforts()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=SCENARIOS, help="at each point of a sweep")
    parser.add_argument("--plot", default=PLOT)
    parser.add_argument("--paper", action="store_true", help="only the paper's methods, by point")
    options = parser.parse_args()
    use_one_core()
    warm_up()
    if options.paper:
        show_the_papers_methods(options.scenarios)
    else:
        report(options.scenarios, options.plot)
