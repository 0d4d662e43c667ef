"""The tracker: makes one track for each aircraft from reports that may be old, repeated or wrong.

Places and velocities are complex numbers, with east as the real part.
"""

import cmath
import math
from collections import deque
from collections.abc import Iterator

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.traffic import MOST_AIRCRAFT, AltitudeKind, TrafficReport

STALE_AFTER, COASTS_FOR = 5.0, 60.0  # s
_REACH = 30_000.0  # m from the nearest station
_FASTEST, _STEEPEST, _JUMP = 350.0, 100.0, 300.0  # m/s, m/s and m
_LOWEST, _HIGHEST = -500.0, 20_000.0  # m
_GEOID = 110.0  # m at most between the ellipsoid and the sea
_PRESSURE, _COLD_AIR = 200.0, 0.08  # m for 25 hPa under the standard; a share for 20 K under it
_BASELINE, _REMEMBERS = 1.0, 4.0  # s
_CONTRADICTS = 30.0  # m/s between what it says and what its places show
_STILL, _STAYS_WITHIN, _LINGERS_AFTER = 3.0, 100.0, 20.0  # m/s, m and s
_STEADY_WITHIN, _STEADY_AFTER = 0.2, 90.0  # a share of its velocity, or 11 degrees; and s
_LIFTS_OFF = 30.0  # m, up or along
_LONGEST_NAME = 8


class Track:
    def __init__(self, address: int, place: complex, measured_at: float) -> None:
        self.address, self.call_sign = address, ""
        self.place, self.measured_at, self.heard_at = place, measured_at, measured_at
        self.velocity: complex | None = None
        self.turn_rate = self.climb_rate = 0.0
        """Radians a second, anticlockwise; and m/s."""
        self.altitude, self.is_geometric = math.nan, False
        self.is_uncrewed = self.is_ours = False
        self.anchor, self._anchored_at = place, measured_at
        """Where it has lately stayed."""
        self._steady_velocity: complex | None = None
        self._unsteady_until = -math.inf
        self._parked_at: tuple[complex, float] | None = None
        self._fixes: deque[tuple[float, complex, complex | None]] = deque(maxlen=40)

    @property
    def name(self) -> str:
        return self.call_sign or self.hex_address

    @property
    def hex_address(self) -> str:
        return f"{self.address:06X}"

    @property
    def is_still(self) -> bool:
        return self.velocity is not None and abs(self.velocity) < _STILL

    @property
    def lingers(self) -> bool:
        """It hovers, or stands on the ground: its altitude is too rough to tell which."""
        return self.measured_at - self._anchored_at >= _LINGERS_AFTER

    @property
    def manoeuvres(self) -> bool:
        """It has lately changed its course or its speed, and so is likely to again."""
        return self.measured_at < self._unsteady_until and not self.lingers

    @property
    def is_parked(self) -> bool:
        return self._parked_at is not None

    def park(self) -> None:
        self._parked_at = (self.place, self.altitude)

    def lowest(self, error: float | None) -> float:
        """The least that its altitude above the sea may be."""
        if math.isnan(self.altitude):
            return -math.inf
        usual = _GEOID if self.is_geometric else _PRESSURE + _COLD_AIR * max(0.0, self.altitude)
        return self.altitude - (usual if error is None else error)

    def could_be_at(self, place: complex, time: float) -> bool:
        return abs(place - self.place) <= _JUMP + _FASTEST * abs(time - self.measured_at)

    def take(self, report: TrafficReport, place: complex, now: float) -> None:
        self.heard_at, time, velocity = now, now - report.age, _velocity(report)
        if self._is_repeat(place, velocity, time):
            # Receivers go on repeating the last report of a helicopter that has landed.
            if place != self.place or time - self.measured_at < COASTS_FOR:
                return
            velocity = 0j
        self.place, self.measured_at = place, max(time, self.measured_at)
        self._take_velocity(velocity)
        self._note_manoeuvre()
        is_known = report.altitude_kind in (AltitudeKind.BAROMETRIC, AltitudeKind.GEOMETRIC)
        is_known &= _LOWEST < report.altitude < _HIGHEST
        self.altitude = report.altitude if is_known else math.nan
        self.is_geometric = report.altitude_kind == AltitudeKind.GEOMETRIC
        self.climb_rate = report.climb_rate if abs(report.climb_rate) < _STEEPEST else 0.0
        self.call_sign = _call_sign(report) or self.call_sign
        self.is_uncrewed = report.is_uncrewed
        self.is_ours &= report.is_uncrewed
        if abs(place - self.anchor) > _STAYS_WITHIN or not (self.is_still or self.lingers):
            self.anchor, self._anchored_at = place, self.measured_at
        if (parked := self._parked_at) and (
            abs(place - parked[0]) > _LIFTS_OFF or self.altitude - parked[1] > _LIFTS_OFF
        ):
            self._parked_at = None

    def _is_repeat(self, place: complex, velocity: complex | None, time: float) -> bool:
        """Several receivers pass the same report on, each with its own delay."""
        if time < self.measured_at - _BASELINE:
            return True
        is_moving = abs(velocity or 0j) >= _STILL and not (self.is_still and place == self.place)
        return is_moving and any(place == known for _, known, _ in self._fixes)

    def _note_manoeuvre(self) -> None:
        steady, velocity = self._steady_velocity, self.velocity
        if steady is None or velocity is None:
            self._steady_velocity = velocity
        elif abs(velocity - steady) > max(_STILL, _STEADY_WITHIN * abs(steady)):
            self._steady_velocity = velocity
            self._unsteady_until = self.measured_at + _STEADY_AFTER

    def _take_velocity(self, told: complex | None) -> None:
        fixes, now = self._fixes, self.measured_at
        if fixes and self.is_still and self.place == fixes[-1][1]:
            told = 0j
        while len(fixes) > 1 and now - fixes[1][0] >= _REMEMBERS:
            fixes.popleft()
        self.velocity, self.turn_rate = told, 0.0
        if fixes and (span := now - fixes[0][0]) >= _BASELINE:
            _, place, before = fixes[0]
            shown = (self.place - place) / span
            if told is None or (span >= _REMEMBERS and abs(shown - told) > _CONTRADICTS):
                self.velocity = shown
            if before and self.velocity and min(abs(before), abs(self.velocity)) > _STILL:
                self.turn_rate = cmath.phase(self.velocity / before) / span
        fixes.append((now, self.place, self.velocity))


