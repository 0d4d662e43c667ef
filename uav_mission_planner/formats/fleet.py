"""Builds vehicle types, stations and vehicles from their rows."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from uav_mission_planner.formats.document import Spot
from uav_mission_planner.formats.errors import quoted
from uav_mission_planner.formats.mission_rows import (
    BatteryRow,
    MissionRow,
    SensorRow,
    StationRow,
    VehicleRow,
    VehicleTypeRow,
)
from uav_mission_planner.formats.places import locate
from uav_mission_planner.formats.validation import check_version, require
from uav_mission_planner.formats.values import MAX_TIME
from uav_mission_planner.model.cooperation import Profile, Profiles
from uav_mission_planner.model.mission import (
    BatteryModel,
    Mission,
    Origin,
    Point,
    Sensor,
    Station,
    Vehicle,
    VehicleType,
)


def type_defaults(mission: MissionRow) -> dict[str, float]:
    """Where they differ from the model's."""
    instant = {"climb_rate": math.inf, "sink_rate": math.inf} if mission.idealised else {}
    if mission.idealised and mission.kind == "collect":
        instant["floor"] = 0.0
    return instant


def build_type(
    name: str, row: VehicleTypeRow, defaults: Mapping[str, float], at: Spot
) -> VehicleType:
    check_version(row.given("version"), at)
    given = {**defaults, **row.given(*VehicleTypeRow.model_fields.keys() - {"version"})}
    if row.battery:
        given["battery"] = _build_battery(row.battery, at / "battery")
    if row.max_airspeed and row.profiles:
        raise (at / "max_airspeed").error("each profile has its own speed in the air; remove it")
    if row.max_airspeed and row.max_airspeed < row.speed:
        raise (at / "max_airspeed").error(f"is below the speed; give at least {row.speed:g} m/s")
    if row.profiles is None:
        return VehicleType(name, **given)
    profiles = Profiles(**{key: Profile(**dict(each)) for key, each in row.profiles})
    # On one unit of fuel; each vehicle scales that to its own.
    given.update(speed=profiles.economy.speed, endurance=1 / profiles.economy.burn)
    return VehicleType(name, **{**given, "profiles": profiles})


def _build_battery(row: BatteryRow, at: Spot) -> BatteryModel:
    voltages = tuple(row.voltages or ())
    if any(low >= high for low, high in pairwise(voltages)):
        raise (at / "voltages").error("do not rise; list them from the empty battery to the full")
    return BatteryModel(**row.given("capacity", "resistance", "gauge_sags"), voltages=voltages)


def build_station(row: StationRow, mission: MissionRow, origin: Origin | None, at: Spot) -> Station:
    for type_name in row.batteries:
        require(type_name, mission.vehicle_types, "vehicle type", at / "batteries" / type_name)
    charge_times = {name: each.charge_time for name, each in mission.vehicle_types.items()}
    for type_name in row.chargers:
        check_charger(type_name, charge_times, at / "chargers" / type_name)
    place = Point(*locate(row, origin, at), row.alt or 0.0)
    chargers = {name: count for name, count in row.chargers.items() if count}
    return Station(row.id, place, dict(row.batteries), chargers=chargers, crew=row.crew)


def check_charger(type_name: str, charge_times: Mapping[str, float | None], at: Spot) -> None:
    if not charge_times[require(type_name, charge_times, "vehicle type", at)]:
        remedy = "add one to that vehicle type, such as `charge_time: 60 min`"
        raise at.error(f"the type {quoted(type_name)} has no `charge_time`; {remedy}")


