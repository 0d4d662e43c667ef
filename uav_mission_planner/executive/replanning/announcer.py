"""Publishes a plan, and tells the operator why it was made and what it newly leaves unserved."""

from collections.abc import Sequence

from uav_mission_planner.executive.state.outbox import Outbox, PlanChange
from uav_mission_planner.model.operator import Level
from uav_mission_planner.model.plan import Plan, Unserved

_NOT_WORTH_IT = "changing the sorties under way for it would not pay"


class Announcer:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._unserved: set[str] = set()
        self._untold: Sequence[Unserved] = ()

    def announce(self, revision: int, plan: Plan, reasons: list[str], *, quietly: bool) -> None:
        reason = "; ".join(reasons[:3]) + (f"; and {len(reasons) - 3} more" if reasons[3:] else "")
        self._outbox.outputs.plans.append(PlanChange(revision, reason, plan))
        if not quietly:
            self._outbox.tell(f"plan {revision}: {reason}")

    def put_off(self, unserved: Sequence[Unserved]) -> None:
        """Until the next plan, which may serve them."""
        self._untold = unserved

    def pass_over(self, plan: Plan) -> None:
        """For a plan that is not taken, but knows better why a target is left out."""
        if untold := self._untold:
            reasons = {each.target: each.reason for each in plan.unserved}
            self.tell_of([Unserved(u.target, reasons.get(u.target, _NOT_WORTH_IT)) for u in untold])

    def tell_of(self, unserved: Sequence[Unserved], *, quietly: bool = False) -> None:
        self._untold = ()
        news = [each for each in unserved if each.target not in self._unserved and not quietly]
        for each in news[:3]:
            self._outbox.tell(f"{each.target} is unserved: {each.reason}", Level.WARNING)
        if news[3:]:
            self._outbox.tell(
                f"{len(news) - 3} more targets are unserved; see the plan", Level.WARNING
            )
        self._unserved = {each.target for each in unserved}
