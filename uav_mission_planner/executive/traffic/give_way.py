"""Holds launches, and moves or lands each vehicle that would not stay well clear of traffic.

There is one rule, whatever the aircraft does: every second, the path on board is compared with
the forecast, and is replaced if a manoeuvre does clearly better. It waits for no solve.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from uav_mission_planner.executive.dispatch.uplink import Uplink
from uav_mission_planner.executive.guard import Guard
from uav_mission_planner.executive.routes.live_sortie import LiveSortie
from uav_mission_planner.executive.state.aircraft import Aircraft
from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox, ReplanQueue
from uav_mission_planner.executive.traffic.forecast import Forecast, Paths
from uav_mission_planner.executive.traffic.lookout import Lookout
from uav_mission_planner.executive.traffic.manoeuvres import (
    ACTS_WITHIN,
    RESUMES_AT,
    Exposure,
    Manoeuvre,
    Manoeuvres,
    exposure_of,
    path_along,
)
from uav_mission_planner.flightplan.legs import Leg, first_sortie, shares_along
from uav_mission_planner.model.fleet import Order, WaypointAction
from uav_mission_planner.model.mission import Point
from uav_mission_planner.model.operator import Level

_CHOICES_AT_ONCE = 3  # in one decision, so that a large fleet does not keep the guard waiting
_CHOOSES_EVERY = 3.0  # s for one vehicle
_RETRY_AFTER = 1.0  # s
_WORTH_CHANGING = 0.7  # of the risk; a change costs a stop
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
        self._chose_at = dict.fromkeys(fleet.by_id, -math.inf)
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
        for name in sorted(self._to_choose, key=self._to_choose.__getitem__)[:_CHOICES_AT_ONCE]:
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
            if threat := _threat(forecast, self._path_from_the_pad(uav, forecast), margin):
                uav.state.gives_way_to = threat[0]
                self._tell(uav, f"{uav.id} stays on the ground for {threat[0]}", Level.INFO)
                self._guard.watch(uav)

    def _review(self, uav: Aircraft, forecast: Forecast | None) -> None:
        if not uav.on_sortie:
            self._diversions.pop(uav.id, None)
            if uav.state.gives_way_to and not (
                forecast and _threat(forecast, self._path_from_the_pad(uav, forecast), RESUMES_AT)
            ):
                self._release(uav)
            return
        diversion = self._diversion_of(uav)
        if diversion and uav.uploads.pending:
            return
        if forecast is None:
            self._release(uav)
        elif threat := _threat(forecast, self._path_on_board(uav, forecast), ACTS_WITHIN):
            if not uav.commandable:
                text = f"{uav.id} is in the way of {threat[0]}, and takes no orders from here"
                self._tell(uav, text, Level.ERROR)
            self._have_it_choose(uav, threat[1])
        elif diversion and diversion.wait is not None and uav.commandable:
            if self._may_resume(uav, diversion, forecast):
                self._release(uav)
            elif self._is_to_land(uav):
                self._have_it_choose(uav, math.inf)

    def _has_lost_its_diversion(self, uav: Aircraft) -> bool:
        """It has refused that, has been sent something else, or has been taken over."""
        if (diversion := self._diversions.get(uav.id)) is None:
            return False
        newest = uav.uploads.last_revision if uav.uploads.pending else uav.revision
        return diversion.revision != newest or uav.telemetry.taken_over

    def _diversion_of(self, uav: Aircraft) -> _Diversion | None:
        if self._has_lost_its_diversion(uav):
            self._chose_at[uav.id] -= _CHOOSES_EVERY - _RETRY_AFTER
            self._release(uav)
        if (diversion := self._diversions.get(uav.id)) is None:
            self._release(uav)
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
        is_time = self._fleet.clock.watched - self._chose_at[uav.id] >= _CHOOSES_EVERY
        if is_time and (uav.telemetry.paused or not is_landing):
            self._to_choose[uav.id] = urgency

    def _is_to_land(self, uav: Aircraft) -> bool:
        """As soon as its way is clear."""
        if uav.state.is_recalled or uav.state.is_homing or self._fleet.past_duration:
            return not uav.state.is_held
        spare = uav.charge - self._guard.charge_to_get_home(uav)
        return spare * uav.gauge.least_endurance < _WORTH_WAITING

    def _may_resume(self, uav: Aircraft, diversion: _Diversion, forecast: Forecast) -> bool:
        """Its next plan is not known yet, so the work that it has left stands in for that."""
        if _threat(forecast, forecast.path([(0.0, uav.place)]), RESUMES_AT):
            return False
        if self._is_to_land(uav):
            return False
        stops = [uav.place, *(leg.place for leg in diversion.work if not uav.state.is_held)]
        times = np.cumsum([0.0, *(math.dist(*pair) for pair in pairwise(stops))])
        path = forecast.path(zip(times / uav.vehicle.type.speed, stops, strict=True))
        gaps = forecast.gaps(path)[0].min(axis=1) - forecast.rules.horizontal
        return all(
            gap >= RESUMES_AT or track in self._lookout.planned_round
            for track, gap in zip(forecast.tracks, gaps, strict=True)
        )

    def _choose(self, uav: Aircraft, forecast: Forecast) -> None:
        self._chose_at[uav.id] = self._fleet.clock.watched
        on_board, live = (
            self._path_on_board(uav, forecast),
            self._uplink.live_sortie(uav, homing=True),
        )
        threat, present = _threat(forecast, on_board, ACTS_WITHIN), exposure_of(forecast, on_board)
        best, order = self._best(live, forecast, may_wait=threat is not None)
        if best and (
            _is_clear(best.exposure) or best.exposure.risk < _WORTH_CHANGING * present.risk
        ):
            if threat or _is_clear(best.exposure):
                self._send(uav, best, order, threat[0] if threat else uav.state.gives_way_to)
            present = best.exposure
        if threat and present.margin < -forecast.rules.horizontal / 2:
            self._tell(uav, f"{uav.id} may not get clear of {threat[0]}", Level.ERROR, again=False)

    def _best(
        self, live: LiveSortie, forecast: Forecast, *, may_wait: bool
    ) -> tuple[Manoeuvre | None, Order]:
        """A change under way if that does, since a stop leaves it without a sortie for a moment."""
        uav, tried = live.uav, list[tuple[Manoeuvre, Order]]()
        may_run_on = bool(uav.legs) and not (uav.uploads.pending or uav.telemetry.paused)
        starts = [(live.committed_prefix(working=False), Order.FLY)] if may_run_on else []
        if not may_run_on or (may_wait and not live.brakes_off_its_layer()):
            starts.append((live.stop(), Order.PAUSE))
        lands = self._is_to_land(uav)
        for prefix, order in starts:
            kept = [leg for leg in prefix if leg.action != WaypointAction.LAND]
            ways = Manoeuvres(live, self._fleet, forecast, kept)
            kinds = (ways.landings(), ways.refuges() if may_wait else ())
            for manoeuvre in chain(*(kinds if lands else reversed(kinds))):
                if _is_clear(manoeuvre.exposure):
                    return manoeuvre, order
                tried.append((manoeuvre, order))
        return min(tried, key=lambda each: each[0].exposure.risk) if tried else (None, Order.FLY)

    def _send(self, uav: Aircraft, manoeuvre: Manoeuvre, order: Order, aircraft: str) -> None:
        before = self._diversions.get(uav.id)
        work, legs, wait = (
            before.work if before else uav.latest_legs(),
            manoeuvre.legs,
            manoeuvre.wait,
        )
        if wait is None:
            self._guard.go_down(uav, legs, order)
        else:
            uav.schedule(())
            uav.state.stop(wait)
            self._uplink.send(uav, order, legs)
        uav.state.gives_way_to = aircraft
        self._diversions[uav.id] = _Diversion(uav.uploads.last_revision, wait, work)
        how = f"lands at {legs[-1].station}" if wait is None else "waits out of its way"
        self._tell(uav, f"{uav.id} gives way to {aircraft}, and {how}", Level.WARNING)

    def _release(self, uav: Aircraft) -> None:
        self._diversions.pop(uav.id, None)
        if aircraft := uav.state.gives_way_to:
            uav.state.gives_way_to = ""
            if uav.state.hover is not None and not uav.state.is_stopped:
                self._replans.ask(f"{uav.id} is clear of {aircraft}", [uav.id])

    def _tell(self, uav: Aircraft, text: str, level: Level, *, again: bool = True) -> None:
        now, key = self._fleet.now, f"{uav.id} {level}"
        told, at = self._told.get(key, ("", -math.inf))
        if now - at > _TELLS_AGAIN_AFTER or (again and text != told and now - at > _CHOOSES_EVERY):
            self._told[key] = (text, now)
            self._outbox.tell(text, level, finding="traffic" if level > Level.INFO else "")

    def _path_on_board(self, uav: Aircraft, forecast: Forecast) -> Paths:
        legs = [] if uav.telemetry.paused and not uav.uploads.pending else uav.latest_legs()
        return path_along(forecast, uav, legs, self._fleet.now)

    def _path_from_the_pad(self, uav: Aircraft, forecast: Forecast) -> Paths:
        """That of its next sortie if it began now; without one, a hover over the pad."""
        if uav.uploads.is_a_sortie:
            return self._path_on_board(uav, forecast)
        steps, _ = first_sortie([step for step in uav.queue if step.place])
        rows = [(0.0, uav.allocation.joining(uav.place))]
        for step in steps:
            assert step.place is not None
            begins, ends, (left, place) = (
                step.start - steps[0].start,
                step.end - steps[0].start,
                rows[-1],
            )
            way = [place, *(Point(*xy, step.place.alt) for xy in step.via), step.place]
            rows += zip(_times_along(way, left, begins), way[1:], strict=True)
            rows.append((ends, step.place))
        return forecast.path(rows, rows[-1][0] if steps else math.inf)


def _times_along(way: list[Point], start: float, end: float) -> list[float]:
    return [start + (end - start) * share for share in shares_along(way)[1:]]


def _is_clear(exposure: Exposure) -> bool:
    return not exposure.risk


def _threat(forecast: Forecast, path: Paths, margin: float) -> tuple[str, float] | None:
    """The first aircraft that it comes too near, and in how many seconds."""
    too_near = forecast.gaps(path)[0] < forecast.rules.horizontal + margin
    if not too_near.any():
        return None
    column = int(too_near.any(axis=0).argmax())
    return forecast.tracks[int(too_near[:, column].argmax())].name, float(forecast.times[column])
