"""Publishes a plan, and tells the operator why it was made and what it newly leaves unserved."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from uav_mission_planner.executive.state.fleet import FleetState
from uav_mission_planner.executive.state.outbox import Outbox, PlanChange
from uav_mission_planner.model.operator import Level, listed
from uav_mission_planner.model.plan import MissedGap, Plan, Unserved

_NOT_WORTH_IT = "changing the sorties under way for it would not pay"
_MAY_WAIT = ("outbid", "sensor")  # of the reasons that `collect` gives
_QUIET_FOR = 15.0, 240.0  # s after a warning; it doubles for as long as there are more
_MOST_NAMED, _MOST_REASONS = 5, 3
_MUCH_WORSE = 1.5
_SHORT_GAP = 60.0  # s


class _ToldGap(NamedTuple):
    at: float
    length: float


class Announcer:
    def __init__(self, fleet: FleetState, outbox: Outbox) -> None:
        self._fleet, self._outbox = fleet, outbox
        self._told: set[str] = set()
        self._gaps: dict[str, _ToldGap] = {}
        self._missed: Collection[str] = ()
        self._news: list[Unserved] = []
        self._untold: Sequence[Unserved] = ()
        self._quiet_until, self._quiet_for = -math.inf, _QUIET_FOR[0]

    def announce(self, revision: int, plan: Plan, reasons: list[str], *, quietly: bool) -> None:
        reason = "; ".join(reasons[:3]) + (f"; and {len(reasons) - 3} more" if reasons[3:] else "")
        self._outbox.outputs.plans.append(PlanChange(revision, reason, plan))
        if not quietly:
            self._outbox.tell(f"plan {revision}: {reason}")

    def given_up(self, plan: Plan) -> Sequence[Unserved]:
        """What it leaves unserved, but for the work that a further sortie may take on."""
        fleet = self._fleet
        goes_on = plan.has_visits or any(uav.on_sortie for uav in fleet)
        if goes_on and any(map(fleet.has_a_further_sortie, fleet)):
            return [each for each in plan.unserved if not each.reason.startswith(_MAY_WAIT)]
        return plan.unserved

    def put_off(self, unserved: Sequence[Unserved]) -> None:
        """Until the next plan, which may serve them."""
        self._untold = unserved

    def pass_over(self, plan: Plan) -> None:
        """For a plan that is not taken, but knows better why a target is left out."""
        if untold := self._untold:
            reasons = {each.target: each.reason for each in plan.unserved}
            self.tell_of([Unserved(u.target, reasons.get(u.target, _NOT_WORTH_IT)) for u in untold])

    def tell_of(self, unserved: Sequence[Unserved], *, quietly: bool = False) -> None:
        """Under a stream of plans, what one leaves out the next may serve, so warnings wait."""
        names = {each.target for each in unserved}
        self._untold, self._told = (), names if quietly else self._told & names
        self._news = [each for each in unserved if each.target not in self._told]
        self.catch_up(at_once=not any(uav.on_sortie or uav.queue for uav in self._fleet))

    def tell_of_gaps(self, missed: Iterable[MissedGap]) -> None:
        """Of each target once, until its gap is kept or much worse. Plans aim at a shorter one."""
        fleet, watched = self._fleet, self._fleet.clock.watched
        targets = fleet.mission.target_by_id
        over = (each for each in missed if each.target in targets)
        longest = {
            e.target: e.longest_gap for e in over if e.longest_gap > targets[e.target].max_gap
        }
        self._missed = longest.keys()
        self._gaps = {
            name: told
            for name, told in self._gaps.items()
            if name in targets
            and longest.get(name, 0.0) < _MUCH_WORSE * max(told.length, _SHORT_GAP)
        }
        if news := [name for name in longest if name not in self._gaps]:
            self._gaps |= {name: _ToldGap(watched, longest[name]) for name in news}
            worst = max(longest[name] for name in news) / 60
            text = f"the max_gap of {listed(news, _MOST_NAMED)} cannot be kept"
            self._outbox.tell(f"{text}: the plan leaves up to {worst:.1f} min", Level.WARNING)

    def _withdraw_gaps(self) -> None:
        """Not at once, since the next plan may miss them again."""
        long_ago = self._fleet.clock.watched - _QUIET_FOR[1]
        told = self._gaps.items()
        if kept := [name for name, gap in told if name not in self._missed and gap.at <= long_ago]:
            self._gaps = {name: gap for name, gap in told if name not in kept}
            self._outbox.tell(f"the plan now keeps the max_gap of {listed(kept, _MOST_NAMED)}")

    def catch_up(self, *, at_once: bool = False) -> None:
        self._withdraw_gaps()
        watched = self._fleet.clock.watched
        if not self._news or (watched < self._quiet_until and not at_once):
            return
        is_a_stream = watched < self._quiet_until + self._quiet_for
        self._quiet_for = min(2 * self._quiet_for, _QUIET_FOR[1]) if is_a_stream else _QUIET_FOR[0]
        self._quiet_until, news, self._news = watched + self._quiet_for, self._news, []
        self._told.update(each.target for each in news)
        alike: defaultdict[str, list[Unserved]] = defaultdict(list)
        for each in news:
            alike[re.sub(r"\b[0-9.,]+\b", "", each.reason)].append(each)
        groups = list(alike.values())
        for group in groups[:_MOST_REASONS]:
            whose = "" if len({each.reason for each in group}) == 1 else f" (for {group[0].target})"
            self._warn(group, f": {group[0].reason}{whose}")
        if rest := [each for group in groups[_MOST_REASONS:] for each in group]:
            self._warn(rest, "; see the plan")

    def _warn(self, group: list[Unserved], why: str) -> None:
        names = [each.target for each in group]
        text = f"{listed(names, _MOST_NAMED)} {'are' if names[1:] else 'is'} unserved{why}"
        finding = "neglected_target" if self._fleet.mission.policy.revisits else ""
        self._outbox.tell(text, Level.WARNING, finding=finding, targets=names)
