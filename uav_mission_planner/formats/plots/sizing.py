"""The picture of a fleet-size study."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from uav_mission_planner.formats.palette import DANGER
from uav_mission_planner.formats.plots.canvas import fitted, look_of, rendered
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.planners.sizing.study import Result, Study

# Open markers and broken lines, so that fleets that do equally well can all be seen.
_LOOKS: Any = [
    {"marker": marker, "markersize": 8, "linestyle": line}
    for marker, line in zip("^sDv", ("-", "--", ":", "-."), strict=True)
]
_UNITS = {1e12: "trillions", 1e9: "billions", 1e6: "millions"}
_RING: Any = {"marker": "o", "markersize": 17, "fillstyle": "none", "color": "black", "ls": ""}
_CROSS: Any = {"marker": "x", "markersize": 11, "color": DANGER, "ls": ""}
_WIDEST_LINEAR_RANGE = 20
_LONGEST_NAME = 30
_TITLE_WIDTH = 60


def plot(mission: Mission, study: Study, file_type: str) -> bytes:
    return rendered(lambda: _figure(mission, study), file_type)


def _figure(mission: Mission, study: Study) -> Figure:
    panels = list(dict.fromkeys(series.varies for series, _ in study))
    figure = Figure((2 + 5 * len(panels), 4.8), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, varies in zip(row, panels, strict=True):
        _draw(axes, [each for each in study if each[0].varies == varies])
        fleet = f"Spare batteries, for the mission's {len(mission.vehicles):,} vehicles"
        axes.set_xlabel("Vehicles" if varies == "vehicles" else fleet)
    _scale(row[0], mission, [r.objective for _, own in study for r in own if r.objective])
    figure.suptitle(fitted(mission.name or "Fleet size", _TITLE_WIDTH))
    return figure


def _draw(axes: Any, study: Study) -> None:
    legend: dict[str, Any] = {}
    for number, (series, results) in enumerate(study):
        points = [(r.size, math.nan if r.objective is None else r.objective) for r in results]
        style = {**look_of(number), "fillstyle": "none", **_LOOKS[number % len(_LOOKS)]}
        name = f"only {fitted(series.type_name or '', _LONGEST_NAME)}"
        if series.type_name is None:
            name, style = "the mission's mix", {"color": "black", "marker": "o", "markersize": 4}
        while name in legend:
            name += " "
        legend[name] = axes.plot(*zip(*points, strict=True), **style)[0]
    for series, results in study:
        for each in (each for each in results if each.objective is not None):
            if each.size == series.own_size:
                legend["as in the mission"] = axes.add_line(_mark(each, _RING))
            if each.grounded:
                legend["some are grounded"] = axes.add_line(_mark(each, _CROSS))
    axes.legend(legend.values(), legend.keys(), labelspacing=0.9)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)


def _mark(result: Result, style: Any) -> Line2D:
    return Line2D([result.size], [result.objective or 0.0], **style)


def _scale(axes: Any, mission: Mission, objectives: Sequence[float]) -> None:
    is_staleness, top = mission.policy.sense < 0, max(objectives, default=1.0)
    name, remark = (
        ("Staleness", "lower is better") if is_staleness else ("Value", "higher is better")
    )
    if is_staleness and top > _WIDEST_LINEAR_RANGE * min(objectives, default=top):
        remark += "; log scale"
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_ylim(0, 1.07 * top)
    unit = next((each for each in _UNITS if top >= 10 * each), 1.0)
    name += f", in {_UNITS[unit]}" if unit in _UNITS else ""
    axes.set_ylabel(f"{name} ({remark})")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / unit:,.8g}"))
