"""The keys of a mission file. Defaults that the model has are left to the model."""

from typing import Annotated, ClassVar

from pydantic import Field, PlainValidator, model_validator

from uav_mission_planner.formats import task_values, values
from uav_mission_planner.formats.validation import (
    OR_EMPTY,
    Defaulted,
    Row,
    Rows,
    only_in,
)
from uav_mission_planner.formats.values import Name, one_of
from uav_mission_planner.model.periods import DAYS

NO_IDEALISED_WIND = "an idealised mission has still air; remove the wind, or `idealised`"
KINDS = ("monitor", "surveil", "collect", "cooperate")
MAX_TARGETS = 10_000
MAX_ROWS = 1000  # of stations, vehicles, areas or zones, and corners of one polygon
MAX_PAYLOADS = 100

_SURVEIL = only_in("surveil")
_COLLECT = only_in("collect")
_COOPERATE = only_in("cooperate")
_REVISITING = only_in("monitor", "surveil")
_WITH_SENSORS = only_in("surveil", "collect", "cooperate")
# A mission's rows with `file` are replaced before they get here. An update never reads a file.
_NO_FILES = {"file": "only a mission file can name another file; list the places here"}


class OriginRow(Row):
    example = "{lat: 47.39774, lon: 8.54559, alt: 488}"

    lat: values.Degrees
    lon: values.Degrees
    alt: values.Altitude = 0.0


class GroundRow(Row):
    example = "{x: 40, y: 90} or {lat: 47.39774, lon: 8.54559}"

    x: values.Coordinate | None = None
    y: values.Coordinate | None = None
    lat: values.Degrees | None = None
    lon: values.Degrees | None = None

    @property
    def has_place(self) -> bool:
        return bool(self.given("x", "y", "lat", "lon"))


class PlaceRow(GroundRow):
    alt: values.Altitude | None = None


Polygon = Annotated[list[PlaceRow], Field(max_length=MAX_ROWS)]


class GridRow(Row):
    west: values.GridEdge
    south: values.GridEdge
    cell: values.Size
    rows: values.UnitCount
    columns: values.UnitCount
    above_sea_level: values.Flag = True
    heights: values.Packed


class TerrainRow(Row):
    example = "{file: hills.tif}"

    file: Defaulted[values.Paths] = None
    datum: Annotated[str, one_of("geoid", "ellipsoid")] = "geoid"
    unit: Defaulted[Annotated[str, one_of("m", "ft")]] = None
    margin: values.Margin = 2000.0
    grid: Defaulted[GridRow] = None


class SafetyRow(Row):
    example = "{reserve: 20 %, max_height: 120 m}"

    reserve: Defaulted[values.Share] = None
    horizontal_separation: Defaulted[values.Separation] = None
    vertical_separation: Defaulted[values.Separation] = None
    max_height: Defaulted[values.Height] = None


class TrafficRow(Row):
    example = "{horizontal: 610 m, vertical: 76 m}"

    give_way: Defaulted[values.Flag] = None
    horizontal: Defaulted[values.WellClear] = None
    vertical: Defaulted[values.WellClear] = None
    altitude_error: Defaulted[values.Height] = None
    link: Defaulted[values.Link] = None
    ignore: Annotated[Rows[Name], Field(max_length=MAX_ROWS)] = Field(default_factory=list)


class WindRow(Row):
    example = "{speed: 4, from: 270}"

    speed: values.WindSpeed
    direction: Annotated[values.Bearing, Field(alias="from")]


class ProfileRow(Row):
    example = "{speed: 10, fuel_per_km: 0.05}"

    speed: values.Speed
    fuel_per_km: values.Fuel


class ProfilesRow(Row):
    example = "economy: {speed: 10, fuel_per_km: 0.05}, for each of climb, descend, economy, dash"

    climb: ProfileRow
    descend: ProfileRow
    economy: ProfileRow
    dash: ProfileRow


class WeightsRow(Row):
    example = "{vehicles: 0.9, fuel: 0.1, finish: 0}"

    vehicles: Defaulted[values.Weight] = None
    fuel: Defaulted[values.Weight] = None
    finish: Defaulted[values.Weight] = None


class BatteryRow(Row):
    example = "{capacity: 5200 mAh}"

    capacity: values.Capacity | None = None
    resistance: Defaulted[values.Resistance] = None
    voltages: Defaulted[Annotated[list[values.Voltage], Field(min_length=2, max_length=101)]] = None
    gauge_sags: Defaulted[values.Flag] = None


