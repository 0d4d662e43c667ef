"""The five sweeps of Machovec et al.: prints the mean values, and draws docs/sweeps.png."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from stopwatch import print_table, use_one_core

from uav_mission_planner.planners.solve import method_names, solve
from uav_mission_planner.scenarios.surveil import BASELINE, SWEEPS, generate

METHODS = method_names("surveil")
AXES = {
    "min-gap": "mean gap between surveils, h",
    "targets": "mean number of targets",
    "vehicles": "mean number of vehicles",
    "drain": "mean drain per hour",
    "energy": "mean sensor energy",
}
Z_95 = 1.96


def values_at(sweep, value, scenarios):
    """By scenario: each method's value, and last the bound."""
    rows = []
    for seed in range(scenarios):
        mission = generate(seed=seed, sweep=sweep, value=value)
        objectives = [solve(mission, method=method, seed=seed).objective for method in METHODS]
        rows.append([*(each.value for each in objectives), objectives[0].bound])
    return np.array(rows)


def run_sweeps(scenarios):
    baseline = values_at(None, None, scenarios)
    return {
        sweep: np.array(
            [baseline if v == BASELINE[sweep] else values_at(sweep, v, scenarios) for v in values]
        )
        for sweep, values in SWEEPS.items()
    }


def interval(samples, axis=0):
    return Z_95 * samples.std(axis=axis, ddof=1) / np.sqrt(samples.shape[axis])


def lead_of_metaheuristic(values):
    """Over the best of the other methods, scenario by scenario, with its 95 % interval."""
    rival = 1 + values[:, 1:-1].mean(axis=0).argmax()
    lead = 100 * (values[:, 0] / values[:, rival] - 1)
    return f"{lead.mean():+.1f} ± {interval(lead):.1f}"


def draw(results, path):
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    *panels, spare = figure.subplots(2, 3, sharey=True).flat
    for panel, (sweep, values) in zip(panels, results.items(), strict=True):
        shares = 100 * values[:, :, :-1] / values[:, :, -1:]
        for index, (method, marker) in enumerate(zip(METHODS, "oxv^sD", strict=True)):
            own = shares[:, :, index]
            style = {"marker": marker, "markersize": 4, "linewidth": 1 if index else 2.5}
            panel.errorbar(SWEEPS[sweep], own.mean(axis=1), interval(own, 1), label=method, **style)
        panel.set_xlabel(AXES[sweep])
        panel.grid(alpha=0.3)
    figure.supylabel("value, % of the paper's upper bound", fontsize="medium")
    spare.axis("off")
    spare.legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.savefig(path, dpi=80)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=100, help="at each point of a sweep")
    parser.add_argument("--plot", default=Path(__file__).parents[1] / "docs" / "sweeps.png")
    options = parser.parse_args()
    use_one_core()
    swept = run_sweeps(options.scenarios)
    print_table(
        ["sweep", "mean", *METHODS, "bound", "lead, %"],
        [
            [sweep, value, *(f"{v:.0f}" for v in at.mean(axis=0)), lead_of_metaheuristic(at)]
            for sweep, values in swept.items()
            for value, at in zip(SWEEPS[sweep], values, strict=True)
        ],
    )
    draw(swept, options.plot)
