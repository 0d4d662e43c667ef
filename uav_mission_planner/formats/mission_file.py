"""Reads a mission file."""

import gc
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from uav_mission_planner.airspace.deconfliction.layers import NoLayerError, assign_layers
from uav_mission_planner.airspace.routing import Airspace
from uav_mission_planner.airspace.zones import lasting
from uav_mission_planner.formats import cooperation, fleet
from uav_mission_planner.formats.document import Spot, read_document
from uav_mission_planner.formats.errors import Complaints, quoted
from uav_mission_planner.formats.mission_rows import (
    KINDS,
    MAX_TARGETS,
    NO_IDEALISED_WIND,
    MissionRow,
    PayloadRow,
    SafetyRow,
    TrafficRow,
)
from uav_mission_planner.formats.moments import present_date
from uav_mission_planner.formats.places import build_zone, check_degrees, locate, outline
from uav_mission_planner.formats.site import Site, opened_site
from uav_mission_planner.formats.targets import build_area, build_target
from uav_mission_planner.formats.tasks import Setting, check_fixed_payloads
from uav_mission_planner.formats.terraces import with_terraces
from uav_mission_planner.formats.type_file import with_type_files
from uav_mission_planner.formats.validation import check_version, validate
from uav_mission_planner.model.mission import (
    IDEALISED_SAFETY,
    XY,
    Mission,
    Origin,
    Point,
    Safety,
    Target,
    Wind,
)
from uav_mission_planner.model.shifts import in_shifts
from uav_mission_planner.model.tasks import Payload
from uav_mission_planner.model.traffic import TrafficRules

_SHORTEST_MAPPING_INTERVAL = 0.1  # s
_OUT_AND_BACK = 0.75  # of the range; in still air it would be a half
_LIMITS = ("no_fly", "fence")
_FROM_FILES = ("targets", "areas", *_LIMITS)
_NEEDED = "a mission needs `kind`, `vehicle_types`, `stations`, `vehicles` and `targets`"

RowT = TypeVar("RowT")
BuiltT = TypeVar("BuiltT")


def read_mission(path: Path) -> Mission:
    """Raises InputError, with as many of the file's problems as can be told apart."""
    # A large file makes a million objects and no garbage, and the collector would walk them often.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return mission_from(*read_document(path), path.parent)
    finally:
        if was_collecting:
            gc.enable()


def mission_from(data: object, at: Spot, folder: Path | None) -> Mission:
    """The paths of `file` keys start at `folder`. Without one, those keys are refused."""
    if data is None:
        raise at.error(f"the file is empty; {_NEEDED}")
    if not isinstance(data, dict):
        raise at.error(f"the file holds {quoted(data)}, not a mission; {_NEEDED}")
    check_version(data, at)
    data = {key: value for key, value in data.items() if key != "$schema"}
    data, types = with_type_files(data, at, folder) if folder else (data, [])
    if data.get("terrain") is None and not (folder and _file_keys(data)):
        return replace(_build(data, at), files=tuple(types))
    own = _row_without(_FROM_FILES, data, at)
    with opened_site(own, origin := _origin(own, at), folder, at) as site:
        if folder and _file_keys(data):
            mission = _with_files(data, at, folder, own, site)
        else:
            assert site is not None
            site.survey(_row_without(_LIMITS, data, at), *_reach(own, origin, at))
            mission = _build(data, at, site)
    return replace(mission, files=(*types, *mission.files, *(site.files if site else ())))


def _with_files(
    data: dict[str, Any], at: Spot, folder: Path, own: MissionRow, site: Site | None
) -> Mission:
    # Few missions need the readers, which take a while to load.
    from uav_mission_planner.formats.field.file_rows import FileRows
    from uav_mission_planner.formats.field.limits import Reach

    origin = _origin(own, at)
    reach = Reach(*_reach(own, origin, at))
    files = FileRows(folder, own.kind, origin, reach, site)
    named = [folder.absolute() / name.strip() for name in _file_keys(data) if isinstance(name, str)]
    with_sights = files.with_sights(data, at)
    if site:
        with files.as_written():
            site.survey(_row_without(_LIMITS, *with_sights), *reach)
    expanded = files.with_limits(with_sights[0], at)
    with files.as_written():
        return replace(_build(*expanded, site), files=tuple(named))


def _row_without(keys: Sequence[str], data: dict[str, Any], at: Spot) -> MissionRow:
    return validate(MissionRow, {k: v for k, v in data.items() if k not in keys}, at, _kind(data))