class VehicleTypeRow(Row):
    example = "quad: {speed: 8, endurance: 20 min}"
    refused: ClassVar = {"file": "only a mission file can name another file; give the keys here"}

    version: object = None
    speed: values.Speed
    endurance: values.Duration
    swap_time: Defaulted[values.Time] = None
    charge_time: values.Duration | None = None
    service_time: Defaulted[values.Time] = None
    climb_rate: Defaulted[values.Speed] = None
    sink_rate: Defaulted[values.Speed] = None
    floor: Defaulted[values.Height] = None
    ceiling: values.Height | None = None
    cells: values.CellCount | None = None
    cell_voltage: Defaulted[values.CellVoltage] = None
    max_airspeed: values.Speed | None = None
    wind_allowance: values.WindSpeed | None = None
    climb_cost: Defaulted[values.Surcharge] = None
    battery: BatteryRow | None = None
    slots: Annotated[values.Stock | None, _COLLECT] = None
    max_sorties: Annotated[Defaulted[values.Delivery], only_in("collect", "cooperate")] = None
    max_load: Annotated[values.Mass | None, _COLLECT] = None
    profiles: Annotated[Defaulted[ProfilesRow], _COOPERATE] = None

    @model_validator(mode="before")
    @classmethod
    def _waive_what_profiles_say(cls, data: object) -> object:
        """These stand in for the two keys, which the profiles then overrule."""
        if isinstance(data, dict) and "profiles" in data:
            return {"speed": 1, "endurance": values.MAX_TIME, **data}
        return data


class PayloadRow(Row):
    example = "lidar: {mass: 1.1, endurance_cost: 6 min, stock: 1}"

    mass: Defaulted[values.Mass] = None
    endurance_cost: Defaulted[values.Time] = None
    stock: values.Stock | None = None


class StationRow(PlaceRow):
    example = "{id: north, x: 0, y: 0, batteries: {quad: 4}}"

    id: Name
    batteries: Annotated[dict[Name, values.Stock], OR_EMPTY] = Field(default_factory=dict)
    chargers: Annotated[dict[Name, values.Stock], OR_EMPTY] = Field(default_factory=dict)
    crew: values.Delivery | None = None


class SensorRow(Row):
    example = "camera: {quality: 0.9}"

    quality: Annotated[Defaulted[values.Fraction], _SURVEIL] = None
    drain_per_hour: Annotated[Defaulted[values.Energy], _SURVEIL] = None
    range: Annotated[values.Distance | None, _SURVEIL] = None
    speed: Annotated[Defaulted[values.Speed], _COOPERATE] = None
    fuel_per_km: Annotated[Defaulted[values.Fuel], _COOPERATE] = None
    alt: Annotated[values.Altitude | None, _COOPERATE] = None


def _station_or_place(value: object) -> str | PlaceRow:
    return PlaceRow.model_validate(value) if isinstance(value, dict) else values.parse_name(value)


class VehicleRow(Row):
    example = "{id: uav1, type: quad, start: north}"

    id: Name
    type: Name
    start: Annotated[str | PlaceRow, PlainValidator(_station_or_place)]
    end: Name | None = None
    charge: Defaulted[values.Fraction] = None
    sensors: Annotated[
        dict[Name, Annotated[SensorRow, OR_EMPTY]] | None, task_values.OR_NAMES, _WITH_SENSORS
    ] = None
    sensor_energy: Annotated[values.Energy | None, _SURVEIL] = None
    fuel: Annotated[Defaulted[values.Fuel], _COOPERATE] = None
    link: values.Link | None = None
    system_id: values.SystemId | None = None
    signing_key_file: values.FreeText | None = None
    autopilot: Annotated[str, one_of("px4", "ardupilot")] | None = None


class WantedSensorRow(Row):
    example = "camera: {affinity: 0.8} to surveil, or camera: {value: 50} to collect"

    affinity: Annotated[values.Fraction, _SURVEIL] = 1.0
    value: Annotated[Defaulted[task_values.Worth], _COLLECT] = None
    units: Annotated[Defaulted[values.UnitCount], _COLLECT] = None
    unit_time: Annotated[Defaulted[values.Time], _COLLECT] = None


class LocationRow(PlaceRow):
    example = "{x: 40, y: 90, alt: 60, value: 50}"

    value: task_values.WorthByType


_Locations = Annotated[list[LocationRow], Field(min_length=1, max_length=MAX_ROWS)]


