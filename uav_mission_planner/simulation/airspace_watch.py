"""Counts the times that simulated vehicles come too close to each other, or enter a zone."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import shapely

from uav_mission_planner.checking.geometry import Boundaries
from uav_mission_planner.model.mission import XY, Mission, Point, Zone

_REACTION = 2.0  # s
_BRAKING = 2.3  # m/s²
_TIME_TO_TURN, _SLOWED = 30.0, 1.5  # s, and the factor by which a head wind draws the way out
_NOTICE_COUNTS_UP_TO = 86_400.0  # s
_TIME_TO_TELL = 15.0  # s of contact that an upload may take


@dataclass
class _Watched:
    """A zone that is new, or holds only at some heights or times; and what may excuse a breach."""

    zone: Zone
    shape: Boundaries
    caught: set[str]
    """Those that were too near to get clear when it appeared, and have not been clear since."""
    contact: dict[str, float]
    cut_off: set[str]


class AirspaceWatch:
    def __init__(self, mission: Mission) -> None:
        self.separation_losses = self.breaches = self.unavoidable_breaches = 0
        self._mission, self._original = mission, Boundaries.of(mission)
        told = dict.fromkeys(mission.vehicle_by_id, math.inf)
        self._watched = [
            _Watched(zone, Boundaries([zone], None), set(), dict(told), set())
            for zone in mission.no_fly
            if not zone.is_absolute
        ]
        self._places: Mapping[str, Point] = {}
        self._clearances: dict[str, tuple[XY, float]] = {}
        self._too_close: set[tuple[str, str]] = set()
        self._breaching: set[tuple[str, str]] = set()

    def change(self, mission: Mission, now: float = 0.0) -> None:
        if mission.no_fly == self._mission.no_fly:
            self._mission = mission
            return
        self._watched = [each for each in self._watched if each.zone in mission.no_fly]
        for zone in [zone for zone in mission.no_fly if zone not in self._mission.no_fly]:
            spans = zone.period.spans(mission.starts, now, now + _NOTICE_COUNTS_UP_TO)
            notice = max(0.0, spans[0][0] - now) if spans else math.inf
            caught = {
                n for n, at in self._places.items() if self._is_caught(n, at.xy, zone, notice)
            }
            contact = dict.fromkeys(mission.vehicle_by_id, 0.0)
            self._watched.append(_Watched(zone, Boundaries([zone], None), caught, contact, set()))
        watched = {each.zone for each in self._watched}
        self._original = Boundaries([z for z in mission.no_fly if z not in watched], mission.fence)
        self._mission = mission
        self._clearances.clear()

    def watch(
        self,
        places: Mapping[str, Point],
        dt: float,
        unreachable: Collection[str],
        corners: Mapping[str, list[XY]],
        now: float = 0.0,
    ) -> list[tuple[str, str]]:
        """Returns the code and the text of each new finding.

        Without the `corners` on its way, an idealised vehicle would seem to cut a zone's.
        """
        found = list[tuple[str, str]]()
        before = {name: self._places.get(name, place) for name, place in places.items()}
        self._places = places
        if not self._mission.idealised:
            too_close = set(self._pairs_too_close(before, places))
            self.separation_losses += len(too_close - self._too_close)
            pairs = sorted(too_close - self._too_close)
            found += (("separation_loss", f"{a} and {b} came too close") for a, b in pairs)
            self._too_close = too_close
        names, pieces = list[str](), list[tuple[XY, XY]]()
        for name, place in places.items():
            if self._may_touch_an_edge(name, before[name], place):
                way = list(pairwise((before[name].xy, *corners.get(name, ()), place.xy)))
                names, pieces = names + [name] * len(way), pieces + way
        breaching = {(names[index], what) for index, what in self._original.breaches_among(pieces)}
        self.breaches += len(breaching - self._breaching)
        for new in self._watched:
            holds = pieces and new.zone.period.spans(self._mission.starts, now, now)
            low, high = self._mission.heights_of(new.zone) if holds else (0.0, 0.0)
            for index, what in new.shape.breaches_among(pieces) if holds else ():
                name = names[index]
                if not low <= self._mission.above_ground(places[name]) <= high:
                    continue
                if (name, what) not in self._breaching and (name, what) not in breaching:
                    untold = name in new.cut_off and new.contact[name] < _TIME_TO_TELL
                    self.unavoidable_breaches += untold or name in new.caught
                    self.breaches += not (untold or name in new.caught)
                breaching.add((name, what))
            new.caught = {
                n for n in new.caught if n in places and self._too_near(n, places[n].xy, new.zone)
            }
            new.cut_off.update(unreachable)
            for name in new.contact.keys() - set(unreachable):
                new.contact[name] += dt
        news = sorted(breaching - self._breaching)
        self._breaching = breaching
        return found + [("no_fly_breach", f"{name} {what}") for name, what in news]

    def _may_touch_an_edge(self, name: str, start: Point, end: Point) -> bool:
        """Most of the time it is still within the clearance that was last measured."""
        centre, clearance = self._clearances.get(name, (start.xy, 0.0))
        if max(math.dist(centre, start.xy), math.dist(centre, end.xy)) < clearance:
            return False
        here, zones = shapely.Point(end.xy), self._mission.no_fly
        distances = [_outline(zone).distance(here) - zone.radius for zone in zones]
        if self._mission.fence:
            fence = shapely.Polygon(self._mission.fence)
            distances.append(fence.exterior.distance(here) if fence.contains(here) else 0.0)
        self._clearances[name] = (end.xy, min(distances, default=math.inf))
        return True

    def _is_caught(self, name: str, place: XY, zone: Zone, notice: float) -> bool:
        """Whether it cannot be sure to be clear of a zone that begins in `notice` seconds."""
        edge = _outline(zone) if zone.radius else _outline(zone).exterior
        depth = abs(float(edge.distance(shapely.Point(place))) - zone.radius)
        needed = _TIME_TO_TURN + _SLOWED * depth / self._mission.vehicle_by_id[name].type.speed
        return notice < needed and self._too_near(name, place, zone)

    def _too_near(self, name: str, place: XY, zone: Zone) -> bool:
        speed = self._mission.vehicle_by_id[name].type.speed
        away = float(_outline(zone).distance(shapely.Point(place))) - zone.radius
        return away < speed * _REACTION + speed**2 / (2 * _BRAKING)

    def _pairs_too_close(
        self, before: Mapping[str, Point], places: Mapping[str, Point]
    ) -> Iterator[tuple[str, str]]:
        safety = self._mission.safety
        by_height = sorted(places, key=lambda name: min(before[name].alt, places[name].alt))
        for index, low in enumerate(by_height if self._mission.keeps_apart else ()):
            top = max(before[low].alt, places[low].alt) + safety.vertical_separation
            for high in by_height[index + 1 :]:
                if min(before[high].alt, places[high].alt) >= top:
                    break
                if self._came_close(
                    _offset(before[low], before[high]), _offset(places[low], places[high])
                ):
                    yield min(low, high), max(low, high)

    def _came_close(self, start: Point, end: Point) -> bool:
        """Whether one vehicle, moving so relative to another, came within its separation."""
        safety, moved = self._mission.safety, math.dist(start, end)
        if math.hypot(*start.xy) > moved + safety.horizontal_separation:
            return False
        samples = 1 + int(moved / 0.25)
        for index in range(1, samples + 1):
            x, y, z = (a + (b - a) * index / samples for a, b in zip(start, end, strict=True))
            if (
                abs(z) < safety.vertical_separation
                and math.hypot(x, y) < safety.horizontal_separation
            ):
                return True
        return False


@lru_cache(maxsize=256)
def _outline(zone: Zone) -> Any:
    return shapely.Point(zone.outline[0]) if zone.radius else shapely.Polygon(zone.outline)


def _offset(a: Point, b: Point) -> Point:
    return Point(a.x - b.x, a.y - b.y, a.alt - b.alt)
