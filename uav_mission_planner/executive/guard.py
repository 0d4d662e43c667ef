"""Keeps each vehicle in the air able to land, and out of new zones. It never waits for a solve."""

import math
from dataclasses import dataclass

from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.homing import Homing
from uav_mission_planner.executive.legs import Leg
from uav_mission_planner.model import dynamics
from uav_mission_planner.model.fleet import Order
from uav_mission_planner.model.mission import Mission
from uav_mission_planner.model.operator import Level

_RETRY_AFTER = 1.0  # s
_LOOKAHEAD = 2.0  # s
_WORTH_DIVERTING = 0.02  # of a battery
_LOOKS_AGAIN_WITHIN = 0.01  # of a battery
_MOST_WIND_DOUBT = 0.2  # of the time home
_STOPPING_TIME = 4.0  # s for the order to get through, on top of braking
_WAIT_FOR_PLAN = 20.0  # s


@dataclass
class _Finding:
    """It is safe until its charge is down to `holds_until`, or the mission or sortie changes."""

    holds_until: float = math.inf
    mission: Mission | None = None
    revision: int = 0


class Guard:
    def __init__(self, board: Board, dispatcher: Dispatcher) -> None:
        self._board, self._dispatcher = board, dispatcher
        self._findings = {name: _Finding() for name in board.fleet}
        self._zones_seen = dict.fromkeys(board.fleet, len(board.mission.no_fly))

    def watch(self, each: Aircraft) -> None:
        """To be called on every telemetry message, and whenever the mission changes."""
        board = self._board
        refused_at = self._dispatcher.refused_at.get(each.id, -math.inf)
        if board.started_at is None or not each.commandable:
            return
        if board.clock.watched - refused_at < _RETRY_AFTER:
            return
        offered = each.offer.assignment.order if each.offer else None
        if not each.on_sortie:
            self._watch_launch(each, offered)
        elif self._meets_new_zone(each):
            self._stop(each, _WAIT_FOR_PLAN)
            board.want_plan(f"{each.id} stopped for a zone", pressing=True)
        elif each.held and each.hover is None:
            self._stop(each, math.inf)
        elif each.recalled and not each.held and not self._is_homing(each):
            self.send_home(each)
        elif not (each.offer and each.going_home) and offered != Order.PAUSE:
            self._watch_hold(each)
            self._watch_reserve(each)

    def send_home(self, each: Aircraft) -> None:
        course = self._dispatcher.course(each, homing=True)
        kept = course.prefix(working=False)
        self._go_down(each, Homing(course, self._board).after(kept, for_good=each.recalled))

    def charge_to_get_home(self, each: Aircraft) -> float:
        """With the reserve, as the guard reckons it. Changes nothing."""
        homing = Homing(self._dispatcher.course(each, homing=True), self._board)
        lands_at = homing.soonest_landing([])
        if each.legs and each.legs[-1].station:
            lands_at = min(lands_at, each.lands_at())
        return each.charge - self._spare(each, [], lands_at)

    def _is_homing(self, each: Aircraft) -> bool:
        return each.going_home and bool(each.offer or self._dispatcher.course(each).can_go_on())

    def _watch_launch(self, each: Aircraft, offered: Order | None) -> None:
        zones = len(self._board.mission.no_fly)
        if offered == Order.FLY and (
            each.held or each.recalled or self._zones_seen[each.id] < zones
        ):
            self._dispatcher.send(each, Order.PAUSE)
            self._board.want_plan(f"{each.id}'s take-off was called off")
        self._zones_seen[each.id] = zones

    def _meets_new_zone(self, each: Aircraft) -> bool:
        """Whether a zone is too near for an upload to come in time."""
        zones = len(self._board.mission.no_fly)
        if self._zones_seen[each.id] == zones and not self._has_unchecked_legs(each, zones):
            return False
        is_news, self._zones_seen[each.id] = self._zones_seen[each.id] < zones, zones
        course = self._dispatcher.course(each)
        clear_for = course.clear_for() - each.vehicle.type.speed / dynamics.ACCELERATION
        if each.offer:
            # A stop overtakes an upload, unless that is a stop itself, and knows of the zone.
            offered = each.offered_legs.get(each.offer.assignment.revision, [])
            if each.offer.assignment.order == Order.PAUSE and not is_news:
                return False
            is_outdated = any(leg.zones_known < zones for leg in offered[1:])
            return clear_for < _STOPPING_TIME + (course.lead if is_outdated else 0.0)
        return clear_for < course.lead + _STOPPING_TIME or (each.held and math.isfinite(clear_for))

    @staticmethod
    def _has_unchecked_legs(each: Aircraft, zones: int) -> bool:
        return bool(each.legs) and each.legs[-1].zones_known < zones

    def _stop(self, each: Aircraft, seconds: float) -> None:
        """At once, by a change of mode; the sortie that follows lands even if we fall silent."""
        course = self._dispatcher.course(each)
        kept = course.stop()
        if not each.travel.airspace.is_free(course.end_of(kept)[0].xy):
            seconds = 0.0
        elif each.held:
            seconds = math.inf
        each.queue, each.swap_at, each.going_home = [], None, False
        self._dispatcher.send(each, Order.PAUSE, Homing(course, self._board).waiting(kept, seconds))

    def _watch_hold(self, each: Aircraft) -> None:
        if not each.held or each.offer:
            return
        if each.telemetry.paused or not self._dispatcher.course(each).can_go_on():
            self._stop(each, math.inf)
        elif all(leg.id != each.hover for leg in each.legs):
            self._end_hold(each)
            each.going_home = True

    def _end_hold(self, each: Aircraft) -> None:
        each.held, each.recalled = False, True
        self._board.tell(f"{each.id} can be held no longer, and comes home", Level.WARNING)

    def _watch_reserve(self, each: Aircraft) -> None:
        board, finding = self._board, self._findings[each.id]
        unchanged = finding.mission is board.mission and finding.revision == each.last_revision
        if unchanged and each.charge > finding.holds_until:
            return
        course = self._dispatcher.course(each, homing=True)
        sortie_stands = course.can_go_on()
        spare = self._spare(each, each.legs, each.lands_at()) if sortie_stands else -math.inf
        if spare < 0:
            homing, kept = Homing(course, board), course.prefix(working=False)
            spare = self._spare(each, kept, homing.soonest_landing(kept) + _LOOKAHEAD)
            if spare < 0:
                self._bring_down(each, homing, kept, sortie_stands=sortie_stands)
        # The spare charge shrinks at most a few times as fast as the charge does.
        step = _LOOKS_AGAIN_WITHIN if spare < 0 else min(_LOOKS_AGAIN_WITHIN, spare / 4)
        self._findings[each.id] = _Finding(each.charge - step, board.mission, each.last_revision)

    def _spare(self, each: Aircraft, legs: list[Leg], lands_at: float) -> float:
        """The charge above the reserve, if the drain and the wind are on the bad side."""
        board, seconds = self._board, lands_at - each.measured_at + each.surplus(legs)
        if not board.mission.idealised:
            seconds *= 1 + min(_MOST_WIND_DOUBT, board.wind.doubt / each.vehicle.type.speed / 2)
        return each.charge - seconds / each.energy.least_endurance - board.levels.reserve

    def _bring_down(
        self, each: Aircraft, homing: Homing, kept: list[Leg], *, sortie_stands: bool
    ) -> None:
        board, legs = self._board, homing.after(kept, for_good=each.recalled)
        if sortie_stands and not each.offer:
            as_it_is = each.charge_at(each.lands_at() + each.surplus(each.legs))
            gain = homing.landing_charge(legs) - as_it_is
            comes_short = (legs[-1].station is None, each.legs[-1].station is None)
            if comes_short == (False, True):
                gain = homing.landing_charge(legs) - 2 * _WORTH_DIVERTING
            has_work = any(leg.sight or leg.hold > _LOOKAHEAD for leg in each.legs[len(kept) :])
            has_work |= kept != each.legs[: len(kept)] and bool(kept and kept[-1].hold)
            stands = gain < _WORTH_DIVERTING and not has_work
            if comes_short == (True, True):
                # The crew has been told the place, which moves only if it gets out of reach too.
                stands = gain < _WORTH_DIVERTING or as_it_is >= board.levels.last_resort / 2
            if stands:
                each.going_home = True
                return
        if each.held:
            self._end_hold(each)
        self._go_down(each, legs)
        leaves_work = board.traits.one_sortie
        board.want_plan(f"{each.id} goes home to keep its reserve", opportunity=leaves_work)

    def _go_down(self, each: Aircraft, legs: list[Leg]) -> None:
        station = legs[-1].station
        each.queue, each.going_home, each.hover = [], True, None
        if station != each.swap_at or each.recalled:
            each.swap_at = None
        if legs == each.legs and not (each.telemetry.paused or each.offer):
            return
        self._dispatcher.send(each, Order.FLY, legs)
