"""Publishes a plan, and tells the operator why it was made and what it newly leaves unserved."""

from collections.abc import Sequence

from uav_mission_planner.executive.board import Board, PlanChange
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.plan import Plan, Unserved

_NOT_WORTH_IT = "changing the sorties under way for it would not pay"


class Announcer:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._unserved: set[str] = set()
        self._untold: Sequence[Unserved] = ()

    def announce(
        self, revision: int, plan: Plan, reasons: list[str], *, quietly: bool, for_now: bool
    ) -> None:
        """`for_now`: it leaves the sorties under way alone, and a second look will follow."""
        board = self._board
        reason = "; ".join(reasons[:3]) + (f"; and {len(reasons) - 3} more" if reasons[3:] else "")
        board.outputs.plans.append(PlanChange(revision, reason, plan))
        if not quietly:
            board.tell(f"plan {revision}: {reason}")
        # With one sortie each, only that look can give new work to a vehicle in the air.
        self._untold = plan.unserved if for_now and board.traits.one_sortie else ()
        if not self._untold:
            # With nobody to plan for, only a task that is lost for good is news.
            is_final = board.traits.keeps_in_step and not any(e.held for e in board.fleet.values())
            self._tell_of(plan.unserved, quietly=not (plan.vehicles or is_final))

    def pass_over(self, plan: Plan) -> None:
        """For a plan that is not taken, but knows better why a target is left out."""
        if untold := self._untold:
            reasons, self._untold = {each.target: each.reason for each in plan.unserved}, ()
            self._tell_of(
                [Unserved(u.target, reasons.get(u.target, _NOT_WORTH_IT)) for u in untold]
            )

    def _tell_of(self, unserved: Sequence[Unserved], *, quietly: bool = False) -> None:
        board = self._board
        news = [each for each in unserved if each.target not in self._unserved and not quietly]
        for each in news[:3]:
            board.tell(f"{each.target} is unserved: {each.reason}", Level.WARNING)
        if news[3:]:
            board.tell(f"{len(news) - 3} more targets are unserved; see the plan", Level.WARNING)
        self._unserved = {each.target for each in unserved}
