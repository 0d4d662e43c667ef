"""Watches each vehicle against its plan, and steps in when the plan no longer fits."""

import math

from uav_mission_planner.executive import margins
from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import GIVEN_UP_AFTER, Board
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.legs import first_sortie, legs_for
from uav_mission_planner.executive.replanning import Replanner
from uav_mission_planner.model.fleet import Order
from uav_mission_planner.model.operator import Level

_OFF_SCHEDULE = 30.0  # s
_LAUNCH_AHEAD = 1.0  # s
_CHARGE_SHOWS_WITHIN = 3.0  # s of a swap
_RETRY_AFTER = 3.0  # s
_ZONE_LOOKAHEAD = 2  # lead times


class Guard:
    def __init__(self, board: Board, dispatcher: Dispatcher, replanner: Replanner) -> None:
        self._board, self._dispatcher, self._replanner = board, dispatcher, replanner
        self._hindered_since: dict[str, float] = {}
        self._quiet_until: dict[str, float] = {}
        self._zones_seen = dict.fromkeys(board.fleet, len(board.mission.no_fly))

    def watch(self, each: Aircraft) -> None:
        board, watched = self._board, self._board.clock.watched
        hindrance = board.hindrance(each)
        self._watch_availability(each, hindrance)
        if not each.commandable:
            return
        if watched - self._dispatcher.refused_at.get(each.id, -math.inf) < _RETRY_AFTER:
            return
        if self._must_stop(each):
            self._dispatcher.send(each, Order.PAUSE)
        elif each.offer or watched < self._quiet_until.get(each.id, 0.0):
            return
        elif each.on_sortie and each.recalled and not each.going_home:
            self.send_home(each)
        elif each.on_sortie and each.held:
            self._watch_hover(each)
        elif each.on_sortie and each.recalled:
            each.going_home = not each.telemetry.paused
        elif hindrance or board.reasons or self._replanner.solving:
            return
        elif each.on_sortie:
            self._watch_sortie(each)
        else:
            self._launch_if_due(each)

    def send_home(self, each: Aircraft) -> None:
        board = self._board
        legs = self._replanner.committer(each).straight_home(margins.guard_level(board.mission))
        if not legs:
            board.tell(f"{each.id} has no way to an open station; take it over", Level.ERROR)
            self._quiet_until[each.id] = board.clock.watched + GIVEN_UP_AFTER
            return
        each.queue, each.swap_at, each.going_home = [], None, True
        each.alarm_level = -math.inf
        self._quiet_until[each.id] = board.clock.watched + _RETRY_AFTER
        if legs != each.legs or each.telemetry.paused:
            self._dispatcher.send(each, Order.FLY, legs)

    def is_endangered(self, each: Aircraft) -> bool:
        """Whether it must not go on with the sortie that it has."""
        if not each.legs or each.telemetry.paused:
            return each.on_sortie
        travel = each.travel(self._board.mission)
        return (
            self._blocked_within(each, math.inf)
            or not travel.can_land_at(str(each.legs[-1].station))
            or self._landing_charge(each) < margins.guard_level(self._board.mission)
        )

    def _watch_availability(self, each: Aircraft, hindrance: str | None) -> None:
        board, watched = self._board, self._board.clock.watched
        in_plan = each.id in self._replanner.planned_for
        if hindrance is None:
            self._hindered_since.pop(each.id, None)
        if self._replanner.solving or board.reasons:
            return
        if hindrance is None:
            if not (in_plan or each.offer or (board.past_duration and not each.on_sortie)):
                self._ask_for_plan(each, f"{each.id} is free for work")
            return
        lasted = watched - self._hindered_since.setdefault(each.id, watched)
        for_good = each.held or each.recalled or each.telemetry.taken_over
        if in_plan and (for_good or lasted > GIVEN_UP_AFTER):
            board.want_plan(f"{each.id} is out ({hindrance})")

    def _must_stop(self, each: Aircraft) -> bool:
        offered = each.offer.assignment.order if each.offer else None
        if offered == Order.PAUSE:
            return False
        launching = offered == Order.FLY and not each.on_sortie
        moving = offered == Order.FLY or (bool(each.legs) and not each.telemetry.paused)
        if (each.held and moving) or (each.recalled and launching):
            return True
        zones = len(self._board.mission.no_fly)
        if self._zones_seen[each.id] == zones:
            return False
        self._zones_seen[each.id] = zones
        each.going_home = False
        # An upload takes longer than a stop, and one under way knows nothing of the zone.
        near = self._blocked_within(each, _ZONE_LOOKAHEAD * self._dispatcher.lead(each))
        return moving and (offered == Order.FLY or near)

    def _blocked_within(self, each: Aircraft, seconds: float) -> bool:
        travel, left_at = each.travel(self._board.mission), self._board.now
        for leg, (_, leaves) in zip(each.legs, each.forecast(each.legs, travel), strict=True):
            if left_at > self._board.now + seconds:
                break
            done = 1 - leg.share_left(each.place) if leg is each.legs[0] else 0.0
            if not travel.airspace.is_clear(leg.point_at(done).xy, leg.place.xy):
                return True
            left_at = leaves
        return False

    def _watch_hover(self, each: Aircraft) -> None:
        mission, committer = self._board.mission, self._replanner.committer(each)
        legs = committer.straight_home(margins.guard_level(mission))
        self._quiet_until[each.id] = self._board.clock.watched + 1.0
        if legs and committer.landing_charge(legs) < mission.safety.reserve + margins.margin(
            mission
        ):
            each.held, each.recalled = False, True
            self._board.tell(
                f"{each.id} has no charge to hold longer, and comes home", Level.WARNING
            )

    def _watch_sortie(self, each: Aircraft) -> None:
        board = self._board
        if not each.legs or each.telemetry.paused:
            self._ask_for_plan(each, f"{each.id} hovers with nothing to fly")
            return
        charge = self._landing_charge(each)
        late = each.forecast(each.legs[:1], each.travel(board.mission))[0][1] - each.legs[0].due
        if charge < min(each.alarm_level, margins.guard_level(board.mission)):
            self._ask_for_plan(each, f"{each.id} would land with {charge:.0%} charge")
        elif abs(late) > _OFF_SCHEDULE and not each.going_home:
            self._ask_for_plan(each, _off_schedule(each, late))

    def _launch_if_due(self, each: Aircraft) -> None:
        board = self._board
        if each.swap_at or not each.queue or each.queue[0].start > board.now + _LAUNCH_AHEAD:
            return
        sortie, rest = first_sortie(each.queue)
        late = board.now - sortie[0].start
        needed = (sortie[-1].end - sortie[0].start) / each.drain.endurance
        if each.station != sortie[0].station:
            self._ask_for_plan(each, f"{each.id} is at another station")
        elif late > _OFF_SCHEDULE:
            self._ask_for_plan(each, _off_schedule(each, late))
        elif each.charge - needed >= margins.guard_level(board.mission):
            travel = each.travel(board.mission)
            legs = legs_for(sortie, travel, each.place, sortie[0].start, each.waypoint_ids)
            each.queue = rest
            each.note_full_voltage()
            self._dispatcher.send(each, Order.FLY, legs)
        elif board.clock.watched - each.swapped_at > _CHARGE_SHOWS_WITHIN:
            self._ask_for_plan(each, f"{each.id} has only {each.charge:.0%} charge")

    def _landing_charge(self, each: Aircraft) -> float:
        return each.charge_at(each.forecast(each.legs, each.travel(self._board.mission))[-1][1])

    def _ask_for_plan(self, each: Aircraft, reason: str) -> None:
        """Not at every tick, in case the new plan does not help."""
        watched = self._board.clock.watched
        if watched >= self._quiet_until.get(each.id, 0.0):
            self._quiet_until[each.id] = watched + _RETRY_AFTER
            self._board.want_plan(reason)


def _off_schedule(each: Aircraft, late: float) -> str:
    return f"{each.id} is {abs(late):.0f} s {'late' if late > 0 else 'early'}"
