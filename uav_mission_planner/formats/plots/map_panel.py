"""The map: tracks, stations, targets, zones and the fence."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle, Polygon
from matplotlib.ticker import FuncFormatter

from uav_mission_planner.formats.palette import DANGER
from uav_mission_planner.formats.plots.canvas import DISTINCT_LOOKS, fitted, look_of
from uav_mission_planner.formats.plots.ground_panels import draw_relief
from uav_mission_planner.formats.plots.story import Story, place_at
from uav_mission_planner.formats.sorties import mission_time
from uav_mission_planner.model.mission import XY, Mission, Zone
from uav_mission_planner.model.report import Flown, Trace
from uav_mission_planner.model.zone_words import limits_in_words

_LONGEST_NAME, _MOST_NAMES = 24, 40
_AREA_POINT = re.compile(r".*-\d+")
_MOST_NAMED_POINTS = 15
_LEAST_SPAN = 50.0  # m
_WIDEST_VIEW = 2.0  # times the work's own extent, for the sake of a zone or the fence
_KILOMETRES_FROM = 5000.0  # m
_TARGET_LOOKS: dict[str, dict[str, Any]] = {
    "target, observed": {"marker": "o", "color": "black", "ms": 4},
    "target, not observed": {"marker": "x", "color": DANGER, "ms": 6.5, "mew": 1.5},
    "target, removed": {"marker": "o", "color": "0.45", "mfc": "white", "ms": 5},
}
_PAD: Any = {"marker": "^", "ms": 5, "ls": "", "zorder": 5}
_RING: Any = {"marker": "D", "color": "black", "mfc": "none", "ms": 9, "ls": "", "zorder": 4}
_TRAFFIC: Any = {"marker": "P", "color": DANGER, "mec": "white", "ms": 10, "ls": "", "zorder": 6}
_SIDES = (
    (6, 4, "left", "bottom"),
    (6, -4, "left", "top"),
    (-6, 4, "right", "bottom"),
    (-6, -4, "right", "top"),
)


class _Name(NamedTuple):
    text: str
    place: XY
    is_bold: bool = False


def draw_map(axes: Any, mission: Mission, story: Story) -> dict[str, Any]:
    """Returns the key to all but the vehicles."""
    key: dict[str, Any] = {}
    corners = sum(len(trace.track) for trace in story.flown.traces.values())
    width = float(np.interp(corners, (100, 1500, 10_000), (1.7, 0.9, 0.4)))
    for number, trace in enumerate(story.flown.traces.values()):
        if trace.track:
            times, x, y, _ = np.array(trace.track).T
            look, ends = look_of(number), np.ravel(trace.activities.get("flying", ()))
            axes.plot(x, y, lw=width, alpha=0.85, zorder=2, **look)
            if len(ends) and story.flown.track_error < mission.pad_spacing:
                pads = np.unique([np.interp(ends, times, each).round() for each in (x, y)], axis=1)
                axes.plot(*pads, color=look["color"], **_PAD)
                key["take-off, landing"] = axes.plot([], [], color="0.45", **_PAD)[0]
    if mission.kind == "surveil" and (sights := _sight_lines(story)):
        key["line of sight"] = axes.add_collection(
            LineCollection(sights, color="0.3", lw=1, ls=":")
        )
    if lost := [trace.track[-1][1:3] for trace in story.flown.traces.values() if _is_lost(trace)]:
        key["last known place"] = axes.plot(
            *np.array(lost).T, "*", color=DANGER, ms=12, zorder=6.5
        )[0]
    if met := [name.place for name in _encounters(story)]:
        key["where traffic came closest"] = axes.plot(*np.array(met).T, **_TRAFFIC)[0]
    stations = np.array([station.place.xy for station in mission.stations]).T
    key["station"] = axes.plot(*stations, "s", color="black", mfc="none", ms=10, mew=1.8, zorder=6)[
        0
    ]
    _draw_targets(axes, story, key)
    if sites := [
        site[:2] for target in mission.targets for site in target.locations if site[:2] != target.xy
    ]:
        key["location of a target"] = axes.plot(*np.array(sites).T, "+", color="black", zorder=3)[0]
    for _, zone in story.flown.added_no_fly:
        key["no-fly zone, added"] = _draw_zone(axes, zone, hatch="..", ls="--")
    work = axes.dataLim.frozen()
    for zone in mission.no_fly:
        if zone.is_absolute:
            key["no-fly zone"] = _draw_zone(axes, zone, hatch="////")
        else:
            key["no-fly zone, in part"] = _draw_zone(axes, zone, hatch="/")
    for zone in mission.dormant:
        key["advisory zone"] = _draw_zone(axes, zone, fc="none", ls=":")
    if mission.fence:
        key["fence"] = axes.add_patch(
            Polygon(mission.fence, fill=False, ec="0.25", lw=1.5, ls=(0, (7, 3)))
        )
    if mission.elevation_model:
        key |= draw_relief(axes, mission.elevation_model)
    _frame(axes, work)
    return key


def vehicle_key(axes: Any, story: Story) -> list[tuple[str, Any]]:
    """Empty where there are more vehicles than looks."""
    names = list(story.flown.traces) if len(story.flown.traces) <= DISTINCT_LOOKS else []
    lines = (axes.plot([], [], lw=1.8, **look_of(number))[0] for number in range(len(names)))
    return [(fitted(name, _LONGEST_NAME), line) for name, line in zip(names, lines, strict=True)]


def finish_map(axes: Any, mission: Mission, story: Story) -> None:
    """Once the figure is laid out: settles the view, and adds as many names as have room."""
    # Each try at the layout has widened the view.
    axes.autoscale_view()
    axes.apply_aspect()
    frame, taken = axes.get_window_extent(), list[Any]()
    backing = {"boxstyle": "square,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.8}
    for name in list(_names(mission, story))[:_MOST_NAMES]:
        style = {
            "size": 8,
            "weight": "bold" if name.is_bold else "normal",
            "bbox": backing,
            "zorder": 7,
        }
        for right, up, across, upright in _SIDES:
            text = axes.annotate(
                name.text,
                name.place,
                (right, up),
                textcoords="offset points",
                ha=across,
                va=upright,
                **style,
            )
            box = text.get_window_extent().padded(1)
            is_inside = frame.contains(*box.min) and frame.contains(*box.max)
            if is_inside and not box.count_overlaps(taken):
                taken.append(box)
                break
            text.remove()


def _names(mission: Mission, story: Story) -> Iterator[_Name]:
    """The most wanted first."""
    flown = story.flown
    for station in mission.stations:
        yield _Name(fitted(station.id, _LONGEST_NAME), station.place.xy, is_bold=True)
    yield from _encounters(story)
    for at, zone in flown.added_no_fly:
        yield _zone_name(zone, at, flown)
    for name, placed in flown.placed_targets.items():
        yield _Name(_since(name, placed.at), (placed.x, placed.y))
    for zone in mission.zones:
        yield _zone_name(zone, None, flown)
    names = [name for name in story.targets if name not in flown.placed_targets]
    if len(names) > _MOST_NAMED_POINTS:
        names = [name for name in names if not _AREA_POINT.fullmatch(name)]
    for name in names if len(names) <= _MOST_NAMES else ():
        yield _Name(fitted(name, _LONGEST_NAME), story.targets[name])


def _encounters(story: Story) -> Iterator[_Name]:
    """At the vehicle's place, for a report has no tracks of other aircraft."""
    for name, met in sorted(story.traffic.items(), key=lambda each: each[1].distance):
        if (trace := story.flown.traces.get(met.vehicle)) and trace.track:
            how_near = f"{met.distance:,.0f} m away at {mission_time(met.at)}"
            yield _Name(f"{fitted(name, _LONGEST_NAME)}\n{how_near}", place_at(trace, met.at))


