"""Counts a picture only once the camera has reported it.

A report may be lost on the radio. The camera numbers its pictures, so the next report shows
whether those before it were taken.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from uav_mission_planner.airspace.geodesy import Frame
from uav_mission_planner.model.fleet import Capture, Telemetry
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.report import Picture
from uav_mission_planner.model.situation import Visit

_SAME_PICTURE = 20.0  # m; on the move, an autopilot triggers before it gets there
_SAME_PLACE = 1.0  # m
_REPORTED_WITHIN = 10.0  # s of being heard
_MOST_UNREPORTED = 3  # in a row, which lost packets seldom explain
_DEAD_CAMERA = 6  # missed pictures in a row
_FIRST_DATE = 1e9  # s since 1970; an earlier time is one since boot


class _Exposure(NamedTuple):
    visit: Visit
    place: Point
    heard_at: float | None
    """When it was passed, if the vehicle was heard then."""


@dataclass
class Evidence:
    """What one telemetry message has settled."""

    visits: list[Visit] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    missed: list[str] = field(default_factory=list)
    """Targets of which the camera's own count shows no picture."""
    unreported: list[str] = field(default_factory=list)
    """Targets of which there may be one."""
    has_new_battery: bool = False


class CameraWatch:
    """Matches one vehicle's reports of pictures with the waypoints that it has passed."""

    def __init__(self, frame: Frame) -> None:
        self.misses_in_a_row = 0
        self._frame = frame
        self._awaited: list[_Exposure] = []
        self._latest: _Exposure | None = None
        self._counts: dict[int, int] = {}
        self._seen: deque[tuple[int, int, float]] = deque(maxlen=32)
        self._evidence = Evidence()
        self._idle_since = math.inf

    @property
    def awaited(self) -> list[Visit]:
        """Flown, and most likely taken. A plan counts on them."""
        return [exposure.visit for exposure in self._awaited]

    def expect(self, visit: Visit, place: Point, heard_at: float | None) -> None:
        """The vehicle has passed a picture's waypoint."""
        self._awaited.append(_Exposure(visit, place, heard_at))

    def take(self, told: Telemetry, ahead: Sequence[Point], now: float) -> Evidence:
        """`ahead` are the places of the next pictures on board."""
        while self._awaited and not told.confirms_pictures:
            self._credit(exposure := self._awaited.pop(0))
            self._list(exposure)
        for capture in told.captures:
            key = (capture.camera, capture.image_index, capture.time)
            if key not in self._seen:
                if not self._match(capture, ahead):
                    break
                self._seen.append(key)
        self._idle_since = min(self._idle_since, now) if self._awaited and not ahead else math.inf
        in_earshot = [each.heard_at for each in self._awaited if each.heard_at is not None]
        overdue = sum(now - at > _REPORTED_WITHIN / 2 for at in in_earshot)
        if overdue >= _MOST_UNREPORTED or now - self._idle_since > _REPORTED_WITHIN:
            recent = len(in_earshot) - overdue
            self._give_up(len(self._awaited) - recent, self._evidence.unreported)
        evidence, self._evidence = self._evidence, Evidence()
        return evidence

    def take_failure(self) -> bool:
        """Said once, of so many misses in a row that lost packets do not explain them."""
        if is_dead := self.misses_in_a_row >= _DEAD_CAMERA:
            self.misses_in_a_row = 0
        return is_dead

    def note_silence(self) -> None:
        self._idle_since = math.inf

    def signature(self) -> tuple[object, ...]:
        return (len(self._awaited), *self._counts.values())

    def checkpoint(self) -> dict[str, Any]:
        return {
            "awaited": [(each.visit._asdict(), each.place) for each in self._awaited],
            "counts": list(self._counts.items()),
            "seen": list(self._seen)[-4:],
        }

    def resume(self, awaited: Sequence[Any], counts: Sequence[Any], seen: Sequence[Any]) -> None:
        self._awaited = [
            _Exposure(Visit(**{**visit, "units": ()}), Point(*place), None)
            for visit, place in awaited
        ]
        self._counts = dict(counts)
        self._seen.extend(map(tuple, seen))

    def _match(self, capture: Capture, ahead: Sequence[Point]) -> bool:
        """False if it is of a waypoint that the vehicle has not yet been heard to pass."""
        if not capture.image_count:
            self._counts[capture.camera] = 0
            return True
        xy = self._frame.to_local(capture.latitude, capture.longitude)
        known = [*self._awaited, *filter(None, [self._latest])]
        away = [math.dist(xy, place.xy) for place in (*(each.place for each in known), *ahead)]
        # Of pictures at one place, one that is still to come goes before one that is counted.
        order = sorted(
            range(len(away)), key=lambda n: (away[n], len(self._awaited) <= n < len(known))
        )
        nearest = order[0] if order and away[order[0]] <= _SAME_PICTURE else None
        if nearest is not None and nearest >= len(known):
            return False
        # With no count since its power-up, those before may have been the crew's test shots.
        last, before = self._counts.get(capture.camera, math.inf), capture.image_count - 1
        unheard = before - last if last <= before else math.inf if before else 0
        self._counts[capture.camera] = capture.image_count
        if nearest is None:
            return True
        # Of several that are awaited at one place, the count tells which it is; else the last.
        alike = [n for n in range(len(self._awaited)) if away[n] <= away[nearest] + _SAME_PLACE]
        expected = min(unheard, len(self._awaited))
        nearest = min(alike, key=lambda n: abs(n - expected), default=nearest)
        exposure = known[nearest]
        if nearest < len(self._awaited):
            self._settle_earlier(nearest, unheard, capture)
            if not capture.succeeded:
                self._give_up(1, self._evidence.missed)
                return True
            self._credit(self._awaited.pop(0))
        if capture.succeeded:
            place = exposure.place._replace(x=xy[0], y=xy[1])
            utc = capture.time if capture.time > _FIRST_DATE else None
            self._list(exposure._replace(place=place), capture.camera, capture.image_index, utc)
        return True

    def _settle_earlier(self, count: int, unheard: float, capture: Capture) -> None:
        if unheard != count:
            self._give_up(count, self._evidence.unreported if unheard else self._evidence.missed)
            return
        for index in range(capture.image_index - count, capture.image_index):
            exposure = self._awaited.pop(0)
            self._credit(exposure)
            self._list(exposure, capture.camera, index)

    def _give_up(self, count: int, targets: list[str]) -> None:
        lost, self._awaited = self._awaited[:count], self._awaited[count:]
        targets += (each.visit.target for each in lost)
        self.misses_in_a_row += sum(each.heard_at is not None for each in lost)

    def _credit(self, exposure: _Exposure) -> None:
        self._evidence.visits.append(exposure.visit)
        self._latest, self.misses_in_a_row = exposure, 0

    def _list(
        self,
        exposure: _Exposure,
        camera: int | None = None,
        index: int | None = None,
        utc: float | None = None,
    ) -> None:
        visit, place = exposure.visit, exposure.place
        self._evidence.pictures.append(
            Picture(visit.target, visit.vehicle, visit.end, *place, camera, index, utc)
        )
