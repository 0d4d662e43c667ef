"""Closes and opens zones as their times come, and tells the operator what that means.

Plans keep out of a zone from well before it begins. If the legs that a vehicle has on board would
still meet one, because it is late or is held, the zone is closed at once. So the guard treats it
like any new zone, and a vehicle that falls silent afterwards has a clear way on board.
"""

import math
from dataclasses import replace
from datetime import datetime, timezone

import shapely

from uav_mission_planner.airspace.zones import core, covers_pad
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue
from uav_mission_planner.model.mission import XY, Zone
from uav_mission_planner.model.operator import Level, listed

_LOOKS_EVERY = 1.0  # s
_LATE_BY, _LEAST_MARGIN = 0.25, 10.0  # a share of the time ahead, and s; plans allow for more
_CLEARANCE = 2.0  # m
_TIME_TO_MEND = 12.0  # s for a plan to do so, if the zone is not about to begin
_ABOUT_TO = 60.0  # s
_CLOCK_STEP = 2.0  # s
_EARLIEST_DATE = 1.6e9  # s since 1970; a clock that shows less is not a calendar's
_MOST_NAMED = 5


class ZoneWatch:
    def __init__(self, fleet: FleetState, outbox: Outbox, replans: ReplanQueue) -> None:
        self._fleet, self._outbox, self._replans = fleet, outbox, replans
        self._closed, self._coming = {*fleet.mission.no_fly}, {*fleet.zones.coming}
        self._covered: dict[str, str] = {}
        self._in_the_way_since: dict[tuple[str, Zone], float] = {}
        self._looked_at = -math.inf
        self._told_for = -1

    def keep_date(self) -> None:
        """In a real flight, the mission starts at the go, whatever its file says."""
        fleet, mission = self._fleet, self._fleet.mission
        began = fleet.clock.caller_time - fleet.now
        if began < _EARLIEST_DATE or not any(zone.period.is_dated for zone in mission.zones):
            return
        if mission.starts is None or abs(mission.starts.timestamp() - began) > _CLOCK_STEP:
            fleet.change(replace(mission, starts=datetime.fromtimestamp(began, timezone.utc)))

    def follow(self) -> bool:
        """Whether the zones that are closed have changed."""
        fleet, schedule = self._fleet, self._fleet.zones
        if fleet.now >= schedule.changes_at or self._closes_one_early():
            fleet.change(fleet.mission)
        if not schedule.coming.keys() <= self._coming:
            self._replans.ask("a no-fly zone is to begin")
        self._coming = {*schedule.coming}
        if self._told_for == fleet.mission.airspace_revision:
            return False
        self._told_for, before = fleet.mission.airspace_revision, self._closed
        self._closed, known = {*fleet.mission.no_fly}, {*fleet.mission.zones}
        self._tell_of_stations()
        closed = {zone for zone in self._closed - before if not zone.is_absolute}
        for zones, news in ((closed, "closed"), ((before - self._closed) & known, "open again")):
            if zones:
                text = f"no-fly zone {listed(sorted(z.id for z in zones), _MOST_NAMED)} is {news}"
                self._outbox.tell(text)
                self._replans.ask(text, pressing=True, opportunity=True)
        return self._closed != before

    def _tell_of_stations(self) -> None:
        mission, before, self._covered = self._fleet.mission, self._covered, {}
        for station in mission.stations:
            pads = [pad for uav in self._fleet if (pad := uav.allocation.pads.get(station.id))]
            over = (z.id for z in mission.no_fly if any(covers_pad(z, at) for at in pads))
            if zone := next(over, None):
                self._covered[station.id] = zone
            if zone and station.id not in before:
                text = (
                    f"the no-fly zone {zone} is over {station.id}, so nothing takes off or lands "
                    "in it; vehicles divert, or wait outside for as long as their charge allows"
                )
                self._outbox.tell(text, Level.WARNING, finding="station_in_zone")
            elif not zone and station.id in before:
                self._outbox.tell(f"{station.id} is clear of no-fly zones again")

    def _closes_one_early(self) -> bool:
        fleet, watched = self._fleet, self._fleet.clock.watched
        if not fleet.zones.coming or watched - self._looked_at < _LOOKS_EVERY:
            return False
        before, self._in_the_way_since, self._looked_at = self._in_the_way_since, {}, watched
        closes = False
        # To close a zone would not help one that cannot be told, and may hinder the others.
        for uav in (uav for uav in fleet if uav.commandable):
            for zone, begins in fleet.zones.coming.items():
                if not self._would_meet(uav, zone, begins):
                    continue
                since = self._in_the_way_since[uav.id, zone] = before.get((uav.id, zone), watched)
                if (
                    uav.state.is_stopped
                    or uav.state.is_homing
                    or watched - since > _TIME_TO_MEND
                    or begins - fleet.now < _ABOUT_TO
                ):
                    fleet.zones.close_early(zone)
                    closes = True
                elif since == watched or not uav.uploads.pending:
                    reason = f"{uav.id} would meet the no-fly zone {zone.id}"
                    self._replans.ask(reason, [uav.id], pressing=since == watched)
        return closes

    def _would_meet(self, uav: Aircraft, zone: Zone, begins: float) -> bool:
        """Whether its legs touch the zone after it `begins`, if it is somewhat late."""
        now, legs = self._fleet.now, uav.latest_legs()
        clear_by = now + (begins - _LEAST_MARGIN - now) / (1 + _LATE_BY)
        path, place, left_at = list[XY](), uav.place.xy, uav.measured_at
        for leg, (arrives, leaves) in zip(legs, uav.forecast(legs), strict=True):
            if leaves > clear_by and not path:
                share = min(1.0, max(0.0, clear_by - left_at) / max(arrives - left_at, 1e-9))
                (x, y), (east, north) = place, leg.place.xy
                path.append((x + (east - x) * share, y + (north - y) * share))
            path += [leg.place.xy] if path else []
            place, left_at = leg.place.xy, leaves
        if not path:
            return False
        shape = shapely.LineString(path) if len({*path}) > 1 else shapely.Point(path[0])
        return bool(core(zone).distance(shape) < zone.radius + _CLEARANCE)
