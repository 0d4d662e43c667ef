"""What changes in a mission: updates that the planner is told, and faults that it is not."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from uav_mission_planner.model.mission import Mission, Target, Wind, Zone
from uav_mission_planner.model.operator import Command

_LONGEST_STEM = 90  # characters; with a number, it is still a valid id


class RefusedError(Exception):
    """An update or a command that cannot be honoured; the text says why."""


@dataclass(frozen=True)
class AddTarget:
    target: Target


@dataclass(frozen=True)
class UpdateTarget:
    id: str
    changes: Mapping[str, Any]
    """New values, by the name of the `Target` field."""


@dataclass(frozen=True)
class RemoveTarget:
    id: str


@dataclass(frozen=True)
class AddBatteries:
    station: str
    type: str
    count: int


@dataclass(frozen=True)
class SetChargers:
    station: str
    type: str
    count: int


@dataclass(frozen=True)
class EndAt:
    """The mission's `duration` from now on."""

    time: float


@dataclass(frozen=True)
class CloseStation:
    id: str


@dataclass(frozen=True)
class OpenStation:
    id: str


@dataclass(frozen=True)
class AddNoFly:
    zone: Zone


@dataclass(frozen=True)
class RemoveNoFly:
    id: str


@dataclass(frozen=True)
class TrafficParked:
    """The operator has seen that this aircraft is on the ground, which holds until it moves."""

    id: str


Update = (
    AddTarget
    | UpdateTarget
    | RemoveTarget
    | AddBatteries
    | SetChargers
    | EndAt
    | CloseStation
    | OpenStation
    | AddNoFly
    | RemoveNoFly
    | TrafficParked
)


@dataclass(frozen=True)
class LoseVehicle:
    vehicle: str


@dataclass(frozen=True)
class Drain:
    vehicle: str
    factor: float


@dataclass(frozen=True)
class Slow:
    """It makes only this share of the speed that it is told to fly."""

    vehicle: str
    factor: float


@dataclass(frozen=True)
class LinkDown:
    vehicle: str
    duration: float


@dataclass(frozen=True)
class PilotTakeover:
    vehicle: str


@dataclass(frozen=True)
class Reboot:
    """A power cycle: at once on the ground, or else after its next landing."""

    vehicle: str


@dataclass(frozen=True)
class SetWind:
    """The true wind changes."""

    wind: Wind


@dataclass(frozen=True)
class ChargerFault:
    """The best charger of a station works at only this share of its rate."""

    station: str
    factor: float


@dataclass(frozen=True)
class Traffic:
    """A crewed aircraft flies by."""

    id: str
    track: tuple[tuple[float, float, float, float], ...]
    """Seconds from now on, x, y and height above the origin. Straight lines join the rows."""


Fault = (
    LoseVehicle
    | Drain
    | Slow
    | LinkDown
    | PilotTakeover
    | Reboot
    | SetWind
    | ChargerFault
    | Traffic
)


@dataclass(frozen=True)
class Event:
    at: float
    change: Update | Fault | Command


def from_now_on(update: Update, mission: Mission, now: float) -> Update:
    """An end in the past would strike from the report whatever has gone wrong since."""
    if isinstance(update, EndAt):
        return EndAt(max(update.time, min(now, mission.duration or now)))
    return update


def updated(mission: Mission, update: Update) -> Mission:
    """The mission after `update`. A repeat gives an equal mission, except for added batteries."""
    match update:
        case AddTarget(target):
            known = mission.target_by_id.get(target.id)
            if known is None:
                return replace(mission, targets=(*mission.targets, target))
            if known != target:
                raise RefusedError(f"there is another target '{target.id}'; update it instead")
            return mission
        case UpdateTarget(target_id, changes):
            _require(target_id, mission.target_by_id, "target")
            _require_a_place(mission.target_by_id[target_id], changes)
            targets = (replace(t, **changes) if t.id == target_id else t for t in mission.targets)
            return replace(mission, targets=tuple(targets))
        case RemoveTarget(target_id):
            _require(target_id, mission.target_by_id, "target")
            targets = (t for t in mission.targets if t.id != target_id)
            rest = (d for d in mission.dependencies if target_id not in (d.first, d.second))
            return replace(mission, targets=tuple(targets), dependencies=tuple(rest))
        case AddBatteries(station_id, type_name, count):
            _require(station_id, mission.station_by_id, "station")
            _require(type_name, mission.types, "vehicle type")
            held = mission.station_by_id[station_id].batteries
            batteries = {**held, type_name: held.get(type_name, 0) + count}
            return _with_station(mission, station_id, batteries=batteries)
        case SetChargers(station_id, type_name, count):
            _require(station_id, mission.station_by_id, "station")
            _require(type_name, mission.types, "vehicle type")
            chargers = {**mission.station_by_id[station_id].chargers, type_name: count}
            return _with_station(mission, station_id, chargers=chargers)
        case EndAt(time):
            return replace(mission, duration=time)
        case CloseStation(station_id) | OpenStation(station_id):
            _require(station_id, mission.station_by_id, "station")
            return _with_station(mission, station_id, open=isinstance(update, OpenStation))
        case AddNoFly(zone):
            return _with_zone(mission, zone)
        case RemoveNoFly(zone_id):
            _require(zone_id, {zone.id: zone for zone in mission.zones}, "no-fly zone")
            lists = (mission.no_fly, mission.dormant)
            return mission.with_zones(*([z for z in each if z.id != zone_id] for each in lists))
        case TrafficParked():
            return mission


def _with_zone(mission: Mission, zone: Zone) -> Mission:
    """A zone is never refused, and takes no other's place: under a used id, it gets a number."""
    known, stem, number = {each.id: each for each in mission.zones}, zone.id[:_LONGEST_STEM], 1
    while known.get(zone.id, zone) != zone:
        number += 1
        zone = replace(zone, id=f"{stem}_{number}")
    if zone.id in known:
        return mission
    if zone.advisory:
        return mission.with_zones(mission.no_fly, (*mission.dormant, zone))
    return mission.with_zones((*mission.no_fly, zone))


def _require(name: str, known: Mapping[str, object], what: str) -> None:
    if name not in known:
        raise RefusedError(f"there is no {what} '{name}'")


def _require_a_place(target: Target, changes: Mapping[str, Any]) -> None:
    """A target with `locations` is observed from those, and not from its own place."""
    if target.locations and "x" in changes and "locations" not in changes:
        raise RefusedError(f"'{target.id}' has `locations`; give those anew to move it")
    if target.locations and changes.get("locations") == () and "x" not in changes:
        raise RefusedError(f"'{target.id}' would lose its `locations`; give it a place too")


def _with_station(mission: Mission, station_id: str, **changes: Any) -> Mission:
    stations = (replace(s, **changes) if s.id == station_id else s for s in mission.stations)
    return replace(mission, stations=tuple(stations))
