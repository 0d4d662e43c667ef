"""Launches each vehicle when it is due, and asks for a plan when it strays from its own."""

import math
from collections.abc import Iterable

from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import GIVEN_UP_AFTER, NO_GO, Board
from uav_mission_planner.executive.dispatch import Dispatcher
from uav_mission_planner.executive.gates import up_to_the_gate
from uav_mission_planner.executive.legs import first_sortie, legs_for
from uav_mission_planner.executive.parts import flies_a_part, work_ends_at
from uav_mission_planner.executive.replanning import Replanner
from uav_mission_planner.executive.situating import may_come_back
from uav_mission_planner.executive.windows import wasted_stop
from uav_mission_planner.model.fleet import Order

_OFF_SCHEDULE = 30.0  # s
_LAUNCH_AHEAD = 1.0  # s
_CHARGE_SHOWS_WITHIN = 4.0  # s of a swap
_RETRY_AFTER = 3.0  # s
_NEXT_PART_AHEAD = 20.0  # s
_STOPS_JUDGED_EVERY, _STOPS_MENDED_EVERY = 3.0, 15.0  # s


class Supervisor:
    def __init__(self, board: Board, dispatcher: Dispatcher, replanner: Replanner) -> None:
        self._board, self._dispatcher, self._replanner = board, dispatcher, replanner
        self._hindered_since: dict[str, float] = {}
        self._quiet_until: dict[str, float] = {}
        self._judge_stops_at: dict[str, float] = {}
        self._given_up: set[str] = set()

    def watch(self, each: Aircraft) -> None:
        board, watched = self._board, self._board.clock.watched
        each.claim_swap()
        hindrance = board.hindrance(each)
        if hindrance is None:
            self._hindered_since.pop(each.id, None)
            self._given_up.discard(each.id)
        if self._replanner.is_worth_waiting_for or watched < self._quiet_until.get(each.id, 0.0):
            return
        if watched - self._dispatcher.refused_at.get(each.id, -math.inf) < _RETRY_AFTER:
            return
        if board.has_had_its_sortie(each):
            return
        if hindrance is not None:
            self._watch_absence(each, hindrance)
        elif each.offer or not each.commandable:
            return
        elif each.id not in self._replanner.planned_for:
            if each.on_sortie or not board.past_duration:
                self._ask_for_plan(each, f"{each.id} is free for work")
        elif each.on_sortie:
            self._watch_sortie(each)
        elif not self._is_due(each):
            return
        elif not each.permit.is_granted:
            each.permit.note_wanted(watched)
        elif board.traits.keeps_in_step:
            self._launch(each)
        else:
            self._launch_if_sound(each)

    def _is_due(self, each: Aircraft) -> bool:
        board = self._board
        if each.swap_at or not each.queue:
            return False
        takes_off_at = each.takes_off_at if board.traits.keeps_in_step else each.queue[0].start
        return takes_off_at <= board.now + _LAUNCH_AHEAD

    def _watch_absence(self, each: Aircraft, hindrance: str) -> None:
        board, watched = self._board, self._board.clock.watched
        lasted = watched - self._hindered_since.setdefault(each.id, watched)
        for_good = each.held or each.recalled or each.telemetry.taken_over or hindrance == NO_GO
        if each.id in self._replanner.planned_for and (for_good or lasted > GIVEN_UP_AFTER):
            board.want_plan(f"{each.id} is out ({hindrance})", opportunity=True)
        elif each.silent and each.legs and each.swap_at and not may_come_back(each, board.now):
            each.swap_at = None
            board.want_plan(f"{each.id} must be down by now, so its battery is free")
        elif (
            board.has_columns
            and each.legs
            and each.must_be_down(board.now)
            and each.id not in self._given_up
        ):
            self._given_up.add(each.id)
            text = f"{each.id} must be down by now, so its airspace is free"
            board.want_plan(text, opportunity=True)

    def _watch_sortie(self, each: Aircraft) -> None:
        board = self._board
        if each.hover is not None or not self._dispatcher.course(each).can_go_on():
            self._ask_for_plan(each, f"{each.id} has no sortie to go on with")
            return
        if flies_a_part(each) and not each.going_home:
            lead = _NEXT_PART_AHEAD + self._dispatcher.course(each).lead
            if work_ends_at(each) < board.now + lead:
                self._ask_for_plan(each, f"{each.id} has room for more of its sortie", [each.id])
                return
        # No plan mends a crawl, and the guard allows for it.
        if each.going_home or board.traits.keeps_in_step or each.crawl.is_seen:
            return
        charge = each.likely_landing_charge()
        late = each.forecast(each.legs[:1])[0][1] - each.legs[0].due
        if charge < board.levels.alarm:
            self._ask_for_plan(each, f"{each.id} would land with {charge:.0%} charge", [each.id])
        elif waste := self._wasted_stop(each):
            self._ask_for_plan(each, waste, [each.id])
        elif abs(late) > _OFF_SCHEDULE:
            self._ask_for_plan(each, _off_schedule(each, late))

    def _wasted_stop(self, each: Aircraft) -> str | None:
        """Seldom after a find, since a stop that is about to begin can no longer be mended."""
        watched = self._board.clock.watched
        if watched < self._judge_stops_at.get(each.id, 0.0):
            return None
        waste = wasted_stop(each, self._board)
        pause = _STOPS_MENDED_EVERY if waste else _STOPS_JUDGED_EVERY
        self._judge_stops_at[each.id] = watched + pause
        return waste

    def _launch_if_sound(self, each: Aircraft) -> None:
        board = self._board
        sortie, _ = first_sortie(each.queue)
        late = board.now - sortie[0].start
        needed = (sortie[-1].end - sortie[0].start) / each.energy.endurance
        if each.station != sortie[0].station:
            self._ask_for_plan(each, f"{each.id} is at another station")
        elif late > _OFF_SCHEDULE:
            self._ask_for_plan(each, _off_schedule(each, late))
        elif each.charge - needed >= board.levels.alarm:
            self._launch(each)
        elif board.clock.watched - each.swapped_at > _CHARGE_SHOWS_WITHIN:
            self._ask_for_plan(each, f"{each.id} has only {each.charge:.0%} charge")

    def _launch(self, each: Aircraft) -> None:
        sortie, each.queue = first_sortie(each.queue)
        start, targets = sortie[0].start, self._board.planned_targets
        if self._board.traits.keeps_in_step:
            legs = up_to_the_gate(each.next_sortie, self._dispatcher.course(each), self._board)
        else:
            legs = legs_for(sortie, each.travel, each.place, start, each.waypoint_ids, targets)
        self._dispatcher.send(each, Order.FLY, legs)

    def _ask_for_plan(self, each: Aircraft, reason: str, freed: Iterable[str] = ()) -> None:
        """Not at every tick, in case the new plan does not help."""
        self._quiet_until[each.id] = self._board.clock.watched + _RETRY_AFTER
        self._board.want_plan(reason, freed, pressing=not self._board.has_planned)


def _off_schedule(each: Aircraft, late: float) -> str:
    return f"{each.id} is {abs(late):.0f} s {'late' if late > 0 else 'early'}"