def _reach(row: MissionRow, origin: Origin | None, at: Spot) -> tuple[list[XY], float]:
    """Where vehicles set off, and how far one gets that still comes back with a tail wind."""
    places = [locate(each, origin, at / "stations" / n) for n, each in enumerate(row.stations)]
    ranges = [0.0]
    for index, vehicle in enumerate(row.vehicles):
        if not isinstance(vehicle.start, str):
            places.append(locate(vehicle.start, origin, at / "vehicles" / index / "start"))
        if (type_ := row.vehicle_types.get(vehicle.type)) and type_.profiles:
            thriftiest = min(profile.fuel_per_km for _, profile in type_.profiles)
            ranges.append(1000 * (vehicle.fuel or 1.0) / thriftiest)
        elif type_:
            ranges.append(max(type_.speed, type_.max_airspeed or 0.0) * type_.endurance)
    return places, _OUT_AND_BACK * max(ranges)


def _file_keys(data: dict[str, Any]) -> list[object]:
    parts = (data.get(key) for key in _FROM_FILES)
    rows = (row for part in parts for row in (part if isinstance(part, list) else [part]))
    return [row["file"] for row in rows if isinstance(row, dict) and "file" in row]


def _build(data: dict[str, Any], at: Spot, site: Site | None = None) -> Mission:
    mission = _MissionBuilder(validate(MissionRow, data, at, _kind(data)), at).build()
    mission = site.under(mission) if site else with_terraces(mission)
    _check_room_to_fly(mission, at)
    _check_layers(mission, at)
    check_fixed_payloads(mission, at / "vehicles")
    cooperation.check_sensor_heights(mission, at / "vehicles")
    return mission


def _kind(data: dict[str, Any]) -> str | None:
    kind = str(data.get("kind")).strip().lower()
    return kind if kind in KINDS else None


class _MissionBuilder:
    def __init__(self, row: MissionRow, at: Spot) -> None:
        self._row, self._at = row, at
        self._origin = _origin(row, at)
        self._problems = Complaints()

    def build(self) -> Mission:
        row, origin = self._row, self._origin
        self._check_times()
        if row.idealised and row.wind is not None:
            self._problems.add((self._at / "wind").error(NO_IDEALISED_WIND))
        for key in ("stations", "vehicles", "targets", "areas", "no_fly"):
            self._check_ids((each.id for each in getattr(row, key)), self._at / key)
        defaults = fleet.type_defaults(row)
        types = {
            name: fleet.build_type(name, each, defaults, self._at / "vehicle_types" / name)
            for name, each in row.vehicle_types.items()
        }
        stations = self._each(
            "stations", row.stations, lambda each, at: fleet.build_station(each, row, origin, at)
        )
        vehicles = self._each(
            "vehicles",
            row.vehicles,
            lambda each, at: fleet.build_vehicle(each, row, types, origin, at),
        )
        with self._problems.gathering():
            fleet.check_links(row.vehicles, self._at / "vehicles")
        targets = self._targets()
        zones = self._each("no_fly", row.no_fly, lambda each, at: build_zone(each, origin, at))
        fence = None
        if row.fence is not None:
            with self._problems.gathering():
                fence = outline(row.fence.polygon, origin, self._at / "fence" / "polygon")
        self._check_dependencies(targets)
        self._problems.raise_if_any()
        safety = Safety(**row.safety.given(*SafetyRow.model_fields)) if row.safety else Safety()
        starts_now = row.starts is None and any(zone.period.is_dated for zone in zones)
        mission = Mission(
            kind=row.kind,
            stations=stations,
            vehicles=vehicles,
            targets=targets,
            types=types,
            name=row.name,
            origin=origin,
            duration=row.duration,
            idealised=row.idealised,
            safety=IDEALISED_SAFETY if row.idealised else safety,
            mapping_interval=row.mapping_interval,
            no_fly=tuple(zone for zone in zones if not zone.advisory),
            dormant=tuple(zone for zone in zones if zone.advisory),
            starts=row.starts or (present_date() if starts_now else None),
            starts_now=starts_now,
            fence=fence,
            wind=Wind(row.wind.speed, row.wind.direction) if row.wind else Wind(),
            payloads={
                name: Payload(**each.given(*PayloadRow.model_fields))
                for name, each in row.sensors.items()
            },
            dependencies=tuple(dict.fromkeys(row.dependencies)),
            weights=cooperation.build_weights(row.weights, self._at / "weights"),
            traffic=_traffic_rules(row.traffic or TrafficRow()),
        )
        return in_shifts(mission)

    def _each(
        self, key: str, rows: Sequence[RowT], build: Callable[[RowT, Spot], BuiltT]
    ) -> tuple[BuiltT, ...]:
        built = []
        for index, row in enumerate(rows):
            with self._problems.gathering():
                built.append(build(row, self._at / key / index))
        return tuple(built)

    def _check_times(self) -> None:
        has_chargers = any(any(each.chargers.values()) for each in self._row.stations)
        if self._row.kind == "surveil" and self._row.duration is None and not has_chargers:
            text = "is missing; a surveil mission needs one, such as `duration: 2 h`, or chargers"
            self._problems.add((self._at / "duration").error(text))
        if 0 < self._row.mapping_interval < _SHORTEST_MAPPING_INTERVAL:
            text = f"is too short; give at least {_SHORTEST_MAPPING_INTERVAL} s, or 0 for no waits"
            self._problems.add((self._at / "mapping_interval").error(text))

    def _check_dependencies(self, targets: Sequence[Target]) -> None:
        # A target whose own row is at fault is still known.
        known = dict.fromkeys([each.id for each in self._row.targets] + [t.id for t in targets])
        for index, dependency in enumerate(self._row.dependencies):
            with self._problems.gathering():
                cooperation.check_dependency(dependency, known, self._at / "dependencies" / index)

    def _check_ids(self, ids: Iterable[str], at: Spot) -> None:
        first: dict[str, int] = {}
        for index, name in enumerate(ids):
            if first.setdefault(name, index) != index:
                where = _where(at / first[name] / "id", first[name])
                text = f"duplicate id {quoted(name)}, first used {where}; give each its own"
                self._problems.add((at / index / "id").error(text))

    def _targets(self) -> tuple[Target, ...]:
        row = self._row
        fixed = (name for vehicle in row.vehicles for name in vehicle.sensors or ())
        sensors = dict.fromkeys((*row.sensors, *fixed))
        setting = Setting(row.kind, self._origin, row.vehicle_types, sensors)
        targets = list(
            self._each("targets", row.targets, lambda t, at: build_target(t, setting, at))
        )
        listed = {target.id: index for index, target in enumerate(row.targets)}
        for index, area in enumerate(row.areas):
            at = self._at / "areas" / index
            with self._problems.gathering():
                points = build_area(area, setting, at)
                targets += points
                if clash := next((point.id for point in points if point.id in listed), None):
                    raise (self._at / "targets" / listed[clash] / "id").error(
                        f"duplicate id {quoted(clash)}, which the area {_where(at, index)} "
                        "gives to one of its points; rename the target or the area"
                    )
            if len(targets) > MAX_TARGETS:
                text = f"takes the mission past {MAX_TARGETS:,} targets; widen the spacing"
                self._problems.add(at.error(text))
                break
        return tuple(targets)


