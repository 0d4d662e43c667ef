"""The timeline and the battery curves."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator, PercentFormatter

from uav_mission_planner.formats.palette import DANGER
from uav_mission_planner.formats.plots.canvas import fitted, look_of
from uav_mission_planner.formats.plots.story import Story
from uav_mission_planner.model.report import Doing

_LONGEST_NAME, _MOST_ROW_NAMES = 20, 50
_FEWEST_LANES, _MOST_LANES = 6, 30
_LANE = 0.88  # of a row
_THINNEST = 0.0009  # of the time axis, so that an instant shows
_CHARACTER = 5.0  # points, at the size of a task's name
_SHORTEST_NAME = 5
_BARS: dict[Doing, tuple[str, float, dict[str, Any]]] = {
    "flying": ("flying", 0.7, {"fc": "#c3dcef", "lw": 0}),
    "observing": ("observing", 0.7, {"fc": "#005a8f", "lw": 0}),
    "swapping": ("battery swap", 0.4, {"fc": "#e69f00", "lw": 0}),
    "taken_over": ("taken over", 0.85, {"fc": "none", "ec": "black", "hatch": "xxx", "lw": 0.6}),
    "silent": ("no link", 0.85, {"fc": "none", "ec": DANGER, "hatch": "////", "lw": 0.8}),
}


def has_lanes(story: Story) -> bool:
    """A few curves are best compared on one scale, and very many can only be seen as a crowd."""
    return _FEWEST_LANES <= len(story.flown.traces) <= _MOST_LANES


def draw_timeline(axes: Any, story: Story) -> dict[str, Any]:
    """Returns its key."""
    key, thinnest = {}, _THINNEST * story.end
    for doing, (label, height, look) in _BARS.items():
        bars = [
            [(start, top), (stop, top), (stop, top + height), (start, top + height)]
            for row, trace in enumerate(story.flown.traces.values())
            for start, end in trace.activities.get(doing, ())
            for top, stop in [(row - height / 2, max(end, start + thinnest))]
        ]
        if bars:
            axes.add_collection(PolyCollection(bars, snap=False, **look))
            key[label] = Patch(**look)
    _name_rows(axes, story)
    time_axis(axes, story)
    return key


def add_task_names(axes: Any, story: Story) -> None:
    """In the bars that have room, once the figure is laid out."""
    rows = {name: row for row, name in enumerate(story.flown.traces)}
    points = 72 * axes.get_window_extent().width / axes.figure.dpi
    for task in story.tasks if len(rows) <= _MOST_LANES else ():
        room = int((task.end - task.start) / story.end * points / _CHARACTER)
        if task.vehicle in rows and room >= min(_SHORTEST_NAME, len(task.target)):
            row, middle = rows[task.vehicle], (task.start + task.end) / 2
            name = fitted(task.target, room)
            axes.text(middle, row, name, ha="center", va="center_baseline", size=7.5, color="white")
            axes.plot([task.start] * 2, [row - 0.35, row + 0.35], color="white", lw=0.6)


def draw_charges(axes: Any, story: Story, reserve: float) -> dict[str, Any]:
    """Returns its key."""
    in_lanes, count = has_lanes(story), len(story.flown.traces)
    lows = []

    def level(row: int, charge: Any) -> Any:
        return row + _LANE * (0.5 - charge) if in_lanes else charge

    for row, trace in enumerate(story.flown.traces.values()):
        if not trace.charge:
            continue
        times, charges = np.array(trace.charge).T
        look = look_of(row) | {"lw": 1.5}
        if in_lanes:
            look |= {"lw": 1.0, "linestyle": "-"}
            axes.fill_between(
                times, level(row, 0), level(row, charges), fc=look["color"], alpha=0.2
            )
        elif count > _MOST_LANES:
            look = {"color": look_of(0)["color"], "lw": 0.4, "alpha": 0.35}
        axes.plot(times, level(row, charges), **look)
        lows.append((charges.min(), times[charges.argmin()], row))
    key = {}
    if reserve:
        levels = [level(row, reserve) for row in range(count if in_lanes else 1)]
        line = {"color": DANGER, "ls": "--", "lw": 0.7 if in_lanes else 1.2}
        key[f"reserve, {reserve:.0%}"] = axes.hlines(levels, 0, story.end, **line)
    if lows:
        charge, time, row = min(lows)
        name = fitted(list(story.flown.traces)[row], _LONGEST_NAME)
        ring = axes.plot(time, level(row, charge), "o", color="black", mfc="none", clip_on=False)[0]
        key[f"lowest, {round(100 * charge)}%: {name}"] = ring
    if in_lanes:
        _name_rows(axes, story)
        axes.set_ylabel("Charge, 0 to 100% in each row")
    else:
        axes.set_ylim(min([0.0, *(low[0] for low in lows)]), 1.04)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_ylabel("Charge")
        axes.grid(axis="y", alpha=0.25)
    axes.set_xlabel(f"Time from the start ({time_axis(axes, story)})")
    return key


def _name_rows(axes: Any, story: Story) -> None:
    names = [fitted(name, _LONGEST_NAME) for name in story.flown.traces]
    every = math.ceil(len(names) / _MOST_ROW_NAMES)
    size = 9 if len(names) <= _MOST_LANES else 7
    axes.set_yticks(range(0, len(names), every), names[::every], size=size)
    axes.set_ylim(len(names) - 0.4, -0.6)


def time_axis(axes: Any, story: Story) -> str:
    """Returns its unit."""
    end = story.end
    unit, seconds = ("h", 3600) if end > 4 * 3600 else ("min", 60) if end > 180 else ("s", 1)
    ticks = MaxNLocator(steps=[1, 2, 5, 10], nbins=13).tick_values(0, end / seconds)
    axes.xaxis.set_major_locator(MultipleLocator((ticks[1] - ticks[0]) * seconds))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / seconds:,.8g}"))
    axes.set_xlim(0, 1.005 * end)
    axes.grid(axis="x", alpha=0.25)
    axes.set_axisbelow(True)
    return unit
