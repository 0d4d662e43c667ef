"""The ground in a plot: shaded relief under the map, and each vehicle's profile over it."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from uav_mission_planner.airspace.arrays import Floats
from uav_mission_planner.formats.palette import UNKNOWN_GROUND
from uav_mission_planner.formats.plots.canvas import fitted, look_of
from uav_mission_planner.formats.plots.story import Story
from uav_mission_planner.formats.plots.time_panels import time_axis
from uav_mission_planner.formats.relief import COLOURS, relief_of
from uav_mission_planner.model.mission import Mission, Vehicle
from uav_mission_planner.model.report import Trace
from uav_mission_planner.model.terrain import Terrain

_MOST_PROFILES, _LONGEST_NAME = 12, 16
_MOST_SAMPLES = 6000  # of a profile, besides the track's own corners
_CONTOURS = 30
_GROUND: Any = {"fc": "#cdbfa8", "lw": 0}
_BAND: Any = {"fc": "#d5ecd9", "lw": 0}
_UNKNOWN: Any = {"fc": "white", "ec": UNKNOWN_GROUND, "hatch": "\\\\\\\\", "lw": 0}
_CONTOUR: Any = {"colors": "#8a7350", "linewidths": 0.45, "linestyles": "-", "alpha": 0.7}


class Profile(NamedTuple):
    number: int
    """The vehicle's, in the mission."""
    vehicle: Vehicle
    times: Floats
    alts: Floats
    ground: Floats
    """NaN where it is unknown."""


def draw_relief(axes: Any, terrain: Terrain) -> dict[str, Any]:
    """Leaves the view as it is, and returns its key."""
    relief, limits = relief_of(terrain), axes.dataLim.frozen()
    west, east, south, north = relief.edges
    known, key = relief.heights[~np.isnan(relief.heights)], {}
    # Nothing flies beyond the grid either.
    beyond = Rectangle((0, 0), 1, 1, transform=axes.transAxes, zorder=-2, **_UNKNOWN)
    axes.add_artist(beyond)
    drawn = [axes.imshow(COLOURS[relief.shades], extent=relief.edges, zorder=-1)]
    if len(known) and np.ptp(known) >= 1:
        lowest, highest = float(known.min()), float(known.max())
        levels = MaxNLocator(_CONTOURS, steps=[1, 2, 5, 10]).tick_values(lowest, highest)
        grid = {"extent": (west, east, south, north), "origin": "upper", "zorder": 0}
        drawn.append(contours := axes.contour(relief.heights, levels, **grid, **_CONTOUR))
        named = [each for each in levels if round(each / (levels[1] - levels[0])) % 2 == 0]
        for label in axes.clabel(contours, named, fmt="%g", fontsize=7, inline=False, zorder=1):
            label.set(clip_on=True, alpha=1, in_layout=False)
        line = axes.plot([], [], color=_CONTOUR["colors"], lw=0.6)[0]
        key[f"contours, every {levels[1] - levels[0]:g} m\nabove the origin"] = line
    key["unknown ground"] = Patch(**_UNKNOWN)
    for each in drawn:
        each.sticky_edges.x.clear()
        each.sticky_edges.y.clear()
    axes.dataLim.set_points(limits.get_points())
    axes.set_autoscale_on(True)
    return key


def profiles_of(mission: Mission, story: Story) -> list[Profile]:
    """Of the first vehicles that fly, as many as a page holds."""
    if (terrain := mission.terrain) is None or not story.end:
        return []
    traces = story.flown.traces
    flying = [(n, v) for n, v in enumerate(mission.vehicles) if len(traces[v.id].track) > 1]
    return [Profile(n, v, *_sampled(traces[v.id], terrain)) for n, v in flying[:_MOST_PROFILES]]


def draw_profile(axes: Any, profile: Profile, mission: Mission, story: Story) -> dict[str, Any]:
    """Returns its key."""
    number, vehicle, times, alts, ground = profile
    floor, ceiling = vehicle.type.floor, mission.ceiling(vehicle.type)
    lowest = np.nanmin([ground, alts])
    highest = np.nanmax([ground + ceiling, alts])
    bottom = lowest - 0.06 * (highest - lowest)
    axes.fill_between(times, bottom, ground, **_GROUND)
    axes.fill_between(times, ground + floor, ground + ceiling, **_BAND)
    key = {f"floor to max height,\n{floor:g} to {ceiling:g} m": Patch(**_BAND)}
    key["ground below it"] = Patch(**_GROUND)
    if np.isnan(ground).any():
        key["unknown ground"] = axes.fill_between(times, bottom, alts, np.isnan(ground), **_UNKNOWN)
    axes.plot(times, alts, color=look_of(number)["color"], lw=1.1)
    axes.set_ylim(bottom, highest + 0.03 * (highest - lowest))
    axes.set_ylabel(f"{fitted(vehicle.id, _LONGEST_NAME)}\nm above origin", size=8.5)
    axes.tick_params(labelsize=8.5)
    time_axis(axes, story)
    return key


def _sampled(trace: Trace, terrain: Terrain) -> tuple[Floats, Floats, Floats]:
    """At every corner, and about once a cell between them."""
    track = np.array(trace.track)
    lengths = np.hypot(*np.diff(track[:, 1:3], axis=0).T)
    counts = np.maximum(1, np.ceil(lengths / max(terrain.cell, lengths.sum() / _MOST_SAMPLES)))
    corners = np.concatenate([[0], counts.cumsum()])
    times, x, y, alts = (np.interp(np.arange(corners[-1] + 1), corners, each) for each in track.T)
    places = zip(x.tolist(), y.tolist(), strict=True)
    return times, alts, np.array([terrain.ground(place) for place in places])
