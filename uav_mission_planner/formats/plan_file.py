"""Writes and reads a plan file."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import BeforeValidator, Field, PlainValidator

from uav_mission_planner.formats import values
from uav_mission_planner.formats.document import Spot, read_document
from uav_mission_planner.formats.errors import Complaints, quoted
from uav_mission_planner.formats.json_text import to_json
from uav_mission_planner.formats.mission_rows import KINDS, PlaceRow
from uav_mission_planner.formats.places import locate
from uav_mission_planner.formats.quantities import (
    LENGTH,
    NUMBER,
    TIME,
    Quantity,
    WholeNumber,
)
from uav_mission_planner.formats.validation import (
    VERSION,
    Row,
    Rows,
    check_version,
    only_in,
    validate,
)
from uav_mission_planner.formats.values import FreeText, Name, one_of
from uav_mission_planner.model.cooperation import FULL_LEVEL, ProfileName
from uav_mission_planner.model.mission import Mission, Point
from uav_mission_planner.model.plan import (
    Action,
    MissedGap,
    Objective,
    Plan,
    Step,
    Unserved,
    VehiclePlan,
)

MAX_PLAN_VALUES = 8_000_000  # more than a plan of ours has at MAX_FILE_SIZE
# A plan may outrun the limits of its mission: spares add up, and pads and detours lie further out.
_FAR = 4 * values.MAX_DISTANCE
_Time = Annotated[float, PlainValidator(Quantity(TIME, 0, 1e12).parse)]
_Coordinate = Annotated[float, PlainValidator(Quantity(LENGTH, -_FAR, _FAR).parse)]
_Number = Annotated[
    float, PlainValidator(Quantity(NUMBER, -sys.float_info.max, sys.float_info.max).parse)
]
_Profile = Annotated[ProfileName, one_of(*get_args(ProfileName))]
_Level = Annotated[int, PlainValidator(WholeNumber(1, FULL_LEVEL).parse)]


class _CornerRow(PlaceRow):
    x: _Coordinate | None = None
    y: _Coordinate | None = None


class _AirRow(_CornerRow):
    example = '{"x": 40, "y": 90, "alt": 30}'

    alt: values.Altitude


def _pair_as_place(value: object) -> object:
    if isinstance(value, list) and len(value) == 2:
        return {"x": value[0], "y": value[1]}
    return value


class _StepRow(Row):
    example = '{"action": "observe", "target": "t1", "start": 52, "end": 55}'

    action: Annotated[Action, one_of(*get_args(Action))]
    start: _Time
    end: _Time
    station: Name | None = None
    target: Name | None = None
    place: _AirRow | None = None
    via: Rows[Annotated[_CornerRow, BeforeValidator(_pair_as_place)]] = Field(default_factory=list)
    sensors: Rows[Name] = Field(default_factory=list)
    charge: _Number | None = None
    location: Annotated[values.VisitCount | None, only_in("collect")] = None
    units: Annotated[dict[Name, values.VisitCount] | None, only_in("collect")] = None
    layer: Annotated[values.Altitude | None, only_in("collect", "cooperate")] = None
    profile: Annotated[_Profile | None, only_in("cooperate")] = None
    battery: FreeText | None = None
    unloads_at: _Time | None = None


class _VehicleRow(Row):
    example = '{"id": "uav1", "steps": []}'

    id: Name
    sensors: Rows[Name] = Field(default_factory=list)
    steps: Rows[_StepRow]


class _ObjectiveRow(Row):
    example = '{"name": "staleness", "value": 1.2e10, "bound": null}'

    name: FreeText = ""
    value: _Number | None = None
    bound: _Number | None = None


class _UnservedRow(Row):
    example = '{"target": "t7", "reason": "out of reach"}'

    target: Name
    reason: FreeText = ""


class _MissedGapRow(Row):
    example = '{"target": "dam", "longest_gap": 720, "max_gap": 600}'

    target: Name
    longest_gap: _Time
    max_gap: _Time


class _PlanRow(Row):
    version: object = None
    kind: Annotated[str, one_of(*KINDS)] | None = None
    method: FreeText | None = None
    seed: Annotated[int, PlainValidator(WholeNumber().parse)] | None = None
    solve_time: _Time | None = None
    status: FreeText | None = None
    level: Annotated[_Level | None, only_in("cooperate")] = None
    objective: _ObjectiveRow | None = None
    vehicles: Rows[_VehicleRow]
    unserved: Rows[_UnservedRow] = Field(default_factory=list)
    missed_gaps: Rows[_MissedGapRow] = Field(default_factory=list)


def plan_to_json(plan: Plan) -> str:
    data = {
        "version": VERSION,
        "kind": plan.kind,
        "method": plan.method,
        "seed": plan.seed,
        "solve_time": plan.solve_time,
        "status": plan.status,
        **({} if plan.level == FULL_LEVEL else {"level": plan.level}),
        "objective": plan.objective and asdict(plan.objective),
        "vehicles": [
            {"id": each.id, "sensors": each.sensors, "steps": [_step_row(s) for s in each.steps]}
            for each in plan.vehicles
        ],
        "unserved": [{"target": each.target, "reason": each.reason} for each in plan.unserved],
        **(
            {"missed_gaps": [each._asdict() for each in plan.missed_gaps]}
            if plan.missed_gaps
            else {}
        ),
    }
    return to_json(data, open_levels=4)


def _step_row(step: Step) -> dict[str, Any]:
    row = {
        "action": step.action,
        "station": step.station,
        "target": step.target,
        "start": step.start,
        "end": step.end,
        "place": step.place and step.place._asdict(),
        "via": _via_rows(step),
        "layer": step.layer,
        "profile": step.profile,
        "location": step.location,
        "sensors": step.sensors or None,
        "units": dict(step.units) or None,
        "battery": step.battery,
        "unloads_at": step.unloads_at,
        "charge": step.charge,
    }
    return {key: value for key, value in row.items() if value is not None}


def _via_rows(step: Step) -> list[dict[str, float]] | None:
    """Over terrain even an empty list is written, as it says that the leg is straight."""
    if step.via_alts is None:
        return [{"x": x, "y": y} for x, y in step.via] or None
    return [Point(*xy, alt)._asdict() for xy, alt in zip(step.via, step.via_alts, strict=True)]


def read_plan(path: Path, mission: Mission) -> Plan:
    return plan_from(*read_document(path, MAX_PLAN_VALUES), mission)


def plan_from(data: Any, at: Spot, mission: Mission) -> Plan:
    """Only the form is judged here. Whether the plan fits the mission is for the checker."""
    if not isinstance(data, dict) or "vehicle_types" in data:
        holds = "a mission" if isinstance(data, dict) else quoted(data)
        fault = "is empty" if data is None else f"holds {holds}, not a plan"
        raise at.error(f"the file {fault}; `uav-mission plan MISSION -o PLAN` writes one")
    check_version(data, at)
    row = validate(_PlanRow, data, at, mission.kind)
    problems = Complaints()
    vehicles = []
    for index, vehicle in enumerate(row.vehicles):
        steps = []
        for number, step in enumerate(vehicle.steps):
            with problems.gathering():
                steps.append(_step(step, mission, at / "vehicles" / index / "steps" / number))
        vehicles.append(VehiclePlan(vehicle.id, tuple(steps), tuple(vehicle.sensors)))
    problems.raise_if_any()
    objective = None
    if (claim := row.objective) and claim.value is not None:
        objective = Objective(claim.name, claim.value, claim.bound)
    return Plan(
        row.kind or mission.kind,
        tuple(vehicles),
        objective,
        tuple(Unserved(each.target, each.reason) for each in row.unserved),
        missed_gaps=tuple(MissedGap(**dict(each)) for each in row.missed_gaps),
        **row.given("method", "seed", "solve_time", "status", "level"),
    )


def _step(row: _StepRow, mission: Mission, at: Spot) -> Step:
    needed = "target" if row.action == "observe" else "station"
    if not row.given(needed):
        raise (at / needed).error(f"is missing; every '{row.action}' step names its {needed}")
    place = None
    if row.place is not None:
        place = Point(*locate(row.place, mission.origin, at / "place"), row.place.alt)
    return Step(
        row.action,
        row.start,
        row.end,
        station=row.station,
        target=row.target,
        place=place,
        via=tuple(locate(c, mission.origin, at / "via" / n) for n, c in enumerate(row.via)),
        sensors=tuple(row.sensors),
        charge=row.charge,
        location=row.location,
        units=tuple((row.units or {}).items()),
        layer=row.layer,
        profile=row.profile,
        battery=row.battery,
        unloads_at=row.unloads_at,
        via_alts=_via_alts(row, mission, at / "via"),
    )


def _via_alts(row: _StepRow, mission: Mission, at: Spot) -> tuple[float, ...] | None:
    """A flat mission's legs are level, whatever heights another program gave their corners."""
    alts = tuple(corner.alt for corner in row.via if corner.alt is not None)
    if mission.terrain is None or "via" not in row.model_fields_set or (row.via and not alts):
        return None
    if len(alts) < len(row.via):
        index = next(n for n, corner in enumerate(row.via) if corner.alt is None)
        raise (at / index / "alt").error("is missing; give every corner of a leg its height")
    return alts
