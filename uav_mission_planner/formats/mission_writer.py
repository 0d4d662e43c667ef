"""Writes a mission, or a part of one, in the form that the readers take."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, fields
from functools import lru_cache
from typing import Any

import yaml

from uav_mission_planner.formats.moments import written
from uav_mission_planner.formats.syntax import CURLY_QUOTED
from uav_mission_planner.formats.terrain_text import grid_row, packed_heights
from uav_mission_planner.formats.validation import VERSION
from uav_mission_planner.model.cooperation import Weights
from uav_mission_planner.model.mission import (
    XY,
    Mission,
    Point,
    Sensor,
    Station,
    Target,
    Vehicle,
    VehicleType,
    Wind,
    Zone,
)
from uav_mission_planner.model.periods import DAYS
from uav_mission_planner.model.tasks import Location, Window
from uav_mission_planner.model.terrain import Terrain
from uav_mission_planner.model.traffic import TrafficRules

_TARGET_FIELDS = {
    "monitor": ("alt", "priority", "last_seen", "max_gap"),
    "surveil": ("alt", "priority", "dwell", "max_visits", "min_gap", "max_gap", "affinities"),
    "collect": ("alt", "window", "value", "locations", "demands"),
    "cooperate": ("alt", "window", "affinities"),
}


def mission_to_yaml(mission: Mission, pack: Callable[[Terrain], str] = packed_heights) -> str:
    """One row a line. Areas have become targets by now, and every place is x and y."""
    wind = mission.wind
    model = mission.elevation_model
    settings = {
        "version": VERSION,
        "name": mission.name or None,
        "kind": mission.kind,
        "origin": mission.origin and asdict(mission.origin),
        "starts": mission.starts and written(mission.starts),
        "duration": mission.duration,
        "idealised": mission.idealised or None,
        "safety": None if mission.idealised else asdict(mission.safety),
        "traffic": _traffic_row(mission.traffic) or None,
        "wind": None if wind == Wind() else {"speed": wind.speed, "from": wind.direction},
        "mapping_interval": mission.mapping_interval or None,
        "weights": None if mission.weights == Weights() else mission.weights._asdict(),
        "fence": mission.fence and {"polygon": _polygon(mission.fence)},
    }
    lines = [f"{key}: {_flow(value)}" for key, value in settings.items() if value is not None]
    payload_keys = ("mass", "endurance_cost", "stock")
    named = {
        "sensors": {name: _changed(each, payload_keys) for name, each in mission.payloads.items()},
        "vehicle_types": {name: _type_row(each, mission) for name, each in mission.types.items()},
    }
    for key, by_name in named.items():
        if by_name:
            lines += [f"{key}:", *(f"  {_flow(n)}: {_flow(row)}" for n, row in by_name.items())]
    tables: dict[str, Sequence[object]] = {
        "stations": [_station_row(station) for station in mission.stations],
        "vehicles": [_vehicle_row(vehicle, model) for vehicle in mission.vehicles],
        "targets": [target_row(target, mission.kind) for target in mission.targets],
        "no_fly": [zone_row(zone) for zone in mission.zones],
        "dependencies": [list(each) for each in mission.dependencies],
    }
    for key, rows in tables.items():
        if rows:
            lines += [f"{key}:", *(f"  - {_flow(row)}" for row in rows)]
    if model:
        lines += ["terrain:", "  grid:"]
        lines += (f"    {key}: {_flow(value)}" for key, value in grid_row(model).items())
        lines.append(f'    heights: "{pack(model)}"')
    return "\n".join(lines) + "\n"


def target_row(target: Target, kind: str) -> dict[str, Any]:
    given = _changed(target, ("id", "x", "y", *_TARGET_FIELDS[kind]))
    if kind == "cooperate" or (kind == "collect" and target.dwell):
        given["dwell"] = target.dwell
    return target_keys(given, kind)


def target_keys(target_fields: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """From the names of `Target` fields to the keys of a file."""
    row = dict(target_fields)
    if "affinities" in row:
        affinities = row.pop("affinities")
        wanted = affinities and {name: {"affinity": a} for name, a in affinities.items()}
        row["sensors"] = list(wanted) if wanted and kind == "cooperate" else wanted
    if row.get("max_gap") == math.inf:
        row["max_gap"] = None
    if "window" in row:
        row["window"] = None if row["window"] == Window() else list(row["window"])
    if (value := row.pop("value", None)) is not None:
        row["value"] = value
    if demands := row.pop("demands", None):
        keys = ("value", "units", "unit_time")
        row["sensors"] = {name: _changed(each, keys) for name, each in demands.items()}
    if locations := row.pop("locations", None):
        if (row.get("x"), row.get("y")) == locations[0][:2]:
            del row["x"], row["y"]
        row["locations"] = [_location_row(each) for each in locations]
    return row


def _location_row(location: Location) -> dict[str, Any]:
    return {key: value for key, value in location._asdict().items() if value is not None}


def zone_row(zone: Zone) -> dict[str, Any]:
    if zone.radius:
        shape: dict[str, Any] = {**_polygon(zone.outline)[0], "radius": zone.radius}
    else:
        shape = {"polygon": _polygon(zone.outline)}
    return {"id": zone.id, **shape, **zone_limits(zone)}


def zone_limits(zone: Zone) -> dict[str, Any]:
    """Its heights and times, as a row spells them."""
    start, end, weekly = zone.period
    moments = {"from": start, "until": end}
    row = _changed(zone, ("floor", "ceiling", "advisory"))
    row |= {key: written(moment) for key, moment in moments.items() if moment is not None}
    hours = [
        {"days": [DAYS[day] for day in days], "from": written(first), "until": written(last)}
        for days, first, last in weekly
    ]
    return row | ({"weekly": hours} if hours else {})


def _polygon(corners: Iterable[XY]) -> list[dict[str, float]]:
    return [{"x": x, "y": y} for x, y in corners]


def _type_row(vehicle_type: VehicleType, mission: Mission) -> dict[str, Any]:
    row = _changed(vehicle_type, ("speed", "endurance", "swap_time", "service_time", "floor"))
    row |= _changed(vehicle_type, ("slots", "max_load", "max_sorties", "cells", "cell_voltage"))
    row |= _changed(vehicle_type, ("max_airspeed", "wind_allowance", "climb_cost", "charge_time"))
    if battery := _changed(vehicle_type.battery, ("capacity", "resistance", "gauge_sags")):
        row["battery"] = battery
    if voltages := vehicle_type.battery.voltages:
        row["battery"] = {**battery, "voltages": list(voltages)}
    if profiles := vehicle_type.profiles:
        del row["speed"], row["endurance"]
        row["profiles"] = {name: each._asdict() for name, each in profiles._asdict().items()}
    if mission.idealised and mission.kind == "collect":
        row["floor"] = vehicle_type.floor
    # What a missing rate means depends on `idealised`, so a finite one is always written.
    for name in ("ceiling", "climb_rate", "sink_rate"):
        if math.isfinite(value := getattr(vehicle_type, name)):
            row[name] = value
    return row


def _station_row(station: Station) -> dict[str, Any]:
    row = {"id": station.id, **station.place._asdict(), "batteries": dict(station.batteries)}
    row |= {"chargers": dict(station.chargers), "crew": station.crew}
    return {key: value for key, value in row.items() if value or key in ("x", "y")}


def _start_row(start: Point, model: Terrain | None) -> dict[str, float]:
    if model is None:
        return start._asdict()
    ground = model.ground(start.xy)
    # The height as it was typed is the one that is sure to give the same sum again.
    typed = round(start.alt - ground, 9)
    return start._replace(
        alt=typed if typed + ground == start.alt else start.alt - ground
    )._asdict()


def _vehicle_row(vehicle: Vehicle, model: Terrain | None) -> dict[str, Any]:
    start = vehicle.start
    row = {
        "id": vehicle.id,
        "type": vehicle.type.name,
        "start": _start_row(start, model) if isinstance(start, Point) else start,
        **_changed(
            vehicle,
            (
                "end",
                "charge",
                "sensor_energy",
                "link",
                "system_id",
                "signing_key_file",
                "autopilot",
            ),
        ),
    }
    if vehicle.type.profiles or vehicle.fuel != Vehicle.fuel:
        row["fuel"] = vehicle.fuel
    if vehicle.sensors:
        row["sensors"] = {name: _sensor_row(sensor) for name, sensor in vehicle.sensors.items()}
    return row


def _sensor_row(sensor: Sensor) -> dict[str, Any]:
    flown = sensor.profile._asdict() if sensor.profile else {}
    return flown | _changed(sensor, ("quality", "drain_per_hour", "range", "alt"))


def _traffic_row(rules: TrafficRules) -> dict[str, Any]:
    row = _changed(rules, (field.name for field in fields(rules)))
    return row | ({"ignore": list(rules.ignore)} if rules.ignore else {})


def _changed(item: Any, names: Iterable[str]) -> dict[str, Any]:
    """Those of a dataclass's named fields that are not at their defaults."""
    defaults = {field.name: field.default for field in fields(item)}
    return {name: getattr(item, name) for name in names if getattr(item, name) != defaults[name]}


def _flow(value: object) -> str:
    """PyYAML is asked only for what may need quotes: it is slow over a large mission."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, float):
        text = str(int(value) if value.is_integer() else float(value))
        return text if text.lstrip("-").replace(".", "").isdigit() else _scalar(float(value))
    return _scalar(value)


@lru_cache(maxsize=256, typed=True)
def _scalar(value: object) -> str:
    style = '"' if isinstance(value, str) and CURLY_QUOTED.fullmatch(value) else None
    # Dumped inside a list, a lone scalar gets no end-of-document mark.
    text: str = yaml.safe_dump(
        [value], default_flow_style=True, default_style=style, allow_unicode=True, width=sys.maxsize
    )
    return text.rstrip("\n")[1:-1]
