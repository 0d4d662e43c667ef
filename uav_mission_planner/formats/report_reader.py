"""Reads a flight report back, to plot it."""

import json
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import ConfigDict, Field, PlainValidator

from uav_mission_planner.formats.document import Spot, load_document
from uav_mission_planner.formats.errors import InputError, quoted
from uav_mission_planner.formats.mission_rows import ZoneLimitsRow
from uav_mission_planner.formats.places import limited
from uav_mission_planner.formats.plan_file import MAX_PLAN_VALUES, plan_from
from uav_mission_planner.formats.quantities import NUMBER, Quantity, WholeNumber
from uav_mission_planner.formats.text_file import read_text
from uav_mission_planner.formats.validation import Row, check_version, validate
from uav_mission_planner.formats.values import Flag, FreeText, Name, VisitCount, one_of
from uav_mission_planner.model.cooperation import Dependency, Relation
from uav_mission_planner.model.mission import Mission, Zone
from uav_mission_planner.model.plan import Objective, Plan
from uav_mission_planner.model.report import (
    DependencyOutcome,
    Doing,
    Encounter,
    Finding,
    Flown,
    Outcome,
    Picture,
    Placed,
    Report,
    TaskOutcome,
    Trace,
)

_LIMIT = 1e9  # s or m
_REMEDY = "write the report again, with `uav-mission simulate MISSION --report FILE`"
_parse = Quantity(NUMBER, -_LIMIT, _LIMIT).parse


def _number(value: object) -> float:
    """Quick for the usual case, as a long flight has millions."""
    return value if type(value) is float and abs(value) <= _LIMIT else _parse(value)


def _numbers(count: int) -> PlainValidator:
    def parse(value: object) -> tuple[float, ...]:
        if not isinstance(value, list) or len(value) != count:
            raise ValueError(f"{quoted(value)} is not a row of {count} numbers; {_REMEDY}")
        return tuple(map(_number, value))

    return PlainValidator(parse)


_Number = Annotated[float, PlainValidator(_number)]
_Pair = Annotated[tuple[float, float], _numbers(2)]


class _Part(Row):
    """A later release may add keys."""

    model_config = ConfigDict(extra="ignore")


class _ObjectiveRow(_Part):
    name: FreeText
    value: Annotated[float, PlainValidator(Quantity(NUMBER, -1e300, 1e300).parse)]


class _TaskRow(_Part):
    vehicle: Name
    start: _Number
    end: _Number
    outside_window_by: _Number


class _DependencyRow(_Part):
    first: Name
    relation: Annotated[Relation, one_of(*get_args(Relation))]
    second: Name
    outcome: Annotated[Outcome, one_of(*get_args(Outcome))]
    missed_by: _Number | None = None


class _PlacedRow(_Part):
    at: _Number
    x: _Number
    y: _Number


class _PictureRow(_PlacedRow):
    target: Name
    vehicle: Name
    alt: _Number
    camera: VisitCount | None = None
    image_index: Annotated[int, PlainValidator(WholeNumber(0, 2**31).parse)] | None = None
    utc: Annotated[float, PlainValidator(Quantity(NUMBER, 0, 1e11).parse)] | None = None


class _FindingRow(_Part):
    code: FreeText
    at: _Number
    text: FreeText


class _EncounterRow(_Part):
    vehicle: Name
    at: _Number
    distance: _Number
    height: _Number | None
    well_clear_losses: VisitCount | None
    near_collisions: VisitCount | None


class _RemovalRow(_Part):
    id: Name
    at: _Number


class _ZoneRow(_RemovalRow, ZoneLimitsRow):
    model_config = _Part.model_config

    outline: Annotated[list[_Pair], Field(min_length=1)]
    radius: _Number


