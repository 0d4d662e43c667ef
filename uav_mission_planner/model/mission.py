"""What a crew asks for. All quantities are SI, and places are metres from the origin."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from uav_mission_planner.model import dynamics
from uav_mission_planner.model.cooperation import FULL_LEVEL, Dependency, Profile, Profiles, Weights
from uav_mission_planner.model.kinds import KINDS, Kind
from uav_mission_planner.model.periods import ALL_THE_TIME, Period
from uav_mission_planner.model.tasks import ALWAYS, Demand, Location, Payload, Value, Window
from uav_mission_planner.model.terrain import HEIGHT_ERROR, Terrain
from uav_mission_planner.model.traffic import TrafficRules

XY = tuple[float, float]

SHIFT = 8 * 3600.0  # s
_PAD_ALLOWANCE = 10.0  # m on top of the horizontal separation: a routing margin for each of two
_LAYER_ALLOWANCE = 2.0  # m on top of the vertical separation, for height-keeping error
_FAN = 1.6  # pad spacings of a fan's radius, for the root of the number of its pads
_LAYERS_IN_THE_HILLS = 4
_TOLERANCE_OVER_FLAT_GROUND, _TOLERANCE_OVER_HILLS, _TOLERANCE_TO_SHARE = 0.5, (2.0, 6.0), 10.0  # m


class Point(NamedTuple):
    """Metres east of, north of and above the origin."""

    x: float
    y: float
    alt: float = 0.0

    @property
    def xy(self) -> XY:
        return (self.x, self.y)


@dataclass(frozen=True)
class Origin:
    lat: float
    lon: float
    alt: float = 0.0
    """Metres above sea level."""


@dataclass(frozen=True)
class Safety:
    reserve: float = 0.2
    horizontal_separation: float = 10.0
    vertical_separation: float = 5.0
    max_height: float = 120.0


@dataclass(frozen=True)
class Wind:
    speed: float = 0.0
    direction: float = 0.0
    """Where it blows from, in degrees clockwise from north."""

    @cached_property
    def velocity(self) -> XY:
        """East and north, the way it blows."""
        angle = math.radians(self.direction)
        return (-self.speed * math.sin(angle), -self.speed * math.cos(angle))

    @classmethod
    def from_velocity(cls, east: float, north: float) -> "Wind":
        if not (east or north):
            return cls()
        return cls(math.hypot(east, north), math.degrees(math.atan2(-east, -north)) % 360)


@dataclass(frozen=True)
class BatteryModel:
    """What is known of a type's battery, most often from `calibrate`."""

    capacity: float | None = None
    """In ampere-hours."""
    resistance: float = 0.0
    """In ohms."""
    voltages: tuple[float, ...] = ()
    """In flight and without the drop over `resistance`, at even steps from empty to full."""
    gauge_sags: bool = False
    """Its percentage follows the voltage, and so falls under load."""


@dataclass(frozen=True)
class VehicleType:
    name: str
    speed: float
    """What it is told to fly. An autopilot holds that over the ground, as far as it can."""
    endurance: float
    swap_time: float = 0.0
    service_time: float = 0.0
    climb_rate: float = dynamics.DEFAULT_CLIMB_RATE
    sink_rate: float = dynamics.DEFAULT_SINK_RATE
    floor: float = dynamics.DEFAULT_FLOOR
    ceiling: float = math.inf
    slots: int | None = None
    max_load: float = math.inf
    profiles: Profiles | None = None
    """With these, `speed` is that of `economy`, and `endurance` is each vehicle's own."""
    cells: int | None = None
    """In series in its battery; by default, as the voltage suggests."""
    cell_voltage: float = 4.2
    """Of a full cell at rest."""
    max_airspeed: float | None = None
    wind_allowance: float | None = None
    climb_cost: float = dynamics.DEFAULT_CLIMB_COST
    """The share by which a climb at `climb_rate` draws more than level flight."""
    battery: BatteryModel = BatteryModel()
    charge_time: float | None = None
    """From empty to full, at a steady rate."""
    max_sorties: int = 1
    """`collect`, `cooperate`: for each vehicle, with a swap between any two."""

    @property
    def top_airspeed(self) -> float:
        """What it makes through the air when it leans as far as it may."""
        return max(self.speed, self.max_airspeed or 0.0)

    @property
    def unforeseen_wind(self) -> float:
        """The strongest wind that it must get home against, though nothing has shown it yet."""
        usual = dynamics.DEFAULT_WIND_ALLOWANCE * self.speed
        return usual if self.wind_allowance is None else self.wind_allowance