def build_vehicle(
    row: VehicleRow,
    mission: MissionRow,
    types: Mapping[str, VehicleType],
    origin: Origin | None,
    at: Spot,
) -> Vehicle:
    vehicle_type = types[require(row.type, types, "vehicle type", at / "type")]
    stations = [station.id for station in mission.stations]
    start: str | Point
    if isinstance(row.start, str):
        start = require(row.start, stations, "station", at / "start")
    else:
        height = vehicle_type.floor if row.start.alt is None else row.start.alt
        start = Point(*locate(row.start, origin, at / "start"), height)
    if row.end is not None:
        require(row.end, stations, "station", at / "end")
    if mission.kind == "surveil" and not row.sensors:
        remedy = "add one, as in `sensors: {camera: {quality: 0.9}}`"
        raise (at / "sensors").error(f"a vehicle cannot surveil without a sensor; {remedy}")
    if profiles := vehicle_type.profiles:
        _check_fuel(row, profiles, mission.vehicle_types[row.type].endurance, at / "fuel")
    sensors = {
        name: _build_sensor(sensor, at / "sensors" / name)
        for name, sensor in (row.sensors or {}).items()
    }
    others = row.given(
        "end", "charge", "sensor_energy", "link", "system_id", "signing_key_file", "autopilot"
    )
    return Vehicle(row.id, vehicle_type, start, sensors=sensors, **others, **row.given("fuel"))


def _check_fuel(row: VehicleRow, profiles: Profiles, endurance: float, at: Spot) -> None:
    """The fuel decides how long it flies, so it must not promise more than a stated `endurance`."""
    if row.fuel is None:
        text = f"is missing; the type {quoted(row.type)} has profiles, so say what it holds"
        raise at.error(f"{text}, in the unit of their `fuel_per_km`")
    lasts = row.fuel / profiles.economy.burn
    if endurance < MAX_TIME and round(lasts) > math.ceil(endurance):
        raise at.error(
            f"lasts {lasts:.0f} s at `economy`, and the type's endurance is {endurance:g} s; "
            "lower the fuel, or remove the endurance, which a type with profiles does not need"
        )


def _build_sensor(row: SensorRow, at: Spot) -> Sensor:
    flown = row.given(*Profile._fields)
    if flown and (lacking := set(Profile._fields) - set(flown)):
        text = "is missing; a sensor has both `speed` and `fuel_per_km`, or neither"
        raise (at / lacking.pop()).error(text)
    given = row.given("quality", "drain_per_hour", "range", "alt")
    return Sensor(**given, profile=Profile(**flown) if flown else None)


def check_links(rows: Sequence[VehicleRow], at: Spot) -> None:
    """Vehicles that share a link are told apart by their system ids alone."""
    for index, row in enumerate(rows):
        for other in rows[:index]:
            if row.link is None or row.link != other.link:
                continue
            if row.signing_key_file != other.signing_key_file:
                fault = f"{quoted(other.id)} is on the same link; give both the same key"
                raise (at / index / "signing_key_file").error(fault)
            if row.system_id is None or other.system_id is None:
                fault = f"{quoted(other.id)} is on the same link"
            elif row.system_id == other.system_id:
                fault = f"is a duplicate: {quoted(other.id)} has it too, on the same link"
            else:
                continue
            raise (at / index / "system_id").error(f"{fault}; give each its own system_id")


def check_floor(mission: Mission, vehicle_type: VehicleType, at: Spot) -> None:
    floor, ceiling = vehicle_type.floor, mission.ceiling(vehicle_type)
    if floor > ceiling:
        limit = "ceiling" if ceiling == vehicle_type.ceiling else "safety.max_height"
        text = f"{floor:g} m is above the {ceiling:g} m {limit}; set a lower floor, or raise that"
        raise (at / "floor").error(text)


def check_below_ceiling(mission: Mission, place: Point, vehicle: Vehicle, at: Spot) -> None:
    ceiling, height = mission.ceiling(vehicle.type), round(mission.above_ground(place), 6)
    if not mission.idealised and height > ceiling:
        base = "ground" if mission.elevation_model else "origin"
        raise (at / "alt").error(
            f"{height:g} m is above the {ceiling:g} m that {quoted(vehicle.id)} may fly at; "
            f"alt is the height above the {base}, not above sea level"
        )
