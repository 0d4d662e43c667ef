"""A plan or a flight on one page: the map, and under it the timeline, profiles and batteries."""

from collections.abc import Collection
from typing import Any

from matplotlib.figure import Figure

from uav_mission_planner.formats.palette import DANGER
from uav_mission_planner.formats.plots import ground_panels, map_panel, time_panels
from uav_mission_planner.formats.plots.canvas import fitted, rendered
from uav_mission_planner.formats.plots.story import Story
from uav_mission_planner.model.mission import Mission

_WIDTH, _MAP, _CURVES, _MARGINS = 11.0, 6.0, 1.9, 1.9  # inches
_ROW, _LEAST_ROWS, _MOST_ROWS = 0.24, 1.0, 7.0  # inches
_PROFILE = 1.6  # inches
_TITLE_WIDTH, _LINE_WIDTH = 48, 120


def plot(mission: Mission, story: Story, file_type: str) -> bytes:
    return rendered(lambda: _figure(mission, story), file_type)


def _figure(mission: Mission, story: Story) -> Figure:
    rows = min(_MOST_ROWS, max(_LEAST_ROWS, _ROW * len(mission.vehicles)))
    curves = max(_CURVES, 1.3 * rows) if time_panels.has_lanes(story) else _CURVES
    profiles = ground_panels.profiles_of(mission, story)
    heights = (_MAP, rows, *[_PROFILE] * len(profiles), curves) if story.end else (_MAP,)
    figure = Figure((_WIDTH, sum(heights) + _MARGINS), layout="constrained")
    chart, *below = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    vehicles = map_panel.vehicle_key(chart, story) if below else []
    _add_key(chart, [*map_panel.draw_map(chart, mission, story).items(), *vehicles])
    _add_heading(chart, mission, story)
    if below:
        timeline, *sections, charges = below
        shown: list[str] = []
        for axes, profile in zip(sections, profiles, strict=True):
            key = ground_panels.draw_profile(axes, profile, mission, story)
            _add_key(axes, [(label, each) for label, each in key.items() if label not in shown])
            shown += key
        _add_key(timeline, time_panels.draw_timeline(timeline, story).items())
        _add_key(charges, time_panels.draw_charges(charges, story, mission.safety.reserve).items())
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    map_panel.finish_map(chart, mission, story)
    if below:
        time_panels.add_task_names(below[0], story)
    return figure


def _add_heading(chart: Any, mission: Mission, story: Story) -> None:
    title = f"{fitted(mission.name or 'Mission', _TITLE_WIDTH)}: {story.headline}"
    lines = [(" · ".join((mission.kind, *story.remarks)), "0.2")]
    if story.alarms:
        lines.insert(0, (" · ".join(story.alarms), DANGER))
    for number, (text, colour) in enumerate(lines):
        style = {"xycoords": "axes fraction", "textcoords": "offset points", "size": 9}
        chart.annotate(
            fitted(text, _LINE_WIDTH), (0, 1), (0, 6 + 13 * number), color=colour, **style
        )
    chart.set_title(title, loc="left", weight="bold", pad=10 + 13 * len(lines))


def _add_key(axes: Any, entries: Collection[tuple[str, Any]]) -> None:
    if entries:
        labels, handles = zip(*entries, strict=True)
        place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
        legend = axes.legend(handles, ["-"] * len(labels), frameon=False, fontsize=8.5, **place)
        # Set afterwards, since older Matplotlibs drop a label that begins with an underscore.
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
