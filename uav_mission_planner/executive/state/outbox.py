"""What the parts of the executive have to say: to the outside, and to the re-planner."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from uav_mission_planner.executive.state.batteries import Swap
from uav_mission_planner.model.clock import MissionClock
from uav_mission_planner.model.fleet import Assignment
from uav_mission_planner.model.operator import Level, Notice
from uav_mission_planner.model.plan import Plan
from uav_mission_planner.model.report import Picture
from uav_mission_planner.model.situation import Visit


class PlanChange(NamedTuple):
    revision: int
    reason: str
    plan: Plan


@dataclass
class Outputs:
    assignments: list[Assignment] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    plans: list[PlanChange] = field(default_factory=list)
    visits: list[Visit] = field(default_factory=list)
    swaps: list[Swap] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    has_forgotten: bool = False
    """The history has put its older visits into tallies."""


@dataclass
class ReplanRequest:
    """What the next plan is for."""

    reasons: dict[str, None] = field(default_factory=dict)
    since: float = 0.0
    freed: set[str] = field(default_factory=set)
    """Vehicles whose sorties may be changed, though they could be flown as they are."""
    pressing: bool = False
    """It must not wait for uploads that are under way, nor for a solve that can wait."""
    opportunity: bool = False
    """Changing other sorties too may pay, which is to be tried afterwards."""


class Outbox:
    def __init__(self, clock: MissionClock) -> None:
        self._clock, self.outputs = clock, Outputs()

    def tell(
        self,
        text: str,
        level: Level = Level.INFO,
        *,
        finding: str = "",
        targets: Iterable[str] = (),
    ) -> None:
        self.outputs.notices.append(Notice(level, self._clock.now, text, finding, tuple(targets)))

    def collect(self) -> Outputs:
        outputs, self.outputs = self.outputs, Outputs()
        return outputs


class ReplanQueue:
    """Gathers every reason for a new plan into one request."""

    def __init__(self, clock: MissionClock) -> None:
        self._clock, self.request = clock, ReplanRequest()

    def ask(
        self,
        reason: str,
        freed: Iterable[str] = (),
        *,
        pressing: bool = False,
        opportunity: bool = False,
    ) -> None:
        if not self._clock.has_started:
            return
        request = self.request
        if not request.reasons:
            request.since = self._clock.watched
        if pressing and not request.pressing:
            # The operator is shown only the first few.
            request.reasons = {reason: None, **request.reasons}
        request.reasons[reason] = None
        request.freed.update(freed)
        request.pressing |= pressing
        request.opportunity |= opportunity

    def ask_again(self, unmet: ReplanRequest, *, opportunity: bool = False) -> None:
        for reason in unmet.reasons:
            self.ask(reason, unmet.freed, pressing=unmet.pressing)
        self.request.opportunity |= unmet.opportunity or opportunity

    def clear(self) -> None:
        self.request = ReplanRequest()