class Tracker:
    def __init__(self, mission: Mission) -> None:
        self._frame = Frame(mission.origin)
        self._stations = [complex(*station.place.xy) for station in mission.stations]
        self._ignored = {name.upper() for name in mission.traffic.ignore}
        self._by_address: dict[int, list[Track]] = {}
        self.unplaced: str | None = None
        """The first aircraft that was heard without a position."""

    def __iter__(self) -> Iterator[Track]:
        return (track for alike in self._by_address.values() for track in alike)

    def take(self, report: TrafficReport, now: float) -> None:
        names = (_call_sign(report), f"{report.address:06X}")
        if self._ignored.intersection(names) or report.age > COASTS_FOR:
            return
        if not report.has_place:
            if self.unplaced is None and report.address not in self._by_address:
                self.unplaced = names[0] or names[1]
            return
        report = report if report.age >= 0 else report._replace(age=0.0)
        place, time = complex(*self._frame.to_local(*report[2:4])), now - report.age
        if self._away(place) > _REACH:
            return
        # A wild report, or a second aircraft with the address, must not carry a track off.
        alike = self._by_address.setdefault(report.address, [])
        near = (each for each in alike if each.could_be_at(place, time))
        track = min(near, key=lambda each: abs(each.place - place), default=None)
        if track is None:
            alike.append(track := Track(report.address, place, time))
        track.take(report, place, now)

    def prune(self, now: float) -> list[Track]:
        """Keeps the nearest of those that are still heard. Returns those that no longer are."""
        heard, lost = list[Track](), list[Track]()
        for track in self:
            (lost if now - track.heard_at > COASTS_FOR else heard).append(track)
        if lost or len(heard) > MOST_AIRCRAFT:
            self._by_address = {}
            for track in sorted(heard, key=lambda each: self._away(each.place))[:MOST_AIRCRAFT]:
                self._by_address.setdefault(track.address, []).append(track)
        return lost

    def _away(self, place: complex) -> float:
        return min(abs(place - station) for station in self._stations)


def _velocity(report: TrafficReport) -> complex | None:
    if not (report.has_velocity and 0 <= report.ground_speed <= _FASTEST):
        return None
    if not 0 <= report.course <= 360:
        return None
    return cmath.rect(report.ground_speed, math.radians(90 - report.course))


def _call_sign(report: TrafficReport) -> str:
    return "".join(filter(str.isprintable, report.call_sign[:_LONGEST_NAME])).strip().upper()