class _ReportRow(_Part):
    source: FreeText
    completed: Flag
    mission_time: Annotated[float, PlainValidator(Quantity(NUMBER, 0, _LIMIT).parse)]
    stranded_vehicles: list[Name]
    min_charge: _Number | None
    separation_losses: VisitCount | None
    no_fly_breaches: VisitCount | None
    unavoidable_breaches: VisitCount | None
    replans: VisitCount
    swaps: VisitCount
    objective: _ObjectiveRow
    visits: dict[Name, list[_Number]]
    tasks: dict[Name, _TaskRow] | None = None
    dependencies: list[_DependencyRow] = Field(default_factory=list)
    tracks: dict[Name, list[Annotated[tuple[float, ...], _numbers(4)]]]
    track_error: _Number
    charges: dict[Name, list[_Pair]]
    activities: dict[Name, dict[str, list[_Pair]]]
    placed_targets: dict[Name, _PlacedRow]
    removed_targets: dict[Name, _Number]
    added_no_fly: list[_ZoneRow]
    removed_no_fly: list[_RemovalRow] = Field(default_factory=list)
    pictures: list[_PictureRow] = Field(default_factory=list)
    findings: list[_FindingRow] = Field(default_factory=list)
    longest_gaps: dict[Name, _Number] | None = None
    min_clearance: _Number | None = None
    ground_contacts: VisitCount | None = None
    traffic: dict[Name, _EncounterRow] = Field(default_factory=dict)


def read_plan_or_report(path: Path, mission: Mission) -> Plan | Report:
    text = read_text(path)
    try:
        # Many times quicker than the reader that knows lines, which is left to word any fault.
        if _is_report(data := json.loads(text)):
            return _report(data, Spot(str(path)), mission)
    except (ValueError, RecursionError, InputError):
        pass
    data, at = load_document(text, str(path), MAX_PLAN_VALUES)
    return _report(data, at, mission) if _is_report(data) else plan_from(data, at, mission)


def _is_report(data: object) -> bool:
    return isinstance(data, dict) and not {"source", "mission_time", "visits"}.isdisjoint(data)


def _report(data: dict[str, Any], at: Spot, mission: Mission) -> Report:
    check_version(data, at)
    if "tracks" not in data:
        raise (at / "tracks").error(f"is missing, so there is nothing to plot; {_REMEDY}")
    row = validate(_ReportRow, data, at)
    _require_same_mission(row, at, mission)
    traces = {}
    for name in mission.vehicle_by_id:
        spans = row.activities.get(name, {})
        known = {doing: spans[doing] for doing in get_args(Doing) if doing in spans}
        traces[name] = Trace(row.tracks[name], row.charges.get(name, []), known)
    flown = Flown(
        traces,
        row.track_error,
        {name: Placed(**dict(each)) for name, each in row.placed_targets.items()},
        row.removed_targets,
        tuple(
            (z.at, limited(Zone(z.id, tuple(z.outline), z.radius), z, at / "added_no_fly" / index))
            for index, z in enumerate(row.added_no_fly)
        ),
        tuple((each.at, each.id) for each in row.removed_no_fly),
    )
    return Report(
        row.source,
        row.completed,
        row.mission_time,
        row.stranded_vehicles,
        row.min_charge,
        row.separation_losses,
        row.no_fly_breaches,
        row.replans,
        row.swaps,
        Objective(row.objective.name, row.objective.value),
        row.visits,
        row.unavoidable_breaches,
        None if row.tasks is None else {n: TaskOutcome(**dict(t)) for n, t in row.tasks.items()},
        [
            DependencyOutcome(Dependency(d.first, d.relation, d.second), d.outcome, d.missed_by)
            for d in row.dependencies
        ],
        flown,
        [Picture(**dict(each)) for each in row.pictures],
        [Finding(**dict(each)) for each in row.findings],
        row.longest_gaps,
        row.min_clearance,
        row.ground_contacts,
        {name: Encounter(**dict(each)) for name, each in row.traffic.items()},
    )


def _require_same_mission(row: _ReportRow, at: Spot, mission: Mission) -> None:
    remedy = "so the report is of another mission; give the one that was flown"
    if row.objective.name != mission.policy.objective:
        text = f"{quoted(row.objective.name)} is not what {mission.kind} scores, {remedy}"
        raise (at / "objective" / "name").error(text)
    if odd := sorted(row.tracks.keys() ^ mission.vehicle_by_id.keys()):
        raise (at / "tracks").error(f"the vehicle {quoted(odd[0])} is not in both files, {remedy}")
    reported = row.visits.keys() | row.removed_targets.keys()
    if odd := sorted(mission.target_by_id.keys() - reported):
        raise (at / "visits").error(f"the target {quoted(odd[0])} is not in both files, {remedy}")