@dataclass(frozen=True)
class Station:
    id: str
    place: Point
    batteries: Mapping[str, int] = field(default_factory=dict)
    open: bool = True
    """A closed station takes no landings and swaps no batteries; a vehicle may still leave it."""
    chargers: Mapping[str, int] = field(default_factory=dict)
    """By vehicle type, how many batteries it charges at once."""
    crew: int | None = None
    """How many swaps it does at once; None for any number."""


@dataclass(frozen=True)
class Sensor:
    quality: float = 1.0
    drain_per_hour: float = 0.0
    range: float = math.inf
    """Measured over the ground."""
    profile: Profile | None = None
    """`cooperate`: how a task with it burns fuel; by default, as `economy` does."""
    alt: float | None = None
    """`cooperate`: the height that it works from."""


@dataclass(frozen=True)
class Vehicle:
    id: str
    type: VehicleType
    start: str | Point
    """A station's id, or a place in the air."""
    end: str | None = None
    charge: float = 1.0
    sensors: Mapping[str, Sensor] = field(default_factory=dict)
    sensor_energy: float = math.inf
    link: str | None = None
    system_id: int | None = None
    signing_key_file: str | None = None
    """The name of the file that holds it, from the mission file's folder."""
    autopilot: str | None = None
    """Which autopilot a simulation gives it; a real aircraft says so itself."""
    fuel: float = 1.0
    """`cooperate`: what it holds at a `charge` of 1, in the unit of `fuel_per_km`."""

    def __post_init__(self) -> None:
        if profiles := self.type.profiles:
            # So all that reckons in seconds of flight holds for it, as long as it flies `economy`.
            endurance = self.fuel / profiles.economy.burn
            own = replace(self.type, speed=profiles.economy.speed, endurance=endurance)
            object.__setattr__(self, "type", own)

    @property
    def profiles(self) -> Profiles:
        """A type without any flies alike everywhere, and burns its fuel in its `endurance`."""
        speed = self.type.speed
        plain = Profile(speed, 1000 * self.fuel / (speed * self.type.endurance))
        return self.type.profiles or Profiles(plain, plain, plain, plain)


@dataclass(frozen=True)
class Target:
    id: str
    x: float
    y: float
    alt: float | None = None
    """Its own height. `monitor` takes its picture from there or above, `surveil` aims at it, and
    `collect` observes from just there."""
    priority: float = 1.0
    last_seen: float = 0.0
    dwell: float = 60.0
    max_visits: int | None = None
    min_gap: float = 0.0
    affinities: Mapping[str, float] | None = None
    """By sensor name; None takes any sensor, at affinity 1."""
    window: Window = ALWAYS
    value: Value | None = None
    """A `collect` target has one of `value`, `locations` and `demands`."""
    locations: tuple[Location, ...] = ()
    demands: Mapping[str, Demand] | None = None
    max_gap: float = math.inf
    """The longest that it may go unseen, which outranks the objective."""

    @cached_property
    def sites(self) -> tuple[Location, ...]:
        """Where `collect` may observe it from. A step's `location` counts among these."""
        if not self.locations:
            return (Location(self.x, self.y, self.alt, self.value or 0.0),)
        if self.alt is None:
            return self.locations
        return tuple(s._replace(alt=self.alt) if s.alt is None else s for s in self.locations)

    @property
    def xy(self) -> XY:
        return (self.x, self.y)

    def affinity(self, sensor: str) -> float:
        return 1.0 if self.affinities is None else self.affinities.get(sensor, 0.0)


@dataclass(frozen=True)
class Zone:
    """A no-fly zone: a polygon, or one point with a radius."""

    id: str
    outline: tuple[XY, ...]
    radius: float = 0.0
    floor: float = 0.0
    ceiling: float = math.inf
    """Above the ground, like the `floor`."""
    period: Period = ALL_THE_TIME
    advisory: bool = False
    """It is only shown."""

    @property
    def is_absolute(self) -> bool:
        """Whether it forbids every height, all the time."""
        return not self.floor and self.ceiling == math.inf and self.period == ALL_THE_TIME

    def absolute(self) -> "Zone":
        return self if self.is_absolute else Zone(self.id, self.outline, self.radius)


