"""A vehicle type in a file of its own, as `calibrate` writes it and a mission names it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from uav_mission_planner.formats.document import Spot, read_document
from uav_mission_planner.formats.errors import printable, quoted
from uav_mission_planner.formats.fleet import build_type
from uav_mission_planner.formats.mission_rows import VehicleTypeRow
from uav_mission_planner.formats.validation import VERSION, validate
from uav_mission_planner.model.mission import VehicleType


def read_type(path: Path) -> VehicleType:
    return _checked(*read_document(path))[0]


def with_type_files(
    data: dict[str, Any], at: Spot, folder: Path
) -> tuple[dict[str, Any], list[Path]]:
    """A mission with the keys of each type's `file` under the type's own; and those files."""
    if not isinstance(types := data.get("vehicle_types"), dict):
        return data, []
    types, paths = dict(types), []
    for name, row in types.items():
        if isinstance(row, dict) and "file" in row:
            spot = at / "vehicle_types" / name / "file"
            if not isinstance(row["file"], str):
                raise spot.error(
                    f"{quoted(row['file'])} is not a path; write one, such as quad.yaml"
                )
            paths.append(folder.absolute() / row["file"].strip())
            own = {key: value for key, value in row.items() if key != "file"}
            types[name] = {**_checked(*read_document(folder / row["file"].strip()))[1], **own}
    return {**data, "vehicle_types": types}, paths


def _checked(data: Any, at: Spot) -> tuple[VehicleType, dict[str, Any]]:
    if not isinstance(data, dict):
        fault = "is empty" if data is None else f"holds {quoted(data)}, not a vehicle type"
        raise at.error(f"the file {fault}; `uav-mission calibrate` writes one")
    return build_type("", validate(VehicleTypeRow, data, at), {}, at), data


def type_to_yaml(type_: VehicleType, remarks: Sequence[str]) -> str:
    battery = type_.battery
    keys = {
        "version": VERSION,
        "speed": f"{type_.speed:.1f}",
        "max_airspeed": type_.max_airspeed and f"{type_.max_airspeed:.1f}",
        "endurance": f"{type_.endurance:.0f} s",
        "climb_rate": f"{type_.climb_rate:.2f}",
        "sink_rate": f"{type_.sink_rate:.2f}",
        "climb_cost": f"{100 * min(3.0, type_.climb_cost):.0f} %",
        "cells": type_.cells,
        "cell_voltage": type_.cells and type_.cell_voltage,
        "battery": " ",
        "  capacity": battery.capacity and f"{1000 * battery.capacity:.0f} mAh",
        "  gauge_sags": str(battery.gauge_sags).lower(),
        "  resistance": battery.voltages and f"{battery.resistance:.4f}",
        "  voltages": battery.voltages and f"[{', '.join(f'{v:.3f}' for v in battery.voltages)}]",
    }
    lines = [f"# {printable(remark)}" for remark in remarks]
    lines += [f"{key}: {value}".rstrip() for key, value in keys.items() if value]
    return "\n".join(lines) + "\n"
