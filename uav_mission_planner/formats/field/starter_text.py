"""Writes a starter mission, with the comments that a crew needs to edit it."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from uav_mission_planner.formats.errors import UNPRINTABLE, shortened
from uav_mission_planner.formats.field.features import Feature
from uav_mission_planner.formats.field.ground import DECIMALS
from uav_mission_planner.formats.field.limits import OBSTACLE_RADIUS
from uav_mission_planner.formats.field.outfit import SPEED, USUAL_ENDURANCE, USUAL_MAX_HEIGHT
from uav_mission_planner.formats.field.starter import KIND, Starter
from uav_mission_planner.formats.mission_writer import zone_limits
from uav_mission_planner.formats.validation import VERSION
from uav_mission_planner.model.mission import XY

_MOST_SOURCES_NAMED = 5
_CORNERS_A_LINE = 2
_YAML_WORDS = ("null", "true", "false", "yes", "no", "on", "off", "y", "n")


def starter_yaml(starter: Starter, terrain: Mapping[str, object] | None = None) -> str:
    """`terrain` is that key's value."""
    parts = (_head(starter, terrain), _fleet(starter, terrain), _sights(starter), _limits(starter))
    return "\n".join(line for part in parts for line in part) + "\n"


def _head(starter: Starter, terrain: Mapping[str, object] | None) -> Iterator[str]:
    outfit, origin = starter.outfit, starter.ground.origin
    sources = ", ".join(map(shortened, starter.sources[:_MOST_SOURCES_NAMED]))
    more = " and others" if len(starter.sources) > _MOST_SOURCES_NAMED else ""
    yield f"# Imported from {UNPRINTABLE.sub(' ', sources)}{more}."
    yield "# Before a real flight, put right each line that says GUESS or RAISED."
    yield f"version: {VERSION}"
    yield f"name: {_scalar(UNPRINTABLE.sub(' ', starter.name))}"
    yield f"kind: {KIND}  # sees every target again and again"
    yield f"duration: {outfit.duration} min"
    if terrain:
        yield f"origin: {_row(starter.ground.row((0, 0)))}"
        yield f"terrain: {_row(terrain)}  # heights are above the ground below"
    elif origin is not None and starter.elevation is not None:
        row = _row({**starter.ground.row((0, 0)), "alt": round(starter.elevation, 2)})
        yield f"origin: {row}  # alt above sea level; all other heights are above this"
    elif origin is not None:
        yield f"origin: {_row(starter.ground.row((0, 0)))}  # heights are above the ground here"
    raised = outfit.max_height > USUAL_MAX_HEIGHT
    note = f"  # RAISED from {USUAL_MAX_HEIGHT:g} m: check that you may fly so high" * raised
    yield f"safety: {{max_height: {outfit.max_height:g} m}}{note}"


def _fleet(starter: Starter, terrain: Mapping[str, object] | None) -> Iterator[str]:
    outfit, first = starter.outfit, starter.stations[0].id
    raised = f"RAISED from {USUAL_ENDURANCE} min to reach every target"
    yield ""
    yield "vehicle_types:"
    yield "  quad:"
    yield f"    speed: {SPEED:g} m/s  # GUESS"
    note = raised if outfit.endurance > USUAL_ENDURANCE else "GUESS: flight time on a full battery"
    yield f"    endurance: {outfit.endurance} min  # {note}"
    yield "    swap_time: 60 s"
    obstacles = "tree and mast" if terrain else "hill, tree and mast"
    yield f"    floor: {outfit.floor:g} m  # GUESS: must clear every {obstacles}"
    yield "stations:  # `batteries` are the charged spares"
    for site in starter.stations:
        row: dict[str, object] = {"id": site.id, **starter.ground.row(site.place)}
        if site.height:
            row["alt"] = site.height
        if not site.is_rally:
            row["batteries"] = {"quad": outfit.spares}
        note = "  # GUESS: move it to where you take off" * site.is_guess
        yield f"  - {_row(row)}{note}{'  # a rally point' * site.is_rally}"
    yield 'vehicles:  # GUESS. A real one needs a link, as in link: "udpin:127.0.0.1:14540"'
    ending = {"end": first} if any(site.is_rally for site in starter.stations) else {}
    for number in range(1, outfit.vehicles + 1):
        yield f"  - {_row({'id': f'uav{number}', 'type': 'quad', 'start': first, **ending})}"


