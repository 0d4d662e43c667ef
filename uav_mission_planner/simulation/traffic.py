"""Scripted aircraft: where they are, what a receiver hears of them, and how near they come."""

import bisect
import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.mavlink.codec import Encoder, Message, mav
from uav_mission_planner.model.events import Traffic
from uav_mission_planner.model.mission import Mission, Point
from uav_mission_planner.model.report import Encounter
from uav_mission_planner.model.traffic import NEAR_COLLISION

RECEIVER = ""
"""Its name among the radios, which no vehicle can have."""
_REACH = 10_000.0  # m from any station
_REPORTS_EVERY = 1.0  # s
_PRESSURE_ERROR = (-99.0, 23.0)  # m, as far as two rescue helicopters' altitudes were off
_FIRST_ADDRESS = 0xF00001
_SAMPLED_EVERY = 2.0  # m of relative motion
_ALL_VALID = (
    mav.ADSB_FLAGS_VALID_COORDS
    | mav.ADSB_FLAGS_VALID_ALTITUDE
    | mav.ADSB_FLAGS_VALID_HEADING
    | mav.ADSB_FLAGS_VALID_VELOCITY
    | mav.ADSB_FLAGS_VALID_CALLSIGN
)


@dataclass
class _Intruder:
    script: Traffic
    began: float
    address: int
    pressure_error: float
    reported_at: float = -math.inf
    inside: set[tuple[str, str]] = field(default_factory=set)
    """The findings that hold now, each with its vehicle."""

    def is_flying(self, now: float) -> bool:
        return self.script.track[0][0] <= now - self.began <= self.script.track[-1][0]

    def motion(self, now: float) -> tuple[Point, Point]:
        """Its place and its velocity."""
        track, time = self.script.track, now - self.began
        index = bisect.bisect_right(track, time, 1, len(track) - 1, key=lambda row: row[0])
        (start, *here), (end, *there) = track[index - 1], track[index]
        velocity = Point(*((b - a) / (end - start) for a, b in zip(here, there, strict=True)))
        return Point(
            *(a + v * (time - start) for a, v in zip(here, velocity, strict=True))
        ), velocity


class Sky:
    def __init__(self, mission: Mission, seed: int) -> None:
        self._mission, self._frame = mission, Frame(mission.origin)
        self._chance = random.Random(f"traffic {seed}")
        self._encoder = Encoder(0xFE, mav.MAV_COMP_ID_ADSB)
        self._intruders: list[_Intruder] = []
        self._addresses: dict[str, int] = {}
        self._before: Mapping[str, Point] = {}
        self.outbox: list[bytes] = []
        self.encounters: dict[str, Encounter] = {}

    @property
    def is_empty(self) -> bool:
        return not self._intruders

    def add(self, script: Traffic, now: float) -> None:
        address = self._addresses.setdefault(script.id, _FIRST_ADDRESS + len(self._addresses))
        error = self._chance.uniform(*_PRESSURE_ERROR)
        self._intruders.append(_Intruder(script, now, address, error))

    def advance(self, places: Mapping[str, Point], now: float, dt: float) -> list[tuple[str, str]]:
        """`places` are those of the vehicles in the air. Returns new findings, as code and text."""
        before, self._before, found = self._before, places, list[tuple[str, str]]()
        self._intruders = [i for i in self._intruders if now - i.began <= i.script.track[-1][0]]
        for intruder in (each for each in self._intruders if each.is_flying(now)):
            self._broadcast(intruder, now)
            was, inside, intruder.inside = intruder.motion(now - dt)[0], intruder.inside, set()
            for name, place in places.items():
                start = _offset(was, before.get(name, place))
                self._judge(intruder, name, start, _offset(intruder.motion(now)[0], place), now)
            found += self._count(intruder, sorted(intruder.inside - inside))
        return found

    def _judge(self, intruder: _Intruder, name: str, start: Point, end: Point, now: float) -> None:
        rules, moved, id_ = self._mission.traffic, math.dist(start, end), intruder.script.id
        limits = {
            "well_clear_lost": (rules.horizontal, rules.vertical),
            "near_collision": NEAR_COLLISION,
        }
        is_near = math.hypot(*end.xy) - moved < max(rules.horizontal, NEAR_COLLISION[0])
        samples = 1 + int(moved / _SAMPLED_EVERY) if is_near else 1
        for index in range(1, samples + 1):
            x, y, z = (a + (b - a) * index / samples for a, b in zip(start, end, strict=True))
            across, known = math.hypot(x, y), self.encounters.get(id_)
            if known is None or across < known.distance:
                counts = (known.well_clear_losses, known.near_collisions) if known else (0, 0)
                self.encounters[id_] = Encounter(name, now, across, z, *counts)
            intruder.inside |= {
                (code, name)
                for code, (far, high) in limits.items()
                if across < far and abs(z) < high
            }

    def _count(self, intruder: _Intruder, news: list[tuple[str, str]]) -> Iterator[tuple[str, str]]:
        id_ = intruder.script.id
        for code, name in news:
            known = self.encounters[id_]
            if code == "near_collision":
                known = known._replace(near_collisions=(known.near_collisions or 0) + 1)
                yield code, f"{name} nearly collided with {id_}"
            else:
                known = known._replace(well_clear_losses=(known.well_clear_losses or 0) + 1)
                yield code, f"{name} was not well clear of {id_}"
            self.encounters[id_] = known

    def _broadcast(self, intruder: _Intruder, now: float) -> None:
        place, velocity = intruder.motion(now)
        stations = self._mission.stations
        is_heard = any(math.dist(place, station.place) <= _REACH for station in stations)
        if is_heard and now - intruder.reported_at >= _REPORTS_EVERY - 1e-6:
            intruder.reported_at = now
            read = place._replace(alt=place.alt + intruder.pressure_error)
            message = adsb_vehicle(
                self._frame, intruder.address, intruder.script.id, read, velocity
            )
            self.outbox.append(self._encoder.encode(message))


def adsb_vehicle(frame: Frame, address: int, name: str, place: Point, velocity: Point) -> Message:
    """A helicopter's, with a barometric altitude."""
    latitude, longitude = frame.to_global(*place.xy)
    return mav.MAVLink_adsb_vehicle_message(
        address,
        round(latitude * 1e7),
        round(longitude * 1e7),
        mav.ADSB_ALTITUDE_TYPE_PRESSURE_QNH,
        round((frame.origin.alt + place.alt) * 1000),
        round(math.degrees(math.atan2(*velocity.xy)) * 100) % 36_000,
        min(2**16 - 1, round(math.hypot(*velocity.xy) * 100)),
        max(-(2**15), min(2**15 - 1, round(velocity.alt * 100))),
        name.encode("ascii", "replace")[:8],
        mav.ADSB_EMITTER_TYPE_ROTOCRAFT,
        0,
        _ALL_VALID,
        0,
    )


def _offset(a: Point, b: Point) -> Point:
    return Point(a.x - b.x, a.y - b.y, a.alt - b.alt)