def _where(at: Spot, index: int) -> str:
    return f"in row {index}" if at.line is None else f"on line {at.line}"


def _origin(row: MissionRow, at: Spot) -> Origin | None:
    if row.origin is not None:
        check_degrees(row.origin.lat, row.origin.lon, at / "origin")
        return Origin(row.origin.lat, row.origin.lon, row.origin.alt)
    first = row.stations[0]
    if first.lat is None or first.lon is None:
        return None
    check_degrees(first.lat, first.lon, at / "stations" / 0)
    return Origin(first.lat, first.lon)


def _check_layers(mission: Mission, at: Spot) -> None:
    aloft = [vehicle for vehicle in mission.vehicles if isinstance(vehicle.start, Point)]
    try:
        assign_layers(mission, aloft if mission.keeps_apart else [])
    except NoLayerError as error:
        index = list(mission.vehicle_by_id).index(error.vehicle)
        raise (at / "vehicles" / index / "start").error(str(error)) from None


def _check_room_to_fly(mission: Mission, at: Spot) -> None:
    problems = Complaints()
    for name, vehicle_type in mission.types.items():
        with problems.gathering():
            fleet.check_floor(mission, vehicle_type, at / "vehicle_types" / name)
    airspace = Airspace.of(lasting(mission))
    lowest = min(mission.vehicles, key=lambda vehicle: mission.ceiling(vehicle.type))
    for index, station in enumerate(mission.stations):
        with problems.gathering():
            fleet.check_below_ceiling(mission, station.place, lowest, at / "stations" / index)
            if reason := airspace.obstruction(station.place.xy):
                text = f"the station {quoted(station.id)} is {reason}; move one of the two"
                if "no-fly" in reason:
                    text += ", give the zone an `until`, or name it under `granted` if you may"
                raise (at / "stations" / index).error(text)
    for index, vehicle in enumerate(mission.vehicles):
        if isinstance(vehicle.start, Point):
            with problems.gathering():
                start = at / "vehicles" / index / "start"
                fleet.check_below_ceiling(mission, vehicle.start, vehicle, start)
    problems.raise_if_any()


def _traffic_rules(row: TrafficRow) -> TrafficRules:
    return TrafficRules(**{**row.given(*TrafficRow.model_fields), "ignore": tuple(row.ignore)})
