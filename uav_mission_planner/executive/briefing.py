"""Tells the operator each vehicle's preflight, when it needs a go, and when it is unheard."""

from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board
from uav_mission_planner.executive.overview import wants_go
from uav_mission_planner.executive.preflight import all_checks, limit_checks
from uav_mission_planner.model.fleet import Check, CheckResult
from uav_mission_planner.model.operator import Level

_PASSING = 5.0  # s
_VERDICTS = {
    CheckResult.UNKNOWN: "UNKNOWN",
    CheckResult.FAILED: "FAILED",
    CheckResult.BLOCKING: "FAILED, and it gets no work",
}


class Briefing:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._silent: set[str] = set()
        self._awaiting_go: set[str] = set()
        self._unconfirmed: set[str] = set()
        self._results: dict[str, dict[str, CheckResult]] = {}
        self._blocked_since: dict[str, float] = {}
        self._warnings: dict[str, tuple[str, ...]] = {}

    def follow(self, each: Aircraft) -> None:
        board, told = self._board, each.telemetry
        if each.silent and each.on_sortie and told.mode and each.id not in self._silent:
            self._silent.add(each.id)
            text = "it flies its sortie out, unless a failsafe acts"
            board.tell(f"{each.id} is not heard; {text}", Level.WARNING)
        elif not each.silent and each.id in self._silent:
            self._silent.remove(each.id)
            board.tell(f"{each.id} is heard again")
        if each.on_sortie:
            for text in told.warnings:
                if text not in self._warnings.get(each.id, ()):
                    board.tell(f"{each.id} says: {text}", Level.WARNING)
            self._warnings[each.id] = told.warnings
        self._tell_of_go(each)
        # Until it has a fix, the autopilot's checks fail for that alone.
        if not (each.silent or each.awaiting_swap or "no position fix" in told.blockers):
            self._tell_preflight(each, limit_checks(each) if told.airborne else all_checks(each))
        is_blind = board.traits.takes_pictures and told.airborne and not told.confirms_pictures
        if is_blind and not each.silent and each.id not in self._unconfirmed:
            self._unconfirmed.add(each.id)
            text = f"{each.id}'s camera gives no feedback, so its pictures are unconfirmed"
            board.tell(text, Level.WARNING)

    def _tell_of_go(self, each: Aircraft) -> None:
        if each.permit.is_granted:
            self._awaiting_go.discard(each.id)
        elif each.id not in self._awaiting_go and wants_go(self._board, each):
            self._awaiting_go.add(each.id)
            self._board.tell(f"{each.id} waits for a go; when everyone is clear, resume {each.id}")

    def _tell_preflight(self, each: Aircraft, checks: tuple[Check, ...]) -> None:
        """All of it at first, and afterwards each check whose result changes."""
        known, is_flying = self._results.setdefault(each.id, {}), each.telemetry.airborne
        news = [check for check in checks if known.get(check.name) != check.result]
        # An autopilot's own checks fail for a moment after it has found its position.
        watched = self._board.clock.watched
        if all(check.result != CheckResult.BLOCKING for check in news):
            self._blocked_since.pop(each.id, None)
        elif (
            watched - self._blocked_since.setdefault(each.id, watched) < _PASSING and not is_flying
        ):
            return
        if is_flying:
            news = [c for c in news if CheckResult.BLOCKING in (c.result, known.get(c.name))]
        known.update({check.name: check.result for check in news})
        if passed := [str(check) for check in news if check.result == CheckResult.PASSED]:
            self._board.tell(f"{each.id} preflight, passed: {'; '.join(passed)}")
        for check in news:
            if check.result != CheckResult.PASSED:
                text = f"{each.id} preflight, {_VERDICTS[check.result]}: {check}"
                self._board.tell(text, Level.WARNING)
