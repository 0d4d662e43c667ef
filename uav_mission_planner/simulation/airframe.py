"""A simulated multicopter's body: how it moves and leans in the wind, and what it burns."""

import math
from collections.abc import Callable

from uav_mission_planner.model.mission import XY, Point, Vehicle, VehicleType
from uav_mission_planner.simulation.conditions import Disturbances
from uav_mission_planner.simulation.habits import Habits

_SLOW_BELOW = 10.0  # m above home
_SWING_OUT = 1.5  # m; the most that a corner may be overshot by
_PASSES_WITHIN = 2.0  # m
_STOPS_WITHIN = 0.3  # m
_LEVEL_WITHIN = 0.2  # s of climb or descent
_TO_THE_LINE = 0.9  # of the acceleration
_UNCHANGED = 1e-3  # m/s² and m/s
_PASSING_SPEED = 0.6  # of the cruise speed

# A lithium-polymer cell, at each tenth of its charge.
_CELL_VOLTS = (3.3, 3.68, 3.73, 3.77, 3.8, 3.84, 3.88, 3.95, 4.03, 4.11, 4.2)
_USUAL_CELLS = 4

# Power, where 1 empties the battery in its stated endurance.
_IDLE, _HOVER, _CRUISE = 0.2, 0.955, 0.035  # the last grows with the cube of the airspeed
_USUAL_CAPACITY = 3.3  # Ah
# Volts a cell at a power of 1: what is lost at once, and what builds up, as on real packs.
_SAG, _SLOW_SAG, _SLOW_SAG_TAKES, _MOST_SAG = 0.14, 0.06, 30.0, 1.0
# A gauge that follows the voltage: its ends, and the share of the sag that it allows for, as in
# the AMOVFLY dataset.
_GAUGE_EMPTY, _GAUGE_FULL, _SAG_ALLOWED_FOR = 3.36, 4.12, 0.25
_GRAVITY = 9.81  # m/s²
_LEAN_AT_TOP_AIRSPEED = math.tan(math.radians(30))


class Engine:
    """What an airframe with flight profiles burns, by how it moves and what it has running."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._profiles = vehicle.profiles
        self._sensors = [sensor.profile for sensor in vehicle.sensors.values()]

    def power(self, airspeed: float, vertical: float, camera: int) -> float:
        """1 is economy's. `vertical` is a share of its climb rate or, below 0, of its sink rate."""
        climb, descend, economy, dash = self._profiles
        if 0 < camera <= len(self._sensors) and (sensor := self._sensors[camera - 1]):
            return sensor.burn / economy.burn
        # Drag grows with the square of the speed.
        span = dash.speed**2 - economy.speed**2
        haste = max(0.0, (airspeed**2 - economy.speed**2) / span) if span else 0.0
        level = economy.burn + min(haste, 2.0) * (dash.burn - economy.burn)
        share, changing = min(1.0, abs(vertical)), climb if vertical > 0 else descend
        return max(0.0, level + share * (changing.burn - level)) / economy.burn


