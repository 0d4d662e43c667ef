"""Builds targets from their rows, and from areas."""

from typing import Any

from uav_mission_planner.airspace.coverage import picture_points
from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.mission_rows import MAX_TARGETS, AreaRow, TargetKeysRow, TargetRow
from uav_mission_planner.formats.places import locate, outline
from uav_mission_planner.model.mission import Origin, Target


def target_fields(row: TargetKeysRow) -> dict[str, Any]:
    """What the row gives, by the name of the `Target` field, the id and the place aside."""
    fields = row.given("alt", "priority", "last_seen", "dwell", "max_visits", "min_gap")
    if row.sensors is not None:
        fields["affinities"] = {name: sensor.affinity for name, sensor in row.sensors.items()}
    return fields


def build_target(row: TargetRow, origin: Origin | None, at: Spot) -> Target:
    return Target(row.id, *locate(row, origin, at), **target_fields(row))


def build_area(row: AreaRow, origin: Origin | None, at: Spot) -> list[Target]:
    if row.spacing is not None and row.footprint is None:
        key, width, height = "spacing", row.spacing, row.spacing
    elif row.footprint is not None and row.spacing is None:
        fresh = 1 - row.footprint.overlap
        key, width, height = "footprint", row.footprint.width * fresh, row.footprint.height * fresh
    else:
        fault = "has no spacing" if row.spacing is None else "has both spacing and footprint"
        remedy = "give either `spacing: 40 m` or `footprint: {width: 60 m, height: 40 m}`"
        raise at.error(f"{fault}; {remedy}")
    corners = outline(row.polygon, origin, at / "polygon")
    try:
        points = picture_points(corners, width, height, MAX_TARGETS)
    except ValueError as error:
        raise (at / key).error(str(error)) from None
    fields = target_fields(row)
    return [Target(f"{row.id}-{n}", x, y, **fields) for n, (x, y) in enumerate(points, start=1)]