def _zone_name(zone: Zone, added_at: float | None, flown: Flown) -> _Name:
    is_timed = added_at is None or zone.period.start is not None
    lines = [fitted(zone.id, _LONGEST_NAME) if is_timed else _since(zone.id, added_at or 0.0)]
    removals = (
        at for at, name in flown.removed_no_fly if name == zone.id and at >= (added_at or 0)
    )
    lines += [limits_in_words(zone), *(f"removed at {mission_time(at)}" for at in removals)][:2]
    return _Name("\n".join(filter(None, lines)), _top(zone))


def _since(name: str, time: float) -> str:
    return f"{fitted(name, _LONGEST_NAME)}\nfrom {mission_time(time)}"


def _top(zone: Zone) -> XY:
    x, y = max(zone.outline, key=lambda corner: corner[1])
    return x, y + zone.radius


def _sight_lines(story: Story) -> list[tuple[XY, XY]]:
    traces = story.flown.traces
    watches = (t for t in story.tasks if t.target in story.targets and t.vehicle in traces)
    lines = (
        (place_at(traces[task.vehicle], task.start), story.targets[task.target])
        for task in watches
        if traces[task.vehicle].track
    )
    return list(dict.fromkeys(lines))


def _is_lost(trace: Trace) -> bool:
    silences = trace.activities.get("silent")
    return bool(trace.track and silences and silences[-1][1] > trace.track[-1][0])


def _draw_targets(axes: Any, story: Story, key: dict[str, Any]) -> None:
    seen, unseen, removed = _TARGET_LOOKS
    groups: dict[str, list[XY]] = {label: [] for label in _TARGET_LOOKS}
    for name, place in story.targets.items():
        is_removed = name in story.flown.removed_targets
        groups[removed if is_removed else seen if name in story.observed else unseen].append(place)
    scale = float(np.interp(len(story.targets), (50, 500, 5000), (1.0, 0.6, 0.3)))
    for label, places in groups.items():
        if places:
            look = _TARGET_LOOKS[label]
            small = look | {"ms": look["ms"] * scale, "mew": look.get("mew", 1) * scale}
            axes.plot(*np.array(places).T, ls="", zorder=3, **small)
            key[label] = axes.plot([], [], ls="", **look)[0]
    if placed := [(each.x, each.y) for each in story.flown.placed_targets.values()]:
        key["added or moved"] = axes.plot(*np.array(placed).T, **_RING)[0]


def _draw_zone(axes: Any, zone: Zone, **look: Any) -> Any:
    style: Any = {"fc": (DANGER, 0.12), "ec": DANGER, "lw": 1.2, "zorder": 1, **look}
    if len(zone.outline) == 1:
        return axes.add_patch(Circle(zone.outline[0], zone.radius, **style))
    return axes.add_patch(Polygon(zone.outline, **style))


def _frame(axes: Any, work: Any) -> None:
    """A distant zone or a wide fence must not shrink the work to a dot."""
    span, everything = max(_LEAST_SPAN, *work.size), axes.dataLim.frozen()
    view = everything if max(everything.size) <= _WIDEST_VIEW * span else work
    axes.dataLim.set_points(
        view.padded(0.04 * span + max(0.0, _LEAST_SPAN - max(view.size)) / 2).get_points()
    )
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.02)
    unit, metres = ("km", 1000) if span > _KILOMETRES_FROM else ("m", 1)
    for axis, way in ((axes.xaxis, "East"), (axes.yaxis, "North")):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / metres:,.8g}"))
        axis.set_label_text(f"{way} of the origin ({unit})")
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
