"""Builds targets from their rows, and from areas."""

from typing import Any

from uav_mission_planner.airspace.coverage import picture_points
from uav_mission_planner.formats.cooperation import check_window, cooperation_fields
from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.mission_rows import MAX_TARGETS, AreaRow, TargetKeysRow, TargetRow
from uav_mission_planner.formats.places import locate, outline
from uav_mission_planner.formats.tasks import Setting, require_worth, task_fields
from uav_mission_planner.model.mission import Target


def target_fields(row: TargetKeysRow, setting: Setting, at: Spot) -> dict[str, Any]:
    """What the row gives, by the name of the `Target` field, the id and the place aside."""
    if setting.kind == "collect":
        return task_fields(row, setting, at)
    if setting.kind == "cooperate":
        return cooperation_fields(row, setting, at)
    fields = row.given("alt", "priority", "last_seen", "dwell", "max_visits", "min_gap")
    if row.max_gap is not None:
        _check_max_gap(row, row.max_gap, setting, at / "max_gap")
        fields["max_gap"] = row.max_gap
    if row.sensors is not None:
        fields["affinities"] = {name: sensor.affinity for name, sensor in row.sensors.items()}
    return fields


def _check_max_gap(row: TargetKeysRow, max_gap: float, setting: Setting, at: Spot) -> None:
    if setting.kind == "monitor" and not max_gap:
        raise at.error("is 0, which no pictures can keep; a `surveil` mission can watch it so")
    if row.max_visits is not None:
        raise at.error("needs visits until the mission ends; remove `max_visits`")
    if (row.min_gap or 0.0) > max_gap:
        raise at.error(f"is shorter than the `min_gap` of {row.min_gap:g} s; change one of them")


def place_fields(
    row: TargetRow, fields: dict[str, Any], setting: Setting, at: Spot
) -> dict[str, float]:
    """A target that has only `locations` is shown at the first of them."""
    if fields.get("locations") and not row.has_place:
        x, y = fields["locations"][0][:2]
    else:
        x, y = locate(row, setting.origin, at)
    return {"x": x, "y": y}


def _new_fields(row: TargetKeysRow, setting: Setting, at: Spot) -> dict[str, Any]:
    if setting.kind == "cooperate" and row.window and row.dwell is None:
        check_window(row.window, Target.dwell, at)
    if setting.kind != "collect":
        return target_fields(row, setting, at)
    require_worth(row, at)
    return {"dwell": 0.0, **target_fields(row, setting, at)}


def build_target(row: TargetRow, setting: Setting, at: Spot) -> Target:
    fields = _new_fields(row, setting, at)
    fields.update(place_fields(row, fields, setting, at))
    return Target(row.id, **fields)


def build_area(row: AreaRow, setting: Setting, at: Spot) -> list[Target]:
    if row.locations is not None:
        raise (at / "locations").error("an area's points are its places; give a `value` instead")
    if row.spacing is not None and row.footprint is None:
        key, width, height = "spacing", row.spacing, row.spacing
    elif row.footprint is not None and row.spacing is None:
        fresh = 1 - row.footprint.overlap
        key, width, height = "footprint", row.footprint.width * fresh, row.footprint.height * fresh
    else:
        fault = "has no spacing" if row.spacing is None else "has both spacing and footprint"
        remedy = "give either `spacing: 40 m` or `footprint: {width: 60 m, height: 40 m}`"
        raise at.error(f"{fault}; {remedy}")
    corners = outline(row.polygon, setting.origin, at / "polygon")
    try:
        points = picture_points(corners, width, height, MAX_TARGETS)
    except ValueError as error:
        raise (at / key).error(str(error)) from None
    fields = _new_fields(row, setting, at)
    return [Target(f"{row.id}-{n}", x, y, **fields) for n, (x, y) in enumerate(points, start=1)]