class TargetKeysRow(Row):
    """What a target and an area have in common."""

    refused: ClassVar = _NO_FILES

    id: Name
    alt: values.Altitude | None = None
    priority: Annotated[Defaulted[values.Priority], _REVISITING] = None
    last_seen: Annotated[Defaulted[values.Time], only_in("monitor")] = None
    dwell: Annotated[Defaulted[task_values.Dwell], _WITH_SENSORS] = None
    max_visits: Annotated[values.VisitCount | None, _SURVEIL] = None
    min_gap: Annotated[Defaulted[values.Time], _SURVEIL] = None
    max_gap: Annotated[values.Time | None, _REVISITING] = None
    sensors: Annotated[
        dict[Name, Annotated[WantedSensorRow, OR_EMPTY]] | None,
        task_values.WANTED_NAMES,
        _WITH_SENSORS,
    ] = None
    window: Annotated[task_values.TimeWindow | None, only_in("collect", "cooperate")] = None
    value: Annotated[Defaulted[task_values.WorthByType], _COLLECT] = None
    locations: Annotated[Defaulted[_Locations], _COLLECT] = None


class TargetRow(TargetKeysRow, GroundRow):
    example = "{id: t1, x: 40, y: 90, priority: 3}"


class FootprintRow(Row):
    example = "{width: 60 m, height: 40 m, overlap: 20 %}"

    width: values.Size
    height: values.Size
    overlap: values.Share = 0.0


class AreaRow(TargetKeysRow):
    example = "{id: yard, spacing: 40, polygon: [{x: 0, y: 0}, {x: 90, y: 0}, {x: 0, y: 90}]}"

    polygon: Polygon
    spacing: values.Size | None = None
    footprint: FootprintRow | None = None


class HoursRow(Row):
    example = '{days: [sat, sun], from: "17:00+02:00", until: "23:00+02:00"}'

    days: Defaulted[Annotated[list[Annotated[str, one_of(*DAYS)]], Field(min_length=1)]] = None
    start: Annotated[values.TimeOfDay, Field(alias="from")]
    until: values.TimeOfDay


class ZoneLimitsRow(Row):
    """Where in height, and when, a zone holds."""

    floor: Defaulted[values.Height] = None
    ceiling: values.Height | None = None
    start: Annotated[values.Moment | None, Field(alias="from")] = None
    until: values.Moment | None = None
    weekly: Annotated[Rows[HoursRow], Field(max_length=MAX_ROWS)] = Field(default_factory=list)
    advisory: values.Flag = False


class ZoneRow(ZoneLimitsRow, GroundRow):
    example = "{id: mast, x: 0, y: 50, radius: 40}"
    refused: ClassVar = {
        **_NO_FILES,
        "alt": "a no-fly zone has a `floor` and a `ceiling` instead, and without them every height",
        "granted": "belongs beside `file`; to fly through this zone, give it `advisory: true`",
    }

    id: Name
    polygon: Polygon | None = None
    radius: values.Size | None = None


class FenceRow(Row):
    example = "{polygon: [{x: -500, y: -500}, {x: 500, y: -500}, {x: 0, y: 500}]}"
    refused = _NO_FILES

    polygon: Polygon


class MissionRow(Row):
    version: object = None
    name: values.FreeText = ""
    kind: Annotated[str, one_of(*KINDS)]
    origin: OriginRow | None = None
    terrain: Defaulted[TerrainRow] = None
    starts: values.Date | None = None
    duration: values.Duration | None = None
    idealised: values.Flag = False
    safety: SafetyRow | None = None
    traffic: TrafficRow | None = None
    wind: WindRow | None = None
    mapping_interval: Annotated[values.Time, _SURVEIL] = 0.0
    sensors: Annotated[
        dict[Name, Annotated[PayloadRow, OR_EMPTY]],
        Field(max_length=MAX_PAYLOADS),
        OR_EMPTY,
        _COLLECT,
    ] = Field(default_factory=dict)
    vehicle_types: Annotated[dict[Name, VehicleTypeRow], Field(min_length=1), OR_EMPTY]
    stations: Annotated[Rows[StationRow], Field(min_length=1, max_length=MAX_ROWS)]
    vehicles: Annotated[Rows[VehicleRow], Field(min_length=1, max_length=MAX_ROWS)]
    targets: Annotated[Rows[TargetRow], Field(max_length=MAX_TARGETS)] = Field(default_factory=list)
    areas: Annotated[Rows[AreaRow], Field(max_length=MAX_ROWS)] = Field(default_factory=list)
    no_fly: Annotated[Rows[ZoneRow], Field(max_length=MAX_ROWS)] = Field(default_factory=list)
    fence: FenceRow | None = None
    dependencies: Annotated[
        Rows[task_values.Related], Field(max_length=MAX_TARGETS), _COOPERATE
    ] = Field(default_factory=list)
    weights: Annotated[WeightsRow | None, _COOPERATE] = None
