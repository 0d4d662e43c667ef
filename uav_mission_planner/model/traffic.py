"""Other aircraft: what is heard of them, and how far the fleet keeps from them."""

import heapq
import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

NEAR_COLLISION = (152.0, 30.0)
"""Metres across and in height. These and the well-clear distances are those of ASTM F3442."""
MOST_AIRCRAFT = 100
"""That are followed at once."""


@dataclass(frozen=True)
class TrafficRules:
    """A vehicle is well clear while it keeps either of the two distances."""

    give_way: bool = True
    horizontal: float = 610.0
    vertical: float = 76.0
    altitude_error: float | None = None
    """The most by which a reported altitude is too high; by default, as its kind suggests."""
    link: str | None = None
    """Of a receiver on the ground that shares no vehicle's link."""
    ignore: tuple[str, ...] = ()
    """Call signs, and ICAO addresses in hexadecimal."""


class AltitudeKind(IntEnum):
    UNKNOWN = 0
    BAROMETRIC = 1
    GEOMETRIC = 2


class TrafficReport(NamedTuple):
    """One aircraft, as a receiver has heard it. `msg/TrafficReport.msg` has the units."""

    address: int
    call_sign: str = ""
    latitude: float = math.nan
    longitude: float = math.nan
    altitude: float = math.nan
    altitude_kind: int = AltitudeKind.UNKNOWN
    has_velocity: bool = False
    ground_speed: float = 0.0
    course: float = 0.0
    climb_rate: float = 0.0
    age: float = 0.0
    is_uncrewed: bool = False

    @property
    def has_place(self) -> bool:
        on_earth = abs(self.latitude) <= 90 and abs(self.longitude) <= 180
        return on_earth and (self.latitude, self.longitude) != (0, 0)


class TrafficInbox:
    """Gathers reports, so that a flood costs whoever takes them no more than a busy sky does."""

    def __init__(self, latitude: float, longitude: float) -> None:
        """Those nearest to this place are kept."""
        self._centre, self._squeeze = (latitude, longitude), math.cos(math.radians(latitude))
        self._reports: dict[tuple[int, ...], TrafficReport] = {}

    def put(self, report: TrafficReport) -> None:
        # By the place too, as a wrong report must not hide a true one with the same address.
        cell = (report.latitude, report.longitude) if report.has_place else ()
        key = (report.address, *(round(100 * degrees) for degrees in cell))
        if not report.age > self._reports.get(key, report).age:
            self._reports[key] = report
        if len(self._reports) > 4 * MOST_AIRCRAFT:
            self._keep_the_nearest()

    def take(self) -> list[TrafficReport]:
        self._keep_the_nearest()
        reports, self._reports = list(self._reports.values()), {}
        return reports

    def _keep_the_nearest(self) -> None:
        if len(self._reports) > MOST_AIRCRAFT:
            rows = self._reports.items()
            self._reports = dict(heapq.nsmallest(MOST_AIRCRAFT, rows, lambda r: self._away(r[1])))

    def _away(self, report: TrafficReport) -> float:
        if not report.has_place:
            return math.inf
        east = (report.longitude - self._centre[1] + 180) % 360 - 180
        return math.hypot(report.latitude - self._centre[0], east * self._squeeze)
