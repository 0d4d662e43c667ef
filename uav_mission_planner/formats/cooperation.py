"""Builds what only `cooperate` has: the needs of a task, dependencies, weights and heights."""

from collections.abc import Collection
from typing import Any

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import Complaints, nearest, quoted
from uav_mission_planner.formats.mission_rows import TargetKeysRow, WeightsRow
from uav_mission_planner.formats.tasks import Setting
from uav_mission_planner.formats.validation import require
from uav_mission_planner.model.cooperation import Dependency, Weights
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.tasks import Window

_ROUNDING = 1e-9  # s


def cooperation_fields(row: TargetKeysRow, setting: Setting, at: Spot) -> dict[str, Any]:
    """By `Target` field."""
    fields = row.given("alt", "dwell")
    if "window" in row.model_fields_set:
        fields["window"] = row.window or Window()
    if row.sensors is not None:
        _require_a_carrier(row.sensors, setting.sensors, at / "sensors")
        fields["affinities"] = dict.fromkeys(row.sensors, 1.0)
    if row.window and row.dwell is not None:
        check_window(row.window, row.dwell, at)
    return fields


def check_window(window: Window, dwell: float, at: Spot) -> None:
    if (length := window.closes - window.opens) < dwell - _ROUNDING:
        text = f"is {length:g} s long, and the dwell is {dwell:g} s"
        raise (at / "window").error(f"{text}; widen the window, or shorten the dwell")


def _require_a_carrier(wanted: Collection[str], carried: Collection[str], at: Spot) -> None:
    if not wanted:
        raise at.error("is empty; name a sensor, as in `sensors: [eo]`, or remove the key for any")
    if any(name in carried for name in wanted):
        return
    remedy = "add it to a vehicle's `sensors`"
    if match := next(filter(None, (nearest(name, carried) for name in wanted)), None):
        remedy = f"did you mean '{match}'? If not, {remedy}"
    elif carried:
        remedy += f", or use one of: {', '.join(carried)}"
    raise at.error(f"no vehicle carries the sensor {' or '.join(map(quoted, wanted))}; {remedy}")


def check_dependency(dependency: Dependency, targets: Collection[str], at: Spot) -> None:
    problems = Complaints()
    for index, name in ((0, dependency.first), (2, dependency.second)):
        with problems.gathering():
            require(name, targets, "target", at / index)
    problems.raise_if_any()
    if dependency.first == dependency.second:
        raise at.error(f"relates {quoted(dependency.first)} to itself; name two different targets")


def build_weights(row: WeightsRow | None, at: Spot) -> Weights:
    weights = Weights(**row.given(*Weights._fields)) if row else Weights()
    if not any(weights):
        raise at.error("are all 0, so no plan is better than another; raise at least one")
    return weights


def check_sensor_heights(mission: Mission, at: Spot) -> None:
    problems = Complaints()
    for index, vehicle in enumerate(() if mission.idealised else mission.vehicles):
        floor, ceiling = vehicle.type.floor, mission.ceiling(vehicle.type)
        for name, sensor in vehicle.sensors.items():
            if sensor.alt is None or floor <= sensor.alt <= ceiling:
                continue
            limit = "ceiling" if ceiling == vehicle.type.ceiling else "safety.max_height"
            fault = f"above the {ceiling:g} m {limit}"
            if sensor.alt < floor:
                fault = f"below the {floor:g} m floor"
            text = f"{sensor.alt:g} m is {fault} of {quoted(vehicle.id)}; change one of the two"
            problems.add((at / index / "sensors" / name / "alt").error(text))
    problems.raise_if_any()
