"""Tells the operator each vehicle's preflight, and when it is lost and found."""

from uav_mission_planner.executive.aircraft import Aircraft
from uav_mission_planner.executive.board import Board
from uav_mission_planner.model.operator import Level


class Briefing:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._silent: set[str] = set()
        self._failsafes: dict[str, tuple[str, ...]] = {}
        self._warnings: dict[str, tuple[str, ...]] = {}

    def follow(self, each: Aircraft) -> None:
        board, told = self._board, each.telemetry
        if each.silent and each.on_sortie and told.mode and each.id not in self._silent:
            self._silent.add(each.id)
            board.tell(f"{each.id} is not heard; it flies its sortie out", Level.WARNING)
        elif not each.silent and each.id in self._silent:
            self._silent.remove(each.id)
            board.tell(f"{each.id} is heard again")
        if each.on_sortie:
            for text in told.warnings:
                if text not in self._warnings.get(each.id, ()):
                    board.tell(f"{each.id} says: {text}", Level.WARNING)
            self._warnings[each.id] = told.warnings
        changed = told.failsafes and told.failsafes != self._failsafes.get(each.id)
        if changed and not (each.awaiting_swap or board.hindrance(each)):
            self._failsafes[each.id] = told.failsafes
            self._preflight(each)

    def _preflight(self, each: Aircraft) -> None:
        where = f"on its pad at {each.station}" if each.station else "in the air"
        passed = f"position fix, {each.charge:.0%} charge, {where}, its own checks pass"
        text = f"{each.id} preflight: {'; '.join((passed, *each.telemetry.failsafes))}"
        self._board.tell(text)
        level, reserve = each.telemetry.failsafe_charge, self._board.levels.reserve
        if level >= reserve:
            text = (
                f"{each.id}'s low-battery failsafe acts at {level:.0%}, before the {reserve:.0%} "
                "reserve; lower it, or raise the reserve"
            )
            self._board.tell(text, Level.WARNING)
