"""The zones' times as a flight meets them: which are closed now, and which are soon to be."""

import math
from dataclasses import replace

from uav_mission_planner.airspace.zones import Band
from uav_mission_planner.model.mission import Mission, Zone
from uav_mission_planner.model.periods import ALL_THE_TIME, Period

_CLOSES_AHEAD = 10.0  # s
_WORTH_OPENING = 90.0  # s, for which a zone must then stay away
_OUTLASTS = 1.3  # times its endurance, for which a sortie that is planned now may be under way
_LOOKS_AHEAD = 86_400.0  # s


class ZoneSchedule:
    def __init__(self, band: Band, longest_sortie: float) -> None:
        self.band = band
        """It only ever widens, as a vehicle may still be where a removed target took it."""
        self._horizon = min(_LOOKS_AHEAD, _OUTLASTS * longest_sortie + _WORTH_OPENING)
        self._early: dict[Zone, float] = {}
        self.coming: dict[Zone, float] = {}
        """The open zones that a sortie may meet, and when each begins."""
        self.ends: dict[Zone, float] = {}
        """The closed zones that are known to end, and when."""
        self.low: tuple[Zone, ...] = ()
        """Those that are flown over, and must not be landed in."""
        self.round_traffic: tuple[Zone, ...] = ()
        """Round aircraft that hover or have landed. Only plans know these."""
        self.changes_at = -math.inf
        """Until then, `applied` gives the same for the same mission."""

    def close_early(self, zone: Zone) -> None:
        self._early[zone] = self.coming[zone]

    def applied(self, mission: Mission, now: float, were_closed: tuple[Zone, ...] = ()) -> Mission:
        """With just those zones in `no_fly` that are closed `now`."""
        self._early = {zone: begins for zone, begins in self._early.items() if begins > now}
        self.coming, self.ends, self.low, self.changes_at = {}, {}, (), math.inf
        if all(zone.is_absolute for zone in mission.no_fly) and not mission.dormant:
            return mission
        self.band = self.band.joined(Band.of(mission, self.band))
        return mission.closing(lambda zone: self._is_closed(zone, mission, now, were_closed))

    def _is_closed(
        self, zone: Zone, mission: Mission, now: float, were_closed: tuple[Zone, ...]
    ) -> bool:
        spans = zone.period.spans(mission.starts, now, now + _LOOKS_AHEAD)
        if not self.band.meets(zone, mission):
            is_low = spans and not self.band.passes_under(zone, mission)
            self.low += (zone.absolute(),) if is_low else ()
            return False
        if zone.period == ALL_THE_TIME:
            return True
        start, end = spans[0] if spans else (now + _LOOKS_AHEAD, math.inf)
        lead = _WORTH_OPENING if zone in were_closed else _CLOSES_AHEAD
        if spans and (start <= now + lead or zone in self._early):
            self.ends |= {zone: end} if math.isfinite(end) else {}
            self.changes_at = min(self.changes_at, end)
            return True
        is_near = bool(spans) and start <= now + self._horizon
        self.coming |= {zone: start} if is_near else {}
        ahead = _CLOSES_AHEAD if is_near else self._horizon
        self.changes_at = min(self.changes_at, max(now + 1.0, start - ahead))
        return False

    def for_planning(self, mission: Mission) -> Mission:
        """No plan counts on a zone's end: a vehicle may be early, and a zone may be drawn out."""
        if self.round_traffic:
            mission = replace(mission, no_fly=(*mission.no_fly, *self.round_traffic))
        if all(zone.is_absolute for zone in mission.no_fly) and not mission.dormant:
            return mission
        coming = (replace(z.absolute(), period=Period(at)) for z, at in self.coming.items())
        zones = (*(zone.absolute() for zone in mission.no_fly), *coming)
        return replace(mission, no_fly=zones, dormant=())