@dataclass(frozen=True)
class Mission:
    kind: str
    stations: tuple[Station, ...]
    vehicles: tuple[Vehicle, ...]
    targets: tuple[Target, ...]
    types: Mapping[str, VehicleType]
    name: str = ""
    origin: Origin | None = None
    """None for a mission that is nowhere on Earth, which can be planned and simulated only."""
    duration: float | None = None
    idealised: bool = False
    safety: Safety = Safety()
    mapping_interval: float = 0.0
    no_fly: tuple[Zone, ...] = ()
    """Routes go round each of these, whatever its heights and times."""
    fence: tuple[XY, ...] | None = None
    wind: Wind = Wind()
    payloads: Mapping[str, Payload] = field(default_factory=dict)
    dependencies: tuple[Dependency, ...] = ()
    weights: Weights = field(default_factory=Weights)
    level: int = FULL_LEVEL
    """Asked for on the command line, and never stored in the mission."""
    dormant: tuple[Zone, ...] = ()
    """The other zones: advisory ones, and those that do not hold when and where the fleet flies."""
    starts: datetime | None = None
    """The date of the start, for zones that have dates."""
    starts_now: bool = field(default=False, compare=False)
    """The file gave no date, so `starts` is when it was read."""
    airspace_revision: int = field(default=0, compare=False)
    """Counts the changes to `no_fly`, so that a leg can say which zones it was checked against."""
    files: tuple[Path, ...] = field(default=(), compare=False)
    """Those that its `file` keys named, which no command may write over."""
    terrain: Terrain | None = None
    """With it, floors, ceilings and layers are above the ground. A `Point` never is."""
    traffic: TrafficRules = field(default_factory=TrafficRules)

    def __post_init__(self) -> None:
        vehicles = tuple(
            replace(v, end=end)
            if v.end is None
            and isinstance(v.start, str)
            and (end := self.policy.default_end(v.start))
            else v
            for v in self.vehicles
        )
        if vehicles != self.vehicles:
            object.__setattr__(self, "vehicles", vehicles)

    @property
    def policy(self) -> Kind:
        if self.kind not in KINDS:
            raise ValueError(f"the kind '{self.kind}' is not available; use {' or '.join(KINDS)}")
        return KINDS[self.kind]

    @property
    def has_chargers(self) -> bool:
        """Even a count of 0 says that it has, as chargers may fail and be mended."""
        return any(station.chargers for station in self.stations)

    @property
    def is_endless(self) -> bool:
        return self.duration is None and self.has_chargers and self.policy.revisits

    def planned_from(self, now: float) -> "Mission":
        """A plan for a mission without an end covers one shift."""
        return replace(self, duration=now + SHIFT) if self.is_endless else self

    @property
    def elevation_model(self) -> Terrain | None:
        """The terrain, unless it is only a guess from the heights of the stations."""
        return self.terrain if self.terrain and self.terrain.is_model else None

    @cached_property
    def setting(self) -> tuple[object, ...]:
        """All but its targets, on which no way home depends."""
        return tuple(getattr(self, each.name) for each in fields(self) if each.name != "targets")

    @cached_property
    def is_rostered(self) -> bool:
        """Whether its swaps are booked: each has its battery by name, and its turn."""
        is_limited = self.has_chargers or any(station.crew for station in self.stations)
        is_relayed = self.policy.hands_over and any(t.max_gap < math.inf for t in self.targets)
        swaps = self.policy.revisits or any(v.type.max_sorties > 1 for v in self.vehicles)
        return swaps and (is_limited or is_relayed)

    @property
    def zones(self) -> tuple[Zone, ...]:
        return (*self.no_fly, *self.dormant)

    def with_zones(self, zones: Iterable[Zone], dormant: Iterable[Zone] | None = None) -> "Mission":
        no_fly, others = tuple(zones), self.dormant if dormant is None else tuple(dormant)
        revision = self.airspace_revision + (no_fly != self.no_fly)
        return replace(self, no_fly=no_fly, dormant=others, airspace_revision=revision)

    def closing(self, is_closed: Callable[[Zone], bool]) -> "Mission":
        """With those of all its zones in `no_fly`, and the rest dormant."""
        closed = {zone.id for zone in self.zones if not zone.advisory and is_closed(zone)}
        if closed == {zone.id for zone in self.no_fly}:
            return self
        zones = self.zones
        return self.with_zones(
            (z for z in zones if z.id in closed), (z for z in zones if z.id not in closed)
        )

    def altitude(self, place: XY, alt: float) -> float:
        """Above the origin, of the `alt` of a target, a location or a sensor.

        With an elevation model that is above the ground, and NaN where the ground is unknown. It
        gives way to a floor or a ceiling that only the slope there would have it break.
        """
        if self.terrain is None or not self.terrain.is_model:
            return alt
        (low, high), types = self.terrain.extremes(place), self.types.values()
        floor = max((each.floor for each in types if each.floor <= alt), default=-math.inf)
        ceiling = min((top for top in map(self.ceiling, types) if top >= alt), default=math.inf)
        wanted = max(self.terrain.ground(place) + alt, high + floor + HEIGHT_ERROR)
        return min(wanted, low + ceiling - HEIGHT_ERROR)

    def above_ground(self, place: Point) -> float:
        """The height that floors and ceilings are compared with."""
        return place.alt - self.terrain.ground(place.xy) if self.terrain else place.alt

    def pad_at(self, station: str, place: XY) -> Point:
        """On the ground. Without a model of that, a station's pads are level with it."""
        ground = self.terrain.ground(place) if self.terrain else math.nan
        return Point(
            *place, self.station_by_id[station].place.alt if math.isnan(ground) else ground
        )

    def heights_of(self, zone: Zone) -> tuple[float, float]:
        """As `above_ground`. Without terrain, the ground may be as low or high as any station."""
        grounds = [0.0, *(station.place.alt for station in self.stations if not self.terrain)]
        return zone.floor + min(grounds) if zone.floor else -math.inf, zone.ceiling + max(grounds)

    @cached_property
    def sensor_names(self) -> tuple[str, ...]:
        """The payloads, and then the sensors that are only built into vehicles."""
        fixed = (name for vehicle in self.vehicles for name in vehicle.sensors)
        return tuple(dict.fromkeys((*self.payloads, *fixed)))

    def payloads_on(self, vehicle: Vehicle, fitted: Iterable[str]) -> dict[str, Payload]:
        """Those that take a slot, weigh and cost: the `fitted` ones, and any that is fixed."""
        names = {*vehicle.sensors, *fitted}
        return {name: payload for name, payload in self.payloads.items() if name in names}

    def endurance_cost(self, vehicle: Vehicle, fitted: Iterable[str]) -> float:
        return sum(each.endurance_cost for each in self.payloads_on(vehicle, fitted).values())

    @cached_property
    def station_by_id(self) -> Mapping[str, Station]:
        return {station.id: station for station in self.stations}

    @cached_property
    def vehicle_by_id(self) -> Mapping[str, Vehicle]:
        return {vehicle.id: vehicle for vehicle in self.vehicles}

    @cached_property
    def target_by_id(self) -> Mapping[str, Target]:
        return {target.id: target for target in self.targets}

    @property
    def barriers(self) -> str:
        """What may leave a vehicle no way to a place, in words."""
        ground = "steep or unknown ground, " if self.terrain else ""
        return f"{ground}no-fly zones, the fence, pads or closed stations"

    @property
    def highest_station(self) -> float:
        """Its height as `above_ground`, which layers are measured by."""
        return 0.0 if self.terrain else max(station.place.alt for station in self.stations)

    def least_climb(self, vehicle_type: VehicleType) -> float:
        """Of any take-off or landing."""
        return max(0.0, vehicle_type.floor - self.highest_station)

    @property
    def keeps_apart(self) -> bool:
        """If either separation is 0, no two places are too close."""
        least = min(self.safety.horizontal_separation, self.safety.vertical_separation)
        return least > 0 and not self.idealised

    @property
    def pad_spacing(self) -> float:
        return self.safety.horizontal_separation + _PAD_ALLOWANCE

    @property
    def layer_gap(self) -> float:
        return self.safety.vertical_separation + _LAYER_ALLOWANCE + 2 * self.layer_tolerance

    @property
    def layer_tolerance(self) -> float:
        """How far a straight leg over terrain may be from its layer.

        More saves waypoints, and less leaves room for more layers.
        """
        if self.terrain is None:
            return 0.0
        if not self.terrain.is_model:
            return _TOLERANCE_OVER_FLAT_GROUND
        least, most = _TOLERANCE_OVER_HILLS
        return min(most, max(least, _TOLERANCE_TO_SHARE / len(self.vehicles)))

    @cached_property
    def station_radius(self) -> float:
        """How far from a station's place its pads may lie: in two rows, or a fan if it has more."""
        if not self.keeps_apart:
            return 0.0
        flying = min(len(self.vehicles), self.safety.max_height / self.layer_gap + 1)
        # Up to 13 pads fit on one side of the station; more need both.
        rows = min(max(2, flying // 2), math.ceil(flying / 4) + 2)
        most = max(sum(s.id in (v.start, v.end) for v in self.vehicles) for s in self.stations)
        return self.pad_spacing * max(rows, _FAN * math.sqrt(most) * (most > self._sure_layers))

    @property
    def _sure_layers(self) -> float:
        """Roughly, how many vehicles need not share one."""
        floor = max((v.type.floor for v in self.vehicles), default=0.0)
        top = min((self.ceiling(v.type) for v in self.vehicles), default=0.0)
        layers = (top - max(floor, self.highest_station)) // self.layer_gap + 1
        return min(layers, _LAYERS_IN_THE_HILLS) if self.terrain else layers

    def ceiling(self, vehicle_type: VehicleType) -> float:
        return min(vehicle_type.ceiling, self.safety.max_height)


IDEALISED_SAFETY = Safety(
    reserve=0.0, horizontal_separation=0.0, vertical_separation=0.0, max_height=math.inf
)
