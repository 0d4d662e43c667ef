"""Reads an events file: what happens during a flight, and when."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, create_model

from uav_mission_planner.formats import values
from uav_mission_planner.formats.document import Spot, read_document
from uav_mission_planner.formats.errors import Complaints, quoted, suggestion
from uav_mission_planner.formats.mission_rows import NO_IDEALISED_WIND, WindRow
from uav_mission_planner.formats.moments import present_date
from uav_mission_planner.formats.updates import UPDATES, build_update, parse_id
from uav_mission_planner.formats.validation import (
    Row,
    Rows,
    check_version,
    require,
    validate,
)
from uav_mission_planner.model.events import (
    AddNoFly,
    ChargerFault,
    Drain,
    Event,
    Fault,
    LinkDown,
    LoseVehicle,
    PilotTakeover,
    Reboot,
    RefusedError,
    RemoveNoFly,
    RemoveTarget,
    SetWind,
    Slow,
    Traffic,
    Update,
    UpdateTarget,
    updated,
)
from uav_mission_planner.model.mission import Mission, Wind
from uav_mission_planner.model.operator import Command, Verb

MAX_EVENTS = 10_000
_MOST_TRACK_ROWS = 20_000
_FAULTS = (
    "lose_vehicle",
    "drain",
    "slow",
    "link_down",
    "pilot_takeover",
    "reboot",
    "wind",
    "charger_fault",
    "traffic",
)
_COMMANDS: dict[str, Verb] = {"hold": "hold", "resume": "resume", "recall": "recall"}
_THE_FLEET = "all"
_OF_A_VEHICLE: dict[str, type[LoseVehicle | PilotTakeover | Reboot]] = {
    "lose_vehicle": LoseVehicle,
    "pilot_takeover": PilotTakeover,
    "reboot": Reboot,
}


class _EventsRow(Row):
    version: object = None
    events: Rows[object]


class _TimedRow(Row):
    example = "{at: 2 min, remove_target: t2}"

    at: values.Time


_ANY_DETAILS: dict[str, Any] = dict.fromkeys((*UPDATES, *_COMMANDS, *_FAULTS), (object, None))
_EventRow = create_model("_EventRow", __base__=_TimedRow, **_ANY_DETAILS)


class _DrainRow(Row):
    example = "{vehicle: uav1, factor: 1.3}"

    vehicle: values.Name
    factor: values.Factor


class _SlowRow(_DrainRow):
    example = "{vehicle: uav1, factor: 0.8}"


class _ChargerFaultRow(Row):
    example = "{station: north, factor: 0.5}"

    station: values.Name
    factor: values.Fraction = 0.0


class _LinkDownRow(Row):
    example = "{vehicle: uav1, for: 30 s}"

    vehicle: values.Name
    duration: Annotated[values.Duration, Field(alias="for")]


def _four_values(row: object) -> object:
    if not (isinstance(row, list) and len(row) == 4):
        raise ValueError(f"{quoted(row)} is not a row of a track; write [seconds, x, y, height]")
    return row


_TrackRow = Annotated[
    tuple[values.Time, values.Coordinate, values.Coordinate, values.Altitude],
    BeforeValidator(_four_values),
]


class _TrafficRow(Row):
    example = "{id: medic, track: [[0, -8000, 0, 90], [320, 8000, 0, 90]]}"

    id: values.Name
    track: Annotated[Rows[_TrackRow], Field(max_length=_MOST_TRACK_ROWS)]


def read_events(path: Path, mission: Mission) -> list[Event]:
    return events_from(*read_document(path), mission)


def events_from(rows: Any, at: Spot, mission: Mission) -> list[Event]:
    """In order of time; events at one time keep the file's order."""
    if isinstance(rows, dict) and "at" not in rows:
        check_version(rows, at)
        rows, at = validate(_EventsRow, rows, at).events, at / "events"
    if not isinstance(rows, list):
        fault = "the file is empty" if rows is None else f"{quoted(rows)} is not a list of events"
        raise at.error(f"{fault}; write rows such as `- {_TimedRow.example}`, or [] for none")
    if len(rows) > MAX_EVENTS:
        raise at.error(f"has too many rows; keep to {MAX_EVENTS:,}")
    problems = Complaints()
    events = []
    for index, row in enumerate(rows):
        with problems.gathering():
            events.append(_event(row, mission, at / index))
    problems.raise_if_any()
    events.sort(key=lambda located: located[0].at)
    _rehearse(events, mission)
    return [event if mission.starts else _from_now(event) for event, _ in events]


def _from_now(event: Event) -> Event:
    """A mission without a date starts now, so a zone's dates become times in it."""
    if not (isinstance(event.change, AddNoFly) and event.change.zone.period.is_dated):
        return event
    zone, now = event.change.zone, present_date()
    start, end = (
        min(max(0.0, (each - now).total_seconds()), values.MAX_TIME - 1)
        if isinstance(each, datetime)
        else each
        for each in zone.period[:2]
    )
    # One that is over must stay a zone that an update can spell, with an end after its start.
    end = None if end is None else max(end, math.nextafter(start or 0.0, math.inf))
    period = zone.period._replace(start=start, end=end)
    return Event(event.at, AddNoFly(replace(zone, period=period)))