class Airframe:
    def __init__(
        self, type_: VehicleType, habits: Habits, place: Point, charge: float, *, ideal: bool
    ) -> None:
        self.type_, self._habits, self.ideal = type_, habits, ideal
        self.x, self.y, self.z = place
        self.vx = self.vy = self.vz = 0.0
        self.charge = charge
        self.drain_factor = 1.0
        self.endurance = type_.endurance
        """With the payloads that are on board."""
        self.gauge_error = 0.0
        """How much more charge is reported than there is."""
        self.gauge_noise: Callable[[], float] = lambda: 0.0
        self.gauge_sags = False
        self.power = self.consumed = self._slow_sag = 0.0
        """The second is in Ah."""
        self.wind: XY = (0.0, 0.0)
        self.disturbances: Disturbances | None = None
        self._air: XY = (0.0, 0.0)
        self._acceleration: XY = (0.0, 0.0)
        self._heading = 0.0
        self.cruises_for = 0.0
        """How long it will cruise or descend at one velocity, if it is steered as it was.

        A climb does not count, for the planner learns the wind from its telemetry.
        """
        self.cruise_speed = type_.speed
        self.speed_factor = 1.0
        """The share of the commanded speed that it really makes."""
        self.engine: Engine | None = None
        self.touchdown_speed = 0.0
        self.camera = 0
        """The sensor that is recording, from 1."""

    @property
    def place(self) -> Point:
        return Point(self.x, self.y, self.z)

    @property
    def true_place(self) -> Point:
        """`place` is where its autopilot believes it to be."""
        return self.disturbances.really_at(self.place) if self.disturbances else self.place

    @property
    def gauge(self) -> float:
        if not self.gauge_sags:
            return self.charge + self.gauge_error
        cell = (self.voltage + _SAG_ALLOWED_FOR * self._sag) / self._scale
        return max(0.0, min(1.0, (cell - _GAUGE_EMPTY) / (_GAUGE_FULL - _GAUGE_EMPTY)))

    @property
    def voltage(self) -> float:
        return self.voltage_at(self.charge) - self._sag

    @property
    def current(self) -> float:
        return self.power * 3600 * (self.type_.battery.capacity or _USUAL_CAPACITY) / self.endurance

    @property
    def _sag(self) -> float:
        sag = min(_MOST_SAG, _SAG * self.power + self._slow_sag)
        return 0.0 if self.ideal else sag * self._scale

    @property
    def _scale(self) -> float:
        """From a cell that is full at 4.2 V to its pack."""
        return (self.type_.cells or _USUAL_CELLS) * self.type_.cell_voltage / _CELL_VOLTS[-1]

    def attitude(self, *, flying: bool) -> tuple[float, float, float]:
        """Roll, pitch and yaw. It leans into the airflow and the way it speeds up, nose ahead."""
        if not flying or self.ideal:
            return 0.0, 0.0, self._heading
        if math.hypot(self.vx, self.vy) > 1:
            self._heading = math.atan2(self.vx, self.vy)
        flow = (complex(self.vx, self.vy) - complex(*self._air)) / self.type_.top_airspeed
        square = self._habits.square_drag
        lean = _LEAN_AT_TOP_AIRSPEED * flow * (1 - square + square * abs(flow))
        lean += complex(*self._acceleration) / _GRAVITY
        sine, cosine = math.sin(self._heading), math.cos(self._heading)
        pitch = -math.atan(lean.real * sine + lean.imag * cosine)
        roll = math.atan((lean.real * cosine - lean.imag * sine) * math.cos(pitch))
        trim = self.disturbances.trim if self.disturbances else (0.0, 0.0)
        return roll + trim[0], pitch + trim[1], self._heading

    def pass_time(self, dt: float, *, armed: bool) -> None:
        """For what changes too slowly to need the steps of `steer`."""
        before, self._air = self._air, self.wind
        if self.disturbances:
            self.disturbances.advance(dt, flying=armed)
            self._air = self.disturbances.gusting(self.wind)
        if self._air != before:
            self.cruises_for = 0.0
        self.power *= armed
        self._slow_sag += (_SLOW_SAG * self.power - self._slow_sag) * min(1, dt / _SLOW_SAG_TAKES)

    def voltage_at(self, charge: float) -> float:
        tenth = min(9, int(10 * charge))
        low, high = _CELL_VOLTS[tenth : tenth + 2]
        return (low + (high - low) * (10 * charge - tenth)) * self._scale

    @property
    def at_rest(self) -> bool:
        return self.vx == self.vy == self.vz == 0

    def steer(self, goal: Point, then: Point | None, dt: float) -> bool:
        """Flies towards `goal`, to stop there or to go on to `then`. True once it is there."""
        east, north, rise = goal.x - self.x, goal.y - self.y, goal.alt - self.z
        away = math.hypot(east, north)
        climbing = abs(rise) / (self.type_.climb_rate if rise > 0 else self.type_.sink_rate)
        cruise = self.cruise_speed * self.speed_factor
        speed = min(cruise, away / climbing) if climbing > _LEVEL_WITHIN else cruise
        if self.ideal:
            # In the world of the paper with profiles, a change of height takes no time.
            needed = away / cruise if self.engine else max(away / cruise, climbing)
            share = min(1.0, dt / needed) if needed else 1.0
            self._move(east * share / dt, north * share / dt, rise * share / dt, dt)
            return share == 1.0
        exit_speed = self._corner_speed(goal, then) if then else 0.0
        braking = 0.9 * self._habits.acceleration
        speed = min(speed, math.sqrt(exit_speed**2 + 2 * braking * away))
        if then is None:
            speed = min(speed, 0.25 + self._habits.approach_gain * away)
        if away and self._air != (0, 0):
            speed = min(speed, self._headway(east / away, north / away))
        scale = speed / away if away else 0.0
        vx, vy = self._accelerated(east * scale, north * scale, dt)
        # It keeps to the straight line, and so climbs only as fast as it gets along.
        slope = rise / away if away > _PASSES_WITHIN else None
        wanted = 1.5 * rise if slope is None else slope * math.hypot(vx, vy)
        self._move(vx, vy, self._vertical_speed(wanted, dt), dt)
        if speed > 1 and math.hypot(*self._acceleration, self.vz) < _UNCHANGED:
            slows_at = max(speed**2 / (2 * braking), speed / self._habits.approach_gain)
            self.cruises_for = max(0.0, (away - slows_at) / speed - dt)
        near = _STOPS_WITHIN if then is None else _PASSES_WITHIN
        return away <= max(near, math.hypot(vx, vy) * dt) and abs(goal.alt - self.z) <= near

    def brake(self, dt: float) -> None:
        self._move(*((0.0, 0.0) if self.ideal else self._accelerated(0.0, 0.0, dt)), 0.0, dt)

    def descend(self, ground: float, home: float, dt: float) -> bool:
        """True once it is down."""
        rate, changes_at = self.type_.sink_rate, max(ground, home + _SLOW_BELOW)
        # Without a rangefinder, it knows only its height above home.
        if self.z - home <= _SLOW_BELOW:
            rate, changes_at = min(rate, self._habits.final_descent_rate), ground
        if self.ideal or self.z - rate * dt <= ground:
            self.z, self.vx, self.vy, self.vz = ground, 0.0, 0.0, 0.0
            self.touchdown_speed = rate
            return True
        self._move(*self._accelerated(0.0, 0.0, dt), -rate, dt)
        if self.vx == self.vy == 0:
            self.cruises_for = max(0.0, (self.z - changes_at) / rate - _LEVEL_WITHIN)
        return False

    def consume(self, dt: float, *, flying: bool) -> None:
        vertical = self.vz / (self.type_.climb_rate if self.vz > 0 else self.type_.sink_rate)
        airspeed = math.dist((self.vx, self.vy), self._air)
        if self.engine and flying:
            power = self.engine.power(airspeed, vertical, self.camera)
        elif self.ideal:
            power = float(flying)
        elif flying:
            power = _HOVER + _CRUISE * (airspeed / self.type_.speed) ** 3
            power += self.type_.climb_cost * max(0.0, vertical)
        else:
            power = _IDLE
        self.power = power * self.drain_factor
        self.charge = max(0.0, self.charge - self.power * dt / self.endurance)
        self.consumed += self.current * dt / 3600

    def _headway(self, east: float, north: float) -> float:
        """The ground speed that its airspeed makes good. In a gale it still creeps on."""
        behind = self._air[0] * east + self._air[1] * north
        abeam = self._air[0] * north - self._air[1] * east
        usual = self.cruise_speed if self.engine else self.type_.speed
        airspeed = max(usual, self.type_.max_airspeed or 0.0) * self.speed_factor
        return max(0.5, behind + math.sqrt(max(0.0, airspeed**2 - abeam**2)))

    def _corner_speed(self, goal: Point, then: Point) -> float:
        heading = math.atan2(goal.y - self.y, goal.x - self.x)
        turn = abs(math.remainder(math.atan2(then.y - goal.y, then.x - goal.x) - heading, math.tau))
        sideways = math.sqrt(2 * self._habits.acceleration * _SWING_OUT)
        by_turn = sideways / max(2 * math.sin(turn / 2), 1e-6)
        by_next_leg = math.sqrt(self._habits.acceleration * math.dist(goal.xy, then.xy))
        rise = then.alt - goal.alt
        rate = self.type_.climb_rate if rise > 0 else self.type_.sink_rate
        by_slope = rate * math.dist(goal.xy, then.xy) / abs(rise) if rise else math.inf
        return min(_PASSING_SPEED * self.cruise_speed, by_turn, by_next_leg, by_slope)

    def _accelerated(self, vx: float, vy: float, dt: float) -> tuple[float, float]:
        change, most = math.hypot(vx - self.vx, vy - self.vy), self._habits.acceleration * dt
        if change <= most:
            return vx, vy
        if speed := math.hypot(vx, vy):
            heading, velocity = complex(vx, vy) / speed, complex(self.vx, self.vy)
            lacking = speed - velocity / heading
            # Out of a corner, an autopilot gets onto its leg's line before it gathers speed.
            if lacking.real > abs(lacking.imag):
                aside = max(-_TO_THE_LINE * most, min(_TO_THE_LINE * most, lacking.imag))
                ahead = min(lacking.real, math.sqrt(most**2 - aside**2))
                velocity += complex(ahead, aside) * heading
                return velocity.real, velocity.imag
        share = most / change
        return self.vx + (vx - self.vx) * share, self.vy + (vy - self.vy) * share

    def _vertical_speed(self, wanted: float, dt: float) -> float:
        wanted = max(-self.type_.sink_rate, min(self.type_.climb_rate, wanted))
        return max(self.vz - 2 * dt, min(self.vz + 2 * dt, wanted))

    def _move(self, vx: float, vy: float, vz: float, dt: float) -> None:
        self._acceleration = ((vx - self.vx) / dt, (vy - self.vy) / dt)
        self.vx, self.vy, self.vz, self.cruises_for = vx, vy, vz, 0.0
        self.x, self.y, self.z = self.x + vx * dt, self.y + vy * dt, self.z + vz * dt
