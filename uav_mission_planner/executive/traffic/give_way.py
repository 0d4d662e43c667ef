"""Holds launches, and moves or lands each vehicle that would not stay well clear of traffic.

There is one rule, whatever the aircraft does: every second, the path on board is compared with
the forecast, and is replaced if a manoeuvre does clearly better. It waits for no solve.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.guard import Guard
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue
from uav_mission_planner.executive.traffic.exposure import (
    ACTS_WITHIN,
    RESUMES_AT,
    Exposure,
    Threat,
    exposure_of,
    path_ahead,
    threat_to,
)
from uav_mission_planner.executive.traffic.forecast import Forecast
from uav_mission_planner.executive.traffic.lookout import Lookout
from uav_mission_planner.executive.traffic.manoeuvres import Manoeuvre, Manoeuvres
from uav_mission_planner.flightplan.legs import Leg
from uav_mission_planner.model.fleet import Order, WaypointAction
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.traffic import NEAR_COLLISION

# In one decision, so that a large fleet does not keep the guard waiting.
_CHOICES_AT_ONCE, _CHOICES_OVER_TERRAIN = 3, 1
_CHOOSES_EVERY = 3.0  # s for one vehicle
_RETRY_AFTER = 0.5  # s
_WORTH_CHANGING = 0.7  # of the risk; a change costs a stop
_NEGLIGIBLE = 0.05  # of risk: as of a second at half the well-clear distance
_WORTH_WAITING = 90.0  # s of flight to spare; with less, it had better land if it can
_TELLS_AGAIN_AFTER = 120.0  # s


@dataclass
class _Diversion:
    """The manoeuvre that a vehicle has been sent, and the work that it was taken from."""

    revision: int
    wait: int | None
    work: Sequence[Leg]


class GiveWay:
    def __init__(
        self,
        fleet: FleetState,
        uplink: Uplink,
        guard: Guard,
        lookout: Lookout,
        outbox: Outbox,
        replans: ReplanQueue,
    ) -> None:
        self._fleet, self._uplink, self._guard, self._lookout = fleet, uplink, guard, lookout
        self._outbox, self._replans = outbox, replans
        self._diversions: dict[str, _Diversion] = {}
        self._to_choose: dict[str, float] = {}
        """By vehicle, the seconds until it is too near."""
        self._cut_short: set[str] = set()
        """Those that were sent down from their last sortie, which they may take up again."""
        self._chooses_at = dict.fromkeys(fleet.by_id, -math.inf)
        self._told: dict[str, tuple[str, float]] = {}

    def follow(self) -> None:
        fleet, has_looked = self._fleet, self._lookout.look()
        if not (fleet.mission.traffic.give_way and fleet.clock.has_started):
            return
        forecast = self._lookout.forecast
        for uav in fleet:
            if has_looked or self._has_lost_its_diversion(uav):
                self._to_choose.pop(uav.id, None)
                self._review(uav, forecast)
        most = _CHOICES_OVER_TERRAIN if fleet.mission.terrain else _CHOICES_AT_ONCE
        for name in sorted(self._to_choose, key=self._to_choose.__getitem__)[:most]:
            del self._to_choose[name]
            if forecast and fleet[name].commandable and fleet[name].on_sortie:
                self._choose(fleet[name], forecast)

    def watch_launch(self, uav: Aircraft, is_due: Callable[[Aircraft], bool]) -> None:
        """Before each chance to launch it."""
        forecast = self._lookout.forecast
        if forecast is None or uav.on_sortie or uav.state.gives_way_to or not uav.station:
            return
        is_leaving = uav.uploads.is_a_sortie or (is_due(uav) and not self._fleet.hindrance(uav))
        if is_leaving and self._fleet.mission.traffic.give_way:
            margin = ACTS_WITHIN if uav.uploads.is_a_sortie else RESUMES_AT
            if threat := self._threat(uav, margin):
                uav.state.give_way_to(threat.track.name)
                self._tell(uav, f"{uav.id} stays on the ground for {threat.track.name}", Level.INFO)
                self._guard.watch(uav)

    def _review(self, uav: Aircraft, forecast: Forecast | None) -> None:
        if not uav.on_sortie:
            self._review_on_the_ground(uav)
            return
        diversion = self._diversion_of(uav)
        if diversion and uav.uploads.pending:
            return
        if forecast and (threat := self._threat(uav, ACTS_WITHIN)):
            if not uav.commandable or self._is_off_its_layer(uav):
                text = (
                    f"{uav.id} is in the way of {threat.track.name}, and takes no orders from here"
                )
                self._tell(uav, text, Level.ERROR)
            self._have_it_choose(uav, threat.seconds)
        elif diversion and uav.commandable and self._may_resume(uav, diversion, forecast):
            if diversion.wait is None:
                self._cut_short.discard(uav.id)
                uav.state.fire("work")
            self._release(uav)
        elif forecast is None or diversion is None:
            self._release(uav)
        elif diversion.wait is not None and self._is_to_land(uav):
            self._have_it_choose(uav, math.inf)

    def _review_on_the_ground(self, uav: Aircraft) -> None:
        self._diversions.pop(uav.id, None)
        if uav.id in self._cut_short and not uav.uploads.pending:
            self._cut_short.remove(uav.id)
            uav.forget_sortie()
            self._replans.ask(f"{uav.id} has landed before its sortie's end")
        if uav.state.gives_way_to and not self._threat(uav, RESUMES_AT):
            self._release(uav)

    def _has_lost_its_diversion(self, uav: Aircraft) -> bool:
        """It has refused that, has been sent something else, or has been taken over."""
        if (diversion := self._diversions.get(uav.id)) is None:
            return False
        newest = uav.uploads.last_revision if uav.uploads.pending else uav.revision
        return diversion.revision != newest or uav.telemetry.taken_over

    def _diversion_of(self, uav: Aircraft) -> _Diversion | None:
        if self._has_lost_its_diversion(uav):
            del self._diversions[uav.id]
            self._chooses_at[uav.id] = self._fleet.clock.watched + _RETRY_AFTER
        if (diversion := self._diversions.get(uav.id)) is None:
            return None
        if diversion.wait is not None and all(
            leg.id != diversion.wait for leg in uav.latest_legs()
        ):
            diversion.wait = None
            uav.state.fire("fly on home")
        return diversion

    def _have_it_choose(self, uav: Aircraft, urgency: float) -> None:
        """A descent is the quickest way to safety, and is never broken off."""
        is_landing = bool(uav.legs) and uav.legs[0].action == WaypointAction.LAND
        is_time = self._fleet.clock.watched >= self._chooses_at[uav.id]
        if is_time and (uav.telemetry.paused or not is_landing) and not self._is_off_its_layer(uav):
            self._to_choose[uav.id] = urgency

    def _is_off_its_layer(self, uav: Aircraft) -> bool:
        """Any way from there would cross a vehicle that has yet to give way."""
        return not uav.legs and bool(self._fleet.why_waiting(uav))

    def _is_to_land(self, uav: Aircraft) -> bool:
        """As soon as its way is clear."""
        is_homing = uav.state.is_homing and not self._has_left_work(uav)
        if uav.state.is_recalled or is_homing or self._fleet.past_duration:
            return not uav.state.is_held
        spare = uav.charge - self._guard.charge_to_get_home(uav)
        return spare * uav.gauge.least_endurance < _WORTH_WAITING

    def _has_left_work(self, uav: Aircraft) -> bool:
        diversion = self._diversions.get(uav.id)
        return diversion is not None and any(leg.sight for leg in diversion.work)

    def _may_resume(self, uav: Aircraft, diversion: _Diversion, forecast: Forecast | None) -> bool:
        """Its next plan is not known yet, so the work that it has left stands in for that."""
        lands_short = len(uav.legs) > 1 and uav.legs[-1].station is None
        lands_anyway = len(uav.legs) <= 1 or not self._has_left_work(uav)
        if not lands_short and ((diversion.wait is None and lands_anyway) or self._is_to_land(uav)):
            return False
        if forecast is None:
            return True
        if threat_to(forecast, forecast.path([(0.0, uav.place)]), RESUMES_AT):
            return False
        stops = [uav.place, *(leg.place for leg in diversion.work if not uav.state.is_held)]
        times = np.cumsum([0.0, *(math.dist(*pair) for pair in pairwise(stops))])
        path = forecast.path(zip(times / uav.vehicle.type.speed, stops, strict=True))
        gaps = forecast.gaps(path)[0].min(axis=1) - forecast.rules.horizontal
        return all(
            gap >= RESUMES_AT or track in self._lookout.planned_round
            for track, gap in zip(forecast.tracks, gaps, strict=True)
        )

    def _threat(self, uav: Aircraft, margin: float) -> Threat | None:
        if (forecast := self._lookout.forecast) is None:
            return None
        threat = threat_to(forecast, path_ahead(forecast, uav, self._fleet.now), margin)
        is_due = threat and (threat.seconds <= self._lookout.acts_ahead or not uav.on_sortie)
        return threat if is_due else None

    def _choose(self, uav: Aircraft, forecast: Forecast) -> None:
        self._chooses_at[uav.id] = self._fleet.clock.watched + _CHOOSES_EVERY
        threat, live = self._threat(uav, ACTS_WITHIN), self._uplink.live_sortie(uav, homing=True)
        present = exposure_of(forecast, path_ahead(forecast, uav, self._fleet.now))
        best, order = self._best(live, forecast, threat, present)
        aircraft = threat.track.name if threat else uav.state.gives_way_to
        enough = _WORTH_CHANGING * present.risk if threat else 0.0
        if threat and uav.id in self._diversions:
            # Each change of mind costs the seconds in which the last one would have paid.
            enough = _WORTH_CHANGING * enough - _NEGLIGIBLE
        is_adrift = uav.telemetry.paused or not uav.legs
        if best and (best.exposure.risk <= enough or is_adrift):
            self._send(uav, best, order, aircraft)
            present = best.exposure
        if present.miss < forecast.rules.horizontal:
            self._tell(uav, f"{uav.id} may not get well clear of {aircraft}", Level.ERROR)

    def _best(
        self, live: LiveSortie, forecast: Forecast, threat: Threat | None, present: Exposure
    ) -> tuple[Manoeuvre | None, Order]:
        """A change under way if that does, since a stop leaves it without a sortie for a moment."""
        uav, tried = live.uav, list[tuple[Manoeuvre, Order]]()
        may_run_on = bool(uav.legs) and not (uav.uploads.pending or uav.telemetry.paused)
        starts = [(live.committed_prefix(working=False), Order.FLY)] if may_run_on else []
        if not may_run_on or (threat and not live.brakes_off_its_layer()):
            starts.append((live.stop(), Order.PAUSE))
        for prefix, order in starts:
            kept = [leg for leg in prefix if leg.action != WaypointAction.LAND]
            ways = Manoeuvres(live, self._fleet, forecast, kept)
            for manoeuvre in self._by_preference(ways, live, threat):
                if manoeuvre.exposure.is_clear:
                    return manoeuvre, order
                tried.append((manoeuvre, order))
        if max([present.miss, *(each.exposure.miss for each, _ in tried)]) < NEAR_COLLISION[0]:
            descent = ways.descent()
            if descent.exposure.miss >= NEAR_COLLISION[0]:
                return descent, order
        return min(tried, key=lambda each: each[0].exposure.risk) if tried else (None, Order.FLY)

    def _by_preference(
        self, ways: Manoeuvres, live: LiveSortie, threat: Threat | None
    ) -> Iterator[Manoeuvre]:
        """Only the ground is safe whichever way an aircraft turns, so a pad nearby comes first."""
        lands_within = self._lookout.acts_ahead if threat and not threat.track.is_still else 0.0
        lands_by = math.inf if self._is_to_land(live.uav) else live.now + lands_within
        later = []
        for landing in ways.landings():
            if live.end_of(landing.legs)[1] <= lands_by:
                yield landing
            else:
                later.append(landing)
        yield from ways.refuges() if threat else ()
        yield from later

    def _send(self, uav: Aircraft, manoeuvre: Manoeuvre, order: Order, aircraft: str) -> None:
        before = self._diversions.get(uav.id)
        work, legs, wait = (
            before.work if before else uav.latest_legs(),
            manoeuvre.legs,
            manoeuvre.wait,
        )
        if wait is None:
            if self._fleet.is_last_sortie and legs[-1].station and any(leg.sight for leg in work):
                self._cut_short.add(uav.id)
            self._uplink.send_down(uav, legs, order)
        else:
            uav.schedule(())
            uav.state.stop(wait)
            self._uplink.send(uav, order, legs)
        uav.state.give_way_to(aircraft)
        self._diversions[uav.id] = _Diversion(uav.uploads.last_revision, wait, work)
        how = f"lands at {legs[-1].station or 'no station'}"
        for refuge in (complex(*leg.place.xy) for leg in legs if leg.id == wait):
            how = f"waits {self._lookout.whereabouts(refuge)}"
        self._tell(uav, f"{uav.id} gives way to {aircraft}, and {how}", Level.WARNING)

    def _release(self, uav: Aircraft) -> None:
        self._diversions.pop(uav.id, None)
        if aircraft := uav.state.gives_way_to:
            uav.state.give_way_to("")
            if uav.on_sortie and not (uav.state.is_homing or uav.state.is_stopped):
                self._replans.ask(f"{uav.id} is clear of {aircraft}", [uav.id])

    def _tell(self, uav: Aircraft, text: str, level: Level) -> None:
        now, key = self._fleet.now, f"{uav.id} {level}"
        told, at = self._told.get(key, ("", -math.inf))
        if now - at > _TELLS_AGAIN_AFTER or (text != told and now - at > _CHOOSES_EVERY):
            self._told[key] = (text, now)
            self._outbox.tell(text, level, finding="traffic" if level > Level.INFO else "")