def _event(data: Any, mission: Mission, at: Spot) -> tuple[Event, Spot]:
    time = validate(_EventRow, data, at).at
    names = [key for key in data if key != "at"]
    if not names:
        raise at.error(f"names no event; add one of: {', '.join(_ANY_DETAILS)}")
    if len(names) > 1:
        raise at.error(f"has {' and '.join(names)}; give each event a row of its own")
    (name,) = names
    if name in _COMMANDS:
        return Event(time, _build_command(name, data[name], mission, at / name)), at / name
    return Event(time, _build_change(name, data[name], mission, at / name)), at / name


def parse_change(event: str, details: object, mission: Mission) -> Update | Fault:
    """One event as a topic carries it. Whether a target exists is left to whoever applies it."""
    at = Spot("update") / event
    if event in _COMMANDS:
        raise at.error(f"is an operator's command; call the service `{event}`")
    if event not in _ANY_DETAILS:
        raise at.error(f"is not an event; {suggestion(event, (*UPDATES, *_FAULTS))}")
    return _build_change(event, details, mission, at)


def _build_command(name: str, details: object, mission: Mission, at: Spot) -> Command:
    vehicle = require(parse_id(details, at), [*mission.vehicle_by_id, _THE_FLEET], "vehicle", at)
    return Command(_COMMANDS[name], vehicle if vehicle in mission.vehicle_by_id else "")


def _build_change(name: str, details: object, mission: Mission, at: Spot) -> Update | Fault:
    if name in UPDATES:
        return build_update(name, details, mission, at)
    if name == "traffic":
        return _build_traffic(validate(_TrafficRow, details, at), at / "track")
    if name == "charger_fault":
        fault = validate(_ChargerFaultRow, details, at)
        station = require(fault.station, mission.station_by_id, "station", at / "station")
        if not mission.station_by_id[station].chargers:
            raise (at / "station").error(f"{quoted(station)} has no `chargers`")
        return ChargerFault(station, fault.factor)
    if name != "wind":
        return _build_vehicle_fault(name, details, mission, at)
    if mission.idealised:
        raise at.error(NO_IDEALISED_WIND)
    row = validate(WindRow, details, at)
    return SetWind(Wind(row.speed, row.direction))


def _build_traffic(row: _TrafficRow, at: Spot) -> Traffic:
    if len(row.track) < 2:
        raise at.error(f"needs two rows or more, as in {_TrafficRow.example}")
    for index in range(1, len(row.track)):
        if row.track[index][0] <= row.track[index - 1][0]:
            raise (at / index).error(
                "is no later than the row before it; put them in order of time"
            )
    return Traffic(row.id, tuple(row.track))


def _build_vehicle_fault(name: str, details: object, mission: Mission, at: Spot) -> Fault:
    fault: Drain | Slow | LinkDown | LoseVehicle | PilotTakeover | Reboot
    if name == "drain":
        drain = validate(_DrainRow, details, at)
        fault, at = Drain(drain.vehicle, drain.factor), at / "vehicle"
    elif name == "slow":
        slow = validate(_SlowRow, details, at)
        fault, at = Slow(slow.vehicle, slow.factor), at / "vehicle"
    elif name == "link_down":
        outage = validate(_LinkDownRow, details, at)
        fault, at = LinkDown(outage.vehicle, outage.duration), at / "vehicle"
    else:
        fault = _OF_A_VEHICLE[name](parse_id(details, at))
    require(fault.vehicle, mission.vehicle_by_id, "vehicle", at)
    return fault


def _check_zone_id(change: AddNoFly | RemoveNoFly, time: float, mission: Mission, at: Spot) -> None:
    known = {zone.id: zone for zone in mission.zones}
    if isinstance(change, RemoveNoFly):
        require(change.id, known, f"no-fly zone, at {time:g} s, named", at)
    elif known.get(change.zone.id, change.zone) != change.zone:
        fault = f"there is another no-fly zone {quoted(change.zone.id)}"
        raise (at / "id").error(f"duplicate id: {fault}; give a new id, or remove that one first")


def _rehearse(events: Sequence[tuple[Event, Spot]], mission: Mission) -> None:
    """Applies the updates in turn, so that one that would be refused in flight is refused now."""
    problems = Complaints()
    removed: set[str] = set()
    for event, at in events:
        change = event.change
        if isinstance(change, Fault | Command):
            continue
        with problems.gathering():
            if isinstance(change, UpdateTarget | RemoveTarget):
                is_repeat = isinstance(change, RemoveTarget) and change.id in removed
                if is_repeat and change.id not in mission.target_by_id:
                    continue
                require(change.id, mission.target_by_id, f"target, at {event.at:g} s, named", at)
            if isinstance(change, RemoveTarget):
                removed.add(change.id)
            if isinstance(change, AddNoFly | RemoveNoFly):
                _check_zone_id(change, event.at, mission, at)
            try:
                mission = updated(mission, change)
            except RefusedError as refusal:
                fault = "" if isinstance(change, UpdateTarget) else "duplicate id: "
                raise (at / "id").error(f"{fault}{refusal}") from None
    problems.raise_if_any()