def _sights(starter: Starter) -> Iterator[str]:
    if starter.targets or not starter.areas:
        yield ""
        yield "targets:  # one with `priority: 3` is seen more often than the others"
    for point, keys in starter.targets:
        yield f"  - {_row({'id': point.id, **starter.ground.row(point.place), **keys})}"
    if starter.areas:
        yield ""
        yield "areas:  # `spacing` is the distance between pictures"
    for area, keys in starter.areas:
        yield f"  - id: {_scalar(area.id)}"
        gaps = "  # GUESS: too wide for the pictures to cover the ground"
        yield f"    spacing: {area.spacing:g} m{gaps * area.leaves_gaps(starter.outfit.floor)}"
        yield from (f"    {key}: {_scalar(value)}" for key, value in keys.items())
        yield from _polygon(area.corners, starter, "    ")


def _limits(starter: Starter) -> Iterator[str]:
    if starter.limits.zones:
        yield ""
        yield "no_fly:  # at every height and time, unless it says otherwise"
    if far := starter.zones_within:
        yield f"  # GUESS: official zones over {far / 1000:g} km from these places were left out."
    for zone in starter.limits.zones:
        limits, note = zone_limits(zone), _note(starter.limits.sources[zone.id])
        if zone.radius:
            radius = math.ceil(round(100 * zone.radius, 6)) / 100
            centre = starter.ground.row(zone.outline[0])
            yield f"  - {_row({'id': zone.id, **centre, 'radius': radius, **limits})}{note}"
        else:
            yield f"  - id: {_scalar(zone.id)}{note}"
            yield from (f"    {key}: {_scalar(value)}" for key, value in limits.items())
            yield from _polygon(zone.outline, starter, "    ")
    if starter.limits.fence:
        yield ""
        yield "fence:  # every flight stays inside"
        yield from _polygon(starter.limits.fence, starter, "  ")


def _note(zone: Feature) -> str:
    if zone.rules and zone.rules.access == "authorisation":
        return "  # needs authorisation; once you have it, add `advisory: true`"
    is_guess = zone.is_obstacle and zone.radius == OBSTACLE_RADIUS
    return f"  # GUESS: {OBSTACLE_RADIUS:g} m clear of it" * is_guess


def _polygon(corners: Sequence[XY], starter: Starter, indent: str) -> Iterator[str]:
    rows = [_row(starter.ground.row(corner)) for corner in corners]
    yield f"{indent}polygon: ["
    for start in range(0, len(rows), _CORNERS_A_LINE):
        end = "]" if start + _CORNERS_A_LINE >= len(rows) else ","
        yield f"{indent}  {', '.join(rows[start : start + _CORNERS_A_LINE])}{end}"


def _row(values: Mapping[str, object]) -> str:
    return "{" + ", ".join(f"{key}: {_scalar(value)}" for key, value in values.items()) + "}"


def _scalar(value: object) -> str:
    """Text is quoted wherever any YAML reader might take it for something else."""
    if isinstance(value, Mapping):
        return _row(value)
    if isinstance(value, list):
        return "[" + ", ".join(map(_scalar, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value + 0.0:.{DECIMALS}f}".rstrip("0").rstrip(".")
    text = str(value)
    if re.fullmatch(r"[^\W\d]([\w. -]*\w)?", text) and text.lower() not in _YAML_WORDS:
        return text
    return "'" + text.replace("'", "''") + "'"
